// SPDX-License-Identifier: GPL-2.0-only
/*
 * Amram, "The F-snapshot Problem". Numbers in brackets are lines of its Figure 3.
 *
 * An updater writes its row, scans all rows and computes F. The number of updates
 * in its view says how new that answer is, but grows without bound. So updaters
 * compare those numbers among themselves, and publish only who is ahead of whom.
 * Three colors tell a slot's recent updates apart, and where two slots still
 * disagree, nine timestamps say which one looked later.
 *
 *	here		in the paper
 *	ROWS		V
 *	STAMPS		VTS
 *	AGES		ViewSum
 *	flags		Flags
 *
 * Documentation/papers/f-snapshot.rst has the departures, and why a bounded
 * time-lapse snapshot is enough for the flags.
 */
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/snapshot/engine.h>
#include <linux/snapshot/fsnap.h>
#include <linux/string.h>

#include "../algos/study/attiya_rachman.h"
#include "flag.h"
#include "this_cpu.h"
#include "weak.h"

enum { ROWS, STAMPS, AGES, NR_PARTS };

/* An entry of STAMPS: the old timestamp, above the new one. */
#define PAIR_BITS	(2 * STAMP_BITS)

/* An entry of AGES is one more than the paper's, so that its null is zero. */
#define NO_AGE		0

/*
 * One of the three snapshots that only updaters use.
 * @own:	each slot's private copy of its row
 * @views:	each slot's private buffer
 */
struct part {
	struct snapshot_instance inst;
	u64 *own, *views;
};

/* A row of ROWS is the client's values, and then the count of the slot's updates. */
struct snapshot_fsnap {
	struct snapshot_fsnap_config config;
	struct part parts[NR_PARTS];
	struct weak_snapshot flags;
	u64 *own_flags;
};

static u64 *own_row(struct part *part, unsigned int slot)
{
	return part->own + slot * part->inst.p.width;
}

static u64 *own_flag(struct snapshot_fsnap *fs, unsigned int slot)
{
	return fs->own_flags + slot * fs->flags.inst.p.width;
}

static void set_row(struct snapshot_instance *inst, unsigned int slot, const u64 *row)
{
	const struct snapshot_change change = { .op = SNAPSHOT_OP_SET, .values = row };

	snapshot_instance_update(inst, slot, &change);
}

static void publish(struct part *part, unsigned int slot)
{
	set_row(&part->inst, slot, own_row(part, slot));
}

static u64 *look(struct part *part, unsigned int slot)
{
	u64 *view = part->views + slot * snapshot_instance_words(&part->inst);

	snapshot_attiya_rachman_slot_scan(&part->inst, slot, view);
	return view;
}

/* [3, 9] Returns the client's rows, with the counts taken out and summed into *@age. */
static u64 *look_at_rows(struct snapshot_fsnap *fs, unsigned int me, u64 *age)
{
	unsigned int width = fs->config.width, slot;
	u64 *view = look(&fs->parts[ROWS], me);

	*age = NO_AGE + 1;
	for (slot = 0; slot < fs->config.nr_slots; slot++) {
		const u64 *row = view + slot * (width + 1);

		*age += row[width];
		memmove(view + slot * width, row, width * sizeof(*row));
	}
	return view;
}

/* F of the rows, or -ERANGE. */
static int evaluate(const struct snapshot_fsnap_config *config, const u64 *rows)
{
	int answer = config->f(rows, config);

	return answer >= 0 && answer < config->range ? answer : -ERANGE;
}

/* [5-8] */
static void renew_stamps(struct part *stamps, unsigned int me)
{
	const u64 *view = look(stamps, me);
	u64 *own = own_row(stamps, me);
	unsigned int j;

	for (j = 0; j < stamps->inst.p.nr_slots; j++) {
		u64 theirs = snapshot_packed_get(view + j * stamps->inst.p.width, me, PAIR_BITS);
		u64 mine = snapshot_packed_get(own, j, PAIR_BITS) & STAMP_MASK;

		mine = mine << STAMP_BITS | stamp_after(theirs >> STAMP_BITS, theirs & STAMP_MASK);
		snapshot_packed_set(own, j, PAIR_BITS, mine);
	}
	publish(stamps, me);
}

