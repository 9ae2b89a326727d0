/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Objects and views from the inside: their data, and then what each file offers,
 * in the layers of parts.mk. A file calls only those that come before it.
 */
#ifndef _SNAPSHOT_OBJECT_OBJECT_H
#define _SNAPSHOT_OBJECT_OBJECT_H

#include <linux/cache.h>
#include <linux/container_of.h>
#include <linux/irq_work.h>
#include <linux/kref.h>
#include <linux/list.h>
#include <linux/notifier.h>
#include <linux/snapshot.h>
#include <linux/snapshot/engine.h>
#include <linux/snapshot/histogram.h>
#include <linux/spinlock.h>

#include "name.h"

/* A histogram's fields, counting from its first. */
enum { SNAPSHOT_HISTOGRAM_COUNT, SNAPSHOT_HISTOGRAM_SUM, SNAPSHOT_HISTOGRAM_BUCKETS };

/* A histogram as laid out in an object. @bounds is there for @log2 too. */
struct snapshot_buckets {
	const char *name;
	unsigned int first, nr_buckets;
	bool log2;
	const u64 *bounds;
};

/* A gauge that a restore leaves out, and takes off the field @counter unless that is negative. */
struct snapshot_transient {
	int gauge, counter;
};

/* Restored values, laid out as in a view; as much room again for snapshot_update(); their sums. */
struct snapshot_base {
	u64 *scratch, *totals;
	u64 rows[];
};

/*
 * @own:	the scanner at seat 0; @own_lock guards it, unless the seat can be lent
 * @taken:	bitmap of the seats that views have
 * @retired:	the statistics of views that are gone
 */
struct snapshot_seating {
	raw_spinlock_t own_lock;	/* See above. */
	struct snapshot_scanner own;
	bool own_attached;
	atomic_long_t seatless_scans;
	unsigned long *taken;
	raw_spinlock_t views_lock;	/* Guards the rest. */
	struct list_head views;
	struct snapshot_stats retired;
};

/*
 * @s:		what the inline update reads; on a cache line of its own
 * @inst:	the engine, with a slot for each CPU number
 * @base:	set at most once, by a restore
 * @id:		random; tells this object from another of its name
 * @names:	holds every name, and @bounds every histogram's bounds
 * @nmi_rows:	each CPU's bank for NMIs, or NULL
 * @row_table:	each CPU's row, for the engine
 * @ref:	held by the creator and by each view
 * @bytes:	memory held outside the arena, views aside; @per_cpu_bytes of it for each CPU
 * @dropped:	updates that were refused
 * @misuses:	bitmap of what has happened; @logged is what has been reported
 * @refresh:	that of the description, with @refresh_arg
 * @shown:	what &snapshot_presenter.add returned, or NULL
 */
struct snapshot_object {
	struct snapshot s;
	struct snapshot_instance inst ____cacheline_aligned;
	struct snapshot_base *base;
	struct snapshot_row __percpu *nmi_rows;
	struct snapshot_row **row_table;
	const char *name;
	struct snapshot_field *fields;
	struct snapshot_buckets *histograms;
	struct snapshot_transient *transients;
	unsigned int nr_histograms, nr_transients;
	char *names;
	u64 *bounds;
	u64 id;
	unsigned int flags;
	struct kref ref;
	size_t bytes, per_cpu_bytes;

	struct snapshot_seating seating;

	atomic_long_t dropped;
	unsigned long misuses, logged;
	struct irq_work report;

	int (*refresh)(void *arg);
	void *refresh_arg;
	void *shown;
	struct snapshot_view *last_view;
	struct notifier_block panic;
};

struct snapshot_view {
	struct snapshot_object *object;
	struct snapshot_scanner scanner;
	struct list_head node;
	bool seatless;
	u64 rows[];
};

static inline struct snapshot_object *to_object(struct snapshot *s)
{
	return container_of(s, struct snapshot_object, s);
}

