// SPDX-License-Identifier: GPL-2.0-only
/*
 * Algorithm 3 of Aspnes, Attiya, Censor-Hillel and Ellen, "Limited-Use Atomic
 * Snapshots with Polylogarithmic Step Complexity".
 *
 * Each inner node has a max array that holds the versions (the paper's ptr) of
 * its two children. Its scans are comparable, so the sum of the two names the
 * pair, and is the node's own version. An updater carries versions from its leaf
 * up to the root, and a scanner reads only the root's.
 *
 * An inner node's view is not a copy of the rows below it, but its left child's
 * version, from which the rest follows. Whoever writes a view writes the same
 * word, and does so before snapshot_sc_write() publishes its version.
 *
 * Nodes are numbered as in a heap: the root is 1, and slot i is nr_slots + i.
 */
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/log2.h>
#include <linux/module.h>
#include <linux/overflow.h>
#include <linux/snapshot/sc_word.h>

#include "maxtree.h"
#include "register.h"

/* The values that can stand for a set switch: all of a byte's but zero. */
#define MARKS	255

static struct snapshot_max top_register(const struct snapshot_maxtree *tree)
{
	return (struct snapshot_max){ &tree->top, tree->switches, tree->on };
}

static struct snapshot_max array_of(const struct snapshot_maxtree *tree, unsigned int node)
{
	u8 *switches = tree->switches + tree->top.size[0] + (node - 1) * tree->pair.size[0];

	return (struct snapshot_max){ &tree->pair, switches, tree->on };
}

/* Where a node's version is kept: in component node & 1 of this, or component 0 for the root. */
static struct snapshot_max holder(const struct snapshot_maxtree *tree, unsigned int node)
{
	return node > 1 ? array_of(tree, node / 2) : top_register(tree);
}

static u64 *view_of(const struct snapshot_maxtree *tree, unsigned int node, u32 version)
{
	if (node < tree->nr_slots)
		return tree->inner + (node - 1) * (tree->limit + tree->nr_slots) + version;
	node -= tree->nr_slots;
	return tree->leaves + (node * (tree->limit + 1) + version) * tree->width;
}

static int init_shape(const struct snapshot_maxtree *tree, struct snapshot_max_shape *shape,
		      const unsigned int *bits, unsigned int nr)
{
	return tree->unbalanced ? snapshot_max_shape_init_unbalanced(shape, bits, nr) :
				  snapshot_max_shape_init(shape, bits, nr);
}

/**
 * snapshot_maxtree_layout() - work out a tree's shape, without allocating it
 * @tree: a tree whose first five members are set
 *
 * Return: the bytes that it needs, or more than the arena's cap.
 */
u64 snapshot_maxtree_layout(struct snapshot_maxtree *tree)
{
	u64 n = tree->nr_slots, versions = tree->limit + n, switches;
	unsigned int bits[2];

	if (versions > 1U << SNAPSHOT_MAX_BITS || tree->width > SNAPSHOT_ARENA_CAP / sizeof(u64))
		return ~0ULL;
	bits[0] = order_base_2((u32)versions);
	bits[1] = bits[0];
	if (init_shape(tree, &tree->top, bits, 1) || init_shape(tree, &tree->pair, bits, 2))
		return ~0ULL;

	switches = tree->top.size[0] + (n - 1) * tree->pair.size[0];
	if (switches > SNAPSHOT_ARENA_CAP)
		return switches;
	tree->slice = (size_t)switches / (MARKS * sizeof(long)) + 1;
	return tree->slice * MARKS * sizeof(long) +
	       ((n - 1) * versions + n * (tree->limit + 1) * tree->width) * sizeof(u64);
}
EXPORT_SYMBOL_GPL(snapshot_maxtree_layout);

/**
 * snapshot_maxtree_init() - allocate an empty tree
 * @tree: a tree whose first five members are set
 * @arena: its owner
 *
 * Return: 0, -E2BIG or -ENOMEM.
 */
int snapshot_maxtree_init(struct snapshot_maxtree *tree, struct snapshot_arena *arena)
{
	u64 bytes = snapshot_maxtree_layout(tree);
	size_t n = tree->nr_slots;
	u64 *words;

	if (bytes > SNAPSHOT_ARENA_CAP)
		return -E2BIG;
	words = snapshot_arena_alloc(arena, 1, bytes, GFP_KERNEL);
	if (IS_ERR(words))
		return PTR_ERR(words);

	tree->inner = words;
	tree->leaves = tree->inner + (n - 1) * (tree->limit + n);
	tree->switches = (u8 *)(tree->leaves + n * (tree->limit + 1) * tree->width);
	tree->on = 1;
	return 0;
}
EXPORT_SYMBOL_GPL(snapshot_maxtree_init);

/**
 * snapshot_maxtree_reset() - work at emptying a tree, for O(n) steps
 * @tree: a tree that nobody else is using
 *
 * A new mark for set switches clears them all. Each reset also wipes one slice,
 * so that no switch still holds a mark when its turn comes again. Old views can
 * stay, because each is written before its version is published.
 *
 * Return: true if the tree is empty. If not, it must not be used until a further
 * call has finished the slice.
 */
