/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The labels of Dolev and Shavit, "Bounded Concurrent Time-Stamping". With n
 * processes a label has n - 1 digits from 1 to 5. Digits are ordered as numbers,
 * except that 3, 4 and 5 form a cycle: 3 comes after 5. The first digit that
 * differs orders two labels, and the slot orders equal ones.
 *
 * That is not an order on all labels. label_choose() keeps it one on the labels
 * that exist at any time, by never letting a cycle have all three digits in use.
 *
 * A digit is stored less one, so that zeroed memory holds the first label.
 */
#ifndef _SNAPSHOT_DERIVED_LABEL_H
#define _SNAPSHOT_DERIVED_LABEL_H

#include <linux/bitops.h>
#include <linux/string.h>

#include "../algos/study/lib/packed.h"

#define LABEL_DIGIT_BITS	4

static inline size_t label_words(unsigned int n)
{
	return snapshot_packed_words(n - 1, LABEL_DIGIT_BITS);
}

static inline unsigned int label_digit(const u64 *label, unsigned int i)
{
	return snapshot_packed_get(label, i, LABEL_DIGIT_BITS) + 1;
}

static inline void label_set_digit(u64 *label, unsigned int i, unsigned int digit)
{
	snapshot_packed_set(label, i, LABEL_DIGIT_BITS, digit - 1);
}

/* How many leading digits two labels share. */
static inline unsigned int label_shared(const u64 *a, const u64 *b, unsigned int n)
{
	unsigned int i;

	for (i = 0; i < label_words(n); i++)
		if (a[i] != b[i])
			return (i * 64 + __ffs64(a[i] ^ b[i])) / LABEL_DIGIT_BITS;
	return n - 1;
}

static inline bool label_before(const u64 *a, unsigned int a_slot, const u64 *b,
				unsigned int b_slot, unsigned int n)
{
	unsigned int i = label_shared(a, b, n), x, y;

	if (i == n - 1)
		return a_slot < b_slot;
	x = label_digit(a, i);
	y = label_digit(b, i);
	if ((x == 3 && y == 5) || (x == 5 && y == 3))
		return x == 5;
	return x < y;
}

/*
 * Returns a label for slot @me that follows all @n of @labels, which lie @stride
 * words apart. It is one of them, changed in place. @tally is scratch for @n.
 *
 * Unless the newest label is its own, a process finds the shortest prefix of it
 * that is full, steps the last digit of that prefix and starts the rest afresh.
 * A prefix of h digits is full when n - h other processes have it.
 */
static inline u64 *label_choose(u64 *labels, size_t stride, unsigned int n, unsigned int me,
				u16 *tally)
{
	unsigned int newest = 0, others = n - 1, i, h, digit;
	u64 *label;

	for (i = 1; i < n; i++)
		if (label_before(labels + newest * stride, newest, labels + i * stride, i, n))
			newest = i;
	label = labels + newest * stride;
	if (newest == me)
		return label;

	memset(tally, 0, n * sizeof(*tally));
	for (i = 0; i < n; i++)
		if (i != me)
			tally[label_shared(labels + i * stride, label, n)]++;
	/* The newest label's owner alone fills the prefix of n - 1 digits. */
	for (h = 1; h < n - 1; h++) {
		others -= tally[h - 1];
		if (others >= n - h)
			break;
	}

	digit = label_digit(label, h - 1);
	label_set_digit(label, h - 1, digit == 5 ? 3 : digit + 1);
	for (i = h; i < n - 1; i++)
		label_set_digit(label, i, 1);
	return label;
}

#endif /* _SNAPSHOT_DERIVED_LABEL_H */
