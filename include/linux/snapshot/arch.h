/* SPDX-License-Identifier: GPL-2.0-only */
/* Internal: what the update path may assume of the processor and the compiler. */
#ifndef _LINUX_SNAPSHOT_ARCH_H
#define _LINUX_SNAPSHOT_ARCH_H

#include <linux/atomic.h>
#include <linux/build_bug.h>
#include <linux/compiler.h>
#include <linux/types.h>

/*
 * A full barrier, for the places that need one only where a store can reach
 * some CPUs before it reaches others. x86 and arm64 are multi-copy atomic:
 * once a second CPU has seen a store, all have. Every architecture that is not
 * known to be so pays for the barrier. The second form also orders loads everywhere.
 */
#if defined(CONFIG_X86) || defined(CONFIG_ARM64)
#define snapshot_mb_unless_mca()	barrier()
#define snapshot_mb_or_rmb()		smp_rmb() /* Each use names its partner. */
#else
#define snapshot_mb_unless_mca()	smp_mb() /* Each use names its partner. */
#define snapshot_mb_or_rmb()		smp_mb() /* Likewise. */
#endif

/*
 * How many stores a CPU can hold back while it runs ahead. No view depends on
 * this figure: it enters only the stated bound on a scan's steps.
 */
#ifndef SNAPSHOT_STORE_BUFFER
#define SNAPSHOT_STORE_BUFFER	256
#endif

/*
 * Two marked accesses: add to a u32 or u64 that has one writer, and compare a u64
 * with a value. No compiler folds READ_ONCE() or WRITE_ONCE() into arithmetic, so
 * x86-64 spells out the one instruction that does the same. Sanitizers cannot see
 * into that, and nor can a model, which defines SNAPSHOT_NO_ASM.
 *
 * checkpatch: ignore MACRO_ARG_REUSE (only one use is evaluated)
 */
#if defined(CONFIG_X86_64) && defined(__GCC_ASM_FLAG_OUTPUTS__) && !defined(SNAPSHOT_NO_ASM) && \
	!defined(CONFIG_KCSAN) && !defined(CONFIG_KASAN) && !defined(CONFIG_KMSAN)
#define snapshot_add_in_place(x, n) do {					\
	typeof(x) *__word = &(x);						\
										\
	if (sizeof(x) == sizeof(u64))						\
		asm volatile("addq %1, %0" : "+m" (*__word) : "er" ((u64)(n)));	\
	else									\
		asm volatile("addl %1, %0" : "+m" (*__word) : "ir" ((u32)(n)));	\
} while (0)

#define snapshot_differs(x, value) ({						\
	bool __ne;								\
										\
	BUILD_BUG_ON(sizeof(x) != sizeof(u64));					\
	asm volatile("cmpq %2, %1" : "=@ccne" (__ne) : "m" (x), "er" ((u64)(value))); \
	__ne;									\
})
#else
#define snapshot_add_in_place(x, n) do {					\
	typeof(x) *__word = &(x);						\
										\
	WRITE_ONCE(*__word, READ_ONCE(*__word) + (n));				\
} while (0)

#define snapshot_differs(x, value)	(READ_ONCE(x) != (value))
#endif

/* For a scratch array that is written before it is read, and too hot to be zeroed first. */
#if __has_attribute(__uninitialized__)
#define snapshot_not_zeroed		__attribute__((__uninitialized__))
#else
#define snapshot_not_zeroed
#endif

#endif /* _LINUX_SNAPSHOT_ARCH_H */
