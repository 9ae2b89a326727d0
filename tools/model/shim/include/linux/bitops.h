/* SPDX-License-Identifier: GPL-2.0-only */
/* Bit operations on private memory. None is atomic, and none is a step. */
#ifndef _SHIM_LINUX_BITOPS_H
#define _SHIM_LINUX_BITOPS_H

#include <linux/types.h>

#define BITS_PER_BYTE		8
#define BITS_PER_LONG		(__SIZEOF_LONG__ * BITS_PER_BYTE)
#define BIT(n)			(1UL << (n))
#define BIT_ULL(n)		(1ULL << (n))
#define GENMASK_ULL(h, l)	(~0ULL >> (63 - (h)) & ~0ULL << (l))
#define BIT_WORD(n)		((n) / BITS_PER_LONG)
#define BIT_MASK(n)		BIT((n) % BITS_PER_LONG)
#define BITS_TO_LONGS(n)	(((n) + BITS_PER_LONG - 1) / BITS_PER_LONG)
#define hweight64(x)		__builtin_popcountll(x)
#define __ffs(x)		((unsigned long)__builtin_ctzl(x))
#define __ffs64(x)		((unsigned long)__builtin_ctzll(x))
#define fls(x)			fls64((u32)(x))

static inline int fls64(u64 x)
{
	return x ? 64 - __builtin_clzll(x) : 0;
}

static inline s64 sign_extend64(u64 value, int sign_bit)
{
	u64 sign = 1ULL << sign_bit;

	return ((value & (2 * sign - 1)) ^ sign) - sign;
}

static inline bool test_bit(unsigned long n, const unsigned long *map)
{
	return map[BIT_WORD(n)] & BIT_MASK(n);
}

static inline void __set_bit(unsigned long n, unsigned long *map)
{
	map[BIT_WORD(n)] |= BIT_MASK(n);
}

#define ilog2(n)		(63 - __builtin_clzll((n) | 1))
#define roundup_pow_of_two(n)	BIT(order_base_2(n))

static inline int order_base_2(u64 n)
{
	return n > 1 ? fls64(n - 1) : 0;
}

#endif /* _SHIM_LINUX_BITOPS_H */
