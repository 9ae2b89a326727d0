// SPDX-License-Identifier: GPL-2.0-only
/*
 * percpu_snapshot: per-CPU counters that can be summed as they stood at one instant,
 * with nobody waiting.
 *
 * The trick is that a sum does not stop the writers, but makes them remember. It advances
 * a shared word, the epoch. Each CPU has a bank of fields, and compares the epoch with its
 * bank's before it adds. The first update to find a new epoch saves the bank's values,
 * and the sum reads those in place of the live ones.
 *
 * The files form layers. Each uses only those above it here, so read them in this order:
 *
 *	<linux/snapshot/arch.h>		barriers that some processors can do without
 *	<linux/snapshot/epoch.h>	the epoch: starting one, and noticing that
 *	<linux/snapshot/bank.h>		one writer's fields: changing, saving and reading them
 *	<linux/snapshot/share.h>	seats, and the CPUs in use
 *	snapshot_share.c		how sums that meet share one epoch and one result
 *	<linux/percpu_snapshot.h>	the counter, and the fast path of an add
 *	<linux/snapshot/core.h>		the counter's parts that only these files see
 *	snapshot_lazy.c			counters that have one bank until they are busy;
 *					they get the others from <linux/percpu_spread.h>
 *	snapshot_sum.c			the sum
 *	snapshot_batched.c		counters that also keep rough totals
 *
 * This file comes last. It has all that must know every kind of counter: the slow path of
 * an update, the resets that are made of a sum and an update, and a counter's end.
 */
#include <linux/export.h>
#include <linux/jiffies.h>
#include <linux/percpu_spread.h>
#include <linux/snapshot/core.h>
#include <linux/snapshot/share.h>

static int init_plain(struct percpu_snapshot *ps, unsigned int nr_fields, unsigned int max_fields,
		      gfp_t gfp)
{
	int err = percpu_snapshot_prepare(ps, nr_fields, max_fields, gfp);

	if (err)
		return err;
	ps->banks = percpu_snapshot_alloc_banks(snapshot_bank_size(nr_fields), gfp);
	if (ps->banks)
		return 0;
	percpu_snapshot_destroy(ps);
	return -ENOMEM;
}

/**
 * percpu_snapshot_init() - set up a counter, with every total at zero
 * @ps: the counter
 * @nr_fields: 1 to %PERCPU_SNAPSHOT_MAX_FIELDS
 * @gfp: allocation flags; %__GFP_ACCOUNT charges all of its memory
 *
 * Context: Wherever alloc_percpu_gfp() may be called with @gfp.
 * Return: 0, -EINVAL or -ENOMEM. After a failure, @ps is safe to destroy.
 */
int percpu_snapshot_init(struct percpu_snapshot *ps, unsigned int nr_fields, gfp_t gfp)
{
	return init_plain(ps, nr_fields, PERCPU_SNAPSHOT_MAX_FIELDS, gfp);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_init);

/**
 * percpu_snapshot_init_wide() - set up a counter that may have more than 64 fields
 * @ps: the counter
 * @nr_fields: 1 to %PERCPU_SNAPSHOT_MAX_WIDE_FIELDS
 * @gfp: allocation flags
 *
 * As percpu_snapshot_init(), for a large histogram. With more than 64 fields, sums
 * that meet are exact but not wait-free: see percpu_snapshot_sum().
 *
 * Return: 0, -EINVAL or -ENOMEM.
 */
int percpu_snapshot_init_wide(struct percpu_snapshot *ps, unsigned int nr_fields, gfp_t gfp)
{
	return init_plain(ps, nr_fields, PERCPU_SNAPSHOT_MAX_WIDE_FIELDS, gfp);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_init_wide);

/**
 * percpu_snapshot_destroy() - free a counter's memory
 * @ps: a counter that nobody is using; it may be zeroed, or destroyed already
 *
 * Context: Wherever free_percpu() may be called, such as in an RCU callback.
 */
void percpu_snapshot_destroy(struct percpu_snapshot *ps)
{
	if (ps->kind == PERCPU_SNAPSHOT_LAZY)
		percpu_snapshot_lazy_destroy(ps);
	free_percpu(percpu_snapshot_banks(ps));
	if (ps->kind == PERCPU_SNAPSHOT_BATCHED)
		kfree(ps->batched);
	kfree(ps->wide);
	*ps = (struct percpu_snapshot){};
}
EXPORT_SYMBOL_GPL(percpu_snapshot_destroy);

