// SPDX-License-Identifier: GPL-2.0-only
/*
 * The last view: a scan at panic, written to the kernel log. The other CPUs have
 * been stopped wherever they were, which a wait-free scan does not mind.
 */
#define pr_fmt(fmt) "snapshot: " fmt

#include <linux/cpumask.h>
#include <linux/err.h>
#include <linux/panic_notifier.h>
#include <linux/printk.h>

#include "object.h"

#define NEEDED		(SNAPSHOT_WAIT_FREE | SNAPSHOT_ANY_CONTEXT)
#define CPUS_PER_LINE	8

/* Past this many values only totals are written, lest the panic itself leave the log. */
#define MAX_VALUES	2048

static size_t put_value(char *to, size_t size, const struct snapshot_field *field, u64 value)
{
	return scnprintf(to, size, field->kind == SNAPSHOT_GAUGE ? "%lld" : "%llu", value);
}

static void print_field(const struct snapshot_view *view, unsigned int nr, bool rows)
{
	const struct snapshot_field *field = &view->object->fields[nr];
	const char *label = snapshot_log_name(view->object->name);
	char line[(CPUS_PER_LINE + 1) * sizeof(" cpu16383=-9223372036854775808")];
	unsigned int cpu, on_line = 0;
	size_t len;

	len = scnprintf(line, sizeof(line), " total=");
	len += put_value(line + len, sizeof(line) - len, field, snapshot_view_sum(view, nr));
	for_each_possible_cpu(cpu) {
		u64 value = snapshot_view_cpu(view, cpu)[nr];

		if (!rows || !value)
			continue;
		if (on_line++ == CPUS_PER_LINE) {
			pr_emerg("%s: %s%s\n", label, field->name, line);
			on_line = 1;
			len = 0;
		}
		len += scnprintf(line + len, sizeof(line) - len, " cpu%u=", cpu);
		len += put_value(line + len, sizeof(line) - len, field, value);
	}
	pr_emerg("%s: %s%s\n", label, field->name, line);
}

static int on_panic(struct notifier_block *block, unsigned long action, void *message)
{
	struct snapshot_object *obj = container_of(block, struct snapshot_object, panic);
	bool rows = snapshot_instance_words(&obj->inst) <= MAX_VALUES;
	int err = snapshot_scan(obj->last_view);
	unsigned int i;

	if (err) {
		pr_emerg("%s: no last view: %pe\n", snapshot_log_name(obj->name), ERR_PTR(err));
		return NOTIFY_DONE;
	}
	pr_emerg("%s: last view%s\n", snapshot_log_name(obj->name), rows ? "" : ", totals only");
	for (i = 0; i < obj->inst.p.width; i++)
		print_field(obj->last_view, i, rows);
	return NOTIFY_DONE;
}

/* Set a view aside now: nothing can be allocated in a panic. */
int snapshot_panic_add(struct snapshot_object *obj)
{
	const struct snapshot_engine *engine = obj->inst.engine;
	struct snapshot_view *view;

	if ((engine->traits & NEEDED) != NEEDED || obj->inst.p.nr_seats == 1) {
		pr_err("%s: engine %s cannot serve this config: %s\n", snapshot_log_name(obj->name),
		       engine->name, "a last view needs a wait-free scanner of its own");
		return -EOPNOTSUPP;
	}

	view = snapshot_view_alloc(&obj->s, GFP_KERNEL);
	if (IS_ERR(view))
		return PTR_ERR(view);
	obj->last_view = view;
	obj->panic.notifier_call = on_panic;
	/* Some notifiers halt or reset the machine. */
	obj->panic.priority = INT_MAX;
	atomic_notifier_chain_register(&panic_notifier_list, &obj->panic);
	return 0;
}

void snapshot_panic_remove(struct snapshot_object *obj)
{
	if (!obj->last_view)
		return;
	atomic_notifier_chain_unregister(&panic_notifier_list, &obj->panic);
	snapshot_view_free(obj->last_view);
}
