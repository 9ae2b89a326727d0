// SPDX-License-Identifier: GPL-2.0-only
/* Each object's engine statistics and memory, under /sys/kernel/debug/snapshot. */
#include <linux/debugfs.h>
#include <linux/seq_file.h>

#include "sysfs.h"

static struct dentry *root_dir;

static int stats_show(struct seq_file *m, void *unused)
{
	struct snapshot_object *obj = m->private;
	struct snapshot_usage usage = snapshot_usage(obj);

	seq_printf(m, "engine %s\n", obj->inst.engine->name);
	seq_printf(m, "scans %lu\n", usage.stats.scans);
	seq_printf(m, "helps %lu\n", usage.stats.helps);
	seq_printf(m, "failed_sc %lu\n", usage.stats.failed_sc);
	seq_printf(m, "retries %lu\n", usage.stats.retries);
	seq_printf(m, "dropped_updates %lu\n", atomic_long_read(&obj->dropped));
	seq_printf(m, "views %u\n", usage.nr_views);
	seq_printf(m, "payload_bytes %zu\n", snapshot_instance_words(&obj->inst) * sizeof(u64));
	seq_printf(m, "per_cpu_bytes %zu\n", obj->per_cpu_bytes);
	seq_printf(m, "memory_bytes %zu\n", usage.bytes);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(stats);

struct dentry *snapshot_debugfs_add(struct snapshot_object *obj)
{
	static atomic_t serial;
	char unnamed[24];
	struct dentry *dir;

	/* No object's name has a space. */
	if (!obj->name)
		snprintf(unnamed, sizeof(unnamed), "unnamed %u", atomic_inc_return(&serial));
	dir = debugfs_create_dir(obj->name ?: unnamed, root_dir);
	debugfs_create_file("stats", 0400, dir, obj, &stats_fops);
	return dir;
}

void __init snapshot_debugfs_init(void)
{
	root_dir = debugfs_create_dir("snapshot", NULL);
}

void snapshot_debugfs_exit(void)
{
	debugfs_remove(root_dir);
}
