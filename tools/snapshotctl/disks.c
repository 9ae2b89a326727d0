// SPDX-License-Identifier: GPL-2.0-only
/*
 * The command disks: what each disk did in each interval. disks_print.c prints it.
 *
 * The observer cannot know how long a disk was busy, so that comes from the kernel's
 * file "stat". For a device that it does not observe, all that can comes from there.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "snapshotctl.h"

/* The first two are each followed by the other kinds of request, and the next two by writes. */
enum {
	REQUESTS = 0, TIME = NR_OPS, BYTES = 2 * NR_OPS, LOST = BYTES + 2,
	FAILURES = LOST + 2, ABANDONED, NR_COUNTS
};

/* Where a count is: in a field of an object, or in a column of "stat" times @unit. */
static const struct origin {
	const char *field;
	int column, unit;
} origins[NR_COUNTS] = {
	[REQUESTS]	= { "reads", 1, 1 }, { "writes", 5, 1 },
			  { "discards", 12, 1 }, { "flushes", 16, 1 },
	[TIME]		= { "read_time_us", 4, 1000 }, { "write_time_us", 8, 1000 },
			  { "discard_time_us", 15, 1000 }, { "flush_time_us", 17, 1000 },
	[BYTES]		= { "read_bytes", 3, 512 }, { "write_bytes", 7, 512 },
	[LOST]		= { "unread_bytes", 0, 0 }, { "unwritten_bytes", 0, 0 },
	[FAILURES]	= { "failed", 0, 0 },
	[ABANDONED]	= { "abandoned", 0, 0 },
};

static const char *const histograms[] = { "read_latency_us", "write_latency_us" };

/* Columns of "stat", numbered from 1 as in the kernel's iostats.rst. */
enum { STAT_IN_FLIGHT = 9, STAT_BUSY_MS = 10, NR_STATS = 17 };

struct sample {
	char *device;
	char *generation;		/* NULL if the device does not exist. */
	char *driver_state;		/* May be NULL. */
	const struct object *object;	/* NULL unless that has the counts. */
	uint64_t stat[1 + NR_STATS];
	bool unobserved, in_use;
	double time;			/* Of @stat. */
};

struct samples {
	struct objects objects;
	struct sample *at;
	size_t nr;
};

/* Returns whether the kernel has ever counted anything there. */
static bool read_stat(struct sample *s)
{
	char *text = disk_attribute(s->device, "stat"), *at = text;
	uint64_t any = 0;

	s->time = monotonic();
	for (int i = 1; at && i <= NR_STATS; i++) {
		s->stat[i] = strtoull(at, &at, 10);
		any |= s->stat[i];
	}
	free(text);
	return any;
}

/* @o is NULL for a device that has no object. */
static void add_sample(struct samples *all, const char *device, const struct object *o)
{
	struct sample *s = &all->at[all->nr++];
	bool exists = o && !o->error, counted;

	*s = (struct sample){ .device = must(strdup(device)), .driver_state = disk_state(device) };
	counted = read_stat(s);
	s->in_use = is_offline(s->driver_state);
	if (exists && !o->unobserved) {
		s->object = o;
		s->generation = must(strdup(o->generation));
		s->in_use |= !is_idle_disk(o);
		return;
	}
	s->generation = disk_attribute(device, "diskseq") ?: disk_attribute(device, "dev");
	s->unobserved = exists;
	/* With queue/iostats off, nobody can tell if it is idle. */
	s->in_use |= (counted || s->unobserved) && has_medium(device);
}

static const struct sample *find(const struct samples *all, const char *device)
{
	for_each(s, all->at, all->nr) {
		if (!strcmp(s->device, device))
			return s;
	}
	return NULL;
}

static int by_device(const void *first, const void *second)
{
	const struct sample *a = first, *b = second;

	return strverscmp(a->device, b->device);
}

/* Without the module there are no objects, and they may come back. */
static void take_samples(const struct choice *choice, struct samples *all)
{
	struct names devices = list_devices();

	read_objects(choice, VALUES, &all->objects);
	all->at = resize(NULL, all->objects.nr + devices.nr, sizeof(*all->at));
	all->nr = 0;
	for_each(o, all->objects.at, all->objects.nr) {
		if (!disk_of(o->name))
			continue;
		add_sample(all, disk_of(o->name), o);
		all->at[all->nr - 1].in_use |= has_name(&choice->names, o->name);
	}
	for_each(device, devices.at, devices.nr) {
		char *name = text_of(DISK_PREFIX "%s", *device);

		if (fits(choice, name) && !find(all, *device))
			add_sample(all, *device, NULL);
		free(name);
	}
	qsort(all->at, all->nr, sizeof(*all->at), by_device);
	free_names(&devices);
}

