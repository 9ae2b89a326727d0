// SPDX-License-Identifier: GPL-2.0-only
/* Loading and unloading snapshot.ko. This alone knows all of its parts. */
#include <linux/init.h>
#include <linux/module.h>
#include <linux/percpu_spread.h>
#include <linux/snapshot/core.h>
#include <linux/snapshot/share.h>
#include <linux/snapshot/version.h>

#include "algos/builtin.h"
#include "observers/system.h"
#include "sysfs/sysfs.h"

/* These have no owner: their module cannot go while any of its callers is there. */
static int __init register_engines(void)
{
	struct snapshot_engine *const builtin[] = SNAPSHOT_BUILTIN_ENGINES;
	size_t i;
	int err = 0;

	for (i = 0; !err && i < ARRAY_SIZE(builtin); i++)
		err = snapshot_engine_register(builtin[i]);
	return err;
}

/* If the counters are built into the kernel, they start by themselves and never stop. */
static int __init start_counters(void)
{
	int err;

	if (IS_ENABLED(CONFIG_PERCPU_SNAPSHOT))
		return 0;
	err = percpu_total_load();
	if (err)
		return err;
	err = snapshot_cpus_init();
	if (err)
		percpu_total_unload();
	return err;
}

static void stop_counters(void)
{
	if (IS_ENABLED(CONFIG_PERCPU_SNAPSHOT))
		return;
	percpu_snapshot_unload();
	snapshot_cpus_exit();
	percpu_total_unload();
}

static int __init snapshot_init(void)
{
	int err;

	err = start_counters();
	if (err)
		return err;

	err = register_engines() ?: snapshot_files_init();
	if (err)
		goto exit_core;

	err = snapshot_system_init();
	if (!err)
		return 0;

	snapshot_files_exit();
exit_core:
	stop_counters();
	return err;
}
subsys_initcall(snapshot_init);

static void __exit snapshot_exit(void)
{
	snapshot_system_exit();
	snapshot_files_exit();
	stop_counters();
}
module_exit(snapshot_exit);

MODULE_DESCRIPTION("Wait-free snapshots of per-CPU counters");
MODULE_LICENSE("GPL");
MODULE_VERSION(SNAPSHOT_VERSION);
