// SPDX-License-Identifier: GPL-2.0-only
/* The README's example. Loading it queues two messages, takes one off, and logs what is left. */
#include <linux/module.h>
#include <linux/percpu_snapshot.h>

enum { MESSAGES, BYTES, NR_FIELDS };
static struct percpu_snapshot queued;

static int start(void)
{
	return percpu_snapshot_init(&queued, NR_FIELDS, GFP_KERNEL);
}

static void count(s64 messages, s64 bytes)
{
	const struct snapshot_delta d[] = { { MESSAGES, messages }, { BYTES, bytes } };

	percpu_snapshot_add_many(&queued, d, ARRAY_SIZE(d));
}

static void show(void)
{
	u64 totals[NR_FIELDS];

	percpu_snapshot_sum(&queued, totals);
	pr_info("%llu messages hold %llu bytes\n", totals[MESSAGES], totals[BYTES]);
}

static void stop(void)
{
	percpu_snapshot_destroy(&queued);
}

static int __init queued_init(void)
{
	int err = start();

	if (err)
		return err;
	count(2, 100);
	count(-1, -40);
	show();
	return 0;
}
module_init(queued_init);

static void __exit queued_exit(void)
{
	stop();
}
module_exit(queued_exit);

MODULE_DESCRIPTION("The README's example of percpu_snapshot");
MODULE_LICENSE("GPL");
