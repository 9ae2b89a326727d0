// SPDX-License-Identifier: GPL-2.0-only
/* percpu_total: each call against a model, spreading, and its promises among threads. */
#include <linux/cpu.h>
#include <linux/module.h>
#include <linux/percpu_total.h>
#include <linux/smp.h>

#include "threads.h"

/* How long a counter that should spread is given, on a host that may be very busy. */
#define PATIENCE	(60 * HZ)

#define GROUP		3
#define DEPTH		32
#define SMALL		7

static unsigned int run_ms = 200;
module_param(run_ms, uint, 0444);
MODULE_PARM_DESC(run_ms, "The least time for which threads race");

static const struct kind {
	const char *name;
	bool lazy, spread;
} kinds[] = { { "not lazy" }, { "lazy", true }, { "lazy, then spread", true, true } };

KUNIT_ARRAY_PARAM_DESC(kind, kinds, name);

static void destroy_group(void *group)
{
	percpu_total_destroy_many(group, GROUP);
}

/* Counters that are made together, of the case's kind or else lazy. They end with the case. */
static struct percpu_total *make_group(struct kunit *test, s64 value)
{
	struct percpu_total *t = kunit_kmalloc_array(test, GROUP, sizeof(*t), GFP_KERNEL);
	const struct kind *kind = test->param_value ?: &kinds[1];
	int err;

	KUNIT_ASSERT_NOT_NULL(test, t);
	memset(t, 0xa5, GROUP * sizeof(*t));
	err = kind->lazy ? percpu_total_init_many_lazy(t, value, GFP_KERNEL, GROUP) :
			   percpu_total_init_many(t, value, GFP_KERNEL, GROUP);
	KUNIT_ASSERT_EQ(test, err, 0);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, destroy_group, t), 0);
	if (kind->spread)
		KUNIT_ASSERT_EQ(test, percpu_total_spread(t, GFP_KERNEL), 0);
	return t;
}

/* @value is what @t should hold. No CPU holds back as much as @batch. */
struct model {
	struct kunit *test;
	struct percpu_total *t;
	struct rnd_state random;
	s64 value;
	s32 batch;
};

/* Mostly small; or else next to the batch, or to a number that does not fit in 32 bits. */
static s64 any_amount(struct model *m)
{
	const s64 edges[] = { m->batch, m->batch / 2, 1LL << 31, 1LL << 32, 1LL << 45 };
	u32 dice = prandom_u32_state(&m->random);
	s64 amount = dice % 4 ? (dice >> 2) % 8 : edges[(dice >> 2) % ARRAY_SIZE(edges)];

	amount += (int)((dice >> 16) % 3) - 1;
	return dice >> 31 ? -amount : amount;
}

static void model_add(struct model *m, s64 amount)
{
	bool usual = m->batch == percpu_total_batch;
	bool local = m->batch == PERCPU_TOTAL_LOCAL_BATCH;

	if (usual && amount == 1)
		percpu_total_inc(m->t);
	else if (usual && amount == -1)
		percpu_total_dec(m->t);
	else if (usual && amount & 1)
		percpu_total_sub(m->t, -amount);
	else if (usual)
		percpu_total_add(m->t, amount);
	else if (local && amount & 1)
		percpu_total_sub_local(m->t, -amount);
	else if (local)
		percpu_total_add_local(m->t, amount);
	else
		percpu_total_add_batch(m->t, amount, m->batch);
	m->value += amount;
}

/* A limit is a ceiling for an amount above zero, and a floor for one below. */
static bool model_limited_add(struct model *m, s64 amount, s64 margin)
{
	s64 limit = m->value + amount + margin;
	bool fits = !amount || (amount > 0 ? margin >= 0 : margin <= 0);

	if (fits)
		m->value += amount;
	if (m->batch == percpu_total_batch)
		return percpu_total_limited_add(m->t, limit, amount) == fits;
	return __percpu_total_limited_add(m->t, limit, amount, m->batch) == fits;
}

static bool model_compare(struct model *m, s64 less)
{
	int order = (less > 0) - (less < 0);

	if (m->batch == percpu_total_batch)
		return percpu_total_compare(m->t, m->value - less) == order;
	return __percpu_total_compare(m->t, m->value - less, m->batch) == order;
}

/* Returns the call that disagreed with the model, or NULL. */
static const char *model_step(struct model *m)
{
	s64 read, error;

	model_add(m, any_amount(m));
	if (!model_limited_add(m, any_amount(m), any_amount(m)))
		return "limited_add";
	if (!model_compare(m, any_amount(m)))
		return "compare";
	read = percpu_total_read(m->t);
	error = percpu_total_is_spread(m->t) ? (m->batch - 1LL) * num_online_cpus() : 0;
	if (abs(read - m->value) > error)
		return "read";
	if (percpu_total_read_positive(m->t) != max(read, 0LL))
		return "read_positive";
	/* An add that follows a sum takes another path, so not every step has one. */
	if (prandom_u32_state(&m->random) % 4)
		return NULL;
	if (percpu_total_sum(m->t) != m->value || __percpu_total_sum(m->t) != m->value)
		return "sum";
	return percpu_total_sum_positive(m->t) != max(m->value, 0LL) ? "sum_positive" : NULL;
}

