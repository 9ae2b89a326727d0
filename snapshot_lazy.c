// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lazy counters: a percpu_snapshot that takes per-CPU memory only once it is busy.
 *
 * It starts "quiet", with one shared bank in the slab, whose writers take turns under a
 * lock. Sums read that as they do any bank, with no lock. Once it is busy it "spreads":
 * it gets a bank for each CPU, and adds go there as a plain counter's do. Sums go on
 * reading the shared bank too. So spreading moves no counts, and is the store of one
 * pointer, which until then is to the decoy.
 *
 *     QUIET -- busy: an add asks the spreader --> WANTED -- memory --> SPREAD
 *       ^                                           |
 *       '------ a while ----- REFUSED <---- no memory, or no room
 *
 * An add cannot allocate, so the spreader of <linux/percpu_spread.h> does that for it,
 * later. This file has that part, and the counter's life. The add, which takes the lock
 * and decides whether the counter is busy, is update_quiet() in snapshot_core.c.
 */
#include <linux/export.h>
#include <linux/jiffies.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/percpu_spread.h>
#include <linux/snapshot/core.h>
#include <linux/xarray.h>

static long lazy_limit_kb = -1;
module_param(lazy_limit_kb, long, 0644);
MODULE_PARM_DESC(lazy_limit_kb, "Per-CPU memory for one owner's lazy counters, in KiB (-1: automatic)");

static unsigned long lazy_used_kb;
module_param(lazy_used_kb, ulong, 0444);
MODULE_PARM_DESC(lazy_used_kb, "How much all lazy counters hold (read-only)");

/* No epoch is odd. Batched counters use this decoy too. */
DEFINE_PER_CPU(struct snapshot_bank, percpu_snapshot_decoy) = { .epoch = 1 };

/**
 * percpu_snapshot_is_spread() - whether a counter has per-CPU memory
 * @ps: the counter
 *
 * Context: Any.
 * Return: false for a lazy counter that has not spread, and for one that is not set up.
 */
bool percpu_snapshot_is_spread(const struct percpu_snapshot *ps)
{
	return percpu_snapshot_banks(ps);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_is_spread);

/*
 * The bytes that spread counters hold on each CPU: by owner, and in all. An owner is the
 * cgroup that pays, and the counters that are charged to none have one owner together.
 * Each owner has the whole limit to itself, so none can keep another's counters quiet.
 * The array's lock guards both.
 */
static DEFINE_XARRAY_FLAGS(held_by, XA_FLAGS_LOCK_IRQ);
static unsigned long held_in_all;

/* What the owner of @lazy holds. */
static unsigned long held(const struct percpu_snapshot_lazy *lazy)
{
	return xa_to_value(xa_load(&held_by, (unsigned long)lazy->payer));
}

static u64 kb_on_all_cpus(unsigned long bytes)
{
	return ((u64)bytes * num_possible_cpus() + 1023) >> 10;
}

/* Count @bytes more for the owner of @lazy. Only an owner's first can fail, for lack of memory. */
static bool hold(const struct percpu_snapshot_lazy *lazy, long bytes)
{
	unsigned long flags, now;
	bool done;

	xa_lock_irqsave(&held_by, flags);
	now = held(lazy) + bytes;
	done = !xa_is_err(__xa_store(&held_by, (unsigned long)lazy->payer,
				     now ? xa_mk_value(now) : NULL, GFP_NOWAIT | __GFP_NOWARN));
	if (done)
		held_in_all += bytes;
	WRITE_ONCE(lazy_used_kb, kb_on_all_cpus(held_in_all));
	xa_unlock_irqrestore(&held_by, flags);
	return done;
}

/* The spreader asks what a WANTED counter needs. It serves one at a time, so the room stays. */
static size_t need(void *counter, struct obj_cgroup **payer)
{
	struct percpu_snapshot *ps = counter;
	size_t size = snapshot_bank_size(ps->nr_fields);
	long limit = READ_ONCE(lazy_limit_kb);

	/* An add that was under way as the counter spread may have asked again. */
	if (percpu_snapshot_is_spread(ps))
		return 0;
	/* By default, 1/256 of the memory, but at most 512 KiB for each CPU. */
	if (limit < 0)
		limit = min(totalram_pages() / 256 * (PAGE_SIZE >> 10),
			    512UL * num_possible_cpus());
	if (kb_on_all_cpus(held(ps->lazy) + size) > limit) {
		pr_info_once("percpu_snapshot: a busy counter stays on its lock, as its owner has reached lazy_limit_kb; others will not be logged\n");
		WRITE_ONCE(ps->lazy->refused, true);
		return 0;
	}
	*payer = ps->lazy->payer;
	return size;
}

