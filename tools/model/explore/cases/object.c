// SPDX-License-Identifier: GPL-2.0-only
/*
 * Objects: the updates of object/update.c and histogram.c, and the scans and
 * restores of scan.c. A process is a CPU. The letters of a script are:
 *
 *	a  snapshot_add()			S  snapshot_update()
 *	A  snapshot_add_many(), inline		M  snapshot_modify()
 *	W  the same, out of line		X  the same, with max(v, 70)
 *	b  the same, with a bad field		h  snapshot_record(), on a bound
 *	s  snapshot_scan()			H  the same, past the last bound
 *	R  restore 100 to every field		g  read, with no view
 *						t  try to sum, with no view
 *	C  add to a percpu_snapshot		c  sum it, in the seats that "g" uses too
 */
#include <linux/percpu_snapshot.h>
#include <linux/slab.h>
#include <string.h>

#include "../../../../algos/lib/row.h"
#include "../../../../object/object.h"
#include "../../../../object/scan.h"
#include "../explore.h"

#define MAX_CPUS	4
#define MAX_PLAYERS	8
#define FIELDS		2
#define BUCKETS		2
#define MAX_WIDTH	(FIELDS + SNAPSHOT_HISTOGRAM_BUCKETS + BUCKETS)
#define BOUND		5
#define RESTORED	100

/*
 * An update's &op.data.
 *
 * @values:	what it adds, or sets
 * @found:	what a modification's function was given, if it was @called
 * @blind:	see find_blind()
 */
struct update {
	char letter;
	bool called, blind;
	u64 values[MAX_WIDTH], found[FIELDS];
};

static struct snapshot_object *obj;
static struct snapshot_view *views[MAX_PLAYERS];
static struct percpu_snapshot *counter;
static unsigned int width;
static u64 scan_bound;

static void print_values(const u64 *values, size_t n, FILE *out)
{
	while (n--)
		fprintf(out, " %llu", *values++);
}

static void print_update(const struct op *op, FILE *out)
{
	const struct update *update = op->data;

	fputc(update->letter, out);
	print_values(update->values, strchr("MX", update->letter) ? 0 : width, out);
	fputs(update->called ? ", having read" : "", out);
	print_values(update->found, update->called ? FIELDS : 0, out);
}

static void print_scan(const struct op *op, FILE *out)
{
	print_values(op->data, nr_cpu_ids * width, out);
}

static const struct op_type update_op = { "update", .print = print_update };
static const struct op_type scan_op = { "scan", .print = print_scan };
static const struct op_type sum_op = { "sum" }, restore_op = { "restore" };
static const struct op_type count_op = { "count" }, counter_sum_op = { "counter-sum" };

/* This stands in for misuse.c, which only logs. An NMI may be refused unless it is a proper add. */
void snapshot_misuse(struct snapshot_object *obj, enum snapshot_misuse cause)
{
	struct op *op = container_of(sim.current->context.meter, struct op, meter);
	char letter = ((struct update *)op->data)->letter;

	if (letter == 'b' ? cause != SNAPSHOT_BAD_FIELD :
	    cause != SNAPSHOT_BAD_CONTEXT || !in_nmi() || (obj->inst.p.nmi && letter != 'S'))
		sim_fail("an update was dropped without cause (%d)", cause);
	op->err = -EINVAL;
}

static void change(const struct update *update, u64 *row)
{
	for (unsigned int i = 0; i < width; i++) {
		if (update->letter == 'S')
			row[i] = update->values[i];
		else if (!strchr("MX", update->letter))
			row[i] += update->values[i];
		else if (i < FIELDS)
			row[i] = update->letter == 'X' ? max(row[i], 70ULL) :
							 3 * row[i] + update->values[i];
	}
}

static void modify(u64 *values, void *arg)
{
	struct update *update = arg;

	update->called = true;
	memcpy(update->found, values, sizeof(update->found));
	change(update, values);
}

