// SPDX-License-Identifier: GPL-2.0-only
/* Processes, scheduling points and interrupts. sim.h describes the simulator. */
#include <linux/cpumask.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>

#include "internal.h"

#define OUTSIDE		(&sim.processes[SIM_MAX_PROCESSES])

/* Seconds of CPU time without a step, after which a run counts as stuck. */
#define WATCHDOG	20

struct sim sim;
unsigned int sim_epoch_bits, sim_tag_bits, sim_few_fields;

static jmp_buf run_end;
static char failure[256];
static bool running, launching;
static u64 offers[SIM_MAX_PROCESSES + 1];

void sim_fail(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(failure, sizeof(failure), format, args);
	va_end(args);
	sim_abandon();
}

void sim_abandon(void)
{
	_longjmp(run_end, 1);
}

void shim_bug(const char *where)
{
	sim_fail("the assertion at %s failed", where);
}

u64 get_random_u64(void)
{
	return shim_mix(++sim.current->random);
}

static void switch_to(struct sim_process *next)
{
	struct sim_process *p = sim.current;

	if (next == p)
		return;
	sim.current = next;
	sim.work++;
	coroutine_switch(p->id, next->id);
}

/* Never returns: nothing switches to a process that is not live. */
static void leave(struct sim_process *p)
{
	p->live = false;
	sim.nr_live--;
	switch_to(launching || !sim.nr_live ? OUTSIDE : &sim.processes[sim.policy->schedule(NULL)]);
}

static void take_interrupt(struct sim_process *p)
{
	const struct sim_interrupt *interrupt = &p->interrupts[p->nr_taken++];
	struct sim_context interrupted = p->context;

	/* Like a softirq, a handler can itself be interrupted until it masks. */
	p->context = (struct sim_context){
		.interrupt = p->nr_taken, .depth = interrupted.depth + 1, .in_nmi = interrupt->nmi,
	};
	remember(p, 0x1a7e44b7c0ffee);
	interrupt->fn(interrupt->arg);
	p->context = interrupted;
}

static void tick(void)
{
	if (++sim.ticks == sim.max_ticks)
		sim_fail("no end after %llu steps", sim.ticks);
}

/* Returns when @p is to make the access p->context.next. */
static void scheduling_point(struct sim_process *p)
{
	int next;

	if (is_outside(p)) {
		if (p->context.meter)
			tick();
		return;
	}
	tick();
	if (sim.atomic_brackets && p->context.bracket_begun)
		return;
	if (launching) {
		switch_to(OUTSIDE);
		return;
	}

	while ((next = sim.policy->schedule(p)) == SIM_INTERRUPT)
		take_interrupt(p);
	if (next == SIM_STOP) {
		p->stopped = true;
		sim.nr_stopped++;
		leave(p);
	}
	switch_to(&sim.processes[next]);
}

static void count_step(struct sim_context *context)
{
	struct sim_meter *meter = context->meter;

	if (!meter->steps++ && meter->start)
		meter->start(meter);
	meter->paper_steps += !context->bracket_begun;
	if (meter->bound && meter->steps > meter->bound)
		sim_fail("%s passed its bound of %llu steps", meter->name, meter->bound);
	if (meter->read_write && context->next.kind > SIM_STORE)
		sim_fail("%s made a read-modify-write at %s", meter->name, context->next.where);
}

static void complete(struct sim_process *p)
{
	remember(p, p->context.next.found);
	sim.work++;
	if (sim.policy->observe && !is_outside(p))
		sim.policy->observe(p, &p->context.next);
}

/* The @order of the primitive at @where, whose name may start with any folders. */
static int in_force(int order, const char *where)
{
	size_t n, length;

	if (!sim.weakened || order == __ATOMIC_RELAXED || order == __ATOMIC_CONSUME ||
	    order == SIM_LOCKED)
		return order;
	n = strlen(sim.weakened);
	length = strlen(where);
	if (length < n || strcmp(where + length - n, sim.weakened))
		return order;
	return sim.rmb_left ? __ATOMIC_ACQUIRE : __ATOMIC_RELAXED;
}

