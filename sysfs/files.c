// SPDX-License-Identifier: GPL-2.0-only
/* The tree under /sys/kernel/snapshot. Documentation/ABI/ describes each file. */
#define pr_fmt(fmt) "snapshot: " fmt

#include <linux/debugfs.h>
#include <linux/kobject.h>
#include <linux/mm.h>
#include <linux/overflow.h>
#include <linux/slab.h>

#include "../object/scan.h"
#include "sysfs.h"

/* A file of one value. */
struct value_attr {
	struct kobj_attribute attr;
	struct snapshot_object *obj;
	unsigned int field;
};

struct snapshot_files {
	struct list_head node;
	struct snapshot_object *obj;
	struct kobject *dir, *totals_dir;
	struct dentry *debugfs;
	struct snapshot_cached_attr view, sums, checkpoint;
	struct snapshot_about about;
	struct snapshot_restore_files restore;
	struct value_attr algorithm, generation;
	struct value_attr totals[];
};

static struct kobject *root_dir, *objects_dir;
static struct snapshot_cached_attr algorithms = { .render = snapshot_format_engines };

/* sysfs would answer a duplicate name with a stack dump, so names are checked here. */
static DEFINE_MUTEX(names_lock);
static LIST_HEAD(names);

static ssize_t algorithm_show(struct kobject *kobj, struct kobj_attribute *attr, char *buf)
{
	struct value_attr *value = container_of(attr, struct value_attr, attr);

	return sysfs_emit(buf, "%s\n", value->obj->inst.engine->name);
}

/* It changes at the very instant of a restore, because it is derived from it. */
static ssize_t generation_show(struct kobject *kobj, struct kobj_attribute *attr, char *buf)
{
	struct value_attr *value = container_of(attr, struct value_attr, attr);

	return sysfs_emit(buf, "%016llx\n", value->obj->id + !!snapshot_base(value->obj));
}

static ssize_t total_show(struct kobject *kobj, struct kobj_attribute *attr, char *buf)
{
	struct value_attr *value = container_of(attr, struct value_attr, attr);
	u64 total;
	int err;

	err = snapshot_refresh(value->obj) ?: snapshot_sum(&value->obj->s, value->field, 1, &total);
	if (err)
		return err;
	if (value->obj->fields[value->field].kind == SNAPSHOT_GAUGE)
		return sysfs_emit(buf, "%lld\n", (s64)total);
	return sysfs_emit(buf, "%llu\n", total);
}

static umode_t mode_of(const struct snapshot_object *obj)
{
	return obj->flags & SNAPSHOT_PUBLIC ? 0444 : 0400;
}

/* The caller has set @value->attr.show. */
static int add_value(struct snapshot_object *obj, struct kobject *dir, struct value_attr *value,
		     const char *name)
{
	sysfs_attr_init(&value->attr.attr);
	value->attr.attr.name = name;
	value->attr.attr.mode = mode_of(obj);
	value->obj = obj;
	return sysfs_create_file(dir, &value->attr.attr);
}

static int add_cached(struct snapshot_files *files, struct snapshot_cached_attr *attr,
		      const char *name, umode_t mode,
		      int (*render)(void *arg, struct snapshot_text *text))
{
	sysfs_bin_attr_init(&attr->bin);
	attr->render = render;
	attr->arg = files->obj;
	return snapshot_cached_attr_add(files->dir, attr, name, mode);
}

