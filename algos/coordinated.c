// SPDX-License-Identifier: GPL-2.0-only
/*
 * Coordinated collect: Riany, Shavit and Touitou, "Towards a Practical Snapshot
 * Algorithm", section 4. Numbers in brackets are lines of its Figures 5 and 6.
 *
 * The single-scanner algorithm is right as long as scans do not overlap. So
 * scanners act out one sequence of scans that don't. Each proposes a view, a
 * cursor goes round the proposals, and all scanners fill the view under the
 * cursor together, each from a place of its own, agreeing on every row. A
 * scanner returns its own view once that is filled, or a copy of the second
 * that it helped to fill.
 *
 *	here		in the paper
 *	cursor		curr_index
 *	*p.epoch	curr_seq
 *	seat->proposal	A[i]
 *	seat->views	views[2i], views[2i + 1]
 *	view->epoch	sequence
 *	view->rows	regs
 *
 * Departures:
 * - A row is too wide for a store-conditional. A view holds the numbers of row
 *   buffers; a helper swaps its full spare for the empty one that it finds.
 * - Line 26 starts every helper at row 0, where they would race for the same
 *   rows. Here they start evenly apart, for the balance that section 1.1 asks.
 * - The cursor goes round the scanners that have existed, not all processes,
 *   so that unused seats cost nothing.
 * - A row is read after its load-linked, not before, and only if it is wanted.
 */
#include <linux/cache.h>
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/overflow.h>

#include "builtin.h"
#include "lib/llsc.h"
#include "lib/row.h"
#include "lib/seats.h"

#define MAX_SEATS	SNAPSHOT_TABLE_SEATS

/* The cursor is a seat, and this bit while that seat's proposal is being filled. */
#define FILL		MAX_SEATS
static_assert(!(FILL & (MAX_SEATS - 1)));

/* A proposal is 0 for the paper's Null, or this bit and which of the two views. */
#define PROPOSED	2

/*
 * A view's row is a buffer, and this bit unless it is Null. A buffer's number is
 * the seat that allocated it, and above that its place in that seat's pool.
 */
#define FILLED		BIT(LLSC_VALUE_BITS - 1)

/* A view's epoch is Null while this bit is set. The rest is then a tag, its version. */
#define NO_EPOCH	1

struct shared_view {
	atomic64_t version;
	atomic64_t epoch;
	struct llsc *rows;
};

/* Buffers change hands row by row, so a seat keeps its pool when its scanner leaves. */
struct coordinated_seat {
	struct llsc proposal;
	struct shared_view views[2];
	unsigned int current_view;
	u32 spare;
	u64 *pool;
	struct llsc rows[];
};

struct coordinated {
	struct llsc cursor;
	struct snapshot_seats seats;
};

/* One scanner's part in one filling of one view. It goes round the rows from @first_slot. */
struct fill {
	struct snapshot_instance *inst;
	struct snapshot_stats *stats;
	struct coordinated_seat *me;
	struct shared_view *view;
	u64 version;
	unsigned int first_slot;
};

static u64 *buffer(struct snapshot_instance *inst, u32 row)
{
	struct coordinated *c = inst->priv;
	struct coordinated_seat *home = seat_at(&c->seats, row % MAX_SEATS);

	return home->pool + (size_t)((row & ~FILLED) / MAX_SEATS) * inst->p.width;
}

static bool store_conditional(struct llsc *word, u64 link, u32 value, struct snapshot_stats *stats)
{
	bool stored = llsc_try_store(word, link, value);

	stats->failed_sc += !stored;
	return stored;
}

/* For words that never repeat a value, and so are their own tag. */
static void advance(atomic64_t *word, u64 old, u64 new, struct snapshot_stats *stats)
{
	stats->failed_sc += snapshot_fully_ordered(atomic64_cmpxchg(word, old, new)) != old;
}

/* [19-21] */
static void init_view(struct snapshot_instance *inst, struct shared_view *view)
{
	u64 version = atomic64_read(&view->version) + 1;
	unsigned int slot;

	atomic64_set(&view->version, version);
	/*
	 * version: whoever sees a Null, stored here or by llsc_store(), sees the
	 * new version. Pairs with recycled().
	 */
	atomic64_set_release(&view->epoch, version << 1 | NO_EPOCH);
	for (slot = 0; slot < inst->p.nr_slots; slot++)
		llsc_store(&view->rows[slot], llsc_value(llsc_load(&view->rows[slot])) & ~FILLED);
}

static bool recycled(const struct fill *f)
{
	/* version: the view's contents are read before it. Pairs with init_view(). */
	smp_rmb();
	return atomic64_read(&f->view->version) != f->version;
}

