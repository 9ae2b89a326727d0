// SPDX-License-Identifier: GPL-2.0-only
/* What the files of many values hold: a view, its totals, its image, the engines. */
#include <linux/cpumask.h>
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/mm.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "sysfs.h"

#define LABEL_WIDTH	(sizeof("total") - 1)
#define GAP		2

/* Up to this many, columns stay on the stack: a small view's cost is mostly in allocation. */
#define FEW_COLUMNS	12

/*
 * Removing a file waits for a reader that has given up the CPU in mid-read, so do
 * that only in a view that is too large to write at one go.
 */
#define MANY_VALUES	65536

struct column {
	u64 total;
	u64 highest;		/* The greatest magnitudes without a minus sign, */
	u64 lowest;		/* and with one. */
	unsigned int width;	/* With the gap before it. */
	u8 name_len;
	bool is_signed;
};

static bool has_minus(const struct column *column, u64 value)
{
	return column->is_signed && (s64)value < 0;
}

static unsigned int digits(u64 value)
{
	unsigned int n = 1;

	while ((value = div_u64(value, 10)))
		n++;
	return n;
}

static void widen(struct column *column, u64 value)
{
	if (has_minus(column, value))
		column->lowest = max(column->lowest, -value);
	else
		column->highest = max(column->highest, value);
}

/* Returns the length of a line. */
static size_t measure(const struct snapshot_view *view, struct column *columns)
{
	const struct snapshot_object *obj = view->object;
	size_t line = LABEL_WIDTH + 1;
	unsigned int cpu, i;

	for (i = 0; i < obj->inst.p.width; i++)
		columns[i].is_signed = obj->fields[i].kind == SNAPSHOT_GAUGE;

	for_each_possible_cpu(cpu) {
		const u64 *row = snapshot_view_cpu(view, cpu);

		for (i = 0; i < obj->inst.p.width; i++) {
			columns[i].total += row[i];
			widen(&columns[i], row[i]);
		}
	}

	for (i = 0; i < obj->inst.p.width; i++) {
		struct column *column = &columns[i];

		widen(column, column->total);
		column->name_len = strlen(obj->fields[i].name);
		column->width = GAP + max3((unsigned int)column->name_len, digits(column->highest),
					   column->lowest ? digits(column->lowest) + 1 : 0);
		line += column->width;
	}
	return line;
}

/* checkpatch: ignore COMPLEX_MACRO,MACRO_ARG_REUSE (this makes a string literal) */
#define DECADE(t)	t "0" t "1" t "2" t "3" t "4" t "5" t "6" t "7" t "8" t "9"

/*
 * Write a number so that it ends at @end. With sprintf(), tools/bench/kernel/files.c counts
 * 2.4 to 2.8 times the instructions for a view on 6.12, and num_to_str() is not exported.
 */
static __always_inline char *put_digits(char *end, u64 value)
{
	static const char pairs[] = DECADE("0") DECADE("1") DECADE("2") DECADE("3") DECADE("4")
				    DECADE("5") DECADE("6") DECADE("7") DECADE("8") DECADE("9");

	while (value >= 10) {
		unsigned int pair = do_div(value, 100);

		end -= 2;
		memcpy(end, &pairs[2 * pair], 2);
		if (!value)
			return end;
	}
	*--end = '0' + value;
	return end;
}

static __always_inline void put_number(char *end, const struct column *column, u64 value)
{
	if (has_minus(column, value))
		put_digits(end, -value)[-1] = '-';
	else
		put_digits(end, value);
}

/* Fill in lines of blanks, each of @len bytes. */
static void put_table(const struct snapshot_view *view, const struct column *columns, char *line,
		      size_t len)
{
	const struct snapshot_object *obj = view->object;
	unsigned int width = obj->inst.p.width, cpu, i;
	bool large = snapshot_instance_words(&obj->inst) > MANY_VALUES;
	char *at;

	memcpy(line, "cpu  ", LABEL_WIDTH);
	for (at = line + LABEL_WIDTH, i = 0; i < width; i++) {
		at += columns[i].width;
		memcpy(at - columns[i].name_len, obj->fields[i].name, columns[i].name_len);
	}
	*at = '\n';

	for_each_possible_cpu(cpu) {
		const u64 *row = snapshot_view_cpu(view, cpu);

		line += len;
		put_digits(line + digits(cpu), cpu);
		for (at = line + LABEL_WIDTH, i = 0; i < width; i++) {
			at += columns[i].width;
			put_number(at, &columns[i], row[i]);
		}
		*at = '\n';
		if (large)
			cond_resched();
	}

	line += len;
	memcpy(line, "total", LABEL_WIDTH);
	for (at = line + LABEL_WIDTH, i = 0; i < width; i++) {
		at += columns[i].width;
		put_number(at, &columns[i], columns[i].total);
	}
	*at = '\n';
}

