/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _LINUX_SNAPSHOT_HISTOGRAM_H
#define _LINUX_SNAPSHOT_HISTOGRAM_H

#include <linux/bitops.h>
#include <linux/snapshot.h>

/* Leaves room for "_to_" and a 64-bit bound in the name of a field. */
#define SNAPSHOT_HISTOGRAM_NAME_MAX	39

/* The deltas that record one value: the count, the sum and a bucket. */
#define SNAPSHOT_RECORD_DELTAS		3

/**
 * struct snapshot_histogram - a histogram in an object
 * @name: at most 39 bytes, under the rules for a field's name
 * @nr_buckets: at least 2, and at most 65 without @bounds
 * @bounds: the greatest value of each bucket but the last, ascending; NULL for
 *	1, 2, 4, 8 and so on. The last bucket takes all greater values.
 *
 * It adds counters to the object, after the object's own fields and earlier
 * histograms: ``<name>_count``, ``<name>_sum``, ``<name>_to_<bound>`` for each
 * bound, and ``<name>_to_inf``. They count towards %SNAPSHOT_MAX_FIELDS. A
 * value is in one bucket only, so in every view the buckets add up to the count.
 */
struct snapshot_histogram {
	const char *name;
	unsigned int nr_buckets;
	const u64 *bounds;
};

/**
 * snapshot_log2_bucket() - the bucket of a value, in a histogram without bounds
 * @value: the value
 * @nr_buckets: the histogram's
 *
 * Return: the bucket's index, from 0.
 */
static __always_inline unsigned int snapshot_log2_bucket(u64 value, unsigned int nr_buckets)
{
	if (unlikely(value <= 1))
		return 0;
	return min_t(unsigned int, fls64(value - 1), nr_buckets - 1);
}

void snapshot_record(struct snapshot *s, unsigned int histogram, u64 value);
void snapshot_record_deltas(struct snapshot *s, unsigned int histogram, u64 value,
			    struct snapshot_delta *deltas);
int snapshot_histogram_field(struct snapshot *s, unsigned int histogram);

#endif /* _LINUX_SNAPSHOT_HISTOGRAM_H */
