/* SPDX-License-Identifier: GPL-2.0-only */
/* Internal: how scans that meet share one epoch and one result. See snapshot_share.c. */
#ifndef _LINUX_SNAPSHOT_SHARE_H
#define _LINUX_SNAPSHOT_SHARE_H

#include <linux/cache.h>
#include <linux/cpumask.h>
#include <linux/snapshot/epoch.h>

/*
 * A seat is where one scanner at a time asks for a result, and offers its own.
 *
 * @inbox:	0, then the scanner's ticket, then the address of its result
 * @epoch:	the epoch word of what it scans; only ever compared
 * @since:	that word's value before it asked
 * @buffer:	where it collects
 * @collected:	the epoch that it last collected
 * @reserve:	an unused buffer, for a winner to take in exchange for its own
 * @tickets:	how many tickets have been used, so that no two are alike; private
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

/* Each CPU has this many seats, as a task, a softirq, a hardirq and an NMI can each be scanning. */
#define SNAPSHOT_CPU_SEATS	4
/* The words in each buffer of those seats. */
#define SNAPSHOT_SEAT_WORDS	64

/*
 * A scanner that can be preempted cannot sit in a CPU's seat, and has one in a table
 * that belongs to what it scans. That has @count entries, and some may be NULL.
 * Counters need no table.
 */
#define SNAPSHOT_TABLE_SEATS	128U

struct snapshot_seats {
	atomic_t count;
	void **table;
};

/*
 * A scan that has met another. It lives on its scanner's stack.
 *
 * @epoch:	the epoch word of what is scanned
 * @seats:	its seats besides those of the CPUs, or NULL
 * @collect:	read all banks as they stood when an epoch began, and write the whole
 *		result to @out. That is right if this returns true, and the epoch holds
 *		afterwards.
 * @first, @n:	the words of the result that this scanner wants
 */
struct snapshot_scan {
	atomic64_t *epoch;
	const struct snapshot_seats *seats;
	bool (*collect)(struct snapshot_scan *s, u64 epoch, u64 *out);
	size_t first, n;
};

struct snapshot_seat *snapshot_cpu_seat_get(void);
void snapshot_cpu_seat_put(void);
void snapshot_scan_shared(struct snapshot_scan *s, struct snapshot_seat *me, u64 *out);

/*
 * The CPUs "in use" are those that have been online since snapshot_cpus_init(). No other
 * can have added to a counter or sat in a seat. There may be far fewer than are possible.
 */
extern const struct cpumask *snapshot_cpus_in_use;
extern unsigned int snapshot_nr_cpus_in_use;

int snapshot_cpus_init(void);
void snapshot_cpus_exit(void);

/* The word of that mask that begins with the CPU @first. sparse objects to READ_ONCE() here. */
#define snapshot_cpus_from(first) __READ_ONCE(cpumask_bits(snapshot_cpus_in_use)[BIT_WORD(first)])

#define __snapshot_for_each_cpu_of_word(cpu)					\
	for (unsigned long __left = snapshot_cpus_from(__first);		\
	     __left && ((cpu) = __first + __ffs(__left), true); __left &= __left - 1)

/* Each CPU in use. for_each_cpu() would cost a call for each, and more than to read its bank. */
#define snapshot_for_each_cpu(cpu)							\
	for (unsigned int __first = 0; __first < nr_cpu_ids; __first += BITS_PER_LONG)	\
		__snapshot_for_each_cpu_of_word(cpu)

#endif /* _LINUX_SNAPSHOT_SHARE_H */
