// SPDX-License-Identifier: GPL-2.0-only
/*
 * Wide lazy counters, charged to the cgroup that loads the module. Writing a number of
 * milliseconds to "heat" keeps them busy for that long, or until all have spread. The
 * write fails if an add was lost.
 */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/percpu_snapshot.h>

#define BURST	2048

static struct percpu_snapshot counters[16];
static u64 added, totals[PERCPU_SNAPSHOT_MAX_WIDE_FIELDS];

static unsigned int spread;
module_param(spread, uint, 0444);
MODULE_PARM_DESC(spread, "Result: how many of the 16 counters have spread");

/* The lock of the module's parameters keeps callers apart. */
static int heat(const char *text, const struct kernel_param *kp)
{
	unsigned long end;
	unsigned int ms, i, n;

	if (kstrtouint(text, 0, &ms))
		return -EINVAL;
	end = jiffies + msecs_to_jiffies(ms);
	do {
		added += BURST;
		spread = 0;
		for (i = 0; i < ARRAY_SIZE(counters); i++) {
			for (n = 0; n < BURST; n++)
				percpu_snapshot_add(&counters[i], 0, 1);
			usleep_range(1000, 2000);
			percpu_snapshot_sum(&counters[i], totals);
			if (totals[0] != added)
				return -EBADMSG;
			spread += percpu_snapshot_is_spread(&counters[i]);
		}
	} while (spread < ARRAY_SIZE(counters) && time_before(jiffies, end));
	return 0;
}
module_param_call(heat, heat, NULL, NULL, 0200);

static void destroy_all(void)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(counters); i++)
		percpu_snapshot_destroy(&counters[i]);
}
module_exit(destroy_all);

static int __init make_all(void)
{
	int err = 0;
	size_t i;

	for (i = 0; !err && i < ARRAY_SIZE(counters); i++)
		err = percpu_snapshot_init_lazy(&counters[i], ARRAY_SIZE(totals),
						GFP_KERNEL_ACCOUNT);
	if (err)
		destroy_all();
	return err;
}
module_init(make_all);

MODULE_DESCRIPTION("Lazy counters to spread under adverse conditions");
MODULE_LICENSE("GPL");
