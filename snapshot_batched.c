// SPDX-License-Identifier: GPL-2.0-only
/*
 * Cheap totals: a rough one that visits no other CPU, and an exact one of a single field.
 *
 * A batched counter has ordinary banks, which stay exact and are never folded. Each
 * CPU also marks what it last published of each field, and adds the difference to a
 * shared word once that reaches the batch. No sum reads those words, so none of this
 * needs a lock.
 *
 * Each CPU's memory is:
 *
 *	| marks: last field ... first | decoy | bank |
 *	                              ^ ps->banks
 *
 * The inline add takes the decoy for the bank's epoch. It never matches, so the add
 * comes here with no test of its own.
 */
#include <linux/errno.h>
#include <linux/export.h>
#include <linux/overflow.h>
#include <linux/preempt.h>
#include <linux/slab.h>
#include <linux/snapshot/core.h>

static __always_inline struct snapshot_bank *bank_after(void *decoy)
{
	return decoy + sizeof(u64);
}

/*
 * A field's mark is what this CPU has published of it, less the slack. So one unsigned
 * comparison tells whether the field has strayed too far, in either direction.
 */
static __always_inline u64 past_mark(u64 *decoy, long field)
{
	return READ_ONCE(bank_after(decoy)->cells[2 * field]) - decoy[~field];
}

static noinline void publish(struct percpu_snapshot *ps, u64 *decoy, long field)
{
	struct percpu_snapshot_batched *b = percpu_snapshot_batched(ps);
	u64 change = past_mark(decoy, field) - b->slack;

	decoy[~field] += change;
	atomic64_add(change, &b->totals[field]);
}

/* Part of each update of this CPU's bank, for each field that it has changed. */
static __always_inline void keep_up(struct percpu_snapshot *ps, void *decoy, long field)
{
	if (unlikely(past_mark(decoy, field) > percpu_snapshot_batched(ps)->span))
		publish(ps, decoy, field);
}

void percpu_snapshot_batched_added(struct percpu_snapshot *ps, const struct snapshot_delta *d,
				   unsigned int n)
{
	while (n--)
		keep_up(ps, percpu_snapshot_mine(ps), d[n].field);
}

void percpu_snapshot_batched_subtracted(struct percpu_snapshot *ps)
{
	unsigned int i;

	for (i = 0; i < ps->nr_fields; i++)
		keep_up(ps, percpu_snapshot_mine(ps), i);
}

/* The usual add to a batched counter: no sum has come since this CPU's last. */
static __always_inline bool try_add(struct percpu_snapshot *ps, void *decoy,
				    const struct snapshot_delta *d, unsigned int n)
{
	if (!percpu_snapshot_is_batched(ps) ||
	    !percpu_snapshot_try_add(ps, bank_after(decoy), d, n))
		return false;
	keep_up(ps, decoy, d[0].field);
	if (n == 2)
		keep_up(ps, decoy, d[1].field);
	return true;
}

void percpu_snapshot_batched_add_one(struct percpu_snapshot *ps, unsigned int field, s64 delta,
				     struct snapshot_bank *mine)
{
	const struct snapshot_delta d = { field, delta };

	if (unlikely(!try_add(ps, mine, &d, 1)))
		percpu_snapshot_lazy_add_two(ps, field, delta, field, 0);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_batched_add_one);

void percpu_snapshot_batched_add_two(struct percpu_snapshot *ps, unsigned int field0, s64 delta0,
				     unsigned int field1, s64 delta1)
{
	const struct snapshot_delta d[] = { { field0, delta0 }, { field1, delta1 } };

	if (unlikely(!try_add(ps, percpu_snapshot_mine(ps), d, 2)))
		percpu_snapshot_add_two_slow(ps, field0, delta0, field1, delta1);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_batched_add_two);

