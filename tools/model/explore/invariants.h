/* SPDX-License-Identifier: GPL-2.0-only */
/* Asserting the invariants of Documentation/correctness.rst on a counter. */
#ifndef _EXPLORE_INVARIANTS_H
#define _EXPLORE_INVARIANTS_H

#include <linux/snapshot/core.h>
#include <linux/snapshot/share.h>

#include "history.h"

/* @ps has just been set up, with these per-CPU @banks or none. Watch it until it is destroyed. */
void invariants_watch(const struct percpu_snapshot *ps, struct snapshot_bank __percpu *banks);

/* @op, which has not ended yet, has got these @totals from a sum or a reset. */
void invariants_summed(const struct op *op, const u64 *totals);

/* At the end of a run. */
void invariants_check(void);

#endif /* _EXPLORE_INVARIANTS_H */
