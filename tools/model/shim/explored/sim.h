/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The simulator. A process is a coroutine that stands for one CPU. Before each
 * of its marked accesses, a policy decides what happens next. Plain code runs
 * undisturbed, together with the marked access before it.
 *
 * A run is a function of its policy's answers and of sim.seed, and of nothing else.
 */
#ifndef _SHIM_SIM_H
#define _SHIM_SIM_H

#include <linux/kernel.h>
#include <linux/random.h>

#define SIM_MAX_PROCESSES	1040
#define SIM_WEAK_PROCESSES	8
#define SIM_MAX_INTERRUPTS	8

/* What a policy can answer in place of a process's id. */
#define SIM_INTERRUPT		(-1)	/* Only if sim_can_interrupt(). */
#define SIM_STOP		(-2)	/* Stop the process for ever. */

/*
 * @order is one of the compiler's __ATOMIC_* values. @found and @stale, which says
 * that the word had a newer value, come afterwards.
 */
struct sim_access {
	enum sim_kind kind;
	unsigned int size;
	const void *addr;
	u64 value, expected, found;
	bool stale;
	const char *where;
	int order;
};

/*
 * Counts one operation's steps, leaving out those of interrupts.
 *
 * @passes:	how often it has looked for CPU 0's part of a per-CPU allocation
 * @masked_spins: how often it has called cpu_relax() with interrupts off
 * @bound:	the run fails at the step after this many; 0 for no bound
 * @read_write:	the run fails at a read-modify-write
 * @start:	optional; called just before the first step
 */
struct sim_meter {
	const char *name;
	u64 steps, paper_steps, passes, masked_spins, bound;
	bool read_write;
	void (*start)(struct sim_meter *meter);
};

struct sim_interrupt {
	void (*fn)(void *arg);
	void *arg;
	bool nmi;
};

/*
 * What an interrupt sets aside.
 *
 * @interrupt:	which of the process's interrupts this is, from 1; 0 for none
 * @depth:	how many interrupts are under way
 * @brackets:	the depth of snapshot_step_begin()
 */
struct sim_context {
	struct sim_access next;
	struct sim_meter *meter;
	unsigned int interrupt, depth, brackets;
	bool bracket_begun, masked, in_nmi;
};

/*
 * @hash:	covers all that the process has read, and so stands for its private state
 * @ops_ended:	for whoever sets its meters to count in; interrupts are left out
 */
struct sim_process {
	unsigned int id;
	bool live, stopped;
	struct sim_context context;
	u64 hash, random, ops_ended;
	void (*fn)(void *arg);
	void *arg;
	unsigned int nr_interrupts, nr_taken;
	struct sim_interrupt interrupts[SIM_MAX_INTERRUPTS];
};

/*
 * @schedule:	returns the id of the live process that goes next. @p is about to
 *		make the access p->context.next, or is NULL because the last
 *		process to run has ended. Each other live process is waiting at
 *		its own next access, which it makes as soon as it is chosen.
 * @drain:	with store buffers, when a word is about to be used that has
 *		@n - 1 stores waiting in another process's buffer: returns how
 *		many of them land first. On a weak machine: which of @n values a
 *		load finds, from the oldest. @usual is what an observer would expect.
 * @observe:	optional; sees each access once it is made
 */
struct sim_policy {
	int (*schedule)(struct sim_process *p);
	unsigned int (*drain)(unsigned int n, unsigned int usual);
	void (*observe)(struct sim_process *p, const struct sim_access *access);
};

/*
 * Set before a run:
 * @model:		the machine; the code that runs must have been compiled for it
 * @weakened:		on a weak machine, FILE:LINE of a primitive that is to order nothing
 * @rmb_left:		or that is to be a mere read barrier
 * @atomic_brackets:	nothing comes between the accesses of a bracketed primitive
 * @endless:		a process that ends starts again, with all its interrupts
 * @max_ticks:		the run fails after this many scheduling points; 0 for never
 * @seed:		for get_random_u64(), which gives each process its own stream
 *
 * For a run's @setup to set:
 * @pause_at_copies:	others can run before a memcpy() of the module's, and spoil its source
 * @watch:		sees each marked access once it is made, even outside the processes
 *
 * To read:
 * @current:	the running process; outside of any, one with the id SIM_MAX_PROCESSES
 * @store_buffers:	stores can be late: the model is not SIM_SC
 * @ticks:	scheduling points in this run
 * @work:	a repeatable measure of the time taken by all runs, in steps
 */
struct sim {
	const struct sim_policy *policy;
	enum sim_model model;
	const char *weakened;
	bool rmb_left, store_buffers, atomic_brackets, endless, pause_at_copies;
	u64 max_ticks, seed;
	void (*watch)(const struct sim_process *p, const struct sim_access *access);

	struct sim_process *current;
	unsigned int nr_processes, nr_live, nr_stopped;
	u64 ticks, work;
	struct sim_process processes[SIM_MAX_PROCESSES + 1];
};

extern struct sim sim;

/*
 * On a fresh heap, call @setup, run the processes that it spawned, and call
 * @finish. Returns NULL, or why the run failed. A crash is a failure too.
 */
const char *sim_run(void (*setup)(void), void (*finish)(void));
struct sim_process *sim_spawn(void (*fn)(void *arg), void *arg);

/* Interrupts come in the order given, when the policy says, or else as the process ends. */
void sim_add_interrupt(struct sim_process *p, void (*fn)(void *arg), void *arg, bool nmi);

/* End the run at once: as a failure, or with no verdict and without @finish. */
void __noreturn __printf(1, 2) sim_fail(const char *format, ...);
void __noreturn sim_abandon(void);

/*
 * A hand-off, for bookkeeping: neither call is a step. sim_offer() stores a count
 * as a release would, but orders nothing that follows. sim_take() loads every
 * process's count into @counts, which has those that it last took, and orders no
 * later load. So it stands for a mere dependency, the weakest hand-off there is.
 * On a weak machine, call it after sim_pause() and before any barrier.
 */
void sim_offer(u64 count);
void sim_take(u16 *counts);
void sim_pause(void);

/* Equal for two moments from which the same things can happen. */
u64 sim_state_hash(void);

/* Zeroed memory that lasts until the next run, and is no part of the simulated heap's books. */
void *sim_scratch(size_t size);
void sim_check_leaks(void);
void sim_name_address(const void *addr, char *name, size_t size);

static inline bool sim_is_weak(void)
{
	return sim.model >= SIM_ARM64;
}

static inline bool sim_can_interrupt(const struct sim_process *p)
{
	return p->nr_taken < p->nr_interrupts && !p->context.in_nmi &&
	       (p->interrupts[p->nr_taken].nmi || !p->context.masked);
}

/* The live process that is @n + 1 places after @p, going round. For NULL, from the first. */
static inline unsigned int sim_live_after(const struct sim_process *p, unsigned int n)
{
	unsigned int id = p ? p->id + 1 : 0;

	for (;; id++) {
		if (id >= sim.nr_processes)
			id = 0;
		if (sim.processes[id].live && !n--)
			return id;
	}
}

#endif /* _SHIM_SIM_H */
