// SPDX-License-Identifier: GPL-2.0-only
/*
 * The strong machines: sequential consistency, and x86's store buffers.
 *
 * When a store leaves its buffer matters only to other accesses to the same
 * word. So a store stays buffered until a fence, a full buffer or such an
 * access, and only then is the policy asked whether it has landed. That reaches
 * every outcome of x86-TSO with few choices.
 *
 * Real memory always holds a word's latest store, buffered or not, which is
 * what a plain access that is free of races must see. The value that has landed
 * is kept beside it, in a cell.
 */
#include <string.h>

#include "internal.h"

#define NR_BUCKETS	256

/* A word with @waiting stores in buffers. Real memory was last given @latest. */
struct cell {
	struct cell *next;
	const void *addr;
	unsigned int size, waiting;
	u64 landed, latest;
};

struct store {
	struct cell *cell;
	u64 value, time;
};

/* A buffer is @held once the policy has kept a store back in it, and until it is empty. */
struct buffer {
	unsigned int first, n;
	bool held, draining;
	struct store stores[SNAPSHOT_STORE_BUFFER];
};

static struct buffer buffers[SIM_MAX_PROCESSES + 1];
static struct cell cells[SIM_MAX_PROCESSES * SNAPSHOT_STORE_BUFFER];
static struct cell *buckets[NR_BUCKETS], *free_cells;
static unsigned int nr_cells;
static u64 now, landed_hash;

static void hash_change(const void *addr, u64 old, u64 new)
{
	u64 key = shim_mix((uintptr_t)addr);

	landed_hash += shim_mix(key ^ new) - shim_mix(key ^ old);
}

static struct store *store_at(struct buffer *buffer, unsigned int i)
{
	return &buffer->stores[(buffer->first + i) % SNAPSHOT_STORE_BUFFER];
}

static struct cell **link_to(const void *addr)
{
	struct cell **link = &buckets[(uintptr_t)addr / 4 % NR_BUCKETS];

	while (*link && (*link)->addr != addr)
		link = &(*link)->next;
	return link;
}

/* A plain store comes after every buffered store to its word, or it would race with them. */
static void notice_plain_store(struct cell *cell)
{
	u64 value = read_word(cell->addr, cell->size);
	unsigned int id, i;

	if (value == cell->latest)
		return;
	cell->latest = value;
	cell->landed = value;
	for (id = 0; id < sim.nr_processes; id++) {
		for (i = 0; i < buffers[id].n; i++) {
			if (store_at(&buffers[id], i)->cell == cell)
				store_at(&buffers[id], i)->value = value;
		}
	}
}

static void land_first(struct buffer *buffer)
{
	struct store *store = store_at(buffer, 0);
	struct cell *cell = store->cell;

	notice_plain_store(cell);
	hash_change(cell->addr, cell->landed, store->value);
	cell->landed = store->value;
	buffer->first++;
	if (!--buffer->n)
		buffer->held = false;
	if (--cell->waiting)
		return;

	write_word(cell->addr, cell->size, cell->landed);
	*link_to(cell->addr) = cell->next;
	cell->next = free_cells;
	free_cells = cell;
}

static void drain(struct buffer *buffer, unsigned int n);

/* Decide which of the other buffers' stores to @addr land before an access made at @time. */
static void settle(const struct buffer *own, const void *addr, u64 time)
{
	struct buffer *other;

	for (other = buffers; other < buffers + sim.nr_processes; other++) {
		unsigned int ends[SNAPSHOT_STORE_BUFFER + 1], n = 0, usual = 0, i;

		if (other == own || other->draining)
			continue;
		for (i = 0; i < other->n; i++) {
			if (store_at(other, i)->cell->addr != addr)
				continue;
			ends[++n] = i + 1;
			if (store_at(other, i)->time < time && !other->held)
				usual = n;
		}
		if (!n)
			continue;

		i = sim.policy->drain(n + 1, usual);
		other->held |= i < usual;
		if (i)
			drain(other, ends[i]);
	}
}

