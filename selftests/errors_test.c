// SPDX-License-Identifier: GPL-2.0-only
/*
 * What a client's mistakes leave in sysfs, debugfs and the log.
 *
 * Modules: selftests/snapshot_puppet.ko
 */
#include "lib/puppet.h"

#define NAME_63	"123456789012345678901234567890123456789012345678901234567890123"

static void expect_refusal(struct __test_metadata *_metadata, const char *config, int err,
			   const char *message)
{
	log_mark();
	EXPECT_EQ(-err, command("create %s", config))
		TH_LOG("%s", config);
	EXPECT_EQ(1, log_count(format("snapshot: %s", message)))
		TH_LOG("%s", message);
}

/* The KUnit suite snapshot-create has every other bad config and name. */
TEST_F(puppet, a_bad_config_is_refused_and_leaves_nothing)
{
	expect_refusal(_metadata, "width=0", EINVAL, "(unnamed): no fields");
	expect_refusal(_metadata, "name=a/b width=1", EINVAL, "the object's name holds a slash");
	expect_refusal(_metadata, "name=test fields=a,b,a", EINVAL,
		       "test: duplicate field name a, in fields 0 and 2");
	expect_refusal(_metadata, "name=test width=1 algo=single limit=5", EOPNOTSUPP,
		       "test: engine single cannot serve this config: it is not a limited-use");
	EXPECT_EQ(0, system("test -z \"$(find " OBJECTS " " DEBUGFS " -mindepth 1)\""));
	EXPECT_EQ(0, command("create name=" NAME_63 " fields=" NAME_63));
	EXPECT_STREQ("0\n", text_of(OBJECTS "/" NAME_63 "/totals/" NAME_63));
}

TEST_F(puppet, a_taken_name_stays_with_its_object)
{
	ASSERT_EQ(0, command("create name=test width=1"));
	ASSERT_EQ(0, command("add task 0 42"));
	expect_refusal(_metadata, "name=test width=2", EEXIST,
		       "test: an object of this name exists already");
	EXPECT_STREQ("42\n", text_of(TOTALS "/f0"));
	EXPECT_EQ(1, read_key(STATS, "scans"));
}

static void expect_bad_fields_dropped(struct __test_metadata *_metadata, const char *context)
{
	const char *message = "test: dropped an update: a field index is out of range";

	ASSERT_EQ(0, command("create name=test width=2 flags=%d", FLAG_NMI));
	ASSERT_EQ(0, command("add %s 0 5 1 6", context));
	ASSERT_EQ(0, command("add %s 2 1", context));
	EXPECT_EQ(1, log_await(message));

	ASSERT_EQ(0, command("add %s 0 1 4294967295 1", context));
	ASSERT_EQ(0, command("add %s 0 1 1 1 0 1 1 1 2 1", context));
	EXPECT_EQ(3, read_key(STATS, "dropped_updates"));
	EXPECT_STREQ("5\n", text_of(TOTALS "/f0"));
	EXPECT_STREQ("6\n", text_of(TOTALS "/f1"));

	/* Destroying waits for any report that is still to come. */
	ASSERT_EQ(0, command("destroy"));
	EXPECT_EQ(1, log_count(message));
}

TEST_F(puppet, a_bad_field_drops_the_update_and_is_logged_once)
{
	expect_bad_fields_dropped(_metadata, "task");
}

TEST_F(puppet, a_bad_field_in_an_interrupt)
{
	expect_bad_fields_dropped(_metadata, "irq");
}

TEST_F(puppet, a_bad_field_in_an_nmi)
{
	if (!HAVE_TEST_NMI)
		SKIP(return, "no way to raise an NMI");
	expect_bad_fields_dropped(_metadata, "nmi");
}

TEST_F(puppet, an_nmi_cannot_replace_a_row)
{
	if (!HAVE_TEST_NMI)
		SKIP(return, "no way to raise an NMI");
	ASSERT_EQ(0, command("create name=test width=1 flags=%d", FLAG_NMI));
	ASSERT_EQ(0, command("set nmi 7"));
	ASSERT_EQ(0, command("set nmi 8"));
	EXPECT_EQ(2, read_key(STATS, "dropped_updates"));
	EXPECT_STREQ("0\n", text_of(TOTALS "/f0"));
	ASSERT_EQ(0, command("destroy"));
	EXPECT_EQ(1, log_count("test: dropped an update: an NMI may only add"));
}

TEST_HARNESS_MAIN
