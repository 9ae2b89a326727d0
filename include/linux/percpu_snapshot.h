/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _LINUX_PERCPU_SNAPSHOT_H
#define _LINUX_PERCPU_SNAPSHOT_H

/**
 * DOC: percpu_snapshot
 *
 * A percpu_snapshot is a few 64-bit counters that belong together, such as
 * packets and bytes. Adds go to per-CPU memory and take no lock. A sum gives
 * every total as it stood at one instant, and holds all of an update or none of
 * it. Nobody waits for anybody, even for a CPU that has stopped.
 *
 * Embed it as you would a percpu_counter, one for each rule, area or device::
 *
 *	enum { PACKETS, BYTES, NR };
 *	const struct snapshot_delta d[] = { { PACKETS, 1 }, { BYTES, len } };
 *	u64 totals[NR];
 *
 *	err = percpu_snapshot_init(&rule->stats, NR, GFP_KERNEL);
 *	percpu_snapshot_add_many(&rule->stats, d, ARRAY_SIZE(d));
 *	percpu_snapshot_sum(&rule->stats, totals);
 *	percpu_snapshot_destroy(&rule->stats);
 *
 * For names, files in sysfs, each CPU's own values or adds from NMIs, use a
 * struct snapshot instead.
 */

#include <linux/bug.h>
#include <linux/irqflags.h>
#include <linux/percpu.h>
#include <linux/snapshot/bank.h>
#include <linux/types.h>

#define PERCPU_SNAPSHOT_MAX_FIELDS	64
#define PERCPU_SNAPSHOT_MAX_WIDE_FIELDS	1024

/**
 * struct percpu_snapshot - per-CPU counters with an exact sum
 *
 * Its members are private. Once in use it must not be copied or moved.
 */
struct percpu_snapshot {
	/* private: */
	atomic64_t epoch;
	struct snapshot_bank __percpu *banks;
	unsigned int nr_fields;
	atomic_t scans;
	struct percpu_snapshot_scratch *scratch;
};

int __must_check percpu_snapshot_init(struct percpu_snapshot *ps, unsigned int nr_fields,
				      gfp_t gfp);
int __must_check percpu_snapshot_init_wide(struct percpu_snapshot *ps, unsigned int nr_fields,
					   gfp_t gfp);
void percpu_snapshot_destroy(struct percpu_snapshot *ps);
void percpu_snapshot_sum(struct percpu_snapshot *ps, u64 *totals);
void percpu_snapshot_sum_and_reset(struct percpu_snapshot *ps, u64 *totals);
void percpu_snapshot_sub(struct percpu_snapshot *ps, const u64 *values);

/**
 * percpu_snapshot_size() - the memory that a counter takes on each possible CPU
 * @nr_fields: its fields
 *
 * Return: the size in bytes.
 */
static inline size_t percpu_snapshot_size(unsigned int nr_fields)
{
	return snapshot_bank_size(nr_fields);
}

/* Internal: the out-of-line adds. The caller keeps other updates off. */
void percpu_snapshot_add_slow(struct percpu_snapshot *ps, const struct snapshot_delta *deltas,
			      unsigned int n);
void percpu_snapshot_add_two_slow(struct percpu_snapshot *ps, unsigned int field0, s64 delta0,
				  unsigned int field1, s64 delta1);

/* Internal: where a module holds the core, its init and exit call these. */
#ifdef CONFIG_PERCPU_SNAPSHOT
static inline int percpu_snapshot_core_init(void) { return 0; }
static inline void percpu_snapshot_core_exit(void) { }
#else
int __must_check percpu_snapshot_core_init(void);
void percpu_snapshot_core_exit(void);
#endif

/* Internal: add to this CPU's bank, if it has entered the current epoch. */
static __always_inline bool percpu_snapshot_try_add(struct percpu_snapshot *ps,
						    const struct snapshot_delta *d, unsigned int n)
{
	struct snapshot_bank *bank = raw_cpu_ptr(ps->banks);
	u64 epoch = snapshot_epoch_peek(&ps->epoch);

	/* The checks of a debug kernel are out of line. */
	if (IS_ENABLED(CONFIG_DEBUG_PREEMPT) || unlikely(snapshot_differs(bank->epoch, epoch)))
		return false;
	snapshot_bank_add(bank, d, n);
	return true;
}

