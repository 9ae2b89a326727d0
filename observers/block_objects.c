// SPDX-License-Identifier: GPL-2.0-only
/*
 * The objects of disks. A multipath NVMe disk and its paths share one, and come and
 * go in any order. All of this runs on snapshot_block_queue, which guards the list.
 */
#define pr_fmt(fmt) "snapshot: " fmt

#include <linux/slab.h>
#include <linux/snapshot/description.h>
#include <linux/snapshot/histogram.h>
#include <linux/string.h>

#include "block.h"

static const struct snapshot_field fields[NR_FIELDS] = {
	[STARTED]	= { "started" },
	[FINISHED]	= { "finished" },
	[IN_FLIGHT]	= { "in_flight", SNAPSHOT_GAUGE },
	[REQUEUES]	= { "requeues" },
	[MERGED]	= { "merged" },
	[READS]		= { "reads" },
	[WRITES]	= { "writes" },
	[DISCARDS]	= { "discards" },
	[FLUSHES]	= { "flushes" },
	[READ_BYTES]	= { "read_bytes" },
	[WRITE_BYTES]	= { "write_bytes" },
	[DISCARD_BYTES]	= { "discard_bytes" },
	[FAILED]	= { "failed" },
	[READ_TIME]	= { "read_time_us" },
	[WRITE_TIME]	= { "write_time_us" },
	[DISCARD_TIME]	= { "discard_time_us" },
	[FLUSH_TIME]	= { "flush_time_us" },
	[ABANDONED]	= { "abandoned" },
	[PENDING]	= { "pending", SNAPSHOT_GAUGE },
	[UNOBSERVED]	= { "unobserved", SNAPSHOT_GAUGE },
	[UNREAD_BYTES]	= { "unread_bytes" },
	[UNWRITTEN_BYTES] = { "unwritten_bytes" },
};

static const struct snapshot_histogram histograms[] = {
	{ "latency_us", NR_BUCKETS },
	{ "read_latency_us", NR_RW_BUCKETS, snapshot_block_bounds },
	{ "write_latency_us", NR_RW_BUCKETS, snapshot_block_bounds },
};

static const struct snapshot_metric metrics[] = {
	{ "started", "Requests given to the driver, each counted once." },
	{ "finished", "Requests completed, with or without an error." },
	{ "in_flight", "Requests that have started and not yet ended.",
	  .transient = true, .counted_in = "started" },
	{ "requeues", "Times that the driver sent a request back." },
	{ "merged", "Started requests that were taken back, or became part of another." },
	{ "reads", "Reads completed." },
	{ "writes", "Writes completed." },
	{ "discards", "Discards completed." },
	{ "flushes", "Cache flushes completed." },
	{ "read_bytes", "Bytes read.", "bytes" },
	{ "write_bytes", "Bytes written.", "bytes" },
	{ "discard_bytes", "Bytes discarded.", "bytes" },
	{ "failed", "Requests that failed." },
	{ "read_time_us", "Time taken by completed reads.", "seconds", -6, "read_time" },
	{ "write_time_us", "Time taken by completed writes.", "seconds", -6, "write_time" },
	{ "discard_time_us", "Time taken by completed discards.", "seconds", -6, "discard_time" },
	{ "flush_time_us", "Time taken by completed cache flushes.", "seconds", -6, "flush_time" },
	{ "abandoned", "Requests that the driver started and then refused." },
	{ "pending", "I/O that has not ended, whether or not the driver has it.",
	  .transient = true },
	{ "unobserved", "Queues of the disk whose I/O is not counted, as queue/iostats is 0.",
	  .transient = true },
	{ "unread_bytes", "The part of read_bytes that ended with an error.", "bytes" },
	{ "unwritten_bytes", "The part of write_bytes that ended with an error.", "bytes" },
	{ "latency_us", "Time from a request's creation to its completion.", "seconds", -6,
	  "latency" },
	{ "read_latency_us", "Time from a read's creation to its completion.", "seconds", -6,
	  "read_latency" },
	{ "write_latency_us", "Time from a write's creation to its completion.", "seconds", -6,
	  "write_latency" },
};

static LIST_HEAD(objects);

