/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The cases that every kind of percpu_snapshot must pass, and their fixtures. A suite
 * defines MAX_WIDTH before it includes this, and init_counter() after.
 */
#ifndef _SNAPSHOT_KUNIT_PERCPU_CASES_H
#define _SNAPSHOT_KUNIT_PERCPU_CASES_H

#include <linux/hrtimer.h>
#include <linux/percpu_snapshot.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>
#include <linux/snapshot/compat.h>

#include "../selftests/common/ledger.h"
#include "threads.h"

#define NR_THREADS	4

/* Around each change of layout or of path: two fields, those always saved, a seat's buffer. */
static const unsigned int widths[] = { 1, 2, 3, 8, 9, 17, 64, 65, 1024 };

static int init_counter(struct percpu_snapshot *ps, unsigned int width, gfp_t gfp);

/* Something to do to a counter in the middle of a case. It says whether it could. */
typedef bool upset_fn(struct percpu_snapshot *ps);

static int make_counter(struct kunit *test)
{
	test->priv = kunit_kzalloc(test, sizeof(struct percpu_snapshot), GFP_KERNEL);
	return test->priv ? 0 : -ENOMEM;
}

static void destroy_counter(struct kunit *test)
{
	if (test->priv)
		percpu_snapshot_destroy(test->priv);
}

/* The case's counter, made anew. */
static struct percpu_snapshot *counter_of(struct kunit *test, unsigned int width)
{
	percpu_snapshot_destroy(test->priv);
	KUNIT_ASSERT_EQ(test, init_counter(test->priv, width, GFP_KERNEL), 0);
	return test->priv;
}

static u64 *words(struct kunit *test, size_t n)
{
	u64 *array = kunit_kcalloc(test, n, sizeof(*array), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, array);
	return array;
}

static void expect_pair(struct kunit *test, struct percpu_snapshot *ps, s64 first, s64 second)
{
	u64 totals[2];

	percpu_snapshot_sum(ps, totals);
	KUNIT_EXPECT_EQ(test, (s64)totals[0], first);
	KUNIT_EXPECT_EQ(test, (s64)totals[1], second);
}

static void a_bad_width_is_refused_and_safe_to_destroy(struct kunit *test)
{
	static const unsigned int bad[] = { 0, MAX_WIDTH + 1, UINT_MAX };
	struct percpu_snapshot *ps = test->priv;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(bad); i++) {
		memset(ps, 0xa5, sizeof(*ps));
		KUNIT_EXPECT_EQ(test, init_counter(ps, bad[i], GFP_KERNEL), -EINVAL);
		percpu_snapshot_destroy(ps);
	}
}

static void a_destroyed_counter_takes_no_add_and_gives_no_total(struct kunit *test)
{
	struct percpu_snapshot *ps = counter_of(test, 1);
	u64 total = 7;

	percpu_snapshot_destroy(ps);
	percpu_snapshot_add(ps, 0, 1);
	percpu_snapshot_sum_and_reset(ps, &total);
	KUNIT_EXPECT_EQ(test, total, 7);
}

static void a_bad_field_drops_the_whole_update(struct kunit *test)
{
	const struct snapshot_delta d[] = { { 0, 1 }, { 2, 1 }, { 1, 1 }, { 0, 1 }, { 1, 1 } };
	struct percpu_snapshot *ps = counter_of(test, 2);

	percpu_snapshot_add(ps, 1, -5);
	percpu_snapshot_add(ps, 2, 1);
	percpu_snapshot_add(ps, UINT_MAX, 1);
	percpu_snapshot_add_many(ps, d, 2);
	percpu_snapshot_add_many(ps, d, 4);
	percpu_snapshot_add_many(ps, d, 5);
	percpu_snapshot_add_many(ps, NULL, 0);
	expect_pair(test, ps, 0, -5);
}

/* Each constant count has code of its own. Returns how many of the deltas it added. */
static unsigned int add_some(struct percpu_snapshot *ps, const struct snapshot_delta *d, u32 dice)
{
	unsigned int n = 1 + dice % 6;

	preempt_disable();
	if (dice & 64 && n == 2)
		__percpu_snapshot_add_many(ps, d, 2);
	else if (dice & 64)
		__percpu_snapshot_add_many(ps, d, n);
	else if (n == 1)
		percpu_snapshot_add(ps, d->field, d->delta);
	else if (n == 2)
		percpu_snapshot_add_many(ps, d, 2);
	else if (n == 3)
		percpu_snapshot_add_many(ps, d, 3);
	else
		percpu_snapshot_add_many(ps, d, n);
	preempt_enable();
	return n;
}

