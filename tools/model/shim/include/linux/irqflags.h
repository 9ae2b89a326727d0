/* SPDX-License-Identifier: GPL-2.0-only */
/* checkpatch: ignore MACRO_ARG_UNUSED (stand-ins) */
#ifndef _SHIM_LINUX_IRQFLAGS_H
#define _SHIM_LINUX_IRQFLAGS_H

#include <linux/compiler.h>

#define raw_local_irq_save(flags)	((flags) = shim_irq_save())
#define raw_local_irq_restore(flags)	shim_irq_restore(flags)
#define local_irq_save			raw_local_irq_save
#define local_irq_restore		raw_local_irq_restore

#define lockdep_hardirqs_enabled()	false
#define lockdep_hardirqs_off(ip)	barrier()
#define lockdep_hardirqs_on_prepare()	barrier()
#define lockdep_hardirqs_on(ip)		barrier()

#endif /* _SHIM_LINUX_IRQFLAGS_H */
