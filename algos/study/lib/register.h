/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A wait-free atomic register of any width, with one writer and a fixed set of
 * readers, made of one-word reads and writes. It starts as zeros.
 *
 * A reader takes the value without copying it, and looks at what it needs:
 *
 *	const u64 *value = snapshot_register_read(reg, me);
 *
 *	if (READ_ONCE(value[SEQ]) != last)
 *		snapshot_copy_from_shared(rows, value + VIEW, words);
 *
 * The value stays still until the same reader reads the same register again.
 */
#ifndef _SNAPSHOT_ALGOS_REGISTER_H
#define _SNAPSHOT_ALGOS_REGISTER_H

#include <linux/compiler.h>
#include <linux/snapshot/arena.h>
#include <linux/types.h>

struct snapshot_register;

struct snapshot_register *__must_check
snapshot_registers_create(struct snapshot_arena *arena, unsigned int count, size_t words,
			  unsigned int nr_readers);
struct snapshot_register *snapshot_register_at(struct snapshot_register *regs, unsigned int i);
void snapshot_register_write(struct snapshot_register *reg, const u64 *value);
const u64 *snapshot_register_read(struct snapshot_register *reg, unsigned int reader);
void snapshot_copy_from_shared(u64 *to, const u64 *from, size_t words);
void snapshot_copy_to_shared(u64 *to, const u64 *from, size_t words);

/* The most accesses to shared words in a read, before looking at the value, and in a write. */
#define SNAPSHOT_REGISTER_READ_STEPS	6

static inline u64 snapshot_register_write_steps(size_t words, unsigned int nr_readers)
{
	return 1 + words + 4ULL * nr_readers;
}

#endif /* _SNAPSHOT_ALGOS_REGISTER_H */
