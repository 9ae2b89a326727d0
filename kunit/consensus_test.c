// SPDX-License-Identifier: GPL-2.0-only
/* The shared coin and consensus. */
#include <linux/snapshot/consensus.h>

#include "fixtures.h"
#include "threads.h"

KUNIT_DEFINE_ACTION_WRAPPER(coin_free, snapshot_coin_destroy, void *);
KUNIT_DEFINE_ACTION_WRAPPER(consensus_free, snapshot_consensus_destroy, void *);

static struct snapshot_coin *new_coin(struct kunit *test, unsigned int n, u64 seed)
{
	return test_keep(test, coin_free, snapshot_coin_create(n, n, seed));
}

static struct snapshot_consensus *new_consensus(struct kunit *test, unsigned int n, u64 seed)
{
	return test_keep(test, consensus_free, snapshot_consensus_create(n, seed));
}

static void bad_input_changes_nothing(struct kunit *test)
{
	const unsigned int too_many = SNAPSHOT_CONSENSUS_MAX_SLOTS + 1;
	struct snapshot_consensus *c = new_consensus(test, 2, TEST_SEED);

	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_consensus_create(0, 0)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_consensus_create(too_many, 0)), -E2BIG);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_coin_create(0, 1, 0)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_coin_create(1, 0, 0)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_coin_create(too_many, 1, 0)), -E2BIG);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_coin_create(1, SNAPSHOT_COIN_MAX_MARGIN + 1, 0)),
			-E2BIG);
	snapshot_coin_destroy(NULL);
	snapshot_consensus_destroy(ERR_PTR(-EINVAL));

	KUNIT_EXPECT_EQ(test, snapshot_coin_toss(new_coin(test, 2, TEST_SEED), 2), -EINVAL);
	KUNIT_EXPECT_EQ(test, snapshot_consensus_propose(c, 2, 1), -EINVAL);
	KUNIT_EXPECT_EQ(test, snapshot_consensus_propose(c, 0, 2), -ERANGE);
	KUNIT_EXPECT_EQ(test, snapshot_consensus_moves(c, 2), 0);
	KUNIT_EXPECT_EQ(test, snapshot_consensus_propose(c, 1, 0), 0);
	KUNIT_EXPECT_EQ(test, snapshot_consensus_moves(c, 1), 4);
}

static void lone_proposal_wins_in_2n_moves(struct kunit *test)
{
	unsigned int bit;

	for (bit = 0; bit < 2; bit++) {
		struct snapshot_consensus *c = new_consensus(test, 8, TEST_SEED);

		KUNIT_EXPECT_EQ(test, snapshot_consensus_propose(c, 3, bit), bit);
		KUNIT_EXPECT_EQ(test, snapshot_consensus_propose(c, 3, !bit), bit);
		KUNIT_EXPECT_EQ(test, snapshot_consensus_propose(c, 4, !bit), bit);
		KUNIT_EXPECT_EQ(test, snapshot_consensus_moves(c, 3), 16);
		KUNIT_EXPECT_EQ(test, snapshot_consensus_moves(c, 4), 0);
	}
}

static void coin_is_fair_and_follows_its_seed(struct kunit *test)
{
	unsigned int seed, ones = 0;

	for (seed = 0; seed < 200; seed++) {
		struct snapshot_coin *coin = new_coin(test, 2, seed);
		int side = snapshot_coin_toss(coin, 0);

		KUNIT_ASSERT_EQ(test, snapshot_coin_toss(coin, 1), side);
		KUNIT_ASSERT_EQ(test, snapshot_coin_toss(new_coin(test, 2, seed), 0), side);
		ones += side;
	}
	/* Four standard deviations. */
	KUNIT_EXPECT_GT(test, ones, 72);
	KUNIT_EXPECT_LT(test, ones, 128);
}

#define THREADS	4
#define ROUNDS	500

/* Every thread joins the round that is open, and the first to finish it opens the next. */
struct rounds {
	atomic_t open;
	struct round {
		struct snapshot_coin *coin;
		struct snapshot_consensus *consensus;
		atomic_t proposed, answered;	/* Masks of bits. */
	} round[ROUNDS];
};

static bool join_round(struct test_thread *t)
{
	struct rounds *rounds = t->arg;
	struct round *r;
	int i, bit;

	/* On waking, a thread preempts another in mid-walk, and that one's move goes stale. */
	usleep_range(20, 200);
	i = atomic_read(&rounds->open);
	if (i == ROUNDS)
		return false;
	r = &rounds->round[i];
	if (r->coin) {
		bit = snapshot_coin_toss(r->coin, t->id);
	} else {
		bit = test_thread_random(t) >> 31;
		atomic_fetch_or(BIT(bit), &r->proposed);
		bit = snapshot_consensus_propose(r->consensus, t->id, bit);
	}
	if (bit < 0 || (r->consensus && !(atomic_read(&r->proposed) & BIT(bit))))
		return test_thread_fail(t, "round %d ended with %d, which nobody proposed", i, bit);
	if (atomic_fetch_or(BIT(bit), &r->answered) & BIT(!bit))
		return test_thread_fail(t, "round %d has two answers", i);
	atomic_cmpxchg(&rounds->open, i, i + 1);
	return true;
}

static void race_rounds(struct kunit *test, bool coins)
{
	struct rounds *rounds = test_alloc(test, 1, sizeof(*rounds));
	unsigned int i;

	for (i = 0; i < ROUNDS; i++) {
		if (coins)
			rounds->round[i].coin = new_coin(test, THREADS, TEST_SEED + i);
		else
			rounds->round[i].consensus = new_consensus(test, THREADS, TEST_SEED + i);
	}
	if (test_threads_run(test, THREADS, join_round, rounds, ROUNDS, 0))
		KUNIT_EXPECT_EQ(test, atomic_read(&rounds->open), ROUNDS);
}

static void threads_see_one_side_of_a_coin(struct kunit *test)
{
	race_rounds(test, true);
}

static void threads_agree_on_a_proposal(struct kunit *test)
{
	race_rounds(test, false);
}

static struct kunit_case consensus_cases[] = {
	KUNIT_CASE(bad_input_changes_nothing),
	KUNIT_CASE(lone_proposal_wins_in_2n_moves),
	KUNIT_CASE(coin_is_fair_and_follows_its_seed),
	KUNIT_CASE(threads_see_one_side_of_a_coin),
	KUNIT_CASE(threads_agree_on_a_proposal),
	{}
};

test_suite("snapshot_consensus", consensus_cases);
