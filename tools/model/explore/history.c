// SPDX-License-Identifier: GPL-2.0-only
/*
 * Recording operations. A process ends each one by offering a count, and begins
 * each by taking the others' counts. That is the weakest hand-off by which one
 * operation can happen before another.
 */
#include <string.h>

#include "runner.h"

struct history history;

static u16 taken[HISTORY_PROCESSES + 1][HISTORY_PROCESSES];
static unsigned int ended[HISTORY_PROCESSES + 1];

static bool recording(void)
{
	return !(job->scenario.flags & EXPLORE_NO_HISTORY);
}

void history_reset(void)
{
	history.n = 0;
	memset(taken, 0, sizeof(taken));
	memset(ended, 0, sizeof(ended));
}

static void first_step(struct sim_meter *meter)
{
	struct op *op = container_of(meter, struct op, meter);

	if (op->begun)
		return;
	op->begun = true;
	if (!recording())
		return;
	sim_take(taken[op->process]);
	memcpy(op->seen, taken[op->process], sizeof(*taken));
	op->seen[op->process] = ended[op->process];
	op->seen[HISTORY_PROCESSES] = ended[HISTORY_PROCESSES];
	if (tracing)
		trace_op(op);
}

static struct op *new_op(const struct sim_process *p)
{
	static struct op unrecorded[SIM_MAX_PROCESSES + 1][SIM_MAX_INTERRUPTS + 1];

	if (!recording())
		return &unrecorded[p->id][p->context.depth];
	if (history.n == HISTORY_OPS || sim.nr_processes > HISTORY_PROCESSES)
		sim_fail("a history holds at most %d operations of %d processes", HISTORY_OPS,
			 HISTORY_PROCESSES);
	return &history.ops[history.n++];
}

struct op *op_begin(const struct op_type *type, u64 bound)
{
	struct sim_process *p = sim.current;
	struct op *op;

	if (p->context.meter)
		sim_fail("%s begins inside %s", type->name, p->context.meter->name);
	if (sim_is_weak())
		sim_pause();
	op = new_op(p);
	*op = (struct op){
		.type = type,
		.process = min_t(unsigned int, p->id, HISTORY_PROCESSES),
		.meter.name = type->name,
		.meter.bound = bound,
		.meter.read_write = job->scenario.flags & EXPLORE_READ_WRITE,
		.meter.start = first_step,
	};
	p->context.meter = &op->meter;
	/* A barrier may come before the first step, and must order the hand-off. */
	if (sim_is_weak())
		first_step(&op->meter);
	return op;
}

void op_end(struct op *op)
{
	const struct sim_meter *meter = &op->meter;

	first_step(&op->meter);
	sim.current->context.meter = NULL;
	op->done = true;
	sim.current->ops_ended += !sim.current->context.depth;
	note_worst(job->worst, &(struct worst){
		op->type, meter->steps, meter->paper_steps, meter->bound, sim.current->id,
	});
	if (!recording())
		return;

	op->rank = ended[op->process]++;
	sim_offer(ended[op->process]);
	if (tracing)
		trace_op(op);
}
