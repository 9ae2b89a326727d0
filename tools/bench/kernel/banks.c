// SPDX-License-Identifier: GPL-2.0-only
/*
 * The other exact counter: two per-CPU banks, a flip and a grace period. Writers
 * add to the bank that a pointer selects. A reader points them to the other,
 * waits until none is left in the first, and folds that into its totals.
 */
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/rcupdate.h>

#include "../bench.h"

struct bank {
	u64 a, b;
};

static DEFINE_PER_CPU(struct bank [2], banks);
static struct bank __percpu *active;
static DEFINE_MUTEX(reader_lock);
static struct bank totals;

static __always_inline void add(bool both, s64 delta)
{
	struct bank __percpu *bank;

	preempt_disable_notrace();
	bank = READ_ONCE(active);
	this_cpu_add(bank->b, delta);
	if (both)
		this_cpu_add(bank->a, 1);
	preempt_enable_notrace();
}

static void sum(void (*grace_period)(void))
{
	struct bank __percpu *old;
	int cpu;

	mutex_lock(&reader_lock);
	old = active;
	WRITE_ONCE(active, old == &banks[0] ? &banks[1] : &banks[0]);
	grace_period();
	for_each_possible_cpu(cpu) {
		struct bank *bank = per_cpu_ptr(old, cpu);

		totals.a += bank->a;
		totals.b += bank->b;
		*bank = (struct bank){};
	}
	bench_keep(totals.a + totals.b);
	mutex_unlock(&reader_lock);
}

BENCH_LOOP(add_1, add(false, n))
BENCH_LOOP(add_2, add(true, n))
BENCH_LOOP(normal_sum, sum(synchronize_rcu))
BENCH_LOOP(expedited_sum, sum(synchronize_rcu_expedited))

/* A reader's figure is the time that passes, asleep or not. */
static struct bench_case cases[] = {
	{ "add 1", "two banks and RCU", add_1 },
	{ "add 2", "two banks and RCU", add_2 },
	{ "sum", "two banks and synchronize_rcu(), asleep", normal_sum },
	{ "sum", "two banks and synchronize_rcu_expedited(), asleep", expedited_sum },
};

static int __init banks_run(void)
{
	active = &banks[0];
	return bench_run(cases, ARRAY_SIZE(cases));
}

bench_main(banks_run);
