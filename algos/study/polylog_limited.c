// SPDX-License-Identifier: GPL-2.0-only
/*
 * Aspnes, Attiya, Censor-Hillel and Ellen, "Limited-Use Atomic Snapshots with
 * Polylogarithmic Step Complexity", Algorithm 3: the steps depend on the limit, b.
 */
#include <linux/module.h>

#include "lib/limited.h"

static int polylog_limited_init(struct snapshot_instance *inst)
{
	return snapshot_limited_init(inst, false);
}

static struct snapshot_engine polylog_limited =
	SNAPSHOT_LIMITED_ENGINE("polylog-limited", polylog_limited_init,
				"O(log^2(b)*log(n))", "O(log(b))");

module_snapshot_engine(polylog_limited);

MODULE_DESCRIPTION("Limited-use snapshot engine with polylogarithmic steps");
MODULE_LICENSE("GPL");
