// SPDX-License-Identifier: GPL-2.0-only
/* The text of an object's files. */
#include <linux/seq_buf.h>

#include "sysfs.h"

#define VIEW	"objects/kunit/view"

/* Only the first CPU updates, so its line is @row, every other is @zeros, and @row is the total. */
static void expect_table(struct kunit *test, const char *header, const char *row, const char *zeros)
{
	size_t size = (strlen(header) + 8) * (nr_cpu_ids + 2);
	struct seq_buf expected;
	unsigned int cpu;

	seq_buf_init(&expected, test_alloc(test, size, 1), size);
	seq_buf_printf(&expected, "cpu  %s\n", header);
	for_each_possible_cpu(cpu)
		seq_buf_printf(&expected, "%-5u%s\n", cpu,
			       cpu == cpumask_first(cpu_online_mask) ? row : zeros);
	seq_buf_printf(&expected, "total%s\n", row);
	KUNIT_EXPECT_STREQ(test, test_read(test, VIEW), expected.buffer);
}

static int text_init(struct kunit *test)
{
	test_move_to(test, cpumask_first(cpu_online_mask));
	return 0;
}

static void only_a_gauge_has_a_sign(struct kunit *test)
{
	static const struct snapshot_field fields[] = {
		{ "c", SNAPSHOT_COUNTER }, { "g", SNAPSHOT_GAUGE }, { "low", SNAPSHOT_GAUGE },
	};
	struct snapshot *s = test_object(test, .name = "kunit", .fields = fields, .nr_fields = 3);

	snapshot_update(s, (u64[]){ -1, -1, S64_MIN });
	expect_table(test, "                     c   g                   low",
		     "  18446744073709551615  -1  -9223372036854775808",
		     "                     0   0                     0");
	KUNIT_EXPECT_STREQ(test, test_read(test, "objects/kunit/totals/c"),
			   "18446744073709551615\n");
	KUNIT_EXPECT_STREQ(test, test_read(test, "objects/kunit/totals/g"), "-1\n");
	KUNIT_EXPECT_STREQ(test, test_read(test, "objects/kunit/sums"),
			   "c 18446744073709551615\ng -1\nlow -9223372036854775808\n");
}

static void the_config_is_copied(struct kunit *test)
{
	char name[] = "kunit", algo[] = "single", field_name[] = "%s";
	struct snapshot_field field = { field_name, SNAPSHOT_GAUGE };
	struct snapshot *s = test_object(test, .name = name, .algo = algo, .fields = &field,
					 .nr_fields = 1);
	const struct snapshot_config again = { .name = "kunit", .nr_fields = 1 };

	name[0] = 'X';
	algo[0] = 'X';
	field_name[0] = 'X';
	field = (struct snapshot_field){};
	snapshot_add(s, 0, -3);
	expect_table(test, "  %s", "  -3", "   0");
	KUNIT_EXPECT_STREQ(test, test_read(test, "objects/kunit/algorithm"), "single\n");
	KUNIT_EXPECT_STREQ(test, test_read(test, "objects/kunit/totals/%s"), "-3\n");
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(test_try_object(test, again)), -EEXIST);
}

static void a_file_is_one_instant_past_a_page(struct kunit *test)
{
	struct snapshot *s = test_object(test, .name = "kunit", .nr_fields = SNAPSHOT_MAX_FIELDS);
	size_t size = 8 * SNAPSHOT_MAX_FIELDS * (nr_cpu_ids + 2);
	struct file *file = test_open(test, VIEW);
	const char *before = test_read_rest(test, file, 0, size), *after;
	loff_t pos = 0;
	char start[7];

	KUNIT_ASSERT_GT(test, strlen(before), 4096);
	KUNIT_ASSERT_EQ(test, kernel_read(file, start, sizeof(start), &pos), sizeof(start));
	snapshot_add(s, SNAPSHOT_MAX_FIELDS - 1, 123456);
	after = test_read_rest(test, test_open(test, VIEW), 0, size);
	KUNIT_EXPECT_NOT_NULL(test, strstr(after, " 123456\n"));
	KUNIT_EXPECT_EQ(test, strcmp(test_read_rest(test, file, pos, size), before + pos), 0);
	KUNIT_EXPECT_EQ(test, strcmp(test_read_rest(test, file, 0, size), after), 0);
}

static umode_t view_mode(struct kunit *test, unsigned int flags)
{
	struct snapshot *s = test_object(test, .name = "kunit", .nr_fields = 1, .flags = flags);
	struct file *file = test_open(test, VIEW);
	loff_t pos = 0;
	char byte;

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, file);
	kunit_release_action(test, test_destroy, s);
	KUNIT_EXPECT_EQ(test, kernel_read(file, &byte, 1, &pos), -ENODEV);
	KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(test_open(test, VIEW)), -ENOENT);
	return file_inode(file)->i_mode & 07777;
}

static void files_have_their_mode_and_go_with_the_object(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, view_mode(test, 0), 0400);
	KUNIT_EXPECT_EQ(test, view_mode(test, SNAPSHOT_PUBLIC), 0444);
}

static struct kunit_case text_cases[] = {
	KUNIT_CASE(only_a_gauge_has_a_sign),
	KUNIT_CASE(the_config_is_copied),
	KUNIT_CASE(a_file_is_one_instant_past_a_page),
	KUNIT_CASE(files_have_their_mode_and_go_with_the_object),
	{}
};

test_suite("snapshot-text", text_cases, .init = text_init);
