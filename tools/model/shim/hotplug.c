// SPDX-License-Identifier: GPL-2.0-only
/* CPUs that come and go. */
#include <linux/cpuhotplug.h>

const struct cpumask shim_boot_cpu = { { 1 } };
unsigned int shim_late_cpus;
int (*shim_cpu_up)(unsigned int cpu), (*shim_cpu_down)(unsigned int cpu);

int cpuhp_setup_state(int state, const char *name, int (*up)(unsigned int cpu), void *down)
{
	int err = 0;

	shim_cpu_up = up;
	shim_cpu_down = down;
	for (unsigned int cpu = 0; !err && cpu + shim_late_cpus < nr_cpu_ids; cpu++)
		err = up(cpu);
	return err ?: state;
}
