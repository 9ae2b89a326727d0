/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A limited-use snapshot: a binary tree of max arrays over one leaf for each slot.
 *
 * A version is the number of updates that a view holds. There is one view of
 * each version, it never changes, and it holds all of every lower version.
 */
#ifndef _SNAPSHOT_ALGOS_MAXTREE_H
#define _SNAPSHOT_ALGOS_MAXTREE_H

#include <linux/bits.h>
#include <linux/snapshot/arena.h>
#include <linux/types.h>

#include "max.h"

#define SNAPSHOT_MAXTREE_DEPTH	10
#define SNAPSHOT_MAXTREE_SLOTS	BIT(SNAPSHOT_MAXTREE_DEPTH)

/**
 * struct snapshot_maxtree - a tree of max arrays
 * @nr_slots: leaves, 1 to %SNAPSHOT_MAXTREE_SLOTS
 * @width: words in a row
 * @limit: updates after which the tree refuses more. Those under way by then,
 *	at most @nr_slots - 1, still go in.
 * @sums: with a @width of 1, keep the sum of the rows and not the rows
 * @unbalanced: have the steps depend on the updates so far, and not on @limit
 * @pair: the shape of each inner node's max array
 * @top: the shape of the max register above the root
 * @switches: that register, then those arrays
 * @slice: how many words of @switches each reset wipes
 * @wiped: how many of those an unfinished reset has wiped
 * @on: what a switch that is set holds
 * @inner: each inner node's views, by version
 * @leaves: each leaf's rows, by version
 *
 * The caller fills in the first five members.
 */
struct snapshot_maxtree {
	unsigned int nr_slots;
	unsigned int width;
	unsigned int limit;
	bool sums;
	bool unbalanced;

	struct snapshot_max_shape pair, top;
	u8 *switches;
	size_t slice, wiped;
	u8 on;
	u64 *inner;
	u64 *leaves;
};

u64 snapshot_maxtree_layout(struct snapshot_maxtree *tree);
int __must_check snapshot_maxtree_init(struct snapshot_maxtree *tree, struct snapshot_arena *arena);
bool __must_check snapshot_maxtree_reset(struct snapshot_maxtree *tree);
int __must_check snapshot_maxtree_update(const struct snapshot_maxtree *tree, unsigned int slot,
					 const u64 *row);
u32 snapshot_maxtree_version(const struct snapshot_maxtree *tree);
void snapshot_maxtree_view(const struct snapshot_maxtree *tree, u32 version, const u64 *initial,
			   u64 *rows);
u64 snapshot_maxtree_sum(const struct snapshot_maxtree *tree, u32 version);
u64 snapshot_maxtree_update_steps(const struct snapshot_maxtree *tree);

/* The most accesses in snapshot_maxtree_version(). */
static inline u64 snapshot_maxtree_version_steps(const struct snapshot_maxtree *tree)
{
	return tree->top.scan_steps;
}

/* The most accesses in snapshot_maxtree_reset(). */
static inline size_t snapshot_maxtree_reset_steps(const struct snapshot_maxtree *tree)
{
	return 2UL * tree->nr_slots;
}

/* The most accesses in snapshot_maxtree_version() and snapshot_maxtree_view() together. */
static inline u64 snapshot_maxtree_scan_steps(const struct snapshot_maxtree *tree)
{
	return snapshot_maxtree_version_steps(tree) + (u64)tree->nr_slots * (tree->width + 1);
}

#endif /* _SNAPSHOT_ALGOS_MAXTREE_H */
