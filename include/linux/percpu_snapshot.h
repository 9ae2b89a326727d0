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
 */

#include <linux/bug.h>
#include <linux/irqflags.h>
#include <linux/percpu.h>
#include <linux/snapshot/bank.h>

/* For code that must also build where there are only plain counters. */
#define PERCPU_SNAPSHOT_HAS_LAZY
#define PERCPU_SNAPSHOT_HAS_BATCHED

/* A counter with more fields than the first of these is "wide". */
#define PERCPU_SNAPSHOT_MAX_FIELDS	64
#define PERCPU_SNAPSHOT_MAX_WIDE_FIELDS	1024

/* Internal: the kinds of counter differ in where an add goes. */
enum percpu_snapshot_kind {
	PERCPU_SNAPSHOT_PLAIN,		/* To this CPU's bank. */
	PERCPU_SNAPSHOT_LAZY,		/* To one shared bank, until the counter is busy. */
	PERCPU_SNAPSHOT_BATCHED,	/* To this CPU's bank, and at times to a rough total. */
};

/*
 * Internal: a batched counter's part in the slab. snapshot_batched.c explains it.
 *
 * @banks:	each CPU's bank
 * @pending:	for each CPU and field, the changes that it has not published
 * @slack:	the most that those may come to, in either direction
 * @fields:	what all CPUs have published; apart from the above, which every add reads
 */
struct percpu_snapshot_batched {
	struct snapshot_bank __percpu *banks;
	u64 __percpu *pending;
	u64 slack;
	struct percpu_snapshot_published {
		atomic64_t rough, floor, ceiling;
	} __aligned(32) fields[] ____cacheline_aligned;
};

/*
 * Internal: in the struct below, the "decoy" is a dummy bank that forces an add to the slow
 * path. A batched counter has it in place of its banks, and a lazy one until it spreads.
 */

/**
 * struct percpu_snapshot - per-CPU counters with an exact sum
 *
 * Its members are private. Once in use it must not be copied or moved.
 */
struct percpu_snapshot {
	/* private: */
	atomic64_t epoch;			/* Each sum advances it. */
	struct snapshot_bank __percpu *banks;	/* For the inline add; may be the decoy. */
	u16 nr_fields;				/* 0 unless the counter is set up. */
	u8 kind;				/* An enum percpu_snapshot_kind. */
	atomic_t scans;				/* Sums under way, and a bit for a reset. */
	struct percpu_snapshot_wide *wide;	/* NULL unless the counter is wide. */
	union {
		struct percpu_snapshot_lazy *lazy;
		struct percpu_snapshot_batched *batched;
	};
};

int __must_check percpu_snapshot_init(struct percpu_snapshot *ps, unsigned int nr_fields,
				      gfp_t gfp);
int __must_check percpu_snapshot_init_wide(struct percpu_snapshot *ps, unsigned int nr_fields,
					   gfp_t gfp);
int __must_check percpu_snapshot_init_lazy(struct percpu_snapshot *ps, unsigned int nr_fields,
					   gfp_t gfp);
int __must_check percpu_snapshot_init_batched(struct percpu_snapshot *ps, unsigned int nr_fields,
					      unsigned int batch, gfp_t gfp);
void percpu_snapshot_destroy(struct percpu_snapshot *ps);
struct percpu_snapshot *__must_check percpu_snapshot_alloc_lazy(unsigned int nr_fields, gfp_t gfp);
void percpu_snapshot_free(struct percpu_snapshot *ps);
bool percpu_snapshot_is_spread(const struct percpu_snapshot *ps);

void percpu_snapshot_sum(struct percpu_snapshot *ps, u64 *totals);
s64 percpu_snapshot_sum_field(struct percpu_snapshot *ps, unsigned int field);
int percpu_snapshot_compare(struct percpu_snapshot *ps, unsigned int field, s64 rhs);

