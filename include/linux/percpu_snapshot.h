/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _LINUX_PERCPU_SNAPSHOT_H
#define _LINUX_PERCPU_SNAPSHOT_H

/**
 * DOC: percpu_snapshot
 *
 * A percpu_snapshot is a few 64-bit counters that belong together, such as
 * packets and bytes. Adds go to per-CPU memory and take no lock. A sum gives
 * every total as it stood at one instant, and holds all of an update or none of
 * it. Nobody waits for anybody, even for a CPU that has stopped. A kind of counter
 * for which that is not quite true says so where it is set up.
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

/* The kinds of counter that this version has besides the plain one. Each is a file of its own. */
#define PERCPU_SNAPSHOT_HAS_LAZY
#define PERCPU_SNAPSHOT_HAS_BATCHED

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
#if defined(PERCPU_SNAPSHOT_HAS_LAZY) || defined(PERCPU_SNAPSHOT_HAS_BATCHED)
	void *kind;
#endif
};

int __must_check percpu_snapshot_init(struct percpu_snapshot *ps, unsigned int nr_fields,
				      gfp_t gfp);
int __must_check percpu_snapshot_init_wide(struct percpu_snapshot *ps, unsigned int nr_fields,
					   gfp_t gfp);
void percpu_snapshot_destroy(struct percpu_snapshot *ps);
void percpu_snapshot_sum(struct percpu_snapshot *ps, u64 *totals);
void percpu_snapshot_sum_and_reset(struct percpu_snapshot *ps, u64 *totals);
void percpu_snapshot_sub(struct percpu_snapshot *ps, const u64 *values);

#ifdef PERCPU_SNAPSHOT_HAS_LAZY
int __must_check percpu_snapshot_init_lazy(struct percpu_snapshot *ps, unsigned int nr_fields,
					   gfp_t gfp);
struct percpu_snapshot *__must_check percpu_snapshot_alloc_lazy(unsigned int nr_fields, gfp_t gfp);
void percpu_snapshot_free(struct percpu_snapshot *ps);
bool percpu_snapshot_is_spread(const struct percpu_snapshot *ps);
#endif

#ifdef PERCPU_SNAPSHOT_HAS_BATCHED
int __must_check percpu_snapshot_init_batched(struct percpu_snapshot *ps, unsigned int nr_fields,
					      unsigned int batch, gfp_t gfp);
s64 percpu_snapshot_sum_field(struct percpu_snapshot *ps, unsigned int field);
int percpu_snapshot_compare(struct percpu_snapshot *ps, unsigned int field, s64 rhs);
void percpu_snapshot_set(struct percpu_snapshot *ps, const u64 *values);

/* Internal: a batched counter's @kind points this far into the struct below, and so is odd. */
#define PERCPU_SNAPSHOT_BATCHED	1

/*
 * @slack:	the most that a CPU leaves unpublished in a field, in either direction
 * @totals:	what all CPUs have published
 */
struct percpu_snapshot_batched {
	u64 slack;
	atomic64_t totals[];
};

static __always_inline bool percpu_snapshot_is_batched(const struct percpu_snapshot *ps)
{
	return (unsigned long)ps->kind & PERCPU_SNAPSHOT_BATCHED;
}

static __always_inline struct percpu_snapshot_batched *
percpu_snapshot_batched(const struct percpu_snapshot *ps)
{
	return (void *)((unsigned long)ps->kind - PERCPU_SNAPSHOT_BATCHED);
}

/**
 * percpu_snapshot_read() - get one field's total roughly, from no other CPU's memory
 * @ps: the counter; unless it is batched, this is percpu_snapshot_sum_field()
 * @field: index of the field
 *
 * Apart from updates under way, it is off by less than the batch for each CPU that
 * has been online. So it can be negative when the total is not.
 *
 * Context: As for percpu_snapshot_sum().
 * Return: the rough total, or 0 if @field is out of range or @ps is not set up.
 */
static __always_inline s64 percpu_snapshot_read(struct percpu_snapshot *ps, unsigned int field)
{
	if (likely(percpu_snapshot_is_batched(ps) && field < ps->nr_fields))
		return atomic64_read(&percpu_snapshot_batched(ps)->totals[field]);
	return percpu_snapshot_sum_field(ps, field);
}

/**
 * percpu_snapshot_initialized() - whether a counter is set up
 * @ps: a counter of any kind
 *
 * Return: false if it is zeroed or destroyed, or if setting it up failed.
 */
static inline bool percpu_snapshot_initialized(const struct percpu_snapshot *ps)
{
	return ps->nr_fields;
}
#endif

