// SPDX-License-Identifier: GPL-2.0-only
/*
 * Aspnes, Attiya, Censor-Hillel and Ellen, "Limited-Use Atomic Snapshots with
 * Polylogarithmic Step Complexity", section 4.2: unbalanced max arrays, so the steps
 * depend on the number of updates so far, s.
 */
#include <linux/module.h>

#include "lib/limited.h"

static int polylog_adaptive_init(struct snapshot_instance *inst)
{
	return snapshot_limited_init(inst, true);
}

static struct snapshot_engine polylog_adaptive =
	SNAPSHOT_LIMITED_ENGINE("polylog-adaptive", polylog_adaptive_init,
				"O(log^2(s)*log(n))", "O(log(s))");

module_snapshot_engine(polylog_adaptive);

MODULE_DESCRIPTION("Limited-use snapshot engine whose steps grow with its use");
MODULE_LICENSE("GPL");
