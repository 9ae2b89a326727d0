// SPDX-License-Identifier: GPL-2.0-only
/*
 * Scanning an object, so that a view holds all of a restore or none of it.
 *
 * No engine can change all rows at one instant, so restored values never enter
 * the engine. They become the object's base, published by one pointer, which
 * each scan adds to what the engine gave it.
 */
#include <linux/export.h>

#include "scan.h"

/* The instant of a restore. @base is zeroed but for its rows. Fails if there is one already. */
bool snapshot_base_publish(struct snapshot_object *obj, struct snapshot_base *base)
{
	size_t words = snapshot_instance_words(&obj->inst), i;

	base->scratch = base->rows + words;
	base->totals = base->scratch + words;
	for (i = 0; i < words; i++)
		base->totals[i % obj->inst.p.width] += base->rows[i];
	/* inbox: the base is filled before it is found. Pairs with snapshot_base(). */
	return !cmpxchg(&obj->base, NULL, base);
}

static int scan_engine(struct snapshot_view *view)
{
	struct snapshot_instance *inst = &view->object->inst;

	if (view->seatless)
		return inst->engine->read(inst, &view->scanner.stats, view->rows);
	return snapshot_instance_scan(inst, &view->scanner, view->rows);
}

/**
 * snapshot_scan() - fill a view with all rows as they stand at one instant
 * @view: the view
 *
 * It cannot fail with the default engine. After a failure the view's rows mean
 * nothing until a scan succeeds.
 *
 * Context: Any, including NMI and panic, but not those two with GENERIC_ATOMIC64.
 * Return: 0; -EOVERFLOW if a limited-use engine is spent; or -EAGAIN if an
 * engine that is not wait-free gave up.
 */
int snapshot_scan(struct snapshot_view *view)
{
	struct snapshot_object *obj = view->object;
	const struct snapshot_base *base = snapshot_base(obj);
	size_t words, i;
	int err;

	if (likely(!base)) {
		err = scan_engine(view);
		base = snapshot_base_after(obj);
		if (likely(!base))
			return err;
		/* A restore overlapped. There is only ever one, so scan once more, after it. */
	}

	err = scan_engine(view);
	words = snapshot_instance_words(&obj->inst);
	for (i = 0; i < words; i++)
		view->rows[i] += base->rows[i];
	return err;
}
EXPORT_SYMBOL_GPL(snapshot_scan);
