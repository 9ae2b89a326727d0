// SPDX-License-Identifier: GPL-2.0-only
/*
 * The command export: a Prometheus metric for each quantity.
 *
 * Each field of each object is a series. Sorting them by their metric's name
 * groups them as the format requires, and puts names that collide side by side.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "snapshotctl.h"

/* Twenty digits, a sign, a point and the zeros of a scale. */
#define NUMBER_SIZE	64

/* Labels that are Prometheus's or ours, or that export promises not to have. */
#define TAKEN_LABELS	" le quantile object field generation "

/* An object, and its labels as they stand between the braces. */
struct source {
	const struct object *object;
	char *labels;
};

struct series {
	const struct source *source;
	const struct field *field;
	char *metric;
	char *meaning;		/* Series may share a metric only if this is the same. */
	int scale;
	int claim;		/* To a metric's name that is contested. */
};

static const char *const types[] = {
	[COUNTER] = "counter", [GAUGE] = "gauge", [HISTOGRAM] = "histogram",
};

static const char *label_of(const struct object *o, const char *name)
{
	for_each(label, o->labels, o->nr_labels) {
		if (!strcmp(label->name, name))
			return label->value;
	}
	return NULL;
}

static void put_own_label(FILE *out, const struct object *o, const struct label *label)
{
	char *name = must(strdup(label->name));

	while (is_among(name, TAKEN_LABELS) || (strcmp(name, label->name) && label_of(o, name))) {
		char *longer = text_of("client_%s", name);

		free(name);
		name = longer;
	}
	put_label(out, ',', name, label->value);
	free(name);
}

/*
 * A disk's serial number makes its series its own. Without it, two disks that
 * swap names in a reboot would look like one counter that leaps and one that falls.
 * With path_of, a sum over disks can leave out what would count twice.
 */
static const struct {
	const char *name;
	char *(*value)(const char *device);
} disk_labels[] = { { "serial", disk_serial }, { "alias", disk_alias }, { "path_of", disk_owner } };

/* The disk whose object @o is, or NULL. */
static const char *device_of(const struct object *o)
{
	return disk_of(o->name) ? label_of(o, "device") : NULL;
}

static char *labels_of(const struct object *o, bool with_name)
{
	char *text;
	size_t len;
	FILE *out = must(open_memstream(&text, &len));

	for_each(label, o->labels, o->nr_labels)
		put_own_label(out, o, label);
	for_each(label, disk_labels, device_of(o) ? ARRAY_SIZE(disk_labels) : 0) {
		char *value = label_of(o, label->name) ? NULL : label->value(device_of(o));

		if (value)
			put_label(out, ',', label->name, value);
		free(value);
	}
	if (with_name || !o->family || !o->nr_labels)
		put_label(out, ',', "object", o->name);
	close_memory(out);
	return memmove(text, text + 1, len);
}

static int by_labels(const void *first, const void *second)
{
	const struct source *a = first, *b = second;

	return strcmp(a->object->family ?: "", b->object->family ?: "") ?:
	       strverscmp(a->labels, b->labels);
}

/* Objects of one family that have the same labels are told apart by their names. */
static void separate_twins(struct source *sources, size_t nr)
{
	qsort(sources, nr, sizeof(*sources), by_labels);
	for (size_t first = 0, end; first < nr; first = end) {
		for (end = first + 1; end < nr && !by_labels(&sources[first], &sources[end]); end++)
			;
		for (size_t i = first; end > first + 1 && i < end; i++) {
			free(sources[i].labels);
			sources[i].labels = labels_of(sources[i].object, true);
		}
	}
}

static bool is_plain(const char *name)
{
	return !name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_")];
}

static bool same(const char *a, const char *b)
{
	return a && b ? !strcmp(a, b) : a == b;
}

static bool is_named_like(const struct series *s, const struct object *o, const struct field *f)
{
	const struct field *g = s->field;

	return o->family && same(o->family, s->source->object->family) && same(f->name, g->name) &&
	       same(f->export_as, g->export_as) && same(f->unit, g->unit) && f->kind == g->kind &&
	       f->scale == g->scale;
}

