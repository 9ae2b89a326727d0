/* SPDX-License-Identifier: GPL-2.0-only */
/* What an object's numbers mean, for those who export, graph or restore them. */
#ifndef _LINUX_SNAPSHOT_DESCRIPTION_H
#define _LINUX_SNAPSHOT_DESCRIPTION_H

#include <linux/snapshot.h>

#define SNAPSHOT_MAX_LABELS	8
#define SNAPSHOT_MAX_SCALE	18

/**
 * struct snapshot_metric - what one field or histogram means
 * @name: its name in the config
 * @help: text that says what it counts; NULL for none
 * @unit: an identifier for its base unit, in the plural: "bytes", "seconds";
 *	NULL for a plain count
 * @scale: a value times 10 to this power is in @unit, so -6 for microseconds;
 *	from -18 to 18. A histogram's unit and scale are those of its sum and bounds.
 * @export_as: an identifier to export in place of @name, such as "latency" for
 *	``latency_us``; NULL for @name itself
 * @transient: this gauge counts things that do not outlive the object, such as
 *	requests in flight, so a restore leaves its saved value out
 * @counted_in: with @transient, the name of a counter in &snapshot_config.fields
 *	that has counted those things too, such as requests started. A restore
 *	takes the gauge's saved value off it. NULL for none.
 */
struct snapshot_metric {
	const char *name;
	const char *help;
	const char *unit;
	int scale;
	const char *export_as;
	bool transient;
	const char *counted_in;
};

/**
 * struct snapshot_label - what tells an object from others of its family
 * @name: an identifier, such as "device"; not "le" or "quantile", which
 *	Prometheus keeps for itself
 * @value: text, such as "sda"
 */
struct snapshot_label {
	const char *name;
	const char *value;
};

/**
 * struct snapshot_description - what an object's numbers mean
 * @family: an identifier that objects with the same fields share, such as
 *	"block"; NULL for none
 * @labels: labels, no two of one name
 * @nr_labels: how many there are; at most 8
 * @metrics: in any order, and at most one for each field and histogram
 * @nr_metrics: how many there are
 * @refresh: brings up to date what is sampled and not counted; NULL for none. It
 *	is called before each scan or restore that a file of the object asks for,
 *	from the time of snapshot_create() until snapshot_destroy() returns, and by
 *	several readers at once. It may sleep. An error fails the read or restore.
 * @refresh_arg: its argument
 *
 * An *identifier* is 1 to 63 lower-case ASCII letters, digits and underscores,
 * and starts with a letter. *Text* is 1 to 255 bytes of UTF-8, with no control
 * character, and no white space but the plain space.
 */
struct snapshot_description {
	const char *family;
	const struct snapshot_label *labels;
	unsigned int nr_labels;
	const struct snapshot_metric *metrics;
	unsigned int nr_metrics;
	int (*refresh)(void *arg);
	void *refresh_arg;
};

#endif /* _LINUX_SNAPSHOT_DESCRIPTION_H */
