// SPDX-License-Identifier: GPL-2.0-only
/* The registry, and what an object makes of an engine's errors, shown with a scripted engine. */
/* checkpatch: ignore MACRO_ARG_PRECEDENCE (the argument is a member's name) */
#include "../object/object.h"
#include "log.h"
#include "sysfs.h"

/* Each operation returns what the case has put here. */
struct scripted {
	struct snapshot_engine engine;
	size_t bytes;
	int attach_err, update_err, scan_err;
	int attached, updates;
};

static struct scripted *script(const struct snapshot_instance *inst)
{
	return container_of(inst->engine, struct scripted, engine);
}

static int scripted_init(struct snapshot_instance *inst)
{
	return PTR_ERR_OR_ZERO(snapshot_arena_alloc(&inst->arena, 1, script(inst)->bytes,
						    GFP_KERNEL));
}

static int scripted_attach(struct snapshot_instance *inst, unsigned int seat, gfp_t gfp)
{
	script(inst)->attached += !script(inst)->attach_err;
	return script(inst)->attach_err;
}

static void scripted_detach(struct snapshot_instance *inst, unsigned int seat)
{
	script(inst)->attached--;
}

static int scripted_update(struct snapshot_instance *inst, unsigned int slot,
			   const struct snapshot_change *change)
{
	script(inst)->updates++;
	return script(inst)->update_err;
}

static int scripted_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner,
			 u64 *rows)
{
	return script(inst)->scan_err;
}

KUNIT_DEFINE_ACTION_WRAPPER(unregister, snapshot_engine_unregister, void *);

static int registry_init(struct kunit *test)
{
	struct scripted *e = test_alloc(test, 1, sizeof(*e));

	e->bytes = 1;
	e->engine = (struct snapshot_engine){
		.name = "scripted", .owner = THIS_MODULE,
		.traits = SNAPSHOT_WHOLE_UPDATES | SNAPSHOT_LIMITED_USE, .default_limit = 9,
		.max_slots = 16384, .max_seats = 2, .update_cost = "O(u)", .scan_cost = "O(s)",
		.init = scripted_init, .attach = scripted_attach, .detach = scripted_detach,
		.update = scripted_update, .scan = scripted_scan,
	};
	test->priv = e;
	return snapshot_engine_register(&e->engine) ?:
	       kunit_add_action_or_reset(test, unregister, &e->engine);
}

static unsigned int times_listed(const struct snapshot_engine *wanted)
{
	const struct snapshot_engine *engine;
	unsigned int n, times = 0;

	for (n = 0; (engine = snapshot_engine_get_nth(n)); n++) {
		times += engine == wanted;
		snapshot_engine_put(engine);
	}
	return times;
}

static void the_default_comes_first_and_keeps_every_promise(struct kunit *test)
{
	const unsigned int wanted = SNAPSHOT_ALL_PROMISES | SNAPSHOT_NMI_UPDATES;
	const struct snapshot_engine *engine = snapshot_engine_get(NULL);
	const struct snapshot_engine *first = snapshot_engine_get_nth(0);

	KUNIT_EXPECT_PTR_EQ(test, engine, first);
	KUNIT_EXPECT_EQ(test, engine->traits & wanted, wanted);
	KUNIT_EXPECT_NULL(test, snapshot_engine_get_nth(UINT_MAX));
	snapshot_engine_put(first);
	snapshot_engine_put(engine);
}

static void an_engine_is_found_until_it_is_withdrawn(struct kunit *test)
{
	struct scripted *e = test->priv;
	const struct snapshot_engine *found = snapshot_engine_get("scripted");

	KUNIT_EXPECT_PTR_EQ(test, found, &e->engine);
	snapshot_engine_put(found);
	KUNIT_EXPECT_EQ(test, times_listed(&e->engine), 1);
	KUNIT_EXPECT_STREQ(test, strstr(test_read(test, "algorithms"), "\nscripted") ?: "",
			   "\nscripted           update=O(u) scan=O(s) slots=16384 views=1 limit=9 traits=whole,limited-use\n");

	kunit_release_action(test, unregister, &e->engine);
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(snapshot_engine_get("scripted")), -ENOENT);
	KUNIT_EXPECT_EQ(test, times_listed(&e->engine), 0);
	KUNIT_EXPECT_NULL(test, strstr(test_read(test, "algorithms"), "scripted"));
}

/* Register a copy of the scripted engine under a free name, but with one member changed. */
#define register_with(member, value) ({						\
	struct snapshot_engine *__copy = test_alloc(test, 1, sizeof(*__copy));	\
	int __err;								\
										\
	*__copy = ((struct scripted *)test->priv)->engine;			\
	__copy->name = "copy";							\
	__copy->member = (value);						\
	__err = snapshot_engine_register(__copy);				\
	if (!__err)								\
		snapshot_engine_unregister(__copy);				\
	__err;									\
})

static void a_bad_engine_is_refused(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, register_with(attach, NULL), 0);
	KUNIT_EXPECT_EQ(test, register_with(name, "scripted"), -EEXIST);
	KUNIT_EXPECT_EQ(test, register_with(name, "single"), -EEXIST);
	KUNIT_EXPECT_EQ(test, register_with(name, NULL), -EINVAL);
	KUNIT_EXPECT_EQ(test, register_with(name, "two words"), -EINVAL);
	KUNIT_EXPECT_EQ(test, register_with(init, NULL), -EINVAL);
	KUNIT_EXPECT_EQ(test, register_with(update, NULL), -EINVAL);
	KUNIT_EXPECT_EQ(test, register_with(scan, NULL), -EINVAL);
	KUNIT_EXPECT_EQ(test, register_with(max_slots, 0), -EINVAL);
	KUNIT_EXPECT_EQ(test, register_with(max_seats, 0), -EINVAL);
	KUNIT_EXPECT_EQ(test, register_with(update_cost, NULL), -EINVAL);
	KUNIT_EXPECT_EQ(test, register_with(scan_cost, NULL), -EINVAL);
}

