// SPDX-License-Identifier: GPL-2.0-only
/*
 * Updates that leave the inline path: check them, and hand them to the engine
 * on this CPU's slot. Nothing here may trace, wake or lock.
 *
 * Only snapshot_instance_update() calls an engine. The usual cases on a row first try
 * a shortcut, because the way through an engine costs up to four times as much.
 */
#include <linux/hardirq.h>
#include <linux/irqflags.h>
#include <linux/smp.h>
#include <linux/snapshot/shortcuts.h>

#include "object.h"
#include "scan.h"

/* Hand an update to the engine. Interrupts are off. */
static void apply(struct snapshot_object *obj, const struct snapshot_change *change)
{
	struct snapshot_row *row = raw_cpu_ptr(obj->s.rows);
	unsigned int cpu = raw_smp_processor_id();
	int err = -EDEADLK;

	if (obj->inst.engine->traits & SNAPSHOT_INLINE_ROWS) {
		err = snapshot_instance_update(&obj->inst, cpu, change);
	} else if (READ_ONCE(row->gate) == SNAPSHOT_GATE_SLOW) {
		/* Other engines cannot nest. A second bit in the closed gate shows one at work. */
		WRITE_ONCE(row->gate, SNAPSHOT_GATE_SLOW | SNAPSHOT_GATE_INLINE);
		barrier();
		err = snapshot_instance_update(&obj->inst, cpu, change);
		snapshot_row_end(row, SNAPSHOT_GATE_SLOW);
	}
	if (unlikely(err))
		snapshot_misuse(obj, err == -EDEADLK ? SNAPSHOT_BAD_CONTEXT :
				     err == -EOVERFLOW ? SNAPSHOT_SPENT : SNAPSHOT_ENGINE_FAILED);
}

static __always_inline bool is_restored(const struct snapshot_object *obj)
{
	/* See an earlier restore, even by a dependency. Pairs with snapshot_base_publish(). */
	smp_rmb();
	return READ_ONCE(obj->base);
}

struct rebased {
	const u64 *base;
	unsigned int n;
	snapshot_modify_fn fn;
	void *arg;
};

static void modify_rebased(u64 *values, void *arg)
{
	const struct rebased *r = arg;
	unsigned int i;

	for (i = 0; i < r->n; i++)
		values[i] += r->base[i];
	r->fn(values, r->arg);
	for (i = 0; i < r->n; i++)
		values[i] -= r->base[i];
}

/*
 * The client speaks of a row as views show it, but the engine holds it less what was
 * restored. Interrupts are off, so no update of this CPU that has seen the base can
 * overtake one that has not.
 */
static noinline void set_by_engine(struct snapshot_object *obj, const u64 *values)
{
	struct snapshot_change change = { .op = SNAPSHOT_OP_SET, .values = values };
	size_t at = (size_t)raw_smp_processor_id() * obj->inst.p.width, i;
	const struct snapshot_base *base = snapshot_base(obj);

	if (base) {
		for (i = 0; i < obj->inst.p.width; i++)
			base->scratch[at + i] = values[i] - base->rows[at + i];
		change.values = base->scratch + at;
	}
	apply(obj, &change);
}

/* Likewise. */
static noinline void modify_by_engine(struct snapshot_object *obj, unsigned int first,
				      unsigned int n, snapshot_modify_fn fn, void *arg)
{
	struct snapshot_change change = {
		.op = SNAPSHOT_OP_MODIFY, .first = first, .n = n, .fn = fn, .arg = arg,
	};
	size_t at = (size_t)raw_smp_processor_id() * obj->inst.p.width + first;
	const struct snapshot_base *base = snapshot_base(obj);
	struct rebased rebased;

	if (base) {
		rebased = (struct rebased){ base->rows + at, n, fn, arg };
		change.fn = modify_rebased;
		change.arg = &rebased;
	}
	apply(obj, &change);
}

static noinline void add_by_engine(struct snapshot *s, const struct snapshot_delta *deltas,
				   unsigned int n)
{
	const struct snapshot_change change = { .op = SNAPSHOT_OP_ADD, .deltas = deltas, .n = n };

	apply(to_object(s), &change);
}

/* Apart from its callers, whose deltas would otherwise need a stack frame and a canary. */
static noinline void add_few_by_engine(struct snapshot *s, unsigned int n, unsigned int field0,
				       s64 delta0, unsigned int field1, s64 delta1)
{
	const struct snapshot_delta d[] = { { field0, delta0 }, { field1, delta1 } };

	add_by_engine(s, d, n);
}

/* An add that the inline path has refused. @few says that @n is a constant, 1 or 2. */
static __always_inline void add_at_closed_gate(struct snapshot *s, const struct snapshot_delta *d,
					       unsigned int n, bool few)
{
	unsigned long flags;

	/* Other kernels notice this only if the NMI interrupts an out-of-line update. */
	if (IS_ENABLED(CONFIG_DEBUG_PREEMPT) && in_nmi() && !to_object(s)->inst.p.nmi) {
		snapshot_misuse(to_object(s), SNAPSHOT_BAD_CONTEXT);
		return;
	}

	/* The raw form, because the traced one has tracepoints of its own. */
	raw_local_irq_save(flags);
	if (!snapshot_row_try_add_slow(raw_cpu_ptr(s->rows), &s->epoch, &to_object(s)->inst.scans,
				       s->nr_fields, d, n)) {
		if (few)
			add_few_by_engine(s, n, d[0].field, d[0].delta, d[n - 1].field,
					  d[n - 1].delta);
		else
			add_by_engine(s, d, n);
	}
	raw_local_irq_restore(flags);
}

