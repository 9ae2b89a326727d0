/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Internal, but for struct snapshot_delta. Clients include <linux/snapshot.h> or
 * <linux/percpu_snapshot.h>.
 *
 * A bank holds one writer's fields so that a scan can read them as they stood
 * when its epoch began. snapshot_core.c explains how. This header has the parts that
 * must be inline: deltas, the layout, writing, entering an epoch, and reading. Barriers
 * are named by letters, and Documentation/correctness.rst lists the pairs.
 */
#ifndef _LINUX_SNAPSHOT_BANK_H
#define _LINUX_SNAPSHOT_BANK_H

#include <linux/atomic.h>
#include <linux/compiler.h>
#include <linux/snapshot/arch.h>
#include <linux/types.h>

/**
 * struct snapshot_delta - one field's part in an update
 * @field: index of the field
 * @delta: what to add to it; values wrap modulo 2^64
 */
struct snapshot_delta {
	unsigned int field;
	s64 delta;
};

/* The most deltas that an inline add checks and passes on in registers. */
#define SNAPSHOT_INLINE_DELTAS	4

/*
 * An initializer with the first @n of a caller's deltas, 1 to SNAPSHOT_INLINE_DELTAS,
 * and the first again in the places left. An inline add reads them so, once and
 * before any barrier. Whole elements, with their padding, would not stay in registers.
 *
 * checkpatch: ignore MACRO_ARG_REUSE (the arguments are names)
 */
#define SNAPSHOT_DELTA_COPY(d, n, i) \
	{ (d)[(n) > (i) ? (i) : 0].field, (d)[(n) > (i) ? (i) : 0].delta }
#define SNAPSHOT_DELTAS_COPY(d, n) {					\
	SNAPSHOT_DELTA_COPY(d, n, 0), SNAPSHOT_DELTA_COPY(d, n, 1),	\
	SNAPSHOT_DELTA_COPY(d, n, 2), SNAPSHOT_DELTA_COPY(d, n, 3),	\
}

/* The highest field in such a copy. */
static __always_inline unsigned int snapshot_deltas_highest(const struct snapshot_delta *d)
{
	unsigned int a = d[0].field > d[1].field ? d[0].field : d[1].field;
	unsigned int b = d[2].field > d[3].field ? d[2].field : d[3].field;

	return a > b ? a : b;
}

static inline bool snapshot_deltas_fit(const struct snapshot_delta *d, unsigned int n,
				       unsigned int width)
{
	while (n--) {
		if (unlikely(d[n].field >= width))
			return false;
	}
	return true;
}

/* How many fields are saved together. A bank with more than this is "wide". */
#ifndef SNAPSHOT_CHUNK
#define SNAPSHOT_CHUNK		8
#endif

/*
 * @epoch:	the last epoch that the writer has entered
 * @begun:	moves when an update sends readers to copy 1
 * @done:	moves when it sends them back. So readers use copy 1 while the two
 *		differ in parity. An add to one field moves only this, by 2. They
 *		are two words so that neither increment waits for the other.
 * @busy:	lets a debug kernel see one update interrupt another
 * @cells:	copies 0 and 1 of each field, side by side; then the saved value of
 *		each field; then, if wide, the epoch that each chunk was saved for
 */
struct snapshot_bank {
	u64 epoch;
	u32 begun, done;
#ifdef CONFIG_DEBUG_PREEMPT
	u64 busy;
#endif
	u64 cells[];
};

static inline size_t snapshot_bank_size(size_t width)
{
	size_t tags = width > SNAPSHOT_CHUNK ? (width + SNAPSHOT_CHUNK - 1) / SNAPSHOT_CHUNK : 0;

	return sizeof(struct snapshot_bank) + (3 * width + tags) * sizeof(u64);
}

static __always_inline void snapshot_bank_before_count(void)
{
	/* A: a copy is whole before readers are sent to it. Pairs with C. Litmus test: whole. */
	smp_wmb();
}

static __always_inline void snapshot_bank_after_count(void)
{
	/* B: readers are sent away before a copy changes. Pairs with D. Litmus test: torn. */
	smp_wmb();
}

/*
 * Move a count by @add: snapshot_add_in_place(), or this_cpu_add() for a per-CPU address.
 *
 * checkpatch: ignore MACRO_ARG_REUSE (the arguments of these macros have no side effects)
 */
#define snapshot_bank_count(add, count, step) do {	\
	snapshot_bank_before_count();			\
	add(count, step);				\
	snapshot_bank_after_count();			\
} while (0)

/* Send readers to copy 1, so that copy 0 can be changed. */
static __always_inline void snapshot_bank_divert(struct snapshot_bank *bank)
{
	snapshot_bank_count(snapshot_add_in_place, bank->begun, 1);
}

