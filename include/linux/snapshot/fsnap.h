/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _LINUX_SNAPSHOT_FSNAP_H
#define _LINUX_SNAPSHOT_FSNAP_H

/**
 * DOC: F-snapshots
 *
 * Each slot has a row, as in a snapshot, but a scan returns only F of all rows
 * at one instant, for a function F with few values. Updaters compute F, and a
 * scan picks the newest answer. It never reads a row, and touches only
 * registers of bounded size, however large the rows grow.
 *
 * A slot has one updater at a time, and a seat one scanner. Both operations are
 * wait-free, and neither sleeps nor allocates. They are linearizable while F stays
 * in its range.
 *
 * An update that would take F out of its range is refused. That verdict is true
 * of one instant in the call, and every later scan is of that instant or a later
 * one. But updates that overlap can each be accepted, and take F out of range
 * together: no algorithm of reads and writes can pick one of them. They all
 * stand. Until F is back, scans fail, and no update is refused for its range.
 */

#include <linux/compiler.h>
#include <linux/types.h>

#define SNAPSHOT_FSNAP_MAX_SLOTS	64
#define SNAPSHOT_FSNAP_MAX_SEATS	64
#define SNAPSHOT_FSNAP_MAX_WIDTH	8

struct snapshot_fsnap;

/**
 * struct snapshot_fsnap_config - what snapshot_fsnap_create() is to make
 * @nr_slots: updaters, 1 to 64; nr_cpu_ids for the per-CPU form
 * @nr_seats: scanners, 1 to 64; nr_cpu_ids for the per-CPU form
 * @width: values in a row, 1 to 8; they start at zero
 * @range: F's values are 0 to @range - 1; at least 1
 * @f: F. It gets all rows, slot after slot, and this config. Its value must
 *	depend on nothing else, and it runs in the updater's context.
 * @arg: for @f
 */
struct snapshot_fsnap_config {
	unsigned int nr_slots;
	unsigned int nr_seats;
	unsigned int width;
	int range;
	int (*f)(const u64 *rows, const struct snapshot_fsnap_config *config);
	const void *arg;
};

/**
 * typedef snapshot_fsnap_fn - the change that snapshot_fsnap_modify() makes
 * @row: a copy of the slot's row, to change
 * @rows: all rows at one instant, slot after slot
 * @config: the F-snapshot's
 * @arg: the caller's
 *
 * Return: 0, or a negative errno to refuse the update.
 */
typedef int (*snapshot_fsnap_fn)(u64 *row, const u64 *rows,
				 const struct snapshot_fsnap_config *config, const void *arg);

struct snapshot_fsnap *__must_check
snapshot_fsnap_create(const struct snapshot_fsnap_config *config);
void snapshot_fsnap_destroy(struct snapshot_fsnap *fs);
int snapshot_fsnap_update(struct snapshot_fsnap *fs, unsigned int slot, const u64 *row);
int snapshot_fsnap_add(struct snapshot_fsnap *fs, unsigned int slot, unsigned int field, s64 delta);
int snapshot_fsnap_modify(struct snapshot_fsnap *fs, unsigned int slot, snapshot_fsnap_fn fn,
			  const void *arg);
int snapshot_fsnap_scan(struct snapshot_fsnap *fs, unsigned int seat);
int snapshot_fsnap_add_this_cpu(struct snapshot_fsnap *fs, unsigned int field, s64 delta);
int snapshot_fsnap_scan_this_cpu(struct snapshot_fsnap *fs);
void snapshot_fsnap_bounds(const struct snapshot_fsnap *fs, u64 *update, u64 *scan);

#endif /* _LINUX_SNAPSHOT_FSNAP_H */
