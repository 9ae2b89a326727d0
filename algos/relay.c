// SPDX-License-Identifier: GPL-2.0-only
/*
 * Relay: coordinated collect, tuned for the scanner that meets no other.
 *
 * As in the paper of Riany, Shavit and Touitou, scanners that meet work on one
 * view, and none waits for another. There they agree on each row. Here each
 * collects all rows by itself, and one compare-and-swap picks the view that all of
 * them return. A scanner that meets no other pays for one compare-and-swap in all.
 *
 * snapshot_share.c does the sharing. This file gives each view a seat for it. A
 * reader that has no view uses a seat of its CPU, as percpu_snapshot_sum() does.
 */
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/preempt.h>
#include <linux/slab.h>

#include "builtin.h"
#include "lib/row.h"
#include "lib/seats.h"

/* The widest row that relay_try_sum() reads to the stack. */
#define STACK_WORDS	64

struct relay_scan {
	struct snapshot_scan scan;
	struct snapshot_instance *inst;
	struct snapshot_stats *stats;
};

static size_t view_size(const struct snapshot_instance *inst)
{
	return snapshot_instance_words(inst) * sizeof(u64);
}

static bool collect_shared(struct snapshot_scan *s, u64 epoch, u64 *rows)
{
	struct relay_scan *rs = container_of(s, struct relay_scan, scan);
	struct snapshot_instance *inst = rs->inst;
	bool done = snapshot_rows_collect(inst, epoch, 0, inst->p.nr_slots, rows, rs->stats);

	rs->stats->helps++;
	/* It has lost to another collect. One that loses just after this goes uncounted. */
	rs->stats->failed_sc += !done || atomic64_read(s->epoch) != epoch;
	return done;
}

static noinline void scan_shared(struct snapshot_instance *inst, struct snapshot_stats *stats,
				 struct snapshot_seat *seat, u64 *rows)
{
	struct relay_scan rs = {
		{ inst->p.epoch, inst->priv, collect_shared, 0, snapshot_instance_words(inst) },
		inst, stats
	};

	snapshot_scan_shared(&rs.scan, seat, rows);
}

/* Scan with no seat. That fails only if another scanner is at work. */
static bool scan_alone(struct snapshot_instance *inst, struct snapshot_stats *stats, u64 *rows)
{
	u64 epoch;

	return snapshot_epoch_try_start(inst->p.epoch, false, &epoch) &&
	       snapshot_rows_collect(inst, epoch, 0, inst->p.nr_slots, rows, stats) &&
	       snapshot_epoch_holds(inst->p.epoch, epoch);
}

static int relay_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner, u64 *rows)
{
	if (!scan_alone(inst, &scanner->stats, rows))
		scan_shared(inst, &scanner->stats, seat_at(inst->priv, scanner->seat), rows);
	return 0;
}

/* The two buffers that a seat in use holds. */
static int borrow_buffers(struct snapshot_instance *inst, u64 **buffers, gfp_t gfp)
{
	buffers[0] = snapshot_arena_borrow(&inst->arena, view_size(inst), gfp);
	if (IS_ERR(buffers[0]))
		return PTR_ERR(buffers[0]);
	buffers[1] = snapshot_arena_borrow(&inst->arena, view_size(inst), gfp);
	if (IS_ERR(buffers[1]))
		snapshot_arena_return(&inst->arena, buffers[0], view_size(inst));
	return PTR_ERR_OR_ZERO(buffers[1]);
}

static void return_buffers(struct snapshot_instance *inst, u64 *one, u64 *other)
{
	snapshot_arena_return(&inst->arena, one, view_size(inst));
	snapshot_arena_return(&inst->arena, other, view_size(inst));
}

/* Exchange the two buffers of a seat that has no ticket out for two others. */
static void swap_buffers(struct snapshot_seat *seat, u64 **buffers)
{
	u64 *buffer = seat->buffer, *reserve = seat->reserve;

	/* A late helper may still look at these. */
	WRITE_ONCE(seat->buffer, buffers[0]);
	WRITE_ONCE(seat->reserve, buffers[1]);
	buffers[0] = buffer;
	buffers[1] = reserve;
}

