// SPDX-License-Identifier: GPL-2.0-only
/* The memory of the engines that keep a whole view in each of their registers. */
#include <linux/snapshot/compat.h>

#include "fixtures.h"

static const char names[][16] = { "afek", "attiya-rachman", "binary", "chandra-dwork" };

static const void *next_name(SNAPSHOT_KUNIT_GENERATOR_ARG const void *prev, char *desc)
{
	const char *name = prev ? prev + sizeof(*names) : names[0];

	if (name == (const char *)names + sizeof(names))
		return NULL;
	strscpy(desc, name, KUNIT_PARAM_DESC_SIZE);
	return name;
}

KUNIT_DEFINE_ACTION_WRAPPER(put_engine, snapshot_engine_put, void *);

static const struct snapshot_engine *get_engine(struct kunit *test)
{
	const struct snapshot_engine *engine = snapshot_engine_get(test->param_value);

	if (IS_ERR(engine))
		kunit_skip(test, "the engine is not installed");
	test_defer(test, put_engine, (void *)engine);
	return engine;
}

static void refuses_to_pass_the_cap(struct kunit *test)
{
	const struct snapshot_params huge = { .nr_slots = 64, .width = SNAPSHOT_MAX_FIELDS };
	struct snapshot_instance inst;

	KUNIT_ASSERT_EQ(test, snapshot_instance_init(&inst, get_engine(test), &huge), -EOPNOTSUPP);
	KUNIT_EXPECT_NOT_NULL(test, strstr(inst.why, "256 MiB"));
	KUNIT_EXPECT_EQ(test, atomic_long_read(&inst.arena.bytes), 0);
}

/* A seat and a slot sit out more rounds than a byte can count, and then come back. */
static void reuses_its_memory(struct kunit *test)
{
	struct snapshot_instance *inst = test_instance(test, get_engine(test), .nr_slots = 32,
						       .nr_seats = 32, .width = 1);
	struct test_scanner *busy = test_scanner(test, inst, 0);
	struct test_scanner *idle = test_scanner(test, inst, 31);
	long bytes = atomic_long_read(&inst->arena.bytes);
	u64 model[32] = { [31] = 2 };
	unsigned int i;

	KUNIT_ASSERT_EQ(test, test_add(inst, 31, 0, 1), 0);
	KUNIT_ASSERT_EQ(test, test_scan(idle), 0);
	for (i = 0; i < 600; i++) {
		KUNIT_ASSERT_EQ(test, test_add(inst, i % 2, 0, i), 0);
		model[i % 2] += i;
		KUNIT_ASSERT_EQ(test, test_scan(busy), 0);
		KUNIT_ASSERT_EQ(test, busy->rows[i % 2], model[i % 2]);
	}
	KUNIT_ASSERT_EQ(test, test_add(inst, 31, 0, 1), 0);
	KUNIT_ASSERT_EQ(test, test_scan(idle), 0);
	KUNIT_EXPECT_MEMEQ(test, idle->rows, model, sizeof(model));
	KUNIT_EXPECT_EQ(test, atomic_long_read(&inst->arena.bytes), bytes);
}

static struct kunit_case rivals_cases[] = {
	KUNIT_CASE_PARAM(refuses_to_pass_the_cap, next_name),
	KUNIT_CASE_PARAM(reuses_its_memory, next_name),
	{}
};

test_suite("snapshot-rivals", rivals_cases);
