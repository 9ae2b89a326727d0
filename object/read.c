// SPDX-License-Identifier: GPL-2.0-only
/*
 * Scans for readers that have no view, such as those of sysfs. Each scans into a
 * buffer of its own, and holds nothing that another could want while it can sleep.
 */
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/slab.h>

#include "object.h"
#include "scan.h"

/*
 * Zeroed memory for a reader, to be freed with kvfree(). Removing a file waits for
 * the reads under way, and an allocation that may sleep gives up the CPU to anyone
 * who wants it, even if memory is at hand. So try one that may not, first.
 */
void *snapshot_read_alloc(size_t size)
{
	/* Up to a page is no more than sysfs itself allocates for the read. */
	gfp_t account = size > PAGE_SIZE ? __GFP_ACCOUNT : 0;

	return kzalloc(size, GFP_NOWAIT | __GFP_NOWARN | account) ?:
	       kvzalloc(size, GFP_KERNEL | account);
}

/* A fresh scan, in a view that has no seat: read it, never scan it, and kvfree() it. */
struct snapshot_view *snapshot_read(struct snapshot_object *obj)
{
	struct snapshot_view *view = snapshot_read_alloc(snapshot_view_size(obj));
	int err;

	if (!view)
		return ERR_PTR(-ENOMEM);
	view->object = obj;
	err = snapshot_scan_for_reader(view);
	if (!err)
		return view;
	kvfree(view);
	return ERR_PTR(err);
}

/* The totals with no view, from only the CPUs in use, if the engine can and meets nobody. */
static bool try_sum(struct snapshot_object *obj, unsigned int first, unsigned int n, u64 *totals)
{
	const struct snapshot_base *base = snapshot_base(obj);
	struct snapshot_instance *inst = &obj->inst;
	struct snapshot_stats stats = {};

	if (!inst->engine->try_sum || !inst->engine->try_sum(inst, &stats, first, n, totals) ||
	    snapshot_base_after(obj) != base)
		return false;
	while (base && n--)
		totals[n] += base->totals[first + n];
	snapshot_count_seatless(obj, &stats);
	return true;
}

/**
 * snapshot_sum() - get totals from one instant, without keeping a view
 * @s: the object
 * @first: the first field
 * @n: how many adjacent fields
 * @totals: gets their @n totals
 *
 * For casual readers: it may allocate, and takes none of the object's views.
 *
 * Context: May sleep.
 * Return: 0; -EINVAL for a field out of range; -ENOMEM; -EBUSY if the engine's
 * only view is in use; or an error of snapshot_scan().
 */
int snapshot_sum(struct snapshot *s, unsigned int first, unsigned int n, u64 *totals)
{
	struct snapshot_view *view;
	unsigned int i;

	/* might_sleep(), but without giving up the CPU: see snapshot_read_alloc(). */
	__might_sleep(__FILE__, __LINE__);
	if (IS_ERR_OR_NULL(s) || first >= s->nr_fields || n > s->nr_fields - first)
		return -EINVAL;
	if (try_sum(to_object(s), first, n, totals))
		return 0;

	view = snapshot_read(to_object(s));
	if (IS_ERR(view))
		return PTR_ERR(view);
	for (i = 0; i < n; i++)
		totals[i] = snapshot_view_sum(view, first + i);
	kvfree(view);
	return 0;
}
EXPORT_SYMBOL_GPL(snapshot_sum);
