// SPDX-License-Identifier: GPL-2.0-only
/*
 * The unlimited-use snapshot of Aspnes, Attiya, Censor-Hillel and Ellen,
 * "Limited-Use Atomic Snapshots with Polylogarithmic Step Complexity", section 6,
 * with a switch that also goes back.
 *
 * Algorithm 5 uses a limited-use tree for T updates, and a linear snapshot ever
 * after. Here the view that the first linear update makes becomes version 0 of an
 * empty tree. That view and its tree are an era. So most updates are not linear,
 * and no scan is. T is the instance's limit, or else n.
 *
 * An update announces its row and then asks the era's tree to take it. If the
 * tree is spent, which is the paper's switch, the update collects the announced
 * rows into the next era. Whatever a tree takes was announced before the tree
 * was spent, and hence before that collect. So all views form one chain, and an
 * update returns only once it is in the chain.
 *
 * An operation pins the era that it works in, and a pinned era and its tree are
 * not reused. There are enough eras for everyone to stop for ever. There are
 * only a few trees: while all are pinned, eras go without, and every update is
 * linear, as in the paper. Eras also go without while a large tree is being
 * emptied, of which each linear update does O(n) steps.
 */
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/snapshot/engine.h>
#include <linux/snapshot/sc_word.h>
#include <linux/string.h>

#include "lib/maxtree.h"
#include "lib/register.h"

#define NR_TREES	4
#define NO_TREE		NR_TREES

/* A pin is zero, an era, or a request for whichever era is current. */
#define PIN_REQUEST	1UL
#define era_to_pin(era)	(2UL * (era) + 2)
#define pin_to_era(pin)	((pin) / 2 - 1)

/* Slots come first, then seats. */
struct process {
	unsigned long pin;
	unsigned long requests;	/* Private. It keeps a late answer from a later request. */
	unsigned int side;	/* Which of a slot's two announcements is the newer. */
	unsigned int own_side;
};

struct polylog {
	unsigned int era;
	unsigned int nr_eras, nr_processes, nr_slots, width;
	struct process *processes;
	u64 *announced;		/* Two rows for each slot. */
	u64 *first_views;	/* Each era's version 0. */
	unsigned int *tree_of;	/* Each era's tree. */
	unsigned int *claimed;	/* For each era, then each tree: an updater is preparing it. */
	u64 *own_rows;		/* Each slot's private row. */
	bool *own_pinned;	/* Each slot's scratch, laid out like @claimed. */
	struct snapshot_maxtree trees[NR_TREES];
};

static u64 *announcement(const struct polylog *s, unsigned int slot, unsigned int side)
{
	return s->announced + (2UL * slot + side) * s->width;
}

static u64 *first_view(const struct polylog *s, unsigned int era)
{
	return s->first_views + (size_t)era * s->nr_slots * s->width;
}

/* Whoever answers first decides, with an era that was current during the request. */
static unsigned long answer(struct polylog *s, struct process *p, unsigned long request)
{
	cmpxchg(&p->pin, request, era_to_pin(snapshot_sc_read(&s->era)));
	return snapshot_sc_read(&p->pin);
}

static unsigned int pin_era(struct polylog *s, struct process *me)
{
	unsigned long request = 2 * ++me->requests + PIN_REQUEST;

	snapshot_sc_write(&me->pin, request);
	return pin_to_era(answer(s, me, request));
}

static void unpin_era(struct process *me)
{
	snapshot_sc_write(&me->pin, 0);
}

/* A request made after its process was looked at gets the caller's era, or a later one. */
static void find_pinned(struct polylog *s, bool *pinned)
{
	unsigned int i;

	memset(pinned, 0, s->nr_eras + NR_TREES);
	for (i = 0; i < s->nr_processes; i++) {
		unsigned long pin = snapshot_sc_read(&s->processes[i].pin);
		unsigned int tree;

		if (pin & PIN_REQUEST)
			pin = answer(s, &s->processes[i], pin);
		if (!pin || (pin & PIN_REQUEST))
			continue;
		pinned[pin_to_era(pin)] = true;
		tree = snapshot_sc_read(&s->tree_of[pin_to_era(pin)]);
		if (tree != NO_TREE)
			pinned[s->nr_eras + tree] = true;
	}
}

