/* SPDX-License-Identifier: GPL-2.0-only */
/* What the simulator's files share. */
#ifndef _SHIM_INTERNAL_H
#define _SHIM_INTERNAL_H

#include "sim.h"

/* coroutine.c */
void coroutine_start(unsigned int id, void (*entry)(void));
void coroutine_switch(unsigned int from, unsigned int to);
bool coroutine_stack_holds(const void *addr);

/* memory.c */
void memory_reset(void);
void memory_access(struct sim_process *p, struct sim_access *access);
bool memory_buffered(const struct sim_process *p);
void memory_drain(struct sim_process *p);
void memory_drain_all(void);
u64 memory_hash(void);

/* weak.c */
#define WEAK_STORES	4096

void weak_reset(void);
bool weak_access(const struct sim_process *p, struct sim_access *access);
void weak_fence(const struct sim_process *p, int order);
void weak_offer(const struct sim_process *p);
void weak_take(const struct sim_process *p, const struct sim_process *from);
void weak_settle(const struct sim_process *p);
u64 weak_hash(void);

/* races.c */
void races_reset(void);
void races_fence(const struct sim_process *p, int order);
void races_load(const struct sim_process *p, int from, int order);
void races_store(const struct sim_process *p, int nr, int modified, int order);
void races_check(const void *addr, size_t size, bool store, bool marked);
void *races_memcpy(void *to, const void *from, size_t size);
void *races_memset(void *to, int byte, size_t size);

/* heap.c */
extern unsigned int heap_nr_freed;

void *map_or_die(size_t size);
void heap_reset(void);
bool heap_holds(const void *addr);
void heap_check_access(const struct sim_access *access);
void heap_check(void);

static inline bool is_outside(const struct sim_process *p)
{
	return p->id == SIM_MAX_PROCESSES;
}

/* What runs outside the processes is ordered with all that they do. */
static inline bool is_weak(const struct sim_process *p)
{
	return sim_is_weak() && !is_outside(p);
}

static inline u64 read_word(const void *addr, unsigned int size)
{
	if (size == 8)
		return *(const u64 *)addr;
	if (size == 4)
		return *(const u32 *)addr;
	return size == 2 ? *(const u16 *)addr : *(const u8 *)addr;
}

static inline void write_word(const void *addr, unsigned int size, u64 value)
{
	if (size == 8)
		*(u64 *)addr = value;
	else if (size == 4)
		*(u32 *)addr = value;
	else if (size == 2)
		*(u16 *)addr = value;
	else
		*(u8 *)addr = value;
}

/* Whether @access, which has found its word's value, stores; and if so, what. */
static inline bool access_stores(const struct sim_access *access, u64 *value)
{
	u64 mask = ~0ULL >> (64 - 8 * access->size);

	*value = access->value;
	if (access->kind == SIM_ADD)
		*value += access->found;
	else if (access->kind == SIM_OR)
		*value |= access->found;
	else if (access->kind == SIM_AND)
		*value &= access->found;
	*value &= mask;

	if (access->kind == SIM_CMPXCHG || access->kind == SIM_CMPXCHG_LOCAL)
		return access->found == (access->expected & mask);
	return true;
}

static inline void remember(struct sim_process *p, u64 value)
{
	p->hash = shim_mix(p->hash + value + 1);
}

#endif /* _SHIM_INTERNAL_H */