static int format_table(const struct snapshot_view *view, struct snapshot_text *text)
{
	struct column few[FEW_COLUMNS] = {}, *columns = few;
	unsigned int width = view->object->inst.p.width;
	size_t line;

	if (width > FEW_COLUMNS)
		columns = snapshot_read_alloc(width * sizeof(*columns));
	if (!columns)
		return -ENOMEM;

	line = measure(view, columns);
	text->len = line * (num_possible_cpus() + 2);
	text->data = snapshot_read_alloc(text->len);
	if (text->data)
		put_table(view, columns, memset(text->data, ' ', text->len), line);
	if (columns != few)
		kvfree(columns);
	return text->data ? 0 : -ENOMEM;
}

static int format_image(const struct snapshot_view *view, struct snapshot_text *text)
{
	text->len = snapshot_image_size(view->object);
	text->data = snapshot_read_alloc(text->len);
	if (!text->data)
		return -ENOMEM;
	snapshot_image_write(view, text->data);
	return 0;
}

static int scan_and_format(struct snapshot_object *obj, struct snapshot_text *text,
			   int (*format)(const struct snapshot_view *view,
					 struct snapshot_text *text))
{
	int err = snapshot_refresh(obj);
	struct snapshot_view *view = err ? ERR_PTR(err) : snapshot_read(obj);

	if (IS_ERR(view))
		return PTR_ERR(view);
	err = format(view, text);
	kvfree(view);
	return err;
}

int snapshot_format_view(void *object, struct snapshot_text *text)
{
	return scan_and_format(object, text, format_table);
}

int snapshot_format_image(void *object, struct snapshot_text *text)
{
	return scan_and_format(object, text, format_image);
}

/* Returns the length of the line for the field @i, and writes it unless @line is NULL. */
static size_t put_sum(char *line, const struct snapshot_object *obj, unsigned int i, u64 total)
{
	const struct column column = { .is_signed = obj->fields[i].kind == SNAPSHOT_GAUGE };
	bool minus = has_minus(&column, total);
	size_t name_len = strlen(obj->fields[i].name);
	size_t end = name_len + 1 + minus + digits(minus ? -total : total);

	if (line) {
		memcpy(line, obj->fields[i].name, name_len);
		line[name_len] = ' ';
		put_number(line + end, &column, total);
		line[end] = '\n';
	}
	return end + 1;
}

int snapshot_format_sums(void *object, struct snapshot_text *text)
{
	struct snapshot_object *obj = object;
	unsigned int width = obj->inst.p.width, i;
	u64 *totals = snapshot_read_alloc(width * sizeof(*totals));
	int err = totals ? snapshot_refresh(obj) : -ENOMEM;
	char *at;

	err = err ?: snapshot_sum(&obj->s, 0, width, totals);
	if (err)
		goto out;
	for (i = 0; i < width; i++)
		text->len += put_sum(NULL, obj, i, totals[i]);
	text->data = snapshot_read_alloc(text->len);
	if (!text->data)
		err = -ENOMEM;
	for (at = text->data, i = 0; !err && i < width; i++)
		at += put_sum(at, obj, i, totals[i]);
out:
	kvfree(totals);
	return err;
}

/* In the order of the SNAPSHOT_WHOLE_UPDATES to SNAPSHOT_LIMITED_USE bits. */
static const char *const trait_names[] = {
	"whole", "instant", "order", "wait-free", "any-context", "lossless",
	"nmi", "inline", "read-write", "limited-use",
};

#define ENGINE_LINE	320

static size_t put_engine(char *line, const struct snapshot_engine *engine)
{
	/* Room is left for the newline, however long the engine's strings are. */
	const size_t size = ENGINE_LINE - 1;
	const char *separator = "";
	size_t len, i;

	len = scnprintf(line, size, "%-18s update=%s scan=%s slots=%u views=%u", engine->name,
			engine->update_cost, engine->scan_cost, engine->max_slots,
			snapshot_views_in(engine->max_seats));
	if (engine->traits & SNAPSHOT_LIMITED_USE)
		len += scnprintf(line + len, size - len, " limit=%u", engine->default_limit);
	len += scnprintf(line + len, size - len, " traits=");
	for (i = 0; i < ARRAY_SIZE(trait_names); i++) {
		if (engine->traits & BIT(i)) {
			len += scnprintf(line + len, size - len, "%s%s", separator, trait_names[i]);
			separator = ",";
		}
	}
	line[len] = '\n';
	return len + 1;
}

/* @text has room for @room lines, and there are @count engines. */
struct listing {
	struct snapshot_text *text;
	unsigned int room, count;
};

static void list_engine(const struct snapshot_engine *engine, void *arg)
{
	struct listing *listing = arg;
	struct snapshot_text *text = listing->text;

	if (listing->count++ < listing->room)
		text->len += put_engine(text->data + text->len, engine);
}

/* The first round only counts. A third is needed only if an engine has come meanwhile. */
int snapshot_format_engines(void *unused, struct snapshot_text *text)
{
	struct listing listing = { text };

	for (;;) {
		snapshot_visit_engines(list_engine, &listing);
		if (listing.count <= listing.room)
			return 0;

		listing = (struct listing){ text, listing.count };
		kvfree(text->data);
		*text = (struct snapshot_text){ snapshot_read_alloc(listing.room * ENGINE_LINE) };
		if (!text->data)
			return -ENOMEM;
	}
}
