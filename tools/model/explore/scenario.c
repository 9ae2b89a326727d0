// SPDX-License-Identifier: GPL-2.0-only
/* The list of scenarios, and one run of one. */
#include <stdlib.h>
#include <string.h>

#include "invariants.h"
#include "runner.h"

/* Far more than any scenario that can be explored takes. */
#define MAX_TICKS		2000000
/* Far more than rivals take to drive an operation past its bound. */
#define MAX_ENDLESS_TICKS	200000000

struct scenario *scenarios;
unsigned int nr_scenarios;
struct job *job;

const char *const model_names[SIM_NR_MODELS] = { "sc", "tso", "arm64", "power", "power-locked" };

static bool counts_steps_only(const struct scenario *s)
{
	return s->max_n || (s->flags & EXPLORE_ENDLESS);
}

static unsigned int models_for(const struct scenario *s)
{
	unsigned int weak = BIT(SIM_ARM64) | BIT(SIM_POWER) | BIT(SIM_POWER_LOCKED);

	if (s->max_n || (s->flags & (EXPLORE_ATOMIC | EXPLORE_SC_ONLY)))
		return BIT(SIM_SC);
	if (s->flags & EXPLORE_TSO_ONLY)
		return BIT(SIM_TSO);
	if (s->flags & EXPLORE_WEAK_ONLY)
		return weak;
	/* A weak machine keeps every store, and a part of the effort could miss a failure. */
	return s->expect || (s->flags & (EXPLORE_ENDLESS | EXPLORE_NO_HISTORY)) ? ~weak : ~0U;
}

/* Keeps each subject's scenarios together. */
void explore_add_on(const struct scenario *s, unsigned int models)
{
	unsigned int at = nr_scenarios;

	scenarios = realloc(scenarios, (nr_scenarios + 1) * sizeof(*s));
	if (!scenarios)
		abort();
	while (at && strcmp(scenarios[at - 1].subject, s->subject))
		at--;
	at = at ?: nr_scenarios;
	memmove(scenarios + at + 1, scenarios + at, (nr_scenarios++ - at) * sizeof(*s));
	scenarios[at] = *s;
	scenarios[at].models = models & models_for(s);
	if (counts_steps_only(s))
		scenarios[at].flags |= EXPLORE_NO_HISTORY | EXPLORE_RANDOM_ONLY;
}

void explore_refused(const char *why)
{
	job->refused = true;
	sim_fail("the object was refused: %s", why);
}

void *explore_must(void *object)
{
	if (IS_ERR_OR_NULL(object))
		explore_refused(strerror(object ? -PTR_ERR(object) : ENOMEM));
	return object;
}

void note_worst(struct worst *table, const struct worst *seen)
{
	struct worst *worst = table;

	while (worst->type && worst->type != seen->type &&
	       strcmp(worst->type->name, seen->type->name)) {
		if (++worst == table + MAX_OP_TYPES) {
			fprintf(stderr, "a subject has more than %d types of operation\n",
				MAX_OP_TYPES);
			exit(2);
		}
	}
	worst->type = seen->type;
	worst->paper_steps = max(worst->paper_steps, seen->paper_steps);
	if (seen->steps >= worst->steps) {
		worst->steps = seen->steps;
		worst->bound = seen->bound;
		worst->process = seen->process;
	}
}

static void setup(void)
{
	history_reset();
	job->scenario.setup(&job->scenario);
}

static void finish(void)
{
	const struct scenario *s = &job->scenario;

	if (counts_steps_only(s))
		return;
	if (s->check)
		s->check(s);
	invariants_check();
	if (s->spec && !linearizable(&history, s->spec))
		sim_fail("the history is not linearizable");
	if (s->teardown && !sim.nr_stopped) {
		s->teardown(s);
		sim_check_leaks();
	}
}

const char *run_once(const struct sim_policy *policy, u64 seed)
{
	static struct sim_policy traced;

	if (tracing) {
		traced = *policy;
		traced.observe = trace_access;
	}
	sim.policy = tracing ? &traced : policy;
	sim.model = job->model;
	sim.atomic_brackets = job->scenario.flags & EXPLORE_ATOMIC;
	sim.max_ticks = counts_steps_only(&job->scenario) ? MAX_ENDLESS_TICKS : MAX_TICKS;
	sim.seed = seed;
	return sim_run(setup, finish);
}