/* Send readers back to copy 0, which shows them the update. Copy 1 must then catch up. */
static __always_inline void snapshot_bank_commit(struct snapshot_bank *bank)
{
	snapshot_bank_count(snapshot_add_in_place, bank->done, 1);
}

/* The latch's write: one update, made by calling change(bank, copy, ...) for each copy. */
#define snapshot_bank_write(bank, change, ...) do {	\
	snapshot_bank_divert(bank);			\
	change(bank, 0, __VA_ARGS__);			\
	snapshot_bank_commit(bank);			\
	change(bank, 1, __VA_ARGS__);			\
} while (0)

/*
 * Add one delta, on a 64-bit machine. One store is whole by itself, so readers stay
 * on copy 0. A count still moves, or a reader could load this field before this add
 * and another after the next, and so hold the second without the first.
 */
#define snapshot_bank_write_one(bank, add, d) do {		\
	snapshot_bank_count(add, (bank)->done, 2);		\
	add((bank)->cells[2UL * (d)->field], (d)->delta);	\
	add((bank)->cells[2UL * (d)->field + 1], (d)->delta);	\
} while (0)

/* For the writer: the copy that readers are being sent to. Field i is at index 2 * i. */
static __always_inline const u64 *snapshot_bank_live(const struct snapshot_bank *bank)
{
	return bank->cells + ((READ_ONCE(bank->begun) ^ READ_ONCE(bank->done)) & 1);
}

static __always_inline void snapshot_bank_add_one(struct snapshot_bank *bank, unsigned int copy,
						  const struct snapshot_delta *d)
{
	snapshot_add_in_place(bank->cells[2UL * d->field + copy], d->delta);
}

/*
 * Add d[@i], if there is one, and return its field's cells. @last is those of the delta
 * before. Fields that lie a constant apart, such as a histogram's, then share a register.
 */
static __always_inline u64 *snapshot_bank_add_nth(struct snapshot_bank *bank, unsigned int copy,
						  const struct snapshot_delta *d, unsigned int n,
						  unsigned int i, u64 *last)
{
	int step = i && i < n ? d[i].field - d[i - 1].field : 0;

	if (i >= n)
		return last;
	last = i && __builtin_constant_p(step) ? last + 2L * step : bank->cells + 2UL * d[i].field;
	snapshot_add_in_place(last[copy], d[i].delta);
	return last;
}

/*
 * Constant indices let the compiler keep a caller's deltas in registers, and see the
 * constant steps between fields. It misses those in a loop, even one that it unrolls.
 */
static __always_inline u64 *snapshot_bank_add_four(struct snapshot_bank *bank, unsigned int copy,
						   const struct snapshot_delta *d, unsigned int n,
						   unsigned int i, u64 *last)
{
	last = snapshot_bank_add_nth(bank, copy, d, n, i, last);
	last = snapshot_bank_add_nth(bank, copy, d, n, i + 1, last);
	last = snapshot_bank_add_nth(bank, copy, d, n, i + 2, last);
	return snapshot_bank_add_nth(bank, copy, d, n, i + 3, last);
}

static __always_inline void snapshot_bank_add_all(struct snapshot_bank *bank, unsigned int copy,
						  const struct snapshot_delta *d, unsigned int n)
{
	if (__builtin_constant_p(n) && n <= 12) {
		u64 *last = snapshot_bank_add_four(bank, copy, d, n, 0, NULL);

		last = snapshot_bank_add_four(bank, copy, d, n, 4, last);
		snapshot_bank_add_four(bank, copy, d, n, 8, last);
		return;
	}
	for (; n; n--, d++)
		snapshot_bank_add_one(bank, copy, d);
}

/* One update, to a bank that has entered the epoch that the caller read. */
static __always_inline void snapshot_bank_add(struct snapshot_bank *bank,
					      const struct snapshot_delta *d, unsigned int n)
{
	if (n == 1 && sizeof(long) == sizeof(u64))
		snapshot_bank_write_one(bank, snapshot_add_in_place, d);
	else
		snapshot_bank_write(bank, snapshot_bank_add_all, d, n);
}

/* The epoch, for a writer that only compares it with one that it has entered. */
static __always_inline u64 snapshot_epoch_peek(const atomic64_t *epoch)
{
	/*
	 * E: if this update reads an old epoch, the scan sees every update
	 * that happened before it, even by a mere dependency: the load that handed
	 * the work over precedes this one. Pairs with F. Litmus test: handoff.
	 */
	snapshot_mb_or_rmb();
	/*
	 * Not atomic64_read(), which is a locked instruction on i386. A torn
	 * epoch can match only if this update overlaps the start of a newer one.
	 */
	return READ_ONCE(epoch->counter);
}