static void free_samples(struct samples *all)
{
	for_each(s, all->at, all->nr) {
		free(s->device);
		free(s->generation);
		free(s->driver_state);
	}
	free(all->at);
	free_objects(&all->objects);
}

/* Times in "stat" wrap at 32 bits, and on a 32-bit machine so does all the rest. */
static uint64_t stat_gain(const struct sample *before, const struct sample *now, int column)
{
	uint64_t gain = now->stat[column] - before->stat[column];

	return gain >> 63 ? (uint32_t)gain : gain;
}

/* A "stat" that stands still may be that of an idle disk, or of one that the kernel ignores. */
static bool stat_is_alive(const struct sample *before, const struct sample *now)
{
	return now->stat[STAT_IN_FLIGHT] || memcmp(before->stat, now->stat, sizeof(now->stat));
}

/* A disk with a new medium counts from zero again. */
static bool has_restarted(const struct object *before, const struct object *now)
{
	for (size_t i = 0; i < now->nr_columns; i++) {
		if (!now->columns[i].is_signed &&
		    row_of(now, now->nr_cpus)[i] < row_of(before, before->nr_cpus)[i])
			return true;
	}
	return false;
}

/* As Prometheus's histogram_quantile() does, spread a bucket's requests evenly over it. */
static struct percentile p99_of(const struct object *gains, const struct field *h)
{
	const uint64_t *row = row_of(gains, gains->nr_cpus);
	double rank = 0.99 * row[h->column + COUNT], low = 0;

	for (size_t i = 0, at = h->column + BUCKETS; rank > 0 && i < h->nr_buckets; i++, at++) {
		double high = gains->columns[at].bound / 1e6, width = high - low;

		if (i == h->nr_buckets - 1)
			return (struct percentile){ low, low, INFINITY };
		if (rank <= row[at])
			return (struct percentile){ low + width * rank / row[at], low, high };
		rank -= row[at];
		low = high;
	}
	return (struct percentile){ NAN, NAN, NAN };
}

static void count_in_objects(const struct object *before, const struct object *now,
			     double *counts, struct disk_report *r)
{
	struct object gains = *now;

	gains.values = gains_of(has_restarted(before, now) ? NULL : before, now);
	for (int i = 0; i < NR_COUNTS; i++)
		counts[i] = total_of(&gains, origins[i].field);
	for (int op = READ; op <= WRITE; op++) {
		const struct field *h = field_named(now, histograms[op]);

		if (h)
			r->ops[op].p99 = p99_of(&gains, h);
	}
	r->seconds = now->time - before->time;
	r->errors = counts[FAILURES] + counts[ABANDONED];
	r->total_errors = total_of(now, "failed") + total_of(now, "abandoned");
	free(gains.values);
}

static void count_in_stat(const struct sample *before, const struct sample *now, double *counts,
			  struct disk_report *r)
{
	for (int i = 0; i < NR_COUNTS; i++)
		counts[i] = (double)stat_gain(before, now, origins[i].column) * origins[i].unit;
	r->seconds = now->time - before->time;
}

static int64_t waiting(const struct sample *s)
{
	if (!s->object)
		return s->stat[STAT_IN_FLIGHT];
	return MAX((int64_t)total_of(s->object, "pending"),
		   (int64_t)total_of(s->object, "in_flight"));
}

static void measure(const struct sample *before, const struct sample *now, struct disk_report *r)
{
	double counts[NR_COUNTS], requests = 0, time = 0;

	if (now->object)
		count_in_objects(before->object, now->object, counts, r);
	else
		count_in_stat(before, now, counts, r);
	for (int op = 0; op < NR_OPS; op++) {
		requests += counts[REQUESTS + op];
		time += counts[TIME + op] / 1e6;
		r->ops[op].requests = counts[REQUESTS + op] / r->seconds;
		if (op <= WRITE)
			r->ops[op].bytes = (counts[BYTES + op] - counts[LOST + op]) / r->seconds;
		if (counts[REQUESTS + op])
			r->ops[op].await = counts[TIME + op] / 1e6 / counts[REQUESTS + op];
	}

	/* A request's time is counted at its end, so one that hangs would add no depth. */
	r->stalled = waiting(before) > 0 && waiting(now) > 0 && !requests;
	r->quiet = !requests && !counts[ABANDONED] && waiting(now) <= 0;
	r->queue = r->stalled ? waiting(now) : time / r->seconds;
	if (r->stalled)
		r->util = 1;
	else if (stat_is_alive(before, now))
		r->util = MIN(1, stat_gain(before, now, STAT_BUSY_MS) / 1e3 /
				 (now->time - before->time));
	else if (!requests && !waiting(now))
		r->util = 0;
}

