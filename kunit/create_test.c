// SPDX-License-Identifier: GPL-2.0-only
/* Creating and destroying objects and views: errors, lifetimes and memory. */
#include <linux/device.h>

#include "../object/object.h"
#include "fixtures.h"
#include "log.h"

#define MAX_VIEWS	127

static void bad_configs_are_invalid(struct kunit *test)
{
	struct snapshot_field *fields = test_fields(test, SNAPSHOT_MAX_FIELDS + 1);
	struct snapshot_config config = { .fields = fields };

	expect_refusal(test, NULL, -EINVAL, "the config is NULL");
	expect_refusal(test, &config, -EINVAL, "no fields");
	expect_refusal(test, &(struct snapshot_config){ .nr_fields = 1 }, -EINVAL, "no fields");
	config.nr_fields = SNAPSHOT_MAX_FIELDS + 1;
	expect_refusal(test, &config, -EINVAL, "513 fields, and the limit is 512");
	config.nr_fields = UINT_MAX;
	expect_refusal(test, &config, -EINVAL, "the limit is 512");

	config.nr_fields = SNAPSHOT_MAX_FIELDS;
	config.flags = SNAPSHOT_PUBLIC | BIT(31);
	expect_refusal(test, &config, -EINVAL, "unknown flags 0x80000000");
	config.flags = 0;
	fields[511].kind = SNAPSHOT_GAUGE + 1;
	expect_refusal(test, &config, -EINVAL, "field f511 has the unknown kind 2");
	fields[511] = fields[3];
	expect_refusal(test, &config, -EINVAL, "duplicate field name f3");
	fields[511].name = NULL;
	expect_refusal(test, &config, -EINVAL, "the name of field 511 is empty");

	fields[511].name = "last";
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(test_try_object(test, config)), 0);
}

#define BYTES_62	"01234567890123456789012345678901234567890123456789012345678901"
#define BLANK		"holds white space or a control character"

/* A name without a @cause is a good one. */
static const struct name_case {
	const char *desc, *name, *cause;
} name_cases[] = {
	{ "one letter", "a" },
	{ "63 bytes", BYTES_62 "x" },
	{ "three dots", "..." },
	{ "a format", "%s%n%p" },
	{ "a file's name", "view" },
	{ "UTF-8 of 2 bytes", "gr\xc3\xb6\xc3\x9f" },
	{ "UTF-8 with 0xa0 and 0x85 in it", "voil\xc3\xa0-\xc3\x85" },
	{ "UTF-8 of 3 and 4 bytes", "\xe6\x95\xb0\xf0\x9f\x93\xb7" },
	{ "empty", "", "is empty" },
	{ "64 bytes", BYTES_62 "xy", "is longer than 63 bytes" },
	{ "63 characters in 64 bytes", BYTES_62 "\xc3\xb6", "is longer than 63 bytes" },
	{ "dot", ".", "is . or .." },
	{ "two dots", "..", "is . or .." },
	{ "slash", "a/b", "holds a slash" },
	{ "space", "a b", BLANK },
	{ "tab", "\ta", BLANK },
	{ "newline", "a\n", BLANK },
	{ "escape", "\x1b[2J", BLANK },
	{ "delete", "a\x7f", BLANK },
	{ "next line", "a\xc2\x85", BLANK },
	{ "no-break space", "a\xc2\xa0", BLANK },
	{ "line separator", "a\xe2\x80\xa8", BLANK },
	{ "right-to-left mark", "a\xe2\x80\x8f", BLANK },
	{ "ideographic space", "a\xe3\x80\x80", BLANK },
	{ "Latin-1", "gr\xf6\xdf", "is not UTF-8" },
	{ "stray continuation", "a\x80", "is not UTF-8" },
	{ "cut short", "a\xe6\x95", "is not UTF-8" },
	{ "overlong slash", "a\xc0\xaf", "is not UTF-8" },
	{ "surrogate", "\xed\xa0\x80", "is not UTF-8" },
	{ "past Unicode", "\xf4\x90\x80\x80", "is not UTF-8" },
};

KUNIT_ARRAY_PARAM_DESC(name, name_cases, desc);

static void names(struct kunit *test)
{
	const struct name_case *c = test->param_value;
	struct snapshot_field field = { .name = "good" };
	struct snapshot_config config = { .name = c->name, .fields = &field, .nr_fields = 1 };

	if (!c->cause) {
		field.name = c->name;
		KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(test_try_object(test, config)), 0);
		return;
	}
	expect_refusal(test, &config, -EINVAL, c->cause);
	config.name = NULL;
	config.algo = c->name;
	expect_refusal(test, &config, -ENOENT, c->cause);
	config.algo = NULL;
	field.name = c->name;
	expect_refusal(test, &config, -EINVAL, c->cause);
}