/* The epoch, for a writer that may go on to enter it. */
static __always_inline u64 snapshot_epoch_read(const atomic64_t *epoch)
{
	u64 now;

	/* E, as in snapshot_epoch_peek(). Pairs with F. */
	snapshot_mb_or_rmb();
	/*
	 * G, the acquire and the barrier: a scanner of an earlier epoch that sees
	 * any store from here on also sees that its epoch is over. Pairs with H.
	 * Litmus test: late.
	 */
	now = atomic64_read_acquire(epoch);
	snapshot_mb_unless_mca();
	return now;
}

/* Save @n fields from @first on. */
static __always_inline void snapshot_bank_save(struct snapshot_bank *bank, size_t width,
					       size_t first, size_t n)
{
	const u64 *live = snapshot_bank_live(bank) + 2 * first;
	u64 *saved = bank->cells + 2 * width + first;

	while (n--)
		WRITE_ONCE(saved[n], READ_ONCE(live[2 * n]));
	/* I: values are saved before a word says so. Pairs with J. Litmus test: saved. */
	smp_wmb();
}

/*
 * Enter @epoch, from snapshot_epoch_read(), if that is cheap: the bank is narrow,
 * or no scan is left that could want its old values. Any field may then change.
 */
static __always_inline bool snapshot_bank_try_enter(struct snapshot_bank *bank, unsigned int width,
						    u64 epoch, const atomic_t *scans)
{
	if (READ_ONCE(bank->epoch) == epoch)
		return true;

	if (width <= SNAPSHOT_CHUNK)
		snapshot_bank_save(bank, width, 0, width);
	/* V: the last scan has read the bank before it changes. Pairs with U. */
	else if (atomic_read_acquire(scans))
		return false;
	WRITE_ONCE(bank->epoch, epoch);
	return true;
}

void snapshot_bank_enter_chunk(struct snapshot_bank *bank, unsigned int width, u64 epoch,
			       unsigned int field);

/*
 * Add in @epoch, at a cost that follows the fields touched and not the width. This
 * must not have interrupted an update of the bank, which would go on to change
 * chunks that nobody has saved.
 */
static __always_inline void snapshot_bank_enter_and_add(struct snapshot_bank *bank,
							unsigned int width, u64 epoch,
							const atomic_t *scans,
							const struct snapshot_delta *d,
							unsigned int n)
{
	unsigned int i;

	if (!snapshot_bank_try_enter(bank, width, epoch, scans)) {
		/* Constant indices, as in snapshot_bank_add_four(). */
		if (n > 0)
			snapshot_bank_enter_chunk(bank, width, epoch, d[0].field);
		if (n > 1)
			snapshot_bank_enter_chunk(bank, width, epoch, d[1].field);
		for (i = 2; i < n; i++)
			snapshot_bank_enter_chunk(bank, width, epoch, d[i].field);
	}
	snapshot_bank_add(bank, d, n);
}

void snapshot_bank_enter(struct snapshot_bank *bank, unsigned int width, u64 epoch,
			 const atomic_t *scans);

/* Set in a bank's epoch while only those chunks are saved whose tags say so. */
#define SNAPSHOT_BANK_PARTIAL	1

/*
 * The quick way to read a bank, which serves when its writer has been quiet since
 * the epoch began: read copy 0 between these two. If the second says no, use
 * snapshot_bank_try_read().
 */
static __always_inline u32 snapshot_bank_read_begin(const struct snapshot_bank *bank)
{
	u32 done = READ_ONCE(bank->done);

	/* C: the count is read before the copy. Pairs with A. */
	smp_rmb();
	return done;
}

static __always_inline bool snapshot_bank_read_end(const struct snapshot_bank *bank, u32 done,
						   u64 epoch)
{
	/*
	 * D: if a value that was read is newer than the count, or belongs to
	 * this epoch, the loads below show it. Pairs with B.
	 */
	smp_rmb();
	if ((READ_ONCE(bank->begun) ^ done) & 1)
		return false;
	/*
	 * X: if that count is even again because a second update has begun, see
	 * that the first is done. Pairs with A. Litmus test: recount.
	 */
	smp_rmb();
	return READ_ONCE(bank->done) == done &&
	       (READ_ONCE(bank->epoch) & ~(u64)SNAPSHOT_BANK_PARTIAL) != epoch;
}

bool __must_check snapshot_bank_try_read(const struct snapshot_bank *bank, unsigned int width,
					 u64 epoch, const u64 *base, u64 *out);

#endif /* _LINUX_SNAPSHOT_BANK_H */
