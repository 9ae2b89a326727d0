// SPDX-License-Identifier: GPL-2.0-only
/* Batched counters, and the calls that came with them, which work on every kind. */
#include <linux/smp.h>
#include <linux/snapshot/core.h>

#define MAX_WIDTH	PERCPU_SNAPSHOT_MAX_FIELDS
#include "percpu_cases.h"

#define BATCH	32

static int init_counter(struct percpu_snapshot *ps, unsigned int width, gfp_t gfp)
{
	return percpu_snapshot_init_batched(ps, width, BATCH, gfp);
}

/* A kind without @init is batched. */
static const struct kind {
	const char *name;
	unsigned int batch, width;
	int (*init)(struct percpu_snapshot *ps, unsigned int width, gfp_t gfp);
} kinds[] = {
	{ "batch 1", 1, 2 },
	{ "batch 32, 1 field", BATCH, 1 },
	{ "batch 32, 64 fields", BATCH, MAX_WIDTH },
	{ "the largest batch", UINT_MAX, 3 },
	{ "plain", 0, 2, percpu_snapshot_init },
	{ "wide", 0, MAX_WIDTH + 1, percpu_snapshot_init_wide },
	{ "lazy", 0, 9, percpu_snapshot_init_lazy },
};

static void name_kind(const struct kind *kind, char *name)
{
	strscpy(name, kind->name, KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(kind, kinds, name_kind);

static struct percpu_snapshot *counter_of_kind(struct kunit *test, const struct kind *k)
{
	struct percpu_snapshot *ps = test->priv;
	int err = k->init ? k->init(ps, k->width, GFP_KERNEL) :
			    percpu_snapshot_init_batched(ps, k->width, k->batch, GFP_KERNEL);

	KUNIT_ASSERT_EQ(test, err, 0);
	return ps;
}

static void expect_zero_at(struct kunit *test, struct percpu_snapshot *ps, unsigned int field)
{
	KUNIT_EXPECT_EQ(test, percpu_snapshot_read(ps, field), 0);
	KUNIT_EXPECT_EQ(test, percpu_snapshot_sum_field(ps, field), 0);
	KUNIT_EXPECT_EQ(test, percpu_snapshot_compare(ps, field, 1), -1);
}

static void expect_unset(struct kunit *test, struct percpu_snapshot *ps)
{
	const u64 value = 1;

	KUNIT_EXPECT_FALSE(test, percpu_snapshot_initialized(ps));
	percpu_snapshot_set(ps, &value);
	expect_zero_at(test, ps, 0);
}

static void a_batch_of_zero_is_refused(struct kunit *test)
{
	memset(test->priv, 0xa5, sizeof(struct percpu_snapshot));
	KUNIT_EXPECT_EQ(test, percpu_snapshot_init_batched(test->priv, 1, 0, GFP_KERNEL), -EINVAL);
	expect_unset(test, test->priv);
}

static void no_counter_and_no_such_field_read_as_zero(struct kunit *test)
{
	const struct kind *kind = test->param_value;
	struct percpu_snapshot *ps = test->priv;
	unsigned int i;

	expect_unset(test, ps);
	counter_of_kind(test, kind);
	KUNIT_EXPECT_TRUE(test, percpu_snapshot_initialized(ps));
	for (i = 0; i < kind->width; i++)
		percpu_snapshot_add(ps, i, BIT_ULL(40));
	expect_zero_at(test, ps, kind->width);
	expect_zero_at(test, ps, UINT_MAX);
	percpu_snapshot_destroy(ps);
	expect_unset(test, ps);
}

/* Nothing is being added, and @total is the right one. */
static void assert_total(struct kunit *test, unsigned int batch, unsigned int field, s64 total)
{
	struct percpu_snapshot *ps = test->priv;
	u64 error = (u64)batch * num_possible_cpus(), read = percpu_snapshot_read(ps, field);
	const s64 others[] = {
		total, total - 1ULL, total + 1ULL, read, read - error, read + error,
		read - error - 1, read + error + 1, 0, S64_MIN, S64_MAX,
	};
	size_t i;

	KUNIT_ASSERT_EQ(test, percpu_snapshot_sum_field(ps, field), total);
	KUNIT_ASSERT_LE_MSG(test, min(read - total, total - read), error,
			    "read %lld of %lld", read, total);
	for (i = 0; i < ARRAY_SIZE(others); i++)
		KUNIT_ASSERT_EQ_MSG(test, percpu_snapshot_compare(ps, field, others[i]),
				    (total > others[i]) - (total < others[i]),
				    "%lld, read as %lld, against %lld", total, read, others[i]);
}

/* One step of a model, which one CPU or another takes. */
struct move {
	struct percpu_snapshot *ps;
	unsigned int width;
	struct snapshot_delta d[6];
	u32 dice;
	u64 *model, *scratch;
};

static void make_move(void *arg)
{
	static const s64 starts[] = { 0, 1000000, -1000000, S64_MAX - 20, S64_MIN + 20 };
	struct move *m = arg;
	unsigned int i;

	switch (m->dice >> 27) {
	case 0:
		percpu_snapshot_sum_and_reset(m->ps, m->scratch);
		memset(m->model, 0, m->width * sizeof(u64));
		break;
	case 1:
	case 2:
		for (i = 0; i < m->width; i++)
			m->model[i] = starts[(m->dice + i) % ARRAY_SIZE(starts)];
		percpu_snapshot_set(m->ps, m->model);
		break;
	case 3:
		for (i = 0; i < m->width; i++) {
			m->scratch[i] = m->d->delta * 7;
			m->model[i] -= m->scratch[i];
		}
		percpu_snapshot_sub(m->ps, m->scratch);
		break;
	default:
		for (i = add_some(m->ps, m->d, m->dice); i--;)
			m->model[m->d[i].field] += m->d[i].delta;
	}
}

static void cheap_totals_follow_a_model(struct kunit *test)
{
	const struct kind *kind = test->param_value;
	struct move m = {
		.ps = counter_of_kind(test, kind), .width = kind->width,
		.model = words(test, kind->width), .scratch = words(test, kind->width),
	};
	unsigned int step, i, cpu = 0;
	struct rnd_state random;

	kunit_info(test, "seed %u", TEST_SEED);
	prandom_seed_state(&random, TEST_SEED);
	for (step = 0; step < 512; step++) {
		/* The totals drift up and then down, so that the CPUs' errors add up. */
		for (i = 0; i < ARRAY_SIZE(m.d); i++) {
			m.d[i].field = (m.width - 1) / (1 + prandom_u32_state(&random) % 3);
			m.d[i].delta = prandom_u32_state(&random) % 24;
			m.d[i].delta -= step & 64 ? 20 : 3;
		}
		m.dice = prandom_u32_state(&random);
		if (step % 8 == 0)
			cpu = cpumask_nth(step / 8 % num_online_cpus(), cpu_online_mask);
		KUNIT_ASSERT_EQ(test, smp_call_function_single(cpu, make_move, &m, true), 0);
		assert_total(test, kind->batch, m.d->field, m.model[m.d->field]);
	}
}

/* As when a filesystem is mounted with fewer free inodes than a batch. */
static void a_new_counter_reads_as_it_was_set(struct kunit *test)
{
	const struct kind *kind = test->param_value;
	struct percpu_snapshot *ps = counter_of_kind(test, kind);
	u64 *values = words(test, kind->width);

	for (unsigned int i = 0; i < kind->width; i++)
		values[i] = 5LL - i;
	KUNIT_ASSERT_TRUE(test, percpu_snapshot_set(ps, values));
	for (unsigned int i = 0; i < kind->width; i++)
		KUNIT_EXPECT_EQ(test, percpu_snapshot_read(ps, i), 5LL - i);
}

/* Each sum starts an epoch. */
static void only_a_close_comparison_sums(struct kunit *test)
{
	struct percpu_snapshot *ps = counter_of(test, 1);
	s64 far = 2 * BATCH * num_possible_cpus() + 1, epoch;

	percpu_snapshot_add(ps, 0, 1001);
	percpu_snapshot_add(ps, 0, -1);
	epoch = atomic64_read(&ps->epoch);
	KUNIT_EXPECT_GT(test, percpu_snapshot_read(ps, 0), 1000 - far);
	KUNIT_EXPECT_EQ(test, percpu_snapshot_compare(ps, 0, 1000 + far), -1);
	KUNIT_EXPECT_EQ(test, percpu_snapshot_compare(ps, 0, 1000 - far), 1);
	KUNIT_EXPECT_EQ(test, atomic64_read(&ps->epoch), epoch);
}

/* Field 0 has a tally beside it. Field 1 is always its negative. */
static bool add_and_reset(struct test_thread *t)
{
	struct percpu_snapshot *ps = t->all->test->priv;
	const struct snapshot_delta d[] = { { 0, 5 }, { 1, -5 } };
	atomic_t *tally = t->arg;
	u64 totals[2];
	int i;

	for (i = 0; i < 64; i++)
		percpu_snapshot_add_many(ps, d, 2);
	atomic_add(5 * i, tally);
	if (t->id % 2) {
		percpu_snapshot_sum_and_reset(ps, totals);
		atomic_sub(totals[0], tally);
	}
	return true;
}

static void adds_and_resets_that_meet_leave_no_drift(struct kunit *test)
{
	atomic_t tally = ATOMIC_INIT(0);

	counter_of(test, 2);
	test_threads_run(test, NR_THREADS, add_and_reset, &tally, 200, 150);
	assert_total(test, BATCH, 0, atomic_read(&tally));
	assert_total(test, BATCH, 1, -atomic_read(&tally));
}

/* Even threads add many batches at once, and odd ones reset. So the total is never negative. */
static bool add_or_compare(struct test_thread *t)
{
	struct percpu_snapshot *ps = t->all->test->priv;
	s64 slack = BATCH * num_possible_cpus();
	u64 total;

	for (int i = 0; i < 64; i++) {
		if (t->id % 2 == 0) {
			percpu_snapshot_add(ps, 0, 100 * slack);
			continue;
		}
		if (percpu_snapshot_sum_and_reset(ps, &total) && total)
			atomic_inc(t->arg);
		if (percpu_snapshot_compare(ps, 0, 0) < 0 || percpu_snapshot_read(ps, 0) < -slack)
			return test_thread_fail(t, "below zero, after a reset of %llu", total);
	}
	return true;
}

static void a_reset_never_shows_before_the_adds_that_it_took(struct kunit *test)
{
	atomic_t took = ATOMIC_INIT(0);

	counter_of(test, 1);
	test_threads_run(test, NR_THREADS, add_or_compare, &took, 500, 500);
	kunit_info(test, "%d resets took adds", atomic_read(&took));
}

static void a_set_or_a_reset_says_whether_it_yielded(struct kunit *test)
{
	struct percpu_snapshot *ps = counter_of(test, 2);
	u64 values[] = { 3, 4 };

	percpu_snapshot_add(ps, 0, 7);
	/* As if they had interrupted another. */
	atomic_add(SNAPSHOT_RESETTING, &ps->scans);
	KUNIT_EXPECT_FALSE(test, percpu_snapshot_set(ps, values));
	KUNIT_EXPECT_FALSE(test, percpu_snapshot_sum_and_reset(ps, values));
	KUNIT_EXPECT_EQ(test, values[0] | values[1], 0);
	atomic_sub(SNAPSHOT_RESETTING, &ps->scans);

	KUNIT_EXPECT_TRUE(test, percpu_snapshot_sum_and_reset(ps, values));
	KUNIT_EXPECT_TRUE(test, percpu_snapshot_set(ps, values));
	expect_pair(test, ps, 7, 0);
}

/* Each thread sets both fields to a power of two of its own. @arg counts the sets that yield. */
static bool set_and_sum(struct test_thread *t)
{
	struct percpu_snapshot *ps = t->all->test->priv;

	for (int i = t->id; i < 64; i += NR_THREADS) {
		u64 mine[] = { BIT_ULL(i), BIT_ULL(i) }, found[2];
		u64 all_mine = 0x1111111111111111ULL << t->id;

		if (!percpu_snapshot_set(ps, mine)) {
			atomic_inc(t->arg);
			continue;
		}
		/* Another thread's may have replaced it, but no earlier one of this thread's. */
		percpu_snapshot_sum(ps, found);
		if (found[0] != found[1] || hweight64(found[0]) != 1 ||
		    found[0] & all_mine & ~mine[0])
			return test_thread_fail(t, "set %#llx, and found %#llx, %#llx", mine[0],
						found[0], found[1]);
	}
	return true;
}

static void of_sets_that_meet_one_holds(struct kunit *test)
{
	struct percpu_snapshot *ps = counter_of(test, 2);
	atomic_t yields = ATOMIC_INIT(0);

	static_assert(NR_THREADS == 4);
	test_threads_run(test, NR_THREADS, set_and_sum, &yields, 500, 150);
	kunit_info(test, "%d sets yielded", atomic_read(&yields));
	KUNIT_EXPECT_EQ(test, hweight64(percpu_snapshot_sum_field(ps, 1)), 1);
	assert_total(test, BATCH, 0, percpu_snapshot_sum_field(ps, 1));
}

static struct kunit_case batched_cases[] = {
	CASES_OF_EVERY_KIND,
	KUNIT_CASE(a_batch_of_zero_is_refused),
	KUNIT_CASE_PARAM(no_counter_and_no_such_field_read_as_zero, kind_gen_params),
	KUNIT_CASE_PARAM(cheap_totals_follow_a_model, kind_gen_params),
	KUNIT_CASE_PARAM(a_new_counter_reads_as_it_was_set, kind_gen_params),
	KUNIT_CASE(only_a_close_comparison_sums),
	KUNIT_CASE(adds_and_resets_that_meet_leave_no_drift),
	KUNIT_CASE(a_reset_never_shows_before_the_adds_that_it_took),
	KUNIT_CASE(a_set_or_a_reset_says_whether_it_yielded),
	KUNIT_CASE(of_sets_that_meet_one_holds),
	{}
};

static struct kunit_suite batched_suite = {
	.name = "snapshot-batched",
	.init = make_counter,
	.exit = destroy_counter,
	.test_cases = batched_cases,
};

kunit_test_suite(batched_suite);

MODULE_DESCRIPTION("KUnit tests for batched percpu_snapshot counters");
MODULE_LICENSE("GPL");
