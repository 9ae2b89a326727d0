// SPDX-License-Identifier: GPL-2.0-only
/*
 * The updates to a row that no shortcut takes: a replacement or modification that
 * is first in its epoch, has interrupted an add or may meet an NMI, and an NMI's add
 * that interrupts any update but the inline one. All of this runs on the row's own
 * CPU, with interrupts off. row.c describes the row, and shortcuts.h its gate.
 */
#include <linux/errno.h>

#include "row.h"

/*
 * An update that an NMI must do something about before it adds. @bank is where a
 * replacement is being written, and @found where a modification wants its fields.
 */
struct snapshot_pending {
	const struct snapshot_change *change;
	struct snapshot_bank *bank;
	u64 *found;
};

/* A row, and the bank of it that this update writes. */
struct writer {
	struct snapshot_instance *inst;
	struct snapshot_row *row;
	struct snapshot_bank *side, *bank;
	struct snapshot_row_nmi *nmi;
	unsigned int width;
};

static struct writer writer_of(struct snapshot_instance *inst, struct snapshot_row *row)
{
	struct snapshot_row_tail *tail = snapshot_row_tail(row, inst->p.width);

	return (struct writer){ inst, row, &tail->side, &row->main, tail->nmi, inst->p.width };
}

/* The copies that readers are being sent to; NULL stands for zeros. */
struct live {
	const u64 *main, *side, *nmi;
};

/* What a reader would get from the row now, leaving out the bank @skip. */
static struct live live_of(const struct writer *w, const struct snapshot_bank *skip)
{
	struct live live = {};

	if (skip != &w->row->main)
		live.main = snapshot_bank_live(&w->row->main);
	if (skip != w->side && (READ_ONCE(w->row->others) & SNAPSHOT_ROW_SIDE))
		live.side = snapshot_bank_live(w->side);
	if (w->nmi && skip != &w->nmi->bank)
		live.nmi = snapshot_bank_live(&w->nmi->bank);
	return live;
}

static u64 value_at(const u64 *copy, size_t field)
{
	return copy ? READ_ONCE(copy[2 * field]) : 0;
}

/*
 * Before an update that depends on the row's values. The main bank enters the
 * epoch even if it is not written: an interrupted inline add that commits after
 * this update must not be in a view that lacks this update.
 */
static void enter_epoch(struct writer *w)
{
	u64 epoch = snapshot_epoch_read(w->inst->p.epoch);

	snapshot_bank_enter(&w->row->main, w->width, epoch, &w->inst->scans);
	if (w->bank == w->side)
		snapshot_bank_enter(w->side, w->width, epoch, &w->inst->scans);
}

static void copy_across(struct snapshot_bank *bank, size_t width, unsigned int to)
{
	size_t i;

	for (i = 0; i < width; i++)
		WRITE_ONCE(bank->cells[2 * i + to], READ_ONCE(bank->cells[2 * i + !to]));
}

/* Fill a copy of @bank so that all of the row's banks add up to @values. */
static void write_remainder(struct snapshot_bank *bank, unsigned int copy, const struct writer *w,
			    const u64 *values)
{
	struct live rest = live_of(w, bank);
	size_t i;

	for (i = 0; i < w->width; i++)
		WRITE_ONCE(bank->cells[2 * i + copy], values[i] - value_at(rest.main, i) -
			   value_at(rest.side, i) - value_at(rest.nmi, i));
}

/* Tell NMIs on this CPU what they are interrupting. */
static void announce(struct writer *w, struct snapshot_pending *pending)
{
	barrier();
	if (w->nmi)
		WRITE_ONCE(w->nmi->pending, pending);
	barrier();
}

/*
 * Replace the row. An NMI that adds in the middle of this must appear after it,
 * and cannot wait for it. So that NMI makes the replacement itself, in its own
 * bank, and moves the count to make the commit here fail: see take_over().
 */
static noinline void replace(struct writer *w, const struct snapshot_change *change)
{
	struct snapshot_pending pending = { .change = change, .bank = w->bank };
	struct snapshot_bank *bank = w->bank;
	u32 done = READ_ONCE(bank->done);

	snapshot_bank_divert(bank);
	announce(w, &pending);
	enter_epoch(w);
	write_remainder(bank, 0, w, change->values);

	/* whole: as in snapshot_bank_count(). Pairs with a reader. */
	smp_wmb();
	if (cmpxchg_local(&bank->done, done, done + 1) != done) {
		/* The update that this one interrupted must not precede the NMI's epoch. */
		enter_epoch(w);
		copy_across(bank, w->width, 0);
		snapshot_bank_commit(bank);
		return;
	}
	/* torn: likewise. Pairs with a reader. */
	smp_wmb();
	announce(w, NULL);
	copy_across(bank, w->width, 1);
}

/* In an NMI: make the replacement that it interrupted, unless that has committed. */
static void take_over(struct writer *w, u64 epoch, const struct snapshot_pending *pending)
{
	struct snapshot_bank *interrupted = pending->bank;

	if (snapshot_bank_live(interrupted) == interrupted->cells)
		return;

	/* This keeps readers on copy 1, and makes the cmpxchg_local() in replace() fail. */
	WRITE_ONCE(interrupted->done, READ_ONCE(interrupted->done) + 2);
	snapshot_bank_enter(w->bank, w->width, epoch, &w->inst->scans);
	snapshot_bank_write(w->bank, write_remainder, w, pending->change->values);
}

