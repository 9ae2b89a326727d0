/* SPDX-License-Identifier: GPL-2.0-only */
/* The C library includes the system's header of this name, so this one extends it. */
#ifndef _SHIM_LINUX_LIMITS_H
#define _SHIM_LINUX_LIMITS_H

#include_next <linux/limits.h>
#include <limits.h>
#include <stdint.h>

#define U16_MAX		UINT16_MAX
#define U32_MAX		UINT32_MAX
#define U64_MAX		(~0ULL)
#define S64_MAX		__LONG_LONG_MAX__

#endif /* _SHIM_LINUX_LIMITS_H */
