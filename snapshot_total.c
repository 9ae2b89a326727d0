// SPDX-License-Identifier: GPL-2.0-only
/*
 * One number that many CPUs add to, and whose sum is of one instant. This is the
 * single-scanner algorithm of Riany, Shavit and Touitou, "Towards a Practical Snapshot
 * Algorithm". There the epoch is curr_seq, a CPU's count high, and its saved count low.
 *
 * The number is a shared count, plus a small count in each CPU's slot. Adding those up
 * while they change can give a total that never was. The cure is one trick:
 *
 *   A sum starts by moving the counter's epoch on. That is its instant. Each add compares
 *   that epoch with its slot's, and the first to find a new one saves the slot's count
 *   before it changes it. The sum takes the saved count of a slot that is in its epoch,
 *   and the live count of one that is not.
 *
 * An add that read the old epoch overlaps the sum, which may hold it or not. But all that
 * came before that add also came before the sum, so no add is held without its causes.
 *
 * Sums take turns under the counter's lock, so one saved count is enough. A *fold* moves a
 * slot's count into the shared one, and takes the same lock, so no sum sees half of one.
 *
 * A word that opens a barrier's comment, such as "handoff", names the pair that it is in.
 */
#include <linux/cpuhotplug.h>
#include <linux/debugobjects.h>
#include <linux/export.h>
#include <linux/jiffies.h>
#include <linux/percpu_spread.h>
#include <linux/percpu_total.h>
#include <linux/snapshot/compat.h>

/*
 * On x86 and arm64, a store that a second CPU has seen has been seen by all. Elsewhere,
 * as on POWER, it can reach some CPUs before others, and a sum must work harder.
 */
#define MULTI_COPY_ATOMIC	(IS_ENABLED(CONFIG_X86) || IS_ENABLED(CONFIG_ARM64))

/*
 * A CPU's part of a counter. Only that CPU writes its counts, unless it is dead or the
 * counter is at rest.
 *
 * @count:	what it has added since it last folded; less than the batch, either way
 * @epoch:	the last epoch that it has added in
 * @saved:	@count as it stood when that epoch began
 * @adds:	unless MULTI_COPY_ATOMIC, counts its adds, so that a sum notices late ones
 */
struct slot {
	s32 count;
	u32 epoch;
	s32 saved;
	u32 adds;
};

/*
 * A counter's @state is one of these:
 *
 *	spread:	| the per-CPU address of its slots        | DECIDING |   0   |
 *	quiet:	| the last CPU to add | since | changes   |    0     | QUIET |
 *
 * A quiet counter is contended if the CPU that adds changes MAX_CHANGES times within
 * WINDOW jiffies of @since. Adds update those fields with cmpxchg(), so one that is late
 * cannot overwrite the address. Spreading is for good. DECIDING is set while a limited add
 * sums, and sends other limited adds to the lock.
 */
#define QUIET		BIT(0)
#define DECIDING	BIT(1)
#define CHANGES_SHIFT	2
#define MAX_CHANGES	255UL
#define SINCE_SHIFT	10
#define SINCE_MASK	1023UL
#define CPU_SHIFT	20
#define WINDOW		DIV_ROUND_UP(HZ, 50)

static struct slot __percpu *slots_of(unsigned long state)
{
	return (struct slot __percpu *)(state & ~DECIDING);
}

/*
 * The CPUs whose slots may hold something: each from before it runs until it has been
 * folded. Early in boot, that is the one online.
 */
static struct cpumask cpus_up;
static const struct cpumask *cpus_to_sum __read_mostly = cpu_online_mask;

/*
 * These two bound what all slots can hold, and so they never shrink. When a CPU leaves,
 * the others keep the counts that the larger batch allowed them.
 */
static unsigned int most_cpus __read_mostly = 1;
int percpu_total_batch __read_mostly = 32;
EXPORT_SYMBOL(percpu_total_batch);

/* Its lock guards the list and the union it is in. On PREEMPT_RT it leaves interrupts on. */
static struct percpu_spreader spreader;
static LIST_HEAD(spread_counters);

/*
 * Adds. Whoever waits for the number to reach zero may free the counter as soon as an
 * add can be seen. So an add touches nothing after that, except with the lock held.
 */

