/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _LINUX_PERCPU_TOTAL_H
#define _LINUX_PERCPU_TOTAL_H

/**
 * DOC: percpu_total
 *
 * A percpu_total is one signed 64-bit number that many CPUs add to. Each CPU keeps a
 * small part to itself, and moves that to a shared count when it reaches the *batch*.
 * There are three ways to look at the number:
 *
 * - percpu_total_read() loads the shared count. It is off by less than the batch for
 *   each CPU that is online, or still going offline.
 * - percpu_total_sum() visits each CPU, and gives a value that the number really had.
 * - percpu_total_compare() and percpu_total_limited_add() read where that is enough,
 *   and sum where it is not.
 *
 * A *lazy* counter starts *quiet*: it has no per-CPU memory, and each add goes atomically
 * to the shared count, which is then the whole number. It *spreads* to per-CPU memory
 * by itself once CPUs contend for it. Use that where counters come in thousands::
 *
 *	err = percpu_total_init_lazy(&user->pages, 0, GFP_KERNEL_ACCOUNT);
 *
 *	if (!percpu_total_limited_add(&user->pages, user->quota, nr))
 *		return -EDQUOT;
 *	percpu_total_sub(&user->pages, nr);
 *
 *	percpu_total_destroy(&user->pages);
 *
 * Adds, sums and comparisons work in any context but NMI. Two counters are two
 * instants: their sums need not agree with each other.
 */

#include <linux/list.h>
#include <linux/minmax.h>
#include <linux/percpu.h>
#include <linux/smp.h>
#include <linux/spinlock.h>

/* The batch of percpu_total_add_local(). */
#define PERCPU_TOTAL_LOCAL_BATCH	INT_MAX

/**
 * struct percpu_total - one number, with cheap adds and an exact sum
 *
 * Its members are private. Once it is set up it must not be copied or moved.
 */
struct percpu_total {
	/* private: */
	raw_spinlock_t lock;	/* Sums, folds and spreading take turns under it. */
	u32 epoch;		/* Each sum moves it on. */
	union {			/* The shared count. BPF programs read it as an s64, by name. */
		s64 count;
		atomic64_t shared;
	};
	unsigned long state;	/* The per-CPU address, or who added last; 0 if not set up. */
	union {
		struct list_head list;	/* Spread: on the list that a dead CPU is folded by. */
		struct {		/* Quiet: who is to pay, and its place in its array. */
			struct obj_cgroup *payer;
			u32 index, nr;
		};
	};
};

/* The default batch: 32, or twice the most CPUs that have been online at once. */
extern int percpu_total_batch;

/* Each of these is described where it is defined. The macros below give short forms. */
int __percpu_total_init_many(struct percpu_total *t, s64 value, gfp_t gfp, u32 nr,
			     struct lock_class_key *key);
int __percpu_total_init_many_lazy(struct percpu_total *t, s64 value, gfp_t gfp, u32 nr,
				  struct lock_class_key *key);
int percpu_total_spread(struct percpu_total *t, gfp_t gfp);
bool percpu_total_is_spread(const struct percpu_total *t);
void percpu_total_destroy_many(struct percpu_total *t, u32 nr);
void percpu_total_set(struct percpu_total *t, s64 value);
void percpu_total_add(struct percpu_total *t, s64 amount);
void percpu_total_add_batch(struct percpu_total *t, s64 amount, s32 batch);
void percpu_total_sync(struct percpu_total *t);
s64 __percpu_total_sum(struct percpu_total *t);
int __percpu_total_compare(struct percpu_total *t, s64 rhs, s32 batch);
bool __percpu_total_limited_add(struct percpu_total *t, s64 limit, s64 amount, s32 batch);

/* Each place that sets up counters has a lock class of its own. */
#define __percpu_total_key()	({ static struct lock_class_key __key; &__key; })

/* Set up one counter or an array. They give 0 or -ENOMEM, and the lazy ones always 0. */
#define percpu_total_init_many(t, value, gfp, nr) \
	__percpu_total_init_many(t, value, gfp, nr, __percpu_total_key())
#define percpu_total_init_many_lazy(t, value, gfp, nr) \
	__percpu_total_init_many_lazy(t, value, gfp, nr, __percpu_total_key())
#define percpu_total_init(t, value, gfp)	percpu_total_init_many(t, value, gfp, 1)
#define percpu_total_init_lazy(t, value, gfp)	percpu_total_init_many_lazy(t, value, gfp, 1)

/* False if it is zeroed or destroyed, or if setting it up failed. */
static inline bool percpu_total_initialized(struct percpu_total *t)
{
	return READ_ONCE(t->state);
}

#define percpu_total_destroy(t)		percpu_total_destroy_many(t, 1)
#define percpu_total_sum(t)		__percpu_total_sum(t)

/* The calls with the default batch. */
#define percpu_total_sub(t, amount)	percpu_total_add(t, -(s64)(amount))
#define percpu_total_inc(t)		percpu_total_add(t, 1)
#define percpu_total_dec(t)		percpu_total_add(t, -1)
#define percpu_total_compare(t, rhs)	__percpu_total_compare(t, rhs, percpu_total_batch)
#define percpu_total_limited_add(t, limit, amount) \
	__percpu_total_limited_add(t, limit, amount, percpu_total_batch)

/* Adds that hardly ever take the lock, for a counter that is summed and never read. */
#define percpu_total_add_local(t, amount) \
	percpu_total_add_batch(t, amount, PERCPU_TOTAL_LOCAL_BATCH)
#define percpu_total_sub_local(t, amount)	percpu_total_add_local(t, -(s64)(amount))

/**
 * percpu_total_read() - get the number roughly, from no other CPU's memory
 * @t: the counter
 *
 * This is a plain load, since on some 32-bit machines an atomic one takes a lock. So
 * on 32 bits it can be torn, if both halves of the count are changing.
 *
 * Context: Any.
 * Return: the shared count. It can be negative when the number is not, unless @t is quiet.
 */
static inline s64 percpu_total_read(struct percpu_total *t)
{
	return READ_ONCE(t->count);
}

/* These two give 0 in place of a negative number. */
static inline s64 percpu_total_read_positive(struct percpu_total *t)
{
	return max_t(s64, percpu_total_read(t), 0);
}

static inline s64 percpu_total_sum_positive(struct percpu_total *t)
{
	return max_t(s64, percpu_total_sum(t), 0);
}

#endif /* _LINUX_PERCPU_TOTAL_H */