/* [14-16] */
static void raise_flag(struct snapshot_fsnap *fs, unsigned int me, const u64 *ages,
		       unsigned int color, int answer)
{
	u64 *flag = own_flag(fs, me), mine = ages[me * NR_COLORS + color];
	const u64 *stamps = own_row(&fs->parts[STAMPS], me);
	unsigned int j, c;

	for (j = 0; j < fs->config.nr_slots; j++) {
		u64 opinion = snapshot_packed_get(stamps, j, PAIR_BITS) & STAMP_MASK;

		for (c = 0; c < NR_COLORS; c++) {
			u64 theirs = ages[j * NR_COLORS + c];

			if (theirs == NO_AGE || j == me)
				continue;
			if (theirs > mine || (theirs == mine && j > me))
				opinion |= AHEAD(c);
			else
				opinion |= BEHIND(c);
		}
		snapshot_packed_set(flag + FLAG_OPINIONS, j, OPINION_BITS, opinion);
	}
	flag[FLAG_ANSWER] = answer;
	flag[FLAG_COLOR] = color;
	set_row(&fs->flags.inst, me, flag);
}

/* Figure 3's update, with the values that are in the slot's private row. */
static void update(struct snapshot_fsnap *fs, unsigned int me)
{
	unsigned int color = ((unsigned int)own_flag(fs, me)[FLAG_COLOR] + 1) % NR_COLORS;
	u64 *ages = own_row(&fs->parts[AGES], me);
	int answer;

	/* [1-4] */
	own_row(&fs->parts[ROWS], me)[fs->config.width]++;
	publish(&fs->parts[ROWS], me);
	answer = evaluate(&fs->config, look_at_rows(fs, me, &ages[color]));

	renew_stamps(&fs->parts[STAMPS], me);

	/* [11-13] */
	ages[(color + 1) % NR_COLORS] = NO_AGE;
	publish(&fs->parts[AGES], me);
	raise_flag(fs, me, look(&fs->parts[AGES], me), color, answer);
}

/* Put the new row in the slot's private row, unless it is refused. */
static int try_row(struct snapshot_fsnap *fs, unsigned int slot, snapshot_fsnap_fn fn,
		   const void *arg)
{
	u64 *own = own_row(&fs->parts[ROWS], slot), row[SNAPSHOT_FSNAP_MAX_WIDTH], age;
	size_t size = fs->config.width * sizeof(*row);
	u64 *rows = look_at_rows(fs, slot, &age);
	bool in_range = evaluate(&fs->config, rows) >= 0;
	int err;

	memcpy(row, own, size);
	err = fn(row, rows, &fs->config, arg);
	if (err)
		return err;
	memcpy(rows + slot * fs->config.width, row, size);
	/* Once F is out of range, the way back can take several updates. */
	if (in_range && evaluate(&fs->config, rows) < 0)
		return -ERANGE;
	memcpy(own, row, size);
	return 0;
}

/**
 * snapshot_fsnap_modify() - change a slot's row in the light of all rows
 * @fs: the F-snapshot
 * @slot: a slot that nobody else uses meanwhile
 * @fn: makes the new row, or refuses to
 * @arg: for @fn
 *
 * Other slots can change between the instant that @fn sees and the one at which
 * its row takes effect.
 *
 * Context: Any.
 * Return: as for snapshot_fsnap_update(), or the error of @fn.
 */
int snapshot_fsnap_modify(struct snapshot_fsnap *fs, unsigned int slot, snapshot_fsnap_fn fn,
			  const void *arg)
{
	int err;

	if (slot >= fs->config.nr_slots)
		return -EINVAL;
	err = try_row(fs, slot, fn, arg);
	/*
	 * A refusal can rest on a row whose flag is not up yet. So it writes the old
	 * row again, and later scans find in its own flag all that it has seen.
	 */
	update(fs, slot);
	return err;
}
EXPORT_SYMBOL_GPL(snapshot_fsnap_modify);

static int replace(u64 *row, const u64 *rows, const struct snapshot_fsnap_config *config,
		   const void *values)
{
	memcpy(row, values, config->width * sizeof(*row));
	return 0;
}

/**
 * snapshot_fsnap_update() - replace a slot's row
 * @fs: the F-snapshot
 * @slot: a slot that nobody else uses meanwhile
 * @row: a value for each field
 *
 * Context: Any.
 * Return: 0; -EINVAL if there is no such slot; or -ERANGE if the row would take F
 * out of its range. After an error the rows are as they were.
 */