/**
 * percpu_snapshot_init_batched() - set up a counter that also keeps rough totals
 * @ps: the counter
 * @nr_fields: 1 to %PERCPU_SNAPSHOT_MAX_FIELDS
 * @batch: 1 or more; a CPU publishes its changes to a field once they add up to this
 * @gfp: allocation flags; %__GFP_ACCOUNT charges all of its memory
 *
 * Use this where percpu_snapshot_read() or percpu_snapshot_compare() is on a hot
 * path. Sums are as exact as any counter's, and adds cost about twice as much.
 *
 * Context: Wherever alloc_percpu_gfp() may be called with @gfp.
 * Return: 0, -EINVAL or -ENOMEM. After a failure, @ps is safe to destroy.
 */
int percpu_snapshot_init_batched(struct percpu_snapshot *ps, unsigned int nr_fields,
				 unsigned int batch, gfp_t gfp)
{
	struct percpu_snapshot_batched *b;
	u64 __percpu *words;
	unsigned int cpu, i;

	*ps = (struct percpu_snapshot){};
	if (!nr_fields || nr_fields > PERCPU_SNAPSHOT_MAX_FIELDS || !batch)
		return -EINVAL;

	b = kzalloc(struct_size(b, totals, nr_fields), gfp);
	if (!b)
		return -ENOMEM;
	words = percpu_snapshot_alloc_banks((nr_fields + 1) * sizeof(u64) +
					    snapshot_bank_size(nr_fields), gfp);
	if (!words) {
		kfree(b);
		return -ENOMEM;
	}

	b->slack = batch - 1;
	b->span = 2 * b->slack;
	for_each_possible_cpu(cpu) {
		for (i = 0; i < nr_fields; i++)
			per_cpu_ptr(words, cpu)[i] = -b->slack;
		per_cpu_ptr(words, cpu)[nr_fields] = SNAPSHOT_NO_EPOCH;
	}
	ps->banks = (void __percpu *)(words + nr_fields);
	ps->nr_fields = nr_fields;
	ps->kind = (void *)b + PERCPU_SNAPSHOT_BATCHED;
	return 0;
}
EXPORT_SYMBOL_GPL(percpu_snapshot_init_batched);

/* This leaves the core only the per-CPU memory to free. */
void percpu_snapshot_batched_destroy(struct percpu_snapshot *ps)
{
	kfree(percpu_snapshot_batched(ps));
	ps->banks = (void __percpu *)ps->banks - ps->nr_fields * sizeof(u64);
	ps->kind = NULL;
}

/* Add a field's value when @epoch began to @total. Fails only if the epoch is over. */
static __always_inline bool add_field(struct percpu_snapshot *ps, const struct snapshot_bank *bank,
				      u64 epoch, unsigned int field, u64 *total)
{
	u32 done = snapshot_bank_read_begin(bank);
	u64 value = READ_ONCE(bank->cells[2UL * field]), reread;

	if (unlikely(!snapshot_bank_read_end(bank, done, epoch))) {
		while (!snapshot_bank_try_read_field(bank, ps->nr_fields, epoch, field, &reread)) {
			if (!snapshot_epoch_holds(&ps->epoch, epoch))
				return false;
		}
		value = reread;
	}
	*total += value;
	return true;
}

/* As the core's collect, and in the same order, but for one field. */
static __always_inline bool collect_field(struct percpu_snapshot *ps, u64 epoch, unsigned int field,
					  u64 *out)
{
	struct snapshot_bank __percpu *banks = percpu_snapshot_banks(ps);
	unsigned int cpu;
	u64 total = 0;

	if (banks) {
		snapshot_for_each_cpu(cpu) {
			if (!add_field(ps, per_cpu_ptr(banks, cpu), epoch, field, &total))
				return false;
		}
	}
#ifdef PERCPU_SNAPSHOT_HAS_LAZY
	if (percpu_snapshot_lazy(ps) &&
	    !add_field(ps, percpu_snapshot_shared_bank(ps), epoch, field, &total))
		return false;
#endif
	*out = total;
	return true;
}

struct field_scan {
	struct snapshot_scan scan;
	unsigned int field;
};

