/* SPDX-License-Identifier: GPL-2.0-only */
/* The native back end: real atomics, for real threads. Nothing stands in for masking interrupts. */
/* checkpatch: ignore ARCH_DEFINES,COMPLEX_MACRO,MACRO_ARG_REUSE,MACRO_ARG_UNUSED (stand-ins) */
#ifndef _SHIM_NATIVE_ASM_SHIM_H
#define _SHIM_NATIVE_ASM_SHIM_H

#if defined(__x86_64__) || defined(__i386__)
#define CONFIG_X86	1
#define shim_relax()	({ __asm__ __volatile__("pause" : : : "memory"); })
#else
#define shim_relax()	barrier()
#endif
#ifdef __aarch64__
#define CONFIG_ARM64	1
#endif
#ifdef __x86_64__
#define CONFIG_X86_64	1
#endif

#define shim_load(p, order)		__atomic_load_n(p, order)
#define shim_store(p, value, order)	__atomic_store_n(p, value, order)
#define shim_order(order)		({ barrier(); __atomic_thread_fence(order); barrier(); })

#ifdef __x86_64__
/* The kernel's choice. Some compilers would use the slower mfence. */
#define shim_mb()	__asm__ __volatile__("lock; addl $0, -4(%%rsp)" : : : "memory", "cc")
#else
#define shim_mb()	shim_order(__ATOMIC_SEQ_CST)
#endif

/* Every read-modify-write here is fully ordered. */
#define shim_mb_at_atomic()		barrier()
#define shim_cmpxchg(p, old, new, order) ({ __sync_val_compare_and_swap(p, old, new); })
#define shim_fetch_add(p, n, order)	__sync_fetch_and_add(p, n)
#define shim_fetch_or(p, n, order)	__sync_fetch_and_or(p, n)
#define shim_fetch_and(p, n, order)	__sync_fetch_and_and(p, n)
#define shim_xchg(p, value, order)	__atomic_exchange_n(p, value, __ATOMIC_SEQ_CST)

/* No interrupt can land between the load and the store. */
#define shim_cmpxchg_local(p, old, new) ({				\
	shim_typeof(*(p)) __found = shim_load(p, __ATOMIC_RELAXED);	\
									\
	if (__found == (old))						\
		shim_store(p, new, __ATOMIC_RELAXED);			\
	__found;							\
})

/* As far apart as the kernel's largest per-CPU allocation. */
#define shim_percpu_offset(p, cpu)	((unsigned long)(cpu) << SHIM_PERCPU_SHIFT)
#define shim_cpu()			({ 0; })
#define shim_in_nmi()			false

#define shim_irq_save()			({ barrier(); 0UL; })
#define shim_irq_restore(flags)		({ (void)(flags); barrier(); })

#endif /* _SHIM_NATIVE_ASM_SHIM_H */
