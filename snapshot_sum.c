// SPDX-License-Identifier: GPL-2.0-only
/*
 * The exact sum of a percpu_snapshot.
 *
 * A sum starts an epoch, and then "collects": it adds up every bank as that stood when
 * the epoch began. If the epoch still holds afterwards, those are the totals. If not, it
 * has met another sum, and goes on in one of two ways:
 *
 * - It takes a seat, and shares the work with the others: see snapshot_share.c. That
 *   takes at most two more collects, and waits for nobody.
 * - A wide counter's totals do not fit in a seat. Its sums take turns, and try again
 *   until they succeed. So do the rare sums that find no seat.
 */
#include <linux/export.h>
#include <linux/snapshot/core.h>
#include <linux/snapshot/share.h>

static_assert(PERCPU_SNAPSHOT_MAX_FIELDS <= SNAPSHOT_SEAT_WORDS);

/* Set @next to @sum plus @n of a bank's fields, from @first on. */
static __always_inline bool add_bank(struct percpu_snapshot *ps, const struct snapshot_bank *bank,
				     u64 epoch, size_t first, size_t n, const u64 *sum, u64 *next)
{
	while (unlikely(!snapshot_bank_try_read(bank, ps->nr_fields, epoch, first, n, sum, next))) {
		/*
		 * If the two rows are one, that attempt has spoilt the totals so far. And
		 * once the epoch is over, nothing limits the updates to this bank.
		 */
		if (next == sum || !snapshot_epoch_holds(&ps->epoch, epoch))
			return false;
	}
	return true;
}

/*
 * Add up all banks. The totals so far go to and fro between @totals and @spare, so that
 * a bank that changes while it is read can be read again.
 */
static __always_inline bool add_up(struct percpu_snapshot *ps, u64 epoch, size_t first, size_t n,
				   u64 *totals, u64 *spare)
{
	struct snapshot_bank __percpu *banks = percpu_snapshot_banks(ps);
	u64 *sum = spare, *next = totals;
	unsigned int cpu;

	memset(sum, 0, n * sizeof(*sum));
	if (banks) {
		snapshot_for_each_cpu(cpu) {
			if (!add_bank(ps, per_cpu_ptr(banks, cpu), epoch, first, n, sum, next))
				return false;
			swap(sum, next);
		}
	}
	/*
	 * A lazy counter's shared bank comes last. A CPU adds there before it ever adds
	 * to its own bank, so a collect that holds the later add then sees both.
	 */
	if (ps->kind == PERCPU_SNAPSHOT_LAZY) {
		if (!add_bank(ps, &ps->lazy->bank, epoch, first, n, sum, next))
			return false;
		sum = next;
	}
	if (sum != totals)
		memcpy(totals, sum, n * sizeof(*sum));
	return true;
}

/* What a wide counter's turn is while this CPU has it. */
#define my_turn()	(raw_smp_processor_id() + 1)

/* Collect @n fields from @first on. They are right if this succeeds and @epoch still holds. */
static noinline bool collect(struct percpu_snapshot *ps, u64 epoch, size_t first, size_t n,
			     u64 *totals)
{
	u64 row[PERCPU_SNAPSHOT_MAX_FIELDS] __uninitialized, *spare = row;

	/* The usual widths get code of their own, with no loop over the fields. */
	if (n == 1)
		return add_up(ps, epoch, first, 1, totals, spare);
	if (n == 2)
		return add_up(ps, epoch, first, 2, totals, spare);
	/* A wide sum that has not got the turn has no spare row, and must take its chance. */
	if (n > ARRAY_SIZE(row))
		spare = atomic_read(&ps->wide->turn) == my_turn() ? ps->wide->rows : totals;
	return add_up(ps, epoch, first, n, totals, spare);
}

/* Sum in an epoch of its own. That fails only if another sum is at work, or for want of a row. */
static __always_inline bool try_alone(struct percpu_snapshot *ps, bool barge, size_t first,
				      size_t n, u64 *totals)
{
	u64 epoch;

	return snapshot_epoch_try_start(&ps->epoch, barge, &epoch) &&
	       collect(ps, epoch, first, n, totals) && snapshot_epoch_holds(&ps->epoch, epoch);
}

/*
 * Wait for a wide counter's turn, but not for ever, as its holder may have stopped. Wait
 * longer with each of the @tries, or a crowd of sums could spoil them all. Returns whether
 * it took the turn. A sum that has interrupted the holder does not wait, and borrows it.
 */
