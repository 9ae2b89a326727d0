// SPDX-License-Identifier: GPL-2.0-only
/*
 * save --all and restore --all: a directory of images that carries every object
 * over a reboot. A disk's image is named for its identity, since its name may
 * be another disk's next time.
 *
 *   NAME.img             waits to be restored
 *   NAME.old             has been restored, or replaced
 *   NAME.refused-TIME    was damaged, or did not fit
 *
 * An image is restored once. After a crash it would bring back totals lower than
 * those last scraped, and Prometheus would take all of them for new events.
 */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "snapshotctl.h"

#define MAX_STEM	180

struct entry {
	const struct object *object;
	char *stem;		/* Its files' path before the dot. NULL if it has no identity. */
	bool has_twin;
};

static char *stem_of(const char *directory, const char *object)
{
	static const char safe[] =
		"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-";
	char *identity = disk_of(object) ? disk_identity(disk_of(object)) :
					   text_of("object-%s", object);
	char name[MAX_STEM + 32], *to = name;
	const char *c = identity;

	if (!identity)
		return NULL;
	for (; *c && to < name + MAX_STEM; c++)
		to += sprintf(to, strchr(safe, *c) ? "%c" : "%%%02x", (unsigned char)*c);
	if (*c)
		sprintf(to, "+%016" PRIx64, hash_of(identity));
	free(identity);
	return text_of("%s/%s", directory, name);
}

static int by_stem(const void *first, const void *second)
{
	const struct entry *a = first, *b = second;

	return strcmp(a->stem ?: "", b->stem ?: "");
}

static int cannot_keep(const char *path, const char *as)
{
	return complain("cannot keep %s as %s: %s", path, as, strerror(errno));
}

static int save_entry(const struct entry *entry, const char *path, const char *old)
{
	const char *name = entry->object->name;

	if (entry->object->error)
		return object_failed(name, entry->object->error);
	if (is_idle_disk(entry->object))
		return 0;
	if (!entry->stem || entry->has_twin) {
		complain("warning: %s is not saved: %s", name, entry->has_twin ?
			 "another disk has the same identity" :
			 "it has no WWID, serial number or UUID to know it by");
		return 0;
	}
	/* By a link, so that there is no moment without an image. */
	if (!access(path, F_OK) && ((unlink(old) && errno != ENOENT) || link(path, old)))
		cannot_keep(path, old);
	return save_object(name, path);
}

static void set_aside(const char *stem, const char *path)
{
	for (long long when = time(NULL); ; when++) {
		char *kept = text_of("%s.refused-%lld", stem, when);
		bool taken = !access(kept, F_OK);

		if (!taken && rename(path, kept))
			cannot_keep(path, kept);
		else if (!taken)
			complain("the image is kept as %s", kept);
		free(kept);
		if (!taken)
			return;
	}
}

static int restore_entry(const struct entry *entry, const char *path, const char *old)
{
	const char *name = entry->object->name;

	if (!entry->stem || (access(path, F_OK) && errno == ENOENT))
		return 0;
	if (entry->has_twin)
		return complain("%s is not restored: another disk has the same identity", name);

	switch (restore_object(name, path, true)) {
	case RESTORED:
	case NEEDLESS:
		return rename(path, old) ? cannot_keep(path, old) : 0;
	case REFUSED:
		set_aside(entry->stem, path);
		return EXIT_FAILURE;
	default:
		return EXIT_FAILURE;
	}
}

/* One object's failure keeps no other from its turn. */
static int for_all(const char *directory, enum depth depth,
		   int (*run)(const struct entry *entry, const char *path, const char *old))
{
	struct objects set;
	int error = read_objects(&(struct choice){}, depth, &set);
	struct entry *entries = resize(NULL, set.nr, sizeof(*entries));
	int status = error ? tree_failed(error, &(struct names){}) : 0;

	for_each(o, set.at, set.nr)
		entries[o - set.at] = (struct entry){ o, stem_of(directory, o->name), false };
	qsort(entries, set.nr, sizeof(*entries), by_stem);
	for (size_t i = 1; i < set.nr; i++) {
		if (entries[i].stem && !by_stem(&entries[i - 1], &entries[i])) {
			entries[i - 1].has_twin = true;
			entries[i].has_twin = true;
		}
	}

	for_each(entry, entries, set.nr) {
		char *path = text_of("%s.img", entry->stem ?: "");
		char *old = text_of("%s.old", entry->stem ?: "");

		status |= run(entry, path, old);
		free(entry->stem);
		free(path);
		free(old);
	}
	try_to_sync(directory);
	free(entries);
	free_objects(&set);
	return status;
}

int save_all(const char *directory)
{
	if (mkdir(directory, 0700) && errno != EEXIST)
		return complain("cannot make %s: %s", directory, strerror(errno));
	return for_all(directory, VALUES, save_entry);
}

int restore_all(const char *directory)
{
	int fd = open(directory, O_RDONLY | O_DIRECTORY);

	if (fd < 0)
		return complain("cannot read %s: %s", directory, strerror(errno));
	close(fd);
	return for_all(directory, FIELDS, restore_entry);
}
