// SPDX-License-Identifier: GPL-2.0-only
/*
 * Load for the guests of tools/adopt, and reads at a rate that starting nft
 * for each would not reach.
 */
#include <err.h>
#include <inttypes.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#include <x86intrin.h>

#include "probe.h"

#define READS_PER_RESET	10
#define READS_PER_EVENT	1000	/* at most, counting the events of any one CPU */
#define BATCHES		15
#define WARM_UP		40	/* batches; a lazy counter spreads meanwhile */
#define ROUNDS		2

static const char usage[] =
	"Usage: probe race SUBJECT READS  prints: reads, impossible, events, lost, and\n"
	"                                 the lowest impossible reading's events and amount\n"
	"       probe cost SUBJECT        prints: instructions for a batch, in each round\n"
	"       probe send                sends one System V message\n"
	"       probe ring                uses io_uring until it is killed\n"
	"       probe set ELEMENTS        prints: instructions to fill and list, packets resent\n"
	"       probe traffic ELEMENTS    prints, after SIGTERM: packets sent\n"
	"       probe tally <LISTING      prints: counters, packets, bytes\n"
	"       probe alone|threads       prints, in pages: the truth, stat, statm, VmRSS, maxrss,\n"
	"                                 VmHWM, and VmHWM after a free; and 1 if spread\n"
	"       probe space PAGES SECONDS prints: requests for a page, those refused, requests\n"
	"                                 for PAGES, and how often the limit was passed\n"
	"A SUBJECT is inodes, messages or packets. For its cost, it may also be forks, faults,\n"
	"spread-faults, opens, writes or sockets.\n";

/* What the processes of a race share. */
static struct {
	atomic_long ready, behind, tickets, reads, impossible, sent, returned;
	atomic_flag loading, resetting, noting;
	struct reading lowest;
} *score;

void move_to(int cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	if (sched_setaffinity(0, sizeof(set), &set))
		err(1, "cannot move to CPU %d", cpu);
}

/* Emulated CPUs that queue for a spinlock would each wait for a time slice of the host. */
static bool take_turn(atomic_flag *turn)
{
	if (!atomic_flag_test_and_set(turn))
		return true;
	sched_yield();
	return false;
}

static int load(const struct subject *subject, int cpu)
{
	int events;

	if (subject->by_turns && !take_turn(&score->loading))
		return 0;
	events = subject->load(cpu);
	atomic_flag_clear(&score->loading);
	return events;
}

static void note_impossible(struct reading r)
{
	while (!take_turn(&score->noting))
		;
	if (!score->impossible++ || r.amount < score->lowest.amount)
		score->lowest = r;
	atomic_flag_clear(&score->noting);
}

static void race_on(int cpu, int cpus, const struct subject *subject, bool slow, long reads)
{
	long sent = 0, done = 0, ticket;
	bool behind = true;

	move_to(cpu);
	subject->open();
	score->ready += !slow;
	while (score->ready < cpus)
		usleep(1000);

	for (; slow && (score->tickets < reads || score->behind); sent++)
		subject->slow_event();
	while (!slow && ((ticket = score->tickets++) < reads || score->behind)) {
		struct reading r;
		bool reset;

		if (done++ % subject->reads_per_load == 0)
			sent += load(subject, cpu);
		if (behind && sent > reads / READS_PER_EVENT) {
			behind = false;
			score->behind--;
		}
		reset = !subject->gauge && ticket % READS_PER_RESET == 0 &&
			take_turn(&score->resetting);
		r = subject->read(reset);
		if (reset)
			atomic_flag_clear(&score->resetting);
		if (!r.possible)
			note_impossible(r);
		score->returned += reset ? r.events : 0;
	}
	score->reads += done;
	score->sent += sent;
}

/*
 * On every CPU, one process causes events, reads and resets, and another may interrupt
 * it. They go on beyond @reads until every CPU has caused its share of events.
 */
static void race(const struct subject *subject, long reads)
{
	int cpus = sysconf(_SC_NPROCESSORS_ONLN), status;

	if (!subject->read)
		errx(2, "only the cost of %s is measured", subject->name);
	score = mmap(NULL, sizeof(*score), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANON, -1, 0);
	if (score == MAP_FAILED)
		err(1, "mmap");
	score->behind = cpus;
	subject->open();
	subject->read(true);
	for (int i = 0; i < (subject->slow_event ? 2 : 1) * cpus; i++) {
		pid_t child = fork();

		if (child < 0)
			err(1, "fork");
		if (!child) {
			race_on(i % cpus, cpus, subject, i >= cpus, reads);
			exit(0);
		}
	}
	while (wait(&status) > 0)
		if (status)
			errx(1, "a child process failed");
	printf("%ld %ld %ld %ld %ld %ld\n", score->reads, score->impossible, score->sent,
	       subject->gauge ? 0 : score->sent - score->returned - subject->read(true).events,
	       score->lowest.events, score->lowest.amount);
}

/* Under "qemu -icount", the TSC counts instructions, and whatever time passes in idle. */
static void check_clock(void)
{
	uint64_t start = __rdtsc(), took;
	int turns = 1000;

	asm volatile("1: dec %0; jnz 1b" : "+r" (turns));
	took = __rdtsc() - start;
	if (took < 2000 || took > 2020)
		errx(1, "2,000 instructions were counted as %" PRIu64, took);
}