static void read_nmi_bank(struct writer *w, const struct snapshot_change *change, u64 *values)
{
	const u64 *live = w->nmi ? snapshot_bank_live(&w->nmi->bank) : NULL;
	unsigned int i;

	for (i = 0; i < change->n; i++)
		values[i] = value_at(live, change->first + i);
}

/*
 * Read some fields, pass them through the client's function and add the
 * differences. An NMI could tear the reading of its own bank, so the first one
 * to land there leaves the values that it found.
 */
static noinline void modify(struct writer *w, const struct snapshot_change *change)
{
	struct snapshot_delta d[SNAPSHOT_MODIFY_MAX] __uninitialized;
	u64 values[SNAPSHOT_MODIFY_MAX] __uninitialized;
	u64 found[SNAPSHOT_MODIFY_MAX] __uninitialized;
	struct snapshot_pending pending = { .change = change, .found = found };
	const u64 *from_nmis = values;
	struct live live;
	unsigned int i;

	announce(w, &pending);
	read_nmi_bank(w, change, values);
	if (w->nmi && !READ_ONCE(w->nmi->pending))
		from_nmis = found;
	announce(w, NULL);

	live = live_of(w, w->nmi ? &w->nmi->bank : NULL);
	for (i = 0; i < change->n; i++) {
		d[i].field = change->first + i;
		values[i] = from_nmis[i] + value_at(live.main, d[i].field) +
			    value_at(live.side, d[i].field);
		d[i].delta = -values[i];
	}
	change->fn(values, change->arg);
	for (i = 0; i < change->n; i++)
		d[i].delta += values[i];

	/* Only now, so that this update is in no earlier epoch than what it read. */
	enter_epoch(w);
	snapshot_bank_add(w->bank, d, change->n);
}

/* A replacement or modification that is @nested in an add, or that an NMI may interrupt. */
static noinline void rewrite_with_care(struct snapshot_instance *inst, struct snapshot_row *row,
				       const struct snapshot_change *change, bool nested)
{
	struct writer w = writer_of(inst, row);

	if (nested) {
		w.bank = w.side;
		snapshot_row_use_side(row);
	}
	if (change->op == SNAPSHOT_OP_SET)
		replace(&w, change);
	else
		modify(&w, change);
	if (nested)
		snapshot_row_change_banks();
}

static noinline int add_from_nmi(struct writer *w, const struct snapshot_change *change)
{
	struct snapshot_pending *pending;
	struct snapshot_row_nmi *nmi = w->nmi;
	u64 epoch;

	if (!nmi || READ_ONCE(nmi->busy))
		return -EDEADLK;

	WRITE_ONCE(nmi->busy, true);
	WRITE_ONCE(nmi->used, true);
	w->bank = &nmi->bank;
	snapshot_row_change_banks();
	epoch = snapshot_epoch_read(w->inst->p.epoch);
	pending = READ_ONCE(nmi->pending);
	if (pending) {
		if (pending->change->op == SNAPSHOT_OP_SET)
			take_over(w, epoch, pending);
		else
			read_nmi_bank(w, pending->change, pending->found);
		WRITE_ONCE(nmi->pending, NULL);
	}
	snapshot_bank_enter(w->bank, w->width, epoch, &w->inst->scans);
	snapshot_bank_add(w->bank, change->deltas, change->n);
	snapshot_row_change_banks();
	WRITE_ONCE(nmi->busy, false);
	return 0;
}

static noinline int add(struct snapshot_instance *inst, struct snapshot_row *row,
			const struct snapshot_change *change)
{
	struct writer w = writer_of(inst, row);

	if (snapshot_row_try_add_slow(row, inst->p.epoch, &inst->scans, w.width, change->deltas,
				      change->n))
		return 0;
	return add_from_nmi(&w, change);
}

/* Returns -EDEADLK for an NMI that has no bank left to write to. */
int snapshot_rows_update(struct snapshot_instance *inst, unsigned int slot,
			 const struct snapshot_change *change)
{
	struct snapshot_row *row = inst->p.rows[slot];
	bool nested;
	u64 gate;

	if (change->op == SNAPSHOT_OP_ADD)
		return add(inst, row, change);

	gate = READ_ONCE(row->gate);
	if (gate & SNAPSHOT_GATE_SLOW)
		return -EDEADLK;

	/* From INLINE and back, or else by SLOW to open. */
	nested = gate & SNAPSHOT_GATE_INLINE;
	WRITE_ONCE(row->gate, gate | SNAPSHOT_GATE_SLOW);
	barrier();
	if (nested || inst->p.nmi) {
		rewrite_with_care(inst, row, change, nested);
	} else {
		snapshot_bank_enter(&row->main, inst->p.width, snapshot_epoch_read(inst->p.epoch),
				    &inst->scans);
		snapshot_row_rewrite(row, true, change, inst->p.width);
	}
	snapshot_row_end(row, nested ? gate : READ_ONCE(row->main.epoch));
	return 0;
}

u64 snapshot_rows_update_bound(const struct snapshot_instance *inst)
{
	/* The worst is a nested replacement that an NMI takes over: it saves two banks twice. */
	return 80 + 13ULL * inst->p.width;
}
