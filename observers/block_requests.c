// SPDX-License-Identifier: GPL-2.0-only
/*
 * Counting requests at the block tracepoints. In every view, in_flight is
 * started less finished and merged, and is never negative, and the latency
 * histogram holds exactly the finished requests.
 *
 * The probes keep no state for each request, and so take no lock. What they need
 * is in the request: the time of its creation, and a deadline, which is zero until
 * the driver first takes it. A request counts as started then, however often it is
 * requeued. One whose start was not seen, because it is older than the object or
 * never goes to the driver, starts and finishes in one update. So once a disk is
 * quiet, the totals are what /proc/diskstats has gained since the object came.
 */
#include <linux/blk-mq.h>
#include <linux/hashtable.h>
#include <linux/snapshot/compat.h>
#include <linux/snapshot/histogram.h>

#include "block.h"

#define SINCE_UNSET	U64_MAX

/* Past any usual timeout. Doubling all the way from 1 us would take too much memory. */
const u64 snapshot_block_bounds[NR_RW_BUCKETS - 1] = {
	BIT(7), BIT(8), BIT(9), BIT(10), BIT(11), BIT(12), BIT(13), BIT(14), BIT(15),
	BIT(16), BIT(17), BIT(18), BIT(19), BIT(20), BIT(22), BIT(24), BIT(26),
};

/* The bucket among those of each time up to 1 us, 2 us, 4 us and so on. */
static const u8 rw_buckets[] = {
	[8] = 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 14, 15, 15, 16, 16, 17,
};

/*
 * A probe may be preemptible, and synchronize_rcu() would not wait for it then.
 * So each turns preemption off from before find() until it is done with the disk.
 */
static DEFINE_HASHTABLE(disks, 10);

/* Half of a pointer hashes with fewer instructions than all of it. */
static u32 key_of(const struct request_queue *queue)
{
	return (unsigned long)queue;
}

static __always_inline struct observed_disk *find(const struct request_queue *queue)
{
	struct observed_disk *disk;

	hash_for_each_possible_rcu_notrace(disks, disk, node, key_of(queue)) {
		if (likely(disk->queue == queue))
			return disk;
	}
	return NULL;
}

struct observed_disk *snapshot_block_find(const struct request_queue *queue)
{
	return find(queue);
}

/* Whoever asks first fixes the time, so that a request's start and finish get the same answer. */
static u64 watched_since(struct observed_disk *disk)
{
	if (atomic64_read(&disk->since) == SINCE_UNSET)
		atomic64_cmpxchg(&disk->since, SINCE_UNSET, ktime_get_ns());
	return atomic64_read(&disk->since);
}

/* Start to count the requests of @disk->queue. */
void snapshot_block_watch(struct observed_disk *disk)
{
	atomic64_set(&disk->since, SINCE_UNSET);
	atomic64_set(&disk->usual_since, SINCE_UNSET);
	hash_add_rcu(disks, &disk->node, key_of(disk->queue));
	watched_since(disk);
}

/* Returns the disk of @queue once nobody is using its gendisk, or NULL if it was not watched. */
struct observed_disk *snapshot_block_unwatch(const struct request_queue *queue)
{
	struct observed_disk *disk = find(queue);

	if (disk) {
		WRITE_ONCE(disk->gone, true);
		hash_del_rcu(&disk->node);
		synchronize_rcu_expedited();
	}
	return disk;
}

/* A flush that the block layer makes on behalf of writes. */
static bool is_flush(struct request *rq)
{
	return (rq->rq_flags & RQF_FLUSH_SEQ) && req_op(rq) == REQ_OP_FLUSH;
}

static unsigned int group_of(struct request *rq)
{
	return unlikely(is_flush(rq)) ? STAT_FLUSH : op_stat_group(req_op(rq));
}

/* Whether /proc/diskstats counts it. */
static bool is_counted(struct request *rq)
{
	return snapshot_rq_has_io_stat(rq) || is_flush(rq);
}