/* If another CPU added last, count that. A counter asks to spread at most once in a window. */
static void note_change(struct percpu_total *t, unsigned long state)
{
	unsigned long changes = state >> CHANGES_SHIFT & MAX_CHANGES;
	unsigned long since = state >> SINCE_SHIFT & SINCE_MASK, now = jiffies;
	unsigned long cpu = raw_smp_processor_id(), new;

	if (((now - since) & SINCE_MASK) > WINDOW) {
		since = now & SINCE_MASK;
		changes = 0;
	}
	if (state >> CPU_SHIFT == cpu || changes++ == MAX_CHANGES)
		return;
	new = cpu << CPU_SHIFT | since << SINCE_SHIFT | changes << CHANGES_SHIFT | QUIET;
	if (cmpxchg_relaxed(&t->state, state, new) == state && changes == MAX_CHANGES)
		percpu_spread_ask(&spreader, t);
	/* last-add: all this is done before the add is seen. Pairs with percpu_spread_cancel(). */
	smp_mb__before_atomic();
}

/* If the counter spreads meanwhile, no matter: sums go on reading the shared count. */
static __always_inline void add_quietly(struct percpu_total *t, s64 amount)
{
	atomic64_add(amount, &t->shared);
	/*
	 * handoff: this add is out before the CPU's next, which may go to its slot,
	 * reads the epoch. Pairs with the barrier in sum_spread().
	 */
	smp_mb__after_atomic();
}

static __always_inline bool within(s64 count, s64 batch)
{
	return count < batch && count + batch > 0;
}

/* Add to this CPU's slot, unless that would reach the batch. Interrupts are off. */
static __always_inline bool add_to_slot(struct percpu_total *t, struct slot *mine, s64 amount,
					s64 batch)
{
	s32 count = READ_ONCE(mine->count);
	u32 epoch = READ_ONCE(t->epoch);

	if (!within(count + amount, batch))
		return false;
	if (unlikely(READ_ONCE(mine->epoch) != epoch)) {
		WRITE_ONCE(mine->saved, count);
		/* saved: the count is saved before this says so. Pairs with count_at(). */
		smp_store_release(&mine->epoch, epoch);
		/* saved: this says so before the count changes. Pairs with count_at(). */
		smp_wmb();
	}
	if (!MULTI_COPY_ATOMIC) {
		/* passes: who sees this sees the add's causes. Pairs with adds_begun(). */
		smp_store_release(&mine->adds, READ_ONCE(mine->adds) + 1);
		/* passes: who sees the new count sees that. Pairs with adds_begun(). */
		smp_wmb();
	}
	WRITE_ONCE(mine->count, count + amount);
	return true;
}

/*
 * Move a slot's count, and @amount, to the shared count. The caller has the lock. With its
 * @count and @saved both 0, a slot is right in any epoch, so sums need not visit it.
 */
static __always_inline void fold(struct percpu_total *t, struct slot *slot, s64 amount)
{
	atomic64_add(READ_ONCE(slot->count) + amount, &t->shared);
	*slot = (struct slot){ .epoch = t->epoch };
}

/* The add that can do everything. add() only makes its two usual cases quicker. */
static noinline void add_slowly(struct percpu_total *t, s64 amount, s64 batch)
{
	unsigned long flags, state = READ_ONCE(t->state);
	struct slot *mine;

	if (state & QUIET) {
		note_change(t, state);
		return add_quietly(t, amount);
	}
	local_irq_save(flags);
	mine = this_cpu_ptr(slots_of(state));
	if (!add_to_slot(t, mine, amount, batch)) {
		raw_spin_lock(&t->lock);
		fold(t, mine, amount);
		raw_spin_unlock(&t->lock);
	}
	local_irq_restore(flags);
}

/*
 * Each add starts here. The usual add to a slot leaves interrupts on. If an interrupt comes,
 * either the cmpxchg fails, or the add lands in a later epoch than it read, which does no harm.
 * Moving to another CPU would: that one's slot may be in an earlier epoch.
 */
