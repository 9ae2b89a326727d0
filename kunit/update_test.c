// SPDX-License-Identifier: GPL-2.0-only
/* Updating and reading through the public interface, rightly and wrongly. */
#include "../object/object.h"
#include "fixtures.h"
#include "log.h"

#define WIDTH	10

/* The case stays on one CPU, whose row is @row after each scan of @view. */
struct fixture {
	struct snapshot *s;
	struct snapshot_view *view;
	const u64 *row;
};

static int update_init(struct kunit *test)
{
	struct fixture *f = test_alloc(test, 1, sizeof(*f));
	unsigned int cpu = cpumask_last(cpu_online_mask);

	test_move_to(test, cpu);
	f->s = test_object(test, .nr_fields = WIDTH);
	f->view = test_view(test, f->s);
	f->row = snapshot_view_cpu(f->view, cpu);
	test->priv = f;
	return 0;
}

/* The row's leading values; the rest are zero. */
#define EXPECT_ROW(...) do {								\
	const u64 __expected[WIDTH] = { __VA_ARGS__ };					\
											\
	KUNIT_ASSERT_EQ(test, snapshot_scan(f->view), 0);				\
	KUNIT_EXPECT_MEMEQ(test, f->row, __expected, sizeof(__expected));		\
} while (0)

static void adds_wrap_at_64_bits(struct kunit *test)
{
	struct fixture *f = test->priv;

	EXPECT_ROW(0);
	snapshot_add(f->s, 0, U32_MAX);
	snapshot_add(f->s, 0, 1);
	snapshot_add(f->s, 1, -1);
	snapshot_add(f->s, 2, S64_MAX);
	snapshot_add(f->s, 2, S64_MAX);
	snapshot_add(f->s, 2, 5);
	snapshot_add(f->s, WIDTH - 1, S64_MIN);
	EXPECT_ROW(BIT_ULL(32), U64_MAX, 3, [WIDTH - 1] = BIT_ULL(63));
}

/* A constant count of up to four has its own inline code. The first after a scan leaves it. */
static void adds_of_every_length(struct kunit *test)
{
	static const struct snapshot_delta d[] = {
		{ 0, 1 }, { 1, 10 }, { 0, 100 }, { 2, 1000 }, { 3, 5 }, { 3, -2 },
	};
	struct fixture *f = test->priv;
	unsigned int n;

	snapshot_add_many(f->s, NULL, 0);
	snapshot_add_many(f->s, d, 4);
	snapshot_add_many(f->s, d, 1);
	snapshot_add_many(f->s, d, 2);
	snapshot_add_many(f->s, d, 3);
	snapshot_add_many(f->s, d, 4);
	snapshot_add_many(f->s, d, 5);
	EXPECT_ROW(406, 50, 3000, 5);
	for (n = 0; n <= ARRAY_SIZE(d); n++)
		snapshot_add_many(f->s, d, READ_ONCE(n));
	EXPECT_ROW(812, 100, 6000, 13);
}

/* Fields that are constant, a constant apart in either direction, repeated, and unrelated. */
static bool try_twelve(struct snapshot *s, unsigned int at, unsigned int other)
{
	bool added;

	preempt_disable();
	added = __snapshot_try_add(s, { 0, 1 }, { 9, 2 }, { at, 4 }, { at + 2, 8 }, { at - 1, 16 },
				   { other, 32 }, { other, 64 }, { 1, -1 }, { at + 1, 128 },
				   { other + 1, 256 }, { 0, 512 }, { at, 1024 });
	preempt_enable();
	return added;
}

static void a_tried_add_does_all_or_nothing(struct kunit *test)
{
	struct fixture *f = test->priv;
	unsigned int at = 3, other = 7;

	KUNIT_EXPECT_TRUE(test, try_twelve(f->s, READ_ONCE(at), READ_ONCE(other)));
	EXPECT_ROW(513, -1, 16, 1028, 128, 8, 0, 96, 256, 2);
	KUNIT_EXPECT_FALSE(test, try_twelve(f->s, READ_ONCE(at), READ_ONCE(other)));
	EXPECT_ROW(513, -1, 16, 1028, 128, 8, 0, 96, 256, 2);
}