bool snapshot_maxtree_reset(struct snapshot_maxtree *tree)
{
	unsigned long *words = (unsigned long *)tree->switches + (tree->on - 1) * tree->slice;
	size_t steps = snapshot_maxtree_reset_steps(tree);

	for (; steps && tree->wiped < tree->slice; steps--, tree->wiped++)
		WRITE_ONCE(words[tree->wiped], 0);
	if (tree->wiped < tree->slice)
		return false;
	tree->wiped = 0;
	tree->on = tree->on % MARKS + 1;
	return true;
}
EXPORT_SYMBOL_GPL(snapshot_maxtree_reset);

/**
 * snapshot_maxtree_version() - read the version of the current view
 * @tree: the tree
 *
 * Return: the version.
 */
u32 snapshot_maxtree_version(const struct snapshot_maxtree *tree)
{
	struct snapshot_max top = top_register(tree);

	return snapshot_max_read(&top, 0);
}
EXPORT_SYMBOL_GPL(snapshot_maxtree_version);

/* Give an inner node a view of what its children hold now, and return its version. */
static u32 combine(const struct snapshot_maxtree *tree, unsigned int node)
{
	struct snapshot_max children = array_of(tree, node);
	u32 versions[2];
	u64 view;

	snapshot_max_scan(&children, versions);
	if (tree->sums)
		view = READ_ONCE(*view_of(tree, 2 * node, versions[0])) +
		       READ_ONCE(*view_of(tree, 2 * node + 1, versions[1]));
	else
		view = versions[0];
	WRITE_ONCE(*view_of(tree, node, versions[0] + versions[1]), view);
	return versions[0] + versions[1];
}

/**
 * snapshot_maxtree_update() - replace a slot's row
 * @tree: the tree
 * @slot: a slot that nobody else is updating
 * @row: its new values
 *
 * Return: 0; or -EOVERFLOW, with nothing written, once the version has reached
 * the limit.
 */
int snapshot_maxtree_update(const struct snapshot_maxtree *tree, unsigned int slot, const u64 *row)
{
	unsigned int node = tree->nr_slots + slot, i;
	struct snapshot_max above = holder(tree, node);
	u32 version;
	u64 *view;

	if (snapshot_maxtree_version(tree) >= tree->limit)
		return -EOVERFLOW;

	/* The paper's count, read back so that a slot has no state for a reset to clear. */
	version = snapshot_max_read(&above, node > 1 ? node & 1 : 0) + 1;
	view = view_of(tree, node, version);
	snapshot_step_begin();
	for (i = 0; i < tree->width; i++)
		WRITE_ONCE(view[i], row[i]);
	snapshot_step_end();

	while (node > 1) {
		snapshot_max_write(&above, node & 1, version);
		node /= 2;
		version = combine(tree, node);
		above = holder(tree, node);
	}
	snapshot_max_write(&above, 0, version);
	return 0;
}
EXPORT_SYMBOL_GPL(snapshot_maxtree_update);

/**
 * snapshot_maxtree_view() - copy out a view
 * @tree: a tree that keeps rows
 * @version: from snapshot_maxtree_version()
 * @initial: the rows of version 0; NULL for zeros
 * @rows: receives all rows, slot after slot
 *
 * This is the paper's one read of a wide register.
 */
void snapshot_maxtree_view(const struct snapshot_maxtree *tree, u32 version, const u64 *initial,
			   u64 *rows)
{
	u32 right[SNAPSHOT_MAXTREE_DEPTH];
	unsigned int node = 1, pending = 0;

	snapshot_step_begin();
	for (;;) {
		const u64 *from;
		size_t at;

		for (; node < tree->nr_slots; node *= 2) {
			u32 left = READ_ONCE(*view_of(tree, node, version));

			right[pending++] = version - left;
			version = left;
		}
		at = (size_t)(node - tree->nr_slots) * tree->width;
		from = initial && !version ? initial + at : view_of(tree, node, version);
		snapshot_copy_from_shared(rows + at, from, tree->width);
		if (!pending)
			break;

		/* On to the nearest subtree on the right. */
		while (node & 1)
			node /= 2;
		node++;
		version = right[--pending];
	}
	snapshot_step_end();
}
EXPORT_SYMBOL_GPL(snapshot_maxtree_view);

/**
 * snapshot_maxtree_sum() - read the sum of a view, in one step
 * @tree: a tree that keeps sums
 * @version: from snapshot_maxtree_version()
 *
 * Return: the sum.
 */
u64 snapshot_maxtree_sum(const struct snapshot_maxtree *tree, u32 version)
{
	return READ_ONCE(*view_of(tree, 1, version));
}
EXPORT_SYMBOL_GPL(snapshot_maxtree_sum);

/**
 * snapshot_maxtree_update_steps() - the bound on snapshot_maxtree_update()
 * @tree: the tree
 *
 * Return: the most accesses to shared words that it makes.
 */
u64 snapshot_maxtree_update_steps(const struct snapshot_maxtree *tree)
{
	u64 path = snapshot_maxtree_version_steps(tree);
	u64 per_level = path + tree->pair.scan_steps + (tree->sums ? 3 : 1);

	return 3 * path + tree->width + order_base_2(tree->nr_slots) * per_level;
}
EXPORT_SYMBOL_GPL(snapshot_maxtree_update_steps);

MODULE_DESCRIPTION("Max registers, max arrays and trees of them, for snapshot engines");
MODULE_LICENSE("GPL");
