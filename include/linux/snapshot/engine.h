/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _LINUX_SNAPSHOT_ENGINE_H
#define _LINUX_SNAPSHOT_ENGINE_H

/**
 * DOC: Engines
 *
 * An engine is one snapshot algorithm. It knows nothing of CPUs: it has slots,
 * each with one updater at a time, and seats, each with one scanner at a time.
 * An object gives each CPU a slot and each view a seat. Tests and benchmarks
 * give them to threads.
 *
 * Updates and scans neither sleep nor allocate. An update runs with interrupts
 * off, possibly inside the scheduler. A scan can be preempted, and can
 * interrupt any other operation.
 */

#include <linux/bits.h>
#include <linux/list.h>
#include <linux/module.h>
#include <linux/snapshot/arena.h>
#include <linux/snapshot/change.h>
#include <linux/snapshot/share.h>
#include <linux/types.h>

/* The six promises, in their order in the manual. */
#define SNAPSHOT_WHOLE_UPDATES	BIT(0)
#define SNAPSHOT_ONE_INSTANT	BIT(1)
#define SNAPSHOT_ONE_ORDER	BIT(2)
#define SNAPSHOT_WAIT_FREE	BIT(3)
#define SNAPSHOT_ANY_CONTEXT	BIT(4)	/* NMI updates are a trait of their own. */
#define SNAPSHOT_NOTHING_LOST	BIT(5)
#define SNAPSHOT_ALL_PROMISES	(BIT(6) - 1)
#define SNAPSHOT_LINEARIZABLE	(SNAPSHOT_WHOLE_UPDATES | SNAPSHOT_ONE_INSTANT | SNAPSHOT_ONE_ORDER)

/* Further traits. */
#define SNAPSHOT_NMI_UPDATES	BIT(6)	/* An update may interrupt ->update(). */
#define SNAPSHOT_INLINE_ROWS	BIT(7)	/* Takes snapshot_row_try_add() on its rows. */
#define SNAPSHOT_READ_WRITE	BIT(8)	/* Uses no atomic read-modify-write. */
#define SNAPSHOT_LIMITED_USE	BIT(9)	/* Is spent after &snapshot_params.limit updates. */
#define SNAPSHOT_THRESHOLD	BIT(10)	/* Changes its method after that many, and goes on. */

/* For engines whose memory grows with unused seats: four views, and sysfs. */
#define SNAPSHOT_FEW_SEATS	5

/**
 * struct snapshot_params - the shape of an instance
 * @nr_slots: rows
 * @width: 64-bit words in a row
 * @nr_seats: scanners that can exist at once; 0 for the engine's default
 * @limit: updates that a limited-use engine is to take, or an engine's
 *	threshold; 0 for its default
 * @nmi: whether updates can come from NMIs
 * @epoch: with %SNAPSHOT_INLINE_ROWS, the zeroed word to keep the epoch in;
 *	NULL has one allocated
 * @rows: with %SNAPSHOT_INLINE_ROWS, each slot's zeroed row; a NULL table or
 *	entry has one allocated
 */
struct snapshot_params {
	unsigned int nr_slots;
	unsigned int width;
	unsigned int nr_seats;
	unsigned int limit;
	bool nmi;
	atomic64_t *epoch;
	struct snapshot_row **rows;
};

/**
 * struct snapshot_instance - one engine at work on one set of slots
 * @engine: the algorithm
 * @p: its shape, with defaults filled in
 * @priv: the engine's state
 * @arena: where the engine allocates
 * @scans: with %SNAPSHOT_INLINE_ROWS and wide rows, the scans under way
 * @why: after a failed snapshot_instance_init(), the cause in words
 */
struct snapshot_instance {
	const struct snapshot_engine *engine;
	struct snapshot_params p;
	void *priv;
	struct snapshot_arena arena;
	atomic_t scans;
	const char *why;
};

/**
 * struct snapshot_stats - what a scanner has been through
 * @scans: scans begun
 * @helps: collects that could serve other scanners too
 * @failed_sc: store-conditionals and compare-and-swaps lost to another scanner
 * @retries: rows or collects read again because they changed
 */
struct snapshot_stats {
	unsigned long scans;
	unsigned long helps;
	unsigned long failed_sc;
	unsigned long retries;
};

/**
 * struct snapshot_scanner - a scanner's identity
 * @seat: below &snapshot_params.nr_seats, and shared with no other scanner
 * @stats: written by this scanner alone
 */
struct snapshot_scanner {
	unsigned int seat;
	struct snapshot_stats stats;
};

