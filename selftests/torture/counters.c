// SPDX-License-Identifier: GPL-2.0-only
/*
 * percpu_snapshot under torture. The ledger sees its totals as a view with one row.
 * The fleeting counter is also reset, which wipes out the counts that show promise
 * 2. So on that one the checks are whole updates, no total below zero, and no loss.
 */
#include <linux/percpu_snapshot.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>

#include "torture.h"

/* A third counter lasts for the run too, and is too wide for a seat's buffer. */
enum { WIDE = NR_TARGETS, NR_COUNTERS };

#define WIDE_FIELDS	(PERCPU_SNAPSHOT_MAX_FIELDS + 1)
#define BATCH		8

/* @taken is the number of updates that resets have returned. */
struct counter {
	struct percpu_snapshot ps;
	struct ledger ledger;
	atomic64_t __percpu *added;
	atomic64_t taken;
};

/* Only the thread that made the run replaces them. */
static struct counter __rcu *counters[NR_COUNTERS];
static DEFINE_PER_CPU(unsigned int, wide_sums);

static unsigned int nr_counters(const struct torture_run *run)
{
	return run->kind == BATCHED ? WIDE : NR_COUNTERS;
}

static void add(struct torture_run *run, u32 dice)
{
	struct ledger_entry entry;
	struct counter *c;
	unsigned long flags;

	if (in_nmi())
		return;

	rcu_read_lock();
	c = rcu_dereference(counters[torture_roll(&dice, nr_counters(run))]);
	ledger_begin(&c->ledger, &entry, c->ledger.width, dice);
	switch (torture_roll(&dice, 3)) {
	case 0:
		percpu_snapshot_add_many(&c->ps, entry.deltas, LEDGER_DELTAS);
		break;
	case 1:	/* A count that the compiler cannot know goes out of line. */
		percpu_snapshot_add_many(&c->ps, entry.deltas, READ_ONCE(entry.n));
		break;
	default:
		local_irq_save(flags);
		__percpu_snapshot_add_many(&c->ps, entry.deltas, LEDGER_DELTAS);
		local_irq_restore(flags);
	}
	ledger_end(&c->ledger, &entry);
	atomic64_inc(raw_cpu_ptr(c->added));
	rcu_read_unlock();
	torture_count(run, UPDATES + torture_context());
}

static void judge(struct torture_run *run, struct counter *c, const u64 *totals, u64 floor)
{
	torture_flag(run, ledger_check(&c->ledger, totals, floor));
	/* Two resets have subtracted the same updates. */
	if ((s64)totals[LEDGER_UPDATES] < 0)
		torture_flag(run, SNAPSHOT_NOTHING_LOST);
}

static noinline void sum(struct torture_run *run, struct counter *c)
{
	u64 totals[WIDE_FIELDS], floor = ledger_turns(&c->ledger);

	percpu_snapshot_sum(&c->ps, totals);
	judge(run, c, totals, floor);
}

static void sum_wide(struct torture_run *run, struct counter *c)
{
	preempt_disable();
	if (this_cpu_inc_return(wide_sums) > 1)
		torture_count(run, WIDE_NESTED);
	sum(run, c);
	this_cpu_dec(wide_sums);
	preempt_enable();
}

/* Returns whether it took effect. */
static noinline bool reset(struct torture_run *run, struct counter *c)
{
	u64 totals[WIDE_FIELDS], floor = ledger_turns(&c->ledger);
	bool done = percpu_snapshot_sum_and_reset(&c->ps, totals);

	judge(run, c, totals, floor);
	atomic64_add(totals[LEDGER_UPDATES], &c->taken);
	return done;
}

static int order_of(s64 total, s64 rhs)
{
	return (total > rhs) - (total < rhs);
}

/*
 * The count of updates only grows, so two sums confine what may come between them. Each CPU
 * can have one update under way. @rhs is near enough to need a sum about half of the time.
 */
static void estimate(struct torture_run *run, struct percpu_snapshot *ps, u32 dice)
{
	s64 error = (BATCH + 1) * num_present_cpus();
	s64 before = percpu_snapshot_sum_field(ps, LEDGER_UPDATES);
	s64 rhs = before - 2 * error + torture_roll(&dice, 4 * error);
	s64 read = percpu_snapshot_read(ps, LEDGER_UPDATES);
	int order = percpu_snapshot_compare(ps, LEDGER_UPDATES, rhs);
	s64 after = percpu_snapshot_sum_field(ps, LEDGER_UPDATES);

	if (after < before)
		torture_flag(run, SNAPSHOT_ONE_INSTANT);
	if (read < before - error || read > after + error ||
	    order < order_of(before, rhs) || order > order_of(after, rhs))
		torture_flag(run, TORTURE_BAD_ESTIMATE);
	if (after < rhs)
		torture_count(run, BELOW);
}

