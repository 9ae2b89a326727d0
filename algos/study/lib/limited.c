// SPDX-License-Identifier: GPL-2.0-only
/*
 * The limited-use snapshot of Aspnes, Attiya, Censor-Hillel and Ellen,
 * "Limited-Use Atomic Snapshots with Polylogarithmic Step Complexity", section 4.
 * The algorithm is in maxtree.c. A client does not learn that an update was
 * refused, so from the first refusal on, scans fail too.
 */
#include <linux/err.h>
#include <linux/export.h>
#include <linux/gfp.h>
#include <linux/snapshot/engine.h>
#include <linux/snapshot/sc_word.h>

#include "limited.h"

/* The default limit is halved while it is above the floor and the tree is above the budget. */
#define DEFAULT_LIMIT_FLOOR	1000
/* A 32-bit machine may have only 128 MiB of vmalloc space in all. */
#define DEFAULT_BUDGET		(sizeof(long) == 8 ? 64UL << 20 : 16UL << 20)

struct polylog_limited {
	struct snapshot_maxtree tree;
	unsigned int spent;
	u64 *rows;		/* Each slot's private copy. */
};

int snapshot_limited_init(struct snapshot_instance *inst, bool unbalanced)
{
	struct polylog_limited *s;

	s = snapshot_arena_alloc(&inst->arena, 1, sizeof(*s), GFP_KERNEL);
	if (IS_ERR(s))
		return PTR_ERR(s);
	s->rows = snapshot_arena_alloc(&inst->arena, snapshot_instance_words(inst), sizeof(u64),
				       GFP_KERNEL);
	if (IS_ERR(s->rows))
		return PTR_ERR(s->rows);

	s->tree.nr_slots = inst->p.nr_slots;
	s->tree.width = inst->p.width;
	s->tree.unbalanced = unbalanced;
	s->tree.limit = inst->p.limit ?: SNAPSHOT_LIMITED_DEFAULT;
	while (!inst->p.limit && s->tree.limit > DEFAULT_LIMIT_FLOOR &&
	       snapshot_maxtree_layout(&s->tree) > DEFAULT_BUDGET)
		s->tree.limit /= 2;
	inst->p.limit = s->tree.limit;
	inst->priv = s;
	return snapshot_maxtree_init(&s->tree, &inst->arena);
}
EXPORT_SYMBOL_GPL(snapshot_limited_init);

int snapshot_limited_update(struct snapshot_instance *inst, unsigned int slot,
			    const struct snapshot_change *change)
{
	struct polylog_limited *s = inst->priv;
	u64 *row = s->rows + (size_t)slot * inst->p.width;
	int err;

	snapshot_change_apply(change, row, inst->p.width);
	err = snapshot_maxtree_update(&s->tree, slot, row);
	if (err)
		snapshot_sc_write(&s->spent, 1);
	return err;
}
EXPORT_SYMBOL_GPL(snapshot_limited_update);

int snapshot_limited_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner,
			  u64 *rows)
{
	struct polylog_limited *s = inst->priv;
	u32 version = snapshot_maxtree_version(&s->tree);

	if (snapshot_sc_read(&s->spent))
		return -EOVERFLOW;
	snapshot_maxtree_view(&s->tree, version, NULL, rows);
	return 0;
}
EXPORT_SYMBOL_GPL(snapshot_limited_scan);

u64 snapshot_limited_update_bound(const struct snapshot_instance *inst)
{
	const struct polylog_limited *s = inst->priv;

	return snapshot_maxtree_update_steps(&s->tree);
}
EXPORT_SYMBOL_GPL(snapshot_limited_update_bound);

u64 snapshot_limited_scan_bound(const struct snapshot_instance *inst)
{
	const struct polylog_limited *s = inst->priv;

	return 1 + snapshot_maxtree_scan_steps(&s->tree);
}
EXPORT_SYMBOL_GPL(snapshot_limited_scan_bound);
