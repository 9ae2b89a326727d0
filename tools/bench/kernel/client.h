/* SPDX-License-Identifier: GPL-2.0-only */
/* An object and a lazy counter, for the cases that use the public interface. */
#ifndef _SNAPSHOT_BENCH_CLIENT_H
#define _SNAPSHOT_BENCH_CLIENT_H

#include <linux/delay.h>
#include <linux/err.h>
#include <linux/percpu_snapshot.h>
#include <linux/slab.h>
#include <linux/snapshot.h>

#include "../bench.h"

/* Create an object of @width counters. @name and @algo are as in &struct snapshot_config. */
static inline struct snapshot *bench_object(const char *name, const char *algo, unsigned int width)
{
	struct snapshot_config config = { .name = name, .algo = algo, .nr_fields = width };
	struct {
		struct snapshot_field fields[SNAPSHOT_MAX_FIELDS];
		char names[SNAPSHOT_MAX_FIELDS][12];
	} *columns = kzalloc(sizeof(*columns), GFP_KERNEL);
	struct snapshot *s;
	unsigned int i;

	if (!columns)
		return ERR_PTR(-ENOMEM);
	for (i = 0; i < width; i++) {
		snprintf(columns->names[i], sizeof(columns->names[i]), "f%u", i);
		columns->fields[i].name = columns->names[i];
	}
	config.fields = columns->fields;
	s = snapshot_create(&config);
	kfree(columns);
	return s;
}

/* Make a lazy counter of two fields, and keep it busy until it has spread. */
static inline int bench_init_spread(struct percpu_snapshot *ps)
{
	int err = percpu_snapshot_init_lazy(ps, 2, GFP_KERNEL);
	unsigned int n;

	if (err)
		return err;
	for (n = 1; !percpu_snapshot_is_spread(ps); n++) {
		if (n == 1000000) {
			percpu_snapshot_destroy(ps);
			return -ETIME;
		}
		percpu_snapshot_add(ps, 0, 1);
		if (n % 256 == 0)
			usleep_range(10, 20);
	}
	return 0;
}

#endif /* _SNAPSHOT_BENCH_CLIENT_H */
