// SPDX-License-Identifier: GPL-2.0-only
/*
 * Algorithms 1 and 2 of Aspnes, Attiya, Censor-Hillel and Ellen, "Limited-Use
 * Atomic Snapshots with Polylogarithmic Step Complexity".
 *
 * A max register is a binary tree of switches with a leaf for each value. A
 * reader turns right at each switch that is set. A max array hangs a max array
 * of its remaining components, the paper's "second", on every node of the first
 * component's tree, and scanners carry those components down with them.
 *
 * Rows
 * ----
 * Nodes are kept in rows, and a node's rank is its place in its row. In a balanced
 * tree a row is one depth. An unbalanced tree keeps small values near the root: it
 * has a spine that leans right, with a row for each node, and to the left of that
 * hang balanced trees, whose nodes keep the rank that they had. For three bits,
 * with each node named by the values below it:
 *
 *	row	balanced		row	unbalanced
 *					0	0-7			(spine)
 *					1	1-7			(spine)
 *	0	0-7			2	2-7			(spine)
 *	1	0-3     4-7		3	.       4-7
 *	2	0-1 2-3 4-5 6-7		4	.   2-3 4-5 6-7
 *	3	0 1 2 3 4 5 6 7		5	0 1 2 3 4 5 6 7		(leaves)
 *
 * A switch is a byte. A max register is its rows, one after the other, less the
 * leaves. A max array is that, and then the seconds of each row.
 *
 * Overlap
 * -------
 * Laid out apart, the seconds of a b x b array take b^2 bytes, nearly all of them
 * never touched. By the paper's Lemma 3.1, every value in one second is at most
 * every value in a second of higher rank. So in any of its rows, a second touches
 * no switch to the left of one that the second before it touches. The seconds of
 * a row can thus share their bytes, each one byte further on than the last:
 *
 *	byte		0 1 2 3 4 5
 *	second 0	x x . .			x: touched
 *	second 1	  . x x .
 *	second 2	    . . x x
 *
 * Each further second makes each row one byte longer. That takes O(b log b) bytes
 * in all, and changes no step.
 */
#include <linux/bitops.h>
#include <linux/errno.h>
#include <linux/export.h>
#include <linux/snapshot/arena.h>
#include <linux/snapshot/sc_word.h>

#include "max.h"

struct node {
	unsigned int row;
	u32 rank;
};

/*
 * Where one array lies, among those that share its bytes.
 *
 * @base:	the start of those bytes
 * @others:	how many others there are, and so how much longer each row is
 * @shift:	how far into each row this one begins, from 0 to @others
 * @on:		what a switch that is set holds
 */
struct place {
	u8 *base;
	u32 others;
	u32 shift;
	u8 on;
};

static struct snapshot_max_tree tree_of(unsigned int bits, bool unbalanced)
{
	return (struct snapshot_max_tree){ bits, unbalanced && bits ? bits - 1 : 0 };
}

static unsigned int leaf_row(struct snapshot_max_tree tree)
{
	return tree.extra_rows + tree.bits;
}

/* The rows have 1, 1, ... 1, 2, 4, 8 ... nodes. */
static u32 nodes_above(struct snapshot_max_tree tree, unsigned int row)
{
	if (row < tree.extra_rows)
		return row;
	return tree.extra_rows + (1U << (row - tree.extra_rows)) - 1;
}

static bool on_spine(struct snapshot_max_tree tree, struct node node)
{
	return tree.extra_rows && node.row <= tree.extra_rows;
}

/* Row r of the spine asks whether a value is longer than r bits. Any other row asks for one bit. */
static bool lies_right(struct snapshot_max_tree tree, struct node node, u32 value)
{
	if (on_spine(tree, node))
		return value >> node.row;
	return value & BIT(leaf_row(tree) - node.row - 1);
}

static struct node child(struct snapshot_max_tree tree, struct node node, bool right)
{
	if (!on_spine(tree, node))
		return (struct node){ node.row + 1, 2 * node.rank + right };
	/* Down the spine, or from its end to the upper half of all values. */
	if (right)
		return (struct node){ node.row + 1, node.row == tree.extra_rows };
	if (!node.row)
		return (struct node){ leaf_row(tree), 0 };
	/* The values of r bits: a leading 1, and r - 1 bits still to ask for. */
	return (struct node){ leaf_row(tree) - (node.row - 1), 1 };
}

