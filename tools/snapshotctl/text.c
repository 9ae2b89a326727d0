// SPDX-License-Identifier: GPL-2.0-only
/* Output for people: tables and bars. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>
#include <wchar.h>

#include "../../include/linux/snapshot/limits.h"
#include "snapshotctl.h"

#define CELL		48
#define BAR		40
#define RATE_WIDTH	8
#define PAGE		20	/* reports under one header */

/* The header that the next line of rates would stand under, if any. */
static char *last_header;
static unsigned int under_header;

static int width_of(const char *text)
{
	wchar_t wide[SNAPSHOT_NAME_MAX + 1];
	size_t n = mbstowcs(wide, text, SNAPSHOT_NAME_MAX + 1);
	int width = n == (size_t)-1 ? -1 : wcswidth(wide, n);

	return width < 0 ? (int)strlen(text) : width;
}

static void put_left(FILE *out, const char *text, int width)
{
	fprintf(out, "%s%*s", text, MAX(width - width_of(text), 0), "");
}

const char *clock_text(void)
{
	static char text[CELL];
	time_t now = time(NULL);

	strftime(text, sizeof(text), "%T", localtime(&now));
	return text;
}

/* Valid until the next call. */
static const char *cell(const struct field *f, const uint64_t *row, double seconds)
{
	static char text[CELL];
	uint64_t value = row[f->column];

	if (fell(f, row, seconds))
		return "reset";
	if (f->kind == GAUGE)
		snprintf(text, CELL, "%" PRId64, (int64_t)value);
	else if (seconds > 0)
		snprintf(text, CELL, "%.*f", value && value < 10 * seconds ? 2 : 0,
			 value / seconds);
	else
		snprintf(text, CELL, "%" PRIu64, value);
	return text;
}

static void put_bars(FILE *out, const struct object *o, const struct field *h, const uint64_t *row)
{
	const struct column *columns = &o->columns[h->column + BUCKETS];
	const uint64_t *buckets = &row[h->column + BUCKETS];
	size_t first = h->nr_buckets, last = 0;
	int bound_width, count_width;
	uint64_t most = 0;
	char bar[BAR];

	for (size_t i = 0; i < h->nr_buckets; i++) {
		if (buckets[i]) {
			first = MIN(first, i);
			last = i;
			most = MAX(most, buckets[i]);
		}
	}
	memset(bar, '#', BAR);
	bound_width = snprintf(NULL, 0, "%" PRIu64, columns[MIN(last, h->nr_buckets - 2)].bound);
	count_width = snprintf(NULL, 0, "%" PRIu64, most);
	for (size_t i = first; i <= last; i++) {
		bool open_ended = i == h->nr_buckets - 1;
		int len = (double)buckets[i] / most * BAR;

		fprintf(out, "    %2s %*" PRIu64 "  %*" PRIu64 " |%.*s\n", open_ended ? ">" : "<=",
			bound_width, columns[i - open_ended].bound, count_width, buckets[i],
			buckets[i] ? MAX(len, 1) : 0, bar);
	}
}

/* Returns whether it printed anything. */
static bool put_histogram(FILE *out, const struct object *o, const struct field *h, size_t r,
			  double seconds)
{
	const uint64_t *row = row_of(o, r);
	uint64_t count = row[h->column + COUNT], sum = row[h->column + SUM];

	if (!count && (seconds > 0 || r < o->nr_cpus))
		return false;

	fprintf(out, "  %s", h->name);
	if (r < o->nr_cpus)
		fprintf(out, " on CPU %" PRIu64, o->cpus[r]);
	if (fell(h, row, seconds)) {
		fputs(": reset\n", out);
		return true;
	}
	fprintf(out, ": count %" PRIu64 ", sum %" PRIu64, count, sum);
	if (count)
		fprintf(out, ", mean %.1f", (double)sum / count);
	fputc('\n', out);
	put_bars(out, o, h, row);
	return true;
}

static bool put_histograms(FILE *out, const struct object *o, double seconds)
{
	bool any = false;

	for_each(f, o->fields, o->nr_fields) {
		for (size_t r = first_row(o); f->kind == HISTOGRAM && r <= o->nr_cpus; r++)
			any |= put_histogram(out, o, f, r, seconds);
	}
	return any;
}

/* A histogram's column is its count, which "latency_us/s" would hide. */
static const char *unit_of(const struct field *f, double seconds)
{
	if (f->kind == HISTOGRAM)
		return seconds > 0 ? "_count/s" : "_count";
	return seconds > 0 && f->kind != GAUGE ? "/s" : "";
}