static void make_update(char letter, u64 weight)
{
	struct snapshot_delta d[] = { { 0, weight }, { 1, 3 * weight }, { width, 1 } };
	/* The gate of an engine without rows takes four steps, and looking for a base one. */
	struct op *op = op_begin(&update_op, obj->inst.engine->update_bound(&obj->inst) + 8);
	struct update *u = op->data = sim_scratch(sizeof(*u));
	u64 *histogram = u->values + FIELDS;

	u->letter = letter;
	if (letter == 'h' || letter == 'H') {
		histogram[SNAPSHOT_HISTOGRAM_COUNT] = 1;
		histogram[SNAPSHOT_HISTOGRAM_SUM] = letter == 'h' ? BOUND : BOUND + weight;
		histogram[SNAPSHOT_HISTOGRAM_BUCKETS + (letter == 'H')] = 1;
	} else if (letter != 'b') {
		u->values[0] = letter == 'a' ? 0 : d[0].delta;
		u->values[1] = d[1].delta;
	}

	if (letter == 'a')
		snapshot_add(&obj->s, 1, d[1].delta);
	else if (letter == 'A')
		snapshot_add_many(&obj->s, d, 2);
	else if (letter == 'W')
		__snapshot_add_many(&obj->s, d, 2);
	else if (letter == 'b')
		snapshot_add_many(&obj->s, d, 3);
	else if (letter == 'S')
		snapshot_update(&obj->s, u->values);
	else if (letter == 'M' || letter == 'X')
		snapshot_modify(&obj->s, 0, FIELDS, modify, u);
	else
		snapshot_record(&obj->s, 0, histogram[SNAPSHOT_HISTOGRAM_SUM]);
	op_end(op);
	if (!op->err && (letter == 'b' || (letter == 'S' && in_nmi())))
		sim_fail("a bad update was not reported");
}

static void make_scan(struct snapshot_view *view)
{
	/* A restore can make it scan twice. */
	struct op *op = op_begin(&scan_op, 2 * (scan_bound + 3));
	size_t size = nr_cpu_ids * width * sizeof(u64);

	op->data = sim_scratch(size);
	if (snapshot_scan(view))
		sim_fail("a scan failed");
	memcpy(op->data, view->rows, size);
	op_end(op);
}

/* A reader with no view may allocate, and brings buffers to a seat of its CPU. */
static void read_without_view(void)
{
	struct op *op = op_begin(&scan_op, scan_bound + 32);

	op->data = sim_scratch(nr_cpu_ids * width * sizeof(u64));
	if (obj->inst.engine->read(&obj->inst, &(struct snapshot_stats){}, op->data))
		sim_fail("a read with no view failed");
	op_end(op);
}

static void try_sum(void)
{
	struct op *op = op_begin(&sum_op, scan_bound);

	if (!obj->inst.engine->try_sum(&obj->inst, &(struct snapshot_stats){}, 0, FIELDS,
				       op->result))
		op->err = -EAGAIN;
	op_end(op);
}

static void use_counter(char letter, u64 weight)
{
	struct op *op = op_begin(letter == 'C' ? &count_op : &counter_sum_op, 0);

	op->arg[0] = weight;
	if (letter == 'C')
		percpu_snapshot_add(counter, 0, weight);
	else
		percpu_snapshot_sum(counter, op->result);
	op_end(op);
}

static void restore(void)
{
	struct snapshot_base *base = sim_scratch(snapshot_base_size(obj));
	size_t words = snapshot_instance_words(&obj->inst);
	struct op *op = op_begin(&restore_op, 2);

	while (words--)
		base->rows[words] = RESTORED;
	op->result[0] = snapshot_base_publish(obj, base);
	op_end(op);
}

static void act(struct player *player, char letter, u64 weight)
{
	if (letter == 's')
		make_scan(views[player->nr]);
	else if (letter == 'R')
		restore();
	else if (letter == 'g')
		read_without_view();
	else if (letter == 't')
		try_sum();
	else if (letter == 'c' || letter == 'C')
		use_counter(letter, weight);
	else
		make_update(letter, weight << 10);
}

/* As snapshot_create() does, which needs too much of the kernel to run here. */
static void make_rows(struct snapshot_params *p, bool inline_rows)
{
	struct snapshot_row **rows = sim_scratch(nr_cpu_ids * sizeof(*rows));
	unsigned int cpu;

	obj->s.rows = explore_must(shim_alloc_percpu(snapshot_row_size(width, false)));
	for_each_possible_cpu(cpu) {
		rows[cpu] = per_cpu_ptr(obj->s.rows, cpu);
		if (!inline_rows)
			rows[cpu]->gate = SNAPSHOT_GATE_SLOW;
		if (p->nmi)
			snapshot_row_set_nmi(rows[cpu], width,
					     sim_scratch(snapshot_row_size(width, true)));
	}
	if (inline_rows) {
		p->rows = rows;
		p->epoch = &obj->s.epoch;
	}
}

