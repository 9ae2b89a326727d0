/* SPDX-License-Identifier: GPL-2.0-only */
/* What the two limited-use engines share. */
#ifndef _SNAPSHOT_ALGOS_LIMITED_H
#define _SNAPSHOT_ALGOS_LIMITED_H

#include <linux/snapshot/engine.h>

#include "maxtree.h"

#define SNAPSHOT_LIMITED_DEFAULT	64000

int snapshot_limited_init(struct snapshot_instance *inst, bool unbalanced);
int snapshot_limited_update(struct snapshot_instance *inst, unsigned int slot,
			    const struct snapshot_change *change);
int snapshot_limited_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner,
			  u64 *rows);
u64 snapshot_limited_update_bound(const struct snapshot_instance *inst);
u64 snapshot_limited_scan_bound(const struct snapshot_instance *inst);

#define SNAPSHOT_LIMITED_ENGINE(engine_name, init_fn, update_steps, scan_steps) {	\
	.name		= engine_name,							\
	.owner		= THIS_MODULE,							\
	.traits		= SNAPSHOT_ALL_PROMISES | SNAPSHOT_READ_WRITE | SNAPSHOT_LIMITED_USE, \
	.max_slots	= SNAPSHOT_MAXTREE_SLOTS,					\
	.max_seats	= 1024,								\
	.default_limit	= SNAPSHOT_LIMITED_DEFAULT,					\
	.update_cost	= update_steps,							\
	.scan_cost	= scan_steps,							\
	.init		= init_fn,							\
	.update		= snapshot_limited_update,					\
	.scan		= snapshot_limited_scan,					\
	.update_bound	= snapshot_limited_update_bound,				\
	.scan_bound	= snapshot_limited_scan_bound,					\
}

#endif /* _SNAPSHOT_ALGOS_LIMITED_H */
