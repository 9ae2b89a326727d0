// SPDX-License-Identifier: GPL-2.0-only
/* Everyday system calls that add to a percpu_counter. */
#include <err.h>
#include <fcntl.h>
#include <linux/io_uring.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "probe.h"

static void nothing(void)
{
}

static void fork_and_wait(void)
{
	pid_t child = fork();

	if (!child)
		_exit(0);
	if (child < 0 || wait(NULL) != child)
		err(1, "fork");
}

const struct subject forks = { .name = "forks", .open = nothing, .event = fork_and_wait };

/* The first touch of an anonymous page. */

static _Alignas(PAGE) char pages[BATCH][PAGE];
static int used;

static void fault(void)
{
	pages[used++][0] = 1;
}

static void drop_pages(void)
{
	used = 0;
	if (madvise(pages, sizeof(pages), MADV_DONTNEED))
		err(1, "madvise");
}

static void spread(void)
{
	int fd = open(SPREAD_FILE, O_WRONLY);

	if (write(fd, "1", 1) != 1 || !is_spread())
		err(1, "this process's counters stay quiet");
}

const struct subject faults = {
	.name = "faults", .open = nothing, .event = fault, .undo = drop_pages,
};

const struct subject spread_faults = {
	.name = "spread-faults", .open = spread, .event = fault, .undo = drop_pages,
};

/* A file on /mnt. Each write is to a new block, and so must reserve one. */

static int file;

static void open_file(void)
{
	file = open("/mnt/file", O_WRONLY | O_CREAT, 0600);
	if (file < 0)
		err(1, "cannot open /mnt/file");
}

static void open_and_close(void)
{
	open_file();
	close(file);
}

static void write_block(void)
{
	if (pwrite(file, pages, 100, PAGE * used++) != 100)
		err(1, "cannot write");
}

static void empty_file(void)
{
	used = 0;
	if (ftruncate(file, 0))
		err(1, "cannot truncate");
}

const struct subject opens = { .name = "opens", .open = nothing, .event = open_and_close };

const struct subject writes = {
	.name = "writes", .open = open_file, .event = write_block, .undo = empty_file,
};

static void make_socket(void)
{
	if (close(socket(AF_INET, SOCK_STREAM, 0)))
		err(1, "cannot make a socket");
}

/* Sockets are freed after a grace period. Let each batch find the slabs as the last did. */
static void rest(void)
{
	usleep(100000);
}

const struct subject sockets = {
	.name = "sockets", .open = nothing, .event = make_socket, .undo = rest,
};

/* Send io_uring its first entry, whose zeros ask for nothing, until killed. */
void ring(void)
{
	struct io_uring_params p = {};
	int fd = syscall(SYS_io_uring_setup, 1, &p);
	char *queues = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, IORING_OFF_SQ_RING);

	while (queues != MAP_FAILED) {
		++*(unsigned int *)(queues + p.sq_off.tail);
		if (syscall(SYS_io_uring_enter, fd, 1, 1, IORING_ENTER_GETEVENTS, NULL, 0) != 1)
			break;
		++*(unsigned int *)(queues + p.cq_off.head);
		usleep(2000);
	}
	err(1, "io_uring");
}
