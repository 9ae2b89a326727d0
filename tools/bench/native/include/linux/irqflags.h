/* SPDX-License-Identifier: GPL-2.0-only */
/* All that x86 does to mask interrupts, but for cli and sti, which userspace may not run. */
#ifndef _SNAPSHOT_BENCH_IRQFLAGS_H
#define _SNAPSHOT_BENCH_IRQFLAGS_H

#include_next <linux/irqflags.h>

#ifdef CONFIG_X86_64
#include <linux/bug.h>

#undef raw_local_irq_save
#undef raw_local_irq_restore

static __always_inline unsigned long bench_read_flags(void)
{
	unsigned long flags;

	asm volatile("pushf; pop %0" : "=r" (flags) : : "memory");
	return flags;
}

static __always_inline void raw_local_irq_restore(unsigned long flags)
{
	barrier();
	if (unlikely(!(flags & 0x200)))
		shim_bug(SHIM_HERE);
}

#define raw_local_irq_save(flags)	((flags) = bench_read_flags())
#endif

#endif /* _SNAPSHOT_BENCH_IRQFLAGS_H */