/* [24-25] Advance the epoch exactly once for this view. */
static bool agree_on_epoch(const struct fill *f, u64 *epoch)
{
	atomic64_t *current_epoch = f->inst->p.epoch;
	/* Acquire, here and below: keep the paper's order of reads. Pairs with advance(). */
	u64 link = atomic64_read_acquire(&f->view->epoch);

	if (link & NO_EPOCH) {
		if (recycled(f))
			return false;
		advance(&f->view->epoch, link, atomic64_read(current_epoch) + SNAPSHOT_EPOCH_STEP,
			f->stats);
		/* lost-sc: a lost cmpxchg orders nothing. Pairs with the winner. */
		smp_mb();
	}
	*epoch = atomic64_read_acquire(&f->view->epoch);
	link = atomic64_read_acquire(current_epoch);
	if (recycled(f))
		return false;
	if (link == *epoch - SNAPSHOT_EPOCH_STEP)
		advance(current_epoch, link, *epoch, f->stats);
	/*
	 * handoff, helper: the new epoch is out, or seen, before any row is read.
	 * Pairs with the barrier before an update reads the epoch.
	 */
	smp_mb();
	return true;
}

/* [27-31] @scratch is private room for one row. */
static bool fill_row(const struct fill *f, u64 epoch, unsigned int slot, u64 *scratch)
{
	struct llsc *row = &f->view->rows[slot];
	u64 link = llsc_load(row), *spare;
	unsigned int i;

	if (llsc_value(link) & FILLED)
		return true;
	if (recycled(f))
		return false;
	/* If the epoch is over, then so is the filling, and the row needs no help. */
	if (!snapshot_rows_collect(f->inst, epoch, slot, 1, scratch, f->stats))
		return true;

	/* A late copy_view() may be reading the spare. It will find its view recycled. */
	spare = buffer(f->inst, f->me->spare);
	for (i = 0; i < f->inst->p.width; i++)
		WRITE_ONCE(spare[i], scratch[i]);
	if (store_conditional(row, link, f->me->spare | FILLED, f->stats))
		f->me->spare = llsc_value(link);
	return true;
}

/* [22-33] */
static bool help_fill(struct fill *f, struct coordinated_seat *owner, u32 proposal, u64 cursor,
		      u64 *scratch)
{
	struct coordinated *c = f->inst->priv;
	unsigned int slot = f->first_slot;
	u64 epoch, link;

	f->view = &owner->views[proposal & ~PROPOSED];
	/* Acquire: the version is read before the cursor. Pairs with the release in init_view(). */
	f->version = atomic64_read_acquire(&f->view->version);
	if (llsc_load(&c->cursor) != cursor || !agree_on_epoch(f, &epoch))
		return false;

	f->stats->helps += owner != f->me;
	do {
		if (!fill_row(f, epoch, slot, scratch))
			return false;
		if (++slot == f->inst->p.nr_slots)
			slot = 0;
	} while (slot != f->first_slot);

	link = llsc_load(&owner->proposal);
	if (llsc_value(link) == proposal && llsc_load(&c->cursor) == cursor)
		store_conditional(&owner->proposal, link, 0, f->stats);
	/* lost-sc: see the proposal withdrawn, whoever did it. Pairs with their store. */
	smp_mb();
	return true;
}

static void copy_view(struct snapshot_instance *inst, const struct shared_view *view, u64 *out)
{
	unsigned int slot, i;

	for (slot = 0; slot < inst->p.nr_slots; slot++) {
		const u64 *row = buffer(inst, llsc_value(llsc_load(&view->rows[slot])));

		for (i = 0; i < inst->p.width; i++)
			*out++ = READ_ONCE(row[i]);
	}
}

static u32 proposal_of(struct coordinated_seat *seat)
{
	return seat ? llsc_value(llsc_load(&seat->proposal)) : 0;
}

/* [3-8] Returns false while the cursor has yet to leave this seat's last proposal. */
static bool propose(struct snapshot_instance *inst, struct coordinated_seat *me, unsigned int nr)
{
	struct coordinated *c = inst->priv;

	if (llsc_value(llsc_load(&c->cursor)) == (nr | FILL))
		return false;

	me->current_view ^= 1;
	init_view(inst, &me->views[me->current_view]);
	llsc_store(&me->proposal, PROPOSED | me->current_view);
	/*
	 * proposal: it is out before the cursor is read, so the cursor cannot
	 * pass it by. Pairs with the cursor's stores.
	 */
	smp_mb();
	return true;
}

/* The seat whose turn comes after @nr's. */
static unsigned int seat_after(const struct snapshot_seats *seats, unsigned int nr)
{
	return nr + 1 < atomic_read(&seats->count) ? nr + 1 : 0;
}