static void each_cpu_has_its_own_row(struct kunit *test)
{
	struct fixture *f = test->priv;
	u64 values[WIDTH] = {}, total = 0;
	unsigned int cpu;

	for_each_online_cpu(cpu) {
		test_move_to(test, cpu);
		values[0] = 100 + cpu;
		snapshot_add(f->s, 0, 77);
		snapshot_update(f->s, values);
		snapshot_add(f->s, 0, 1000);
		total += 1100 + cpu;
	}
	KUNIT_EXPECT_EQ(test, test_total(test, f->view, 0), total);
	for_each_possible_cpu(cpu)
		KUNIT_EXPECT_EQ(test, snapshot_view_cpu(f->view, cpu)[0],
				cpu_online(cpu) ? 1100 + cpu : 0);
}

static void raise_maximum(u64 *values, void *sample)
{
	values[0] = max(values[0], *(u64 *)sample);
	values[1]++;
}

static void modify_sees_and_changes_its_range(struct kunit *test)
{
	struct fixture *f = test->priv;
	u64 sample = 30;

	snapshot_add(f->s, 0, 1);
	snapshot_add(f->s, 1, 40);
	snapshot_modify(f->s, 1, 2, raise_maximum, &sample);
	EXPECT_ROW(1, 40, 1);
	sample = BIT_ULL(40);
	snapshot_modify(f->s, 1, SNAPSHOT_MODIFY_MAX, raise_maximum, &sample);
	snapshot_modify(f->s, WIDTH - 2, 2, raise_maximum, &sample);
	EXPECT_ROW(1, BIT_ULL(40), 2, [WIDTH - 2] = BIT_ULL(40), 1);
}

/* An add that lands in another, as an interrupt's would, goes to the side bank for good. */
static void rewrites_allow_for_a_nested_add(struct kunit *test)
{
	const u64 values[WIDTH] = { 1, 2, 3, [WIDTH - 1] = 4 };
	struct fixture *f = test->priv;
	struct snapshot_row *row = raw_cpu_ptr(f->s->rows);
	u64 seen, sample = 5;
	unsigned int i;

	KUNIT_ASSERT_TRUE(test, snapshot_row_begin(row, &f->s->epoch, &seen));
	for (i = 0; i < WIDTH; i++)
		snapshot_add(f->s, i, 100 + i);
	snapshot_row_end(row, seen);
	KUNIT_ASSERT_EQ(test, row->others, SNAPSHOT_ROW_SIDE);

	snapshot_update(f->s, values);
	snapshot_modify(f->s, 1, 3, raise_maximum, &sample);
	EXPECT_ROW(1, 5, 4, [WIDTH - 1] = 4);
	/* The first after a scan goes through the engine. */
	snapshot_update(f->s, values);
	EXPECT_ROW(1, 2, 3, [WIDTH - 1] = 4);
}

static void note_irqs(u64 *values, void *on)
{
	*(bool *)on = !irqs_disabled() || lockdep_hardirqs_enabled();
}

static void modify_runs_with_interrupts_off(struct kunit *test)
{
	struct fixture *f = test->priv;
	bool on = true, after;

	preempt_disable();
	snapshot_modify(f->s, 0, 1, note_irqs, &on);
	after = lockdep_hardirqs_enabled();
	preempt_enable();
	KUNIT_EXPECT_FALSE(test, on);
	KUNIT_EXPECT_EQ(test, after, IS_ENABLED(CONFIG_PROVE_LOCKING));
}

static void expect_dropped(struct kunit *test, struct fixture *f, long n)
{
	KUNIT_EXPECT_EQ(test, atomic_long_read(&to_object(f->s)->dropped), n);
	irq_work_sync(&to_object(f->s)->report);
}

