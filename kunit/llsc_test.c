// SPDX-License-Identifier: GPL-2.0-only
/* Load-linked and store-conditional. */
#include "../algos/lib/llsc.h"
#include "fixtures.h"
#include "threads.h"

static void a_link_is_good_for_one_store(struct kunit *test)
{
	struct llsc word = {};
	u64 link = llsc_load(&word);

	KUNIT_EXPECT_EQ(test, llsc_value(link), 0);
	KUNIT_EXPECT_TRUE(test, llsc_try_store(&word, link, LLSC_VALUE_MASK));
	KUNIT_EXPECT_FALSE(test, llsc_try_store(&word, link, 2));
	KUNIT_EXPECT_EQ(test, llsc_value(llsc_load(&word)), LLSC_VALUE_MASK);
}

static void a_value_that_comes_back_breaks_the_link(struct kunit *test)
{
	struct llsc word = {};
	u64 link = llsc_load(&word);

	KUNIT_EXPECT_TRUE(test, llsc_try_store(&word, llsc_load(&word), 1));
	KUNIT_EXPECT_TRUE(test, llsc_try_store(&word, llsc_load(&word), 0));
	KUNIT_EXPECT_FALSE(test, llsc_try_store(&word, link, 2));

	link = llsc_load(&word);
	llsc_store(&word, 0);
	KUNIT_EXPECT_FALSE(test, llsc_try_store(&word, link, 2));
	KUNIT_EXPECT_EQ(test, llsc_value(llsc_load(&word)), 0);
}

/* The stated limit is the true one: it takes a full lap of the tag to revive a link. */
static void the_tag_has_its_stated_width(struct kunit *test)
{
	const u64 step = llsc_successor(0, 0);
	struct llsc word;

	atomic64_set(&word.word, (BIT_ULL(32) - 1) * step);
	llsc_store(&word, 0);
	KUNIT_EXPECT_FALSE(test, llsc_try_store(&word, 0, 1));

	atomic64_set(&word.word, (BIT_ULL(SNAPSHOT_TAG_BITS) - 1) * step | 5);
	llsc_store(&word, 0);
	KUNIT_EXPECT_TRUE(test, llsc_try_store(&word, 0, 1));
}

/* @flips counts the successes, and runs at most one for each thread behind them. */
struct flipping {
	struct llsc word;
	atomic_t flips;
};

#define FLIPPERS	3

/* The value has only two states, so it comes back all the time. */
static bool flip(struct test_thread *t)
{
	struct flipping *f = t->arg;
	u64 link = llsc_load(&f->word);
	unsigned int before = atomic_read_acquire(&f->flips), meanwhile;

	if (t->id == 0 && t->steps % 16 == 0)
		usleep_range(50, 100);
	meanwhile = atomic_read_acquire(&f->flips) - before;
	if (!llsc_try_store(&f->word, link, !llsc_value(link)))
		return true;
	atomic_inc_return(&f->flips);
	return meanwhile < FLIPPERS || test_thread_fail(t, "a link outlived %u stores", meanwhile);
}

static void threads_never_store_through_a_stale_link(struct kunit *test)
{
	struct flipping f = {};

	test_threads_run(test, FLIPPERS, flip, &f, 500, 30);
	KUNIT_EXPECT_GT(test, atomic_read(&f.flips), 0);
	KUNIT_EXPECT_EQ(test, llsc_value(llsc_load(&f.word)), atomic_read(&f.flips) & 1);
}

static struct kunit_case llsc_cases[] = {
	KUNIT_CASE(a_link_is_good_for_one_store),
	KUNIT_CASE(a_value_that_comes_back_breaks_the_link),
	KUNIT_CASE(the_tag_has_its_stated_width),
	KUNIT_CASE(threads_never_store_through_a_stale_link),
	{}
};

test_suite("snapshot-llsc", llsc_cases);
