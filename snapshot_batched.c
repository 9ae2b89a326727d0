// SPDX-License-Identifier: GPL-2.0-only
/*
 * Batched counters: a percpu_snapshot that also keeps rough totals, which can be read
 * and compared without a visit to any other CPU.
 *
 * It has ordinary banks, which stay exact and are never folded. Each CPU also notes its
 * "pending" change to each field. Once that reaches the batch it is "due", and the CPU
 * "publishes" it: adds it to words that all CPUs share. No sum reads those words, so
 * none of this needs a lock.
 *
 * An update cannot change its bank and a shared word at one instant. If it published
 * last, a reset could find it in the bank and publish its subtraction first, and the
 * shared word would have a value that the total never had. If it published first, a
 * comparison could see it and a later sum miss it. So each field has three words:
 *
 *			a rise is added		a fall is added
 *	ceiling		early			late
 *	floor		late			early
 *	rough		early			early
 *
 * Early is before the bank changes, and late is after. So at every instant the total is
 * between the floor and the ceiling, give or take what is pending. A comparison with
 * either is therefore exact, or else says nothing. At rest all three words are equal.
 *
 * This file has the comparison. The publishing is update_batched() in snapshot_core.c.
 */
#include <linux/export.h>
#include <linux/snapshot/core.h>
#include <linux/snapshot/share.h>

/* Apart from its caller, which then needs no stack frame. */
static noinline int compare_sum(struct percpu_snapshot *ps, unsigned int field, s64 rhs)
{
	s64 total = percpu_snapshot_sum_field(ps, field);

	return (total > rhs) - (total < rhs);
}

/**
 * percpu_snapshot_compare() - compare one field's total with a number
 * @ps: a counter of any kind
 * @field: index of the field; out of range, its total is 0
 * @rhs: the number
 *
 * The answer is true of some instant during the call, as a sum's would be. On a
 * batched counter it has one full barrier, and sums only if it is too close to tell.
 *
 * Context: As for percpu_snapshot_sum().
 * Return: -1, 0 or 1, as the total is below, at or above @rhs.
 */
int percpu_snapshot_compare(struct percpu_snapshot *ps, unsigned int field, s64 rhs)
{
	struct percpu_snapshot_batched *b = ps->batched;
	const struct percpu_snapshot_published *p;
	u64 low, high, pending;

	if (unlikely(ps->kind != PERCPU_SNAPSHOT_BATCHED || field >= ps->nr_fields))
		return compare_sum(ps, field, rhs);

	p = b->fields + field;
	/*
	 * published: see an update that precedes this call. And if this misses one, a sum after
	 * that one holds this CPU's own adds. Pairs with that update's publishing.
	 */
	smp_mb();
	low = atomic64_read(&p->floor);
	high = atomic64_read(&p->ceiling);
	/* cpu-comes: count every CPU that had come by then. Pairs with cpu_comes(). */
	smp_rmb();
	pending = b->slack * READ_ONCE(snapshot_nr_cpus_in_use);
	low -= pending;
	high += pending;

	/* Otherwise the total is so close to either end that it may have wrapped to the other. */
	if (likely((s64)low <= (s64)high)) {
		if ((s64)high < rhs)
			return -1;
		if ((s64)low > rhs)
			return 1;
	}
	return compare_sum(ps, field, rhs);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_compare);

/**
 * percpu_snapshot_init_batched() - set up a counter that also keeps rough totals
 * @ps: the counter
 * @nr_fields: 1 to %PERCPU_SNAPSHOT_MAX_FIELDS
 * @batch: 1 or more; a CPU publishes its changes to a field once they add up to this
 * @gfp: allocation flags; %__GFP_ACCOUNT charges all of its memory
 *
 * Use this where percpu_snapshot_read() or percpu_snapshot_compare() is on a hot
 * path. Sums are as exact as any counter's, and adds cost a few times as much.
 *
 * Context: Wherever alloc_percpu_gfp() may be called with @gfp.
 * Return: 0, -EINVAL or -ENOMEM. After a failure, @ps is safe to destroy.
 */
int percpu_snapshot_init_batched(struct percpu_snapshot *ps, unsigned int nr_fields,
				 unsigned int batch, gfp_t gfp)
{
	size_t bank_size = snapshot_bank_size(nr_fields);
	struct percpu_snapshot_batched *b;

	*ps = (struct percpu_snapshot){};
	if (!nr_fields || nr_fields > PERCPU_SNAPSHOT_MAX_FIELDS || !batch)
		return -EINVAL;

	/* Whole cache lines, so that no neighbour in the slab writes the first. */
	b = kzalloc(ALIGN(struct_size(b, fields, nr_fields), SMP_CACHE_BYTES), gfp);
	if (!b)
		return -ENOMEM;
	/* Each CPU's pending changes follow its bank. */
	b->banks = percpu_snapshot_alloc_banks(bank_size + nr_fields * sizeof(u64), gfp);
	if (!b->banks) {
		kfree(b);
		return -ENOMEM;
	}
	b->pending = (void __percpu *)b->banks + bank_size;
	b->slack = batch - 1;

	ps->nr_fields = nr_fields;
	ps->kind = PERCPU_SNAPSHOT_BATCHED;
	ps->batched = b;
	ps->banks = &percpu_snapshot_decoy;
	return 0;
}
EXPORT_SYMBOL_GPL(percpu_snapshot_init_batched);