/**
 * percpu_snapshot_size() - the memory that a plain counter takes on each possible CPU
 * @nr_fields: its fields
 *
 * Return: the size in bytes.
 */
static inline size_t percpu_snapshot_size(unsigned int nr_fields)
{
	return snapshot_bank_size(nr_fields);
}

/* Internal: the out-of-line adds. The caller keeps other updates off. */
void __cold percpu_snapshot_drop(void);
void percpu_snapshot_add_slow(struct percpu_snapshot *ps, const struct snapshot_delta *deltas,
			      unsigned int n);
void percpu_snapshot_add_two_slow(struct percpu_snapshot *ps, unsigned int field0, s64 delta0,
				  unsigned int field1, s64 delta1);

/*
 * Internal: each kind has a quick way for its usual add, and passes on any other. A plain
 * counter comes here only for each CPU's first add after a sum. The fields are in range.
 */
#ifdef PERCPU_SNAPSHOT_HAS_BATCHED
void percpu_snapshot_batched_add_one(struct percpu_snapshot *ps, unsigned int field, s64 delta,
				     struct snapshot_bank *mine, u64 epoch);
void percpu_snapshot_batched_add_two(struct percpu_snapshot *ps, unsigned int field0, s64 delta0,
				     unsigned int field1, s64 delta1);
#else
#define percpu_snapshot_batched_add_two	percpu_snapshot_add_two_slow
#endif
#ifdef PERCPU_SNAPSHOT_HAS_LAZY
void percpu_snapshot_lazy_add_two(struct percpu_snapshot *ps, unsigned int field0, s64 delta0,
				  unsigned int field1, s64 delta1);
#else
#define percpu_snapshot_lazy_add_two	percpu_snapshot_batched_add_two
#endif

/* Internal: where a module holds the core, its init and exit call these. */
#ifdef CONFIG_PERCPU_SNAPSHOT
static inline int percpu_snapshot_core_init(void) { return 0; }
static inline void percpu_snapshot_core_exit(void) { }
#else
int __must_check percpu_snapshot_core_init(void);
void percpu_snapshot_core_exit(void);
#endif

/* Internal: this CPU's bank, or a decoy. A lazy counter's changes when it spreads. */
static __always_inline struct snapshot_bank *percpu_snapshot_mine(struct percpu_snapshot *ps)
{
	return raw_cpu_ptr(READ_ONCE(ps->banks));
}

/* Internal: add to @bank, if it has entered @epoch, which is from snapshot_epoch_peek(). */
static __always_inline bool percpu_snapshot_try_add(struct snapshot_bank *bank, u64 epoch,
						    const struct snapshot_delta *d, unsigned int n)
{
	/* The checks of a debug kernel are in the slowest path. */
	if (IS_ENABLED(CONFIG_DEBUG_PREEMPT) || unlikely(snapshot_differs(bank->epoch, epoch)))
		return false;
	snapshot_bank_add(bank, d, n);
	return true;
}

/* Internal: add a few deltas that are in range. */
static __always_inline void percpu_snapshot_add_fit(struct percpu_snapshot *ps,
						    const struct snapshot_delta *d, unsigned int n)
{
	struct snapshot_bank *mine = percpu_snapshot_mine(ps);
	u64 epoch = snapshot_epoch_peek(&ps->epoch);

	if (likely(percpu_snapshot_try_add(mine, epoch, d, n)))
		return;
#ifdef PERCPU_SNAPSHOT_HAS_BATCHED
	if (n == 1) {
		percpu_snapshot_batched_add_one(ps, d[0].field, d[0].delta, mine, epoch);
		return;
	}
#endif
	/* An array whose address escapes costs the fast path a stack frame and a canary. */
	if (n <= 2) {
		percpu_snapshot_lazy_add_two(ps, d[0].field, d[0].delta, d[1].field,
					     n == 2 ? d[1].delta : 0);
	} else {
		const struct snapshot_delta spill[] = SNAPSHOT_DELTAS_COPY(d, n);

		percpu_snapshot_add_slow(ps, spill, n);
	}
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
	if (safe && unlikely(snapshot_deltas_highest(d) >= ps->nr_fields))
		percpu_snapshot_drop();
	else
		percpu_snapshot_add_fit(ps, d, n);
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
	if (percpu_snapshot_few(n)) {
		percpu_snapshot_add_few(ps, deltas, n, false);
	} else if (n) {
		struct snapshot_bank *mine = percpu_snapshot_mine(ps);

		if (!percpu_snapshot_try_add(mine, snapshot_epoch_peek(&ps->epoch), deltas, n))
			percpu_snapshot_add_slow(ps, deltas, n);
	}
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
