// SPDX-License-Identifier: GPL-2.0-only
/* The F-snapshot, and the mailbox and buffer on it. */
#include <linux/snapshot/fsnap.h>
#include <linux/snapshot/mailbox.h>

#include "fixtures.h"
#include "threads.h"

KUNIT_DEFINE_ACTION_WRAPPER(destroy_fsnap, snapshot_fsnap_destroy, void *);

static struct snapshot_fsnap *new_fsnap(struct kunit *test, struct snapshot_fsnap_config config)
{
	struct snapshot_fsnap *fs = snapshot_fsnap_create(&config);

	test_defer(test, destroy_fsnap, fs);
	return fs;
}

KUNIT_DEFINE_ACTION_WRAPPER(destroy_buffer, snapshot_buffer_destroy, void *);

static struct snapshot_buffer *keep(struct kunit *test, struct snapshot_buffer *buffer)
{
	return test_keep(test, destroy_buffer, buffer);
}

/* A bit for each slot whose second value is behind its first. */
static int waiting(const u64 *rows, const struct snapshot_fsnap_config *config)
{
	unsigned int slot;
	int mask = 0;

	for (slot = 0; slot < config->nr_slots; slot++)
		mask |= (rows[2 * slot] > rows[2 * slot + 1]) << slot;
	return mask;
}

static const struct snapshot_fsnap_config devices = { 3, 1, 2, 7, waiting };

static void a_scan_gives_f_of_all_rows(struct kunit *test)
{
	static const u64 huge[] = { U64_MAX, U64_MAX - 1 };
	struct snapshot_fsnap *fs = new_fsnap(test, devices);

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, fs);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_scan(fs, 0), 0);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_update(fs, 2, huge), 0);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_add(fs, 0, 0, 1), 0);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_scan(fs, 0), 5);

	/* All three bits would be 7, which is out of range. */
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_add(fs, 1, 0, 1), -ERANGE);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_update(fs, 3, huge), -EINVAL);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_add(fs, 3, 0, 1), -EINVAL);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_add(fs, 0, 2, 1), -EINVAL);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_scan(fs, 1), -EINVAL);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_add(fs, 2, 1, 1), 0);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_scan(fs, 0), 1);
}

static int negative(const u64 *rows, const struct snapshot_fsnap_config *config)
{
	return -1;
}

static void bad_configs_are_refused(struct kunit *test)
{
	static const struct {
		struct snapshot_fsnap_config config;
		int err;
	} bad[] = {
		{ { 0, 1, 2, 1, waiting }, -EINVAL }, { { 1, 0, 2, 1, waiting }, -EINVAL },
		{ { 1, 1, 0, 1, waiting }, -EINVAL }, { { 1, 1, 2, 0, waiting }, -EINVAL },
		{ { 1, 1, 2, 1, NULL }, -EINVAL }, { { 65, 1, 2, 1, waiting }, -E2BIG },
		{ { 1, 65, 2, 1, waiting }, -E2BIG }, { { 1, 1, 9, 1, waiting }, -E2BIG },
		{ { 1, 1, 1, 1, negative }, -ERANGE },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(bad); i++)
		KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(new_fsnap(test, bad[i].config)), bad[i].err);
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(snapshot_fsnap_create(NULL)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(snapshot_buffer_create(1, 1, 0)), -EINVAL);
}

static void a_buffer_is_empty_full_or_neither(struct kunit *test)
{
	struct snapshot_buffer *b = keep(test, snapshot_buffer_create(nr_cpu_ids, nr_cpu_ids, 3));

	KUNIT_EXPECT_EQ(test, snapshot_buffer_add_this_cpu(b, -1), -ERANGE);
	KUNIT_EXPECT_EQ(test, snapshot_buffer_fill_this_cpu(b), SNAPSHOT_EMPTY);
	KUNIT_EXPECT_EQ(test, snapshot_buffer_add_this_cpu(b, 2), 0);
	KUNIT_EXPECT_EQ(test, snapshot_buffer_add_this_cpu(b, 2), -ERANGE);
	KUNIT_EXPECT_EQ(test, snapshot_buffer_fill_this_cpu(b), SNAPSHOT_NEITHER);
	KUNIT_EXPECT_EQ(test, snapshot_buffer_add_this_cpu(b, 1), 0);
	KUNIT_EXPECT_EQ(test, snapshot_buffer_fill_this_cpu(b), SNAPSHOT_FULL);
}

static struct snapshot_fsnap *interrupted;

/* Slot 0 counts double. While it tries its row, the other two add theirs. */
static int sum_with_overlap(const u64 *rows, const struct snapshot_fsnap_config *config)
{
	struct snapshot_fsnap *fs = interrupted;

	if (fs && rows[0]) {
		interrupted = NULL;
		snapshot_fsnap_add(fs, 1, 0, 1);
		snapshot_fsnap_add(fs, 2, 0, 1);
	}
	return 2 * rows[0] + rows[1] + rows[2];
}

static void there_is_a_way_back_into_range(struct kunit *test)
{
	const struct snapshot_fsnap_config config = { 3, 1, 1, 3, sum_with_overlap };
	struct snapshot_fsnap *fs = new_fsnap(test, config);

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, fs);
	interrupted = fs;
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_add(fs, 0, 0, 1), 0);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_scan(fs, 0), -ERANGE);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_add(fs, 1, 0, -1), 0);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_scan(fs, 0), -ERANGE);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_add(fs, 2, 0, -1), 0);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_scan(fs, 0), 2);
	KUNIT_EXPECT_EQ(test, snapshot_fsnap_add(fs, 2, 0, 1), -ERANGE);
}

