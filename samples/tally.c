// SPDX-License-Identifier: GPL-2.0-only
/*
 * A plain counter that is reset. Each open file of /dev/tally has a
 * counter of its own. Any number of processes can write to it at once, and a read
 * says what they have written since the last read.
 *
 *	exec 3<>/dev/tally
 *	echo hello >&3
 *	head -n 1 <&3
 */
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/percpu_snapshot.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

enum { WRITES, BYTES, NR_FIELDS };

static void count_write(struct percpu_snapshot *stats, size_t len)
{
	const struct snapshot_delta d[] = { { WRITES, 1 }, { BYTES, len } };

	percpu_snapshot_add_many(stats, d, ARRAY_SIZE(d));
}

static ssize_t tally_write(struct file *file, const char __user *buf, size_t len, loff_t *pos)
{
	count_write(file->private_data, len);
	return len;
}

static ssize_t tally_read(struct file *file, char __user *buf, size_t len, loff_t *pos)
{
	struct percpu_snapshot *stats = file->private_data;
	u64 totals[NR_FIELDS];
	char line[64];

	if (len < sizeof(line))
		return -EINVAL;

	percpu_snapshot_sum_and_reset(stats, totals);
	len = scnprintf(line, sizeof(line), "%llu bytes in %llu writes\n", totals[BYTES],
			totals[WRITES]);
	return copy_to_user(buf, line, len) ? -EFAULT : len;
}

static int tally_open(struct inode *inode, struct file *file)
{
	struct percpu_snapshot *stats = kmalloc(sizeof(*stats), GFP_KERNEL_ACCOUNT);
	int err;

	if (!stats)
		return -ENOMEM;
	err = percpu_snapshot_init(stats, NR_FIELDS, GFP_KERNEL_ACCOUNT);
	if (err) {
		kfree(stats);
		return err;
	}
	file->private_data = stats;
	return stream_open(inode, file);
}

static int tally_release(struct inode *inode, struct file *file)
{
	percpu_snapshot_destroy(file->private_data);
	kfree(file->private_data);
	return 0;
}

static const struct file_operations fops = {
	.owner		= THIS_MODULE,
	.open		= tally_open,
	.release	= tally_release,
	.read		= tally_read,
	.write		= tally_write,
};

static struct miscdevice device = { .minor = MISC_DYNAMIC_MINOR, .name = "tally", .fops = &fops };
module_misc_device(device);

MODULE_DESCRIPTION("A counter for each open file");
MODULE_LICENSE("GPL");
