// SPDX-License-Identifier: GPL-2.0-only
/* Reading rows as they stood when an epoch began. row.c describes the row. */
#include <linux/prefetch.h>
#include <linux/string.h>

#include "row.h"

/* Task, softirq, hardirq and NMI: an update in each can be past its epoch check. */
#define NR_CONTEXTS	4

/*
 * How many stores a CPU can hold back while it runs ahead. No view depends on
 * this figure: it enters only the stated bound on a scan's steps.
 */
#ifndef SNAPSHOT_STORE_BUFFER
#define SNAPSHOT_STORE_BUFFER	256
#endif

/*
 * An attempt on a row fails only if a count moves in a bank that is not yet in
 * the scan's epoch. That takes an update that read the old epoch: one of those
 * under way, at two moves each, or one whose stores were still buffered. An NMI
 * that takes a replacement over adds four moves. Each of the three banks can cost
 * an attempt by entering the epoch, and the last attempt succeeds.
 */
#define ROW_ATTEMPTS	(2 * NR_CONTEXTS + SNAPSHOT_STORE_BUFFER + 4 + 3 + 1)

/* How many rows ahead to prefetch: enough to cover a miss in every cache, and no more. */
#define AHEAD(width)	((width) < 32 ? 4 : 1)

/*
 * Set @out to every other word of @from. Rows lie apart, where no processor would
 * look ahead, so each cache line that is copied asks for its like at @next.
 */
static __always_inline void copy_live(u64 *out, const u64 *from, size_t width, const u64 *next)
{
	size_t left;

	for (left = width / 4; left; left--, out += 4, from += 8, next += 8) {
		prefetch(next);
		out[0] = READ_ONCE(from[0]);
		out[1] = READ_ONCE(from[2]);
		out[2] = READ_ONCE(from[4]);
		out[3] = READ_ONCE(from[6]);
	}
	if (width & 2) {
		*out++ = READ_ONCE(from[0]);
		*out++ = READ_ONCE(from[2]);
		from += 4;
	}
	if (width & 1)
		*out = READ_ONCE(from[0]);
}

/*
 * The quick way to read a main bank, which serves when its writer has been quiet since
 * the epoch began. If it returns false, @out is rubbish.
 */
static __always_inline bool try_quiet_bank(const struct snapshot_bank *bank, size_t width,
					   u64 epoch, u64 *out, const u64 *next)
{
	u32 done = READ_ONCE(bank->done);

	/* whole: the count is read before the copy. Pairs with snapshot_bank_count(). */
	smp_rmb();
	copy_live(out, bank->cells, width, next);
	/* torn: if a value was newer than the count, the loads below show it. Likewise. */
	smp_rmb();
	if ((READ_ONCE(bank->begun) ^ done) & 1)
		return false;
	/*
	 * recount: if that count is even again because a second update has begun, see
	 * that the first is done. Pairs with snapshot_bank_count().
	 */
	smp_rmb();
	return READ_ONCE(bank->done) == done && READ_ONCE(bank->epoch) != epoch;
}

/* Add any bank to @out. */
static bool try_bank(const struct snapshot_bank *bank, size_t width, u64 epoch, u64 *out)
{
	return snapshot_bank_try_read(bank, width, epoch, 0, width, out, out);
}

/*
 * Add the row's other banks to @out, which has the main one. They come in the
 * order in which updates nest. A replacement may have finished before an inline
 * add that it found under way, and a view that holds that add must hold it too.
 */
static bool try_other_banks(struct snapshot_row *row, unsigned int width, u64 epoch, u64 *out)
{
	struct snapshot_row_tail *tail = snapshot_row_tail(row, width);

	if ((READ_ONCE(row->others) & SNAPSHOT_ROW_SIDE) &&
	    !try_bank(&tail->side, width, epoch, out))
		return false;
	return !tail->nmi || !READ_ONCE(tail->nmi->used) ||
	       try_bank(&tail->nmi->bank, width, epoch, out);
}

