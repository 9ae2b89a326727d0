// SPDX-License-Identifier: GPL-2.0-only
/* The account of a failed run, in words. It is taken while the run is repeated. */
#include <stdlib.h>
#include <string.h>

#include "runner.h"

/* Longer runs of one process's steps lose their middle, and longer traces their start. */
#define KEEP_STEPS	2
#define KEEP_LINES	120

/* The beginning or the end of an operation if @op is set, or else an access. */
struct event {
	unsigned int process, depth;
	bool in_nmi, is_end;
	const struct op *op;
	struct sim_access access;
};

bool tracing;

static struct event *events;
static size_t nr_events;

static struct event *new_event(const struct sim_process *p)
{
	if (!(nr_events & (nr_events + 1)))
		events = realloc(events, 2 * (nr_events + 1) * sizeof(*events));
	if (!events)
		abort();
	events[nr_events] = (struct event){ p->id, p->context.depth, p->context.in_nmi };
	return &events[nr_events++];
}

void trace_access(struct sim_process *p, const struct sim_access *access)
{
	if (access->kind < SIM_MASK && (access->kind != SIM_FENCE || sim.store_buffers))
		new_event(p)->access = *access;
}

void trace_op(const struct op *op)
{
	struct event *event = new_event(sim.current);

	event->op = op;
	event->is_end = op->done;
}

static void print_op(const struct op *op, FILE *out)
{
	fprintf(out, "%s ", op->type->name);
	if (op->type->print)
		op->type->print(op, out);
	else
		fprintf(out, "(%lld, %lld) = %lld, %lld", op->arg[0], op->arg[1], op->result[0],
			op->result[1]);
	if (op->err)
		fprintf(out, " [%s]", strerror(abs(op->err)));
}

static void print_access(const struct sim_access *access, FILE *out)
{
	static const char *const verbs[] = {
		"load", "store", "cmpxchg_local", "cmpxchg", "xchg", "add", "or", "and", "fence",
		"relax", "copy",
	};
	const char *where = access->where;
	char name[32];

	while (strstr(where, "../"))
		where = strstr(where, "../") + 3;
	fprintf(out, "  %-36s %s", where, verbs[access->kind]);
	if (access->kind >= SIM_FENCE)
		return;
	sim_name_address(access->addr, name, sizeof(name));
	fprintf(out, " %s", name);
	if (access->kind == SIM_CMPXCHG || access->kind == SIM_CMPXCHG_LOCAL)
		fprintf(out, " if %#llx", access->expected);
	if (access->kind != SIM_LOAD)
		fprintf(out, " <- %#llx", access->value);
	if (access->kind != SIM_STORE)
		fprintf(out, " = %#llx%s", access->found, access->stale ? " (stale)" : "");
}

static void print_event(const struct event *event, FILE *out)
{
	if (event->process == SIM_MAX_PROCESSES)
		fputs("# main     ", out);
	else
		fprintf(out, "# P%-3u %-4s", event->process,
			event->in_nmi ? "nmi" : event->depth ? "irq" : "");
	if (!event->op) {
		print_access(&event->access, out);
	} else if (event->is_end || !event->op->done) {
		fputs(event->is_end ? "end   " : "begin, never to end: ", out);
		print_op(event->op, out);
	} else {
		fprintf(out, "begin %s", event->op->type->name);
	}
	fputc('\n', out);
}

/* Steps are worth showing next to a switch or an interrupt, and where they read an old value. */
static bool worth_showing(size_t i, bool steps)
{
	size_t near;

	if (events[i].op || options.trace)
		return true;
	if (!steps)
		return false;
	for (near = i - min_t(size_t, i, KEEP_STEPS); near <= i + KEEP_STEPS; near++) {
		if (near >= nr_events || events[near].process != events[i].process ||
		    events[near].depth != events[i].depth)
			return true;
	}
	return events[i].access.stale;
}

void trace_print(FILE *out, bool steps)
{
	size_t lines = 0, skipped = 0, i;
	unsigned int id;

	for (i = 0; i < nr_events; i++)
		lines += worth_showing(i, steps);
	for (i = 0; i < nr_events; i++) {
		if (!worth_showing(i, steps) || (lines-- > KEEP_LINES && !options.trace)) {
			skipped++;
			continue;
		}
		if (skipped && steps)
			fprintf(out, "#            ... %zu more\n", skipped);
		skipped = 0;
		print_event(&events[i], out);
	}
	for (id = 0; id < sim.nr_processes; id++) {
		if (sim.processes[id].stopped)
			fprintf(out, "# P%u was stopped for ever\n", id);
	}
}
