// SPDX-License-Identifier: GPL-2.0-only
/*
 * The two experiments of Riany, Shavit and Touitou, "Towards a Practical
 * Snapshot Algorithm", section 6, over every registered engine. In "checkpoint"
 * one process scans, and in "concurrent" half of them do; the rest update a row
 * of one field. It prints records: see tools/bench/records.py. "sharing" is
 * the largest "concurrent" run alone, of the default and the coordinated engine.
 * "spread" is a test, that the latter's helpers keep out of each other's way.
 * "totals" is in total.c.
 */
#include <linux/slab.h>
#include <linux/snapshot/engine.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "machine.h"

/* The paper's MAX_TIME, and its scan_wait and update_wait, in cycles. */
#define MAX_TIME	1000000
#define MAX_WAIT	1000

struct tally {
	u64 done, cycles;
};

/*
 * @suffix:	follows the engine's name in its records
 * @wide:	a register of any width costs one access, as in the paper's Figures 10 and 11
 */
struct variant {
	const char *suffix;
	unsigned int line_bytes, update_wait;
	bool wide;
};

static const struct variant usual = { "", 64, MAX_WAIT };
static const struct variant wide = { "/wide", 64, MAX_WAIT, true };
/* These two look for the cause where a finding does not hold. The paper's lines had 8 bytes. */
static const struct variant short_lines = { ":short-lines", 8, MAX_WAIT };
static const struct variant rare_updates = { ":rare-updates", 64, 40 * MAX_WAIT };

/*
 * @refusal:	why the engine cannot take part, or NULL
 * @spent:	a limited-use engine ended the run early, at @cycles
 */
static struct {
	const struct snapshot_engine *engine;
	const struct variant *variant;
	unsigned int nr_updaters, nr_scanners;
	u64 cycles;
	struct snapshot_instance inst;
	struct snapshot_scanner scanners[MACHINE_MAX_CPUS];
	struct tally scans, updates;
	const char *refusal;
	bool spent;
} run;

static int update(void *unused)
{
	static const struct snapshot_delta delta = { 0, 1 };
	static const struct snapshot_change add = { SNAPSHOT_OP_ADD, .n = 1, .deltas = &delta };

	return snapshot_instance_update(&run.inst, sim.current->id, &add);
}

/* The paper's lock-free scanner never gives up. */
static int scan(void *rows)
{
	struct snapshot_scanner *scanner = &run.scanners[sim.current->id - run.nr_updaters];
	int err;

	do {
		err = snapshot_instance_scan(&run.inst, scanner, rows);
	} while (err == -EAGAIN);
	return err;
}

static void repeat(int (*operation)(void *arg), void *arg, unsigned int wait, struct tally *tally)
{
	u64 *now = &machine_clock[sim.current->id], start;
	int err;

	if (run.variant->wide)
		machine_widen_registers();
	for (;;) {
		*now += get_random_u64() % (wait + 1);
		start = *now;
		err = operation(arg);
		if (err)
			break;
		if (*now <= run.cycles) {
			tally->done++;
			tally->cycles += *now - start;
		}
	}
	if (err != -EOVERFLOW)
		sim_fail("an operation returned %d", err);
	run.spent = true;
	run.cycles = min(run.cycles, *now);
	sim_abandon();
}

static void updater(void *unused)
{
	repeat(update, NULL, run.variant->update_wait, &run.updates);
}

static void scanner(void *rows)
{
	repeat(scan, rows, MAX_WAIT, &run.scans);
}

static void refuse(const char *why)
{
	run.refusal = why;
	sim_abandon();
}

static void setup(void)
{
	struct snapshot_params p = { run.nr_updaters, 1, run.nr_scanners };
	int err = snapshot_instance_init(&run.inst, run.engine, &p);
	unsigned int i;

	if (err == -EOPNOTSUPP)
		refuse(strstr(run.inst.why, "MiB") ? "over its cap" : "refused");
	for (i = 0; i < run.nr_scanners && !err; i++)
		err = snapshot_instance_attach(&run.inst, &run.scanners[i], i, GFP_KERNEL);
	if (err == -EBUSY)
		refuse("over its cap");
	if (err)
		sim_fail("setting up returned %d", err);

	for (i = 0; i < run.nr_updaters; i++)
		sim_spawn(updater, NULL);
	for (i = 0; i < run.nr_scanners; i++)
		sim_spawn(scanner, sim_scratch(run.nr_updaters * sizeof(u64)));
}

/* Throughput is for MAX_TIME, however long the run was. */
static void print(const char *experiment, const char *what, const struct tally *tally)
{
	const char *none = run.refusal ?: "none finished";
	unsigned int n = run.nr_updaters + run.nr_scanners;
	char name[80];

	snprintf(name, sizeof(name), "%s%s", run.engine->name, run.variant->suffix);
	if (!tally->done) {
		printf("%s %s throughput;%s %u;%s\n", experiment, what, name, n, none);
		printf("%s %s latency;%s %u;%s\n", experiment, what, name, n, none);
		return;
	}
	printf("%s %s throughput;%s %u;%llu;0; %llu\n", experiment, what, name, n, run.cycles,
	       tally->done * MAX_TIME);
	printf("%s %s latency;%s %u;%llu;0; %llu\n", experiment, what, name, n, tally->done,
	       tally->cycles);
}

