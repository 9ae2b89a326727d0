// SPDX-License-Identifier: GPL-2.0-only
/* Recording a value: three deltas, and so one update. */
#include <linux/limits.h>

#include "object.h"

static unsigned int bucket_of(const struct snapshot_buckets *h, u64 value)
{
	unsigned int low = 0, high = h->nr_buckets - 1;

	if (h->log2)
		return snapshot_log2_bucket(value, h->nr_buckets);

	while (low < high) {
		unsigned int middle = (low + high) / 2;

		if (value <= h->bounds[middle])
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

static __always_inline bool try_record(struct snapshot *s, unsigned int first, unsigned int bucket,
				       u64 value)
{
	return __snapshot_try_add(s, { first + SNAPSHOT_HISTOGRAM_COUNT, 1 },
				  { first + SNAPSHOT_HISTOGRAM_SUM, value },
				  { first + SNAPSHOT_HISTOGRAM_BUCKETS + bucket, 1 });
}

static noinline void record_out_of_line(struct snapshot *s, unsigned int histogram, u64 value)
{
	struct snapshot_delta d[SNAPSHOT_RECORD_DELTAS];

	snapshot_record_deltas(s, histogram, value, d);
	snapshot_add_many(s, d, SNAPSHOT_RECORD_DELTAS);
}

/**
 * snapshot_record() - record a value in a histogram, as one update
 * @s: the object
 * @histogram: index into &snapshot_config.histograms; out of range, the update
 *	is dropped
 * @value: the value
 *
 * Context: As for snapshot_add().
 */
void snapshot_record(struct snapshot *s, unsigned int histogram, u64 value)
{
	const struct snapshot_object *obj = to_object(s);
	const struct snapshot_buckets *h = &obj->histograms[histogram];

	preempt_disable_notrace();
	if (unlikely(histogram >= obj->nr_histograms || !h->log2 ||
		     !try_record(s, h->first, snapshot_log2_bucket(value, h->nr_buckets), value)))
		record_out_of_line(s, histogram, value);
	preempt_enable_notrace();
}
EXPORT_SYMBOL_GPL(snapshot_record);

/**
 * snapshot_record_deltas() - prepare to record a value as part of a larger update
 * @s: the object
 * @histogram: index into &snapshot_config.histograms; out of range, the update
 *	that gets these deltas is dropped
 * @value: the value
 * @deltas: gets %SNAPSHOT_RECORD_DELTAS deltas, for snapshot_add_many()
 */
void snapshot_record_deltas(struct snapshot *s, unsigned int histogram, u64 value,
			    struct snapshot_delta *deltas)
{
	const struct snapshot_object *obj = to_object(s);
	unsigned int count = UINT_MAX, sum = UINT_MAX, bucket = UINT_MAX;

	if (likely(histogram < obj->nr_histograms)) {
		const struct snapshot_buckets *h = &obj->histograms[histogram];

		count = h->first + SNAPSHOT_HISTOGRAM_COUNT;
		sum = h->first + SNAPSHOT_HISTOGRAM_SUM;
		bucket = h->first + SNAPSHOT_HISTOGRAM_BUCKETS + bucket_of(h, value);
	}
	deltas[0] = (struct snapshot_delta){ count, 1 };
	deltas[1] = (struct snapshot_delta){ sum, value };
	deltas[2] = (struct snapshot_delta){ bucket, 1 };
}
EXPORT_SYMBOL_GPL(snapshot_record_deltas);

/**
 * snapshot_histogram_field() - find a histogram in an object's rows
 * @s: the object
 * @histogram: index into &snapshot_config.histograms
 *
 * Return: the field of its count, which its sum and its buckets follow; or
 * -EINVAL if there is no such histogram.
 */
int snapshot_histogram_field(struct snapshot *s, unsigned int histogram)
{
	const struct snapshot_object *obj = to_object(s);

	return histogram < obj->nr_histograms ? obj->histograms[histogram].first : -EINVAL;
}
EXPORT_SYMBOL_GPL(snapshot_histogram_field);