/* [1-18] */
static int coordinated_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner,
			    u64 *rows)
{
	struct coordinated *c = inst->priv;
	struct coordinated_seat *me = seat_at(&c->seats, scanner->seat), *owner;
	struct fill f = { .inst = inst, .stats = &scanner->stats, .me = me };
	unsigned int fills = 0, nr;
	bool proposed = false;
	u32 proposal;
	u64 cursor;

	/* Section 1.1: helpers that start evenly apart share the rows, and seldom race for one. */
	f.first_slot = scanner->seat * inst->p.nr_slots / atomic_read(&c->seats.count);
	/*
	 * second-fill: updates that precede this scan are out before it sees a
	 * filling under way, so the next holds them. Pairs with agree_on_epoch().
	 */
	smp_mb();
	for (;;) {
		if (!proposal_of(me)) {
			if (proposed) {
				copy_view(inst, &me->views[me->current_view], rows);
				return 0;
			}
			proposed = propose(inst, me, scanner->seat);
		}

		cursor = llsc_load(&c->cursor);
		nr = llsc_value(cursor) & ~FILL;
		if (!(llsc_value(cursor) & FILL)) {
			nr = seat_after(&c->seats, nr);
			proposal = proposal_of(seat_at(&c->seats, nr));
			store_conditional(&c->cursor, cursor, proposal ? nr | FILL : nr, f.stats);
			continue;
		}

		owner = seat_at(&c->seats, nr);
		proposal = proposal_of(owner);
		if (!proposal) {
			store_conditional(&c->cursor, cursor, nr, f.stats);
		} else if (help_fill(&f, owner, proposal, cursor, rows) && ++fills >= 2) {
			copy_view(inst, f.view, rows);
			if (!recycled(&f))
				return 0;
		}
	}
}

static int coordinated_attach(struct snapshot_instance *inst, unsigned int nr, gfp_t gfp)
{
	unsigned int nr_rows = 2 * inst->p.nr_slots, i;
	struct coordinated *c = inst->priv;
	struct coordinated_seat *me;
	size_t size;
	int err;

	err = snapshot_seats_prepare(inst, &c->seats, gfp);
	if (err || seat_at(&c->seats, nr))
		return err;

	/* In one piece, so that a failure leaves nothing behind in the arena. */
	size = struct_size(me, rows, nr_rows);
	me = snapshot_arena_alloc(&inst->arena, 1,
				  size + (nr_rows + 1UL) * inst->p.width * sizeof(u64), gfp);
	if (IS_ERR(me))
		return PTR_ERR(me);

	me->pool = (void *)me + size;
	me->views[0].rows = me->rows;
	me->views[1].rows = me->rows + inst->p.nr_slots;
	for (i = 0; i < nr_rows; i++)
		llsc_store(&me->rows[i], i * MAX_SEATS + nr);
	me->spare = nr_rows * MAX_SEATS + nr;
	snapshot_seats_add(&c->seats, nr, me);
	return 0;
}

static int coordinated_init(struct snapshot_instance *inst)
{
	inst->priv = snapshot_arena_alloc(&inst->arena, 1, sizeof(struct coordinated), GFP_KERNEL);
	return PTR_ERR_OR_ZERO(inst->priv) ?: snapshot_rows_init(inst);
}

/*
 * A scan ends within two laps of the cursor: one for a proposal left from its
 * last scan, and one for its own. A seat costs three passes of the loop in each.
 * A filling fails only if its view is recycled, which takes a lap, so at most two
 * fail and two succeed.
 */
static u64 coordinated_scan_bound(const struct snapshot_instance *inst)
{
	u64 fill = snapshot_rows_collect_bound(inst) + 16 +
		   (6 + 2ULL * inst->p.width) * inst->p.nr_slots;

	return 1 + 4 * fill + 6ULL * inst->p.nr_slots + 2 * 3 * 8 * (inst->p.nr_seats + 1ULL);
}

struct snapshot_engine snapshot_coordinated = {
	.name		= "coordinated",
	.traits		= SNAPSHOT_ROW_TRAITS,
	.max_slots	= SNAPSHOT_ROW_MAX_SLOTS,
	.max_seats	= MAX_SEATS,
	.update_cost	= "O(1)",
	.scan_cost	= "O(n+k)",
	.init		= coordinated_init,
	.attach		= coordinated_attach,
	.update		= snapshot_rows_update,
	.scan		= coordinated_scan,
	.update_bound	= snapshot_rows_update_bound,
	.scan_bound	= coordinated_scan_bound,
};