/* Read any row. If @have_main, @out holds its main bank already. */
static noinline bool read_busy_row(const struct snapshot_instance *inst, struct snapshot_row *row,
				   u64 epoch, bool have_main, u64 *out,
				   struct snapshot_stats *stats)
{
	unsigned int width = inst->p.width;

	for (;; have_main = false) {
		if (!have_main)
			memset(out, 0, width * sizeof(*out));
		if ((have_main || try_bank(&row->main, width, epoch, out)) &&
		    (!READ_ONCE(row->others) || try_other_banks(row, width, epoch, out)))
			return true;
		stats->retries++;
		/* Once the epoch is over, nothing limits the updates to this row. */
		if (!snapshot_epoch_holds(inst->p.epoch, epoch))
			return false;
	}
}

/* Set @out to a row's values. This fails only if the epoch is over. */
static __always_inline bool read_row(const struct snapshot_instance *inst, struct snapshot_row *row,
				     const struct snapshot_row *next, size_t width, u64 epoch,
				     u64 *out, struct snapshot_stats *stats)
{
	bool quiet = try_quiet_bank(&row->main, width, epoch, out, next->main.cells);

	return likely(quiet && !READ_ONCE(row->others)) ||
	       read_busy_row(inst, row, epoch, quiet, out, stats);
}

static __always_inline bool collect(const struct snapshot_instance *inst, u64 epoch,
				    struct snapshot_row *const *rows, unsigned int n, size_t width,
				    u64 *out, struct snapshot_stats *stats)
{
	struct snapshot_row *const *end = rows + n;
	long ahead = AHEAD(width);

	for (; rows < end; rows++, out += width) {
		struct snapshot_row *next = width > 4 && end - rows > ahead ? rows[ahead] : *rows;

		if (!read_row(inst, *rows, next, width, epoch, out, stats))
			return false;
	}
	return true;
}

/*
 * Write @n rows, from slot @first, to @out. The caller has started @epoch or
 * seen it start, and has passed a full barrier since.
 *
 * The rows are right if @epoch still holds afterwards. A false return says that
 * it does not; a true one says nothing about that.
 */
bool snapshot_rows_collect(const struct snapshot_instance *inst, u64 epoch, unsigned int first,
			   unsigned int n, u64 *out, struct snapshot_stats *stats)
{
	struct snapshot_row *const *row = inst->p.rows + first;

	/* For a narrow row, the loop over its fields would cost more than the fields. */
	switch (inst->p.width) {
	case 1:
		return collect(inst, epoch, row, n, 1, out, stats);
	case 2:
		return collect(inst, epoch, row, n, 2, out, stats);
	case 3:
		return collect(inst, epoch, row, n, 3, out, stats);
	case 4:
		return collect(inst, epoch, row, n, 4, out, stats);
	default:
		return collect(inst, epoch, row, n, inst->p.width, out, stats);
	}
}

/* Likewise, for slots that are CPUs: the totals of @n fields from @first. @scratch holds a row. */
bool snapshot_rows_sum(const struct snapshot_instance *inst, u64 epoch, unsigned int first,
		       unsigned int n, u64 *totals, u64 *scratch, struct snapshot_stats *stats)
{
	bool begun = false;
	unsigned int cpu;
	size_t i;

	/* The first row sets the totals, since memset() would be a tenth of a small sum. */
	snapshot_for_each_cpu(cpu) {
		struct snapshot_row *row = inst->p.rows[cpu];

		if (!read_row(inst, row, row, inst->p.width, epoch, scratch, stats))
			return false;
		for (i = 0; i < n; i++)
			totals[i] = (begun ? totals[i] : 0) + scratch[first + i];
		begun = true;
	}
	return true;
}

/* The most steps that collecting all slots takes. */
u64 snapshot_rows_collect_bound(const struct snapshot_instance *inst)
{
	u64 width = inst->p.width, banks = inst->p.nmi ? 3 : 2;
	u64 attempt = 4 + banks * (6 + width);

	return (5 + width + attempt * ROW_ATTEMPTS) * inst->p.nr_slots;
}
