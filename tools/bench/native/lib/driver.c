// SPDX-License-Identifier: GPL-2.0-only
/*
 * Times cases, and prints one record for each: see tools/bench/records.py.
 * Trials are short and take turns, so that whatever else the machine does falls
 * on all cases alike. One in which either thread lost its CPU is made again.
 */
#include <linux/cache.h>
#include <linux/percpu.h>
#include <linux/random.h>
#include <linux/slab.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "../native.h"

__thread unsigned long bench_cpu_offset;
__thread int bench_preempt_count = 1;

bool bench_short;

/* Interleaved trials of each case, and the least time that one takes. */
#define ROUNDS	31
static unsigned int bench_rounds = ROUNDS;
static u64 bench_trial_ns = 100000;

/* The most attempts at one trial. If none goes undisturbed, the last one counts. */
#define ATTEMPTS	50

/* For reading the clocks. */
#define SLACK_NS	3000

static unsigned int placement, nr_trials, nr_spoilt;

struct run {
	void *state;
	unsigned long ops;
	u64 samples[ROUNDS];
};

/* It stops while another process has the CPU, but takes a system call to read. */
#define TRIAL_CLOCK	CLOCK_THREAD_CPUTIME_ID

u64 bench_clock(clockid_t clock)
{
	struct timespec t;

	clock_gettime(clock, &t);
	return t.tv_sec * 1000000000ULL + t.tv_nsec;
}

/*
 * Move whatever is allocated next, by a number of cache lines that differs from
 * call to call and from placement to placement. The gap is never freed.
 */
void bench_scatter(void)
{
	static unsigned int calls;
	size_t lines = shim_mix((u64)placement << 32 | ++calls) % 64;

	bench_fail_if(!kcalloc(lines, SMP_CACHE_BYTES, GFP_KERNEL));
}

static u64 time_loop(clockid_t clock, const struct bench_case *c, void *state, unsigned long ops)
{
	u64 start = bench_clock(clock);

	c->loop(state, ops);
	return bench_clock(clock) - start;
}

static u64 trial(const struct bench_case *c, const struct run *run)
{
	unsigned int left = bench_short ? 1 : ATTEMPTS;
	u64 ns = 0, wall, beside;

	if (c->prepare)
		c->prepare(run->state);
	nr_trials++;
	while (left--) {
		/* Bring back what the other cases have pushed out of the caches. */
		c->loop(run->state, run->ops / 8 + 1);
		beside = bench_beside_clock();
		wall = bench_clock(CLOCK_MONOTONIC);
		ns = time_loop(TRIAL_CLOCK, c, run->state, run->ops);
		wall = bench_clock(CLOCK_MONOTONIC) - wall;
		beside = bench_beside_clock() - beside;
		if (min(ns, beside) + SLACK_NS >= wall - wall / 16)
			return ns;
	}
	nr_spoilt++;
	return ns;
}

static void choose_ops(const struct bench_case *c, struct run *run)
{
	/* A trial that was held up once must not settle the matter. */
	for (run->ops = 1;; run->ops *= 2) {
		if (trial(c, run) >= bench_trial_ns && trial(c, run) >= bench_trial_ns)
			break;
	}
}

/* What reading the clock adds to a trial. */
static u64 clock_cost(void)
{
	u64 least = U64_MAX;
	int i;

	for (i = 0; i < 100; i++) {
		u64 start = bench_clock(TRIAL_CLOCK), cost = bench_clock(TRIAL_CLOCK) - start;

		least = min(least, cost);
	}
	return least;
}

void bench_value(const char *table, const char *name, s64 total, u64 count)
{
	printf("%s;%s;%llu;0; %lld\n", table, name, count, total);
}

int bench_run(struct bench_case *cases, size_t n)
{
	struct run *runs = kcalloc(n, sizeof(*runs), GFP_KERNEL);
	unsigned int round;
	size_t i;

	bench_fail_if(!runs);
	for (i = 0; i < n; i++) {
		runs[i].state = (void *)cases[i].arg;
		choose_ops(&cases[i], &runs[i]);
	}
	for (round = 0; round < bench_rounds; round++) {
		for (i = 0; i < n; i++)
			runs[i].samples[round] = trial(&cases[i], &runs[i]);
	}
	bench_beside(NULL, NULL);
	for (i = 0; i < n; i++) {
		printf("%s;%s;%lu;%llu;", cases[i].table, cases[i].name, runs[i].ops, clock_cost());
		for (round = 0; round < bench_rounds; round++)
			printf(" %llu", runs[i].samples[round]);
		putchar('\n');
	}
	kfree(runs);
	return 0;
}

static int compare(const void *a, const void *b)
{
	return (*(u64 *)a > *(u64 *)b) - (*(u64 *)a < *(u64 *)b);
}

/* Time single operations, each with one reading of the clock, and print the slowest in 1,000. */
void bench_tails(const struct bench_case *c, void *state)
{
	size_t n = bench_short ? 1000 : 50000, i;
	u64 *ns = kcalloc(n, sizeof(*ns), GFP_KERNEL);

	bench_fail_if(!ns);
	if (c->prepare)
		c->prepare(state);
	for (i = 0; i < n; i++)
		ns[i] = time_loop(CLOCK_MONOTONIC, c, state, 1);
	bench_beside(NULL, NULL);
	qsort(ns, n, sizeof(*ns), compare);
	printf("99.9%% %s;%s;1;0; %llu\n", c->table, c->name, ns[n - 1 - n / 1000]);
	kfree(ns);
}

int main(int argc, char **argv)
{
	int err;

	bench_short = argc == 3 && !strcmp(argv[2], "--short");
	if (argc != 2 + bench_short || sscanf(argv[1], "%u", &placement) != 1) {
		fprintf(stderr, "usage: %s PLACEMENT [--short]\n", argv[0]);
		return 2;
	}
	if (bench_short) {
		bench_rounds = 3;
		bench_trial_ns = 10000;
	}
	if (!bench_pin())
		fprintf(stderr, "%s: with one CPU, the two threads will take turns\n", argv[0]);

	nr_cpu_ids = 2;
	err = bench_start();
	bench_value("trials", "made", nr_trials, 1);
	bench_value("trials", "spoilt", nr_spoilt, 1);
	if (err)
		fprintf(stderr, "%s: %s\n", argv[0], strerror(-err));
	return !!err;
}
