/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Internal: every difference between the kernels that snapshot builds for, from 6.1 on.
 *
 * checkpatch: ignore LINUX_VERSION_CODE,CONSTANT_COMPARISON,SPACING,MACRO_ARG_REUSE (its job)
 */
#ifndef _LINUX_SNAPSHOT_COMPAT_H
#define _LINUX_SNAPSHOT_COMPAT_H

#include <linux/types.h>
#include <linux/version.h>

/* For an array that is written before it is read, and too hot to be zeroed. Early 6.1 lacks it. */
#ifndef __uninitialized
#define __uninitialized
#endif

/* The attribute that a bin_attribute's callbacks are given. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 16, 0)
#define SNAPSHOT_BIN_ATTR	const struct bin_attribute
#else
#define SNAPSHOT_BIN_ATTR	struct bin_attribute
#endif

/* What follows the task in a probe of sched_process_exit. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 16, 0)
#define SNAPSHOT_EXIT_PROBE_ARGS	, bool group_dead
#else
#define SNAPSHOT_EXIT_PROBE_ARGS
#endif

/* The flags in a probe of task_newtask. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 18, 0)
#define SNAPSHOT_CLONE_FLAGS	u64
#else
#define SNAPSHOT_CLONE_FLAGS	unsigned long
#endif

/* What comes before the previous parameter in a KUnit case's generator of parameters. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 18, 0)
#define SNAPSHOT_KUNIT_GENERATOR_ARG	struct kunit *test,
#else
#define SNAPSHOT_KUNIT_GENERATOR_ARG
#endif

/* Set up a timer on the monotonic clock. The caller includes <linux/hrtimer.h>. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 13, 0)
#define snapshot_hrtimer_setup(timer, fn, mode)	hrtimer_setup(timer, fn, CLOCK_MONOTONIC, mode)
#else
#define snapshot_hrtimer_setup(timer, fn, mode) do {		\
	struct hrtimer *__timer = (timer);			\
								\
	hrtimer_init(__timer, CLOCK_MONOTONIC, mode);		\
	__timer->function = (fn);				\
} while (0)
#endif

/* The system's workqueue whose work may run on any CPU. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 17, 0)
#define snapshot_unbound_wq	system_dfl_wq
#else
#define snapshot_unbound_wq	system_unbound_wq
#endif

/* For older kernels. The caller includes <linux/percpu.h> first, and needs no new *@old. */
#if defined(this_cpu_cmpxchg) && !defined(this_cpu_try_cmpxchg)
#define this_cpu_try_cmpxchg(x, old, new)	(this_cpu_cmpxchg(x, *(old), new) == *(old))
#endif

#if defined(__CPUHOTPLUG_H) && LINUX_VERSION_CODE < KERNEL_VERSION(6, 10, 0)
#include <linux/cpu.h>

/* Many of these kernels do not call @up for the CPUs that are online, for CPUHP_BP_PREPARE_DYN. */
static inline int snapshot_cpuhp_setup_state(enum cpuhp_state kind, const char *name,
					     int (*up)(unsigned int), int (*down)(unsigned int))
{
	int state, cpu, err = 0;

	if (kind != CPUHP_BP_PREPARE_DYN)
		return cpuhp_setup_state(kind, name, up, down);
	cpus_read_lock();
	state = cpuhp_setup_state_nocalls_cpuslocked(kind, name, up, down);
	for_each_online_cpu(cpu)
		err = state < 0 ? state : err ?: up(cpu);
	if (err && state >= 0)
		cpuhp_remove_state_nocalls_cpuslocked(state);
	cpus_read_unlock();
	return err ?: state;
}

#define cpuhp_setup_state	snapshot_cpuhp_setup_state
#endif