/* The bytes of the switches above @row. */
static size_t switch_bytes(struct snapshot_max_tree tree, unsigned int row, u32 others)
{
	return nodes_above(tree, row) + (size_t)row * others;
}

/* The bytes of component @i's switches, and of its seconds above @row. */
static u64 array_bytes(const struct snapshot_max_shape *shape, unsigned int i, unsigned int row,
		       u32 others)
{
	struct snapshot_max_tree tree = shape->trees[i];
	/* Of the seconds of a row, one takes its full size, and the rest overlap it. */
	u64 overlapping = nodes_above(tree, row) + (u64)row * others - row;

	return switch_bytes(tree, leaf_row(tree), others) +
	       (u64)row * shape->size[i + 1] + overlapping * shape->rows[i + 1];
}

static u8 *switch_of(struct snapshot_max_tree tree, const struct place *p, struct node node)
{
	return p->base + switch_bytes(tree, node.row, p->others) + p->shift + node.rank;
}

/* The second of a node of component @i. It shares its bytes with the rest of the node's row. */
static struct place second_of(const struct snapshot_max_shape *shape, unsigned int i,
			      const struct place *p, struct node node)
{
	struct snapshot_max_tree tree = shape->trees[i];
	u32 row_length = nodes_above(tree, node.row + 1) - nodes_above(tree, node.row);

	return (struct place){
		.base = p->base + array_bytes(shape, i, node.row, p->others),
		.others = p->others + row_length - 1,
		.shift = p->shift + node.rank,
		.on = p->on,
	};
}

static bool is_set(struct snapshot_max_tree tree, const struct place *p, struct node node)
{
	return snapshot_sc_read(switch_of(tree, p, node)) == p->on;
}

static void write_max(struct snapshot_max_tree tree, const struct place *p, u32 value)
{
	u8 *right_turns[2 * SNAPSHOT_MAX_BITS];
	struct node node = {};
	unsigned int nr = 0;

	while (node.row < leaf_row(tree)) {
		bool right = lies_right(tree, node, value);

		/* Below a left turn whose switch is set, a slow reader must not find this value. */
		if (!right && is_set(tree, p, node))
			break;
		if (right)
			right_turns[nr++] = switch_of(tree, p, node);
		node = child(tree, node, right);
	}
	/* From the bottom up, so that a reader who turns right finds the rest. */
	while (nr--)
		snapshot_sc_write(right_turns[nr], p->on);
}

static u32 read_max(struct snapshot_max_tree tree, const struct place *p)
{
	struct node node = {};

	while (node.row < leaf_row(tree))
		node = child(tree, node, is_set(tree, p, node));
	return node.rank;
}

static void write_from(const struct snapshot_max_shape *shape, unsigned int i, struct place p,
		       const u32 *values)
{
	for (; i < shape->nr; i++) {
		write_max(shape->trees[i], &p, values[i]);
		p = second_of(shape, i, &p, (struct node){});
	}
}

/* It calls itself once for each further component, and not for each level of a tree. */
static void scan_from(const struct snapshot_max_shape *shape, unsigned int i,
		      const struct place *p, u32 *values)
{
	struct snapshot_max_tree tree = shape->trees[i];
	struct node node = {};
	struct place second;

	if (i == shape->nr - 1) {
		values[i] = read_max(tree, p);
		return;
	}

	second = second_of(shape, i, p, node);
	scan_from(shape, i + 1, &second, values);
	while (node.row < leaf_row(tree)) {
		bool right = is_set(tree, p, node);

		/* Take along at least what anyone can have taken to the left. */
		if (right)
			scan_from(shape, i + 1, &second, values);
		node = child(tree, node, right);
		second = second_of(shape, i, p, node);
		write_from(shape, i + 1, second, values);
		scan_from(shape, i + 1, &second, values);
	}
	values[i] = node.rank;
}

