/* SPDX-License-Identifier: GPL-2.0-only */
/* checkpatch: ignore MACRO_ARG_REUSE (it defines the kernel's own macros) */
#ifndef _SHIM_LINUX_CPUMASK_H
#define _SHIM_LINUX_CPUMASK_H

#include <linux/atomic.h>
#include <linux/bits.h>

#define CONFIG_SMP	1
#define CONFIG_NR_CPUS	16384

/* It is 1 until it is set, which must come before any per-CPU allocation. */
extern unsigned int nr_cpu_ids;

#define num_possible_cpus()		nr_cpu_ids
#define num_online_cpus()		nr_cpu_ids
#define cpu_possible(cpu)		((cpu) < nr_cpu_ids)
#define cpu_online			cpu_possible
#define for_each_possible_cpu(cpu)	for ((cpu) = 0; (cpu) < nr_cpu_ids; (cpu)++)

struct cpumask {
	unsigned long bits[CONFIG_NR_CPUS / BITS_PER_LONG];
};

/* It has CPU 0 alone. See <linux/cpuhotplug.h>. */
extern const struct cpumask shim_boot_cpu;

#define cpu_online_mask			(&shim_boot_cpu)
#define cpumask_bits(mask)		((mask)->bits)
#define cpumask_test_and_set_cpu(cpu, mask) \
	((void)shim_fetch_or(&(mask)->bits[BIT_WORD(cpu)], BIT_MASK(cpu), __ATOMIC_SEQ_CST))
#define cpumask_test_cpu(cpu, mask)	(READ_ONCE((mask)->bits[BIT_WORD(cpu)]) & BIT_MASK(cpu))
#define cpumask_set_cpu(cpu, mask) \
	((void)shim_fetch_or(&(mask)->bits[BIT_WORD(cpu)], BIT_MASK(cpu), __ATOMIC_RELAXED))
#define cpumask_clear_cpu(cpu, mask) \
	((void)shim_fetch_and(&(mask)->bits[BIT_WORD(cpu)], ~BIT_MASK(cpu), __ATOMIC_RELAXED))
#define for_each_cpu(cpu, mask) \
	for ((cpu) = 0; ((cpu) = shim_next_cpu(cpu, mask)) < nr_cpu_ids; (cpu)++)

static inline unsigned int shim_next_cpu(unsigned int cpu, const struct cpumask *mask)
{
	while (cpu < nr_cpu_ids && !(READ_ONCE(mask->bits[BIT_WORD(cpu)]) & BIT_MASK(cpu)))
		cpu++;
	return cpu;
}

static inline unsigned int cpumask_weight(const struct cpumask *mask)
{
	unsigned int n = 0;

	for (unsigned int cpu = 0; cpu < nr_cpu_ids; cpu += BITS_PER_LONG)
		n += __builtin_popcountl(READ_ONCE(mask->bits[BIT_WORD(cpu)]));
	return n;
}

#endif /* _SHIM_LINUX_CPUMASK_H */
