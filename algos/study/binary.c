// SPDX-License-Identifier: GPL-2.0-only
/*
 * Hoepman and Tromp, "Binary Snapshots": a snapshot of rows from a snapshot of
 * bits, at a further O(n) steps an operation.
 *
 * An updater writes its two copies of its row in turn, and its bit says which
 * is current. A scan takes a snapshot of the bits and reads those copies. A copy
 * is overwritten only after a whole update has passed in between. Every update
 * ends with a scan, and a handshake on each side of that tells the scanner that
 * it can borrow the result.
 *
 * The paper's val is @copies, its c and s are a handshake, and its e is @ended.
 */
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/module.h>
#include <linux/snapshot/engine.h>
#include <linux/snapshot/sc_word.h>

#include "lib/bit_snapshot.h"
#include "lib/handshake.h"
#include "lib/register.h"

static bool use_word = true;
module_param(use_word, bool, 0444);
MODULE_PARM_DESC(use_word, "Keep the bits of up to 64 slots in one machine word (default: Y)");

/* Between one scanner and one updater. */
struct link {
	struct snapshot_handshake started;
	unsigned int ended;	/* The updater's reply, repeated once its view is out. */
};

struct updater {
	u64 *copies[2];
	bool bit;		/* Private from here on. */
	u64 *row;
	u64 *view;
};

struct binary {
	struct bit_snapshot *bits;
	struct snapshot_register *views;
	struct updater *updaters;
	struct link *links;
};

static struct link *links_of(const struct snapshot_instance *inst, unsigned int scanner)
{
	struct binary *binary = inst->priv;

	return binary->links + scanner * inst->p.nr_slots;
}

/* The start comes first: before it, the end bit can be left over from an older scan. */
static bool interferes(struct link *link)
{
	return snapshot_handshake_answered(&link->started) &&
	       snapshot_sc_read(&link->ended) == link->started.own_request;
}

static void take_view(struct snapshot_instance *inst, unsigned int me, u64 *rows)
{
	unsigned int width = inst->p.width, i;
	struct link *links = links_of(inst, me);
	struct binary *binary = inst->priv;
	struct bit_view bits;
	const u64 *lent;

	for (i = 0; i < inst->p.nr_slots; i++)
		snapshot_handshake_ask(&links[i].started);
	snapshot_bits_scan(binary->bits, me, &bits);

	for (i = 0; i < inst->p.nr_slots; i++) {
		const u64 *copy = binary->updaters[i].copies[bit_view_test(&bits, i)];

		snapshot_step_begin();
		snapshot_copy_from_shared(rows + i * width, copy, width);
		snapshot_step_end();
		/* torn: if a word was overwritten, see the end bit. Pairs with its write. */
		smp_rmb();
		if (!interferes(&links[i]))
			continue;

		snapshot_step_begin();
		lent = snapshot_register_read(snapshot_register_at(binary->views, i), me);
		snapshot_copy_from_shared(rows, lent, snapshot_instance_words(inst));
		snapshot_step_end();
		return;
	}
}

static int binary_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner, u64 *rows)
{
	take_view(inst, inst->p.nr_slots + scanner->seat, rows);
	return 0;
}

static int binary_update(struct snapshot_instance *inst, unsigned int slot,
			 const struct snapshot_change *change)
{
	unsigned int n = snapshot_processes(inst), i;
	struct binary *binary = inst->priv;
	struct updater *self = &binary->updaters[slot];

	snapshot_change_apply(change, self->row, inst->p.width);
	self->bit = !self->bit;
	snapshot_step_begin();
	snapshot_copy_to_shared(self->copies[self->bit], self->row, inst->p.width);
	snapshot_step_end();
	snapshot_bits_flip(binary->bits, slot, self->bit);

	for (i = 0; i < n; i++) {
		struct link *link = &links_of(inst, i)[slot];

		if (snapshot_handshake_asked(&link->started))
			snapshot_handshake_answer(&link->started);
	}
	take_view(inst, slot, self->view);
	snapshot_register_write(snapshot_register_at(binary->views, slot), self->view);
	for (i = 0; i < n; i++) {
		struct link *link = &links_of(inst, i)[slot];

		/* Its barrier puts the end bit before the next copy. Pairs with smp_rmb() above. */
		snapshot_sc_write(&link->ended, link->started.own_reply);
	}
	return 0;
}

