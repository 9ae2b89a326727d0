// SPDX-License-Identifier: GPL-2.0-only
/*
 * Panic while CPU 1 is stopped in the middle of an update. It has made 1000 whole
 * updates, and has written one field of the next. The last view must show 1000.
 */
#include <linux/delay.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/snapshot.h>

static const struct snapshot_field fields[] = { { "credit" }, { "debit", SNAPSHOT_GAUGE } };
static const struct snapshot_delta transfer[] = { { 0, 1 }, { 1, -1 } };
static bool stalled;

static int stall(void *arg)
{
	struct snapshot *s = arg;
	struct snapshot_row *row = raw_cpu_ptr(s->rows);
	int i;
	u64 seen;

	for (i = 0; i < 1000; i++)
		snapshot_add_many(s, transfer, ARRAY_SIZE(transfer));

	preempt_disable();
	if (!snapshot_row_begin(row, &s->epoch, &seen))
		panic("the update did not begin");
	snapshot_bank_divert(&row->main);
	snapshot_bank_add_to(&row->main, 0, &transfer[0], 1);
	WRITE_ONCE(stalled, true);
	for (;;)
		cpu_relax();
	return 0;
}

static int crash(void *arg)
{
	while (!READ_ONCE(stalled))
		msleep(20);
	snapshot_add_many(arg, transfer, ARRAY_SIZE(transfer));
	panic("as the test asked");
	return 0;
}

static int __init stalled_init(void)
{
	struct snapshot_config config = { .name = "silent", .fields = fields, .nr_fields = 2 };
	struct snapshot *s = snapshot_create(&config);

	config.name = "stalled";
	config.last_view = true;
	if (!IS_ERR(s))
		s = snapshot_create(&config);
	if (IS_ERR(s))
		return PTR_ERR(s);
	return PTR_ERR_OR_ZERO(kthread_run_on_cpu(stall, s, 1, "stall/%u")) ?:
	       PTR_ERR_OR_ZERO(kthread_run_on_cpu(crash, s, 0, "crash/%u"));
}
module_init(stalled_init);

MODULE_DESCRIPTION("Panics while another CPU is in mid-update");
MODULE_LICENSE("GPL");
