// SPDX-License-Identifier: GPL-2.0-only
/*
 * The weak machines, on which loads can be stale and stores land out of order.
 *
 * Every store is kept. A process has a set of stores that it "sees", and may load
 * any store of a word that is no older than those. A store "carries" a set too.
 * Whoever loads it has "heard" of that set, and sees it after a read barrier. A
 * full barrier "lands" all that its process has stored or heard of, and sees all
 * that has landed. Whatever a store carries includes what had landed before it.
 *
 * On arm64 a store also lands as soon as a second process loads it, after the
 * stores that it carries and those that it overwrote. That is multi-copy atomicity.
 *
 * Accesses are made in program order. So no store passes an earlier load, and the
 * stores to one word are ordered as they were made. tools/model/litmus/run holds
 * both machines against herd7.
 */
#include <string.h>

#include "internal.h"

#define NR_BUCKETS	256

/* The words from nr_words on are zero. */
struct set {
	u64 words[WEAK_STORES / 64];
};

/*
 * @older:	the store that it overwrote; NULL if that is the word's first value
 * @next:	the latest store to another word of the bucket, if this is a latest one
 * @hash:	stands for all the rest
 */
struct store {
	struct store *older, *next;
	const void *addr;
	u64 value, overwritten, hash;
	unsigned int process;
	struct set carries;
};

/*
 * @stored:	what a write barrier would order
 * @fenced:	what the next store carries
 * @released:	the releases and read-modify-writes, which no acquire passes on arm64
 * @offered:	what a release at the last sim_offer() would have carried
 */
static struct cpu {
	struct set sees, heard, stored, fenced, released, offered;
	u64 hash, offered_hash;
} cpus[SIM_WEAK_PROCESSES];

static struct store stores[WEAK_STORES], *buckets[NR_BUCKETS];
static unsigned int nr_stores, nr_words;
static struct set landed;
static u64 stores_hash, landed_hash;

static bool has(const struct set *set, const struct store *store)
{
	return set->words[(store - stores) / 64] >> (store - stores) % 64 & 1;
}

static void add(struct set *set, const struct store *store)
{
	set->words[(store - stores) / 64] |= BIT_ULL((store - stores) % 64);
}

static void join(struct set *to, const struct set *from)
{
	for (unsigned int i = 0; i < nr_words; i++)
		to->words[i] |= from->words[i];
}

static void note(struct cpu *cpu, u64 hash)
{
	cpu->hash = shim_mix(cpu->hash + hash + 1);
}

static void land_all(const struct set *set);

static void land(struct store *store)
{
	if (!store || has(&landed, store))
		return;
	if (sim.model == SIM_ARM64) {
		land(store->older);
		land_all(&store->carries);
		join(&store->carries, &landed);
		store->hash = shim_mix(store->hash + landed_hash);
	}
	add(&landed, store);
	landed_hash += store->hash;
}

static void land_all(const struct set *set)
{
	for (unsigned int i = 0; i < nr_words; i++) {
		u64 left;

		while ((left = set->words[i] & ~landed.words[i]))
			land(&stores[64 * i + __builtin_ctzll(left)]);
	}
}

static void see_landed(struct cpu *cpu)
{
	join(&cpu->sees, &landed);
	join(&cpu->heard, &landed);
	note(cpu, landed_hash);
}

void weak_fence(const struct sim_process *p, int order)
{
	struct cpu *cpu = &cpus[p->id];

	if (order == __ATOMIC_ACQUIRE) {
		join(&cpu->sees, &cpu->heard);
	} else if (order == __ATOMIC_RELEASE) {
		join(&cpu->fenced, &cpu->stored);
	} else {
		land_all(&cpu->stored);
		land_all(&cpu->heard);
		see_landed(cpu);
	}
	races_fence(p, order);
}

static struct store **latest_at(const void *addr)
{
	struct store **link = &buckets[(uintptr_t)addr / 4 % NR_BUCKETS];

	while (*link && (*link)->addr != addr)
		link = &(*link)->next;
	return link;
}

/* Let the policy pick from @latest and the older stores that @cpu may still load. */
static struct store *pick(const struct cpu *cpu, struct store *latest, struct sim_access *access)
{
	struct store *store;
	unsigned int n = 1, back;

	for (store = latest; store && !has(&cpu->sees, store); store = store->older)
		n++;
	back = n > 1 ? n - 1 - sim.policy->drain(n, n - 1) : 0;
	access->stale = back;
	for (store = latest; back; back--, store = store->older)
		access->found = store->overwritten;
	return store;
}

/* On arm64, an acquire waits for the process's releases to land. */
static void await_releases(struct cpu *cpu)
{
	static const struct set none;

	if (!memcmp(&cpu->released, &none, nr_words * sizeof(u64)))
		return;
	land_all(&cpu->released);
	cpu->released = none;
	see_landed(cpu);
}

static void load(const struct sim_process *p, struct store *store, int order)
{
	struct cpu *cpu = &cpus[p->id];
	bool acquire = order == __ATOMIC_ACQUIRE;

	if (store && store->process != p->id) {
		if (sim.model == SIM_ARM64)
			land(store);
		add(&cpu->sees, store);
		add(&cpu->heard, store);
		join(&cpu->heard, &store->carries);
		if (acquire || order == __ATOMIC_CONSUME)
			join(&cpu->sees, &store->carries);
	}
	/* POWER's acquire is a load and a barrier. */
	if (acquire && sim.model != SIM_ARM64)
		join(&cpu->sees, &cpu->heard);
	note(cpu, store ? store->hash : 0);
}