static long model_steps(void *arg)
{
	struct model *m = arg;
	const char *wrong = NULL;

	for (int i = 0; i < 200 && !wrong; i++)
		wrong = model_step(m);
	if (wrong)
		KUNIT_FAIL(m->test, "%s, with batch %d, at %lld, seed %u", wrong, m->batch,
			   m->value, TEST_SEED);
	return !!wrong;
}

static void sync_here(void *t)
{
	percpu_total_sync(t);
}

static void every_call_follows_a_model(struct kunit *test)
{
	const s32 batches[] = { PERCPU_TOTAL_LOCAL_BATCH, 1, 1024, percpu_total_batch, 2 };
	struct percpu_total *t = make_group(test, -5);
	struct model m = { .test = test, .t = &t[1], .value = -5 };
	unsigned int cpu;

	prandom_seed_state(&m.random, TEST_SEED);
	for (size_t i = 0; i < 2 * ARRAY_SIZE(batches); i++) {
		m.batch = batches[i / 2];
		for_each_online_cpu(cpu)
			KUNIT_ASSERT_EQ(test, work_on_cpu(cpu, model_steps, &m), 0);
		/* Either call leaves nothing on the CPUs. */
		if (i % 2) {
			m.value = any_amount(&m);
			percpu_total_set(m.t, m.value);
		} else {
			on_each_cpu(sync_here, m.t, true);
		}
		KUNIT_ASSERT_EQ(test, percpu_total_read(m.t), m.value);
		KUNIT_ASSERT_EQ(test, percpu_total_sum(m.t), m.value);
	}
	KUNIT_EXPECT_EQ(test, percpu_total_sum(&t[0]), -5);
	KUNIT_EXPECT_EQ(test, percpu_total_sum(&t[2]), -5);
}

static void it_can_be_destroyed_before_init_and_twice(struct kunit *test)
{
	/* Not on the stack, where debug objects refuse it. */
	static struct percpu_total t;

	KUNIT_EXPECT_FALSE(test, percpu_total_initialized(&t));
	percpu_total_destroy(&t);
	for (int lazy = 0; lazy < 2; lazy++) {
		KUNIT_ASSERT_EQ(test, lazy ? percpu_total_init_lazy(&t, S64_MAX, GFP_KERNEL) :
					     percpu_total_init(&t, S64_MAX, GFP_KERNEL), 0);
		KUNIT_EXPECT_TRUE(test, percpu_total_initialized(&t));
		KUNIT_EXPECT_EQ(test, percpu_total_is_spread(&t),
				!lazy && IS_ENABLED(CONFIG_SMP));
		KUNIT_EXPECT_EQ(test, percpu_total_sum(&t), S64_MAX);
		percpu_total_destroy(&t);
		KUNIT_EXPECT_FALSE(test, percpu_total_initialized(&t));
		percpu_total_destroy(&t);
	}
}

/* So many share one allocation, which could not be a byte larger. */
static void it_takes_40_bytes_and_16_on_each_cpu(struct kunit *test)
{
	const u32 nr = PCPU_MIN_UNIT_SIZE / 16;
	struct percpu_total *t = kunit_kcalloc(test, nr, sizeof(*t), GFP_KERNEL);

	if (!IS_ENABLED(CONFIG_DEBUG_SPINLOCK))
		KUNIT_EXPECT_LE(test, sizeof(*t), 40);
	KUNIT_ASSERT_NOT_NULL(test, t);
	KUNIT_ASSERT_EQ(test, percpu_total_init_many(t, 0, GFP_KERNEL, nr), 0);
	percpu_total_destroy_many(t, nr);
}

static long add_3(void *t)
{
	percpu_total_add(t, 3);
	return 0;
}

static void what_a_cpu_held_is_read_once_it_is_offline(struct kunit *test)
{
	struct percpu_total *t = make_group(test, 0);
	unsigned int cpu = cpumask_last(cpu_online_mask);

	if (num_online_cpus() < 2 || !cpu_is_hotpluggable(cpu))
		kunit_skip(test, "no CPU can go offline");
	for (int i = 0; i < GROUP; i++)
		work_on_cpu(cpu, add_3, &t[i]);
	KUNIT_ASSERT_EQ(test, remove_cpu(cpu), 0);
	for (int i = 0; i < GROUP; i++) {
		KUNIT_EXPECT_EQ(test, percpu_total_read(&t[i]), 3);
		KUNIT_EXPECT_EQ(test, percpu_total_sum(&t[i]), 3);
	}
	KUNIT_ASSERT_EQ(test, add_cpu(cpu), 0);
	work_on_cpu(cpu, add_3, t);
	KUNIT_EXPECT_EQ(test, percpu_total_sum(t), 6);
}

