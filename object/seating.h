/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SNAPSHOT_OBJECT_SEATING_H
#define _SNAPSHOT_OBJECT_SEATING_H

#include "object.h"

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

#endif /* _SNAPSHOT_OBJECT_SEATING_H */
