// SPDX-License-Identifier: GPL-2.0-only
/* Both binary snapshots are linearizable and wait-free. */
#include "../../../../algos/study/lib/bit_snapshot.h"
#include "../explore.h"

static const struct op_type flip_op = { "flip" }, scan_op = { "scan" };

/* @flips is per owner, and @scans per scanner. */
struct shape {
	unsigned int owners, flips, scanners, scans;
	bool in_word, swing;
};

static const struct shape *shape;
static struct snapshot_arena arena;
static struct bit_snapshot *bits;

static void flip(unsigned int bit, bool to)
{
	struct op *op = op_begin(&flip_op, snapshot_bits_flip_bound(bits));

	op->arg[0] = bit;
	snapshot_bits_flip(bits, bit, to);
	op_end(op);
}

static void owner(void *arg)
{
	unsigned int i;

	for (i = 1; i <= shape->flips; i++)
		flip((uintptr_t)arg, i % 2);
}

/*
 * Swings two bits between 01 and 10 by way of 11, so that two collects can both
 * find 00. Each swing is indivisible, which brings that within the search's reach.
 */
static void swinger(void *arg)
{
	unsigned int i;

	for (i = 0; i < shape->flips; i++) {
		snapshot_step_begin();
		flip(i % 2, true);
		flip(!(i % 2), false);
		snapshot_step_end();
	}
}

static void scanner(void *arg)
{
	struct bit_view view;
	unsigned int i;

	for (i = 0; i < shape->scans; i++) {
		struct op *op = op_begin(&scan_op, snapshot_bits_scan_bound(bits));

		snapshot_bits_scan(bits, (uintptr_t)arg, &view);
		op->result[0] = view.words[0];
		op_end(op);
	}
}

static void setup(const struct scenario *s)
{
	uintptr_t i, n;

	shape = s->data;
	n = shape->owners + shape->scanners;
	arena = (struct snapshot_arena){};
	bits = explore_must(snapshot_bits_create(&arena, shape->owners, n, shape->in_word));
	if (shape->swing) {
		flip(1, true);
		sim_spawn(swinger, NULL);
	}
	for (i = shape->swing ? shape->owners : 0; i < n; i++)
		sim_spawn(i < shape->owners ? owner : scanner, (void *)i);
}

static void teardown(const struct scenario *s)
{
	snapshot_arena_release(&arena);
}

static bool apply(void *state, const struct op *op)
{
	u64 *word = state;

	if (op->type == &scan_op)
		return op->result[0] == *word;
	*word ^= BIT_ULL(op->arg[0]);
	return true;
}

static const struct spec spec = { sizeof(u64), apply };

#define BITS(name, more_flags, ...)							\
	{ "bit-snapshot", name, setup, &spec, .teardown = teardown, .effort = 3,	\
	  .flags = EXPLORE_STOPS | (more_flags), .data = &(const struct shape){ __VA_ARGS__ } }

static const struct scenario bit_scenarios[] = {
	BITS("word", 0, 2, 2, 2, 1, true),
	BITS("one-owner", EXPLORE_READ_WRITE, 1, 5, 1, 2),
	BITS("two-owners", EXPLORE_READ_WRITE, 2, 4, 1, 2),
	BITS("endless", EXPLORE_ENDLESS | EXPLORE_SC_ONLY, 2, 2, 1, 1),
	BITS("swing", EXPLORE_READ_WRITE | EXPLORE_ATOMIC, 2, 6, 1, 1, .swing = true),
	BITS("many", EXPLORE_READ_WRITE | EXPLORE_ATOMIC | EXPLORE_RANDOM_ONLY, 3, 6, 2, 3),
};

EXPLORE_SCENARIOS(bit_scenarios);
