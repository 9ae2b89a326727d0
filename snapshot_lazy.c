// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lazy counters: a percpu_snapshot that takes per-CPU memory only once it is busy.
 *
 * It starts with one bank in the slab, whose writers take turns under a lock. Sums
 * read that as they do any bank, with no lock, and go on reading it after the
 * counter has spread. So spreading moves no counts, and is the store of a pointer.
 * Until then the pointer is to a decoy, a per-CPU bank that all lazy counters share.
 * It matches no epoch, so the inline add comes here with no test of its own.
 *
 *     QUIET -- busy --> WANTED -- the work starts --> SERVING -- memory --> SPREAD
 *       ^                                                |
 *       '------------ no memory, or no room -------------'
 *
 * An add cannot allocate or wake, so it leaves its counter in a table, and an
 * irq_work starts the work. Destroy cannot wait for that. It takes the counter out of
 * the table, or out of the work's hands, and the work then frees what it has got.
 */
#include <linux/err.h>
#include <linux/export.h>
#include <linux/hash.h>
#include <linux/init.h>
#include <linux/irq_work.h>
#include <linux/jiffies.h>
#include <linux/memcontrol.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/snapshot/compat.h>
#include <linux/snapshot/core.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

/*
 * A counter is busy if it uses up its credit within BUSY_TIME. An add takes 1, or
 * WAIT_COST if it had to wait. So even if all CPUs add at once, each may add a few times.
 */
#define BUSY_TIME	DIV_ROUND_UP(HZ, 50)
#define WAIT_COST	8
#ifndef SNAPSHOT_LAZY_CREDIT
#define SNAPSHOT_LAZY_CREDIT	(512 + 8 * WAIT_COST * num_online_cpus())
#endif

/* Asking again at once would keep a cgroup that is at its limit in reclaim. */
#define RETRY_TIME	(HZ / 4)

#define WANTED_BITS	6

static long lazy_limit_kb = -1;
module_param(lazy_limit_kb, long, 0644);
MODULE_PARM_DESC(lazy_limit_kb, "Per-CPU memory for all lazy counters, in KiB (-1: automatic)");

static unsigned long lazy_used_kb;
module_param(lazy_used_kb, ulong, 0444);
MODULE_PARM_DESC(lazy_used_kb, "How much of that they hold (read-only)");

/*
 * A lazy counter's part in the slab. With two fields and the counter's struct, it fills 128 bytes.
 *
 * @locked:	held by the writer of @bank, and guards @credit and @since
 * @credit:	how many more adds there may be before one looks at the clock
 * @since:	when the credit was given, in jiffies
 * @asked:	it has asked to spread, so the work may know of it
 * @refused:	there was no memory for that, not long ago
 * @embedded:	this is part of the allocation that holds the counter's struct
 * @memcg:	the cgroup that is to pay for spreading, or NULL
 * @bank:	where the counter's @kind points
 */
struct lazy {
	atomic_t locked;
	int credit;
	u32 since;
	bool asked, refused, embedded;
	struct mem_cgroup *memcg;
	struct snapshot_bank bank;
};

struct snapshot_bank __percpu *percpu_snapshot_decoy __read_mostly;

static struct lazy *lazy_of(const struct percpu_snapshot *ps)
{
	return container_of(ps->kind, struct lazy, bank);
}

/* Whether a counter that is set up is lazy, and has not spread. */
static bool is_quiet(const struct percpu_snapshot *ps)
{
	return READ_ONCE(ps->banks) == percpu_snapshot_decoy;
}

/*
 * @lock:	guards the rest, but adds fill empty places in @wanted without it
 * @wanted:	a counter whose place is taken asks again when it is next found busy
 * @serving:	the counter that the work is getting memory for
 * @used:	the bytes that spread counters hold on each CPU
 */
static struct {
	raw_spinlock_t lock;
	struct percpu_snapshot *wanted[1 << WANTED_BITS];
	struct percpu_snapshot *serving;
	unsigned long used;
} spreader;