/**
 * percpu_snapshot_free() - destroy and free a counter from percpu_snapshot_alloc_lazy()
 * @ps: a counter that nobody is using, or NULL, or an error pointer
 *
 * Context: As for percpu_snapshot_destroy().
 */
void percpu_snapshot_free(struct percpu_snapshot *ps)
{
	if (IS_ERR_OR_NULL(ps))
		return;
	percpu_snapshot_destroy(ps);
	kfree(ps);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_free);

/* An add can run inside the scheduler, where printk() could deadlock. */
static void log_bad_field(struct irq_work *work)
{
	pr_err("percpu_snapshot: dropped an update with a field out of range; others will not be logged\n");
}

/* Hard, as PREEMPT_RT runs any other in a thread, which is parked before its CPU goes offline. */
static struct irq_work bad_field_work = IRQ_WORK_INIT_HARD(log_bad_field);
static atomic_t bad_field_seen;

static noinline __cold void drop_update(void)
{
	/* A CPU that is marked offline may have run its last irq_work. */
	if (!atomic_read(&bad_field_seen) && cpu_online(raw_smp_processor_id()) &&
	    !atomic_xchg_relaxed(&bad_field_seen, 1))
		irq_work_queue(&bad_field_work);
}

/* A debug kernel checks that an update has not interrupted another. */
static __always_inline void set_busy(struct snapshot_bank *bank, bool busy)
{
#ifdef CONFIG_DEBUG_PREEMPT
	WARN_ONCE(busy && bank->busy, "percpu_snapshot: one update interrupted another\n");
	WRITE_ONCE(bank->busy, busy);
#endif
}

/*
 * Make an update in one bank. Here and below, an update either adds the @n deltas @d,
 * or if @less is not NULL subtracts one of those values from each of the @n fields.
 */
static __always_inline void update_bank(struct percpu_snapshot *ps, struct snapshot_bank *bank,
					const struct snapshot_delta *d, const u64 *less,
					unsigned int n)
{
	set_busy(bank, true);
	if (snapshot_epoch_peek(&ps->epoch) != READ_ONCE(bank->epoch))
		snapshot_bank_enter(bank, ps->nr_fields, snapshot_epoch_read(&ps->epoch),
				    &ps->scans);
	if (less) {
		snapshot_bank_divert(bank);
		for (size_t i = 0; i < n; i++)
			snapshot_add_u64(bank->cells[2 * i], -less[i]);
		snapshot_bank_commit(bank);
		for (size_t i = 0; i < n; i++)
			snapshot_add_u64(bank->cells[2 * i + 1], -less[i]);
	} else {
		snapshot_bank_add(bank, d, n);
	}
	set_busy(bank, false);
}

/*
 * A lazy counter is busy if it uses up its credit within BUSY_TIME. An update takes 1, or
 * WAIT_COST if it had to wait. So even if all CPUs add at once, each may add a few times.
 */
#define BUSY_TIME	DIV_ROUND_UP(HZ, 50)
#define WAIT_COST	8
#ifndef SNAPSHOT_LAZY_CREDIT
#define SNAPSHOT_LAZY_CREDIT	(512 + 8 * WAIT_COST * num_online_cpus())
#endif

/* How long a counter that was refused waits before it asks again. */
#define RETRY_TIME	(HZ / 4)

/*
 * Update a lazy counter that has not spread. If it does so meanwhile, no matter.
 *
 * The lock is no spinlock, as even an arch_spinlock_t has tracepoints, and those may
 * add. Its holder has interrupts off, even if the caller of the add did not need
 * that: an interrupt could wait for a CPU that is waiting here.
 */
