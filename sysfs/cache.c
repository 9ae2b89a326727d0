// SPDX-License-Identifier: GPL-2.0-only
/*
 * Files that show one instant from start to end, at any size and with any read size.
 *
 * sysfs serves a page at a time, and does not say when a file is closed. So a
 * file's first read, and each read at offset 0, renders the whole text into a
 * cache, keyed by the struct file, and later reads are served from there. The
 * cache is bounded. A reader whose text has been evicted gets -ESTALE, never
 * part of another.
 *
 * Root has one cache and everyone else another, so that no other user can evict
 * root's texts.
 */
#include <linux/cred.h>
#include <linux/fs.h>
#include <linux/jiffies.h>
#include <linux/mm.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/string.h>
#include <linux/workqueue.h>

#include "sysfs.h"

/* For each cache. A text larger than the whole allowance is kept alone. */
#define MAX_BYTES	SZ_32M
#define MAX_ENTRIES	1024

/* How long a text is kept after its end was read, in case its reader seeks back. */
#define LINGER		HZ

/* @file is only a key: it may have been closed. Once @text.data is freed, its length remains. */
struct entry {
	struct list_head node;
	const struct file *file;
	const struct snapshot_cached_attr *attr;
	struct snapshot_text text;
	bool finished;
	unsigned long used;
};

/*
 * The lock is raw so that a reader who gets no CPU time cannot be holding it. It
 * is held for a few walks of the list and the copy of a page, and never to free.
 */
struct cache {
	raw_spinlock_t lock;		/* Guards the rest, and the entries. */
	struct list_head entries;	/* The last used comes first. */
	unsigned int count;
	size_t bytes;
};

/* Other users', then root's. */
static struct cache caches[2] = {
	{ __RAW_SPIN_LOCK_UNLOCKED(caches[0].lock), LIST_HEAD_INIT(caches[0].entries) },
	{ __RAW_SPIN_LOCK_UNLOCKED(caches[1].lock), LIST_HEAD_INIT(caches[1].entries) },
};

static void evict(struct cache *cache, struct entry *entry, struct list_head *evicted)
{
	if (entry->text.data)
		cache->bytes -= entry->text.len;
	cache->count--;
	list_move(&entry->node, evicted);
}

static void free_entries(struct list_head *evicted)
{
	struct entry *entry, *next;

	list_for_each_entry_safe(entry, next, evicted, node) {
		kvfree(entry->text.data);
		kfree(entry);
	}
}

/* Take a text that has lingered long enough from its entry. Sets @more if one has not yet. */
static char *take_expired(struct cache *cache, bool *more)
{
	struct entry *entry;
	char *data = NULL;

	raw_spin_lock(&cache->lock);
	list_for_each_entry(entry, &cache->entries, node) {
		if (!entry->finished || !entry->text.data)
			continue;
		if (time_after_eq(jiffies, entry->used + LINGER)) {
			cache->bytes -= entry->text.len;
			swap(data, entry->text.data);
			break;
		}
		*more = true;
	}
	raw_spin_unlock(&cache->lock);
	return data;
}

static void expire(struct work_struct *work)
{
	struct cache *cache;
	bool more = false;
	char *data;

	for (cache = caches; cache < caches + ARRAY_SIZE(caches); cache++) {
		while ((data = take_expired(cache, &more))) {
			kvfree(data);
			cond_resched();
		}
	}
	if (more)
		schedule_delayed_work(to_delayed_work(work), LINGER);
}

static DECLARE_DELAYED_WORK(expiry, expire);

static struct entry *find(struct cache *cache, const struct file *file)
{
	struct entry *entry;

	list_for_each_entry(entry, &cache->entries, node) {
		if (entry->file == file)
			return entry;
	}
	return NULL;
}

/* Evict the longest unused, and finished entries before any other. */
static void make_room(struct cache *cache, size_t len, struct list_head *evicted)
{
	struct entry *entry, *next;
	int round;

	for (round = 0; round < 2; round++) {
		list_for_each_entry_safe_reverse(entry, next, &cache->entries, node) {
			if (cache->count < MAX_ENTRIES && cache->bytes + len <= MAX_BYTES)
				return;
			if (entry->finished || round)
				evict(cache, entry, evicted);
		}
	}
}

