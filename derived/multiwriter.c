// SPDX-License-Identifier: GPL-2.0-only
/*
 * Algorithms 4 and 6 of Aspnes, Attiya, Censor-Hillel and Ellen, "Limited-Use
 * Atomic Snapshots with Polylogarithmic Step Complexity".
 *
 * Each slot keeps, in a single-writer snapshot, its last write to each component
 * and a timestamp. The latest timestamp wins.
 *
 * Algorithm 4 has a limited-use tree for that snapshot, and takes timestamps from
 * a max register. Algorithm 6 starts in the same way. Once the tree is spent, a
 * switch sends everyone to a linear snapshot. An update can still be entering the
 * tree by then, so whoever uses the linear snapshot first stores there what it
 * sees in the tree.
 *
 * Documentation/papers/polylog.rst says how this mends Algorithm 6.
 *
 * The paper has only reads and writes. The linear snapshot here is the polylog
 * engine without its trees, and uses compare-and-swap to reclaim its views.
 */
#include <linux/err.h>
#include <linux/kernel.h>
#include <linux/minmax.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/snapshot/engine.h>
#include <linux/snapshot/multiwriter.h>
#include <linux/snapshot/sc_word.h>

#include "../algos/study/lib/maxtree.h"
#include "this_cpu.h"

/* A slot's row, the paper's record, has one of these for each component. */
struct write {
	u64 value;
	u64 timestamp;
};

/*
 * @records:	private to each slot. After the switch, a record also has the
 *		latest writes that its slot has seen in the tree.
 * @views:	each slot's last scan of all records
 * @polylog:	NULL for Algorithm 4, which uses nothing further down
 * @engine:	that engine without its trees, and so a linear snapshot
 * @slots:	private to each: its seat, and the version of the tree that it has stored
 */
struct snapshot_multiwriter {
	unsigned int nr_slots, nr_components;
	struct snapshot_arena arena;
	struct write *records, *views;
	struct snapshot_maxtree tree;
	struct snapshot_max clock;
	unsigned int switched;

	const struct snapshot_engine *polylog;
	struct snapshot_engine engine;
	struct snapshot_instance linear;
	struct {
		struct snapshot_scanner scanner;
		u32 carried;
	} slots[];
};

static unsigned int row_words(const struct snapshot_multiwriter *mw)
{
	return mw->nr_components * sizeof(struct write) / sizeof(u64);
}

static int init_limited(struct snapshot_multiwriter *mw, unsigned int limit)
{
	size_t writes = (size_t)mw->nr_slots * mw->nr_components;
	int err;

	mw->tree = (struct snapshot_maxtree){ mw->nr_slots, row_words(mw), limit };
	err = snapshot_maxtree_init(&mw->tree, &mw->arena);
	if (err)
		return err;
	mw->records = snapshot_arena_alloc(&mw->arena, 1 + mw->nr_slots,
					   writes * sizeof(struct write), GFP_KERNEL);
	if (IS_ERR(mw->records))
		return PTR_ERR(mw->records);
	mw->views = mw->records + writes;
	mw->clock = (struct snapshot_max){ .shape = &mw->tree.top, .on = 1 };
	mw->clock.switches = snapshot_arena_alloc(&mw->arena, 1, mw->tree.top.size[0], GFP_KERNEL);
	return PTR_ERR_OR_ZERO(mw->clock.switches);
}

static int init_linear(struct snapshot_multiwriter *mw)
{
	const struct snapshot_params params = { mw->nr_slots, row_words(mw), mw->nr_slots };
	const struct snapshot_engine *polylog = snapshot_engine_get("polylog");
	unsigned int i;
	int err;

	if (IS_ERR(polylog))
		return PTR_ERR(polylog);
	mw->polylog = polylog;
	mw->engine = *polylog;
	mw->engine.traits &= ~SNAPSHOT_THRESHOLD;
	err = snapshot_instance_init(&mw->linear, &mw->engine, &params);
	/* That engine keeps nothing for a seat, so there will be nothing to detach. */
	for (i = 0; i < mw->nr_slots && !err; i++)
		err = snapshot_instance_attach(&mw->linear, &mw->slots[i].scanner, i, GFP_KERNEL);
	snapshot_arena_adopt(&mw->arena, &mw->linear.arena);
	return err == -EOPNOTSUPP ? -E2BIG : err;
}

