// SPDX-License-Identifier: GPL-2.0-only
/* The clock, and the work that is pending. */
#include <linux/jiffies.h>
#include <linux/workqueue.h>

unsigned long jiffies;
struct work_struct *shim_work;