static void a_bad_field_drops_the_whole_update(struct kunit *test)
{
	static const unsigned int bad[] = { WIDTH, 2 * WIDTH, BIT(31), UINT_MAX };
	struct fixture *f = test->priv;
	u64 mark = test_log_mark();
	unsigned int i, at;

	/* This opens the gate, so that the inline path's own check is what counts. */
	snapshot_add(f->s, 0, 3);
	for (i = 0; i < ARRAY_SIZE(bad); i++) {
		snapshot_add(f->s, bad[i], 1);
		for (at = 0; at < 4; at++) {
			struct snapshot_delta d[] = { { 0, 1 }, { 1, 1 }, { 2, 1 }, { 3, 1 }, {} };

			d[at].field = bad[i];
			snapshot_add_many(f->s, d, 4);
			snapshot_add_many(f->s, d, 5);
		}
	}
	snapshot_add(f->s, 1, 4);
	EXPECT_ROW(3, 4);
	expect_dropped(test, f, 9 * ARRAY_SIZE(bad));
	EXPECT_LOGGED(mark, "a field index is out of range", 1);
}

static void count_call(u64 *values, void *calls)
{
	values[0]++;
	++*(int *)calls;
}

static void a_bad_range_calls_nothing(struct kunit *test)
{
	struct fixture *f = test->priv;
	u64 mark = test_log_mark();
	int calls = 0;

	snapshot_modify(f->s, 0, 0, count_call, &calls);
	snapshot_modify(f->s, 0, SNAPSHOT_MODIFY_MAX + 1, count_call, &calls);
	snapshot_modify(f->s, 2, UINT_MAX, count_call, &calls);
	snapshot_modify(f->s, 0, 1, NULL, NULL);
	snapshot_modify(f->s, WIDTH, 1, count_call, &calls);
	snapshot_modify(f->s, WIDTH - 1, 2, count_call, &calls);
	snapshot_modify(f->s, UINT_MAX, 2, count_call, &calls);
	KUNIT_EXPECT_EQ(test, calls, 0);
	EXPECT_ROW(0);
	expect_dropped(test, f, 7);
	EXPECT_LOGGED(mark, "takes a function and 1 to 8 fields", 1);
	EXPECT_LOGGED(mark, "a field index is out of range", 1);
}

static void add_meanwhile(u64 *values, void *s)
{
	values[0] += 5;
	snapshot_add(s, 1, 1);
}

/* To the object, an add inside a modify function is one from an NMI. */
static void an_nmi_without_the_flag_is_dropped(struct kunit *test)
{
	struct fixture *f = test->priv;
	u64 mark = test_log_mark();

	snapshot_modify(f->s, 0, 1, add_meanwhile, f->s);
	snapshot_add(f->s, 2, 1);
	EXPECT_ROW(5, 0, 1);
	expect_dropped(test, f, 1);
	EXPECT_LOGGED(mark, "only with SNAPSHOT_NMI", 1);
}

/* Only a debug kernel refuses an add that interrupts nothing. The gate is open, then stale. */
static void each_update_checks_for_an_nmi(struct kunit *test)
{
	const bool debug = IS_ENABLED(CONFIG_DEBUG_PREEMPT);
	const struct snapshot_delta d[] = { { 0, 1 }, { 1, 1 } };
	const u64 values[WIDTH] = { 50 };
	struct fixture *f = test->priv;
	int calls = 0, round;

	for (round = 1; round <= 2; round++) {
		local_irq_disable();
		__preempt_count_add(NMI_OFFSET);
		snapshot_update(f->s, values);
		snapshot_modify(f->s, 0, 1, count_call, &calls);
		snapshot_add(f->s, 0, 1);
		snapshot_add_many(f->s, d, ARRAY_SIZE(d));
		__preempt_count_sub(NMI_OFFSET);
		local_irq_enable();
		EXPECT_ROW(debug ? 0 : 2 * round, debug ? 0 : round);
	}
	KUNIT_EXPECT_EQ(test, calls, 0);
	expect_dropped(test, f, debug ? 8 : 4);
}

static void a_view_changes_only_in_a_scan(struct kunit *test)
{
	struct fixture *f = test->priv;
	struct snapshot_view *other;

	snapshot_add(f->s, 0, 1);
	EXPECT_ROW(1);
	snapshot_add(f->s, 0, 1);
	other = test_view(test, f->s);
	KUNIT_EXPECT_EQ(test, snapshot_view_sum(other, 0), 0);
	KUNIT_EXPECT_EQ(test, test_total(test, other, 0), 2);
	KUNIT_EXPECT_EQ(test, f->row[0], 1);
}

