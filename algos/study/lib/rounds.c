// SPDX-License-Identifier: GPL-2.0-only
/* Cells and agreed views, for the engines that work in rounds. See rounds.h. */
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/module.h>
#include <linux/snapshot/sc_word.h>

#include "register.h"
#include "rounds.h"

/* Both kinds of register hold a number, then rows. */
enum { NUMBER, ROWS };

static size_t cell_words(const struct snapshot_rounds *rounds)
{
	return ROWS + rounds->inst->p.width;
}

static size_t agreed_words(const struct snapshot_rounds *rounds)
{
	return ROWS + snapshot_instance_words(rounds->inst);
}

/* Returns 0 or the arena's error. Round 0 has agreed on zeros. */
int snapshot_rounds_init(struct snapshot_rounds *rounds, struct snapshot_instance *inst,
			 unsigned int nr_proposers)
{
	struct snapshot_arena *arena = &inst->arena;
	unsigned int nr_slots = inst->p.nr_slots;

	rounds->inst = inst;
	rounds->nr_proposers = nr_proposers;
	rounds->agreed = snapshot_registers_create(arena, nr_proposers, agreed_words(rounds),
						   snapshot_processes(inst));
	if (IS_ERR(rounds->agreed))
		return PTR_ERR(rounds->agreed);
	rounds->cells = snapshot_registers_create(arena, nr_slots, cell_words(rounds),
						  nr_proposers);
	if (IS_ERR(rounds->cells))
		return PTR_ERR(rounds->cells);
	rounds->own_cells = snapshot_arena_alloc(arena, nr_slots * cell_words(rounds), sizeof(u64),
						 GFP_KERNEL);
	if (IS_ERR(rounds->own_cells))
		return PTR_ERR(rounds->own_cells);
	rounds->drafts = snapshot_arena_alloc(arena, nr_proposers * agreed_words(rounds),
					      sizeof(u64), GFP_KERNEL);
	return PTR_ERR_OR_ZERO(rounds->drafts);
}
EXPORT_SYMBOL_GPL(snapshot_rounds_init);

/* Changes a slot's cell. The update has not happened until a view holds it. */
void snapshot_rounds_write(struct snapshot_rounds *rounds, unsigned int slot,
			   const struct snapshot_change *change)
{
	u64 *cell = rounds->own_cells + slot * cell_words(rounds);

	snapshot_change_apply(change, cell + ROWS, rounds->inst->p.width);
	cell[NUMBER]++;
	snapshot_register_write(snapshot_register_at(rounds->cells, slot), cell);
}
EXPORT_SYMBOL_GPL(snapshot_rounds_write);

u64 snapshot_rounds_write_bound(const struct snapshot_rounds *rounds)
{
	return snapshot_register_write_steps(cell_words(rounds), rounds->nr_proposers);
}
EXPORT_SYMBOL_GPL(snapshot_rounds_write_bound);

/* Reads each cell once, into private memory. @counts may be NULL. */
void snapshot_rounds_collect(struct snapshot_rounds *rounds, unsigned int me, u64 *rows,
			     u64 *counts)
{
	unsigned int width = rounds->inst->p.width, i;

	for (i = 0; i < rounds->inst->p.nr_slots; i++) {
		const u64 *cell;

		snapshot_step_begin();
		cell = snapshot_register_read(snapshot_register_at(rounds->cells, i), me);
		if (counts)
			counts[i] = READ_ONCE(cell[NUMBER]);
		snapshot_copy_from_shared(rows + i * width, cell + ROWS, width);
		snapshot_step_end();
	}
}
EXPORT_SYMBOL_GPL(snapshot_rounds_collect);

u64 snapshot_rounds_collect_bound(const struct snapshot_rounds *rounds)
{
	return (u64)rounds->inst->p.nr_slots * (SNAPSHOT_REGISTER_READ_STEPS + cell_words(rounds));
}
EXPORT_SYMBOL_GPL(snapshot_rounds_collect_bound);

/* Private room for all rows, in which a proposer builds the view that it will publish. */
u64 *snapshot_rounds_draft(struct snapshot_rounds *rounds, unsigned int me)
{
	return rounds->drafts + me * agreed_words(rounds) + ROWS;
}
EXPORT_SYMBOL_GPL(snapshot_rounds_draft);

/* Publishes the caller's draft. Its rounds must not decrease. */
void snapshot_rounds_publish(struct snapshot_rounds *rounds, unsigned int me, u64 round)
{
	u64 *value = snapshot_rounds_draft(rounds, me) - ROWS;

	value[NUMBER] = round;
	snapshot_register_write(snapshot_register_at(rounds->agreed, me), value);
}
EXPORT_SYMBOL_GPL(snapshot_rounds_publish);

u64 snapshot_rounds_publish_bound(const struct snapshot_rounds *rounds)
{
	return snapshot_register_write_steps(agreed_words(rounds),
					     snapshot_processes(rounds->inst));
}
EXPORT_SYMBOL_GPL(snapshot_rounds_publish_bound);

/*
 * Copies out a published view, and returns its round. No view that was
 * published before the call is of a later round. Any process may call it.
 */
u64 snapshot_rounds_latest(struct snapshot_rounds *rounds, unsigned int me, u64 *rows)
{
	const u64 *latest = NULL;
	u64 latest_round = 0;
	unsigned int i;

	for (i = 0; i < rounds->nr_proposers; i++) {
		const u64 *value;
		u64 round;

		snapshot_step_begin();
		value = snapshot_register_read(snapshot_register_at(rounds->agreed, i), me);
		round = READ_ONCE(value[NUMBER]);
		snapshot_step_end();
		if (!latest || round > latest_round) {
			latest = value;
			latest_round = round;
		}
	}
	snapshot_step_begin();
	snapshot_copy_from_shared(rows, latest + ROWS, snapshot_instance_words(rounds->inst));
	snapshot_step_end();
	return latest_round;
}
EXPORT_SYMBOL_GPL(snapshot_rounds_latest);

u64 snapshot_rounds_latest_bound(const struct snapshot_rounds *rounds)
{
	return (u64)rounds->nr_proposers * (SNAPSHOT_REGISTER_READ_STEPS + 1) +
	       snapshot_instance_words(rounds->inst);
}
EXPORT_SYMBOL_GPL(snapshot_rounds_latest_bound);

MODULE_DESCRIPTION("Cells and agreed views for snapshot engines that work in rounds");
MODULE_LICENSE("GPL");
