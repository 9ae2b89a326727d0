// SPDX-License-Identifier: GPL-2.0-only
/* The multi-writer snapshots, limited and unlimited. */
#include <linux/snapshot/multiwriter.h>

#include "fixtures.h"
#include "threads.h"

#define UNLIMITED	SNAPSHOT_MULTIWRITER_UNLIMITED
#define COMPONENTS	3
#define THREADS		4

KUNIT_DEFINE_ACTION_WRAPPER(destroy, snapshot_multiwriter_destroy, void *);

static struct snapshot_multiwriter *create(struct kunit *test, unsigned int slots,
					   unsigned int limit)
{
	return test_keep(test, destroy, snapshot_multiwriter_create(slots, COMPONENTS, limit));
}

static void bad_shapes_are_refused(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_multiwriter_create(0, 1, 1)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_multiwriter_create(1, 0, 1)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_multiwriter_create(513, 1, 1)), -E2BIG);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_multiwriter_create(1, 257, 1)), -E2BIG);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_multiwriter_create(2, 1, UINT_MAX)), -E2BIG);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_multiwriter_create(512, 256, UNLIMITED)), -E2BIG);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_multiwriter_create_unlimited(2, 1, 0)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_multiwriter_create_unlimited(2, 1, ~0U)), -E2BIG);
	snapshot_multiwriter_destroy(NULL);
}

static void follow_model(struct kunit *test, unsigned int slots, unsigned int limit)
{
	struct snapshot_multiwriter *mw = create(test, slots, limit);
	u64 model[COMPONENTS] = { }, values[COMPONENTS];
	struct rnd_state random;
	unsigned int round;

	prandom_seed_state(&random, TEST_SEED);
	for (round = 0; round < 300; round++) {
		unsigned int slot = prandom_u32_state(&random) % slots;
		unsigned int i = prandom_u32_state(&random) % COMPONENTS;
		u64 value = (u64)prandom_u32_state(&random) << 32 | round;
		int err = limit && round >= limit ? -EOVERFLOW : 0;

		KUNIT_ASSERT_EQ(test, snapshot_multiwriter_update(mw, slots, i, 1), -EINVAL);
		KUNIT_ASSERT_EQ(test, snapshot_multiwriter_update(mw, 0, COMPONENTS, 1), -EINVAL);
		KUNIT_ASSERT_EQ(test, snapshot_multiwriter_update(mw, slot, i, value), err);
		if (!err)
			model[i] = value;
		KUNIT_ASSERT_EQ(test, snapshot_multiwriter_scan(mw, slots, values), -EINVAL);
		KUNIT_ASSERT_EQ(test, snapshot_multiwriter_scan(mw, round % slots, values), 0);
		KUNIT_ASSERT_EQ_MSG(test, memcmp(values, model, sizeof(model)), 0,
				    "%u slots, limit %u, seed %u", slots, limit, TEST_SEED);
	}
}

static void last_write_wins_until_spent(struct kunit *test)
{
	unsigned int slots;

	for (slots = 1; slots <= 64; slots *= 4) {
		follow_model(test, slots, 64);
		follow_model(test, slots, UNLIMITED);
	}
}

#define TURNS	300

struct race {
	struct snapshot_multiwriter *mw;
	bool per_cpu;
};

static int put(struct test_thread *t, unsigned int component, u64 value)
{
	struct race *race = t->arg;

	return race->per_cpu ? snapshot_multiwriter_update_this_cpu(race->mw, component, value) :
			       snapshot_multiwriter_update(race->mw, t->id, component, value);
}

static int get(struct test_thread *t, u64 *values)
{
	struct race *race = t->arg;

	return race->per_cpu ? snapshot_multiwriter_scan_this_cpu(race->mw, values) :
			       snapshot_multiwriter_scan(race->mw, t->id, values);
}

/*
 * Three threads take turns at writing the next number, to components 0 and 1 by
 * turns, so those two always differ by one. All threads write component 2 at will.
 */
static bool race_step(struct test_thread *t)
{
	u64 mine = (u64)t->id << 32 | (t->steps + 1), values[COMPONENTS];
	bool wrote = t->steps < TURNS;
	u32 turn;

	if ((wrote && put(t, 2, mine)) || get(t, values))
		return test_thread_fail(t, "an operation was refused");
	if (wrote && (!values[2] || (values[2] >> 32 == t->id && values[2] != mine)))
		return test_thread_fail(t, "read %#llx after writing %#llx", values[2], mine);

	turn = max(values[0], values[1]);
	if (turn && values[(turn + 1) % 2] != turn - 1)
		return test_thread_fail(t, "read %llu and %llu", values[0], values[1]);
	if (turn == TURNS)
		return false;
	if (turn % 3 != t->id)
		return true;

	if (put(t, (turn + 1) % 2, turn + 1) || get(t, values) || values[(turn + 1) % 2] <= turn)
		return test_thread_fail(t, "turn %u was lost", turn + 1);
	return true;
}

static void run_race(struct kunit *test, bool per_cpu, unsigned int limit)
{
	struct race race = { create(test, per_cpu ? nr_cpu_ids : THREADS, limit), per_cpu };

	test_threads_run(test, THREADS, race_step, &race, ULONG_MAX, 0);
}

static void threads_share_components(struct kunit *test)
{
	run_race(test, false, (THREADS + 1) * TURNS);
	run_race(test, false, UNLIMITED);
}

static void cpus_share_components(struct kunit *test)
{
	run_race(test, true, (THREADS + 1) * TURNS);
	run_race(test, true, UNLIMITED);
}

static struct kunit_case multiwriter_cases[] = {
	KUNIT_CASE(bad_shapes_are_refused),
	KUNIT_CASE(last_write_wins_until_spent),
	KUNIT_CASE(threads_share_components),
	KUNIT_CASE(cpus_share_components),
	{}
};

test_suite("snapshot_multiwriter", multiwriter_cases);
