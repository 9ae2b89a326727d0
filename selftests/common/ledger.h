/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Updates whose views can be checked at once, with no history, from any context.
 *
 * Whole updates: an update's deltas have a weighted sum of zero, and so has any
 * row that is made of whole updates.
 *
 * One instant: updaters pass a token, by release and acquire. The one that has
 * it for the nth turn adds 1 to the low half of a field, and n to the high half.
 * A view with a total of k turns must hold the first k, so the total's high half
 * must be 1 + 2 + ... + k. An updater that finds the token taken goes ahead
 * without it, so nobody waits.
 *
 * One order: each row counts its updates, and a view's counts are compared with
 * those of the last few views from all scanners.
 */
#ifndef _SNAPSHOT_TORTURE_LEDGER_H
#define _SNAPSHOT_TORTURE_LEDGER_H

#include <linux/atomic.h>
#include <linux/hash.h>
#include <linux/minmax.h>
#include <linux/snapshot/engine.h>

/* A narrower row has only the first fields. Those from LEDGER_NOISE on take any value. */
enum { LEDGER_TURNS, LEDGER_UPDATES, LEDGER_SEAL, LEDGER_NOISE, LEDGER_DELTAS };

#define LEDGER_RECENT	8

/*
 * @promises:	which to check, as traits
 * @limit:	a limited-use engine's, or 0; only with one are @updates and @scans counted
 * @token:	twice the turns that are over, plus one during a turn
 * @comparing:	guards @recent and @next; a scanner that finds it set passes by
 * @recent:	LEDGER_RECENT * @nr_rows zeroed words
 */
struct ledger {
	unsigned int nr_rows, width, promises, limit;
	atomic_t updates, scans;
	atomic64_t token;
	atomic_t comparing;
	unsigned int next;
	u64 *recent;
};

/* The first @n of @deltas are the update. @turn is 0 without the token. */
struct ledger_entry {
	struct snapshot_delta deltas[LEDGER_DELTAS];
	unsigned int n;
	u64 turn;
};

static inline u64 ledger_weight(unsigned int field)
{
	return field == LEDGER_SEAL ? 1 : (2ULL * field + 1) * GOLDEN_RATIO_64;
}

/* Make up an update that touches no field from @span on. */
static inline void ledger_compose(struct ledger_entry *e, u64 turn, unsigned int span, u32 dice)
{
	struct snapshot_delta *d = e->deltas;
	unsigned int i;

	e->turn = turn;
	e->n = min_t(unsigned int, span, LEDGER_DELTAS);
	for (i = 0; i < LEDGER_DELTAS; i++)
		d[i] = (struct snapshot_delta){ .field = i };
	d[LEDGER_TURNS].delta = turn ? (turn << 32) + 1 : 0;
	d[LEDGER_UPDATES].delta = 1;
	if (span > LEDGER_NOISE) {
		d[LEDGER_NOISE].field += dice % (span - LEDGER_NOISE);
		d[LEDGER_NOISE].delta = dice * GOLDEN_RATIO_64;
	}
	for (i = 0; i < LEDGER_DELTAS; i++) {
		if (i != LEDGER_SEAL)
			d[LEDGER_SEAL].delta -= d[i].delta * ledger_weight(d[i].field);
	}
}

/* Ask before each update. Scans set the pace, or a limited-use engine would be spent unseen. */
static inline bool ledger_may_update(struct ledger *l)
{
	if (!l->limit)
		return true;
	if (atomic_read(&l->updates) > 4 * atomic_read(&l->scans))
		return false;
	/* Fully ordered: the count precedes the update. Pairs with ledger_judge(). */
	return atomic_inc_return(&l->updates);
}

/* The caller makes the update, and then calls ledger_end(). */
static inline void ledger_begin(struct ledger *l, struct ledger_entry *e, unsigned int span,
				u32 dice)
{
	s64 token = atomic64_read(&l->token);
	/* Fully ordered: pairs with ledger_end(), and with the barrier in ledger_check(). */
	bool mine = !(token & 1) &&
		    snapshot_fully_ordered(atomic64_try_cmpxchg(&l->token, &token, token + 1));

	ledger_compose(e, mine ? (token >> 1) + 1 : 0, span, dice);
}

static inline void ledger_end(struct ledger *l, const struct ledger_entry *e)
{
	/* Release: the update comes first. Pairs with ledger_begin() and ledger_turns(). */
	if (e->turn)
		atomic64_set_release(&l->token, 2 * e->turn);
}

