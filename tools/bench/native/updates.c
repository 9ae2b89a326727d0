// SPDX-License-Identifier: GPL-2.0-only
/*
 * The time of an add, through the public headers and by each peer: back to back,
 * amid other work, beside a scanner, and beside another CPU that adds to the same
 * counter. Every one reaches its data through a global pointer.
 *
 * checkpatch: ignore COMPLEX_MACRO,MACRO_ARG_REUSE (macros that make a pair of loops)
 */
#include <linux/cache.h>
#include <linux/percpu_snapshot.h>
#include <linux/snapshot/share.h>
#include <linux/processor.h>
#include <linux/slab.h>
#include <linux/snapshot.h>
#include <linux/snapshot/engine.h>
#include <linux/workqueue.h>

#include "native.h"

struct object {
	struct snapshot s;
	struct snapshot_instance inst ____cacheline_aligned;
	struct snapshot_scanner scanner;
};

struct row {
	unsigned int seq, lock;
	u64 a, b;
} ____cacheline_aligned;

/* As a percpu_counter: each CPU's count goes into the total, under a lock, once it is a batch. */
struct batcher {
	struct row total;
	struct row *counts;
};

#define BATCH		32

static struct object *object;
static struct percpu_snapshot *small, *quiet, *spread, *batched;
static struct batcher *batchers;
static struct row *rows, *active_bank;
static atomic64_t *shared;

/* These stand in for object/update.c. Only the timed thread updates, and it has slot 0. */
void __snapshot_add_many(struct snapshot *s, const struct snapshot_delta *deltas, unsigned int n)
{
	const struct snapshot_change change = { .op = SNAPSHOT_OP_ADD, .deltas = deltas, .n = n };

	bench_fail_if(snapshot_instance_update(&object->inst, 0, &change));
}

noinline void __snapshot_add_one(struct snapshot *s, unsigned int field, s64 delta)
{
	__snapshot_add_many(s, &(struct snapshot_delta){ field, delta }, 1);
}

noinline void __snapshot_add_two(struct snapshot *s, unsigned int field0, s64 delta0,
				 unsigned int field1, s64 delta1)
{
	__snapshot_add_many(s, (struct snapshot_delta[]){ { field0, delta0 }, { field1, delta1 } },
			    2);
}

static __always_inline void add_snapshot(struct snapshot *s, s64 delta)
{
	struct snapshot_delta d[] = { { 0, 1 }, { 1, delta } };

	snapshot_add_many(s, d, ARRAY_SIZE(d));
}

static __always_inline void add_small(s64 delta)
{
	struct snapshot_delta d[] = { { 0, 1 }, { 1, delta } };

	__percpu_snapshot_add_many(small, d, ARRAY_SIZE(d));
}

static __always_inline void add_masked(struct percpu_snapshot *ps, s64 delta)
{
	struct snapshot_delta d[] = { { 0, 1 }, { 1, delta } };

	percpu_snapshot_add_many(ps, d, ARRAY_SIZE(d));
}

static __always_inline void add_to_row(struct row *row, s64 delta)
{
	row->a++;
	row->b += delta;
}

static __always_inline void add_seqcount(s64 delta)
{
	struct row *row;

	preempt_disable_notrace();
	row = raw_cpu_ptr(rows);
	row->seq++;
	smp_wmb(); /* Pairs with the second barrier in scan_seqcount(). */
	add_to_row(row, delta);
	smp_wmb(); /* Pairs with the first. */
	row->seq++;
	preempt_enable_notrace();
}

/* As in kernel/banks.c. Its reader needs a grace period, and so has no place here. */
static __always_inline void add_bank(s64 delta)
{
	preempt_disable_notrace();
	add_to_row(raw_cpu_ptr(READ_ONCE(active_bank)), delta);
	preempt_enable_notrace();
}