u64 sim_access(enum sim_kind kind, const void *addr, unsigned int size, u64 value, u64 expected,
	       int order, const char *where)
{
	struct sim_process *p = sim.current;
	struct sim_context *context = &p->context;
	bool barrier_follows = false;

	context->next = (struct sim_access){
		kind, size, addr, value, expected, .where = where, .order = in_force(order, where),
	};
	scheduling_point(p);
	if (context->meter)
		count_step(context);
	context->bracket_begun = context->brackets;
	if (heap_nr_freed)
		heap_check_access(&context->next);
	/* A frame is reused, so a word of a stack has no history. */
	if (is_weak(p) && !coroutine_stack_holds(addr))
		barrier_follows = weak_access(p, &context->next);
	else
		memory_access(p, &context->next);
	complete(p);
	value = context->next.found;
	if (sim.watch)
		sim.watch(p, &context->next);
	if (barrier_follows)
		sim_barrier(__ATOMIC_SEQ_CST, where);
	return value;
}

static void pause_at(enum sim_kind kind, const char *where)
{
	struct sim_process *p = sim.current;

	p->context.next = (struct sim_access){ .kind = kind, .where = where };
	scheduling_point(p);
	complete(p);
}

/* With nothing to drain, a fence is no scheduling point, but a cost model may want to see it. */
void sim_fence(const char *where)
{
	struct sim_process *p = sim.current;

	if (memory_buffered(p)) {
		pause_at(SIM_FENCE, where);
		memory_drain(p);
	} else if (sim.policy->observe && !is_outside(p)) {
		sim.policy->observe(p, &(struct sim_access){ .kind = SIM_FENCE, .where = where });
	}
}

/* A barrier of a weak machine. Only a full one matters to others, and is a scheduling point. */
void sim_barrier(int order, const char *where)
{
	struct sim_process *p = sim.current;

	order = in_force(order, where);
	if (!is_weak(p) || order == __ATOMIC_RELAXED)
		return;
	if (order == __ATOMIC_SEQ_CST)
		pause_at(SIM_FENCE, where);
	weak_fence(p, order);
}

/* Every store lands in the end, and whoever spins is waiting for one. */
void sim_relax(const char *where)
{
	struct sim_context *context = &sim.current->context;

	memory_drain_all();
	context->bracket_begun = false;
	if (context->meter)
		context->meter->masked_spins += context->masked;
	pause_at(SIM_RELAX, where);
	if (is_weak(sim.current))
		weak_settle(sim.current);
}

unsigned long sim_irq_save(const char *where)
{
	struct sim_process *p = sim.current;
	bool was_masked = p->context.masked;

	/* The last chance for an interrupt to follow the access before this. */
	if (sim_can_interrupt(p) && !p->interrupts[p->nr_taken].nmi)
		pause_at(SIM_MASK, where);
	p->context.masked = true;
	return was_masked;
}

void sim_irq_restore(unsigned long flags)
{
	sim.current->context.masked = flags;
}

void sim_before_copy(const char *where)
{
	if (sim.pause_at_copies)
		pause_at(SIM_COPY, where);
}

bool shim_in_nmi(void)
{
	return sim.current->context.in_nmi;
}

void sim_step_begin(void)
{
	sim.current->context.brackets++;
}

void sim_step_end(void)
{
	struct sim_context *context = &sim.current->context;

	if (!--context->brackets)
		context->bracket_begun = false;
}

void sim_pause(void)
{
	pause_at(SIM_PAUSE, NULL);
}

void sim_offer(u64 count)
{
	struct sim_process *p = sim.current;

	memory_access(p, &(struct sim_access){ SIM_STORE, sizeof(u64), &offers[p->id], count });
	if (is_weak(p))
		weak_offer(p);
}

void sim_take(u16 *counts)
{
	struct sim_process *p = sim.current;
	bool asked = !is_weak(p);

	for (unsigned int id = 0; id < sim.nr_processes; id++) {
		struct sim_access access = { SIM_LOAD, sizeof(u64), &offers[id] };

		if (id == p->id)
			continue;
		memory_access(p, &access);
		if (is_weak(p) && access.found != counts[id]) {
			/* A hand-off orders stores, so the policy may do without any. */
			if (!asked && !sim.policy->drain(2, 1))
				return;
			asked = true;
			weak_take(p, &sim.processes[id]);
		}
		counts[id] = access.found;
		remember(p, access.found);
	}
}

