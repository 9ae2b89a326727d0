// SPDX-License-Identifier: GPL-2.0-only
/* The updates of percpu_snapshot. The counters are static, as the peers' are. */
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/percpu_counter.h>
#include <linux/percpu_snapshot.h>

#include "../bench.h"

#define WIDE	64

static struct percpu_snapshot narrow, wide, fresh;
static struct percpu_counter fresh_pair[2];
static u64 totals[WIDE];
static int init_error;

static void sum(void *ps)
{
	percpu_snapshot_sum(ps, totals);
}

static void make_small(void)
{
	init_error |= percpu_snapshot_init(&fresh, 2, GFP_KERNEL);
	percpu_snapshot_destroy(&fresh);
}

static void make_pair(void)
{
	init_error |= percpu_counter_init(&fresh_pair[0], 0, GFP_KERNEL);
	init_error |= percpu_counter_init(&fresh_pair[1], 0, GFP_KERNEL);
	percpu_counter_destroy(&fresh_pair[0]);
	percpu_counter_destroy(&fresh_pair[1]);
}

static __always_inline void add(unsigned int nr, s64 delta, bool bare)
{
	const struct snapshot_delta d[] = { { 1, delta }, { 0, 1 } };

	if (bare)
		__percpu_snapshot_add_many(&narrow, d, nr);
	else
		percpu_snapshot_add_many(&narrow, d, nr);
}

BENCH_LOOP(add_1, percpu_snapshot_add(&narrow, 1, n))
BENCH_LOOP(add_2, add(2, n, false))
BENCH_LOOP(bare_1_loop, add(1, n, true))
BENCH_LOOP(bare_2_loop, add(2, n, true))
BENCH_LOOP(add_wide, percpu_snapshot_add(&wide, 1, n))
BENCH_LOOP(make_smalls, make_small())
BENCH_LOOP(make_pairs, make_pair())

/* The caller of the bare form stays on its CPU. */
static void bare_1(void *state, unsigned long n)
{
	preempt_disable();
	bare_1_loop(state, n);
	preempt_enable();
}

static void bare_2(void *state, unsigned long n)
{
	preempt_disable();
	bare_2_loop(state, n);
	preempt_enable();
}

static void add_some(void *unused)
{
	add_1(NULL, 64);
}

static struct bench_case small[] = {
	{ "add 1", "percpu_snapshot", add_1 },
	{ "add 2", "percpu_snapshot", add_2 },
	{ "add 1", "percpu_snapshot, __ form", bare_1 },
	{ "add 2", "percpu_snapshot, __ form", bare_2 },
	{ "operation", "percpu_snapshot: first add after a sum, 2 fields", add_1,
	  .arg = &narrow, .before = sum },
	{ "operation", "percpu_snapshot: first add after a sum, 64 fields", add_wide,
	  .arg = &wide, .before = sum },
	{ "operation", "percpu_snapshot: add during a sum, 64 fields", add_wide,
	  .arg = &wide, .within = sum },
	{ "operation", "percpu_snapshot: add that interrupts another", add_1, .within = add_some },
	{ "operation", "percpu_snapshot: init and destroy", make_smalls },
	{ "operation", "two percpu_counter: init and destroy", make_pairs },
};

static int __init small_run(void)
{
	int err = percpu_snapshot_init(&narrow, 2, GFP_KERNEL) ?:
		  percpu_snapshot_init(&wide, WIDE, GFP_KERNEL) ?:
		  bench_run(small, ARRAY_SIZE(small));

	percpu_snapshot_destroy(&narrow);
	percpu_snapshot_destroy(&wide);
	return err ?: init_error;
}

bench_main(small_run);
