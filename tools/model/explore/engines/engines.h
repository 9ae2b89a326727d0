/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Scenarios for engines. A script has a part for each process, with "|" between:
 *
 *	a  add to the last field	A  add to every field	S  set the row
 *	f  add to the first field	M  modify the row	s  scan
 *	d  detach and attach again
 *	^  the next letter is an IRQ		!  the next letter is an NMI
 *	+  first in a part: attach only now, beside the others' operations
 *
 * A process that updates has a slot. Its scans have a seat, and each scan in an
 * interrupt has another.
 */
#ifndef _EXPLORE_ENGINES_H
#define _EXPLORE_ENGINES_H

#include <linux/snapshot/engine.h>

#include "../explore.h"

#define WIDTH		2	/* Of a row, unless the script is made up. */
#define MAX_WIDTH	7
#define MAX_SCANNERS	32U

/*
 * @text:	the script; NULL has one made up for each run
 * @limit:	for a limited-use engine; 0 for as many updates as the script has
 * @epoch_bits:	0 for the real width
 * @few:	the most fields that a bank saves even with no scan under way; 0 for two
 * @types:	indexed by UPDATE and SCAN
 */
struct script {
	const struct snapshot_engine *engine;
	const char *text;
	unsigned int limit, epoch_bits, few;
	const struct op_type *types;
};

/* An update's &op.data. A scan's is its view. Only this update has this @weight. */
struct update {
	char letter;
	unsigned int slot;
	u64 weight;
	/* For M: whether the engine has called the function, and what it passed. */
	bool called;
	u64 old[MAX_WIDTH];
};

/* An operation's &op.arg[0]. An M that an NMI can split is a READ and then an ADD_CHANGE. */
enum role { UPDATE, SCAN, READ, ADD_CHANGE };

/* script.c */
extern struct snapshot_instance instance;

unsigned int script_seats(const char *text);
void script_setup(const struct scenario *s);
void script_finish(const struct scenario *s);
void script_teardown(const struct scenario *s);
void workload_setup(const struct scenario *s);
void crowd_setup(const struct scenario *s);

/* spec.c */
extern struct spec snapshot_spec;

void update_row(const struct update *update, u64 *row);
void print_update(const struct op *op, FILE *out);
void print_scan(const struct op *op, FILE *out);
void check_errors(void);
void split_modifies(void);
void check_weak_axioms(void);

#endif /* _EXPLORE_ENGINES_H */
