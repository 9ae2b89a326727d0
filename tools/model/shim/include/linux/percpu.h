/* SPDX-License-Identifier: GPL-2.0-only */
/* A per-CPU allocation is one block, with the CPUs' copies a stride apart. */
/* checkpatch: ignore MACRO_ARG_REUSE,COMPLEX_MACRO (it defines the kernel's own macros) */
#ifndef _SHIM_LINUX_PERCPU_H
#define _SHIM_LINUX_PERCPU_H

#include <linux/cache.h>
#include <linux/cpumask.h>
#include <linux/preempt.h>
#include <linux/slab.h>
#include <linux/smp.h>

void *shim_alloc_percpu(size_t size);

/* While this is set, an allocation fails unless it insists. */
extern bool shim_short_of_memory;

#define __alloc_percpu_gfp(size, align, gfp) \
	((void)(align), \
	 shim_short_of_memory && (gfp) & __GFP_NORETRY ? NULL : shim_alloc_percpu(size))
#define alloc_percpu(type)	((type *)shim_alloc_percpu(sizeof(type)))
#define free_percpu		shim_free

/* A static one has room for 256 CPUs, this far apart. An initializer is copied to them all. */
#define SHIM_PERCPU_SHIFT	15
#define DECLARE_PER_CPU(type, name)	extern typeof(type) name
#define DEFINE_PER_CPU(type, name)							\
	char name##_copies[256 << SHIM_PERCPU_SHIFT] __aligned(64);			\
	DECLARE_PER_CPU(type, name) __attribute__((__alias__(#name "_copies")));	\
	static typeof(type) name##_first;						\
	static void __attribute__((constructor, no_sanitize_thread)) name##_fill(void)	\
	{										\
		for (size_t at = 0; at < sizeof(name##_copies); at += BIT(SHIM_PERCPU_SHIFT)) \
			*(typeof(type) *)&name##_copies[at] = name##_first;		\
	}										\
	static typeof(type) name##_first

/* As in the kernel, @p is evaluated once: it may be a marked load. */
#define per_cpu_ptr(p, cpu) ({							\
	unsigned long __base = (unsigned long)(p);				\
										\
	(typeof(p))(__base + shim_percpu_offset((void *)__base, cpu));		\
})

#ifndef raw_cpu_ptr
#define raw_cpu_ptr(p)		per_cpu_ptr(p, raw_smp_processor_id())
#endif
#define per_cpu(x, cpu)		(*per_cpu_ptr(&(x), cpu))
#define this_cpu_ptr		raw_cpu_ptr
#define this_cpu_read(x)		READ_ONCE(*raw_cpu_ptr(&(x)))
#define this_cpu_write(x, value) WRITE_ONCE(*raw_cpu_ptr(&(x)), value)
#define this_cpu_cmpxchg(x, old, new) cmpxchg_local(raw_cpu_ptr(&(x)), old, new)
#define __this_cpu_read		this_cpu_read
#define this_cpu_add(x, n) ({				\
	typeof(x) *__word = raw_cpu_ptr(&(x));		\
							\
	if (sizeof(x) == sizeof(u64))			\
		snapshot_add_u64(*__word, n);		\
	else						\
		snapshot_add_u32(*__word, n);		\
})

#endif /* _SHIM_LINUX_PERCPU_H */
