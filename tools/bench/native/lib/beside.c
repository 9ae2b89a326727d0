// SPDX-License-Identifier: GPL-2.0-only
/* A second thread, on another CPU, that scans or updates while the first is timed. */
#include <linux/atomic.h>
#include <linux/cache.h>
#include <linux/percpu.h>
#include <pthread.h>
#include <sched.h>
#include <time.h>

#include "../native.h"

struct job {
	void (*fn)(void *arg);
	void *arg;
};

static cpu_set_t second_cpu;
static pthread_t thread;
static struct job job;
static bool has_second_cpu;

/* Apart from the timed thread's data, which these would otherwise disturb. */
static struct {
	bool stop, called;
} ____cacheline_aligned shared;

/* Pin the caller to one CPU, and keep another for the second thread if there is one. */
bool bench_pin(void)
{
	int cpu, first = -1, second = -1;
	cpu_set_t set;

	bench_fail_if(sched_getaffinity(0, sizeof(set), &set));
	for (cpu = CPU_SETSIZE - 1; cpu >= 0 && second < 0; cpu--) {
		if (CPU_ISSET(cpu, &set))
			*(first < 0 ? &first : &second) = cpu;
	}
	CPU_SET(second < 0 ? first : second, &second_cpu);
	CPU_ZERO(&set);
	CPU_SET(first, &set);
	bench_fail_if(sched_setaffinity(0, sizeof(set), &set));
	has_second_cpu = second >= 0;
	return has_second_cpu;
}

static void *work(void *unused)
{
	const struct job own = job;

	bench_cpu_offset = shim_percpu_offset(NULL, 1);
	while (!READ_ONCE(shared.stop)) {
		own.fn(own.arg);
		WRITE_ONCE(shared.called, true);
	}
	return NULL;
}

/*
 * End the second thread's job, and have it call @fn without a pause.
 * Returns once the first call has been made. A NULL @fn starts nothing.
 */
void bench_beside(void (*fn)(void *arg), void *arg)
{
	pthread_attr_t attr;

	if (job.fn) {
		WRITE_ONCE(shared.stop, true);
		pthread_join(thread, NULL);
	}
	job = (struct job){ fn, arg };
	if (!fn)
		return;

	shared.stop = false;
	shared.called = false;
	pthread_attr_init(&attr);
	pthread_attr_setaffinity_np(&attr, sizeof(second_cpu), &second_cpu);
	bench_fail_if(pthread_create(&thread, &attr, work, NULL));
	pthread_attr_destroy(&attr);
	while (!READ_ONCE(shared.called))
		barrier();
}

/* A clock that stops while the second thread should be running, and is not. */
u64 bench_beside_clock(void)
{
	clockid_t clock = CLOCK_MONOTONIC;

	if (has_second_cpu && job.fn)
		bench_fail_if(pthread_getcpuclockid(thread, &clock));
	return bench_clock(clock);
}
