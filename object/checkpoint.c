// SPDX-License-Identifier: GPL-2.0-only
/* Saving a view, and restoring it. An image becomes the base that scan.c describes. */
#define pr_fmt(fmt) "snapshot: " fmt

#include <linux/cpumask.h>
#include <linux/err.h>
#include <linux/mm.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/snapshot/checkpoint.h>
#include <linux/string.h>

#include "image.h"
#include "object.h"
#include "scan.h"

static_assert(IMAGE_NAME_SIZE == SNAPSHOT_NAME_MAX + 1 && IMAGE_MAX_FIELDS == SNAPSHOT_MAX_FIELDS);
static_assert(CONFIG_NR_CPUS <= IMAGE_MAX_ROWS);

size_t snapshot_image_size(const struct snapshot_object *obj)
{
	return image_size(obj->inst.p.width, num_possible_cpus());
}

/* @data is snapshot_image_size() zeroed bytes. */
void snapshot_image_write(const struct snapshot_view *view, void *data)
{
	const struct snapshot_object *obj = view->object;
	unsigned int width = obj->inst.p.width, nr = 0, cpu, i;
	struct image image = snapshot_image_begin(data, width, num_possible_cpus());

	image.header->origin = cpu_to_le64(obj->id);
	strscpy(image.header->name, obj->name ?: "", IMAGE_NAME_SIZE);
	for (i = 0; i < width; i++) {
		memcpy(image.fields[i].name, obj->fields[i].name, strlen(obj->fields[i].name));
		image.fields[i].kind = cpu_to_le64(obj->fields[i].kind);
	}
	for_each_possible_cpu(cpu) {
		const u64 *values = snapshot_view_cpu(view, cpu);
		struct image_row *row = image_row(&image, nr++);

		row->cpu = cpu_to_le64(cpu);
		for (i = 0; i < width; i++)
			row->values[i] = cpu_to_le64(values[i]);
	}
	snapshot_image_seal(&image);
}

/**
 * snapshot_save() - make a checkpoint image of a view
 * @view: a view that has been scanned
 * @size: gets the image's size in bytes
 * @gfp: allocation flags
 *
 * The image describes itself, and opens on any machine and in any later release.
 *
 * Return: the image, to be freed with kvfree(); or ERR_PTR(-ENOMEM).
 */
void *snapshot_save(const struct snapshot_view *view, size_t *size, gfp_t gfp)
{
	void *data = snapshot_kvzalloc(snapshot_image_size(view->object), gfp);

	if (!data)
		return ERR_PTR(-ENOMEM);
	snapshot_image_write(view, data);
	*size = snapshot_image_size(view->object);
	return data;
}
EXPORT_SYMBOL_GPL(snapshot_save);

struct restore {
	struct snapshot_object *obj;
	struct image image;
	struct snapshot_base *base;
	DECLARE_BITMAP(found, SNAPSHOT_MAX_FIELDS);
	char *why;
};

static __printf(3, 4) int refuse(struct restore *r, int err, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vscnprintf(r->why, SNAPSHOT_WHY_SIZE, format, args);
	va_end(args);
	return err;
}

/* Where a row goes: to its own CPU, or if this machine has none such, to another. */
static unsigned int home_of(u32 cpu)
{
	if (cpu < nr_cpu_ids && cpu_possible(cpu))
		return cpu;
	return cpumask_nth(cpu % num_possible_cpus(), cpu_possible_mask);
}

static int load_field(struct restore *r, unsigned int nr)
{
	const struct image_field *saved = &r->image.fields[nr];
	unsigned int width = r->obj->inst.p.width, i;
	int field = snapshot_find_field(r->obj->fields, width, saved->name);

	if (field < 0)
		return refuse(r, -EINVAL, "the image has the field %s, which the object lacks",
			      saved->name);
	if (le64_to_cpu(saved->kind) != r->obj->fields[field].kind)
		return refuse(r, -EINVAL, "the field %s is of another kind in the image",
			      saved->name);

	__set_bit(field, r->found);
	for (i = 0; i < r->image.nr_rows; i++) {
		const struct image_row *row = image_row(&r->image, i);

		r->base->rows[(size_t)home_of(le64_to_cpu(row->cpu)) * width + field] +=
			le64_to_cpu(row->values[nr]);
	}
	cond_resched();
	return 0;
}

