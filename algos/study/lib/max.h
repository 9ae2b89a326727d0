/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Max registers and max arrays, made of one-bit reads and writes. A max register
 * is a max array with one component. Any number of callers, in any context.
 *
 * Scans are ordered among themselves: of any two, one is at least the other in
 * every component, and a scan holds every write and scan that ended before it
 * began. But a write to a component other than the first has its place among
 * other writes only once its caller has scanned.
 */
#ifndef _SNAPSHOT_ALGOS_MAX_H
#define _SNAPSHOT_ALGOS_MAX_H

#include <linux/types.h>

#define SNAPSHOT_MAX_COMPONENTS	8
#define SNAPSHOT_MAX_BITS	27

/**
 * struct snapshot_max_tree - the tree of one component
 * @bits: it holds values below 2^@bits
 * @extra_rows: how many more rows it has than a balanced tree; max.c has a picture
 */
struct snapshot_max_tree {
	u8 bits;
	u8 extra_rows;
};

/**
 * struct snapshot_max_shape - the ranges of a max array, and its layout
 * @nr: components
 * @trees: the tree of each
 * @size: bytes of the array that components i and up form
 * @rows: rows of switches in that array, with those of its seconds
 * @write_steps: the most accesses in one write to each component
 * @scan_steps: the most accesses that a scan makes
 */
struct snapshot_max_shape {
	unsigned int nr;
	struct snapshot_max_tree trees[SNAPSHOT_MAX_COMPONENTS];
	size_t size[SNAPSHOT_MAX_COMPONENTS + 1];
	size_t rows[SNAPSHOT_MAX_COMPONENTS + 1];
	u64 write_steps, scan_steps;
};

/**
 * struct snapshot_max - a handle on one max array
 * @shape: its shape
 * @switches: &snapshot_max_shape.size[0] bytes
 * @on: what a switch that is set holds. The array starts as zeros if no switch
 *	holds it, so a new value empties the array.
 */
struct snapshot_max {
	const struct snapshot_max_shape *shape;
	u8 *switches;
	u8 on;
};

int __must_check snapshot_max_shape_init(struct snapshot_max_shape *shape,
					 const unsigned int *bits, unsigned int nr);
int __must_check snapshot_max_shape_init_unbalanced(struct snapshot_max_shape *shape,
						    const unsigned int *bits, unsigned int nr);
void snapshot_max_write(const struct snapshot_max *max, unsigned int component, u32 value);
u32 snapshot_max_read(const struct snapshot_max *max, unsigned int component);
void snapshot_max_scan(const struct snapshot_max *max, u32 *values);

/* An unbalanced max register with no shape: values below 2^@bits, in 2^@bits + @bits bytes. */
void snapshot_max_unbalanced_write(u8 *switches, unsigned int bits, u32 value);
u32 snapshot_max_unbalanced_read(u8 *switches, unsigned int bits);

#endif /* _SNAPSHOT_ALGOS_MAX_H */
