/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the engines that agree on a view round by round have in common.
 *
 * Each slot has a cell, a wide register that holds its row. A proposer collects
 * the cells, which need not give a view, and offers the result in a round. How
 * a round turns its proposals into views is up to the engine. Each proposer has
 * one more wide register, in which it publishes the last view that it agreed to.
 *
 * Proposers are the first processes: the slots, or all of them.
 */
#ifndef _SNAPSHOT_ALGOS_ROUNDS_H
#define _SNAPSHOT_ALGOS_ROUNDS_H

#include <linux/snapshot/engine.h>
#include <linux/types.h>

/**
 * struct snapshot_rounds - cells and agreed views
 * @inst: their shape
 * @nr_proposers: processes that collect and publish
 * @cells: a register for each slot: its count of updates, then its row
 * @agreed: a register for each proposer: a round, then that round's view
 * @own_cells: each slot's private copy of its cell
 * @drafts: each proposer's private copy of its next @agreed
 */
struct snapshot_rounds {
	const struct snapshot_instance *inst;
	unsigned int nr_proposers;
	struct snapshot_register *cells;
	struct snapshot_register *agreed;
	u64 *own_cells;
	u64 *drafts;
};

int __must_check snapshot_rounds_init(struct snapshot_rounds *rounds,
				      struct snapshot_instance *inst, unsigned int nr_proposers);
void snapshot_rounds_write(struct snapshot_rounds *rounds, unsigned int slot,
			   const struct snapshot_change *change);
void snapshot_rounds_collect(struct snapshot_rounds *rounds, unsigned int me, u64 *rows,
			     u64 *counts);
u64 *snapshot_rounds_draft(struct snapshot_rounds *rounds, unsigned int me);
void snapshot_rounds_publish(struct snapshot_rounds *rounds, unsigned int me, u64 round);
u64 snapshot_rounds_latest(struct snapshot_rounds *rounds, unsigned int me, u64 *rows);

/* The most accesses to shared words in each of the above. */
u64 snapshot_rounds_write_bound(const struct snapshot_rounds *rounds);
u64 snapshot_rounds_collect_bound(const struct snapshot_rounds *rounds);
u64 snapshot_rounds_publish_bound(const struct snapshot_rounds *rounds);
u64 snapshot_rounds_latest_bound(const struct snapshot_rounds *rounds);

#endif /* _SNAPSHOT_ALGOS_ROUNDS_H */
