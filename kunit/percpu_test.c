// SPDX-License-Identifier: GPL-2.0-only
/* percpu_snapshot. This suite needs snapshot_core.c and nothing else of the project's. */
#include <linux/irq_work.h>
#include <linux/percpu_snapshot.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>
#include <linux/snapshot/share.h>

#include "../selftests/common/ledger.h"
#include "threads.h"

#define NR_THREADS	4

/* Around each change of layout or of path: two fields, one chunk, a seat's buffer. */
static const unsigned int widths[] = { 1, 2, 3, 8, 9, 17, 64, 65, 1024 };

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
	KUNIT_ASSERT_EQ(test, percpu_snapshot_init_wide(test->priv, width, GFP_KERNEL), 0);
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
	static const unsigned int bad[] = { 0, PERCPU_SNAPSHOT_MAX_FIELDS + 1, UINT_MAX };
	struct percpu_snapshot *ps = test->priv;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(bad); i++) {
		memset(ps, 0xa5, sizeof(*ps));
		KUNIT_EXPECT_EQ(test, percpu_snapshot_init(ps, bad[i], GFP_KERNEL), -EINVAL);
		percpu_snapshot_destroy(ps);
	}
	KUNIT_EXPECT_EQ(test, percpu_snapshot_init_wide(ps, PERCPU_SNAPSHOT_MAX_WIDE_FIELDS + 1,
							GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, percpu_snapshot_init(ps, PERCPU_SNAPSHOT_MAX_FIELDS, GFP_KERNEL), 0);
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

static void two_fields_take_32_bytes_and_64_for_each_cpu(struct kunit *test)
{
	KUNIT_EXPECT_LE(test, sizeof(struct percpu_snapshot), 32);
	KUNIT_EXPECT_LE(test, percpu_snapshot_size(2), IS_ENABLED(CONFIG_DEBUG_PREEMPT) ? 72 : 64);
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

static void follow_a_model(struct kunit *test, unsigned int width, struct rnd_state *random)
{
	u64 *model = words(test, width), *totals = words(test, width);
	struct percpu_snapshot *ps = counter_of(test, width);
	struct snapshot_delta d[6];
	unsigned int step, i;

	for (step = 0; step < 200; step++) {
		u32 dice = prandom_u32_state(random);
		bool reset = dice >> 29 == 0;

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

static void adds_sums_and_resets_follow_a_model(struct kunit *test)
{
	struct rnd_state random;
	size_t i;

	prandom_seed_state(&random, TEST_SEED);
	for (i = 0; i < ARRAY_SIZE(widths); i++)
		follow_a_model(test, widths[i], &random);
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
		err = percpu_snapshot_init(&life->ps, 1, GFP_ATOMIC);
		local_bh_enable();
	}
	KUNIT_ASSERT_EQ(test, err, 0);
	percpu_snapshot_add(&life->ps, 0, 42);
	call_rcu(&life->rcu, sum_and_destroy);
	rcu_barrier();
	KUNIT_EXPECT_EQ(test, life->total, 42);
}

static void a_sum_passes_an_update_that_has_stopped(struct kunit *test)
{
	const struct snapshot_delta d[] = { { 0, 1 }, { 1, 100 } };
	struct percpu_snapshot *ps = counter_of(test, 2);
	struct snapshot_bank *bank;

	migrate_disable();
	percpu_snapshot_add_many(ps, d, 2);
	bank = this_cpu_ptr(ps->banks);
	migrate_enable();

	/* The same update again, a step at a time. */
	snapshot_bank_divert(bank);
	snapshot_bank_add_one(bank, 0, &d[0]);
	expect_pair(test, ps, 1, 100);
	snapshot_bank_add_one(bank, 0, &d[1]);
	snapshot_bank_commit(bank);
	snapshot_bank_add_one(bank, 1, &d[0]);
	expect_pair(test, ps, 2, 200);
}

/* A sum whose collect runs another sum, as an interrupt would. So it stops with its ticket out. */
struct stopped_sum {
	struct snapshot_scan scan;
	struct percpu_snapshot *ps;
	u64 seen[2];
};

static bool stop_in_collect(struct snapshot_scan *scan, u64 epoch, u64 *out)
{
	struct stopped_sum *s = container_of(scan, struct stopped_sum, scan);

	percpu_snapshot_add(s->ps, 1, 10);
	percpu_snapshot_sum(s->ps, s->seen);
	/* It collects nothing itself, so any totals that it gets are another's work. */
	return false;
}

static void a_sum_that_has_stopped_is_passed_and_answered(struct kunit *test)
{
	struct percpu_snapshot *ps = counter_of(test, 2);
	u64 totals[2];
	struct stopped_sum s = { { &ps->epoch, NULL, sizeof(totals), stop_in_collect }, ps };

	if (!IS_ENABLED(CONFIG_SMP))
		kunit_skip(test, "a uniprocessor has no seats");
	percpu_snapshot_add(ps, 0, 7);
	preempt_disable();
	snapshot_scan_on_cpu(&s.scan, NULL, totals);
	preempt_enable();

	/* Its epoch began before the add of 10, and the other sum's after. */
	KUNIT_EXPECT_EQ(test, s.scan.helps, 1);
	KUNIT_EXPECT_EQ(test, totals[0], 7);
	KUNIT_EXPECT_EQ(test, totals[1], 0);
	KUNIT_EXPECT_EQ(test, s.seen[0], 7);
	KUNIT_EXPECT_EQ(test, s.seen[1], 10);
	KUNIT_EXPECT_FALSE(test, atomic64_read(&ps->epoch) & SNAPSHOT_EPOCH_SHARED);
}

/*
 * Each thread adds and sums, and so does an interrupt of its own. If @taken is
 * set, thread 0 also resets, and keeps there what the resets returned.
 */
struct crowd {
	struct percpu_snapshot *ps;
	struct ledger ledger;
	atomic_t added, broken;
	u64 *taken;
	struct member {
		struct irq_work work;
		struct crowd *crowd;
		u64 in_task[PERCPU_SNAPSHOT_MAX_FIELDS], in_irq[PERCPU_SNAPSHOT_MAX_FIELDS];
	} members[NR_THREADS];
};

static void add_and_sum(struct crowd *c, u64 *totals, u32 dice)
{
	struct ledger_entry entry;
	u64 floor;

	ledger_begin(&c->ledger, &entry, c->ledger.width, dice);
	percpu_snapshot_add_many(c->ps, entry.deltas, LEDGER_DELTAS);
	ledger_end(&c->ledger, &entry);
	atomic_inc(&c->added);
	if (dice & 3)
		return;

	floor = ledger_turns(&c->ledger);
	percpu_snapshot_sum(c->ps, totals);
	atomic_or(ledger_check(&c->ledger, totals, floor), &c->broken);
}

static void interrupt_member(struct irq_work *work)
{
	struct member *m = container_of(work, struct member, work);

	add_and_sum(m->crowd, m->in_irq, 0);
}

static void take(struct crowd *c, u64 *totals)
{
	unsigned int i;

	percpu_snapshot_sum_and_reset(c->ps, totals);
	for (i = 0; i < c->ledger.width; i++)
		c->taken[i] += totals[i];
}

static bool crowd_step(struct test_thread *t)
{
	struct crowd *c = t->arg;
	struct member *m = &c->members[t->id];
	int i;

	if (t->steps % 8 == 0)
		irq_work_queue(&m->work);
	for (i = 0; i < 16; i++)
		add_and_sum(c, m->in_task, test_thread_random(t));
	if (c->taken && !t->id)
		take(c, m->in_task);
	if (atomic_read(&c->broken))
		return test_thread_fail(t, "%s", ledger_explain(atomic_read(&c->broken)));
	return true;
}

static void run_crowd(struct kunit *test, unsigned int width, bool resets)
{
	struct crowd *c = kunit_kzalloc(test, sizeof(*c), GFP_KERNEL);
	u64 *taken = words(test, width);
	struct member *m;

	KUNIT_ASSERT_NOT_NULL(test, c);
	c->ps = counter_of(test, width);
	c->taken = resets ? taken : NULL;
	/* A reset wipes out the counts that show whether a sum is of one instant. */
	c->ledger.promises = SNAPSHOT_WHOLE_UPDATES | (resets ? 0 : SNAPSHOT_ONE_INSTANT);
	c->ledger.nr_rows = 1;
	c->ledger.width = width;
	for (m = c->members; m < c->members + NR_THREADS; m++) {
		m->work = IRQ_WORK_INIT_HARD(interrupt_member);
		m->crowd = c;
	}

	test_threads_run(test, NR_THREADS, crowd_step, c, 200, 150);
	for (m = c->members; m < c->members + NR_THREADS; m++)
		irq_work_sync(&m->work);

	c->taken = taken;
	take(c, c->members->in_task);
	KUNIT_EXPECT_EQ(test, taken[LEDGER_UPDATES], atomic_read(&c->added));
	KUNIT_EXPECT_EQ(test, ledger_check(&c->ledger, taken, ledger_turns(&c->ledger)), 0);
}

static void sums_that_meet_are_each_of_one_instant(struct kunit *test)
{
	run_crowd(test, LEDGER_DELTAS, false);
	run_crowd(test, PERCPU_SNAPSHOT_MAX_FIELDS, false);
}

static void resets_under_load_lose_nothing(struct kunit *test)
{
	run_crowd(test, LEDGER_DELTAS, true);
	run_crowd(test, 20, true);
}

static struct kunit_case percpu_cases[] = {
	KUNIT_CASE(a_bad_width_is_refused_and_safe_to_destroy),
	KUNIT_CASE(a_destroyed_counter_takes_no_add_and_gives_no_total),
	KUNIT_CASE(two_fields_take_32_bytes_and_64_for_each_cpu),
	KUNIT_CASE(a_bad_field_drops_the_whole_update),
	KUNIT_CASE(adds_sums_and_resets_follow_a_model),
	KUNIT_CASE(it_is_made_in_atomic_context_and_freed_by_rcu),
	KUNIT_CASE(a_sum_passes_an_update_that_has_stopped),
	KUNIT_CASE(a_sum_that_has_stopped_is_passed_and_answered),
	KUNIT_CASE(sums_that_meet_are_each_of_one_instant),
	KUNIT_CASE(resets_under_load_lose_nothing),
	{}
};

static struct kunit_suite percpu_suite = {
	.name = "snapshot-percpu",
	.init = make_counter,
	.exit = destroy_counter,
	.test_cases = percpu_cases,
};

kunit_test_suite(percpu_suite);

MODULE_DESCRIPTION("KUnit tests for percpu_snapshot");
MODULE_LICENSE("GPL");