static void make_view(unsigned int seat)
{
	views[seat] = sim_scratch(sizeof(**views) + nr_cpu_ids * width * sizeof(u64));
	views[seat]->object = obj;
	if (snapshot_instance_attach(&obj->inst, &views[seat]->scanner, seat, GFP_KERNEL))
		explore_refused("it has no seat");
}

/* A scenario's @n. */
#define NO_ROWS		BIT(0)	/* An engine that takes no inline update. */
#define MANY		BIT(1)	/* Rows are saved only during a scan. */

static void setup(const struct scenario *s)
{
	static const u64 bounds[] = { BOUND };
	static struct snapshot_buckets buckets = { "h", FIELDS, BUCKETS, .bounds = bounds };
	struct snapshot_params p = { .nr_seats = explore_cast(s->data, act) };
	const char *engine = s->n & NO_ROWS ? "afek" : NULL;

	nr_cpu_ids = sim.nr_processes;
	if (nr_cpu_ids > MAX_CPUS || p.nr_seats > MAX_PLAYERS)
		sim_fail("the script is too large");
	width = strpbrk(s->data, "hH") ? MAX_WIDTH : FIELDS;
	sim_few_fields = s->n & MANY ? 1 : MAX_WIDTH;

	explore_seat_cpus();
	counter = strchr(s->data, 'c') ? sim_scratch(sizeof(*counter)) : NULL;
	if (counter && percpu_snapshot_init(counter, 1, GFP_KERNEL))
		explore_refused("it has no counter");
	obj = sim_scratch(sizeof(*obj));
	obj->s.nr_fields = width;
	obj->histograms = &buckets;
	obj->nr_histograms = width > FIELDS;
	p.nr_slots = nr_cpu_ids;
	p.width = width;
	p.nmi = !engine && strchr(s->data, '!');
	make_rows(&p, !engine);
	if (snapshot_instance_init(&obj->inst, snapshot_engine_get(engine), &p))
		explore_refused(obj->inst.why);
	for (unsigned int seat = 0; seat < p.nr_seats; seat++)
		make_view(seat);
	scan_bound = obj->inst.engine->scan_bound(&obj->inst);
}

static void teardown(const struct scenario *s)
{
	for (unsigned int seat = 0; seat < obj->inst.p.nr_seats; seat++)
		snapshot_instance_detach(&obj->inst, &views[seat]->scanner);
	snapshot_instance_destroy(&obj->inst);
	free_percpu(obj->s.rows);
	if (counter)
		percpu_snapshot_destroy(counter);
	snapshot_cpus_exit();
}

/* @base is what has been restored to each field. @sighted CPUs have set or modified it. */
struct state {
	u64 rows[MAX_CPUS * MAX_WIDTH], base, sighted, counted;
};

static void shift(u64 *values, size_t n, u64 by)
{
	while (n--)
		values[n] += by;
}

static u64 total(const struct state *state, unsigned int field)
{
	u64 sum = 0;

	for (; field < nr_cpu_ids * width; field += width)
		sum += state->rows[field];
	return sum;
}

static bool apply(void *arg, const struct op *op)
{
	const struct update *update = op->data;
	struct state *state = arg;
	u64 *row, unseen;
	bool right;

	if (op->type == &scan_op)
		return !memcmp(state->rows, op->data, nr_cpu_ids * width * sizeof(u64));
	if (op->type == &counter_sum_op)
		return op->result[0] == state->counted;
	if (op->type == &count_op) {
		state->counted += op->arg[0];
		return true;
	}
	if (op->type == &restore_op) {
		right = op->result[0] == !state->base;
		shift(state->rows, nr_cpu_ids * width, RESTORED - state->base);
		state->base = RESTORED;
		return right;
	}
	if (op->err)
		return true;
	if (op->type == &sum_op)
		return op->result[0] == total(state, 0) && op->result[1] == total(state, 1);

	row = state->rows + op->process * width;
	unseen = update->blind ? state->base : 0;
	shift(row, width, -unseen);
	right = !update->called || !memcmp(row, update->found, sizeof(update->found));
	change(update, row);
	shift(row, width, unseen);

	if (update->blind)
		return right && !(state->sighted & BIT(op->process));
	if (state->base && strchr("SMX", update->letter))
		state->sighted |= BIT(op->process);
	return right;
}

static const struct spec spec = { sizeof(struct state), apply };

static bool overlaps_restore(const struct op *op)
{
	const struct op *other;

	for (other = history.ops; other < history.ops + history.n; other++) {
		if (other->type == &restore_op && (other->result[0] || !other->done) &&
		    !op_precedes(op, other) && !op_precedes(other, op))
			return true;
	}
	return false;
}

