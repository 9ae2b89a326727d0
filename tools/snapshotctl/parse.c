// SPDX-License-Identifier: GPL-2.0-only
/* The files of an object, as Documentation/ABI/ specifies them. */
#include <stdlib.h>
#include <string.h>

#include "snapshotctl.h"

#define MAX_SCALE	18

static char *next_word(char **line)
{
	char *word = *line, *end;

	while (*word == ' ')
		word++;
	end = strchrnul(word, ' ');
	*line = end + !!*end;
	*end = '\0';
	return *word ? word : NULL;
}

/* NULL at the end, or if the last line is cut short. */
static char *next_line(char **text)
{
	char *line = *text, *end = strchr(line, '\n');

	if (!end)
		return NULL;
	*end = '\0';
	*text = end + 1;
	return line;
}

static bool is(const char *word, const char *wanted)
{
	return word && !strcmp(word, wanted);
}

static void add_field(struct object *o, const char *name, enum kind kind)
{
	o->fields[o->nr_fields++] = (struct field){
		.name = name, .kind = kind, .column = o->nr_columns - 1,
	};
}

/* The columns after the count of the histogram @h. */
static bool parse_histogram(struct object *o, struct field *h, char **text)
{
	for (size_t part = SUM; ; part++) {
		char *line = next_line(text), *bound;
		struct column *column;

		if (!line)
			return false;
		column = &o->columns[o->nr_columns++];
		*column = (struct column){ .name = next_word(&line) };
		if (!is(next_word(&line), "counter") ||
		    !is(next_word(&line), part == SUM ? "sum" : "bucket") ||
		    !is(next_word(&line), h->name))
			return false;
		if (part == SUM)
			continue;

		h->nr_buckets++;
		bound = next_word(&line);
		if (is(bound, "inf"))
			return true;
		if (!parse_u64(bound, &column->bound) ||
		    (part > BUCKETS && column->bound <= column[-1].bound))
			return false;
	}
}

static size_t count_lines(const char *text)
{
	size_t n = 0;

	while ((text = strchr(text, '\n'))) {
		text++;
		n++;
	}
	return n;
}

bool parse_fields(struct object *o)
{
	char *text = o->fields_text, *line;

	o->fields = resize(NULL, count_lines(text), sizeof(*o->fields));
	o->columns = resize(NULL, count_lines(text), sizeof(*o->columns));
	while ((line = next_line(&text))) {
		const char *name = next_word(&line), *kind = next_word(&line);
		const char *role = next_word(&line), *histogram = next_word(&line);
		bool gauge = is(kind, "gauge");

		if (!gauge && !is(kind, "counter"))
			return false;
		o->columns[o->nr_columns++] = (struct column){ name, gauge, 0 };
		if (!role) {
			add_field(o, name, gauge ? GAUGE : COUNTER);
			continue;
		}
		if (gauge || !is(role, "count") || !histogram)
			return false;
		add_field(o, histogram, HISTOGRAM);
		if (!parse_histogram(o, &o->fields[o->nr_fields - 1], &text))
			return false;
	}
	return o->nr_fields && !*text;
}

static bool parse_value(const struct column *column, const char *word, uint64_t *value)
{
	bool minus = word && *word == '-' && column->is_signed;

	if (!parse_u64(minus ? word + 1 : word, value))
		return false;
	if (minus)
		*value = -*value;
	return true;
}

static bool parse_row(const struct object *o, char *line, uint64_t *row)
{
	for_each(column, o->columns, o->nr_columns) {
		if (!parse_value(column, next_word(&line), row++))
			return false;
	}
	return !next_word(&line);
}

bool parse_sums(struct object *o, char *text)
{
	o->values = resize(NULL, o->nr_columns, sizeof(*o->values));
	for (size_t i = 0; i < o->nr_columns; i++) {
		char *line = next_line(&text);

		if (!line || !is(next_word(&line), o->columns[i].name) ||
		    !parse_value(&o->columns[i], line, &o->values[i]))
			return false;
	}
	return !*text;
}

bool parse_view(struct object *o, char *text)
{
	size_t lines = count_lines(text);
	char *line = next_line(&text);

	if (lines < 3 || !is(next_word(&line), "cpu"))
		return false;
	for_each(column, o->columns, o->nr_columns) {
		if (!is(next_word(&line), column->name))
			return false;
	}

	o->nr_cpus = lines - 2;
	o->cpus = resize(NULL, o->nr_cpus, sizeof(*o->cpus));
	o->values = resize(NULL, o->nr_cpus + 1, o->nr_columns * sizeof(*o->values));
	for (size_t row = 0; row <= o->nr_cpus; row++) {
		const char *label;

		line = next_line(&text);
		label = next_word(&line);
		if (row < o->nr_cpus ? !parse_u64(label, &o->cpus[row]) : !is(label, "total"))
			return false;
		if (!parse_row(o, line, o->values + row * o->nr_columns))
			return false;
	}
	return !*text;
}

static bool is_identifier(const char *word)
{
	return *word >= 'a' && *word <= 'z' &&
	       !word[strspn(word, "abcdefghijklmnopqrstuvwxyz0123456789_")];
}

static int by_name(const void *first, const void *second)
{
	const struct label *a = first, *b = second;

	return strcmp(a->name, b->name);
}

bool parse_labels(struct object *o)
{
	char *text = o->labels_text, *line;

	o->labels = resize(NULL, count_lines(text), sizeof(*o->labels));
	while ((line = next_line(&text))) {
		const char *name = strsep(&line, "=");

		if (!line || !is_identifier(name))
			return false;
		o->labels[o->nr_labels++] = (struct label){ name, line };
	}
	qsort(o->labels, o->nr_labels, sizeof(*o->labels), by_name);
	return !*text;
}

static bool parse_metric(struct field *f, char *line)
{
	const char *export_as = next_word(&line), *unit = next_word(&line);
	const char *scale = next_word(&line);
	uint64_t size;

	if (!next_word(&line) || !parse_u64(scale + (*scale == '-'), &size) || size > MAX_SCALE)
		return false;
	f->export_as = is(export_as, "-") ? NULL : export_as;
	f->unit = is(unit, "-") ? NULL : unit;
	f->scale = atoi(scale);
	f->help = line;
	return true;
}

bool parse_metrics(struct object *o)
{
	char *text = o->metrics_text, *line;

	while ((line = next_line(&text))) {
		const char *name = next_word(&line), *kind = next_word(&line);
		struct field *found = NULL;
		enum kind wanted = is(kind, "histogram") ? HISTOGRAM :
				   is(kind, "gauge") ? GAUGE : COUNTER;

		for_each(f, o->fields, o->nr_fields) {
			if (!found && f->kind == wanted && is(name, f->name))
				found = f;
		}
		if (!found || !parse_metric(found, line))
			return false;
	}
	return !*text;
}