static __always_inline void add(struct percpu_total *t, s64 amount, s64 batch)
{
	unsigned long state;

	/*
	 * handoff: whichever load told this CPU of another's add comes before the loads of the
	 * state and the epoch, even if only a dependency follows it. So those are no older than
	 * that add's were. Pairs with the barrier in sum_spread().
	 */
	smp_rmb();
	state = READ_ONCE(t->state);
	if (MULTI_COPY_ATOMIC && likely(!(state & (QUIET | DECIDING)))) {
		struct slot __percpu *mine = (struct slot __percpu *)state;
		bool done = false;

		preempt_disable();
		if (likely(__this_cpu_read(mine->epoch) == READ_ONCE(t->epoch))) {
			s32 old = this_cpu_read(mine->count);
			s64 new = old + amount;

			done = within(new, batch) && this_cpu_try_cmpxchg(mine->count, &old, new);
		}
		preempt_enable();
		if (likely(done))
			return;
	} else if (state & QUIET && likely(state >> CPU_SHIFT == raw_smp_processor_id())) {
		return add_quietly(t, amount);
	}
	add_slowly(t, amount, batch);
}

/**
 * percpu_total_add() - percpu_total_add_batch(), with the default batch
 * @t: the counter
 * @amount: what to add; it may be negative
 */
void percpu_total_add(struct percpu_total *t, s64 amount)
{
	add(t, amount, percpu_total_batch);
}
EXPORT_SYMBOL(percpu_total_add);

/**
 * percpu_total_add_batch() - add to the number
 * @t: the counter
 * @amount: what to add; it may be negative
 * @batch: this CPU keeps less than this to itself, in either direction
 *
 * It waits, for the counter's lock, only if this CPU's part reaches @batch.
 *
 * Context: Any but NMI.
 */
void percpu_total_add_batch(struct percpu_total *t, s64 amount, s32 batch)
{
	add(t, amount, batch);
}
EXPORT_SYMBOL(percpu_total_add_batch);

/**
 * percpu_total_sync() - move this CPU's part to the shared count
 * @t: the counter
 *
 * Call it on each CPU after changing to a smaller batch.
 *
 * Context: Any but NMI.
 */
void percpu_total_sync(struct percpu_total *t)
{
	if (percpu_total_is_spread(t))
		add_slowly(t, 0, 0);
}
EXPORT_SYMBOL(percpu_total_sync);

/* Sums. The first three of these functions are called with the lock held. */

/*
 * A figure that rises whenever this sum learns of an add from before its epoch. It stops
 * rising: a slot that is in the epoch counts as more than any @adds, whatever it adds later.
 */
static u64 adds_begun(struct slot __percpu *slots, u32 now)
{
	u64 adds = 0;
	u32 cpu;

	for_each_cpu(cpu, cpus_to_sum) {
		struct slot *slot = per_cpu_ptr(slots, cpu);

		adds += READ_ONCE(slot->epoch) == now ? BIT_ULL(33) : READ_ONCE(slot->adds);
	}
	/* passes: the counts are read after this. Pairs with the release in add_to_slot(). */
	smp_rmb();
	return adds;
}

/* A slot's count when the epoch @now began. */
static __always_inline s32 count_at(struct slot *slot, u32 now)
{
	/* saved, passes: later loads show if this is too new. Pairs with add_to_slot(). */
	s32 count = smp_load_acquire(&slot->count);
	/* saved: see what was saved for this epoch. Pairs with add_to_slot(). */
	u32 epoch = smp_load_acquire(&slot->epoch);

	/*
	 * Epochs wrap. A CPU that has not added for 2^32 sums would seem to the next sum to be
	 * in its epoch, with a stale saved count. So age its slot, unless it adds just now.
	 */
	if (unlikely(epoch - now == 1))
		cmpxchg_relaxed(&slot->epoch, epoch, now - 1);
	return epoch == now ? READ_ONCE(slot->saved) : count;
}

/*
 * Start an epoch, and add up. Where stores reach CPUs at different times, an add can show
 * here before its cause does. A full barrier in each add would prevent that. Instead the
 * sum reads again, until no add has come to light between the pass before and the one after.
 */
