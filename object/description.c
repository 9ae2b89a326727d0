// SPDX-License-Identifier: GPL-2.0-only
/* Checking a client's description of its object. A string that fails is never printed. */
#define pr_fmt(fmt) "snapshot: " fmt

#include <linux/printk.h>
#include <linux/snapshot/description.h>
#include <linux/string.h>

#include "object.h"

static const char *optional(const char *(*fault_of)(const char *string), const char *string)
{
	return string ? fault_of(string) : NULL;
}

static const char *label_name_fault(const struct snapshot_label *labels, unsigned int nr)
{
	const char *name = labels[nr].name, *fault = snapshot_identifier_fault(name);

	if (fault)
		return fault;
	if (!strcmp(name, "le") || !strcmp(name, "quantile"))
		return "is reserved";
	while (nr--) {
		if (!strcmp(name, labels[nr].name))
			return "is that of an earlier one";
	}
	return NULL;
}

static const struct snapshot_field *own_field(const struct snapshot_config *config,
					      const char *name)
{
	int nr = snapshot_find_field(config->fields, config->nr_fields, name);

	return nr < 0 ? NULL : &config->fields[nr];
}

static const char *metric_name_fault(const struct snapshot_config *config, unsigned int nr)
{
	const struct snapshot_metric *metrics = config->description->metrics;
	const char *name = metrics[nr].name, *fault = snapshot_name_fault(name);
	unsigned int i;

	if (fault)
		return fault;
	while (nr--) {
		if (!strcmp(name, metrics[nr].name))
			return "is that of an earlier one";
	}
	for (i = 0; i < config->nr_histograms; i++) {
		if (!strcmp(name, config->histograms[i].name))
			return own_field(config, name) ? "fits both a field and a histogram" : NULL;
	}
	return own_field(config, name) ? NULL : "fits no field or histogram";
}

static bool is_of_kind(const struct snapshot_config *config, const char *name,
		       enum snapshot_kind kind)
{
	const struct snapshot_field *field = own_field(config, name);

	return field && field->kind == kind;
}

/* Logs "the @part of @whole @nr @fault", if there is a fault. */
static int report(const struct snapshot_config *config, const char *part, const char *whole,
		  unsigned int nr, const char *fault)
{
	if (!fault)
		return 0;
	pr_err("%s: the %s of %s %u %s\n", snapshot_log_name(config->name), part, whole, nr, fault);
	return -EINVAL;
}

static const char *scale_fault(int scale)
{
	if (scale < -SNAPSHOT_MAX_SCALE || scale > SNAPSHOT_MAX_SCALE)
		return "is further than " __stringify(SNAPSHOT_MAX_SCALE) " from 0";
	return NULL;
}

static const char *transient_fault(const struct snapshot_config *config,
				   const struct snapshot_metric *m)
{
	if (m->transient && !is_of_kind(config, m->name, SNAPSHOT_GAUGE))
		return "is only for a gauge";
	if (m->counted_in && !m->transient)
		return "must be set with counted_in";
	if (m->counted_in && !is_of_kind(config, m->counted_in, SNAPSHOT_COUNTER))
		return "has a counted_in that is none of the config's counters";
	return NULL;
}

static int check_metric(const struct snapshot_config *config, unsigned int nr)
{
	const struct snapshot_metric *m = &config->description->metrics[nr];

	return report(config, "name", "metric", nr, metric_name_fault(config, nr)) ?:
	       report(config, "help", "metric", nr, optional(snapshot_text_fault, m->help)) ?:
	       report(config, "unit", "metric", nr, optional(snapshot_identifier_fault, m->unit)) ?:
	       report(config, "scale", "metric", nr, scale_fault(m->scale)) ?:
	       report(config, "export_as", "metric", nr,
		      optional(snapshot_identifier_fault, m->export_as)) ?:
	       report(config, "transient flag", "metric", nr, transient_fault(config, m));
}

static int check_label(const struct snapshot_config *config, unsigned int nr)
{
	const struct snapshot_label *labels = config->description->labels;

	return report(config, "name", "label", nr, label_name_fault(labels, nr)) ?:
	       report(config, "value", "label", nr, snapshot_text_fault(labels[nr].value));
}

static int check_count(const struct snapshot_config *config, const char *what, const void *table,
		       unsigned int count, unsigned int limit)
{
	const char *name = snapshot_log_name(config->name);

	if (count > limit)
		pr_err("%s: %u %s, and the limit is %u\n", name, count, what, limit);
	else if (count && !table)
		pr_err("%s: the table of %s is NULL\n", name, what);
	else
		return 0;
	return -EINVAL;
}

/* The rest of @config has been checked. */
int snapshot_description_check(const struct snapshot_config *config)
{
	const struct snapshot_description *d = config->description;
	const char *fault;
	unsigned int i;
	int err;

	if (!d)
		return 0;

	fault = optional(snapshot_identifier_fault, d->family);
	if (fault) {
		pr_err("%s: the family %s\n", snapshot_log_name(config->name), fault);
		return -EINVAL;
	}
	err = check_count(config, "labels", d->labels, d->nr_labels, SNAPSHOT_MAX_LABELS) ?:
	      check_count(config, "metrics", d->metrics, d->nr_metrics,
			  config->nr_fields + config->nr_histograms);
	for (i = 0; !err && i < d->nr_labels; i++)
		err = check_label(config, i);
	for (i = 0; !err && i < d->nr_metrics; i++)
		err = check_metric(config, i);
	return err;
}
