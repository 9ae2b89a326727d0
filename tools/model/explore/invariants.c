// SPDX-License-Identifier: GPL-2.0-only
/*
 * The six invariants of Documentation/correctness.rst, under the same numbers.
 *
 * The source has no assertions of its own. This file watches each marked access to a
 * counter, and reads memory plainly, which gives the latest stores on every machine.
 * A row of values stands here as one number, its digest. Digests add as rows do.
 */
#include <string.h>

#include "invariants.h"
#include "runner.h"

#define MAX_COUNTERS	4
#define MAX_BANKS	(HISTORY_PROCESSES + 1)
#define MAX_CHANGES	64

#define assert_invariant(nr, holds, what) do {			\
	if (!(holds))						\
		sim_fail("invariant %d is broken: %s", nr, what);	\
} while (0)

/* What readers of a bank were sent to after @op, which had read @epoch. The first is zeros. */
struct state {
	u64 digest, epoch;
	const struct op *op;
};

/* @counted: a count has moved since the last state began. */
struct bank {
	const struct snapshot_bank *at;
	u64 entered;
	bool counted;
	unsigned int n;
	struct state states[MAX_CHANGES];
};

/* A collect that held. If it won a round, it was in @buffer. It is @used if a scan got it. */
struct result {
	u64 epoch, digest;
	const u64 *buffer;
	bool used;
};

/* @unwanted: no scan is left that could want this epoch or an earlier one. */
static struct counter {
	const struct percpu_snapshot *ps;
	unsigned int width, nr_banks, nr_results;
	u64 epoch, unwanted;
	struct bank banks[MAX_BANKS];
	struct result results[HISTORY_OPS];
} counters[MAX_COUNTERS], *end;

/*
 * What an operation has done.
 *
 * @first, @last:	the values of the epoch word that it has read
 * @started:		the last epoch that it started
 * @changed:		it has changed what readers see
 * @answer:		what it was lent, or else what it returned
 */
static struct deeds {
	struct counter *counter;
	u64 first, last, started;
	bool changed;
	unsigned int collects;
	const struct snapshot_seat *seat;
	const struct result *answer;
} deeds[HISTORY_OPS], stray;

static unsigned int nr_deeds;

static u64 weigh(size_t field, u64 value)
{
	return (shim_mix(field + 1) | 1) * value;
}

static u64 digest_of(const struct counter *c, const u64 *values, size_t stride)
{
	u64 digest = 0;

	for (size_t i = 0; i < c->width; i++)
		digest += weigh(i, values[stride * i]);
	return digest;
}

static const u64 *live_copy(const struct snapshot_bank *bank)
{
	return bank->cells + ((bank->begun ^ bank->done) & 1);
}

/* The last state that updates of earlier epochs than @epoch made. */
static unsigned int last_before(const struct bank *bank, u64 epoch)
{
	unsigned int i = bank->n - 1;

	while (i && bank->states[i].epoch >= epoch)
		i--;
	return i;
}

static void bank_stored(struct counter *c, struct bank *bank, const void *addr, struct deeds *did,
			const struct op *op)
{
	u64 digest = digest_of(c, live_copy(bank->at), 2), epoch = did->last;
	u64 entered = bank->at->epoch;

	assert_invariant(1, bank->entered <= entered && entered <= c->epoch,
			 "a bank's epoch goes back, or runs ahead");
	bank->entered = entered;
	bank->counted |= addr == &bank->at->begun || addr == &bank->at->done;
	if (digest == bank->states[bank->n - 1].digest)
		return;

	assert_invariant(2, !op || !did->changed, "readers can see part of an update");
	assert_invariant(2, bank->counted, "the readers' copy changes, and no count has moved");
	did->changed = true;
	bank->counted = false;
	if (bank->n == MAX_CHANGES)
		sim_fail("a bank is followed through at most %d updates", MAX_CHANGES);
	bank->states[bank->n++] = (struct state){ digest, epoch, op };

	assert_invariant(3, entered == epoch, "a bank changes before it enters the update's epoch");
	if (epoch > c->unwanted)
		assert_invariant(3, digest_of(c, bank->at->cells + 2 * c->width, 1) ==
				    bank->states[last_before(bank, epoch)].digest,
				 "a bank has lost what it held when the epoch began");
}

