// SPDX-License-Identifier: GPL-2.0-only
/*
 * The wide register: a pool of buffers, and the number of the current one.
 *
 * A reader says which buffer it is about to use, so that the writer leaves that
 * one alone. The writer could reuse the buffer just before the reader says so,
 * and trying again would not be wait-free. So a reader first raises a request,
 * and after each write the writer answers every new request with the buffer that
 * it has just published. A reader that has no answer once its claim is out is
 * safe: the writer looks at claims only after it has answered. One that has an
 * answer uses that, for it was current at some time during the read.
 *
 * Each reader keeps two buffers from reuse, and the current one is a third, so
 * 2r + 2 buffers serve r readers.
 */
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/module.h>
#include <linux/overflow.h>
#include <linux/snapshot/sc_word.h>
#include <linux/string.h>

#include "register.h"

/* A request is pending while @request and @answered differ. */
struct mailbox {
	unsigned int request;	/* The reader writes these two. */
	unsigned int claim;
	unsigned int answered;	/* The writer writes these two. */
	unsigned int answer;
	unsigned int own_answered, own_answer;	/* The writer's private copies. */
};

struct snapshot_register {
	unsigned int latest, own_latest;
	unsigned int nr_readers;
	size_t words;
	struct mailbox *readers;
	u64 *buffers;
	bool *in_use;		/* The writer's scratch. */
};

static size_t nr_buffers(unsigned int nr_readers)
{
	return 2UL * nr_readers + 2;
}

/**
 * snapshot_registers_create() - make an array of wide registers
 * @arena: their owner
 * @count: how many; snapshot_register_at() finds each
 * @words: the width of each
 * @nr_readers: how many readers each has, numbered from 0
 *
 * Return: the array, or the arena's error pointer.
 */
struct snapshot_register *snapshot_registers_create(struct snapshot_arena *arena,
						    unsigned int count, size_t words,
						    unsigned int nr_readers)
{
	size_t pool = size_mul(nr_buffers(nr_readers), words);
	struct snapshot_register *regs;
	struct mailbox *readers;
	unsigned int i;
	u64 *buffers;
	bool *in_use;

	/* The largest first, so that passing the cap costs no time. */
	buffers = snapshot_arena_alloc(arena, size_mul(count, pool), sizeof(u64), GFP_KERNEL);
	if (IS_ERR(buffers))
		return ERR_CAST(buffers);
	readers = snapshot_arena_alloc(arena, size_mul(count, nr_readers), sizeof(*readers),
				       GFP_KERNEL);
	if (IS_ERR(readers))
		return ERR_CAST(readers);
	in_use = snapshot_arena_alloc(arena, count, nr_buffers(nr_readers), GFP_KERNEL);
	if (IS_ERR(in_use))
		return ERR_CAST(in_use);
	regs = snapshot_arena_alloc(arena, count, sizeof(*regs), GFP_KERNEL);
	if (IS_ERR(regs))
		return regs;

	for (i = 0; i < count; i++) {
		regs[i].nr_readers = nr_readers;
		regs[i].words = words;
		regs[i].readers = readers + (size_t)i * nr_readers;
		regs[i].buffers = buffers + i * pool;
		regs[i].in_use = in_use + i * nr_buffers(nr_readers);
	}
	return regs;
}
EXPORT_SYMBOL_GPL(snapshot_registers_create);

/**
 * snapshot_register_at() - find one register of an array
 * @regs: the array
 * @i: its index
 *
 * Return: the register.
 */
struct snapshot_register *snapshot_register_at(struct snapshot_register *regs, unsigned int i)
{
	return regs + i;
}
EXPORT_SYMBOL_GPL(snapshot_register_at);

static unsigned int free_buffer(struct snapshot_register *reg)
{
	unsigned int i;

	memset(reg->in_use, 0, nr_buffers(reg->nr_readers));
	reg->in_use[reg->own_latest] = true;
	for (i = 0; i < reg->nr_readers; i++) {
		reg->in_use[snapshot_sc_read(&reg->readers[i].claim)] = true;
		reg->in_use[reg->readers[i].own_answer] = true;
	}
	for (i = 0; reg->in_use[i]; i++)
		;
	return i;
}

/**
 * snapshot_register_write() - write a wide register
 * @reg: the register, which has one writer
 * @value: its new value, in private memory
 */
void snapshot_register_write(struct snapshot_register *reg, const u64 *value)
{
	unsigned int next, i;

	snapshot_step_begin();
	next = free_buffer(reg);
	snapshot_copy_to_shared(reg->buffers + next * reg->words, value, reg->words);
	reg->own_latest = next;
	snapshot_sc_write(&reg->latest, next);

	for (i = 0; i < reg->nr_readers; i++) {
		struct mailbox *reader = &reg->readers[i];
		unsigned int request = snapshot_sc_read(&reader->request);

		if (request == reader->own_answered)
			continue;
		reader->own_answer = next;
		reader->own_answered = request;
		WRITE_ONCE(reader->answer, next);
		snapshot_sc_write(&reader->answered, request);
	}
	snapshot_step_end();
}
EXPORT_SYMBOL_GPL(snapshot_register_write);

/**
 * snapshot_register_read() - read a wide register
 * @reg: the register
 * @reader: the caller's number, which nobody else uses meanwhile
 *
 * Return: the value, which stays still until @reader reads @reg again.
 */
const u64 *snapshot_register_read(struct snapshot_register *reg, unsigned int reader)
{
	struct mailbox *me = &reg->readers[reader];
	unsigned int request, buffer;

	snapshot_step_begin();
	request = !snapshot_sc_read(&me->answered);
	snapshot_sc_write(&me->request, request);
	buffer = snapshot_sc_read(&reg->latest);
	snapshot_sc_write(&me->claim, buffer);
	if (snapshot_sc_read(&me->answered) == request)
		buffer = snapshot_sc_read(&me->answer);
	snapshot_step_end();
	return reg->buffers + buffer * reg->words;
}
EXPORT_SYMBOL_GPL(snapshot_register_read);

/**
 * snapshot_copy_from_shared() - copy out part of a value that was read
 * @to: private memory
 * @from: within what snapshot_register_read() returned
 * @words: how much
 *
 * Unlike memcpy(), it lets the schedule explorer see each word being read.
 */
void snapshot_copy_from_shared(u64 *to, const u64 *from, size_t words)
{
	size_t i;

	for (i = 0; i < words; i++)
		to[i] = READ_ONCE(from[i]);
}
EXPORT_SYMBOL_GPL(snapshot_copy_from_shared);

/**
 * snapshot_copy_to_shared() - fill a buffer that others will read
 * @to: the buffer
 * @from: private memory
 * @words: how much
 */
void snapshot_copy_to_shared(u64 *to, const u64 *from, size_t words)
{
	size_t i;

	for (i = 0; i < words; i++)
		WRITE_ONCE(to[i], from[i]);
}
EXPORT_SYMBOL_GPL(snapshot_copy_to_shared);

MODULE_DESCRIPTION("Wait-free wide registers for snapshot engines");
MODULE_LICENSE("GPL");