u64 sim_state_hash(void)
{
	u64 hash = memory_hash() + (sim.current->live ? sim.current->id + 1 : 0);
	unsigned int id;

	if (sim_is_weak())
		hash += weak_hash();
	for (id = 0; id < sim.nr_processes; id++)
		hash = shim_mix(hash) + sim.processes[id].hash + sim.processes[id].live;
	return shim_mix(hash);
}

static struct sim_process *init_process(unsigned int id)
{
	struct sim_process *p = &sim.processes[id];

	memset(p, 0, offsetof(struct sim_process, interrupts));
	offers[id] = 0;
	p->id = id;
	p->random = shim_mix(shim_mix(sim.seed) + id);
	return p;
}

struct sim_process *sim_spawn(void (*fn)(void *arg), void *arg)
{
	struct sim_process *p;

	if (sim.nr_processes == (sim_is_weak() ? SIM_WEAK_PROCESSES : SIM_MAX_PROCESSES))
		sim_fail("more than %u processes", sim.nr_processes);
	p = init_process(sim.nr_processes++);
	p->fn = fn;
	p->arg = arg;
	p->live = true;
	sim.nr_live++;
	return p;
}

void sim_add_interrupt(struct sim_process *p, void (*fn)(void *arg), void *arg, bool nmi)
{
	if (p->nr_interrupts == SIM_MAX_INTERRUPTS)
		sim_fail("more than %d interrupts for one process", SIM_MAX_INTERRUPTS);
	p->interrupts[p->nr_interrupts++] = (struct sim_interrupt){ fn, arg, nmi };
}

static void process_main(void)
{
	struct sim_process *p = sim.current;

	do {
		p->nr_taken = 0;
		p->fn(p->arg);
		while (p->nr_taken < p->nr_interrupts)
			take_interrupt(p);
	} while (sim.endless);
	leave(p);
}

static void run_processes(void)
{
	unsigned int id;

	/* Bring each to its first scheduling point, so that a policy knows all next accesses. */
	launching = true;
	for (id = 0; id < sim.nr_processes; id++) {
		sim.current = &sim.processes[id];
		coroutine_start(id, process_main);
	}
	launching = false;

	if (sim.nr_live)
		switch_to(&sim.processes[sim.policy->schedule(NULL)]);
	memory_drain_all();
}

static void on_signal(int number)
{
	static u64 last_work;

	if (number == SIGVTALRM) {
		if (running && sim.work == last_work)
			sim_fail("a loop with no marked access in it");
		last_work = sim.work;
	} else if (running) {
		sim_fail("a crash (%s) at or after %s", strsignal(number),
			 sim.current->context.next.where ?: "the start");
	} else {
		signal(number, SIG_DFL);
		raise(number);
	}
}

static void catch_signals(void)
{
	static const int signals[] = { SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGVTALRM };
	struct sigaction action = { .sa_flags = SA_ONSTACK | SA_NODEFER | SA_RESTART };
	struct itimerval period = { { WATCHDOG }, { WATCHDOG } };
	stack_t stack = { .ss_size = 1 << 18 };
	unsigned int i;

	stack.ss_sp = map_or_die(stack.ss_size);
	sigaltstack(&stack, NULL);
	action.sa_handler = on_signal;
	for (i = 0; i < ARRAY_SIZE(signals); i++)
		sigaction(signals[i], &action, NULL);
	setitimer(ITIMER_VIRTUAL, &period, NULL);
}

const char *sim_run(void (*setup)(void), void (*finish)(void))
{
	if (!sim.current)
		catch_signals();
	memory_reset();
	if (sim_is_weak())
		weak_reset();
	heap_reset();
	sim.store_buffers = sim.model != SIM_SC;
	sim.current = init_process(SIM_MAX_PROCESSES);
	sim.nr_processes = 0;
	sim.nr_live = 0;
	sim.nr_stopped = 0;
	sim.ticks = 0;
	sim.pause_at_copies = false;
	sim.watch = NULL;
	sim.work += 32;
	sim_epoch_bits = 60;
	/* So that three fields are already saved only during a scan. */
	sim_few_fields = 2;
	nr_cpu_ids = 1;
	sim_tag_bits = 40;
	failure[0] = '\0';

	running = true;
	if (!_setjmp(run_end)) {
		setup();
		run_processes();
		heap_check();
		finish();
	}
	running = false;
	sim.current = OUTSIDE;
	return failure[0] ? failure : NULL;
}
