// SPDX-License-Identifier: GPL-2.0-only
/*
 * Attiya and Rachman, "Atomic Snapshots in O(n log n) Operations", reconstructed
 * in the form that Riany, Shavit and Touitou measure: rounds of lattice
 * agreement on sets of collects.
 *
 * A process joins the latest round, or opens a new one if it has been in that.
 * It collects the cells, agrees on a set of the round's collects, and merges
 * them. The result is a view if no later round has opened by then, for every
 * collect of a later round will hold it. A process that is overtaken twice
 * borrows: only a success in its second round can have opened the next one, and
 * all collects of that round began after it did. An update writes its cell and
 * then scans.
 *
 * Documentation/papers/rivals.rst has the departures.
 */
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/minmax.h>
#include <linux/snapshot/engine.h>
#include <linux/snapshot/sc_word.h>
#include <linux/string.h>

#include "attiya_rachman.h"
#include "lib/lattice.h"
#include "lib/register.h"
#include "lib/rounds.h"

struct process {
	atomic64_t round;	/* The last that it entered. */
	u64 *input;		/* Its collect in that round: each slot's count, then the rows. */
	u64 own_round;		/* Private from here on. */
	u64 *counts;		/* Of the rows in its draft. */
};

struct attiya_rachman {
	struct snapshot_rounds rounds;
	struct lattice lattice;
	struct process *processes;
};

static u64 latest_round(struct attiya_rachman *ar)
{
	unsigned int i;
	u64 latest = 0;

	for (i = 0; i < ar->lattice.n; i++) {
		u64 round = snapshot_sc_read64(&ar->processes[i].round);

		latest = max(latest, round);
	}
	return latest;
}

/* Replaces each row of a draft for which @input has a later one. */
static void merge(const struct snapshot_instance *inst, u64 *draft, u64 *counts, const u64 *input)
{
	unsigned int nr_slots = inst->p.nr_slots, width = inst->p.width, i;

	snapshot_step_begin();
	for (i = 0; i < nr_slots; i++) {
		u64 count = READ_ONCE(input[i]);

		if (count <= counts[i])
			continue;
		counts[i] = count;
		snapshot_copy_from_shared(draft + i * width, input + nr_slots + i * width, width);
	}
	snapshot_step_end();
}

/* Returns whether the caller's draft is now a view, and published. */
static bool try_round(struct snapshot_instance *inst, unsigned int me)
{
	struct attiya_rachman *ar = inst->priv;
	u64 *draft = snapshot_rounds_draft(&ar->rounds, me);
	struct process *self = &ar->processes[me];
	unsigned int nr_slots = inst->p.nr_slots, i;
	u64 round = latest_round(ar);
	struct lattice_set agreed;

	round = max(round, self->own_round + 1);
	self->own_round = round;
	/* Its barrier puts the new round before all that is overwritten. Pairs with A. */
	snapshot_sc_write64(&self->round, round);

	snapshot_rounds_collect(&ar->rounds, me, draft, self->counts);
	/* Nobody looks at this before the tree has shown them that it is there. */
	snapshot_step_begin();
	snapshot_copy_to_shared(self->input, self->counts, nr_slots);
	snapshot_copy_to_shared(self->input + nr_slots, draft, snapshot_instance_words(inst));
	snapshot_step_end();

	snapshot_lattice_agree(&ar->lattice, me, round, &agreed);
	for (i = 0; i < ar->lattice.n; i++)
		if (i != me && lattice_has(&agreed, i))
			merge(inst, draft, self->counts, ar->processes[i].input);

	/* torn: if a word came from a later round, see that round. Pairs with the write above. */
	smp_rmb();
	if (latest_round(ar) > round)
		return false;
	snapshot_rounds_publish(&ar->rounds, me, round);
	return true;
}

/* Returns how many rounds failed. */
static unsigned int take_view(struct snapshot_instance *inst, unsigned int me, u64 *rows)
{
	struct attiya_rachman *ar = inst->priv;
	unsigned int failed;

	for (failed = 0; failed < 2; failed++) {
		if (try_round(inst, me)) {
			memcpy(rows, snapshot_rounds_draft(&ar->rounds, me),
			       snapshot_instance_words(inst) * sizeof(*rows));
			return failed;
		}
	}
	snapshot_rounds_latest(&ar->rounds, me, rows);
	return failed;
}

