// SPDX-License-Identifier: GPL-2.0-only
/* The max registers and max arrays of algos/study/lib/max.c, one caller at a time. */
#include "../algos/study/lib/max.h"
#include "fixtures.h"
#include "threads.h"

#define GUARD	64

/* Switches, with guard bytes on both sides. */
static u8 *guarded(struct kunit *test, size_t size)
{
	return (u8 *)test_alloc(test, 1, size + 2 * GUARD) + GUARD;
}

static void expect_guards(struct kunit *test, const u8 *switches, size_t size)
{
	KUNIT_EXPECT_NULL(test, memchr_inv(switches - GUARD, 0, GUARD));
	KUNIT_EXPECT_NULL(test, memchr_inv(switches + size, 0, GUARD));
}

static void every_pair_of_writes(struct kunit *test)
{
	struct snapshot_max_shape shape;
	unsigned int bits;
	u32 pair;

	for (bits = 0; bits <= 5; bits++) {
		struct snapshot_max reg = { &shape, guarded(test, (1 << bits) - 1), 1 };
		u8 *unbalanced = guarded(test, (1 << bits) + bits);

		KUNIT_ASSERT_EQ(test, snapshot_max_shape_init(&shape, &bits, 1), 0);
		KUNIT_ASSERT_EQ(test, shape.size[0], (1 << bits) - 1);
		for (pair = 0; pair < 1 << 2 * bits; pair++) {
			u32 a = pair >> bits, b = pair & ((1 << bits) - 1);
			u32 larger = max(a, b);

			memset(reg.switches, 0, shape.size[0]);
			snapshot_max_write(&reg, 0, a);
			KUNIT_ASSERT_EQ(test, snapshot_max_read(&reg, 0), a);
			snapshot_max_write(&reg, 0, b);
			KUNIT_ASSERT_EQ(test, snapshot_max_read(&reg, 0), larger);

			memset(unbalanced, 0, (1 << bits) + bits);
			snapshot_max_unbalanced_write(unbalanced, bits, a);
			KUNIT_ASSERT_EQ(test, snapshot_max_unbalanced_read(unbalanced, bits), a);
			snapshot_max_unbalanced_write(unbalanced, bits, b);
			KUNIT_ASSERT_EQ(test, snapshot_max_unbalanced_read(unbalanced, bits),
					larger);
		}
		expect_guards(test, reg.switches, shape.size[0]);
		expect_guards(test, unbalanced, (1 << bits) + bits);
	}
}

/* Raise components at random, by small steps and by leaps, until all are at their tops. */
static void climb(struct kunit *test, const struct snapshot_max *array, struct rnd_state *random)
{
	u32 model[SNAPSHOT_MAX_COMPONENTS] = { }, seen[SNAPSHOT_MAX_COMPONENTS];
	const struct snapshot_max_shape *shape = array->shape;
	unsigned long below_top = BIT(shape->nr) - 1;

	while (below_top) {
		unsigned int i = prandom_u32_state(random) % shape->nr;
		u32 top = (1U << shape->trees[i].bits) - 1;
		u32 step = prandom_u32_state(random) & (top >> prandom_u32_state(random) % 8 | 1);

		model[i] = min(model[i] + step, top);
		if (model[i] == top)
			below_top &= ~BIT(i);
		snapshot_max_write(array, i, model[i]);
		snapshot_max_write(array, i, model[i] / 2);
		KUNIT_ASSERT_EQ(test, snapshot_max_read(array, i), model[i]);
		snapshot_max_scan(array, seen);
		KUNIT_ASSERT_EQ_MSG(test, memcmp(seen, model, shape->nr * sizeof(*seen)), 0,
				    "%u components, seed %u", shape->nr, TEST_SEED);
	}
}

/* A switch that two seconds shared would show up as a value that nobody wrote. */
static void climb_shapes(struct kunit *test,
			 int (*init)(struct snapshot_max_shape *, const unsigned int *,
				     unsigned int))
{
	static const struct {
		unsigned int nr, bits[SNAPSHOT_MAX_COMPONENTS];
	} cases[] = {
		{ 2, { 1, 1 } }, { 2, { 0, 4 } }, { 2, { 4, 0 } }, { 2, { 3, 8 } }, { 2, { 8, 3 } },
		{ 2, { 9, 9 } }, { 3, { 4, 4, 4 } }, { 3, { 5, 0, 2 } }, { 4, { 2, 3, 1, 4 } },
		{ 8, { 1, 1, 1, 1, 1, 1, 1, 1 } },
	};
	struct snapshot_max_shape shape;
	struct rnd_state random;
	unsigned int i;

	prandom_seed_state(&random, TEST_SEED);
	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		struct snapshot_max array = { .shape = &shape };
		int err = init(&shape, cases[i].bits, cases[i].nr);

		KUNIT_ASSERT_EQ(test, err, 0);
		array.switches = guarded(test, shape.size[0]);
		for (array.on = 1; array.on <= 20; array.on++) {
			climb(test, &array, &random);
			cond_resched();
		}
		expect_guards(test, array.switches, shape.size[0]);
	}
}

static void overlapping_seconds_stay_apart(struct kunit *test)
{
	climb_shapes(test, snapshot_max_shape_init);
	climb_shapes(test, snapshot_max_shape_init_unbalanced);
}

static void pair_takes_b_log_b_bytes(struct kunit *test)
{
	struct snapshot_max_shape shape;
	unsigned int n;

	for (n = 1; n <= 21; n++) {
		const unsigned int bits[] = { n, n };

		KUNIT_ASSERT_EQ(test, snapshot_max_shape_init(&shape, bits, 2), 0);
		KUNIT_EXPECT_LE(test, shape.size[0], (3UL * n + 2) << n);
		if (n > 20)
			continue;
		KUNIT_ASSERT_EQ(test, snapshot_max_shape_init_unbalanced(&shape, bits, 2), 0);
		KUNIT_EXPECT_LE(test, shape.size[0], (7UL * n + 2) << n);
	}
}

static void huge_shapes_are_refused(struct kunit *test)
{
	static const unsigned int wide[] = { 28 }, many[] = { 27, 27, 27, 27, 27, 27, 27, 27 };
	struct snapshot_max_shape shape;

	KUNIT_EXPECT_EQ(test, snapshot_max_shape_init(&shape, wide, 1), -E2BIG);
	KUNIT_EXPECT_EQ(test, snapshot_max_shape_init(&shape, many, 1), 0);
	KUNIT_EXPECT_EQ(test, snapshot_max_shape_init(&shape, many, 2), -E2BIG);
	KUNIT_EXPECT_EQ(test, snapshot_max_shape_init(&shape, many, 8), -E2BIG);
}

static struct kunit_case max_cases[] = {
	KUNIT_CASE(every_pair_of_writes),
	KUNIT_CASE(overlapping_seconds_stay_apart),
	KUNIT_CASE(pair_takes_b_log_b_bytes),
	KUNIT_CASE(huge_shapes_are_refused),
	{}
};

test_suite("snapshot_max", max_cases);
