/* SPDX-License-Identifier: GPL-2.0-only */
/* checkpatch: ignore MEMORY_BARRIER (it defines the kernel's own macros) */
#ifndef _SHIM_LINUX_ATOMIC_H
#define _SHIM_LINUX_ATOMIC_H

#include <linux/compiler.h>

#define smp_load_acquire(p)		shim_load(p, __ATOMIC_ACQUIRE)
#define smp_store_release(p, value)	shim_store(p, value, __ATOMIC_RELEASE)
#define smp_mb()			shim_mb()
#define smp_rmb()			shim_order(__ATOMIC_ACQUIRE)
#define smp_wmb()			shim_order(__ATOMIC_RELEASE)
#define smp_store_mb(x, value)		({ WRITE_ONCE(x, value); shim_mb(); })
#define smp_mb__before_atomic()		shim_mb_at_atomic()
#define smp_mb__after_atomic()		shim_mb_at_atomic()

#define xchg(p, value)			shim_xchg(p, value, __ATOMIC_SEQ_CST)
#define cmpxchg(p, old, new)		shim_cmpxchg(p, old, new, __ATOMIC_SEQ_CST)
#define cmpxchg_relaxed(p, old, new)	shim_cmpxchg(p, old, new, __ATOMIC_RELAXED)
#define cmpxchg_local(p, old, new)	shim_cmpxchg_local(p, old, new)

#define try_cmpxchg(p, oldp, new) ({					\
	typeof(oldp) __oldp = (oldp);					\
	typeof(*__oldp) __expected = *__oldp;				\
									\
	*__oldp = cmpxchg(p, __expected, new);				\
	*__oldp == __expected;						\
})

#define atomic_read(v)			READ_ONCE((v)->counter)
#define atomic_read_acquire(v)		shim_load(&(v)->counter, __ATOMIC_ACQUIRE)
#define atomic_set(v, n)		WRITE_ONCE((v)->counter, n)
#define atomic_set_release(v, n)	shim_store(&(v)->counter, n, __ATOMIC_RELEASE)
#define atomic_xchg(v, n)		xchg(&(v)->counter, n)
#define atomic_xchg_acquire(v, n)	shim_xchg(&(v)->counter, n, __ATOMIC_ACQUIRE)
#define atomic_xchg_relaxed(v, n)	shim_xchg(&(v)->counter, n, __ATOMIC_RELAXED)
#define atomic_cmpxchg_relaxed(v, o, n)	shim_cmpxchg(&(v)->counter, o, n, __ATOMIC_RELAXED)
#define atomic_cmpxchg(v, old, new)	cmpxchg(&(v)->counter, old, new)
#define atomic_try_cmpxchg(v, old, new)	try_cmpxchg(&(v)->counter, old, new)
#define atomic_fetch_add(n, v)		shim_fetch_add(&(v)->counter, n, __ATOMIC_SEQ_CST)
#define atomic_fetch_or(n, v)		shim_fetch_or(&(v)->counter, n, __ATOMIC_SEQ_CST)

#define atomic_add_return(n, v) ({					\
	typeof((v)->counter) __addend = (n);				\
									\
	atomic_fetch_add(__addend, v) + __addend;			\
})

#define atomic_sub_return(n, v)		atomic_add_return(-(s64)(n), v)
#define atomic_inc_return(v)		atomic_add_return(1, v)
#define atomic_dec_return(v)		atomic_add_return(-1, v)
#define atomic_add(n, v)		((void)shim_fetch_add(&(v)->counter, n, __ATOMIC_RELAXED))
#define atomic_sub(n, v)		atomic_add(-(s64)(n), v)
#define atomic_inc(v)			atomic_add(1, v)
#define atomic_dec(v)			atomic_add(-1, v)
#define atomic_or(n, v)			((void)shim_fetch_or(&(v)->counter, n, __ATOMIC_RELAXED))

#ifdef CONFIG_GENERIC_ATOMIC64
#define atomic64_read(v)		shim_load(&(v)->counter, SIM_LOCKED)
#define atomic64_read_acquire		atomic64_read
#define atomic64_set(v, n)		shim_store(&(v)->counter, n, SIM_LOCKED)
#define atomic64_set_release		atomic64_set
#else
#define atomic64_read			atomic_read
#define atomic64_read_acquire		atomic_read_acquire
#define atomic64_set			atomic_set
#define atomic64_set_release		atomic_set_release
#endif
#define atomic64_xchg			atomic_xchg
#define atomic64_cmpxchg		atomic_cmpxchg
#define atomic64_fetch_add		atomic_fetch_add
#define atomic64_add_return		atomic_add_return
#define atomic64_add			atomic_add
#define atomic64_inc			atomic_inc
#define atomic64_dec			atomic_dec
#define atomic64_or			atomic_or

#define atomic_long_read		atomic_read
#define atomic_long_set			atomic_set
#define atomic_long_add_return		atomic_add_return
#define atomic_long_add			atomic_add
#define atomic_long_sub			atomic_sub
#define atomic_long_inc			atomic_inc

#endif /* _SHIM_LINUX_ATOMIC_H */
