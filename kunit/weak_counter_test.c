// SPDX-License-Identifier: GPL-2.0-only
/* Weak counters. */
#include <linux/snapshot/weak_counter.h>

#include "fixtures.h"
#include "threads.h"

KUNIT_DEFINE_ACTION_WRAPPER(weak_counter_free, snapshot_weak_counter_destroy, void *);

static struct snapshot_weak_counter *weak_counter(struct kunit *test, unsigned int n,
						  unsigned int nr_fields, s64 bound)
{
	return test_keep(test, weak_counter_free,
			 snapshot_weak_counter_create(n, nr_fields, bound));
}

static s64 total(struct snapshot_weak_counter *wc, unsigned int slot)
{
	s64 value = S64_MIN;

	snapshot_weak_counter_read(wc, slot, &value);
	return value;
}

static long refusal(unsigned int n, unsigned int nr_fields, s64 bound)
{
	struct snapshot_weak_counter *wc = snapshot_weak_counter_create(n, nr_fields, bound);

	snapshot_weak_counter_destroy(wc);
	return PTR_ERR_OR_ZERO(wc);
}

static void bad_input_changes_nothing(struct kunit *test)
{
	struct snapshot_weak_counter *wc = weak_counter(test, 2, 1, 10);
	s64 value;

	KUNIT_EXPECT_EQ(test, refusal(0, 1, 1), -EINVAL);
	KUNIT_EXPECT_EQ(test, refusal(1, 0, 1), -EINVAL);
	KUNIT_EXPECT_EQ(test, refusal(1, 1, 0), -EINVAL);
	KUNIT_EXPECT_EQ(test, refusal(SNAPSHOT_WEAK_COUNTER_MAX_SLOTS + 1, 1, 1), -E2BIG);
	KUNIT_EXPECT_EQ(test, refusal(1, SNAPSHOT_WEAK_COUNTER_MAX_FIELDS + 1, 1), -E2BIG);

	KUNIT_EXPECT_EQ(test, snapshot_weak_counter_add(wc, 0, 0, 3), 0);
	KUNIT_EXPECT_EQ(test, snapshot_weak_counter_add(wc, 2, 0, 1), -EINVAL);
	KUNIT_EXPECT_EQ(test, snapshot_weak_counter_add(wc, 0, 1, 1), -EINVAL);
	KUNIT_EXPECT_EQ(test, snapshot_weak_counter_add(wc, 0, 0, 11), -ERANGE);
	KUNIT_EXPECT_EQ(test, snapshot_weak_counter_add(wc, 0, 0, S64_MIN), -ERANGE);
	KUNIT_EXPECT_EQ(test, snapshot_weak_counter_read(wc, 2, &value), -EINVAL);
	KUNIT_EXPECT_EQ(test, total(wc, 1), 3);
}

static void totals_are_exact_while_shares_drift(struct kunit *test)
{
	static const s64 bounds[] = { 1, 7, 8, U32_MAX, S64_MAX };
	unsigned int i, round;

	for (i = 0; i < ARRAY_SIZE(bounds); i++) {
		s64 bound = bounds[i];
		struct snapshot_weak_counter *wc = weak_counter(test, 2, 1, bound);

		for (round = 0; round < 10; round++) {
			snapshot_weak_counter_add(wc, 0, 0, bound);
			KUNIT_EXPECT_EQ(test, total(wc, 1), bound);
			snapshot_weak_counter_add(wc, 1, 0, -bound);
			snapshot_weak_counter_add(wc, 1, 0, -bound);
			KUNIT_EXPECT_EQ(test, total(wc, 0), -bound);
			snapshot_weak_counter_add(wc, 0, 0, bound);
		}
	}
}

static void total_past_the_bound_wraps_and_returns(struct kunit *test)
{
	struct snapshot_weak_counter *wc = weak_counter(test, 2, 1, 7);

	snapshot_weak_counter_add(wc, 0, 0, 7);
	snapshot_weak_counter_add(wc, 1, 0, 2);
	KUNIT_EXPECT_EQ(test, total(wc, 0), -7);
	snapshot_weak_counter_add(wc, 0, 0, -4);
	KUNIT_EXPECT_EQ(test, total(wc, 0), 5);
}

static void this_cpu_adds_to_its_field(struct kunit *test)
{
	struct snapshot_weak_counter *wc = weak_counter(test, nr_cpu_ids, 2, 100);
	s64 totals[2];

	KUNIT_EXPECT_EQ(test, snapshot_weak_counter_add_this_cpu(wc, 0, 5), 0);
	KUNIT_EXPECT_EQ(test, snapshot_weak_counter_add_this_cpu(wc, 1, -9), 0);
	KUNIT_ASSERT_EQ(test, snapshot_weak_counter_read_this_cpu(wc, totals), 0);
	KUNIT_EXPECT_EQ(test, totals[0], 5);
	KUNIT_EXPECT_EQ(test, totals[1], -9);
}

/* Many, so that a read takes long to get from the first slots to the last. */
#define SLOTS	32
#define MOVERS	2

/* Each mover counts a token in at one end and out at the other. The other threads read. */
static bool move_or_read(struct test_thread *t)
{
	s64 in;

	if (t->id < MOVERS) {
		snapshot_weak_counter_add(t->arg, t->id, 0, 1);
		snapshot_weak_counter_add(t->arg, SLOTS - 1 - t->id, 0, -1);
		return true;
	}
	in = total(t->arg, t->id);
	if (in < 0 || in > MOVERS)
		return test_thread_fail(t, "%lld tokens are in", in);
	return true;
}

static void threads_never_read_an_impossible_total(struct kunit *test)
{
	struct snapshot_weak_counter *wc = weak_counter(test, SLOTS, 1, 100);

	test_threads_run(test, 2 * MOVERS, move_or_read, wc, 1000, 300);
	KUNIT_EXPECT_EQ(test, total(wc, 0), 0);
}

static struct kunit_case weak_counter_cases[] = {
	KUNIT_CASE(bad_input_changes_nothing),
	KUNIT_CASE(totals_are_exact_while_shares_drift),
	KUNIT_CASE(total_past_the_bound_wraps_and_returns),
	KUNIT_CASE(this_cpu_adds_to_its_field),
	KUNIT_CASE(threads_never_read_an_impossible_total),
	{}
};

test_suite("snapshot_weak_counter", weak_counter_cases);
