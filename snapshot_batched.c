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
 * The inline add takes the decoy for the bank's epoch. It is odd and so never matches,
 * and the add comes here with no test of its own. Its value is 2 * batch - 1: how many
 * values a field can have without being published.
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

static __always_inline u64 *decoy_of(struct snapshot_bank *bank)
{
	return (u64 *)bank - 1;
}

/* A field is too far @past its mark. @mark, the complement of its index, finds that. */
static noinline void publish(struct percpu_snapshot *ps, long mark, u64 past,
			     struct snapshot_bank *bank)
{
	u64 change = past - *decoy_of(bank) / 2;

	decoy_of(bank)[mark] += change;
	atomic64_add(change, &percpu_snapshot_batched(ps)->totals[~mark]);
}

/*
 * Part of each update of this CPU's bank, for each field that it has changed. A field's
 * mark is what this CPU has published of it, less the slack. So one unsigned comparison
 * tells whether the field has strayed too far, in either direction.
 */
static __always_inline void keep_up(struct percpu_snapshot *ps, struct snapshot_bank *bank,
				    long field)
{
	u64 past = READ_ONCE(bank->cells[2 * field]) - decoy_of(bank)[~field];

	if (unlikely(past >= *decoy_of(bank)))
		publish(ps, ~field, past, bank);
}

void percpu_snapshot_batched_update(struct percpu_snapshot *ps, const struct snapshot_delta *d,
				    unsigned int n, const u64 *less)
{
	struct snapshot_bank *bank = bank_after(this_cpu_ptr(ps->banks));
	unsigned int i;

	percpu_snapshot_update_bank(ps, bank, d, n, less);
	for (i = 0; i < (less ? ps->nr_fields : n); i++)
		keep_up(ps, bank, less ? i : d[i].field);
}

/* The usual add to a batched counter: no sum has come since this CPU's last. */
static __always_inline bool try_add(struct percpu_snapshot *ps, void *decoy, u64 epoch,
				    const struct snapshot_delta *d, unsigned int n)
{
	struct snapshot_bank *bank = bank_after(decoy);

	if (!percpu_snapshot_try_add(bank, epoch, d, n))
		return false;
	keep_up(ps, bank, d[0].field);
	if (n == 2)
		keep_up(ps, bank, d[1].field);
	return true;
}

void percpu_snapshot_batched_add_one(struct percpu_snapshot *ps, unsigned int field, s64 delta,
				     struct snapshot_bank *mine, u64 epoch)
{
	const struct snapshot_delta d = { field, delta };

	if (likely(percpu_snapshot_is_batched(ps) && try_add(ps, mine, epoch, &d, 1)))
		return;
	/* A load of its own, so that the test above stays one instruction. */
	if (READ_ONCE(ps->kind))
		percpu_snapshot_lazy_add_two(ps, field, delta, field, 0);
	else
		percpu_snapshot_add_two_slow(ps, field, delta, field, 0);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_batched_add_one);

/* Out of line, so that the other kinds pass by without its stack frame. */
static noinline void add_two(struct percpu_snapshot *ps, unsigned int field0, s64 delta0,
			     unsigned int field1, s64 delta1)
{
	const struct snapshot_delta d[] = { { field0, delta0 }, { field1, delta1 } };

	if (!try_add(ps, percpu_snapshot_mine(ps), snapshot_epoch_peek(&ps->epoch), d, 2))
		percpu_snapshot_add_two_slow(ps, field0, delta0, field1, delta1);
}

void percpu_snapshot_batched_add_two(struct percpu_snapshot *ps, unsigned int field0, s64 delta0,
				     unsigned int field1, s64 delta1)
{
	if (percpu_snapshot_is_batched(ps))
		add_two(ps, field0, delta0, field1, delta1);
	else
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
 * path. Sums are as exact as any counter's, and adds cost a few times as much.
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
	for_each_possible_cpu(cpu) {
		for (i = 0; i < nr_fields; i++)
			per_cpu_ptr(words, cpu)[i] = -b->slack;
		per_cpu_ptr(words, cpu)[nr_fields] = 2 * b->slack + 1;
	}
	ps->banks = (void __percpu *)(words + nr_fields);
	ps->nr_fields = nr_fields;
	ps->kind = (void *)b + PERCPU_SNAPSHOT_BATCHED;
	return 0;
}
EXPORT_SYMBOL_GPL(percpu_snapshot_init_batched);

void percpu_snapshot_batched_destroy(struct percpu_snapshot *ps)
{
	kfree(percpu_snapshot_batched(ps));
	ps->banks = (void __percpu *)ps->banks - ps->nr_fields * sizeof(u64);
}

struct field_scan {
	struct snapshot_scan scan;
	struct percpu_snapshot *ps;
	unsigned int field;
};

static bool collect_wide_field(struct snapshot_scan *s, u64 epoch, u64 *out)
{
	struct field_scan *wide = container_of(s, struct field_scan, scan);

	return percpu_snapshot_collect_field(wide->ps, epoch, wide->field, out);
}

/* Sums that meet share one result, which must have every field. Wide ones take turns. */
static noinline u64 sum_field_slow(struct percpu_snapshot *ps, unsigned int field)
{
	u64 totals[PERCPU_SNAPSHOT_MAX_FIELDS] snapshot_not_zeroed;

	if (ps->scratch) {
		struct field_scan wide = {
			{ &ps->epoch, NULL, ps->nr_fields * sizeof(u64), collect_wide_field,
			  &ps->scratch->turn }, ps, field
		};

		snapshot_scan_on_cpu(&wide.scan, NULL, totals);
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
 * Context: As for percpu_snapshot_sum().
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
	    !percpu_snapshot_collect_field(ps, epoch, field, &total) ||
	    !snapshot_epoch_holds(&ps->epoch, epoch))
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
 * Context: As for percpu_snapshot_sum().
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
	u64 *excess = ps->scratch ? ps->scratch->rows + ps->nr_fields : narrow;
	unsigned int i;

	preempt_disable_notrace();
	/* As in percpu_snapshot_sum_and_reset(). Both are ordered, as they guard the row. */
	if (!(atomic_fetch_or(PERCPU_SNAPSHOT_RESETTING, &ps->scans) & PERCPU_SNAPSHOT_RESETTING)) {
		percpu_snapshot_sum(ps, excess);
		for (i = 0; i < ps->nr_fields; i++)
			excess[i] -= values[i];
		percpu_snapshot_sub(ps, excess);
		atomic_sub_return(PERCPU_SNAPSHOT_RESETTING, &ps->scans);
	}
	preempt_enable_notrace();
}
EXPORT_SYMBOL_GPL(percpu_snapshot_set);
