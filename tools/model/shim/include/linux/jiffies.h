/* SPDX-License-Identifier: GPL-2.0-only */
/* Time stands still, unless a test moves it on. */
#ifndef _SHIM_LINUX_JIFFIES_H
#define _SHIM_LINUX_JIFFIES_H

#define HZ	100

extern unsigned long jiffies;

#endif /* _SHIM_LINUX_JIFFIES_H */
