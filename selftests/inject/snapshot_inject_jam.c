// SPDX-License-Identifier: GPL-2.0-only
/* While this is loaded, work on the unbound queue stays pending. It needs no other module. */
#include <linux/completion.h>
#include <linux/module.h>
#include <linux/snapshot/compat.h>
#include <linux/workqueue.h>

static DECLARE_COMPLETION(unloading);

static void block(struct work_struct *work)
{
	wait_for_completion_state(&unloading, TASK_IDLE);
}

static DECLARE_WORK(blocker, block);

static int __init jam_init(void)
{
	workqueue_set_max_active(snapshot_unbound_wq, 1);
	queue_work(snapshot_unbound_wq, &blocker);
	return 0;
}
module_init(jam_init);

static void __exit jam_exit(void)
{
	complete(&unloading);
	flush_work(&blocker);
	workqueue_set_max_active(snapshot_unbound_wq, WQ_DFL_ACTIVE);
}
module_exit(jam_exit);

MODULE_DESCRIPTION("Hold up the unbound workqueue");
MODULE_LICENSE("GPL");