static int populate(struct snapshot_files *files, const struct snapshot_config *config)
{
	struct snapshot_object *obj = files->obj;
	unsigned int i;
	int err;

	files->dir = kobject_create_and_add(obj->name, objects_dir);
	if (!files->dir)
		return -ENOMEM;
	files->totals_dir = kobject_create_and_add("totals", files->dir);
	if (!files->totals_dir)
		return -ENOMEM;

	files->algorithm.attr.show = algorithm_show;
	files->generation.attr.show = generation_show;
	err = add_value(obj, files->dir, &files->algorithm, "algorithm") ?:
	      add_value(obj, files->dir, &files->generation, "generation");
	for (i = 0; !err && i < obj->inst.p.width; i++) {
		files->totals[i].attr.show = total_show;
		files->totals[i].field = i;
		err = add_value(obj, files->totals_dir, &files->totals[i], obj->fields[i].name);
	}

	/* tar and rsync copy as many bytes as a file says it has. A view cannot say. */
	files->checkpoint.bin.size = snapshot_image_size(obj);

	/* The view comes last: whoever finds it finds the rest. */
	return err ?:
	       snapshot_restore_files_add(files->dir, &files->restore, obj) ?:
	       add_cached(files, &files->checkpoint, "checkpoint", 0400, snapshot_format_image) ?:
	       snapshot_about_add(files->dir, &files->about, obj, config, mode_of(obj)) ?:
	       add_cached(files, &files->sums, "sums", mode_of(obj), snapshot_format_sums) ?:
	       add_cached(files, &files->view, "view", mode_of(obj), snapshot_format_view);
}

/* Each removal waits for the reads under way, so no reader outlives the object. */
static void depopulate(struct snapshot_files *files)
{
	debugfs_remove(files->debugfs);
	snapshot_cached_attr_remove(files->dir, &files->view);
	snapshot_cached_attr_remove(files->dir, &files->sums);
	snapshot_cached_attr_remove(files->dir, &files->checkpoint);
	kobject_del(files->totals_dir);
	kobject_put(files->totals_dir);
	kobject_del(files->dir);
	kobject_put(files->dir);
	snapshot_about_free(&files->about);
	snapshot_restore_files_free(&files->restore);
}

static int claim_name(struct snapshot_files *files)
{
	struct snapshot_files *other;
	int err = 0;

	mutex_lock(&names_lock);
	list_for_each_entry(other, &names, node) {
		if (!strcmp(other->obj->name, files->obj->name))
			err = -EEXIST;
	}
	if (!err)
		list_add(&files->node, &names);
	mutex_unlock(&names_lock);
	return err;
}

static void remove_files(void *shown)
{
	struct snapshot_files *files = shown;

	depopulate(files);
	if (files->obj->name) {
		mutex_lock(&names_lock);
		list_del(&files->node);
		mutex_unlock(&names_lock);
	}
	kvfree(files);
}

/* An unnamed object gets only its debugfs directory. */
static void *add_files(struct snapshot_object *obj, const struct snapshot_config *config)
{
	struct snapshot_files *files;
	size_t size = struct_size(files, totals, obj->name ? obj->inst.p.width : 0);
	int err;

	files = kvzalloc(size, GFP_KERNEL);
	if (!files)
		return ERR_PTR(-ENOMEM);

	files->obj = obj;
	if (obj->name && claim_name(files)) {
		pr_err("%s: an object of this name exists already\n", obj->name);
		kvfree(files);
		return ERR_PTR(-EEXIST);
	}
	obj->bytes += size;

	err = obj->name ? populate(files, config) : 0;
	if (err) {
		remove_files(files);
		return ERR_PTR(err);
	}
	files->debugfs = snapshot_debugfs_add(obj);
	return files;
}

static const struct snapshot_presenter presenter = { .add = add_files, .remove = remove_files };

/* /sys/kernel/snapshot, from snapshot_files_init() to snapshot_files_exit(). */
struct kobject *snapshot_files_root(void)
{
	return root_dir;
}

void snapshot_files_exit(void)
{
	snapshot_set_presenter(NULL);
	snapshot_debugfs_exit();
	snapshot_cached_attr_remove(root_dir, &algorithms);
	snapshot_cache_exit();
	kobject_put(objects_dir);
	kobject_del(root_dir);
	kobject_put(root_dir);
}

int __init snapshot_files_init(void)
{
	int err = -ENOMEM;

	root_dir = kobject_create_and_add("snapshot", kernel_kobj);
	if (!root_dir)
		return err;

	snapshot_debugfs_init();
	objects_dir = kobject_create_and_add("objects", root_dir);
	if (objects_dir)
		err = snapshot_cached_attr_add(root_dir, &algorithms, "algorithms", 0444);
	if (err)
		snapshot_files_exit();
	else
		snapshot_set_presenter(&presenter);
	return err;
}
