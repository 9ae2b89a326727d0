// SPDX-License-Identifier: GPL-2.0-only
/* Lazy counters: what every kind must do, and then before, during and after spreading. */
#include <linux/sizes.h>
#include <linux/smp.h>

#define MAX_WIDTH	PERCPU_SNAPSHOT_MAX_WIDE_FIELDS
#include "percpu_cases.h"

/* Twice as many adds as make a counter busy. */
#define BURST		(1024 + 128 * num_online_cpus())
/* How long a counter that should spread is given, on a host that may be very busy. */
#define PATIENCE_MS	20000

static int init_counter(struct percpu_snapshot *ps, unsigned int width, gfp_t gfp)
{
	return percpu_snapshot_init_lazy(ps, width, gfp);
}

/* This changes no total. */
static void heat(struct percpu_snapshot *ps, unsigned int adds)
{
	while (adds--)
		percpu_snapshot_add(ps, 0, 0);
}

static bool spreads_within(struct percpu_snapshot *ps, unsigned int ms)
{
	unsigned long end = jiffies + msecs_to_jiffies(ms);

	while (!percpu_snapshot_is_spread(ps) && time_before(jiffies, end)) {
		heat(ps, BURST);
		usleep_range(50, 100);
	}
	return percpu_snapshot_is_spread(ps);
}

static bool spreads(struct percpu_snapshot *ps)
{
	return spreads_within(ps, PATIENCE_MS);
}

static void add_a_few(void *ps)
{
	int i;

	for (i = 0; i < 4; i++)
		percpu_snapshot_add(ps, 1, 1);
}

static void a_few_adds_from_each_cpu_or_a_trickle_do_not_spread_it(struct kunit *test)
{
	struct percpu_snapshot *ps = counter_of(test, 2);
	unsigned int i;

	on_each_cpu(add_a_few, ps, true);
	for (i = 0; i < 16; i++) {
		heat(ps, BURST / 16);
		msleep(20);
	}
	KUNIT_EXPECT_FALSE(test, percpu_snapshot_is_spread(ps));
	expect_pair(test, ps, 0, 4 * num_online_cpus());
}

static void a_busy_counter_spreads_and_keeps_its_counts(struct kunit *test)
{
	struct percpu_snapshot *ps = counter_of(test, 2);
	u64 totals[2];

	percpu_snapshot_add(ps, 0, -7);
	KUNIT_ASSERT_TRUE(test, spreads(ps));
	on_each_cpu(add_a_few, ps, true);
	expect_pair(test, ps, -7, 4 * num_online_cpus());
	percpu_snapshot_sum_and_reset(ps, totals);
	expect_pair(test, ps, 0, 0);
}

static void it_follows_the_model_as_it_spreads(struct kunit *test)
{
	follow_models(test, spreads);
}

/* Each crowd sees only one counter spread, so there are many short ones. */
static void sums_and_resets_are_exact_as_it_spreads(struct kunit *test)
{
	static const unsigned int some[] = { LEDGER_DELTAS, 20, PERCPU_SNAPSHOT_MAX_FIELDS + 1 };
	unsigned int i;

	for (i = 0; i < 24; i++)
		run_crowd(test, some[i % ARRAY_SIZE(some)], i % 2, spreads, 8);
}

/* The quiet counter that takes the place of @ps must not be given its memory. */
static void replace_and_check(struct kunit *test, struct percpu_snapshot *ps, bool ask_first)
{
	/* This keeps the request from being served. PREEMPT_RT cannot free like that. */
	bool masked = ask_first && !IS_ENABLED(CONFIG_PREEMPT_RT);
	int err;

	local_bh_disable();
	if (masked)
		local_irq_disable();
	if (ask_first)
		heat(ps, BURST);
	percpu_snapshot_destroy(ps);
	err = percpu_snapshot_init_lazy(ps, 2, GFP_ATOMIC);
	if (masked)
		local_irq_enable();
	local_bh_enable();

	KUNIT_ASSERT_EQ(test, err, 0);
	usleep_range(1000, 2000);
	KUNIT_ASSERT_FALSE(test, percpu_snapshot_is_spread(ps));
}

static void destroy_is_safe_in_atomic_context_once_it_has_asked_to_spread(struct kunit *test)
{
	int round;

	for (round = 0; round < 8; round++)
		replace_and_check(test, counter_of(test, 2), true);
}

