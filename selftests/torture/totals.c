// SPDX-License-Identifier: GPL-2.0-only
/*
 * percpu_total under torture. Two are made together. One counts the things in a short
 * queue, which any CPU may take out again. The other is space that is under a limit.
 *
 * percpu_counter can take their place, to show that each check can fail. Its own sum
 * takes long to catch on a busy host, so there the queue is what came less what went.
 */
#include <linux/percpu_counter.h>
#include <linux/percpu_total.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>

#include "torture.h"

enum { QUEUE, SPACE, NR_TOTALS };

/* The queue holds PIECES at most, and the space has room for as many, of SIZE each. */
#define PIECES	3
#define SIZE	7

/*
 * @batch:	for the queue; adds that never fold go on while a sum is held up
 * @out:	for each total, the pieces that may be added to it
 * @in:		and those that may be taken away; any other is on its way
 * @turn:	odd while somebody may hold all of the space
 * @full:	somebody does
 * @summing:	a CPU is at the queue's sum; in calm times the others do not wait for it
 * @last:	the latest sum of the queue
 */
struct target {
	struct percpu_total totals[NR_TOTALS];
	struct percpu_counter counters[NR_TOTALS], went;
	bool broken;
	s64 limit;
	s32 batch;
	atomic_t out[NR_TOTALS], in[NR_TOTALS], turn, full, summing, last;
};

/* Only the thread that made the run replaces them. */
static struct target __rcu *targets[NR_TARGETS];

static void add(struct target *t, int which, s64 amount, s32 batch)
{
	if (!t->broken)
		percpu_total_add_batch(&t->totals[which], amount, batch);
	else if (which == QUEUE && amount < 0)
		percpu_counter_add_batch(&t->went, -amount, batch);
	else
		percpu_counter_add_batch(&t->counters[which], amount, batch);
}

static s64 sum(struct target *t, int which)
{
	if (!t->broken)
		return percpu_total_sum(&t->totals[which]);
	return percpu_counter_sum(&t->counters[which]) -
	       (which == QUEUE ? percpu_counter_sum(&t->went) : 0);
}

static bool take_space(struct target *t, s64 amount)
{
	struct percpu_counter *space = &t->counters[SPACE];

	if (!t->broken)
		return percpu_total_limited_add(&t->totals[SPACE], t->limit, amount);

	/* Add, and take it back if that was too much, as XFS does. */
	percpu_counter_add(space, amount);
	if (percpu_counter_compare(space, t->limit) <= 0)
		return true;
	percpu_counter_sub(space, amount);
	return false;
}

/* The atomics here and below are fully ordered, so each piece's adds happen one after another. */
static void enqueue_or_dequeue(struct target *t, u32 dice)
{
	bool in = torture_roll(&dice, 2);

	if (!atomic_add_unless(in ? &t->out[QUEUE] : &t->in[QUEUE], -1, 0))
		return;
	add(t, QUEUE, in ? 1 : -1, t->batch);
	atomic_fetch_inc(in ? &t->in[QUEUE] : &t->out[QUEUE]);
}

static void take_a_piece(struct torture_run *run, struct target *t)
{
	int turn = atomic_fetch_add(0, &t->turn);

	if (!atomic_add_unless(&t->out[SPACE], -1, 0))
		return;
	if (take_space(t, SIZE)) {
		if (atomic_read(&t->full))
			torture_flag(run, TORTURE_OVER_LIMIT);
		atomic_fetch_inc(&t->in[SPACE]);
		return;
	}
	atomic_fetch_inc(&t->out[SPACE]);
	torture_count(run, REFUSED);
	if (turn % 2 == 0 && atomic_read(&t->turn) == turn)
		torture_flag(run, TORTURE_BAD_REFUSAL);
}

static void free_a_piece(struct target *t)
{
	if (!atomic_add_unless(&t->in[SPACE], -1, 0))
		return;
	add(t, SPACE, -SIZE, percpu_total_batch);
	atomic_fetch_inc(&t->out[SPACE]);
}

/* It stays taken for a while, so that a piece that has slipped past is found beside it. */
static void take_or_free_it_all(struct torture_run *run, struct target *t)
{
	if (atomic_xchg(&t->full, 0)) {
		if (sum(t, SPACE) != t->limit)
			torture_flag(run, TORTURE_OVER_LIMIT);
		add(t, SPACE, -t->limit, percpu_total_batch);
	} else if (atomic_fetch_or(1, &t->turn) % 2) {
		return;
	} else if (take_space(t, t->limit)) {
		torture_count(run, FILLS);
		atomic_xchg(&t->full, 1);
		return;
	}
	atomic_fetch_inc(&t->turn);
}

/* For half of the time no add takes a lock, so that a sum that is held up stops nobody. */
static bool is_calm(void)
{
	return jiffies / (HZ / 10) % 2;
}