static __always_inline s64 sum_spread(struct percpu_total *t)
{
	struct slot __percpu *slots = slots_of(READ_ONCE(t->state));
	u32 now = t->epoch + 1, cpu;
	u64 total, adds;

	WRITE_ONCE(t->epoch, now);
	/*
	 * handoff: the epoch is out before any count is read. So an add sees it, or this
	 * sum sees all that came before that add. Pairs with the barrier in add().
	 */
	smp_mb();
	do {
		adds = MULTI_COPY_ATOMIC ? 0 : adds_begun(slots, now);
		total = atomic64_read(&t->shared);
		for_each_cpu(cpu, cpus_to_sum)
			total += count_at(per_cpu_ptr(slots, cpu), now);
	} while (!MULTI_COPY_ATOMIC && adds != adds_begun(slots, now));
	return total;
}

static noinline s64 lock_and_sum(struct percpu_total *t)
{
	unsigned long flags;
	s64 total;

	raw_spin_lock_irqsave(&t->lock, flags);
	total = sum_spread(t);
	raw_spin_unlock_irqrestore(&t->lock, flags);
	return total;
}

/**
 * __percpu_total_sum() - get the number as it stood at one instant
 * @t: the counter
 *
 * The sum holds each add that happened before the call. If it holds an add, it holds all
 * that happened before that one, on any CPU. Of any two sums, one holds all that the other
 * does. Unless @t is quiet, it takes the lock and visits each CPU that is online.
 *
 * Context: Any but NMI.
 * Return: the number.
 */
s64 __percpu_total_sum(struct percpu_total *t)
{
	s64 count;

	/* handoff: as in add(), so that this holds an add that it was told of. */
	smp_rmb();
	if (percpu_total_is_spread(t))
		return lock_and_sum(t);
	count = atomic64_read(&t->shared);
	/*
	 * still-quiet: if it has not spread by now, that count was all there is, and any sum
	 * after spreading holds it too. Pairs with the barrier in sum_spread().
	 */
	smp_mb();
	return percpu_total_is_spread(t) ? lock_and_sum(t) : count;
}
EXPORT_SYMBOL(__percpu_total_sum);

/**
 * __percpu_total_compare() - compare the number with another, and sum only if they are close
 * @t: the counter
 * @rhs: the other number
 * @batch: the largest batch that adds to @t use
 *
 * Context: Any but NMI.
 * Return: -1, 0 or 1, as the counter is below, at or above @rhs.
 */
int __percpu_total_compare(struct percpu_total *t, s64 rhs, s32 batch)
{
	s64 count = percpu_total_read(t), slack = (s64)batch * READ_ONCE(most_cpus);

	if (count - slack <= rhs && rhs <= count + slack)
		count = percpu_total_sum(t);
	return count < rhs ? -1 : count > rhs;
}
EXPORT_SYMBOL(__percpu_total_compare);

/*
 * Limited adds. One that is far from the limit goes to its slot, since the limit holds
 * even if every slot is full. One that is near it must sum, and then add, with no other
 * add slipping in between. But another may have found the limit far, and not have added
 * yet. So each says here which counter it is about to add to, and the one that is near
 * sets DECIDING, which turns new ones away, and waits for those that are under way.
 *
 * This is not in the slot, as it is cleared after the add, when the slot may be gone.
 */
static DEFINE_PER_CPU(struct percpu_total *, adding_to);

static __always_inline bool fits(s64 total, s64 limit, s64 amount)
{
	return amount > 0 ? total <= limit : total >= limit;
}

/*
 * The most that all slots can hold, with the sign of @amount. The default batch may have
 * grown since the caller read it. This bound holds for as long as interrupts stay off.
 */
static __always_inline s64 slack_towards(s64 amount, s32 batch)
{
	s64 cpus = READ_ONCE(most_cpus), slack = max_t(s64, batch, 2 * cpus) * cpus;

	return amount > 0 ? slack : -slack;
}

static __always_inline bool add_if_far(struct percpu_total *t, s64 limit, s64 amount, s32 batch)
{
	struct percpu_total **mine = this_cpu_ptr(&adding_to);
	unsigned long state;
	bool done = false;

	/* deciding: see DECIDING, or be seen by who set it. Pairs with add_under_lock(). */
	smp_store_mb(*mine, t);
	/* deciding: see what the last decider added. Pairs with add_under_lock(). */
	state = smp_load_acquire(&t->state);
	if (likely(!(state & (QUIET | DECIDING)))) {
		/*
		 * room: the count is read before the epoch. So a sum that holds this add
		 * holds a late quiet subtraction that made room. Pairs with sum_spread().
		 */
		s64 count = atomic64_read_acquire(&t->shared);

		done = fits(count + slack_towards(amount, batch), limit, amount) &&
		       add_to_slot(t, this_cpu_ptr(slots_of(state)), amount, batch);
	}
	/* deciding: a decider that sees this sees the add. Pairs with add_under_lock(). */
	smp_store_release(mine, NULL);
	return done;
}

