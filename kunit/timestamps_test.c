// SPDX-License-Identifier: GPL-2.0-only
/* Bounded timestamps. */
#include <linux/snapshot/timestamps.h>

#include "fixtures.h"
#include "threads.h"

KUNIT_DEFINE_ACTION_WRAPPER(timestamps_free, snapshot_timestamps_destroy, void *);

static struct snapshot_timestamps *timestamps(struct kunit *test, unsigned int n)
{
	return test_keep(test, timestamps_free, snapshot_timestamps_create(n));
}

static void bad_input_changes_nothing(struct kunit *test)
{
	struct snapshot_timestamps *ts = timestamps(test, 2);
	struct snapshot_stamp order[2];

	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_timestamps_create(0)), -EINVAL);
	KUNIT_EXPECT_EQ(test,
			PTR_ERR(snapshot_timestamps_create(SNAPSHOT_TIMESTAMPS_MAX_SLOTS + 1)),
			-E2BIG);
	snapshot_timestamps_destroy(NULL);
	snapshot_timestamps_destroy(ERR_PTR(-EINVAL));

	KUNIT_EXPECT_EQ(test, snapshot_timestamps_label(ts, 2, 7), -EINVAL);
	KUNIT_EXPECT_EQ(test, snapshot_timestamps_scan(ts, 2, order), -EINVAL);
	KUNIT_ASSERT_EQ(test, snapshot_timestamps_scan(ts, 0, order), 0);
	KUNIT_EXPECT_EQ(test, order[0].slot, 0);
	KUNIT_EXPECT_EQ(test, order[1].slot, 1);
	KUNIT_EXPECT_EQ(test, order[0].value | order[1].value, 0);
}

/* Labels slots at random with the time, and expects each scan to be sorted by it. */
static void label_in_turn(struct kunit *test, unsigned int n, unsigned int rounds)
{
	struct snapshot_stamp *order = test_alloc(test, n, sizeof(*order));
	struct snapshot_timestamps *ts = timestamps(test, n);
	struct rnd_state random;
	unsigned int now, slot, i;

	prandom_seed_state(&random, TEST_SEED);
	for (now = 1; now <= rounds; now++) {
		slot = prandom_u32_state(&random) % n;
		KUNIT_ASSERT_EQ(test, snapshot_timestamps_label(ts, slot, now), 0);
		KUNIT_ASSERT_EQ(test, snapshot_timestamps_scan(ts, now % n, order), 0);
		KUNIT_ASSERT_EQ(test, order[n - 1].slot, slot);
		KUNIT_ASSERT_EQ(test, order[n - 1].value, now);
		for (i = 1; i < n; i++)
			if (order[i - 1].value > order[i].value)
				KUNIT_FAIL(test, "%u slots, seed %u: scan %u is out of order",
					   n, TEST_SEED, now);
		cond_resched();
	}
}

static void order_is_that_of_labelling(struct kunit *test)
{
	label_in_turn(test, 1, 10);
	label_in_turn(test, 2, 100);
	label_in_turn(test, 5, 1000);
	/* The first size at which a label takes two words. */
	label_in_turn(test, 18, 500);
}

static void this_cpu_becomes_newest(struct kunit *test)
{
	struct snapshot_stamp *order = test_alloc(test, nr_cpu_ids, sizeof(*order));
	struct snapshot_timestamps *ts = timestamps(test, nr_cpu_ids);
	unsigned int cpu = get_cpu();
	int err = snapshot_timestamps_label_this_cpu(ts, 42);

	put_cpu();
	KUNIT_ASSERT_EQ(test, err, 0);
	KUNIT_ASSERT_EQ(test, snapshot_timestamps_scan_this_cpu(ts, order), 0);
	KUNIT_EXPECT_EQ(test, order[nr_cpu_ids - 1].slot, cpu);
	KUNIT_EXPECT_EQ(test, order[nr_cpu_ids - 1].value, 42);
	KUNIT_EXPECT_NULL(test, order[0].label);
}

#define THREADS	4

/*
 * A value holds 16 bits for each thread: the labelling's own number, and how many
 * labellings each other thread had finished when it began.
 */
struct race {
	struct snapshot_timestamps *ts;
	atomic_t finished[THREADS];
};

static u16 count_of(u64 value, unsigned int thread)
{
	return value >> (16 * thread);
}

static u64 finished_now(struct race *race)
{
	u64 counts = 0;
	unsigned int i;

	for (i = 0; i < THREADS; i++)
		counts |= (u64)atomic_read_acquire(&race->finished[i]) << (16 * i);
	return counts;
}

static bool label_and_scan(struct test_thread *t)
{
	struct snapshot_stamp order[THREADS];
	struct race *race = t->arg;
	unsigned int i, j;
	u64 before;

	snapshot_timestamps_label(race->ts, t->id, finished_now(race) + BIT_ULL(16 * t->id));
	atomic_set_release(&race->finished[t->id], t->steps + 1);

	before = finished_now(race);
	if (snapshot_timestamps_scan(race->ts, t->id, order))
		return test_thread_fail(t, "the scan failed");
	for (j = 0; j < THREADS; j++) {
		unsigned int slot = order[j].slot;
		u16 number = count_of(order[j].value, slot);

		if (number < count_of(before, slot))
			return test_thread_fail(t, "slot %u has a stale label", slot);
		for (i = 0; i < j; i++)
			if (order[i].value && count_of(order[i].value, slot) >= number)
				return test_thread_fail(t, "slot %u is listed before older %u",
							order[i].slot, slot);
	}
	return t->steps + 1 < U16_MAX;
}

static void threads_keep_real_time_order(struct kunit *test)
{
	struct race race = { .ts = timestamps(test, THREADS) };

	test_threads_run(test, THREADS, label_and_scan, &race, 1000, 200);
}

static struct kunit_case timestamps_cases[] = {
	KUNIT_CASE(bad_input_changes_nothing),
	KUNIT_CASE(order_is_that_of_labelling),
	KUNIT_CASE(this_cpu_becomes_newest),
	KUNIT_CASE(threads_keep_real_time_order),
	{}
};

test_suite("snapshot_timestamps", timestamps_cases);
