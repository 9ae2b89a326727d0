/* SPDX-License-Identifier: GPL-2.0-only */
/* All memory comes zeroed, and aligned to a cache line. */
#ifndef _SHIM_LINUX_SLAB_H
#define _SHIM_LINUX_SLAB_H

#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/overflow.h>
#include <linux/string.h>

void *shim_alloc(size_t size);
void shim_free(const void *p);

#define kzalloc(size, gfp)	((void)(gfp), shim_alloc(size))
#define kcalloc(n, size, gfp)	kzalloc(size_mul(n, size), gfp)
#define kzalloc_node(size, gfp, node) ((void)(node), kzalloc(size, gfp))
#define kmalloc			kzalloc
#define kvzalloc		kzalloc
#define kvcalloc		kcalloc
#define kfree			shim_free
#define kvfree			shim_free

#endif /* _SHIM_LINUX_SLAB_H */
