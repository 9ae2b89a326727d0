// SPDX-License-Identifier: GPL-2.0-only
/* The README's example. Loading it asks for pages three times, and logs what came of that. */
#include <linux/module.h>
#include <linux/percpu_total.h>

#define LIMIT 1000

static struct percpu_total pages;

static int start(void)
{
	return percpu_total_init_lazy(&pages, 0, GFP_KERNEL);
}

static int take(unsigned int n)
{
	return percpu_total_limited_add(&pages, LIMIT, n) ? 0 : -ENOSPC;
}

static void give_back(unsigned int n)
{
	percpu_total_sub(&pages, n);
}

static void stop(void)
{
	pr_info("%lld pages are still held\n", percpu_total_sum(&pages));
	percpu_total_destroy(&pages);
}

static int __init pages_init(void)
{
	int err = start();

	if (err)
		return err;
	pr_info("600 pages: %d\n", take(600));
	pr_info("401 more: %d\n", take(401));
	give_back(1);
	pr_info("401 after one is back: %d\n", take(401));
	return 0;
}
module_init(pages_init);

static void __exit pages_exit(void)
{
	stop();
}
module_exit(pages_exit);

MODULE_DESCRIPTION("The README's example of percpu_total");
MODULE_LICENSE("GPL");
