/* SPDX-License-Identifier: GPL-2.0-only */
/* What the engines that take inline updates share. They differ only in how scanners meet. */
#ifndef _SNAPSHOT_ALGOS_ROW_H
#define _SNAPSHOT_ALGOS_ROW_H

#include <linux/snapshot/engine.h>
#include <linux/snapshot/shortcuts.h>

#define SNAPSHOT_ROW_TRAITS \
	(SNAPSHOT_ALL_PROMISES | SNAPSHOT_NMI_UPDATES | SNAPSHOT_INLINE_ROWS)
#define SNAPSHOT_ROW_MAX_SLOTS	16384

/*
 * Where an NMI adds when it interrupts an out-of-line update.
 *
 * @pending:	the replacement or modification that it would interrupt
 * @busy:	an NMI is adding
 * @used:	@bank has been written
 */
struct snapshot_row_nmi {
	struct snapshot_pending *pending;
	unsigned int busy, used;
	struct snapshot_bank bank;
};

int snapshot_rows_init(struct snapshot_instance *inst);
int snapshot_rows_update(struct snapshot_instance *inst, unsigned int slot,
			 const struct snapshot_change *change);
bool __must_check snapshot_rows_collect(const struct snapshot_instance *inst, u64 epoch,
					unsigned int first, unsigned int n, u64 *out,
					struct snapshot_stats *stats);
bool __must_check snapshot_rows_sum(const struct snapshot_instance *inst, u64 epoch,
				    unsigned int first, unsigned int n, u64 *totals, u64 *scratch,
				    struct snapshot_stats *stats);
u64 snapshot_rows_update_bound(const struct snapshot_instance *inst);
u64 snapshot_rows_collect_bound(const struct snapshot_instance *inst);

#endif /* _SNAPSHOT_ALGOS_ROW_H */