static bool take_turn(struct percpu_snapshot *ps, u64 tries)
{
	u64 patience = tries * ps->nr_fields * sizeof(u64) * READ_ONCE(snapshot_nr_cpus_in_use);
	atomic_t *turn = &ps->wide->turn;

	while (patience--) {
		int holder = atomic_read(turn) ?: atomic_cmpxchg_relaxed(turn, 0, my_turn());

		if (!holder || holder == my_turn())
			return !holder;
		cpu_relax();
	}
	return false;
}

/* Try alone until that works, whoever else is sharing. */
static noinline void sum_without_seat(struct percpu_snapshot *ps, size_t first, size_t n,
				      u64 *totals)
{
	unsigned long flags = 0;
	bool done = false;

	for (u64 tries = 1; !done; tries++) {
		/* The wait leaves interrupts on. */
		bool has_turn = ps->wide && take_turn(ps, tries);

		/* After the first try, no interrupt on this CPU can spoil one. */
		if (tries > 1)
			raw_local_irq_save(flags);
		/* A sum that interrupts this one may use its spare row, but ends its epoch too. */
		done = data_race(try_alone(ps, true, first, n, totals));
		/* The row is done with before it is taken. Pairs with the start of an epoch. */
		if (has_turn)
			atomic_set_release(&ps->wide->turn, 0);
		if (tries > 1)
			raw_local_irq_restore(flags);
	}
}

/* A result that is shared has every field, whichever ones this sum wants. */
static bool collect_shared(struct snapshot_scan *s, u64 epoch, u64 *totals)
{
	struct percpu_snapshot *ps = container_of(s->epoch, struct percpu_snapshot, epoch);

	return collect(ps, epoch, 0, ps->nr_fields, totals);
}

/* Sum in a seat of this CPU. That fails only if there is none. */
static noinline bool try_in_seat(struct percpu_snapshot *ps, size_t first, size_t n, u64 *totals)
{
	struct snapshot_scan s = { &ps->epoch, NULL, collect_shared, first, n };
	struct snapshot_seat *seat = snapshot_cpu_seat_get();

	if (!seat)
		return false;
	snapshot_scan_shared(&s, seat, totals);
	snapshot_cpu_seat_put();
	return true;
}

/* Get the totals of @n fields from @first on, at one instant. */
static __always_inline void sum(struct percpu_snapshot *ps, size_t first, size_t n, u64 *totals)
{
	unsigned int width = ps->nr_fields;

	/* An NMI could wait for a lock that the code it has interrupted holds. */
	if (IS_ENABLED(CONFIG_GENERIC_ATOMIC64) && IS_ENABLED(CONFIG_DEBUG_PREEMPT))
		WARN_ON_ONCE(in_nmi());

	/* Seats and turns belong to a CPU. */
	preempt_disable_notrace();
	snapshot_scan_begin(&ps->scans, width);
	if (ps->wide ||
	    !(try_alone(ps, false, first, n, totals) || try_in_seat(ps, first, n, totals)))
		sum_without_seat(ps, first, n, totals);
	snapshot_scan_end(&ps->scans, width);
	preempt_enable_notrace();
}

/**
 * percpu_snapshot_sum() - get every field's total at one instant
 * @ps: the counter
 * @totals: gets one for each field, modulo 2^64; cast to s64 for a gauge
 *
 * It cannot fail, sleep or allocate, and any number of callers may be in it at
 * once. With preemption off, it visits each CPU that has been online: once if it
 * is alone, and at most three times if not, however many others it meets.
 *
 * It waits for nobody, unless the counter is wide: it has more than 64 fields. Sums
 * of those take turns, and each waits a limited time for its own, with interrupts
 * as its caller had them. One that is disturbed visits the CPUs again with
 * interrupts off, so that a timer's sums cannot starve it.
 *
 * Context: Any, including NMI and panic, but not those two with GENERIC_ATOMIC64.
 */
void percpu_snapshot_sum(struct percpu_snapshot *ps, u64 *totals)
{
	if (likely(ps->nr_fields))
		sum(ps, 0, ps->nr_fields, totals);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_sum);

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
	u64 total = 0;

	if (likely(field < ps->nr_fields))
		sum(ps, field, 1, &total);
	return total;
}
EXPORT_SYMBOL_GPL(percpu_snapshot_sum_field);
