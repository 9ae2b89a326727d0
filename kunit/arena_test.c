// SPDX-License-Identifier: GPL-2.0-only
/* The arena: its count, its cap, and its use from several threads. */
#include "fixtures.h"
#include "threads.h"

KUNIT_DEFINE_ACTION_WRAPPER(release, snapshot_arena_release, void *);

static int arena_init(struct kunit *test)
{
	test->priv = test_alloc(test, 1, sizeof(struct snapshot_arena));
	return kunit_add_action_or_reset(test, release, test->priv);
}

static size_t in_use(struct snapshot_arena *arena)
{
	return atomic_long_read(&arena->bytes);
}

static void memory_is_zeroed_and_counted(struct kunit *test)
{
	struct snapshot_arena *arena = test->priv;
	unsigned int round;

	/* The second round is likely to get the first one's memory. */
	for (round = 0; round < 2; round++) {
		void *p = snapshot_arena_alloc(arena, 100, 8, GFP_KERNEL);

		KUNIT_ASSERT_NOT_ERR_OR_NULL(test, p);
		KUNIT_EXPECT_NULL(test, memchr_inv(p, 0, 800));
		KUNIT_EXPECT_GE(test, in_use(arena), 800);
		KUNIT_EXPECT_LE(test, in_use(arena), 800 + 4 * sizeof(long));
		memset(p, 0xff, 800);
		snapshot_arena_release(arena);
		KUNIT_EXPECT_EQ(test, in_use(arena), 0);
	}
}

static int try_alloc(struct snapshot_arena *arena, size_t n, size_t size)
{
	return PTR_ERR_OR_ZERO(snapshot_arena_alloc(arena, n, size, GFP_KERNEL));
}

static void too_much_is_refused_and_costs_nothing(struct kunit *test)
{
	struct snapshot_arena *arena = test->priv;

	KUNIT_EXPECT_EQ(test, try_alloc(arena, 1, SNAPSHOT_ARENA_CAP + 1), -E2BIG);
	KUNIT_EXPECT_EQ(test, try_alloc(arena, 1, SIZE_MAX), -E2BIG);
	/* This product wraps to 2. */
	KUNIT_EXPECT_EQ(test, try_alloc(arena, SIZE_MAX / 2 + 2, 2), -E2BIG);
	KUNIT_EXPECT_EQ(test, in_use(arena), 0);
}

static void the_cap_is_on_the_sum(struct kunit *test)
{
	struct snapshot_arena *arena = test->priv;
	void *p;

	atomic_long_set(&arena->kept, SNAPSHOT_ARENA_CAP - 64);
	KUNIT_EXPECT_EQ(test, try_alloc(arena, 1, 65), -E2BIG);

	/* What is borrowed is counted, but neither meets the cap nor uses it up. */
	p = snapshot_arena_borrow(arena, 1000, GFP_KERNEL);
	KUNIT_EXPECT_NOT_ERR_OR_NULL(test, p);
	KUNIT_EXPECT_EQ(test, in_use(arena), 1000);
	KUNIT_EXPECT_EQ(test, try_alloc(arena, 1, 64), 0);
	KUNIT_EXPECT_EQ(test, try_alloc(arena, 1, 1), -E2BIG);

	snapshot_arena_return(arena, p, 1000);
	snapshot_arena_return(arena, NULL, 1000);
	snapshot_arena_return(arena, ERR_PTR(-ENOMEM), 1000);
	KUNIT_EXPECT_EQ(test, in_use(arena), 64 + 2 * sizeof(void *));
}

#define THREADS	4
/* KASAN records a stack for each allocation, which is slow. */
#define ALLOCS	(IS_ENABLED(CONFIG_KASAN) ? 50 : 500)

static bool allocate(struct test_thread *t)
{
	unsigned int i;

	for (i = 0; i < 20; i++)
		snapshot_arena_return(t->arg, snapshot_arena_borrow(t->arg, 40, GFP_KERNEL), 40);
	if (try_alloc(t->arg, 3, 8))
		return test_thread_fail(t, "out of memory");
	return t->steps + 1 < ALLOCS;
}

/* A chunk that fell off the list is for kmemleak to find. */
static void threads_keep_the_count_exact(struct kunit *test)
{
	struct snapshot_arena *arena = test->priv;
	size_t one;

	KUNIT_ASSERT_EQ(test, try_alloc(arena, 3, 8), 0);
	one = in_use(arena);
	test_threads_run(test, THREADS, allocate, arena, ALLOCS, 0);
	KUNIT_EXPECT_EQ(test, in_use(arena), (THREADS * ALLOCS + 1) * one);
}

static struct kunit_case arena_cases[] = {
	KUNIT_CASE(memory_is_zeroed_and_counted),
	KUNIT_CASE(too_much_is_refused_and_costs_nothing),
	KUNIT_CASE(the_cap_is_on_the_sum),
	KUNIT_CASE(threads_keep_the_count_exact),
	{}
};

test_suite("snapshot-arena", arena_cases, .init = arena_init);