static void a_name_is_taken_until_its_object_goes(struct kunit *test)
{
	const struct snapshot_config config = {
		.name = "kunit", .fields = test_fields(test, 1), .nr_fields = 1,
	};
	struct snapshot *first = test_try_object(test, config);
	struct snapshot_view *view = test_view(test, first);

	snapshot_add(first, 0, 5);
	expect_refusal(test, &config, -EEXIST, "kunit: an object of this name exists");
	expect_refusal(test, &config, -EEXIST, "kunit: an object of this name exists");
	KUNIT_EXPECT_EQ(test, test_total(test, view, 0), 5);

	kunit_release_action(test, test_destroy, first);
	KUNIT_EXPECT_EQ(test, test_total(test, test_view(test, test_try_object(test, config)), 0),
			0);
}

static void engines_refuse_with_a_reason(struct kunit *test)
{
	struct snapshot_config config = { .fields = test_fields(test, 1), .nr_fields = 1 };

	config.algo = "no-such-thing";
	expect_refusal(test, &config, -ENOENT, "no such engine: no-such-thing");
	config.algo = "single";
	config.nr_views = 2;
	expect_refusal(test, &config, -EOPNOTSUPP, "fewer views");
	config.algo = NULL;
	config.nr_views = MAX_VIEWS + 1;
	expect_refusal(test, &config, -EOPNOTSUPP, "fewer views");
	config.nr_views = UINT_MAX;
	expect_refusal(test, &config, -EOPNOTSUPP, "fewer views");
	config.nr_views = 0;
	config.limit = 10;
	expect_refusal(test, &config, -EOPNOTSUPP, "takes no limit");
}

static int another_view(struct snapshot *s)
{
	struct snapshot_view *view = snapshot_view_alloc(s, GFP_KERNEL);

	snapshot_view_free(view);
	return PTR_ERR_OR_ZERO(view);
}

static void single_has_one_view(struct kunit *test)
{
	struct snapshot *s = test_object(test, .algo = "single", .nr_fields = 1);
	struct snapshot_view *view = test_view(test, s);
	u64 mark = test_log_mark(), total;

	KUNIT_EXPECT_EQ(test, another_view(s), -EBUSY);
	EXPECT_LOGGED(mark, "engine single has no room for another view (the limit is 1)", 1);
	KUNIT_EXPECT_EQ(test, snapshot_sum(s, 0, 1, &total), -EBUSY);
	kunit_release_action(test, test_view_free, view);
	KUNIT_EXPECT_EQ(test, another_view(s), 0);
	KUNIT_EXPECT_EQ(test, snapshot_sum(s, 0, 1, &total), 0);
}

static void fill_with_views(struct kunit *test, struct snapshot *s, unsigned int n)
{
	struct snapshot_view **views = test_alloc(test, n, sizeof(*views));
	unsigned int i;
	u64 total;

	for (i = 0; i < n; i++)
		views[i] = test_view(test, s);
	KUNIT_EXPECT_EQ(test, another_view(s), -EBUSY);
	for (i = 0; i < n; i++) {
		snapshot_add(s, 0, 1);
		KUNIT_ASSERT_EQ(test, test_total(test, views[i], 0), i + 1);
	}
	/* Each view has kept its own instant, and casual readers still have room. */
	for (i = 0; i < n; i++)
		KUNIT_ASSERT_EQ(test, snapshot_view_sum(views[i], 0), i + 1);
	KUNIT_ASSERT_EQ(test, snapshot_sum(s, 0, 1, &total), 0);
	KUNIT_EXPECT_EQ(test, total, n);

	kunit_release_action(test, test_view_free, views[n / 2]);
	KUNIT_EXPECT_EQ(test, test_total(test, test_view(test, s), 0), n);
}

static void views_run_out_at_the_limit(struct kunit *test)
{
	fill_with_views(test, test_object(test, .nr_fields = 1), MAX_VIEWS);
	fill_with_views(test, test_object(test, .nr_fields = 1, .algo = "coordinated"), MAX_VIEWS);
	fill_with_views(test, test_object(test, .nr_fields = 1, .nr_views = 3), 3);
}

static void a_view_can_be_had_in_atomic_context(struct kunit *test)
{
	struct snapshot *s = test_object(test, .nr_fields = 2);
	struct snapshot_view *view;
	u64 total = 0;

	snapshot_add(s, 1, 9);
	rcu_read_lock();
	view = snapshot_view_alloc(s, GFP_ATOMIC);
	if (!IS_ERR(view) && !snapshot_scan(view))
		total = snapshot_view_sum(view, 1);
	snapshot_view_free(view);
	rcu_read_unlock();
	KUNIT_EXPECT_EQ(test, total, 9);
}

