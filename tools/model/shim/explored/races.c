// SPDX-License-Identifier: GPL-2.0-only
/*
 * Data races, on the weak machines. Two accesses to a word of the heap race if
 * they are by different processes, one is plain, one is a store, and neither
 * happens before the other. Vector clocks follow that order, which only releases,
 * acquires, barriers and loaded pointers make: a lucky schedule does not.
 *
 * The compiler reports plain accesses, through the hooks of -fsanitize=thread.
 */
/* checkpatch: ignore AVOID_EXTERNS,COMPLEX_MACRO,MACRO_ARG_REUSE (the compiler's hooks) */
#include <string.h>

#include "internal.h"

/* The bytes of a word. Smaller accesses are not followed. */
#define GRAIN		4
#define NR_SHADOWS	(1U << 15)

struct clock {
	u16 of[SIM_WEAK_PROCESSES];
};

/* As in weak.c: what precedes the process, what it has heard of, and what a store will carry. */
static struct cpu {
	struct clock sees, heard, fenced;
} cpus[SIM_WEAK_PROCESSES];

static struct clock carries[WEAK_STORES];

/* When each process last used a word, by [marked][store]. It is empty unless @run is this one. */
static struct shadow {
	u32 run, word;
	struct clock last[2][2];
} shadows[NR_SHADOWS];

static u32 run, nr_shadows;

static void join(struct clock *to, const struct clock *from)
{
	for (unsigned int id = 0; id < SIM_WEAK_PROCESSES; id++)
		to->of[id] = max(to->of[id], from->of[id]);
}

static void release(const struct sim_process *p, struct clock *to)
{
	join(to, &cpus[p->id].sees);
	cpus[p->id].sees.of[p->id]++;
}

void races_fence(const struct sim_process *p, int order)
{
	struct cpu *cpu = &cpus[p->id];

	if (order != __ATOMIC_RELEASE)
		join(&cpu->sees, &cpu->heard);
	if (order != __ATOMIC_ACQUIRE)
		release(p, &cpu->fenced);
}

/* A store is named by its number, or is -1 for a word's first value. */
void races_load(const struct sim_process *p, int from, int order)
{
	struct cpu *cpu = &cpus[p->id];

	if (from >= 0)
		join(order == __ATOMIC_ACQUIRE || order == __ATOMIC_CONSUME ? &cpu->sees :
		     &cpu->heard, &carries[from]);
}

void races_store(const struct sim_process *p, int nr, int modified, int order)
{
	carries[nr] = cpus[p->id].fenced;
	if (modified >= 0)
		join(&carries[nr], &carries[modified]);
	if (order == __ATOMIC_RELEASE || order == __ATOMIC_SEQ_CST) {
		join(&carries[nr], &cpus[p->id].heard);
		release(p, &carries[nr]);
	}
}

static struct shadow *shadow_of(u32 word)
{
	struct shadow *shadow = &shadows[word % NR_SHADOWS];

	while (shadow->run == run && shadow->word != word)
		shadow = &shadows[(shadow - shadows + 1) % NR_SHADOWS];
	if (shadow->run == run)
		return shadow;
	if (++nr_shadows == NR_SHADOWS)
		sim_fail("races are followed in at most %u words", NR_SHADOWS);
	*shadow = (struct shadow){ run, word };
	return shadow;
}

static void check_after(const struct shadow *shadow, const void *addr, bool marked, bool store)
{
	const struct clock *last = &shadow->last[marked][store];
	const struct sim_process *p = sim.current;
	bool late = false;
	char name[32];

	for (unsigned int id = 0; id < SIM_WEAK_PROCESSES; id++)
		late |= last->of[id] > cpus[p->id].sees.of[id];
	if (likely(!late))
		return;
	sim_name_address(addr, name, sizeof(name));
	sim_fail("a data race: P%u uses %s at or after %s, unordered with another's %s %s", p->id,
		 name, p->context.next.where ?: "its start", marked ? "marked" : "plain",
		 store ? "store" : "load");
}

void races_check(const void *addr, size_t size, bool store, bool marked)
{
	const struct sim_process *p = sim.current;
	uintptr_t at = ALIGN((uintptr_t)addr, GRAIN);

	if (!heap_holds(addr) || !is_weak(p))
		return;
	for (; at + GRAIN <= (uintptr_t)addr + size; at += GRAIN) {
		struct shadow *shadow = shadow_of(at / GRAIN);

		check_after(shadow, addr, false, true);
		if (store)
			check_after(shadow, addr, false, false);
		if (!marked)
			check_after(shadow, addr, true, true);
		if (!marked && store)
			check_after(shadow, addr, true, false);
		shadow->last[marked][store].of[p->id] = cpus[p->id].sees.of[p->id];
	}
}

void races_reset(void)
{
	memset(cpus, 0, sizeof(cpus));
	for (unsigned int id = 0; id < SIM_WEAK_PROCESSES; id++)
		cpus[id].sees.of[id] = 1;
	run++;
	nr_shadows = 0;
}

#define HOOK(name, parameters, ...) \
	void __tsan_##name parameters; void __tsan_##name parameters { __VA_ARGS__; }
#define HOOKS(prefix, size)								\
	HOOK(prefix##read##size, (void *addr), races_check(addr, size, false, false))	\
	HOOK(prefix##write##size, (void *addr), races_check(addr, size, true, false))

HOOKS(, 1) HOOKS(, 2) HOOKS(, 4) HOOKS(, 8) HOOKS(, 16)
HOOKS(unaligned_, 2) HOOKS(unaligned_, 4) HOOKS(unaligned_, 8) HOOKS(unaligned_, 16)
HOOK(read_range, (void *addr, size_t size), races_check(addr, size, false, false))
HOOK(write_range, (void *addr, size_t size), races_check(addr, size, true, false))
HOOK(init, (void))
HOOK(func_entry, (void *caller))
HOOK(func_exit, (void))

/* The makefile sends calls of memcpy() and memset() here. */
void *races_memcpy(void *to, const void *from, size_t size)
{
	races_check(from, size, false, false);
	races_check(to, size, true, false);
	return memcpy(to, from, size);
}

void *races_memset(void *to, int byte, size_t size)
{
	races_check(to, size, true, false);
	return memset(to, byte, size);
}