static __always_inline void update_quiet(struct percpu_snapshot *ps, const struct snapshot_delta *d,
					 const u64 *less, unsigned int n)
{
	struct percpu_snapshot_lazy *lazy = ps->lazy;
	unsigned long flags;
	int cost = 1;
	bool busy;
	u32 age;

	raw_local_irq_save(flags);
	/* lock: see the last update, and its epoch. Pairs with the release below. */
	while (atomic_read(&lazy->locked) || atomic_xchg_acquire(&lazy->locked, 1)) {
		cost = WAIT_COST;
		cpu_relax();
	}

	/* The time starts with the first update after a pause, so a burst gets all of it. */
	age = jiffies - lazy->since;
	if (unlikely(age > BUSY_TIME) && (!READ_ONCE(lazy->refused) || age > RETRY_TIME)) {
		lazy->since += age;
		lazy->credit = SNAPSHOT_LAZY_CREDIT;
		WRITE_ONCE(lazy->refused, false);
	}
	lazy->credit -= cost;

	update_bank(ps, &lazy->bank, d, less, n);

	busy = lazy->credit < 0;
	/* The spreader can drop a request, so a counter that stays busy asks again. */
	if (unlikely(busy))
		lazy->credit = SNAPSHOT_LAZY_CREDIT;
	/* lock: the update is whole before the next begins. Pairs with the acquire above. */
	atomic_set_release(&lazy->locked, 0);
	raw_local_irq_restore(flags);

	/* QUIET -> WANTED. Not under the lock, as asking can hit a tracepoint that adds. */
	if (unlikely(busy) && !READ_ONCE(lazy->refused))
		percpu_spread_ask(&percpu_snapshot_spreader, ps);
}

/* Add to this CPU's pending change of a field. Returns the field's bit if that is now due. */
static __always_inline u64 note(struct percpu_snapshot_batched *b, unsigned int field, u64 delta)
{
	u64 pending = raw_cpu_ptr(b->pending)[field] += delta;

	/* One unsigned comparison tells whether it has strayed too far in either direction. */
	return unlikely(pending + b->slack > 2 * b->slack) ? BIT_ULL(field) : 0;
}

/* Publish the fields that have a bit in @due, as the table in snapshot_batched.c says. */
static __always_inline void publish(struct percpu_snapshot_batched *b, u64 due, bool early)
{
	for (; unlikely(due); due &= due - 1) {
		struct percpu_snapshot_published *p = &b->fields[__ffs64(due)];
		u64 *pending = raw_cpu_ptr(b->pending) + __ffs64(due);
		atomic64_t *bound = ((s64)*pending > 0) == early ? &p->ceiling : &p->floor;

		if (early)
			atomic64_add(*pending, &p->rough);
		/* published: early, then the bank, then late. Pairs with the readers of these. */
		snapshot_fully_ordered(atomic64_fetch_add(*pending, bound));
		if (!early)
			*pending = 0;
	}
}

static __always_inline void update_batched(struct percpu_snapshot *ps,
					   const struct snapshot_delta *d, const u64 *less,
					   unsigned int n)
{
	struct percpu_snapshot_batched *b = ps->batched;
	/*
	 * The first is outside the loop, so that two deltas need none and stay in registers.
	 * A reset makes every field due, so a new counter that is set reads as it was set.
	 */
	u64 due = less ? note(b, 0, -less[0]) | GENMASK_ULL(n - 1, 0) : note(b, d->field, d->delta);

	for (unsigned int i = 1; i < n; i++)
		due |= less ? note(b, i, -less[i]) : note(b, d[i].field, d[i].delta);
	publish(b, due, true);
	update_bank(ps, this_cpu_ptr(b->banks), d, less, n);
	publish(b, due, false);
}

/* The slow path: any update of any counter. No other update of it can interrupt this. */
static __always_inline void update(struct percpu_snapshot *ps, const struct snapshot_delta *d,
				   const u64 *less, unsigned int n)
{
	/* The caller must be in no NMI, and stay on its CPU, even while the counter is quiet. */
	if (IS_ENABLED(CONFIG_DEBUG_PREEMPT) && !WARN_ON_ONCE(in_nmi()))
		(void)smp_processor_id();

	if (unlikely(!less && !snapshot_deltas_fit(d, n, ps->nr_fields)))
		drop_update();
	else if (ps->kind == PERCPU_SNAPSHOT_BATCHED)
		update_batched(ps, d, less, n);
	else if (READ_ONCE(ps->banks) == &percpu_snapshot_decoy)
		update_quiet(ps, d, less, n);
	else
		update_bank(ps, this_cpu_ptr(READ_ONCE(ps->banks)), d, less, n);
}

void percpu_snapshot_add_slow(struct percpu_snapshot *ps, const struct snapshot_delta *deltas,
			      unsigned int n)
{
	update(ps, deltas, NULL, n);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_add_slow);