/*
 * A replacement or a modification that overlaps a restore may be blind to it. It
 * then reads the row as it is without the restore, and adds the difference that it
 * makes: the restore stays on top of the result, and a view can show it first.
 * Returns whether the history is linearizable with some from @op on being blind.
 */
static bool find_blind(struct op *op)
{
	struct update *update;

	if (op == history.ops + history.n)
		return linearizable(&history, &spec);
	if (find_blind(op + 1))
		return true;

	update = op->data;
	if (op->type != &update_op || !strchr("SMX", update->letter) || !overlaps_restore(op))
		return false;
	update->blind = true;
	update->blind = find_blind(op + 1);
	return update->blind;
}

static void check(const struct scenario *s)
{
	/* A view that a stopped process was scanning cannot be used. */
	if (!sim.processes[0].stopped)
		make_scan(views[0]);
	if (!find_blind(history.ops))
		sim_fail("the history is not linearizable");
}

/* A restore of 100 and max(v, 70) give 100 or 170 in either order, but never both. */
static void check_100_then_170(const struct scenario *s)
{
	const struct op *op;
	bool seen = false;

	check(s);
	for (op = history.ops; op < history.ops + history.n; op++) {
		u64 value = op->type == &scan_op ? *(u64 *)op->data : 0;

		if (seen && value == RESTORED + 70)
			sim_fail("views show 100, and then 170");
		seen |= value == RESTORED;
	}
}

#define PLAY(name, text, how, millions, more_flags)				\
	{ "object", name, setup, NULL, check, teardown, .data = text, .n = how,	\
	  .effort = millions, .flags = more_flags }

static const struct scenario object_scenarios[] = {
	PLAY("adds",		"aAbW|ss",	0,		2, 0),
	PLAY("adds-irq",	"aA^a^W|ss",	0,		3, 0),
	PLAY("adds-many",	"aAW^A|ss",	MANY,		2, 0),
	PLAY("kinds",		"SaM^S^M|ss",	0,		3, 0),
	PLAY("after-nesting",	"ASM^A|ss",	0,		2, 0),
	PLAY("after-side",	"aMS|A|ss",	MANY,		2, 0),
	PLAY("nmi",		"SW!A!S|ss",	0,		2, 0),
	PLAY("histogram",	"hH^h|ss",	0,		2, 0),
	PLAY("histogram-many",	"hH|Hs",	MANY,		1, 0),
	PLAY("restore",		"aA|RA|ss",	0,		3, 0),
	PLAY("restore-order",	"A|R|s|s",	0,		3, 0),
	PLAY("restore-twice",	"Rs|Rs",	0,		1, EXPLORE_STOPS),
	PLAY("restore-set",	"SaS|Rs|s",	0,		3, 0),
	PLAY("restore-modify",	"MM|Rs|s",	0,		3, 0),
	PLAY("restore-irq",	"SM^S^M|Rs",	0,		3, 0),
	PLAY("restore-inside",	"AM^R!s|s",	MANY,		2, 0),
#ifdef CONFIG_X86 /* The weak machines have no engine of this kind. */
	PLAY("no-rows",		"aS^A!A|ss",	NO_ROWS,	2, 0),
	PLAY("no-rows-restore",	"SM|Rs",	NO_ROWS,	1, 0),
#endif
	PLAY("readers",		"AAA|gg|gs|sg",	0,		8, EXPLORE_RANDOM_ONLY),
	PLAY("readers-many",	"aAa|gt|tg",	MANY,		3, EXPLORE_STOPS),
	PLAY("and-counter",	"ACgc^c|cgCc|sc",	0,		3, EXPLORE_RANDOM_ONLY),
	PLAY("sums",		"AA|At|ts",	0,		2, 0),
	PLAY("endless-readers",	"A|g|g|s",	0,		1, EXPLORE_ENDLESS),
	PLAY("endless-one-cpu",	"s^g",		0,		1, EXPLORE_ENDLESS),
	PLAY("endless",		"hSM^A|s|Rs",	0,		1, EXPLORE_ENDLESS),
	{ "object", "100-then-170", setup, NULL, check_100_then_170, .data = "X|Rs", .effort = 1,
	  .expect = "views show 100, and then 170", .flags = EXPLORE_SC_ONLY },
};

EXPLORE_SCENARIOS(object_scenarios);
