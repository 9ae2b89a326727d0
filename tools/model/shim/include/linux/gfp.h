/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SHIM_LINUX_GFP_H
#define _SHIM_LINUX_GFP_H

#include <linux/types.h>

#define GFP_KERNEL	0U
#define GFP_NOWAIT	0U
#define GFP_ATOMIC	0U
#define __GFP_NORETRY	0x100U
#define __GFP_DIRECT_RECLAIM	0U
#define __GFP_NOWARN	0U
#define __GFP_ACCOUNT	0U
#define GFP_KERNEL_ACCOUNT	0U

#define gfpflags_allow_blocking(gfp)	((void)(gfp), true)

#endif /* _SHIM_LINUX_GFP_H */