static void update(struct torture_run *run, u32 dice)
{
	unsigned int what = torture_roll(&dice, 16);
	bool calm = is_calm();
	struct target *t;

	rcu_read_lock();
	t = rcu_dereference(targets[calm ? STEADY : torture_roll(&dice, NR_TARGETS)]);
	if (calm || what < 8)
		enqueue_or_dequeue(t, dice);
	else if (what < 11)
		take_a_piece(run, t);
	else if (what < 15)
		free_a_piece(t);
	else
		take_or_free_it_all(run, t);
	rcu_read_unlock();
	torture_count(run, UPDATES + torture_context());
}

static void scan(struct torture_run *run, u32 dice)
{
	bool calm = is_calm();
	struct target *t;

	rcu_read_lock();
	t = rcu_dereference(targets[calm ? STEADY : torture_roll(&dice, NR_TARGETS)]);
	if (!atomic_xchg(&t->summing, 1) || !calm) {
		s64 total = sum(t, QUEUE);

		if (total < 0 || total > PIECES)
			torture_flag(run, SNAPSHOT_ONE_INSTANT);
		if (atomic_xchg(&t->last, total) != total)
			torture_count(run, CHANGES);
		atomic_set(&t->summing, 0);
	}
	/* What can never fit must leave no trace. */
	if (!calm && !torture_roll(&dice, 4) &&
	    (take_space(t, t->limit + 1) || sum(t, SPACE) > t->limit))
		torture_flag(run, TORTURE_OVER_LIMIT);
	rcu_read_unlock();
	torture_count(run, SCANS + torture_context());
}

static void target_free(struct target *t)
{
	percpu_total_destroy_many(t->totals, NR_TOTALS);
	percpu_counter_destroy(&t->counters[QUEUE]);
	percpu_counter_destroy(&t->counters[SPACE]);
	percpu_counter_destroy(&t->went);
	kfree(t);
}

static void put_in_place(struct torture_run *run, unsigned int which, struct target *t)
{
	struct target *old = rcu_replace_pointer(targets[which], t, true);

	if (!old)
		return;
	synchronize_rcu_expedited();
	if (atomic_read(&old->full))
		take_or_free_it_all(run, old);
	if (sum(old, QUEUE) != atomic_read(&old->in[QUEUE]) ||
	    sum(old, SPACE) != atomic_read(&old->in[SPACE]) * SIZE)
		torture_flag(run, SNAPSHOT_NOTHING_LOST);
	if (t && percpu_total_is_spread(old->totals))
		torture_count(run, SPREADS);
	target_free(old);
}

/* Every add is near the first of these limits, some are near the second, and few the third. */
static int replace(struct torture_run *run, unsigned int which, u32 dice)
{
	const s64 limits[] = { PIECES * SIZE, percpu_total_batch * num_online_cpus(), 1LL << 33 };
	struct target *t = kzalloc(sizeof(*t), GFP_KERNEL);

	if (!t)
		return -ENOMEM;
	t->broken = run->kind == BROKEN_TOTAL;
	t->limit = limits[which == STEADY ? 2 : torture_roll(&dice, ARRAY_SIZE(limits))];
	t->batch = which == STEADY ? PERCPU_TOTAL_LOCAL_BATCH : 1 << torture_roll(&dice, 6);
	atomic_set(&t->out[QUEUE], PIECES);
	atomic_set(&t->out[SPACE], PIECES);
	if (percpu_total_init_many_lazy(t->totals, 0, GFP_KERNEL, NR_TOTALS) ||
	    (which == STEADY && percpu_total_spread(t->totals, GFP_KERNEL)) ||
	    percpu_counter_init(&t->counters[QUEUE], 0, GFP_KERNEL) ||
	    percpu_counter_init(&t->counters[SPACE], 0, GFP_KERNEL) ||
	    percpu_counter_init(&t->went, 0, GFP_KERNEL)) {
		target_free(t);
		return -ENOMEM;
	}
	put_in_place(run, which, t);
	return 0;
}

/* Some are told to spread, perhaps while they are doing so by themselves. */
static int churn(struct torture_run *run, u32 dice)
{
	struct target *t = rcu_dereference_protected(targets[FLEETING], true);

	switch (torture_roll(&dice, 6)) {
	case 0:
		return percpu_total_spread(&t->totals[torture_roll(&dice, NR_TOTALS)], GFP_KERNEL);
	case 1:
		torture_count(run, OBJECTS);
		return replace(run, FLEETING, dice);
	}
	return 0;
}

static void remove_all(struct torture_run *run)
{
	put_in_place(run, STEADY, NULL);
	put_in_place(run, FLEETING, NULL);
}

const struct torture_ops torture_total_ops = {
	.update		= update,
	.scan		= scan,
	.replace	= replace,
	.churn		= churn,
	.remove_all	= remove_all,
};
