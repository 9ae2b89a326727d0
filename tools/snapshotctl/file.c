// SPDX-License-Identifier: GPL-2.0-only
/* Reading and writing whole files. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "snapshotctl.h"

/* In the order of "ls -v". */
int list_directory(const char *path, struct names *names)
{
	struct dirent **entries;
	int nr = scandir(path, &entries, NULL, versionsort);

	*names = (struct names){};
	if (nr < 0)
		return errno;
	names->at = resize(NULL, nr, sizeof(*names->at));
	for_each(entry, entries, nr) {
		const char *name = (*entry)->d_name;

		if (strcmp(name, ".") && strcmp(name, ".."))
			names->at[names->nr++] = must(strdup(name));
		free(*entry);
	}
	free(entries);
	return 0;
}

/* The data gets a NUL after it. On failure it is NULL. */
int read_all(int fd, size_t limit, char **data, size_t *len)
{
	size_t room = 0;
	ssize_t n;
	int error;

	*data = NULL;
	*len = 0;
	do {
		if (*len == room) {
			room = room ? 2 * room : 4096;
			*data = resize(*data, room + 1, 1);
		}
		n = read(fd, *data + *len, room - *len);
		if (!n) {
			(*data)[*len] = '\0';
			return 0;
		}
		error = n < 0 ? errno : EFBIG;
	} while (n > 0 && (*len += n) <= limit);

	free(*data);
	*data = NULL;
	return error;
}

/* The text of a small file, or NULL. Frees @path. */
char *content_of(char *path)
{
	int fd = open(path, O_RDONLY);
	char *text = NULL;
	size_t len;

	if (fd >= 0) {
		read_all(fd, 1 << 16, &text, &len);
		close(fd);
	}
	free(path);
	return text;
}

int write_all(int fd, const char *data, size_t len)
{
	while (len) {
		ssize_t n = write(fd, data, len);

		if (n <= 0)
			return n ? errno : EIO;
		data += n;
		len -= n;
	}
	return 0;
}

/* Returns @error, or else that of the close. */
static int close_after(int fd, int error)
{
	return close(fd) && !error ? errno : error;
}

static int fill(int fd, const char *data, size_t len, const struct stat *like)
{
	/* Only root can give a file away. For others, the new file is their own. */
	if (fchown(fd, like->st_uid, like->st_gid) && errno != EPERM && errno != EINVAL)
		return errno;
	if (fchmod(fd, like->st_mode & 0777))
		return errno;
	return write_all(fd, data, len) ?: fsync(fd) ? errno : 0;
}

/* The rename has been done, and some file systems cannot sync a directory. */
void try_to_sync(const char *directory)
{
	int fd = open(directory, O_RDONLY | O_DIRECTORY);

	if (fd >= 0) {
		fsync(fd);
		close(fd);
	}
}

static int write_and_rename(const char *path, const char *data, size_t len,
			    const struct stat *like)
{
	char *copy = must(strdup(path)), *directory = dirname(copy);
	/* The textfile collector reads every *.prom, which this never is. */
	char *temporary = text_of("%s/.snapshotctl-XXXXXX", directory);
	sigset_t all, before;
	int fd, error;

	/* A signal must not leave the temporary file behind. */
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &before);
	fd = mkstemp(temporary);
	error = fd < 0 ? errno : close_after(fd, fill(fd, data, len, like));
	if (!error && rename(temporary, path))
		error = errno;
	if (!error)
		try_to_sync(directory);
	else if (fd >= 0)
		unlink(temporary);
	sigprocmask(SIG_SETMASK, &before, NULL);

	free(temporary);
	free(copy);
	return error;
}

/*
 * Give @path the new content, or leave it as it was. A file that exists keeps
 * its mode and owner, and a new one gets @mode less the umask. "-" is stdout.
 */
int replace_file(const char *path, const char *data, size_t len, mode_t mode)
{
	struct stat like;
	char *target;
	int fd, error;

	if (!strcmp(path, "-"))
		return write_all(STDOUT_FILENO, data, len);

	if (stat(path, &like)) {
		mode_t mask;

		if (errno != ENOENT)
			return errno;
		mask = umask(0);
		umask(mask);
		like = (struct stat){ .st_mode = mode & ~mask, .st_uid = -1, .st_gid = -1 };
		return write_and_rename(path, data, len, &like);
	}

	/* A rename would put a plain file in the place of a device or a pipe. */
	if (!S_ISREG(like.st_mode)) {
		fd = open(path, O_WRONLY | O_NOCTTY);
		return fd < 0 ? errno : close_after(fd, write_all(fd, data, len));
	}

	target = realpath(path, NULL);
	error = target ? write_and_rename(target, data, len, &like) : errno;
	free(target);
	return error;
}
