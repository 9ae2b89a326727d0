// SPDX-License-Identifier: GPL-2.0-only
/*
 * Block devices, as sysfs and udev describe them. A device's name is the kernel's: "sda".
 *
 * Never read a file in a disk's directory "queue". That takes a lock, which a writer
 * of another file there holds for as long as the disk's requests hang.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>
#include <wchar.h>
#include <wctype.h>

#include "snapshotctl.h"

#define CLASS		SYSTEM "/sys/class/block"
#define MAX_STACKED	16

/* With a @file of "", whether the device exists. */
static bool has(const char *device, const char *file)
{
	char *path = text_of(CLASS "/%s/%s", device, file);
	bool found = *device && *device != '.' && !strchr(device, '/') && !access(path, F_OK);

	free(path);
	return found;
}

/* A copy of the first line of @text without the blanks around it. NULL if that is empty. */
static char *first_line(const char *text)
{
	size_t len;

	text += strspn(text, " ");
	for (len = strcspn(text, "\n"); len && text[len - 1] == ' '; len--)
		;
	return len ? must(strndup(text, len)) : NULL;
}

char *disk_attribute(const char *device, const char *file)
{
	char *text = content_of(text_of(CLASS "/%s/%s", device, file));
	char *value = text ? first_line(text) : NULL;

	free(text);
	return value;
}

/* This and device_of_path() free their @path. */
static char *device_at(char *path)
{
	char *real = realpath(path, NULL);
	char *device = real && has(basename(real), "") ? must(strdup(basename(real))) : NULL;

	free(real);
	free(path);
	return device;
}

static char *device_numbered(dev_t number)
{
	return device_at(text_of(SYSTEM "/sys/dev/block/%u:%u", major(number), minor(number)));
}

/* A node, a link to one, a directory in sysfs, or a directory on the device. */
static char *device_of_path(char *path)
{
	bool special = after(path, SYSTEM "/dev/") || after(path, SYSTEM "/sys/");
	char *device = NULL;
	struct stat st;

	if (!stat(path, &st)) {
		if (S_ISBLK(st.st_mode))
			device = device_numbered(st.st_rdev);
		else if (special)
			device = device_at(must(strdup(path)));
		else if (S_ISDIR(st.st_mode))
			device = device_numbered(st.st_dev);
	}
	free(path);
	return device;
}

/* The name of the block device that @word stands for, or NULL. */
char *find_device(const char *word)
{
	static const struct {
		const char *tag, *directory;
	} places[] = {
		{ "/", "/" }, { "dev/", "/dev/" }, { "", "/sys/class/block/" },
		{ "", "/sys/dev/block/" }, { "", "/dev/" }, { "", "/dev/mapper/" },
		{ "", "/dev/md/" }, { "", "/dev/disk/by-id/" },
		{ "UUID=", "/dev/disk/by-uuid/" }, { "PARTUUID=", "/dev/disk/by-partuuid/" },
		{ "LABEL=", "/dev/disk/by-label/" }, { "PARTLABEL=", "/dev/disk/by-partlabel/" },
	};
	char *device = NULL;

	for_each(place, places, ARRAY_SIZE(places)) {
		const char *rest = *word ? after(word, place->tag) : NULL;

		if (!device && rest) {
			char *name = trimmed(rest);

			device = device_of_path(text_of(SYSTEM "%s%s", place->directory, name));
			free(name);
		}
	}
	return device;
}

/* The device that holds the partition @device, or NULL if it is no partition. */
char *whole_device(const char *device)
{
	return has(device, "partition") ? device_at(text_of(CLASS "/%s/..", device)) : NULL;
}

/* A multipath NVMe disk has no queue, but is observed through those of its paths. */
static bool takes_requests(const char *device)
{
	return has(device, "mq") || has(device, "nsid");
}

/* All but partitions. */
struct names list_devices(void)
{
	struct names devices;

	list_directory(SYSTEM "/sys/block", &devices);
	return devices;
}

bool has_medium(const char *device)
{
	char *size = disk_attribute(device, "size");
	bool found = size && strcmp(size, "0");

	free(size);
	return found;
}

/* What SCSI says of the disk, or NVMe of its controller. Neither asks the device. Else NULL. */
char *disk_state(const char *device)
{
	return disk_attribute(device, "device/state");
}

/* Whether a disk in @state, which may be NULL, is out of its driver's reach. */
bool is_offline(const char *state)
{
	return state &&
	       is_among(state, " offline transport-offline blocked dead resetting connecting ");
}

/* The multipath disk to which @device is a path, or NULL. */
char *disk_owner(const char *device)
{
	unsigned int subsystem, controller, namespace;
	struct names holders;
	char *path, *owner = NULL;

	if (sscanf(device, "nvme%uc%un%u", &subsystem, &controller, &namespace) == 3)
		return text_of("nvme%un%u", subsystem, namespace);

	/* Of all that can hold a disk, only dm-multipath takes requests itself. */
	path = text_of(CLASS "/%s/holders", device);
	list_directory(path, &holders);
	for_each(holder, holders.at, holders.nr) {
		if (!owner && has(*holder, "mq"))
			owner = must(strdup(*holder));
	}
	free_names(&holders);
	free(path);
	return owner;
}

/* Its name in /dev/mapper, or NULL. That may be any bytes, and what is not text becomes "_". */
char *disk_alias(const char *device)
{
	char *alias = after(device, "dm-") ? disk_attribute(device, "dm/name") : NULL;

	for (char *c = alias; c && *c; ) {
		wchar_t wide;
		ssize_t len = mbrtowc(&wide, c, strlen(c), &(mbstate_t){});

		if (len > 0 && iswprint(wide))
			c += len;
		else
			*c++ = '_';
	}
	return alias;
}

