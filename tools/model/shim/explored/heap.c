// SPDX-License-Identifier: GPL-2.0-only
/*
 * The simulated heap. Each run gets the same addresses, and none is reused
 * within a run. A marked access to freed memory fails at once. A plain read of
 * it finds poison; a plain write to it, or just past a block, is found afterwards.
 */
#include <linux/cache.h>
#include <linux/percpu.h>
#include <linux/slab.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "internal.h"

#define HEAP_SIZE	(768UL << 20)
#define MAX_BLOCKS	(1U << 20)
#define POISON		0x6b
#define RED_ZONE	8

/* Past this much, fresh pages from the system are cheaper than clearing. */
#define CLEAR_LIMIT	(4UL << 20)

static struct block {
	char *start;
	size_t size;
	bool freed;
} *blocks;

static char *heap;
static size_t used;
static unsigned int nr_blocks;
unsigned int heap_nr_freed;

/* Addresses enter hashes, so ask for the same ones each time. Then the counts repeat too. */
void *map_or_die(size_t size)
{
	static unsigned long hint = 1UL << (BITS_PER_LONG > 32 ? 36 : 30);
	void *p = mmap((void *)hint, size, PROT_READ | PROT_WRITE,
		       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (p == MAP_FAILED) {
		perror("mmap");
		exit(2);
	}
	hint += size;
	return p;
}

void heap_reset(void)
{
	if (!heap) {
		heap = map_or_die(HEAP_SIZE);
		blocks = map_or_die(MAX_BLOCKS * sizeof(*blocks));
	}
	if (used > CLEAR_LIMIT)
		madvise(heap, used, MADV_DONTNEED);
	else
		memset(heap, 0, used);
	sim.work += min(used, CLEAR_LIMIT) / 256 + nr_blocks;
	used = 0;
	nr_blocks = 0;
	heap_nr_freed = 0;
}

bool heap_holds(const void *addr)
{
	return (uintptr_t)addr - (uintptr_t)heap < used;
}

static void *take(size_t size)
{
	char *p = heap + used;

	if (size > HEAP_SIZE || used + size + RED_ZONE > HEAP_SIZE)
		return NULL;
	used += ALIGN(size + RED_ZONE, SMP_CACHE_BYTES);
	/* Which address a process gets depends on the schedule. */
	remember(sim.current, used);
	return p;
}

void *sim_scratch(size_t size)
{
	void *p = take(size);

	if (!p)
		sim_fail("no room for %zu bytes of scratch", size);
	return p;
}

void *shim_alloc(size_t size)
{
	char *p = nr_blocks < MAX_BLOCKS ? take(size) : NULL;

	if (p) {
		blocks[nr_blocks++] = (struct block){ p, size };
		memset(p + size, POISON, RED_ZONE);
		races_check(p, size, true, false);
	}
	return p;
}

static struct block *block_at(const void *addr)
{
	unsigned int low = 0, high = nr_blocks;

	while (low < high) {
		unsigned int middle = (low + high) / 2;
		struct block *block = &blocks[middle];

		if ((const char *)addr < block->start)
			high = middle;
		else if ((const char *)addr >= block->start + block->size + RED_ZONE)
			low = middle + 1;
		else
			return block;
	}
	return NULL;
}

unsigned int nr_cpu_ids = 1;

/* Outside any process, and for a process with no CPU of its number, it is CPU 0. */
unsigned int shim_cpu(void)
{
	return cpu_possible(sim.current->id) ? sim.current->id : 0;
}

void *shim_alloc_percpu(size_t size)
{
	return shim_alloc(size * nr_cpu_ids);
}

unsigned long shim_percpu_offset(const void *p, unsigned int cpu)
{
	struct block *block = block_at(p);

	if (!block && p && !heap_holds(p))
		return cpu << SHIM_PERCPU_SHIFT;
	if (!block)
		sim_fail("%p is no per-CPU pointer", p);
	if (!cpu && sim.current->context.meter)
		sim.current->context.meter->passes++;
	return cpu * (block->size / nr_cpu_ids);
}

/* A huge block is poisoned only at its start, so that its pages stay untouched. */
static size_t poisoned(const struct block *block)
{
	return min_t(size_t, block->size, 4096);
}

void shim_free(const void *p)
{
	struct block *block = block_at(p);

	if (!p)
		return;
	if (!block || block->start != p || block->freed)
		sim_fail("freeing memory that is not allocated");
	/* An allocator does not hand out memory that its last owner's stores have yet to reach. */
	memory_drain(sim.current);
	races_check(p, block->size, true, false);
	block->freed = true;
	heap_nr_freed++;
	if (sim.nr_live)
		memset(block->start, POISON, poisoned(block));
}

void heap_check_access(const struct sim_access *access)
{
	struct block *block = block_at(access->addr);

	if (block && block->freed)
		sim_fail("use after free at %s", access->where);
}

static bool is_poison(const char *p, size_t size)
{
	return !size || (*p == POISON && !memcmp(p, p + 1, size - 1));
}

void heap_check(void)
{
	const struct block *block;

	for (block = blocks; block < blocks + nr_blocks; block++) {
		if (!is_poison(block->start + block->size, RED_ZONE))
			sim_fail("a write past the end of block %td", block - blocks);
		if (block->freed && !is_poison(block->start, poisoned(block)))
			sim_fail("a write after free to block %td", block - blocks);
	}
}

void sim_check_leaks(void)
{
	if (heap_nr_freed != nr_blocks)
		sim_fail("a leak of %u blocks", nr_blocks - heap_nr_freed);
}

void sim_name_address(const void *addr, char *name, size_t size)
{
	struct block *block = block_at(addr);

	if (block)
		snprintf(name, size, "b%td+%td", block - blocks, (const char *)addr - block->start);
	else
		snprintf(name, size, "@%04lx", (unsigned long)addr & 0xfff);
}