static int column_width(const struct object *o, const struct field *f, double seconds)
{
	int width = width_of(f->name) + strlen(unit_of(f, seconds));

	for (size_t r = first_row(o); r <= o->nr_cpus; r++)
		width = MAX(width, (int)strlen(cell(f, row_of(o, r), seconds)));
	return 2 + MAX(width, seconds > 0 ? RATE_WIDTH : 0);
}

static char *make_header(const struct object *o, const char *title, int indent, const int *widths,
			 double seconds)
{
	char *header;
	size_t len;
	FILE *out = must(open_memstream(&header, &len));

	put_left(out, title, indent);
	if (options.per_cpu)
		fputs("    cpu", out);
	for_each(f, o->fields, o->nr_fields) {
		const char *unit = unit_of(f, seconds);

		fprintf(out, "%*s%s%s", *widths++ - width_of(f->name) - (int)strlen(unit), "",
			f->name, unit);
	}
	close_memory(out);
	return header;
}

/* A column for each field, where a histogram has its count. Rows start with @label. */
static void put_table(FILE *out, const struct object *o, const char *title, const char *label,
		      double seconds)
{
	int *widths = resize(NULL, o->nr_fields, sizeof(*widths));
	int indent = MAX(width_of(title), width_of(label));
	char *header;

	for (size_t i = 0; i < o->nr_fields; i++)
		widths[i] = column_width(o, &o->fields[i], seconds);

	header = make_header(o, title, indent, widths, seconds);
	if (options.per_cpu || !last_header || strcmp(header, last_header) ||
	    ++under_header >= PAGE) {
		fprintf(out, "%s\n", header);
		under_header = 0;
	}
	free(last_header);
	last_header = header;

	for (size_t r = first_row(o); r <= o->nr_cpus; r++) {
		put_left(out, label, indent);
		if (r < o->nr_cpus)
			fprintf(out, "%7" PRIu64, o->cpus[r]);
		else if (options.per_cpu)
			fputs("  total", out);
		for (size_t i = 0; i < o->nr_fields; i++)
			fprintf(out, "%*s", widths[i], cell(&o->fields[i], row_of(o, r), seconds));
		fputc('\n', out);
	}
	free(widths);
}

static void put_totals(FILE *out, const struct object *o)
{
	const uint64_t *totals = row_of(o, o->nr_cpus);
	int name_width = 0, value_width = 0;

	for_each(f, o->fields, o->nr_fields) {
		name_width = MAX(name_width, width_of(f->name));
		value_width = MAX(value_width, (int)strlen(cell(f, totals, 0)));
	}
	for_each(f, o->fields, o->nr_fields) {
		if (f->kind == HISTOGRAM)
			continue;
		fputs("  ", out);
		put_left(out, f->name, name_width);
		fprintf(out, "  %*s\n", value_width, cell(f, totals, 0));
	}
}

void text_show(FILE *out, const struct objects *set)
{
	const char *gap = "";

	for_each(o, set->at, set->nr) {
		if (o->error)
			continue;
		fprintf(out, "%s%s\n", gap, o->name);
		gap = "\n";
		if (o->unobserved)
			fputs("  not observed: " UNOBSERVED "\n", out);
		if (o->unobserved && is_idle_disk(o))
			continue;
		if (options.per_cpu)
			put_table(out, o, "", "", 0);
		else
			put_totals(out, o);
		put_histograms(out, o, 0);
	}
}

void text_list(FILE *out, const struct objects *set)
{
	int width = strlen("OBJECT");

	for_each(o, set->at, set->nr)
		width = MAX(width, width_of(o->name));
	fprintf(out, "%-*s  COUNTERS  GAUGES  HISTOGRAMS  ENGINE\n", width, "OBJECT");

	for_each(o, set->at, set->nr) {
		size_t nr[HISTOGRAM + 1] = {};

		if (is_gone(o->error))
			continue;
		for_each(f, o->fields, o->nr_fields)
			nr[f->kind]++;
		put_left(out, o->name, width);
		if (o->error)
			fprintf(out, "  %8s  %6s  %10s  ?\n", "?", "?", "?");
		else
			fprintf(out, "  %8zu  %6zu  %10zu  %s\n", nr[COUNTER], nr[GAUGE],
				nr[HISTOGRAM], o->algorithm);
	}
}

void text_rates(FILE *out, const struct object *gains, double seconds)
{
	put_table(out, gains, gains->name, clock_text(), seconds);
	if (put_histograms(out, gains, seconds))
		under_header = PAGE;
}

void text_event(FILE *out, const char *name, const char *event, const char *detail)
{
	fprintf(out, "%s  %s: %s: %s\n", clock_text(), name, event, detail);
}
