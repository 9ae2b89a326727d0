// SPDX-License-Identifier: GPL-2.0-only
/*
 * Seeded random schedules. A third of them switch at random. The rest go by
 * priority, and now and then demote the running process, after Burckhardt,
 * Kothari, Musuvathi and Nagarakatte, "A Randomized Scheduler with Probabilistic
 * Guarantees of Finding Bugs". Those reach faults that need a long stall.
 *
 * With endless processes, such a schedule is only the opening. starve.c goes on.
 */
#include "runner.h"

/*
 * Each of the odds is one in so many, at each chance; 0 for never. @behind has a bit
 * for each process of a weak machine that always loads the oldest value that it may.
 */
static struct {
	bool by_priority;
	unsigned int switch_odds, interrupt_odds, stop_odds, drain_odds, behind;
} style;

static int priorities[SIM_MAX_PROCESSES], lowest;
static u64 state, typical_length, starve_from;

unsigned int random_below(unsigned int n)
{
	return (shim_mix(++state) >> 32) * n >> 32;
}

static bool one_in(unsigned int odds)
{
	return odds && !random_below(odds);
}

static int most_urgent(void)
{
	int best = -1, id;

	for (id = 0; id < sim.nr_processes; id++) {
		if (!sim.processes[id].live)
			continue;
		if (!priorities[id])
			priorities[id] = 1 + random_below(1 << 20);
		if (best < 0 || priorities[id] > priorities[best])
			best = id;
	}
	return best;
}

static int schedule(struct sim_process *p)
{
	if (sim.endless && sim.ticks >= starve_from)
		return starve(p);
	if (p) {
		/* A handler is short, so a second interrupt must come soon to land in it. */
		if (sim_can_interrupt(p) && one_in(p->context.depth ? 16 : style.interrupt_odds))
			return SIM_INTERRUPT;
		if (sim.nr_live > 1 && one_in(style.stop_odds))
			return SIM_STOP;
		if (p->context.next.kind != SIM_RELAX && !one_in(style.switch_odds))
			return p->id;
		priorities[p->id] = --lowest;
	}
	if (style.by_priority)
		return most_urgent();
	return sim_live_after(p, random_below(sim.nr_live - !!p));
}

static unsigned int drain(unsigned int n, unsigned int usual)
{
	if (style.behind && style.behind & BIT(sim.current->id))
		return 0;
	return one_in(style.drain_odds) ? random_below(n) : usual;
}

static const char *run_number(u64 number)
{
	static const struct sim_policy policy = { schedule, drain, conflicts_observe };
	u64 seed = shim_mix(shim_mix(options.seed) + 2 * number + job->model % 2);
	unsigned int flags = job->scenario.flags, id;

	state = seed;
	for (id = 0; id < sim.nr_processes; id++)
		priorities[id] = 0;
	lowest = 0;

	style.by_priority = random_below(3);
	style.switch_odds = style.by_priority ? 2 + (typical_length >> (1 + random_below(5))) :
						2 << random_below(5);
	style.interrupt_odds = 2 + (typical_length >> (1 + random_below(5)));
	style.stop_odds = (flags & EXPLORE_STOPS) && random_below(2) ? typical_length : 0;
	style.drain_odds = (job->model >= SIM_ARM64 ? 1 : 2) << random_below(4);
	if (job->model >= SIM_ARM64)
		style.behind = random_below(3) ? 0 : random_below(BIT(SIM_WEAK_PROCESSES));

	sim.endless = number && (flags & EXPLORE_ENDLESS);
	if (sim.endless) {
		style.stop_odds = 0;
		starve_from = random_below(2 * typical_length) >> random_below(3);
		starve_begin(typical_length);
	}
	return run_once(&policy, seed);
}

/* Schedule 0 measures the scenario, which sets the odds for all others. */
static const char *run_first(void)
{
	const char *failure;

	typical_length = 100;
	failure = run_number(0);
	typical_length = sim.atomic_brackets ? sim.ticks / 4 : sim.ticks;
	return failure;
}

const char *sample(u64 budget, FILE *schedule)
{
	u64 end = sim.work + budget;
	const char *failure = run_first();

	while (!failure && sim.work < end)
		failure = run_number(++job->sampled);
	if (failure)
		fprintf(schedule, "random,%llu", job->sampled);
	job->sampled++;
	return failure;
}

const char *sample_replay(u64 number)
{
	bool wanted = tracing;

	if (!number)
		return run_first();
	tracing = false;
	run_first();
	tracing = wanted;
	return run_number(number);
}
