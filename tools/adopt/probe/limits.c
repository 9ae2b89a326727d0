// SPDX-License-Identifier: GPL-2.0-only
/* Two processes ask the filesystem on /mnt for space: one for a page, and one for much. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/statfs.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "probe.h"

static struct {
	atomic_long passed, tries[2], refused[2];
} *score;

static void ask(int cpu, long pages, time_t end)
{
	int fd = open("/mnt", O_RDWR | O_TMPFILE, 0600);
	struct statfs fs;

	move_to(cpu);
	for (; time(NULL) < end; score->tries[cpu]++) {
		if (!fallocate(fd, 0, 0, pages * PAGE)) {
			if (fstatfs(fd, &fs))
				err(1, "fstatfs");
			/* Past its size, the free blocks wrap around. */
			score->passed += fs.f_bfree > fs.f_blocks;
		} else if (errno == ENOSPC) {
			score->refused[cpu]++;
		} else {
			err(1, "fallocate");
		}
		if (ftruncate(fd, 0))
			err(1, "ftruncate");
	}
}

void race_for_space(long pages, long seconds)
{
	time_t end = time(NULL) + seconds;
	int status;

	score = mmap(NULL, sizeof(*score), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANON, -1, 0);
	if (score == MAP_FAILED)
		err(1, "mmap");
	if (!fork()) {
		ask(1, pages, end);
		return;
	}
	ask(0, 1, end);
	if (wait(&status) < 0 || status)
		errx(1, "the other process failed");
	printf("%ld %ld %ld %ld\n", score->tries[0], score->refused[0], score->tries[1],
	       score->passed);
}
