/* SPDX-License-Identifier: GPL-2.0-only */
/* One hotplug state: the last that was set up. */
#ifndef _SHIM_LINUX_CPUHOTPLUG_H
#define _SHIM_LINUX_CPUHOTPLUG_H

#include <linux/cpumask.h>

#define CPUHP_BP_PREPARE_DYN	1

/* This many of the last CPUs are offline when the state is set up, and wait for shim_cpu_up(). */
extern unsigned int shim_late_cpus;
extern int (*shim_cpu_up)(unsigned int cpu), (*shim_cpu_down)(unsigned int cpu);

int cpuhp_setup_state(int state, const char *name, int (*up)(unsigned int cpu), void *down);

static inline void cpuhp_remove_state_nocalls(int state)
{
}

#endif /* _SHIM_LINUX_CPUHOTPLUG_H */