int snapshot_fsnap_update(struct snapshot_fsnap *fs, unsigned int slot, const u64 *row)
{
	return snapshot_fsnap_modify(fs, slot, replace, row);
}
EXPORT_SYMBOL_GPL(snapshot_fsnap_update);

/**
 * snapshot_fsnap_add() - add to one value of a slot's row
 * @fs: the F-snapshot
 * @slot: a slot that nobody else uses meanwhile
 * @field: which value
 * @delta: what to add, modulo 2^64
 *
 * Context: Any.
 * Return: as for snapshot_fsnap_update(); also -EINVAL if there is no such field.
 */
int snapshot_fsnap_add(struct snapshot_fsnap *fs, unsigned int slot, unsigned int field, s64 delta)
{
	u64 row[SNAPSHOT_FSNAP_MAX_WIDTH];

	if (slot >= fs->config.nr_slots || field >= fs->config.width)
		return -EINVAL;
	memcpy(row, own_row(&fs->parts[ROWS], slot), fs->config.width * sizeof(u64));
	row[field] += delta;
	return snapshot_fsnap_update(fs, slot, row);
}
EXPORT_SYMBOL_GPL(snapshot_fsnap_add);

/**
 * snapshot_fsnap_scan() - get F of all rows at one instant
 * @fs: the F-snapshot
 * @seat: a seat that nobody else uses meanwhile
 *
 * Context: Any.
 * Return: F's value; -EINVAL if there is no such seat; or -ERANGE if F is outside
 * its range.
 */
int snapshot_fsnap_scan(struct snapshot_fsnap *fs, unsigned int seat)
{
	unsigned int nr_slots = fs->config.nr_slots, newest = 0, j;
	const u64 *flags;

	if (seat >= fs->config.nr_seats)
		return -EINVAL;

	flags = weak_scan(&fs->flags, seat);
	for (j = 1; j < nr_slots; j++) {
		if (flag_is_newer(flags, nr_slots, j, newest))
			newest = j;
	}
	return (int)flags[newest * flag_words(nr_slots) + FLAG_ANSWER];
}
EXPORT_SYMBOL_GPL(snapshot_fsnap_scan);

/**
 * snapshot_fsnap_add_this_cpu() - add to one value of this CPU's row
 * @fs: one with a slot for each CPU, updated only through this call
 * @field: which value
 * @delta: what to add
 *
 * Context: Any but NMI, which gets -EDEADLK. Interrupts are off throughout.
 * Return: as for snapshot_fsnap_add().
 */
int snapshot_fsnap_add_this_cpu(struct snapshot_fsnap *fs, unsigned int field, s64 delta)
{
	return on_this_cpu(snapshot_fsnap_add, fs, field, delta);
}
EXPORT_SYMBOL_GPL(snapshot_fsnap_add_this_cpu);

/**
 * snapshot_fsnap_scan_this_cpu() - scan from this CPU's seat
 * @fs: one with a seat for each CPU, scanned only through this call
 *
 * Context: Any but NMI, which gets -EDEADLK. Interrupts are off throughout.
 * Return: as for snapshot_fsnap_scan().
 */
int snapshot_fsnap_scan_this_cpu(struct snapshot_fsnap *fs)
{
	return on_this_cpu(snapshot_fsnap_scan, fs);
}
EXPORT_SYMBOL_GPL(snapshot_fsnap_scan_this_cpu);

/**
 * snapshot_fsnap_bounds() - the most accesses to shared words that operations make
 * @fs: the F-snapshot
 * @update: gets the bound for an update
 * @scan: gets the bound for a scan
 */
void snapshot_fsnap_bounds(const struct snapshot_fsnap *fs, u64 *update, u64 *scan)
{
	const struct snapshot_engine *engine = &snapshot_attiya_rachman;
	unsigned int i;

	*scan = snapshot_lapse_scan_bound(&fs->flags.inst);
	*update = engine->scan_bound(&fs->parts[ROWS].inst) +
		  snapshot_lapse_update_bound(&fs->flags.inst);
	for (i = 0; i < NR_PARTS; i++)
		*update += engine->update_bound(&fs->parts[i].inst) +
			   engine->scan_bound(&fs->parts[i].inst);
}
EXPORT_SYMBOL_GPL(snapshot_fsnap_bounds);

