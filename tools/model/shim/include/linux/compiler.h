/* SPDX-License-Identifier: GPL-2.0-only */
/* checkpatch: ignore COMPLEX_MACRO,DATA_RACE,IS_ENABLED_CONFIG,MACRO_ARG_UNUSED (stand-ins) */
#ifndef _SHIM_LINUX_COMPILER_H
#define _SHIM_LINUX_COMPILER_H

#include <linux/types.h>

#ifndef __always_inline
#define __always_inline		inline __attribute__((__always_inline__))
#endif
#define noinline		__attribute__((__noinline__))
#define notrace
#define fallthrough		__attribute__((__fallthrough__))
#define __aligned(n)		__attribute__((__aligned__(n)))
#define __printf(f, a)		__attribute__((__format__(printf, f, a)))
#define __noreturn		__attribute__((__noreturn__))
#define __must_check		__attribute__((__warn_unused_result__))
#define __maybe_unused		__attribute__((__unused__))
#define __constructor		__attribute__((__constructor__))
#define __cold
#define __force
#define __percpu
#define __rcu
#define __read_mostly

#define SMP_CACHE_BYTES			64
#define L1_CACHE_BYTES			SMP_CACHE_BYTES
#define ____cacheline_aligned		__aligned(SMP_CACHE_BYTES)
#define ____cacheline_aligned_in_smp	____cacheline_aligned

#define likely(x)		__builtin_expect(!!(x), 1)
#define unlikely(x)		__builtin_expect(!!(x), 0)
#define barrier()		__asm__ __volatile__("" : : : "memory")
#define data_race(x)		(x)

/* True for an option that is defined as 1. */
#define SHIM_ENABLED_1			0,
#define shim_second(first, second, ...)	second
#define shim_enabled_args(maybe_first)	shim_second(maybe_first 1, 0)
#define shim_enabled(value)		shim_enabled_args(SHIM_ENABLED_##value)
#define IS_ENABLED(option)		shim_enabled(option)

#define __packed		__attribute__((__packed__))
#define __stringify_1(x)	#x
#define __stringify(x)		__stringify_1(x)
#define SHIM_HERE		__FILE__ ":" __stringify(__LINE__)

/* The type of @x without its qualifiers. */
#define shim_typeof(x)		typeof(((void)0, (x)))

#include <asm/shim.h>

#define READ_ONCE(x)		shim_load(&(x), __ATOMIC_RELAXED)
#define __READ_ONCE		READ_ONCE
#define WRITE_ONCE(x, value)	shim_store(&(x), value, __ATOMIC_RELAXED)

#endif /* _SHIM_LINUX_COMPILER_H */
