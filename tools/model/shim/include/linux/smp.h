/* SPDX-License-Identifier: GPL-2.0-only */
/* A simulated process is the CPU of its number. Every native thread is CPU 0. */
#ifndef _SHIM_LINUX_SMP_H
#define _SHIM_LINUX_SMP_H

#include <linux/compiler.h>

#define raw_smp_processor_id()	shim_cpu()
#define smp_processor_id()	raw_smp_processor_id()

#define cpu_relax()	shim_relax()
#define prefetch(p)	__builtin_prefetch(p)

#define cpu_to_node(cpu)	((void)(cpu), 0)

/* A test that brings up CPUs while others run must replace this. */
#define kick_all_cpus_sync()	barrier()

#endif /* _SHIM_LINUX_SMP_H */
