/* SPDX-License-Identifier: GPL-2.0-only */
/* Internal: what percpu_snapshot may assume of the processor and the compiler. */
#ifndef _LINUX_SNAPSHOT_ARCH_H
#define _LINUX_SNAPSHOT_ARCH_H

#include <linux/atomic.h>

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
 * Wrap this round each 64-bit atomic that is relied on as a full barrier. With
 * CONFIG_GENERIC_ATOMIC64 those are made of a lock and an unlock, which earlier
 * stores and later loads can both move inside, and so pass each other.
 */
#define snapshot_fully_ordered(atomic64_op) ({				\
	s64 __value;							\
									\
	if (IS_ENABLED(CONFIG_GENERIC_ATOMIC64))			\
		smp_mb(); /* locked-atomics: before the lock. */	\
	__value = (atomic64_op);					\
	if (IS_ENABLED(CONFIG_GENERIC_ATOMIC64))			\
		smp_mb(); /* locked-atomics: after the unlock. */	\
	__value;							\
})

/*
 * Add to a word that has one writer, and readers elsewhere. No compiler folds READ_ONCE()
 * or WRITE_ONCE() into arithmetic, so x86-64 spells out the one instruction that does the
 * same. Sanitizers cannot see into that, so they get the C form.
 *
 * checkpatch: ignore MACRO_ARG_REUSE (the word's name has no side effects)
 */
#if defined(CONFIG_X86_64) && !defined(CONFIG_KCSAN) && !defined(CONFIG_KASAN) && \
	!defined(CONFIG_KMSAN) && !defined(SNAPSHOT_NO_ASM)
#define snapshot_add_u64(x, n)	({ asm volatile("addq %1, %0" : "+m" (x) : "er" ((u64)(n))); })
#define snapshot_add_u32(x, n)	({ asm volatile("addl %1, %0" : "+m" (x) : "ir" ((u32)(n))); })
#else
#define snapshot_add_u64(x, n)	WRITE_ONCE(x, READ_ONCE(x) + (n))
#define snapshot_add_u32	snapshot_add_u64
#endif

#endif /* _LINUX_SNAPSHOT_ARCH_H */
