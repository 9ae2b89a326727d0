// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>
#include <linux/snapshot/checkpoint.h>
#include <linux/snapshot/description.h>
#include <linux/snapshot/histogram.h>

#include "fixtures.h"
#include "image_v1.h"
#include "threads.h"

#define STORED_REQUESTS	(BIT_ULL(63) + 112)

/* Those of the stored image, in another order and with one more. */
enum { IN_FLIGHT, EXTRA, REQUESTS, WIDTH };
static const struct snapshot_field fields[] = {
	{ "in_flight", SNAPSHOT_GAUGE }, { "extra" }, { "requests" },
};

static struct snapshot *new_object(struct kunit *test)
{
	return test_object(test, .fields = fields, .nr_fields = WIDTH);
}

static int restore_v1(struct snapshot *s)
{
	return snapshot_restore(s, image_v1, sizeof(image_v1));
}

static u64 total(struct kunit *test, struct snapshot *s, unsigned int field)
{
	u64 sum;

	KUNIT_ASSERT_EQ(test, snapshot_sum(s, field, 1, &sum), 0);
	return sum;
}

KUNIT_DEFINE_ACTION_WRAPPER(free_image, kvfree, void *);

static void *save(struct kunit *test, struct snapshot *s, size_t *size)
{
	struct snapshot_view *view = test_view(test, s);
	void *image;

	KUNIT_ASSERT_EQ(test, snapshot_scan(view), 0);
	image = snapshot_save(view, size, GFP_KERNEL);
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, image);
	test_defer(test, free_image, image);
	return image;
}

static void a_version_1_image_opens(struct kunit *test)
{
	struct snapshot *s = new_object(test);

	snapshot_add(s, EXTRA, 9);
	snapshot_add(s, REQUESTS, 1);
	KUNIT_ASSERT_EQ(test, restore_v1(s), 0);
	KUNIT_EXPECT_EQ(test, restore_v1(s), -EALREADY);
	KUNIT_EXPECT_EQ(test, total(test, s, REQUESTS), STORED_REQUESTS + 1);
	KUNIT_EXPECT_EQ(test, total(test, s, IN_FLIGHT), 1);
	KUNIT_EXPECT_EQ(test, total(test, s, EXTRA), 9);
}

/* Restore the stored image, whose in_flight is 1, over 10 of each field. */
static struct snapshot_view *restore_transient(struct kunit *test, const char *counted_in)
{
	const struct snapshot_metric metric = {
		"in_flight", .transient = true, .counted_in = counted_in,
	};
	const struct snapshot_description description = { .metrics = &metric, .nr_metrics = 1 };
	struct snapshot *s = test_object(test, .fields = fields, .nr_fields = WIDTH,
					 .description = &description);
	struct snapshot_view *view = test_view(test, s);

	test_move_to(test, 0);
	snapshot_update(s, (u64[]){ 10, 10, 10 });
	KUNIT_ASSERT_EQ(test, restore_v1(s), 0);
	KUNIT_EXPECT_EQ(test, test_total(test, view, IN_FLIGHT), 10);
	KUNIT_EXPECT_EQ(test, snapshot_view_cpu(view, 0)[IN_FLIGHT], 10);
	KUNIT_EXPECT_EQ(test, snapshot_view_sum(view, EXTRA), 10);
	return view;
}

static void a_transient_gauge_is_left_out(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, snapshot_view_sum(restore_transient(test, NULL), REQUESTS),
			10 + STORED_REQUESTS);
	/* The image lacks this counter, so there is nothing to take the gauge off. */
	KUNIT_EXPECT_EQ(test, snapshot_view_sum(restore_transient(test, "extra"), REQUESTS),
			10 + STORED_REQUESTS);
}

static void a_transient_gauge_comes_off_its_counter_in_each_row(struct kunit *test)
{
	struct snapshot_view *view = restore_transient(test, "requests"), *whole;
	struct snapshot *s = new_object(test);
	unsigned int cpu;

	KUNIT_EXPECT_EQ(test, snapshot_view_sum(view, REQUESTS), 10 + STORED_REQUESTS - 1);
	KUNIT_ASSERT_EQ(test, restore_v1(s), 0);
	whole = test_view(test, s);
	KUNIT_ASSERT_EQ(test, snapshot_scan(whole), 0);
	for_each_possible_cpu(cpu) {
		const u64 *a = snapshot_view_cpu(view, cpu), *b = snapshot_view_cpu(whole, cpu);

		KUNIT_EXPECT_EQ(test, a[REQUESTS] - a[IN_FLIGHT], b[REQUESTS] - b[IN_FLIGHT]);
	}
}