static int compare(const void *a, const void *b)
{
	const int64_t *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

static int64_t batch(const struct subject *subject)
{
	/* A message comes and goes within its event. */
	bool counted = subject->read && subject != &messages;
	int64_t before = counted ? subject->read(false).events : 0, start = __rdtsc(), took;

	for (int i = 0; i < BATCH; i++)
		subject->event();
	took = __rdtsc() - start;
	if (counted && subject->read(false).events != before + BATCH)
		errx(1, "the events were not counted");
	if (subject->undo)
		subject->undo();
	return took;
}

/*
 * A real-time task keeps other threads out of a batch. But for forks, a batch is far
 * shorter than a tick, so the median one holds no interrupt, but does hold what
 * comes only every so many events.
 */
static void cost(const struct subject *subject)
{
	int64_t times[BATCHES];

	if (sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 1 }))
		err(1, "cannot become a real-time task");
	usleep(1000);
	check_clock();
	subject->open();
	for (int i = 0; i < (subject == &packets ? WARM_UP : 2); i++)
		batch(subject);
	for (int round = 0; round < ROUNDS; round++) {
		usleep(100000);
		for (int i = 0; i < BATCHES; i++)
			times[i] = batch(subject);
		qsort(times, BATCHES, sizeof(*times), compare);
		printf("%" PRId64 " ", times[BATCHES / 2]);
	}
	putchar('\n');
}

/* This process's instructions since the last call, without idle time or other threads. */
static int64_t lap(void)
{
	static int64_t last;
	int64_t before = last;
	struct timespec t;

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &t);
	last = t.tv_sec * 1000000000LL + t.tv_nsec;
	return last - before;
}

/* The packet path cannot wait for memory, so the sender waits and tries again. */
static void make_set(long elements)
{
	int64_t filling;
	long again = 0;

	packets.open();
	lap();
	for (long i = 0; i < elements; i++) {
		for (int tries = 0; !send_to_element(i); tries++, again++) {
			if (tries == 10000)
				errx(1, "the set does not take element %ld", i);
			usleep(5000);
		}
	}
	filling = lap();
	/* A dump may repeat elements while the hash table grows. */
	sleep(1);
	lap();
	if (list_set() != elements)
		errx(1, "the set does not hold one packet for each element");
	printf("%" PRId64 " %" PRId64 " %ld\n", filling, lap(), again);
}

/* Visit the elements in a scattered order. */
static void traffic(long elements)
{
	const struct timespec pause = { .tv_nsec = 5000000 };
	long sent = 0, i = 0;
	sigset_t stop;

	sigemptyset(&stop);
	sigaddset(&stop, SIGTERM);
	sigprocmask(SIG_BLOCK, &stop, NULL);
	packets.open();
	do {
		i = (i + 7919) % elements;
		sent += send_to_element(i);
	} while (sigtimedwait(&stop, NULL, &pause) < 0);
	printf("%ld\n", sent);
}

/* Add up each "packets N bytes N" that nft printed. */
static void tally(void)
{
	long counters = 0, total_packets = 0, total_bytes = 0;
	char line[4096];

	while (fgets(line, sizeof(line), stdin)) {
		for (char *at = line; (at = strstr(at, "packets ")); counters++) {
			total_packets += strtol(at + strlen("packets "), &at, 10);
			total_bytes += strtol(at + strlen(" bytes "), &at, 10);
		}
	}
	printf("%ld %ld %ld\n", counters, total_packets, total_bytes);
}

static const struct subject *subject_named(const char *name)
{
	const struct subject *all[] = {
		&inodes, &messages, &packets, &forks, &faults, &spread_faults, &opens, &writes,
		&sockets, NULL,
	};

	for (const struct subject **subject = all; *subject; subject++)
		if (!strcmp(name, (*subject)->name))
			return *subject;
	errx(2, "no subject is named '%s'", name);
}

static long positive(const char *text)
{
	char *end;
	long n = strtol(text, &end, 10);

	if (*end || n <= 0)
		errx(2, "'%s' is not a number above zero", text);
	return n;
}

int main(int argc, char **argv)
{
	if (argc == 4 && !strcmp(argv[1], "race")) {
		race(subject_named(argv[2]), positive(argv[3]));
	} else if (argc == 3 && !strcmp(argv[1], "cost")) {
		cost(subject_named(argv[2]));
	} else if (argc == 2 && !strcmp(argv[1], "send")) {
		messages.open();
		messages.load(0);
	} else if (argc == 3 && !strcmp(argv[1], "set")) {
		make_set(positive(argv[2]));
	} else if (argc == 2 && (!strcmp(argv[1], "alone") || !strcmp(argv[1], "threads"))) {
		weigh_self(!strcmp(argv[1], "threads"));
	} else if (argc == 4 && !strcmp(argv[1], "space")) {
		race_for_space(positive(argv[2]), positive(argv[3]));
	} else if (argc == 3 && !strcmp(argv[1], "traffic")) {
		traffic(positive(argv[2]));
	} else if (argc == 2 && !strcmp(argv[1], "ring")) {
		ring();
	} else if (argc == 2 && !strcmp(argv[1], "tally")) {
		tally();
	} else {
		fputs(usage, stderr);
		return 2;
	}
	return 0;
}
