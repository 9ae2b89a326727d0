// SPDX-License-Identifier: GPL-2.0-only
/*
 * Millions of operations by real threads on one instance of each time-lapse
 * engine. Every view must keep the three axioms. The bounded engines must never
 * leave their five colors, while the unbounded one must count every scan.
 */
#include <err.h>
#include <linux/gfp.h>
#include <linux/kernel.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>

#include "../../../algos/study/lib/lapse.h"
#include "../../../algos/study/lib/traceable.h"

/* Threads, each with a slot and a seat. It takes three to see two updates out of order. */
#define N	3
#define OPS	500000
#define STALL_US	200

/*
 * Field i of a row says how many updates slot i had finished when the row's last
 * update began, counting that update itself.
 */
static struct snapshot_instance inst;
static u64 finished[N], reported[N][N], top_color[N];
static const char *broken;
static sigset_t stall;

/* A timer's signal stalls a thread at any instruction, far more often than preemption would. */
static void give_way(int number)
{
	sched_yield();
}

static void update(unsigned int slot)
{
	u64 row[N];
	const struct snapshot_change change = { .op = SNAPSHOT_OP_SET, .values = row };

	for (unsigned int i = 0; i < N; i++)
		row[i] = smp_load_acquire(&finished[i]) + (i == slot); /* Pairs with below. */
	snapshot_instance_update(&inst, slot, &change);
	smp_store_release(&finished[slot], row[slot]); /* Pairs with each load of it. */
}

static void note_colors(unsigned int seat)
{
	struct snapshot_lapse *l = inst.priv;

	for (unsigned int slot = 0; slot < N; slot++) {
		const u64 *row = snapshot_register_read(snapshot_register_at(l->slots, slot), seat);
		u64 color = snapshot_packed_read(row + N, seat, l->color_bits);

		top_color[seat] = max(top_color[seat], color);
	}
}

static void scan(struct snapshot_scanner *scanner)
{
	u64 done[N], seen[N] = {}, view[N][N];
	unsigned int i, j;

	for (i = 0; i < N; i++) {
		done[i] = smp_load_acquire(&finished[i]); /* Pairs with update(). */
		for (j = 0; j < N; j++) {
			u64 count = smp_load_acquire(&reported[j][i]); /* Pairs with below. */

			seen[i] = max(seen[i], count);
		}
	}
	snapshot_instance_scan(&inst, scanner, view[0]);
	for (i = 0; i < N; i++) {
		if (view[i][i] < done[i] || view[i][i] > READ_ONCE(finished[i]) + 1)
			WRITE_ONCE(broken, "regularity");
		if (view[i][i] < seen[i])
			WRITE_ONCE(broken, "monotonicity of scans");
		for (j = 0; j < N; j++)
			if (view[i][i] < view[j][i])
				WRITE_ONCE(broken, "monotonicity of updates");
		smp_store_release(&reported[scanner->seat][i], view[i][i]); /* Pairs with above. */
	}
	note_colors(scanner->seat);
}

static void *work(void *arg)
{
	struct snapshot_scanner *scanner = arg;

	pthread_sigmask(SIG_UNBLOCK, &stall, NULL);
	for (unsigned int i = 0; i < OPS && !READ_ONCE(broken); i++) {
		scan(scanner);
		update(scanner->seat);
	}
	note_colors(scanner->seat);
	return NULL;
}

static void run(const char *engine)
{
	const struct snapshot_params params = { .nr_slots = N, .width = N, .nr_seats = N };
	struct snapshot_scanner scanners[N];
	pthread_t threads[N];
	unsigned int i;

	memset(finished, 0, sizeof(finished));
	memset(reported, 0, sizeof(reported));
	memset(top_color, 0, sizeof(top_color));
	broken = NULL;
	if (snapshot_instance_init(&inst, snapshot_engine_get(engine), &params))
		errx(2, "%s: %s", engine, inst.why);
	for (i = 0; i < N; i++) {
		if (snapshot_instance_attach(&inst, &scanners[i], i, GFP_KERNEL) ||
		    pthread_create(&threads[i], NULL, work, &scanners[i]))
			errx(2, "cannot start a scanner");
	}
	for (i = 0; i < N; i++)
		pthread_join(threads[i], NULL);
	snapshot_instance_destroy(&inst);
}

int main(void)
{
	static const char * const engines[] = {
		"time-lapse", "time-lapse-bounded", "time-lapse-small",
	};
	const struct itimerval period = { { 0, STALL_US }, { 0, STALL_US } };
	bool passed = true;

	sigemptyset(&stall);
	sigaddset(&stall, SIGALRM);
	pthread_sigmask(SIG_BLOCK, &stall, NULL);
	signal(SIGALRM, give_way);
	setitimer(ITIMER_REAL, &period, NULL);

	printf("TAP version 13\n1..%zu\n", ARRAY_SIZE(engines));
	for (unsigned int i = 0; i < ARRAY_SIZE(engines); i++) {
		u64 top;

		run(engines[i]);
		top = max(max(top_color[0], top_color[1]), top_color[2]);
		if (!broken && (i ? top >= SNAPSHOT_NR_COLORS : top != OPS))
			broken = "the range of colors";
		passed &= !broken;
		printf("%sok %u colors of %s\n", broken ? "not " : "", i + 1, engines[i]);
		if (broken)
			printf("# broken: %s\n", broken);
		else
			printf("# %d operations: the highest color was %llu\n", 2 * N * OPS, top);
	}
	return !passed;
}
