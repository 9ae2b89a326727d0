// SPDX-License-Identifier: GPL-2.0-only
/* Running an engine on abstract slots: what objects, the tests and the benchmarks share. */
#include <linux/errno.h>
#include <linux/export.h>
#include <linux/irqflags.h>
#include <linux/snapshot/engine.h>
#include <linux/string.h>

static const char *refusal(const struct snapshot_engine *engine, const struct snapshot_params *p)
{
	if (p->nr_slots > engine->max_slots)
		return "it serves fewer CPUs or slots than that";
	if (p->nr_seats > engine->max_seats)
		return "it serves fewer views than that";
	if (p->nmi && !(engine->traits & SNAPSHOT_NMI_UPDATES))
		return "its updates cannot be interrupted, so it cannot take them from NMIs";
	if (p->limit && !(engine->traits & (SNAPSHOT_LIMITED_USE | SNAPSHOT_THRESHOLD)))
		return "it is not a limited-use engine, so it takes no limit";
	return NULL;
}

/**
 * snapshot_instance_init() - start an engine on a set of slots
 * @inst: the instance to fill in
 * @engine: the algorithm, which the caller keeps a reference to
 * @params: its shape
 *
 * Return: 0, -EINVAL, -EOPNOTSUPP or -ENOMEM. After a failure, nothing needs
 * freeing and &snapshot_instance.why names the cause.
 */
int snapshot_instance_init(struct snapshot_instance *inst, const struct snapshot_engine *engine,
			   const struct snapshot_params *params)
{
	int err;

	*inst = (struct snapshot_instance){ .engine = engine, .p = *params };
	if (!params->nr_slots || !params->width) {
		inst->why = "it needs at least one slot and one field";
		return -EINVAL;
	}
	inst->why = refusal(engine, params);
	if (inst->why)
		return -EOPNOTSUPP;

	if (!inst->p.nr_seats)
		inst->p.nr_seats = engine->default_seats ?: engine->max_seats;

	err = engine->init(inst);
	if (!err) {
		if (!inst->p.limit)
			inst->p.limit = engine->default_limit;
		return 0;
	}

	snapshot_arena_release(&inst->arena);
	if (err == -E2BIG) {
		inst->why = "it would need more than 256 MiB";
		return -EOPNOTSUPP;
	}
	if (!inst->why)
		inst->why = "out of memory";
	return err;
}
EXPORT_SYMBOL_GPL(snapshot_instance_init);

/**
 * snapshot_instance_destroy() - free an instance's memory
 * @inst: an instance with no scanner attached and no operation under way
 */
void snapshot_instance_destroy(struct snapshot_instance *inst)
{
	snapshot_arena_release(&inst->arena);
}
EXPORT_SYMBOL_GPL(snapshot_instance_destroy);

/**
 * snapshot_instance_attach() - give a scanner a seat
 * @inst: the instance
 * @scanner: the identity to fill in
 * @seat: a seat that no other scanner has
 * @gfp: allocation flags
 *
 * Return: 0; -EBUSY if there is no such seat, or its memory would pass the
 * arena's cap; or -ENOMEM.
 */
int snapshot_instance_attach(struct snapshot_instance *inst, struct snapshot_scanner *scanner,
			     unsigned int seat, gfp_t gfp)
{
	int err;

	if (seat >= inst->p.nr_seats)
		return -EBUSY;

	*scanner = (struct snapshot_scanner){ .seat = seat };
	err = inst->engine->attach ? inst->engine->attach(inst, seat, gfp) : 0;
	return err == -E2BIG ? -EBUSY : err;
}
EXPORT_SYMBOL_GPL(snapshot_instance_attach);

/**
 * snapshot_instance_detach() - free a scanner's seat
 * @inst: the instance
 * @scanner: a scanner that is not scanning
 */
void snapshot_instance_detach(struct snapshot_instance *inst, struct snapshot_scanner *scanner)
{
	if (inst->engine->detach)
		inst->engine->detach(inst, scanner->seat);
}
EXPORT_SYMBOL_GPL(snapshot_instance_detach);

/**
 * snapshot_instance_update() - update a slot by the path that a CPU would take
 * @inst: the instance
 * @slot: a slot that only the caller, and what interrupts it, updates
 * @change: the update
 *
 * This is the one way to an engine's update, for objects too.
 *
 * Return: 0, or the engine's negative errno if it dropped the update.
 */
int snapshot_instance_update(struct snapshot_instance *inst, unsigned int slot,
			     const struct snapshot_change *change)
{
	unsigned long flags;
	int err;

	if ((inst->engine->traits & SNAPSHOT_INLINE_ROWS) && change->op == SNAPSHOT_OP_ADD &&
	    snapshot_row_try_add(inst->p.rows[slot], inst->p.epoch, change->deltas, change->n))
		return 0;

	/* The raw form, because the traced one has tracepoints of its own. */
	raw_local_irq_save(flags);
	err = inst->engine->update(inst, slot, change);
	raw_local_irq_restore(flags);
	return err;
}
EXPORT_SYMBOL_GPL(snapshot_instance_update);

/**
 * snapshot_change_apply() - apply an update to a private copy of a row
 * @change: the update
 * @row: the row's values, changed in place
 * @width: how many there are
 */
void snapshot_change_apply(const struct snapshot_change *change, u64 *row, unsigned int width)
{
	unsigned int i;

	switch (change->op) {
	case SNAPSHOT_OP_ADD:
		for (i = 0; i < change->n; i++)
			row[change->deltas[i].field] += change->deltas[i].delta;
		break;
	case SNAPSHOT_OP_SET:
		memcpy(row, change->values, width * sizeof(*row));
		break;
	case SNAPSHOT_OP_MODIFY:
		change->fn(row + change->first, change->arg);
		break;
	}
}
EXPORT_SYMBOL_GPL(snapshot_change_apply);