static void reads_out_of_range_get_nothing(struct kunit *test)
{
	struct fixture *f = test->priv;

	snapshot_add(f->s, 0, 1);
	EXPECT_ROW(1);
	KUNIT_EXPECT_NULL(test, snapshot_view_cpu(f->view, nr_cpu_ids));
	KUNIT_EXPECT_NULL(test, snapshot_view_cpu(f->view, UINT_MAX));
	KUNIT_EXPECT_EQ(test, snapshot_view_sum(f->view, WIDTH), 0);
	KUNIT_EXPECT_EQ(test, snapshot_view_sum(f->view, UINT_MAX), 0);
}

static void sum_fills_only_its_range(struct kunit *test)
{
	const u64 expected[] = { 20, -30, 99 };
	struct fixture *f = test->priv;
	u64 totals[] = { 99, 99, 99 };

	snapshot_add(f->s, WIDTH - 3, 10);
	snapshot_add(f->s, WIDTH - 2, 20);
	snapshot_add(f->s, WIDTH - 1, -30);
	KUNIT_EXPECT_EQ(test, snapshot_sum(f->s, WIDTH - 2, 2, totals), 0);
	KUNIT_EXPECT_EQ(test, snapshot_sum(f->s, WIDTH - 2, 3, totals), -EINVAL);
	KUNIT_EXPECT_EQ(test, snapshot_sum(f->s, WIDTH, 1, totals), -EINVAL);
	KUNIT_EXPECT_EQ(test, snapshot_sum(f->s, 2, UINT_MAX, totals), -EINVAL);
	KUNIT_EXPECT_EQ(test, snapshot_sum(f->s, UINT_MAX, 2, totals), -EINVAL);
	KUNIT_EXPECT_MEMEQ(test, totals, expected, sizeof(expected));
}

static void diff_is_right_across_a_wrap(struct kunit *test)
{
	const u64 expected[WIDTH] = { 7, -4, [WIDTH - 1] = 1 };
	struct fixture *f = test->priv;
	struct snapshot_view *newer = test_view(test, f->s);
	struct snapshot_view *foreign = test_view(test, test_object(test, .nr_fields = WIDTH));
	u64 totals[WIDTH];

	snapshot_add(f->s, 0, -2);
	snapshot_add(f->s, 2, 50);
	EXPECT_ROW(-2, 0, 50);
	test_move_to(test, cpumask_first(cpu_online_mask));
	snapshot_add(f->s, 0, 7);
	snapshot_add(f->s, 1, -4);
	snapshot_add(f->s, WIDTH - 1, 1);
	KUNIT_ASSERT_EQ(test, snapshot_scan(newer), 0);
	KUNIT_ASSERT_EQ(test, snapshot_view_diff(newer, f->view, totals), 0);
	KUNIT_EXPECT_EQ(test, snapshot_view_diff(newer, foreign, totals), -EINVAL);
	KUNIT_EXPECT_MEMEQ(test, totals, expected, sizeof(expected));
}

static struct kunit_case update_cases[] = {
	KUNIT_CASE(adds_wrap_at_64_bits),
	KUNIT_CASE(adds_of_every_length),
	KUNIT_CASE(a_tried_add_does_all_or_nothing),
	KUNIT_CASE(each_cpu_has_its_own_row),
	KUNIT_CASE(modify_sees_and_changes_its_range),
	KUNIT_CASE(rewrites_allow_for_a_nested_add),
	KUNIT_CASE(modify_runs_with_interrupts_off),
	KUNIT_CASE(a_bad_field_drops_the_whole_update),
	KUNIT_CASE(a_bad_range_calls_nothing),
	KUNIT_CASE(an_nmi_without_the_flag_is_dropped),
	KUNIT_CASE(each_update_checks_for_an_nmi),
	KUNIT_CASE(a_view_changes_only_in_a_scan),
	KUNIT_CASE(reads_out_of_range_get_nothing),
	KUNIT_CASE(sum_fills_only_its_range),
	KUNIT_CASE(diff_is_right_across_a_wrap),
	{}
};

test_suite("snapshot-update", update_cases, .init = update_init);
