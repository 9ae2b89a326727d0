// SPDX-License-Identifier: GPL-2.0-only
/*
 * What the kernel offers for counting. The counters are static, which is each
 * peer's cheapest form, and every delta is 1, which is percpu_counter's.
 *
 * checkpatch: ignore COMPLEX_MACRO,MACRO_ARG_REUSE (macros that make a pair of cases)
 */
#include <linux/percpu.h>
#include <linux/percpu_counter.h>
#include <linux/seqlock.h>
#include <linux/u64_stats_sync.h>

#include "../bench.h"

struct peer_row {
	u64 a, b;
	u64_stats_t stat_a, stat_b;
	struct u64_stats_sync sync;
	seqcount_t seq;
};

static DEFINE_PER_CPU(struct peer_row, peer_rows);
static struct percpu_counter counters[3];

static __always_inline void add_this_cpu(bool both)
{
	this_cpu_add(peer_rows.a, 1);
	if (both)
		this_cpu_add(peer_rows.b, 1);
}

static __always_inline void add_u64_stats(bool both)
{
	struct peer_row *row = get_cpu_ptr(&peer_rows);

	u64_stats_update_begin(&row->sync);
	u64_stats_add(&row->stat_a, 1);
	if (both)
		u64_stats_add(&row->stat_b, 1);
	u64_stats_update_end(&row->sync);
	put_cpu_ptr(&peer_rows);
}

static __always_inline void add_seqcount(bool both)
{
	struct peer_row *row = get_cpu_ptr(&peer_rows);

	write_seqcount_begin(&row->seq);
	row->a++;
	if (both)
		row->b++;
	write_seqcount_end(&row->seq);
	put_cpu_ptr(&peer_rows);
}

static __always_inline void add_percpu_counter(bool both)
{
	percpu_counter_add(&counters[0], 1);
	if (both)
		percpu_counter_add(&counters[1], 1);
}

#define PEER_LOOPS(add)	BENCH_LOOP(add##_1, add(false)) BENCH_LOOP(add##_2, add(true))

PEER_LOOPS(add_this_cpu)
PEER_LOOPS(add_u64_stats)
PEER_LOOPS(add_seqcount)
PEER_LOOPS(add_percpu_counter)

BENCH_LOOP(add_three, add_percpu_counter(true); percpu_counter_add(&counters[2], 1))

#define PEER(name, loop) { "add 1", name, loop##_1 }, { "add 2", name, loop##_2 }

static struct bench_case peers[] = {
	PEER("this_cpu_add", add_this_cpu),
	PEER("u64_stats_sync", add_u64_stats),
	PEER("per-CPU seqcount", add_seqcount),
	PEER("percpu_counter", add_percpu_counter),
	{ "operation", "three percpu_counter_add()", add_three },
};

static int __init peers_run(void)
{
	int cpu, err;

	for_each_possible_cpu(cpu) {
		struct peer_row *row = per_cpu_ptr(&peer_rows, cpu);

		u64_stats_init(&row->sync);
		seqcount_init(&row->seq);
	}
	err = percpu_counter_init(&counters[0], 0, GFP_KERNEL) ?:
	      percpu_counter_init(&counters[1], 0, GFP_KERNEL) ?:
	      percpu_counter_init(&counters[2], 0, GFP_KERNEL) ?:
	      bench_run(peers, ARRAY_SIZE(peers));
	percpu_counter_destroy(&counters[0]);
	percpu_counter_destroy(&counters[1]);
	percpu_counter_destroy(&counters[2]);
	return err;
}

bench_main(peers_run);
