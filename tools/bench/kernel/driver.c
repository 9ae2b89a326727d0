// SPDX-License-Identifier: GPL-2.0-only
/*
 * Times cases, and logs one record for each: see tools/bench/records.py. Under
 * QEMU's instruction counter, a nanosecond is an instruction.
 */
#define pr_fmt(fmt) "snapshot_bench: " fmt

#include <linux/err.h>
#include <linux/hrtimer.h>
#include <linux/kernel.h>
#include <linux/ktime.h>
#include <linux/sched.h>
#include <linux/sched/clock.h>
#include <linux/snapshot/compat.h>

#include "../bench.h"

#define TRIALS		9

/* Short enough that most trials meet no timer interrupt. */
#define TRIAL_NS	50000

/* The operations in a trial, where each is timed by itself. */
#define SINGLES		8

/* The interrupts in a trial. Each comes a little later than the last, by a prime. */
#define INSTANTS	24
#define FIRST_NS	4000
#define LATER_NS	37

bool bench_short;
EXPORT_SYMBOL_GPL(bench_short);
module_param_named(brief, bench_short, bool, 0444);
MODULE_PARM_DESC(brief, "Run just enough to show that every case works");

/* GCC 14 would unroll a loop that is quite empty, and every figure would be one too high. */
BENCH_LOOP(empty_loop, OPTIMIZER_HIDE_VAR(n))

static u64 time_loop(void (*loop)(void *, unsigned long), void *state, unsigned long ops)
{
	u64 start;

	cond_resched();
	start = ktime_get_ns();
	loop(state, ops);
	return ktime_get_ns() - start;
}

/* ktime_get_ns() may come from a timer chip, whose tick is too coarse for one operation. */
static noinline u64 time_one(void (*loop)(void *, unsigned long), void *state)
{
	u64 start = sched_clock();

	OPTIMIZER_HIDE_VAR(loop);
	loop(state, 1);
	return sched_clock() - start;
}

static u64 time_singles(const struct bench_case *c, void (*loop)(void *, unsigned long),
			void *state)
{
	u64 ns = 0;
	int i;

	for (i = 0; i < SINGLES; i++) {
		c->before(state);
		ns += time_one(loop, state);
	}
	return ns;
}

static struct {
	struct hrtimer timer;
	void (*loop)(void *state, unsigned long n);
	void *state;
	u64 worst;
	bool done;
} intruder;

static enum hrtimer_restart intrude(struct hrtimer *timer)
{
	u64 ns = time_one(intruder.loop, intruder.state);

	intruder.worst = max(intruder.worst, ns);
	WRITE_ONCE(intruder.done, true);
	return HRTIMER_NORESTART;
}

static u64 time_worst_instant(const struct bench_case *c, void (*loop)(void *, unsigned long),
			      void *state)
{
	const enum hrtimer_mode mode = HRTIMER_MODE_REL_PINNED_HARD;
	int i;

	intruder.loop = loop;
	intruder.state = state;
	intruder.worst = 0;
	snapshot_hrtimer_setup(&intruder.timer, intrude, mode);
	migrate_disable();
	for (i = 0; i < INSTANTS; i++) {
		intruder.done = false;
		hrtimer_start(&intruder.timer, FIRST_NS + i * LATER_NS, mode);
		while (!READ_ONCE(intruder.done))
			c->within(state);
	}
	migrate_enable();
	hrtimer_cancel(&intruder.timer);
	return intruder.worst;
}

static u64 trial(const struct bench_case *c, void (*loop)(void *, unsigned long), void *state,
		 unsigned long ops)
{
	if (c->within)
		return time_worst_instant(c, loop, state);
	if (c->before)
		return time_singles(c, loop, state);
	return time_loop(loop, state, ops);
}

/* A power of two, so that a trial holds whole batches of a percpu_counter. */
static unsigned long choose_ops(const struct bench_case *c, void *state)
{
	unsigned long most = c->max_ops ? c->max_ops / (TRIALS + 3) : ULONG_MAX, ops = 1;

	/* The first operation may have one-off work to do. */
	c->loop(state, 1);
	if (c->within)
		return 1;
	if (c->before)
		return SINGLES;
	while (ops <= most / 2 && time_loop(c->loop, state, ops) < TRIAL_NS)
		ops *= 2;
	return ops;
}

static void measure(const struct bench_case *c, void *state)
{
	unsigned long ops = choose_ops(c, state);
	char samples[TRIALS * 21 + 1];
	u64 empty = U64_MAX;
	int i, len = 0;

	for (i = 0; i < TRIALS; i++) {
		u64 loop_alone = trial(c, empty_loop, state, ops);

		empty = min(empty, loop_alone);
		if (c->prepare)
			c->prepare(state);
		len += scnprintf(samples + len, sizeof(samples) - len, " %llu",
				 trial(c, c->loop, state, ops));
	}
	pr_info("%s;%s;%lu;%llu;%s\n", c->table, c->name, ops * (c->units ?: 1), empty, samples);
}

void bench_value(const char *table, const char *name, s64 total, u64 count)
{
	pr_info("%s;%s;%llu;0; %lld\n", table, name, count, total);
}
EXPORT_SYMBOL_GPL(bench_value);

void bench_refused(const struct bench_case *c)
{
	pr_info("%s;%s;refused\n", c->table, c->name);
}
EXPORT_SYMBOL_GPL(bench_refused);

int bench_run(struct bench_case *cases, size_t n)
{
	struct bench_case *c;

	for (c = cases; c < cases + n; c++) {
		void *state = c->setup ? c->setup(c) : (void *)c->arg;

		if (state == ERR_PTR(-EOPNOTSUPP)) {
			bench_refused(c);
			continue;
		}
		if (IS_ERR(state)) {
			pr_err("cannot set up \"%s\": %pe\n", c->name, state);
			return PTR_ERR(state);
		}
		measure(c, state);
		if (c->teardown)
			c->teardown(state);
	}
	return 0;
}
EXPORT_SYMBOL_GPL(bench_run);

MODULE_DESCRIPTION("Snapshot benchmark driver");
MODULE_LICENSE("GPL");
