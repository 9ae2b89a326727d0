// SPDX-License-Identifier: GPL-2.0-only
/* The wide register on real threads. The explorer searches its schedules. */
#include "../algos/study/lib/register.h"
#include "fixtures.h"
#include "threads.h"

#define WORDS		33
#define NR_READERS	3

KUNIT_DEFINE_ACTION_WRAPPER(release_arena, snapshot_arena_release, void *);

static struct snapshot_register *create(struct kunit *test, unsigned int count, size_t words)
{
	struct snapshot_arena *arena = test_alloc(test, 1, sizeof(*arena));

	test_defer(test, release_arena, arena);
	return snapshot_registers_create(arena, count, words, NR_READERS);
}

static void write_all(struct snapshot_register *reg, u64 number)
{
	u64 value[WORDS];

	memset64(value, number, WORDS);
	snapshot_register_write(reg, value);
}

static bool holds_only(const u64 *value, u64 number)
{
	unsigned int i;

	for (i = 0; i < WORDS; i++)
		if (READ_ONCE(value[i]) != number)
			return false;
	return true;
}

static void values_stay_still_under_later_writes(struct kunit *test)
{
	struct snapshot_register *regs = create(test, 2, WORDS), *reg;
	const u64 *held[NR_READERS];
	unsigned int i;

	KUNIT_ASSERT_EQ(test, PTR_ERR_OR_ZERO(regs), 0);
	reg = snapshot_register_at(regs, 1);
	for (i = 0; i < NR_READERS; i++) {
		held[i] = snapshot_register_read(reg, i);
		write_all(reg, i + 1);
	}
	for (i = 100; i <= 200; i++)
		write_all(reg, i);

	for (i = 0; i < NR_READERS; i++) {
		KUNIT_EXPECT_TRUE(test, holds_only(held[i], i));
		KUNIT_EXPECT_TRUE(test, holds_only(snapshot_register_read(reg, i), 200));
		KUNIT_EXPECT_TRUE(test, holds_only(snapshot_register_read(regs, i), 0));
	}
}

static void refuses_to_pass_the_cap(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(create(test, 1, SNAPSHOT_ARENA_CAP / 8)), -E2BIG);
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(create(test, UINT_MAX, SIZE_MAX / 2)), -E2BIG);
}

/* @floor is a number that some finished operation has written or read. */
struct race {
	struct snapshot_register *reg;
	atomic64_t floor;
};

static bool race_step(struct test_thread *t)
{
	struct race *race = t->arg;
	/* Acquire: the operation that set it precedes this one. Pairs with the release below. */
	u64 floor = atomic64_read_acquire(&race->floor), number = t->steps + 1;
	const u64 *value;

	if (t->id == NR_READERS) {
		write_all(race->reg, number);
	} else {
		value = snapshot_register_read(race->reg, t->id);
		number = READ_ONCE(value[0]);
		test_thread_pause(t);
		if (!holds_only(value, number))
			return test_thread_fail(t, "value %llu is torn", number);
		if (number < floor)
			return test_thread_fail(t, "read %llu after %llu", number, floor);
	}
	atomic64_set_release(&race->floor, number); /* Pairs with the acquire above. */
	return true;
}

static void racing_reads_are_whole_and_in_order(struct kunit *test)
{
	struct race race = { .reg = create(test, 1, WORDS) };

	KUNIT_ASSERT_EQ(test, PTR_ERR_OR_ZERO(race.reg), 0);
	test_threads_run(test, NR_READERS + 1, race_step, &race, 2000, 100);
}

static struct kunit_case register_cases[] = {
	KUNIT_CASE(values_stay_still_under_later_writes),
	KUNIT_CASE(refuses_to_pass_the_cap),
	KUNIT_CASE(racing_reads_are_whole_and_in_order),
	{}
};

test_suite("snapshot-register", register_cases);
