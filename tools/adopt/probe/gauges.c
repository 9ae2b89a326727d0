// SPDX-License-Identifier: GPL-2.0-only
/* The two counts that one CPU raises and another lowers. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/msg.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <unistd.h>

#include "probe.h"

/* System V messages of one size, in the namespace's only queue. */

#define MESSAGE_BYTES	100
#define QUEUE_MESSAGES	8

static struct {
	long type;
	char text[MESSAGE_BYTES];
} message = { 1 };
static int queue;

static void open_messages(void)
{
	struct msqid_ds state;

	queue = msgget(1, IPC_CREAT | 0600);
	if (queue < 0 || msgctl(queue, IPC_STAT, &state))
		err(1, "cannot make a queue");
	state.msg_qbytes = QUEUE_MESSAGES * MESSAGE_BYTES;
	if (msgctl(queue, IPC_SET, &state))
		err(1, "cannot limit the queue");
}

/* Even CPUs send, and odd ones receive. The queue may be full or empty. */
static int pass_message(int cpu)
{
	if (cpu % 2 ? msgrcv(queue, &message, MESSAGE_BYTES, 0, IPC_NOWAIT) > 0 :
		      !msgsnd(queue, &message, MESSAGE_BYTES, IPC_NOWAIT))
		return 1;
	if (errno != EAGAIN && errno != ENOMSG)
		err(1, "cannot pass a message");
	return 0;
}

static void send_and_receive(void)
{
	if (!pass_message(0) || !pass_message(1))
		errx(1, "a message did not arrive");
}

static struct reading read_messages(bool reset)
{
	struct msginfo m;

	if (msgctl(0, MSG_INFO, (void *)&m) < 0)
		err(1, "MSG_INFO");
	return (struct reading){
		m.msgmap,
		m.msgmap >= 0 && m.msgmap <= QUEUE_MESSAGES && m.msgtql == m.msgmap * MESSAGE_BYTES,
		m.msgtql,
	};
}

const struct subject messages = {
	.name = "messages", .open = open_messages, .event = send_and_receive,
	.load = pass_message, .read = read_messages, .reads_per_load = 1, .gauge = true,
	.by_turns = true,
};

/* Inodes of the XFS on /mnt, which starts empty. */

static int root, files;
static long when_empty;

static long inodes_in_use(void)
{
	struct statfs s;

	if (fstatfs(root, &s))
		err(1, "statfs");
	return s.f_files - s.f_ffree;
}

static void open_inodes(void)
{
	root = open("/mnt", O_RDONLY);
	if (!when_empty)
		when_empty = inodes_in_use();
}

static const char *name_of(int number)
{
	static char name[3];

	name[0] = 'a' + number / 16;
	name[1] = 'a' + number % 16;
	return name;
}

static void create_file(void)
{
	if (mknodat(root, name_of(files++), S_IFREG | 0600, 0))
		err(1, "cannot create a file");
}

/* Inodes are freed in the background, which must not run into the next batch. */
static void remove_files(void)
{
	while (files)
		if (unlinkat(root, name_of(--files), 0))
			err(1, "cannot remove a file");
	while (inodes_in_use() > when_empty)
		usleep(10000);
	syncfs(root);
}

/* Each new directory goes to another allocation group, which gains and loses a chunk. */
static int load_inodes(int cpu)
{
	if (mkdirat(root, name_of(cpu), 0700) || unlinkat(root, name_of(cpu), AT_REMOVEDIR))
		err(1, "cannot make and remove a directory");
	return 1;
}

static struct reading read_inodes(bool reset)
{
	long used = inodes_in_use();

	return (struct reading){ used, used >= when_empty, used };
}

const struct subject inodes = {
	.name = "inodes", .open = open_inodes, .event = create_file, .undo = remove_files,
	.load = load_inodes, .read = read_inodes, .reads_per_load = 50, .gauge = true,
};
