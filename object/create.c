// SPDX-License-Identifier: GPL-2.0-only
/* Creating and destroying objects: an engine, with a slot for each CPU. */
#define pr_fmt(fmt) "snapshot: " fmt

#include <linux/cpumask.h>
#include <linux/device.h>
#include <linux/err.h>
#include <linux/random.h>
#include <linux/slab.h>

#include "object.h"

static const struct snapshot_presenter *presenter;

/* Only while there is no object. */
void snapshot_set_presenter(const struct snapshot_presenter *new)
{
	presenter = new;
}

static struct snapshot_row __percpu *alloc_per_cpu(struct snapshot_object *obj, size_t size)
{
	obj->per_cpu_bytes += size;
	obj->bytes += size * num_possible_cpus();
	return __alloc_percpu(size, SMP_CACHE_BYTES);
}

/*
 * Per-CPU memory is on each CPU's own node, and outlives the CPU's going
 * offline. A CPU number that is not possible is left to the engine.
 */
static int alloc_rows(struct snapshot_object *obj, struct snapshot_params *p)
{
	unsigned int cpu;

	obj->s.rows = alloc_per_cpu(obj, snapshot_row_size(p->width, false));
	if (p->nmi)
		obj->nmi_rows = alloc_per_cpu(obj, snapshot_row_size(p->width, true));
	obj->row_table = kvcalloc(p->nr_slots, sizeof(*obj->row_table), GFP_KERNEL);
	if (!obj->s.rows || (p->nmi && !obj->nmi_rows) || !obj->row_table)
		return -ENOMEM;
	obj->per_cpu_bytes += sizeof(*obj->row_table);
	obj->bytes += p->nr_slots * sizeof(*obj->row_table);

	for_each_possible_cpu(cpu) {
		obj->row_table[cpu] = per_cpu_ptr(obj->s.rows, cpu);
		if (p->nmi)
			snapshot_row_set_nmi(obj->row_table[cpu], p->width,
					     per_cpu_ptr(obj->nmi_rows, cpu));
	}
	p->rows = obj->row_table;
	p->epoch = &obj->s.epoch;
	return 0;
}

/* For other engines the gate never opens, so the inline path needs no test of its own. */
static int alloc_closed_gates(struct snapshot_object *obj)
{
	unsigned int cpu;

	obj->s.rows = alloc_per_cpu(obj, sizeof(struct snapshot_row));
	if (!obj->s.rows)
		return -ENOMEM;
	for_each_possible_cpu(cpu)
		per_cpu_ptr(obj->s.rows, cpu)->gate = SNAPSHOT_GATE_SLOW;
	return 0;
}

static int start_engine(struct snapshot_object *obj, const struct snapshot_config *config)
{
	const struct snapshot_engine *engine = obj->inst.engine;
	struct snapshot_params p = {
		.nr_slots = nr_cpu_ids,
		.width = obj->s.nr_fields,
		.nr_seats = snapshot_seats_for(engine, config->nr_views),
		.limit = config->limit,
		.nmi = config->flags & SNAPSHOT_NMI,
	};
	int err;

	err = engine->traits & SNAPSHOT_INLINE_ROWS ? alloc_rows(obj, &p) : alloc_closed_gates(obj);
	if (err)
		return err;

	err = snapshot_instance_init(&obj->inst, engine, &p) ?: snapshot_seating_init(obj);
	if (err != -EOPNOTSUPP && err != -EBUSY)
		return err;
	pr_err("%s: engine %s cannot serve this config: %s\n", snapshot_log_name(obj->name),
	       engine->name, obj->inst.why ?: "it has no room for a scanner");
	return -EOPNOTSUPP;
}

/**
 * snapshot_create() - create an object, with every row at zero
 * @config: what to make; nothing in it is used after the call
 *
 * The cause of a failure goes to the kernel log.
 *
 * Context: May sleep, and may load the engine's module.
 * Return: the object, or an error pointer:
 *
 * * %-EINVAL - no fields or too many, an unknown flag or kind, a bad name,
 *   histogram or description, or two fields of one name
 * * %-EEXIST - the object's name is taken
 * * %-ENOENT - there is no such engine
 * * %-EPROBE_DEFER - the engine is not loaded, and the caller is an asynchronous
 *   probe; see snapshot_engine_get()
 * * %-EOPNOTSUPP - the engine cannot do what @config asks
 * * %-ENOMEM - out of memory
 */
struct snapshot *snapshot_create(const struct snapshot_config *config)
{
	const struct snapshot_engine *engine;
	struct snapshot_object *obj;
	int width, err;

	might_sleep();
	width = snapshot_config_check(config);
	if (width < 0)
		return ERR_PTR(width);

	engine = snapshot_engine_get(config->algo);
	if (IS_ERR(engine))
		return ERR_CAST(engine);

	obj = kzalloc(sizeof(*obj), GFP_KERNEL);
	if (!obj) {
		snapshot_engine_put(engine);
		return ERR_PTR(-ENOMEM);
	}
	obj->id = get_random_u64();
	obj->inst.engine = engine;
	obj->flags = config->flags;
	obj->bytes = sizeof(*obj);
	kref_init(&obj->ref);
	snapshot_misuse_init(obj);

	err = snapshot_layout_init(obj, config, width) ?: start_engine(obj, config);
	if (!err && config->last_view)
		err = snapshot_panic_add(obj);
	if (!err && presenter) {
		obj->shown = presenter->add(obj, config);
		err = PTR_ERR_OR_ZERO(obj->shown);
	}
	if (err) {
		snapshot_panic_remove(obj);
		snapshot_object_put(obj);
		return ERR_PTR(err);
	}
	return &obj->s;
}
EXPORT_SYMBOL_GPL(snapshot_create);

/**
 * snapshot_destroy() - destroy an object
 * @s: the object; NULL and error pointers are ignored
 *
 * No update may be under way or come later. The object's files and name go at
 * once. Views that remain can still be scanned, and its memory goes with the
 * last of them.
 *
 * Context: May sleep.
 */
void snapshot_destroy(struct snapshot *s)
{
	if (IS_ERR_OR_NULL(s))
		return;

	might_sleep();
	if (to_object(s)->shown)
		presenter->remove(to_object(s)->shown);
	snapshot_panic_remove(to_object(s));
	snapshot_misuse_stop(to_object(s));
	snapshot_object_put(to_object(s));
}
EXPORT_SYMBOL_GPL(snapshot_destroy);

static void devm_destroy(void *s)
{
	snapshot_destroy(s);
}

/**
 * devm_snapshot_create() - create an object that goes when its driver unbinds
 * @dev: the device that owns it
 * @config: as for snapshot_create()
 *
 * Context: May sleep.
 * Return: as for snapshot_create().
 */
struct snapshot *devm_snapshot_create(struct device *dev, const struct snapshot_config *config)
{
	struct snapshot *s = snapshot_create(config);
	int err;

	if (IS_ERR(s))
		return s;
	err = devm_add_action_or_reset(dev, devm_destroy, s);
	return err ? ERR_PTR(err) : s;
}
EXPORT_SYMBOL_GPL(devm_snapshot_create);
