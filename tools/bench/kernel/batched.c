// SPDX-License-Identifier: GPL-2.0-only
/* A batched counter's adds and cheap totals, beside those of percpu_counter. */
#include <linux/percpu_counter.h>

#include "client.h"

/* No total comes near it. */
#define LIMIT	(S64_MAX / 2)

static struct percpu_snapshot one, two, widest;
static struct percpu_counter peer;

/* Deltas are 1 and batches are the peer's, so both publish as often. */
static const struct snapshot_delta pair[] = { { 0, 1 }, { 1, 1 } };

BENCH_LOOP(add_1, percpu_snapshot_add(&one, 0, 1))
BENCH_LOOP(add_2, percpu_snapshot_add_many(&two, pair, ARRAY_SIZE(pair)))
BENCH_LOOP(reads, bench_keep(percpu_snapshot_read(&one, 0)))
BENCH_LOOP(compares, bench_keep(percpu_snapshot_compare(&one, 0, LIMIT)))
BENCH_LOOP(field_sums, bench_keep(percpu_snapshot_sum_field(&widest, 40)))
BENCH_LOOP(peer_reads, bench_keep(percpu_counter_read(&peer)))
BENCH_LOOP(peer_compares, bench_keep(percpu_counter_compare(&peer, LIMIT)))
BENCH_LOOP(peer_sums, bench_keep(percpu_counter_sum(&peer)))

static struct bench_case cases[] = {
	{ "add 1", "batched", add_1 },
	{ "add 2", "batched", add_2 },
	{ "total", "percpu_snapshot_read()", reads },
	{ "total", "percpu_counter_read()", peer_reads },
	{ "total", "percpu_snapshot_compare(), far from the limit", compares },
	{ "total", "percpu_counter_compare(), far from the limit", peer_compares },
	{ "total", "percpu_snapshot_sum_field(), of 64 fields", field_sums },
	{ "total", "percpu_counter_sum()", peer_sums },
};

static int __init init_batched(struct percpu_snapshot *ps, unsigned int nr_fields)
{
	return percpu_snapshot_init_batched(ps, nr_fields, percpu_counter_batch, GFP_KERNEL);
}

static int __init batched_run(void)
{
	int err = percpu_counter_init(&peer, 0, GFP_KERNEL) ?: init_batched(&one, 1) ?:
		  init_batched(&two, 2) ?: init_batched(&widest, PERCPU_SNAPSHOT_MAX_FIELDS) ?:
		  bench_run(cases, ARRAY_SIZE(cases));

	percpu_snapshot_destroy(&one);
	percpu_snapshot_destroy(&two);
	percpu_snapshot_destroy(&widest);
	percpu_counter_destroy(&peer);
	return err;
}

bench_main(batched_run);
