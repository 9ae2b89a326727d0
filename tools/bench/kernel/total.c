// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each call of percpu_total, quiet and spread, beside percpu_counter's.
 *
 * checkpatch: ignore COMPLEX_MACRO,MACRO_ARG_REUSE (one macro makes the loops of both)
 */
#include <linux/percpu_counter.h>
#include <linux/percpu_total.h>

#include "../bench.h"

/* No total comes near it. */
#define LIMIT	(S64_MAX / 2)

static struct percpu_total quiet, spread, brief;
static struct percpu_counter peer, brief_peer;
static int error;

#define LOOPS(type, c)									\
	BENCH_LOOP(c##_add, type##_add(&(c), 1))					\
	BENCH_LOOP(c##_turns, type##_add(&(c), 1); type##_add(&(c), -1))		\
	BENCH_LOOP(c##_sum, bench_keep(type##_sum(&(c))))				\
	BENCH_LOOP(c##_read, bench_keep(type##_read(&(c))))				\
	BENCH_LOOP(c##_compare, bench_keep(type##_compare(&(c), LIMIT)))

LOOPS(percpu_total, quiet)
LOOPS(percpu_total, spread)
LOOPS(percpu_counter, peer)

static __always_inline void take_and_give(struct percpu_total *t)
{
	if (percpu_total_limited_add(t, LIMIT, 1))
		percpu_total_add(t, -1);
}

/* Modules cannot call percpu_counter_limited_add(). */
static __always_inline void peer_take_and_give(void)
{
	if (percpu_counter_compare(&peer, LIMIT) < 0) {
		percpu_counter_add(&peer, 1);
		percpu_counter_add(&peer, -1);
	}
}

BENCH_LOOP(quiet_limited, take_and_give(&quiet))
BENCH_LOOP(spread_limited, take_and_give(&spread))
BENCH_LOOP(peer_limited, peer_take_and_give())

BENCH_LOOP(quiet_life, error |= percpu_total_init_lazy(&brief, 0, GFP_KERNEL);
	   percpu_total_destroy(&brief))
BENCH_LOOP(spread_life, error |= percpu_total_init(&brief, 0, GFP_KERNEL);
	   percpu_total_destroy(&brief))
BENCH_LOOP(peer_life, error |= percpu_counter_init(&brief_peer, 0, GFP_KERNEL);
	   percpu_counter_destroy(&brief_peer))

#define CASES(call, loop)						\
	{ "percpu_counter", call, peer_##loop },			\
	{ "quiet total", call, quiet_##loop },				\
	{ "spread total", call, spread_##loop }

static void sum_spread(void *unused)
{
	percpu_total_sum(&spread);
}

static struct bench_case cases[] = {
	CASES("Add 1", add),
	CASES("Add 1, then -1", turns),
	CASES("Sum", sum),
	CASES("Read", read),
	CASES("Compare, far from the limit", compare),
	CASES("Limited add, then subtract", limited),
	CASES("Create and destroy", life),
	{ "spread total", "The first add after a sum", spread_add, .before = sum_spread },
};

static int __init total_run(void)
{
	int err = percpu_counter_init(&peer, 0, GFP_KERNEL) ?:
		  percpu_total_init_lazy(&quiet, 0, GFP_KERNEL) ?:
		  percpu_total_init_lazy(&spread, 0, GFP_KERNEL) ?:
		  percpu_total_spread(&spread, GFP_KERNEL) ?:
		  bench_run(cases, ARRAY_SIZE(cases)) ?: error;

	/* Then its figures were not a quiet counter's. */
	if (percpu_total_is_spread(&quiet))
		err = -ERANGE;
	percpu_total_destroy(&quiet);
	percpu_total_destroy(&spread);
	percpu_counter_destroy(&peer);
	return err;
}

bench_main(total_run);