static struct snapshot_multiwriter *create(unsigned int nr_slots, unsigned int nr_components,
					   unsigned int limit, bool goes_on)
{
	struct snapshot_multiwriter *mw;
	int err;

	if (!nr_slots || !nr_components || !limit)
		return ERR_PTR(-EINVAL);
	if (nr_slots > SNAPSHOT_MULTIWRITER_MAX_SLOTS ||
	    nr_components > SNAPSHOT_MULTIWRITER_MAX_COMPONENTS)
		return ERR_PTR(-E2BIG);
	mw = kvzalloc(struct_size(mw, slots, goes_on ? nr_slots : 0), GFP_KERNEL);
	if (!mw)
		return ERR_PTR(-ENOMEM);

	mw->nr_slots = nr_slots;
	mw->nr_components = nr_components;
	err = (goes_on ? init_linear(mw) : 0) ?: init_limited(mw, limit);
	if (!err)
		return mw;
	snapshot_multiwriter_destroy(mw);
	return ERR_PTR(err);
}

/**
 * snapshot_multiwriter_create() - make a multi-writer snapshot of zeros
 * @nr_slots: users that can work at once; nr_cpu_ids for the per-CPU form
 * @nr_components: values in it
 * @limit: the updates that it takes from all slots together. Those under way when
 *	the limit is reached, at most @nr_slots - 1, can succeed too.
 *	%SNAPSHOT_MULTIWRITER_UNLIMITED is no limit, and a threshold of @nr_slots.
 *
 * Context: Process context; sleeps.
 * Return: the snapshot, or an error pointer: -EINVAL for no slots or no components;
 * -E2BIG for too many of either, or more than 256 MiB; -ENOENT if it is unlimited
 * and the ``polylog`` engine cannot be loaded; or -ENOMEM.
 */
struct snapshot_multiwriter *snapshot_multiwriter_create(unsigned int nr_slots,
							 unsigned int nr_components,
							 unsigned int limit)
{
	return create(nr_slots, nr_components, limit ?: nr_slots, !limit);
}
EXPORT_SYMBOL_GPL(snapshot_multiwriter_create);

/**
 * snapshot_multiwriter_create_unlimited() - make an unlimited one with a given threshold
 * @nr_slots: users that can work at once; nr_cpu_ids for the per-CPU form
 * @nr_components: values in it
 * @threshold: the updates after which its steps go from polylogarithmic to linear
 *
 * Context: Process context; sleeps.
 * Return: as for snapshot_multiwriter_create(); also -EINVAL if @threshold is 0.
 */
struct snapshot_multiwriter *snapshot_multiwriter_create_unlimited(unsigned int nr_slots,
								   unsigned int nr_components,
								   unsigned int threshold)
{
	return create(nr_slots, nr_components, threshold, true);
}
EXPORT_SYMBOL_GPL(snapshot_multiwriter_create_unlimited);

/**
 * snapshot_multiwriter_destroy() - free a multi-writer snapshot
 * @mw: one that nobody is using; NULL and error pointers are ignored
 *
 * Context: May sleep.
 */
void snapshot_multiwriter_destroy(struct snapshot_multiwriter *mw)
{
	if (IS_ERR_OR_NULL(mw))
		return;
	might_sleep();
	snapshot_arena_release(&mw->arena);
	if (mw->polylog)
		snapshot_engine_put(mw->polylog);
	kvfree(mw);
}
EXPORT_SYMBOL_GPL(snapshot_multiwriter_destroy);

