/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A wait-free atomic binary snapshot: each of the first processes owns one bit,
 * and any process can read all bits at one instant. They start as zeros.
 *
 * Up to 64 bits can be one machine word, at one step an operation. Any number
 * can be built from bounded read/write registers, at O(n^2) steps.
 */
#ifndef _SNAPSHOT_ALGOS_BIT_SNAPSHOT_H
#define _SNAPSHOT_ALGOS_BIT_SNAPSHOT_H

#include <linux/bits.h>
#include <linux/snapshot/arena.h>
#include <linux/types.h>

#define BIT_SNAPSHOT_WORD	64
#define BIT_SNAPSHOT_MAX	128

struct bit_view {
	u64 words[BIT_SNAPSHOT_MAX / 64];
};

static inline bool bit_view_test(const struct bit_view *view, unsigned int bit)
{
	return view->words[bit / 64] & BIT_ULL(bit % 64);
}

struct bit_snapshot;

struct bit_snapshot *__must_check snapshot_bits_create(struct snapshot_arena *arena,
						       unsigned int nr_bits,
						       unsigned int nr_processes, bool in_word);
void snapshot_bits_flip(struct bit_snapshot *bits, unsigned int me, bool to);
void snapshot_bits_scan(struct bit_snapshot *bits, unsigned int me, struct bit_view *view);

/* The most accesses to shared words in each. */
u64 snapshot_bits_flip_bound(const struct bit_snapshot *bits);
u64 snapshot_bits_scan_bound(const struct bit_snapshot *bits);

#endif /* _SNAPSHOT_ALGOS_BIT_SNAPSHOT_H */
