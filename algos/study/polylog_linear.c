// SPDX-License-Identifier: GPL-2.0-only
/*
 * Algorithm 5 of Aspnes, Attiya, Censor-Hillel and Ellen, "Limited-Use Atomic
 * Snapshots with Polylogarithmic Step Complexity", with the paper's one-way
 * switch: a limited-use tree for the first T updates, and a linear snapshot ever
 * after. T is the instance's limit, or else n. polylog.c is the form that goes back
 * to a tree.
 *
 * An update can still be entering the tree after the switch. So whoever uses the
 * linear snapshot first stores there what it sees in the tree, and all agree on
 * whether that update has happened. The tree's views are ordered and never
 * change, so a version stands for the paper's array of n pairs.
 */
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/snapshot/engine.h>
#include <linux/snapshot/sc_word.h>
#include <linux/string.h>

#include "lib/maxtree.h"

/* A component of the linear snapshot. Slots have the first components, and seats the rest. */
enum { VERSION, HAS_ROW, ROW };

struct polylog_linear {
	unsigned int switched;
	struct snapshot_maxtree tree;
	struct snapshot_instance linear;
	struct snapshot_scanner *scanners;
	u64 *own_components;
	u64 *own_views;		/* Each seat's scan of @linear. */
};

static u64 *own_component(const struct polylog_linear *s, unsigned int process)
{
	return s->own_components + (size_t)process * s->linear.p.width;
}

static int carry_over(struct polylog_linear *s, unsigned int process)
{
	u64 *component = own_component(s, process);
	const struct snapshot_change change = { .op = SNAPSHOT_OP_SET, .values = component };

	component[VERSION] = snapshot_maxtree_version(&s->tree);
	return snapshot_instance_update(&s->linear, process, &change);
}

static int linear_update(struct snapshot_instance *inst, unsigned int slot,
			 const struct snapshot_change *change)
{
	struct polylog_linear *s = inst->priv;
	u64 *component = own_component(s, slot);

	component[HAS_ROW] = true;
	snapshot_change_apply(change, component + ROW, inst->p.width);
	if (!snapshot_sc_read(&s->switched)) {
		if (snapshot_maxtree_update(&s->tree, slot, component + ROW))
			snapshot_sc_write(&s->switched, 1);
		else if (!snapshot_sc_read(&s->switched))
			return 0;
	}
	return carry_over(s, slot);
}

/* A slot's row in the linear snapshot is never older than its row in the tree. */
static void combine(const struct polylog_linear *s, const u64 *view, u64 *rows)
{
	unsigned int stride = s->linear.p.width, width = s->tree.width, i;
	u32 version = 0;

	for (i = 0; i < s->linear.p.nr_slots; i++)
		if (view[i * stride + VERSION] > version)
			version = view[i * stride + VERSION];
	snapshot_maxtree_view(&s->tree, version, NULL, rows);
	for (i = 0; i < s->tree.nr_slots; i++)
		if (view[i * stride + HAS_ROW])
			memcpy(rows + i * width, view + i * stride + ROW, width * sizeof(*rows));
}

static int linear_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner, u64 *rows)
{
	struct polylog_linear *s = inst->priv;
	u64 *view = s->own_views + scanner->seat * snapshot_instance_words(&s->linear);
	u32 version = snapshot_maxtree_version(&s->tree);
	int err;

	if (!snapshot_sc_read(&s->switched)) {
		snapshot_maxtree_view(&s->tree, version, NULL, rows);
		return 0;
	}
	err = carry_over(s, inst->p.nr_slots + scanner->seat);
	if (!err)
		err = snapshot_instance_scan(&s->linear, &s->scanners[scanner->seat], view);
	if (!err)
		combine(s, view, rows);
	return err;
}

static int linear_init(struct snapshot_instance *inst)
{
	const struct snapshot_params params = {
		.nr_slots = inst->p.nr_slots + inst->p.nr_seats,
		.width = ROW + inst->p.width,
		.nr_seats = inst->p.nr_seats,
	};
	/* It is built in, so it needs no reference. */
	const struct snapshot_engine *engine = snapshot_engine_get("coordinated");
	struct polylog_linear *s;
	unsigned int seat;
	size_t words;
	int err;

	if (IS_ERR(engine))
		return PTR_ERR(engine);
	snapshot_engine_put(engine);

	s = snapshot_arena_alloc(&inst->arena, 1, sizeof(*s), GFP_KERNEL);
	if (IS_ERR(s))
		return PTR_ERR(s);
	inst->priv = s;
	s->scanners = snapshot_arena_alloc(&inst->arena, params.nr_seats, sizeof(*s->scanners),
					   GFP_KERNEL);
	if (IS_ERR(s->scanners))
		return PTR_ERR(s->scanners);

	/* That engine frees nothing by itself, so this instance's arena can take over its own. */
	err = snapshot_instance_init(&s->linear, engine, &params);
	inst->why = s->linear.why;
	for (seat = 0; seat < params.nr_seats && !err; seat++)
		err = snapshot_instance_attach(&s->linear, &s->scanners[seat], seat, GFP_KERNEL);
	snapshot_arena_adopt(&inst->arena, &s->linear.arena);
	if (err)
		return err == -EBUSY ? -E2BIG : err;

	words = snapshot_instance_words(&s->linear);
	s->own_components = snapshot_arena_alloc(&inst->arena, 1 + params.nr_seats,
						 words * sizeof(u64), GFP_KERNEL);
	if (IS_ERR(s->own_components))
		return PTR_ERR(s->own_components);
	s->own_views = s->own_components + words;

	s->tree.nr_slots = inst->p.nr_slots;
	s->tree.width = inst->p.width;
	s->tree.limit = inst->p.limit ?: inst->p.nr_slots;
	return snapshot_maxtree_init(&s->tree, &inst->arena);
}

static u64 linear_update_bound(const struct snapshot_instance *inst)
{
	const struct polylog_linear *s = inst->priv;

	return 2 + snapshot_maxtree_update_steps(&s->tree) +
	       snapshot_maxtree_version_steps(&s->tree) +
	       s->linear.engine->update_bound(&s->linear);
}

static u64 linear_scan_bound(const struct snapshot_instance *inst)
{
	const struct polylog_linear *s = inst->priv;

	return 1 + snapshot_maxtree_scan_steps(&s->tree) +
	       snapshot_maxtree_version_steps(&s->tree) +
	       s->linear.engine->update_bound(&s->linear) +
	       s->linear.engine->scan_bound(&s->linear);
}

static struct snapshot_engine polylog_linear = {
	.name		= "polylog-linear",
	.owner		= THIS_MODULE,
	.traits		= SNAPSHOT_ALL_PROMISES | SNAPSHOT_THRESHOLD,
	.max_slots	= SNAPSHOT_MAXTREE_SLOTS,
	.max_seats	= 64,
	.default_seats	= SNAPSHOT_FEW_SEATS,
	.update_cost	= "O(log^3(n))",
	.scan_cost	= "O(n+k)",
	.init		= linear_init,
	.update		= linear_update,
	.scan		= linear_scan,
	.update_bound	= linear_update_bound,
	.scan_bound	= linear_scan_bound,
};
module_snapshot_engine(polylog_linear);

MODULE_DESCRIPTION("Snapshot engine that starts polylogarithmic and turns linear");
MODULE_LICENSE("GPL");
