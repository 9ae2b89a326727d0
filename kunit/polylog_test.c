// SPDX-License-Identifier: GPL-2.0-only
/* The limits of the polylogarithmic engines, and the reuse of their trees. */
#include "../algos/study/lib/maxtree.h"
#include "fixtures.h"
#include "threads.h"

KUNIT_DEFINE_ACTION_WRAPPER(put_engine, snapshot_engine_put, void *);

static const struct snapshot_engine *engine_named(struct kunit *test, const char *name)
{
	return test_keep(test, put_engine, snapshot_engine_get(name));
}

/* Make @updates on slots taken at random, and check the view after each. */
static void follow_model(struct kunit *test, struct snapshot_instance *inst, unsigned int updates)
{
	struct test_scanner *scanner = test_scanner(test, inst, 0);
	size_t words = snapshot_instance_words(inst);
	u64 *model = test_alloc(test, words, sizeof(*model));
	struct rnd_state random;

	prandom_seed_state(&random, TEST_SEED);
	while (updates--) {
		u32 word = prandom_u32_state(&random) % words;
		s64 delta = (s64)(s32)prandom_u32_state(&random) * 1000;

		KUNIT_ASSERT_EQ(test, test_add(inst, word / inst->p.width, word % inst->p.width,
					       delta), 0);
		model[word] += delta;
		KUNIT_ASSERT_EQ(test, test_scan(scanner), 0);
		KUNIT_ASSERT_EQ_MSG(test, memcmp(scanner->rows, model, words * sizeof(*model)), 0,
				    "%u slots, %u updates to go, seed %u", inst->p.nr_slots,
				    updates, TEST_SEED);
		cond_resched();
	}
}

static void limit_is_exact(struct kunit *test)
{
	const struct snapshot_engine *engine = engine_named(test, "polylog-limited");
	static const unsigned int slots[] = { 1, 2, 3, 7, 64 }, limits[] = { 1, 2, 63, 64, 200 };
	unsigned int i, j;

	for (i = 0; i < ARRAY_SIZE(slots); i++) {
		for (j = 0; j < ARRAY_SIZE(limits); j++) {
			struct snapshot_instance *inst = test_instance(test, engine, .width = 2,
								       .nr_slots = slots[i],
								       .limit = limits[j]);

			follow_model(test, inst, limits[j]);
			KUNIT_EXPECT_EQ(test, test_add(inst, 0, 0, 1), -EOVERFLOW);
			KUNIT_EXPECT_EQ(test, test_scan(test_scanner(test, inst, 1)), -EOVERFLOW);
		}
	}
}

static void default_limit_fits_the_shape(struct kunit *test)
{
	const struct snapshot_engine *engine = engine_named(test, "polylog-limited");
	struct snapshot_instance *small = test_instance(test, engine, .nr_slots = 2, .width = 1);
	struct snapshot_instance *large = test_instance(test, engine, .nr_slots = 64, .width = 4);

	KUNIT_EXPECT_EQ(test, small->p.limit, 64000);
	KUNIT_EXPECT_EQ(test, large->p.limit, BITS_PER_LONG == 64 ? 8000 : 2000);
	KUNIT_EXPECT_LE(test, atomic_long_read(&large->arena.bytes),
			(BITS_PER_LONG == 64 ? 64L : 16L) << 20);
}

static void limit_past_the_cap_is_refused(struct kunit *test)
{
	const struct snapshot_engine *engine = engine_named(test, "polylog-limited");
	static const unsigned int limits[] = { 1U << 21, 1U << 26, 1U << 27, UINT_MAX };
	struct snapshot_params params = { .nr_slots = 4, .width = 1 };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(limits); i++) {
		params.limit = limits[i];
		KUNIT_EXPECT_EQ(test, PTR_ERR(test_try_instance(test, engine, params)),
				-EOPNOTSUPP);
	}
}

/* Two trees take turns, so 600 eras bring each one's marks round again. */
static void eras_go_on_in_fixed_memory(struct kunit *test)
{
	const struct snapshot_engine *engine = engine_named(test, "polylog");
	unsigned int n;

	for (n = 1; n <= 5; n++) {
		struct snapshot_instance *inst = test_instance(test, engine, .nr_slots = n,
							       .width = 2);
		long bytes = atomic_long_read(&inst->arena.bytes);

		follow_model(test, inst, 600 * (n + 1));
		KUNIT_EXPECT_EQ(test, atomic_long_read(&inst->arena.bytes), bytes);
	}
}

static void rows_cross_the_switch(struct kunit *test)
{
	const struct snapshot_engine *engine = engine_named(test, "polylog-linear");
	unsigned int n;

	for (n = 1; n <= 64; n *= 4) {
		follow_model(test, test_instance(test, engine, .nr_slots = n, .width = 2), 4 * n);
		follow_model(test, test_instance(test, engine, .nr_slots = n, .width = 2,
						 .limit = 20), 40);
	}
}

KUNIT_DEFINE_ACTION_WRAPPER(release_arena, snapshot_arena_release, void *);

static void reset_tree_stays_empty(struct kunit *test)
{
	struct snapshot_arena *arena = test_alloc(test, 1, sizeof(*arena));
	struct snapshot_maxtree tree = { .nr_slots = 3, .width = 1, .limit = 500 };
	/* With so high a limit, a reset takes several calls: more where words are small. */
	const unsigned int calls = BITS_PER_LONG == 64 ? 3 : 5;
	u64 rows[3], row = 7;
	unsigned int i;

	test_defer(test, release_arena, arena);
	KUNIT_ASSERT_EQ(test, snapshot_maxtree_init(&tree, arena), 0);
	for (i = 0; i < tree.limit; i++)
		KUNIT_ASSERT_EQ(test, snapshot_maxtree_update(&tree, i % 3, &row), 0);

	for (row = 1; row < 600; row++) {
		for (i = 1; i < calls; i++)
			KUNIT_ASSERT_FALSE(test, snapshot_maxtree_reset(&tree));
		KUNIT_ASSERT_TRUE(test, snapshot_maxtree_reset(&tree));
		KUNIT_ASSERT_EQ(test, snapshot_maxtree_version(&tree), 0);
		KUNIT_ASSERT_EQ(test, snapshot_maxtree_update(&tree, 1, &row), 0);
		KUNIT_ASSERT_EQ(test, snapshot_maxtree_version(&tree), 1);
		snapshot_maxtree_view(&tree, 1, NULL, rows);
		KUNIT_ASSERT_TRUE(test, !rows[0] && rows[1] == row && !rows[2]);
	}
}

static struct kunit_case polylog_cases[] = {
	KUNIT_CASE(limit_is_exact),
	KUNIT_CASE(default_limit_fits_the_shape),
	KUNIT_CASE(limit_past_the_cap_is_refused),
	KUNIT_CASE(eras_go_on_in_fixed_memory),
	KUNIT_CASE(rows_cross_the_switch),
	KUNIT_CASE(reset_tree_stays_empty),
	{}
};

test_suite("snapshot_polylog", polylog_cases);