/* A limited add that is too large for a slot, may be near the limit, or is to a quiet counter. */
static noinline bool add_under_lock(struct percpu_total *t, s64 limit, s64 amount, s32 batch)
{
	unsigned long state = READ_ONCE(t->state);
	s64 total, slack;
	unsigned int cpu;
	bool fit;

	if (state & QUIET)
		note_change(t, state);

	raw_spin_lock(&t->lock);
	state = READ_ONCE(t->state);
	total = atomic64_read(&t->shared) + amount;
	slack = state & QUIET ? 0 : slack_towards(amount, batch);
	fit = fits(total + slack, limit, amount);
	/* If it would fit with every slot at one end and not at the other, a sum must decide. */
	if (!fit && fits(total - slack, limit, amount)) {
		/* An add may get the slots' address from this store. As in take_memory(). */
		smp_store_release(&t->state, state | DECIDING);
		/* deciding: an add sees that flag, or is seen below. Pairs with add_if_far(). */
		smp_mb();
		for_each_cpu(cpu, cpus_to_sum) {
			/* The sum's barrier follows, so the sum holds that CPU's add. */
			while (READ_ONCE(*per_cpu_ptr(&adding_to, cpu)) == t)
				cpu_relax();
		}
		fit = fits(sum_spread(t) + amount, limit, amount);
	}
	if (fit && state & QUIET)
		add_quietly(t, amount);
	else if (fit)
		fold(t, this_cpu_ptr(slots_of(state)), amount);
	if (READ_ONCE(t->state) & DECIDING)
		/* deciding: the next add sees the new count. Pairs with add_if_far(). */
		smp_store_release(&t->state, state);
	raw_spin_unlock(&t->lock);
	return fit;
}

/**
 * __percpu_total_limited_add() - add, unless the number would pass a limit
 * @t: the counter
 * @limit: the most that the number may be, or the least if @amount is negative
 * @amount: what to add; 0 always fits
 * @batch: as for percpu_total_add_batch(); no other add to @t may use a larger one
 *
 * Among limited adds, and plain adds away from the limit, the number never passes the limit.
 * An add is refused only if it did not fit at some instant of the call, and then changes
 * nothing. It can wait while @t is quiet, or while it or another is near its limit. The
 * number and @amount must be far from the ends of an s64.
 *
 * Context: Any but NMI.
 * Return: whether @amount was added.
 */
bool __percpu_total_limited_add(struct percpu_total *t, s64 limit, s64 amount, s32 batch)
{
	unsigned long flags;
	bool done;

	local_irq_save(flags);
	done = !amount || add_if_far(t, limit, amount, batch) ||
	       add_under_lock(t, limit, amount, batch);
	local_irq_restore(flags);
	return done;
}
EXPORT_SYMBOL(__percpu_total_limited_add);

/**
 * percpu_total_set() - give the number a value
 * @t: the counter
 * @value: the value
 *
 * It is exact only if nobody is adding.
 *
 * Context: Any but NMI.
 */
void percpu_total_set(struct percpu_total *t, s64 value)
{
	unsigned long flags;
	unsigned int cpu;

	raw_spin_lock_irqsave(&t->lock, flags);
	if (percpu_total_is_spread(t))
		for_each_cpu(cpu, cpus_to_sum)
			fold(t, per_cpu_ptr(slots_of(READ_ONCE(t->state)), cpu), 0);
	atomic64_set(&t->shared, value);
	raw_spin_unlock_irqrestore(&t->lock, flags);
}
EXPORT_SYMBOL(percpu_total_set);

/* A counter's life. Those of one array share one per-CPU allocation, and spread together. */

/* A counter was freed without being destroyed. It must not stay on the list. */
static bool destroy_late(void *counter, enum debug_obj_state state)
{
	/* This is called only for a counter that is active. */
	percpu_total_destroy(counter);
	return true;
}

