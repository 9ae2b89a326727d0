// SPDX-License-Identifier: GPL-2.0-only
/* Max registers, on balanced and unbalanced trees. */
#include <linux/snapshot/maxreg.h>

#include "fixtures.h"
#include "threads.h"

KUNIT_DEFINE_ACTION_WRAPPER(destroy, snapshot_maxreg_destroy, void *);

static struct snapshot_maxreg *create(struct kunit *test, u32 range, unsigned int flags)
{
	return test_keep(test, destroy, snapshot_maxreg_create(range, flags));
}

static void bad_shapes_are_refused(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_maxreg_create(0, 0)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_maxreg_create(8, BIT(1))), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_maxreg_create(SNAPSHOT_MAXREG_MAX_RANGE + 1, 0)),
			-E2BIG);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_maxreg_create(U32_MAX, 0)), -E2BIG);
	snapshot_maxreg_destroy(NULL);
	snapshot_maxreg_destroy(ERR_PTR(-EINVAL));
}

static void climb(struct kunit *test, u32 range, unsigned int flags)
{
	struct snapshot_maxreg *reg = create(test, range, flags);
	u32 value;

	for (value = 0; value < range; value++) {
		KUNIT_ASSERT_EQ(test, snapshot_maxreg_write(reg, value), 0);
		KUNIT_ASSERT_EQ(test, snapshot_maxreg_write(reg, value / 3), 0);
		KUNIT_ASSERT_EQ(test, snapshot_maxreg_write(reg, range), -ERANGE);
		KUNIT_ASSERT_EQ(test, snapshot_maxreg_write(reg, BIT_ULL(32) + range - 1), -ERANGE);
		KUNIT_ASSERT_EQ(test, snapshot_maxreg_read(reg), value);
	}
}

static void holds_every_value_in_range_and_no_other(struct kunit *test)
{
	unsigned int flags;

	for (flags = 0; flags <= SNAPSHOT_MAXREG_UNBALANCED; flags++) {
		climb(test, 1, flags);
		climb(test, 2, flags);
		climb(test, 1000, flags);
		climb(test, 1024, flags);
	}
}

/* Only multiples of this are written, so a read that mixes two values shows. */
#define STRIDE	37
#define RANGE	2000000

struct race {
	struct snapshot_maxreg *reg;
	atomic_t tickets;
	atomic_t seen;		/* Some read has returned this. */
};

static bool race_step(struct test_thread *t)
{
	struct race *race = t->arg;
	u32 least = atomic_read_acquire(&race->seen), value;

	if (atomic_read(&race->tickets) >= RANGE / STRIDE - 8)
		return false;
	if (t->id % 2) {
		value = STRIDE * atomic_inc_return(&race->tickets);
		snapshot_maxreg_write(race->reg, value);
		least = max(least, value);
	}
	value = snapshot_maxreg_read(race->reg);
	if (value < least || value % STRIDE || value > STRIDE * atomic_read(&race->tickets))
		return test_thread_fail(t, "read %u, after %u", value, least);
	atomic_set_release(&race->seen, value);
	return true;
}

static void threads_read_only_what_was_written(struct kunit *test)
{
	unsigned int flags;

	for (flags = 0; flags <= SNAPSHOT_MAXREG_UNBALANCED; flags++) {
		struct race race = { create(test, RANGE, flags) };

		test_threads_run(test, 4, race_step, &race, 5000, 100);
		KUNIT_EXPECT_EQ(test, snapshot_maxreg_read(race.reg),
				STRIDE * atomic_read(&race.tickets));
	}
}

static struct kunit_case maxreg_cases[] = {
	KUNIT_CASE(bad_shapes_are_refused),
	KUNIT_CASE(holds_every_value_in_range_and_no_other),
	KUNIT_CASE(threads_read_only_what_was_written),
	{}
};

test_suite("snapshot_maxreg", maxreg_cases);
