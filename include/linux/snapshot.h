/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _LINUX_SNAPSHOT_H
#define _LINUX_SNAPSHOT_H

/**
 * DOC: Overview
 *
 * A snapshot object has one row of named 64-bit fields for each possible CPU.
 * A CPU updates its own row with no lock, and a reader gets all rows as they
 * stood at one instant. Neither waits for the other.
 *
 * Use it where counters must agree with each other or across CPUs: requests
 * started and finished, bytes and packets. If totals are all that you need, a
 * struct percpu_snapshot is smaller.
 *
 * Create an object with snapshot_create(), and update it with snapshot_add()
 * or snapshot_add_many(). To read it, get a view from snapshot_view_alloc()
 * and call snapshot_scan() on it as often as you like.
 */

#include <linux/bits.h>
#include <linux/bug.h>
#include <linux/kernel.h>
#include <linux/minmax.h>
#include <linux/percpu.h>
#include <linux/preempt.h>
#include <linux/snapshot/change.h>
#include <linux/snapshot/limits.h>
#include <linux/snapshot/row.h>
#include <linux/types.h>

struct device;
struct snapshot_description;
struct snapshot_histogram;
struct snapshot_view;

#define SNAPSHOT_NMI		BIT(0)
#define SNAPSHOT_PUBLIC		BIT(1)

/**
 * enum snapshot_kind - how to read a field
 * @SNAPSHOT_COUNTER: only grows, and prints unsigned
 * @SNAPSHOT_GAUGE: goes up and down, and prints signed
 */
enum snapshot_kind {
	SNAPSHOT_COUNTER,
	SNAPSHOT_GAUGE,
};

/**
 * struct snapshot_field - one column of an object
 * @name: 1 to 63 bytes of UTF-8; not "." or "..", and with no slash, white
 *	space or control character
 * @kind: how to read it
 */
struct snapshot_field {
	const char *name;
	enum snapshot_kind kind;
};

/**
 * struct snapshot_config - what snapshot_create() is to make
 * @name: the object's directory in sysfs, under the rules for a field's name;
 *	NULL to stay out of sysfs
 * @algo: the engine; NULL for the default
 * @fields: the columns
 * @nr_fields: how many there are; with those of @histograms, 1 to %SNAPSHOT_MAX_FIELDS
 * @flags: %SNAPSHOT_NMI allows adds from NMI context. %SNAPSHOT_PUBLIC lets
 *	every user read the object's files, and not root alone.
 * @nr_views: how many views can exist at once; 0 for the engine's default
 * @limit: how many updates a limited-use engine is to take, or the threshold of
 *	``polylog`` or ``polylog-linear``; 0 for the default
 * @histograms: histograms, whose columns follow @fields
 * @nr_histograms: how many there are
 * @last_view: write a view to the kernel log on a panic; this takes one of the
 *	object's views
 * @description: units, help, labels and the like; NULL for none
 */
struct snapshot_config {
	const char *name;
	const char *algo;
	const struct snapshot_field *fields;
	unsigned int nr_fields;
	unsigned int flags;
	unsigned int nr_views;
	unsigned int limit;
	const struct snapshot_histogram *histograms;
	unsigned int nr_histograms;
	bool last_view;
	const struct snapshot_description *description;
};

/* Internal: the part of an object that the inline update reads. */
struct snapshot {
	atomic64_t epoch;
	struct snapshot_row __percpu *rows;
	unsigned int nr_fields;
};

struct snapshot *__must_check snapshot_create(const struct snapshot_config *config);
struct snapshot *__must_check devm_snapshot_create(struct device *dev,
						   const struct snapshot_config *config);
void snapshot_destroy(struct snapshot *s);

void snapshot_update(struct snapshot *s, const u64 *values);
void snapshot_modify(struct snapshot *s, unsigned int first, unsigned int n,
		     snapshot_modify_fn fn, void *arg);

struct snapshot_view *__must_check snapshot_view_alloc(struct snapshot *s, gfp_t gfp);
void snapshot_view_free(struct snapshot_view *view);
int snapshot_scan(struct snapshot_view *view);
const u64 *snapshot_view_cpu(const struct snapshot_view *view, unsigned int cpu);
u64 snapshot_view_sum(const struct snapshot_view *view, unsigned int field);
int __must_check snapshot_view_diff(const struct snapshot_view *newer,
				    const struct snapshot_view *older, u64 *totals);
int __must_check snapshot_sum(struct snapshot *s, unsigned int first, unsigned int n, u64 *totals);

/* Internal: the out-of-line adds. */
void __snapshot_add_one(struct snapshot *s, unsigned int field, s64 delta);
void __snapshot_add_two(struct snapshot *s, unsigned int field0, s64 delta0, unsigned int field1,
			s64 delta1);
void __snapshot_add_many(struct snapshot *s, const struct snapshot_delta *deltas, unsigned int n);