static noinline void add_batcher(struct batcher *b, s64 delta)
{
	struct row *mine = raw_cpu_ptr(b->counts);
	s64 old = READ_ONCE(mine->a), new = old + delta;

	if (likely(new < BATCH && new > -BATCH)) {
		bench_fail_if(cmpxchg_local(&mine->a, old, new) != old);
		return;
	}
	while (unlikely(cmpxchg(&b->total.lock, 0, 1))) {
		while (READ_ONCE(b->total.lock))
			cpu_relax();
	}
	b->total.a += new;
	mine->a = 0;
	smp_store_release(&b->total.lock, 0); /* Pairs with the cmpxchg. */
}

static void read_row(const struct row *row)
{
	bench_keep(READ_ONCE(row->a) + READ_ONCE(row->b));
}

static void scan_plain(void *unused)
{
	read_row(rows);
}

/* One attempt: a reader that fails disturbs the writer as much as one that succeeds. */
static void scan_seqcount(void *unused)
{
	unsigned int seq = READ_ONCE(rows->seq);

	smp_rmb(); /* Pairs with the second barrier in add_seqcount(). */
	read_row(rows);
	smp_rmb(); /* Pairs with the first. */
	bench_keep(READ_ONCE(rows->seq) == seq);
}

static void scan_atomics(void *unused)
{
	bench_keep(atomic64_read(&shared[0]) + atomic64_read(&shared[1]));
}

static void scan_snapshot(void *unused)
{
	u64 row[2];

	bench_fail_if(snapshot_instance_scan(&object->inst, &object->scanner, row));
}

#define SUMMER(ps) \
	static void sum_##ps(void *unused) { u64 totals[2]; percpu_snapshot_sum(ps, totals); }

SUMMER(small)
SUMMER(quiet)
SUMMER(spread)
SUMMER(batched)

/* A caller's own work: copy and hash a header of 64 bytes. */
static noinline void work(void)
{
	static u64 from[8], to[8], hash;
	u64 h = 0;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(from); i++) {
		u64 word = READ_ONCE(from[i]);

		WRITE_ONCE(to[i], word);
		h += word * 0x9e3779b97f4a7c15ULL;
	}
	WRITE_ONCE(hash, h);
}

