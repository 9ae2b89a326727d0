// SPDX-License-Identifier: GPL-2.0-only
/*
 * A cheap total on a hot path. /dev/quota takes writes until a limit of bytes is
 * used up. A read gives the rough total and the exact one.
 */
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/percpu_snapshot.h>

/* In the units of the deltas: each CPU holds back less than this from the rough total. */
#define BATCH	1024

enum { BYTES, NR_FIELDS };

static unsigned int limit = 1000000, used;
module_param(limit, uint, 0444);
MODULE_PARM_DESC(limit, "How many bytes may be written");
module_param(used, uint, 0444);
MODULE_PARM_DESC(used, "How many count as written at the start");

static struct percpu_snapshot quota;

static ssize_t quota_write(struct file *file, const char __user *buf, size_t len, loff_t *pos)
{
	/* Writers that pass this test at the same time can overshoot the limit together. */
	if (percpu_snapshot_compare(&quota, BYTES, (s64)limit - (s64)len) > 0)
		return -ENOSPC;
	percpu_snapshot_add(&quota, BYTES, len);
	return len;
}

static ssize_t quota_read(struct file *file, char __user *buf, size_t len, loff_t *pos)
{
	s64 rough = percpu_snapshot_read(&quota, BYTES);
	s64 exact = percpu_snapshot_sum_field(&quota, BYTES);
	char line[64];
	int n = scnprintf(line, sizeof(line), "about %lld, exactly %lld\n", rough, exact);

	return simple_read_from_buffer(buf, len, pos, line, n);
}

static const struct file_operations fops = {
	.owner	= THIS_MODULE,
	.read	= quota_read,
	.write	= quota_write,
};

static struct miscdevice device = { .minor = MISC_DYNAMIC_MINOR, .name = "quota", .fops = &fops };

static int __init quota_init(void)
{
	const u64 start[NR_FIELDS] = { [BYTES] = used };
	int err;

	err = percpu_snapshot_init_batched(&quota, NR_FIELDS, BATCH, GFP_KERNEL);
	if (err)
		return err;
	percpu_snapshot_set(&quota, start);

	err = misc_register(&device);
	if (err)
		percpu_snapshot_destroy(&quota);
	return err;
}
module_init(quota_init);

static void __exit quota_exit(void)
{
	misc_deregister(&device);
	percpu_snapshot_destroy(&quota);
}
module_exit(quota_exit);

MODULE_DESCRIPTION("A limit that is checked with a batched counter");
MODULE_LICENSE("GPL");