void percpu_snapshot_sub(struct percpu_snapshot *ps, const u64 *values);
bool percpu_snapshot_sum_and_reset(struct percpu_snapshot *ps, u64 *totals);
bool percpu_snapshot_set(struct percpu_snapshot *ps, const u64 *values);

/**
 * percpu_snapshot_read() - get one field's total roughly, from no other CPU's memory
 * @ps: the counter; unless it is batched, this is percpu_snapshot_sum_field()
 * @field: index of the field
 *
 * It is off by less than the batch for each CPU that has been online, and so can be
 * negative when the total is not. An update that is under way may or may not be
 * counted, but one that a sum or a reset has seen is. It has no full barrier, so unlike
 * a sum it can take effect before an add that this CPU has just made.
 *
 * Context: As for percpu_snapshot_sum().
 * Return: the rough total, or 0 if @field is out of range or @ps is not set up.
 */
static __always_inline s64 percpu_snapshot_read(struct percpu_snapshot *ps, unsigned int field)
{
	if (unlikely(ps->kind != PERCPU_SNAPSHOT_BATCHED || field >= ps->nr_fields))
		return percpu_snapshot_sum_field(ps, field);
	/* published: see an update that precedes this call. Pairs with its publishing. */
	smp_rmb();
	return atomic64_read(&ps->batched->fields[field].rough);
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

/*
 * Internal: the slow path of an add, which can do everything. It has entries for one and two
 * deltas, as an array whose address escapes would cost the fast path a stack frame.
 */
void percpu_snapshot_add_slow(struct percpu_snapshot *ps, const struct snapshot_delta *deltas,
			      unsigned int n);
void percpu_snapshot_add_slow_1(struct percpu_snapshot *ps, unsigned int field, s64 delta);
void percpu_snapshot_add_slow_2(struct percpu_snapshot *ps, unsigned int field0, s64 delta0,
				unsigned int field1, s64 delta1);

/*
 * Internal: an add. The caller keeps other updates off this CPU, and says whether the
 * fields @fit.
 *
 * The fast path is to add to this CPU's bank, if no sum has come since its last update.
 * A counter whose adds must do more has the "decoy" for its banks. That matches no epoch,
 * so those kinds need no test of their own. A debug kernel has checks in the slow path.
 */
static __always_inline void percpu_snapshot_add_inline(struct percpu_snapshot *ps,
						       const struct snapshot_delta *d,
						       unsigned int n, bool fit)
{
	/* A lazy counter's pointer changes when it spreads. */
	struct snapshot_bank *bank = raw_cpu_ptr(READ_ONCE(ps->banks));

	if (likely(n && fit && !IS_ENABLED(CONFIG_DEBUG_PREEMPT) &&
		   snapshot_epoch_peek(&ps->epoch) == READ_ONCE(bank->epoch)))
		snapshot_bank_add(bank, d, n);
	else if (__builtin_constant_p(n) && n == 1)
		percpu_snapshot_add_slow_1(ps, d[0].field, d[0].delta);
	else if (__builtin_constant_p(n) && n == 2)
		percpu_snapshot_add_slow_2(ps, d[0].field, d[0].delta, d[1].field, d[1].delta);
	else if (n)
		percpu_snapshot_add_slow(ps, d, n);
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
	if (IS_ENABLED(CONFIG_DEBUG_PREEMPT))
		WARN_ON_ONCE(n && !snapshot_deltas_fit(deltas, n, ps->nr_fields));
	percpu_snapshot_add_inline(ps, deltas, n, true);
}

/**
 * percpu_snapshot_add_many() - add to several fields, as one update
 * @ps: the counter
 * @deltas: the fields, and what to add to each; a field may repeat
 * @n: how many there are; a constant 1 or 2 keeps them in registers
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

	/* The raw form, because the traced one has tracepoints of its own, which may add. */
	raw_local_irq_save(flags);
	percpu_snapshot_add_inline(ps, deltas, n, snapshot_deltas_fit(deltas, n, ps->nr_fields));
	raw_local_irq_restore(flags);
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
