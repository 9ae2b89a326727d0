// SPDX-License-Identifier: GPL-2.0-only
/*
 * What no tracepoint tells, or none that is cheap enough and in every kernel: that
 * a disk has another medium, that requests wait for its driver, that some have ended
 * unseen, and that none can be seen. These are looked up when the object is read, and
 * so cost I/O nothing. Nothing here waits for a disk, which may be hung.
 */
#include <linux/blk-mq.h>
#include <linux/part_stat.h>
#include <linux/slab.h>
#include <linux/snapshot/compat.h>

#include "block.h"

/* Held to settle a disk, and to change an object's members. A reader seldom needs it. */
DEFINE_MUTEX(snapshot_block_mutex);

struct row_change {
	struct snapshot *stats;
	struct snapshot_delta *deltas;
};

static void change_row(void *arg)
{
	struct row_change *change = arg;

	snapshot_add_many(change->stats, change->deltas, NR_COLUMNS);
}

/* A CPU that is online empties its own row, so that no counter there wraps. */
static void empty_row(struct row_change *change, const u64 *row, unsigned int cpu)
{
	unsigned int i;

	if (!memchr_inv(row, 0, NR_COLUMNS * sizeof(*row)))
		return;
	for (i = 0; i < NR_COLUMNS; i++)
		change->deltas[i] = (struct snapshot_delta){ i, -row[i] };
	change->deltas[PENDING].delta = 0;
	change->deltas[UNOBSERVED].delta = 0;
	if (smp_call_function_single(cpu, change_row, change, true))
		change_row(change);
}

/* Take away all that @stats has counted, but for the requests whose ends are still to come. */
static int empty(struct snapshot *stats, struct snapshot_delta scratch[NR_COLUMNS])
{
	struct snapshot_view *view = snapshot_view_alloc(stats, GFP_KERNEL);
	struct snapshot_delta left[] = { { STARTED }, { IN_FLIGHT } };
	struct row_change change = { stats, scratch };
	unsigned int cpu, lowers;
	int err;

	if (IS_ERR(view))
		return PTR_ERR(view);
	err = snapshot_scan(view);
	if (err)
		goto out;

	left[0].delta = snapshot_view_sum(view, IN_FLIGHT);
	left[1].delta = left[0].delta;
	snapshot_add_many(stats, left, ARRAY_SIZE(left));
	/* What lowers in_flight comes last, so that no view has it negative. */
	for (lowers = 0; lowers <= 1; lowers++) {
		for_each_possible_cpu(cpu) {
			const u64 *row = snapshot_view_cpu(view, cpu);

			if (((s64)row[IN_FLIGHT] > 0) == lowers)
				empty_row(&change, row, cpu);
		}
	}
out:
	snapshot_view_free(view);
	return err;
}

/* Make the objects of @disk stand for the medium that it has now. */
int snapshot_block_settle(struct observed_disk *disk)
{
	struct snapshot_delta *scratch;
	unsigned long medium;
	int err = 0;

	lockdep_assert_held(&snapshot_block_mutex);
	rcu_read_lock();
	medium = READ_ONCE(disk->gone) ? disk->medium : medium_of(disk);
	rcu_read_unlock();
	if (medium == disk->medium)
		return 0;

	scratch = kmalloc_array(NR_COLUMNS, sizeof(*scratch), GFP_KERNEL);
	if (!scratch)
		return -ENOMEM;
	if (disk->medium) {
		/* Wait for the probes that still saw the old medium. */
		synchronize_rcu_expedited();
		err = empty(disk->stats[OWN], scratch);
	}
	if (!err)
		snapshot_block_publish(disk, medium, scratch);
	kfree(scratch);
	return err;
}

/* If it fails, the next request or reader tries again. */
void snapshot_block_renew(struct work_struct *work)
{
	mutex_lock(&snapshot_block_mutex);
	snapshot_block_settle(container_of(work, struct observed_disk, renew));
	mutex_unlock(&snapshot_block_mutex);
}

/* A drive that has only lost its medium keeps the counts, until it is used again. */
static bool needs_settling(struct disk_object *object)
{
	struct member *member;
	bool needs = false;

	rcu_read_lock();
	list_for_each_entry_rcu(member, &object->members, node) {
		struct observed_disk *disk = member->disk;

		if (!READ_ONCE(disk->gone) && !is_settled(disk))
			needs |= get_capacity(disk->gd) || work_busy(&disk->renew);
	}
	rcu_read_unlock();
	return needs;
}

static int settle_members(struct disk_object *object)
{
	struct member *member;
	int err = mutex_lock_killable(&snapshot_block_mutex);

	if (err)
		return err;
	list_for_each_entry(member, &object->members, node)
		err = err ?: snapshot_block_settle(member->disk);
	mutex_unlock(&snapshot_block_mutex);
	return err;
}

