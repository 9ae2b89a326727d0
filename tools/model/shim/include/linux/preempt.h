/* SPDX-License-Identifier: GPL-2.0-only */
/* A process never leaves its CPU, and shares it with no other. */
#ifndef _SHIM_LINUX_PREEMPT_H
#define _SHIM_LINUX_PREEMPT_H

#include <linux/compiler.h>

#define preempt_disable()		barrier()
#define preempt_enable()		barrier()
#define preempt_disable_notrace()	barrier()
#define preempt_enable_notrace()	barrier()

#define in_task()			true
#define in_nmi()			shim_in_nmi()

#endif /* _SHIM_LINUX_PREEMPT_H */
