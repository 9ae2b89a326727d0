/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Internal, but for struct snapshot_delta: the bank, which holds one writer's fields so
 * that a scan can read them as they stood when its epoch began. Neither side waits.
 *
 * After Riany, Shavit and Touitou, "Towards a Practical Snapshot Algorithm". There the
 * epoch is curr_seq, a live value is high, and a saved one is low.
 *
 * The first update to find a new epoch "enters" it: it saves the bank's values before
 * it changes any. So a scan reads the saved values of a bank that has entered its
 * epoch, and the live values of one that has not.
 *
 * A late update can still be changing those live values, and may stop halfway. So each
 * field has two live copies, and readers are sent to the one that is not being
 * written, as with a seqcount latch:
 *
 *	writer					readers use
 *
 *	snapshot_bank_divert()			copy 1, which is without the update
 *	change copy 0
 *	snapshot_bank_commit()			copy 0, which has all of it
 *	change copy 1
 *
 * A bank has one writer at a time: no update of it may interrupt another.
 */
#ifndef _LINUX_SNAPSHOT_BANK_H
#define _LINUX_SNAPSHOT_BANK_H

#include <linux/minmax.h>
#include <linux/snapshot/epoch.h>

/**
 * struct snapshot_delta - one field's part in an update
 * @field: index of the field
 * @delta: what to add to it; values wrap modulo 2^64
 */
struct snapshot_delta {
	unsigned int field;
	s64 delta;
};

/* Whether all @n deltas are for fields that a bank of this @width has. */
static __always_inline bool snapshot_deltas_fit(const struct snapshot_delta *d, unsigned int n,
						unsigned int width)
{
	unsigned int highest = 0;

	/* For constant fields this folds away, and leaves one comparison. */
	for (unsigned int i = 0; i < n; i++)
		highest = max(highest, d[i].field);
	return highest < width;
}

/*
 * A bank's "width" is the number of its fields. Zeroed memory is an empty bank.
 *
 * @epoch:	the last epoch that the writer has entered
 * @begun:	moves when an update sends readers to copy 1
 * @done:	moves when it sends them back. So readers use copy 1 while the two
 *		differ in parity. They are two words so that neither increment has to
 *		wait for the other.
 * @busy:	lets a debug kernel see one update interrupt another
 * @cells:	copy c of field f is at [2 * f + c], and its saved value at [2 * width + f]
 */
struct snapshot_bank {
	u64 epoch;
	u32 begun, done;
#ifdef CONFIG_DEBUG_PREEMPT
	u64 busy;
#endif
	u64 cells[];
};

static inline size_t snapshot_bank_size(size_t width)
{
	return sizeof(struct snapshot_bank) + 3 * width * sizeof(u64);
}

/* Move one of a bank's two counts. This is what tells readers that the bank has changed. */
static __always_inline void snapshot_bank_count(u32 *count, u32 step)
{
	/*
	 * whole: a copy is whole before readers are sent to it. Pairs with the smp_rmb()
	 * before snapshot_bank_try_read() reads a copy.
	 */
	smp_wmb();
	snapshot_add_u32(*count, step);
	/* torn: readers are sent away before a copy changes. Pairs with the one after it has. */
	smp_wmb();
}

/* Send readers to copy 1, so that copy 0 can be changed. */
static __always_inline void snapshot_bank_divert(struct snapshot_bank *bank)
{
	snapshot_bank_count(&bank->begun, 1);
}

/* Send readers back to copy 0, which shows them the update. Copy 1 must then catch up. */
static __always_inline void snapshot_bank_commit(struct snapshot_bank *bank)
{
	snapshot_bank_count(&bank->done, 1);
}

static __always_inline void snapshot_bank_add_to(struct snapshot_bank *bank, unsigned int copy,
						 const struct snapshot_delta *d, unsigned int n)
{
	for (unsigned int i = 0; i < n; i++)
		snapshot_add_u64(bank->cells[2UL * d[i].field + copy], d[i].delta);
}

/* Add @n deltas as one update, to a bank that has entered the epoch that the caller read. */
static __always_inline void snapshot_bank_add(struct snapshot_bank *bank,
					      const struct snapshot_delta *d, unsigned int n)
{
	if (n == 1 && sizeof(long) == sizeof(u64)) {
		/*
		 * One store is whole by itself, so readers stay on copy 0. A count still
		 * moves, by 2. Otherwise a reader could load this field before this add and
		 * another field after the next, and so hold the second without the first.
		 */
		snapshot_bank_count(&bank->done, 2);
		snapshot_bank_add_to(bank, 0, d, 1);
	} else {
		snapshot_bank_divert(bank);
		snapshot_bank_add_to(bank, 0, d, n);
		snapshot_bank_commit(bank);
	}
	snapshot_bank_add_to(bank, 1, d, n);
}

/* For the writer: the copy that readers are being sent to. Field f is at [2 * f]. */
static __always_inline const u64 *snapshot_bank_live(const struct snapshot_bank *bank)
{
	return bank->cells + ((READ_ONCE(bank->begun) ^ READ_ONCE(bank->done)) & 1);
}

/* Enter @epoch, which is from snapshot_epoch_read(). After this, any field may change. */
static __always_inline void snapshot_bank_enter(struct snapshot_bank *bank, size_t width, u64 epoch,
						const atomic_t *scans)
{
	if (READ_ONCE(bank->epoch) == epoch)
		return;
	/* idle: the last scan has read the bank before it changes. Pairs with its end. */
	if (width <= SNAPSHOT_FEW_FIELDS || atomic_read_acquire(scans)) {
		const u64 *live = snapshot_bank_live(bank);
		u64 *saved = bank->cells + 2 * width;

		for (size_t i = 0; i < width; i++)
			WRITE_ONCE(saved[i], READ_ONCE(live[2 * i]));
		/* saved: values are saved before the bank says so. Pairs with a read, below. */
		smp_wmb();
	}
	WRITE_ONCE(bank->epoch, epoch);
}

/*
 * Read @n fields, from @first on, as they stood when @epoch began. Set @out to those
 * values plus @base, which may be @out itself.
 *
 * It fails, and leaves rubbish in @out, if the bank changes meanwhile. While the epoch
 * holds, only a late update or the bank's entering the epoch can do that. There are
 * only so many of those, so a caller that tries again will succeed.
 */
static __always_inline bool snapshot_bank_try_read(const struct snapshot_bank *bank, size_t width,
						   u64 epoch, size_t first, size_t n,
						   const u64 *base, u64 *out)
{
	u64 entered = READ_ONCE(bank->epoch);
	u32 begun, done;
	const u64 *from;

	if (entered == epoch) {
		/* saved: the bank's epoch is read before the values. Pairs with the above. */
		smp_rmb();
		from = bank->cells + 2 * width + first;
		for (size_t i = 0; i < n; i++)
			out[i] = base[i] + READ_ONCE(from[i]);
		return true;
	}

	begun = READ_ONCE(bank->begun);
	done = READ_ONCE(bank->done);
	/* whole: the counts are read before the copy that they select. Pairs with the writer. */
	smp_rmb();
	from = bank->cells + 2 * first + ((begun ^ done) & 1);
	for (size_t i = 0; i < n; i++)
		out[i] = base[i] + READ_ONCE(from[2 * i]);
	/* torn: if a value was newer than those counts, the loads below show it. Likewise. */
	smp_rmb();
	return READ_ONCE(bank->begun) == begun && READ_ONCE(bank->done) == done &&
	       READ_ONCE(bank->epoch) == entered;
}

#endif /* _LINUX_SNAPSHOT_BANK_H */
