// SPDX-License-Identifier: GPL-2.0-only
/*
 * I/O on the mapped device "disk" of guest/lib.sh, and its statistics region 0,
 * which has one area and a histogram.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "probe.h"

#define SECTORS		8
#define SLOW_OFFSET	(512L << 20)	/* From here on, a timer interrupt ends each I/O. */

/* The columns of a reply. */
enum { START, LENGTH, READS, WRITES = READS + 4, BUCKETS = READS + 13 };
enum { IOS, MERGES, SECTORS_DONE };

static int disk, control;

static void open_io(void)
{
	disk = open("/dev/mapper/disk", O_RDWR | O_DIRECT);
	control = open("/dev/mapper/control", O_RDWR);
	if (disk < 0 || control < 0)
		err(1, "cannot open the mapped device");
}

/* Read and write by turns. */
static void transfer(off_t offset)
{
	static _Alignas(4096) char block[SECTORS * 512];
	static bool writing;
	ssize_t done;

	writing = !writing;
	if (writing)
		done = pwrite(disk, block, sizeof(block), offset);
	else
		done = pread(disk, block, sizeof(block), offset);
	if (done != sizeof(block))
		err(1, "I/O failed");
}

static void fast_io(void)
{
	transfer(0);
}

static int load_io(int cpu)
{
	fast_io();
	return 1;
}

static void slow_io(void)
{
	transfer(SLOW_OFFSET);
}

static bool direction_is_consistent(const int64_t *column)
{
	return column[IOS] >= 0 && column[SECTORS_DONE] == column[IOS] * SECTORS &&
	       column[MERGES] >= 0 && column[MERGES] <= column[IOS];
}

static struct reading parse(char *text)
{
	int64_t column[BUCKETS], in_buckets = 0;
	struct reading r = { .possible = true };
	int n = 0;

	/* One character parts each number from the next. */
	for (; *text; text++, n++) {
		int64_t value = strtoull(text, &text, 10);

		if (n < BUCKETS) {
			column[n] = value;
		} else {
			in_buckets += value;
			r.possible &= value >= 0;
		}
	}
	if (n <= BUCKETS)
		errx(1, "the region has no histogram");
	r.events = column[READS] + column[WRITES];
	r.amount = column[READS + SECTORS_DONE] + column[WRITES + SECTORS_DONE];
	r.possible &= in_buckets == r.events && direction_is_consistent(&column[READS]) &&
			direction_is_consistent(&column[WRITES]);
	return r;
}

/* What "dmsetup message disk 0 TEXT" does, with room for @size bytes. Return the reply. */
static char *message(const char *text, size_t size)
{
	static union {
		struct dm_ioctl head;
		char bytes[128 << 20];
	} m;
	struct dm_target_msg *body = (void *)(&m.head + 1);

	m.head = (struct dm_ioctl){
		.version = { DM_VERSION_MAJOR },
		.data_size = sizeof(m.head) + size,
		.data_start = sizeof(m.head),
		.name = "disk",
	};
	body->sector = 0;
	strcpy(body->message, text);
	if (ioctl(control, DM_TARGET_MSG, &m))
		err(1, "%s failed", text);
	if (!(m.head.flags & DM_DATA_OUT_FLAG) || m.head.flags & DM_BUFFER_FULL_FLAG)
		errx(1, "the reply to %s did not fit", text);
	return m.bytes + m.head.data_start;
}

static struct reading read_io(bool reset)
{
	return parse(message(reset ? "@stats_print_clear 0" : "@stats_print 0", 3000));
}

static long nr_areas;

void create_areas(long areas)
{
	char text[100];

	sprintf(text, "@stats_create 0+%ld 1 1 histogram:1,2,5,10,20,50,100", areas);
	message(text, sizeof(text));
	nr_areas = areas;
}

long list_areas(void)
{
	const char *at = message("@stats_print 0", 64 * nr_areas);
	long lines = 0;

	for (; (at = strchr(at, '\n')); at++)
		lines++;
	return lines;
}

const struct subject io = {
	.name = "io", .open = open_io, .event = fast_io, .load = load_io, .slow_event = slow_io,
	.read = read_io, .reads_per_load = 1,
};
