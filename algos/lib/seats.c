// SPDX-License-Identifier: GPL-2.0-only
/* Growing the table of seats, beside scans and beside other newcomers. */
#include <linux/err.h>

#include "seats.h"

int snapshot_seats_prepare(struct snapshot_instance *inst, struct snapshot_seats *seats, gfp_t gfp)
{
	void **table;

	/* Acquire: see the table zeroed. Pairs with the cmpxchg() below. */
	if (smp_load_acquire(&seats->table))
		return 0;

	table = snapshot_arena_alloc(&inst->arena, inst->p.nr_seats, sizeof(*table), gfp);
	if (IS_ERR(table))
		return PTR_ERR(table);
	/* A loser's table stays in the arena, unused. That happens at most once a seat. */
	if (cmpxchg(&seats->table, NULL, table)) {
		/* See the winner's table zeroed. Pairs with its cmpxchg(); ours ordered nothing. */
		smp_rmb();
	}
	return 0;
}

void snapshot_seats_add(struct snapshot_seats *seats, unsigned int nr, void *seat)
{
	int count = atomic_read(&seats->count);

	/* seat: helpers find the seat set up. Pairs with seat_at(). */
	smp_store_release(&seats->table[nr], seat);
	/* inbox: whoever sees this count sees the table. Pairs with visit_seats(). */
	while (count <= nr && !atomic_try_cmpxchg(&seats->count, &count, nr + 1))
		;
}
