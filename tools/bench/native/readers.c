// SPDX-License-Identifier: GPL-2.0-only
/*
 * How long a sum takes on a machine that has 256 CPUs in use. The second thread
 * plays all of those CPUs, one update at a time.
 */
#include <linux/percpu_snapshot.h>
#include <linux/snapshot/share.h>

#include "native.h"

#define CPUS	256

static struct percpu_snapshot two, many, widest;
static u64 *plain_pair;

static __always_inline void sum_plain(const u64 *words, unsigned int width, u64 *totals)
{
	unsigned int cpu, i;

	for_each_possible_cpu(cpu) {
		for (i = 0; i < width; i++)
			totals[i] += READ_ONCE(per_cpu_ptr(words, cpu)[i]);
	}
}

static u64 totals[PERCPU_SNAPSHOT_MAX_FIELDS];

BENCH_LOOP(plain_sums, u64 t[2] = {}; sum_plain(plain_pair, 2, t); bench_keep(t[0] + t[1]))
BENCH_LOOP(sums, percpu_snapshot_sum(state, totals))

static void add_everywhere(void *ps)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		bench_cpu_offset = shim_percpu_offset(NULL, cpu);
		if (ps)
			percpu_snapshot_add(ps, 0, 1);
		else
			this_cpu_add(*plain_pair, 1);
	}
}

static void start_adding(void *ps)
{
	bench_beside(add_everywhere, ps);
}

static int time_sums(const char *table, void (*prepare)(void *ps))
{
	struct bench_case cases[] = {
		{ table, "Two per-CPU variables", plain_sums, .prepare = prepare },
		{ table, "percpu_snapshot, 2 fields", sums, .arg = &two, .prepare = prepare },
		{ table, "percpu_snapshot, 19 fields", sums, .arg = &many, .prepare = prepare },
		{ table, "percpu_snapshot, 64 fields", sums, .arg = &widest, .prepare = prepare },
	};

	return bench_run(cases, ARRAY_SIZE(cases));
}

BENCH_LOOP(scans, bench_instance_scan(state))

static int time_scans(void)
{
	static struct bench_instance narrow, wide;
	struct bench_case cases[] = {
		{ "idle sum", "An object's scan, 2 fields", scans, .arg = &narrow },
		{ "idle sum", "An object's scan, 64 fields", scans, .arg = &wide },
	};

	bench_instance_init(&narrow, &(struct snapshot_params){ .nr_slots = CPUS, .width = 2 });
	bench_instance_init(&wide, &(struct snapshot_params){ .nr_slots = CPUS, .width = 64 });
	return bench_run(cases, ARRAY_SIZE(cases));
}

static int readers_run(void)
{
	nr_cpu_ids = CPUS;
	plain_pair = __alloc_percpu_gfp(2 * sizeof(u64), sizeof(u64), GFP_KERNEL);
	bench_fail_if(!plain_pair || snapshot_cpus_init() ||
		      percpu_snapshot_init(&two, 2, GFP_KERNEL) ||
		      percpu_snapshot_init(&many, 19, GFP_KERNEL) ||
		      percpu_snapshot_init(&widest, PERCPU_SNAPSHOT_MAX_FIELDS, GFP_KERNEL));
	return time_sums("idle sum", NULL) ?: time_sums("busy sum", start_adding) ?: time_scans();
}

bench_main(readers_run);