/* A name is dear to make, and most are that of @earlier, the same field of the last object. */
static struct series series_of(const struct source *source, const struct field *f,
			       const struct series *earlier)
{
	const struct object *o = source->object;
	struct series s = { .source = source, .field = f };

	if (earlier && is_named_like(earlier, o, f))
		return (struct series){ source, f, must(strdup(earlier->metric)),
			must(strdup(earlier->meaning)), earlier->scale, earlier->claim };

	s.metric = metric_name(o, f, "", &s.scale);
	s.meaning = text_of("the %s %s of the %s %s%s%s", types[f->kind], f->name,
			    o->family ? "family" : "object", o->family ?: o->name,
			    f->unit ? ", in " : "", f->unit ?: "");
	s.claim = 2 * !!o->family + (is_plain(o->family ?: o->name) && is_plain(f->name));
	return s;
}

static int by_metric(const void *first, const void *second)
{
	const struct series *a = first, *b = second;

	return strcmp(a->metric, b->metric) ?: b->claim - a->claim ?:
	       strcmp(a->meaning, b->meaning) ?: (a->source > b->source) - (a->source < b->source);
}

/* The mark depends only on the series, so it is the same in every scrape. */
static void rename_series(struct series *s, unsigned int round)
{
	char *mark = text_of("x%08" PRIx32, (uint32_t)(hash_of(s->meaning) >> 32) + round);
	char *metric = metric_name(s->source->object, s->field, mark, &s->scale);

	complain("warning: several names map to %s, so %s is exported as %s", s->metric,
		 s->meaning, metric);
	free(s->metric);
	free(mark);
	s->metric = metric;
}

/* Sort, and give each meaning a metric of its own. The best claim, if any, keeps the name. */
static void settle_names(struct series *all, size_t nr)
{
	bool contested = true;

	for (unsigned int round = 0; contested; round++) {
		contested = false;
		qsort(all, nr, sizeof(*all), by_metric);
		for (struct series *first = all, *end; first < all + nr; first = end) {
			struct series *rival = NULL;

			for (end = first; end < all + nr; end++) {
				if (strcmp(first->metric, end->metric))
					break;
				if (!rival && strcmp(first->meaning, end->meaning))
					rival = end;
			}
			if (!rival)
				continue;
			contested = true;
			if (rival->claim == first->claim)
				rival = first;
			while (rival < end)
				rename_series(rival++, round);
		}
	}
}

/* Write @value times 10^@scale exactly, at the end of @text. Returns its start. */
static const char *decimal(char text[NUMBER_SIZE], uint64_t value, bool is_signed, int scale)
{
	bool minus = is_signed && value >> 63;
	char *at = &text[NUMBER_SIZE - 1];

	*at = '\0';
	value = minus ? -value : value;
	for (; scale > 0 && value; scale--)
		*--at = '0';
	for (; scale < 0 && value % 10 == 0; scale++)
		value /= 10;
	do {
		*--at = '0' + value % 10;
		value /= 10;
		if (++scale == 0)
			*--at = '.';
	} while (value || scale <= 0);
	if (minus)
		*--at = '-';
	return at;
}

/* @le is NULL but for a bucket. fprintf() would take a good part of a scrape's time. */
static void put_sample(FILE *out, const struct series *s, const char *suffix, const char *le,
		       const char *value)
{
	const char *const parts[] = {
		s->metric, suffix, "{", s->source->labels, le ? ",le=\"" : "", le ?: "",
		le ? "\"} " : "} ", value, "\n",
	};

	for_each(part, parts, ARRAY_SIZE(parts))
		fputs_unlocked(*part, out);
}

static void put_histogram(FILE *out, const struct series *s, const uint64_t *row)
{
	const struct column *columns = s->source->object->columns;
	size_t first = s->field->column + BUCKETS, last = first + s->field->nr_buckets - 1;
	char bound[NUMBER_SIZE], text[NUMBER_SIZE];
	uint64_t so_far = 0;

	for (size_t i = first; i <= last; i++) {
		const char *le = decimal(bound, columns[i].bound, false, s->scale);

		so_far += row[i];
		/* Bounds are read as doubles. Of those that become equal, the last holds all. */
		if (i + 1 < last && columns[i].bound >> 50 &&
		    atof(le) == atof(decimal(text, columns[i + 1].bound, false, s->scale)))
			continue;
		put_sample(out, s, "_bucket", i < last ? le : "+Inf",
			   decimal(text, so_far, false, 0));
	}
	row += s->field->column;
	put_sample(out, s, "_sum", NULL, decimal(text, row[SUM], false, s->scale));
	put_sample(out, s, "_count", NULL, decimal(text, row[COUNT], false, 0));
}

