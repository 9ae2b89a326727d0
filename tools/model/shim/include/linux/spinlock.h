/* SPDX-License-Identifier: GPL-2.0-only */
/* A raw spinlock, and types that an object holds but no code here may use. */
#ifndef _SHIM_LINUX_SPINLOCK_H
#define _SHIM_LINUX_SPINLOCK_H

#include <linux/atomic.h>
#include <linux/irqflags.h>
#include <linux/kernel.h>
#include <linux/processor.h>

struct kref {};
struct lock_class_key {};
struct notifier_block {};

struct raw_spinlock {
	atomic_t held;
};

#define raw_spinlock_t	struct raw_spinlock
#define __RAW_SPIN_LOCK_UNLOCKED(...)	{}
#define raw_spin_lock_init(lock)	(*(lock) = (raw_spinlock_t){})
#define raw_spin_unlock(lock)		atomic_set_release(&(lock)->held, 0)
#define lockdep_set_class(...)		barrier()

static inline void raw_spin_lock(raw_spinlock_t *lock)
{
	while (atomic_xchg_acquire(&lock->held, 1))
		cpu_relax();
}

static inline unsigned long raw_spin_lock_irq(raw_spinlock_t *lock)
{
	unsigned long flags = shim_irq_save();

	raw_spin_lock(lock);
	return flags;
}

static inline void raw_spin_unlock_irqrestore(raw_spinlock_t *lock, unsigned long flags)
{
	raw_spin_unlock(lock);
	shim_irq_restore(flags);
}

#define raw_spin_lock_irqsave(lock, flags)	((flags) = raw_spin_lock_irq(lock))
#define raw_spin_unlock_irq(lock)		raw_spin_unlock_irqrestore(lock, 0)

#define spinlock_t		raw_spinlock_t
#define __SPIN_LOCK_UNLOCKED	__RAW_SPIN_LOCK_UNLOCKED
#define spin_lock_irq		raw_spin_lock_irq
#define spin_unlock_irq		raw_spin_unlock_irq
#define spin_lock_irqsave	raw_spin_lock_irqsave
#define spin_unlock_irqrestore	raw_spin_unlock_irqrestore

#endif /* _SHIM_LINUX_SPINLOCK_H */
