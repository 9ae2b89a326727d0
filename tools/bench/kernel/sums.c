// SPDX-License-Identifier: GPL-2.0-only
/* Totals: of a percpu_snapshot, of an object, of percpu_counter and of plain per-CPU words. */
#include <linux/percpu_counter.h>
#include <linux/percpu_snapshot.h>
#include <linux/smp.h>

#include "client.h"

/* As many fields as dm-stats has. */
#define MANY	19

static struct percpu_snapshot one, two, many, widest, quiet, spread, batched;
static struct percpu_snapshot *const all[] = {
	&one, &two, &many, &widest, &quiet, &spread, &batched,
};

static struct snapshot *object;
static struct percpu_counter counters[2];
static u64 __percpu *plain;
static u64 totals[PERCPU_SNAPSHOT_MAX_FIELDS];
static int sum_error;

static __always_inline void sum_plain(const struct cpumask *cpus, unsigned int width)
{
	u64 sums[MANY] = {};
	unsigned int cpu, i;

	for_each_cpu(cpu, cpus) {
		const u64 *row = per_cpu_ptr(plain, cpu);

		for (i = 0; i < width; i++)
			sums[i] += READ_ONCE(row[i]);
	}
	memcpy(totals, sums, width * sizeof(*sums));
}

BENCH_LOOP(sum_counter, bench_keep(percpu_counter_sum(&counters[0])))
BENCH_LOOP(sum_counters, totals[0] = percpu_counter_sum(&counters[0]);
	   totals[1] = percpu_counter_sum(&counters[1]))
BENCH_LOOP(sum_possible, sum_plain(cpu_possible_mask, 2))
BENCH_LOOP(sum_online_one, sum_plain(cpu_online_mask, 1))
BENCH_LOOP(sum_online_many, sum_plain(cpu_online_mask, MANY))
BENCH_LOOP(sum_small, percpu_snapshot_sum(state, totals))
BENCH_LOOP(reset_small, percpu_snapshot_sum_and_reset(state, totals))
BENCH_LOOP(sum_object, sum_error |= snapshot_sum(object, 0, 2, totals))

static struct bench_case sums[] = {
	{ "sum", "plain loop over possible CPUs", sum_possible },
	{ "sum", "plain loop over online CPUs, 1 field", sum_online_one },
	{ "sum", "plain loop over online CPUs, 19 fields", sum_online_many },
	{ "sum", "one percpu_counter_sum()", sum_counter },
	{ "sum", "two percpu_counter_sum()", sum_counters },
	{ "sum", "percpu_snapshot_sum()", sum_small, .arg = &two },
	{ "sum", "percpu_snapshot_sum(), 1 field", sum_small, .arg = &one },
	{ "sum", "percpu_snapshot_sum(), 19 fields", sum_small, .arg = &many },
	{ "sum", "percpu_snapshot_sum(), 64 fields", sum_small, .arg = &widest },
	{ "sum", "percpu_snapshot_sum_and_reset()", reset_small, .arg = &two },
	{ "sum", "lazy, quiet", sum_small, .arg = &quiet },
	{ "sum", "lazy, spread", sum_small, .arg = &spread },
	{ "sum", "batched", sum_small, .arg = &batched },
	{ "sum", "snapshot_sum()", sum_object },
};

static void use_this_cpu(void *unused)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(all); i++)
		percpu_snapshot_add(all[i], 0, 1);
	snapshot_add(object, 0, 1);
}

static int __init sums_run(void)
{
	size_t i;
	int err;

	object = bench_object(NULL, NULL, 2);
	plain = __alloc_percpu(MANY * sizeof(u64), sizeof(u64));
	err = PTR_ERR_OR_ZERO(object) ?: (plain ? 0 : -ENOMEM) ?:
	      percpu_counter_init(&counters[0], 0, GFP_KERNEL) ?:
	      percpu_counter_init(&counters[1], 0, GFP_KERNEL) ?:
	      percpu_snapshot_init(&one, 1, GFP_KERNEL) ?:
	      percpu_snapshot_init(&two, 2, GFP_KERNEL) ?:
	      percpu_snapshot_init(&many, MANY, GFP_KERNEL) ?:
	      percpu_snapshot_init(&widest, PERCPU_SNAPSHOT_MAX_FIELDS, GFP_KERNEL) ?:
	      percpu_snapshot_init_lazy(&quiet, 2, GFP_KERNEL) ?: bench_init_spread(&spread) ?:
	      percpu_snapshot_init_batched(&batched, 2, percpu_counter_batch, GFP_KERNEL);
	if (!err) {
		on_each_cpu(use_this_cpu, NULL, true);
		err = bench_run(sums, ARRAY_SIZE(sums));
	}
	bench_keep(totals);

	for (i = 0; i < ARRAY_SIZE(all); i++)
		percpu_snapshot_destroy(all[i]);
	percpu_counter_destroy(&counters[0]);
	percpu_counter_destroy(&counters[1]);
	free_percpu(plain);
	snapshot_destroy(object);
	return err ?: sum_error;
}

bench_main(sums_run);