/* Returns @count if each is pinned or claimed. */
static unsigned int claim_one(unsigned int *claimed, const bool *pinned, unsigned int count)
{
	unsigned int i;

	for (i = 0; i < count; i++)
		if (!pinned[i] && !cmpxchg(&claimed[i], 0, 1))
			break;
	return i;
}

/*
 * An announcement is overwritten only after its slot's next update has returned.
 * That update came after the switch, so it has ended the era, and the torn
 * collect is never published.
 */
static void collect(struct polylog *s, u64 *view)
{
	unsigned int slot, i;

	for (slot = 0; slot < s->nr_slots; slot++) {
		const u64 *row;

		snapshot_step_begin();
		row = announcement(s, slot, snapshot_sc_read(&s->processes[slot].side));
		for (i = 0; i < s->width; i++)
			WRITE_ONCE(*view++, READ_ONCE(row[i]));
		snapshot_step_end();
	}
}

/* End @era, which @slot has pinned. Returns false if someone else ended it first. */
static bool start_next_era(struct polylog *s, unsigned int slot, unsigned int era)
{
	bool *pinned = s->own_pinned + (size_t)slot * (s->nr_eras + NR_TREES);
	unsigned int *claimed_trees = s->claimed + s->nr_eras;
	unsigned int next, tree;
	bool won = false;

	find_pinned(s, pinned);
	next = claim_one(s->claimed, pinned, s->nr_eras);
	if (next == s->nr_eras)
		return false;
	tree = claim_one(claimed_trees, pinned + s->nr_eras, NR_TREES);

	/* Had the era ended, what was claimed could have come into use since the search. */
	if (snapshot_sc_read(&s->era) == era) {
		bool ready = tree != NO_TREE && snapshot_maxtree_reset(&s->trees[tree]);

		WRITE_ONCE(s->tree_of[next], ready ? tree : NO_TREE);
		collect(s, first_view(s, next));
		/* Fully ordered: publishes the new era to the snapshot_sc_read() in answer(). */
		won = cmpxchg(&s->era, era, next) == era;
	}

	if (tree != NO_TREE)
		snapshot_sc_write(&claimed_trees[tree], 0);
	snapshot_sc_write(&s->claimed[next], 0);
	return won;
}

/* Returns false if the era ended, and the next may have missed the announcement. */
static bool try_update(struct polylog *s, unsigned int slot, const u64 *row)
{
	unsigned int era = pin_era(s, &s->processes[slot]);
	unsigned int tree = READ_ONCE(s->tree_of[era]);

	if (tree != NO_TREE && !snapshot_maxtree_update(&s->trees[tree], slot, row))
		return true;
	return start_next_era(s, slot, era);
}

static int polylog_update(struct snapshot_instance *inst, unsigned int slot,
			  const struct snapshot_change *change)
{
	struct polylog *s = inst->priv;
	struct process *me = &s->processes[slot];
	u64 *row = s->own_rows + (size_t)slot * s->width;
	unsigned int i;

	snapshot_change_apply(change, row, s->width);
	me->own_side = !me->own_side;
	snapshot_step_begin();
	for (i = 0; i < s->width; i++)
		WRITE_ONCE(announcement(s, slot, me->own_side)[i], row[i]);
	snapshot_sc_write(&me->side, me->own_side);
	snapshot_step_end();

	/* Whoever ends a second era began to collect after the announcement. */
	if (!try_update(s, slot, row))
		try_update(s, slot, row);
	unpin_era(me);
	return 0;
}

static int polylog_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner, u64 *rows)
{
	struct polylog *s = inst->priv;
	struct process *me = &s->processes[s->nr_slots + scanner->seat];
	unsigned int era = pin_era(s, me);
	unsigned int tree = READ_ONCE(s->tree_of[era]);

	if (tree != NO_TREE) {
		snapshot_maxtree_view(&s->trees[tree], snapshot_maxtree_version(&s->trees[tree]),
				      first_view(s, era), rows);
	} else {
		snapshot_step_begin();
		snapshot_copy_from_shared(rows, first_view(s, era), snapshot_instance_words(inst));
		snapshot_step_end();
	}
	unpin_era(me);
	return 0;
}

/* After a failure it allocates nothing more. */
static void *alloc(struct snapshot_instance *inst, size_t n, size_t size, int *err)
{
	void *p = *err ? NULL : snapshot_arena_alloc(&inst->arena, n, size, GFP_KERNEL);

	if (IS_ERR(p))
		*err = PTR_ERR(p);
	return p;
}