KUNIT_DEFINE_ACTION_WRAPPER(destroy_devices, snapshot_device_mailbox_destroy, void *);

static void a_device_mailbox_says_who_waits(struct kunit *test)
{
	struct snapshot_device_mailbox *m = snapshot_device_mailbox_create(5, 1);

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, m);
	test_defer(test, destroy_devices, m);
	KUNIT_EXPECT_EQ(test, snapshot_device_mailbox_post(m, 4), 0);
	KUNIT_EXPECT_EQ(test, snapshot_device_mailbox_post(m, 4), 0);
	KUNIT_EXPECT_EQ(test, snapshot_device_mailbox_post(m, 1), 0);
	KUNIT_EXPECT_EQ(test, snapshot_device_mailbox_serve(m, 0), -ERANGE);
	KUNIT_EXPECT_EQ(test, snapshot_device_mailbox_serve(m, 4), 0);
	KUNIT_EXPECT_EQ(test, snapshot_device_mailbox_waiting(m, 0), 0x12);
	KUNIT_EXPECT_EQ(test, snapshot_device_mailbox_serve(m, 4), 0);
	KUNIT_EXPECT_EQ(test, snapshot_device_mailbox_waiting(m, 0), 0x02);

	KUNIT_EXPECT_EQ(test, snapshot_device_mailbox_post(m, 5), -EINVAL);
	KUNIT_EXPECT_EQ(test, snapshot_device_mailbox_waiting(m, 1), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(snapshot_device_mailbox_create(0, 1)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(snapshot_device_mailbox_create(31, 1)), -E2BIG);
}

#define COUNT_UP	400

static int sum(const u64 *rows, const struct snapshot_fsnap_config *config)
{
	return rows[0] + rows[1] + rows[2];
}

struct tally {
	struct snapshot_fsnap *fs;
	atomic_t begun, ended;
	int last[3];
};

/* A scan must lie between the adds that had ended before it and those begun by its end. */
static bool count_and_scan(struct test_thread *t)
{
	struct tally *tally = t->arg;
	int least, got, err;

	atomic_inc_return(&tally->begun);
	err = snapshot_fsnap_add(tally->fs, t->id, 0, 1);
	least = max(atomic_inc_return(&tally->ended), tally->last[t->id]);
	got = snapshot_fsnap_scan(tally->fs, t->id);
	tally->last[t->id] = got;
	if (err || got < least || got > atomic_read(&tally->begun))
		return test_thread_fail(t, "error %d; scanned %d after %d adds", err, got, least);
	return true;
}

static void scans_are_neither_stale_nor_early(struct kunit *test)
{
	struct tally tally = {
		new_fsnap(test, (struct snapshot_fsnap_config){ 3, 3, 1, INT_MAX, sum })
	};

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, tally.fs);
	test_threads_run(test, 3, count_and_scan, &tally, COUNT_UP, 50);
}

/* Two producers and two consumers. @items and @room are the client's own queue. */
struct queue {
	struct snapshot_buffer *buffer;
	bool is_mailbox;
	atomic_t items, room;
};

/* While a thread holds an item the buffer is not empty, and while it holds room, not full. */
static bool produce_or_consume(struct test_thread *t)
{
	struct queue *q = t->arg;
	bool producer = t->id % 2;
	int fill, err;

	if (atomic_dec_if_positive(producer ? &q->room : &q->items) < 0)
		return true;
	if (q->is_mailbox && !producer && snapshot_mailbox_pending(q->buffer, t->id) != 1)
		return test_thread_fail(t, "an item is not pending");
	fill = snapshot_buffer_fill(q->buffer, t->id);
	err = snapshot_buffer_add(q->buffer, t->id, producer ? 1 : -1);
	atomic_inc_return(producer ? &q->items : &q->room);
	if (err || fill < 0 || fill == (producer ? SNAPSHOT_FULL : SNAPSHOT_EMPTY))
		return test_thread_fail(t, "error %d, fill %d", err, fill);
	return true;
}

static void run_queue(struct kunit *test, struct snapshot_buffer *buffer, bool is_mailbox)
{
	struct queue q = { keep(test, buffer), is_mailbox, ATOMIC_INIT(0), ATOMIC_INIT(2) };

	test_threads_run(test, 4, produce_or_consume, &q, 1000, 50);
	KUNIT_EXPECT_EQ(test, snapshot_buffer_add(buffer, 0, -atomic_read(&q.items)), 0);
	KUNIT_EXPECT_EQ(test, snapshot_mailbox_pending(buffer, 0), 0);
}

static void a_buffer_is_exact_with_many_users(struct kunit *test)
{
	run_queue(test, snapshot_buffer_create(4, 4, 2), false);
}

static void a_mailbox_is_exact_with_many_users(struct kunit *test)
{
	run_queue(test, snapshot_mailbox_create(4, 4), true);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_scan_gives_f_of_all_rows),
	KUNIT_CASE(bad_configs_are_refused),
	KUNIT_CASE(a_buffer_is_empty_full_or_neither),
	KUNIT_CASE(there_is_a_way_back_into_range),
	KUNIT_CASE(a_device_mailbox_says_who_waits),
	KUNIT_CASE(scans_are_neither_stale_nor_early),
	KUNIT_CASE(a_buffer_is_exact_with_many_users),
	KUNIT_CASE(a_mailbox_is_exact_with_many_users),
	{}
};

test_suite("snapshot_fsnap", cases);
