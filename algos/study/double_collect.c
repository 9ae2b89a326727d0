// SPDX-License-Identifier: GPL-2.0-only
/*
 * Double collect: the "lock-free" baseline of Riany, Shavit and Touitou,
 * "Towards a Practical Snapshot Algorithm", section 6.1. An updater just writes
 * its register. A scanner collects all registers until two collects in a row
 * agree, which busy updaters can prevent for ever.
 *
 * Departures:
 *
 * - A scan gives up with -EAGAIN after MAX_COLLECTS, as it may be running with
 *   interrupts off.
 * - A register is two buffers, and a count of writes that selects one. The next
 *   collect checks the count anyway, so it also shows that the copy was whole.
 *   An updater that stops for ever therefore holds up no scan.
 *
 * A view can be wrong only if one slot takes a whole multiple of 2^BITS_PER_LONG
 * updates between two collects of one scan.
 */
#include <linux/cache.h>
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/kernel.h>
#include <linux/snapshot/engine.h>
#include <linux/snapshot/sc_word.h>

#define MAX_COLLECTS	64
#define MAX_SCANNERS	128

/* @words holds the two buffers, and then the updater's private copy of the row. */
struct slot {
	unsigned long writes;
	u64 words[];
};

/* @seen is, for each seat, the counts of its last collect. */
struct double_collect {
	char *slots;
	size_t slot_size;
	unsigned long *seen[MAX_SCANNERS];
};

static struct slot *slot_at(const struct double_collect *dc, unsigned int i)
{
	return (struct slot *)(dc->slots + i * dc->slot_size);
}

static int double_collect_update(struct snapshot_instance *inst, unsigned int nr,
				 const struct snapshot_change *change)
{
	struct slot *slot = slot_at(inst->priv, nr);
	unsigned long writes = READ_ONCE(slot->writes) + 1;
	size_t width = inst->p.width, i;
	u64 *own = slot->words + 2 * width;

	snapshot_change_apply(change, own, width);
	for (i = 0; i < width; i++)
		WRITE_ONCE(slot->words[(writes & 1) * width + i], own[i]);
	snapshot_sc_write(&slot->writes, writes);
	return 0;
}

/* Copy the rows that differ from @seen, or with @first all. Returns whether there were none. */
static bool collect(const struct snapshot_instance *inst, unsigned long *seen, bool first,
		    u64 *rows)
{
	size_t width = inst->p.width, i;
	bool same = true;
	unsigned int nr;

	for (nr = 0; nr < inst->p.nr_slots; nr++, rows += width) {
		struct slot *slot = slot_at(inst->priv, nr);
		unsigned long writes = snapshot_sc_read(&slot->writes);

		if (!first && writes == seen[nr])
			continue;
		same = false;
		seen[nr] = writes;
		for (i = 0; i < width; i++)
			rows[i] = READ_ONCE(slot->words[(writes & 1) * width + i]);
	}
	/*
	 * If a buffer was reused under this collect, the next one sees a new
	 * count. Pairs with the barrier that ends snapshot_sc_write().
	 */
	smp_rmb();
	return same;
}

static int double_collect_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner,
			       u64 *rows)
{
	struct double_collect *dc = inst->priv;
	unsigned long *seen = dc->seen[scanner->seat];
	unsigned int collects;

	collect(inst, seen, true, rows);
	for (collects = 1; collects < MAX_COLLECTS; collects++) {
		if (collect(inst, seen, false, rows))
			return 0;
		scanner->stats.retries++;
	}
	return -EAGAIN;
}

static size_t seen_size(const struct snapshot_instance *inst)
{
	return inst->p.nr_slots * sizeof(unsigned long);
}

static int double_collect_attach(struct snapshot_instance *inst, unsigned int seat, gfp_t gfp)
{
	struct double_collect *dc = inst->priv;

	dc->seen[seat] = snapshot_arena_borrow(&inst->arena, seen_size(inst), gfp);
	return PTR_ERR_OR_ZERO(dc->seen[seat]);
}

static void double_collect_detach(struct snapshot_instance *inst, unsigned int seat)
{
	struct double_collect *dc = inst->priv;

	snapshot_arena_return(&inst->arena, dc->seen[seat], seen_size(inst));
}

static int double_collect_init(struct snapshot_instance *inst)
{
	struct double_collect *dc = snapshot_arena_alloc(&inst->arena, 1, sizeof(*dc), GFP_KERNEL);

	if (IS_ERR(dc))
		return PTR_ERR(dc);
	inst->priv = dc;
	dc->slot_size = ALIGN(sizeof(struct slot) + 3 * sizeof(u64) * inst->p.width,
			      SMP_CACHE_BYTES);
	dc->slots = snapshot_arena_alloc(&inst->arena, inst->p.nr_slots, dc->slot_size, GFP_KERNEL);
	return PTR_ERR_OR_ZERO(dc->slots);
}

static u64 double_collect_update_bound(const struct snapshot_instance *inst)
{
	return 2 + inst->p.width;
}

static u64 double_collect_scan_bound(const struct snapshot_instance *inst)
{
	return (1ULL + inst->p.width) * inst->p.nr_slots * MAX_COLLECTS;
}

static struct snapshot_engine snapshot_double_collect = {
	.name		= "double-collect",
	.owner		= THIS_MODULE,
	.traits		= (SNAPSHOT_ALL_PROMISES & ~SNAPSHOT_WAIT_FREE) | SNAPSHOT_READ_WRITE,
	.max_slots	= 16384,
	.max_seats	= MAX_SCANNERS,
	.update_cost	= "O(1)",
	.scan_cost	= "O(n)-or-EAGAIN",
	.init		= double_collect_init,
	.attach		= double_collect_attach,
	.detach		= double_collect_detach,
	.update		= double_collect_update,
	.scan		= double_collect_scan,
	.update_bound	= double_collect_update_bound,
	.scan_bound	= double_collect_scan_bound,
};

module_snapshot_engine(snapshot_double_collect);

MODULE_DESCRIPTION("Snapshot engine: collect until two collects agree");
MODULE_LICENSE("GPL");
