// SPDX-License-Identifier: GPL-2.0-only
/*
 * A limit that is never passed. /dev/quota takes writes until so many bytes are
 * used up. A read gives the rough total and the exact one.
 */
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/percpu_total.h>

/* In the units of the amounts: each CPU holds back less than this from the rough total. */
#define BATCH	1024

static unsigned int limit = 1000000, used;
module_param(limit, uint, 0444);
MODULE_PARM_DESC(limit, "How many bytes may be written");
module_param(used, uint, 0444);
MODULE_PARM_DESC(used, "How many count as written at the start");

static struct percpu_total quota;

static ssize_t quota_write(struct file *file, const char __user *buf, size_t len, loff_t *pos)
{
	return __percpu_total_limited_add(&quota, limit, len, BATCH) ? len : -ENOSPC;
}

static ssize_t quota_read(struct file *file, char __user *buf, size_t len, loff_t *pos)
{
	s64 rough = percpu_total_read(&quota);
	s64 exact = percpu_total_sum(&quota);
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
	int err = percpu_total_init(&quota, used, GFP_KERNEL);

	if (err)
		return err;
	err = misc_register(&device);
	if (err)
		percpu_total_destroy(&quota);
	return err;
}
module_init(quota_init);

static void __exit quota_exit(void)
{
	misc_deregister(&device);
	percpu_total_destroy(&quota);
}
module_exit(quota_exit);

MODULE_DESCRIPTION("A limit that is kept by a percpu_total");
MODULE_LICENSE("GPL");
