/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A table of scanners' seats, for engines whose scanners help each other.
 *
 * A seat is made when it is first taken, and stays until the instance goes. So
 * a late helper may always touch it, and scanners that never existed cost
 * nothing.
 *
 * This is not where seats are given out. object/seating.c picks a view's number for
 * any engine, and most engines need no more than that number.
 */
#ifndef _SNAPSHOT_ALGOS_SEATS_H
#define _SNAPSHOT_ALGOS_SEATS_H

#include <linux/snapshot/engine.h>

int __must_check snapshot_seats_prepare(struct snapshot_instance *inst,
					struct snapshot_seats *seats, gfp_t gfp);
void snapshot_seats_add(struct snapshot_seats *seats, unsigned int nr, void *seat);

/* For scanners, after snapshot_seats_prepare(). NULL if the seat was never made. */
static inline void *seat_at(const struct snapshot_seats *seats, unsigned int nr)
{
	/* The address dependency pairs with the release in snapshot_seats_add(). */
	return READ_ONCE(seats->table[nr]);
}

#endif /* _SNAPSHOT_ALGOS_SEATS_H */
