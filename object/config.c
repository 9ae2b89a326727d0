// SPDX-License-Identifier: GPL-2.0-only
/* Checking a client's config. A name that fails is never printed. */
#define pr_fmt(fmt) "snapshot: " fmt

#include <linux/kernel.h>
#include <linux/printk.h>
#include <linux/string.h>

#include "object.h"

#define KNOWN_FLAGS	(SNAPSHOT_NMI | SNAPSHOT_PUBLIC)

static int check_field(const struct snapshot_config *config, unsigned int nr)
{
	const struct snapshot_field *field = &config->fields[nr];
	const char *label = snapshot_log_name(config->name);
	const char *fault = snapshot_name_fault(field->name);

	if (fault) {
		pr_err("%s: the name of field %u %s\n", label, nr, fault);
		return -EINVAL;
	}
	if (field->kind != SNAPSHOT_COUNTER && field->kind != SNAPSHOT_GAUGE) {
		pr_err("%s: field %s has the unknown kind %d\n", label, field->name, field->kind);
		return -EINVAL;
	}
	return 0;
}

static const char *histogram_fault(const struct snapshot_histogram *h)
{
	unsigned int i;

	if (strlen(h->name) > SNAPSHOT_HISTOGRAM_NAME_MAX)
		return "a name longer than " __stringify(SNAPSHOT_HISTOGRAM_NAME_MAX) " bytes";
	if (h->nr_buckets < 2)
		return "fewer than 2 buckets";
	if (!h->bounds && h->nr_buckets > 1 + BITS_PER_TYPE(u64))
		return "more than 65 buckets, and no bounds";
	if (h->nr_buckets > SNAPSHOT_MAX_FIELDS - SNAPSHOT_HISTOGRAM_BUCKETS)
		return "more buckets than an object has fields";
	for (i = 1; h->bounds && i < h->nr_buckets - 1; i++) {
		if (h->bounds[i] <= h->bounds[i - 1])
			return "bounds that do not ascend";
	}
	return NULL;
}

/* Returns how many fields it takes. */
static int check_histogram(const struct snapshot_config *config, unsigned int nr)
{
	const struct snapshot_histogram *h = &config->histograms[nr];
	const char *label = snapshot_log_name(config->name);
	const char *fault = snapshot_name_fault(h->name);

	if (fault) {
		pr_err("%s: the name of histogram %u %s\n", label, nr, fault);
		return -EINVAL;
	}
	fault = histogram_fault(h);
	if (fault) {
		pr_err("%s: histogram %s has %s\n", label, h->name, fault);
		return -EINVAL;
	}
	return SNAPSHOT_HISTOGRAM_BUCKETS + h->nr_buckets;
}

/* Returns how many fields the object will have. Duplicate names are found as they are laid out. */
int snapshot_config_check(const struct snapshot_config *config)
{
	const char *label, *fault;
	unsigned int width, i;
	int err = 0;

	if (!config) {
		pr_err("the config is NULL\n");
		return -EINVAL;
	}
	fault = config->name ? snapshot_name_fault(config->name) : NULL;
	if (fault) {
		pr_err("the object's name %s\n", fault);
		return -EINVAL;
	}

	label = snapshot_log_name(config->name);
	if (config->flags & ~KNOWN_FLAGS) {
		pr_err("%s: unknown flags %#lx\n", label, config->flags & ~KNOWN_FLAGS);
		return -EINVAL;
	}
	if ((!config->nr_fields && !config->nr_histograms) ||
	    (config->nr_fields && !config->fields) ||
	    (config->nr_histograms && !config->histograms)) {
		pr_err("%s: no fields\n", label);
		return -EINVAL;
	}

	width = config->nr_fields;
	for (i = 0; i < config->nr_histograms && width <= SNAPSHOT_MAX_FIELDS; i++) {
		int fields = check_histogram(config, i);

		if (fields < 0)
			return fields;
		width += fields;
	}
	if (width > SNAPSHOT_MAX_FIELDS) {
		pr_err("%s: %u fields, and the limit is %u\n", label, width, SNAPSHOT_MAX_FIELDS);
		return -EINVAL;
	}

	for (i = 0; !err && i < config->nr_fields; i++)
		err = check_field(config, i);
	return err ?: snapshot_description_check(config) ?: width;
}
