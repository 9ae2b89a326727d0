// SPDX-License-Identifier: GPL-2.0-only
/*
 * Readers that have no view of their own, beside each other and beside an object's clients.
 *
 * checkpatch: ignore USLEEP_RANGE (a scan cannot sleep)
 */
#include <linux/cred.h>

#include "fixtures.h"
#include "threads.h"

#define READERS	3
#define STEPS	300

/* A built-in engine, with slow scans that notice a seat with two scanners. */
struct watched {
	struct snapshot_engine engine;
	const struct snapshot_engine *real;
	atomic_t scanners[2], clashes;
	struct snapshot *s;
};

static int watched_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner, u64 *rows)
{
	struct watched *w = container_of(inst->engine, struct watched, engine);
	int err = -EIO;

	if (atomic_inc_return(&w->scanners[scanner->seat]) == 1) {
		udelay(50);
		err = w->real->scan(inst, scanner, rows);
	} else {
		atomic_inc(&w->clashes);
	}
	atomic_dec_return(&w->scanners[scanner->seat]);
	return err;
}

KUNIT_DEFINE_ACTION_WRAPPER(unregister, snapshot_engine_unregister, void *);

static bool hold_the_only_view(struct test_thread *t, struct watched *w)
{
	static const gfp_t flags[] = { GFP_KERNEL, GFP_NOIO, GFP_ATOMIC };
	struct snapshot_view *view = snapshot_view_alloc(w->s, flags[t->steps % ARRAY_SIZE(flags)]);
	int err = PTR_ERR_OR_ZERO(view) ?: snapshot_scan(view);
	u64 total = err ? 0 : snapshot_view_sum(view, 0);

	snapshot_view_free(view);
	/* Leave a lone seat to the readers for a while. */
	usleep_range(50, 100);
	return total == 7 || test_thread_fail(t, "the client got %llu, error %d", total, err);
}

static bool stop_being_root(struct test_thread *t)
{
	struct cred *cred = prepare_creds();

	if (!cred)
		return test_thread_fail(t, "out of memory");
	cred->euid = KUIDT_INIT(1000);
	return !commit_creds(cred);
}

/* Thread 0 is the client. Who reads must make no difference, so thread 1 is not root. */
static bool hold_or_read(struct test_thread *t)
{
	struct watched *w = t->arg;
	u64 total = 0;
	int err;

	if (!t->id)
		return hold_the_only_view(t, w);
	if (t->id == 1 && !t->steps)
		return stop_being_root(t);
	err = snapshot_sum(w->s, 0, 1, &total);
	if (err == -EBUSY && w->engine.max_seats == 1)
		return true;
	return total == 7 || test_thread_fail(t, "a reader got %llu, error %d", total, err);
}

static const char *const engines[] = { "relay", "coordinated", "single" };

static void engine_name(const char *const *name, char *desc)
{
	strscpy(desc, *name, KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(engine, engines, engine_name);

static void readers_take_no_view_and_share_no_seat(struct kunit *test)
{
	struct watched *w = test_alloc(test, 1, sizeof(*w));

	/* A built-in engine has no module to put. */
	w->real = snapshot_engine_get(*(const char *const *)test->param_value);
	w->engine = *w->real;
	w->engine.name = "watched";
	w->engine.scan = watched_scan;
	KUNIT_ASSERT_EQ(test, snapshot_engine_register(&w->engine), 0);
	test_defer(test, unregister, &w->engine);

	w->s = test_object(test, .algo = "watched", .nr_fields = 1, .nr_views = 1);
	snapshot_add(w->s, 0, 7);
	test_threads_run(test, 1 + READERS, hold_or_read, w, STEPS, 50);
	KUNIT_EXPECT_EQ(test, atomic_read(&w->clashes), 0);
}

static struct kunit_case read_cases[] = {
	KUNIT_CASE_PARAM(readers_take_no_view_and_share_no_seat, engine_gen_params),
	{}
};

test_suite("snapshot-read", read_cases);
