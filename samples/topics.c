// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lazy counters: many of them, and few busy. Each write to /dev/topics is a message,
 * whose first byte is its topic. A read gives a line for each topic that has any.
 */
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/percpu_snapshot.h>
#include <linux/seq_file.h>
#include <linux/uaccess.h>

enum { MESSAGES, BYTES, NR_FIELDS };

static struct percpu_snapshot topics[256];

static ssize_t topics_write(struct file *file, const char __user *buf, size_t len, loff_t *pos)
{
	const struct snapshot_delta d[] = { { MESSAGES, 1 }, { BYTES, len } };
	u8 topic;

	if (!len)
		return 0;
	if (get_user(topic, buf))
		return -EFAULT;
	percpu_snapshot_add_many(&topics[topic], d, ARRAY_SIZE(d));
	return len;
}

static int topics_show(struct seq_file *m, void *unused)
{
	u64 totals[NR_FIELDS];
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(topics); i++) {
		percpu_snapshot_sum(&topics[i], totals);
		if (totals[MESSAGES])
			seq_printf(m, "%02x: %llu bytes in %llu messages, %s\n", i, totals[BYTES],
				   totals[MESSAGES],
				   percpu_snapshot_is_spread(&topics[i]) ? "spread" : "quiet");
	}
	return 0;
}

static int topics_open(struct inode *inode, struct file *file)
{
	file->private_data = NULL;	/* misc_open() has set it, and seq_file needs it. */
	return single_open(file, topics_show, NULL);
}

static const struct file_operations fops = {
	.owner		= THIS_MODULE,
	.open		= topics_open,
	.release	= single_release,
	.read		= seq_read,
	.write		= topics_write,
};

static struct miscdevice device = { .minor = MISC_DYNAMIC_MINOR, .name = "topics", .fops = &fops };

/* It is safe to destroy a counter that is still zeroed, or that could not be set up. */
static void destroy_topics(void)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(topics); i++)
		percpu_snapshot_destroy(&topics[i]);
}

static int __init topics_init(void)
{
	unsigned int i;
	int err = 0;

	for (i = 0; !err && i < ARRAY_SIZE(topics); i++)
		err = percpu_snapshot_init_lazy(&topics[i], NR_FIELDS, GFP_KERNEL);
	if (!err)
		err = misc_register(&device);
	if (err)
		destroy_topics();
	return err;
}
module_init(topics_init);

static void __exit topics_exit(void)
{
	misc_deregister(&device);
	destroy_topics();
}
module_exit(topics_exit);

MODULE_DESCRIPTION("A lazy counter for each topic");
MODULE_LICENSE("GPL");
