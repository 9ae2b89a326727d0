// SPDX-License-Identifier: GPL-2.0-only
/*
 * Chandra and Dwork, "Using Consensus to Solve Atomic Snapshots", reconstructed
 * from the account by Riany, Shavit and Touitou.
 *
 * Updaters agree on one collect per round. A round's proposals are collected
 * after the round before was decided, so each view holds the one before it. An
 * updater writes its cell and proposes. If it loses twice, the second winner
 * collected after that write, so either way it ends with a view that holds its
 * update, and publishes it. A scan takes the latest published view.
 *
 * An updater's proposal and its published view are the "new" and "old" versions
 * of the account, and the round is their time-stamp.
 *
 * Documentation/papers/rivals.rst has the departure: rounds share one word.
 */
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/snapshot/engine.h>
#include <linux/snapshot/sc_word.h>

#include "lib/register.h"
#include "lib/rounds.h"

/* This leaves 56 bits for the round: 228 years at ten million a second. */
#define WINNER_BITS	8

struct proposal {
	atomic64_t round;
	u64 *rows;
};

struct chandra_dwork {
	struct snapshot_rounds rounds;
	struct proposal *proposals;
	atomic64_t decision;
};

static u64 round_of(u64 decision)
{
	return decision >> WINNER_BITS;
}

static unsigned int winner_of(u64 decision)
{
	return decision & (BIT(WINNER_BITS) - 1);
}

/* Returns the round that it won with its draft, or 0. */
static u64 propose(struct snapshot_instance *inst, unsigned int me, u64 *draft)
{
	struct chandra_dwork *cd = inst->priv;
	u64 last = snapshot_sc_read64(&cd->decision);
	u64 round = round_of(last) + 1;

	snapshot_rounds_collect(&cd->rounds, me, draft, NULL);

	snapshot_step_begin();
	/* Its barrier puts the new round before the new rows. Pairs with A. */
	snapshot_sc_write64(&cd->proposals[me].round, round);
	snapshot_copy_to_shared(cd->proposals[me].rows, draft, snapshot_instance_words(inst));
	snapshot_step_end();

	/* Fully ordered if it wins, so whoever reads the decision sees the rows. */
	if (snapshot_fully_ordered(atomic64_cmpxchg(&cd->decision, last,
						    round << WINNER_BITS | me)) == last)
		return round;
	return 0;
}

/* Fetches the view of the last decided round or of a later one, and returns its round. */
static u64 learn(struct snapshot_instance *inst, unsigned int me, u64 *draft)
{
	struct chandra_dwork *cd = inst->priv;
	u64 decision = snapshot_sc_read64(&cd->decision);
	struct proposal *won = &cd->proposals[winner_of(decision)];
	bool intact;

	snapshot_step_begin();
	snapshot_copy_from_shared(draft, won->rows, snapshot_instance_words(inst));
	/* torn: if any word came from a newer proposal, see its round. Pairs with propose(). */
	smp_rmb();
	intact = snapshot_sc_read64(&won->round) == round_of(decision);
	snapshot_step_end();
	if (intact)
		return round_of(decision);

	/* A winner publishes its view before it proposes again. */
	return snapshot_rounds_latest(&cd->rounds, me, draft);
}

static int chandra_dwork_update(struct snapshot_instance *inst, unsigned int slot,
				const struct snapshot_change *change)
{
	struct chandra_dwork *cd = inst->priv;
	u64 *draft = snapshot_rounds_draft(&cd->rounds, slot);
	u64 round;

	snapshot_rounds_write(&cd->rounds, slot, change);
	round = propose(inst, slot, draft);
	/* The first winner may have collected before the write. */
	if (!round)
		round = propose(inst, slot, draft);
	if (!round)
		round = learn(inst, slot, draft);
	snapshot_rounds_publish(&cd->rounds, slot, round);
	return 0;
}

static int chandra_dwork_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner,
			      u64 *rows)
{
	struct chandra_dwork *cd = inst->priv;

	snapshot_rounds_latest(&cd->rounds, inst->p.nr_slots + scanner->seat, rows);
	return 0;
}

static u64 chandra_dwork_scan_bound(const struct snapshot_instance *inst)
{
	const struct chandra_dwork *cd = inst->priv;

	return snapshot_rounds_latest_bound(&cd->rounds);
}

static u64 chandra_dwork_update_bound(const struct snapshot_instance *inst)
{
	const struct chandra_dwork *cd = inst->priv;
	u64 words = snapshot_instance_words(inst);
	u64 proposing = 3 + snapshot_rounds_collect_bound(&cd->rounds) + words;
	u64 learning = 2 + words + snapshot_rounds_latest_bound(&cd->rounds);

	return snapshot_rounds_write_bound(&cd->rounds) + 2 * proposing + learning +
	       snapshot_rounds_publish_bound(&cd->rounds);
}

static int chandra_dwork_init(struct snapshot_instance *inst)
{
	size_t words = snapshot_instance_words(inst);
	unsigned int nr_slots = inst->p.nr_slots, i;
	struct chandra_dwork *cd;
	u64 *rows;
	int err;

	cd = snapshot_arena_alloc(&inst->arena, 1, sizeof(*cd), GFP_KERNEL);
	if (IS_ERR(cd))
		return PTR_ERR(cd);
	inst->priv = cd;

	err = snapshot_rounds_init(&cd->rounds, inst, nr_slots);
	if (err)
		return err;
	cd->proposals = snapshot_arena_alloc(&inst->arena, nr_slots, sizeof(struct proposal),
					     GFP_KERNEL);
	if (IS_ERR(cd->proposals))
		return PTR_ERR(cd->proposals);
	rows = snapshot_arena_alloc(&inst->arena, nr_slots * words, sizeof(u64), GFP_KERNEL);
	if (IS_ERR(rows))
		return PTR_ERR(rows);
	for (i = 0; i < nr_slots; i++)
		cd->proposals[i].rows = rows + i * words;
	return 0;
}

static struct snapshot_engine chandra_dwork_engine = {
	.name		= "chandra-dwork",
	.owner		= THIS_MODULE,
	.traits		= SNAPSHOT_ALL_PROMISES,
	.max_slots	= 128,
	.max_seats	= 128,
	.default_seats	= SNAPSHOT_FEW_SEATS,
	.update_cost	= "O(n)",
	.scan_cost	= "O(n)",
	.init		= chandra_dwork_init,
	.update		= chandra_dwork_update,
	.scan		= chandra_dwork_scan,
	.update_bound	= chandra_dwork_update_bound,
	.scan_bound	= chandra_dwork_scan_bound,
};
module_snapshot_engine(chandra_dwork_engine);

MODULE_DESCRIPTION("The atomic snapshot of Chandra and Dwork");
MODULE_LICENSE("GPL");
