/* SPDX-License-Identifier: GPL-2.0-only */
/* Internal: what the files of percpu_snapshot have in common. snapshot_core.c has a map. */
#ifndef _LINUX_SNAPSHOT_CORE_H
#define _LINUX_SNAPSHOT_CORE_H

#include <linux/percpu_snapshot.h>
#include <linux/slab.h>
#include <linux/snapshot/compat.h>

/* In a counter's @scans, above the count: a reset or a set is under way. */
#define SNAPSHOT_RESETTING	BIT(30)

/*
 * A wide counter's totals do not fit on the stack, so it has two rows of them here.
 *
 * @turn:	0, or 1 plus the CPU whose turn it is to sum
 * @rows:	the first is for the sum that has the turn, and the second for a set
 */
struct percpu_snapshot_wide {
	atomic_t turn;
	u64 rows[];
};

/*
 * A lazy counter's part in the slab. With two fields and the counter's struct, it fills 128 bytes.
 *
 * @locked:	held by the writer of @bank, and guards @credit and @since
 * @credit:	how many more updates there may be before the counter is busy
 * @since:	when the first of those updates came, in jiffies
 * @refused:	it could not spread, not long ago
 * @embedded:	this is part of the allocation that holds the counter's struct
 * @payer:	the cgroup that is charged for spreading, or NULL
 * @bank:	the one that all CPUs share until the counter spreads
 */
struct percpu_snapshot_lazy {
	atomic_t locked;
	int credit;
	u32 since;
	bool refused, embedded;
	struct obj_cgroup *payer;
	struct snapshot_bank bank;
};

/* Set up what every kind of counter has. After a failure, @ps is zeroed. */
static inline int percpu_snapshot_prepare(struct percpu_snapshot *ps, unsigned int nr_fields,
					  unsigned int max_fields, gfp_t gfp)
{
	*ps = (struct percpu_snapshot){};
	if (!nr_fields || nr_fields > max_fields)
		return -EINVAL;
	if (nr_fields > PERCPU_SNAPSHOT_MAX_FIELDS) {
		ps->wide = kzalloc(struct_size(ps->wide, rows, 2 * nr_fields), gfp);
		if (!ps->wide)
			return -ENOMEM;
	}
	ps->nr_fields = nr_fields;
	return 0;
}

/* As much alignment as wastes nothing. A bank of two fields then has a cache line to itself. */
static inline void __percpu *percpu_snapshot_alloc_banks(size_t size, gfp_t gfp)
{
	return __alloc_percpu_gfp(size, min_t(size_t, size & -size, SMP_CACHE_BYTES), gfp);
}

/* A bank with no fields, whose epoch is odd. Nothing is ever added to it. */
DECLARE_PER_CPU(struct snapshot_bank, percpu_snapshot_decoy);

/* The CPUs' banks, which hold the counts. NULL for a lazy counter that has not spread. */
static __always_inline struct snapshot_bank __percpu *
percpu_snapshot_banks(const struct percpu_snapshot *ps)
{
	struct snapshot_bank __percpu *banks = READ_ONCE(ps->banks);

	if (ps->kind == PERCPU_SNAPSHOT_BATCHED)
		return ps->batched->banks;
	return banks == &percpu_snapshot_decoy ? NULL : banks;
}

/* These are in snapshot_lazy.c. */
extern struct percpu_spreader percpu_snapshot_spreader;
void percpu_snapshot_lazy_destroy(struct percpu_snapshot *ps);

void percpu_snapshot_unload(void);

#endif /* _LINUX_SNAPSHOT_CORE_H */
