/* SPDX-License-Identifier: GPL-2.0-only */
/* What the explorer's own files share. */
#ifndef _EXPLORE_RUNNER_H
#define _EXPLORE_RUNNER_H

#include "explore.h"

#define MAX_OP_TYPES	12
#define UNBOUNDED	1000

struct options {
	const char *program, *replay, *csv, *weaken;
	unsigned int jobs, effort, largest;
	u64 seed;
	bool verbose, first, atomic, trace;
};

/* The worst that one type of operation took, its stated bound, and who made it. */
struct worst {
	const struct op_type *type;
	u64 steps, paper_steps, bound;
	unsigned int process;
};

/*
 * One scenario under one memory model. It runs in a process of its own, and
 * lives in memory that is shared with the parent.
 *
 * @depth:	every schedule with at most this many deviations was searched; or -1
 * @letters:	from explore_let()
 */
struct job {
	struct scenario scenario;
	enum sim_model model;
	bool finished, failed, witnessed, refused, too_long;
	int depth;
	unsigned int nr_processes;
	u64 searched, sampled, letters['z' - 'a' + 1];
	struct worst worst[MAX_OP_TYPES];
};

extern struct options options;

/* scenario.c */
extern struct scenario *scenarios;
extern unsigned int nr_scenarios;
extern struct job *job;
extern const char *const model_names[SIM_NR_MODELS];

const char *run_once(const struct sim_policy *policy, u64 seed);
void note_worst(struct worst *table, const struct worst *seen);

/* history.c */
void history_reset(void);

/* conflicts.c */
extern unsigned int conflicts_found;

void conflicts_observe(struct sim_process *p, const struct sim_access *access);
bool next_access_matters(const struct sim_process *p);

/* search.c and sample.c. Each leaves the name of a failing schedule in @schedule. */
const char *search(u64 budget, FILE *schedule);
const char *search_replay(const char *schedule);
const char *sample(u64 budget, FILE *schedule);
const char *sample_replay(u64 number);

unsigned int random_below(unsigned int n);

/* starve.c */
void starve_begin(u64 typical_length);
int starve(struct sim_process *p);

/* trace.c */
extern bool tracing;

void trace_access(struct sim_process *p, const struct sim_access *access);
void trace_op(const struct op *op);
void trace_print(FILE *out, bool steps);

/* job.c */
void explore_job(void);
bool run_jobs(struct job *jobs, unsigned int n, void (*fn)(void),
	      bool (*report)(const struct job *first, unsigned int n));

/* steps.c */
void measure_job(void);
bool report_steps(const struct job *first, unsigned int n);

/* growth.c. A point is one type of operation at one n. */
struct point {
	const struct job *job;
	const struct worst *worst;
};

const char *check_growth(const char *claim, const struct point *points, unsigned int nr);

/* linearize_test.c */
bool test_checker(void);

#endif /* _EXPLORE_RUNNER_H */
