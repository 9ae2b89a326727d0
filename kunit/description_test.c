// SPDX-License-Identifier: GPL-2.0-only
/* Units, help, families and labels: what is refused, and what sysfs shows. */
#include <linux/snapshot/description.h>
#include <linux/snapshot/histogram.h>

#include "log.h"
#include "sysfs.h"

static const struct snapshot_field fields[] = {
	{ "started" }, { "in_flight", SNAPSHOT_GAUGE }, { "plain" }, { "twin" },
};

static const struct snapshot_histogram histograms[] = { { "wait_us", 3 }, { "twin", 2 } };

static struct snapshot_config config_of(const struct snapshot_description *description)
{
	return (struct snapshot_config){
		.name = "kunit", .description = description,
		.fields = fields, .nr_fields = ARRAY_SIZE(fields),
		.histograms = histograms, .nr_histograms = ARRAY_SIZE(histograms),
	};
}

static void create(struct kunit *test, const struct snapshot_description *description)
{
	KUNIT_ASSERT_EQ(test, PTR_ERR_OR_ZERO(test_try_object(test, config_of(description))), 0);
}

static void the_files_show_a_description(struct kunit *test)
{
	char help[] = "100%s of \"größe\" \\n # /";
	const struct snapshot_metric metrics[] = {
		{ "wait_us", "Time waited.", "seconds", -6, "wait" },
		{ "in_flight", .transient = true, .counted_in = "started" },
		{ "started", help },
	};
	const struct snapshot_label labels[] = { { "device", "sda" }, { "a_1", "b=\"c\" %n" } };

	create(test, &(struct snapshot_description){ "block", labels, 2, metrics, 3 });
	help[0] = 'X';
	KUNIT_EXPECT_STREQ(test, test_read(test, "objects/kunit/family"), "block\n");
	KUNIT_EXPECT_STREQ(test, test_read(test, "objects/kunit/labels"),
			   "device=sda\na_1=b=\"c\" %n\n");
	KUNIT_EXPECT_STREQ(test, test_read(test, "objects/kunit/metrics"),
			   "started counter - - 0 kept 100%s of \"größe\" \\n # /\n"
			   "in_flight gauge - - 0 transient\n"
			   "plain counter - - 0 kept\n"
			   "twin counter - - 0 kept\n"
			   "wait_us histogram wait seconds -6 kept Time waited.\n"
			   "twin histogram - - 0 kept\n");
}

static void an_object_needs_no_description(struct kunit *test)
{
	test_object(test, .name = "kunit", .fields = fields, .nr_fields = 2,
		    .histograms = histograms, .nr_histograms = 1);
	KUNIT_EXPECT_STREQ(test, test_read(test, "objects/kunit/family"), "\n");
	KUNIT_EXPECT_STREQ(test, test_read(test, "objects/kunit/labels"), "");
	KUNIT_EXPECT_STREQ(test, test_read(test, "objects/kunit/metrics"),
			   "started counter - - 0 kept\n"
			   "in_flight gauge - - 0 kept\n"
			   "wait_us histogram - - 0 kept\n");
	KUNIT_EXPECT_STREQ(test, test_read(test, "objects/kunit/fields"),
			   "started counter\n"
			   "in_flight gauge\n"
			   "wait_us_count counter count wait_us\n"
			   "wait_us_sum counter sum wait_us\n"
			   "wait_us_to_1 counter bucket wait_us 1\n"
			   "wait_us_to_2 counter bucket wait_us 2\n"
			   "wait_us_to_inf counter bucket wait_us inf\n");
}

static void refused(struct kunit *test, struct snapshot_description description, const char *cause)
{
	const struct snapshot_config config = config_of(&description);

	expect_refusal(test, &config, -EINVAL, cause);
}

