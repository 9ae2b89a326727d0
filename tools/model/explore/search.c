// SPDX-License-Identifier: GPL-2.0-only
/*
 * Exhaustive search, bounded as in Musuvathi and Qadeer, "Iterative Context
 * Bounding for Systematic Testing of Multithreaded Programs".
 *
 * Left alone, each process runs to its end and every store lands in time. A
 * deviation is a preemption, an interrupt, a stop, a store held back or a stale
 * load. The order in which processes follow each other is free. The search tries
 * every schedule with no deviation, then with one, and so on while its budget lasts.
 *
 * Two reductions lose nothing. A schedule is dropped on reaching a state that has
 * already been searched from. And no deviation is tried before an access that
 * conflicts with none; a pass that finds a new conflict is made again.
 */
#include <stdlib.h>

#include "runner.h"

#define MAX_BRANCHES	(1U << 16)
#define NR_STATES	(1U << 20)

/* The low bits of an entry in the table of states are the deviations that were left. */
#define LEFT_MASK	1023ULL

/* At the @when-th choice of a run, answer @taken of @n. Answer 0 is the usual one. */
struct branch {
	unsigned int when, taken, n;
};

static struct branch path[MAX_BRANCHES];
static unsigned int length, followed, choices;
static int bound, left;
static bool cut_short, replaying;
static u64 states[NR_STATES], pass;

static bool searched_before(void)
{
	u64 hash = shim_mix(sim_state_hash() + pass), *entry = &states[(hash >> 32) % NR_STATES];

	sim.work += 4;
	if ((*entry ^ hash) <= LEFT_MASK && (*entry & LEFT_MASK) >= left)
		return true;
	*entry = (hash & ~LEFT_MASK) | left;
	return false;
}

/* What is being chosen. An unusual answer is a deviation, but for a successor. */
enum choice { SUCCESSOR, NEXT_STEP, DRAIN };

static unsigned int choose(unsigned int n, enum choice choice)
{
	int cost = choice != SUCCESSOR;
	unsigned int when;

	if (n == 1)
		return 0;
	when = choices++;
	if (followed < length) {
		const struct branch *branch = &path[followed];

		if (branch->when != when)
			return 0;
		if (replaying ? branch->taken >= n : branch->n != n)
			sim_fail("the run differs: an old schedule, or state left by the last run");
		followed++;
		left -= branch->taken ? cost : 0;
		return branch->taken;
	}

	if (replaying || cost > left || length == MAX_BRANCHES) {
		cut_short = true;
		return 0;
	}
	if (choice == NEXT_STEP && !next_access_matters(sim.current))
		return 0;
	/* A drain is chosen in the middle of a step, where there is no state to hash. */
	if (choice != DRAIN && searched_before())
		sim_abandon();
	path[length++] = (struct branch){ when, 0, n };
	followed++;
	return 0;
}

static int schedule(struct sim_process *p)
{
	unsigned int others = sim.nr_live - 1, answer;
	bool interrupt, stop;

	if (!p)
		return sim_live_after(NULL, choose(sim.nr_live, SUCCESSOR));
	if (p->context.next.kind == SIM_RELAX)
		return sim_live_after(p, choose(others ?: 1, NEXT_STEP));

	interrupt = sim_can_interrupt(p);
	stop = others && (job->scenario.flags & EXPLORE_STOPS);
	answer = choose(1 + others + interrupt + stop, NEXT_STEP);
	if (!answer)
		return p->id;
	if (answer <= others)
		return sim_live_after(p, answer - 1);
	return interrupt && answer == others + 1 ? SIM_INTERRUPT : SIM_STOP;
}

static unsigned int drain(unsigned int n, unsigned int usual)
{
	return (usual + choose(n, DRAIN)) % n;
}

static const char *follow_path(void)
{
	static const struct sim_policy policy = { schedule, drain, conflicts_observe };

	followed = 0;
	choices = 0;
	left = bound;
	return run_once(&policy, options.seed);
}

static bool next_path(void)
{
	while (length && ++path[length - 1].taken == path[length - 1].n)
		length--;
	return length;
}

static void print_path(FILE *out)
{
	unsigned int i;

	fputs("path", out);
	for (i = 0; i < length; i++) {
		if (path[i].taken)
			fprintf(out, ",%u:%u", path[i].when, path[i].taken);
	}
}

/* A second call goes on from the depth that the first had completed. */
const char *search(u64 budget, FILE *schedule)
{
	u64 end = sim.work + budget;

	for (length = 0; bound < UNBOUNDED;) {
		unsigned int conflicts_known = conflicts_found;

		cut_short = false;
		pass++;
		do {
			const char *failure;

			if (sim.work > end)
				return NULL;
			failure = follow_path();
			job->searched++;
			if (failure) {
				print_path(schedule);
				return failure;
			}
		} while (next_path());

		if (conflicts_found == conflicts_known) {
			job->depth = cut_short ? bound : UNBOUNDED;
			bound = cut_short ? bound + 1 + bound / 6 : UNBOUNDED;
		}
	}
	return NULL;
}

/* @schedule is what print_path() wrote after its first word. */
const char *search_replay(const char *schedule)
{
	int used;

	for (length = 0; *schedule; length++, schedule += used) {
		struct branch *branch = &path[length];

		if (length == MAX_BRANCHES ||
		    sscanf(schedule, ",%u:%u%n", &branch->when, &branch->taken, &used) != 2) {
			fprintf(stderr, "cannot read the schedule from '%s' on\n", schedule);
			exit(2);
		}
	}
	replaying = true;
	return follow_path();
}