/* The nap homes in on the moment at which a wide counter's memory is being allocated. */
static void destroy_is_safe_in_atomic_context_as_it_spreads(struct kunit *test)
{
	unsigned int round, us = 50;

	for (round = 0; round < 150; round++) {
		struct percpu_snapshot *ps = counter_of(test, MAX_WIDTH);

		heat(ps, BURST / 2 + 1);
		usleep_range(us, us + 1);
		us = percpu_snapshot_is_spread(ps) ? us * 3 / 4 : min(us * 5 / 4 + 4, 5000U);
		replace_and_check(test, ps, false);
	}
}

/* The default limit is at most 512 KiB for each CPU. */
static void traffic_that_heats_each_counter_in_turn_meets_a_limit(struct kunit *test)
{
	size_t room = SZ_512K / percpu_snapshot_size(MAX_WIDTH), n, spread = 0;
	struct percpu_snapshot *all = kunit_kcalloc(test, room + 1, sizeof(*all), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, all);
	for (n = 0; n <= room && spread == n; n++) {
		KUNIT_EXPECT_EQ(test, percpu_snapshot_init_lazy(&all[n], MAX_WIDTH, GFP_KERNEL), 0);
		spread += spreads_within(&all[n], n ? 300 : PATIENCE_MS);
	}
	KUNIT_EXPECT_GT(test, spread, 0);
	KUNIT_EXPECT_LE(test, spread, room);

	/* Destroying the others makes room for the last. */
	while (spread--)
		percpu_snapshot_destroy(&all[spread]);
	KUNIT_EXPECT_TRUE(test, spreads(&all[n - 1]));
	percpu_snapshot_destroy(&all[n - 1]);
}

static void ten_thousand_are_made_in_one_atomic_burst(struct kunit *test)
{
	struct percpu_snapshot *all = kvcalloc(10000, sizeof(*all), GFP_KERNEL);
	unsigned int made = 0;

	KUNIT_ASSERT_NOT_NULL(test, all);
	local_bh_disable();
	while (made < 10000 && !percpu_snapshot_init_lazy(&all[made], 2, GFP_ATOMIC))
		made++;
	local_bh_enable();
	KUNIT_EXPECT_EQ(test, made, 10000);
	while (made--)
		percpu_snapshot_destroy(&all[made]);
	kvfree(all);
}

static void it_can_be_allocated_with_its_struct(struct kunit *test)
{
	struct percpu_snapshot *ps = percpu_snapshot_alloc_lazy(0, GFP_KERNEL);

	KUNIT_EXPECT_EQ(test, PTR_ERR(ps), -EINVAL);
	percpu_snapshot_free(ps);
	percpu_snapshot_free(NULL);
	ps = percpu_snapshot_alloc_lazy(MAX_WIDTH + 1, GFP_KERNEL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(ps), -EINVAL);

	ps = percpu_snapshot_alloc_lazy(2, GFP_KERNEL);
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, ps);
	add_a_few(ps);
	KUNIT_EXPECT_TRUE(test, spreads(ps));
	add_a_few(ps);
	expect_pair(test, ps, 0, 8);
	percpu_snapshot_free(ps);
}

static struct kunit_case lazy_cases[] = {
	CASES_OF_EVERY_KIND,
	KUNIT_CASE(a_few_adds_from_each_cpu_or_a_trickle_do_not_spread_it),
	KUNIT_CASE(a_busy_counter_spreads_and_keeps_its_counts),
	KUNIT_CASE(it_follows_the_model_as_it_spreads),
	KUNIT_CASE(sums_and_resets_are_exact_as_it_spreads),
	KUNIT_CASE(destroy_is_safe_in_atomic_context_once_it_has_asked_to_spread),
	KUNIT_CASE(destroy_is_safe_in_atomic_context_as_it_spreads),
	KUNIT_CASE(traffic_that_heats_each_counter_in_turn_meets_a_limit),
	KUNIT_CASE(ten_thousand_are_made_in_one_atomic_burst),
	KUNIT_CASE(it_can_be_allocated_with_its_struct),
	{}
};

static struct kunit_suite lazy_suite = {
	.name = "snapshot-lazy",
	.init = make_counter,
	.exit = destroy_counter,
	.test_cases = lazy_cases,
};

kunit_test_suite(lazy_suite);

MODULE_DESCRIPTION("KUnit tests for lazy percpu_snapshot counters");
MODULE_LICENSE("GPL");