void percpu_snapshot_add_slow_1(struct percpu_snapshot *ps, unsigned int field, s64 delta)
{
	update(ps, &(struct snapshot_delta){ field, delta }, NULL, 1);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_add_slow_1);

void percpu_snapshot_add_slow_2(struct percpu_snapshot *ps, unsigned int field0, s64 delta0,
				unsigned int field1, s64 delta1)
{
	update(ps, (struct snapshot_delta[]){ { field0, delta0 }, { field1, delta1 } }, NULL, 2);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_add_slow_2);

/**
 * percpu_snapshot_sub() - subtract a value from every field, as one update
 * @ps: the counter
 * @values: one for each field
 *
 * Subtracting what a sum returned resets the counter and loses nothing. Use this
 * where the caller decides only later whether to reset.
 *
 * Context: Any but NMI.
 */
void percpu_snapshot_sub(struct percpu_snapshot *ps, const u64 *values)
{
	unsigned long flags;

	raw_local_irq_save(flags);
	if (ps->nr_fields)
		update(ps, NULL, values, ps->nr_fields);
	raw_local_irq_restore(flags);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_sub);

/*
 * A reset is a sum into @excess, and then one update that subtracts what that found, all
 * but the values to @keep if there are any. Adds that come in between stay in the counter.
 *
 * Two resets at once would subtract the same counts twice. The second cannot wait for the
 * first, which it may have interrupted. So it yields: it does nothing, and returns false.
 */
static bool reset(struct percpu_snapshot *ps, u64 *excess, const u64 *keep)
{
	bool mine;

	/* So that others yield only for as long as the work takes. */
	preempt_disable_notrace();
	/* yield: this never yields to a reset that precedes it. Pairs with that reset's end. */
	mine = !(atomic_fetch_or(SNAPSHOT_RESETTING, &ps->scans) & SNAPSHOT_RESETTING);
	if (mine) {
		percpu_snapshot_sum(ps, excess);
		for (unsigned int i = 0; keep && i < ps->nr_fields; i++)
			excess[i] -= keep[i];
		percpu_snapshot_sub(ps, excess);
		/* The next reset's sum holds that, and @excess is free. Pairs with its start. */
		atomic_sub_return(SNAPSHOT_RESETTING, &ps->scans);
	}
	preempt_enable_notrace();
	return mine;
}

/**
 * percpu_snapshot_sum_and_reset() - get every total, and start again from zero
 * @ps: the counter
 * @totals: gets one for each field
 *
 * Nothing is lost or counted twice: what all calls return adds up to all that was
 * added. It needs no lock. A reset that finds another reset or a set under way
 * yields to it: it gives zeros, and changes nothing. A sum that overlaps a reset
 * counts from that reset or from the one before, and in all fields from the same.
 *
 * Context: Any but NMI.
 * Return: true if it has reset the counter; false if it yielded.
 */
bool percpu_snapshot_sum_and_reset(struct percpu_snapshot *ps, u64 *totals)
{
	if (reset(ps, totals, NULL))
		return true;
	memset(totals, 0, ps->nr_fields * sizeof(*totals));
	return false;
}
EXPORT_SYMBOL_GPL(percpu_snapshot_sum_and_reset);

/**
 * percpu_snapshot_set() - reset a counter to given totals
 * @ps: a counter of any kind
 * @values: one for each field
 *
 * As percpu_snapshot_sum_and_reset(): an add that overlaps it is replaced whole, or
 * counts on top of @values. If another reset or set is under way, this one yields to
 * it, and changes nothing. A caller may then try again, unless it can have
 * interrupted that other. Callers that share a lock of their own never yield.
 *
 * Context: Any but NMI.
 * Return: true if it has set the counter; false if it yielded.
 */
bool percpu_snapshot_set(struct percpu_snapshot *ps, const u64 *values)
{
	u64 row[PERCPU_SNAPSHOT_MAX_FIELDS] __uninitialized;

	return reset(ps, ps->wide ? ps->wide->rows + ps->nr_fields : row, values);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_set);

#ifdef CONFIG_PERCPU_SNAPSHOT
early_initcall(snapshot_cpus_init);
#else
/* Before the module goes. No counter is left, but work that one has asked for may be. */
void percpu_snapshot_unload(void)
{
	irq_work_sync(&bad_field_work);
	percpu_spread_stop(&percpu_snapshot_spreader);
}
#endif