/* Internal: whether @n deltas can be checked and passed on in registers. */
static __always_inline bool percpu_snapshot_few(unsigned int n)
{
	return __builtin_constant_p(n) && n >= 1 && n <= SNAPSHOT_INLINE_DELTAS;
}

/* Internal: add a few deltas. @safe says whether to check them, and to turn interrupts off. */
static __always_inline void percpu_snapshot_add_few(struct percpu_snapshot *ps,
						    const struct snapshot_delta *deltas,
						    unsigned int n, bool safe)
{
	const struct snapshot_delta d[] = SNAPSHOT_DELTAS_COPY(deltas, n);
	unsigned long flags = 0;

	/* The raw form, because the traced one has tracepoints of its own. */
	if (safe)
		raw_local_irq_save(flags);
	if (unlikely((safe && snapshot_deltas_highest(d) >= ps->nr_fields) ||
		     !percpu_snapshot_try_add(ps, d, n))) {
		/* An array whose address escapes costs the fast path a stack frame and a canary. */
		if (n <= 2) {
			percpu_snapshot_add_two_slow(ps, d[0].field, d[0].delta, d[1].field,
						     n == 2 ? d[1].delta : 0);
		} else {
			const struct snapshot_delta spill[] = SNAPSHOT_DELTAS_COPY(d, n);

			percpu_snapshot_add_slow(ps, spill, n);
		}
	}
	if (safe)
		raw_local_irq_restore(flags);
}

/**
 * __percpu_snapshot_add_many() - add to several fields, without turning interrupts off
 * @ps: the counter
 * @deltas: the fields, and what to add to each; a field may repeat
 * @n: how many there are
 *
 * The caller must see to three things, which CONFIG_DEBUG_PREEMPT checks:
 *
 * 1. It stays on its CPU.
 * 2. No other update of @ps can interrupt or preempt it. A reset and a
 *    subtraction are updates. A sum is not. On PREEMPT_RT, turning bottom
 *    halves off is not enough: use preempt_disable_nested() as well.
 * 3. Every field is in range.
 *
 * Context: Any but NMI.
 */
static __always_inline void __percpu_snapshot_add_many(struct percpu_snapshot *ps,
						       const struct snapshot_delta *deltas,
						       unsigned int n)
{
#ifdef CONFIG_DEBUG_PREEMPT
	WARN_ON_ONCE(!snapshot_deltas_fit(deltas, n, ps->nr_fields));
#endif
	if (percpu_snapshot_few(n))
		percpu_snapshot_add_few(ps, deltas, n, false);
	else if (n && !percpu_snapshot_try_add(ps, deltas, n))
		percpu_snapshot_add_slow(ps, deltas, n);
}

/**
 * percpu_snapshot_add_many() - add to several fields, as one update
 * @ps: the counter
 * @deltas: the fields, and what to add to each; a field may repeat
 * @n: how many there are; a constant of 4 or less gets inline code
 *
 * A sum holds all of the update or none of it. If any field is out of range, the
 * whole update is dropped, and the first such drop is logged.
 *
 * Context: Any but NMI.
 */
static __always_inline void percpu_snapshot_add_many(struct percpu_snapshot *ps,
						     const struct snapshot_delta *deltas,
						     unsigned int n)
{
	unsigned long flags;

	if (percpu_snapshot_few(n)) {
		percpu_snapshot_add_few(ps, deltas, n, true);
	} else if (n) {
		raw_local_irq_save(flags);
		percpu_snapshot_add_slow(ps, deltas, n);
		raw_local_irq_restore(flags);
	}
}

/**
 * percpu_snapshot_add() - add to one field
 * @ps: the counter
 * @field: index of the field; out of range, the update is dropped
 * @delta: what to add
 *
 * Context: Any but NMI.
 */
static __always_inline void percpu_snapshot_add(struct percpu_snapshot *ps, unsigned int field,
						s64 delta)
{
	const struct snapshot_delta d = { field, delta };

	percpu_snapshot_add_many(ps, &d, 1);
}

#endif /* _LINUX_PERCPU_SNAPSHOT_H */
