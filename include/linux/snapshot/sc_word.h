/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Internal: for engines, not for clients.
 *
 * Atomic registers as the papers assume them: sequentially consistent reads and
 * writes of one word, of at most a long. An algorithm whose every racing access
 * goes through these needs no barrier of its own.
 */
#ifndef _LINUX_SNAPSHOT_SC_WORD_H
#define _LINUX_SNAPSHOT_SC_WORD_H

#include <linux/atomic.h>
#include <linux/snapshot/arch.h>

/* Ordered before every later access. Pairs with snapshot_sc_write(). */
#define snapshot_sc_read(p) ({							\
	__auto_type __sc_value = smp_load_acquire(p); /* Pairs with the release below. */ \
										\
	snapshot_mb_unless_mca(); /* sc-iriw: pairs with itself. */		\
	__sc_value;								\
})

/* Ordered after every earlier access and before every later one. */
#define snapshot_sc_write(p, value) do {					\
	smp_store_release(p, value); /* Pairs with the acquire above. */	\
	smp_mb(); /* sc-store: pairs with itself, and with a read. */		\
} while (0)

/* The same for a word of 64 bits on any machine, such as a count that must never wrap. */
static inline u64 snapshot_sc_read64(const atomic64_t *p)
{
	u64 value = atomic64_read_acquire(p); /* Pairs with the release below. */

	snapshot_mb_unless_mca(); /* sc-iriw: pairs with itself. */
	return value;
}

static inline void snapshot_sc_write64(atomic64_t *p, u64 value)
{
	atomic64_set_release(p, value); /* Pairs with the acquire above. */
	smp_mb(); /* sc-store: pairs with itself, and with a read. */
}

/*
 * Bracket one operation on a primitive that a paper takes to be atomic, such as
 * a wide register. They compile to nothing. The schedule explorer counts what
 * lies between them as one of the paper's steps. Brackets may nest.
 */
#ifndef snapshot_step_begin
#define snapshot_step_begin()	do { } while (0)
#define snapshot_step_end()	do { } while (0)
#endif

#endif /* _LINUX_SNAPSHOT_SC_WORD_H */