static void null_and_error_pointers_are_safe(struct kunit *test)
{
	void *const bad[] = { NULL, ERR_PTR(-ENOMEM), ERR_PTR(-MAX_ERRNO) };
	unsigned int i;
	u64 total;

	for (i = 0; i < ARRAY_SIZE(bad); i++) {
		snapshot_destroy(bad[i]);
		snapshot_view_free(bad[i]);
		snapshot_engine_put(bad[i]);
		KUNIT_EXPECT_EQ(test, another_view(bad[i]), -EINVAL);
		KUNIT_EXPECT_EQ(test, snapshot_sum(bad[i], 0, 1, &total), -EINVAL);
	}
}

static void a_view_outlives_its_object(struct kunit *test)
{
	struct snapshot *s = test_object(test, .name = "kunit", .nr_fields = 2);
	struct snapshot_view *first = test_view(test, s), *second = test_view(test, s);

	snapshot_add(s, 1, 7);
	kunit_release_action(test, test_destroy, s);
	KUNIT_EXPECT_EQ(test, test_total(test, first, 1), 7);
	kunit_release_action(test, test_view_free, first);
	KUNIT_EXPECT_EQ(test, test_total(test, second, 1), 7);
}

KUNIT_DEFINE_ACTION_WRAPPER(unregister_device, root_device_unregister, void *);

static void a_device_takes_its_object_along(struct kunit *test)
{
	const struct snapshot_config config = {
		.name = "kunit", .fields = test_fields(test, 1), .nr_fields = 1,
	};
	struct device *dev = root_device_register("snapshot-kunit");

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, dev);
	test_defer(test, unregister_device, dev);
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, devm_snapshot_create(dev, &config));
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(devm_snapshot_create(dev, &config)), -EEXIST);
	kunit_release_action(test, unregister_device, dev);
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(test_try_object(test, config)), 0);
}

static void each_cpu_costs_at_most_ten_rows(struct kunit *test)
{
	static const unsigned int widths[] = { 1, 2, 3, 4, 7, 8, 13, 64, 511, 512 };
	unsigned int i;

	for (i = 0; i < 2 * ARRAY_SIZE(widths); i++) {
		size_t payload = widths[i / 2] * sizeof(u64);
		struct snapshot *s = test_object(test, .nr_fields = widths[i / 2],
						 .flags = i % 2 ? SNAPSHOT_NMI : 0);
		struct snapshot_object *obj = to_object(s);
		size_t engine_share = atomic_long_read(&obj->inst.arena.bytes) / nr_cpu_ids;

		KUNIT_EXPECT_GT(test, obj->per_cpu_bytes, payload);
		KUNIT_EXPECT_LE_MSG(test, obj->per_cpu_bytes + engine_share, 10 * payload + 256,
				    "%u fields, flags %#x", widths[i / 2], obj->flags);
	}
}

/* Where the engine allocates the rows itself, and they are many. */
static void only_views_that_exist_cost_memory(struct kunit *test)
{
	const struct snapshot_engine *engine = snapshot_engine_get(NULL);
	const unsigned int slots = 1024, width = 4;
	const long payload = slots * width * sizeof(u64);
	struct snapshot_instance *inst = test_instance(test, engine, .nr_slots = slots,
						       .width = width, .nmi = true);
	long before = atomic_long_read(&inst->arena.bytes);
	unsigned int seat;

	KUNIT_EXPECT_LE(test, before, 10 * payload + 256 * slots);
	for (seat = 0; seat < 8; seat++)
		test_scanner(test, inst, seat);
	KUNIT_EXPECT_LE(test, atomic_long_read(&inst->arena.bytes) - before, 8 * 3 * payload);
	snapshot_engine_put(engine);
}

static struct kunit_case create_cases[] = {
	KUNIT_CASE(bad_configs_are_invalid),
	KUNIT_CASE_PARAM(names, name_gen_params),
	KUNIT_CASE(a_name_is_taken_until_its_object_goes),
	KUNIT_CASE(engines_refuse_with_a_reason),
	KUNIT_CASE(single_has_one_view),
	KUNIT_CASE(views_run_out_at_the_limit),
	KUNIT_CASE(a_view_can_be_had_in_atomic_context),
	KUNIT_CASE(null_and_error_pointers_are_safe),
	KUNIT_CASE(a_view_outlives_its_object),
	KUNIT_CASE(a_device_takes_its_object_along),
	KUNIT_CASE(each_cpu_costs_at_most_ten_rows),
	KUNIT_CASE(only_views_that_exist_cost_memory),
	{}
};

test_suite("snapshot-create", create_cases);