static void follow_a_model(struct kunit *test, unsigned int width, struct rnd_state *random,
			   upset_fn *upset)
{
	u64 *model = words(test, width), *totals = words(test, width);
	struct percpu_snapshot *ps = counter_of(test, width);
	struct snapshot_delta d[6];
	unsigned int step, i;

	for (step = 0; step < 200; step++) {
		u32 dice = prandom_u32_state(random);
		bool reset = dice >> 29 == 0;

		if (upset && step == 100)
			KUNIT_ASSERT_TRUE(test, upset(ps));
		for (i = 0; i < ARRAY_SIZE(d); i++) {
			d[i].field = prandom_u32_state(random) % width;
			d[i].delta = prandom_u32_state(random) * GOLDEN_RATIO_64;
		}
		for (i = add_some(ps, d, dice); i--;)
			model[d[i].field] += d[i].delta;
		if (dice >> 31)
			continue;

		if (reset)
			percpu_snapshot_sum_and_reset(ps, totals);
		else
			percpu_snapshot_sum(ps, totals);
		KUNIT_ASSERT_EQ_MSG(test, memcmp(totals, model, width * sizeof(u64)), 0,
				    "%u fields, step %u, seed %u", width, step, TEST_SEED);
		if (reset)
			memset(model, 0, width * sizeof(u64));
	}
}

static void follow_models(struct kunit *test, upset_fn *upset)
{
	struct rnd_state random;
	size_t i;

	prandom_seed_state(&random, TEST_SEED);
	for (i = 0; i < ARRAY_SIZE(widths) && widths[i] <= MAX_WIDTH; i++)
		follow_a_model(test, widths[i], &random, upset);
}

static void adds_sums_and_resets_follow_a_model(struct kunit *test)
{
	follow_models(test, NULL);
}

struct short_life {
	struct percpu_snapshot ps;
	struct rcu_head rcu;
	u64 total;
};

static void sum_and_destroy(struct rcu_head *rcu)
{
	struct short_life *life = container_of(rcu, struct short_life, rcu);

	percpu_snapshot_sum(&life->ps, &life->total);
	percpu_snapshot_destroy(&life->ps);
}

static void it_is_made_in_atomic_context_and_freed_by_rcu(struct kunit *test)
{
	struct short_life *life = kunit_kzalloc(test, sizeof(*life), GFP_KERNEL);
	int err = -ENOMEM, tries;

	KUNIT_ASSERT_NOT_NULL(test, life);
	/* After a failure, the per-CPU allocator refills its reserve in the background. */
	for (tries = 0; err && tries < 100; tries++) {
		msleep(20 * !!tries);
		local_bh_disable();
		err = init_counter(&life->ps, 1, GFP_ATOMIC);
		local_bh_enable();
	}
	KUNIT_ASSERT_EQ(test, err, 0);
	percpu_snapshot_add(&life->ps, 0, 42);
	call_rcu(&life->rcu, sum_and_destroy);
	rcu_barrier();
	KUNIT_EXPECT_EQ(test, life->total, 42);
}

#define CROWD_WIDTH	(PERCPU_SNAPSHOT_MAX_FIELDS + 1)
#define TIMER_MODE	HRTIMER_MODE_REL_PINNED_HARD

/*
 * Each thread adds and sums, and so does a timer that interrupts it. So they meet even
 * where CPUs seldom run at once, as in a guest on a busy host. With @resets, both
 * also reset, under no lock, and add what that returned to @taken.
 */
struct crowd {
	struct percpu_snapshot *ps;
	struct ledger ledger;
	atomic_t added, broken;
	bool resets;
	upset_fn *upset;
	atomic64_t taken[CROWD_WIDTH];
	struct member {
		struct hrtimer timer;
		struct crowd *crowd;
		u32 dice;
		u64 in_task[CROWD_WIDTH], in_irq[CROWD_WIDTH];
	} members[NR_THREADS];
};

static void judge(struct crowd *c, const u64 *totals, u64 floor)
{
	atomic_or(ledger_check(&c->ledger, totals, floor), &c->broken);
	/* Two resets have subtracted the same updates. */
	if ((s64)totals[LEDGER_UPDATES] < 0)
		atomic_or(SNAPSHOT_NOTHING_LOST, &c->broken);
}

