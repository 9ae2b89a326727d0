// SPDX-License-Identifier: GPL-2.0-only
#include <linux/snapshot/histogram.h>

#include "fixtures.h"
#include "threads.h"

enum { COUNT, SUM, BUCKETS };

static const u64 bounds[] = { 0, 10, 1000 };
static const struct snapshot_histogram both[] = { { "given", 4, bounds }, { "log2", 65 } };

static unsigned int bucket(struct snapshot *s, unsigned int histogram, u64 value)
{
	struct snapshot_delta d[SNAPSHOT_RECORD_DELTAS];

	snapshot_record_deltas(s, histogram, value, d);
	return d[2].field - snapshot_histogram_field(s, histogram) - BUCKETS;
}

static void a_bound_belongs_to_its_bucket(struct kunit *test)
{
	static const u64 given[][2] = {
		{ 0, 0 }, { 1, 1 }, { 10, 1 }, { 11, 2 }, { 1000, 2 }, { 1001, 3 }, { U64_MAX, 3 },
	};
	struct snapshot *s = test_object(test, .histograms = both, .nr_histograms = 2);
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(given); i++)
		KUNIT_EXPECT_EQ(test, bucket(s, 0, given[i][0]), given[i][1]);
	KUNIT_EXPECT_EQ(test, bucket(s, 1, 0), 0);
	for (i = 0; i < 64; i++) {
		KUNIT_EXPECT_EQ(test, bucket(s, 1, BIT_ULL(i)), i);
		KUNIT_EXPECT_EQ(test, bucket(s, 1, BIT_ULL(i) + 1), i + 1);
	}
}

static void the_last_bucket_takes_the_rest(struct kunit *test)
{
	static const struct snapshot_histogram few = { "few", 3 };
	struct snapshot *s = test_object(test, .nr_fields = 1, .histograms = &few,
					 .nr_histograms = 1);
	static const u64 want[] = { 0, 3, 1000005, 0, 1, 2 };
	u64 totals[ARRAY_SIZE(want)];

	snapshot_record(s, 0, 2);
	snapshot_record(s, 0, 3);
	snapshot_record(s, 0, 1000000);
	/* No such histogram: dropped. */
	snapshot_record(s, 1, 7);
	KUNIT_EXPECT_EQ(test, snapshot_histogram_field(s, 0), 1);
	KUNIT_EXPECT_EQ(test, snapshot_histogram_field(s, 1), -EINVAL);
	KUNIT_ASSERT_EQ(test, snapshot_sum(s, 0, ARRAY_SIZE(totals), totals), 0);
	KUNIT_EXPECT_MEMEQ(test, totals, want, sizeof(want));
}

static void bad_histograms_are_refused(struct kunit *test)
{
	static const u64 flat[] = { 5, 5 };
	static const struct snapshot_field clash = { "h_sum" };
	static const struct snapshot_histogram good = { "h", 2 }, bad[] = {
		{ NULL, 2 }, { "a b", 2 }, { "h", 1 }, { "h", 66 }, { "h", 3, flat },
		{ "h", UINT_MAX, flat }, { "forty_bytes_forty_bytes_forty_bytes_long", 2 },
	};
	struct snapshot_config config = { .nr_histograms = 1 };
	unsigned int i;

	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(test_try_object(test, config)), -EINVAL);
	for (i = 0; i < ARRAY_SIZE(bad); i++) {
		config.histograms = &bad[i];
		KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(test_try_object(test, config)), -EINVAL);
	}

	config.histograms = &good;
	config.nr_fields = SNAPSHOT_MAX_FIELDS - 4;
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(test_try_object(test, config)), 0);
	config.nr_fields++;
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(test_try_object(test, config)), -EINVAL);
	config.nr_fields = 1;
	config.fields = &clash;
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(test_try_object(test, config)), -EINVAL);
}

struct shared {
	struct snapshot *s;
	struct snapshot_view *view;
};

static bool record_or_check(struct test_thread *t)
{
	struct shared *shared = t->arg;
	u64 rest;
	int i;

	if (t->id) {
		for (i = 0; i < 100; i++)
			snapshot_record(shared->s, 0, test_thread_random(t) % 2000);
		return true;
	}
	snapshot_scan(shared->view);
	rest = snapshot_view_sum(shared->view, COUNT);
	for (i = 0; i < both[0].nr_buckets; i++)
		rest -= snapshot_view_sum(shared->view, BUCKETS + i);
	return !rest || test_thread_fail(t, "the count is off by %lld", rest);
}

static void buckets_add_up_in_every_view(struct kunit *test)
{
	struct shared shared = { test_object(test, .histograms = both, .nr_histograms = 1) };

	shared.view = test_view(test, shared.s);
	test_threads_run(test, 3, record_or_check, &shared, 2000, 100);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_bound_belongs_to_its_bucket),
	KUNIT_CASE(the_last_bucket_takes_the_rest),
	KUNIT_CASE(bad_histograms_are_refused),
	KUNIT_CASE(buckets_add_up_in_every_view),
	{}
};

test_suite("snapshot_histogram", cases);