/* Whether kernel memory is charged to cgroups yet. The caller includes <linux/memcontrol.h>. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 3, 0)
#define snapshot_kmem_online	memcg_kmem_online
#else
#define snapshot_kmem_online	memcg_kmem_enabled
#endif

/* A cgroup's obj_cgroup. The caller includes <linux/memcontrol.h>, and holds rcu_read_lock(). */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(7, 1, 0)
#define snapshot_obj_cgroup_of(memcg)	rcu_dereference((memcg)->nodeinfo[numa_node_id()]->objcg)
#elif defined(CONFIG_SLOB)
#define snapshot_obj_cgroup_of(memcg)	((void)(memcg), NULL)
#else
#define snapshot_obj_cgroup_of(memcg)	rcu_dereference((memcg)->objcg)
#endif

#if defined(CONFIG_MEMCG) && defined(_LINUX_MEMCONTROL_H) && defined(_LINUX_SCHED_MM_H)
/* get_obj_cgroup_from_current(), which modules cannot call. For the root it gives NULL. */
static inline struct obj_cgroup *snapshot_get_obj_cgroup(void)
{
	struct mem_cgroup *chosen = set_active_memcg(NULL), *mine, *memcg;
	struct obj_cgroup *objcg = NULL;

	set_active_memcg(chosen);
	mine = chosen || in_task() ? get_mem_cgroup_from_mm(NULL) : NULL;
	rcu_read_lock();
	for (memcg = mine; !objcg && memcg && memcg->css.parent; memcg = parent_mem_cgroup(memcg)) {
		objcg = snapshot_obj_cgroup_of(memcg);
		if (objcg && !percpu_ref_tryget(&objcg->refcnt))
			objcg = NULL;
	}
	rcu_read_unlock();
	mem_cgroup_put(mine);
	return objcg;
}

#define snapshot_obj_cgroup_is_root(objcg)	(!(objcg))
#endif

/* What follows the device in a class_interface's callbacks. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 4, 0)
#define SNAPSHOT_CLASS_INTERFACE_ARG
#else
#define SNAPSHOT_CLASS_INTERFACE_ARG	, struct class_interface *interface
#endif

/* Whether /proc/diskstats counts a request. From 6.13 on, a passthrough command may count. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 13, 0)
#define snapshot_rq_has_io_stat(rq)	((rq)->rq_flags & RQF_IO_STAT)
#else
#define snapshot_rq_has_io_stat(rq) \
	({ struct request *__rq = (rq);	\
	   (__rq->rq_flags & RQF_IO_STAT) && !blk_rq_is_passthrough(__rq); })
#endif

/* Whether this is the stable release @a.@b.@c, or a later one of @a.@b. */
#define SNAPSHOT_STABLE_FROM(a, b, c) \
	(LINUX_VERSION_CODE >= KERNEL_VERSION(a, b, c) && \
	 LINUX_VERSION_CODE <= KERNEL_VERSION(a, b, 255))

/*
 * Whether a disk's in_flight counters hold its requests, from their creation to their end.
 * No header shows the commit, "block: support to account io_ticks precisely".
 */
#define SNAPSHOT_KERNEL_COUNTS_REQUESTS						\
	(LINUX_VERSION_CODE >= KERNEL_VERSION(6, 9, 3) ||			\
	 SNAPSHOT_STABLE_FROM(6, 8, 12) || SNAPSHOT_STABLE_FROM(6, 6, 33) ||	\
	 SNAPSHOT_STABLE_FROM(6, 1, 93))

/*
 * Whether they hold those of its partitions too. Nor does a header show that one,
 * "block: propagate in_flight to whole disk on partition I/O".
 */
#define SNAPSHOT_DISK_COUNTS_PARTITIONS	(LINUX_VERSION_CODE >= KERNEL_VERSION(7, 2, 0))

/* A disk that is never added. Failure is NULL or an error pointer. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 9, 0)
#define snapshot_alloc_disk()		blk_alloc_disk(NULL, NUMA_NO_NODE)
#else
#define snapshot_alloc_disk()		blk_alloc_disk(NUMA_NO_NODE)
#endif

#endif /* _LINUX_SNAPSHOT_COMPAT_H */
