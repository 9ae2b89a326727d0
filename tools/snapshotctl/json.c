// SPDX-License-Identifier: GPL-2.0-only
/* Output as JSON. Values are integers with all their digits. */
#include <inttypes.h>
#include <time.h>

#include "snapshotctl.h"

/* The kernel's names are valid UTF-8. */
static void put_string(FILE *out, const char *text)
{
	fputc('"', out);
	for (; *text; text++) {
		if ((unsigned char)*text < ' ')
			fprintf(out, "\\u%04x", *text);
		else
			fprintf(out, "%s%c", *text == '"' || *text == '\\' ? "\\" : "", *text);
	}
	fputc('"', out);
}

/* A @text of NULL is null. */
void json_member(FILE *out, const char *before, const char *key, const char *text)
{
	fprintf(out, "%s\"%s\":", before, key);
	if (text)
		put_string(out, text);
	else
		fputs("null", out);
}

static void put_histogram(FILE *out, const struct object *o, const struct field *h,
			  const uint64_t *row)
{
	size_t first = h->column + BUCKETS, last = first + h->nr_buckets - 1;

	fprintf(out, "{\"count\":%" PRIu64 ",\"sum\":%" PRIu64 ",\"buckets\":[",
		row[h->column + COUNT], row[h->column + SUM]);
	for (size_t i = first; i < last; i++)
		fprintf(out, "{\"max\":%" PRIu64 ",\"count\":%" PRIu64 "},", o->columns[i].bound,
			row[i]);
	fprintf(out, "{\"max\":null,\"count\":%" PRIu64 "}]}", row[last]);
}

/* A histogram may have the name of a counter, so each kind has a group of its own. */
static const struct group {
	const char *key;
	enum kind kind;
	bool per_second;
} groups[] = {
	{ "counters", COUNTER, false },
	{ "rates", COUNTER, true },
	{ "gauges", GAUGE, false },
	{ "histograms", HISTOGRAM, false },
};

static void put_group(FILE *out, const struct object *o, const struct group *group,
		      const uint64_t *row, double seconds)
{
	const char *comma = "";

	for_each(f, o->fields, o->nr_fields) {
		if (f->kind != group->kind)
			continue;
		fputs(comma, out);
		comma = ",";
		put_string(out, f->name);
		fputc(':', out);
		if (fell(f, row, seconds))
			fputs("null", out);
		else if (f->kind == HISTOGRAM)
			put_histogram(out, o, f, row);
		else if (f->kind == GAUGE)
			fprintf(out, "%" PRId64, (int64_t)row[f->column]);
		else if (group->per_second)
			fprintf(out, "%.9g", row[f->column] / seconds);
		else
			fprintf(out, "%" PRIu64, row[f->column]);
	}
}

static void put_row(FILE *out, const struct object *o, size_t r, double seconds)
{
	for_each(group, groups, sizeof(groups) / sizeof(*groups)) {
		if (group->per_second && seconds <= 0)
			continue;
		fprintf(out, ",\"%s\":{", group->key);
		put_group(out, o, group, row_of(o, r), seconds);
		fputc('}', out);
	}
}

static void put_values(FILE *out, const struct object *o, double seconds)
{
	put_row(out, o, o->nr_cpus, seconds);
	if (!options.per_cpu)
		return;
	fputs(",\"cpus\":[", out);
	for (size_t r = 0; r < o->nr_cpus; r++) {
		fprintf(out, "%s{\"cpu\":%" PRIu64, r ? "," : "", o->cpus[r]);
		put_row(out, o, r, seconds);
		fputc('}', out);
	}
	fputc(']', out);
}

static void put_description(FILE *out, const struct object *o)
{
	static const char *const kinds[] = { "counter", "gauge", "histogram" };

	json_member(out, ",", "engine", o->algorithm);
	json_member(out, ",", "generation", o->generation);
	if (o->unobserved)
		json_member(out, ",", "unobserved", UNOBSERVED);
	if (o->values) {
		put_values(out, o, 0);
		return;
	}
	fputs(",\"fields\":[", out);
	for_each(f, o->fields, o->nr_fields) {
		json_member(out, f == o->fields ? "{" : ",{", "name", f->name);
		json_member(out, ",", "kind", kinds[f->kind]);
		fputc('}', out);
	}
	fputc(']', out);
}

void json_objects(FILE *out, const struct objects *set)
{
	const char *opening = "\n{";

	fputs("{\"objects\":[", out);
	for_each(o, set->at, set->nr) {
		if (is_gone(o->error))
			continue;
		json_member(out, opening, "name", o->name);
		opening = ",\n{";
		if (o->error)
			json_member(out, ",", "error", explain(o->error));
		else
			put_description(out, o);
		fputc('}', out);
	}
	fputs("\n]}\n", out);
}

void json_start_line(FILE *out)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	fprintf(out, "{\"time\":%.3f", now.tv_sec + now.tv_nsec / 1e9);
}

static void start_report(FILE *out, const char *name, const char *event)
{
	json_start_line(out);
	json_member(out, ",", "name", name);
	json_member(out, ",", "event", event);
}

void json_rates(FILE *out, const struct object *gains, double seconds)
{
	start_report(out, gains->name, "rates");
	fprintf(out, ",\"seconds\":%.6f", seconds);
	put_values(out, gains, seconds);
	fputs("}\n", out);
}

void json_event(FILE *out, const char *name, const char *event, const char *detail)
{
	start_report(out, name, event);
	json_member(out, ",", "detail", detail);
	fputs("}\n", out);
}