static struct result *add_result(struct counter *c, u64 epoch, const u64 *values, const u64 *buffer)
{
	for (unsigned int i = 0; i < c->nr_results; i++)
		assert_invariant(5, c->results[i].epoch != epoch, "an epoch has two results");
	c->results[c->nr_results] = (struct result){ epoch, digest_of(c, values, 1), buffer };
	return &c->results[c->nr_results++];
}

static void epoch_used(struct counter *c, const struct sim_access *access, struct deeds *did)
{
	const u64 state = SNAPSHOT_EPOCH_SHARED | SNAPSHOT_EPOCH_WON;
	u64 now = c->ps->epoch.counter;

	if (did->counter != c)
		did->first = access->found;
	did->counter = c;
	did->last = access->found;
	if (access->kind == SIM_LOAD || now == c->epoch)
		return;

	assert_invariant(1, now > c->epoch, "the epoch goes back");
	if (now & SNAPSHOT_EPOCH_WON) {
		assert_invariant(5, did->seat && (c->epoch & state) == SNAPSHOT_EPOCH_SHARED,
				 "an epoch is won that nobody shares, or has been won already");
		add_result(c, c->epoch, did->seat->buffer, did->seat->buffer);
	}
	c->epoch = now;
	did->started = now;
	if (c->width > SNAPSHOT_FEW_FIELDS && !c->ps->scans.counter)
		c->unwanted = now;
}

static void answer(struct deeds *did, struct result *result)
{
	assert_invariant(5, result->epoch > did->first, "a scan gets an epoch older than itself");
	did->answer = result;
	result->used = true;
}

/* A ticket is odd, and a buffer's address has two bits to spare. */
static void seat_stored(const struct sim_access *access, struct deeds *did)
{
	bool collects = did->seat && access->addr == &did->seat->collected;
	bool lends = access->kind == SIM_CMPXCHG && access->found == access->expected &&
		     access->found & 1;

	if (access->kind == SIM_XCHG && access->size == sizeof(u64) && access->value & 1)
		did->seat = container_of(access->addr, struct snapshot_seat, inbox);
	if (collects)
		assert_invariant(5, ++did->collects <= 2, "a ticket takes a third collect");

	for (struct deeds *its = deeds; (collects || lends) && its < deeds + history.n; its++) {
		struct result *result;

		if (!its->seat || history.ops[its - deeds].done)
			continue;
		if (collects)
			assert_invariant(6, (its->seat->inbox.counter & ~3ULL) !=
					    (uintptr_t)did->seat->buffer,
					 "a buffer is filled while it is lent");
		if (!lends || its->answer || access->addr != &its->seat->inbox)
			continue;
		result = its->counter->results + its->counter->nr_results;
		do {
			assert_invariant(5, result-- > its->counter->results,
					 "a buffer is lent that has not won");
		} while ((uintptr_t)result->buffer != access->value);
		answer(its, result);
	}
}

static void add_bank(struct counter *c, const struct snapshot_bank *at)
{
	struct bank *bank = &c->banks[c->nr_banks++];

	memset(bank, 0, offsetof(struct bank, states[1]));
	bank->at = at;
	bank->n = 1;
}

static void add_cpus(struct counter *c, struct snapshot_bank __percpu *banks)
{
	for (unsigned int cpu = 0; banks && cpu < nr_cpu_ids; cpu++)
		add_bank(c, per_cpu_ptr(banks, cpu));
}

static void watch(const struct sim_process *p, const struct sim_access *access)
{
	const struct op *op = p->context.meter ? container_of(p->context.meter, struct op, meter) :
						 NULL;
	struct deeds *did = op ? &deeds[op - history.ops] : &stray;
	const void *addr = access->addr;

	nr_deeds = history.n;
	/* The latest comes first, as a counter may be made again where another was. */
	for (struct counter *c = end; c-- > counters;) {
		if (addr == &c->ps->epoch)
			return epoch_used(c, access, did);
		if (access->kind == SIM_LOAD)
			continue;
		if (addr == &c->ps->banks)
			return add_cpus(c, c->ps->banks);
		if (addr == &c->ps->scans) {
			if (c->width > SNAPSHOT_FEW_FIELDS && !c->ps->scans.counter)
				c->unwanted = c->epoch;
			return;
		}
		for (struct bank *bank = c->banks; bank < c->banks + c->nr_banks; bank++) {
			if ((uintptr_t)addr - (uintptr_t)bank->at < snapshot_bank_size(c->width))
				return bank_stored(c, bank, addr, did, op);
		}
	}
	if (op && access->kind != SIM_LOAD)
		seat_stored(access, did);
}