static int attiya_rachman_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner,
			       u64 *rows)
{
	scanner->stats.retries += take_view(inst, inst->p.nr_slots + scanner->seat, rows);
	return 0;
}

/* A scan by a slot's own updater, between its updates. It needs no seat. */
void snapshot_attiya_rachman_slot_scan(struct snapshot_instance *inst, unsigned int slot, u64 *rows)
{
	take_view(inst, slot, rows);
}
EXPORT_SYMBOL_GPL(snapshot_attiya_rachman_slot_scan);

static int attiya_rachman_update(struct snapshot_instance *inst, unsigned int slot,
				 const struct snapshot_change *change)
{
	struct attiya_rachman *ar = inst->priv;

	snapshot_rounds_write(&ar->rounds, slot, change);
	/* After two failures a view holds the update, and there is no need to fetch it. */
	if (!try_round(inst, slot))
		try_round(inst, slot);
	return 0;
}

/* Two rounds, of which at most one publishes. */
static u64 two_rounds_bound(const struct snapshot_instance *inst)
{
	u64 input = inst->p.nr_slots + snapshot_instance_words(inst), n = snapshot_processes(inst);
	const struct attiya_rachman *ar = inst->priv;

	return 2 * (2 * n + 1 + snapshot_rounds_collect_bound(&ar->rounds) + n * input +
		    snapshot_lattice_bound(&ar->lattice)) +
	       snapshot_rounds_publish_bound(&ar->rounds);
}

static u64 attiya_rachman_scan_bound(const struct snapshot_instance *inst)
{
	const struct attiya_rachman *ar = inst->priv;

	return two_rounds_bound(inst) + snapshot_rounds_latest_bound(&ar->rounds);
}

static u64 attiya_rachman_update_bound(const struct snapshot_instance *inst)
{
	const struct attiya_rachman *ar = inst->priv;

	return snapshot_rounds_write_bound(&ar->rounds) + two_rounds_bound(inst);
}

static int attiya_rachman_init(struct snapshot_instance *inst)
{
	unsigned int nr_slots = inst->p.nr_slots, n = snapshot_processes(inst), i;
	size_t words = 2 * nr_slots + snapshot_instance_words(inst);
	struct attiya_rachman *ar;
	u64 *memory;
	int err;

	ar = snapshot_arena_alloc(&inst->arena, 1, sizeof(*ar), GFP_KERNEL);
	if (IS_ERR(ar))
		return PTR_ERR(ar);
	inst->priv = ar;

	err = snapshot_rounds_init(&ar->rounds, inst, n);
	if (err)
		return err;
	ar->processes = snapshot_arena_alloc(&inst->arena, n, sizeof(struct process), GFP_KERNEL);
	if (IS_ERR(ar->processes))
		return PTR_ERR(ar->processes);
	memory = snapshot_arena_alloc(&inst->arena, n * words, sizeof(u64), GFP_KERNEL);
	if (IS_ERR(memory))
		return PTR_ERR(memory);
	for (i = 0; i < n; i++) {
		ar->processes[i].counts = memory + i * words;
		ar->processes[i].input = ar->processes[i].counts + nr_slots;
	}
	return snapshot_lattice_init(&ar->lattice, &inst->arena, n);
}

struct snapshot_engine snapshot_attiya_rachman = {
	.name		= "attiya-rachman",
	.owner		= THIS_MODULE,
	.traits		= SNAPSHOT_ALL_PROMISES | SNAPSHOT_READ_WRITE,
	.max_slots	= LATTICE_MAX_PROCESSES / 2,
	.max_seats	= LATTICE_MAX_PROCESSES / 2,
	.default_seats	= SNAPSHOT_FEW_SEATS,
	.update_cost	= "O(nlogn)",
	.scan_cost	= "O(nlogn)",
	.init		= attiya_rachman_init,
	.update		= attiya_rachman_update,
	.scan		= attiya_rachman_scan,
	.update_bound	= attiya_rachman_update_bound,
	.scan_bound	= attiya_rachman_scan_bound,
};
EXPORT_SYMBOL_GPL(snapshot_attiya_rachman);

module_snapshot_engine(snapshot_attiya_rachman);

MODULE_DESCRIPTION("The atomic snapshot of Attiya and Rachman");
MODULE_LICENSE("GPL");
