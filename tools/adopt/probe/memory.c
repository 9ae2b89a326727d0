// SPDX-License-Identifier: GPL-2.0-only
/* What the kernel says of this process's memory, beside what its page tables hold. */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "probe.h"

/* Each free waits for every emulated CPU, so threads contend only in long runs of faults. */
#define BUSY_PAGES	8192

/* In pages. */
struct figures {
	long truth, stat, statm, status, peak, maxrss;
};

static long cpus, each;
static char *memory;
static atomic_bool resting;
static pthread_barrier_t step;

/* The number that follows the @nth @mark in a file. This allocates nothing. */
static long number_in(const char *path, const char *mark, int nth)
{
	static char text[2 * PAGE];
	int fd = open(path, O_RDONLY);
	char *at = text;

	memset(text, 0, sizeof(text));
	if (read(fd, text, sizeof(text) - 1) <= 0 || close(fd))
		err(1, "cannot read %s", path);
	for (; nth--; at += strlen(mark)) {
		at = strstr(at, mark);
		if (!at)
			errx(1, "%s lacks '%s'", path, mark);
	}
	return atol(at);
}

bool is_spread(void)
{
	return number_in(SPREAD_FILE, "", 0);
}

/* getrusage() comes first, because reading VmHWM may bring the peak up to date. */
static struct figures look(void)
{
	struct rusage usage;
	struct figures f;

	getrusage(RUSAGE_SELF, &usage);
	f.maxrss = usage.ru_maxrss / 4;
	f.truth = number_in("/proc/self/smaps_rollup", "\nRss:", 1) / 4;
	f.stat = number_in("/proc/self/stat", " ", 23);
	f.statm = number_in("/proc/self/statm", " ", 1);
	f.status = number_in("/proc/self/status", "VmRSS:", 1) / 4;
	f.peak = number_in("/proc/self/status", "VmHWM:", 1) / 4;
	return f;
}

static char *map(long pages)
{
	char *area = mmap(NULL, PAGE * pages, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON,
			  -1, 0);

	if (area == MAP_FAILED)
		err(1, "mmap");
	return area;
}

static void touch(char *area, long pages)
{
	while (pages--)
		area[PAGE * pages] = 1;
}

/* Be busy until told to rest. Then take this CPU's pages, and stay, so as to free no stack. */
static void *work(void *number)
{
	char *area = map(BUSY_PAGES);
	long cpu = (long)number;

	move_to(cpu);
	while (!resting) {
		touch(area, BUSY_PAGES);
		madvise(area, PAGE * BUSY_PAGES, MADV_DONTNEED);
	}
	pthread_barrier_wait(&step);
	touch(memory + PAGE * cpu * each, each);
	pthread_barrier_wait(&step);
	pause();
	return NULL;
}

static void run_threads(void)
{
	pthread_t thread;

	pthread_barrier_init(&step, NULL, cpus + 1);
	for (long cpu = 0; cpu < cpus; cpu++)
		if (pthread_create(&thread, NULL, work, (void *)cpu))
			errx(1, "cannot start a thread");
	for (int seconds = 0; seconds < 120 && (!seconds || !is_spread()); seconds++)
		sleep(1);
	resting = true;
	pthread_barrier_wait(&step);
	pthread_barrier_wait(&step);
	sleep(1);
	if (write(open("/proc/self/clear_refs", O_WRONLY), "5", 1) != 1)
		err(1, "cannot reset the peak");
}

/* Take a few pages less than the counters' batch on each CPU, look, free them, and look. */
void weigh_self(bool threaded)
{
	struct figures f;
	int status;

	/* getrusage() holds the peak of what ran before exec(), but not in a child. */
	if (fork())
		exit(wait(&status) < 0 || status);
	cpus = sysconf(_SC_NPROCESSORS_ONLN);
	each = (cpus > 16 ? 2 * cpus : 32) - 8;
	memory = map(cpus * each);
	/* Fault in the code that looks. */
	look();
	if (threaded)
		run_threads();
	for (long cpu = 0; !threaded && cpu < cpus; cpu++) {
		move_to(cpu);
		touch(memory + PAGE * cpu * each, each);
	}
	f = look();
	munmap(memory, PAGE * cpus * each);
	printf("%ld %ld %ld %ld %ld %ld %ld %d\n", f.truth, f.stat, f.statm, f.status, f.maxrss,
	       f.peak, look().peak, is_spread());
}
