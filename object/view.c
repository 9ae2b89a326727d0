// SPDX-License-Identifier: GPL-2.0-only
/* Views: a seat at the engine, and a buffer to scan into. */
#define pr_fmt(fmt) "snapshot: " fmt

#include <linux/cpumask.h>
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/slab.h>

#include "object.h"

/**
 * snapshot_view_alloc() - get a view: a scanner's identity, and its buffer
 * @s: the object
 * @gfp: allocation flags
 *
 * One user scans a view at a time. Its rows are zero until its first scan.
 *
 * Context: Wherever @gfp may be used.
 * Return: the view; ERR_PTR(-EBUSY) if the engine has no room for another;
 * ERR_PTR(-ENOMEM); or ERR_PTR(-EINVAL) if @s is NULL or an error pointer.
 */
struct snapshot_view *snapshot_view_alloc(struct snapshot *s, gfp_t gfp)
{
	struct snapshot_object *obj;
	struct snapshot_view *view;
	int err;

	if (IS_ERR_OR_NULL(s))
		return ERR_PTR(-EINVAL);

	obj = to_object(s);
	view = snapshot_kvzalloc(snapshot_view_size(obj), gfp | __GFP_NOWARN);
	if (!view)
		return ERR_PTR(-ENOMEM);

	view->object = obj;
	err = snapshot_seat_take(view, gfp);
	if (err == -EBUSY)
		pr_err_ratelimited("%s: engine %s has no room for another view (the limit is %u)\n",
				   snapshot_log_name(obj->name), obj->inst.engine->name,
				   snapshot_views_in(obj->inst.p.nr_seats));
	if (err) {
		kvfree(view);
		return ERR_PTR(err);
	}
	kref_get(&obj->ref);
	return view;
}
EXPORT_SYMBOL_GPL(snapshot_view_alloc);

/**
 * snapshot_view_free() - free a view
 * @view: a view that is not being scanned; NULL and error pointers are ignored
 *
 * Context: Wherever kvfree() may be called.
 */
void snapshot_view_free(struct snapshot_view *view)
{
	struct snapshot_object *obj;

	if (IS_ERR_OR_NULL(view))
		return;

	obj = view->object;
	snapshot_seat_leave(view);
	kvfree(view);
	snapshot_object_put(obj);
}
EXPORT_SYMBOL_GPL(snapshot_view_free);

/**
 * snapshot_view_cpu() - one CPU's row in a view
 * @view: the view
 * @cpu: a possible CPU, online or not
 *
 * Return: one value for each field, good until the next scan of @view; or NULL
 * if @cpu is not below nr_cpu_ids.
 */
const u64 *snapshot_view_cpu(const struct snapshot_view *view, unsigned int cpu)
{
	const struct snapshot_params *p = &view->object->inst.p;

	return cpu < p->nr_slots ? view->rows + (size_t)cpu * p->width : NULL;
}
EXPORT_SYMBOL_GPL(snapshot_view_cpu);

/**
 * snapshot_view_sum() - one field's total over all CPUs in a view
 * @view: the view
 * @field: index of the field
 *
 * Return: the total modulo 2^64, to be cast to s64 for a gauge; or 0 if there
 * is no such field.
 */
u64 snapshot_view_sum(const struct snapshot_view *view, unsigned int field)
{
	const struct snapshot_instance *inst = &view->object->inst;
	size_t words = snapshot_instance_words(inst), i;
	u64 sum = 0;

	if (field >= inst->p.width)
		return 0;
	for (i = field; i < words; i += inst->p.width)
		sum += view->rows[i];
	return sum;
}
EXPORT_SYMBOL_GPL(snapshot_view_sum);

/**
 * snapshot_view_diff() - how each total changed between two views
 * @newer: the later view
 * @older: the earlier view
 * @totals: gets one difference for each field, modulo 2^64
 *
 * An object has no reset. Use this to count from the instant of @older.
 *
 * Return: 0, or -EINVAL if the views are not of one object.
 */
int snapshot_view_diff(const struct snapshot_view *newer, const struct snapshot_view *older,
		       u64 *totals)
{
	unsigned int i;

	if (newer->object != older->object)
		return -EINVAL;
	for (i = 0; i < newer->object->inst.p.width; i++)
		totals[i] = snapshot_view_sum(newer, i) - snapshot_view_sum(older, i);
	return 0;
}
EXPORT_SYMBOL_GPL(snapshot_view_diff);
