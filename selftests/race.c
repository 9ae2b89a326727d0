// SPDX-License-Identifier: GPL-2.0-only
/*
 * Requests in flight, counted four ways side by side.
 *
 * One CPU starts requests and another finishes them, while a third adds up each
 * count again and again. A total was never true if it is below zero, above the
 * queue's depth, or beyond what the starts and finishes around the sum allow. It
 * runs while it is loaded, and its findings are parameters.
 *
 * With limit=1, the three CPUs instead compete for the last place under a limit.
 */
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/percpu_counter.h>
#include <linux/percpu_snapshot.h>
#include <linux/percpu_total.h>
#include <linux/snapshot.h>

#define DEPTH	32

static unsigned long started, finished, sums, busy_sums;
static unsigned long wrong_plain, wrong_percpu_counter, wrong_percpu_snapshot, wrong_snapshot;
module_param_named(requests, finished, ulong, 0444);
module_param(sums, ulong, 0444);
module_param(busy_sums, ulong, 0444);
MODULE_PARM_DESC(busy_sums, "The sums for which 0 was an impossible total");
module_param(wrong_plain, ulong, 0444);
module_param(wrong_percpu_counter, ulong, 0444);
module_param(wrong_percpu_snapshot, ulong, 0444);
module_param(wrong_snapshot, ulong, 0444);

static bool limit;
module_param(limit, bool, 0444);

/* @inside is how many CPUs have been let in. An entry is either alone or an overshoot. */
static struct place {
	atomic_t inside;
	unsigned long alone, overshoots;
} by_counter, by_total;
module_param_named(counter_alone, by_counter.alone, ulong, 0444);
module_param_named(counter_overshoots, by_counter.overshoots, ulong, 0444);
module_param_named(total_alone, by_total.alone, ulong, 0444);
module_param_named(total_overshoots, by_total.overshoots, ulong, 0444);

static DEFINE_PER_CPU(long, plain);
static struct percpu_total places;
static struct percpu_counter counter;
static struct percpu_snapshot small;
static struct snapshot *object;
static struct snapshot_view *view;

static void count(long delta)
{
	/* The last start or finish is out before this one is counted. Pairs with judge(). */
	smp_wmb();
	this_cpu_add(plain, delta);
	percpu_counter_add(&counter, delta);
	percpu_snapshot_add(&small, 0, delta);
	snapshot_add(object, 0, delta);
}

static void start_one(void)
{
	/* Acquire: a place is reused after its finish was counted. Pairs with finish_one(). */
	if (started - smp_load_acquire(&finished) == DEPTH)
		return;
	count(1);
	/* Release: a start is counted before its finish. Pairs with finish_one(). */
	smp_store_release(&started, started + 1);
}

static void finish_one(void)
{
	/* Acquire: pairs with start_one(). */
	if (smp_load_acquire(&started) == finished)
		return;
	count(-1);
	/* Release: pairs with start_one(). */
	smp_store_release(&finished, finished + 1);
}

static s64 plain_sum(void)
{
	unsigned int cpu;
	long sum = 0;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu(plain, cpu));
	return sum;
}

static s64 small_sum(void)
{
	u64 total;

	percpu_snapshot_sum(&small, &total);
	return total;
}

static s64 counter_sum(void)
{
	return percpu_counter_sum(&counter);
}

static s64 object_sum(void)
{
	return snapshot_scan(view) ?: snapshot_view_sum(view, 0);
}

/* Returns whether a total of 0 would have been wrong. */
static bool judge(unsigned long *wrong, s64 (*sum)(void))
{
	/* Acquire: the sum holds these starts. Pairs with start_one(). */
	unsigned long starts = smp_load_acquire(&started);
	/* Acquire: and these finishes. Pairs with finish_one(). */
	unsigned long finishes = smp_load_acquire(&finished);
	s64 total = sum();
	long least, most;

	/* The sum comes first, so it holds at most one more of each. Pairs with count(). */
	smp_rmb();
	least = starts - READ_ONCE(finished) - 1;
	most = READ_ONCE(started) + 1 - finishes;
	if (total < max(least, 0L) || total > min_t(long, most, DEPTH))
		WRITE_ONCE(*wrong, *wrong + 1);
	return least > 0;
}

static void sum_each(void)
{
	bool busy;

	judge(&wrong_plain, plain_sum);
	judge(&wrong_percpu_counter, counter_sum);
	busy = judge(&wrong_percpu_snapshot, small_sum);
	busy &= judge(&wrong_snapshot, object_sum);
	WRITE_ONCE(busy_sums, busy_sums + busy);
	WRITE_ONCE(sums, sums + 1);
}

static void visit(struct place *place)
{
	unsigned long *seen = atomic_fetch_inc(&place->inside) ? &place->overshoots : &place->alone;

	WRITE_ONCE(*seen, READ_ONCE(*seen) + 1);
	atomic_fetch_dec(&place->inside);
}

/* Modules cannot call percpu_counter_limited_add(), which is not exported. */
static void compete(void)
{
	if (percpu_counter_compare(&counter, 1) < 0) {
		percpu_counter_inc(&counter);
		visit(&by_counter);
		percpu_counter_dec(&counter);
	}
	if (percpu_total_limited_add(&places, 1, 1)) {
		visit(&by_total);
		percpu_total_dec(&places);
	}
}

static struct role {
	void (*step)(void);
	struct task_struct *task;
} roles[] = { { start_one }, { sum_each }, { finish_one } };

static int play(void *arg)
{
	const struct role *role = arg;

	while (!kthread_should_stop()) {
		(limit ? compete : role->step)();
		cond_resched();
	}
	return 0;
}

static void race_stop(void)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(roles); i++) {
		if (!IS_ERR_OR_NULL(roles[i].task))
			kthread_stop(roles[i].task);
	}
	snapshot_view_free(view);
	snapshot_destroy(object);
	percpu_snapshot_destroy(&small);
	percpu_total_destroy(&places);
	percpu_counter_destroy(&counter);
}
module_exit(race_stop);

static int __init race_start(void)
{
	static const struct snapshot_field field = { "in_flight", SNAPSHOT_GAUGE };
	static const struct snapshot_config config = {
		.name = "race", .fields = &field, .nr_fields = 1,
	};
	int err = percpu_counter_init(&counter, 0, GFP_KERNEL);
	size_t i;

	if (err)
		return err;
	object = snapshot_create(&config);
	view = IS_ERR(object) ? ERR_CAST(object) : snapshot_view_alloc(object, GFP_KERNEL);
	err = PTR_ERR_OR_ZERO(view) ?: percpu_snapshot_init(&small, 1, GFP_KERNEL) ?:
	      percpu_total_init(&places, 0, GFP_KERNEL);

	for (i = 0; !err && i < ARRAY_SIZE(roles); i++) {
		unsigned int cpu = cpumask_local_spread(i, NUMA_NO_NODE);

		roles[i].task = kthread_run_on_cpu(play, &roles[i], cpu, "race/%u");
		err = PTR_ERR_OR_ZERO(roles[i].task);
	}
	if (err)
		race_stop();
	return err;
}
module_init(race_start);

MODULE_DESCRIPTION("Counts the impossible totals of snapshot and of plain per-CPU sums");
MODULE_LICENSE("GPL");
