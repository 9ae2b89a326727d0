/* SPDX-License-Identifier: GPL-2.0-only */
/* The engine of Attiya and Rachman, for derived types whose processes both update and scan. */
#ifndef _SNAPSHOT_ALGOS_ATTIYA_RACHMAN_H
#define _SNAPSHOT_ALGOS_ATTIYA_RACHMAN_H

#include <linux/snapshot/engine.h>

extern struct snapshot_engine snapshot_attiya_rachman;

void snapshot_attiya_rachman_slot_scan(struct snapshot_instance *inst, unsigned int slot,
				       u64 *rows);

#endif /* _SNAPSHOT_ALGOS_ATTIYA_RACHMAN_H */
