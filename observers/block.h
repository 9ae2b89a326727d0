/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the parts of the block observer share:
 *
 * block.c		follows disks as they come and go
 * block_objects.c	gives them objects
 * block_refresh.c	brings an object up to date for a reader
 * block_requests.c	counts requests
 * block_nvme.c		follows the I/O that a multipath NVMe disk holds back or fails
 */
#ifndef _SNAPSHOT_OBSERVERS_BLOCK_H
#define _SNAPSHOT_OBSERVERS_BLOCK_H

#include <linux/blkdev.h>
#include <linux/snapshot.h>
#include <linux/snapshot/probes.h>
#include <linux/workqueue.h>

/* For all requests: up to 1 us, 2 us and so on to 4 s, and more. */
#define NR_BUCKETS	24
/* For reads, and for writes: see snapshot_block_bounds. */
#define NR_RW_BUCKETS	18

/* A histogram's columns. */
enum { COUNT, SUM, BUCKETS };

/* READS, READ_BYTES and READ_TIME are each followed by the rest of enum stat_group. */
enum {
	STARTED, FINISHED, IN_FLIGHT, REQUEUES, MERGED,
	READS, WRITES, DISCARDS, FLUSHES,
	READ_BYTES, WRITE_BYTES, DISCARD_BYTES,
	FAILED,
	READ_TIME, WRITE_TIME, DISCARD_TIME, FLUSH_TIME,
	ABANDONED,
	PENDING, UNOBSERVED,
	UNREAD_BYTES, UNWRITTEN_BYTES,
	NR_FIELDS,
	LATENCY = NR_FIELDS,
	READ_LATENCY = LATENCY + BUCKETS + NR_BUCKETS,
	WRITE_LATENCY = READ_LATENCY + BUCKETS + NR_RW_BUCKETS,
	NR_COLUMNS = WRITE_LATENCY + BUCKETS + NR_RW_BUCKETS,
};

/* A path of a multipath NVMe disk counts in its own object, and in that disk's. */
enum { OWN, OWNER, OBJECTS_PER_DISK };

struct held_bios;

/*
 * @node:	in the list of all objects
 * @members:	the disks that count in @stats; under RCU and snapshot_block_mutex
 * @held:	NULL unless it is a multipath NVMe disk's
 * @lock:	guards the next three
 * @pending:	the total of the field PENDING, which is sampled and not counted
 * @unobserved:	the same for UNOBSERVED
 * @write_offs:	how often requests have been written off
 */
struct disk_object {
	struct list_head node, members;
	struct snapshot *stats;
	struct held_bios __percpu *held;
	raw_spinlock_t lock;	/* See above. */
	unsigned int pending, unobserved, write_offs;
	char device[DISK_NAME_LEN];
};

struct member {
	struct list_head node;
	struct observed_disk *disk;
	struct disk_object *object;
};

/*
 * A disk is settled while its objects stand for the medium that it has. Until it
 * has objects, and from a change of medium until they have been emptied, what it
 * counts waits in @backlog.
 *
 * @node:	in the table that the probes search
 * @queue:	the key there
 * @gd:		may be used by a probe, or under RCU unless @gone
 * @medium:	the disk's sequence number when it was last settled; at first 0
 * @since:	a time at which the probes could already find the disk
 * @usual_since: the same once the disk has its object, if it has no owner; else the end of time
 * @stats:	those of the objects in @members
 * @held:	that of either object
 * @is_owner:	it is a multipath NVMe disk, and so has no requests of its own
 * @lock:	guards @backlog, and changes of @medium
 * @names:	the devices whose objects it counts in; the owner's may be empty
 */
struct observed_disk {
	struct hlist_node node;
	const struct request_queue *queue;
	struct gendisk *gd;
	unsigned long medium;
	atomic64_t since, usual_since;
	struct snapshot *stats[OBJECTS_PER_DISK];
	struct held_bios __percpu *held;
	bool gone, is_owner;
	struct member members[OBJECTS_PER_DISK];
	struct work_struct join, renew, leave;
	struct rcu_head rcu;
	char names[OBJECTS_PER_DISK][DISK_NAME_LEN];
	raw_spinlock_t lock;	/* See above. */
	u64 backlog[NR_COLUMNS];
};

static __always_inline unsigned long medium_of(const struct observed_disk *disk)
{
	return READ_ONCE(disk->gd->diskseq);
}

static __always_inline bool is_settled(const struct observed_disk *disk)
{
	/* Acquire: see @stats and @held set. Pairs with snapshot_block_publish(). */
	return smp_load_acquire(&disk->medium) == medium_of(disk);
}

/* block.c. The queue runs one item at a time, in order. */
extern struct workqueue_struct *snapshot_block_queue;
bool snapshot_block_is_chosen(const char *name);

/* block_objects.c: the functions of &observed_disk.join and .leave. */
void snapshot_block_join(struct work_struct *work);
void snapshot_block_leave(struct work_struct *work);

/* block_refresh.c */
extern struct mutex snapshot_block_mutex;
int snapshot_block_settle(struct observed_disk *disk);
void snapshot_block_renew(struct work_struct *work);
int snapshot_block_refresh(void *object);

/* block_requests.c. Callers of the first two functions take turns. */
extern const u64 snapshot_block_bounds[NR_RW_BUCKETS - 1];
extern struct snapshot_probe snapshot_block_probes[];
void snapshot_block_watch(struct observed_disk *disk);
struct observed_disk *snapshot_block_unwatch(const struct request_queue *queue);
struct observed_disk *snapshot_block_find(const struct request_queue *queue);
void snapshot_block_add(struct observed_disk *disk, const struct snapshot_delta *d, unsigned int n);
void snapshot_block_end_bio(struct observed_disk *disk, struct bio *bio);
void snapshot_block_publish(struct observed_disk *disk, unsigned long medium,
			    struct snapshot_delta scratch[NR_COLUMNS]);

/* block_nvme.c. Callers of the first two functions take turns. */
struct held_bios __percpu *snapshot_block_held_alloc(void);
void snapshot_block_held_free(struct held_bios __percpu *held);
void snapshot_block_bio_came(struct held_bios __percpu *held);
void snapshot_block_bio_left(struct held_bios __percpu *held);
unsigned int snapshot_block_held(struct held_bios __percpu *held);

#endif /* _SNAPSHOT_OBSERVERS_BLOCK_H */
