/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * All that a file in cases/ needs. cases/register.c is an example.
 *
 * A scenario is run once for each schedule. Its ->setup() makes the object
 * afresh, resets the file's own variables, and calls sim_spawn() for each
 * process and sim_add_interrupt() for each IRQ or NMI. Processes put op_begin()
 * and op_end() around each operation, and talk only through marked accesses.
 * Any code may call sim_fail(), sim_scratch() and get_random_u32().
 */
/* checkpatch: ignore MACRO_ARG_REUSE (its loop macros take a variable) */
#ifndef _EXPLORE_H
#define _EXPLORE_H

#include <linux/err.h>
#include <linux/snapshot/share.h>
#include <sim.h>
#include <stdio.h>

#include "history.h"

#define EXPLORE_STOPS		BIT(0)	/* All processes but one may stop for ever. */
#define EXPLORE_READ_WRITE	BIT(1)	/* A read-modify-write in an operation is a failure. */
#define EXPLORE_ATOMIC		BIT(2)	/* A bracketed primitive is one indivisible step. */
#define EXPLORE_SC_ONLY		BIT(3)	/* On no other machine. EXPLORE_ATOMIC implies it. */
#define EXPLORE_RANDOM_ONLY	BIT(4)	/* Too long to search, or made up at random. */
#define EXPLORE_NO_HISTORY	BIT(5)	/* Count steps only: any number of operations. */
#define EXPLORE_WITNESS		BIT(6)	/* Print the failure @expect if there is one, and pass. */
#define EXPLORE_TSO_ONLY	BIT(7)	/* On no other machine. */

/*
 * The test of wait-freedom. Each process's function is called again and again,
 * and the scheduler tries to starve one of them. An operation that passes its
 * bound fails. No history is kept, and only the scenario's @setup is called.
 */
#define EXPLORE_ENDLESS		BIT(8)

/* On the weak machines alone, and with all of its effort. Other scenarios get a part there. */
#define EXPLORE_WEAK_ONLY	BIT(9)

/*
 * @subject:	the engine or object
 * @name:	unique within the subject
 * @spec:	optional; the history must be linearizable against it
 * @check:	optional; runs after the processes, and before @spec is applied. It
 *		may make operations of its own, such as a final read.
 * @teardown:	optional; frees the object, after which nothing may be left
 *		allocated. Skipped if a process was stopped.
 * @expect:	if set, some schedule must fail with this text in its message
 * @effort:	millions of steps to spend on each memory model; 0 for 2
 * @n:		for @setup, such as the number of processes
 * @max_n:	if set, the scenario is for "make steps" alone, which sets @n to 2,
 *		4, ... @max_n. It keeps no history, and calls only @setup,
 *		which spawns all @n processes. Each should make two or three
 *		operations, and first the one that most disturbs the others.
 * @data:	for @setup
 * @models:	set by explore_add(): a bit for each machine that it runs on
 */
struct scenario {
	const char *subject, *name;
	void (*setup)(const struct scenario *s);
	const struct spec *spec;
	void (*check)(const struct scenario *s);
	void (*teardown)(const struct scenario *s);
	const char *expect;
	unsigned int flags, effort, n, max_n;
	const void *data;
	unsigned int models;
};

/* Copies @s. Call it from a constructor. Some files are compiled for each architecture. */
#define explore_add(...)	explore_add_on(__VA_ARGS__, SIM_MODELS)
void explore_add_on(const struct scenario *s, unsigned int models);

#define EXPLORE_SCENARIOS(table)					\
	static void __constructor add_##table(void)			\
	{								\
		for (size_t i = 0; i < ARRAY_SIZE(table); i++)		\
			explore_add(&(table)[i]);			\
	}								\
	_Static_assert(1, "")

/*
 * A process or an interrupt of a script.
 *
 * @nr:		counts the script's players, from 0
 * @state:	the case's own; it starts at 0
 */
struct player {
	unsigned int nr, state;
	const char *script, *letters;
	void (*act)(struct player *player, char letter, u64 weight);
};

/*
 * Spawn the processes of @script, and return how many players it has. "|" starts
 * another process, "^" an IRQ of the last one and "!" an NMI. Each other letter is
 * passed to @act, with a power of two that no other letter nearby has.
 */
unsigned int explore_cast(const char *script,
			  void (*act)(struct player *player, char letter, u64 weight));

/* From ->setup(), when the object cannot be made. Under "make steps" it just ends the series. */
void __noreturn explore_refused(const char *why);

/* From ->setup(): the value of a letter other than n in an &op_type.growth. */
void explore_let(char letter, u64 value);

/* Passes on a constructor's result, unless that is an error pointer. */
void *explore_must(void *object);

/* Forget the last run's CPUs, and give this one's their seats. Each machine has its own mask. */
static inline void explore_seat_cpus(void)
{
	if (snapshot_cpus_in_use != cpu_online_mask)
		*(struct cpumask *)snapshot_cpus_in_use = (struct cpumask){};
	if (snapshot_cpus_init())
		explore_refused("it has no seats");
}

#endif /* _EXPLORE_H */
