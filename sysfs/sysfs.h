/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SNAPSHOT_SYSFS_H
#define _SNAPSHOT_SYSFS_H

#include <linux/kernfs.h>
#include <linux/kobject.h>
#include <linux/mutex.h>
#include <linux/seq_file.h>
#include <linux/snapshot/compat.h>
#include <linux/sysfs.h>

#include "../object/object.h"

/*
 * True only the first time that it is asked about an open file. sysfs reports no
 * open or close, and a new file often has the address of a closed one. kernfs
 * zeroes ->priv at open, and sysfs leaves it unused.
 *
 * Call it from a read or write callback, where kernfs holds the open file's mutex.
 */
static inline bool snapshot_file_first_use(struct file *file)
{
	struct seq_file *seq = file->private_data;
	struct kernfs_open_file *of = seq->private;
	bool first = !of->priv;

	of->priv = file;
	return first;
}

/* The whole content of a file at one instant. @data is from kvmalloc(). */
struct snapshot_text {
	char *data;
	size_t len;
};

/* cache.c: a file of any size which, read from start to end, is one call of @render. */
struct snapshot_cached_attr {
	struct bin_attribute bin;
	int (*render)(void *arg, struct snapshot_text *text);
	void *arg;
};

int __must_check snapshot_cached_attr_add(struct kobject *dir, struct snapshot_cached_attr *attr,
					  const char *name, umode_t mode);
void snapshot_cached_attr_remove(struct kobject *dir, struct snapshot_cached_attr *attr);
void snapshot_cache_exit(void);

/* about.c */
#define SNAPSHOT_NR_ABOUT_FILES	4

struct snapshot_about {
	struct bin_attribute files[SNAPSHOT_NR_ABOUT_FILES];
	char *texts;
};

int __must_check snapshot_about_add(struct kobject *dir, struct snapshot_about *about,
				    struct snapshot_object *obj,
				    const struct snapshot_config *config, umode_t mode);
void snapshot_about_free(struct snapshot_about *about);

/* files.c */
int __must_check snapshot_files_init(void);
void snapshot_files_exit(void);
struct kobject *snapshot_files_root(void);

/* format.c */
int __must_check snapshot_format_view(void *object, struct snapshot_text *text);
int __must_check snapshot_format_sums(void *object, struct snapshot_text *text);
int __must_check snapshot_format_image(void *object, struct snapshot_text *text);
int __must_check snapshot_format_engines(void *unused, struct snapshot_text *text);

/* restore.c: @writer is only a key; @outcome is that of the last attempt. */
struct snapshot_restore_files {
	struct snapshot_object *obj;
	struct kobj_attribute restore;
	struct bin_attribute image;
	raw_spinlock_t outcome_lock;	/* Guards @outcome, so that readers need no mutex. */
	char outcome[SNAPSHOT_WHY_SIZE];
	struct mutex lock;		/* Guards all below. */
	const struct file *writer;
	char *data;
	size_t len, room;
};

int __must_check snapshot_restore_files_add(struct kobject *dir,
					    struct snapshot_restore_files *files,
					    struct snapshot_object *obj);
void snapshot_restore_files_free(struct snapshot_restore_files *files);

/* debugfs.c */
#ifdef CONFIG_DEBUG_FS
void snapshot_debugfs_init(void);
void snapshot_debugfs_exit(void);
struct dentry *snapshot_debugfs_add(struct snapshot_object *obj);
#else
static inline void snapshot_debugfs_init(void) { }
static inline void snapshot_debugfs_exit(void) { }

static inline struct dentry *snapshot_debugfs_add(struct snapshot_object *obj)
{
	return NULL;
}
#endif

#endif /* _SNAPSHOT_SYSFS_H */