/* A copy of the engine that does not declare SNAPSHOT_THRESHOLD is a plain linear snapshot. */
static void go_without_trees(struct polylog *s)
{
	unsigned int i;

	s->tree_of[0] = NO_TREE;
	for (i = 0; i < NR_TREES; i++)
		s->claimed[s->nr_eras + i] = 1;
}

static int polylog_init(struct snapshot_instance *inst)
{
	unsigned int nr_trees = inst->engine->traits & SNAPSHOT_THRESHOLD ? NR_TREES : 0;
	size_t words = snapshot_instance_words(inst);
	unsigned int n = inst->p.nr_slots, i;
	struct polylog *s;
	u64 tree_bytes;
	int err = 0;

	s = alloc(inst, 1, sizeof(*s), &err);
	if (err)
		return err;
	inst->priv = s;
	s->nr_slots = n;
	s->width = inst->p.width;
	s->nr_processes = n + inst->p.nr_seats;
	/*
	 * While an era lasts, a search meets one pin for each process, and two
	 * claims for each other slot: one made for an older era, and one for this.
	 * So it comes back empty only if the era has ended.
	 */
	s->nr_eras = s->nr_processes + 2 * (n - 1) + 1;

	for (i = 0; i < nr_trees; i++)
		s->trees[i] = (struct snapshot_maxtree){ n, s->width, inst->p.limit ?: n };
	/* Refuse before any large part is allocated. */
	tree_bytes = nr_trees ? snapshot_maxtree_layout(s->trees) : 0;
	if (tree_bytes > SNAPSHOT_ARENA_CAP ||
	    nr_trees * tree_bytes + (u64)s->nr_eras * words * sizeof(u64) > SNAPSHOT_ARENA_CAP)
		return -E2BIG;

	s->first_views = alloc(inst, s->nr_eras, words * sizeof(u64), &err);
	s->processes = alloc(inst, s->nr_processes, sizeof(*s->processes), &err);
	s->announced = alloc(inst, 2 * words, sizeof(u64), &err);
	s->tree_of = alloc(inst, s->nr_eras, sizeof(*s->tree_of), &err);
	s->claimed = alloc(inst, s->nr_eras + NR_TREES, sizeof(*s->claimed), &err);
	s->own_rows = alloc(inst, words, sizeof(u64), &err);
	s->own_pinned = alloc(inst, n, s->nr_eras + NR_TREES, &err);
	for (i = 0; i < nr_trees && !err; i++)
		err = snapshot_maxtree_init(&s->trees[i], &inst->arena);
	if (!nr_trees && !err)
		go_without_trees(s);
	return err;
}

/* To pin an era and find its tree. */
#define ENTER_STEPS	5

static u64 polylog_update_bound(const struct snapshot_instance *inst)
{
	const struct polylog *s = inst->priv;
	u64 search = 5ULL * s->nr_processes + s->nr_eras + NR_TREES;
	u64 prepare = snapshot_maxtree_reset_steps(s->trees) + s->nr_slots * (2ULL * s->width + 1);
	u64 linear = snapshot_maxtree_version_steps(s->trees) + search + prepare + 5;
	u64 tree = snapshot_maxtree_update_steps(s->trees);

	return s->width + 2 + 2 * ENTER_STEPS + linear + (tree > linear ? tree : linear);
}

static u64 polylog_scan_bound(const struct snapshot_instance *inst)
{
	const struct polylog *s = inst->priv;
	u64 tree = snapshot_maxtree_scan_steps(s->trees), plain = snapshot_instance_words(inst);

	return ENTER_STEPS + (tree > plain ? tree : plain) + 1;
}

static struct snapshot_engine polylog = {
	.name		= "polylog",
	.owner		= THIS_MODULE,
	.traits		= SNAPSHOT_ALL_PROMISES | SNAPSHOT_THRESHOLD,
	.max_slots	= 512,
	.max_seats	= 512,
	.default_seats	= SNAPSHOT_FEW_SEATS,
	.update_cost	= "O(n+k)",
	.scan_cost	= "O(log(n))",
	.init		= polylog_init,
	.update		= polylog_update,
	.scan		= polylog_scan,
	.update_bound	= polylog_update_bound,
	.scan_bound	= polylog_scan_bound,
};
module_snapshot_engine(polylog);

MODULE_DESCRIPTION("Unlimited-use snapshot engine with polylogarithmic steps");
MODULE_LICENSE("GPL");
