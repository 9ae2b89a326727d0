// SPDX-License-Identifier: GPL-2.0-only
/* The threads: updaters, scanners, the timers that interrupt them, and CPU hotplug. */
#include <linux/cpu.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/prandom.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/snapshot/compat.h>

#include "torture.h"

#define UPDATES_A_ROUND	16

struct ticker {
	struct hrtimer timer;
	enum hrtimer_mode mode;
	struct torture_run *run;
	atomic_t dice;
};

struct worker {
	struct torture_run *run;
	struct task_struct *task;
	struct rnd_state random;
	bool scans;
	struct ticker tickers[2];
};

static enum hrtimer_restart on_tick(struct hrtimer *timer)
{
	struct ticker *ticker = container_of(timer, struct ticker, timer);
	u32 dice = atomic_read(&ticker->dice);

	if (ticker->run->nmis && in_hardirq())
		torture_nmi_send();
	ticker->run->ops->update(ticker->run, dice);
	if ((dice & 1) && (ticker->run->traits & SNAPSHOT_ANY_CONTEXT))
		ticker->run->ops->scan(ticker->run, ~dice);
	return HRTIMER_NORESTART;
}

/* Only a running thread asks for interrupts, so those of a slow engine cannot starve it. */
static void invite_interrupts(struct worker *w)
{
	struct ticker *ticker;

	for (ticker = w->tickers; ticker < w->tickers + ARRAY_SIZE(w->tickers); ticker++) {
		u32 dice = prandom_u32_state(&w->random);

		if (hrtimer_active(&ticker->timer))
			continue;
		atomic_set(&ticker->dice, dice);
		hrtimer_start(&ticker->timer, (50 + dice % 499) * NSEC_PER_USEC, ticker->mode);
	}
	if (w->run->nmis)
		torture_nmi_invite();
}

static int work(void *arg)
{
	struct worker *w = arg;
	unsigned int i;

	/* The thread that replaces objects, and CPU hotplug, must get their turns. */
	set_user_nice(current, MAX_NICE);
	while (!kthread_should_stop()) {
		invite_interrupts(w);
		if (w->scans)
			w->run->ops->scan(w->run, prandom_u32_state(&w->random));
		for (i = 0; !w->scans && i < UPDATES_A_ROUND; i++)
			w->run->ops->update(w->run, prandom_u32_state(&w->random));

		/* A nap lets the thread wake on another CPU. */
		if (prandom_u32_state(&w->random) % 512 == 0)
			schedule_timeout_interruptible(1);
		cond_resched();
	}
	return 0;
}

/* A CPU to take offline, which is never the first; or -1 if there is none. */
int torture_hotplug_cpu(u32 dice)
{
	unsigned int i, cpu;

	for (i = 0; IS_ENABLED(CONFIG_HOTPLUG_CPU) && i < nr_cpu_ids; i++) {
		cpu = (dice % nr_cpu_ids + i) % nr_cpu_ids;
		if (cpu_online(cpu) && cpu != cpumask_first(cpu_online_mask) &&
		    cpu_is_hotpluggable(cpu))
			return cpu;
	}
	return -1;
}

/* A CPU that is offline, and can be started; or -1 if there is none. */
int torture_late_cpu(void)
{
	unsigned int cpu;

	for_each_present_cpu(cpu) {
		if (!cpu_online(cpu) && cpu_is_hotpluggable(cpu))
			return cpu;
	}
	return -1;
}

/* The scheduler might not give a late CPU any worker before the run is over. */
static void greet(void *arg)
{
	struct worker *w = arg;
	unsigned int i;

	for (i = 0; i < UPDATES_A_ROUND; i++)
		w->run->ops->update(w->run, prandom_u32_state(&w->random));
	torture_count(w->run, ARRIVALS);
}

static bool start_cpu(unsigned int cpu)
{
	int err = add_cpu(cpu);

	if (err)
		pr_alert("CPU %u stays offline: error %d\n", cpu, err);
	return !err;
}

static int hotplug(void *arg)
{
	struct worker *w = arg;
	long rest = msecs_to_jiffies(w->run->hotplug_ms);
	int cpu = w->run->late_cpu;

	if (cpu >= 0) {
		schedule_timeout_interruptible(rest / 4);
		if (start_cpu(cpu))
			smp_call_function_single(cpu, greet, w, true);
	}
	for (;;) {
		schedule_timeout_interruptible(rest);
		if (kthread_should_stop())
			return 0;
		cpu = torture_hotplug_cpu(prandom_u32_state(&w->random));
		if (cpu < 0 || remove_cpu(cpu))
			continue;

		schedule_timeout_interruptible(rest / 4);
		if (start_cpu(cpu))
			torture_count(w->run, HOTPLUGS);
	}
}

static unsigned int nr_workers(const struct torture_run *run)
{
	return run->nr_updaters + run->nr_scanners + !!run->hotplug_ms;
}

static void ticker_init(struct ticker *ticker, struct torture_run *run, enum hrtimer_mode mode)
{
	ticker->run = run;
	ticker->mode = mode;
	snapshot_hrtimer_setup(&ticker->timer, on_tick, mode);
}

/* Call torture_workers_stop() even after a failure. */
int torture_workers_start(struct torture_run *run)
{
	unsigned int i;

	run->workers = kvcalloc(nr_workers(run), sizeof(*run->workers), GFP_KERNEL);
	if (!run->workers)
		return -ENOMEM;

	for (i = 0; i < nr_workers(run); i++) {
		struct worker *w = &run->workers[i];
		struct task_struct *task;

		w->run = run;
		w->scans = i >= run->nr_updaters;
		prandom_seed_state(&w->random, (u64)i << 32 | run->seed);
		ticker_init(&w->tickers[0], run, HRTIMER_MODE_REL_PINNED_HARD);
		ticker_init(&w->tickers[1], run, HRTIMER_MODE_REL_PINNED_SOFT);
		task = kthread_run(i < run->nr_updaters + run->nr_scanners ? work : hotplug, w,
				   "snapshot_torture/%u", i);
		if (IS_ERR(task))
			return PTR_ERR(task);
		w->task = task;
	}
	return 0;
}

void torture_workers_stop(struct torture_run *run)
{
	unsigned int i;

	for (i = 0; run->workers && i < nr_workers(run) && run->workers[i].task; i++) {
		struct worker *w = &run->workers[i];

		kthread_stop(w->task);
		hrtimer_cancel(&w->tickers[0].timer);
		hrtimer_cancel(&w->tickers[1].timer);
	}
	kvfree(run->workers);
}