static void add_and_sum(struct crowd *c, u64 *totals, u32 dice)
{
	struct ledger_entry entry;
	unsigned int i;
	u64 floor;

	ledger_begin(&c->ledger, &entry, c->ledger.width, dice);
	percpu_snapshot_add_many(c->ps, entry.deltas, LEDGER_DELTAS);
	ledger_end(&c->ledger, &entry);
	atomic_inc(&c->added);
	if (dice >> 31)
		return;

	if (c->resets && dice >> 30) {
		percpu_snapshot_sum_and_reset(c->ps, totals);
		judge(c, totals, 0);
		for (i = 0; i < c->ledger.width; i++)
			atomic64_add(totals[i], &c->taken[i]);
	} else {
		floor = ledger_turns(&c->ledger);
		percpu_snapshot_sum(c->ps, totals);
		judge(c, totals, floor);
	}
}

static enum hrtimer_restart interrupt_member(struct hrtimer *timer)
{
	struct member *m = container_of(timer, struct member, timer);

	add_and_sum(m->crowd, m->in_irq, m->dice);
	return HRTIMER_NORESTART;
}

static bool crowd_step(struct test_thread *t)
{
	struct crowd *c = t->arg;
	struct member *m = &c->members[t->id];
	int i;

	if (c->upset && !t->id && t->steps == 2 && !c->upset(c->ps))
		return test_thread_fail(t, "%ps failed", c->upset);
	m->dice = test_thread_random(t);
	hrtimer_start(&m->timer, (20 + m->dice % 200) * NSEC_PER_USEC, TIMER_MODE);
	/* A coarse timer is not waited for. */
	for (i = 0; i < 16 || (i < 1024 && hrtimer_active(&m->timer)); i++)
		add_and_sum(c, m->in_task, test_thread_random(t));
	hrtimer_cancel(&m->timer);
	if (atomic_read(&c->broken))
		return test_thread_fail(t, "%s", ledger_explain(atomic_read(&c->broken)));
	return true;
}

/* Each thread makes at least @steps steps, and goes on for as many milliseconds. */
static void run_crowd(struct kunit *test, unsigned int width, bool resets, upset_fn *upset,
		      unsigned int steps)
{
	struct crowd *c = kunit_kzalloc(test, sizeof(*c), GFP_KERNEL);
	u64 *taken = words(test, width);
	struct member *m;
	unsigned int i;

	KUNIT_ASSERT_NOT_NULL(test, c);
	c->ps = counter_of(test, width);
	c->resets = resets;
	c->upset = upset;
	/* A reset wipes out the counts that show whether a sum is of one instant. */
	c->ledger.promises = SNAPSHOT_WHOLE_UPDATES | (resets ? 0 : SNAPSHOT_ONE_INSTANT);
	c->ledger.nr_rows = 1;
	c->ledger.width = width;
	for (m = c->members; m < c->members + NR_THREADS; m++) {
		snapshot_hrtimer_setup(&m->timer, interrupt_member, TIMER_MODE);
		m->crowd = c;
	}

	test_threads_run(test, NR_THREADS, crowd_step, c, steps, steps);
	percpu_snapshot_sum(c->ps, taken);
	for (i = 0; i < width; i++)
		taken[i] += atomic64_read(&c->taken[i]);
	KUNIT_EXPECT_EQ(test, taken[LEDGER_UPDATES], atomic_read(&c->added));
	KUNIT_EXPECT_EQ(test, ledger_check(&c->ledger, taken, ledger_turns(&c->ledger)), 0);
}

static void sums_that_meet_are_each_of_one_instant(struct kunit *test)
{
	run_crowd(test, LEDGER_DELTAS, false, NULL, 150);
	run_crowd(test, PERCPU_SNAPSHOT_MAX_FIELDS, false, NULL, 150);
	if (MAX_WIDTH >= CROWD_WIDTH)
		run_crowd(test, CROWD_WIDTH, false, NULL, 150);
}

static void resets_that_meet_lose_nothing_and_count_nothing_twice(struct kunit *test)
{
	run_crowd(test, LEDGER_DELTAS, true, NULL, 150);
	run_crowd(test, 20, true, NULL, 150);
}

/* checkpatch: ignore COMPLEX_MACRO (a list of initializers) */
#define CASES_OF_EVERY_KIND \
	KUNIT_CASE(a_bad_width_is_refused_and_safe_to_destroy), \
	KUNIT_CASE(a_destroyed_counter_takes_no_add_and_gives_no_total), \
	KUNIT_CASE(a_bad_field_drops_the_whole_update), \
	KUNIT_CASE(adds_sums_and_resets_follow_a_model), \
	KUNIT_CASE(it_is_made_in_atomic_context_and_freed_by_rcu), \
	KUNIT_CASE(sums_that_meet_are_each_of_one_instant), \
	KUNIT_CASE(resets_that_meet_lose_nothing_and_count_nothing_twice)

#endif /* _SNAPSHOT_KUNIT_PERCPU_CASES_H */
