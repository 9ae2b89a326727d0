/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Internal: how a lazy counter gets per-CPU memory, although it finds out that it
 * needs some in an add, which may not sleep, allocate or wake a task.
 */
#ifndef _LINUX_PERCPU_SPREAD_H
#define _LINUX_PERCPU_SPREAD_H

#include <linux/irq_work.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#define PERCPU_SPREAD_BITS	6

struct obj_cgroup;

/*
 * Each type of counter has one spreader. It calls both functions with @lock held,
 * and never for a counter that percpu_spread_cancel() has returned for.
 *
 * @need:	returns how many bytes the counter wants on each CPU, or 0 for none.
 *		It sets *payer to what percpu_spread_get_payer() gave the counter.
 * @give:	offers the counter that much zeroed memory, or NULL if there was
 *		none. It returns whether the counter has kept the memory.
 * @lock:	guards @serving, and the emptying of a place in @wanted. No add takes it.
 * @wanted:	the counters that have asked. A counter's address picks its place.
 * @serving:	the one of those that @work is getting memory for
 * @irq_work:	starts @work on behalf of an add
 * @work:	serves each counter in @wanted
 */
struct percpu_spreader {
	size_t (*need)(void *counter, struct obj_cgroup **payer);
	bool (*give)(void *counter, void __percpu *memory);
	spinlock_t lock; /* See above. */
	void *wanted[1 << PERCPU_SPREAD_BITS];
	void *serving;
	struct irq_work irq_work;
	struct work_struct work;
};

void percpu_spread_start_work(struct irq_work *irq_work);
void percpu_spread_work(struct work_struct *work);

/*
 * The irq_work is a hard one. On PREEMPT_RT any other runs in a thread that is parked
 * while its CPU is still online, and would be stuck there until the CPU came back.
 *
 * checkpatch: ignore MACRO_ARG_REUSE,MACRO_ARG_PRECEDENCE (the argument is a name)
 */
#define PERCPU_SPREADER_INIT(name, need_fn, give_fn) {				\
	.need		= need_fn,						\
	.give		= give_fn,						\
	.lock		= __SPIN_LOCK_UNLOCKED(name.lock),			\
	.irq_work	= IRQ_WORK_INIT_HARD(percpu_spread_start_work),		\
	.work		= __WORK_INITIALIZER(name.work, percpu_spread_work),	\
}

struct obj_cgroup *percpu_spread_get_payer(gfp_t gfp);
void percpu_spread_put_payer(struct obj_cgroup *payer);
void percpu_spread_ask(struct percpu_spreader *s, void *counter);
int percpu_spread_now(struct percpu_spreader *s, void *counter, gfp_t gfp);
void percpu_spread_cancel(struct percpu_spreader *s, void *counter);

/* Before a module with a spreader goes. No counter is left, but the work of one may be. */
static inline void percpu_spread_stop(struct percpu_spreader *s)
{
	irq_work_sync(&s->irq_work);
	cancel_work_sync(&s->work);
}

/* The start and end of percpu_total, for a module that holds it. */
int percpu_total_load(void);
void percpu_total_unload(void);

#endif /* _LINUX_PERCPU_SPREAD_H */