static struct write *own_record(const struct snapshot_multiwriter *mw, unsigned int slot)
{
	return mw->records + slot * mw->nr_components;
}

static struct write *own_view(const struct snapshot_multiwriter *mw, unsigned int slot)
{
	return mw->views + (size_t)slot * mw->nr_slots * mw->nr_components;
}

static struct write *tree_view(struct snapshot_multiwriter *mw, unsigned int slot, u32 version)
{
	snapshot_maxtree_view(&mw->tree, version, NULL, (u64 *)own_view(mw, slot));
	return own_view(mw, slot);
}

/* Neither of that engine's operations can fail. */
static struct write *linear_view(struct snapshot_multiwriter *mw, unsigned int slot)
{
	snapshot_instance_scan(&mw->linear, &mw->slots[slot].scanner, (u64 *)own_view(mw, slot));
	return own_view(mw, slot);
}

static void store_record(struct snapshot_multiwriter *mw, unsigned int slot)
{
	const struct snapshot_change change = {
		.op = SNAPSHOT_OP_SET, .values = (u64 *)own_record(mw, slot),
	};

	snapshot_instance_update(&mw->linear, slot, &change);
}

/* The paper's CombineScan, for one component. */
static const struct write *latest(const struct snapshot_multiwriter *mw, const struct write *view,
				  unsigned int component)
{
	const struct write *best = view + component;
	unsigned int slot;

	for (slot = 1; slot < mw->nr_slots; slot++) {
		const struct write *write = view + slot * mw->nr_components + component;

		if (write->timestamp > best->timestamp)
			best = write;
	}
	return best;
}

/* The paper's nt + i: no two slots make the same timestamp. */
static struct write stamped(u64 value, u64 time, unsigned int slot)
{
	return (struct write){ value, time * SNAPSHOT_MULTIWRITER_MAX_SLOTS + slot };
}

/* Bring a slot's record up to date with the tree. Returns whether the tree has moved on. */
static bool absorb_tree(struct snapshot_multiwriter *mw, unsigned int slot)
{
	u32 version = snapshot_maxtree_version(&mw->tree);
	struct write *record = own_record(mw, slot);
	const struct write *view;
	unsigned int i;

	if (version == mw->slots[slot].carried)
		return false;
	mw->slots[slot].carried = version;
	view = tree_view(mw, slot, version);
	for (i = 0; i < mw->nr_components; i++) {
		const struct write *write = latest(mw, view, i);

		if (write->timestamp > record[i].timestamp)
			record[i] = *write;
	}
	return true;
}

static void carry_over(struct snapshot_multiwriter *mw, unsigned int slot)
{
	if (absorb_tree(mw, slot))
		store_record(mw, slot);
}

/* Algorithm 4. A spent tree takes no more records, so a refused write need not be taken back. */
static int update_tree(struct snapshot_multiwriter *mw, unsigned int slot, unsigned int component,
		       u64 value)
{
	u32 time = snapshot_max_read(&mw->clock, 0) + 1;

	/* So many came earlier that, even without those under way, they have spent the tree. */
	if (time >= mw->tree.limit + mw->nr_slots)
		return -EOVERFLOW;
	snapshot_max_write(&mw->clock, 0, time);
	own_record(mw, slot)[component] = stamped(value, time, slot);
	return snapshot_maxtree_update(&mw->tree, slot, (u64 *)own_record(mw, slot));
}

/* Lines 4 to 7 of Algorithm 6. */
static void update_linear(struct snapshot_multiwriter *mw, unsigned int slot,
			  unsigned int component, u64 value)
{
	struct write *write = &own_record(mw, slot)[component];
	u64 last;

	absorb_tree(mw, slot);
	last = latest(mw, linear_view(mw, slot), component)->timestamp;
	last = max(last, write->timestamp);
	*write = stamped(value, last / SNAPSHOT_MULTIWRITER_MAX_SLOTS + 1, slot);
	store_record(mw, slot);
}

