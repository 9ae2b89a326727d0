// SPDX-License-Identifier: GPL-2.0-only
/*
 * The weak snapshot of Dwork, Herlihy, Plotkin and Waarts, "Time-Lapse
 * Snapshots", section 4.
 *
 * A scan begins by giving every slot a new color, all in one write. An update
 * tags its row with the color that it has from each scanner, and on meeting a
 * new one it sets the previous row aside for that scanner. A scanner that finds
 * its new color on a row takes the one set aside. So a view holds every update
 * that ended before the colors changed and none that began afterwards. Updates
 * under way at that instant can fall on either side, and two scans need not
 * agree about them.
 *
 * Documentation/papers/time-lapse.rst has the departures.
 */
#include <linux/bitops.h>
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/module.h>
#include <linux/snapshot/sc_word.h>
#include <linux/string.h>

#include "lapse.h"
#include "packed.h"
#include "traceable.h"

struct snapshot_lapse_seat {
	struct snapshot_register *counter;	/* In the unbounded form. */
	struct snapshot_traceable *traceable;	/* In the others. */
	u64 *own;				/* The seat's private copy of either. */
};

static bool lapse_bounded(const struct snapshot_lapse *l)
{
	return l->form != SNAPSHOT_LAPSE_UNBOUNDED;
}

static struct snapshot_register *lapse_aside(struct snapshot_instance *inst, unsigned int slot,
					     unsigned int seat)
{
	struct snapshot_lapse *l = inst->priv;

	return snapshot_register_at(l->asides, slot * inst->p.nr_seats + seat);
}

/* Figure 1, line 1, and its replacement in section 4.3. */
static u64 lapse_consume(struct snapshot_lapse *l, unsigned int slot, unsigned int seat)
{
	u64 color;

	if (lapse_bounded(l))
		return snapshot_traceable_consume(l->seats[seat].traceable, slot);

	snapshot_step_begin();
	snapshot_copy_from_shared(&color, snapshot_register_read(l->seats[seat].counter, slot), 1);
	snapshot_step_end();
	return color;
}

/* Figure 1, and lines 2' and 3' of section 4.4. */
int snapshot_lapse_update(struct snapshot_instance *inst, unsigned int slot,
			  const struct snapshot_change *change)
{
	struct snapshot_lapse *l = inst->priv;
	unsigned int width = inst->p.width, seat;
	u64 *row = l->own + slot * l->words;

	for (seat = 0; seat < inst->p.nr_seats; seat++) {
		u64 color = lapse_consume(l, slot, seat);

		if (color == snapshot_packed_get(row + width, seat, l->color_bits))
			continue;
		snapshot_packed_set(row + width, seat, l->color_bits, color);
		if (l->form == SNAPSHOT_LAPSE_SMALL)
			snapshot_register_write(lapse_aside(inst, slot, seat), row);
		else
			memcpy(row + l->asides_at + seat * width, row, width * sizeof(*row));
	}
	snapshot_change_apply(change, row, width);
	snapshot_register_write(snapshot_register_at(l->slots, slot), row);
	return 0;
}
EXPORT_SYMBOL_GPL(snapshot_lapse_update);

/* Reads a slot's register into *@row, and returns the color that it bears for @seat. */
static u64 lapse_read(struct snapshot_instance *inst, unsigned int slot, unsigned int seat,
		      const u64 **row)
{
	struct snapshot_lapse *l = inst->priv;

	*row = snapshot_register_read(snapshot_register_at(l->slots, slot), seat);
	return snapshot_packed_read(*row + inst->p.width, seat, l->color_bits);
}

/* Figure 3. */
static void lapse_produce_next(struct snapshot_lapse_seat *me)
{
	++*me->own;
	snapshot_register_write(me->counter, me->own);
}

/* Figure 4. */
static void lapse_produce_unused(struct snapshot_instance *inst, unsigned int seat)
{
	struct snapshot_lapse *l = inst->priv;
	struct snapshot_lapse_seat *me = &l->seats[seat];
	unsigned long in_use;
	unsigned int slot;
	const u64 *row;

	for (slot = 0; slot < inst->p.nr_slots; slot++) {
		in_use = snapshot_traceable_collect(me->traceable, slot);
		snapshot_step_begin();
		in_use |= BIT(lapse_read(inst, slot, seat, &row));
		snapshot_step_end();
		snapshot_packed_set(me->own, slot, SNAPSHOT_COLOR_BITS, __ffs(~in_use));
	}
	snapshot_traceable_reveal(me->traceable, me->own);
}

/* Figure 2, lines 2 and 3, and their replacements in section 4.4, for one slot. */
static void lapse_take(struct snapshot_instance *inst, unsigned int slot, unsigned int seat,
		       u64 *to)
{
	struct snapshot_lapse *l = inst->priv;
	u64 color = snapshot_packed_get(l->seats[seat].own, lapse_bounded(l) ? slot : 0,
					l->color_bits);
	const u64 *row;
	bool too_new;

	snapshot_step_begin();
	too_new = lapse_read(inst, slot, seat, &row) == color;
	if (too_new && l->form == SNAPSHOT_LAPSE_SMALL) {
		/* A second register, so a second of the paper's steps. */
		snapshot_step_end();
		snapshot_step_begin();
		row = snapshot_register_read(lapse_aside(inst, slot, seat), 0);
	} else if (too_new) {
		row += l->asides_at + seat * inst->p.width;
	}
	snapshot_copy_from_shared(to, row, inst->p.width);
	snapshot_step_end();
}

