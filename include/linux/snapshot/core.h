/* SPDX-License-Identifier: GPL-2.0-only */
/* Internal: what the files that make up percpu_snapshot know of each other. */
#ifndef _LINUX_SNAPSHOT_CORE_H
#define _LINUX_SNAPSHOT_CORE_H

#include <linux/cache.h>
#include <linux/minmax.h>
#include <linux/percpu_snapshot.h>
#include <linux/snapshot/share.h>

/*
 * What a counter of more than 64 fields has in place of its callers' stacks.
 *
 * @user:	0, or 1 plus the CPU whose sum has the first row
 * @row:	a row for sums, and then one for resets
 */
struct percpu_snapshot_scratch {
	atomic_t user;
	u64 row[];
};

/* As much alignment as wastes nothing. Two fields then have a cache line to themselves. */
static inline void __percpu *percpu_snapshot_alloc_banks(size_t size, gfp_t gfp)
{
	return __alloc_percpu_gfp(size, min_t(size_t, size & -size, SMP_CACHE_BYTES), gfp);
}

int __must_check percpu_snapshot_prepare(struct percpu_snapshot *ps, unsigned int nr_fields,
					 gfp_t gfp);
void percpu_snapshot_bank_sub(struct percpu_snapshot *ps, struct snapshot_bank *bank,
			      const u64 *values);
void percpu_snapshot_scan_wide(struct snapshot_scan *s, u64 *out);
bool __must_check percpu_snapshot_begin_reset(struct percpu_snapshot *ps);
void percpu_snapshot_end_reset(struct percpu_snapshot *ps, const u64 *values);

#if defined(PERCPU_SNAPSHOT_HAS_LAZY) || defined(PERCPU_SNAPSHOT_HAS_BATCHED)
/* What a decoy has in place of a bank's epoch. The inline add never finds it current. */
#define SNAPSHOT_NO_EPOCH	2
#endif

#ifdef PERCPU_SNAPSHOT_HAS_LAZY
/*
 * A lazy counter's part in the slab. With two fields and the counter's struct, it fills 128 bytes.
 *
 * @locked:	held by the writer of @bank, and guards @credit and @since
 * @credit:	how many more adds there may be before one looks at the clock
 * @since:	when the credit was given, in jiffies
 * @asked:	it has asked to spread, so the work may know of it
 * @refused:	there was no memory for that, not long ago
 * @embedded:	this is part of the allocation that holds the counter's struct
 * @memcg:	the cgroup that is to pay for spreading, or NULL
 */
struct percpu_snapshot_lazy {
	atomic_t locked;
	int credit;
	u32 since;
	bool asked, refused, embedded;
	struct mem_cgroup *memcg;
	struct snapshot_bank bank;
};

extern struct snapshot_bank __percpu *percpu_snapshot_decoy;

static __always_inline struct percpu_snapshot_lazy *
percpu_snapshot_lazy(const struct percpu_snapshot *ps)
{
#ifdef PERCPU_SNAPSHOT_HAS_BATCHED
	if (percpu_snapshot_is_batched(ps))
		return NULL;
#endif
	return ps->kind;
}

/* Whether a counter that is set up is lazy, and has not spread. */
static __always_inline bool percpu_snapshot_is_quiet(const struct percpu_snapshot *ps)
{
	return READ_ONCE(ps->banks) == percpu_snapshot_decoy;
}

/* For a collect, which must come to this bank last. */
static __always_inline const struct snapshot_bank *
percpu_snapshot_shared_bank(const struct percpu_snapshot *ps)
{
	/*
	 * D: a CPU adds to the shared bank before its own. So a collect that has seen
	 * the later add sees the earlier. Pairs with A, in the later add.
	 */
	smp_rmb();
	return &percpu_snapshot_lazy(ps)->bank;
}

void percpu_snapshot_lazy_add(struct percpu_snapshot *ps, const struct snapshot_delta *d,
			      unsigned int n);
void percpu_snapshot_lazy_sub(struct percpu_snapshot *ps, const u64 *values);
void percpu_snapshot_lazy_destroy(struct percpu_snapshot *ps);
int __must_check percpu_snapshot_lazy_init(void);
void percpu_snapshot_lazy_exit(void);
#endif

#ifdef PERCPU_SNAPSHOT_HAS_BATCHED
extern unsigned int snapshot_nr_cpus_in_use;

bool __must_check snapshot_bank_try_read_field(const struct snapshot_bank *bank, unsigned int width,
					       u64 epoch, unsigned int field, u64 *out);
void percpu_snapshot_batched_added(struct percpu_snapshot *ps, const struct snapshot_delta *d,
				   unsigned int n);
void percpu_snapshot_batched_subtracted(struct percpu_snapshot *ps);
void percpu_snapshot_batched_destroy(struct percpu_snapshot *ps);
#endif

/* A counter's per-CPU banks, or NULL if it has none. */
static __always_inline struct snapshot_bank __percpu *
percpu_snapshot_banks(const struct percpu_snapshot *ps)
{
#if defined(PERCPU_SNAPSHOT_HAS_LAZY) || defined(PERCPU_SNAPSHOT_HAS_BATCHED)
	if (unlikely(ps->kind)) {
#ifdef PERCPU_SNAPSHOT_HAS_BATCHED
		if (percpu_snapshot_is_batched(ps))
			return (void __percpu *)ps->banks + sizeof(u64);
#endif
#ifdef PERCPU_SNAPSHOT_HAS_LAZY
		/* The decoy holds no counts. */
		return percpu_snapshot_is_quiet(ps) ? NULL : READ_ONCE(ps->banks);
#endif
	}
#endif
	return ps->banks;
}

#endif /* _LINUX_SNAPSHOT_CORE_H */