#define PEER_LOOPS(name, ...) \
	BENCH_LOOP(name##_loop, __VA_ARGS__) BENCH_LOOP(name##_amid, work(); __VA_ARGS__)

PEER_LOOPS(nothing)
PEER_LOOPS(plain, add_to_row(raw_cpu_ptr(rows), n))
PEER_LOOPS(banks, add_bank(n))
PEER_LOOPS(seqcount, add_seqcount(n))
PEER_LOOPS(atomics, atomic64_add(1, &shared[0]); atomic64_add(n, &shared[1]))
PEER_LOOPS(snapshot, add_snapshot(&object->s, n))
PEER_LOOPS(small, add_small(n))
PEER_LOOPS(masked, add_masked(small, n))
PEER_LOOPS(quiet, add_masked(quiet, n))
PEER_LOOPS(spread, add_masked(spread, n))
PEER_LOOPS(batched, add_masked(batched, 1))
PEER_LOOPS(batcher, add_batcher(&batchers[0], bench_unknown(1));
	   add_batcher(&batchers[1], bench_unknown(1)))

/* @shares: the second thread can add to it too. */
struct peer {
	const char *name;
	void (*loop)(void *state, unsigned long n);
	void (*amid)(void *state, unsigned long n);
	void (*scan)(void *unused);
	bool shares;
};

#define PEER(name, loop, ...)	{ name, loop##_loop, loop##_amid, __VA_ARGS__ }

static const struct peer peers[] = {
	PEER("nothing", nothing, NULL),
	PEER("this_cpu_add", plain, scan_plain, true),
	PEER("percpu_counter", batcher, NULL, true),
	PEER("two banks and RCU", banks, NULL),
	PEER("seqcount", seqcount, scan_seqcount),
	PEER("shared atomics", atomics, scan_atomics, true),
	PEER("snapshot", snapshot, scan_snapshot),
	PEER("percpu_snapshot, __ form", small, sum_small, true),
	PEER("percpu_snapshot", masked, sum_small, true),
	PEER("lazy, quiet", quiet, sum_quiet, true),
	PEER("lazy, spread", spread, sum_spread, true),
	PEER("batched", batched, sum_batched, true),
};

static int run_alone(void)
{
	struct bench_case cases[2 * ARRAY_SIZE(peers)], *c = cases;
	const struct peer *p;

	for (p = peers; p < peers + ARRAY_SIZE(peers); p++) {
		*c++ = (struct bench_case){ "update", p->name, p->loop };
		*c++ = (struct bench_case){ "update amid work", p->name, p->amid };
	}
	return bench_run(cases, c - cases);
}

static void start_scanner(void *peer)
{
	bench_beside(((const struct peer *)peer)->scan, NULL);
}

static void add_some(void *peer)
{
	((const struct peer *)peer)->loop(NULL, 256);
}

static void start_writer(void *peer)
{
	bench_beside(add_some, peer);
}

static int run_beside(const char *table, void (*start)(void *peer))
{
	struct bench_case cases[ARRAY_SIZE(peers)], *c = cases;
	const struct peer *p;

	for (p = peers; p < peers + ARRAY_SIZE(peers); p++) {
		if (start == start_writer ? !p->shares : !p->scan)
			continue;
		*c = (struct bench_case){ table, p->name, p->loop, .arg = p, .prepare = start };
		bench_tails(c++, (void *)p);
	}
	return bench_run(cases, c - cases);
}

static void *allocate(size_t size)
{
	void *p;

	bench_scatter();
	p = kzalloc(ALIGN(size, SMP_CACHE_BYTES), GFP_KERNEL);
	bench_fail_if(!p);
	return p;
}

static struct row *allocate_percpu(void)
{
	return allocate(shim_percpu_offset(NULL, 1) + sizeof(struct row));
}

/* One lazy counter spreads. The work never runs again, so the other stays as it is. */
static void create_counters(void)
{
	small = allocate(sizeof(*small));
	quiet = allocate(sizeof(*quiet));
	spread = allocate(sizeof(*spread));
	batched = allocate(sizeof(*batched));
	bench_fail_if(snapshot_cpus_init());
	bench_scatter();
	bench_fail_if(percpu_snapshot_init(small, 2, GFP_KERNEL) ||
		      percpu_snapshot_init_lazy(quiet, 2, GFP_KERNEL) ||
		      percpu_snapshot_init_lazy(spread, 2, GFP_KERNEL) ||
		      percpu_snapshot_init_batched(batched, 2, BATCH, GFP_KERNEL));
	spread_loop(NULL, 100000);
	shim_run_work();
	bench_fail_if(!percpu_snapshot_is_spread(spread));
}

static void create_object(void)
{
	struct snapshot_params p = { .nr_slots = 1, .width = 2 };

	object = allocate(sizeof(*object));
	p.epoch = &object->s.epoch;
	bench_scatter();
	bench_fail_if(snapshot_instance_init(&object->inst, snapshot_engine_get(NULL), &p) ||
		      snapshot_instance_attach(&object->inst, &object->scanner, 0, GFP_KERNEL));
	object->s.rows = object->inst.p.rows[0];
	object->s.nr_fields = p.width;
}

static int updates_run(void)
{
	int err;

	create_object();
	create_counters();
	batchers = allocate(2 * sizeof(*batchers));
	batchers[0].counts = allocate_percpu();
	batchers[1].counts = allocate_percpu();
	rows = allocate_percpu();
	active_bank = allocate(sizeof(*active_bank));
	shared = allocate(2 * sizeof(*shared));

	err = run_alone() ?: run_beside("scanned update", start_scanner) ?:
	      run_beside("contended update", start_writer);
	bench_fail_if(percpu_snapshot_is_spread(quiet));
	return err;
}

bench_main(updates_run);