static struct store *store(const struct sim_process *p, const struct sim_access *access,
			   struct store *older, u64 value)
{
	struct store **link = latest_at(access->addr), *new = &stores[nr_stores];
	struct cpu *cpu = &cpus[p->id];

	if (nr_stores == WEAK_STORES)
		sim_fail("a weak machine keeps at most %d stores", WEAK_STORES);
	nr_words = DIV_ROUND_UP(++nr_stores, 64);
	*new = (struct store){
		older, *link ? (*link)->next : NULL, access->addr, value,
		read_word(access->addr, access->size), .process = p->id, .carries = cpu->fenced,
	};
	*link = new;
	write_word(access->addr, access->size, value);

	if (access->order == __ATOMIC_RELEASE) {
		join(&cpu->stored, &cpu->heard);
		join(&new->carries, &cpu->stored);
	}
	if (older && access->kind != SIM_STORE)
		join(&new->carries, &older->carries);
	if (sim.model != SIM_ARM64) {
		join(&new->carries, &landed);
		note(cpu, landed_hash);
	}
	if (access->order == __ATOMIC_RELEASE || access->kind != SIM_STORE)
		add(&cpu->released, new);
	add(&cpu->stored, new);
	add(&cpu->sees, new);

	note(cpu, p->hash + p->id + (older ? older->hash : 0));
	new->hash = cpu->hash;
	stores_hash += new->hash;
	return new;
}

/*
 * Each word has a lock of its own, which orders the least. Taking it, the access and letting
 * it go are one step, so nobody finds it held, and its value can stay 0.
 */
static bool locked_access(const struct sim_process *p, struct sim_access *access)
{
	static u64 locks[NR_BUCKETS];
	const u64 *lock = &locks[(uintptr_t)access->addr / sizeof(u64) % NR_BUCKETS];
	struct sim_access unlock = { SIM_STORE, sizeof(u64), lock, .order = __ATOMIC_RELEASE };
	struct store *last = *latest_at(lock);

	load(p, last, __ATOMIC_ACQUIRE);
	races_load(p, last ? last - stores : -1, __ATOMIC_ACQUIRE);
	access->order = __ATOMIC_RELAXED;
	weak_access(p, access);
	return weak_access(p, &unlock);
}

/* Returns whether a full barrier must follow. Others can run before that. */
bool weak_access(const struct sim_process *p, struct sim_access *access)
{
	struct store *from = *latest_at(access->addr);
	u64 now = read_word(access->addr, access->size), value;
	int order = access->order;
	bool stores_too;

	if (order == SIM_LOCKED)
		return locked_access(p, access);
	/* A plain store has come since, after all of these: or else it is a race. */
	if (from && from->value != now)
		from = NULL;
	if (access->kind != SIM_STORE)
		access->found = now;
	if (order == __ATOMIC_ACQUIRE && sim.model == SIM_ARM64)
		await_releases(&cpus[p->id]);
	if (access->kind == SIM_LOAD)
		from = pick(&cpus[p->id], from, access);
	stores_too = access->kind != SIM_LOAD && access_stores(access, &value);

	/* A compare-and-swap that fails orders nothing. */
	if (access->kind != SIM_LOAD && !stores_too)
		order = __ATOMIC_RELAXED;
	if (order == __ATOMIC_SEQ_CST)
		weak_fence(p, order);
	if (access->kind != SIM_STORE) {
		load(p, from, order);
		races_load(p, from ? from - stores : -1, order);
	}
	races_check(access->addr, access->size, stores_too, true);
	if (stores_too)
		races_store(p, store(p, access, from, value) - stores,
			    from && access->kind != SIM_STORE ? from - stores : -1, order);
	return order == __ATOMIC_SEQ_CST;
}

void weak_offer(const struct sim_process *p)
{
	struct cpu *cpu = &cpus[p->id];

	join(&cpu->offered, &cpu->stored);
	join(&cpu->offered, &cpu->heard);
	cpu->offered_hash = cpu->hash;
}

void weak_take(const struct sim_process *p, const struct sim_process *from)
{
	struct cpu *cpu = &cpus[p->id];

	if (sim.model == SIM_ARM64)
		land_all(&cpus[from->id].offered);
	join(&cpu->heard, &cpus[from->id].offered);
	join(&cpu->heard, &landed);
	note(cpu, cpus[from->id].offered_hash + landed_hash);
}

/* Time passes: every store lands, and @p sees them all. */
void weak_settle(const struct sim_process *p)
{
	for (unsigned int i = 0; i < nr_stores; i++)
		land(&stores[i]);
	see_landed(&cpus[p->id]);
}

u64 weak_hash(void)
{
	u64 hash = stores_hash + shim_mix(landed_hash);

	for (unsigned int id = 0; id < sim.nr_processes; id++)
		hash = shim_mix(hash + cpus[id].hash);
	return hash;
}

void weak_reset(void)
{
	memset(cpus, 0, sizeof(cpus));
	memset(buckets, 0, sizeof(buckets));
	memset(&landed, 0, sizeof(landed));
	nr_stores = 0;
	nr_words = 0;
	stores_hash = 0;
	landed_hash = 0;
	races_reset();
}
