/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Internal: an object's row, and its inline add. Clients use <linux/snapshot.h>.
 *
 * The inline add writes the row's main bank, and leaves interrupts on. One
 * comparison admits it: the row's gate must equal the object's epoch. It does not
 * when a scan has begun since the last update, or when this update has
 * interrupted another. Both cases go out of line. shortcuts.h draws the gate's states.
 */
#ifndef _LINUX_SNAPSHOT_ROW_H
#define _LINUX_SNAPSHOT_ROW_H

#include <linux/percpu.h>
#include <linux/snapshot/bank.h>
#include <linux/snapshot/compat.h>

/* The most deltas that an inline add keeps in registers. */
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

/* The highest field in such a copy. For constant fields it is a constant. */
static __always_inline unsigned int snapshot_deltas_highest(const struct snapshot_delta *d)
{
	unsigned int a = d[0].field > d[1].field ? d[0].field : d[1].field;
	unsigned int b = d[2].field > d[3].field ? d[2].field : d[3].field;

	return a > b ? a : b;
}

/*
 * READ_ONCE(x) != value, for a u64, in one instruction where that can be spelt out.
 *
 * checkpatch: ignore MACRO_ARG_REUSE (only one use is evaluated)
 */
#if defined(CONFIG_X86_64) && defined(__GCC_ASM_FLAG_OUTPUTS__) && !defined(SNAPSHOT_NO_ASM) && \
	!defined(CONFIG_KCSAN) && !defined(CONFIG_KASAN) && !defined(CONFIG_KMSAN)
#define snapshot_differs(x, value) ({						\
	bool __ne;								\
										\
	asm volatile("cmpq %2, %1" : "=@ccne" (__ne) : "m" (x), "er" ((u64)(value))); \
	__ne;									\
})
#else
#define snapshot_differs(x, value)	(READ_ONCE(x) != (value))
#endif

/* No epoch has either bit, so a gate that has one is closed. */
#define SNAPSHOT_GATE_INLINE	1	/* An inline update is under way. */
#define SNAPSHOT_GATE_SLOW	2	/* An out-of-line update is under way. */

#define SNAPSHOT_ROW_SIDE	1	/* The side bank has been written. */
#define SNAPSHOT_ROW_NMI	2	/* There is a bank for NMIs. */

/*
 * @gate:	the epoch in which inline updates may go ahead; scans ignore it
 * @others:	which banks besides @main may hold part of the row's values
 * @tail_at:	the offset of the tail, which follows @main and holds the side bank
 * @main:	where nearly every update goes
 */
struct snapshot_row {
	u64 gate;
	unsigned int others, tail_at;
	struct snapshot_bank main;
};

size_t snapshot_row_size(unsigned int width, bool for_nmi);
void snapshot_row_set_nmi(struct snapshot_row *row, unsigned int width, void *memory);

/*
 * Start an inline update, if the gate is open. The caller writes the main bank
 * and calls snapshot_row_end(). It stays on its CPU throughout, but may be
 * interrupted anywhere.
 */
static __always_inline bool snapshot_row_begin(struct snapshot_row *row,
					       const atomic64_t *epoch, u64 *seen)
{
	*seen = snapshot_epoch_peek(epoch);
	if (unlikely(snapshot_differs(row->gate, *seen)))
		return false;

	WRITE_ONCE(row->gate, SNAPSHOT_GATE_INLINE);
	return true;
}

/*
 * If an interrupt has moved the row to a later epoch meanwhile, @seen is stale.
 * That only sends the next update out of line.
 */
static __always_inline void snapshot_row_end(struct snapshot_row *row, u64 seen)
{
	barrier();
	WRITE_ONCE(row->gate, seen);
}

/*
 * One update of a bank, made by calling change(bank, copy, ...) for each copy.
 *
 * checkpatch: ignore MACRO_ARG_REUSE (its arguments have no side effects)
 */
