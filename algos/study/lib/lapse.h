/* SPDX-License-Identifier: GPL-2.0-only */
/* What the three time-lapse engines share. */
#ifndef _SNAPSHOT_ALGOS_LAPSE_H
#define _SNAPSHOT_ALGOS_LAPSE_H

#include <linux/snapshot/engine.h>

#include "register.h"

/* Each form builds on the one before. */
enum snapshot_lapse_form {
	SNAPSHOT_LAPSE_UNBOUNDED,	/* Section 4.1 */
	SNAPSHOT_LAPSE_BOUNDED,		/* Section 4.3: colors are recycled. */
	SNAPSHOT_LAPSE_SMALL,		/* Section 4.4: a register for each row set aside. */
};

/**
 * struct snapshot_lapse - the state of a time-lapse instance
 * @form: which construction it is
 * @color_bits: the size of a color
 * @asides_at: where the colors end in a slot's register
 * @words: the size of a slot's register: the row (the paper's VALUE), the color
 *	last seen from each seat (QCOLOR) and, unless the form is small, the row
 *	set aside for each seat (VASIDE)
 * @slots: those registers, which every seat reads
 * @own: each slot's private copy of its register
 * @asides: in the small form, VASIDE for each slot and seat
 * @seats: each seat's colors (PCOLOR)
 */
struct snapshot_lapse {
	enum snapshot_lapse_form form;
	unsigned int color_bits;
	size_t asides_at;
	size_t words;
	struct snapshot_register *slots;
	u64 *own;
	struct snapshot_register *asides;
	struct snapshot_lapse_seat *seats;
};

int snapshot_lapse_init(struct snapshot_instance *inst, enum snapshot_lapse_form form);
int snapshot_lapse_update(struct snapshot_instance *inst, unsigned int slot,
			  const struct snapshot_change *change);
int snapshot_lapse_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner,
			u64 *rows);
u64 snapshot_lapse_update_bound(const struct snapshot_instance *inst);
u64 snapshot_lapse_scan_bound(const struct snapshot_instance *inst);

/* Two scans can disagree on the order of updates that overlap both, so there is no one order. */
#define SNAPSHOT_LAPSE_ENGINE(engine_name, init_fn) {					\
	.name		= engine_name,							\
	.owner		= THIS_MODULE,							\
	.traits		= (SNAPSHOT_ALL_PROMISES & ~SNAPSHOT_ONE_ORDER) | SNAPSHOT_READ_WRITE, \
	.max_slots	= 4096,								\
	.max_seats	= 256,								\
	.default_seats	= SNAPSHOT_FEW_SEATS,						\
	.update_cost	= "O(n)",							\
	.scan_cost	= "O(n)",							\
	.init		= init_fn,							\
	.update		= snapshot_lapse_update,					\
	.scan		= snapshot_lapse_scan,						\
	.update_bound	= snapshot_lapse_update_bound,					\
	.scan_bound	= snapshot_lapse_scan_bound,					\
}

/* The form that the derived types are built on. */
extern struct snapshot_engine snapshot_time_lapse_small;

#endif /* _SNAPSHOT_ALGOS_LAPSE_H */
