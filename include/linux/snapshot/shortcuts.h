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
 * A scan reads a row's banks at different times, so the order of stores cannot
 * keep two banks in step. An update of any bank but the main one has this barrier
 * on each side, which puts each bank's stores before another's next look at the
 * epoch.
 */
static __always_inline void snapshot_row_change_banks(void)
{
	smp_mb(); /* two-rows: pairs with the start of an epoch. */
}

static __always_inline void snapshot_row_use_side(struct snapshot_row *row)
{
	WRITE_ONCE(row->others, READ_ONCE(row->others) | SNAPSHOT_ROW_SIDE);
	snapshot_row_change_banks();
}

/*
 * A row's gate tells an update what it has interrupted, and so which bank it may write.
 *
 *              a scan begins            an inline add
 *     stale <----------------- open <-------------------> INLINE
 *       ^                        ^                          ^
 *       | any update             | a replacement or         | any update that
 *       |                        | a modification           | interrupts it
 *       +--------> SLOW <--------+                          v
 *                                                     INLINE | SLOW
 *
 * open           The gate equals the epoch, which the main bank has entered.
 * stale          The epoch has moved on. No scan writes the gate.
 * INLINE         The main bank is being written, with interrupts on.
 * SLOW           It is being written with interrupts off, and the gate opens after.
 * INLINE | SLOW  The side bank is being written, with interrupts off.
 *
 * Only an NMI can find SLOW set. It leaves the gate alone, and adds to its own bank.
 *
 * This is the add that found the gate not open.
 */
static __always_inline bool snapshot_row_try_add_slow(struct snapshot_row *row,
						      const atomic64_t *epoch,
						      const atomic_t *scans, unsigned int width,
						      const struct snapshot_delta *d,
						      unsigned int n)
{
	struct snapshot_bank *side = &snapshot_row_tail(row, width)->side;
	u64 gate = READ_ONCE(row->gate), now;

	if (unlikely(gate & SNAPSHOT_GATE_SLOW))
		return false;

	WRITE_ONCE(row->gate, gate | SNAPSHOT_GATE_SLOW);
	barrier();
	if (likely(!(gate & SNAPSHOT_GATE_INLINE))) {
		/* From stale, by SLOW, to open. */
		now = snapshot_epoch_read(epoch);
		snapshot_bank_enter(&row->main, width, now, scans);
		snapshot_bank_add(&row->main, d, n);
		snapshot_row_end(row, now);
		return true;
	}

	/* From INLINE, and back. */
	snapshot_row_use_side(row);
	snapshot_bank_enter(side, width, snapshot_epoch_read(epoch), scans);
	snapshot_bank_add(side, d, n);
	snapshot_row_change_banks();
	snapshot_row_end(row, gate);
	return true;
}

/* A field in the side bank. This is quicker than by snapshot_row_tail(). */
static __always_inline const u64 *snapshot_row_side(struct snapshot_row *row, size_t field)
{
	return ((struct snapshot_row_tail *)((void *)row + row->tail_at))->side.cells + 2 * field;
}

/* Set copy 0 of a field to @value, less @side's if @sided; or copy 1 to copy 0. */
static __always_inline void snapshot_cells_set(u64 *cells, unsigned int copy, const u64 *value,
					       bool sided, const u64 *side)
{
	if (copy)
		WRITE_ONCE(cells[1], READ_ONCE(cells[0]));
	else
		WRITE_ONCE(cells[0], *value - (sided ? READ_ONCE(*side) : 0));
}

/* The same for @n fields, and at least one. Up to two take no loop. */
static __always_inline void snapshot_bank_set_all(struct snapshot_bank *bank, unsigned int copy,
						  size_t first, size_t n, const u64 *values,
						  bool sided, const u64 *side)
{
	u64 *cells = bank->cells + 2 * first, *end = cells + 2 * n;

	snapshot_cells_set(cells, copy, values, sided, side);
	if (n == 1)
		return;
	snapshot_cells_set(cells + 2, copy, values + 1, sided, side + 2);
	if (likely(n == 2))
		return;
	for (cells += 4, values += 2, side += 4; cells != end; cells += 2, values++, side += 2)
		snapshot_cells_set(cells, copy, values, sided, side);
}

/*
 * Replace or modify a row that has no bank for NMIs, once its main bank is in the epoch.
 * Nothing can write the side bank meanwhile, so the main one takes up the difference.
 * @sided is a constant, and may be false if the side bank has never been written. Only
 * a replacement needs @width. This closes the gate, and the caller opens it.
 */
static __always_inline void snapshot_row_rewrite(struct snapshot_row *row, bool sided,
						 const struct snapshot_change *c, size_t width)
{
	u64 changed[SNAPSHOT_MODIFY_MAX] __uninitialized;
	size_t first = 0, n = width, i = 0;
	const u64 *values = c->values;

	WRITE_ONCE(row->gate, SNAPSHOT_GATE_SLOW);
	barrier();
	if (c->op == SNAPSHOT_OP_MODIFY) {
		first = c->first;
		n = c->n;
		do {
			changed[i] = READ_ONCE(row->main.cells[2 * (first + i)]) +
				     (sided ? READ_ONCE(*snapshot_row_side(row, first + i)) : 0);
		} while (++i < n);
		c->fn(changed, c->arg);
		values = changed;
	}
	snapshot_bank_write(&row->main, snapshot_bank_set_all, first, n, values, sided,
			    snapshot_row_side(row, first));
}

static __always_inline bool snapshot_row_try_rewrite(struct snapshot_row *row,
						     const atomic64_t *epoch,
						     const struct snapshot_change *c, size_t width)
{
	u64 seen = snapshot_epoch_peek(epoch);
	unsigned int others;

	if (unlikely(snapshot_differs(row->gate, seen)))
		return false;

	others = READ_ONCE(row->others);
	if (likely(!others))
		snapshot_row_rewrite(row, false, c, width);
	else if (likely(others == SNAPSHOT_ROW_SIDE))
		snapshot_row_rewrite(row, true, c, width);
	else
		return false;
	snapshot_row_end(row, seen);
	return true;
}

#endif /* _LINUX_SNAPSHOT_SHORTCUTS_H */
