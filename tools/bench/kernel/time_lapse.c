// SPDX-License-Identifier: GPL-2.0-only
/* The objects of "Time-Lapse Snapshots", each beside its plain counterpart. */
#include <linux/atomic.h>
#include <linux/err.h>
#include <linux/random.h>
#include <linux/slab.h>
#include <linux/snapshot/consensus.h>
#include <linux/snapshot/timestamps.h>
#include <linux/snapshot/weak_counter.h>
#include <linux/sort.h>

#include "../bench.h"

static atomic64_t plain_clock;
static atomic_t plain_decision;
static u64 *plain_stamps;
static struct snapshot_stamp *order;

static int by_value(const void *left, const void *right)
{
	const struct snapshot_stamp *a = left, *b = right;

	return (a->value > b->value) - (a->value < b->value);
}

static void sort_plain_stamps(void)
{
	unsigned int cpu;

	for (cpu = 0; cpu < nr_cpu_ids; cpu++)
		order[cpu] = (struct snapshot_stamp){ cpu, READ_ONCE(plain_stamps[cpu]) };
	sort(order, nr_cpu_ids, sizeof(*order), by_value, NULL);
}

BENCH_LOOP(plain_label, WRITE_ONCE(plain_stamps[0], atomic64_inc_return(&plain_clock)))
BENCH_LOOP(plain_scan, sort_plain_stamps())
BENCH_LOOP(stamps_label, snapshot_timestamps_label(state, n % nr_cpu_ids, n))
BENCH_LOOP(stamps_scan, bench_keep(snapshot_timestamps_scan_this_cpu(state, order)))

static void *stamps_create(struct bench_case *c)
{
	struct snapshot_timestamps *ts = snapshot_timestamps_create(nr_cpu_ids);
	unsigned int cpu;

	for (cpu = 0; !IS_ERR(ts) && cpu < nr_cpu_ids; cpu++) {
		snapshot_timestamps_label(ts, cpu, 0);
		plain_stamps[cpu] = atomic64_inc_return(&plain_clock);
	}
	return ts;
}

static void stamps_destroy(void *ts)
{
	snapshot_timestamps_destroy(ts);
}

static s64 weak_total;

BENCH_LOOP(weak_add, snapshot_weak_counter_add_this_cpu(state, 0, 1))
BENCH_LOOP(weak_read, snapshot_weak_counter_read_this_cpu(state, &weak_total))

static void *weak_create(struct bench_case *c)
{
	return snapshot_weak_counter_create(nr_cpu_ids, 1, S64_MAX);
}

static void weak_destroy(void *wc)
{
	snapshot_weak_counter_destroy(wc);
}

/* A coin or a consensus object answers once, so each operation takes a fresh one. */
#define WALK_SLOTS	8
#define WALKS		24

struct walks {
	unsigned int used;
	struct snapshot_coin *coins[WALKS];
	struct snapshot_consensus *votes[WALKS];
};

static int decide_plainly(int bit)
{
	atomic_set(&plain_decision, 0);
	return (atomic_cmpxchg(&plain_decision, 0, 2 | bit) ?: bit) & 1;
}

static int toss(struct walks *w)
{
	return snapshot_coin_toss(w->coins[w->used++], 0);
}

static int propose(struct walks *w)
{
	return snapshot_consensus_propose(w->votes[w->used++], 0, 1);
}

BENCH_LOOP(plain_toss, bench_keep(decide_plainly(get_random_u32() & 1)))
BENCH_LOOP(plain_propose, bench_keep(decide_plainly(1)))
BENCH_LOOP(walk_toss, bench_keep(toss(state)))
BENCH_LOOP(walk_propose, bench_keep(propose(state)))

static void walks_destroy(void *state)
{
	struct walks *w = state;
	unsigned int i;

	for (i = 0; i < WALKS; i++) {
		snapshot_coin_destroy(w->coins[i]);
		snapshot_consensus_destroy(w->votes[i]);
	}
	kfree(w);
}

static void *walks_create(struct bench_case *c)
{
	struct walks *w = kzalloc(sizeof(*w), GFP_KERNEL);
	unsigned int i;

	if (!w)
		return ERR_PTR(-ENOMEM);
	for (i = 0; i < WALKS; i++) {
		w->coins[i] = snapshot_coin_create(WALK_SLOTS, WALK_SLOTS, i);
		w->votes[i] = snapshot_consensus_create(WALK_SLOTS, i);
		if (IS_ERR(w->coins[i]) || IS_ERR(w->votes[i])) {
			walks_destroy(w);
			return ERR_PTR(-ENOMEM);
		}
	}
	c->max_ops = WALKS;
	return w;
}

static struct bench_case lapse_cases[] = {
	{ "objects", "timestamp label: atomic64_inc_return", plain_label },
	{ "objects", "timestamp label: snapshot_timestamps", stamps_label, stamps_create,
	  stamps_destroy },
	{ "objects", "timestamp scan: collect and sort", plain_scan },
	{ "objects", "timestamp scan: snapshot_timestamps", stamps_scan, stamps_create,
	  stamps_destroy },
	/* Their peers are in polylog.c. */
	{ "objects", "counter add: snapshot_weak_counter", weak_add, weak_create, weak_destroy },
	{ "objects", "counter read: snapshot_weak_counter", weak_read, weak_create, weak_destroy },
	{ "objects", "shared coin: get_random_u32 and cmpxchg", plain_toss },
	{ "objects", "shared coin: snapshot_coin, 1 of 8 slots", walk_toss, walks_create,
	  walks_destroy },
	{ "objects", "consensus: cmpxchg", plain_propose },
	{ "objects", "consensus: snapshot_consensus, 1 of 8 slots", walk_propose, walks_create,
	  walks_destroy },
};

static int __init lapse_run(void)
{
	int err = -ENOMEM;

	plain_stamps = kcalloc(nr_cpu_ids, sizeof(*plain_stamps), GFP_KERNEL);
	order = kcalloc(nr_cpu_ids, sizeof(*order), GFP_KERNEL);
	if (plain_stamps && order)
		err = bench_run(lapse_cases, ARRAY_SIZE(lapse_cases));
	kfree(order);
	kfree(plain_stamps);
	return err;
}

bench_main(lapse_run);
