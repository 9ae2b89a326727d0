// SPDX-License-Identifier: GPL-2.0-only
/*
 * The binary snapshot. Where one word will not do, it is the bounded algorithm
 * of Afek et al., cut down to cells of one bit that every update flips.
 *
 * A flip answers handshakes, scans, publishes its view and writes its bit. One
 * flip between two collects shows in the bit, and two show in the handshake, so
 * a double collect that shows neither is a view. An owner that is seen to move
 * in three double collects has answered and then written its bit within them,
 * so its published view was taken during this scan.
 */
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/snapshot/sc_word.h>

#include "bit_snapshot.h"
#include "handshake.h"
#include "register.h"

#define MOVES_TO_BORROW	3

/* Between one scanner and one bit's owner. */
struct watch {
	struct snapshot_handshake handshake;
	unsigned int moves;	/* The scanner's own count, in this scan. */
};

struct bit_snapshot {
	unsigned int nr_bits, nr_processes;
	bool in_word;
	atomic64_t word;
	/* Unless @in_word: */
	unsigned int cells[BIT_SNAPSHOT_MAX];
	struct snapshot_register *views;
	struct watch *watches;
};

static size_t view_words(const struct bit_snapshot *bits)
{
	return (bits->nr_bits + 63) / 64;
}

static struct watch *watches_of(struct bit_snapshot *bits, unsigned int scanner)
{
	return bits->watches + scanner * bits->nr_bits;
}

static void collect(struct bit_snapshot *bits, struct bit_view *view)
{
	unsigned int i;

	*view = (struct bit_view){};
	for (i = 0; i < bits->nr_bits; i++)
		view->words[i / 64] |= (u64)snapshot_sc_read(&bits->cells[i]) << (i % 64);
}

static void borrow(struct bit_snapshot *bits, unsigned int me, unsigned int lender,
		   struct bit_view *view)
{
	const u64 *lent;

	snapshot_step_begin();
	lent = snapshot_register_read(snapshot_register_at(bits->views, lender), me);
	snapshot_copy_from_shared(view->words, lent, view_words(bits));
	snapshot_step_end();
}

/* One double collect. Returns whether it ended with a view. */
static bool try_scan(struct bit_snapshot *bits, unsigned int me, struct bit_view *view)
{
	struct watch *watch = watches_of(bits, me);
	struct bit_view first;
	bool still = true;
	unsigned int i;

	for (i = 0; i < bits->nr_bits; i++)
		snapshot_handshake_ask(&watch[i].handshake);
	collect(bits, &first);
	collect(bits, view);
	for (i = 0; i < bits->nr_bits; i++) {
		if (bit_view_test(&first, i) == bit_view_test(view, i) &&
		    !snapshot_handshake_answered(&watch[i].handshake))
			continue;
		if (++watch[i].moves == MOVES_TO_BORROW) {
			borrow(bits, me, i, view);
			return true;
		}
		still = false;
	}
	return still;
}

/* Reads all bits at one instant. */
void snapshot_bits_scan(struct bit_snapshot *bits, unsigned int me, struct bit_view *view)
{
	unsigned int i;

	if (bits->in_word) {
		view->words[0] = snapshot_sc_read64(&bits->word);
		return;
	}

	for (i = 0; i < bits->nr_bits; i++)
		watches_of(bits, me)[i].moves = 0;
	/* Each failure counts a move, so this ends within 2n + 1 tries. */
	while (!try_scan(bits, me, view))
		;
}

/* Changes the caller's bit, which must not be @to already. */
void snapshot_bits_flip(struct bit_snapshot *bits, unsigned int me, bool to)
{
	struct bit_view view;
	unsigned int i;

	if (bits->in_word) {
		/* It cannot carry into another bit. The returning form is fully ordered. */
		snapshot_fully_ordered(atomic64_add_return(to ? BIT_ULL(me) : -BIT_ULL(me),
							   &bits->word));
		return;
	}

	for (i = 0; i < bits->nr_processes; i++) {
		struct snapshot_handshake *handshake = &watches_of(bits, i)[me].handshake;

		if (snapshot_handshake_asked(handshake))
			snapshot_handshake_answer(handshake);
	}
	snapshot_bits_scan(bits, me, &view);
	snapshot_register_write(snapshot_register_at(bits->views, me), view.words);
	snapshot_sc_write(&bits->cells[me], to);
}

u64 snapshot_bits_scan_bound(const struct bit_snapshot *bits)
{
	u64 n = bits->nr_bits, tries = (MOVES_TO_BORROW - 1) * n + 1;

	if (bits->in_word)
		return 1;
	return tries * 5 * n + SNAPSHOT_REGISTER_READ_STEPS + view_words(bits);
}

u64 snapshot_bits_flip_bound(const struct bit_snapshot *bits)
{
	if (bits->in_word)
		return 1;
	return 2 * bits->nr_processes + snapshot_bits_scan_bound(bits) +
	       snapshot_register_write_steps(view_words(bits), bits->nr_processes) + 1;
}

/*
 * Returns the snapshot, or the arena's error pointer. @nr_bits is at most
 * BIT_SNAPSHOT_MAX, and with @in_word at most BIT_SNAPSHOT_WORD.
 */
struct bit_snapshot *snapshot_bits_create(struct snapshot_arena *arena, unsigned int nr_bits,
					  unsigned int nr_processes, bool in_word)
{
	struct bit_snapshot *bits;

	bits = snapshot_arena_alloc(arena, 1, sizeof(*bits), GFP_KERNEL);
	if (IS_ERR(bits))
		return bits;
	bits->nr_bits = nr_bits;
	bits->nr_processes = nr_processes;
	bits->in_word = in_word;
	if (in_word)
		return bits;

	bits->views = snapshot_registers_create(arena, nr_bits, view_words(bits), nr_processes);
	if (IS_ERR(bits->views))
		return ERR_CAST(bits->views);
	bits->watches = snapshot_arena_alloc(arena, nr_processes * nr_bits, sizeof(struct watch),
					     GFP_KERNEL);
	return IS_ERR(bits->watches) ? ERR_CAST(bits->watches) : bits;
}
