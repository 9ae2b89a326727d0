/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Load-linked and store-conditional, made from a tagged compare-and-swap.
 *
 * A word holds a 24-bit value under a tag that every store advances:
 *
 *	link = llsc_load(&word);
 *	if (llsc_value(link) == EMPTY && llsc_try_store(&word, link, mine))
 *		... nobody has stored to the word since the load ...
 *
 * So a store-conditional fails even where the value has come back to what it
 * was, which a bare compare-and-swap would miss. It succeeds wrongly only if a
 * whole multiple of 2^SNAPSHOT_TAG_BITS stores lands between it and its load.
 * The word is 64 bits on 32-bit machines too. At ten million stores a second,
 * that is a scanner stalled for 30 hours, to the very store.
 */
#ifndef _SNAPSHOT_ALGOS_LLSC_H
#define _SNAPSHOT_ALGOS_LLSC_H

#include <linux/atomic.h>
#include <linux/bits.h>
#include <linux/snapshot/arch.h>
#include <linux/types.h>

#ifndef SNAPSHOT_TAG_BITS
#define SNAPSHOT_TAG_BITS	40
#endif
#define LLSC_VALUE_BITS		24
#define LLSC_VALUE_MASK		(BIT_ULL(LLSC_VALUE_BITS) - 1)

/* Zeroed, it holds the value 0. */
struct llsc {
	atomic64_t word;
};

static inline u32 llsc_value(u64 link)
{
	return link & LLSC_VALUE_MASK;
}

static inline u64 llsc_successor(u64 link, u32 value)
{
	return ((link & ~LLSC_VALUE_MASK) + BIT_ULL(64 - SNAPSHOT_TAG_BITS)) | value;
}

static inline u64 llsc_load(const struct llsc *l)
{
	/* llsc: see what came before the store. Pairs with either store below. */
	return atomic64_read_acquire(&l->word);
}

/* Fully ordered if it succeeds. */
static inline bool llsc_try_store(struct llsc *l, u64 link, u32 value)
{
	u64 next = llsc_successor(link, value);

	return snapshot_fully_ordered(atomic64_cmpxchg(&l->word, link, next)) == link;
}

/* A plain store, for a word that nobody else can succeed in storing to just now. */
static inline void llsc_store(struct llsc *l, u32 value)
{
	/* llsc, version: publish what came before. Pairs with llsc_load(). */
	atomic64_set_release(&l->word, llsc_successor(atomic64_read(&l->word), value));
}

#endif /* _SNAPSHOT_ALGOS_LLSC_H */