static struct percpu_snapshot **place_of(const struct percpu_snapshot *ps)
{
	return &spreader.wanted[hash_ptr(ps, WANTED_BITS)];
}

static u64 kb_on_all_cpus(unsigned long bytes)
{
	return ((u64)bytes * num_possible_cpus() + 1023) >> 10;
}

static bool has_room(size_t size)
{
	long limit = READ_ONCE(lazy_limit_kb);

	if (limit < 0)
		limit = min(totalram_pages() / 256 * (PAGE_SIZE >> 10),
			    512UL * num_possible_cpus());
	return kb_on_all_cpus(READ_ONCE(spreader.used) + size) <= limit;
}

static void count_used(long bytes)
{
	WRITE_ONCE(spreader.used, spreader.used + bytes);
	WRITE_ONCE(lazy_used_kb, kb_on_all_cpus(spreader.used));
}

/* Spreading only saves time, so it is not worth a warning, nor the OOM killer. */
static struct snapshot_bank __percpu *alloc_banks(size_t size, struct mem_cgroup *memcg)
{
	gfp_t gfp = (memcg ? GFP_KERNEL_ACCOUNT : GFP_KERNEL) | __GFP_NORETRY | __GFP_NOWARN;
	struct mem_cgroup *old = set_active_memcg(memcg);
	struct snapshot_bank __percpu *banks = percpu_snapshot_alloc_banks(size, gfp);

	set_active_memcg(old);
	return banks;
}

static void spread(struct percpu_snapshot **place)
{
	struct snapshot_bank __percpu *banks;
	struct lazy *lazy;
	struct mem_cgroup *memcg = NULL;
	struct percpu_snapshot *ps;
	size_t size;

	/* WANTED -> SERVING. A counter may have asked again while it was being served. */
	raw_spin_lock_irq(&spreader.lock);
	/* Acquire: see the counter as the add did. Pairs with the cmpxchg in ask(). */
	ps = smp_load_acquire(place);
	if (!ps)
		goto unlock;
	WRITE_ONCE(*place, NULL);
	lazy = lazy_of(ps);
	size = snapshot_bank_size(ps->nr_fields);
	if (!is_quiet(ps) || READ_ONCE(lazy->refused) || !has_room(size))
		goto unlock;
	spreader.serving = ps;
	swap(memcg, lazy->memcg);
	raw_spin_unlock_irq(&spreader.lock);

	banks = alloc_banks(size, memcg);

	raw_spin_lock_irq(&spreader.lock);
	if (spreader.serving && banks) {
		/* SERVING -> SPREAD. Release: whoever follows the pointer finds zeros. */
		smp_store_release(&ps->banks, banks);
		banks = NULL;
		count_used(size);
	} else if (spreader.serving) {
		/* SERVING -> QUIET */
		WRITE_ONCE(lazy->refused, true);
		swap(memcg, lazy->memcg);
	}
	spreader.serving = NULL;
	raw_spin_unlock_irq(&spreader.lock);
	free_percpu(banks);
	mem_cgroup_put(memcg);
	return;
unlock:
	raw_spin_unlock_irq(&spreader.lock);
}

static void spread_wanted(struct work_struct *work)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(spreader.wanted); i++) {
		if (READ_ONCE(spreader.wanted[i]))
			spread(&spreader.wanted[i]);
	}
}

static DECLARE_WORK(spread_work, spread_wanted);

/* Unbound, since the CPU that asked is a busy one. */
static void start_spread_work(struct irq_work *work)
{
	queue_work(snapshot_unbound_wq, &spread_work);
}

static DEFINE_IRQ_WORK(spread_irq_work, start_spread_work);

/* QUIET -> WANTED. Queueing an irq_work can hit a tracepoint, so no bank may be locked. */
static void ask(struct percpu_snapshot *ps)
{
	struct lazy *lazy = lazy_of(ps);

	/* A CPU on its way down would take the irq_work with it. */
	if (!cpu_online(raw_smp_processor_id()) || !has_room(snapshot_bank_size(ps->nr_fields)))
		return;
	WRITE_ONCE(lazy->asked, true);
	if (!cmpxchg(place_of(ps), NULL, ps))
		irq_work_queue(&spread_irq_work);
}

