/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The F-snapshot's bounded data: its timestamps, its flags, and the order that a
 * scan reads from them (Figure 2, and Definitions 1 and 2 of Amram's paper).
 */
#ifndef _SNAPSHOT_DERIVED_FLAG_H
#define _SNAPSHOT_DERIVED_FLAG_H

#include <linux/bits.h>

#include "../algos/study/lib/packed.h"

#define NR_COLORS	3

/* A timestamp is one of three cycles of three: 3 * cycle + place. */
#define STAMP_BITS	4
#define STAMP_MASK	(BIT(STAMP_BITS) - 1)

static inline bool stamp_dominates(unsigned int a, unsigned int b)
{
	return a / 3 == b / 3 ? a % 3 == (b + 1) % 3 : a / 3 == (b / 3 + 1) % 3;
}

/* One that dominates both. */
static inline unsigned int stamp_after(unsigned int a, unsigned int b)
{
	unsigned int top = stamp_dominates(a, b) ? a : b;

	return a / 3 == b / 3 ? (a / 3 + 1) % 3 * 3 : top / 3 * 3 + (top + 1) % 3;
}

/*
 * A flag is an answer, a color, and an opinion of each slot. An opinion is a
 * timestamp against that slot, and for each of its colors whether it is ahead
 * (the paper's winners) or behind (its losers).
 */
enum { FLAG_ANSWER, FLAG_COLOR, FLAG_OPINIONS };
#define OPINION_BITS	16
#define AHEAD(color)	BIT(STAMP_BITS + (color))
#define BEHIND(color)	BIT(STAMP_BITS + NR_COLORS + (color))

static inline size_t flag_words(unsigned int nr_slots)
{
	return FLAG_OPINIONS + snapshot_packed_words(nr_slots, OPINION_BITS);
}

/* Whether slot @j's answer is newer than slot @i's. */
static inline bool flag_is_newer(const u64 *flags, unsigned int nr_slots, unsigned int j,
				 unsigned int i)
{
	const u64 *of_i = flags + i * flag_words(nr_slots);
	const u64 *of_j = flags + j * flag_words(nr_slots);
	u64 i_on_j = snapshot_packed_get(of_i + FLAG_OPINIONS, j, OPINION_BITS);
	u64 j_on_i = snapshot_packed_get(of_j + FLAG_OPINIONS, i, OPINION_BITS);
	bool i_says_yes = i_on_j & AHEAD(of_j[FLAG_COLOR]);
	bool i_says_no = i_on_j & BEHIND(of_j[FLAG_COLOR]);
	bool j_says_yes = j_on_i & BEHIND(of_i[FLAG_COLOR]);
	bool j_says_no = j_on_i & AHEAD(of_i[FLAG_COLOR]);

	/* In a conflict, the one with the later timestamp knows. */
	if ((i_says_yes && j_says_no) || (i_says_no && j_says_yes))
		return stamp_dominates(j_on_i & STAMP_MASK, i_on_j & STAMP_MASK) ? j_says_yes :
										    i_says_yes;
	return i_says_yes || j_says_yes;
}

#endif /* _SNAPSHOT_DERIVED_FLAG_H */
