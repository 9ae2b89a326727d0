// SPDX-License-Identifier: GPL-2.0-only
/* What a test wants of percpu_counter, and no system call gives. Each parameter is a request. */
#include <linux/backing-dev-defs.h>
#include <linux/io_uring_types.h>
#include <linux/module.h>
#include <linux/sched/signal.h>
#include <linux/stop_machine.h>

#ifdef percpu_counter_init_lazy
#define BYTES_ON_A_CPU			16
#else
#define BYTES_ON_A_CPU			4
#define percpu_counter_is_spread(c)	percpu_counter_initialized(c)
#define percpu_counter_spread(...)	0
#endif

static unsigned long counters, disks;
module_param(counters, ulong, 0);
MODULE_PARM_DESC(counters, "The address of the list of all counters with per-CPU memory");
module_param(disks, ulong, 0);
MODULE_PARM_DESC(disks, "The address of bdi_list");

static int get_spread(char *text, const struct kernel_param *kp)
{
	return sysfs_emit(text, "%d\n", percpu_counter_is_spread(current->mm->rss_stat));
}

static int set_spread(const char *text, const struct kernel_param *kp)
{
	return percpu_counter_spread(current->mm->rss_stat, GFP_KERNEL);
}

module_param_call(spread, set_spread, get_spread, NULL, 0600);
MODULE_PARM_DESC(spread, "Whether the caller's RSS counters have spread. A write spreads them");

/* A CPU that has gone offline stays in this mask, so it does no harm. */
static int fill_masks(const char *text, const struct kernel_param *kp)
{
	cpumask_andnot(&__cpu_dying_mask, cpu_possible_mask, cpu_online_mask);
	return 0;
}

module_param_call(fill_masks, fill_masks, NULL, NULL, 0200);
MODULE_PARM_DESC(fill_masks, "A write makes the stock kernel's sums visit every possible CPU");

/* @seen counts those that the series makes lazy, and @spread those of them that have spread. */
struct census {
	size_t listed, seen, spread;
};

static void see(struct census *c, struct percpu_counter *group, int nr)
{
	c->seen += nr;
	c->spread += nr * percpu_counter_is_spread(group);
}

/* The machine is stopped, so no list changes and nothing is freed. */
static int take_census(void *data)
{
	struct task_struct *process, *thread;
	struct backing_dev_info *bdi;
	struct bdi_writeback *wb;
	struct census *c = data;

	c->listed = list_count_nodes((struct list_head *)counters);
	guard(rcu)();
	for_each_process_thread(process, thread) {
		if (thread == process && process->mm)
			see(c, process->mm->rss_stat, NR_MM_COUNTERS);
		if (thread->io_uring)
			see(c, &thread->io_uring->inflight, 1);
	}
	list_for_each_entry_rcu(bdi, (struct list_head *)disks, bdi_list) {
		list_for_each_entry_rcu(wb, &bdi->wb_list, bdi_node) {
			see(c, wb->stat, NR_WB_STAT_ITEMS);
			see(c, &wb->completions.events, 1);
			see(c, &wb->memcg_completions.events, wb != &bdi->wb);
		}
	}
	return 0;
}

static int get_census(char *text, const struct kernel_param *kp)
{
	struct census c = {};

	if (!counters || !disks)
		return -ENXIO;
	stop_machine(take_census, &c, NULL);
	return sysfs_emit(text, "%zu %zu %zu %zu\n", c.listed, c.listed * BYTES_ON_A_CPU, c.seen,
			  c.spread);
}

module_param_call(census, NULL, get_census, NULL, 0400);
MODULE_PARM_DESC(census, "Counters with per-CPU memory, its bytes, and lazy ones: all, and spread");

MODULE_DESCRIPTION("Look into percpu_counters, on the stock kernel and on the converted one");
MODULE_LICENSE("GPL");
