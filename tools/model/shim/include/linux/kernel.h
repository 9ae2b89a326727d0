/* SPDX-License-Identifier: GPL-2.0-only */
/* Arithmetic, assertions and other small things. ../../aliases leads more headers here. */
/* checkpatch: ignore AVOID_BUG,MACRO_ARG_PRECEDENCE,MACRO_ARG_REUSE (the kernel's own macros) */
#ifndef _SHIM_LINUX_KERNEL_H
#define _SHIM_LINUX_KERNEL_H

#include <assert.h>
#include <linux/bitops.h>
#include <linux/compiler.h>
#include <linux/errno.h>
#include <linux/limits.h>
#include <linux/smp.h>
#include <stdio.h>
#include <stdlib.h>

#define ARRAY_SIZE(a)		(sizeof(a) / sizeof(*(a)))
#define container_of(p, type, member) ((type *)((char *)(p) - offsetof(type, member)))

#define DIV_ROUND_UP(n, d)	(((n) + (d) - 1) / (d))
#define ALIGN(n, to)		(((n) + (to) - 1) & ~((typeof(n))(to) - 1))

#define __shim_pick(a, op, b, x, y) ({ __auto_type x = (a); __auto_type y = (b); x op y ? x : y; })
#define shim_pick_n(a, op, b, n) __shim_pick(a, op, b, __x##n, __y##n)
#define shim_pick(a, op, b, n)	shim_pick_n(a, op, b, n)
#define min(a, b)		shim_pick(a, <, b, __COUNTER__)
#define max(a, b)		shim_pick(a, >, b, __COUNTER__)
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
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

#define check_add_overflow(a, b, sum)		__builtin_add_overflow(a, b, sum)
#define check_mul_overflow(a, b, product)	__builtin_mul_overflow(a, b, product)

static inline size_t size_add(size_t a, size_t b)
{
	return check_add_overflow(a, b, &a) ? SIZE_MAX : a;
}

static inline size_t size_mul(size_t a, size_t b)
{
	return check_mul_overflow(a, b, &a) ? SIZE_MAX : a;
}

#define struct_size(p, member, n)	size_add(sizeof(*(p)), size_mul(n, sizeof(*(p)->member)))

#define PAGE_SIZE		4096UL
#define totalram_pages()	(1UL << 20)

/* There is no log, but the format is checked. */
#define pr_err(...)	((void)sizeof(printf(__VA_ARGS__)))
#define pr_info_once	pr_err

/* checkpatch: ignore MACRO_ARG_UNUSED (the swap function must be NULL) */
#define sort_r(base, n, size, compare, swap, priv) \
	qsort_r(base, n, size, (int (*)(const void *, const void *, void *))(compare), priv)

/* checkpatch: ignore LINUX_VERSION_CODE (it defines that) */
#define KERNEL_VERSION(a, b, c)	(((a) << 16) + ((b) << 8) + (c))
#define LINUX_VERSION_CODE	KERNEL_VERSION(6, 12, 0)

#endif /* _SHIM_LINUX_KERNEL_H */