/* Figure 2. */
int snapshot_lapse_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner, u64 *rows)
{
	struct snapshot_lapse *l = inst->priv;
	unsigned int slot;

	if (lapse_bounded(l))
		lapse_produce_unused(inst, scanner->seat);
	else
		lapse_produce_next(&l->seats[scanner->seat]);

	for (slot = 0; slot < inst->p.nr_slots; slot++)
		lapse_take(inst, slot, scanner->seat, rows + slot * inst->p.width);
	return 0;
}
EXPORT_SYMBOL_GPL(snapshot_lapse_scan);

/* A read of a register, and a look at one color in it. */
#define LAPSE_READ_STEPS	(SNAPSHOT_REGISTER_READ_STEPS + 1)

u64 snapshot_lapse_update_bound(const struct snapshot_instance *inst)
{
	const struct snapshot_lapse *l = inst->priv;
	u64 per_seat = lapse_bounded(l) ? SNAPSHOT_CONSUME_STEPS : LAPSE_READ_STEPS;

	if (l->form == SNAPSHOT_LAPSE_SMALL)
		per_seat += snapshot_register_write_steps(inst->p.width, 1);
	return inst->p.nr_seats * per_seat +
	       snapshot_register_write_steps(l->words, inst->p.nr_seats);
}
EXPORT_SYMBOL_GPL(snapshot_lapse_update_bound);

u64 snapshot_lapse_scan_bound(const struct snapshot_instance *inst)
{
	const struct snapshot_lapse *l = inst->priv;
	u64 per_slot = LAPSE_READ_STEPS + inst->p.width;
	unsigned int n = inst->p.nr_slots;

	if (!lapse_bounded(l))
		return snapshot_register_write_steps(1, n) + n * per_slot;

	per_slot += SNAPSHOT_COLLECT_STEPS + LAPSE_READ_STEPS;
	if (l->form == SNAPSHOT_LAPSE_SMALL)
		per_slot += SNAPSHOT_REGISTER_READ_STEPS;
	return snapshot_reveal_steps(n) + n * per_slot;
}
EXPORT_SYMBOL_GPL(snapshot_lapse_scan_bound);

static int lapse_init_seat(struct snapshot_instance *inst, struct snapshot_lapse_seat *seat)
{
	unsigned int n = inst->p.nr_slots;
	struct snapshot_lapse *l = inst->priv;
	size_t words = snapshot_packed_words(lapse_bounded(l) ? n : 1, l->color_bits);

	seat->own = snapshot_arena_alloc(&inst->arena, words, sizeof(u64), GFP_KERNEL);
	if (IS_ERR(seat->own))
		return PTR_ERR(seat->own);
	if (lapse_bounded(l)) {
		seat->traceable = snapshot_traceable_create(&inst->arena, n);
		return PTR_ERR_OR_ZERO(seat->traceable);
	}
	seat->counter = snapshot_registers_create(&inst->arena, 1, words, n);
	return PTR_ERR_OR_ZERO(seat->counter);
}

int snapshot_lapse_init(struct snapshot_instance *inst, enum snapshot_lapse_form form)
{
	const struct snapshot_params *p = &inst->p;
	struct snapshot_arena *arena = &inst->arena;
	struct snapshot_lapse *l;
	unsigned int seat;
	int err = 0;

	l = snapshot_arena_alloc(arena, 1, sizeof(*l), GFP_KERNEL);
	if (IS_ERR(l))
		return PTR_ERR(l);
	inst->priv = l;
	l->form = form;
	l->color_bits = lapse_bounded(l) ? SNAPSHOT_COLOR_BITS : 64;
	l->asides_at = p->width + snapshot_packed_words(p->nr_seats, l->color_bits);
	l->words = l->asides_at;

	if (form == SNAPSHOT_LAPSE_SMALL) {
		l->asides = snapshot_registers_create(arena, p->nr_slots * p->nr_seats,
						      p->width, 1);
		if (IS_ERR(l->asides))
			return PTR_ERR(l->asides);
	} else {
		l->words += (size_t)p->nr_seats * p->width;
	}
	l->slots = snapshot_registers_create(arena, p->nr_slots, l->words, p->nr_seats);
	if (IS_ERR(l->slots))
		return PTR_ERR(l->slots);
	l->own = snapshot_arena_alloc(arena, p->nr_slots, l->words * sizeof(u64), GFP_KERNEL);
	if (IS_ERR(l->own))
		return PTR_ERR(l->own);
	l->seats = snapshot_arena_alloc(arena, p->nr_seats, sizeof(*l->seats), GFP_KERNEL);
	if (IS_ERR(l->seats))
		return PTR_ERR(l->seats);

	for (seat = 0; seat < p->nr_seats && !err; seat++)
		err = lapse_init_seat(inst, &l->seats[seat]);
	return err;
}
EXPORT_SYMBOL_GPL(snapshot_lapse_init);

MODULE_DESCRIPTION("What the time-lapse snapshot engines share");
MODULE_LICENSE("GPL");