/* Add the disks that take the requests of @device. */
static void add_disks_under(const char *device, struct names *disks, int depth)
{
	char *whole = whole_device(device), *path = text_of(CLASS "/%s/slaves", device);
	struct names lower = {};

	if (whole)
		add_name(&lower, whole);
	else if (!takes_requests(device))
		list_directory(path, &lower);
	else if (!has_name(disks, device))
		add_name(disks, device);

	for_each(name, lower.at, depth < MAX_STACKED ? lower.nr : 0)
		add_disks_under(*name, disks, depth + 1);
	free_names(&lower);
	free(whole);
	free(path);
}

static const char *kind_of(const char *device)
{
	char *uuid = content_of(text_of(CLASS "/%s/dm/uuid", device));
	const char *kind = uuid && after(uuid, "LVM-") ? "an LVM volume" :
			   uuid ? "a device-mapper device" :
			   has(device, "md") ? "an md array" :
			   after(device, "zram") ? "a zram device" : "a device";

	free(uuid);
	return kind;
}

static char *why_no_requests(const char *device)
{
	char *text, *whole = whole_device(device);
	struct names disks = {};
	size_t len;
	FILE *out = must(open_memstream(&text, &len));

	if (whole)
		fprintf(out, "%s is a partition, and counts as part of %s", device, whole);
	else
		fprintf(out, "%s is %s, which has no queue of requests to observe", device,
			kind_of(device));

	add_disks_under(device, &disks, 0);
	for_each(disk, disks.at, disks.nr)
		fprintf(out, "%s %s", disk == disks.at ? "; look at" : ",", *disk);
	if (!disks.nr)
		fputs("; no disk is under it, but /proc/diskstats counts its I/O", out);
	close_memory(out);
	free_names(&disks);
	free(whole);
	return text;
}

static char *why_no_observer(void)
{
	return access(SYSTEM "/sys/module/snapshot_block", F_OK) ?
	       how_to_load("disks are not observed", "snapshot_block") : NULL;
}

/* Returns an exit status. */
int need_observer(void)
{
	char *why = why_no_observer();
	int status = why ? complain("%s", why) : 0;

	free(why);
	return status;
}

/* Why no object counts the I/O of @device, and where to look instead. */
char *why_unobserved(const char *device)
{
	if (!takes_requests(device))
		return why_no_requests(device);
	return why_no_observer() ?:
	       text_of("snapshot_block leaves %s out; see its parameter 'disks', and dmesg",
		       device);
}

/* The disk that the object @object observes, or NULL. */
const char *disk_of(const char *object)
{
	return after(object, DISK_PREFIX);
}

bool is_idle_disk(const struct object *o)
{
	if (o->error || !disk_of(o->name))
		return false;
	for (size_t i = 0; i < o->nr_columns; i++) {
		if (row_of(o, o->nr_cpus)[i] && strcmp(o->columns[i].name, UNOBSERVED_FIELD))
			return false;
	}
	return true;
}

/* The first of the properties @keys that udev has noted. Its key goes to @which. */
static char *property(const char *device, const char *const *keys, const char **which)
{
	char *number = disk_attribute(device, "dev"), *value = NULL;
	char *data = number ? content_of(text_of(SYSTEM "/run/udev/data/b%s", number)) : NULL;

	for (; data && *keys && !value; keys++) {
		char *start = text_of("\nE:%s=", *keys), *found = strstr(data, start);

		value = found ? first_line(found + strlen(start)) : NULL;
		*which = *keys;
		free(start);
	}
	free(number);
	free(data);
	return value;
}

/* From udev: a read of sysfs may ask the disk itself, and so hang when the disk does. */
char *disk_serial(const char *device)
{
	static const char *const keys[] = {
		"ID_SERIAL_SHORT", "ID_SERIAL", "DM_UUID", "ID_PART_TABLE_UUID", "ID_FS_UUID", NULL
	};
	const char *key;
	char *serial = property(device, keys, &key);

	for (char *c = serial; c && *c; c++) {
		if (*c < ' ' || *c > '~')
			*c = '_';
	}
	return serial;
}

/*
 * The paths to one disk all have its WWID, so their routes must tell them apart.
 * Empty for a disk that is no such path, and NULL if the route is unknown.
 */
static char *route_to(const char *device)
{
	static const char *const marks[] = { "DM_MULTIPATH_DEVICE_PATH", NULL };
	static const char *const routes[] = { "ID_PATH", NULL };
	const char *key;
	char *hidden = disk_attribute(device, "hidden"), *mark = property(device, marks, &key);
	char *route = hidden && *hidden == '1' ? disk_attribute(device, "device/address") :
		      mark && *mark != '0' ? property(device, routes, &key) : must(strdup(""));

	free(hidden);
	free(mark);
	return route;
}

/* What this disk will be known by under any name, or NULL. Its content is the last resort. */
char *disk_identity(const char *device)
{
	static const char *const files[] = {
		"wwid", "device/wwid", "dm/uuid", "serial", "device/cid", "device/serial",
	};
	static const char *const keys[] = { "ID_PART_TABLE_UUID", "ID_FS_UUID", NULL };
	char *value = NULL, *identity = NULL, *route = route_to(device);
	const char *kind = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(files) && !value; i++) {
		value = disk_attribute(device, files[i]);
		kind = basename(files[i]);
	}
	value = value ?: property(device, keys, &kind);
	if (value && route)
		identity = text_of("disk-%s-%s%s%s", kind, value, *route ? "-via-" : "", route);
	free(route);
	free(value);
	return identity;
}