static int init_part(struct part *part, unsigned int n, unsigned int width)
{
	/* An instance has at least one seat. This one stays empty. */
	const struct snapshot_params p = { .nr_slots = n, .nr_seats = 1, .width = width };
	int err = snapshot_instance_init(&part->inst, &snapshot_attiya_rachman, &p);

	if (err)
		return err;
	part->own = snapshot_arena_alloc(&part->inst.arena, 1 + n, n * width * sizeof(u64),
					 GFP_KERNEL);
	if (IS_ERR(part->own))
		return PTR_ERR(part->own);
	part->views = part->own + n * width;
	return 0;
}

static int init(struct snapshot_fsnap *fs)
{
	unsigned int n = fs->config.nr_slots, slot;
	const u64 *ages;
	int answer, err;

	err = init_part(&fs->parts[ROWS], n, fs->config.width + 1) ?:
	      init_part(&fs->parts[STAMPS], n, snapshot_packed_words(n, PAIR_BITS)) ?:
	      init_part(&fs->parts[AGES], n, NR_COLORS) ?:
	      weak_init(&fs->flags, n, fs->config.nr_seats, flag_words(n));
	if (err)
		return err;
	fs->own_flags = snapshot_arena_alloc(&fs->flags.inst.arena, n * flag_words(n), sizeof(u64),
					     GFP_KERNEL);
	if (IS_ERR(fs->own_flags))
		return PTR_ERR(fs->own_flags);

	/* The private rows are still all zeros. */
	answer = evaluate(&fs->config, fs->parts[ROWS].own);
	if (answer < 0)
		return answer;
	/* Of the paper's initial values, these are the ones that are not zero. */
	for (slot = 0; slot < n; slot++) {
		own_row(&fs->parts[AGES], slot)[0] = NO_AGE + 1;
		publish(&fs->parts[AGES], slot);
	}
	ages = look(&fs->parts[AGES], 0);
	for (slot = 0; slot < n; slot++)
		raise_flag(fs, slot, ages, 0, answer);
	return 0;
}

/**
 * snapshot_fsnap_create() - make an F-snapshot
 * @config: what to make; it is copied, but what its ``arg`` points to is not
 *
 * Context: Process context; sleeps.
 * Return: the F-snapshot, or an error pointer: -EINVAL if a member of @config is
 * missing, -E2BIG if one is past its limit, -ERANGE if F of the zero rows is
 * outside its range, or -ENOMEM.
 */
struct snapshot_fsnap *snapshot_fsnap_create(const struct snapshot_fsnap_config *config)
{
	struct snapshot_fsnap *fs;
	int err;

	if (!config || !config->nr_slots || !config->nr_seats || !config->width ||
	    config->range < 1 || !config->f)
		return ERR_PTR(-EINVAL);
	if (config->nr_slots > SNAPSHOT_FSNAP_MAX_SLOTS ||
	    config->nr_seats > SNAPSHOT_FSNAP_MAX_SEATS || config->width > SNAPSHOT_FSNAP_MAX_WIDTH)
		return ERR_PTR(-E2BIG);

	fs = kzalloc(sizeof(*fs), GFP_KERNEL);
	if (!fs)
		return ERR_PTR(-ENOMEM);
	fs->config = *config;
	err = init(fs);
	if (!err)
		return fs;
	snapshot_fsnap_destroy(fs);
	return ERR_PTR(err);
}
EXPORT_SYMBOL_GPL(snapshot_fsnap_create);

/**
 * snapshot_fsnap_destroy() - free an F-snapshot
 * @fs: one that nobody uses any more; NULL and error pointers are ignored
 */
void snapshot_fsnap_destroy(struct snapshot_fsnap *fs)
{
	unsigned int i;

	if (IS_ERR_OR_NULL(fs))
		return;
	for (i = 0; i < NR_PARTS; i++)
		snapshot_instance_destroy(&fs->parts[i].inst);
	weak_destroy(&fs->flags);
	kfree(fs);
}
EXPORT_SYMBOL_GPL(snapshot_fsnap_destroy);

MODULE_DESCRIPTION("F-snapshots: a function of all rows, read from bounded registers");
MODULE_LICENSE("GPL");