static struct observed_disk *disk_of(struct request *rq)
{
	return is_counted(rq) ? find(rq->q) : NULL;
}

/*
 * dm-multipath sends a clone of each request down a path. If the path's driver
 * starts the clone and then has no room for it, dm frees it, and all that shows
 * is a requeue. That looks like any other requeue. So every requeue ends a clone,
 * as a merge would, and one that is issued again counts as a new request.
 */
static bool is_clone(struct request *rq)
{
	return rq->end_io && (rq->cmd_flags & REQ_FAILFAST_TRANSPORT) &&
	       !(rq->rq_flags & RQF_FLUSH_SEQ) && !blk_rq_is_passthrough(rq);
}

static bool is_watched(struct observed_disk *disk, struct request *rq)
{
	return rq->start_time_ns > watched_since(disk);
}

/*
 * The state alone will not do: NVMe marks a request that it fails unsent as
 * complete. It never retries a clone, so a clone with a deadline was sent.
 */
static bool is_in_flight(struct observed_disk *disk, struct request *rq)
{
	return READ_ONCE(rq->deadline) && is_watched(disk, rq) &&
	       (blk_mq_request_started(rq) || !is_clone(rq));
}

/*
 * Nearly every request is on a disk with one object, and is newer than that. The
 * probes take a short way for those. Returns NULL for any other.
 */
static __always_inline struct observed_disk *usual_disk(struct request *rq)
{
	struct observed_disk *disk = find(rq->q);

	/* Acquire: see the disk's object. Pairs with snapshot_block_publish(). */
	if (unlikely(!disk || rq->start_time_ns <= (u64)atomic64_read_acquire(&disk->usual_since)))
		return NULL;
	return disk;
}

static void add_to_objects(struct observed_disk *disk, const struct snapshot_delta *d,
			   unsigned int n)
{
	snapshot_add_many(disk->stats[OWN], d, n);
	if (disk->stats[OWNER])
		snapshot_add_many(disk->stats[OWNER], d, n);
}

/* Returns false, having added nothing, if the disk is settled. */
static bool add_to_backlog(struct observed_disk *disk, const struct snapshot_delta *d,
			   unsigned int n)
{
	unsigned long flags;
	bool settled;

	raw_spin_lock_irqsave(&disk->lock, flags);
	settled = is_settled(disk);
	while (!settled && n--)
		disk->backlog[d[n].field] += d[n].delta;
	raw_spin_unlock_irqrestore(&disk->lock, flags);

	if (!settled && READ_ONCE(disk->stats[OWN]))
		queue_work(snapshot_block_queue, &disk->renew);
	return !settled;
}

/* One update of each object of @disk, now or once it is settled. Preemption is off. */
void snapshot_block_add(struct observed_disk *disk, const struct snapshot_delta *d, unsigned int n)
{
	if (is_settled(disk) || !add_to_backlog(disk, d, n))
		add_to_objects(disk, d, n);
}

/* The objects stand for @medium now. Move the backlog to them, before any later update. */
void snapshot_block_publish(struct observed_disk *disk, unsigned long medium,
			    struct snapshot_delta scratch[NR_COLUMNS])
{
	unsigned int i;

	raw_spin_lock_irq(&disk->lock);
	for (i = 0; i < NR_COLUMNS; i++)
		scratch[i] = (struct snapshot_delta){ i, disk->backlog[i] };
	memset(disk->backlog, 0, sizeof(disk->backlog));
	add_to_objects(disk, scratch, NR_COLUMNS);
	if (disk->held && scratch[STARTED].delta)
		snapshot_block_bio_left(disk->held);
	/* Release: the objects are there, and hold the backlog. Pairs with is_settled(). */
	smp_store_release(&disk->medium, medium);
	/* Release: likewise. Pairs with usual_disk(). */
	if (!*disk->names[OWNER])
		atomic64_set_release(&disk->usual_since, watched_since(disk));
	raw_spin_unlock_irq(&disk->lock);
}

