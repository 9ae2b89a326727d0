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

/* The inline update. Returns false, having changed nothing, at a closed gate. */
static __always_inline bool snapshot_row_try_add(struct snapshot_row *row, const atomic64_t *epoch,
						 const struct snapshot_delta *d, unsigned int n)
{
	u64 seen;

	if (!snapshot_row_begin(row, epoch, &seen))
		return false;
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

	/* E, as in snapshot_epoch_peek(). Pairs with F. */
	snapshot_mb_or_rmb();
	/* An interrupt from here on can only leave @seen stale. */
	if (unlikely(snapshot_differs(epoch->counter, seen)))
		return false;

	this_cpu_write(row->gate, SNAPSHOT_GATE_INLINE);
	snapshot_bank_write_one(&row->main, this_cpu_add, d);
	barrier();
	this_cpu_write(row->gate, seen);
	return true;
}

#endif /* _LINUX_SNAPSHOT_ROW_H */
