// SPDX-License-Identifier: GPL-2.0-only
/*
 * A block I/O observer. Each chosen disk that takes requests gets the object
 * block-<disk> for as long as it exists. block.h lists the other parts.
 */
#define pr_fmt(fmt) "snapshot: " fmt

#include <linux/blkdev.h>
#include <linux/completion.h>
#include <linux/glob.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/snapshot/compat.h>
#include <linux/string.h>

#include "block.h"

static char *disks = "";
module_param(disks, charp, 0444);
MODULE_PARM_DESC(disks, "Disks to observe, as in sd*,nvme*,!sda (default: all)");

struct workqueue_struct *snapshot_block_queue;

/* The parameter "disks", split into words. */
static char **patterns;

static const char *glob_of(const char *pattern)
{
	pattern += *pattern == '!';
	return pattern + str_has_prefix(pattern, "/dev/");
}

static int __init parse_patterns(void)
{
	char *words = kstrdup(disks, GFP_KERNEL), **pattern;

	if (!words)
		return -ENOMEM;
	strreplace(words, ',', ' ');
	patterns = argv_split(GFP_KERNEL, words, NULL);
	kfree(words);
	if (!patterns)
		return -ENOMEM;

	for (pattern = patterns; *pattern; pattern++) {
		if (!*glob_of(*pattern) || strchr(glob_of(*pattern), '/')) {
			pr_err("disks: \"%*pE\" can match no disk; use names such as sda or dm-*\n",
			       (int)strlen(*pattern), *pattern);
			argv_free(patterns);
			return -EINVAL;
		}
	}
	return 0;
}

/* A pattern with "!" leaves a disk out. If there are others, one of them must match. */
bool snapshot_block_is_chosen(const char *name)
{
	bool listed = false, all = true;
	char **pattern;

	for (pattern = patterns; *pattern; pattern++) {
		bool matches = glob_match(glob_of(*pattern), name);

		if (**pattern != '!') {
			all = false;
			listed |= matches;
		} else if (matches) {
			return false;
		}
	}
	return all || listed;
}

/*
 * Partitions count in their disk, and stacked devices such as md have no requests.
 * Nor has a multipath NVMe disk, but its paths are hidden, so users know no other name.
 */
static struct gendisk *observable(struct device *dev)
{
	struct block_device *bdev = dev_to_bdev(dev);
	struct gendisk *gd = bdev->bd_disk;

	if (bdev_is_partition(bdev))
		return NULL;
	return queue_is_mq(gd->queue) || strstarts(gd->disk_name, "nvme") ? gd : NULL;
}

/* The path nvme0c3n1 belongs to nvme0n1. Outside the driver, only the names say so. */
static bool is_nvme_path(struct gendisk *gd, char owner[DISK_NAME_LEN])
{
	unsigned int subsystem, controller, namespace;

	if (!(gd->flags & GENHD_FL_HIDDEN) ||
	    sscanf(gd->disk_name, "nvme%uc%un%u", &subsystem, &controller, &namespace) != 3)
		return false;
	snprintf(owner, DISK_NAME_LEN, "nvme%un%u", subsystem, namespace);
	return true;
}

static DECLARE_COMPLETION(caught_up);

static void catch_up(struct work_struct *unused)
{
	complete(&caught_up);
}

static DECLARE_WORK(catching_up, catch_up);

/*
 * Removing a disk takes the block class's mutex with the disk's queue frozen, and
 * reclaim may need that queue. So the two callbacks, which run under that mutex,
 * must not depend on reclaim, nor on anyone who does, such as the per-CPU allocator or
 * a reader of sysfs. They leave the objects to a workqueue, and wait for it only briefly.
 */
static void defer(struct work_struct *work)
{
	queue_work(snapshot_block_queue, work);
	reinit_completion(&caught_up);
	if (queue_work(snapshot_block_queue, &catching_up))
		wait_for_completion_timeout(&caught_up, 2 * HZ);
}

static int disk_comes(struct device *dev SNAPSHOT_CLASS_INTERFACE_ARG)
{
	struct gendisk *gd = observable(dev);
	struct observed_disk *disk;
	char owner[DISK_NAME_LEN];
	bool has_owner;

	if (!gd)
		return 0;
	has_owner = is_nvme_path(gd, owner) && snapshot_block_is_chosen(owner);
	if (!has_owner && !snapshot_block_is_chosen(dev_name(dev)))
		return 0;
	disk = kzalloc(sizeof(*disk), GFP_NOIO);
	if (!disk) {
		pr_err("cannot observe the disk %s: out of memory\n", dev_name(dev));
		return 0;
	}

	disk->gd = gd;
	disk->queue = gd->queue;
	disk->is_owner = !queue_is_mq(gd->queue);
	strscpy(disk->names[OWN], dev_name(dev), DISK_NAME_LEN);
	if (has_owner)
		strscpy(disk->names[OWNER], owner, DISK_NAME_LEN);
	raw_spin_lock_init(&disk->lock);
	INIT_WORK(&disk->join, snapshot_block_join);
	INIT_WORK(&disk->renew, snapshot_block_renew);
	INIT_WORK(&disk->leave, snapshot_block_leave);
	snapshot_block_watch(disk);
	defer(&disk->join);
	return 0;
}

static void disk_goes(struct device *dev SNAPSHOT_CLASS_INTERFACE_ARG)
{
	struct gendisk *gd = observable(dev);
	struct observed_disk *disk = gd ? snapshot_block_unwatch(gd->queue) : NULL;

	if (disk)
		defer(&disk->leave);
}

static struct class_interface watcher = { .add_dev = disk_comes, .remove_dev = disk_goes };

static int __init block_init(void)
{
	/* The block class is not exported, but every disk points to it. */
	struct gendisk *any = snapshot_alloc_disk();
	int err;

	if (IS_ERR_OR_NULL(any))
		return -ENOMEM;
	watcher.class = disk_to_dev(any)->class;
	put_disk(any);

	err = parse_patterns();
	if (err)
		return err;
	snapshot_block_queue = alloc_ordered_workqueue("snapshot_block", 0);
	if (!snapshot_block_queue) {
		err = -ENOMEM;
		goto free_patterns;
	}
	err = snapshot_probes_register(snapshot_block_probes, NULL);
	if (err)
		goto destroy_queue;
	err = class_interface_register(&watcher);
	if (err)
		goto unregister_probes;
	flush_workqueue(snapshot_block_queue);
	return 0;

unregister_probes:
	snapshot_probes_unregister(snapshot_block_probes, NULL);
destroy_queue:
	destroy_workqueue(snapshot_block_queue);
free_patterns:
	argv_free(patterns);
	return err;
}
module_init(block_init);

static void __exit block_exit(void)
{
	class_interface_unregister(&watcher);
	snapshot_probes_unregister(snapshot_block_probes, NULL);
	destroy_workqueue(snapshot_block_queue);
	argv_free(patterns);
}
module_exit(block_exit);

MODULE_DESCRIPTION("Exact block I/O statistics for each disk");
MODULE_LICENSE("GPL");