static void simulate(const char *experiment, const struct snapshot_engine *engine, unsigned int n,
		     u64 cycles, const struct variant *variant)
{
	const char *failure;

	memset(&run, 0, sizeof(run));
	run.engine = engine;
	run.variant = variant;
	run.nr_scanners = strcmp(experiment, "checkpoint") ? n / 2 : 1;
	run.nr_updaters = n - run.nr_scanners;
	run.cycles = cycles;
	sim.seed = 1;
	failure = machine_run(setup, cycles, variant->line_bytes);
	if (failure) {
		fprintf(stderr, "%s, %s, %u processes: %s\n", experiment, engine->name, n, failure);
		exit(1);
	}
}

static void measure(const char *experiment, const struct snapshot_engine *engine, unsigned int n,
		    u64 cycles, const struct variant *variant)
{
	simulate(experiment, engine, n, cycles, variant);
	print(experiment, "scan", &run.scans);
	print(experiment, "update", &run.updates);
	if (run.spent)
		printf("%s spent;%s %u;1;0; %llu\n", experiment, engine->name, n, run.cycles);
}

static bool is_rival(const char *name)
{
	return !strcmp(name, "afek") || !strcmp(name, "attiya-rachman") ||
	       !strcmp(name, "chandra-dwork");
}

static bool is_in_paper(const char *name)
{
	return is_rival(name) || !strcmp(name, "single") || !strcmp(name, "coordinated") ||
	       !strcmp(name, "block-update") || !strcmp(name, "double-collect");
}

static void run_experiment(const char *experiment, bool brief)
{
	static const unsigned int sizes[] = { 2, 4, 8, 12, 16, 24, 32, 48, MACHINE_MAX_CPUS };
	unsigned int nr_sizes = brief ? 3 : ARRAY_SIZE(sizes), i, n;
	u64 cycles = brief ? MAX_TIME / 20 : MAX_TIME;
	const struct snapshot_engine *engine;

	for (i = 0; (engine = snapshot_engine_get_nth(i)); i++) {
		bool plotted = is_in_paper(engine->name) || engine == snapshot_engine_get(NULL);

		for (n = plotted ? 0 : nr_sizes - 1; n < nr_sizes; n++)
			measure(experiment, engine, sizes[n], cycles, &usual);
		/* Shorter, because the simulator still makes the accesses that are free. */
		if (is_rival(engine->name))
			measure(experiment, engine, sizes[nr_sizes - 1], cycles / 4, &wide);
		if (is_in_paper(engine->name)) {
			measure(experiment, engine, sizes[nr_sizes - 1], cycles, &short_lines);
			measure(experiment, engine, sizes[nr_sizes - 1], cycles, &rare_updates);
		}
	}
}

/*
 * Helpers that go over a view in step race for every row. Spread over it, each
 * loses a race or two in a filling, those for the cursor and the epoch included.
 */
static bool helpers_are_spread(void)
{
	const unsigned int most = 3;
	u64 lost = 0, helps = 0;
	unsigned int i;

	simulate("concurrent", snapshot_engine_get("coordinated"), MACHINE_MAX_CPUS, MAX_TIME / 5,
		 &usual);
	for (i = 0; i < run.nr_scanners; i++) {
		lost += run.scanners[i].stats.failed_sc;
		helps += run.scanners[i].stats.helps;
	}
	if (helps && lost <= most * helps)
		return true;
	fprintf(stderr, "coordinated: helpers lost %llu races in %llu fillings, over %u in each\n",
		lost, helps, most);
	return false;
}

static void run_sharing(bool brief)
{
	const struct snapshot_engine *engines[] = {
		snapshot_engine_get(NULL), snapshot_engine_get("coordinated"),
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(engines); i++) {
		simulate("concurrent", engines[i], MACHINE_MAX_CPUS, MAX_TIME / (brief ? 20 : 1),
			 &usual);
		printf("scans;%s;1;0; %llu\n", i ? engines[i]->name : "default", run.scans.done);
	}
}

int main(int argc, char **argv)
{
	bool brief = argc == 3 && !strcmp(argv[2], "--short");
	const char *what = argc == 2 + brief ? argv[1] : "";

	if (!strcmp(what, "spread"))
		return !helpers_are_spread();
	if (!strcmp(what, "sharing")) {
		run_sharing(brief);
	} else if (!strcmp(what, "totals")) {
		run_totals(MAX_TIME / (brief ? 200 : 5));
	} else if (!strcmp(what, "checkpoint") || !strcmp(what, "concurrent")) {
		run_experiment(what, brief);
	} else {
		fprintf(stderr, "usage: %s checkpoint|concurrent|sharing|totals|spread [--short]\n",
			argv[0]);
		return 2;
	}
	return 0;
}
