/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Lattice agreement among n processes in O(n log n) reads and writes, by the
 * classifier tree of Attiya and Rachman.
 *
 * Each process that enters a round gets a set of that round's entrants. It is
 * in its own set, and of any two sets of one round, one contains the other.
 *
 * All rounds share the same registers, so a process that enters a later round
 * spoils the earlier ones. A caller must therefore
 *
 * 1. enter rounds in rising order, from 1, and announce each with snapshot_sc_write64()
 *    before it enters;
 * 2. afterwards, pass a read barrier, and discard its set if anyone has
 *    announced a later round.
 *
 * A spoilt set is arbitrary, but names only processes that exist.
 */
#ifndef _SNAPSHOT_ALGOS_LATTICE_H
#define _SNAPSHOT_ALGOS_LATTICE_H

#include <linux/bits.h>
#include <linux/snapshot/arena.h>
#include <linux/types.h>

#define LATTICE_MAX_PROCESSES	256

struct lattice_set {
	u64 words[LATTICE_MAX_PROCESSES / 64];
};

static inline bool lattice_has(const struct lattice_set *set, unsigned int process)
{
	return set->words[process / 64] & BIT_ULL(process % 64);
}

/**
 * struct lattice - a classifier tree
 * @n: processes
 * @levels: the depth of its leaves
 * @entries: a register for each level and process
 */
struct lattice {
	unsigned int n;
	unsigned int levels;
	struct lattice_entry *entries;
};

int __must_check snapshot_lattice_init(struct lattice *lattice, struct snapshot_arena *arena,
				       unsigned int n);
void snapshot_lattice_agree(struct lattice *lattice, unsigned int me, u64 round,
			    struct lattice_set *set);
u64 snapshot_lattice_bound(const struct lattice *lattice);

#endif /* _SNAPSHOT_ALGOS_LATTICE_H */