/* Give a counter that has used up its credit some more, and say whether it is busy. */
static bool renew_credit(struct lazy *lazy)
{
	u32 now = jiffies, age = now - lazy->since;

	lazy->credit = SNAPSHOT_LAZY_CREDIT;
	if (READ_ONCE(lazy->refused)) {
		if (age < RETRY_TIME)
			return false;
		WRITE_ONCE(lazy->refused, false);
	}
	lazy->since = now;
	return age <= BUSY_TIME;
}

/*
 * The lock is no spinlock, as even an arch_spinlock_t has tracepoints, and those may
 * add. Its holder has interrupts off, even if the caller of the add did not need
 * that: an interrupt could wait for a CPU that is waiting here.
 */
static __always_inline bool try_lock(struct lazy *lazy)
{
	/* Acquire: see the last update, and its epoch. Pairs with unlock(). Litmus test: lock. */
	return !atomic_xchg_acquire(&lazy->locked, 1);
}

static __always_inline void unlock(struct lazy *lazy)
{
	/* Release: the update is whole before the next begins. Pairs with try_lock(). */
	atomic_set_release(&lazy->locked, 0);
}

/* Update the shared bank, unless the counter has spread. If it spreads meanwhile, no matter. */
bool percpu_snapshot_lazy_update(struct percpu_snapshot *ps, const struct snapshot_delta *d,
				 unsigned int n, const u64 *less)
{
	struct lazy *lazy = lazy_of(ps);
	unsigned long flags;
	int cost = 1;
	bool busy;

	if (!is_quiet(ps))
		return false;
#ifdef CONFIG_DEBUG_PREEMPT
	/* Warn of what will be wrong once the counter has spread, and before an NMI can hang. */
	WARN_ON_ONCE(in_nmi());
	smp_processor_id();
#endif
	raw_local_irq_save(flags);
	while (atomic_read(&lazy->locked) || !try_lock(lazy)) {
		cost = WAIT_COST;
		cpu_relax();
	}
	percpu_snapshot_update_bank(ps, &lazy->bank, d, n, less);
	lazy->credit -= cost;
	busy = lazy->credit < 0 && renew_credit(lazy);
	unlock(lazy);
	if (busy)
		ask(ps);
	raw_local_irq_restore(flags);
	return true;
}

/* The usual add to a quiet counter: nobody holds the lock, and no sum has come since the last. */
void percpu_snapshot_lazy_add_two(struct percpu_snapshot *ps, unsigned int field0, s64 delta0,
				  unsigned int field1, s64 delta1)
{
	const struct snapshot_delta d[] = { { field0, delta0 }, { field1, delta1 } };
	struct lazy *lazy = lazy_of(ps);
	unsigned long flags;

	if (!is_quiet(ps))
		goto pass_on;
	raw_local_irq_save(flags);
	if (likely(try_lock(lazy))) {
		u64 epoch = snapshot_epoch_peek(&ps->epoch);

		if (likely(lazy->credit > 0 && percpu_snapshot_try_add(&lazy->bank, epoch, d, 2))) {
			lazy->credit--;
			unlock(lazy);
			raw_local_irq_restore(flags);
			return;
		}
		unlock(lazy);
	}
	raw_local_irq_restore(flags);
pass_on:
	percpu_snapshot_batched_add_two(ps, field0, delta0, field1, delta1);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_lazy_add_two);

/* The cgroup that an allocation is charged to here. An interrupt has none, unless it chose one. */
static struct mem_cgroup *get_payer(gfp_t gfp)
{
	struct mem_cgroup *chosen;

	if (!(gfp & __GFP_ACCOUNT))
		return NULL;
	chosen = set_active_memcg(NULL);
	set_active_memcg(chosen);
	return chosen || in_task() ? get_mem_cgroup_from_mm(NULL) : NULL;
}

