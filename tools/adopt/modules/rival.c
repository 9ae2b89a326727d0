// SPDX-License-Identifier: GPL-2.0-only
/*
 * Three ways to keep a gauge in per-CPU memory: one word, as the stock kernel
 * does; gets and puts counted apart and summed in order, as SRCU does; and a
 * percpu_snapshot. Loading this measures them, and logs a line for each.
 */
#define pr_fmt(fmt) "rival: " fmt

#include <linux/module.h>
#include <linux/percpu_snapshot.h>
#include <linux/smp.h>
#include <linux/timex.h>

#define CALLS		1000
#define READS_PER_CPU	500000

static bool cost, race;
module_param(cost, bool, 0);
MODULE_PARM_DESC(cost, "Log the cycles of a get and a put, and of a sum; and the bytes for a CPU");
module_param(race, bool, 0);
MODULE_PARM_DESC(race, "Log the reads, and those too low and too high, under load from every CPU");

struct gauge {
	const char *name;
	void (*get)(void);
	void (*put)(void);
	long (*sum)(void);
	size_t bytes;
};

static DEFINE_PER_CPU(long, level);
static DEFINE_PER_CPU(long, gets);
static DEFINE_PER_CPU(long, puts);
static struct percpu_snapshot counter;

static long add_up(long __percpu *word)
{
	long sum = 0;
	int cpu;

	/* No CPU goes offline here, so these are the CPUs that a percpu_snapshot visits. */
	for_each_online_cpu(cpu)
		sum += READ_ONCE(*per_cpu_ptr(word, cpu));
	return sum;
}

static void plain_get(void)
{
	this_cpu_inc(level);
}

static void plain_put(void)
{
	this_cpu_dec(level);
}

static long plain_sum(void)
{
	return add_up(&level);
}

static void apart_get(void)
{
	this_cpu_inc(gets);
}

static void apart_put(void)
{
	/* A get is seen before its put. Pairs with apart_sum(). */
	smp_wmb();
	this_cpu_inc(puts);
}

static long apart_sum(void)
{
	long gone = add_up(&puts);

	/* Each put that was counted has its get counted too. Pairs with apart_put(). */
	smp_mb();
	return add_up(&gets) - gone;
}

static void snapshot_get(void)
{
	percpu_snapshot_add(&counter, 0, 1);
}

static void snapshot_put(void)
{
	percpu_snapshot_add(&counter, 0, -1);
}

static long snapshot_total(void)
{
	u64 total;

	percpu_snapshot_sum(&counter, &total);
	return total;
}

static void nothing(void)
{
}

static long zero(void)
{
	return 0;
}

static noinline u64 time_updates(const struct gauge *g)
{
	u64 start = get_cycles();
	int i;

	OPTIMIZER_HIDE_VAR(g);
	for (i = 0; i < CALLS; i++) {
		g->get();
		g->put();
	}
	return get_cycles() - start;
}

static noinline u64 time_sums(const struct gauge *g)
{
	u64 start = get_cycles();
	int i;

	OPTIMIZER_HIDE_VAR(g);
	for (i = 0; i < CALLS; i++)
		g->sum();
	return get_cycles() - start;
}

/* The least of three leaves out the tick. */
static u64 least(u64 (*time)(const struct gauge *), const struct gauge *g)
{
	u64 best = U64_MAX;
	int i;

	for (i = 0; i < 3; i++)
		best = min(best, time(g));
	return DIV_ROUND_CLOSEST_ULL(best, CALLS);
}

static void measure_cost(const struct gauge *g)
{
	static const struct gauge empty = { .get = nothing, .put = nothing, .sum = zero };

	pr_info("%s %llu %llu %zu\n", g->name, least(time_updates, g) - least(time_updates, &empty),
		least(time_sums, g) - least(time_sums, &empty), g->bytes);
}

static DEFINE_RAW_SPINLOCK(turn);
static bool held;
static atomic_t too_low, too_high;

/* The CPUs get and put by turns, so the gauge is always 0 or 1. */
static void race_here(void *gauge)
{
	const struct gauge *g = gauge;
	int i;

	for (i = 0; i < READS_PER_CPU; i++) {
		long sum;

		if (raw_spin_trylock(&turn)) {
			held = !held;
			(held ? g->get : g->put)();
			raw_spin_unlock(&turn);
		}
		sum = g->sum();
		if (sum < 0)
			atomic_inc(&too_low);
		else if (sum > 1)
			atomic_inc(&too_high);
	}
}

static void measure_race(const struct gauge *g)
{
	held = false;
	on_each_cpu(race_here, (void *)g, true);
	pr_info("%s %u %d %d\n", g->name, READS_PER_CPU * num_online_cpus(),
		atomic_xchg(&too_low, 0), atomic_xchg(&too_high, 0));
}

static int __init rival_init(void)
{
	const struct gauge gauges[] = {
		{ "plain", plain_get, plain_put, plain_sum, sizeof(long) },
		{ "apart", apart_get, apart_put, apart_sum, 2 * sizeof(long) },
		{ "snapshot", snapshot_get, snapshot_put, snapshot_total, percpu_snapshot_size(1) },
	};
	int err = percpu_snapshot_init(&counter, 1, GFP_KERNEL), i;

	if (err)
		return err;
	for (i = 0; i < ARRAY_SIZE(gauges); i++) {
		if (cost)
			measure_cost(&gauges[i]);
		if (race)
			measure_race(&gauges[i]);
	}
	percpu_snapshot_destroy(&counter);
	return 0;
}
module_init(rival_init);

MODULE_DESCRIPTION("Measure percpu_snapshot beside gets and puts that are counted apart");
MODULE_LICENSE("GPL");
