/* SPDX-License-Identifier: GPL-2.0-only */
/* Every module is linked in, and starts before main() and any other constructor. */
/* checkpatch: ignore AVOID_BUG,EXPORT_SYMBOL,MACRO_ARG_UNUSED (stand-ins) */
#ifndef _SHIM_LINUX_MODULE_H
#define _SHIM_LINUX_MODULE_H

#include <linux/kernel.h>

struct module;

#define THIS_MODULE		((struct module *)NULL)
#define __init
#define __exit

#define SHIM_NOTHING		_Static_assert(1, "")
#define EXPORT_SYMBOL(name)	SHIM_NOTHING
#define EXPORT_SYMBOL_GPL(name)	SHIM_NOTHING
#define MODULE_DESCRIPTION(text) SHIM_NOTHING
#define MODULE_LICENSE(text)	SHIM_NOTHING
#define MODULE_PARM_DESC(...)	SHIM_NOTHING
#define module_param(...)	SHIM_NOTHING
#define module_param_named(...)	SHIM_NOTHING

#define module_init(fn)							\
	static void __attribute__((__constructor__(101))) shim_init_##fn(void) \
	{								\
		BUG_ON(fn());						\
	}								\
	SHIM_NOTHING
#define module_exit(fn)		static void (*const shim_exit_##fn)(void) __maybe_unused = fn

#endif /* _SHIM_LINUX_MODULE_H */