/* Either sample may be NULL. */
static struct disk_report report_on(const struct sample *before, const struct sample *now)
{
	const struct disk_op unknown = { NAN, NAN, NAN, { NAN, NAN, NAN } };
	struct disk_report r = {
		.device = (now ?: before)->device, .ops = { unknown, unknown, unknown, unknown },
		.seconds = NAN, .queue = NAN, .util = NAN, .errors = NAN, .total_errors = NAN,
	};

	if (!now || !now->generation) {
		r.state = "gone";
		return r;
	}
	if (is_offline(now->driver_state))
		r.offline = after(now->driver_state, "transport-") ?: now->driver_state;
	if (!now->object) {
		char *why = now->unobserved ? text_of("%s: " UNOBSERVED, now->device) :
					      why_unobserved(now->device);

		r.state = "not observed";
		complain("warning: %s", why);
		free(why);
	}
	if (!before || strcmp(before->generation ?: "", now->generation) ||
	    !before->object != !now->object ||
	    (now->object && !can_subtract(before->object, now->object)))
		r.state = r.state ?: "reset";
	else if (now->object || stat_is_alive(before, now))
		measure(before, now, &r);
	else
		r.quiet = !now->unobserved;
	return r;
}

static int report(const struct samples *earlier, const struct samples *later)
{
	struct disk_report *reports = resize(NULL, earlier->nr + later->nr, sizeof(*reports));
	size_t nr = 0;
	int status = 0;

	for_each(o, later->objects.at, later->objects.nr) {
		if (o->error && !is_gone(o->error))
			status = object_failed(o->name, o->error);
	}
	for_each(now, later->at, later->nr) {
		if (!now->in_use)
			continue;
		reports[nr] = report_on(find(earlier, now->device), now);
		if (!options.skip_idle || !reports[nr].quiet || reports[nr].offline)
			nr++;
	}
	for_each(before, earlier->at, earlier->nr) {
		if (before->in_use && !find(later, before->device))
			reports[nr++] = report_on(before, NULL);
	}
	(options.format == JSON ? json_disks : text_disks)(stdout, reports, nr);
	free(reports);
	return status;
}

/* Call each device by the name that its object has, or would have. Returns an exit status. */
static int choose_disks(const struct names *words, struct choice *choice)
{
	struct names typed, objects, devices = list_devices();
	int error = list_objects(&objects), status = error ? tree_failed(error, words) : 0;

	*choice = choose_objects(words);
	typed = choice->names;
	choice->names = (struct names){};
	if (!words->nr)
		add_name(&choice->patterns, DISK_PREFIX "*");
	for_each(word, typed.at, error ? 0 : typed.nr) {
		bool is_object = has_name(&objects, *word), fitted = false;
		char *device = is_object ? NULL : find_device(disk_of(*word) ?: *word);
		char *name = device ? text_of(DISK_PREFIX "%s", device) : must(strdup(*word));

		for_each(other, devices.at, is_object || device ? 0 : devices.nr)
			fitted |= matches(*word, *other);
		if (fitted)
			add_name(&choice->patterns, *word);
		else if (!is_object && !device)
			status = object_failed(*word, ENOENT);
		else if (!disk_of(name))
			status = complain("%s is no disk; try 'snapshotctl watch'", name);
		else if (!has_name(&choice->names, name))
			add_name(&choice->names, name);
		free(device);
		free(name);
	}
	free_names(&typed);
	free_names(&objects);
	free_names(&devices);
	return status;
}

int disks(const struct names *words)
{
	struct samples earlier, later;
	struct pace pace = { .due = monotonic() };
	struct choice choice = {};
	int status = need_observer() ?: choose_disks(words, &choice);

	options.quiet_repeats = true;
	if (!status) {
		take_samples(&choice, &earlier);
		while (next_interval(&pace, &status)) {
			take_samples(&choice, &later);
			status |= report(&earlier, &later);
			free_samples(&earlier);
			earlier = later;
		}
		free_samples(&earlier);
	}
	free_choice(&choice);
	return status;
}