static noinline void add_many_at_closed_gate(struct snapshot *s, const struct snapshot_delta *d,
					     unsigned int n)
{
	add_at_closed_gate(s, d, n, false);
}

void __snapshot_add_many(struct snapshot *s, const struct snapshot_delta *deltas, unsigned int n)
{
	if (!snapshot_deltas_fit(deltas, n, s->nr_fields)) {
		snapshot_misuse(to_object(s), SNAPSHOT_BAD_FIELD);
		return;
	}

	preempt_disable_notrace();
	if (n && unlikely(!__snapshot_try_add_many(s, deltas, n)))
		add_many_at_closed_gate(s, deltas, n);
	preempt_enable_notrace();
}
EXPORT_SYMBOL_GPL(__snapshot_add_many);

void __snapshot_add_one(struct snapshot *s, unsigned int field, s64 delta)
{
	const struct snapshot_delta d = { field, delta };

	if (unlikely(field >= s->nr_fields))
		snapshot_misuse(to_object(s), SNAPSHOT_BAD_FIELD);
	else
		add_at_closed_gate(s, &d, 1, true);
}
EXPORT_SYMBOL_GPL(__snapshot_add_one);

void __snapshot_add_two(struct snapshot *s, unsigned int field0, s64 delta0, unsigned int field1,
			s64 delta1)
{
	const struct snapshot_delta d[] = { { field0, delta0 }, { field1, delta1 } };

	if (unlikely(max(field0, field1) >= s->nr_fields))
		snapshot_misuse(to_object(s), SNAPSHOT_BAD_FIELD);
	else
		add_at_closed_gate(s, d, ARRAY_SIZE(d), true);
}
EXPORT_SYMBOL_GPL(__snapshot_add_two);

/**
 * snapshot_update() - replace every value in this CPU's row
 * @s: the object
 * @values: one for each field
 *
 * It is one update, and is ordered with the adds that it interrupts and that
 * interrupt it. It keeps interrupts off for a time that grows with the row. A
 * restore that overlaps it may be added on top of @values, and a view may show
 * that restore before it shows this update.
 *
 * Context: Any but NMI.
 */
void snapshot_update(struct snapshot *s, const u64 *values)
{
	const struct snapshot_change c = { .op = SNAPSHOT_OP_SET, .values = values };
	struct snapshot_object *obj = to_object(s);
	unsigned long flags;

	if (unlikely(in_nmi())) {
		snapshot_misuse(obj, SNAPSHOT_BAD_CONTEXT);
		return;
	}

	raw_local_irq_save(flags);
	if (unlikely(is_restored(obj) ||
		     !snapshot_row_try_rewrite(raw_cpu_ptr(s->rows), &s->epoch, &c, s->nr_fields)))
		set_by_engine(obj, values);
	raw_local_irq_restore(flags);
}
EXPORT_SYMBOL_GPL(snapshot_update);

static __always_inline void modify(struct snapshot *s, unsigned int first, unsigned int n,
				   snapshot_modify_fn fn, void *arg)
{
	const struct snapshot_change c = {
		.op = SNAPSHOT_OP_MODIFY, .first = first, .n = n, .fn = fn, .arg = arg,
	};
	struct snapshot_object *obj = to_object(s);
	unsigned long flags;
	bool traced_on;

	if (unlikely(!fn || !n || n > SNAPSHOT_MODIFY_MAX)) {
		snapshot_misuse(obj, SNAPSHOT_BAD_RANGE);
	} else if (unlikely(first >= s->nr_fields || n > s->nr_fields - first)) {
		snapshot_misuse(obj, SNAPSHOT_BAD_FIELD);
	} else if (unlikely(in_nmi())) {
		snapshot_misuse(obj, SNAPSHOT_BAD_CONTEXT);
	} else {
		raw_local_irq_save(flags);
		/* @fn may take locks. Tell lockdep alone, for local_irq_save() has tracepoints. */
		traced_on = lockdep_hardirqs_enabled();
		if (traced_on)
			lockdep_hardirqs_off(_THIS_IP_);
		if (unlikely(is_restored(obj) ||
			     !snapshot_row_try_rewrite(raw_cpu_ptr(s->rows), &s->epoch, &c, 0)))
			modify_by_engine(obj, first, n, fn, arg);
		if (traced_on) {
			lockdep_hardirqs_on_prepare();
			lockdep_hardirqs_on(_THIS_IP_);
		}
		raw_local_irq_restore(flags);
	}
}

static noinline void modify_many(struct snapshot *s, unsigned int first, unsigned int n,
				 snapshot_modify_fn fn, void *arg)
{
	modify(s, first, n, fn, arg);
}

/**
 * snapshot_modify() - read, change and write back part of this CPU's row
 * @s: the object
 * @first: the first field
 * @n: how many adjacent fields, at most %SNAPSHOT_MODIFY_MAX
 * @fn: changes their values in place
 * @arg: passed to @fn
 *
 * Use it for a maximum, or for a pair that depends on its old value. It is one
 * update: it adds the difference between what @fn was given and what it left.
 * So an add from an NMI or a restore that lands while it runs is kept, on top of
 * what @fn computed, and a view may show either before it shows this update.
 * With a bad range the update is dropped, and @fn is not called.
 *
 * Context: Any but NMI.
 */
noinline void snapshot_modify(struct snapshot *s, unsigned int first, unsigned int n,
			      snapshot_modify_fn fn, void *arg)
{
	/* One field is the usual case, and needs no loop. "noinline" stops gcc splitting this. */
	if (n == 1)
		modify(s, first, 1, fn, arg);
	else
		modify_many(s, first, n, fn, arg);
}
EXPORT_SYMBOL_GPL(snapshot_modify);
