// SPDX-License-Identifier: GPL-2.0-only
/* The classifier tree solves lattice agreement, round after round in the same registers. */
#include <linux/snapshot/sc_word.h>

#include "../../../../algos/study/lib/lattice.h"
#include "../explore.h"

static const struct op_type agree_op = { "agree", "O(n log n)" };

static struct snapshot_arena arena;
static struct lattice lattice;
static atomic64_t announced[HISTORY_PROCESSES];
static unsigned int nr_rounds;

static bool spoilt(u64 round)
{
	unsigned int i;

	smp_rmb(); /* As lattice.h asks. */
	for (i = 0; i < lattice.n; i++) {
		if (snapshot_sc_read64(&announced[i]) > round)
			return true;
	}
	return false;
}

/* An operation's argument is its round, and its result is its set, or 0 if that is spoilt. */
static void entrant(void *arg)
{
	u64 bound = 1 + snapshot_lattice_bound(&lattice) + lattice.n;
	unsigned int me = (uintptr_t)arg;
	struct lattice_set set;
	u64 round;

	for (round = 1; round <= nr_rounds; round++) {
		struct op *op = op_begin(&agree_op, bound);

		op->arg[0] = round;
		snapshot_sc_write64(&announced[me], round);
		snapshot_lattice_agree(&lattice, me, round, &set);
		if (!lattice_has(&set, me) || set.words[0] >> lattice.n)
			sim_fail("process %u got the set %#llx", me, set.words[0]);
		op->result[0] = spoilt(round) ? 0 : set.words[0];
		op_end(op);
	}
}

static void setup(const struct scenario *s)
{
	uintptr_t i;

	arena = (struct snapshot_arena){};
	nr_rounds = (uintptr_t)s->data;
	if (snapshot_lattice_init(&lattice, &arena, s->n))
		explore_refused("no memory");
	for (i = 0; i < s->n; i++) {
		announced[i] = (atomic64_t){};
		sim_spawn(entrant, (void *)i);
	}
}

static void check(const struct scenario *s)
{
	const struct op *a, *b, *end = history.ops + history.n;

	for (a = history.ops; a < end; a++) {
		for (b = history.ops; b < end; b++) {
			u64 mine = a->result[0], theirs = b->result[0];

			if (a->arg[0] != b->arg[0])
				continue;
			if ((mine & ~theirs) && (theirs & ~mine))
				sim_fail("the sets %#llx and %#llx are not nested", mine, theirs);
			if ((mine & BIT(b->process)) && op_precedes(a, b))
				sim_fail("the set %#llx holds a process that came later", mine);
		}
	}
}

static void teardown(const struct scenario *s)
{
	snapshot_arena_release(&arena);
}

#define LATTICE(name, processes, rounds, more_flags)						\
	{ "lattice", name, setup, .check = check, .teardown = teardown, .n = processes,	\
	  .data = (void *)(rounds), .flags = EXPLORE_READ_WRITE | EXPLORE_STOPS | (more_flags) }

static const struct scenario lattice_scenarios[] = {
	LATTICE("three", 3, 1, 0),
	LATTICE("four", 4, 1, EXPLORE_ATOMIC),
	LATTICE("seven", 7, 1, EXPLORE_ATOMIC | EXPLORE_RANDOM_ONLY),
	LATTICE("reuse", 3, 3, 0),
};

EXPLORE_SCENARIOS(lattice_scenarios);
