// SPDX-License-Identifier: GPL-2.0-only
/*
 * What the files in sysfs hold, and who may read them.
 *
 * Modules: selftests/snapshot_puppet.ko
 */
#include <sys/stat.h>

#include "lib/puppet.h"

TEST_F(puppet, a_view_is_an_aligned_table)
{
	ASSERT_EQ(0, command("create name=test fields=requests,n,level:1"));
	ASSERT_EQ(0, run_on_cpu(0));
	ASSERT_EQ(0, command("add task 0 7 1 99999 2 5"));
	ASSERT_EQ(0, run_on_cpu(2));
	ASSERT_EQ(0, command("add irq 1 1 2 -123456"));
	EXPECT_STREQ("cpu    requests       n    level\n"
		     "0             7   99999        5\n"
		     "1             0       0        0\n"
		     "2             0       1  -123456\n"
		     "total         7  100000  -123451\n", text_of(VIEW));
	EXPECT_STREQ("7\n", text_of(TOTALS "/requests"));
	EXPECT_STREQ("100000\n", text_of(TOTALS "/n"));
	EXPECT_STREQ("-123451\n", text_of(TOTALS "/level"));
	EXPECT_STREQ("requests 7\nn 100000\nlevel -123451\n", text_of(OBJECTS "/test/sums"));
}

TEST_F(puppet, every_field_has_a_total)
{
	unsigned int i;
	char *sums;

	ASSERT_EQ(0, command("create name=test width=512"));
	ASSERT_EQ(0, command("set task 1000"));
	sums = read_file(OBJECTS "/test/sums");
	ASSERT_NE(NULL, sums);
	for (i = 0; i < 512; i++) {
		char *line = strsep(&sums, "\n");

		ASSERT_STREQ(format("f%u %u", i, 1000 + i), line);
		ASSERT_STREQ(format("%u\n", 1000 + i), text_of(format(TOTALS "/f%u", i)));
	}
	EXPECT_STREQ("", sums);
}

TEST_F(puppet, names_stay_text)
{
	struct view view;

	ASSERT_EQ(0, command("create name=%%s%%n fields=%%p,view,total,größe"));
	ASSERT_EQ(0, command("add task 0 1 1 2 2 3 3 4"));
	ASSERT_EQ(0, view_read(&view, OBJECTS "/%s%n/view"));
	EXPECT_EQ(1U, view_total(&view, "%p"));
	EXPECT_EQ(3U, view_total(&view, "total"));
	EXPECT_STREQ("2\n", text_of(OBJECTS "/%s%n/totals/view"));
	EXPECT_STREQ("4\n", text_of(OBJECTS "/%s%n/totals/größe"));
}

static void expect_mode(struct __test_metadata *_metadata, const char *path, mode_t mode)
{
	struct stat status;

	ASSERT_EQ(0, stat(path, &status));
	EXPECT_EQ(mode, status.st_mode & 07777)
		TH_LOG("%s", path);
	EXPECT_NE(NULL, read_file(path));
	ASSERT_EQ(0, become_user());
	EXPECT_EQ(mode == 0444 ? 0 : EACCES, read_file(path) ? 0 : errno)
		TH_LOG("%s", path);
	ASSERT_EQ(0, become_root());
}

TEST_F(puppet, only_public_objects_are_readable_by_all)
{
	static const char *const files[] = { "view", "sums", "algorithm", "totals/forks" };
	unsigned int i;

	ASSERT_EQ(0, write_file("/sys/module/snapshot/parameters/system", "1"));
	ASSERT_EQ(0, command("create name=private fields=forks"));
	ASSERT_EQ(0, command("create name=public fields=forks flags=%d", FLAG_PUBLIC));
	for (i = 0; i < ARRAY_SIZE(files); i++) {
		expect_mode(_metadata, format(OBJECTS "/private/%s", files[i]), 0400);
		expect_mode(_metadata, format(OBJECTS "/public/%s", files[i]), 0444);
		expect_mode(_metadata, format(OBJECTS "/system/%s", files[i]), 0444);
	}
	expect_mode(_metadata, SYSFS "/view", 0444);
	expect_mode(_metadata, SYSFS "/algorithms", 0444);
	expect_mode(_metadata, DEBUGFS "/public/stats", 0400);
}

TEST_F(puppet, an_unnamed_object_shows_only_in_debugfs)
{
	ASSERT_EQ(0, command("create width=1"));
	EXPECT_EQ(0, system("test -z \"$(ls " OBJECTS ")\""));
	EXPECT_EQ(0, read_key(DEBUGFS "/unnamed 1/stats", "scans"));
}

TEST_F(puppet, algorithms_lists_engines_that_work)
{
	char *list = read_file(SYSFS "/algorithms"), *line, *name, *names = "";

	ASSERT_NE(NULL, list);
	ASSERT_EQ(0, command("create name=test width=1"));
	EXPECT_STREQ(format("%.*s\n", (int)strcspn(list, " "), list),
		     text_of(OBJECTS "/test/algorithm"));

	while (*(line = strsep(&list, "\n"))) {
		unsigned int slots, views, i;
		char traits[128];
		int found;

		name = strsep(&line, " ");
		names = format("%s<%s>", names, name);
		found = sscanf(line, " update=%*s scan=%*s slots=%u views=%u traits=%127s", &slots,
			       &views, traits);
		ASSERT_EQ(3, found);
		EXPECT_STREQ("whole,instant,order,wait-free,any-context,lossless,nmi,inline",
			     traits);
		EXPECT_GE(views, strcmp(name, "single") ? 64U : 1U);

		ASSERT_EQ(0, command("create name=%s algo=%s width=1", name, name));
		EXPECT_STREQ(format("%s\n", name), text_of(format(OBJECTS "/%s/algorithm", name)));
		for (i = 0; i < views; i++)
			ASSERT_EQ(0, command("view"));
		EXPECT_EQ(-EBUSY, command("view"));
		/* Clients cannot crowd sysfs out, unless the engine has one scanner in all. */
		EXPECT_STREQ(views > 1 ? "0\n" : strerror(EBUSY),
			     text_of(format(OBJECTS "/%s/totals/f0", name)));
		ASSERT_EQ(0, command("unview"));
		ASSERT_EQ(0, command("destroy"));
	}
	EXPECT_NE(NULL, strstr(names, "<coordinated>"));
	EXPECT_NE(NULL, strstr(names, "<single>"));
}

/* The allocator tends to give each new file the address of the one just closed. */
TEST_F(puppet, a_new_file_cannot_continue_an_image)
{
	int fd, i;

	ASSERT_EQ(0, command("create name=test width=2"));
	for (i = 0; i < 50; i++) {
		fd = open(OBJECTS "/test/restore_image", O_WRONLY);
		ASSERT_EQ(4, write(fd, "SNAP", 4));
		close(fd);

		fd = open(OBJECTS "/test/restore_image", O_WRONLY);
		ASSERT_EQ(-1, pwrite(fd, "SHOT", 4, 4));
		ASSERT_EQ(ESTALE, errno);
		close(fd);
	}
}

TEST_HARNESS_MAIN
