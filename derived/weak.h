/* SPDX-License-Identifier: GPL-2.0-only */
/* The weak snapshot of "Time-Lapse Snapshots" as derived types use it: bounded, and small. */
#ifndef _SNAPSHOT_DERIVED_WEAK_H
#define _SNAPSHOT_DERIVED_WEAK_H

#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/snapshot/engine.h>

#include "../algos/study/lib/lapse.h"

struct weak_snapshot {
	struct snapshot_instance inst;
	struct snapshot_scanner *scanners;
	u64 *views;
};

/* Whatever this returns, weak_destroy() undoes it. */
static inline int weak_init(struct weak_snapshot *w, unsigned int n, unsigned int nr_seats,
			    unsigned int width)
{
	const struct snapshot_params params = {
		.nr_slots = n, .nr_seats = nr_seats, .width = width,
	};
	struct snapshot_arena *arena = &w->inst.arena;
	unsigned int i;
	int err;

	err = snapshot_instance_init(&w->inst, &snapshot_time_lapse_small, &params);
	if (err)
		return err;
	w->views = snapshot_arena_alloc(arena, nr_seats * n, width * sizeof(u64), GFP_KERNEL);
	if (IS_ERR(w->views))
		return PTR_ERR(w->views);
	w->scanners = snapshot_arena_alloc(arena, nr_seats, sizeof(*w->scanners), GFP_KERNEL);
	if (IS_ERR(w->scanners))
		return PTR_ERR(w->scanners);
	for (i = 0; i < nr_seats && !err; i++)
		err = snapshot_instance_attach(&w->inst, &w->scanners[i], i, GFP_KERNEL);
	return err;
}

static inline void weak_destroy(struct weak_snapshot *w)
{
	snapshot_instance_destroy(&w->inst);
}

/* Returns all rows, in memory that is the seat's own until it scans again. */
static inline u64 *weak_scan(struct weak_snapshot *w, unsigned int seat)
{
	u64 *view = w->views + seat * snapshot_instance_words(&w->inst);

	snapshot_instance_scan(&w->inst, &w->scanners[seat], view);
	return view;
}

#endif /* _SNAPSHOT_DERIVED_WEAK_H */
