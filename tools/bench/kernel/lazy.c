// SPDX-License-Identifier: GPL-2.0-only
/* A lazy counter of two fields: its making, and its adds before and after it spreads. */
#include <linux/delay.h>
#include <linux/ktime.h>
#include <linux/sched/clock.h>
#include <linux/vmalloc.h>

#include "client.h"

/* So few that a counter stays quiet. The driver makes a twelfth of them in a trial. */
#define QUIET_OPS	(12 * 256)

/* Longer than the time over which a counter's adds are scored. */
#define PAUSE_MS	50

#define BURST		10000

/* Counters, and the adds that make each of them busy. */
#define HEATED		3000
#define HEAT		1024

static struct percpu_snapshot counter;
static u64 totals[2];
static int error;

static __always_inline void add(s64 delta)
{
	const struct snapshot_delta d[] = { { 1, delta }, { 0, 1 } };

	percpu_snapshot_add_many(&counter, d, ARRAY_SIZE(d));
}

static void make_lazy(void)
{
	struct percpu_snapshot *ps = percpu_snapshot_alloc_lazy(2, GFP_KERNEL);

	if (IS_ERR(ps))
		error = PTR_ERR(ps);
	else
		percpu_snapshot_free(ps);
}

static void make_embedded(void)
{
	error = percpu_snapshot_init_lazy(&counter, 2, GFP_KERNEL) ?: error;
	percpu_snapshot_destroy(&counter);
}

static void make_plain(void)
{
	u64 __percpu *pair = __alloc_percpu(2 * sizeof(u64), sizeof(u64));

	if (!pair)
		error = -ENOMEM;
	free_percpu(pair);
}

BENCH_LOOP(adds, add(n))
BENCH_LOOP(make_lazies, make_lazy())
BENCH_LOOP(make_embeddeds, make_embedded())
BENCH_LOOP(make_plains, make_plain())

static void *quiet(struct bench_case *c)
{
	return ERR_PTR(percpu_snapshot_init_lazy(&counter, 2, GFP_KERNEL));
}

static void *busy(struct bench_case *c)
{
	return ERR_PTR(bench_init_spread(&counter));
}

static void destroy(void *unused)
{
	percpu_snapshot_destroy(&counter);
}

/* If it has spread, the figure was not a quiet counter's. */
static void destroy_quiet(void *unused)
{
	if (percpu_snapshot_is_spread(&counter))
		error = -ERANGE;
	destroy(NULL);
}

static void renew(void *unused)
{
	destroy_quiet(NULL);
	error = PTR_ERR(quiet(NULL)) ?: error;
}

static void rest(void *unused)
{
	msleep(PAUSE_MS);
}

static void sum(void *unused)
{
	percpu_snapshot_sum(&counter, totals);
}

static struct bench_case cases[] = {
	{ "add 2", "lazy, quiet", adds, quiet, destroy_quiet, .max_ops = QUIET_OPS,
	  .prepare = renew },
	{ "add 2", "lazy, spread", adds, busy, destroy },
	{ "operation", "lazy, quiet: add after a pause", adds, quiet, destroy_quiet,
	  .before = rest },
	{ "operation", "lazy, quiet: first add after a sum", adds, quiet, destroy_quiet,
	  .before = sum },
	{ "operation", "lazy: init and destroy", make_embeddeds },
	{ "operation", "lazy: alloc and free", make_lazies },
	{ "operation", "alloc_percpu() and free_percpu()", make_plains },
};

/* Add until a counter has spread. The dearest add is the one that asks for the memory. */
static int time_spreading(void)
{
	u64 start = ktime_get_ns(), worst = 0, ns;
	int err = percpu_snapshot_init_lazy(&counter, 2, GFP_KERNEL);

	while (!err && !percpu_snapshot_is_spread(&counter)) {
		local_irq_disable();
		ns = sched_clock();
		add(1);
		worst = max(worst, sched_clock() - ns);
		local_irq_enable();
		cond_resched();
		if (ktime_get_ns() - start > NSEC_PER_SEC)
			err = -ETIME;
	}
	bench_value("spreading", "milliseconds", ktime_get_ns() - start, NSEC_PER_MSEC);
	bench_value("operation", "lazy: dearest add until it has spread", worst, 1);
	destroy(NULL);
	return err;
}

/* No worker can refill an allocator meanwhile. */
static int count_refusals(void)
{
	struct percpu_snapshot *all = vcalloc(BURST, sizeof(*all));
	unsigned int i, refused = 0;

	if (!all)
		return -ENOMEM;
	preempt_disable();
	for (i = 0; i < BURST; i++)
		refused += !!percpu_snapshot_init_lazy(&all[i], 2, GFP_ATOMIC | __GFP_NOWARN);
	preempt_enable();
	for (i = 0; i < BURST; i++)
		percpu_snapshot_destroy(&all[i]);
	vfree(all);
	bench_value("burst", "refused", refused, 1);
	return 0;
}

/* Make each of many counters busy in turn. Half of them is enough to reach the cap on memory. */
static int count_spread(void)
{
	unsigned int n = bench_short ? 20 : HEATED, spread = 0, i, j;
	struct percpu_snapshot *all = vcalloc(n, sizeof(*all));
	int err = 0;

	if (!all)
		return -ENOMEM;
	for (i = 0; i < n && !err; i++) {
		err = percpu_snapshot_init_lazy(&all[i], 2, GFP_KERNEL);
		for (j = 0; j < HEAT && !err; j++)
			percpu_snapshot_add(&all[i], 0, 1);
		usleep_range(500, 1000);
		spread += percpu_snapshot_is_spread(&all[i]);
		if (i + 1 == n / 2)
			bench_value("heated in turn", "half", spread, 1);
	}
	bench_value("heated in turn", "all", spread, 1);
	for (i = 0; i < n; i++)
		percpu_snapshot_destroy(&all[i]);
	vfree(all);
	return err;
}

static int __init lazy_run(void)
{
	return bench_run(cases, ARRAY_SIZE(cases)) ?: error ?: time_spreading() ?:
	       count_refusals() ?: count_spread();
}

bench_main(lazy_run);
