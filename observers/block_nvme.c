// SPDX-License-Identifier: GPL-2.0-only
/*
 * A multipath NVMe disk that has no usable path keeps its bios on a private list,
 * or fails them. They never become requests, so it takes probes of bios to see that.
 * Those are attached only while there is such a disk.
 *
 * The list cannot be counted exactly, as nothing says how many bios a failed request
 * puts back on it. But once one bio leaves, for a path or for good, all of them do.
 * So those that came since the last one left are held, and no error can build up.
 */
#include <linux/ktime.h>
#include <linux/percpu.h>

#include "block.h"

/* When a bio last came and left on this CPU, and how many have come here since one left here. */
struct held_bios {
	atomic64_t came, left;
	unsigned int count;
};

/* This and the next are called with preemption off. */
void snapshot_block_bio_came(struct held_bios __percpu *held)
{
	this_cpu_inc(held->count);
	atomic64_set(&this_cpu_ptr(held)->came, ktime_get_ns());
}

void snapshot_block_bio_left(struct held_bios __percpu *held)
{
	this_cpu_write(held->count, 0);
	atomic64_set(&this_cpu_ptr(held)->left, ktime_get_ns());
}

/* An estimate, which is zero unless some are held. */
unsigned int snapshot_block_held(struct held_bios __percpu *held)
{
	unsigned int count = 0, cpu;
	s64 left = 0;

	for_each_possible_cpu(cpu)
		left = max(left, atomic64_read(&per_cpu_ptr(held, cpu)->left));
	for_each_possible_cpu(cpu) {
		if (atomic64_read(&per_cpu_ptr(held, cpu)->came) >= left)
			count += READ_ONCE(per_cpu_ptr(held, cpu)->count);
	}
	return count;
}

/* NULL unless @queue is that of a multipath disk, or of one of its paths. */
static struct observed_disk *find_multipath(const struct request_queue *queue)
{
	struct observed_disk *disk = snapshot_block_find(queue);

	return disk && is_settled(disk) && disk->held ? disk : NULL;
}

static noinline void queue_without_requests(const struct request_queue *queue)
{
	struct observed_disk *disk;

	preempt_disable_notrace();
	disk = find_multipath(queue);
	if (disk)
		snapshot_block_bio_came(disk->held);
	preempt_enable_notrace();
}

static void notrace on_queue(void *unused, struct bio *bio)
{
	struct request_queue *queue = bdev_get_queue(bio->bi_bdev);

	if (!queue_is_mq(queue))
		queue_without_requests(queue);
}

/* For a bio that ends in no request. NVMe fires this for the others too, but with another queue. */
static void on_end(void *unused, struct request_queue *queue, struct bio *bio)
{
	struct observed_disk *disk;

	if (!bio->bi_bdev || bdev_get_queue(bio->bi_bdev) != queue)
		return;
	preempt_disable_notrace();
	disk = find_multipath(queue);
	if (disk) {
		snapshot_block_bio_left(disk->held);
		snapshot_block_end_bio(disk, bio);
	}
	preempt_enable_notrace();
}

static struct snapshot_probe probes[] = {
	{ "block_bio_complete", on_end },
	{ "block_bio_queue", on_queue },
	{}
};

static unsigned int users;

/* Returns NULL if memory is short. */
struct held_bios __percpu *snapshot_block_held_alloc(void)
{
	struct held_bios __percpu *held = alloc_percpu(struct held_bios);

	if (!held || (!users && snapshot_probes_register(probes, NULL))) {
		free_percpu(held);
		return NULL;
	}
	users++;
	return held;
}

void snapshot_block_held_free(struct held_bios __percpu *held)
{
	if (held && !--users)
		snapshot_probes_unregister(probes, NULL);
	free_percpu(held);
}
