// SPDX-License-Identifier: GPL-2.0-only
/* "Time-Lapse Snapshots", section 4.3: five colors are recycled for ever. */
#include <linux/module.h>

#include "lib/lapse.h"

static int time_lapse_bounded_init(struct snapshot_instance *inst)
{
	return snapshot_lapse_init(inst, SNAPSHOT_LAPSE_BOUNDED);
}

static struct snapshot_engine snapshot_time_lapse_bounded =
	SNAPSHOT_LAPSE_ENGINE("time-lapse-bounded", time_lapse_bounded_init);

module_snapshot_engine(snapshot_time_lapse_bounded);

MODULE_DESCRIPTION("Time-lapse snapshot engine with bounded colors");
MODULE_LICENSE("GPL");
