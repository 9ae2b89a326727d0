// SPDX-License-Identifier: GPL-2.0-only
/*
 * Readers that stop getting CPU time, wherever they are, hold nobody up.
 *
 * They run at SCHED_IDLE beside busy loops at nice -20, which leaves each a time
 * slice every few minutes. So what waits for one does not end, on any host.
 *
 * Modules: selftests/snapshot_puppet.ko
 */
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/resource.h>
#include <time.h>

#include "lib/puppet.h"

#define STARVED_CPU	1
#define READERS		3
#define HOGS		4
#define PATIENCE	20	/* seconds */

static const char *const engines[] = { "relay", "coordinated", "single" };

static const char *const paths[] = {
	OBJECTS "/relay/view", OBJECTS "/relay/totals/f0", OBJECTS "/relay/metrics",
	OBJECTS "/coordinated/view", OBJECTS "/single/view", SYSFS "/view", SYSFS "/algorithms",
	OBJECTS "/relay/sums",
};

static pid_t children[HOGS + READERS * ARRAY_SIZE(paths)];
static unsigned int nr_children;

/* How many children have got going. */
static atomic_uint *going;

static bool in_new_child(void)
{
	pid_t pid = fork();

	if (pid < 0 || (!pid && run_on_cpu(STARVED_CPU)))
		abort();
	if (pid)
		children[nr_children++] = pid;
	return !pid;
}

static void await_children(void)
{
	while (*going < nr_children)
		usleep(10000);
}

static void read_for_ever(const char *path)
{
	const struct sched_param none = {};
	char text[4096];
	int fd;

	if (become_user() || sched_setscheduler(0, SCHED_IDLE, &none))
		abort();
	fd = open(path, O_RDONLY);
	if (pread(fd, text, sizeof(text), 0) <= 0)
		abort();
	++*going;
	while (pread(fd, text, sizeof(text), 0) > 0)
		;
	_exit(0);
}

static void hog(void)
{
	if (setpriority(PRIO_PROCESS, 0, -20))
		abort();
	while (clock() < CLOCKS_PER_SEC / 20)
		;
	++*going;
	for (;;)
		;
}

/* The hogs come last, and go first. */
static void kill_children(int unused)
{
	while (nr_children)
		kill(children[--nr_children], SIGKILL);
}

static void starve_readers(struct __test_metadata *_metadata)
{
	unsigned int i;

	going = mmap(NULL, sizeof(*going), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
		     0);
	ASSERT_NE(MAP_FAILED, going);
	ASSERT_EQ(0, run_on_cpu(0));
	ASSERT_EQ(0, write_file("/sys/module/snapshot/parameters/system", "1"));
	for (i = 0; i < ARRAY_SIZE(engines); i++)
		ASSERT_EQ(0, command("create name=%s algo=%s width=16 flags=%d", engines[i],
				     engines[i], FLAG_PUBLIC));

	for (i = 0; i < READERS * ARRAY_SIZE(paths); i++) {
		if (in_new_child())
			read_for_ever(paths[i % ARRAY_SIZE(paths)]);
	}
	await_children();
	for (i = 0; i < HOGS; i++) {
		if (in_new_child())
			hog();
	}
	await_children();
}

/* Run @work in a process of its own, since a wait in the kernel may not heed signals. */
static void expect_no_wait(struct __test_metadata *_metadata, int (*work)(void))
{
	int status = -1;
	pid_t worker;

	starve_readers(_metadata);
	worker = fork();
	if (!worker)
		_exit(-work());
	signal(SIGALRM, kill_children);
	alarm(PATIENCE);
	waitpid(worker, &status, 0);
	alarm(0);

	EXPECT_NE(0U, nr_children)
		TH_LOG("it ended only when the readers got CPU time again");
	EXPECT_EQ(0, status);
	kill_children(0);
	while (wait(NULL) > 0)
		;
}

static int read_all(void)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(paths); i++) {
		if (!read_file(paths[i]))
			return -errno;
	}
	return 0;
}

static int read_as_root_and_user(void)
{
	return read_all() ?: become_user() ?: read_all();
}

TEST_F(puppet, other_readers_do_not_wait)
{
	expect_no_wait(_metadata, read_as_root_and_user);
}

/* The newest object is on "single", whose one seat its readers use too. */
static int be_a_client(void)
{
	return command("view") ?: command("create algo=coordinated width=1");
}

TEST_F(puppet, clients_do_not_wait)
{
	expect_no_wait(_metadata, be_a_client);
}

static int destroy_all(void)
{
	return command("destroy") ?: command("destroy") ?: command("destroy");
}

TEST_F(puppet, destroying_does_not_wait)
{
	const char *model = text_of("/sys/kernel/debug/sched/preempt");

	if (!strstr(model, "(none)") && !strstr(model, "(voluntary)"))
		SKIP(return, "this kernel can preempt a read, so any attribute's removal can wait");
	expect_no_wait(_metadata, destroy_all);
}

TEST_HARNESS_MAIN
