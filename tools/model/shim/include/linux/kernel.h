/* SPDX-License-Identifier: GPL-2.0-only */
/* Arithmetic and assertions. The kernel's smaller headers for these lead here. */
/* checkpatch: ignore AVOID_BUG,MACRO_ARG_REUSE (it defines the kernel's own macros) */
#ifndef _SHIM_LINUX_KERNEL_H
#define _SHIM_LINUX_KERNEL_H

#include <assert.h>
#include <linux/bitops.h>
#include <linux/compiler.h>
#include <linux/errno.h>
#include <linux/limits.h>
#include <linux/log2.h>
#include <linux/processor.h>

#define ARRAY_SIZE(a)		(sizeof(a) / sizeof(*(a)))
#define container_of(p, type, member) ((type *)((char *)(p) - offsetof(type, member)))

#define DIV_ROUND_UP(n, d)	(((n) + (d) - 1) / (d))
#define ALIGN(n, to)		(((n) + (to) - 1) & ~((typeof(n))(to) - 1))
#define round_up		ALIGN
#define roundup(n, to)		(DIV_ROUND_UP(n, to) * (to))
#define div_u64(n, d)		((u64)(n) / (u32)(d))
#define div64_u64(n, d)		((u64)(n) / (u64)(d))
#define lower_32_bits(n)	((u32)(n))
#define upper_32_bits(n)	((u32)((u64)(n) >> 32))

#define __shim_pick(a, op, b, x, y) ({ __auto_type x = (a); __auto_type y = (b); x op y ? x : y; })
#define shim_pick_n(a, op, b, n) __shim_pick(a, op, b, __x##n, __y##n)
#define shim_pick(a, op, b, n)	shim_pick_n(a, op, b, n)
#define min(a, b)		shim_pick(a, <, b, __COUNTER__)
#define max(a, b)		shim_pick(a, >, b, __COUNTER__)
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define clamp(n, low, high)	min(max(n, low), high)
#define swap(a, b)		({ typeof(a) __was = (a); (a) = (b); (b) = __was; })

#define might_sleep()		barrier()

/* A warning is as fatal as a bug. */
void __noreturn shim_bug(const char *where);

#define WARN_ON(condition)	({ if (condition) shim_bug(SHIM_HERE); false; })
#define WARN_ON_ONCE		WARN_ON
#define BUG_ON(condition)	((void)WARN_ON(condition))
#define BUILD_BUG_ON(condition)	_Static_assert(!(condition), #condition)

#undef static_assert
#define static_assert(condition, ...) _Static_assert(condition, #condition)

#endif /* _SHIM_LINUX_KERNEL_H */
