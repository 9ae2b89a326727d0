/* SPDX-License-Identifier: GPL-2.0-only */
/* Deferred work only logs or queues other work, so it runs at once. */
#ifndef _SHIM_LINUX_IRQ_WORK_H
#define _SHIM_LINUX_IRQ_WORK_H

struct irq_work {
	void (*func)(struct irq_work *work);
};

#define IRQ_WORK_INIT_HARD(fn)		{ fn }

static inline void irq_work_queue(struct irq_work *work)
{
	work->func(work);
}

static inline void irq_work_sync(struct irq_work *work)
{
}

#endif /* _SHIM_LINUX_IRQ_WORK_H */