/* This changes no total. It goes on for long enough that other CPUs can join in. */
static void keep_busy(void *t)
{
	ktime_t end = ktime_add_ms(ktime_get(), 4);

	for (int i = 0; i < 5000 && ktime_before(ktime_get(), end); i++) {
		percpu_total_inc(t);
		percpu_total_dec(t);
	}
}

static long keep_busy_for_long(void *t)
{
	for (int i = 0; i < 20; i++) {
		keep_busy(t);
		usleep_range(100, 200);
	}
	return 0;
}

static void one_busy_cpu_at_a_time_does_not_spread_it(struct kunit *test)
{
	struct percpu_total *t = make_group(test, 0);

	work_on_cpu(cpumask_first(cpu_online_mask), keep_busy_for_long, t);
	work_on_cpu(cpumask_last(cpu_online_mask), keep_busy_for_long, t);
	KUNIT_EXPECT_FALSE(test, percpu_total_is_spread(t));
}

static void expect_spread_group(struct kunit *test, struct percpu_total *t, s64 value)
{
	for (int i = 0; i < GROUP; i++) {
		KUNIT_EXPECT_TRUE(test, percpu_total_is_spread(&t[i]));
		KUNIT_EXPECT_EQ(test, percpu_total_sum(&t[i]), value);
	}
}

static void asking_spreads_all_that_were_made_together(struct kunit *test)
{
	for (int i = 0; i < GROUP; i++) {
		struct percpu_total *t = make_group(test, 9);

		KUNIT_EXPECT_EQ(test, percpu_total_spread(&t[i], GFP_KERNEL), 0);
		expect_spread_group(test, t, 9);
		KUNIT_EXPECT_EQ(test, percpu_total_spread(t, GFP_KERNEL), 0);
	}
}

static void contend(struct percpu_total *t)
{
	usleep_range(100, 200);
	on_each_cpu(keep_busy, t, true);
}

static void contention_spreads_all_that_were_made_together(struct kunit *test)
{
	struct percpu_total *t = make_group(test, 9);
	unsigned long end = jiffies + PATIENCE;
	int rounds = 0;

	if (num_online_cpus() < 2)
		kunit_skip(test, "it takes two CPUs to contend");
	for (; !percpu_total_is_spread(&t[1]) && time_before(jiffies, end); rounds++)
		contend(&t[1]);
	kunit_info(test, "%d rounds of contention\n", rounds);
	/* The last may follow the others by a moment. */
	while (!percpu_total_is_spread(&t[GROUP - 1]) && time_before(jiffies, end))
		usleep_range(100, 200);
	expect_spread_group(test, t, 9);
}

/* The quiet counters that take their place must not be given their memory. */
static void destroy_is_safe_in_atomic_context_as_it_spreads(struct kunit *test)
{
	struct percpu_total *t = make_group(test, 0);
	int spread = 0, err;

	for (int round = 0; round < 40; round++) {
		contend(&t[round % GROUP]);
		spread += percpu_total_is_spread(t);
		local_bh_disable();
		percpu_total_destroy_many(t, GROUP);
		err = percpu_total_init_many_lazy(t, 0, GFP_ATOMIC, GROUP);
		local_bh_enable();
		KUNIT_ASSERT_EQ(test, err, 0);
		usleep_range(1000, 2000);
		KUNIT_ASSERT_FALSE(test, percpu_total_is_spread(t));
	}
	kunit_info(test, "%d of 40 had spread when they were destroyed\n", spread);
}

/* Thread 0 puts things in a queue, thread 2 takes them out, and thread 1 asks how many it has. */
struct queue {
	struct percpu_total *t;
	atomic_t room, full;
	s64 last;
	unsigned long changes;
};

static bool use_queue(struct test_thread *thread)
{
	struct queue *q = thread->arg;
	atomic_t *from = thread->id ? &q->full : &q->room, *to = thread->id ? &q->room : &q->full;

	for (int i = test_thread_random(thread) % 256; i >= 0; i--) {
		if (thread->id == 1) {
			s64 sum = percpu_total_sum(q->t);

			if (sum < 0 || sum > DEPTH)
				return test_thread_fail(thread, "a sum of %lld", sum);
			q->changes += sum != q->last;
			q->last = sum;
		} else if (atomic_add_unless(from, -1, 0)) {
			percpu_total_add_local(q->t, thread->id ? -1 : 1);
			atomic_fetch_inc(to);
		}
	}
	return true;
}