/* A reset takes away only what is there. */
static void check_sign(struct torture_run *run, struct percpu_snapshot *ps)
{
	if (percpu_snapshot_compare(ps, LEDGER_UPDATES, 0) < 0)
		torture_flag(run, TORTURE_BAD_ESTIMATE);
}

static void scan(struct torture_run *run, u32 dice)
{
	unsigned int which = torture_roll(&dice, nr_counters(run));
	bool other = !torture_roll(&dice, 4);
	struct counter *c;

	rcu_read_lock();
	c = rcu_dereference(counters[which]);
	if (which == WIDE)
		sum_wide(run, c);
	else if (which == FLEETING && other && !in_nmi())
		torture_count(run, reset(run, c) ? RESETS : YIELDS);
	else if (which == STEADY && other)
		estimate(run, &c->ps, dice);
	else if (which == FLEETING && !torture_roll(&dice, 4))
		check_sign(run, &c->ps);
	else
		sum(run, c);
	rcu_read_unlock();
	torture_count(run, SCANS + torture_context());
}

static void counter_free(struct counter *c)
{
	percpu_snapshot_destroy(&c->ps);
	free_percpu(c->added);
	kfree(c);
}

static void put_in_place(struct torture_run *run, unsigned int which, struct counter *c)
{
	struct counter *old = rcu_replace_pointer(counters[which], c, true);
	unsigned int cpu;

	if (!old)
		return;
	synchronize_rcu_expedited();
	if (!reset(run, old))
		torture_flag(run, SNAPSHOT_NOTHING_LOST);
	for_each_possible_cpu(cpu)
		atomic64_sub(atomic64_read(per_cpu_ptr(old->added, cpu)), &old->taken);
	if (atomic64_read(&old->taken))
		torture_flag(run, SNAPSHOT_NOTHING_LOST);
	if (c && percpu_snapshot_is_spread(&old->ps))
		torture_count(run, SPREADS);
	counter_free(old);
}

static int counter_init(struct counter *c, enum kind kind)
{
	switch (kind) {
	case LAZY:
		return percpu_snapshot_init_lazy(&c->ps, c->ledger.width, GFP_KERNEL);
	case BATCHED:
		return percpu_snapshot_init_batched(&c->ps, c->ledger.width, BATCH, GFP_KERNEL);
	default:
		return percpu_snapshot_init_wide(&c->ps, c->ledger.width, GFP_KERNEL);
	}
}

static int make(struct torture_run *run, unsigned int which, unsigned int width)
{
	struct counter *c = kzalloc(sizeof(*c), GFP_KERNEL);

	if (!c)
		return -ENOMEM;
	c->ledger.nr_rows = 1;
	c->ledger.width = width;
	c->ledger.promises = SNAPSHOT_WHOLE_UPDATES;
	if (which != FLEETING)
		c->ledger.promises |= SNAPSHOT_ONE_INSTANT;
	c->added = alloc_percpu(atomic64_t);
	if (!c->added || counter_init(c, run->kind)) {
		counter_free(c);
		return -ENOMEM;
	}
	put_in_place(run, which, c);
	return 0;
}

static int replace(struct torture_run *run, unsigned int which, u32 dice)
{
	if (which == FLEETING)
		return make(run, FLEETING, torture_fleeting_width(&dice));
	return make(run, STEADY, min_t(unsigned int, run->nr_fields, PERCPU_SNAPSHOT_MAX_FIELDS)) ?:
	       nr_counters(run) > WIDE ? make(run, WIDE, WIDE_FIELDS) : 0;
}

static int churn(struct torture_run *run, u32 dice)
{
	if (torture_roll(&dice, 8))
		return 0;
	torture_count(run, OBJECTS);
	return replace(run, FLEETING, dice);
}

static void remove_all(struct torture_run *run)
{
	unsigned int which;

	for (which = 0; which < NR_COUNTERS; which++)
		put_in_place(run, which, NULL);
}

const struct torture_ops torture_counter_ops = {
	.update		= add,
	.scan		= scan,
	.replace	= replace,
	.churn		= churn,
	.remove_all	= remove_all,
};