static u64 binary_scan_bound(const struct snapshot_instance *inst)
{
	const struct binary *binary = inst->priv;

	return snapshot_bits_scan_bound(binary->bits) + 4 * inst->p.nr_slots +
	       SNAPSHOT_REGISTER_READ_STEPS + 2 * snapshot_instance_words(inst);
}

static u64 binary_update_bound(const struct snapshot_instance *inst)
{
	unsigned int n = snapshot_processes(inst);
	const struct binary *binary = inst->priv;

	return inst->p.width + snapshot_bits_flip_bound(binary->bits) + 3 * n +
	       binary_scan_bound(inst) +
	       snapshot_register_write_steps(snapshot_instance_words(inst), n);
}

static int init_updaters(struct snapshot_instance *inst, struct binary *binary)
{
	unsigned int nr_slots = inst->p.nr_slots, width = inst->p.width, i;
	size_t words = 3 * width + snapshot_instance_words(inst);
	u64 *memory;

	binary->updaters = snapshot_arena_alloc(&inst->arena, nr_slots, sizeof(struct updater),
						GFP_KERNEL);
	if (IS_ERR(binary->updaters))
		return PTR_ERR(binary->updaters);
	memory = snapshot_arena_alloc(&inst->arena, nr_slots * words, sizeof(u64), GFP_KERNEL);
	if (IS_ERR(memory))
		return PTR_ERR(memory);

	for (i = 0; i < nr_slots; i++, memory += words)
		binary->updaters[i] = (struct updater){
			.copies	= { memory, memory + width },
			.row	= memory + 2 * width,
			.view	= memory + 3 * width,
		};
	return 0;
}

static int binary_init(struct snapshot_instance *inst)
{
	unsigned int nr_slots = inst->p.nr_slots, n = snapshot_processes(inst);
	struct snapshot_arena *arena = &inst->arena;
	/* A copy of the engine that declares SNAPSHOT_READ_WRITE does without the word. */
	bool in_word = use_word && nr_slots <= BIT_SNAPSHOT_WORD &&
		       !(inst->engine->traits & SNAPSHOT_READ_WRITE);
	struct binary *binary;

	binary = snapshot_arena_alloc(arena, 1, sizeof(*binary), GFP_KERNEL);
	if (IS_ERR(binary))
		return PTR_ERR(binary);
	inst->priv = binary;

	binary->views = snapshot_registers_create(arena, nr_slots, snapshot_instance_words(inst),
						  n);
	if (IS_ERR(binary->views))
		return PTR_ERR(binary->views);
	binary->bits = snapshot_bits_create(arena, nr_slots, n, in_word);
	if (IS_ERR(binary->bits))
		return PTR_ERR(binary->bits);
	binary->links = snapshot_arena_alloc(arena, n * nr_slots, sizeof(struct link), GFP_KERNEL);
	if (IS_ERR(binary->links))
		return PTR_ERR(binary->links);
	return init_updaters(inst, binary);
}

/* The costs are those past 64 slots. Up to there, both are O(n). */
static struct snapshot_engine binary_engine = {
	.name		= "binary",
	.owner		= THIS_MODULE,
	.traits		= SNAPSHOT_ALL_PROMISES,
	.max_slots	= BIT_SNAPSHOT_MAX,
	.max_seats	= 128,
	.default_seats	= SNAPSHOT_FEW_SEATS,
	.update_cost	= "O(n^2)",
	.scan_cost	= "O(n^2)",
	.init		= binary_init,
	.update		= binary_update,
	.scan		= binary_scan,
	.update_bound	= binary_update_bound,
	.scan_bound	= binary_scan_bound,
};
module_snapshot_engine(binary_engine);

MODULE_DESCRIPTION("The atomic snapshot of Hoepman and Tromp, from a binary snapshot");
MODULE_LICENSE("GPL");
