// SPDX-License-Identifier: GPL-2.0-only
/*
 * Getting per-CPU memory from any context, for counters that start without it.
 *
 * An add leaves its counter in a table, and an irq_work starts a work item that
 * allocates. Each place in the table goes through these states:
 *
 *     EMPTY -- ask --> WANTED -- the work gets there --> SERVING
 *       ^                |                                  |
 *       '---- cancel ----'------ give, or cancel -----------'
 *
 * A counter can be destroyed in an interrupt, so cancelling cannot wait for the work.
 * It takes the counter out of the work's hands, and the work frees what it has got.
 *
 * One work item serves everybody, so it must never wait for one owner's cgroup.
 */
#include <linux/hash.h>
#include <linux/memcontrol.h>
#include <linux/percpu.h>
#include <linux/percpu_spread.h>
#include <linux/sched/mm.h>
#include <linux/snapshot/compat.h>

/*
 * The cgroup that an allocation with @gfp would be charged to now, or NULL for none.
 * A reference to its mem_cgroup would keep it in memory after it has been removed.
 * An obj_cgroup is small, and then passes to the parent.
 */
struct obj_cgroup *percpu_spread_get_payer(gfp_t gfp)
{
#ifdef CONFIG_MEMCG
	/* The first mm is made before there is any cgroup to look at. */
	bool charged = gfp & __GFP_ACCOUNT && snapshot_kmem_online();
	struct obj_cgroup *payer = charged ? snapshot_get_obj_cgroup() : NULL;

	if (payer && !snapshot_obj_cgroup_is_root(payer))
		return payer;
#endif
	return NULL;
}

void percpu_spread_put_payer(struct obj_cgroup *payer)
{
	if (payer)
		obj_cgroup_put(payer);
}

/*
 * Get memory for *@counter. For the work, @counter is the address of @s->serving, which a cancel
 * can clear whenever the lock is not held.
 */
static int spread(struct percpu_spreader *s, void **counter, gfp_t gfp)
{
	struct obj_cgroup *payer = NULL;
	struct mem_cgroup *memcg = NULL, *old;
	void __percpu *memory, *unused;
	unsigned long flags;
	size_t size, align;

	spin_lock_irqsave(&s->lock, flags);
	size = *counter ? s->need(*counter, &payer) : 0;
	if (size && payer)
		memcg = get_mem_cgroup_from_objcg(payer);
	spin_unlock_irqrestore(&s->lock, flags);
	if (!size)
		return 0;

	/* As much alignment as wastes nothing. */
	align = min_t(size_t, size & -size, SMP_CACHE_BYTES);
	if (memcg && counter == &s->serving) {
		/*
		 * A charge that may sleep does so for seconds at memory.high, which the work
		 * must not. But an allocation that may not sleep gets only pages that the
		 * allocator has at hand. So first have it fetch them, with one that is not charged.
		 */
		free_percpu(__alloc_percpu_gfp(size, align, gfp));
		gfp &= ~__GFP_DIRECT_RECLAIM;
	}
	old = set_active_memcg(memcg);
	memory = __alloc_percpu_gfp(size, align, memcg ? gfp | __GFP_ACCOUNT : gfp);
	set_active_memcg(old);
	mem_cgroup_put(memcg);

	spin_lock_irqsave(&s->lock, flags);
	unused = *counter && s->give(*counter, memory) ? NULL : memory;
	spin_unlock_irqrestore(&s->lock, flags);
	free_percpu(unused);
	return memory ? 0 : -ENOMEM;
}

/* Get memory for a counter at once. The caller keeps it from being destroyed. */
int percpu_spread_now(struct percpu_spreader *s, void *counter, gfp_t gfp)
{
	return spread(s, &counter, gfp);
}

void percpu_spread_work(struct work_struct *work)
{
	struct percpu_spreader *s = container_of(work, struct percpu_spreader, work);

	for (void **place = s->wanted; place < s->wanted + ARRAY_SIZE(s->wanted); place++) {
		if (!READ_ONCE(*place))
			continue;
		/* WANTED -> SERVING */
		spin_lock_irq(&s->lock);
		/* asked: see the counter as the add did. Pairs with percpu_spread_ask(). */
		s->serving = smp_load_acquire(place);
		spin_unlock_irq(&s->lock);

		/* Spreading only saves time, so it is not worth a warning, nor the OOM killer. */
		spread(s, &s->serving, GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN);

		/* SERVING -> EMPTY. After a cancel, the place may be another counter's. */
		spin_lock_irq(&s->lock);
		if (s->serving)
			/* served: the work is done with it. Pairs with percpu_spread_cancel(). */
			smp_store_release(place, NULL);
		s->serving = NULL;
		spin_unlock_irq(&s->lock);
	}
}

/* The work is unbound, since the CPU that asked is a busy one. */
void percpu_spread_start_work(struct irq_work *irq_work)
{
	struct percpu_spreader *s = container_of(irq_work, struct percpu_spreader, irq_work);

	queue_work(snapshot_unbound_wq, &s->work);
}

static void **place_of(struct percpu_spreader *s, void *counter)
{
	return &s->wanted[hash_ptr(counter, PERCPU_SPREAD_BITS)];
}

/*
 * EMPTY -> WANTED. The request is dropped if the place is taken, so a counter that stays
 * busy must ask again. Call this before the add can be seen, as the counter may be freed
 * then. Hold no counter's lock: queueing an irq_work can hit a tracepoint that adds.
 */
void percpu_spread_ask(struct percpu_spreader *s, void *counter)
{
	preempt_disable_notrace();
	/*
	 * asked: the counter is set up before it is wanted. Pairs with the work. A CPU that is
	 * marked offline must not ask, as it may have run its last irq_work.
	 */
	if (cpu_online(raw_smp_processor_id()) && !cmpxchg(place_of(s, counter), NULL, counter))
		irq_work_queue(&s->irq_work);
	preempt_enable_notrace();
}

/* Make the spreader forget a counter that nobody adds to any more. It may have spread by then. */
void percpu_spread_cancel(struct percpu_spreader *s, void *counter)
{
	void **place = place_of(s, counter);
	unsigned long flags;

	/* last-add: who has seen an add sees that it asked. Pairs with the add's barrier. */
	smp_rmb();
	/* served: if the work has let go, see all that it did. Pairs with the work's release. */
	if (likely(smp_load_acquire(place) != counter))
		return;

	spin_lock_irqsave(&s->lock, flags);
	cmpxchg_relaxed(place, counter, NULL);
	if (s->serving == counter)
		s->serving = NULL;
	spin_unlock_irqrestore(&s->lock, flags);
}