static const struct debug_obj_descr debug_descr = {
	.name		= "percpu_total",
	.fixup_free	= destroy_late,
};

/**
 * __percpu_total_init_many_lazy() - set up counters that take per-CPU memory only if contended
 * @t: an array of counters
 * @value: what each starts at
 * @gfp: %__GFP_ACCOUNT charges that memory to the caller's cgroup; nothing is allocated now
 * @nr: how many there are; more than 2,048 can never spread
 * @key: their lock class
 *
 * Call it as percpu_total_init_lazy() or percpu_total_init_many_lazy(). The counters spread
 * when the CPU that adds to one of them changes 255 times in about 20 ms. If there is no
 * memory, or their cgroup is at its limit, they stay quiet, lose nothing and ask again.
 *
 * Context: Any but NMI.
 * Return: 0.
 */
int __percpu_total_init_many_lazy(struct percpu_total *t, s64 value, gfp_t gfp, u32 nr,
				  struct lock_class_key *key)
{
	for (u32 i = 0; i < nr; i++) {
		t[i] = (typeof(*t)){ .count = value, .state = QUIET, .index = i, .nr = nr };
		t[i].payer = !i && gfp & __GFP_ACCOUNT ? percpu_spread_get_payer(gfp) : NULL;
		raw_spin_lock_init(&t[i].lock);
		lockdep_set_class(&t[i].lock, key);
		if (IS_ENABLED(CONFIG_DEBUG_OBJECTS_PERCPU_COUNTER)) {
			debug_object_init(&t[i], &debug_descr);
			debug_object_activate(&t[i], &debug_descr);
		}
	}
	return 0;
}
EXPORT_SYMBOL(__percpu_total_init_many_lazy);

/**
 * __percpu_total_init_many() - set up counters that are spread from the start
 * @t: an array of counters
 * @value: what each starts at
 * @gfp: allocation flags
 * @nr: how many there are; at most 2,048 fit in a per-CPU allocation
 * @key: their lock class
 *
 * Call it as percpu_total_init() or percpu_total_init_many(). Each counter takes 16 bytes
 * on each possible CPU. Without CONFIG_SMP they are quiet, as nobody can contend.
 *
 * Context: Wherever alloc_percpu_gfp() may be called with @gfp.
 * Return: 0 or -ENOMEM. After a failure, the counters are safe to destroy.
 */
int __percpu_total_init_many(struct percpu_total *t, s64 value, gfp_t gfp, u32 nr,
			     struct lock_class_key *key)
{
	__percpu_total_init_many_lazy(t, value, gfp, nr, key);
	if (!IS_ENABLED(CONFIG_SMP) || !nr || !percpu_total_spread(t, gfp))
		return 0;
	percpu_total_destroy_many(t, nr);
	return -ENOMEM;
}
EXPORT_SYMBOL(__percpu_total_init_many);

static size_t memory_needed(void *counter, struct obj_cgroup **payer)
{
	struct percpu_total *t = counter;

	if (percpu_total_is_spread(t))
		return 0;
	*payer = (t - t->index)->payer;
	return t->nr * sizeof(struct slot);
}

static bool take_memory(void *counter, void __percpu *memory)
{
	unsigned long flags, slots = (__force unsigned long)memory;
	struct percpu_total *t = counter;

	if (!slots || percpu_total_is_spread(t))
		return false;
	t -= t->index;
	percpu_spread_put_payer(t->payer);
	for (u32 nr = t->nr; nr--; t++, slots += sizeof(struct slot)) {
		list_add(&t->list, &spread_counters);
		/* A limited add that has found it quiet must end before any goes to a slot. */
		raw_spin_lock_irqsave(&t->lock, flags);
		/*
		 * Who follows the address finds zeros. Pairs with that dependency. Where cmpxchg()
		 * is made of a lock, as on PA-RISC, a late one could undo a mere store.
		 */
		xchg(&t->state, slots);
		raw_spin_unlock_irqrestore(&t->lock, flags);
	}
	return true;
}

static struct percpu_spreader spreader = PERCPU_SPREADER_INIT(spreader, memory_needed, take_memory);

/**
 * percpu_total_spread() - give a lazy counter its per-CPU memory now
 * @t: the counter; those that were set up with it spread too
 * @gfp: allocation flags; who pays was settled when it was set up
 *
 * Context: Wherever alloc_percpu_gfp() may be called with @gfp.
 * Return: 0, also if it had spread already, or -ENOMEM.
 */