static void add(struct observed_disk *disk, unsigned int field, s64 delta, s64 in_flight)
{
	const struct snapshot_delta d[] = { { field, delta }, { IN_FLIGHT, in_flight } };

	snapshot_block_add(disk, d, ARRAY_SIZE(d));
}

static noinline void issue_any(struct request *rq)
{
	struct observed_disk *disk = find(rq->q);

	if (!disk)
		return;
	if (is_settled(disk) && disk->held && !blk_rq_is_passthrough(rq))
		snapshot_block_bio_left(disk->held);
	if (is_counted(rq) && (!READ_ONCE(rq->deadline) || is_clone(rq)) && is_watched(disk, rq))
		add(disk, STARTED, 1, 1);
}

/* A start need not wait for a new medium to settle: emptying keeps what is in flight. */
static void notrace on_issue(void *unused, struct request *rq)
{
	struct observed_disk *disk;

	preempt_disable_notrace();
	disk = likely(snapshot_rq_has_io_stat(rq)) ? usual_disk(rq) : NULL;
	if (unlikely(!disk || rq->deadline ||
		     !__snapshot_try_add(disk->stats[OWN], { STARTED, 1 }, { IN_FLIGHT, 1 })))
		issue_any(rq);
	preempt_enable_notrace();
}

static void on_requeue(void *unused, struct request *rq)
{
	struct observed_disk *disk;

	preempt_disable_notrace();
	disk = disk_of(rq);
	if (disk) {
		add(disk, REQUEUES, 1, 0);
		if (is_clone(rq) && is_in_flight(disk, rq))
			add(disk, MERGED, 1, -1);
	}
	preempt_enable_notrace();
}

/* A requeued request can end by being merged into another. */
static void on_merge(void *unused, struct request *rq)
{
	struct observed_disk *disk;

	preempt_disable_notrace();
	disk = disk_of(rq);
	if (disk && is_in_flight(disk, rq))
		add(disk, MERGED, 1, -1);
	preempt_enable_notrace();
}

/*
 * dm-multipath completes all of a request's bytes, and later the request, and the
 * tracepoint fires for both. By the second, the request has used up its bios.
 */
static bool has_finished(struct request *rq)
{
	return !rq->bio && rq->biotail;
}

/* More is to come after a part, and after the data of a write that waits for a flush. */
static bool has_more(struct request *rq, unsigned int bytes)
{
	return bytes < blk_rq_bytes(rq) || ((rq->rq_flags & RQF_FLUSH_SEQ) && !is_flush(rq));
}

static __always_inline u64 age_ns(struct request *rq)
{
	return ktime_get_ns() - rq->start_time_ns;
}

/*
 * Some errors say nothing against the disk: that it would have had to wait, or that it
 * lacks an operation that a disk may lack. SCSI reports the second as it would a broken
 * disk, but first takes the operation out of the queue's limits.
 */
static bool is_failure(const struct request_queue *queue, enum req_op op, blk_status_t error)
{
	if (error == BLK_STS_NOTSUPP)
		return op == REQ_OP_READ || op == REQ_OP_WRITE || op == REQ_OP_FLUSH ||
		       op == REQ_OP_ZONE_APPEND;
	if (error == BLK_STS_TARGET && op == REQ_OP_DISCARD)
		return READ_ONCE(queue->limits.max_discard_sectors);
	if (error == BLK_STS_TARGET && op == REQ_OP_WRITE_ZEROES)
		return READ_ONCE(queue->limits.max_write_zeroes_sectors);
	return error && error != BLK_STS_AGAIN;
}

/*
 * A request counts as failed at its first error, as its last part may well succeed.
 * Until then it is noted here. If another takes its slot, it may count twice.
 */
