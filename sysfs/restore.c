// SPDX-License-Identifier: GPL-2.0-only
/*
 * Restoring from userspace. sysfs takes a page at a time and does not say when a
 * writer is done, so it could never refuse a truncated image. As with firmware,
 * the data goes to one file and the word "now" to another.
 */
#include <linux/capability.h>
#include <linux/kstrtox.h>
#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "../object/image.h"
#include "sysfs.h"

static void discard(struct snapshot_restore_files *files)
{
	kvfree(files->data);
	files->data = NULL;
	files->len = 0;
	files->room = 0;
}

static int stage(struct snapshot_restore_files *files, struct file *file, const char *buf,
		 loff_t off, size_t count)
{
	/* The last writer has been closed, and this file has its address. */
	if (snapshot_file_first_use(file) && files->writer == file)
		files->writer = NULL;
	if (!off) {
		discard(files);
		files->writer = file;
	}
	/* Another writer has started over, or this one has skipped ahead. */
	if (files->writer != file || off != files->len)
		return -ESTALE;
	if (count > IMAGE_MAX_SIZE - files->len) {
		discard(files);
		return -EFBIG;
	}

	if (files->len + count > files->room) {
		size_t room = min(2 * (files->len + count), IMAGE_MAX_SIZE);
		char *data = kvmalloc(room, GFP_KERNEL);

		if (!data)
			return -ENOMEM;
		if (files->len)
			memcpy(data, files->data, files->len);
		kvfree(files->data);
		files->data = data;
		files->room = room;
	}
	memcpy(files->data + files->len, buf, count);
	files->len += count;
	return 0;
}

static ssize_t image_write(struct file *file, struct kobject *kobj, SNAPSHOT_BIN_ATTR *bin,
			   char *buf, loff_t off, size_t count)
{
	struct snapshot_restore_files *files = bin->private;
	int err;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;

	mutex_lock(&files->lock);
	err = stage(files, file, buf, off, count);
	mutex_unlock(&files->lock);
	return err ?: count;
}

static int restore_staged(struct snapshot_restore_files *files)
{
	char outcome[SNAPSHOT_WHY_SIZE] = "restored";
	int err = snapshot_object_restore(files->obj, files->data, files->len, outcome);

	raw_spin_lock(&files->outcome_lock);
	strscpy(files->outcome, outcome, sizeof(files->outcome));
	raw_spin_unlock(&files->outcome_lock);
	return err;
}

static ssize_t restore_store(struct kobject *kobj, struct kobj_attribute *attr, const char *buf,
			     size_t count)
{
	struct snapshot_restore_files *files = container_of(attr, typeof(*files), restore);
	bool commit;
	int err;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	err = kstrtobool(buf, &commit);
	if (!err && commit)
		err = snapshot_refresh(files->obj);
	if (err)
		return err;

	mutex_lock(&files->lock);
	if (commit)
		err = restore_staged(files);
	discard(files);
	mutex_unlock(&files->lock);
	return err ?: count;
}

static ssize_t restore_show(struct kobject *kobj, struct kobj_attribute *attr, char *buf)
{
	struct snapshot_restore_files *files = container_of(attr, typeof(*files), restore);
	ssize_t len;

	raw_spin_lock(&files->outcome_lock);
	len = sysfs_emit(buf, "%s\n", files->outcome);
	raw_spin_unlock(&files->outcome_lock);
	return len;
}

int snapshot_restore_files_add(struct kobject *dir, struct snapshot_restore_files *files,
			       struct snapshot_object *obj)
{
	files->obj = obj;
	raw_spin_lock_init(&files->outcome_lock);
	mutex_init(&files->lock);
	strscpy(files->outcome, "none", sizeof(files->outcome));

	files->restore = (struct kobj_attribute)__ATTR_RW_MODE(restore, 0600);
	sysfs_attr_init(&files->restore.attr);
	files->image = (struct bin_attribute)__BIN_ATTR(restore_image, 0200, NULL, image_write, 0);
	files->image.private = files;
	sysfs_bin_attr_init(&files->image);
	return sysfs_create_file(dir, &files->restore.attr) ?:
	       sysfs_create_bin_file(dir, &files->image);
}

/* After the directory has gone. */
void snapshot_restore_files_free(struct snapshot_restore_files *files)
{
	discard(files);
}