static int relay_attach(struct snapshot_instance *inst, unsigned int nr, gfp_t gfp)
{
	struct snapshot_seat *seat;
	u64 *buffers[2];
	int err;

	err = snapshot_seats_prepare(inst, inst->priv, gfp);
	if (err)
		return err;

	seat = seat_at(inst->priv, nr);
	if (!seat) {
		seat = snapshot_arena_alloc(&inst->arena, 1, sizeof(*seat), gfp);
		if (IS_ERR(seat))
			return PTR_ERR(seat);
		seat->nr = nr;
		snapshot_seats_add(inst->priv, nr, seat);
	}

	err = borrow_buffers(inst, buffers, gfp);
	if (!err)
		swap_buffers(seat, buffers);
	return err;
}

/* Between scans, no other scanner uses the buffers that a seat holds. */
static void relay_detach(struct snapshot_instance *inst, unsigned int nr)
{
	struct snapshot_seat *seat = seat_at(inst->priv, nr);

	return_buffers(inst, seat->buffer, seat->reserve);
}

/*
 * A reader with no view scans with preemption off. So it can have a seat of its CPU,
 * and one that gets no CPU time does not keep the rows saving for it.
 */
static void begin_read(struct snapshot_instance *inst)
{
	preempt_disable();
	snapshot_scan_begin(&inst->scans, inst->p.width);
}

static void end_read(struct snapshot_instance *inst)
{
	snapshot_scan_end(&inst->scans, inst->p.width);
	preempt_enable();
}

static int relay_read(struct snapshot_instance *inst, struct snapshot_stats *stats, u64 *rows)
{
	struct snapshot_seat *seat;
	u64 *buffers[2];
	bool done;
	int err;

	begin_read(inst);
	done = scan_alone(inst, stats, rows);
	end_read(inst);
	if (done)
		return 0;

	/*
	 * An allocation that may sleep can give up the CPU even if memory is at hand.
	 * Any number of tasks can be here, so each pays for its buffers.
	 */
	err = borrow_buffers(inst, buffers, GFP_NOWAIT | __GFP_ACCOUNT);
	if (err)
		err = borrow_buffers(inst, buffers, GFP_KERNEL_ACCOUNT);
	if (err)
		return err;

	begin_read(inst);
	/* A task finds all of its CPU's seats free. Their own buffers are too small for a view. */
	seat = snapshot_cpu_seat_get();
	swap_buffers(seat, buffers);
	scan_shared(inst, stats, seat, rows);
	swap_buffers(seat, buffers);
	snapshot_cpu_seat_put();
	end_read(inst);
	return_buffers(inst, buffers[0], buffers[1]);
	return 0;
}

static bool relay_try_sum(struct snapshot_instance *inst, struct snapshot_stats *stats,
			  unsigned int first, unsigned int n, u64 *totals)
{
	u64 small[STACK_WORDS] __uninitialized, *row = small, epoch;
	bool done;

	if (inst->p.width > STACK_WORDS)
		row = kmalloc(inst->p.width * sizeof(*row), GFP_NOWAIT | __GFP_NOWARN);
	if (!row)
		return false;

	begin_read(inst);
	done = snapshot_epoch_try_start(inst->p.epoch, false, &epoch) &&
	       snapshot_rows_sum(inst, epoch, first, n, totals, row, stats) &&
	       snapshot_epoch_holds(inst->p.epoch, epoch);
	end_read(inst);
	if (row != small)
		kfree(row);
	return done;
}

static int relay_init(struct snapshot_instance *inst)
{
	inst->priv = snapshot_arena_alloc(&inst->arena, 1, sizeof(struct snapshot_seats),
					  GFP_KERNEL);
	return PTR_ERR_OR_ZERO(inst->priv) ?: snapshot_rows_init(inst);
}

/* A CPU has a seat in use only for a reader with no view, or for a percpu_snapshot. */
static u64 relay_scan_bound(const struct snapshot_instance *inst)
{
	u64 seats = inst->p.nr_seats + (SNAPSHOT_CPU_SEATS + 1ULL) * inst->p.nr_slots;

	return snapshot_scan_bound(snapshot_rows_collect_bound(inst), seats);
}

struct snapshot_engine snapshot_relay = {
	.name		= "relay",
	.traits		= SNAPSHOT_ROW_TRAITS,
	.max_slots	= SNAPSHOT_ROW_MAX_SLOTS,
	.max_seats	= SNAPSHOT_TABLE_SEATS,
	.update_cost	= "O(1)",
	.scan_cost	= "O(n)",
	.init		= relay_init,
	.attach		= relay_attach,
	.detach		= relay_detach,
	.update		= snapshot_rows_update,
	.scan		= relay_scan,
	.read		= relay_read,
	.try_sum	= relay_try_sum,
	.update_bound	= snapshot_rows_update_bound,
	.scan_bound	= relay_scan_bound,
};
