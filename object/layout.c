// SPDX-License-Identifier: GPL-2.0-only
/* An object's columns: its own copy of the config's fields, then those of its histograms. */
#define pr_fmt(fmt) "snapshot: " fmt

#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/snapshot/description.h>
#include <linux/string.h>

#include "object.h"

/* Run twice: to measure the names while @end is NULL, and then to store them. */
struct names {
	char *end;
	size_t size;
};

static const char *keep(struct names *names, const char *name)
{
	size_t size = strlen(name) + 1;
	char *copy = names->end;

	names->size += size;
	if (!copy)
		return NULL;
	names->end += size;
	return memcpy(copy, name, size);
}

static u64 bound_of(const struct snapshot_histogram *h, unsigned int bucket)
{
	return h->bounds ? h->bounds[bucket] : BIT_ULL(bucket);
}

/* The name of the @i-th field of a histogram. */
static const char *keep_part(struct names *names, const struct snapshot_histogram *h,
			     unsigned int i)
{
	char name[SNAPSHOT_NAME_MAX + 1];

	if (i == SNAPSHOT_HISTOGRAM_COUNT)
		scnprintf(name, sizeof(name), "%s_count", h->name);
	else if (i == SNAPSHOT_HISTOGRAM_SUM)
		scnprintf(name, sizeof(name), "%s_sum", h->name);
	else if (i - SNAPSHOT_HISTOGRAM_BUCKETS == h->nr_buckets - 1)
		scnprintf(name, sizeof(name), "%s_to_inf", h->name);
	else
		scnprintf(name, sizeof(name), "%s_to_%llu", h->name,
			  bound_of(h, i - SNAPSHOT_HISTOGRAM_BUCKETS));
	return keep(names, name);
}

static void lay_out(struct snapshot_object *obj, const struct snapshot_config *config,
		    struct names *names)
{
	unsigned int field, nr, i;
	u64 *bounds = obj->bounds;

	obj->name = config->name ? keep(names, config->name) : NULL;
	for (field = 0; field < config->nr_fields; field++) {
		obj->fields[field].name = keep(names, config->fields[field].name);
		obj->fields[field].kind = config->fields[field].kind;
	}

	for (nr = 0; nr < config->nr_histograms; nr++) {
		const struct snapshot_histogram *h = &config->histograms[nr];

		obj->histograms[nr] = (struct snapshot_buckets){
			.name = keep(names, h->name),
			.first = field,
			.nr_buckets = h->nr_buckets,
			.log2 = !h->bounds,
			.bounds = bounds,
		};
		for (i = 0; i < h->nr_buckets - 1; i++)
			*bounds++ = bound_of(h, i);
		for (i = 0; i < SNAPSHOT_HISTOGRAM_BUCKETS + h->nr_buckets; i++)
			obj->fields[field++].name = keep_part(names, h, i);
	}
}

/* The field of that name among the first @n, or -ENOENT. */
int snapshot_find_field(const struct snapshot_field *fields, unsigned int n, const char *name)
{
	unsigned int i;

	for (i = 0; i < n; i++) {
		if (!strcmp(fields[i].name, name))
			return i;
	}
	return -ENOENT;
}

static void *grab(struct snapshot_object *obj, size_t n, size_t size)
{
	obj->bytes += n * size;
	return kvcalloc(n, size, GFP_KERNEL);
}

static int note_transients(struct snapshot_object *obj, const struct snapshot_config *config)
{
	const struct snapshot_description *d = config->description;
	unsigned int n = 0, i;

	for (i = 0; d && i < d->nr_metrics; i++)
		n += d->metrics[i].transient;
	obj->transients = grab(obj, n, sizeof(*obj->transients));
	if (!obj->transients)
		return -ENOMEM;

	for (i = 0; obj->nr_transients < n; i++) {
		const struct snapshot_metric *m = &d->metrics[i];

		if (!m->transient)
			continue;
		obj->transients[obj->nr_transients++] = (struct snapshot_transient){
			snapshot_find_field(config->fields, config->nr_fields, m->name),
			snapshot_find_field(config->fields, config->nr_fields, m->counted_in ?: ""),
		};
	}
	return 0;
}

/* @config has been checked, and comes to @width fields. */
int snapshot_layout_init(struct snapshot_object *obj, const struct snapshot_config *config,
			 unsigned int width)
{
	struct names names = {};
	unsigned int i;

	if (config->description) {
		obj->refresh = config->description->refresh;
		obj->refresh_arg = config->description->refresh_arg;
	}
	obj->s.nr_fields = width;
	obj->nr_histograms = config->nr_histograms;
	obj->fields = grab(obj, width, sizeof(*obj->fields));
	obj->histograms = grab(obj, config->nr_histograms, sizeof(*obj->histograms));
	obj->bounds = grab(obj, width - config->nr_fields, sizeof(*obj->bounds));
	if (!obj->fields || !obj->histograms || !obj->bounds)
		return -ENOMEM;

	lay_out(obj, config, &names);
	obj->names = grab(obj, names.size, 1);
	if (!obj->names)
		return -ENOMEM;
	names.end = obj->names;
	lay_out(obj, config, &names);

	for (i = 0; i < width; i++) {
		int twin = snapshot_find_field(obj->fields, i, obj->fields[i].name);

		if (twin >= 0) {
			pr_err("%s: duplicate field name %s, in fields %d and %u\n",
			       snapshot_log_name(obj->name), obj->fields[i].name, twin, i);
			return -EINVAL;
		}
	}
	return note_transients(obj, config);
}

void snapshot_layout_free(struct snapshot_object *obj)
{
	kvfree(obj->transients);
	kvfree(obj->names);
	kvfree(obj->bounds);
	kvfree(obj->histograms);
	kvfree(obj->fields);
}
