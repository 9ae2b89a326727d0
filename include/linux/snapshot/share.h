/* SPDX-License-Identifier: GPL-2.0-only */
/* Internal: how scanners start epochs, and share them. snapshot_core.c explains it. */
#ifndef _LINUX_SNAPSHOT_SHARE_H
#define _LINUX_SNAPSHOT_SHARE_H

#include <linux/atomic.h>
#include <linux/bitops.h>
#include <linux/cache.h>
#include <linux/cpumask.h>
#include <linux/snapshot/bank.h>
#include <linux/types.h>

/*
 * An epoch is a count in the top bits of a word, so it wraps by overflow. Bits 0
 * and 1 are always clear. A view can be wrong only if a bank lies unused for
 * exactly a whole wrap, which takes years.
 */
#ifndef SNAPSHOT_EPOCH_BITS
#define SNAPSHOT_EPOCH_BITS	60
#endif
#define SNAPSHOT_EPOCH_STEP	BIT_ULL(64 - SNAPSHOT_EPOCH_BITS)
#define SNAPSHOT_EPOCH_SHARED	BIT_ULL(2)
#define SNAPSHOT_EPOCH_WON	BIT_ULL(3)

/*
 * Where one scanner at a time asks for a result.
 *
 * @inbox:	0, then the scanner's ticket, then the address of its result
 * @epoch:	the epoch word of what it scans; only ever compared
 * @since:	that word's value before it asked
 * @buffer:	where it collects
 * @collected:	the epoch that it last collected
 * @reserve:	an unused buffer, for a winner to take in exchange for its own
 * @tickets:	how many have been used; private
 * @nr:		names the seat in the epoch word
 */
struct snapshot_seat {
	atomic64_t inbox;
	const atomic64_t *epoch;
	u64 since;
	u64 *buffer;
	u64 collected;
	u64 *reserve;
	u64 tickets;
	unsigned int nr;
} ____cacheline_aligned;

/* Exchange the two buffers of a seat that is not in use for two others. */
static inline void snapshot_seat_swap_buffers(struct snapshot_seat *seat, u64 **buffers)
{
	u64 *buffer = seat->buffer, *reserve = seat->reserve;

	/* A late helper may still look at these. */
	WRITE_ONCE(seat->buffer, buffers[0]);
	WRITE_ONCE(seat->reserve, buffers[1]);
	buffers[0] = buffer;
	buffers[1] = reserve;
}

/* A task, a softirq, a hardirq and an NMI can each be in a scan. */
#define SNAPSHOT_CPU_SEATS	4

/* Seats for scanners that can be preempted. @table has @count entries, and some may be NULL. */
#define SNAPSHOT_TABLE_SEATS	128U

struct snapshot_seats {
	atomic_t count;
	void **table;
};

/*
 * A scan that may meet others. It lives on its scanner's stack.
 *
 * @epoch:	the epoch word of what is scanned
 * @seats:	its seats besides those of the CPUs, or NULL
 * @size:	bytes in a result
 * @collect:	write the result for an epoch to @out. It is right if this returns
 *		true, and the epoch holds afterwards.
 * @turn:	NULL, or a word by which scans too wide for a seat take turns: 0, or 1 plus a CPU
 * @helps:	counts collects of shared epochs
 * @lost:	counts those that did not win
 */
struct snapshot_scan {
	atomic64_t *epoch;
	const struct snapshot_seats *seats;
	size_t size;
	bool (*collect)(struct snapshot_scan *s, u64 epoch, u64 *out);
	atomic_t *turn;
	unsigned long helps, lost;
};

/* The CPUs that have been online since the core started. No other can have added. */
extern const struct cpumask *snapshot_cpus_in_use;
extern unsigned int snapshot_nr_cpus_in_use;

static __always_inline unsigned long snapshot_cpus_from(unsigned int first)
{
	return READ_ONCE(cpumask_bits(snapshot_cpus_in_use)[BIT_WORD(first)]);
}

#define __snapshot_for_each_cpu_of_word(cpu)					\
	for (unsigned long __left = snapshot_cpus_from(__first);		\
	     __left && ((cpu) = __first + __ffs(__left), true); __left &= __left - 1)

/* for_each_cpu() would cost a call for each CPU, and more than to read its bank. */
#define snapshot_for_each_cpu(cpu)							\
	for (unsigned int __first = 0; __first < nr_cpu_ids; __first += BITS_PER_LONG)	\
		__snapshot_for_each_cpu_of_word(cpu)

static __always_inline u64 snapshot_epoch_after(u64 epoch)
{
	return (epoch | (SNAPSHOT_EPOCH_STEP - 1)) + 1;
}

/*
 * Start an epoch alone, unless scanners are sharing and the caller will not @barge.
 * Anybody may end it, so the caller must see whether it holds after its collect.
 */
static __always_inline bool snapshot_epoch_try_start(atomic64_t *epoch, bool barge, u64 *mine)
{
	u64 old = atomic64_read(epoch);

	if (unlikely(old & SNAPSHOT_EPOCH_SHARED) && !barge)
		return false;
	*mine = snapshot_epoch_after(old);
	/* F: the epoch is out before any bank is read. Pairs with E. Litmus test: handoff. */
	return atomic64_cmpxchg(epoch, old, *mine) == old;
}

/* Whether everything that this scanner has read so far was read within its epoch, @mine. */
static __always_inline bool snapshot_epoch_holds(const atomic64_t *epoch, u64 mine)
{
	/*
	 * H: banks are read before the epoch is. So this scanner has seen nothing
	 * of a later epoch (pairs with G; litmus test: late), and nothing that
	 * the next epoch's scanner will miss (pairs with F; litmus test: order).
	 */
	snapshot_mb_or_rmb();
	return atomic64_read(epoch) == mine;
}

/*
 * A scanner brackets its whole scan of wide banks with these two. While @scans
 * is zero nobody needs their old values, so writers do not save them.
 */
static __always_inline void snapshot_scan_begin(atomic_t *scans, unsigned int width)
{
	/* F or W follows, so a writer that sees an epoch of this scan sees this too. */
	if (width > SNAPSHOT_CHUNK)
		atomic_inc(scans);
}

static __always_inline void snapshot_scan_end(atomic_t *scans, unsigned int width)
{
	if (width > SNAPSHOT_CHUNK) {
		/* U: all is read before writers stop saving. Pairs with V. Litmus test: idle. */
		smp_mb__before_atomic();
		atomic_dec(scans);
	}
}

/*
 * The most steps of a scan, given those of a @collect and how many @seats are in use:
 * one collect alone and two shared, three rounds to end, two more visits for each win
 * and one to hand on. A seat takes at most six steps of a visit.
 */
static inline u64 snapshot_scan_bound(u64 collect, u64 seats)
{
	return 3 * collect + 8 * 6 * seats + 64;
}

void snapshot_scan_shared(struct snapshot_scan *s, struct snapshot_seat *me, u64 *out);
void snapshot_scan_on_cpu(struct snapshot_scan *s, u64 **buffers, u64 *out);

#endif /* _LINUX_SNAPSHOT_SHARE_H */