static bool collect_wide_field(struct snapshot_scan *s, u64 epoch, u64 *out)
{
	return collect_field(container_of(s->epoch, struct percpu_snapshot, epoch), epoch,
			     container_of(s, struct field_scan, scan)->field, out);
}

/* Sums that meet share one result, which must have every field. Wide ones take turns. */
static noinline u64 sum_field_slow(struct percpu_snapshot *ps, unsigned int field)
{
	struct field_scan wide = { { .epoch = &ps->epoch, .collect = collect_wide_field }, field };
	u64 totals[PERCPU_SNAPSHOT_MAX_FIELDS] snapshot_not_zeroed;

	if (ps->scratch) {
		percpu_snapshot_scan_wide(&wide.scan, totals);
		return totals[0];
	}
	percpu_snapshot_sum(ps, totals);
	return totals[field];
}

/**
 * percpu_snapshot_sum_field() - get one field's exact total
 * @ps: a counter of any kind
 * @field: index of the field
 *
 * As percpu_snapshot_sum(), but unless it meets another sum, it reads only this field.
 *
 * Context: Any, including NMI and panic.
 * Return: the total, or 0 if @field is out of range or @ps is not set up.
 */
s64 percpu_snapshot_sum_field(struct percpu_snapshot *ps, unsigned int field)
{
	unsigned int width = ps->nr_fields;
	u64 epoch, total;

	if (unlikely(field >= width))
		return 0;

	preempt_disable_notrace();
	snapshot_scan_begin(&ps->scans, width);
	if (ps->scratch || !snapshot_epoch_try_start(&ps->epoch, false, &epoch) ||
	    !collect_field(ps, epoch, field, &total) || !snapshot_epoch_holds(&ps->epoch, epoch))
		total = sum_field_slow(ps, field);
	snapshot_scan_end(&ps->scans, width);
	preempt_enable_notrace();
	return total;
}
EXPORT_SYMBOL_GPL(percpu_snapshot_sum_field);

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
 * On a batched counter it sums only if percpu_snapshot_read() is too close to tell.
 * Updates that are under way may or may not be counted.
 *
 * Context: Any, including NMI and panic.
 * Return: -1, 0 or 1, as the total is below, at or above @rhs.
 */
int percpu_snapshot_compare(struct percpu_snapshot *ps, unsigned int field, s64 rhs)
{
	if (likely(percpu_snapshot_is_batched(ps) && field < ps->nr_fields)) {
		struct percpu_snapshot_batched *b = percpu_snapshot_batched(ps);
		s64 slack = b->slack * READ_ONCE(snapshot_nr_cpus_in_use);
		s64 rough = atomic64_read(&b->totals[field]), low, high;

		/* So close to either end, the total may have wrapped to the other. */
		if (!check_sub_overflow(rough, slack, &low) &&
		    !check_add_overflow(rough, slack, &high)) {
			if (high < rhs)
				return -1;
			if (low > rhs)
				return 1;
		}
	}
	return compare_sum(ps, field, rhs);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_compare);

/**
 * percpu_snapshot_set() - reset a counter to given totals
 * @ps: a counter of any kind
 * @values: one for each field
 *
 * As percpu_snapshot_sum_and_reset(): an add that overlaps it is replaced whole, or
 * counts on top of @values. If another reset or set is under way, this one yields to
 * it, and changes nothing. Callers that must each take effect need a lock of their own.
 *
 * Context: Any but NMI.
 */
void percpu_snapshot_set(struct percpu_snapshot *ps, const u64 *values)
{
	u64 narrow[PERCPU_SNAPSHOT_MAX_FIELDS] snapshot_not_zeroed;
	u64 *excess = ps->scratch ? ps->scratch->row + ps->nr_fields : narrow;
	unsigned int i;

	if (!percpu_snapshot_begin_reset(ps))
		return;
	percpu_snapshot_sum(ps, excess);
	for (i = 0; i < ps->nr_fields; i++)
		excess[i] -= values[i];
	percpu_snapshot_end_reset(ps, excess);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_set);