static void a_sum_is_of_one_instant(struct kunit *test)
{
	struct queue q = { .t = make_group(test, 0), .room = ATOMIC_INIT(DEPTH) };
	unsigned long end = jiffies + PATIENCE;

	while (test_threads_run(test, 3, use_queue, &q, 5, run_ms) && q.changes < 20)
		KUNIT_ASSERT_TRUE(test, time_before(jiffies, end));
	kunit_info(test, "the sums saw %lu changes\n", q.changes);
	KUNIT_EXPECT_EQ(test, percpu_total_sum(q.t), atomic_read(&q.full));
}

/*
 * Three threads each take SMALL and give it back, which always fits unless thread 0
 * has taken the whole limit. @turn is odd while it may have. It also asks for too much.
 */
struct space {
	struct percpu_total *t;
	s64 limit, held[4];
	atomic_t turn, wholes, refusals;
};

static bool use_a_little(struct test_thread *thread, struct space *s, s64 *held)
{
	/* Both reads of the turn are fully ordered, so the call lies between them. */
	int turn = atomic_fetch_add(0, &s->turn);

	if (*held) {
		percpu_total_sub(s->t, SMALL);
		*held = 0;
	} else if (percpu_total_limited_add(s->t, s->limit, SMALL)) {
		*held = SMALL;
	} else if (turn % 2 || atomic_fetch_add(0, &s->turn) != turn) {
		atomic_inc(&s->refusals);
	} else {
		return test_thread_fail(thread, "what fits was refused");
	}
	return true;
}

static bool use_it_all(struct test_thread *thread, struct space *s, s64 *held)
{
	s64 sum;

	if (*held) {
		percpu_total_sub(s->t, s->limit);
		*held = 0;
	} else {
		atomic_fetch_inc(&s->turn);
		*held = percpu_total_limited_add(s->t, s->limit, s->limit) ? s->limit : 0;
	}
	atomic_fetch_inc(*held ? &s->wholes : &s->turn);

	if (percpu_total_limited_add(s->t, s->limit, s->limit + 1))
		return test_thread_fail(thread, "more than the limit was added");
	sum = percpu_total_sum(s->t);
	return (sum >= *held && sum <= s->limit) || test_thread_fail(thread, "a sum of %lld", sum);
}

static bool use_space(struct test_thread *thread)
{
	struct space *s = thread->arg;

	for (int i = test_thread_random(thread) % 16; i >= 0; i--) {
		if (!(thread->id ? use_a_little : use_it_all)(thread, s, &s->held[thread->id]))
			return false;
	}
	return true;
}

/* With the first limit every add is near it. With the second, only those of thread 0 are. */
static void a_limit_holds_and_what_fits_is_not_refused(struct kunit *test)
{
	static const s64 limits[] = { 3 * SMALL, 1LL << 33 };

	for (size_t i = 0; i < ARRAY_SIZE(limits); i++) {
		struct space s = { .t = make_group(test, 0), .limit = limits[i] };
		unsigned long end = jiffies + PATIENCE;

		while (test_threads_run(test, 4, use_space, &s, 5, run_ms) &&
		       !atomic_read(&s.refusals))
			KUNIT_ASSERT_TRUE(test, time_before(jiffies, end));
		kunit_info(test, "all of %lld was taken %d times, and %d adds refused meanwhile\n",
			   s.limit, atomic_read(&s.wholes), atomic_read(&s.refusals));
		KUNIT_EXPECT_EQ(test, percpu_total_sum(s.t),
				s.held[0] + s.held[1] + s.held[2] + s.held[3]);
	}
}

static struct kunit_case total_cases[] = {
	KUNIT_CASE_PARAM(every_call_follows_a_model, kind_gen_params),
	KUNIT_CASE(it_can_be_destroyed_before_init_and_twice),
	KUNIT_CASE(it_takes_40_bytes_and_16_on_each_cpu),
	KUNIT_CASE_PARAM(what_a_cpu_held_is_read_once_it_is_offline, kind_gen_params),
	KUNIT_CASE(one_busy_cpu_at_a_time_does_not_spread_it),
	KUNIT_CASE(asking_spreads_all_that_were_made_together),
	KUNIT_CASE(contention_spreads_all_that_were_made_together),
	KUNIT_CASE(destroy_is_safe_in_atomic_context_as_it_spreads),
	KUNIT_CASE_PARAM(a_sum_is_of_one_instant, kind_gen_params),
	KUNIT_CASE_PARAM(a_limit_holds_and_what_fits_is_not_refused, kind_gen_params),
	{}
};

static struct kunit_suite total_suite = {
	.name = "percpu_total",
	.test_cases = total_cases,
};

kunit_test_suite(total_suite);

MODULE_DESCRIPTION("KUnit tests for percpu_total");
MODULE_LICENSE("GPL");