/* A snapshot_modify_fn for fields from 0 on, whose argument is an entry. */
static inline void ledger_modify(u64 *values, void *entry)
{
	const struct ledger_entry *e = entry;
	unsigned int i;

	for (i = 0; i < e->n; i++)
		values[e->deltas[i].field] += e->deltas[i].delta;
}

/* The turns that are over. A scan that starts after this call must hold them. */
static inline u64 ledger_turns(struct ledger *l)
{
	/* Acquire: pairs with ledger_end(). */
	return atomic64_read_acquire(&l->token) >> 1;
}

static inline bool ledger_rows_are_whole(const u64 *rows, unsigned int nr_rows, unsigned int width)
{
	unsigned int i;

	for (; nr_rows && width > LEDGER_SEAL; nr_rows--) {
		u64 sum = 0;

		for (i = 0; i < width; i++)
			sum += *rows++ * ledger_weight(i);
		if (sum)
			return false;
	}
	return true;
}

static inline u64 ledger_progress(const struct ledger *l, const u64 *rows, size_t row)
{
	rows += row * l->width;
	return l->width > LEDGER_UPDATES ? rows[LEDGER_UPDATES] : (u32)rows[LEDGER_TURNS];
}

static inline bool ledger_in_order(struct ledger *l, const u64 *rows)
{
	bool ordered = true;
	size_t view, row;

	/* Acquire: see the last holder's view. Pairs with the release below. */
	if (atomic_xchg_acquire(&l->comparing, 1))
		return true;

	for (view = 0; view < LEDGER_RECENT; view++) {
		bool ahead = false, behind = false;

		for (row = 0; row < l->nr_rows; row++) {
			u64 mine = ledger_progress(l, rows, row);

			ahead |= mine > l->recent[view * l->nr_rows + row];
			behind |= mine < l->recent[view * l->nr_rows + row];
		}
		ordered &= !(ahead && behind);
	}
	for (row = 0; row < l->nr_rows; row++)
		l->recent[l->next * l->nr_rows + row] = ledger_progress(l, rows, row);
	l->next = (l->next + 1) % LEDGER_RECENT;

	/* Release: pairs with the acquire above. */
	atomic_set_release(&l->comparing, 0);
	return ordered;
}

/* The promises that a view breaks. @floor is ledger_turns() from before its scan. */
static inline unsigned int ledger_check(struct ledger *l, const u64 *rows, u64 floor)
{
	unsigned int broken = 0;
	u64 total = 0, turns;
	size_t row;

	if (!ledger_rows_are_whole(rows, l->nr_rows, l->width))
		broken |= SNAPSHOT_WHOLE_UPDATES;

	for (row = 0; row < l->nr_rows; row++)
		total += rows[row * l->width + LEDGER_TURNS];
	/* A view that is short of @floor comes out as one far in the future. */
	turns = floor + (u32)(total - floor);
	/* The rows are read before the token is. Pairs with ledger_begin(). */
	smp_mb();
	if (turns > ledger_turns(l) + 1 || total != turns + (turns * (turns + 1) / 2 << 32))
		broken |= SNAPSHOT_ONE_INSTANT;

	if ((l->promises & SNAPSHOT_ONE_ORDER) && !ledger_in_order(l, rows))
		broken |= SNAPSHOT_ONE_ORDER;
	return broken & l->promises;
}

/* Check the outcome of a scan. One that fails without an excuse breaks promise 4. */
static inline unsigned int ledger_judge(struct ledger *l, int err, const u64 *rows, u64 floor)
{
	if (l->limit) {
		/* Fully ordered: the scan precedes the count. Pairs with ledger_may_update(). */
		atomic_inc_return(&l->scans);
		if (err == -EOVERFLOW && atomic_read(&l->updates) >= l->limit)
			return 0;
	}
	if (err == -EAGAIN && !(l->promises & SNAPSHOT_WAIT_FREE))
		return 0;
	return err ? SNAPSHOT_WAIT_FREE : ledger_check(l, rows, floor);
}

/* The first of the @broken promises, in words. */
static inline const char *ledger_explain(unsigned int broken)
{
	if (broken & SNAPSHOT_WHOLE_UPDATES)
		return "promise 1: a view holds part of an update";
	if (broken & SNAPSHOT_ONE_INSTANT)
		return "promise 2: a view lacks an update that precedes its scan or one it holds";
	if (broken & SNAPSHOT_ONE_ORDER)
		return "promise 3: each of two views holds an update that the other lacks";
	if (broken & SNAPSHOT_WAIT_FREE)
		return "promise 4: a scan failed, and the engine's limits do not excuse it";
	return "promise 6: the last view does not hold each CPU's updates";
}

#endif /* _SNAPSHOT_TORTURE_LEDGER_H */
