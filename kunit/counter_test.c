// SPDX-License-Identifier: GPL-2.0-only
/* The generalized counter. */
#include <linux/smp.h>
#include <linux/snapshot/counter.h>

#include "fixtures.h"
#include "threads.h"

KUNIT_DEFINE_ACTION_WRAPPER(destroy, snapshot_counter_destroy, void *);

static struct snapshot_counter *create(struct kunit *test, unsigned int slots, unsigned int limit)
{
	return test_keep(test, destroy, snapshot_counter_create(slots, limit));
}

static void bad_shapes_are_refused(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_counter_create(0, 1)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_counter_create(1, 0)), -EINVAL);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_counter_create(1025, 1)), -E2BIG);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_counter_create(64, 1 << 20)), -E2BIG);
	KUNIT_EXPECT_EQ(test, PTR_ERR(snapshot_counter_create(2, UINT_MAX)), -E2BIG);
	snapshot_counter_destroy(NULL);
	snapshot_counter_destroy(ERR_PTR(-EINVAL));
}

static void adds_any_sign_until_spent(struct kunit *test)
{
	static const s64 deltas[] = { 5, -9, S64_MAX, 0, S64_MAX, -1, S64_MIN, 1LL << 40 };
	unsigned int slots, i;

	for (slots = 1; slots <= 81; slots *= 3) {
		struct snapshot_counter *counter = create(test, slots, 100);
		u64 total = 0;

		for (i = 0; i < 100; i++) {
			s64 delta = deltas[i % ARRAY_SIZE(deltas)];
			unsigned int slot = 7 * i % slots;

			KUNIT_ASSERT_EQ(test, snapshot_counter_add(counter, slot, delta), 0);
			KUNIT_ASSERT_EQ(test, snapshot_counter_add(counter, slots, 1), -EINVAL);
			total += delta;
			KUNIT_ASSERT_EQ(test, snapshot_counter_read(counter), (s64)total);
		}
		for (i = 0; i < slots; i++)
			KUNIT_EXPECT_EQ(test, snapshot_counter_add(counter, i, 1), -EOVERFLOW);
		KUNIT_EXPECT_EQ(test, snapshot_counter_read(counter), (s64)total);
	}
}

#define THREADS	4
#define LIMIT	8000

/* Thread i counts in bits 16i and up, and the odd ones count down from this. */
#define LANES	0x7fff00007fff0000ULL

struct race {
	struct snapshot_counter *counter;
	atomic_t done[THREADS];
};

static int adds_of(s64 total, unsigned int thread)
{
	u16 lane = (total + LANES) >> 16 * thread;

	return thread % 2 ? 0x7fff - lane : lane;
}

static bool race_step(struct test_thread *t)
{
	s64 unit = 1LL << 16 * t->id, total;
	struct race *race = t->arg;
	int before[THREADS], err;
	unsigned int i;

	err = snapshot_counter_add(race->counter, t->id, t->id % 2 ? -unit : unit);
	if (!err)
		atomic_inc_return(&race->done[t->id]);
	for (i = 0; i < THREADS; i++)
		before[i] = atomic_read_acquire(&race->done[i]);
	total = snapshot_counter_read(race->counter);
	for (i = 0; i < THREADS; i++) {
		int adds = adds_of(total, i), under_way = i != t->id;

		if (adds < before[i] || adds > atomic_read(&race->done[i]) + under_way)
			return test_thread_fail(t, "read %d adds of thread %u, which had made %d",
						adds, i, before[i]);
	}
	return !err;
}

static void threads_spend_it_and_lose_nothing(struct kunit *test)
{
	struct race race = { create(test, THREADS, LIMIT) };
	unsigned int i, adds = 0;

	test_threads_run(test, THREADS, race_step, &race, ULONG_MAX, 0);
	for (i = 0; i < THREADS; i++) {
		KUNIT_EXPECT_EQ(test, adds_of(snapshot_counter_read(race.counter), i),
				atomic_read(&race.done[i]));
		adds += atomic_read(&race.done[i]);
	}
	KUNIT_EXPECT_GE(test, adds, LIMIT);
	KUNIT_EXPECT_LT(test, adds, LIMIT + THREADS);
}

static void give_back(void *counter)
{
	/* A refusal shows in the total too. */
	WARN_ON_ONCE(snapshot_counter_add_this_cpu(counter, -3));
}

/* Each add is undone on every CPU, in an interrupt that can fall on another thread's add. */
static bool per_cpu_step(struct test_thread *t)
{
	if (snapshot_counter_add_this_cpu(t->arg, 3 * num_online_cpus() + 1))
		return test_thread_fail(t, "an add was refused");
	on_each_cpu(give_back, t->arg, true);
	return t->steps < 49;
}

static void cpus_add_from_tasks_and_interrupts(struct kunit *test)
{
	struct snapshot_counter *counter = create(test, nr_cpu_ids, 100 * (nr_cpu_ids + 1));

	test_threads_run(test, 2, per_cpu_step, counter, ULONG_MAX, 0);
	KUNIT_EXPECT_EQ(test, snapshot_counter_read(counter), 100);
}

static struct kunit_case counter_cases[] = {
	KUNIT_CASE(bad_shapes_are_refused),
	KUNIT_CASE(adds_any_sign_until_spent),
	KUNIT_CASE(threads_spend_it_and_lose_nothing),
	KUNIT_CASE(cpus_add_from_tasks_and_interrupts),
	{}
};

test_suite("snapshot_counter", counter_cases);
