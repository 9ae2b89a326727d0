/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SNAPSHOT_OBJECT_SCAN_H
#define _SNAPSHOT_OBJECT_SCAN_H

#include "object.h"

static inline const struct snapshot_base *snapshot_base(const struct snapshot_object *obj)
{
	/* inbox: see the base filled. Pairs with snapshot_base_publish(). */
	return smp_load_acquire(&obj->base);
}

/* The same, after a scan. If there is still none, the scan came before any restore. */
static inline const struct snapshot_base *snapshot_base_after(const struct snapshot_object *obj)
{
	/*
	 * late, order: as at the end of an epoch, the rows are read before the
	 * base is looked for again. Pairs with snapshot_base_publish().
	 */
	snapshot_mb_or_rmb();
	return snapshot_base(obj);
}

static inline size_t snapshot_base_size(const struct snapshot_object *obj)
{
	return sizeof(struct snapshot_base) +
	       (2 * snapshot_instance_words(&obj->inst) + obj->inst.p.width) * sizeof(u64);
}

bool __must_check snapshot_base_publish(struct snapshot_object *obj, struct snapshot_base *base);

#endif /* _SNAPSHOT_OBJECT_SCAN_H */
