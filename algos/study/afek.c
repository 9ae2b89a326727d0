// SPDX-License-Identifier: GPL-2.0-only
/*
 * Afek, Attiya, Dolev, Gafni, Merritt and Shavit, "Atomic Snapshots of Shared
 * Memory": the single-writer algorithm with sequence numbers.
 *
 * Two collects that agree are a view. Every update scans first, and publishes
 * that view with its row. A scanner that sees one slot move twice therefore
 * knows that the slot's view was taken during its own scan, and borrows it.
 * With n slots, that happens by the (n + 1)th double collect.
 */
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/snapshot/engine.h>
#include <linux/snapshot/sc_word.h>
#include <linux/string.h>

#include "lib/register.h"

/* A slot's register holds a sequence number, then its row, then a view. */
enum { SEQ, ROW };

/* What one scan knows of one slot. */
struct sighting {
	const u64 *value;
	u64 seq;
	bool changed;		/* Between the last two collects. */
	bool moved;		/* In an earlier double collect. */
};

struct afek {
	struct snapshot_register *regs;
	u64 *own;			/* Each slot's private copy of its register. */
	struct sighting *sightings;	/* Each process's, of each slot. */
};

static size_t register_words(const struct snapshot_instance *inst)
{
	return ROW + inst->p.width + snapshot_instance_words(inst);
}

/* Returns whether every slot is as the last collect left it. */
static bool collect(struct snapshot_instance *inst, unsigned int me, struct sighting *seen)
{
	struct afek *afek = inst->priv;
	bool same = true;
	unsigned int i;

	for (i = 0; i < inst->p.nr_slots; i++) {
		u64 seq;

		snapshot_step_begin();
		seen[i].value = snapshot_register_read(snapshot_register_at(afek->regs, i), me);
		seq = READ_ONCE(seen[i].value[SEQ]);
		snapshot_step_end();
		seen[i].changed = seq != seen[i].seq;
		seen[i].seq = seq;
		same &= !seen[i].changed;
	}
	return same;
}

/* Returns the register of a slot that has now moved twice, or NULL. */
static const u64 *find_lender(struct sighting *seen, unsigned int nr_slots)
{
	unsigned int i;

	for (i = 0; i < nr_slots; i++) {
		if (seen[i].changed && seen[i].moved)
			return seen[i].value;
		seen[i].moved |= seen[i].changed;
	}
	return NULL;
}

/* Returns how many double collects failed. */
static unsigned int take_view(struct snapshot_instance *inst, unsigned int me, u64 *rows)
{
	unsigned int nr_slots = inst->p.nr_slots, width = inst->p.width, failed = 0, i;
	struct afek *afek = inst->priv;
	struct sighting *seen = afek->sightings + (size_t)me * nr_slots;
	const u64 *lender = NULL;

	memset(seen, 0, nr_slots * sizeof(*seen));
	while (!lender) {
		collect(inst, me, seen);
		if (collect(inst, me, seen))
			break;
		failed++;
		lender = find_lender(seen, nr_slots);
	}

	snapshot_step_begin();
	if (lender)
		snapshot_copy_from_shared(rows, lender + ROW + width, (size_t)nr_slots * width);
	else
		for (i = 0; i < nr_slots; i++)
			snapshot_copy_from_shared(rows + i * width, seen[i].value + ROW, width);
	snapshot_step_end();
	return failed;
}

static int afek_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner, u64 *rows)
{
	scanner->stats.retries += take_view(inst, inst->p.nr_slots + scanner->seat, rows);
	return 0;
}

static int afek_update(struct snapshot_instance *inst, unsigned int slot,
		       const struct snapshot_change *change)
{
	struct afek *afek = inst->priv;
	u64 *own = afek->own + slot * register_words(inst);

	take_view(inst, slot, own + ROW + inst->p.width);
	snapshot_change_apply(change, own + ROW, inst->p.width);
	own[SEQ]++;
	snapshot_register_write(snapshot_register_at(afek->regs, slot), own);
	return 0;
}

static u64 afek_scan_bound(const struct snapshot_instance *inst)
{
	u64 n = inst->p.nr_slots;

	return 2 * n * (n + 1) * (SNAPSHOT_REGISTER_READ_STEPS + 1) + snapshot_instance_words(inst);
}

static u64 afek_update_bound(const struct snapshot_instance *inst)
{
	return afek_scan_bound(inst) +
	       snapshot_register_write_steps(register_words(inst), snapshot_processes(inst));
}

static int afek_init(struct snapshot_instance *inst)
{
	unsigned int nr_slots = inst->p.nr_slots, n = snapshot_processes(inst);
	struct snapshot_arena *arena = &inst->arena;
	struct afek *afek;

	afek = snapshot_arena_alloc(arena, 1, sizeof(*afek), GFP_KERNEL);
	if (IS_ERR(afek))
		return PTR_ERR(afek);
	inst->priv = afek;

	afek->regs = snapshot_registers_create(arena, nr_slots, register_words(inst), n);
	if (IS_ERR(afek->regs))
		return PTR_ERR(afek->regs);
	afek->own = snapshot_arena_alloc(arena, nr_slots * register_words(inst), sizeof(u64),
					 GFP_KERNEL);
	if (IS_ERR(afek->own))
		return PTR_ERR(afek->own);
	afek->sightings = snapshot_arena_alloc(arena, n * nr_slots, sizeof(struct sighting),
					       GFP_KERNEL);
	return PTR_ERR_OR_ZERO(afek->sightings);
}

static struct snapshot_engine afek_engine = {
	.name		= "afek",
	.owner		= THIS_MODULE,
	.traits		= SNAPSHOT_ALL_PROMISES | SNAPSHOT_READ_WRITE,
	.max_slots	= 128,
	.max_seats	= 128,
	.default_seats	= SNAPSHOT_FEW_SEATS,
	.update_cost	= "O(n^2)",
	.scan_cost	= "O(n^2)",
	.init		= afek_init,
	.update		= afek_update,
	.scan		= afek_scan,
	.update_bound	= afek_update_bound,
	.scan_bound	= afek_scan_bound,
};
module_snapshot_engine(afek_engine);

MODULE_DESCRIPTION("The atomic snapshot of Afek et al.");
MODULE_LICENSE("GPL");