static void a_restored_object_saves_the_same_rows(struct kunit *test)
{
	struct snapshot *first = new_object(test), *second = new_object(test);
	struct snapshot_view *a = test_view(test, first), *b = test_view(test, second);
	unsigned int cpu;
	size_t size;
	void *image;

	KUNIT_ASSERT_EQ(test, restore_v1(first), 0);
	snapshot_add(first, EXTRA, 3);
	image = save(test, first, &size);
	KUNIT_ASSERT_EQ(test, snapshot_restore(second, image, size), 0);
	snapshot_scan(a);
	snapshot_scan(b);
	for_each_possible_cpu(cpu)
		KUNIT_EXPECT_MEMEQ(test, snapshot_view_cpu(a, cpu), snapshot_view_cpu(b, cpu),
				   WIDTH * sizeof(u64));
	KUNIT_EXPECT_EQ(test, snapshot_view_sum(b, REQUESTS), STORED_REQUESTS);
}

static void every_damaged_image_is_refused(struct kunit *test)
{
	u8 *image = test_alloc(test, sizeof(image_v1) + 1, 1);
	struct snapshot *s = new_object(test);
	size_t i;

	memcpy(image, image_v1, sizeof(image_v1));
	/* Every 13th byte, to spare the log; the fuzzer tries them all. */
	for (i = 0; i < sizeof(image_v1); i += 13) {
		KUNIT_EXPECT_EQ(test, snapshot_restore(s, image, i), -EBADMSG);
		image[i] ^= 0x10;
		KUNIT_EXPECT_EQ(test, snapshot_restore(s, image, sizeof(image_v1)), -EBADMSG);
		image[i] ^= 0x10;
	}
	KUNIT_EXPECT_EQ(test, snapshot_restore(s, image, sizeof(image_v1) + 1), -EFBIG);
	KUNIT_EXPECT_EQ(test, snapshot_restore(s, NULL, sizeof(image_v1)), -EBADMSG);
	KUNIT_EXPECT_EQ(test, restore_v1(NULL), -EINVAL);
	image[8] = 2;
	KUNIT_EXPECT_EQ(test, snapshot_restore(s, image, sizeof(image_v1)), -EPROTONOSUPPORT);
	KUNIT_EXPECT_EQ(test, total(test, s, REQUESTS), 0);
	KUNIT_EXPECT_EQ(test, restore_v1(s), 0);
}

static void fields_must_match(struct kunit *test)
{
	static const struct snapshot_field counters[] = { { "requests" }, { "in_flight" } };
	struct snapshot *lacks = test_object(test, .fields = counters, .nr_fields = 1);
	struct snapshot *differs = test_object(test, .fields = counters, .nr_fields = 2);

	KUNIT_EXPECT_EQ(test, restore_v1(lacks), -EINVAL);
	KUNIT_EXPECT_EQ(test, restore_v1(differs), -EINVAL);
	KUNIT_EXPECT_EQ(test, total(test, lacks, 0), 0);
	KUNIT_EXPECT_EQ(test, total(test, differs, 0), 0);
}

static void histograms_must_match_and_add_up(struct kunit *test)
{
	static const struct snapshot_histogram h[] = { { "h", 3 }, { "h", 4 } };
	struct snapshot *from = test_object(test, .histograms = h, .nr_histograms = 1);
	struct snapshot *same = test_object(test, .histograms = h, .nr_histograms = 1);
	struct snapshot *finer = test_object(test, .histograms = h + 1, .nr_histograms = 1);
	size_t size;
	void *image;

	snapshot_record(from, 0, 3);
	image = save(test, from, &size);
	KUNIT_EXPECT_EQ(test, snapshot_restore(finer, image, size), -EINVAL);
	snapshot_add(from, 0, 1);
	KUNIT_EXPECT_EQ(test, snapshot_restore(same, save(test, from, &size), size), -EINVAL);
	KUNIT_EXPECT_EQ(test, snapshot_restore(same, image, size), 0);
}

static void double_it(u64 *values, void *unused)
{
	*values *= 2;
}

static void updates_see_the_restored_row(struct kunit *test)
{
	static const u64 values[WIDTH] = { 1, 2, 3 };
	struct snapshot *s = new_object(test);
	struct snapshot_view *view = test_view(test, s);
	u64 before, doubled;
	const u64 *row;

	KUNIT_ASSERT_EQ(test, restore_v1(s), 0);
	KUNIT_ASSERT_EQ(test, set_cpus_allowed_ptr(current, cpumask_of(0)), 0);
	row = snapshot_view_cpu(view, 0);
	snapshot_scan(view);
	before = row[REQUESTS];
	snapshot_modify(s, REQUESTS, 1, double_it, NULL);
	snapshot_scan(view);
	doubled = row[REQUESTS];
	snapshot_update(s, values);
	snapshot_scan(view);

	KUNIT_EXPECT_NE(test, before, 0);
	KUNIT_EXPECT_EQ(test, doubled, 2 * before);
	KUNIT_EXPECT_MEMEQ(test, row, values, sizeof(values));
}