/* A histogram is restored with the same buckets or not at all, and must add up. */
static int check_histogram(struct restore *r, const struct snapshot_buckets *h)
{
	unsigned int end = h->first + SNAPSHOT_HISTOGRAM_BUCKETS + h->nr_buckets, cpu, i;

	if (find_next_bit(r->found, end, h->first) < end &&
	    find_next_zero_bit(r->found, end, h->first) < end)
		return refuse(r, -EINVAL, "the histogram %s has other buckets in the image",
			      h->name);

	for_each_possible_cpu(cpu) {
		const u64 *row = r->base->rows + (size_t)cpu * r->obj->inst.p.width;
		u64 rest = row[h->first + SNAPSHOT_HISTOGRAM_COUNT];

		for (i = h->first + SNAPSHOT_HISTOGRAM_BUCKETS; i < end; i++)
			rest -= row[i];
		if (rest)
			return refuse(r, -EINVAL, "the buckets of %s do not add up to its count",
				      h->name);
	}
	return 0;
}

/* Row by row, so that a sum which holds in each row still does. */
static void drop_transient(struct restore *r, const struct snapshot_transient *t)
{
	bool counted = t->counter >= 0 && test_bit(t->counter, r->found);
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		u64 *row = r->base->rows + (size_t)cpu * r->obj->inst.p.width;

		if (counted)
			row[t->counter] -= row[t->gauge];
		row[t->gauge] = 0;
	}
}

static int restore(struct restore *r, const void *data, size_t size)
{
	struct snapshot_object *obj = r->obj;
	const char *fault;
	unsigned int i;
	int err;

	err = snapshot_image_parse(&r->image, data, data ? size : 0, &fault);
	if (err)
		return refuse(r, err, "%s", fault);
	if (le64_to_cpu(r->image.header->origin) == obj->id)
		return refuse(r, -EALREADY, "the image is of this very object");

	r->base = kvzalloc(snapshot_base_size(obj), GFP_KERNEL);
	if (!r->base)
		return refuse(r, -ENOMEM, "out of memory");

	for (i = 0; !err && i < r->image.nr_fields; i++)
		err = load_field(r, i);
	for (i = 0; !err && i < obj->nr_histograms; i++)
		err = check_histogram(r, &obj->histograms[i]);
	for (i = 0; !err && i < obj->nr_transients; i++)
		drop_transient(r, &obj->transients[i]);
	if (!err && !snapshot_base_publish(obj, r->base))
		err = refuse(r, -EALREADY, "the object has been restored once already");
	if (err)
		kvfree(r->base);
	return err;
}

/* As snapshot_restore(), leaving the cause of a failure in @why as well as in the log. */
int snapshot_object_restore(struct snapshot_object *obj, const void *image, size_t size,
			    char why[SNAPSHOT_WHY_SIZE])
{
	struct restore r = { .obj = obj, .why = why };
	int err = restore(&r, image, size);

	if (err)
		pr_err("%s: cannot restore: %s\n", snapshot_log_name(obj->name), why);
	return err;
}

/**
 * snapshot_restore() - add a checkpoint image to a new object
 * @s: the object; what it has counted since its creation is kept
 * @image: from snapshot_save(), or from an object's checkpoint file
 * @size: its size in bytes
 *
 * Fields match by name, and those that the image lacks stay as they are. Rows of
 * CPUs that this machine lacks are added to other rows, so every total is kept.
 * A gauge that @s calls transient is left out: see &struct snapshot_metric.
 * A scan sees all of a restore or none of it. A failure changes nothing, and its
 * cause goes to the kernel log.
 *
 * Context: May sleep.
 * Return: 0, or:
 *
 * * %-EBADMSG - the image is truncated, corrupt, or no image
 * * %-EFBIG - it is oversized
 * * %-EPROTONOSUPPORT - it is of a newer version
 * * %-EINVAL - the object lacks one of its fields, or a kind or histogram differs
 * * %-EALREADY - the object has been restored before, or is the image's source
 * * %-ENOMEM - out of memory
 */
int snapshot_restore(struct snapshot *s, const void *image, size_t size)
{
	char why[SNAPSHOT_WHY_SIZE];

	might_sleep();
	if (IS_ERR_OR_NULL(s))
		return -EINVAL;
	return snapshot_object_restore(to_object(s), image, size, why);
}
EXPORT_SYMBOL_GPL(snapshot_restore);
