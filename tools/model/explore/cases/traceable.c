// SPDX-License-Identifier: GPL-2.0-only
/*
 * Traceable Use keeps the properties of "Time-Lapse Snapshots", section 4.2.
 * Regularity and monotonicity follow from its being an atomic register.
 */
#include <linux/gfp.h>
#include <linux/snapshot/sc_word.h>

#include "../../../../algos/study/lib/traceable.h"
#include "../explore.h"

static const struct op_type reveal_op = { "reveal", "O(n)" }, consume_op = { "consume", "O(1)" };

static struct snapshot_arena arena;
static struct snapshot_traceable *traceable;
static unsigned int nr_consumers, *stored;

static u64 unused_colors(void)
{
	unsigned long in_use;
	unsigned int i, color;
	u64 colors = 0;

	for (i = 0; i < nr_consumers; i++) {
		in_use = snapshot_traceable_collect(traceable, i);
		in_use |= BIT(snapshot_sc_read(&stored[i]));
		color = __ffs(~in_use);
		if (color >= SNAPSHOT_NR_COLORS)
			sim_fail("boundedness: every color is in use");
		if (snapshot_sc_read(&stored[i]) == color)
			sim_fail("detectability: color %u was missed, and is now stored", color);
		snapshot_packed_set(&colors, i, SNAPSHOT_COLOR_BITS, color);
	}
	return colors;
}

static void producer(void *arg)
{
	for (unsigned int i = 0; i < 6; i++) {
		u64 colors = unused_colors();
		struct op *op = op_begin(&reveal_op, snapshot_reveal_steps(nr_consumers));

		op->arg[0] = colors;
		snapshot_traceable_reveal(traceable, op->arg);
		op_end(op);
	}
}

static void consumer(void *id)
{
	for (unsigned int i = 0; i < 3; i++) {
		struct op *op = op_begin(&consume_op, SNAPSHOT_CONSUME_STEPS);

		op->arg[0] = (uintptr_t)id;
		op->result[0] = snapshot_traceable_consume(traceable, op->arg[0]);
		op_end(op);
		snapshot_sc_write(&stored[op->arg[0]], op->result[0]);
	}
}

static void setup(const struct scenario *s)
{
	arena = (struct snapshot_arena){};
	nr_consumers = s->n;
	traceable = explore_must(snapshot_traceable_create(&arena, s->n));
	stored = explore_must(snapshot_arena_alloc(&arena, s->n, sizeof(*stored), GFP_KERNEL));
	sim_spawn(producer, NULL);
	for (uintptr_t i = 0; i < s->n; i++)
		sim_spawn(consumer, (void *)i);
}

static bool apply(void *state, const struct op *op)
{
	if (op->type == &consume_op)
		return op->result[0] == snapshot_packed_get(state, op->arg[0], SNAPSHOT_COLOR_BITS);
	*(u64 *)state = op->arg[0];
	return true;
}

static const struct spec spec = { sizeof(u64), apply };

static const struct scenario traceable_scenarios[] = {
	{ "traceable", "atomic", setup, &spec, .n = 1, .effort = 4, .flags = EXPLORE_ATOMIC },
	{ "traceable", "stopped", setup, &spec, .n = 2,
	  .flags = EXPLORE_READ_WRITE | EXPLORE_STOPS },
};

EXPLORE_SCENARIOS(traceable_scenarios);
