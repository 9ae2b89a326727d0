// SPDX-License-Identifier: GPL-2.0-only
/*
 * The generalized counter of Aspnes, Attiya, Censor-Hillel and Ellen,
 * "Limited-Use Atomic Snapshots with Polylogarithmic Step Complexity", section 4:
 * a snapshot of each slot's contribution, in which every view is kept as its sum.
 */
#include <linux/err.h>
#include <linux/kernel.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/snapshot/counter.h>

#include "../algos/study/lib/maxtree.h"
#include "this_cpu.h"

struct snapshot_counter {
	struct snapshot_arena arena;
	struct snapshot_maxtree tree;
	u64 contributions[];	/* Each is private to its slot. */
};

/**
 * snapshot_counter_create() - make a counter that reads 0
 * @nr_slots: adders that can work at once; nr_cpu_ids for the per-CPU form
 * @limit: adds that it takes, from all slots together. Those under way when the
 *	limit is reached, at most @nr_slots - 1, succeed too.
 *
 * Context: Process context; sleeps.
 * Return: the counter, or an error pointer: -EINVAL if an argument is 0; -E2BIG
 * for more than %SNAPSHOT_COUNTER_MAX_SLOTS, or more than 256 MiB; or -ENOMEM.
 */
struct snapshot_counter *snapshot_counter_create(unsigned int nr_slots, unsigned int limit)
{
	struct snapshot_counter *counter;
	int err;

	BUILD_BUG_ON(SNAPSHOT_COUNTER_MAX_SLOTS > SNAPSHOT_MAXTREE_SLOTS);
	if (!nr_slots || !limit)
		return ERR_PTR(-EINVAL);
	if (nr_slots > SNAPSHOT_COUNTER_MAX_SLOTS)
		return ERR_PTR(-E2BIG);
	counter = kvzalloc(struct_size(counter, contributions, nr_slots), GFP_KERNEL);
	if (!counter)
		return ERR_PTR(-ENOMEM);

	counter->tree = (struct snapshot_maxtree){ nr_slots, 1, limit, .sums = true };
	err = snapshot_maxtree_init(&counter->tree, &counter->arena);
	if (!err)
		return counter;
	kvfree(counter);
	return ERR_PTR(err);
}
EXPORT_SYMBOL_GPL(snapshot_counter_create);

/**
 * snapshot_counter_destroy() - free a counter
 * @counter: one that nobody is using; NULL and error pointers are ignored
 *
 * Context: May sleep.
 */
void snapshot_counter_destroy(struct snapshot_counter *counter)
{
	if (IS_ERR_OR_NULL(counter))
		return;
	might_sleep();
	snapshot_arena_release(&counter->arena);
	kvfree(counter);
}
EXPORT_SYMBOL_GPL(snapshot_counter_destroy);

/**
 * snapshot_counter_add() - add to a counter
 * @counter: the counter
 * @slot: a slot that nobody else is using
 * @delta: what to add; the total wraps at 64 bits
 *
 * Context: Any.
 * Return: 0; or, with the counter unchanged, -EINVAL if there is no such slot
 * and -EOVERFLOW if the counter is spent.
 */
int snapshot_counter_add(struct snapshot_counter *counter, unsigned int slot, s64 delta)
{
	if (slot >= counter->tree.nr_slots)
		return -EINVAL;
	/* A tree that refuses this sum refuses all later ones, so it need not be taken back. */
	counter->contributions[slot] += delta;
	return snapshot_maxtree_update(&counter->tree, slot, &counter->contributions[slot]);
}
EXPORT_SYMBOL_GPL(snapshot_counter_add);

/**
 * snapshot_counter_add_this_cpu() - add to a counter through this CPU's slot
 * @counter: a counter with a slot for each CPU, added to only in this way
 * @delta: what to add
 *
 * Context: Any but NMI. Interrupts are off throughout.
 * Return: as for snapshot_counter_add(); or -EDEADLK in an NMI.
 */
int snapshot_counter_add_this_cpu(struct snapshot_counter *counter, s64 delta)
{
	return on_this_cpu(snapshot_counter_add, counter, delta);
}
EXPORT_SYMBOL_GPL(snapshot_counter_add_this_cpu);

/**
 * snapshot_counter_read() - read a counter, spent or not
 * @counter: the counter
 *
 * Context: Any.
 * Return: the sum of all adds that had succeeded at one instant.
 */
s64 snapshot_counter_read(const struct snapshot_counter *counter)
{
	return snapshot_maxtree_sum(&counter->tree, snapshot_maxtree_version(&counter->tree));
}
EXPORT_SYMBOL_GPL(snapshot_counter_read);

MODULE_DESCRIPTION("Limited-use counters with polylogarithmic steps");
MODULE_LICENSE("GPL");
