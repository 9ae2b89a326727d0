// SPDX-License-Identifier: GPL-2.0-only
/*
 * The single-scanner snapshot of Riany, Shavit and Touitou, "Towards a
 * Practical Snapshot Algorithm", section 3: start an epoch, then read each row
 * as it stood before. With one scanner the epoch needs no atomic instruction,
 * and cannot end under the scan.
 */
#include <linux/errno.h>

#include "builtin.h"
#include "lib/row.h"

static int single_scan(struct snapshot_instance *inst, struct snapshot_scanner *scanner, u64 *rows)
{
	u64 epoch = snapshot_epoch_after(atomic64_read(inst->p.epoch));

	/*
	 * reuse: the last scan has read its saved copies before an updater can
	 * replace them, and updates that precede this scan have read the old
	 * epoch. Pairs with snapshot_epoch_read().
	 */
	atomic64_set_release(inst->p.epoch, epoch);
	/* handoff: the epoch is out before any row is read. Pairs with an update's barrier. */
	smp_mb();
	/* Only a second user of this seat could end the epoch. */
	if (!snapshot_rows_collect(inst, epoch, 0, inst->p.nr_slots, rows, &scanner->stats))
		return -EBUSY;
	return 0;
}

static u64 single_scan_bound(const struct snapshot_instance *inst)
{
	return 2 + snapshot_rows_collect_bound(inst);
}

struct snapshot_engine snapshot_single = {
	.name		= "single",
	.traits		= SNAPSHOT_ROW_TRAITS,
	.max_slots	= SNAPSHOT_ROW_MAX_SLOTS,
	.max_seats	= 1,
	.update_cost	= "O(1)",
	.scan_cost	= "O(n)",
	.init		= snapshot_rows_init,
	.update		= snapshot_rows_update,
	.scan		= single_scan,
	.update_bound	= snapshot_rows_update_bound,
	.scan_bound	= single_scan_bound,
};