/* WANTED -> SPREAD, or WANTED -> REFUSED. */
static bool give(void *counter, void __percpu *banks)
{
	struct percpu_snapshot *ps = counter;

	if (!banks || !hold(ps->lazy, snapshot_bank_size(ps->nr_fields))) {
		WRITE_ONCE(ps->lazy->refused, true);
		return false;
	}
	/* Whoever follows the pointer finds zeros. Pairs with that address dependency. */
	smp_store_release(&ps->banks, banks);
	return true;
}

struct percpu_spreader percpu_snapshot_spreader =
	PERCPU_SPREADER_INIT(percpu_snapshot_spreader, need, give);

static size_t lazy_size(unsigned int nr_fields)
{
	return offsetof(struct percpu_snapshot_lazy, bank) + snapshot_bank_size(nr_fields);
}

/* @embedded is zeroed memory for the counter's part in the slab, or NULL to allocate that. */
static int init_lazy(struct percpu_snapshot *ps, void *embedded, unsigned int nr_fields, gfp_t gfp)
{
	int err = percpu_snapshot_prepare(ps, nr_fields, PERCPU_SNAPSHOT_MAX_WIDE_FIELDS, gfp);
	struct percpu_snapshot_lazy *lazy;

	if (err)
		return err;
	lazy = embedded ?: kzalloc(lazy_size(nr_fields), gfp);
	if (!lazy) {
		kfree(ps->wide);
		*ps = (struct percpu_snapshot){};
		return -ENOMEM;
	}
	lazy->embedded = embedded;
	/* As after a pause. */
	lazy->since = jiffies - HZ;
	lazy->payer = percpu_spread_get_payer(gfp);
	ps->kind = PERCPU_SNAPSHOT_LAZY;
	ps->lazy = lazy;
	ps->banks = &percpu_snapshot_decoy;
	return 0;
}

/**
 * percpu_snapshot_init_lazy() - set up a counter that takes per-CPU memory only once it is busy
 * @ps: the counter
 * @nr_fields: as for percpu_snapshot_init_wide()
 * @gfp: allocation flags; %__GFP_ACCOUNT charges all of its memory, now and later
 *
 * Use this where there are many counters, and few will be busy. It starts with one
 * bank in the slab, where an update may wait for another, but no sum does. A busy
 * counter spreads to per-CPU memory by itself, and keeps that until it is destroyed.
 * The parameter lazy_limit_kb caps what the counters of one cgroup hold, and likewise
 * all those that are charged to none.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: 0, -EINVAL or -ENOMEM. After a failure, @ps is safe to destroy.
 */
int percpu_snapshot_init_lazy(struct percpu_snapshot *ps, unsigned int nr_fields, gfp_t gfp)
{
	return init_lazy(ps, NULL, nr_fields, gfp);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_init_lazy);

/**
 * percpu_snapshot_alloc_lazy() - make a lazy counter and its struct in one allocation
 * @nr_fields: as for percpu_snapshot_init_lazy()
 * @gfp: likewise
 *
 * Use this where the counter's owner is copied or moved, and so cannot embed it.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: a counter for percpu_snapshot_free(), or an error pointer: -EINVAL or -ENOMEM.
 */
struct percpu_snapshot *percpu_snapshot_alloc_lazy(unsigned int nr_fields, gfp_t gfp)
{
	/* init_lazy() will refuse too many fields. */
	size_t size = lazy_size(nr_fields > PERCPU_SNAPSHOT_MAX_WIDE_FIELDS ? 0 : nr_fields);
	struct percpu_snapshot *ps = kzalloc(sizeof(*ps) + size, gfp);
	int err = ps ? init_lazy(ps, ps + 1, nr_fields, gfp) : -ENOMEM;

	if (!err)
		return ps;
	kfree(ps);
	return ERR_PTR(err);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_alloc_lazy);

/* Free what only a lazy counter has. That leaves its per-CPU banks, if it has spread. */
void percpu_snapshot_lazy_destroy(struct percpu_snapshot *ps)
{
	/* First, as it can spread until then. */
	percpu_spread_cancel(&percpu_snapshot_spreader, ps);
	if (percpu_snapshot_is_spread(ps))
		hold(ps->lazy, -snapshot_bank_size(ps->nr_fields));
	percpu_spread_put_payer(ps->lazy->payer);
	if (!ps->lazy->embedded)
		kfree(ps->lazy);
}