/* Before a scan or a restore on behalf of a file. It may sleep. */
static inline int snapshot_refresh(struct snapshot_object *obj)
{
	return obj->refresh ? obj->refresh(obj->refresh_arg) : 0;
}

/* For log messages. */
static inline const char *snapshot_log_name(const char *name)
{
	return name ?: "(unnamed)";
}

static inline size_t snapshot_view_size(const struct snapshot_object *obj)
{
	return sizeof(struct snapshot_view) + snapshot_instance_words(&obj->inst) * sizeof(u64);
}

/* layout.c */
int __must_check snapshot_layout_init(struct snapshot_object *obj,
				      const struct snapshot_config *config, unsigned int width);
void snapshot_layout_free(struct snapshot_object *obj);
int snapshot_find_field(const struct snapshot_field *fields, unsigned int n, const char *name);

/* description.c */
int __must_check snapshot_description_check(const struct snapshot_config *config);

/* config.c */
int __must_check snapshot_config_check(const struct snapshot_config *config);

/* registry.c */
bool snapshot_engine_is_registered(const char *name);
void snapshot_visit_engines(void (*fn)(const struct snapshot_engine *engine, void *arg), void *arg);

/* misuse.c */

/* Why an update or a read was dropped. Each cause is logged once for each object. */
enum snapshot_misuse {
	SNAPSHOT_BAD_FIELD,
	SNAPSHOT_BAD_RANGE,
	SNAPSHOT_BAD_CONTEXT,
	SNAPSHOT_SPENT,
	SNAPSHOT_ENGINE_FAILED,
	SNAPSHOT_NR_MISUSES,
};

void snapshot_misuse(struct snapshot_object *obj, enum snapshot_misuse cause);
void snapshot_misuse_init(struct snapshot_object *obj);
void snapshot_misuse_stop(struct snapshot_object *obj);

/* seating.c */

/* What an object costs, and what its scanners have been through. */
struct snapshot_usage {
	struct snapshot_stats stats;
	unsigned int nr_views;
	size_t bytes;
};

unsigned int snapshot_views_in(unsigned int nr_seats);
unsigned int snapshot_seats_for(const struct snapshot_engine *engine, unsigned int nr_views);
int __must_check snapshot_seating_init(struct snapshot_object *obj);
void snapshot_seating_free(struct snapshot_object *obj);
int __must_check snapshot_seat_take(struct snapshot_view *view, gfp_t gfp);
void snapshot_seat_leave(struct snapshot_view *view);
int __must_check snapshot_scan_for_reader(struct snapshot_view *view);
void snapshot_count_seatless(struct snapshot_object *obj, const struct snapshot_stats *stats);
struct snapshot_usage snapshot_usage(struct snapshot_object *obj);

/* release.c */
void snapshot_object_put(struct snapshot_object *obj);

/* read.c */
void *__must_check snapshot_read_alloc(size_t size);
struct snapshot_view *__must_check snapshot_read(struct snapshot_object *obj);

/* checkpoint.c */
#define SNAPSHOT_WHY_SIZE	128
size_t snapshot_image_size(const struct snapshot_object *obj);
void snapshot_image_write(const struct snapshot_view *view, void *data);
int __must_check snapshot_object_restore(struct snapshot_object *obj, const void *image,
					 size_t size, char why[SNAPSHOT_WHY_SIZE]);

/* panic.c */
int __must_check snapshot_panic_add(struct snapshot_object *obj);
void snapshot_panic_remove(struct snapshot_object *obj);

/* create.c */

/*
 * What shows objects to userspace. Both calls may sleep.
 * @add:	the last step of creating an object; an error pointer fails that
 * @remove:	the first step of destroying it; gets what @add returned
 */
struct snapshot_presenter {
	void *(*add)(struct snapshot_object *obj, const struct snapshot_config *config);
	void (*remove)(void *shown);
};

void snapshot_set_presenter(const struct snapshot_presenter *new);

#endif /* _SNAPSHOT_OBJECT_OBJECT_H */