static atomic64_t failing[64];

static bool is_first_error(struct request *rq, bool more)
{
	atomic64_t *slot = &failing[hash_ptr(rq, ilog2(ARRAY_SIZE(failing)))];
	s64 key = rq->start_time_ns ^ (unsigned long)rq;

	return key != (more ? atomic64_xchg(slot, key) : atomic64_cmpxchg(slot, key, 0));
}

/* NVMe takes the bios of a request that a path has failed, and ends it as a success. */
static bool has_failed_over(struct observed_disk *disk, struct request *rq)
{
	return (disk->gd->flags & GENHD_FL_HIDDEN) && (rq->cmd_flags & REQ_DRV) && !rq->biotail &&
	       req_op(rq) != REQ_OP_FLUSH && !blk_rq_is_passthrough(rq);
}

/* @unseen is 1 if the request's start was not counted. @lost of its @bytes were not moved. */
struct ending {
	unsigned int group, bytes, lost;
	u64 us;
	bool unseen, failed;
};

#define ENDING_DELTAS	14

/* A flush has no bytes, so it adds zero to the field after them. Returns how many deltas count. */
static unsigned int fill_deltas(struct snapshot_delta to[ENDING_DELTAS], const struct ending *e)
{
	unsigned int order = snapshot_log2_bucket(e->us, ARRAY_SIZE(rw_buckets));
	unsigned int kind = e->group == STAT_READ ? READ_LATENCY : WRITE_LATENCY;
	const struct snapshot_delta d[ENDING_DELTAS] = {
		{ STARTED, e->unseen }, { FINISHED, 1 }, { IN_FLIGHT, e->unseen - 1 },
		{ FAILED, e->failed }, { READS + e->group, 1 },
		{ READ_BYTES + e->group, e->bytes }, { READ_TIME + e->group, e->us },
		{ UNREAD_BYTES + (e->group == STAT_WRITE), e->lost },
		{ LATENCY + COUNT, 1 }, { LATENCY + SUM, e->us },
		{ LATENCY + BUCKETS + min(order, NR_BUCKETS - 1U), 1 },
		{ kind + COUNT, 1 }, { kind + SUM, e->us },
		{ kind + BUCKETS + rw_buckets[order], 1 },
	};

	memcpy(to, d, sizeof(d));
	return ENDING_DELTAS - (e->group > STAT_WRITE ? SNAPSHOT_RECORD_DELTAS : 0);
}

/* A bio that failed before it became a request counts as one that took no time. */
void snapshot_block_end_bio(struct observed_disk *disk, struct bio *bio)
{
	const struct ending e = { op_stat_group(bio_op(bio)), .unseen = true, .failed = true };
	struct snapshot_delta d[ENDING_DELTAS];

	if (is_failure(disk->queue, bio_op(bio), bio->bi_status))
		snapshot_block_add(disk, d, fill_deltas(d, &e));
}

static void finish(struct observed_disk *disk, struct request *rq, unsigned int bytes,
		   unsigned int lost, bool failed)
{
	bool failed_over = has_failed_over(disk, rq);
	const struct ending e = {
		.group = group_of(rq), .bytes = bytes, .us = div_u64(age_ns(rq), NSEC_PER_USEC),
		.lost = lost, .unseen = !is_in_flight(disk, rq), .failed = failed || failed_over,
	};
	struct snapshot_delta d[ENDING_DELTAS];
	unsigned int n = fill_deltas(d, &e);

	if (failed_over && is_settled(disk) && disk->stats[OWNER]) {
		/* The owner sends the bios again, so there it has neither finished nor failed. */
		const struct snapshot_delta taken_back[] = {
			{ STARTED, e.unseen }, { IN_FLIGHT, e.unseen - 1 },
			{ REQUEUES, 1 }, { MERGED, 1 },
		};

		snapshot_block_bio_came(disk->held);
		snapshot_add_many(disk->stats[OWN], d, n);
		snapshot_add_many(disk->stats[OWNER], taken_back, ARRAY_SIZE(taken_back));
	} else {
		snapshot_block_add(disk, d, n);
	}
}