static void an_object_and_its_views_pin_the_module(struct kunit *test)
{
#if defined(MODULE) && defined(CONFIG_MODULE_UNLOAD)
	const struct snapshot_config refused = {
		.algo = "scripted", .nr_fields = 1, .flags = SNAPSHOT_NMI,
	};
	int before = module_refcount(THIS_MODULE);
	struct snapshot *s = test_object(test, .algo = "scripted", .nr_fields = 1);
	struct snapshot_view *view = test_view(test, s);

	KUNIT_EXPECT_TRUE(test, IS_ERR(test_try_object(test, refused)));
	kunit_release_action(test, test_destroy, s);
	KUNIT_EXPECT_EQ(test, module_refcount(THIS_MODULE), before + 1);
	kunit_release_action(test, test_view_free, view);
	KUNIT_EXPECT_EQ(test, module_refcount(THIS_MODULE), before);
#else
	kunit_skip(test, "not a module that can be unloaded");
#endif
}

static void what_an_engine_cannot_serve_is_refused(struct kunit *test)
{
	struct snapshot_config config = { .algo = "scripted", .nr_fields = 1 };
	struct scripted *e = test->priv;
	u64 mark = test_log_mark();

	e->bytes = SNAPSHOT_ARENA_CAP + 1;
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(test_try_object(test, config)), -EOPNOTSUPP);
	EXPECT_LOGGED(mark, "scripted cannot serve this config: it would need more than 256", 1);
	config.flags = SNAPSHOT_NMI;
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(test_try_object(test, config)), -EOPNOTSUPP);
	EXPECT_LOGGED(mark, "cannot take them from NMIs", 1);
}

static void a_failed_attach_gives_the_seat_back(struct kunit *test)
{
	struct snapshot *s = test_object(test, .algo = "scripted", .nr_fields = 1);
	struct scripted *e = test->priv;

	e->attach_err = -ENOMEM;
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(snapshot_view_alloc(s, GFP_KERNEL)), -ENOMEM);
	e->attach_err = 0;
	kunit_release_action(test, test_view_free, test_view(test, s));
	kunit_release_action(test, test_destroy, s);
	KUNIT_EXPECT_EQ(test, e->attached, 0);
}

static void an_object_needs_a_seat_of_its_own(struct kunit *test)
{
	const struct snapshot_config config = {
		.algo = "scripted", .fields = test_fields(test, 1), .nr_fields = 1,
	};
	struct scripted *e = test->priv;

	e->attach_err = -E2BIG;
	expect_refusal(test, &config, -EOPNOTSUPP, "it has no room for a scanner");
	e->attach_err = -ENOMEM;
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(test_try_object(test, config)), -ENOMEM);
	KUNIT_EXPECT_EQ(test, e->attached, 0);
}

static void a_failed_scan_reaches_every_reader(struct kunit *test)
{
	struct snapshot *s = test_object(test, .name = "kunit", .algo = "scripted", .nr_fields = 1);
	struct file *file = test_open(test, "objects/kunit/view");
	static const int errors[] = { -EOVERFLOW, -EAGAIN };
	struct snapshot_view *view = test_view(test, s);
	struct scripted *e = test->priv;
	unsigned int i;
	loff_t pos = 0;
	u64 total = 7;

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, file);
	for (i = 0; i < ARRAY_SIZE(errors); i++) {
		e->scan_err = errors[i];
		KUNIT_EXPECT_EQ(test, snapshot_scan(view), errors[i]);
		KUNIT_EXPECT_EQ(test, snapshot_sum(s, 0, 1, &total), errors[i]);
		KUNIT_EXPECT_EQ(test, kernel_read(file, &total, sizeof(total), &pos), errors[i]);
	}
	KUNIT_EXPECT_EQ(test, total, 7);
	KUNIT_EXPECT_EQ(test, e->attached, 2);
}

static void a_refused_update_is_logged_once(struct kunit *test)
{
	struct snapshot *s = test_object(test, .algo = "scripted", .nr_fields = 1);
	struct scripted *e = test->priv;
	u64 mark = test_log_mark();

	snapshot_add(s, 0, 1);
	snapshot_add(s, 1, 1);
	e->update_err = -EOVERFLOW;
	snapshot_add(s, 0, 1);
	snapshot_add(s, 0, 1);
	KUNIT_EXPECT_EQ(test, e->updates, 3);
	KUNIT_EXPECT_EQ(test, atomic_long_read(&to_object(s)->dropped), 3);
	kunit_release_action(test, test_destroy, s);
	EXPECT_LOGGED(mark, "limit on updates is spent", 1);
}

static struct kunit_case registry_cases[] = {
	KUNIT_CASE(the_default_comes_first_and_keeps_every_promise),
	KUNIT_CASE(an_engine_is_found_until_it_is_withdrawn),
	KUNIT_CASE(a_bad_engine_is_refused),
	KUNIT_CASE(an_object_and_its_views_pin_the_module),
	KUNIT_CASE(what_an_engine_cannot_serve_is_refused),
	KUNIT_CASE(a_failed_attach_gives_the_seat_back),
	KUNIT_CASE(an_object_needs_a_seat_of_its_own),
	KUNIT_CASE(a_failed_scan_reaches_every_reader),
	KUNIT_CASE(a_refused_update_is_logged_once),
	{}
};

test_suite("snapshot-registry", registry_cases, .init = registry_init);