/* A disk that is not chosen has an object only as a path of one that is. That has no name. */
static struct snapshot *create_stats(struct disk_object *object)
{
	char name[SNAPSHOT_NAME_MAX + 1];
	const struct snapshot_label label = { "device", object->device };
	const struct snapshot_description description = {
		.family = "block", .labels = &label, .nr_labels = 1,
		.metrics = metrics, .nr_metrics = ARRAY_SIZE(metrics),
		.refresh = snapshot_block_refresh, .refresh_arg = object,
	};
	const struct snapshot_config config = {
		.name = snapshot_block_is_chosen(object->device) ? name : NULL,
		.flags = SNAPSHOT_PUBLIC,
		.fields = fields, .nr_fields = ARRAY_SIZE(fields),
		.histograms = histograms, .nr_histograms = ARRAY_SIZE(histograms),
		.description = &description,
	};

	snprintf(name, sizeof(name), "block-%s", object->device);
	return snapshot_create(&config);
}

/* Destroy @object, unless it has members. */
static void put_object(struct disk_object *object)
{
	if (!list_empty(&object->members))
		return;
	list_del(&object->node);
	snapshot_destroy(object->stats);
	snapshot_block_held_free(object->held);
	kfree(object);
}

static struct disk_object *get_object(const char *device, bool multipath)
{
	struct disk_object *object;
	int err;

	list_for_each_entry(object, &objects, node) {
		if (!strcmp(object->device, device))
			return object;
	}

	object = kzalloc(sizeof(*object), GFP_KERNEL);
	if (!object)
		return ERR_PTR(-ENOMEM);
	INIT_LIST_HEAD(&object->members);
	raw_spin_lock_init(&object->lock);
	strscpy(object->device, device, sizeof(object->device));
	list_add_tail(&object->node, &objects);

	object->held = multipath ? snapshot_block_held_alloc() : NULL;
	object->stats = multipath && !object->held ? ERR_PTR(-ENOMEM) : create_stats(object);
	err = PTR_ERR_OR_ZERO(object->stats);
	if (!err)
		return object;
	put_object(object);
	return ERR_PTR(err);
}

/* Give a new disk its objects. Without them it counts in its backlog for ever. */
void snapshot_block_join(struct work_struct *work)
{
	struct observed_disk *disk = container_of(work, struct observed_disk, join);
	unsigned int n, i;

	for (n = 0; n < OBJECTS_PER_DISK && *disk->names[n]; n++) {
		struct disk_object *object = get_object(disk->names[n], n || disk->is_owner);

		if (IS_ERR(object)) {
			pr_err("cannot observe the disk %s: %pe\n", disk->names[n], object);
			break;
		}
		disk->members[n] = (struct member){ .disk = disk, .object = object };
		disk->held = object->held;
		WRITE_ONCE(disk->stats[n], object->stats);
	}

	mutex_lock(&snapshot_block_mutex);
	for (i = 0; i < n; i++)
		list_add_tail_rcu(&disk->members[i].node, &disk->members[i].object->members);
	if (n)
		snapshot_block_settle(disk);
	mutex_unlock(&snapshot_block_mutex);
}

/*
 * The kernel takes a path's device away before it waits for the requests, so their
 * ends are never seen. They must not stay in flight in the disk that outlives it.
 */
static void give_up_requests(struct snapshot *path, struct snapshot *owner)
{
	struct snapshot_delta d[] = { { MERGED }, { IN_FLIGHT } };
	u64 left;

	if (snapshot_sum(path, IN_FLIGHT, 1, &left)) {
		pr_err("out of memory; a disk's in_flight may stay too high\n");
		return;
	}
	d[0].delta = left;
	d[1].delta = -left;
	snapshot_add_many(owner, d, ARRAY_SIZE(d));
}

/* The last work for a disk, which no probe can find any more. */
void snapshot_block_leave(struct work_struct *work)
{
	struct observed_disk *disk = container_of(work, struct observed_disk, leave);
	unsigned int i;

	if (disk->stats[OWNER])
		give_up_requests(disk->stats[OWN], disk->stats[OWNER]);
	for (i = 0; i < OBJECTS_PER_DISK && disk->stats[i]; i++) {
		mutex_lock(&snapshot_block_mutex);
		list_del_rcu(&disk->members[i].node);
		mutex_unlock(&snapshot_block_mutex);
		put_object(disk->members[i].object);
	}
	kfree_rcu(disk, rcu);
}
