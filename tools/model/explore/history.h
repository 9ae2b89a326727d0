/* SPDX-License-Identifier: GPL-2.0-only */
/* Recorded operations, and the check that they are linearizable. */
#ifndef _EXPLORE_HISTORY_H
#define _EXPLORE_HISTORY_H

#include <sim.h>
#include <stdio.h>

#define HISTORY_OPS		256
#define HISTORY_PROCESSES	16
#define SPEC_MAX_SIZE		1024

struct op;

/*
 * @growth:	the claimed cost, such as "O(log n)", which "make steps" checks
 * @print:	optional; prints the arguments and the result for a trace
 */
struct op_type {
	const char *name, *growth;
	void (*print)(const struct op *op, FILE *out);
};

/*
 * An operation lasts from its first step to its last. @arg, @result, @data and
 * @err are the case's own. It is not @done if its process was stopped in it.
 *
 * @rank:	how many operations its process had ended before it ended
 * @seen:	how many of each process's had ended, and had been handed over
 *		to it, when it began. The last entry is for code outside processes.
 */
struct op {
	const struct op_type *type;
	u64 arg[2], result[2];
	void *data;
	int err;
	bool begun, done;
	unsigned int process, rank;
	u16 seen[HISTORY_PROCESSES + 1];
	struct sim_meter meter;
};

struct history {
	unsigned int n;
	struct op ops[HISTORY_OPS];
};

extern struct history history;

/* @bound is the most steps that the operation may take, or 0 for no bound. */
struct op *op_begin(const struct op_type *type, u64 bound);
void op_end(struct op *op);

/* Real-time order under sequential consistency, and happens-before on other machines. */
static inline bool op_precedes(const struct op *a, const struct op *b)
{
	return a->done && b->seen[a->process] > a->rank;
}

/*
 * A sequential specification. Its state is @size bytes, which start as zeros.
 * @apply makes @op take effect, and returns whether its result is the right one.
 * The answer is ignored for an operation that is not done.
 */
struct spec {
	size_t size;
	bool (*apply)(void *state, const struct op *op);
};

/* An operation that is begun but not done may have taken effect or not. */
bool linearizable(const struct history *h, const struct spec *spec);

#endif /* _EXPLORE_HISTORY_H */
