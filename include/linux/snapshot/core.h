/* SPDX-License-Identifier: GPL-2.0-only */
/* Internal: what the files that make up percpu_snapshot know of each other. */
#ifndef _LINUX_SNAPSHOT_CORE_H
#define _LINUX_SNAPSHOT_CORE_H

#include <linux/minmax.h>
#include <linux/percpu_snapshot.h>
#include <linux/snapshot/share.h>

/* In a counter's @scans, beside the count. */
#define PERCPU_SNAPSHOT_RESETTING	BIT(30)

/* More than 64 fields do not fit on the stack. The sum that has the @turn has the first row. */
struct percpu_snapshot_scratch {
	atomic_t turn;
	u64 rows[];
};

int percpu_snapshot_prepare(struct percpu_snapshot *ps, unsigned int nr_fields, gfp_t gfp);
bool percpu_snapshot_collect_field(struct percpu_snapshot *ps, u64 epoch, size_t field, u64 *total);

/* As much alignment as wastes nothing. Two fields then have a cache line to themselves. */
static inline void __percpu *percpu_snapshot_alloc_banks(size_t size, gfp_t gfp)
{
	return __alloc_percpu_gfp(size, min_t(size_t, size & -size, SMP_CACHE_BYTES), gfp);
}

/* Subtract one of @values from each field of a copy. */
static __always_inline void snapshot_bank_sub_all(struct snapshot_bank *bank, unsigned int copy,
						  const u64 *values, size_t width)
{
	size_t i;

	for (i = 0; i < width; i++)
		snapshot_add_in_place(bank->cells[2 * i + copy], -values[i]);
}

/* Add @n deltas to a bank, or else subtract @less. A debug kernel checks the caller's context. */
static __always_inline void percpu_snapshot_update_bank(struct percpu_snapshot *ps,
							struct snapshot_bank *bank,
							const struct snapshot_delta *d,
							unsigned int n, const u64 *less)
{
	u64 epoch;

#ifdef CONFIG_DEBUG_PREEMPT
	WARN_ON_ONCE(in_nmi());
	WARN_ONCE(READ_ONCE(bank->busy), "percpu_snapshot: one update interrupted another\n");
	WRITE_ONCE(bank->busy, true);
#endif
	epoch = snapshot_epoch_read(&ps->epoch);
	if (less) {
		snapshot_bank_enter(bank, ps->nr_fields, epoch, &ps->scans);
		snapshot_bank_write(bank, snapshot_bank_sub_all, less, ps->nr_fields);
	} else {
		snapshot_bank_enter_and_add(bank, ps->nr_fields, epoch, &ps->scans, d, n);
	}
#ifdef CONFIG_DEBUG_PREEMPT
	WRITE_ONCE(bank->busy, false);
#endif
}

#ifdef PERCPU_SNAPSHOT_HAS_LAZY
/* What a lazy counter has for @banks until it spreads. */
extern struct snapshot_bank __percpu *percpu_snapshot_decoy;

/* A lazy counter's bank in the slab, or NULL for any other kind. */
static __always_inline struct snapshot_bank *
percpu_snapshot_shared_bank(const struct percpu_snapshot *ps)
{
#ifdef PERCPU_SNAPSHOT_HAS_BATCHED
	if (percpu_snapshot_is_batched(ps))
		return NULL;
#endif
	return ps->kind;
}

bool percpu_snapshot_lazy_update(struct percpu_snapshot *ps, const struct snapshot_delta *d,
				 unsigned int n, const u64 *less);
void percpu_snapshot_lazy_destroy(struct percpu_snapshot *ps);
int percpu_snapshot_lazy_init(void);
#ifndef CONFIG_PERCPU_SNAPSHOT
void percpu_snapshot_lazy_exit(void);
#endif
#endif

#ifdef PERCPU_SNAPSHOT_HAS_BATCHED
void percpu_snapshot_batched_update(struct percpu_snapshot *ps, const struct snapshot_delta *d,
				    unsigned int n, const u64 *less);
void percpu_snapshot_batched_destroy(struct percpu_snapshot *ps);
#endif

/* A counter's per-CPU banks, if it has any. */
static __always_inline struct snapshot_bank __percpu *
percpu_snapshot_banks(const struct percpu_snapshot *ps)
{
	struct snapshot_bank __percpu *banks = READ_ONCE(ps->banks);

#ifdef PERCPU_SNAPSHOT_HAS_BATCHED
	if (unlikely(percpu_snapshot_is_batched(ps)))
		return (void __percpu *)banks + sizeof(u64);
#endif
#ifdef PERCPU_SNAPSHOT_HAS_LAZY
	/* The decoy holds no counts. */
	if (banks == percpu_snapshot_decoy)
		return NULL;
#endif
	return banks;
}

#if defined(PERCPU_SNAPSHOT_HAS_LAZY) || defined(PERCPU_SNAPSHOT_HAS_BATCHED)
/* Make an update in the way of the counter's kind, or return false to have it made as usual. */
static inline bool percpu_snapshot_kind_update(struct percpu_snapshot *ps,
					       const struct snapshot_delta *d, unsigned int n,
					       const u64 *less)
{
#ifdef PERCPU_SNAPSHOT_HAS_LAZY
	if (percpu_snapshot_shared_bank(ps))
		return percpu_snapshot_lazy_update(ps, d, n, less);
#endif
#ifdef PERCPU_SNAPSHOT_HAS_BATCHED
	percpu_snapshot_batched_update(ps, d, n, less);
#endif
	return true;
}

/* Leave only what a plain counter has to be freed. */
static inline void percpu_snapshot_kind_destroy(struct percpu_snapshot *ps)
{
#ifdef PERCPU_SNAPSHOT_HAS_LAZY
	if (percpu_snapshot_shared_bank(ps))
		percpu_snapshot_lazy_destroy(ps);
#endif
#ifdef PERCPU_SNAPSHOT_HAS_BATCHED
	if (percpu_snapshot_is_batched(ps))
		percpu_snapshot_batched_destroy(ps);
#endif
}
#endif

#endif /* _LINUX_SNAPSHOT_CORE_H */
