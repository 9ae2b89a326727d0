// SPDX-License-Identifier: GPL-2.0-only
/*
 * The default engine's plain adds, with arguments that are constant and that are not.
 *
 * checkpatch: ignore COMPLEX_MACRO,MACRO_ARG_REUSE (macros that make a pair of cases)
 */
#include "client.h"

#define WIDE	SNAPSHOT_MAX_FIELDS

/* Read again for every update, as a client's global is. */
static struct snapshot *narrow, *wide;

static const struct snapshot_delta pair[] = { { 0, 1 }, { 1, 1 } };

static __always_inline void add_pair(struct snapshot *s, unsigned int first, s64 delta)
{
	struct snapshot_delta d[] = { { first, 1 }, { first + 1, delta } };

	snapshot_add_many(s, d, ARRAY_SIZE(d));
}

BENCH_LOOP(usual_1, snapshot_add(narrow, 1, n))
BENCH_LOOP(usual_2, add_pair(narrow, 0, n))
BENCH_LOOP(wide_1, snapshot_add(wide, WIDE - 1, n))
BENCH_LOOP(wide_2, add_pair(wide, WIDE - 2, n))
BENCH_LOOP(any_field_1, snapshot_add(wide, bench_unknown(7), n))
BENCH_LOOP(any_field_2, add_pair(wide, bench_unknown(7), n))
BENCH_LOOP(any_n_1, snapshot_add_many(narrow, pair, bench_unknown(1)))
BENCH_LOOP(any_n_2, snapshot_add_many(narrow, pair, bench_unknown(2)))

#define BOTH(name, loop) { "add 1", name, loop##_1 }, { "add 2", name, loop##_2 }

static struct bench_case updates[] = {
	BOTH("snapshot", usual),
	BOTH("snapshot, last of 512 fields", wide),
	BOTH("snapshot, field not constant", any_field),
	BOTH("snapshot, n not constant", any_n),
};

static int __init updates_run(void)
{
	int err;

	narrow = bench_object(NULL, NULL, 2);
	wide = bench_object(NULL, NULL, WIDE);
	err = PTR_ERR_OR_ZERO(narrow) ?: PTR_ERR_OR_ZERO(wide) ?:
	      bench_run(updates, ARRAY_SIZE(updates));
	snapshot_destroy(narrow);
	snapshot_destroy(wide);
	return err;
}

bench_main(updates_run);