static void drain(struct buffer *buffer, unsigned int n)
{
	buffer->draining = true;
	while (n--) {
		struct store *store = store_at(buffer, 0);

		if (store->cell->waiting > 1)
			settle(buffer, store->cell->addr, store->time);
		land_first(buffer);
	}
	buffer->draining = false;
}

void memory_drain(struct sim_process *p)
{
	drain(&buffers[p->id], buffers[p->id].n);
}

void memory_drain_all(void)
{
	unsigned int id;

	for (id = 0; id < sim.nr_processes; id++)
		memory_drain(&sim.processes[id]);
}

bool memory_buffered(const struct sim_process *p)
{
	return buffers[p->id].n;
}

static u64 load(struct buffer *own, struct sim_access *access)
{
	struct cell *cell = *link_to(access->addr);
	unsigned int i;
	u64 value;

	if (cell) {
		settle(own, access->addr, now);
		cell = *link_to(access->addr);
	}
	if (!cell)
		return read_word(access->addr, access->size);

	notice_plain_store(cell);
	value = cell->landed;
	for (i = 0; i < own->n; i++) {
		if (store_at(own, i)->cell == cell)
			value = store_at(own, i)->value;
	}
	access->stale = value != cell->latest;
	return value;
}

static void store_now(struct cell *cell, const struct sim_access *access, u64 value)
{
	u64 old = cell ? cell->landed : read_word(access->addr, access->size);

	write_word(access->addr, access->size, value);
	hash_change(access->addr, old, value);
	if (cell) {
		cell->landed = value;
		cell->latest = value;
	}
}

static void store_later(struct buffer *own, const struct sim_access *access, u64 value)
{
	struct cell **link, *cell;

	if (own->n == SNAPSHOT_STORE_BUFFER)
		drain(own, 1);

	link = link_to(access->addr);
	cell = *link;
	if (cell) {
		notice_plain_store(cell);
	} else {
		cell = free_cells ?: &cells[nr_cells++];
		free_cells = free_cells ? cell->next : NULL;
		*cell = (struct cell){ .addr = access->addr, .size = access->size };
		cell->landed = read_word(cell->addr, cell->size);
		*link = cell;
	}
	write_word(cell->addr, cell->size, value);
	cell->latest = value;
	cell->waiting++;
	*store_at(own, own->n++) = (struct store){ cell, value, now++ };
}

void memory_access(struct sim_process *p, struct sim_access *access)
{
	bool buffered = sim.model == SIM_TSO && !is_outside(p);
	bool locked = access->kind > SIM_CMPXCHG_LOCAL;
	struct buffer *own = &buffers[p->id];
	u64 value;

	if (buffered && locked)
		memory_drain(p);
	if (access->kind != SIM_STORE)
		access->found = buffered ? load(own, access) :
					   read_word(access->addr, access->size);
	if (access->kind == SIM_LOAD || !access_stores(access, &value))
		return;

	/* A store to a stack could otherwise land in a frame that has since been reused. */
	if (buffered && !locked && !coroutine_stack_holds(access->addr))
		store_later(own, access, value);
	else
		store_now(buffered ? *link_to(access->addr) : NULL, access, value);
}

/* What a buffer holds follows from its length and from its process's hash. */
u64 memory_hash(void)
{
	u64 hash = landed_hash;
	unsigned int id;

	for (id = 0; sim.model == SIM_TSO && id < sim.nr_processes; id++)
		hash = shim_mix(hash + 2 * buffers[id].n + buffers[id].held);
	return hash;
}

void memory_reset(void)
{
	unsigned int id;

	for (id = 0; id < sim.nr_processes; id++)
		memset(&buffers[id], 0, offsetof(struct buffer, stores));
	if (nr_cells)
		memset(buckets, 0, sizeof(buckets));
	free_cells = NULL;
	nr_cells = 0;
	landed_hash = 0;
}
