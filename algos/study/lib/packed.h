/* SPDX-License-Identifier: GPL-2.0-only */
/* Arrays of small numbers in the words of a wide register. @bits is a power of two up to 64. */
#ifndef _SNAPSHOT_ALGOS_PACKED_H
#define _SNAPSHOT_ALGOS_PACKED_H

#include <linux/compiler.h>
#include <linux/types.h>

static inline size_t snapshot_packed_words(unsigned int count, unsigned int bits)
{
	return (count * bits + 63) / 64;
}

static inline u64 snapshot_packed_extract(u64 word, unsigned int i, unsigned int bits)
{
	return (word >> (i * bits % 64)) & (~0ULL >> (64 - bits));
}

/* Entry @i of a private array. */
static inline u64 snapshot_packed_get(const u64 *array, unsigned int i, unsigned int bits)
{
	return snapshot_packed_extract(array[i * bits / 64], i, bits);
}

/* Entry @i of an array within what snapshot_register_read() returned. */
static inline u64 snapshot_packed_read(const u64 *array, unsigned int i, unsigned int bits)
{
	return snapshot_packed_extract(READ_ONCE(array[i * bits / 64]), i, bits);
}

static inline void snapshot_packed_set(u64 *array, unsigned int i, unsigned int bits, u64 value)
{
	array[i * bits / 64] ^= (snapshot_packed_get(array, i, bits) ^ value) << (i * bits % 64);
}

#endif /* _SNAPSHOT_ALGOS_PACKED_H */