static noinline void complete_any(struct request *rq, blk_status_t error, unsigned int bytes)
{
	struct observed_disk *disk = disk_of(rq);
	unsigned int lost;
	bool more, failed;

	if (!disk || has_finished(rq))
		return;
	more = has_more(rq, bytes);
	failed = is_failure(rq->q, req_op(rq), error) && is_first_error(rq, more);
	lost = error && group_of(rq) <= STAT_WRITE ? bytes : 0;
	if (more) {
		const struct snapshot_delta d[] = {
			{ READ_BYTES + group_of(rq), bytes }, { FAILED, failed },
			{ UNREAD_BYTES + (group_of(rq) == STAT_WRITE), lost },
		};

		snapshot_block_add(disk, d, ARRAY_SIZE(d));
	} else {
		finish(disk, rq, bytes, lost, failed);
	}
}

/* What finish() would add for a usual request. Returns false if it has added nothing. */
static __always_inline bool try_finish(struct snapshot *s, struct request *rq, bool write)
{
	u64 ns = age_ns(rq);
	u32 us = (u32)ns / (u32)NSEC_PER_USEC;
	unsigned int order = likely(us > 1) ? fls(us - 1) : 0;
	unsigned int kind = write ? WRITE_LATENCY : READ_LATENCY;

	/* Leaving out those of over 4 s spares the rest a long division, and a bound on @order. */
	static_assert(U32_MAX / NSEC_PER_USEC <= BIT(NR_BUCKETS - 1));
	if (unlikely(ns > U32_MAX))
		return false;
	return __snapshot_try_add(s, { FINISHED, 1 }, { IN_FLIGHT, -1 }, { READS + write, 1 },
				  { READ_BYTES + write, blk_rq_bytes(rq) },
				  { READ_TIME + write, us },
				  { LATENCY + COUNT, 1 }, { LATENCY + SUM, us },
				  { LATENCY + BUCKETS + order, 1 },
				  { kind + COUNT, 1 }, { kind + SUM, us },
				  { kind + BUCKETS + rw_buckets[order], 1 });
}

/* A counted read or write that the driver took has completed, whole and well. */
static __always_inline bool is_usual_end(struct request *rq, blk_status_t error, unsigned int bytes)
{
	return likely((rq->rq_flags & (RQF_IO_STAT | RQF_FLUSH_SEQ)) == RQF_IO_STAT) &&
	       likely(req_op(rq) == REQ_OP_READ || req_op(rq) == REQ_OP_WRITE) &&
	       likely(!error) && likely(bytes == blk_rq_bytes(rq)) && likely(rq->bio) &&
	       likely(rq->deadline) && likely(blk_mq_request_started(rq));
}

static void notrace on_complete(void *unused, struct request *rq, blk_status_t error,
				unsigned int bytes)
{
	struct observed_disk *disk;

	preempt_disable_notrace();
	disk = is_usual_end(rq, error, bytes) ? usual_disk(rq) : NULL;
	if (unlikely(!disk || !is_settled(disk)))
		complete_any(rq, error, bytes);
	/* In two copies, nearly every field is a constant. */
	else if (unlikely(op_is_write(req_op(rq)) ? !try_finish(disk->stats[OWN], rq, true) :
						    !try_finish(disk->stats[OWN], rq, false)))
		complete_any(rq, BLK_STS_OK, blk_rq_bytes(rq));
	preempt_enable_notrace();
}

struct snapshot_probe snapshot_block_probes[] = {
	{ "block_rq_issue", on_issue },
	{ "block_rq_requeue", on_requeue },
	{ "block_rq_merge", on_merge },
	{ "block_rq_complete", on_complete },
	{}
};