static ssize_t serve(struct cache *cache, struct entry *entry, char *buf, loff_t off, size_t count)
{
	size_t len = entry->text.len;

	if (off < len && !entry->text.data)
		return -ESTALE;

	count = off < len ? min_t(size_t, count, len - off) : 0;
	if (count)
		memcpy(buf, entry->text.data + off, count);

	list_move(&entry->node, &cache->entries);
	entry->used = jiffies;
	/* A reader is owed the read that returns 0. If the file has a size, sysfs gives that. */
	entry->finished = !count || off + count == entry->attr->bin.size;
	if (entry->finished)
		schedule_delayed_work(&expiry, LINGER);
	return count;
}

/* Returns the new entry, not yet in any cache. */
static struct entry *render(const struct snapshot_cached_attr *attr, const struct file *file)
{
	struct entry *entry = snapshot_read_alloc(sizeof(*entry));
	int err;

	if (!entry)
		return ERR_PTR(-ENOMEM);
	err = attr->render(attr->arg, &entry->text);
	if (err) {
		kfree(entry);
		return ERR_PTR(err);
	}
	entry->file = file;
	entry->attr = attr;
	return entry;
}

static ssize_t cached_read(struct file *file, struct kobject *kobj, SNAPSHOT_BIN_ATTR *bin,
			   char *buf, loff_t off, size_t count)
{
	const struct snapshot_cached_attr *attr = container_of(bin, typeof(*attr), bin);
	struct cache *cache = &caches[uid_eq(file->f_cred->euid, GLOBAL_ROOT_UID)];
	struct entry *fresh = NULL, *entry;
	ssize_t ret = -ESTALE;
	LIST_HEAD(evicted);

	if (snapshot_file_first_use(file) || !off)
		fresh = render(attr, file);

	raw_spin_lock(&cache->lock);
	entry = find(cache, file);
	if (entry && fresh) {
		evict(cache, entry, &evicted);
		entry = NULL;
	}
	if (IS_ERR(fresh)) {
		ret = PTR_ERR(fresh);
	} else if (fresh) {
		make_room(cache, fresh->text.len, &evicted);
		list_add(&fresh->node, &cache->entries);
		cache->count++;
		cache->bytes += fresh->text.len;
		entry = fresh;
	}
	if (entry)
		ret = serve(cache, entry, buf, off, count);
	raw_spin_unlock(&cache->lock);
	free_entries(&evicted);
	return ret;
}

/* The caller has set @attr->render and @attr->arg, and @attr->bin.size if all texts have it. */
int snapshot_cached_attr_add(struct kobject *dir, struct snapshot_cached_attr *attr,
			     const char *name, umode_t mode)
{
	attr->bin.attr.name = name;
	attr->bin.attr.mode = mode;
	attr->bin.read = cached_read;
	return sysfs_create_bin_file(dir, &attr->bin);
}

/* Waits for reads that are under way. It is safe on an attribute that was never added. */
void snapshot_cached_attr_remove(struct kobject *dir, struct snapshot_cached_attr *attr)
{
	struct entry *entry, *next;
	struct cache *cache;
	LIST_HEAD(evicted);

	if (!attr->bin.read)
		return;

	sysfs_remove_bin_file(dir, &attr->bin);
	for (cache = caches; cache < caches + ARRAY_SIZE(caches); cache++) {
		raw_spin_lock(&cache->lock);
		list_for_each_entry_safe(entry, next, &cache->entries, node) {
			if (entry->attr == attr)
				evict(cache, entry, &evicted);
		}
		raw_spin_unlock(&cache->lock);
	}
	free_entries(&evicted);
}

/* After the last attribute has gone. */
void snapshot_cache_exit(void)
{
	cancel_delayed_work_sync(&expiry);
}
