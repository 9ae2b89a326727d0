// SPDX-License-Identifier: GPL-2.0-only
/* Exploring one scenario under one memory model, and running such jobs side by side. */
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "runner.h"

#define DEFAULT_EFFORT	2

/* A scenario that was not made for the weak machines gets one part in so many there. */
#define WEAK_PART	20

static const char *replay(const char *schedule)
{
	u64 number;

	tracing = true;
	if (!strncmp(schedule, "path", 4))
		return search_replay(schedule + 4);
	if (sscanf(schedule, "random,%llu", &number) == 1)
		return sample_replay(number);
	fprintf(stderr, "'%s' names no schedule\n", schedule);
	exit(2);
}

static void print_name(void)
{
	printf("%s/%s/%s", job->scenario.subject, job->scenario.name, model_names[job->model]);
}

static void print_verdict(const char *verdict)
{
	fputs("# ", stdout);
	print_name();
	printf(": %s\n", verdict);
}

static void print_run(const char *schedule, bool steps)
{
	const char *failure = replay(schedule);

	print_verdict(failure ?: options.replay ? "no violation" : "it failed only once");
	trace_print(stdout, steps);
	printf("# replay: %s%s%s%s --seed %llu --replay %s ", options.program,
	       options.atomic ? " --atomic" : "", options.weaken ? " --weaken " : "",
	       options.weaken ?: "", options.seed, schedule);
	print_name();
	putchar('\n');
	job->failed |= options.replay && failure;
}

void explore_job(void)
{
	const struct scenario *s = &job->scenario;
	u64 budget = (s->effort ?: DEFAULT_EFFORT) * 10000ULL * options.effort;
	const char *failure = NULL;
	char *schedule;
	size_t size;
	FILE *out;

	if (options.replay) {
		print_run(options.replay, true);
		return;
	}

	if (job->model >= SIM_ARM64 && !(s->flags & EXPLORE_WEAK_ONLY))
		budget /= WEAK_PART;
	out = open_memstream(&schedule, &size);
	/*
	 * A shallow search gives the shortest traces. Sampling comes next, for
	 * it finds the conflicts that would make a deep search start again.
	 */
	if (!(s->flags & EXPLORE_RANDOM_ONLY))
		failure = search(budget / 20, out);
	if (!failure)
		failure = sample(s->flags & EXPLORE_RANDOM_ONLY ? budget : budget / 4, out);
	if (!failure && !(s->flags & EXPLORE_RANDOM_ONLY))
		failure = search(budget * 7 / 10, out);
	fclose(out);

	job->witnessed = failure && s->expect && strstr(failure, s->expect);
	if (job->witnessed) {
		if (options.verbose || (s->flags & EXPLORE_WITNESS)) {
			print_verdict("as expected, there is a counter-example");
			print_run(schedule, false);
		}
	} else if (failure) {
		job->failed = true;
		print_run(schedule, true);
	} else if (s->expect) {
		job->failed = !(s->flags & EXPLORE_WITNESS);
		print_verdict(job->failed ? "no schedule fails, but one should" :
					    "no counter-example was found");
	}
	free(schedule);
}

static pid_t start(struct job *next, void (*fn)(void))
{
	pid_t pid;

	fflush(NULL);
	pid = fork();
	if (pid < 0) {
		perror("fork");
		exit(2);
	}
	if (pid)
		return pid;

	job = next;
	fn();
	exit(0);
}

static void reap(struct job *jobs, const pid_t *pids, unsigned int started)
{
	int status;
	pid_t pid = wait(&status);

	for (job = jobs + started - 1; pids[job - jobs] != pid; job--)
		;
	job->finished = true;
	if (status) {
		print_verdict("the explorer itself failed");
		exit(2);
	}
}

/* Calls @report for each subject, in order. Returns whether all jobs and reports passed. */
bool run_jobs(struct job *jobs, unsigned int n, void (*fn)(void),
	      bool (*report)(const struct job *first, unsigned int n))
{
	unsigned int started = 0, running = 0, finished = 0, reported = 0;
	pid_t *pids = calloc(n, sizeof(*pids));
	bool passed = true;

	while (running || started < n) {
		if (started < n && running < options.jobs) {
			pids[started] = start(&jobs[started], fn);
			started++;
			running++;
			continue;
		}
		reap(jobs, pids, started);
		running--;
		passed &= !job->failed;
		if (!passed && options.first)
			n = started;

		while (finished < n && jobs[finished].finished) {
			const char *subject = jobs[finished++].scenario.subject;

			if (finished < n && !strcmp(jobs[finished].scenario.subject, subject))
				continue;
			passed &= report(jobs + reported, finished - reported);
			reported = finished;
		}
	}
	free(pids);
	return passed;
}
