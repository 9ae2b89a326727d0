// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reporting what an update cannot return. It may be running in an NMI or under
 * a runqueue lock, where printk() can deadlock, so an irq_work does the printing.
 */
#define pr_fmt(fmt) "snapshot: " fmt

#include <linux/bitops.h>
#include <linux/cpumask.h>
#include <linux/printk.h>
#include <linux/smp.h>

#include "object.h"

static const char *const messages[SNAPSHOT_NR_MISUSES] = {
	[SNAPSHOT_BAD_FIELD] = "a field index is out of range",
	[SNAPSHOT_BAD_RANGE] = "snapshot_modify() takes a function and 1 to 8 fields",
	[SNAPSHOT_BAD_CONTEXT] = "an NMI may only add, and only with SNAPSHOT_NMI",
	[SNAPSHOT_SPENT] = "the engine's limit on updates is spent",
	[SNAPSHOT_ENGINE_FAILED] = "the engine refused it",
};

static void report(struct irq_work *work)
{
	struct snapshot_object *obj = container_of(work, struct snapshot_object, report);
	unsigned int cause;

	for (cause = 0; cause < SNAPSHOT_NR_MISUSES; cause++) {
		if (test_bit(cause, &obj->misuses) && !test_and_set_bit(cause, &obj->logged))
			pr_err("%s: dropped an update: %s (it has %u fields; logged once)\n",
			       snapshot_log_name(obj->name), messages[cause], obj->inst.p.width);
	}
}

void snapshot_misuse(struct snapshot_object *obj, enum snapshot_misuse cause)
{
	atomic_long_inc(&obj->dropped);
	/* A CPU that is marked offline may have run its last irq_work. */
	if (!test_bit(cause, &obj->misuses) && cpu_online(raw_smp_processor_id()) &&
	    !test_and_set_bit(cause, &obj->misuses))
		irq_work_queue(&obj->report);
}

void snapshot_misuse_init(struct snapshot_object *obj)
{
	/* Hard, as PREEMPT_RT runs any other in a thread that is parked before its CPU goes. */
	obj->report = IRQ_WORK_INIT_HARD(report);
}

/* After the last update: wait for its report. */
void snapshot_misuse_stop(struct snapshot_object *obj)
{
	irq_work_sync(&obj->report);
}
