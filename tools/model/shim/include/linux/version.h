/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SHIM_LINUX_VERSION_H
#define _SHIM_LINUX_VERSION_H

/* checkpatch: ignore LINUX_VERSION_CODE (it defines that) */
#define KERNEL_VERSION(a, b, c)	(((a) << 16) + ((b) << 8) + (c))
#define LINUX_VERSION_CODE	KERNEL_VERSION(6, 12, 0)

#endif /* _SHIM_LINUX_VERSION_H */
