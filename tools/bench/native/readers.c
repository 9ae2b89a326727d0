// SPDX-License-Identifier: GPL-2.0-only
/*
 * A reader on a machine that has 256 CPUs in use: how long its sum takes, and what
 * it sees. The second thread plays all of those CPUs, one update at a time.
 */
#include <linux/percpu_snapshot.h>
#include <linux/random.h>
#include <stdio.h>

#include "native.h"

#define CPUS	256

/* The readings that are printed, for the picture. */
#define SHOWN	60

static struct percpu_snapshot two, many, widest, in_flight;
static u64 *plain_pair, *plain_in_flight;

static void move_to_some_cpu(void)
{
	static __thread u64 moves;

	/* As in a migration, an update is out before the next begins. Pairs with a sum's. */
	smp_mb();
	bench_cpu_offset = shim_percpu_offset(NULL, shim_mix(++moves) % CPUS);
}

static __always_inline void sum_plain(const u64 *words, unsigned int width, u64 *totals)
{
	unsigned int cpu, i;

	for_each_possible_cpu(cpu) {
		for (i = 0; i < width; i++)
			totals[i] += READ_ONCE(per_cpu_ptr(words, cpu)[i]);
	}
}

static u64 totals[PERCPU_SNAPSHOT_MAX_FIELDS];

BENCH_LOOP(plain_sums, u64 t[2] = {}; sum_plain(plain_pair, 2, t); bench_keep(t[0] + t[1]))
BENCH_LOOP(sums, percpu_snapshot_sum(state, totals))

static void add_everywhere(void *ps)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		bench_cpu_offset = shim_percpu_offset(NULL, cpu);
		if (ps)
			percpu_snapshot_add(ps, 0, 1);
		else
			this_cpu_add(*plain_pair, 1);
	}
}

static void start_adding(void *ps)
{
	bench_beside(add_everywhere, ps, 0);
}

static int time_sums(const char *table, void (*prepare)(void *ps))
{
	struct bench_case cases[] = {
		{ table, "Two per-CPU variables", plain_sums, .prepare = prepare },
		{ table, "percpu_snapshot, 2 fields", sums, .arg = &two, .prepare = prepare },
		{ table, "percpu_snapshot, 19 fields", sums, .arg = &many, .prepare = prepare },
		{ table, "percpu_snapshot, 64 fields", sums, .arg = &widest, .prepare = prepare },
	};

	return bench_run(cases, ARRAY_SIZE(cases));
}

/* A request begins on one CPU and ends on another. So either none is in flight, or one. */
static void make_request(void *unused)
{
	int delta;

	for (delta = 1; delta >= -1; delta -= 2) {
		move_to_some_cpu();
		this_cpu_add(*plain_in_flight, delta);
		percpu_snapshot_add(&in_flight, 0, delta);
	}
}

static void take_readings(const char *name, bool exact)
{
	unsigned int n = bench_short ? SHOWN : 1000, wrong = 0, i;

	printf("readings;%s;1;0;", name);
	for (i = 0; i < n; i++) {
		u64 total = 0, requests = bench_beside_calls();

		/* On a busy machine the other thread may not be running. */
		while (!bench_short && bench_beside_calls() == requests)
			barrier();
		if (exact)
			percpu_snapshot_sum(&in_flight, &total);
		else
			sum_plain(plain_in_flight, 1, &total);
		wrong += total > 1;
		if (i >= n - SHOWN)
			printf(" %lld", total);
	}
	putchar('\n');
	bench_fail_if(exact && wrong);
	bench_value("impossible", name, wrong, n);
}

BENCH_LOOP(scans, bench_instance_scan(state))

static int time_scans(void)
{
	static struct bench_instance narrow, wide;
	struct bench_case cases[] = {
		{ "idle sum", "An object's scan, 2 fields", scans, .arg = &narrow },
		{ "idle sum", "An object's scan, 64 fields", scans, .arg = &wide },
	};

	bench_instance_init(&narrow, &(struct snapshot_params){ .nr_slots = CPUS, .width = 2 });
	bench_instance_init(&wide, &(struct snapshot_params){ .nr_slots = CPUS, .width = 64 });
	return bench_run(cases, ARRAY_SIZE(cases));
}

static int readers_run(void)
{
	int err;

	nr_cpu_ids = CPUS;
	plain_pair = __alloc_percpu_gfp(2 * sizeof(u64), sizeof(u64), GFP_KERNEL);
	plain_in_flight = alloc_percpu(u64);
	bench_fail_if(!plain_pair || !plain_in_flight || percpu_snapshot_core_init() ||
		      percpu_snapshot_init(&two, 2, GFP_KERNEL) ||
		      percpu_snapshot_init(&many, 19, GFP_KERNEL) ||
		      percpu_snapshot_init(&widest, PERCPU_SNAPSHOT_MAX_FIELDS, GFP_KERNEL) ||
		      percpu_snapshot_init(&in_flight, 1, GFP_KERNEL));
	err = time_sums("idle sum", NULL) ?: time_sums("busy sum", start_adding) ?: time_scans();

	bench_beside(make_request, NULL, 0);
	take_readings("per-CPU variables", false);
	take_readings("percpu_snapshot", true);
	bench_beside(NULL, NULL, 0);
	return err;
}

bench_main(readers_run);
