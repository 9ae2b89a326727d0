/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Traceable Use, as "Time-Lapse Snapshots" simplifies it in section 4.2. One
 * producer keeps a color for each of its consumers, and can tell which colors a
 * consumer may still hold, so that a few colors last for ever.
 *
 * Revealing is an atomic write of all the colors, and consuming an atomic read
 * of one. All colors start as 0.
 */
#ifndef _SNAPSHOT_ALGOS_TRACEABLE_H
#define _SNAPSHOT_ALGOS_TRACEABLE_H

#include <linux/snapshot/arena.h>
#include <linux/types.h>

#include "packed.h"
#include "register.h"

/* Garbage collection names at most three colors, and a consumer stores a fourth. */
#define SNAPSHOT_NR_COLORS	5
#define SNAPSHOT_COLOR_BITS	4

struct snapshot_traceable;

struct snapshot_traceable *__must_check snapshot_traceable_create(struct snapshot_arena *arena,
								  unsigned int nr_consumers);
unsigned int snapshot_traceable_consume(struct snapshot_traceable *t, unsigned int consumer);
void snapshot_traceable_reveal(struct snapshot_traceable *t, const u64 *colors);
unsigned long snapshot_traceable_collect(struct snapshot_traceable *t, unsigned int consumer);

/* The most accesses to shared words in each operation. */
#define SNAPSHOT_CONSUME_STEPS	(SNAPSHOT_REGISTER_READ_STEPS + 6)
#define SNAPSHOT_COLLECT_STEPS	1

static inline u64 snapshot_reveal_steps(unsigned int nr_consumers)
{
	size_t words = snapshot_packed_words(nr_consumers, SNAPSHOT_COLOR_BITS);

	return snapshot_register_write_steps(words, nr_consumers) + 3ULL * nr_consumers;
}

#endif /* _SNAPSHOT_ALGOS_TRACEABLE_H */