/**
 * struct snapshot_engine - a snapshot algorithm
 * @name: what &snapshot_config.algo calls it. If it is a module, that module
 *	is named ``snapshot_algo_<name>``.
 * @owner: its module
 * @traits: the promises that it keeps, and its further traits
 * @max_slots: the most slots that it serves
 * @max_seats: the most scanners that it serves
 * @default_seats: seats when none are asked for; 0 for @max_seats
 * @default_limit: with %SNAPSHOT_LIMITED_USE, the limit when none is asked for.
 *	@init then finds a limit of 0, and may put a lower one there.
 * @update_cost: steps of an update, in one word such as "O(1)"
 * @scan_cost: the same for a scan
 * @init: set up an instance from its arena. To refuse its shape, set
 *	&snapshot_instance.why and return -EOPNOTSUPP.
 * @attach: optional; prepare a seat for a new scanner. It can run beside any
 *	operation on another seat or slot.
 * @detach: optional; undo @attach
 * @update: apply a change to a slot's row; returns 0 or a negative errno
 * @scan: write all rows, slot after slot, to a buffer that no one else sees;
 *	returns 0 or a negative errno
 * @read: optional; as @scan, for a caller that has no seat and may sleep. The
 *	instance's slots must be CPUs. A caller that is preempted holds nothing
 *	that another needs.
 * @try_sum: optional; get some fields' totals from one instant, with no seat and
 *	no sleep, or else return false. The instance's slots must be CPUs.
 * @update_bound: the most accesses to shared words that an update of at most a
 *	row's width in deltas can make; NULL if there is no bound
 * @scan_bound: the same for a scan
 * @list: the registry's
 */
struct snapshot_engine {
	const char *name;
	struct module *owner;
	unsigned int traits;
	unsigned int max_slots;
	unsigned int max_seats;
	unsigned int default_seats;
	unsigned int default_limit;
	const char *update_cost;
	const char *scan_cost;

	int (*init)(struct snapshot_instance *inst);
	int (*attach)(struct snapshot_instance *inst, unsigned int seat, gfp_t gfp);
	void (*detach)(struct snapshot_instance *inst, unsigned int seat);
	int (*update)(struct snapshot_instance *inst, unsigned int slot,
		      const struct snapshot_change *change);
	int (*scan)(struct snapshot_instance *inst, struct snapshot_scanner *scanner, u64 *rows);
	int (*read)(struct snapshot_instance *inst, struct snapshot_stats *stats, u64 *rows);
	bool (*try_sum)(struct snapshot_instance *inst, struct snapshot_stats *stats,
			unsigned int first, unsigned int n, u64 *totals);
	u64 (*update_bound)(const struct snapshot_instance *inst);
	u64 (*scan_bound)(const struct snapshot_instance *inst);

	struct list_head list;
};

int __must_check snapshot_engine_register(struct snapshot_engine *engine);
void snapshot_engine_unregister(struct snapshot_engine *engine);
const struct snapshot_engine *__must_check snapshot_engine_get(const char *name);
const struct snapshot_engine *__must_check snapshot_engine_get_nth(unsigned int n);
void snapshot_engine_put(const struct snapshot_engine *engine);

/*
 * All the boilerplate of a module that holds one engine.
 * checkpatch: ignore MACRO_ARG_REUSE (the argument is a name)
 */
#define module_snapshot_engine(engine)				\
	static int __init engine##_register(void)		\
	{							\
		return snapshot_engine_register(&(engine));	\
	}							\
	static void __exit engine##_unregister(void)		\
	{							\
		snapshot_engine_unregister(&(engine));		\
	}							\
	module_init(engine##_register);				\
	module_exit(engine##_unregister)

int __must_check snapshot_instance_init(struct snapshot_instance *inst,
					const struct snapshot_engine *engine,
					const struct snapshot_params *params);
void snapshot_instance_destroy(struct snapshot_instance *inst);
int __must_check snapshot_instance_attach(struct snapshot_instance *inst,
					  struct snapshot_scanner *scanner, unsigned int seat,
					  gfp_t gfp);
void snapshot_instance_detach(struct snapshot_instance *inst, struct snapshot_scanner *scanner);
int snapshot_instance_update(struct snapshot_instance *inst, unsigned int slot,
			     const struct snapshot_change *change);

/* Words in the buffer that a scan fills. */
static inline size_t snapshot_instance_words(const struct snapshot_instance *inst)
{
	return (size_t)inst->p.nr_slots * inst->p.width;
}

/* A paper's n. Slot i is process i, and seat j is process nr_slots + j. */
static inline unsigned int snapshot_processes(const struct snapshot_instance *inst)
{
	return inst->p.nr_slots + inst->p.nr_seats;
}

/*
 * The most steps of a scan that shares, given those of a @collect and the @seats in use:
 * one collect alone and two shared, three rounds to end, two more visits for each win
 * and one to hand on. A seat takes at most six steps of a visit.
 */
static inline u64 snapshot_scan_bound(u64 collect, u64 seats)
{
	return 3 * collect + 8 * 6 * seats + 64;
}

static inline int snapshot_instance_scan(struct snapshot_instance *inst,
					 struct snapshot_scanner *scanner, u64 *rows)
{
	unsigned int row_width = inst->engine->traits & SNAPSHOT_INLINE_ROWS ? inst->p.width : 0;
	int err;

	scanner->stats.scans++;
	snapshot_scan_begin(&inst->scans, row_width);
	err = inst->engine->scan(inst, scanner, rows);
	snapshot_scan_end(&inst->scans, row_width);
	return err;
}

#endif /* _LINUX_SNAPSHOT_ENGINE_H */
