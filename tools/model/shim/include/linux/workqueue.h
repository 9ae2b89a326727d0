/* SPDX-License-Identifier: GPL-2.0-only */
/* There is one work item, and it waits until some process calls shim_run_work(). */
#ifndef _SHIM_LINUX_WORKQUEUE_H
#define _SHIM_LINUX_WORKQUEUE_H

#include <linux/atomic.h>

struct work_struct {
	void (*func)(struct work_struct *work);
};

extern struct work_struct *shim_work;

/* checkpatch: ignore MACRO_ARG_UNUSED (there is only one queue, and it has no name) */
#define __WORK_INITIALIZER(name, fn)	{ fn }
#define queue_work(queue, work)	((void)xchg(&shim_work, work))

static inline void cancel_work_sync(struct work_struct *work)
{
	shim_work = NULL;
}

static inline void shim_run_work(void)
{
	struct work_struct *work = xchg(&shim_work, NULL);

	if (work)
		work->func(work);
}

#endif /* _SHIM_LINUX_WORKQUEUE_H */
