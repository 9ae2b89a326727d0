// SPDX-License-Identifier: GPL-2.0-only
/* The row, with its writer stopped after each store of an inline update. */
#include "../algos/lib/row.h"
#include "fixtures.h"

#define WIDTH	2

/* The stores of snapshot_row_try_add() for two deltas. Readers see the update from COMMIT on. */
enum step { BEGIN, DIVERT, FIRST_0, SECOND_0, COMMIT, FIRST_1, SECOND_1, END };

/* @model is what a scan must return. */
struct fixture {
	struct snapshot_instance *inst;
	struct test_scanner *scanner;
	u64 model[WIDTH], seen;
};

static const struct snapshot_delta deltas[WIDTH] = { { 0, U32_MAX }, { 1, -7 } };
static const u64 replacement[WIDTH] = { 1000, BIT_ULL(50) };

static void swap_fields(u64 *values, void *unused)
{
	swap(values[0], values[1]);
}

static const struct snapshot_change changes[] = {
	{ .op = SNAPSHOT_OP_ADD, .deltas = deltas, .n = WIDTH },
	{ .op = SNAPSHOT_OP_ADD, .deltas = deltas, .n = 1 },
	{ .op = SNAPSHOT_OP_SET, .values = replacement },
	{ .op = SNAPSHOT_OP_MODIFY, .n = WIDTH, .fn = swap_fields },
};

static int row_init(struct kunit *test)
{
	struct fixture *f = test_alloc(test, 1, sizeof(*f));

	/* A built-in engine has no module to put. */
	f->inst = test_instance(test, snapshot_engine_get("single"), .nr_slots = 1, .width = WIDTH);
	f->scanner = test_scanner(test, f->inst, 0);
	test->priv = f;
	return 0;
}

static void update(struct kunit *test, const struct snapshot_change *change)
{
	struct fixture *f = test->priv;

	KUNIT_ASSERT_EQ(test, snapshot_instance_update(f->inst, 0, change), 0);
	snapshot_change_apply(change, f->model, WIDTH);
}

/* Nothing runs beside the scan, so it has no reason to read a row twice. */
static bool scan_is_right(struct fixture *f)
{
	return !test_scan(f->scanner) && !memcmp(f->scanner->rows, f->model, sizeof(f->model)) &&
	       !f->scanner->id.stats.retries;
}

static bool try_inline(struct fixture *f)
{
	bool done = snapshot_row_try_add(f->inst->p.rows[0], f->inst->p.epoch, deltas, WIDTH);

	if (done)
		snapshot_change_apply(&changes[0], f->model, WIDTH);
	return done;
}

static void take_step(struct kunit *test, enum step step)
{
	struct fixture *f = test->priv;
	struct snapshot_row *row = f->inst->p.rows[0];

	switch (step) {
	case BEGIN:
		KUNIT_ASSERT_TRUE(test, snapshot_row_begin(row, f->inst->p.epoch, &f->seen));
		break;
	case COMMIT:
		snapshot_change_apply(&changes[0], f->model, WIDTH);
		snapshot_bank_commit(&row->main);
		break;
	case DIVERT:
		snapshot_bank_divert(&row->main);
		break;
	case END:
		snapshot_row_end(row, f->seen);
		break;
	default:
		snapshot_bank_add_to(&row->main, step > COMMIT,
				     &deltas[step == SECOND_0 || step == SECOND_1], 1);
	}
}

/* One of the changes, or else a scan. */
#define NR_ACTS		(ARRAY_SIZE(changes) + 1)

/* Three acts interrupt the writer after @stop. Their numbers are the digits of @acts. */
static void interrupt_at(struct kunit *test, enum step stop, unsigned int acts)
{
	unsigned int left = acts, i, act;
	struct fixture *f = test->priv;
	enum step step;

	/* The last scan closed the gate. */
	update(test, &changes[0]);
	for (step = BEGIN; step <= END; step++) {
		take_step(test, step);
		for (i = 0; step == stop && i < 3; i++, left /= NR_ACTS) {
			act = left % NR_ACTS;
			if (act < ARRAY_SIZE(changes))
				update(test, &changes[act]);
			else
				KUNIT_ASSERT_TRUE_MSG(test, scan_is_right(f),
						      "stopped after step %d, acts %u", stop, acts);
		}
	}
	if (acts & 1)
		update(test, &changes[1]);
	KUNIT_ASSERT_TRUE_MSG(test, scan_is_right(f), "resumed after step %d, acts %u", stop, acts);
}

static void scans_and_updates_pass_a_stopped_writer(struct kunit *test)
{
	unsigned int acts;
	enum step stop;

	for (stop = BEGIN; stop < END; stop++) {
		for (acts = 0; acts < NR_ACTS * NR_ACTS * NR_ACTS; acts++)
			interrupt_at(test, stop, acts);
	}
}

static void only_the_first_update_after_a_scan_goes_out_of_line(struct kunit *test)
{
	struct fixture *f = test->priv;

	KUNIT_EXPECT_TRUE(test, scan_is_right(f));
	KUNIT_EXPECT_FALSE(test, try_inline(f));
	update(test, &changes[0]);
	KUNIT_EXPECT_TRUE(test, try_inline(f));
	KUNIT_EXPECT_TRUE(test, try_inline(f));
	KUNIT_EXPECT_TRUE(test, scan_is_right(f));
}

static void the_saved_copy_stays_still_through_an_epoch(struct kunit *test)
{
	struct fixture *f = test->priv;
	unsigned int i;

	update(test, &changes[0]);
	KUNIT_ASSERT_TRUE(test, scan_is_right(f));
	for (i = 0; i < ARRAY_SIZE(changes); i++) {
		update(test, &changes[i]);
		KUNIT_EXPECT_MEMEQ(test, f->inst->p.rows[0]->main.cells + 2 * WIDTH,
				   f->scanner->rows, sizeof(f->model));
	}
}

static void counts_and_epochs_wrap(struct kunit *test)
{
	struct fixture *f = test->priv;
	struct snapshot_row *row = f->inst->p.rows[0];
	unsigned int i;

	row->main.begun = U32_MAX - 5;
	row->main.done = U32_MAX - 5;
	snapshot_row_tail(row, WIDTH)->side.begun = U32_MAX - 5;
	snapshot_row_tail(row, WIDTH)->side.done = U32_MAX - 5;
	atomic64_set(f->inst->p.epoch, -5 * SNAPSHOT_EPOCH_STEP);
	for (i = 0; i < 10; i++)
		interrupt_at(test, FIRST_0, (NR_ACTS - 1) * NR_ACTS);
	KUNIT_EXPECT_GT(test, atomic64_read(f->inst->p.epoch), 0);
}

static struct kunit_case row_cases[] = {
	KUNIT_CASE(scans_and_updates_pass_a_stopped_writer),
	KUNIT_CASE(only_the_first_update_after_a_scan_goes_out_of_line),
	KUNIT_CASE(the_saved_copy_stays_still_through_an_epoch),
	KUNIT_CASE(counts_and_epochs_wrap),
	{}
};

test_suite("snapshot-row", row_cases, .init = row_init);