static void put_heading(FILE *out, const struct series *s)
{
	char *fallback = text_of("T%s.", s->meaning + 1);
	const char *help = s->field->help;

	fprintf(out, "# HELP %s ", s->metric);
	put_escaped(out, help && help[strspn(help, " ")] ? help : fallback, "\\\n");
	fprintf(out, "\n# TYPE %s %s\n", s->metric, types[s->field->kind]);
	free(fallback);
}

static void put_series(FILE *out, const struct series *s)
{
	const struct object *o = s->source->object;
	const uint64_t *totals = row_of(o, o->nr_cpus);
	const struct field *f = s->field;
	char value[NUMBER_SIZE];

	if (f->kind == HISTOGRAM)
		put_histogram(out, s, totals);
	else
		put_sample(out, s, "", NULL,
			   decimal(value, totals[f->column], f->kind == GAUGE, s->scale));
}

static void put_objects(FILE *out, const struct objects *set)
{
	struct source *sources = resize(NULL, set->nr, sizeof(*sources));
	size_t nr_sources = 0, nr_fields = 0, nr = 0;
	struct series *all;

	for_each(o, set->at, set->nr) {
		if (!o->error)
			sources[nr_sources++] = (struct source){ o, labels_of(o, false) };
		nr_fields += o->nr_fields;
	}
	separate_twins(sources, nr_sources);

	all = resize(NULL, nr_fields, sizeof(*all));
	for_each(source, sources, nr_sources) {
		size_t width = source->object->nr_fields;

		for_each(f, source->object->fields, width) {
			all[nr] = series_of(source, f, nr >= width ? &all[nr - width] : NULL);
			nr++;
		}
	}
	settle_names(all, nr);
	for_each(s, all, nr) {
		if (s == all || strcmp(s[-1].metric, s->metric))
			put_heading(out, s);
		put_series(out, s);
	}
	prometheus_readable(out, set);

	for_each(s, all, nr) {
		free(s->metric);
		free(s->meaning);
	}
	for_each(source, sources, nr_sources)
		free(source->labels);
	free(sources);
	free(all);
}

/* If the driver of the disk of @o tells its state, give @o one more gauge, after its totals. */
static void add_offline(struct object *o)
{
	char *state = !o->error && device_of(o) ? disk_state(device_of(o)) : NULL;
	size_t nr_values = (o->nr_cpus + 1) * o->nr_columns;

	if (!state)
		return;
	o->values = resize(o->values, nr_values + 1, sizeof(*o->values));
	o->values[nr_values] = is_offline(state);
	o->fields = resize(o->fields, o->nr_fields + 1, sizeof(*o->fields));
	o->fields[o->nr_fields++] = (struct field){
		"offline", GAUGE, o->nr_columns, .help = "Whether the disk is out of reach.",
	};
	free(state);
}

/*
 * Scan the objects that @words stand for, and make their metrics. Those for root
 * alone, and idle disks without a medium, must be named. Returns an exit status.
 * Without the module, *@text is NULL.
 */
int scrape(const struct names *words, char **text, size_t *len)
{
	struct choice choice = choose_objects(words);
	struct objects set;
	size_t kept = 0;
	int error, status = 0;

	options.quiet_repeats = true;
	choice.public_only = true;
	error = read_objects(&choice, DESCRIPTION, &set);
	for_each(o, set.at, set.nr) {
		if (o->error && !error)
			status = object_failed(o->name, o->error);
		/* Its zeros would not be true. Counts that it has must stay, to rise again. */
		if (o->unobserved && is_idle_disk(o)) {
			o->fields[0] = *field_named(o, UNOBSERVED_FIELD);
			o->nr_fields = 1;
		}
		add_offline(o);
		/* increase() would miss the first error of a series that began with it. */
		if (is_idle_disk(o) && !has_medium(disk_of(o->name)) &&
		    !has_name(&choice.names, o->name))
			free_object(o);
		else
			set.at[kept++] = *o;
	}
	set.nr = kept;

	*text = NULL;
	if (error) {
		status = tree_failed(error, &choice.names);
	} else {
		FILE *out = must(open_memstream(text, len));

		put_objects(out, &set);
		close_memory(out);
	}
	free_objects(&set);
	free_choice(&choice);
	return status;
}

int export(const struct names *objects)
{
	char *text;
	size_t len;
	int status = scrape(objects, &text, &len);

	if (text)
		status |= write_output(text, len);
	free(text);
	return status;
}
