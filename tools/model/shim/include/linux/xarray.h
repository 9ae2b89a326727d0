/* SPDX-License-Identifier: GPL-2.0-only */
/* An array of one value. It is indexed by cgroup, and there are none. */
/* checkpatch: ignore MACRO_ARG_UNUSED (it defines the kernel's own macros) */
#ifndef _SHIM_LINUX_XARRAY_H
#define _SHIM_LINUX_XARRAY_H

#include <linux/spinlock.h>

/* All arrays are this one, so that a run can start afresh. */
extern struct shim_xarray {
	raw_spinlock_t lock;
	void *entry;
} shim_xarray;

#define DEFINE_XARRAY_FLAGS(name, flags)	struct shim_xarray *const name = &shim_xarray
#define xa_lock_irqsave(xa, flags)		raw_spin_lock_irqsave(&(*(xa))->lock, flags)
#define xa_unlock_irqrestore(xa, flags)		raw_spin_unlock_irqrestore(&(*(xa))->lock, flags)
#define xa_load(xa, index)			READ_ONCE((*(xa))->entry)
#define __xa_store(xa, index, new, gfp)		({ WRITE_ONCE((*(xa))->entry, new); NULL; })
#define xa_mk_value(value)			((void *)(value))
#define xa_to_value(entry)			((unsigned long)(entry))
#define xa_is_err(entry)			((entry) != NULL)

#endif /* _SHIM_LINUX_XARRAY_H */
