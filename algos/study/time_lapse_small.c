// SPDX-License-Identifier: GPL-2.0-only
/* "Time-Lapse Snapshots", section 4.4: five colors, and no register holds two rows. */
#include <linux/module.h>

#include "lib/lapse.h"

static int time_lapse_small_init(struct snapshot_instance *inst)
{
	return snapshot_lapse_init(inst, SNAPSHOT_LAPSE_SMALL);
}

struct snapshot_engine snapshot_time_lapse_small =
	SNAPSHOT_LAPSE_ENGINE("time-lapse-small", time_lapse_small_init);
EXPORT_SYMBOL_GPL(snapshot_time_lapse_small);

module_snapshot_engine(snapshot_time_lapse_small);

MODULE_DESCRIPTION("Time-lapse snapshot engine with small registers");
MODULE_LICENSE("GPL");
