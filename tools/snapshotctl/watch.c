// SPDX-License-Identifier: GPL-2.0-only
/* The command watch: the difference of two views, again and again. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "snapshotctl.h"

/* Those of --field. */
static struct names fields;

static const struct object *find(const struct objects *set, const char *name)
{
	for_each(o, set->at, set->nr) {
		if (!strcmp(o->name, name))
			return o;
	}
	return NULL;
}

static void print_event(const char *name, const char *event, const char *detail)
{
	(options.format == JSON ? json_event : text_event)(stdout, name, event, detail);
}

/* Values for the caller to free: what counters gained, and gauges' levels. @before may be NULL. */
uint64_t *gains_of(const struct object *before, const struct object *now)
{
	size_t nr_values = (now->nr_cpus + 1) * now->nr_columns;
	uint64_t *gains = resize(NULL, nr_values, sizeof(*gains));

	for (size_t i = 0; i < nr_values; i++) {
		bool level = now->columns[i % now->nr_columns].is_signed;

		gains[i] = now->values[i] - (level || !before ? 0 : before->values[i]);
	}
	return gains;
}

static void print_rates(const struct object *before, const struct object *now)
{
	struct object gains = *now;

	gains.fields = resize(NULL, now->nr_fields, sizeof(*gains.fields));
	memcpy(gains.fields, now->fields, now->nr_fields * sizeof(*gains.fields));
	keep_fields(&gains, &fields);
	gains.values = gains_of(before, now);
	if (gains.nr_fields)
		(options.format == JSON ? json_rates : text_rates)(stdout, &gains,
								   now->time - before->time);
	free(gains.values);
	free(gains.fields);
}

bool can_subtract(const struct object *before, const struct object *now)
{
	return !strcmp(before->generation, now->generation) && now->time > before->time &&
	       before->nr_cpus == now->nr_cpus && before->nr_columns == now->nr_columns;
}

static int compare(const struct objects *earlier, const struct objects *later)
{
	int status = 0;

	for_each(before, earlier->at, earlier->nr) {
		if (!find(later, before->name))
			print_event(before->name, "gone", "the object does not exist now");
	}
	for_each(now, later->at, later->nr) {
		const struct object *before = find(earlier, now->name);

		if (is_gone(now->error)) {
			print_event(now->name, "gone", "the object does not exist now");
		} else if (now->error) {
			if (!before || before->error != now->error)
				print_event(now->name, "error", explain(now->error));
			status = EXIT_FAILURE;
		} else if (now->unobserved || (before && before->unobserved)) {
			print_event(now->name, "unobserved", UNOBSERVED);
		} else if (!before || before->error) {
			print_event(now->name, "reset", "it is new, or back");
		} else if (!can_subtract(before, now)) {
			print_event(now->name, "reset", "it was created again, or restored");
		} else {
			print_rates(before, now);
		}
	}
	return status;
}

/*
 * Send out the last report, and wait until the next is due. Returns false if none is.
 * Keep to the beat, but after a stop do not catch up with a burst of reports.
 */
bool next_interval(struct pace *pace, int *status)
{
	struct timespec until;
	double now;

	if (fflush(stdout) || ferror(stdout)) {
		*status = complain("cannot write the output: %s", strerror(errno));
		clearerr(stdout);
		return false;
	}
	if (options.count && pace->done++ == options.count)
		return false;

	now = monotonic();
	pace->due += options.interval;
	if (pace->due < now + options.interval / 2)
		pace->due = now + options.interval;
	until.tv_sec = pace->due;
	until.tv_nsec = (pace->due - until.tv_sec) * 1e9;
	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
		;
	return true;
}

/* Complain of each problem. An unreadable object is borne only among all the others. */
static bool can_start(const struct names *names, const struct objects *set, int *status)
{
	size_t unreadable = 0;

	for_each(o, set->at, set->nr) {
		if (o->error) {
			*status = object_failed(o->name, o->error);
			unreadable++;
		}
	}
	if (unreadable && (names->nr || unreadable == set->nr))
		return false;

	if (!choose_fields(set, &fields))
		return true;
	*status = EXIT_FAILURE;
	return false;
}

int watch(const struct names *objects)
{
	struct choice choice = choose_objects(objects);
	struct objects earlier, later;
	struct pace pace = { .due = monotonic() };
	int error = read_objects(&choice, VALUES, &earlier);
	int status = error ? tree_failed(error, &choice.names) : 0;
	bool go = !error && can_start(&choice.names, &earlier, &status);

	while (go && next_interval(&pace, &status)) {
		/* Without the module all objects are gone, and they may come back. */
		read_objects(&choice, VALUES, &later);
		status |= compare(&earlier, &later);
		free_objects(&earlier);
		earlier = later;
	}
	free_objects(&earlier);
	free_choice(&choice);
	return status;
}
