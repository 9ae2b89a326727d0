/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SNAPSHOT_TORTURE_H
#define _SNAPSHOT_TORTURE_H

#undef pr_fmt
#define pr_fmt(fmt) "snapshot_torture: " fmt

#include <linux/hardirq.h>
#include <linux/percpu.h>
#include <linux/snapshot.h>

#include "../common/ledger.h"

enum context { IN_TASK, IN_SOFTIRQ, IN_HARDIRQ, IN_NMI, NR_CONTEXTS };

enum count {
	UPDATES,			/* One for each context. */
	SCANS = UPDATES + NR_CONTEXTS,	/* Likewise. */
	NESTED = SCANS + NR_CONTEXTS,	/* Updates that interrupted one of the same object. */
	REFUSED,			/* Scans that failed; limited adds that did not fit. */
	OBJECTS,			/* Destroyed under load. */
	VIEWS,				/* Likewise. */
	RESETS,				/* Those that took effect. */
	YIELDS,				/* Those that met another, and did not. */
	BELOW,				/* Comparisons that had to say "below". */
	WIDE_NESTED,			/* Sums of the wide counter that interrupted another. */
	SPREADS,			/* Lazy counters that took per-CPU memory. */
	CHANGES,			/* Sums of a percpu_total that differed from the last. */
	FILLS,				/* Limited adds that took all of a limit. */
	HOTPLUGS,
	ARRIVALS,			/* CPUs that were offline when the module was loaded. */
	VIOLATIONS,
	NR_COUNTS,
};

/* One object lasts until it is spent. The other is replaced all the time. */
enum { STEADY, FLEETING, NR_TARGETS };

/* The kinds of percpu_snapshot; then percpu_total, and percpu_counter in its place. */
enum kind { PLAIN, LAZY, BATCHED, TOTAL, BROKEN_TOTAL, NR_KINDS };

struct torture_counts {
	atomic64_t of[NR_COUNTS];
};

/*
 * The run of one engine, or of one @kind of counter.
 *
 * @engine:	NULL for a counter
 * @traits:	what it promises
 * @nmis:	whether NMIs are being sent
 * @late_cpu:	one to bring online in mid-run, or -1
 * @broken:	promises, as traits
 */
struct torture_run {
	const char *name;
	const struct snapshot_engine *engine;
	const struct torture_ops *ops;
	enum kind kind;
	unsigned int traits;
	unsigned int nr_updaters, nr_scanners, nr_fields, hotplug_ms, seed;
	int late_cpu;
	bool nmis;
	atomic_t broken;
	struct torture_counts __percpu *counts;
	struct worker *workers;
};

/* Promises that can be broken, beside those of the traits. explain() has their words. */
#define TORTURE_BAD_ESTIMATE	BIT(30)
#define TORTURE_OVER_LIMIT	BIT(29)
#define TORTURE_BAD_REFUSAL	BIT(28)

static inline void torture_count(struct torture_run *run, enum count what)
{
	atomic64_inc(&raw_cpu_ptr(run->counts)->of[what]);
}

/* The log may not be safe to write here, so the run's own thread reports it. */
static inline void torture_flag(struct torture_run *run, unsigned int broken)
{
	if (broken) {
		torture_count(run, VIOLATIONS);
		atomic_or(broken, &run->broken);
	}
}

static inline enum context torture_context(void)
{
	if (in_nmi())
		return IN_NMI;
	if (in_hardirq())
		return IN_HARDIRQ;
	return in_serving_softirq() ? IN_SOFTIRQ : IN_TASK;
}

/* Take a number below @n out of the dice. */
static inline unsigned int torture_roll(u32 *dice, unsigned int n)
{
	*dice = *dice * 1664525 + 1013904223;
	return reciprocal_scale(*dice, n);
}

/* From 4 to 20 fields, so both narrow and wide. */
static inline unsigned int torture_fleeting_width(u32 *dice)
{
	return LEDGER_DELTAS + torture_roll(dice, 17);
}

/*
 * What is tortured. @dice is a random number.
 *
 * @update:	works in any context, and so does @scan
 * @replace:	put a new target in the place @which
 * @churn:	called every few milliseconds, to replace or reset something
 * @remove_all:	called after the last update and scan
 */
struct torture_ops {
	void (*update)(struct torture_run *run, u32 dice);
	void (*scan)(struct torture_run *run, u32 dice);
	int (*replace)(struct torture_run *run, unsigned int which, u32 dice);
	int (*churn)(struct torture_run *run, u32 dice);
	void (*remove_all)(struct torture_run *run);
};

/* objects.c, counters.c and totals.c */
extern const struct torture_ops torture_object_ops, torture_counter_ops, torture_total_ops;

/* workers.c */
int __must_check torture_workers_start(struct torture_run *run);
void torture_workers_stop(struct torture_run *run);
int torture_hotplug_cpu(u32 dice);
int torture_late_cpu(void);

/* nmi.c */
bool torture_nmi_start(struct torture_run *run);
void torture_nmi_stop(void);
void torture_nmi_invite(void);
void torture_nmi_send(void);

/* broken.c */
#define TORTURE_CHECKED	(SNAPSHOT_LINEARIZABLE | SNAPSHOT_NOTHING_LOST)
extern struct snapshot_engine torture_broken_engine;

#endif /* _SNAPSHOT_TORTURE_H */