static int lay_out(struct snapshot_max_shape *shape, const unsigned int *bits, unsigned int nr,
		   bool unbalanced)
{
	*shape = (struct snapshot_max_shape){ .nr = nr };
	while (nr--) {
		unsigned int depth;
		u64 size;

		if (bits[nr] > SNAPSHOT_MAX_BITS)
			return -E2BIG;
		shape->trees[nr] = tree_of(bits[nr], unbalanced);
		depth = leaf_row(shape->trees[nr]);
		size = array_bytes(shape, nr, depth + 1, 0);
		if (size > SNAPSHOT_ARENA_CAP)
			return -E2BIG;
		shape->size[nr] = size;
		shape->rows[nr] = depth + (depth + 1) * shape->rows[nr + 1];
		shape->scan_steps += depth * (1 + 2 * shape->scan_steps + shape->write_steps);
		shape->write_steps += depth;
	}
	return 0;
}

/**
 * snapshot_max_shape_init() - lay out a max array of balanced trees
 * @shape: what to fill in
 * @bits: the width of each component
 * @nr: how many there are, 1 to %SNAPSHOT_MAX_COMPONENTS
 *
 * The path to each value is a step for each of its component's bits.
 *
 * Return: 0, or -E2BIG if no arena could hold the array.
 */
int snapshot_max_shape_init(struct snapshot_max_shape *shape, const unsigned int *bits,
			    unsigned int nr)
{
	return lay_out(shape, bits, nr, false);
}
EXPORT_SYMBOL_GPL(snapshot_max_shape_init);

/**
 * snapshot_max_shape_init_unbalanced() - lay out a max array of unbalanced trees
 * @shape: what to fill in
 * @bits: the width of each component
 * @nr: how many there are, 1 to %SNAPSHOT_MAX_COMPONENTS
 *
 * The path to the value v is at most 2 log2(v) + 2 steps.
 *
 * Return: 0, or -E2BIG if no arena could hold the array.
 */
int snapshot_max_shape_init_unbalanced(struct snapshot_max_shape *shape, const unsigned int *bits,
				       unsigned int nr)
{
	return lay_out(shape, bits, nr, true);
}
EXPORT_SYMBOL_GPL(snapshot_max_shape_init_unbalanced);

/* A component is written at the root of every component before it. */
static struct place root_of(const struct snapshot_max *max, unsigned int component)
{
	struct place p = { .base = max->switches, .on = max->on };
	unsigned int i;

	for (i = 0; i < component; i++)
		p = second_of(max->shape, i, &p, (struct node){});
	return p;
}

/**
 * snapshot_max_write() - raise one component, along the path to the value
 * @max: the array
 * @component: which
 * @value: within the component's range
 */
void snapshot_max_write(const struct snapshot_max *max, unsigned int component, u32 value)
{
	struct place p = root_of(max, component);

	write_max(max->shape->trees[component], &p, value);
}
EXPORT_SYMBOL_GPL(snapshot_max_write);

/**
 * snapshot_max_read() - read one component, along the path to its value
 * @max: the array
 * @component: which
 *
 * Return: the largest value written to it.
 */
u32 snapshot_max_read(const struct snapshot_max *max, unsigned int component)
{
	struct place p = root_of(max, component);

	return read_max(max->shape->trees[component], &p);
}
EXPORT_SYMBOL_GPL(snapshot_max_read);

/**
 * snapshot_max_scan() - read all components
 * @max: the array
 * @values: receives one for each
 */
void snapshot_max_scan(const struct snapshot_max *max, u32 *values)
{
	struct place p = root_of(max, 0);

	scan_from(max->shape, 0, &p, values);
}
EXPORT_SYMBOL_GPL(snapshot_max_scan);

/**
 * snapshot_max_unbalanced_write() - raise a register, in 2 log2(@value) + 2 steps
 * @switches: the register
 * @bits: its width
 * @value: below 2^@bits
 */
void snapshot_max_unbalanced_write(u8 *switches, unsigned int bits, u32 value)
{
	write_max(tree_of(bits, true), &(struct place){ switches, .on = 1 }, value);
}
EXPORT_SYMBOL_GPL(snapshot_max_unbalanced_write);

/**
 * snapshot_max_unbalanced_read() - read a register, in 2 log2(value) + 2 steps
 * @switches: the register
 * @bits: its width
 *
 * Return: the largest value written.
 */
u32 snapshot_max_unbalanced_read(u8 *switches, unsigned int bits)
{
	return read_max(tree_of(bits, true), &(struct place){ switches, .on = 1 });
}
EXPORT_SYMBOL_GPL(snapshot_max_unbalanced_read);
