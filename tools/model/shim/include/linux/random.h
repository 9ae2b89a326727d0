/* SPDX-License-Identifier: GPL-2.0-only */
/* Seeded, so that a run can be repeated. */
#ifndef _SHIM_LINUX_RANDOM_H
#define _SHIM_LINUX_RANDOM_H

#include <linux/types.h>

u64 get_random_u64(void);

#define get_random_u32()	((u32)get_random_u64())

/* Scramble a word. Applied to a counter, it is a random number generator. */
static inline u64 shim_mix(u64 x)
{
	x = (x ^ x >> 32) * 0x9e3779b97f4a7c15ULL;
	x = (x ^ x >> 29) * 0xbf58476d1ce4e5b9ULL;
	return x ^ x >> 32;
}

/* A keyed hash that mixes well. It is not SipHash, and gives other values than the kernel's. */
/* checkpatch: ignore NEW_TYPEDEFS (the kernel's own name) */
typedef struct {
	u64 key[2];
} siphash_key_t;

static inline u64 siphash_2u64(u64 a, u64 b, const siphash_key_t *key)
{
	return shim_mix(shim_mix(shim_mix(shim_mix(~key->key[0]) + key->key[1]) + a) + b);
}

/* Everything collides, which is the worst case. */
#define hash_ptr(p, bits)	((void)(p), (void)(bits), 0)

#endif /* _SHIM_LINUX_RANDOM_H */
