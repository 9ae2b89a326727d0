// SPDX-License-Identifier: GPL-2.0-only
/* The wide register is atomic, wait-free, and made of reads and writes. */
#include <linux/snapshot/arena.h>

#include "../../../../algos/study/lib/register.h"
#include "../explore.h"

#define WORDS	2

static const struct op_type write_op = { "write", "O(n)" }, read_op = { "read", "O(1)" };

static struct snapshot_arena arena;
static struct snapshot_register *reg;
static unsigned int nr_readers;

static void writer(void *arg)
{
	u64 bound = snapshot_register_write_steps(WORDS, nr_readers), n;

	/* Enough to come back to a buffer while a reader is still using it. */
	for (n = 1; n <= 4; n++) {
		struct op *op = op_begin(&write_op, bound);

		op->arg[0] = n;
		op->arg[1] = 10 * n;
		snapshot_register_write(reg, op->arg);
		op_end(op);
	}
}

static void reader(void *arg)
{
	unsigned int i;

	for (i = 0; i < 2; i++) {
		struct op *op = op_begin(&read_op, SNAPSHOT_REGISTER_READ_STEPS + WORDS);

		snapshot_copy_from_shared(op->result, snapshot_register_read(reg, (uintptr_t)arg),
					  WORDS);
		op_end(op);
	}
}

static void setup(const struct scenario *s)
{
	uintptr_t i;

	arena = (struct snapshot_arena){};
	nr_readers = s->n;
	reg = explore_must(snapshot_registers_create(&arena, 1, WORDS, nr_readers));
	sim_spawn(writer, NULL);
	for (i = 0; i < nr_readers; i++)
		sim_spawn(reader, (void *)i);
}

static void teardown(const struct scenario *s)
{
	snapshot_arena_release(&arena);
}

static bool apply(void *state, const struct op *op)
{
	u64 *value = state;

	if (op->type == &read_op)
		return op->result[0] == value[0] && op->result[1] == value[1];
	value[0] = op->arg[0];
	value[1] = op->arg[1];
	return true;
}

static const struct spec spec = { WORDS * sizeof(u64), apply };

static const struct scenario register_scenarios[] = {
	{ "register", "one-reader", setup, &spec, .teardown = teardown, .n = 1, .effort = 6,
	  .flags = EXPLORE_READ_WRITE },
	{ "register", "two-readers", setup, &spec, .teardown = teardown, .n = 2, .effort = 6,
	  .flags = EXPLORE_READ_WRITE | EXPLORE_STOPS },
	{ "register", "endless", setup, .n = 2, .effort = 1, .flags = EXPLORE_ENDLESS },
	{ "register", "steps", setup, .max_n = 1024 },
};

EXPLORE_SCENARIOS(register_scenarios);
