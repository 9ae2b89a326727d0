/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Ways to keep one number, for the native timings and the simulated machine.
 *
 * Two are percpu_total. One is a model of percpu_counter, whose sum is not exact. The
 * others make that sum exact with a flag in place of epochs: while a sum runs, every
 * add goes to the shared count.
 */
#ifndef _SNAPSHOT_BENCH_CONTENDERS_H
#define _SNAPSHOT_BENCH_CONTENDERS_H

#include <linux/percpu_spread.h>
#include <linux/percpu_total.h>

enum way { INEXACT, FLAG, FLAG_APART, QUIET, SPREAD, NR_WAYS };

static const char *const way_names[NR_WAYS] = {
	"percpu_counter", "A flag in place of epochs", "The same, in a cache line of its own",
	"percpu_total, quiet", "percpu_total, spread",
};

struct rival {
	raw_spinlock_t lock;	/* Sums and folds take turns under it. */
	int summing;
	atomic64_t shared;
	s32 __percpu *counts;
};

/* The simulator packs the CPUs' copies together, so each gets a whole cache line. */
#define TOTALS_IN_A_LINE	(SMP_CACHE_BYTES / 16)

struct contender {
	enum way way;
	int *flag;
	int apart ____cacheline_aligned;
	struct rival rival ____cacheline_aligned;
	struct percpu_total total[TOTALS_IN_A_LINE] ____cacheline_aligned;
};

static noinline void rival_add(struct rival *r, s64 amount, s32 batch)
{
	s32 count = this_cpu_read(*r->counts);

	if (count + amount < batch && count + amount > -batch &&
	    this_cpu_cmpxchg(*r->counts, count, count + amount) == count)
		return;
	raw_spin_lock(&r->lock);
	atomic64_add(count + amount, &r->shared);
	this_cpu_write(*r->counts, 0);
	raw_spin_unlock(&r->lock);
}

static __always_inline void contender_add(struct contender *c, s64 amount)
{
	if (c->way >= QUIET)
		percpu_total_add(c->total, amount);
	else if (c->flag && READ_ONCE(*c->flag))
		atomic64_add(amount, &c->rival.shared);
	else
		rival_add(&c->rival, amount, percpu_total_batch);
}

static inline s64 contender_sum(struct contender *c)
{
	struct rival *r = &c->rival;
	unsigned int cpu;
	s64 total;

	if (c->way >= QUIET)
		return percpu_total_sum(c->total);
	raw_spin_lock(&r->lock);
	if (c->flag)
		smp_store_mb(*c->flag, 1); /* Before counts are read. Pairs with contender_add(). */
	total = atomic64_read(&r->shared);
	for_each_possible_cpu(cpu)
		total += READ_ONCE(*per_cpu_ptr(r->counts, cpu));
	if (c->flag)
		WRITE_ONCE(*c->flag, 0);
	raw_spin_unlock(&r->lock);
	return total;
}

/* @c is zeroed. No work item runs here, so a quiet counter stays quiet. */
static inline int contender_init(struct contender *c, enum way way)
{
	c->way = way;
	c->flag = way == FLAG ? &c->rival.summing : way == FLAG_APART ? &c->apart : NULL;
	c->rival.counts = __alloc_percpu_gfp(SMP_CACHE_BYTES, SMP_CACHE_BYTES, GFP_KERNEL);
	if (!c->rival.counts || percpu_total_load() < 0)
		return -ENOMEM;
	return way == QUIET ? percpu_total_init_lazy(c->total, 0, GFP_KERNEL) :
			      percpu_total_init_many(c->total, 0, GFP_KERNEL, TOTALS_IN_A_LINE);
}

#endif /* _SNAPSHOT_BENCH_CONTENDERS_H */