int percpu_total_spread(struct percpu_total *t, gfp_t gfp)
{
	return percpu_spread_now(&spreader, t, gfp & ~__GFP_ACCOUNT);
}
EXPORT_SYMBOL(percpu_total_spread);

/**
 * percpu_total_is_spread() - whether a counter has per-CPU memory
 * @t: the counter
 *
 * Context: Any.
 * Return: false if it is quiet, or not set up.
 */
bool percpu_total_is_spread(const struct percpu_total *t)
{
	unsigned long state = READ_ONCE(t->state);

	return state && !(state & QUIET);
}
EXPORT_SYMBOL(percpu_total_is_spread);

/**
 * percpu_total_destroy_many() - free the memory of counters that were set up together
 * @t: the array; it may be zeroed, or destroyed already
 * @nr: how many there are
 *
 * Nobody may begin to use them, but an add that a sum or a read has shown need not have
 * returned yet.
 *
 * Context: Wherever free_percpu() may be called, even while they are spreading.
 */
void percpu_total_destroy_many(struct percpu_total *t, u32 nr)
{
	unsigned long flags;

	if (WARN_ON_ONCE(!t) || !percpu_total_initialized(t))
		return;
	for (u32 i = 0; i < nr; i++) {
		percpu_spread_cancel(&spreader, &t[i]);
		/* Wait for an add that can be seen, but still has the lock. */
		raw_spin_lock_irqsave(&t[i].lock, flags);
		raw_spin_unlock_irqrestore(&t[i].lock, flags);
		if (IS_ENABLED(CONFIG_DEBUG_OBJECTS_PERCPU_COUNTER)) {
			debug_object_deactivate(&t[i], &debug_descr);
			debug_object_free(&t[i], &debug_descr);
		}
	}
	if (t->state & QUIET) {
		percpu_spread_put_payer(t->payer);
	} else {
		spin_lock_irqsave(&spreader.lock, flags);
		for (u32 i = 0; i < nr; i++)
			list_del(&t[i].list);
		spin_unlock_irqrestore(&spreader.lock, flags);
		free_percpu(slots_of(t->state));
	}
	for (u32 i = 0; i < nr; i++)
		t[i].state = 0;
}
EXPORT_SYMBOL(percpu_total_destroy_many);

/* CPUs. This runs before @cpu does, and starting a CPU is a full barrier. */
static int cpu_comes(unsigned int cpu)
{
	cpumask_set_cpu(cpu, &cpus_up);
	if (cpumask_weight(&cpus_up) > most_cpus) {
		WRITE_ONCE(most_cpus, cpumask_weight(&cpus_up));
		/* Let each limited add that relies on the old bound end, before slots exceed it. */
		kick_all_cpus_sync();
		WRITE_ONCE(percpu_total_batch, max_t(int, percpu_total_batch, 2 * most_cpus));
	}
	return 0;
}

static int cpu_has_gone(unsigned int cpu)
{
	struct percpu_total *t;
	unsigned long flags;

	spin_lock_irq(&spreader.lock);
	list_for_each_entry(t, &spread_counters, list) {
		raw_spin_lock_irqsave(&t->lock, flags);
		fold(t, per_cpu_ptr(slots_of(READ_ONCE(t->state)), cpu), 0);
		raw_spin_unlock_irqrestore(&t->lock, flags);
	}
	spin_unlock_irq(&spreader.lock);
	cpumask_clear_cpu(cpu, &cpus_up);
	return 0;
}

static int hotplug_state;

int __init percpu_total_load(void)
{
	hotplug_state = cpuhp_setup_state(CPUHP_BP_PREPARE_DYN, "lib/percpu_total:prepare",
					  cpu_comes, cpu_has_gone);
	if (hotplug_state < 0)
		return hotplug_state;
	cpus_to_sum = &cpus_up;
	return 0;
}

#ifdef CONFIG_PERCPU_SNAPSHOT
early_initcall(percpu_total_load);
#else
void percpu_total_unload(void)
{
	percpu_spread_stop(&spreader);
	cpuhp_remove_state_nocalls(hotplug_state);
}
#endif
