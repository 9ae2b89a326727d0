// SPDX-License-Identifier: GPL-2.0-only
/*
 * Who sits where at an object's engine.
 *
 * The default engine serves a reader that has no view in a seat of its CPU. At other
 * engines it uses seat 0, the object's own. A reader holds that for one scan, with
 * preemption off, so one that gets no CPU time holds nothing. Each view has one of
 * the other seats, so readers and clients cannot crowd each other out.
 *
 * The one exception is an engine with a single seat. The object lends that to its
 * only view, and refuses readers for as long as the view exists.
 */
#include <linux/bitmap.h>
#include <linux/gfp.h>

#include "scan.h"
#include "object.h"

#define OWN_SEAT	0

static unsigned int first_view_seat(unsigned int nr_seats)
{
	return nr_seats > 1 ? OWN_SEAT + 1 : OWN_SEAT;
}

/* How many views an engine with @nr_seats has room for. */
unsigned int snapshot_views_in(unsigned int nr_seats)
{
	return nr_seats - first_view_seat(nr_seats);
}

/* The seats to ask @engine for. For 0 views that is 0, its default. */
unsigned int snapshot_seats_for(const struct snapshot_engine *engine, unsigned int nr_views)
{
	if (!nr_views || nr_views == UINT_MAX)
		return nr_views;
	return nr_views + first_view_seat(engine->max_seats);
}

static bool reads_without_seat(const struct snapshot_object *obj)
{
	return obj->inst.engine->read && obj->inst.p.nr_seats > 1;
}

/* After the engine has started. Returns -EBUSY if it has no room for even one scanner. */
int snapshot_seating_init(struct snapshot_object *obj)
{
	struct snapshot_seating *seating = &obj->seating;
	int err;

	raw_spin_lock_init(&seating->own_lock);
	raw_spin_lock_init(&seating->views_lock);
	INIT_LIST_HEAD(&seating->views);

	seating->taken = bitmap_zalloc(obj->inst.p.nr_seats, GFP_KERNEL);
	if (!seating->taken)
		return -ENOMEM;
	obj->bytes += BITS_TO_LONGS(obj->inst.p.nr_seats) * sizeof(long);
	if (reads_without_seat(obj))
		return 0;

	err = snapshot_instance_attach(&obj->inst, &seating->own, OWN_SEAT, GFP_KERNEL);
	seating->own_attached = !err;
	return err;
}

/* It is safe if snapshot_seating_init() failed, or was never called. */
void snapshot_seating_free(struct snapshot_object *obj)
{
	if (obj->seating.own_attached)
		snapshot_instance_detach(&obj->inst, &obj->seating.own);
	bitmap_free(obj->seating.taken);
}

/* Give a new view the lowest free seat. Returns 0, -EBUSY or -ENOMEM. */
int snapshot_seat_take(struct snapshot_view *view, gfp_t gfp)
{
	struct snapshot_seating *seating = &view->object->seating;
	struct snapshot_instance *inst = &view->object->inst;
	unsigned int nr_seats = inst->p.nr_seats, seat;
	unsigned long flags;
	int err;

	do {
		seat = find_next_zero_bit(seating->taken, nr_seats, first_view_seat(nr_seats));
		if (seat >= nr_seats)
			return -EBUSY;
	} while (test_and_set_bit_lock(seat, seating->taken));

	view->scanner = (struct snapshot_scanner){ .seat = seat };
	err = seat == OWN_SEAT ? 0 : snapshot_instance_attach(inst, &view->scanner, seat, gfp);
	if (err) {
		clear_bit_unlock(seat, seating->taken);
		return err;
	}

	raw_spin_lock_irqsave(&seating->views_lock, flags);
	list_add(&view->node, &seating->views);
	raw_spin_unlock_irqrestore(&seating->views_lock, flags);
	return 0;
}

static void add_stats(struct snapshot_stats *sum, const struct snapshot_stats *stats)
{
	/* A scanner may be counting meanwhile; each figure is then a moment old. */
	struct snapshot_stats now = data_race(*stats);

	sum->scans += now.scans;
	sum->helps += now.helps;
	sum->failed_sc += now.failed_sc;
	sum->retries += now.retries;
}

void snapshot_seat_leave(struct snapshot_view *view)
{
	struct snapshot_seating *seating = &view->object->seating;
	unsigned long flags;

	if (view->scanner.seat != OWN_SEAT)
		snapshot_instance_detach(&view->object->inst, &view->scanner);
	raw_spin_lock_irqsave(&seating->views_lock, flags);
	list_del(&view->node);
	add_stats(&seating->retired, &view->scanner.stats);
	raw_spin_unlock_irqrestore(&seating->views_lock, flags);
	clear_bit_unlock(view->scanner.seat, seating->taken);
}

/* Count a scan that was made without a seat. Only one that met a rival takes the lock. */
void snapshot_count_seatless(struct snapshot_object *obj, const struct snapshot_stats *stats)
{
	struct snapshot_seating *seating = &obj->seating;
	unsigned long flags;

	atomic_long_inc(&seating->seatless_scans);
	if (likely(!stats->helps && !stats->failed_sc && !stats->retries))
		return;
	raw_spin_lock_irqsave(&seating->views_lock, flags);
	add_stats(&seating->retired, stats);
	raw_spin_unlock_irqrestore(&seating->views_lock, flags);
}

static int scan_as(struct snapshot_scanner *scanner, struct snapshot_view *view)
{
	int err;

	view->scanner = *scanner;
	err = snapshot_scan(view);
	scanner->stats = view->scanner.stats;
	return err;
}

/* As snapshot_scan(), for a task whose view has no seat. Returns -EBUSY if seat 0 is lent. */
int snapshot_scan_for_reader(struct snapshot_view *view)
{
	struct snapshot_object *obj = view->object;
	struct snapshot_seating *seating = &obj->seating;
	unsigned long flags;
	int err = -EBUSY;

	if (reads_without_seat(obj)) {
		view->seatless = true;
		err = snapshot_scan(view);
		snapshot_count_seatless(obj, &view->scanner.stats);
		return err;
	}

	if (first_view_seat(obj->inst.p.nr_seats) != OWN_SEAT) {
		raw_spin_lock(&seating->own_lock);
		err = scan_as(&seating->own, view);
		raw_spin_unlock(&seating->own_lock);
		return err;
	}

	/* A new view, which an interrupt may ask for, takes this lock before it can scan. */
	raw_spin_lock_irqsave(&seating->views_lock, flags);
	if (list_empty(&seating->views))
		err = scan_as(&seating->own, view);
	raw_spin_unlock_irqrestore(&seating->views_lock, flags);
	return err;
}

struct snapshot_usage snapshot_usage(struct snapshot_object *obj)
{
	struct snapshot_seating *seating = &obj->seating;
	struct snapshot_usage usage = {};
	struct snapshot_view *view;
	unsigned long flags;

	raw_spin_lock_irqsave(&seating->views_lock, flags);
	usage.stats = seating->retired;
	list_for_each_entry(view, &seating->views, node) {
		add_stats(&usage.stats, &view->scanner.stats);
		usage.nr_views++;
	}
	raw_spin_unlock_irqrestore(&seating->views_lock, flags);
	add_stats(&usage.stats, &seating->own.stats);
	usage.stats.scans += atomic_long_read(&seating->seatless_scans);

	usage.bytes = obj->bytes + atomic_long_read(&obj->inst.arena.bytes) +
		      usage.nr_views * snapshot_view_size(obj);
	if (snapshot_base(obj))
		usage.bytes += snapshot_base_size(obj);
	return usage;
}
