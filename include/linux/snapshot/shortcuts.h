/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Internal: the usual cases of the updates that are not inline, here so that they
 * need not go through an engine. Their caller has interrupts off. Each returns
 * false, with the row's values unchanged, if the update must go there after all.
 * algos/lib/row.c describes the row.
 */
#ifndef _LINUX_SNAPSHOT_SHORTCUTS_H
#define _LINUX_SNAPSHOT_SHORTCUTS_H

#include <linux/snapshot/change.h>
#include <linux/snapshot/row.h>

/* What follows a row's main bank. @nmi is NULL unless NMIs may add. */
struct snapshot_row_tail {
	struct snapshot_row_nmi *nmi;
	struct snapshot_bank side;
};

static __always_inline struct snapshot_row_tail *snapshot_row_tail(struct snapshot_row *row,
								   size_t width)
{
	return (void *)&row->main + snapshot_bank_size(width);
}

/*
 * K: a scan reads a row's banks at different times, so the order of stores cannot
 * keep two banks in step. An update of any bank but the main one has this barrier
 * on each side, which puts each bank's stores before another's next look at the
 * epoch. Pairs with F. Litmus test: two-rows.
 */
static __always_inline void snapshot_row_change_banks(void)
{
	smp_mb(); /* K. */
}

static __always_inline void snapshot_row_use_side(struct snapshot_row *row)
{
	WRITE_ONCE(row->others, READ_ONCE(row->others) | SNAPSHOT_ROW_SIDE);
	snapshot_row_change_banks();
}

/*
 * An add that found the gate closed. If it can bring the main bank into the epoch
 * cheaply, it adds there and opens the gate. Otherwise it adds to the side bank.
 */
static __always_inline bool snapshot_row_try_add_slow(struct snapshot_row *row,
						      const atomic64_t *epoch,
						      const atomic_t *scans, unsigned int width,
						      const struct snapshot_delta *d,
						      unsigned int n)
{
	u64 gate = READ_ONCE(row->gate), now;

	if (unlikely(gate & SNAPSHOT_GATE_SLOW))
		return false;

	WRITE_ONCE(row->gate, gate | SNAPSHOT_GATE_SLOW);
	barrier();
	now = snapshot_epoch_read(epoch);
	if (!(gate & SNAPSHOT_GATE_INLINE) &&
	    snapshot_bank_try_enter(&row->main, width, now, scans)) {
		snapshot_bank_add(&row->main, d, n);
		snapshot_row_end(row, now);
		return true;
	}

	snapshot_row_use_side(row);
	snapshot_bank_enter_and_add(&snapshot_row_tail(row, width)->side, width,
				    snapshot_epoch_read(epoch), scans, d, n);
	snapshot_row_change_banks();
	snapshot_row_end(row, gate);
	return true;
}

/* Close the gate, if it is open and the main bank holds the whole row. */
static __always_inline bool snapshot_row_begin_whole(struct snapshot_row *row,
						     const atomic64_t *epoch, u64 *seen)
{
	*seen = snapshot_epoch_peek(epoch);
	if (unlikely(snapshot_differs(row->gate, *seen) || snapshot_differs(row->others, 0)))
		return false;

	WRITE_ONCE(row->gate, SNAPSHOT_GATE_SLOW);
	barrier();
	return true;
}

/* Set every other word of @to, @n times and at least once. Up to two take no loop. */
static __always_inline void snapshot_cells_set(u64 *to, const u64 *values, size_t n)
{
	const u64 *end = values + n;

	WRITE_ONCE(to[0], values[0]);
	if (n == 1)
		return;
	WRITE_ONCE(to[2], values[1]);
	if (likely(n == 2))
		return;
	for (to += 4, values += 2; values < end; to += 2)
		WRITE_ONCE(*to, *values++);
}

static __always_inline void snapshot_bank_set(struct snapshot_bank *bank, size_t first,
					      const u64 *values, size_t n)
{
	snapshot_bank_divert(bank);
	snapshot_cells_set(bank->cells + 2 * first, values, n);
	snapshot_bank_commit(bank);
	snapshot_cells_set(bank->cells + 2 * first + 1, values, n);
}

static __always_inline bool snapshot_row_try_set(struct snapshot_row *row, const atomic64_t *epoch,
						 const u64 *values, unsigned int width)
{
	u64 seen;

	if (!snapshot_row_begin_whole(row, epoch, &seen))
		return false;
	snapshot_bank_set(&row->main, 0, values, width);
	snapshot_row_end(row, seen);
	return true;
}

/* @n is from 1 to SNAPSHOT_MODIFY_MAX. */
static __always_inline bool snapshot_row_try_modify(struct snapshot_row *row,
						    const atomic64_t *epoch, size_t first, size_t n,
						    snapshot_modify_fn fn, void *arg)
{
	u64 values[SNAPSHOT_MODIFY_MAX] snapshot_not_zeroed, seen;
	size_t i = 0;

	if (!snapshot_row_begin_whole(row, epoch, &seen))
		return false;
	do {
		values[i] = READ_ONCE(row->main.cells[2 * (first + i)]);
	} while (++i < n);
	fn(values, arg);
	snapshot_bank_set(&row->main, first, values, n);
	snapshot_row_end(row, seen);
	return true;
}

#endif /* _LINUX_SNAPSHOT_SHORTCUTS_H */
