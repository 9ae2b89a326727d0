// SPDX-License-Identifier: GPL-2.0-only
/*
 * The classifier tree. A node stands for a range of set sizes: each set that
 * reaches it is larger than the bottom of the range, and all of them together
 * are no larger than the top. A process that finds more than the middle there
 * takes all that it finds to the upper half. The others take their own sets to
 * the lower half. A leaf has room for one size, so the sets that reach it are
 * equal.
 */
#include <linux/bitops.h>
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/snapshot/sc_word.h>

#include "lattice.h"
#include "register.h"

/*
 * A process passes one node of each level, so one register serves it for all of
 * them. It is written once in a round, @round last, which makes it atomic for
 * as long as that round is unspoilt.
 */
struct lattice_entry {
	atomic64_t round;
	unsigned int node;	/* The bottom of its range. */
	struct lattice_set set;
};

static unsigned int set_words(const struct lattice *lattice)
{
	return (lattice->n + 63) / 64;
}

/* Adds the sets that have reached a node to @all, and returns the size of the result. */
static unsigned int gather(const struct lattice *lattice, struct lattice_entry *level, u64 round,
			   unsigned int node, struct lattice_set *all)
{
	unsigned int size = 0, i, word;

	for (i = 0; i < lattice->n; i++) {
		snapshot_step_begin();
		if (snapshot_sc_read64(&level[i].round) == round &&
		    READ_ONCE(level[i].node) == node)
			for (word = 0; word < set_words(lattice); word++)
				all->words[word] |= READ_ONCE(level[i].set.words[word]);
		snapshot_step_end();
	}
	for (word = 0; word < set_words(lattice); word++)
		size += hweight64(all->words[word]);
	return size;
}

void snapshot_lattice_agree(struct lattice *lattice, unsigned int me, u64 round,
			    struct lattice_set *set)
{
	struct lattice_entry *level = lattice->entries;
	unsigned int node = 0, half;

	*set = (struct lattice_set){};
	set->words[me / 64] = BIT_ULL(me % 64);

	for (half = BIT(lattice->levels) / 2; half; half /= 2, level += lattice->n) {
		struct lattice_set all = {};

		snapshot_step_begin();
		WRITE_ONCE(level[me].node, node);
		snapshot_copy_to_shared(level[me].set.words, set->words, set_words(lattice));
		/* If the set is spoilt, this also passes on the round that spoilt it. */
		snapshot_sc_write64(&level[me].round, round);
		snapshot_step_end();

		if (gather(lattice, level, round, node, &all) <= node + half)
			continue;
		/* Whoever goes to the lower half wrote before that gather ended. */
		gather(lattice, level, round, node, &all);
		*set = all;
		node += half;
	}
}

/* The most accesses to shared words in snapshot_lattice_agree(). */
u64 snapshot_lattice_bound(const struct lattice *lattice)
{
	return (u64)lattice->levels * (2 * lattice->n + 1) * (2 + set_words(lattice));
}

/* Returns 0 or the arena's error. @n is from 2 to LATTICE_MAX_PROCESSES. */
int snapshot_lattice_init(struct lattice *lattice, struct snapshot_arena *arena, unsigned int n)
{
	lattice->n = n;
	lattice->levels = fls(n - 1);
	lattice->entries = snapshot_arena_alloc(arena, lattice->levels * n,
						sizeof(struct lattice_entry), GFP_KERNEL);
	return PTR_ERR_OR_ZERO(lattice->entries);
}