static size_t lazy_size(unsigned int nr_fields)
{
	return offsetof(struct lazy, bank) + snapshot_bank_size(nr_fields);
}

/* @lazy is zeroed memory for the counter's shared part, or NULL to allocate that. */
static int init_lazy(struct percpu_snapshot *ps, struct lazy *lazy, unsigned int nr_fields,
		     gfp_t gfp)
{
	int err;

	/* Before the first initcalls there is no decoy. */
	if (unlikely(!percpu_snapshot_decoy))
		return percpu_snapshot_init_wide(ps, nr_fields, gfp);

	err = percpu_snapshot_prepare(ps, nr_fields, gfp);
	if (err)
		return err;
	if (lazy)
		lazy->embedded = true;
	else
		lazy = kzalloc(lazy_size(nr_fields), gfp);
	if (!lazy) {
		percpu_snapshot_destroy(ps);
		return -ENOMEM;
	}
	lazy->credit = SNAPSHOT_LAZY_CREDIT;
	lazy->since = jiffies;
	lazy->memcg = get_payer(gfp);
	ps->kind = &lazy->bank;
	ps->banks = percpu_snapshot_decoy;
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
 * The parameter lazy_limit_kb caps what all of them hold.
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
	struct percpu_snapshot *ps;
	int err;

	if (!nr_fields || nr_fields > PERCPU_SNAPSHOT_MAX_WIDE_FIELDS)
		return ERR_PTR(-EINVAL);
	ps = kzalloc(sizeof(*ps) + lazy_size(nr_fields), gfp);
	if (!ps)
		return ERR_PTR(-ENOMEM);
	err = init_lazy(ps, (void *)(ps + 1), nr_fields, gfp);
	if (!err)
		return ps;
	kfree(ps);
	return ERR_PTR(err);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_alloc_lazy);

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

/**
 * percpu_snapshot_is_spread() - whether a counter has per-CPU memory
 * @ps: the counter
 *
 * Context: Any.
 * Return: false for a lazy counter that has not spread, and for one that is not set up.
 */
bool percpu_snapshot_is_spread(const struct percpu_snapshot *ps)
{
	return ps->nr_fields && !is_quiet(ps);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_is_spread);

void percpu_snapshot_lazy_destroy(struct percpu_snapshot *ps)
{
	struct lazy *lazy = lazy_of(ps);
	unsigned long flags;

	if (lazy->asked) {
		raw_spin_lock_irqsave(&spreader.lock, flags);
		if (READ_ONCE(*place_of(ps)) == ps)
			WRITE_ONCE(*place_of(ps), NULL);
		if (spreader.serving == ps)
			spreader.serving = NULL;
		if (!is_quiet(ps))
			count_used(-snapshot_bank_size(ps->nr_fields));
		raw_spin_unlock_irqrestore(&spreader.lock, flags);
	}
	if (is_quiet(ps))
		ps->banks = NULL;
	mem_cgroup_put(lazy->memcg);
	if (!lazy->embedded)
		kfree(lazy);
}

int __init percpu_snapshot_lazy_init(void)
{
	struct snapshot_bank __percpu *decoy = alloc_percpu(struct snapshot_bank);
	unsigned int cpu;

	if (!decoy)
		return -ENOMEM;
	spreader = (typeof(spreader)){ .lock = __RAW_SPIN_LOCK_UNLOCKED(spreader.lock) };
	/* No epoch is odd. */
	for_each_possible_cpu(cpu)
		per_cpu_ptr(decoy, cpu)->epoch = 1;
	percpu_snapshot_decoy = decoy;
	return 0;
}

#ifdef CONFIG_PERCPU_SNAPSHOT
early_initcall(percpu_snapshot_lazy_init);
#else
/* No counter is left, but the work that one asked for may be. */
void percpu_snapshot_lazy_exit(void)
{
	irq_work_sync(&spread_irq_work);
	cancel_work_sync(&spread_work);
	free_percpu(percpu_snapshot_decoy);
	percpu_snapshot_decoy = NULL;
}
#endif
