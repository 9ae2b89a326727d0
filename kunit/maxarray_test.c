// SPDX-License-Identifier: GPL-2.0-only
/* Max arrays of two components and of more, with the plain scan and the fast one. */
#include <linux/snapshot/maxarray.h>

#include "fixtures.h"
#include "threads.h"

#define FAST		SNAPSHOT_MAXARRAY_FAST_SCAN
#define UNBALANCED	SNAPSHOT_MAXARRAY_UNBALANCED

KUNIT_DEFINE_ACTION_WRAPPER(destroy, snapshot_maxarray_destroy, void *);

static struct snapshot_maxarray *create(struct kunit *test, const u32 *ranges, unsigned int nr,
					unsigned int flags)
{
	return test_keep(test, destroy, snapshot_maxarray_create(ranges, nr, flags));
}

static void bad_shapes_are_refused(struct kunit *test)
{
	static const struct {
		int err;
		unsigned int nr, flags;
		u32 ranges[9];
	} cases[] = {
		{ -EINVAL, 0 },
		{ -EINVAL, 2, 0, { 4, 0 } },
		{ -EINVAL, 2, BIT(2), { 4, 4 } },
		{ -EINVAL, 2, FAST | UNBALANCED, { 4, 4 } },
		{ -E2BIG, 9, 0, { 1, 1, 1, 1, 1, 1, 1, 1, 1 } },
		{ -E2BIG, 2, 0, { 2, U32_MAX } },
		{ -E2BIG, 2, 0, { 1 << 24, 1 << 24 } },
		{ -E2BIG, 2, FAST, { 1 << 14, 1 << 14 } },
		{ -E2BIG, 8, 0, { 4, 4, 4, 4, 4, 4, 4, 4 } },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		void *array = snapshot_maxarray_create(cases[i].ranges, cases[i].nr,
						       cases[i].flags);

		KUNIT_EXPECT_EQ_MSG(test, PTR_ERR_OR_ZERO(array), cases[i].err, "case %u", i);
		snapshot_maxarray_destroy(array);
	}
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_maxarray_create(NULL, 2, 0)), -EINVAL);
}

static void follow_model(struct kunit *test, unsigned int nr, unsigned int flags)
{
	static const u32 ranges[] = { 100, 33, 1, 8, 2 };
	struct snapshot_maxarray *array = create(test, ranges, nr, flags);
	u32 model[ARRAY_SIZE(ranges)] = { }, values[ARRAY_SIZE(ranges)];
	struct rnd_state random;
	unsigned int round;

	prandom_seed_state(&random, TEST_SEED);
	for (round = 1; round <= 200; round++) {
		unsigned int i = prandom_u32_state(&random) % nr;
		u32 value = prandom_u32_state(&random) % round;
		int err = value < ranges[i] ? 0 : -ERANGE;

		KUNIT_ASSERT_EQ(test, snapshot_maxarray_update(array, i, value), err);
		if (!err)
			model[i] = max(model[i], value);
		KUNIT_ASSERT_EQ(test, snapshot_maxarray_update(array, i, ranges[i]), -ERANGE);
		KUNIT_ASSERT_EQ(test, snapshot_maxarray_update(array, i, BIT_ULL(32)), -ERANGE);
		KUNIT_ASSERT_EQ(test, snapshot_maxarray_update(array, nr, 0), -EINVAL);
		snapshot_maxarray_scan(array, values);
		KUNIT_ASSERT_EQ_MSG(test, memcmp(values, model, nr * sizeof(*values)), 0,
				    "%u components, flags %u, seed %u", nr, flags, TEST_SEED);
	}
}

static void follows_a_model(struct kunit *test)
{
	unsigned int nr;

	for (nr = 1; nr <= 5; nr++) {
		follow_model(test, nr, 0);
		follow_model(test, nr, FAST);
		follow_model(test, nr, UNBALANCED);
	}
}

struct race {
	struct snapshot_maxarray *array;
	unsigned int nr;
	u32 top;
};

/*
 * The components go up in turn, the last one first. Each thread makes the update
 * that its scan says is next, so a scan of any other shape is of no instant.
 */
static bool race_step(struct test_thread *t)
{
	struct race *race = t->arg;
	unsigned int next = race->nr - 1, i;
	u32 before[3] = { }, after[3] = { };

	snapshot_maxarray_scan(race->array, before);
	while (next && before[next] == before[0] + 1)
		next--;
	for (i = 1; i <= next; i++)
		if (before[i] != before[0])
			return test_thread_fail(t, "%u %u %u", before[0], before[1], before[2]);
	if (before[0] == race->top)
		return false;

	snapshot_maxarray_update(race->array, next, before[next] + 1);
	snapshot_maxarray_scan(race->array, after);
	for (i = 0; i < race->nr; i++)
		if (after[i] < before[i] || after[next] == before[next])
			return test_thread_fail(t, "%u %u %u is too low", after[0], after[1],
						after[2]);
	return true;
}

static void run_race(struct kunit *test, unsigned int nr, u32 range, unsigned int flags)
{
	const u32 ranges[] = { range, range, range };
	struct race race = { create(test, ranges, nr, flags), nr, range - 1 };

	test_threads_run(test, 4, race_step, &race, ULONG_MAX, 0);
}

static void threads_see_one_instant(struct kunit *test)
{
	run_race(test, 2, 8192, 0);
	run_race(test, 2, 2048, FAST);
	run_race(test, 2, 1024, UNBALANCED);
	run_race(test, 3, 256, 0);
	run_race(test, 3, 128, FAST);
}

static struct kunit_case maxarray_cases[] = {
	KUNIT_CASE(bad_shapes_are_refused),
	KUNIT_CASE(follows_a_model),
	KUNIT_CASE(threads_see_one_instant),
	{}
};

test_suite("snapshot_maxarray", maxarray_cases);
