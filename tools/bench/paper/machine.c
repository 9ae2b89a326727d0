// SPDX-License-Identifier: GPL-2.0-only
/*
 * The cost model, and the scheduler that goes with it: the process with the
 * earliest clock goes next. As on the Alewife machine of the paper, memory is
 * sequentially consistent, so a store waits for its line and a fence is free.
 * Caches never run out of room.
 */
#include <stdlib.h>
#include <string.h>

#include "machine.h"

/* In cycles. Documentation/papers/comparison.rst states these too. */
#define HIT		2	/* Any marked access, and the private work around it. */
#define MISS		40	/* More, to fetch a line or the right to write it. */
#define LINE_BUSY	10	/* A line serves one miss in this time; the rest queue. */
#define INVALIDATE	2	/* More of that, for each other copy that a write removes. */
#define ATOMIC		10	/* More, for a read-modify-write. */
#define RELAX		10	/* cpu_relax() */

/* More lines than all processes can miss on in a run. */
#define NR_LINES	(1U << 22)

/* @sharers has a bit for each cache that holds the line, and is never 0 once @number is set. */
struct line {
	uintptr_t number;
	u64 sharers, busy_until;
	bool writable;
};

u64 machine_clock[MACHINE_MAX_CPUS];

static struct line *lines;
static unsigned int line_size;
static u64 end_of_run;

/* The earliest clock among the processes that are not running. */
static u64 runner_up;

/*
 * For machine_widen_registers(): each process's paper steps, how many it has paid
 * for, and whether it has paid for a miss in the last of them.
 */
static struct sim_meter meters[MACHINE_MAX_CPUS];
static u64 paid[MACHINE_MAX_CPUS];
static bool missed[MACHINE_MAX_CPUS];

void machine_widen_registers(void)
{
	unsigned int id = sim.current->id;

	meters[id] = (struct sim_meter){};
	paid[id] = 0;
	sim.current->context.meter = &meters[id];
}

static struct line *line_of(const void *addr)
{
	uintptr_t number = (uintptr_t)addr / line_size, i = number;

	while (lines[i % NR_LINES].sharers && lines[i % NR_LINES].number != number)
		i += 1021;
	lines[i % NR_LINES].number = number;
	return &lines[i % NR_LINES];
}

static bool hits(const struct line *line, unsigned int id, enum sim_kind kind)
{
	return (line->sharers & BIT_ULL(id)) && (kind == SIM_LOAD || line->writable);
}

static void miss(struct line *line, unsigned int id, bool write)
{
	u64 start = max(machine_clock[id], line->busy_until);

	if (write) {
		start += INVALIDATE * __builtin_popcountll(line->sharers & ~BIT_ULL(id));
		line->sharers = 0;
	}
	line->sharers |= BIT_ULL(id);
	line->writable = write;
	line->busy_until = start + LINE_BUSY;
	machine_clock[id] = start + MISS;
}

static void observe(struct sim_process *p, const struct sim_access *access)
{
	struct line *line;
	bool first;

	if (access->kind == SIM_RELAX)
		machine_clock[p->id] += RELAX;
	if (access->kind >= SIM_FENCE)
		return;

	first = !p->context.meter || paid[p->id] != meters[p->id].paper_steps;
	if (first) {
		paid[p->id] = meters[p->id].paper_steps;
		missed[p->id] = false;
	}

	line = line_of(access->addr);
	if (!hits(line, p->id, access->kind)) {
		u64 before = machine_clock[p->id], busy_until = line->busy_until;

		miss(line, p->id, access->kind != SIM_LOAD);
		if (missed[p->id]) {
			machine_clock[p->id] = before;
			line->busy_until = busy_until;
		}
		missed[p->id] = true;
	}
	if (first)
		machine_clock[p->id] += HIT + (access->kind > SIM_CMPXCHG_LOCAL ? ATOMIC : 0);
}

/*
 * A process may run ahead on hits by the time that a miss takes, since no
 * invalidation could reach it sooner. That saves most switches.
 */
static bool may_go_on(const struct sim_process *p)
{
	const struct sim_access *next = &p->context.next;
	u64 now = machine_clock[p->id];

	if (now > end_of_run)
		return false;
	return now <= runner_up || next->kind >= SIM_FENCE ||
	       (now <= runner_up + MISS && hits(line_of(next->addr), p->id, next->kind));
}

static int schedule(struct sim_process *p)
{
	u64 first = U64_MAX, second = U64_MAX;
	unsigned int id;

	if (p && may_go_on(p))
		return p->id;

	/* The id in the low bits breaks ties, and keeps this loop free of branches. */
	for (id = 0; id < sim.nr_processes; id++) {
		u64 key = machine_clock[id] * MACHINE_MAX_CPUS + id, later = max(first, key);

		first = min(first, key);
		second = min(second, later);
	}
	if (first / MACHINE_MAX_CPUS > end_of_run)
		sim_abandon();
	runner_up = second / MACHINE_MAX_CPUS;
	return first % MACHINE_MAX_CPUS;
}

static void finish(void)
{
}

/* No process may end. */
const char *machine_run(void (*setup)(void), u64 cycles, unsigned int line_bytes)
{
	static const struct sim_policy policy = { .schedule = schedule, .observe = observe };
	const char *failure;

	lines = calloc(NR_LINES, sizeof(*lines));
	if (!lines)
		return "out of memory";
	memset(machine_clock, 0, sizeof(machine_clock));
	line_size = line_bytes;
	end_of_run = cycles;
	runner_up = 0;
	sim.policy = &policy;
	failure = sim_run(setup, finish);
	free(lines);
	return failure;
}