#define RACES		16
#define RACE_WIDTH	256

/* Thread 0 restores a wide image of ones to each object in turn, while thread 1 scans it. */
struct race {
	struct snapshot *objects[RACES];
	struct snapshot_view *views[RACES];
	unsigned int watched, restored;
	const void *image;
	size_t size;
};

static bool restore_or_scan(struct test_thread *t)
{
	struct race *race = t->arg;
	unsigned int at = READ_ONCE(race->watched);
	u64 first, last;

	if (at == RACES)
		return false;
	if (!t->id) {
		if (race->restored > at)
			return true;
		race->restored++;
		return !snapshot_restore(race->objects[at], race->image, race->size) ||
		       test_thread_fail(t, "cannot restore");
	}

	snapshot_scan(race->views[at]);
	first = snapshot_view_sum(race->views[at], 0);
	last = snapshot_view_sum(race->views[at], RACE_WIDTH - 1);
	WRITE_ONCE(race->watched, at + !!last);
	return first == last || test_thread_fail(t, "saw %llu and %llu", first, last);
}

static void a_scan_sees_all_of_a_restore_or_none(struct kunit *test)
{
	struct snapshot *ones = test_object(test, .nr_fields = RACE_WIDTH);
	struct race *race = test_alloc(test, 1, sizeof(*race));
	unsigned int i;

	for (i = 0; i < RACE_WIDTH; i++)
		snapshot_add(ones, i, 1);
	race->image = save(test, ones, &race->size);
	for (i = 0; i < RACES; i++) {
		race->objects[i] = test_object(test, .nr_fields = RACE_WIDTH);
		race->views[i] = test_view(test, race->objects[i]);
	}
	test_threads_run(test, 2, restore_or_scan, race, ULONG_MAX, 0);
}

/* An engine at the start of whose first scan an object is restored, and then updated. */
static const struct snapshot_engine *plain;
static struct snapshot_engine overtaken;
static struct snapshot *to_restore;

static int overtaken_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner,
			  u64 *rows)
{
	if (to_restore && !restore_v1(to_restore))
		snapshot_add(to_restore, EXTRA, 1);
	to_restore = NULL;
	return plain->scan(inst, scanner, rows);
}

KUNIT_DEFINE_ACTION_WRAPPER(unregister, snapshot_engine_unregister, void *);

static void a_view_that_holds_a_later_update_holds_the_restore(struct kunit *test)
{
	struct snapshot_view *view;

	plain = snapshot_engine_get(NULL);
	overtaken = *plain;
	overtaken.name = "overtaken";
	overtaken.scan = overtaken_scan;
	KUNIT_ASSERT_EQ(test, snapshot_engine_register(&overtaken), 0);
	test_defer(test, unregister, &overtaken);

	to_restore = test_object(test, .algo = "overtaken", .fields = fields, .nr_fields = WIDTH);
	view = test_view(test, to_restore);
	KUNIT_ASSERT_EQ(test, snapshot_scan(view), 0);
	KUNIT_EXPECT_EQ(test, snapshot_view_sum(view, EXTRA), 1);
	KUNIT_EXPECT_EQ(test, snapshot_view_sum(view, REQUESTS), STORED_REQUESTS);
}

static void a_last_view_needs_a_seat(struct kunit *test)
{
	struct snapshot_config config = { .nr_fields = 1, .last_view = true, .algo = "single" };
	struct snapshot *s;

	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(test_try_object(test, config)), -EOPNOTSUPP);
	s = test_object(test, .nr_fields = 1, .last_view = true, .nr_views = 2);
	test_view(test, s);
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(snapshot_view_alloc(s, GFP_KERNEL)), -EBUSY);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_version_1_image_opens),
	KUNIT_CASE(a_transient_gauge_is_left_out),
	KUNIT_CASE(a_transient_gauge_comes_off_its_counter_in_each_row),
	KUNIT_CASE(a_restored_object_saves_the_same_rows),
	KUNIT_CASE(every_damaged_image_is_refused),
	KUNIT_CASE(fields_must_match),
	KUNIT_CASE(histograms_must_match_and_add_up),
	KUNIT_CASE(updates_see_the_restored_row),
	KUNIT_CASE(a_scan_sees_all_of_a_restore_or_none),
	KUNIT_CASE(a_view_that_holds_a_later_update_holds_the_restore),
	KUNIT_CASE(a_last_view_needs_a_seat),
	{}
};

test_suite("snapshot_checkpoint", cases);
