// SPDX-License-Identifier: GPL-2.0-only
/*
 * Block-update: the locking baseline of Riany, Shavit and Touitou, "Towards a
 * Practical Snapshot Algorithm", section 6.1. Scanners raise a counting
 * semaphore while they collect, and updaters back off at random until it is
 * clear. Scanners that overlap can keep updaters waiting for ever.
 *
 * Departures:
 *
 * - An updater raises a flag before it tests the semaphore, and a scanner waits
 *   for that flag. Otherwise an update could pass the test and land in the
 *   middle of a collect.
 * - A scan keeps interrupts off, since an updater that interrupted or preempted
 *   it would wait for ever.
 * - An NMI never waits, for the same reason: its scan fails with -EAGAIN, and
 *   its update is dropped.
 */
#include <linux/cache.h>
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/irqflags.h>
#include <linux/kernel.h>
#include <linux/preempt.h>
#include <linux/processor.h>
#include <linux/snapshot/engine.h>
#include <linux/snapshot/sc_word.h>

/* The longest pause between two looks at the semaphore, in calls of cpu_relax(). */
#define MAX_BACKOFF	64

/* @words holds the row, and then the updater's private copy of it. @random is private. */
struct slot {
	unsigned int writing;
	u32 random;
	u64 words[];
};

struct block_update {
	char *slots;
	size_t slot_size;
	atomic_t scanners ____cacheline_aligned;
};

static struct slot *slot_at(const struct block_update *bu, unsigned int i)
{
	return (struct slot *)(bu->slots + i * bu->slot_size);
}

static void back_off(struct block_update *bu, struct slot *slot)
{
	unsigned int window = 1, pause;

	do {
		/* The kernel's generators take locks, and an update may not. */
		slot->random = slot->random * 1664525 + 1013904223;
		for (pause = 1 + (slot->random >> 16) % window; pause; pause--)
			cpu_relax();
		if (window < MAX_BACKOFF)
			window *= 2;
	} while (atomic_read(&bu->scanners));
}

static int block_update_update(struct snapshot_instance *inst, unsigned int nr,
			       const struct snapshot_change *change)
{
	struct block_update *bu = inst->priv;
	struct slot *slot = slot_at(bu, nr);
	size_t width = inst->p.width, i;
	u64 *own = slot->words + width;

	for (;;) {
		/* Either this updater sees the scanner, or the scanner sees the flag. */
		snapshot_sc_write(&slot->writing, 1);
		/* Acquire: the last scanner has read the row. Pairs with its decrement. */
		if (!atomic_read_acquire(&bu->scanners))
			break;
		snapshot_sc_write(&slot->writing, 0);
		if (in_nmi())
			return -EDEADLK;
		back_off(bu, slot);
	}

	snapshot_change_apply(change, own, width);
	for (i = 0; i < width; i++)
		WRITE_ONCE(slot->words[i], own[i]);
	/* The row is whole before the flag drops. Pairs with snapshot_sc_read() in collect(). */
	smp_store_release(&slot->writing, 0);
	return 0;
}

static int collect(const struct snapshot_instance *inst, u64 *rows)
{
	size_t width = inst->p.width, i;
	unsigned int nr;

	for (nr = 0; nr < inst->p.nr_slots; nr++, rows += width) {
		struct slot *slot = slot_at(inst->priv, nr);

		while (snapshot_sc_read(&slot->writing)) {
			if (in_nmi())
				return -EAGAIN;
			cpu_relax();
		}
		for (i = 0; i < width; i++)
			rows[i] = READ_ONCE(slot->words[i]);
	}
	return 0;
}

static int block_update_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner,
			     u64 *rows)
{
	struct block_update *bu = inst->priv;
	unsigned long flags;
	int err;

	/* The raw form, because the traced one has tracepoints, which may update. */
	raw_local_irq_save(flags);
	/* The count is out before any flag is read. Pairs with snapshot_sc_write(). */
	atomic_add_return(1, &bu->scanners);
	err = collect(inst, rows);
	/* Fully ordered: the rows are read before updaters resume. Pairs with their acquire. */
	atomic_add_return(-1, &bu->scanners);
	raw_local_irq_restore(flags);
	return err;
}

static int block_update_init(struct snapshot_instance *inst)
{
	struct block_update *bu = snapshot_arena_alloc(&inst->arena, 1, sizeof(*bu), GFP_KERNEL);
	unsigned int nr;

	if (IS_ERR(bu))
		return PTR_ERR(bu);
	inst->priv = bu;
	bu->slot_size = ALIGN(sizeof(struct slot) + 2 * sizeof(u64) * inst->p.width,
			      SMP_CACHE_BYTES);
	bu->slots = snapshot_arena_alloc(&inst->arena, inst->p.nr_slots, bu->slot_size, GFP_KERNEL);
	if (IS_ERR(bu->slots))
		return PTR_ERR(bu->slots);
	for (nr = 0; nr < inst->p.nr_slots; nr++)
		slot_at(bu, nr)->random = nr;
	return 0;
}

static struct snapshot_engine snapshot_block_update = {
	.name		= "block-update",
	.owner		= THIS_MODULE,
	.traits		= SNAPSHOT_LINEARIZABLE | SNAPSHOT_NOTHING_LOST,
	.max_slots	= 16384,
	.max_seats	= 128,
	.update_cost	= "unbounded",
	.scan_cost	= "unbounded",
	.init		= block_update_init,
	.update		= block_update_update,
	.scan		= block_update_scan,
};

module_snapshot_engine(snapshot_block_update);

MODULE_DESCRIPTION("Snapshot engine: scanners block updaters");
MODULE_LICENSE("GPL");