/* Lines 13 to 19. */
static const struct write *scan_records(struct snapshot_multiwriter *mw, unsigned int slot)
{
	u32 version = snapshot_maxtree_version(&mw->tree);

	if (!mw->polylog || !snapshot_sc_read(&mw->switched))
		return tree_view(mw, slot, version);
	carry_over(mw, slot);
	return linear_view(mw, slot);
}

/**
 * snapshot_multiwriter_update() - write one component
 * @mw: the snapshot
 * @slot: a slot that nobody else is using
 * @component: which
 * @value: its new value
 *
 * Context: Any.
 * Return: 0; or, with nothing changed, -EINVAL if there is no such slot or
 * component and -EOVERFLOW if it is limited and spent.
 */
int snapshot_multiwriter_update(struct snapshot_multiwriter *mw, unsigned int slot,
				unsigned int component, u64 value)
{
	if (slot >= mw->nr_slots || component >= mw->nr_components)
		return -EINVAL;
	if (!mw->polylog)
		return update_tree(mw, slot, component, value);

	if (!snapshot_sc_read(&mw->switched)) {
		if (!update_tree(mw, slot, component, value)) {
			/* Of line 11's scan, only the store matters. */
			if (snapshot_sc_read(&mw->switched))
				carry_over(mw, slot);
			return 0;
		}
		snapshot_sc_write(&mw->switched, 1);
	}
	update_linear(mw, slot, component, value);
	return 0;
}
EXPORT_SYMBOL_GPL(snapshot_multiwriter_update);

/**
 * snapshot_multiwriter_scan() - read all components at one instant
 * @mw: the snapshot, spent or not
 * @slot: a slot that nobody else is using
 * @values: receives one for each component
 *
 * Context: Any.
 * Return: 0, or -EINVAL if there is no such slot.
 */
int snapshot_multiwriter_scan(struct snapshot_multiwriter *mw, unsigned int slot, u64 *values)
{
	const struct write *view;
	unsigned int i;

	if (slot >= mw->nr_slots)
		return -EINVAL;
	view = scan_records(mw, slot);
	for (i = 0; i < mw->nr_components; i++)
		values[i] = latest(mw, view, i)->value;
	return 0;
}
EXPORT_SYMBOL_GPL(snapshot_multiwriter_scan);

/**
 * snapshot_multiwriter_update_this_cpu() - write one component through this CPU's slot
 * @mw: one with a slot for each CPU, used only through the per-CPU form
 * @component: which
 * @value: its new value
 *
 * Context: Any but NMI. Interrupts are off throughout.
 * Return: as for snapshot_multiwriter_update(); or -EDEADLK in an NMI.
 */
int snapshot_multiwriter_update_this_cpu(struct snapshot_multiwriter *mw, unsigned int component,
					 u64 value)
{
	return on_this_cpu(snapshot_multiwriter_update, mw, component, value);
}
EXPORT_SYMBOL_GPL(snapshot_multiwriter_update_this_cpu);

/**
 * snapshot_multiwriter_scan_this_cpu() - read all components through this CPU's slot
 * @mw: one with a slot for each CPU, used only through the per-CPU form
 * @values: receives one for each component
 *
 * Context: Any but NMI. Interrupts are off throughout.
 * Return: as for snapshot_multiwriter_scan(); or -EDEADLK in an NMI.
 */
int snapshot_multiwriter_scan_this_cpu(struct snapshot_multiwriter *mw, u64 *values)
{
	return on_this_cpu(snapshot_multiwriter_scan, mw, values);
}
EXPORT_SYMBOL_GPL(snapshot_multiwriter_scan_this_cpu);

MODULE_DESCRIPTION("Wait-free multi-writer snapshots");
MODULE_LICENSE("GPL");
