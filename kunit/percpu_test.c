// SPDX-License-Identifier: GPL-2.0-only
/* percpu_snapshot. This suite needs the counters' files and nothing else. */
#include <linux/snapshot/share.h>

#define MAX_WIDTH	PERCPU_SNAPSHOT_MAX_WIDE_FIELDS
#include "percpu_cases.h"

static int init_counter(struct percpu_snapshot *ps, unsigned int width, gfp_t gfp)
{
	return percpu_snapshot_init_wide(ps, width, gfp);
}

static void the_usual_init_stops_at_64_fields(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, percpu_snapshot_init(test->priv, 65, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, percpu_snapshot_init(test->priv, 64, GFP_KERNEL), 0);
}

static void two_fields_take_40_bytes_and_64_for_each_cpu(struct kunit *test)
{
	KUNIT_EXPECT_LE(test, sizeof(struct percpu_snapshot), 40);
	KUNIT_EXPECT_LE(test, percpu_snapshot_size(2), IS_ENABLED(CONFIG_DEBUG_PREEMPT) ? 72 : 64);
}

static void a_sum_passes_an_update_that_has_stopped(struct kunit *test)
{
	const struct snapshot_delta d[] = { { 0, 1 }, { 1, 100 } };
	struct percpu_snapshot *ps = counter_of(test, 2);
	struct snapshot_bank *bank;

	migrate_disable();
	percpu_snapshot_add_many(ps, d, 2);
	bank = this_cpu_ptr(ps->banks);
	migrate_enable();

	/* The same update again, a step at a time. */
	snapshot_bank_divert(bank);
	snapshot_bank_add_to(bank, 0, &d[0], 1);
	expect_pair(test, ps, 1, 100);
	snapshot_bank_add_to(bank, 0, &d[1], 1);
	snapshot_bank_commit(bank);
	snapshot_bank_add_to(bank, 1, &d[0], 1);
	expect_pair(test, ps, 2, 200);
}

/* A sum whose collect runs another sum, as an interrupt would. So it stops with its ticket out. */
struct stopped_sum {
	struct snapshot_scan scan;
	struct percpu_snapshot *ps;
	unsigned int collects;
	u64 seen[2];
};

static bool stop_in_collect(struct snapshot_scan *scan, u64 epoch, u64 *out)
{
	struct stopped_sum *s = container_of(scan, struct stopped_sum, scan);

	s->collects++;
	percpu_snapshot_add(s->ps, 1, 10);
	percpu_snapshot_sum(s->ps, s->seen);
	/* It collects nothing itself, so any totals that it gets are another's work. */
	return false;
}

static void a_sum_that_has_stopped_is_passed_and_answered(struct kunit *test)
{
	struct percpu_snapshot *ps = counter_of(test, 2);
	u64 totals[2];
	struct stopped_sum s = { { &ps->epoch, NULL, stop_in_collect, 0, 2 }, ps };
	struct snapshot_seat *seat;

	percpu_snapshot_add(ps, 0, 7);
	preempt_disable();
	seat = snapshot_cpu_seat_get();
	if (seat) {
		snapshot_scan_shared(&s.scan, seat, totals);
		snapshot_cpu_seat_put();
	}
	preempt_enable();
	/* Even on a uniprocessor, where a sum with no seat could starve a scan that it preempts. */
	KUNIT_ASSERT_NOT_NULL(test, seat);

	/* Its epoch began before the add of 10, and the other sum's after. */
	KUNIT_EXPECT_EQ(test, s.collects, 1);
	KUNIT_EXPECT_EQ(test, totals[0], 7);
	KUNIT_EXPECT_EQ(test, totals[1], 0);
	KUNIT_EXPECT_EQ(test, s.seen[0], 7);
	KUNIT_EXPECT_EQ(test, s.seen[1], 10);
	KUNIT_EXPECT_FALSE(test, atomic64_read(&ps->epoch) & SNAPSHOT_EPOCH_SHARED);
}

static struct kunit_case percpu_cases[] = {
	CASES_OF_EVERY_KIND,
	KUNIT_CASE(the_usual_init_stops_at_64_fields),
	KUNIT_CASE(two_fields_take_40_bytes_and_64_for_each_cpu),
	KUNIT_CASE(a_sum_passes_an_update_that_has_stopped),
	KUNIT_CASE(a_sum_that_has_stopped_is_passed_and_answered),
	{}
};

static struct kunit_suite percpu_suite = {
	.name = "snapshot-percpu",
	.init = make_counter,
	.exit = destroy_counter,
	.test_cases = percpu_cases,
};

kunit_test_suite(percpu_suite);

MODULE_DESCRIPTION("KUnit tests for percpu_snapshot");
MODULE_LICENSE("GPL");