/*
 * One or two deltas leave in registers. An array whose address escapes would
 * cost the calling function a stack frame and a canary, on its fast path too.
 */
static __always_inline void __snapshot_add_outline(struct snapshot *s,
						   const struct snapshot_delta *d, unsigned int n)
{
	if (n == 1) {
		__snapshot_add_one(s, d[0].field, d[0].delta);
	} else if (n == 2) {
		__snapshot_add_two(s, d[0].field, d[0].delta, d[1].field, d[1].delta);
	} else {
		/* Only this copy escapes, so only this branch stores it. */
		const struct snapshot_delta spill[] = SNAPSHOT_DELTAS_COPY(d, n);

		__snapshot_add_many(s, spill, n);
	}
}

/* Internal: __snapshot_try_add(), for an array. */
static __always_inline bool __snapshot_try_add_many(struct snapshot *s,
						    const struct snapshot_delta *d, unsigned int n)
{
#ifdef CONFIG_DEBUG_PREEMPT
	if (WARN_ON_ONCE(!snapshot_deltas_fit(d, n, s->nr_fields)) ||
	    (!(READ_ONCE(this_cpu_ptr(s->rows)->others) & SNAPSHOT_ROW_NMI) && in_nmi()))
		return false;
#endif
	/* KCSAN cannot see per-CPU operations. */
	if (IS_ENABLED(CONFIG_X86_64) && !IS_ENABLED(CONFIG_KCSAN) && __builtin_constant_p(n) &&
	    n == 1)
		return snapshot_row_try_add_this_cpu(s->rows, &s->epoch, d);
	return snapshot_row_try_add(raw_cpu_ptr(s->rows), &s->epoch, d, n);
}

/* @n is a constant from 1 to SNAPSHOT_INLINE_DELTAS. */
static __always_inline void __snapshot_add_inline(struct snapshot *s,
						  const struct snapshot_delta *deltas,
						  unsigned int n)
{
	const struct snapshot_delta d[] = SNAPSHOT_DELTAS_COPY(deltas, n);
	unsigned int highest = snapshot_deltas_highest(d);

	preempt_disable_notrace();
	/* Every object has a field 0. */
	if (unlikely((!(__builtin_constant_p(highest) && !highest) && highest >= s->nr_fields) ||
		     !__snapshot_try_add_many(s, d, n)))
		__snapshot_add_outline(s, d, n);
	preempt_enable_notrace();
}

/**
 * snapshot_add_many() - add to several fields of this CPU's row, as one update
 * @s: the object
 * @deltas: the fields, and what to add to each; a field may repeat
 * @n: how many there are; a constant of 4 or less gets inline code
 *
 * A view holds all of the update or none of it. If any field is out of range,
 * the whole update is dropped, and the object's first such drop is logged.
 *
 * Context: Any; NMI only for an object created with %SNAPSHOT_NMI.
 */
static __always_inline void snapshot_add_many(struct snapshot *s,
					      const struct snapshot_delta *deltas, unsigned int n)
{
	if (__builtin_constant_p(n) && n >= 1 && n <= SNAPSHOT_INLINE_DELTAS)
		__snapshot_add_inline(s, deltas, n);
	else
		__snapshot_add_many(s, deltas, n);
}

/**
 * snapshot_add() - add to one field of this CPU's row
 * @s: the object
 * @field: index of the field; out of range, the update is dropped
 * @delta: what to add
 *
 * Context: Any; NMI only for an object created with %SNAPSHOT_NMI.
 */
static __always_inline void snapshot_add(struct snapshot *s, unsigned int field, s64 delta)
{
	const struct snapshot_delta d = { field, delta };

	__snapshot_add_inline(s, &d, 1);
}

/**
 * __snapshot_try_add() - add up to 12 deltas as one update, inline or not at all
 * @s: the object
 * @...: the deltas, each written ``{ field, delta }``
 *
 * This is for a path so hot that snapshot_add_many() costs too much. The deltas
 * stay in registers, and each takes two instructions on x86-64. The caller must
 * see to two things, which CONFIG_DEBUG_PREEMPT checks:
 *
 * 1. It stays on its CPU.
 * 2. Every field is in range.
 *
 * It fails after a scan, when it interrupts another update, and always with most
 * engines but the default. Then pass the same deltas to snapshot_add_many(), best
 * in a function that is not inline, which keeps their array off the hot path.
 *
 * Context: Any; NMI only for an object created with %SNAPSHOT_NMI.
 * Return: true if it has added; false if nothing has changed.
 */
#define __snapshot_try_add(s, ...) ({							\
	/* A compiler that zeroes this array's padding would have to store it. */	\
	const struct snapshot_delta __deltas[] __uninitialized = { __VA_ARGS__ };	\
											\
	__snapshot_try_add_many(s, __deltas, ARRAY_SIZE(__deltas));			\
})

#endif /* _LINUX_SNAPSHOT_H */
