// SPDX-License-Identifier: GPL-2.0-only
/*
 * The updater's register of Riany, Shavit and Touitou, "Towards a Practical
 * Snapshot Algorithm", Figure 1, for writers that nest.
 *
 * A bank of <linux/snapshot/bank.h> is that register, for one writer at a time. A
 * row's values are the sum of up to three banks:
 *
 * - The main bank takes the inline adds, and whatever else can go there.
 * - The side bank takes an update that has interrupted an inline add, which may
 *   have left the main bank half written.
 * - Every update but the inline one runs with interrupts off, so only an NMI can
 *   nest any deeper. It gets the third bank.
 *
 * This file lays rows out, row_update.c writes them and row_collect.c reads them.
 */
#include <linux/cache.h>
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/kernel.h>

#include "row.h"

/* The size of a row, or of the further memory that it needs if NMIs may add. */
size_t snapshot_row_size(unsigned int width, bool for_nmi)
{
	size_t bank = snapshot_bank_size(width);

	if (for_nmi)
		return ALIGN(offsetof(struct snapshot_row_nmi, bank) + bank, SMP_CACHE_BYTES);
	return ALIGN(offsetof(struct snapshot_row, main) + bank +
		     offsetof(struct snapshot_row_tail, side) + bank, SMP_CACHE_BYTES);
}

/* Give a new row that further @memory, zeroed. */
void snapshot_row_set_nmi(struct snapshot_row *row, unsigned int width, void *memory)
{
	snapshot_row_tail(row, width)->nmi = memory;
	row->others = SNAPSHOT_ROW_NMI;
}

int snapshot_rows_init(struct snapshot_instance *inst)
{
	size_t size = snapshot_row_size(inst->p.width, false);
	size_t nmi_size = inst->p.nmi ? snapshot_row_size(inst->p.width, true) : 0;
	struct snapshot_params *p = &inst->p;
	unsigned int slot, missing = 0;
	char *memory = NULL;

	if (!p->epoch)
		p->epoch = snapshot_arena_alloc(&inst->arena, 1, SMP_CACHE_BYTES, GFP_KERNEL);
	if (IS_ERR(p->epoch))
		return PTR_ERR(p->epoch);
	if (!p->rows)
		p->rows = snapshot_arena_alloc(&inst->arena, p->nr_slots, sizeof(*p->rows),
					       GFP_KERNEL);
	if (IS_ERR(p->rows))
		return PTR_ERR(p->rows);

	for (slot = 0; slot < p->nr_slots; slot++)
		missing += !p->rows[slot];
	if (missing)
		memory = snapshot_arena_alloc(&inst->arena, missing, size + nmi_size, GFP_KERNEL);
	if (IS_ERR(memory))
		return PTR_ERR(memory);

	for (slot = 0; slot < p->nr_slots; slot++) {
		if (!p->rows[slot]) {
			p->rows[slot] = (struct snapshot_row *)memory;
			if (p->nmi)
				snapshot_row_set_nmi(p->rows[slot], p->width, memory + size);
			memory += size + nmi_size;
		}
		p->rows[slot]->tail_at = offsetof(struct snapshot_row, main) +
					 snapshot_bank_size(p->width);
	}
	return 0;
}