static void bad_metrics_are_refused(struct kunit *test)
{
	static const struct {
		struct snapshot_metric metric;
		const char *cause;
	} bad[] = {
		{ { NULL }, "the name of metric 1 is empty" },
		{ { "plain" }, "the name of metric 1 is that of an earlier one" },
		{ { "nobody" }, "fits no field or histogram" },
		{ { "wait_us_sum" }, "fits no field or histogram" },
		{ { "twin" }, "fits both a field and a histogram" },
		{ { "started", "" }, "the help of metric 1 is empty" },
		{ { "started", "two\nlines" }, "the help of metric 1 holds a control character" },
		{ { "started", "a\xe2\x80\xa8" }, "holds a control character" },
		{ { "started", "gr\xf6\xdf" }, "the help of metric 1 is not UTF-8" },
		{ { "started", .unit = "-" }, "the unit of metric 1 does not start with" },
		{ { "started", .unit = "two words" }, "the unit of metric 1 holds white space" },
		{ { "started", .scale = 19 }, "the scale of metric 1 is further than 18" },
		{ { "started", .scale = INT_MIN }, "the scale of metric 1 is further than 18" },
		{ { "started", .export_as = "a{b}" }, "the export_as of metric 1 holds more than" },
		{ { "started", .transient = true }, "is only for a gauge" },
		{ { "wait_us", .transient = true }, "is only for a gauge" },
		{ { "in_flight", .counted_in = "started" }, "must be set with counted_in" },
		{ { "in_flight", .transient = true, .counted_in = "in_flight" }, "is none of" },
		{ { "in_flight", .transient = true, .counted_in = "wait_us_count" }, "is none of" },
	};
	struct snapshot_metric metrics[2] = { { "plain" } };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(bad); i++) {
		metrics[1] = bad[i].metric;
		refused(test, (struct snapshot_description){ .metrics = metrics, .nr_metrics = 2 },
			bad[i].cause);
	}
	refused(test, (struct snapshot_description){ .nr_metrics = 1 }, "table of metrics is NULL");
	refused(test, (struct snapshot_description){ .metrics = metrics, .nr_metrics = 7 },
		"7 metrics, and the limit is 6");
}

static void bad_families_and_labels_are_refused(struct kunit *test)
{
	static const struct {
		struct snapshot_label label;
		const char *cause;
	} bad[] = {
		{ { NULL, "x" }, "the name of label 1 is empty" },
		{ { "__name__", "x" }, "does not start with a lower-case letter" },
		{ { "a=b", "x" }, "holds more than lower-case letters" },
		{ { "le", "x" }, "the name of label 1 is reserved" },
		{ { "quantile", "x" }, "the name of label 1 is reserved" },
		{ { "device", "x" }, "is that of an earlier one" },
		{ { "a", NULL }, "the value of label 1 is empty" },
		{ { "a", "x\nb=y" }, "the value of label 1 holds a control character" },
	};
	struct snapshot_label labels[2] = { { "device", "sda" } };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(bad); i++) {
		labels[1] = bad[i].label;
		refused(test, (struct snapshot_description){ NULL, labels, 2 }, bad[i].cause);
	}
	refused(test, (struct snapshot_description){ NULL, labels, 9 }, "and the limit is 8");
	refused(test, (struct snapshot_description){ NULL, NULL, 1 }, "table of labels is NULL");
	refused(test, (struct snapshot_description){ "Block" }, "the family does not start");
	refused(test, (struct snapshot_description){ "" }, "the family is empty");
}

static void the_limits_can_be_reached(struct kunit *test)
{
	const struct snapshot_field *names = test_fields(test, SNAPSHOT_MAX_LABELS);
	char *text = test_alloc(test, SNAPSHOT_TEXT_MAX + 2, 1);
	struct snapshot_label labels[SNAPSHOT_MAX_LABELS];
	const struct snapshot_metric metrics[] = {
		{ "plain", text, .scale = -18 }, { "started", text, .scale = 18 },
	};
	struct snapshot_description description = { NULL, labels, ARRAY_SIZE(labels), metrics, 2 };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(labels); i++)
		labels[i] = (struct snapshot_label){ names[i].name, text };
	memset(text, 'x', SNAPSHOT_TEXT_MAX + 1);
	refused(test, description, "is longer than 255 bytes");

	text[SNAPSHOT_TEXT_MAX] = '\0';
	description.family = text + SNAPSHOT_TEXT_MAX - SNAPSHOT_NAME_MAX - 1;
	refused(test, description, "the family is longer than 63 bytes");
	description.family++;
	create(test, &description);
	KUNIT_EXPECT_EQ(test, strlen(test_read(test, "objects/kunit/labels")),
			ARRAY_SIZE(labels) * (strlen("f0=\n") + SNAPSHOT_TEXT_MAX));
}

static struct kunit_case description_cases[] = {
	KUNIT_CASE(the_files_show_a_description),
	KUNIT_CASE(an_object_needs_no_description),
	KUNIT_CASE(bad_metrics_are_refused),
	KUNIT_CASE(bad_families_and_labels_are_refused),
	KUNIT_CASE(the_limits_can_be_reached),
	{}
};

test_suite("snapshot-description", description_cases);
