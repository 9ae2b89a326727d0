// SPDX-License-Identifier: GPL-2.0-only
/*
 * The steps of a sum in a crowd, on the explorer's simulator. Some of 256 CPUs
 * start to sum one counter at once, while 64 others add to it without a pause.
 * All go in step, one access each, so every sum meets every other. It prints
 * records: see tools/bench/records.py.
 */
#include <linux/percpu_snapshot.h>
#include <linux/snapshot/share.h>
#include <sim.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CPUS	256
#define ADDERS	64

/* A CPU's second sum starts among sums that are under way. */
#define SUMS	2

static struct percpu_snapshot counter;
static unsigned int nr_summers, nr_adders, nr_summing;
static u64 worst;

static void summer(void *unused)
{
	unsigned int i;
	u64 totals[2];

	for (i = 0; i < SUMS; i++) {
		struct sim_meter meter = { "a sum" };

		sim.current->context.meter = &meter;
		percpu_snapshot_sum(&counter, totals);
		sim.current->context.meter = NULL;
		if (totals[0] != totals[1])
			sim_fail("a sum holds half of an add");
		worst = max(worst, meter.steps);
	}
	if (!--nr_summing)
		sim_abandon();
}

static void adder(void *unused)
{
	static const struct snapshot_delta d[] = { { 0, 1 }, { 1, 1 } };

	for (;;)
		percpu_snapshot_add_many(&counter, d, ARRAY_SIZE(d));
}

static void setup(void)
{
	unsigned int i;

	nr_cpu_ids = CPUS;
	/* The last run's seats have gone with its memory. */
	if (snapshot_cpus_in_use != cpu_online_mask)
		*(struct cpumask *)snapshot_cpus_in_use = (struct cpumask){};
	if (snapshot_cpus_init() || percpu_snapshot_init(&counter, 2, GFP_KERNEL))
		sim_fail("no memory");
	for (i = 0; i < nr_summers + nr_adders; i++)
		sim_spawn(i < nr_summers ? summer : adder, NULL);
}

static void finish(void)
{
}

static int in_step(struct sim_process *p)
{
	return sim_live_after(p, 0);
}

static void measure(unsigned int summers, unsigned int adders)
{
	static const struct sim_policy policy = { .schedule = in_step };
	const char *failure;

	nr_summers = summers;
	nr_summing = summers;
	nr_adders = adders;
	worst = 0;
	sim.policy = &policy;
	failure = sim_run(setup, finish);
	if (failure) {
		fprintf(stderr, "%u CPUs sum and %u add: %s\n", summers, adders, failure);
		exit(1);
	}
	printf("%s;%u;1;0; %llu\n", adders ? "crowd" : "alone", summers, worst);
}

int main(int argc, char **argv)
{
	bool brief = argc == 2 && !strcmp(argv[1], "--short");
	unsigned int summers;

	if (argc != 1 + brief) {
		fprintf(stderr, "usage: %s [--short]\n", argv[0]);
		return 2;
	}
	measure(1, 0);
	for (summers = 1; summers <= (brief ? 8 : CPUS / 2); summers *= 2)
		measure(summers, ADDERS);
	return 0;
}
