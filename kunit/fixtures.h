/* SPDX-License-Identifier: GPL-2.0-only */
/* Objects, views and instances that last until the end of a KUnit case. */
/* checkpatch: ignore MACRO_ARG_REUSE (the arguments of test_suite() are names) */
#ifndef _SNAPSHOT_KUNIT_FIXTURES_H
#define _SNAPSHOT_KUNIT_FIXTURES_H

#include <kunit/resource.h>
#include <kunit/test.h>
#include <linux/module.h>
#include <linux/sched.h>
#include <linux/snapshot.h>
#include <linux/snapshot/engine.h>

/* End a module that has one suite. Further members of the suite may follow @cases. */
#define test_suite(suite_name, cases, ...)					\
	static struct kunit_suite cases##_suite = {				\
		.name = suite_name, .test_cases = cases, __VA_ARGS__		\
	};									\
	kunit_test_suite(cases##_suite);					\
	MODULE_DESCRIPTION("The KUnit suite " suite_name);			\
	MODULE_LICENSE("GPL")

/* A zeroed array. */
static inline void *test_alloc(struct kunit *test, size_t n, size_t size)
{
	void *p = kunit_kcalloc(test, n, size, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, p);
	return p;
}

static inline void test_defer(struct kunit *test, kunit_action_t *action, void *arg)
{
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, action, arg), 0);
}

/* Yields what a constructor has @made, which must be no error. @action frees it later. */
#define test_keep(test, action, made) ({					\
	struct kunit *__keeper = (test);					\
	__auto_type __made = (made);						\
										\
	KUNIT_ASSERT_EQ(__keeper, PTR_ERR_OR_ZERO(__made), 0);			\
	test_defer(__keeper, action, (void *)__made);				\
	__made;									\
})

/* Counters named f0, f1 and so on. */
static inline struct snapshot_field *test_fields(struct kunit *test, unsigned int n)
{
	struct snapshot_field *fields = test_alloc(test, n, sizeof(*fields));
	char (*names)[12] = test_alloc(test, n, sizeof(*names));

	while (n--) {
		snprintf(names[n], sizeof(*names), "f%u", n);
		fields[n].name = names[n];
	}
	return fields;
}

static inline void test_destroy(void *s)
{
	snapshot_destroy(s);
}

/* Returns what snapshot_create() does. A config without fields gets test_fields(). */
static inline struct snapshot *test_try_object(struct kunit *test, struct snapshot_config config)
{
	struct snapshot *s;

	if (!config.fields)
		config.fields = test_fields(test, config.nr_fields);
	s = snapshot_create(&config);
	test_defer(test, test_destroy, s);
	return s;
}

/* The arguments are members of the config: test_object(test, .nr_fields = 2). */
#define test_object(test, ...) ({								\
	struct kunit *__test = (test);								\
	struct snapshot *__s = test_try_object(__test, (struct snapshot_config){ __VA_ARGS__ });\
												\
	KUNIT_ASSERT_EQ(__test, PTR_ERR_OR_ZERO(__s), 0);					\
	__s;											\
})

static inline void test_view_free(void *view)
{
	snapshot_view_free(view);
}

static inline struct snapshot_view *test_view(struct kunit *test, struct snapshot *s)
{
	return test_keep(test, test_view_free, snapshot_view_alloc(s, GFP_KERNEL));
}

/* Scan, and return one field's total. */
static inline u64 test_total(struct kunit *test, struct snapshot_view *view, unsigned int field)
{
	KUNIT_ASSERT_EQ(test, snapshot_scan(view), 0);
	return snapshot_view_sum(view, field);
}

/* Keep the case on one CPU, and so on one row. */
static inline void test_move_to(struct kunit *test, unsigned int cpu)
{
	KUNIT_ASSERT_EQ(test, set_cpus_allowed_ptr(current, cpumask_of(cpu)), 0);
}

static inline void test_instance_destroy(void *inst)
{
	snapshot_instance_destroy(inst);
}

/* Returns an error pointer if the engine refuses. */
static inline struct snapshot_instance *test_try_instance(struct kunit *test,
							  const struct snapshot_engine *engine,
							  struct snapshot_params params)
{
	struct snapshot_instance *inst = test_alloc(test, 1, sizeof(*inst));
	int err = snapshot_instance_init(inst, engine, &params);

	if (err) {
		KUNIT_EXPECT_NOT_NULL(test, inst->why);
		KUNIT_EXPECT_EQ(test, atomic_long_read(&inst->arena.bytes), 0);
		return ERR_PTR(err);
	}
	test_defer(test, test_instance_destroy, inst);
	return inst;
}

/* The arguments are members of the params: test_instance(test, e, .nr_slots = 2, .width = 1). */
#define test_instance(test, engine, ...) ({							\
	struct kunit *__test = (test);								\
	struct snapshot_instance *__inst =							\
		test_try_instance(__test, engine, (struct snapshot_params){ __VA_ARGS__ });	\
												\
	KUNIT_ASSERT_EQ(__test, PTR_ERR_OR_ZERO(__inst), 0);					\
	__inst;											\
})

/* A seat at an instance, and a buffer to scan into. */
struct test_scanner {
	struct snapshot_instance *inst;
	struct snapshot_scanner id;
	u64 *rows;
};

static inline void test_scanner_detach(void *arg)
{
	struct test_scanner *scanner = arg;

	snapshot_instance_detach(scanner->inst, &scanner->id);
}

static inline struct test_scanner *test_scanner(struct kunit *test, struct snapshot_instance *inst,
						unsigned int seat)
{
	struct test_scanner *scanner = test_alloc(test, 1, sizeof(*scanner));

	scanner->inst = inst;
	scanner->rows = test_alloc(test, snapshot_instance_words(inst), sizeof(u64));
	KUNIT_ASSERT_EQ(test, snapshot_instance_attach(inst, &scanner->id, seat, GFP_KERNEL), 0);
	test_defer(test, test_scanner_detach, scanner);
	return scanner;
}

static inline int test_scan(struct test_scanner *scanner)
{
	return snapshot_instance_scan(scanner->inst, &scanner->id, scanner->rows);
}

/* Add to one field of a slot. */
static inline int test_add(struct snapshot_instance *inst, unsigned int slot, unsigned int field,
			   s64 delta)
{
	const struct snapshot_delta d = { field, delta };
	const struct snapshot_change change = { .op = SNAPSHOT_OP_ADD, .deltas = &d, .n = 1 };

	return snapshot_instance_update(inst, slot, &change);
}

#endif /* _SNAPSHOT_KUNIT_FIXTURES_H */
