// SPDX-License-Identifier: GPL-2.0-only
/* "Time-Lapse Snapshots", section 4.1: a color is the number of its scan, in 64 bits. */
#include <linux/module.h>

#include "lib/lapse.h"

static int time_lapse_init(struct snapshot_instance *inst)
{
	return snapshot_lapse_init(inst, SNAPSHOT_LAPSE_UNBOUNDED);
}

static struct snapshot_engine snapshot_time_lapse =
	SNAPSHOT_LAPSE_ENGINE("time-lapse", time_lapse_init);

module_snapshot_engine(snapshot_time_lapse);

MODULE_DESCRIPTION("Time-lapse snapshot engine");
MODULE_LICENSE("GPL");