/* The sum is of no one instant, so it can be too low while requests come and go. */
static unsigned int requests_of_part(struct block_device *part)
{
	int sum = 0, cpu;

	for_each_possible_cpu(cpu) {
		sum += part_stat_local_read_cpu(part, in_flight[READ], cpu) +
		       part_stat_local_read_cpu(part, in_flight[WRITE], cpu);
	}
	return max(sum, 0);
}

/* The requests that exist. */
static unsigned int requests_of(struct gendisk *gd)
{
	struct block_device *part;
	unsigned int sum = 0;
	unsigned long nr;

	if (SNAPSHOT_DISK_COUNTS_PARTITIONS)
		return requests_of_part(gd->part0);
	/* The first entry is the disk itself. */
	xa_for_each(&gd->part_tbl, nr, part)
		sum += requests_of_part(part);
	return sum;
}

static bool takes_requests(struct observed_disk *disk)
{
	return !READ_ONCE(disk->gone) && queue_is_mq(disk->gd->queue);
}

static void set_gauge(struct disk_object *object, unsigned int field, unsigned int *total,
		      unsigned int value)
{
	raw_spin_lock(&object->lock);
	if (value != *total)
		snapshot_add(object->stats, field, (s64)value - *total);
	*total = value;
	raw_spin_unlock(&object->lock);
}

/* Set the sampled fields, and return the value of PENDING. */
static unsigned int sample(struct disk_object *object)
{
	unsigned int pending = 0, unobserved = 0;
	struct member *member;

	rcu_read_lock();
	list_for_each_entry_rcu(member, &object->members, node) {
		struct gendisk *gd = member->disk->gd;

		if (!takes_requests(member->disk))
			continue;
		/* Those who wait to enter a frozen queue have no request yet, and count as one. */
		pending += requests_of(gd) + wq_has_sleeper(&gd->queue->mq_freeze_wq);
		unobserved += !blk_queue_io_stat(gd->queue);
	}
	rcu_read_unlock();
	/* A bio that waits in a path's queue is in both counts. */
	if (object->held)
		pending = max(pending, snapshot_block_held(object->held));

	set_gauge(object, PENDING, &object->pending, pending);
	set_gauge(object, UNOBSERVED, &object->unobserved, unobserved);
	return pending;
}

/* The kernel zeroes the counts of a disk that is dead, whatever it has under way. */
static bool has_no_request(struct disk_object *object)
{
	struct member *member;
	struct gendisk *gd;
	bool none = false;

	rcu_read_lock();
	member = list_first_or_null_rcu(&object->members, struct member, node);
	if (member && takes_requests(member->disk) && is_settled(member->disk)) {
		gd = member->disk->gd;
		none = blk_queue_io_stat(gd->queue) && !requests_of(gd) &&
		       !blk_mq_queue_inflight(gd->queue) && !requests_of(gd) &&
		       !test_bit(GD_DEAD, &gd->state);
	}
	rcu_read_unlock();
	return none;
}

/*
 * If a driver starts a clone of dm-multipath and then refuses it, dm frees it, and 6.1
 * traces nothing. So requests that stayed in flight while the disk had none have ended.
 */
static int write_off(struct disk_object *object)
{
	/* Acquire: the sums hold every write-off that is counted. Pairs with the store below. */
	unsigned int write_offs = smp_load_acquire(&object->write_offs);
	u64 before[MERGED + 1], after[MERGED + 1];
	struct member *member;
	int err;

	err = snapshot_sum(object->stats, 0, ARRAY_SIZE(before), before);
	if (err || (s64)before[IN_FLIGHT] <= 0 || !has_no_request(object))
		return err;
	err = snapshot_sum(object->stats, 0, ARRAY_SIZE(after), after);
	if (err || memcmp(before, after, sizeof(before)))
		return err;

	rcu_read_lock();
	raw_spin_lock(&object->lock);
	member = list_first_or_null_rcu(&object->members, struct member, node);
	/* Of readers that found the same requests, only the first writes them off. */
	if (member && takes_requests(member->disk) && object->write_offs == write_offs) {
		s64 n = before[IN_FLIGHT];
		const struct snapshot_delta d[] = {
			{ IN_FLIGHT, -n }, { MERGED, n }, { ABANDONED, n },
		};

		snapshot_block_add(member->disk, d, ARRAY_SIZE(d));
		/* Release: the add comes first. Pairs with the load above. */
		smp_store_release(&object->write_offs, write_offs + 1);
	}
	raw_spin_unlock(&object->lock);
	rcu_read_unlock();
	return 0;
}

int snapshot_block_refresh(void *arg)
{
	struct disk_object *object = arg;
	int err;

	/* The files appear before snapshot_create() returns, and so before there is a member. */
	if (!list_first_or_null_rcu(&object->members, struct member, node))
		return 0;
	err = needs_settling(object) ? settle_members(object) : 0;
	if (err)
		return err;

	if (sample(object) || object->held || !SNAPSHOT_KERNEL_COUNTS_REQUESTS)
		return 0;
	return write_off(object);
}