#define snapshot_bank_write(bank, change, ...) do {	\
	snapshot_bank_divert(bank);			\
	change(bank, 0, __VA_ARGS__);			\
	snapshot_bank_commit(bank);			\
	change(bank, 1, __VA_ARGS__);			\
} while (0)

/*
 * Add d[@i], if there is one, and return its field's cells. @last is those of the delta
 * before. Fields that lie a constant apart, such as a histogram's, then share a register.
 */
static __always_inline u64 *snapshot_row_add_nth(struct snapshot_bank *bank, unsigned int copy,
						 const struct snapshot_delta *d, unsigned int n,
						 unsigned int i, u64 *last)
{
	int step = i && i < n ? d[i].field - d[i - 1].field : 0;

	if (i >= n)
		return last;
	last = i && __builtin_constant_p(step) ? last + 2L * step : bank->cells + 2UL * d[i].field;
	snapshot_add_u64(last[copy], d[i].delta);
	return last;
}

/*
 * Constant indices let the compiler keep a caller's deltas in registers, and see the
 * constant steps between fields. It misses those in a loop, even one that it unrolls.
 */
static __always_inline u64 *snapshot_row_add_four(struct snapshot_bank *bank, unsigned int copy,
						  const struct snapshot_delta *d, unsigned int n,
						  unsigned int i, u64 *last)
{
	last = snapshot_row_add_nth(bank, copy, d, n, i, last);
	last = snapshot_row_add_nth(bank, copy, d, n, i + 1, last);
	last = snapshot_row_add_nth(bank, copy, d, n, i + 2, last);
	return snapshot_row_add_nth(bank, copy, d, n, i + 3, last);
}

static __always_inline void snapshot_row_add_twelve(struct snapshot_bank *bank, unsigned int copy,
						    const struct snapshot_delta *d, unsigned int n)
{
	u64 *last = snapshot_row_add_four(bank, copy, d, n, 0, NULL);

	last = snapshot_row_add_four(bank, copy, d, n, 4, last);
	snapshot_row_add_four(bank, copy, d, n, 8, last);
}

/* The inline update. Returns false, having changed nothing, at a closed gate. */
static __always_inline bool snapshot_row_try_add(struct snapshot_row *row, const atomic64_t *epoch,
						 const struct snapshot_delta *d, unsigned int n)
{
	u64 seen;

	if (!snapshot_row_begin(row, epoch, &seen))
		return false;
	if (__builtin_constant_p(n) && n >= 2 && n <= 12)
		snapshot_bank_write(&row->main, snapshot_row_add_twelve, d, n);
	else
		snapshot_bank_add(&row->main, d, n);
	snapshot_row_end(row, seen);
	return true;
}

/*
 * The same steps for one delta on x86-64, whose per-CPU operations need no
 * pointer to be worked out first, and add with a single store.
 */
static __always_inline bool snapshot_row_try_add_this_cpu(struct snapshot_row __percpu *row,
							  const atomic64_t *epoch,
							  const struct snapshot_delta *d)
{
	u64 seen = this_cpu_read(row->gate);

	/* handoff: as in snapshot_epoch_peek(). Pairs with the start of the epoch. */
	snapshot_mb_or_rmb();
	/* An interrupt from here on can only leave @seen stale. */
	if (unlikely(snapshot_differs(epoch->counter, seen)))
		return false;

	this_cpu_write(row->gate, SNAPSHOT_GATE_INLINE);
	/* As snapshot_bank_add(). These stores are in order, for the compiler and for x86. */
	this_cpu_add(row->main.done, 2);
	this_cpu_add(row->main.cells[2UL * d->field], d->delta);
	this_cpu_add(row->main.cells[2UL * d->field + 1], d->delta);
	barrier();
	this_cpu_write(row->gate, seen);
	return true;
}

#endif /* _LINUX_SNAPSHOT_ROW_H */
