// SPDX-License-Identifier: GPL-2.0-only
/*
 * The max arrays of Aspnes, Attiya, Censor-Hillel and Ellen, "Limited-Use Atomic
 * Snapshots with Polylogarithmic Step Complexity", section 3. Algorithm 2 itself
 * is in algos/study/lib/max.c.
 *
 * Scans are comparable, so their components, written one after the other, order
 * them as numbers. The fast scan reads that number from a max register.
 */
#include <linux/err.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/snapshot/arena.h>
#include <linux/snapshot/maxarray.h>

#include "../algos/study/lib/max.h"

struct snapshot_maxarray {
	u32 ranges[SNAPSHOT_MAXARRAY_MAX_COMPONENTS];
	bool fast_scan;
	struct snapshot_max_shape shape, view_shape;
	struct snapshot_max components, view;
	u8 switches[];
};

/**
 * snapshot_maxarray_create() - make a max array of zeros
 * @ranges: each component takes values below its range
 * @nr_components: how many there are
 * @flags: 0, %SNAPSHOT_MAXARRAY_FAST_SCAN or %SNAPSHOT_MAXARRAY_UNBALANCED
 *
 * Context: Process context; sleeps.
 * Return: the array, or an error pointer: -EINVAL for no components, a range of
 * 0 or any other @flags; -E2BIG for more than %SNAPSHOT_MAXARRAY_MAX_COMPONENTS,
 * more than 256 MiB, or scans of more than %SNAPSHOT_MAXARRAY_MAX_STEPS; or
 * -ENOMEM.
 */
struct snapshot_maxarray *snapshot_maxarray_create(const u32 *ranges, unsigned int nr_components,
						   unsigned int flags)
{
	unsigned int bits[SNAPSHOT_MAXARRAY_MAX_COMPONENTS], view_bits = 0, i;
	bool unbalanced = flags == SNAPSHOT_MAXARRAY_UNBALANCED;
	struct snapshot_max_shape shape, view_shape;
	struct snapshot_maxarray *array;
	int err;

	BUILD_BUG_ON(SNAPSHOT_MAXARRAY_MAX_COMPONENTS > SNAPSHOT_MAX_COMPONENTS);
	if (!ranges || !nr_components ||
	    (flags && flags != SNAPSHOT_MAXARRAY_FAST_SCAN && !unbalanced))
		return ERR_PTR(-EINVAL);
	if (nr_components > SNAPSHOT_MAXARRAY_MAX_COMPONENTS)
		return ERR_PTR(-E2BIG);
	for (i = 0; i < nr_components; i++) {
		if (!ranges[i])
			return ERR_PTR(-EINVAL);
		bits[i] = order_base_2(ranges[i]);
		if (flags & SNAPSHOT_MAXARRAY_FAST_SCAN)
			view_bits += bits[i];
	}
	err = unbalanced ? snapshot_max_shape_init_unbalanced(&shape, bits, nr_components) :
			   snapshot_max_shape_init(&shape, bits, nr_components);
	if (err || snapshot_max_shape_init(&view_shape, &view_bits, 1) ||
	    shape.size[0] + view_shape.size[0] > SNAPSHOT_ARENA_CAP ||
	    shape.scan_steps > SNAPSHOT_MAXARRAY_MAX_STEPS)
		return ERR_PTR(-E2BIG);

	array = kvzalloc(struct_size(array, switches, shape.size[0] + view_shape.size[0]),
			 GFP_KERNEL | __GFP_NOWARN);
	if (!array)
		return ERR_PTR(-ENOMEM);
	for (i = 0; i < nr_components; i++)
		array->ranges[i] = ranges[i];
	array->fast_scan = flags & SNAPSHOT_MAXARRAY_FAST_SCAN;
	array->shape = shape;
	array->view_shape = view_shape;
	array->components = (struct snapshot_max){ &array->shape, array->switches, 1 };
	array->view = (struct snapshot_max){ &array->view_shape, array->switches, 1 };
	array->view.switches += shape.size[0];
	return array;
}
EXPORT_SYMBOL_GPL(snapshot_maxarray_create);

/**
 * snapshot_maxarray_destroy() - free a max array
 * @array: one that nobody is using; NULL and error pointers are ignored
 *
 * Context: May sleep.
 */
void snapshot_maxarray_destroy(struct snapshot_maxarray *array)
{
	if (IS_ERR_OR_NULL(array))
		return;
	might_sleep();
	kvfree(array);
}
EXPORT_SYMBOL_GPL(snapshot_maxarray_destroy);

/**
 * snapshot_maxarray_update() - raise one component to at least a value
 * @array: the array
 * @component: which
 * @value: the value
 *
 * Without %SNAPSHOT_MAXARRAY_FAST_SCAN, component 0 costs as much as a write to a
 * max register. Every other update costs a full scan more.
 *
 * Context: Any.
 * Return: 0; or, with the array unchanged, -EINVAL if there is no such component
 * and -ERANGE if @value is not below its range.
 */
int snapshot_maxarray_update(struct snapshot_maxarray *array, unsigned int component, u64 value)
{
	u32 values[SNAPSHOT_MAXARRAY_MAX_COMPONENTS], view = 0;
	unsigned int i;

	if (component >= array->shape.nr)
		return -EINVAL;
	if (value >= array->ranges[component])
		return -ERANGE;

	snapshot_max_write(&array->components, component, value);
	/* A scanner that is past the root could miss this update, and yet see a later one. */
	if (component || array->fast_scan)
		snapshot_max_scan(&array->components, values);
	if (array->fast_scan) {
		for (i = 0; i < array->shape.nr; i++)
			view = view << array->shape.trees[i].bits | values[i];
		snapshot_max_write(&array->view, 0, view);
	}
	return 0;
}
EXPORT_SYMBOL_GPL(snapshot_maxarray_update);

/**
 * snapshot_maxarray_scan() - read all components at one instant
 * @array: the array
 * @values: receives one for each component
 *
 * Context: Any.
 */
void snapshot_maxarray_scan(struct snapshot_maxarray *array, u32 *values)
{
	unsigned int i = array->shape.nr;
	u32 view;

	if (!array->fast_scan) {
		snapshot_max_scan(&array->components, values);
		return;
	}
	for (view = snapshot_max_read(&array->view, 0); i--; view >>= array->shape.trees[i].bits)
		values[i] = view & (BIT(array->shape.trees[i].bits) - 1);
}
EXPORT_SYMBOL_GPL(snapshot_maxarray_scan);

MODULE_DESCRIPTION("Wait-free max arrays made of reads and writes");
MODULE_LICENSE("GPL");
