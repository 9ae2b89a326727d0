/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Internal: the epoch, the one word that readers write and writers read.
 *
 * A "scan" is any reading of all the writers' memory as it stood at one instant, such
 * as a sum. A scan starts by advancing the epoch, and that is its instant. Every update
 * reads the epoch first, and so knows whether it comes before that instant or after.
 * An update that has read the old epoch, and is still under way, is "late". The scan
 * may hold it or not, as nothing else can yet depend on it.
 *
 * Writers keep old values for the latest epoch alone. So whoever starts an epoch
 * spoils any scan of the one before, and each scan ends by seeing that its epoch holds.
 *
 * The comment on each barrier opens with a name. Barriers of one name pair with each other.
 */
#ifndef _LINUX_SNAPSHOT_EPOCH_H
#define _LINUX_SNAPSHOT_EPOCH_H

#include <linux/bits.h>
#include <linux/snapshot/arch.h>

/* A model checker makes these smaller. */
#ifndef SNAPSHOT_EPOCH_BITS
#define SNAPSHOT_EPOCH_BITS	60
#define SNAPSHOT_FEW_FIELDS	8
#endif

/*
 * The word has a count in its top bits, which wraps by overflow. A scan can be wrong
 * only if a writer is idle for exactly a whole wrap, which takes years. Bits 2 and 3
 * are for scans that meet: see snapshot_share.c. Bits 0 and 1 are always clear, so a
 * word that has one of them matches no epoch.
 */
#define SNAPSHOT_EPOCH_STEP	BIT_ULL(64 - SNAPSHOT_EPOCH_BITS)
#define SNAPSHOT_EPOCH_SHARED	BIT_ULL(2)
#define SNAPSHOT_EPOCH_WON	BIT_ULL(3)

/* The epoch, for a writer that only compares it with one that it has seen before. */
static __always_inline u64 snapshot_epoch_peek(const atomic64_t *epoch)
{
	/*
	 * handoff: if this update reads an old epoch, the scan sees every update
	 * that happened before this one. That holds even if the work was handed over
	 * by a mere pointer, as the load of that precedes the load below. Pairs with
	 * the start of the epoch.
	 */
	snapshot_mb_or_rmb();
	/*
	 * Not atomic64_read(), which is a locked instruction on i386. A torn
	 * epoch can match only if this update overlaps the start of a newer one.
	 */
	return READ_ONCE(epoch->counter);
}

/* The epoch, for a writer that may be the first to act on it. */
static __always_inline u64 snapshot_epoch_read(const atomic64_t *epoch)
{
	u64 now;

	/* handoff: as in snapshot_epoch_peek(). Pairs with the start of the epoch. */
	snapshot_mb_or_rmb();
	/*
	 * late, reuse: by the acquire and the barrier, a scan of an earlier epoch that
	 * sees any store from here on also sees that its epoch is over. Pairs with
	 * snapshot_epoch_holds().
	 */
	now = atomic64_read_acquire(epoch);
	snapshot_mb_unless_mca();
	return now;
}

/* The next count, with no flags. */
static __always_inline u64 snapshot_epoch_after(u64 epoch)
{
	return (epoch | (SNAPSHOT_EPOCH_STEP - 1)) + 1;
}

/*
 * Start an epoch for this scan alone, and set @mine to it. That fails if another scan
 * starts one at the same moment. It also gives way to scans that are sharing an epoch,
 * which it could otherwise starve, unless the caller has no way but to @barge in.
 */
static __always_inline bool snapshot_epoch_try_start(atomic64_t *epoch, bool barge, u64 *mine)
{
	u64 old = atomic64_read(epoch);

	if (unlikely(old & SNAPSHOT_EPOCH_SHARED) && !barge)
		return false;
	*mine = snapshot_epoch_after(old);
	/*
	 * handoff, order: the new epoch is out before any bank is read. Pairs with
	 * snapshot_epoch_peek() in an update, and snapshot_epoch_holds() in the last scan.
	 */
	return snapshot_fully_ordered(atomic64_cmpxchg(epoch, old, *mine)) == old;
}

/* Whether everything that this scan has read so far was read within its epoch, @mine. */
static __always_inline bool snapshot_epoch_holds(const atomic64_t *epoch, u64 mine)
{
	/*
	 * late, order: banks are read before the epoch is. So this scan has seen
	 * nothing of a later epoch (pairs with snapshot_epoch_read()), and nothing that
	 * the next epoch's scan will miss (pairs with the start of that epoch).
	 */
	snapshot_mb_or_rmb();
	return atomic64_read(epoch) == mine;
}

/*
 * Old values are of use only while a scan is under way, and most updates come when
 * none is. So scans count themselves in a word, @scans, and writers save nothing while
 * that is zero. But up to SNAPSHOT_FEW_FIELDS are always saved, which costs less than
 * the two atomics that it takes to count.
 */
static __always_inline void snapshot_scan_begin(atomic_t *scans, unsigned int width)
{
	/* A full barrier comes before the scan's epoch, so a writer that sees that sees this. */
	if (width > SNAPSHOT_FEW_FIELDS)
		atomic_inc(scans);
}

static __always_inline void snapshot_scan_end(atomic_t *scans, unsigned int width)
{
	/* idle: all is read before writers stop saving. Pairs with their look at the count. */
	if (width > SNAPSHOT_FEW_FIELDS)
		atomic_dec_return(scans);
}

#endif /* _LINUX_SNAPSHOT_EPOCH_H */
