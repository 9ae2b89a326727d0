// SPDX-License-Identifier: GPL-2.0-only
/* The clock, the work that is pending, and whether it will find memory. */
#include <linux/jiffies.h>
#include <linux/percpu.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

unsigned long jiffies;
struct work_struct *shim_work;
struct shim_xarray shim_xarray;
bool shim_short_of_memory;