void invariants_watch(const struct percpu_snapshot *ps, struct snapshot_bank __percpu *banks)
{
	if (job->scenario.flags & EXPLORE_NO_HISTORY)
		return;
	if (!sim.watch) {
		sim.watch = watch;
		end = counters;
		memset(deeds, 0, nr_deeds * sizeof(*deeds));
		nr_deeds = 0;
	}
	if (end == counters + MAX_COUNTERS)
		sim_fail("at most %d counters are watched", MAX_COUNTERS);

	memset(end, 0, offsetof(struct counter, banks));
	end->ps = ps;
	end->width = ps->nr_fields;
	end->epoch = ps->epoch.counter;
	end->unwanted = end->width > SNAPSHOT_FEW_FIELDS ? end->epoch : 0;
	if (ps->kind == PERCPU_SNAPSHOT_LAZY)
		add_bank(end, &ps->lazy->bank);
	add_cpus(end++, banks);
}

void invariants_summed(const struct op *op, const u64 *totals)
{
	struct deeds *did = &deeds[op - history.ops];

	/* A reset that yields does not touch the epoch. */
	if (!sim.watch || !did->counter)
		return;
	if (!did->seat)
		answer(did, add_result(did->counter, did->started, totals, NULL));
	assert_invariant(6, did->answer &&
			 did->answer->digest == digest_of(did->counter, totals, 1),
			 "a scan returns what it was not lent");
}

/* Whether the collect of @result must hold @update. */
static bool is_due(const struct counter *c, const struct result *result, const struct op *update)
{
	for (unsigned int i = 0; update && i < history.n; i++) {
		const struct op *later = &history.ops[i];
		const struct deeds *its = &deeds[i];
		bool earlier_epoch = its->changed && its->last < result->epoch &&
				     later->process != update->process;

		if (its->counter == c && (earlier_epoch || its->answer == result) &&
		    op_precedes(update, later))
			return true;
	}
	return false;
}

static bool explain(const struct counter *c, u64 after, const unsigned int *least);

/* Try each state of the banks from @b on, to make up what is @left of @result. */
static bool cut(const struct counter *c, const struct result *result, unsigned int b, u64 left,
		unsigned int *chosen)
{
	const struct bank *bank = &c->banks[b];
	unsigned int least;

	if (b == c->nr_banks)
		return !left && explain(c, result->epoch, chosen);
	for (least = chosen[b]; chosen[b] <= last_before(bank, result->epoch); chosen[b]++) {
		if (cut(c, result, b + 1, left - bank->states[chosen[b]].digest, chosen))
			return true;
	}
	chosen[b] = least;
	return false;
}

/* Whether the results of the epochs @after one are cuts, given that one's states at @least. */
static bool explain(const struct counter *c, u64 after, const unsigned int *least)
{
	const struct result *next = NULL, *result;
	unsigned int chosen[MAX_BANKS];

	for (result = c->results; result < c->results + c->nr_results; result++) {
		if (result->used && result->epoch > after && (!next || result->epoch < next->epoch))
			next = result;
	}
	for (unsigned int b = 0; next && b < c->nr_banks; b++) {
		chosen[b] = c->banks[b].n - 1;
		while (chosen[b] > least[b] && !is_due(c, next, c->banks[b].states[chosen[b]].op))
			chosen[b]--;
	}
	return !next || cut(c, next, 0, next->digest, chosen);
}

void invariants_check(void)
{
	static const unsigned int zeros[MAX_BANKS];

	for (const struct counter *c = counters; sim.watch && c < end; c++)
		assert_invariant(4, explain(c, 0, zeros), "the results are not rising cuts");
}
