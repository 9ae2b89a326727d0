// SPDX-License-Identifier: GPL-2.0-only
/* The output of the command disks: a table in units that people read, or JSON in base units. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "snapshotctl.h"

#define LINE	120
#define CELL	16

/* A line's name and numbers. */
#define NUMBERS	94	/* Their width. */
#define COLUMNS	"%-*.*s %7s %10s %8s %8s %8s %10s %8s %8s %6s %4s %6s"

static const char *const counts[] = { "", "k", "M", "G", "T", "P", "E", NULL };
static const char *const rates[] = { " B/s", " kB/s", " MB/s", " GB/s", " TB/s", " PB/s", NULL };
static const char *const times[] = { " us", " ms", " s", NULL };
static const char *const kinds[NR_OPS] = { "read", "write", "discard", "flush" };

/* Three digits at most, without zeros after the point. Each of @units is 1,000 of the last. */
static char *scaled(char text[CELL], double value, const char *const *units)
{
	char digits[CELL];

	if (isnan(value))
		return strcpy(text, "-");
	for (; value >= 999.5 && units[1]; units++)
		value /= 1000;
	snprintf(digits, CELL, value >= 999.5 ? "%.0f" : value >= 1 ? "%.3g" : "%.2f", value);
	snprintf(text, CELL, "%g%s", atof(digits), *units);
	return text;
}

/* The first bucket and the last give only a bound. */
static char *percentile(char text[CELL + 1], const struct percentile *p)
{
	bool first = p->low == 0;

	text[0] = first ? '<' : '>';
	scaled(text + 1, 1e6 * (first ? p->high : p->value), times);
	return text + !(first || isinf(p->high));
}

/* What else there is to say, the most urgent first, in @room columns at most. */
static void put_notes(FILE *out, const struct disk_report *r, int room)
{
	char *owner = disk_owner(r->device), *alias = disk_alias(r->device);
	char *path = owner ? text_of("path of %s", owner) : NULL;
	const char *gap = "  ";
	const char *const notes[] = {
		r->offline, r->stalled ? "stalled" : NULL, r->state,
		r->quiet && r->total_errors > 0 && !r->offline ? "had errors" : NULL, path, alias,
	};

	for_each(note, notes, ARRAY_SIZE(notes)) {
		int len = *note ? strlen(*note) : 0;
		bool cut = len > room - 2;

		/* Not within a character. */
		for (len = cut && len ? room - 3 : len; len > 0 && ((*note)[len] & 0xc0) == 0x80; )
			len--;
		if (len > 0)
			room -= fprintf(out, "%s%.*s%s", gap, len, *note, cut ? "+" : "");
		gap = len > 0 ? ", " : gap;
	}
	free(owner);
	free(alias);
	free(path);
}

/* A line for discards or flushes, if they took time enough to show in util. With -x, if any. */
static void put_other(FILE *out, const char *kind, const struct disk_op *op)
{
	char rate[CELL], await[CELL];

	if (op->requests * op->await >= (options.extended ? 0 : 0.005))
		fprintf(out, "  and %s %s/s, await %s\n", scaled(rate, op->requests, counts), kind,
			scaled(await, 1e6 * op->await, times));
}

void text_disks(FILE *out, const struct disk_report *reports, size_t nr)
{
	const char *clock = clock_text();
	int width = strlen(clock);

	for_each(r, reports, nr)
		width = MAX(width, MIN((int)strlen(r->device), LINE - NUMBERS));
	fprintf(out, COLUMNS "\n", width, width, clock, "reads/s", "read", "await", "p99",
		"writes/s", "written", "await", "p99", "queue", "util", "errors");

	for_each(r, reports, nr) {
		const struct disk_op *read = &r->ops[READ], *write = &r->ops[WRITE];
		char c[11][CELL + 1];

		snprintf(c[10], CELL, isnan(r->util) ? "-" : "%.0f%%", 100 * r->util);
		fprintf(out, COLUMNS, width, width, r->device,
			scaled(c[0], read->requests, counts), scaled(c[1], read->bytes, rates),
			scaled(c[2], 1e6 * read->await, times), percentile(c[3], &read->p99),
			scaled(c[4], write->requests, counts), scaled(c[5], write->bytes, rates),
			scaled(c[6], 1e6 * write->await, times), percentile(c[7], &write->p99),
			scaled(c[8], r->queue, counts), c[10], scaled(c[9], r->errors, counts));
		put_notes(out, r, LINE - NUMBERS - width);
		fputc('\n', out);
		put_other(out, "discards", &r->ops[DISCARD]);
		put_other(out, "flushes", &r->ops[FLUSH]);
	}
}

static void put_number(FILE *out, const char *before, const char *key, double value)
{
	fprintf(out, "%s\"%s\":", before, key);
	fprintf(out, isfinite(value) ? "%.9g" : "null", value);
}

void json_disks(FILE *out, const struct disk_report *reports, size_t nr)
{
	for_each(r, reports, nr) {
		char *owner = disk_owner(r->device), *alias = disk_alias(r->device);

		json_start_line(out);
		json_member(out, ",", "device", r->device);
		json_member(out, ",", "alias", alias);
		json_member(out, ",", "path_of", owner);
		json_member(out, ",", "state", r->state ?: "observed");
		fprintf(out, ",\"stalled\":%s", r->stalled ? "true" : "false");
		put_number(out, ",", "seconds", r->seconds);
		for_each(op, r->ops, NR_OPS) {
			fprintf(out, ",\"%s\":", kinds[op - r->ops]);
			put_number(out, "{", "requests_per_second", op->requests);
			put_number(out, ",", "bytes_per_second", op->bytes);
			put_number(out, ",", "await_seconds", op->await);
			put_number(out, ",", "p99_seconds", op->p99.value);
			put_number(out, ",", "p99_above_seconds", op->p99.low);
			put_number(out, ",", "p99_at_most_seconds", op->p99.high);
			fputc('}', out);
		}
		put_number(out, ",", "queue", r->queue);
		put_number(out, ",", "util", r->util);
		put_number(out, ",", "errors", r->errors);
		put_number(out, ",", "total_errors", r->total_errors);
		json_member(out, ",", "offline", r->offline);
		fputs("}\n", out);
		free(owner);
		free(alias);
	}
}
