// SPDX-License-Identifier: GPL-2.0-only
/* What one reader that never pauses costs the other CPUs, which all add to the same number. */
#include <stdio.h>
#include <stdlib.h>

#include "../contenders.h"
#include "machine.h"

static struct contender contenders[3 * NR_WAYS], *c = contenders;
static u64 adds, cycles;

/* @wait is the longest pause between two adds of one CPU, in cycles. */
static const struct load {
	const char *table;
	unsigned int wait;
	bool reader;
} loads[] = {
	{ "no reader", 1000 }, { "a reader", 1000, true }, { "a reader, no pauses", 0, true },
}, *load;

/* As natively, 1 and -1 in turn never fold. */
static void writer(void *unused)
{
	u64 *now = &machine_clock[sim.current->id], start;

	for (s64 amount = 1;; amount = -amount) {
		*now += get_random_u64() % (load->wait + 1);
		start = *now;
		contender_add(c, amount);
		cycles += *now - start;
		adds++;
	}
}

static void reader(void *unused)
{
	for (;;)
		contender_sum(c);
}

static void setup(void)
{
	nr_cpu_ids = MACHINE_MAX_CPUS;
	if (contender_init(c, (c - contenders) % NR_WAYS))
		sim_fail("no memory");
	for (unsigned int i = 0; i < MACHINE_MAX_CPUS; i++)
		sim_spawn(!i && load->reader ? reader : writer, NULL);
}

void run_totals(u64 duration)
{
	for (; c < contenders + ARRAY_SIZE(contenders); c++) {
		const char *failure;

		load = &loads[(c - contenders) / NR_WAYS];
		adds = 0;
		cycles = 0;
		sim.seed = 1;
		failure = machine_run(setup, duration, 64);
		if (failure) {
			fprintf(stderr, "%s, %s: %s\n", way_names[c->way], load->table, failure);
			exit(1);
		}
		printf("%s;%s;%llu;0; %llu\n", load->table, way_names[c->way], adds, cycles);
	}
}
