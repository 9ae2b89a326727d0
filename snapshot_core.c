// SPDX-License-Identifier: GPL-2.0-only
/*
 * Per-CPU counters that can be read as they stood at one instant, with nobody
 * waiting. After Riany, Shavit and Touitou, "Towards a Practical Snapshot
 * Algorithm". There the epoch is curr_seq, a live value high, and a saved one low.
 *
 * A scan starts by advancing a shared word, the epoch. That is its instant. Each
 * writer has a bank of fields, and compares the epoch with its bank's before it
 * adds. The first update to find a new epoch "enters" it: it saves the values as
 * they stood. So a scanner reads the saved values of a bank that has entered its
 * epoch, and the live values of one that has not.
 *
 * Only updates that read the old epoch can still change those live values, and
 * they may stop halfway. So each field has two live copies, and readers are sent
 * to the one that is not being written, as with a seqcount latch.
 *
 * Entering an epoch overwrites what was saved for the last one, so a scan fails
 * if another starts before it ends. Scanners that meet therefore share one epoch.
 *
 * The three parts below are banks, sharing, and percpu_snapshot, which joins them.
 */
#include <linux/bug.h>
#include <linux/cpuhotplug.h>
#include <linux/export.h>
#include <linux/init.h>
#include <linux/irq_work.h>
#include <linux/log2.h>
#include <linux/minmax.h>
#include <linux/preempt.h>
#include <linux/printk.h>
#include <linux/slab.h>
#include <linux/smp.h>
#include <linux/snapshot/core.h>
#include <linux/string.h>
#include <linux/topology.h>

/* Banks. Their writer calls these with no other update of the bank able to interrupt it. */

/* Where the tag of a field's chunk is: the epoch that the chunk was last saved for. */
static size_t tag_at(size_t width, size_t field)
{
	return 3 * width + field / SNAPSHOT_CHUNK;
}

static __always_inline void save_chunk(struct snapshot_bank *bank, size_t width, u64 epoch,
				       size_t field)
{
	size_t first = field - field % SNAPSHOT_CHUNK;
	u64 *tag = &bank->cells[tag_at(width, field)];

	if (READ_ONCE(*tag) == epoch)
		return;
	snapshot_bank_save(bank, width, first, min_t(size_t, SNAPSHOT_CHUNK, width - first));
	WRITE_ONCE(*tag, epoch);
}

/* Enter @epoch only for the chunk that holds @field. The bank is wide, and between updates. */
void snapshot_bank_enter_chunk(struct snapshot_bank *bank, unsigned int width, u64 epoch,
			       unsigned int field)
{
	/* This also has barrier I, unless the bank has entered in part already. */
	save_chunk(bank, width, epoch, field);
	WRITE_ONCE(bank->epoch, epoch | SNAPSHOT_BANK_PARTIAL);
}
EXPORT_SYMBOL_GPL(snapshot_bank_enter_chunk);

/* Enter @epoch, even if that takes saving every field of a wide bank. */
void snapshot_bank_enter(struct snapshot_bank *bank, unsigned int width, u64 epoch,
			 const atomic_t *scans)
{
	unsigned int field;

	if (snapshot_bank_try_enter(bank, width, epoch, scans))
		return;
	for (field = 0; field < width; field += SNAPSHOT_CHUNK)
		save_chunk(bank, width, epoch, field);
	WRITE_ONCE(bank->epoch, epoch);
}
EXPORT_SYMBOL_GPL(snapshot_bank_enter);

/* A field's value when @epoch began, in a bank that has entered it in part. */
static u64 read_partial(const struct snapshot_bank *bank, size_t width, u64 epoch, size_t field)
{
	u64 value = READ_ONCE(bank->cells[2 * field]);

	/* D: if that value is of this epoch, the tag shows it. Pairs with B. */
	smp_rmb();
	if (READ_ONCE(bank->cells[tag_at(width, field)]) != epoch)
		return value;
	/* J: the tag is read before what it vouches for. Pairs with I. */
	smp_rmb();
	return READ_ONCE(bank->cells[2 * width + field]);
}

/*
 * Set @out to @n of a bank's values when @epoch began, plus @base unless that is NULL.
 * It fails, and leaves rubbish there, if the bank changes meanwhile. While the
 * epoch holds, that takes entering it or an update that read the old one. So it
 * can happen only a bounded number of times.
 */
static __always_inline bool try_read(const struct snapshot_bank *bank, size_t width, u64 epoch,
				     size_t first, size_t n, const u64 *base, u64 *out)
{
	u64 entered = READ_ONCE(bank->epoch);
	u32 begun, done;
	const u64 *from;
	size_t i;

	if ((entered & ~(u64)SNAPSHOT_BANK_PARTIAL) == epoch) {
		/* J: the bank's epoch is read before what it vouches for. Pairs with I. */
		smp_rmb();
		from = bank->cells + 2 * width + first;
		for (i = 0; i < n; i++)
			out[i] = (base ? base[i] : 0) +
				 (entered == epoch ? READ_ONCE(from[i]) :
						     read_partial(bank, width, epoch, first + i));
		return true;
	}

	begun = READ_ONCE(bank->begun);
	done = READ_ONCE(bank->done);
	/* C: the counts are read before the copy that they select. Pairs with A. */
	smp_rmb();
	from = bank->cells + 2 * first + ((begun ^ done) & 1);
	for (i = 0; i < n; i++)
		out[i] = (base ? base[i] : 0) + READ_ONCE(from[2 * i]);
	/* D, as in snapshot_bank_read_end(). Pairs with B. */
	smp_rmb();
	return READ_ONCE(bank->begun) == begun && READ_ONCE(bank->done) == done &&
	       READ_ONCE(bank->epoch) == entered;
}

bool snapshot_bank_try_read(const struct snapshot_bank *bank, unsigned int width, u64 epoch,
			    const u64 *base, u64 *out)
{
	return try_read(bank, width, epoch, 0, width, base, out);
}
EXPORT_SYMBOL_GPL(snapshot_bank_try_read);

/*
 * Sharing. A scanner that has met another posts a ticket in a seat. The collect of
 * any epoch that starts later can answer it. The epoch word has three states, and
 * each move between them starts a new epoch:
 *
 *      .--.                     .---- a ticket is too new -----.
 *      |  v                     v                              |
 *     ALONE -- a ticket --> SHARED -- the first collect --> WON (seat)
 *       ^                                                      |
 *       '------------- all tickets are answered ---------------'
 *
 * Everyone who waits collects a SHARED epoch. Their results can differ in updates
 * that came late, so one compare-and-swap picks the winner. While the word says
 * WON, anyone can lend the winner's buffer to a ticket that is old enough, and the
 * round ends when all of those are answered. Nobody depends on another's progress,
 * and only a round that was under way can pass a ticket by. So a scanner makes at
 * most two shared collects.
 *
 * A seat's inbox goes through these states:
 *
 *     0 -- post --> ticket -- lend --> result -- hand on --> result | OWNED
 *     ^                                  |                      |
 *     '---------- copied ----------------'----------------------'
 *
 * The winner cannot wait for its buffer to be copied. It hands the buffer on to a
 * seat that still needs it, and takes that seat's reserve. The new owner does the
 * same when it has its copy. So a result is written once, however many read it.
 */
#define INBOX_TICKET	1
#define INBOX_OWNED	2
#define SEAT_SHIFT	4

/* They serve everything that is scanned, so a counter needs no seats of its own. */
struct cpu_seats {
	unsigned int taken;
	struct snapshot_seat seats[SNAPSHOT_CPU_SEATS];
	u64 buffers[SNAPSHOT_CPU_SEATS][2][PERCPU_SNAPSHOT_MAX_FIELDS];
};

/* The CPUs in use, and their seats. NULL early in boot, and on a uniprocessor. */
static struct {
	struct cpumask in_use;
	struct cpu_seats *of[];
} *cpus __read_mostly;

const struct cpumask *snapshot_cpus_in_use __read_mostly = cpu_online_mask;
EXPORT_SYMBOL_GPL(snapshot_cpus_in_use);
unsigned int snapshot_nr_cpus_in_use __read_mostly = 1;

/* The low bits of a WON epoch word, up to and including those that name the winner's seat. */
static u64 seat_mask(void)
{
	return (roundup_pow_of_two(SNAPSHOT_TABLE_SEATS + nr_cpu_ids * SNAPSHOT_CPU_SEATS)
		<< SEAT_SHIFT) - 1;
}

static struct snapshot_seat *winner_of(const struct snapshot_scan *s, u64 won)
{
	unsigned int nr = (won & seat_mask()) >> SEAT_SHIFT;

	if (nr < SNAPSHOT_TABLE_SEATS)
		return READ_ONCE(s->seats->table[nr]);
	nr -= SNAPSHOT_TABLE_SEATS;
	return &cpus->of[nr / SNAPSHOT_CPU_SEATS]->seats[nr % SNAPSHOT_CPU_SEATS];
}

/*
 * A result on its way round the seats.
 *
 * @won:	the epoch word while the result may be lent; 0 for its winner, who always may
 * @too_new:	a ticket was posted too late for it
 */
struct round {
	const struct snapshot_scan *scan;
	u64 *result;
	u64 collected, won;
	bool too_new;
};

/* Call @visit for each seat that is in use, until it returns false. */
static bool visit_seats(struct round *r, bool (*visit)(struct round *r, struct snapshot_seat *seat))
{
	const struct snapshot_seats *seats = r->scan->seats;
	/* Acquire: see the table that has these seats. Pairs with the cmpxchg that counted them. */
	unsigned int n = seats ? atomic_read_acquire(&seats->count) : 0, cpu;

	while (n--) {
		struct snapshot_seat *seat = READ_ONCE(seats->table[n]);

		if (seat && !visit(r, seat))
			return false;
	}
	if (!cpus)
		return true;
	snapshot_for_each_cpu(cpu) {
		/* Y: a CPU in use has its seats. Pairs with cpu_comes(). Litmus test: cpu-comes. */
		smp_rmb();
		for (n = READ_ONCE(cpus->of[cpu]->taken); n--;) {
			if (!visit(r, &cpus->of[cpu]->seats[n]))
				return false;
		}
	}
	return true;
}

/* If the seat moves on meanwhile, so does its ticket, and the compare-and-swap fails. */
static bool lend(struct round *r, struct snapshot_seat *seat)
{
	/* Acquire: see the request that the ticket names. Pairs with L. */
	u64 inbox = atomic64_read_acquire(&seat->inbox);

	if (!(inbox & INBOX_TICKET) || READ_ONCE(seat->epoch) != r->scan->epoch)
		return true;
	if ((s64)(r->collected - READ_ONCE(seat->since)) <= 0) {
		r->too_new = true;
		return true;
	}
	/* Once the round is over, the winner may be filling that buffer again. */
	if (r->won && !snapshot_epoch_holds(r->scan->epoch, r->won))
		return false;
	/* N: the buffer is full before it is lent. Pairs with O. Litmus test: inbox. */
	atomic64_cmpxchg(&seat->inbox, inbox, (unsigned long)r->result);
	return true;
}

/*
 * WON -> ALONE, or WON -> SHARED, unless someone else is quicker. A scanner that can
 * answer its own ticket leaves the rest to the winner, and to those that cannot.
 */
static void end_round(struct snapshot_scan *s, struct snapshot_seat *me, u64 won)
{
	struct snapshot_seat *winner = winner_of(s, won);
	struct round r = { s, READ_ONCE(winner->buffer), READ_ONCE(winner->collected), won };
	u64 next = snapshot_epoch_after(won);

	if (me != winner && (!lend(&r, me) || !r.too_new))
		return;
	/* A compare-and-swap that fails still takes the line from every writer, so look first. */
	if (!visit_seats(&r, lend) || atomic64_read(s->epoch) != won)
		return;
	/* Who sees the round over sees its answers. Pairs with F. Litmus test: answered. */
	atomic64_cmpxchg(s->epoch, won, r.too_new ? next | SNAPSHOT_EPOCH_SHARED : next);
}

static bool exchange(struct round *r, struct snapshot_seat *seat)
{
	u64 lent = (unsigned long)r->result, *reserve;

	if (atomic64_read(&seat->inbox) != lent)
		return true;
	/* The winner has seen this seat's ticket, and so its reserve, after L. */
	reserve = READ_ONCE(seat->reserve);
	/* M: the new owner learns who has finished copying. Pairs with O. Litmus test: copied. */
	if (atomic64_cmpxchg(&seat->inbox, lent, lent | INBOX_OWNED) != lent)
		return true;
	r->result = reserve;
	return false;
}

/* Give up a @result that is lent to nobody new. Returns a buffer that no other scanner reads. */
static u64 *hand_on(struct snapshot_scan *s, u64 *result)
{
	struct round r = { s, result };

	visit_seats(&r, exchange);
	/* O: a scanner that has let go has made its copy. Pairs with M. Litmus test: copied. */
	smp_mb();
	return r.result;
}

/* SHARED -> WON, unless another collect is quicker. */
static void compete(struct snapshot_scan *s, struct snapshot_seat *me, u64 epoch)
{
	u64 won = snapshot_epoch_after(epoch | seat_mask()) | me->nr << SEAT_SHIFT |
		  SNAPSHOT_EPOCH_SHARED | SNAPSHOT_EPOCH_WON;
	struct round r = { s, me->buffer, epoch };

	s->helps++;
	WRITE_ONCE(me->collected, epoch);
	/* H, as in snapshot_epoch_holds(), and N: the buffer is full before it has won. */
	if (!s->collect(s, epoch, me->buffer) || atomic64_read(s->epoch) != epoch ||
	    atomic64_cmpxchg(s->epoch, epoch, won) != epoch) {
		s->lost++;
		return;
	}
	end_round(s, me, won);
	/*
	 * A ticket can have come behind that visit, and a helper that has seen it can
	 * be about to lend. Answer it first, so that nobody can lend the buffer later.
	 * Z: the round is over before the tickets are read. Pairs with H in lend().
	 * Litmus test: round-over.
	 */
	smp_mb();
	visit_seats(&r, lend);
	WRITE_ONCE(me->buffer, hand_on(s, me->buffer));
}

/* Scan in the seat @me. Its two buffers are of the scan's size, and may change hands. */
void snapshot_scan_shared(struct snapshot_scan *s, struct snapshot_seat *me, u64 *out)
{
	u64 epoch, inbox, *result;

	/*
	 * W: any epoch after the one read below starts after every update that
	 * precedes this scan. Pairs with F. Litmus test: since.
	 */
	smp_mb();
	WRITE_ONCE(me->since, atomic64_read(s->epoch));
	WRITE_ONCE(me->epoch, s->epoch);
	/*
	 * L: the request is whole when it is seen, and is out before the next round
	 * is won. Pairs with lend(). Litmus test: ticket.
	 */
	atomic64_xchg(&me->inbox, ++me->tickets << 1 | INBOX_TICKET);

	for (;;) {
		epoch = atomic64_read(s->epoch);
		/*
		 * F, for an epoch that another scanner started: it is seen before any
		 * seat or bank is read. Pairs with E. Litmus test: helper.
		 */
		smp_mb();
		/* O: see the buffer that was lent. Pairs with N. Litmus test: inbox. */
		inbox = atomic64_read_acquire(&me->inbox);
		if (!(inbox & INBOX_TICKET))
			break;
		if (epoch & SNAPSHOT_EPOCH_WON)
			end_round(s, me, epoch);
		else if (epoch & SNAPSHOT_EPOCH_SHARED)
			compete(s, me, epoch);
		else /* ALONE -> SHARED. Unlike a compare-and-swap, this cannot lose. */
			atomic64_or(SNAPSHOT_EPOCH_SHARED, s->epoch);
	}

	result = (u64 *)(unsigned long)(inbox & ~(u64)INBOX_OWNED);
	memcpy(out, result, s->size);
	/* M: the copy is made before the buffer can be filled again. Pairs with O. */
	if (atomic64_xchg(&me->inbox, 0) & INBOX_OWNED)
		WRITE_ONCE(me->reserve, hand_on(s, result));
}
EXPORT_SYMBOL_GPL(snapshot_scan_shared);

/*
 * Try alone, whoever is sharing. While another CPU has the turn, wait, but not for ever: it
 * may have stopped. Wait longer with each of the @tries, or a crowd could spoil them all.
 */
static bool barge(struct snapshot_scan *s, u64 tries, u64 *out)
{
	u64 epoch, patience = tries * s->size * READ_ONCE(snapshot_nr_cpus_in_use);
	int me = raw_smp_processor_id() + 1, holder = me;
	bool done;

	while (s->turn && patience--) {
		holder = atomic_read(s->turn) ?: atomic_cmpxchg_relaxed(s->turn, 0, me);
		if (!holder || holder == me)
			break;
		cpu_relax();
	}
	done = snapshot_epoch_try_start(s->epoch, true, &epoch) && s->collect(s, epoch, out) &&
	       snapshot_epoch_holds(s->epoch, epoch);
	/* Release: what the turn guards is done with before it is taken. Pairs with F. */
	if (!holder)
		atomic_set_release(s->turn, 0);
	return done;
}

/*
 * Scan in a seat of this CPU, with preemption off. Scans on one CPU end in the
 * reverse order of their starts, so its seats form a stack. A result that is not
 * a counter's needs two @buffers of the caller's, who may get others back.
 */
void snapshot_scan_on_cpu(struct snapshot_scan *s, u64 **buffers, u64 *out)
{
	struct cpu_seats *mine = cpus && !s->turn ? cpus->of[raw_smp_processor_id()] : NULL;
	unsigned int taken = mine ? READ_ONCE(mine->taken) : SNAPSHOT_CPU_SEATS;
	unsigned long flags, tries = 1;
	struct snapshot_seat *me;

	/* It is too wide, there is only one CPU, or a machine check has interrupted four sums. */
	if (taken == SNAPSHOT_CPU_SEATS) {
		/* After the first try, no interrupt on this CPU can spoil one. */
		for (bool done = barge(s, tries, out); !done;) {
			raw_local_irq_save(flags);
			done = barge(s, ++tries, out);
			raw_local_irq_restore(flags);
		}
		return;
	}

	me = &mine->seats[taken];
	WRITE_ONCE(mine->taken, taken + 1);
	barrier();
	if (buffers)
		snapshot_seat_swap_buffers(me, buffers);
	snapshot_scan_shared(s, me, out);
	if (buffers)
		snapshot_seat_swap_buffers(me, buffers);
	barrier();
	WRITE_ONCE(mine->taken, taken);
}
EXPORT_SYMBOL_GPL(snapshot_scan_on_cpu);

/* percpu_snapshot. Each CPU has one bank, as its updates do not nest. */

/* Set up all of a counter but its banks. After a failure it is zeroed. */
int percpu_snapshot_prepare(struct percpu_snapshot *ps, unsigned int nr_fields, gfp_t gfp)
{
	*ps = (struct percpu_snapshot){};
	if (!nr_fields || nr_fields > PERCPU_SNAPSHOT_MAX_WIDE_FIELDS)
		return -EINVAL;
	if (nr_fields > PERCPU_SNAPSHOT_MAX_FIELDS) {
		ps->scratch = kzalloc(struct_size(ps->scratch, rows, 2 * nr_fields), gfp);
		if (!ps->scratch)
			return -ENOMEM;
	}
	ps->nr_fields = nr_fields;
	return 0;
}

/**
 * percpu_snapshot_init_wide() - set up a counter that may have more than 64 fields
 * @ps: the counter
 * @nr_fields: 1 to %PERCPU_SNAPSHOT_MAX_WIDE_FIELDS
 * @gfp: allocation flags
 *
 * As percpu_snapshot_init(), for a large histogram. With more than 64 fields, sums
 * that meet are exact but not wait-free: see percpu_snapshot_sum().
 *
 * Return: 0, -EINVAL or -ENOMEM.
 */
int percpu_snapshot_init_wide(struct percpu_snapshot *ps, unsigned int nr_fields, gfp_t gfp)
{
	int err = percpu_snapshot_prepare(ps, nr_fields, gfp);

	if (err)
		return err;
	ps->banks = percpu_snapshot_alloc_banks(snapshot_bank_size(nr_fields), gfp);
	if (ps->banks)
		return 0;
	percpu_snapshot_destroy(ps);
	return -ENOMEM;
}
EXPORT_SYMBOL_GPL(percpu_snapshot_init_wide);

/**
 * percpu_snapshot_init() - set up a counter, with every total at zero
 * @ps: the counter
 * @nr_fields: 1 to %PERCPU_SNAPSHOT_MAX_FIELDS
 * @gfp: allocation flags; %__GFP_ACCOUNT charges all of its memory
 *
 * Context: Wherever alloc_percpu_gfp() may be called with @gfp.
 * Return: 0, -EINVAL or -ENOMEM. After a failure, @ps is safe to destroy.
 */
int percpu_snapshot_init(struct percpu_snapshot *ps, unsigned int nr_fields, gfp_t gfp)
{
	if (nr_fields > PERCPU_SNAPSHOT_MAX_FIELDS) {
		*ps = (struct percpu_snapshot){};
		return -EINVAL;
	}
	return percpu_snapshot_init_wide(ps, nr_fields, gfp);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_init);

/**
 * percpu_snapshot_destroy() - free a counter's memory
 * @ps: a counter that nobody is using; it may be zeroed, or destroyed already
 *
 * Context: Wherever free_percpu() may be called, such as in an RCU callback.
 */
void percpu_snapshot_destroy(struct percpu_snapshot *ps)
{
#if defined(PERCPU_SNAPSHOT_HAS_LAZY) || defined(PERCPU_SNAPSHOT_HAS_BATCHED)
	percpu_snapshot_kind_destroy(ps);
#endif
	free_percpu(ps->banks);
	kfree(ps->scratch);
	*ps = (struct percpu_snapshot){};
}
EXPORT_SYMBOL_GPL(percpu_snapshot_destroy);

/* An add can run inside the scheduler, where printk() could deadlock. */
static void log_bad_field(struct irq_work *work)
{
	pr_err("percpu_snapshot: dropped an update with a field out of range; others will not be logged\n");
}

static DEFINE_IRQ_WORK(bad_field_work, log_bad_field);
static atomic_t bad_field_seen;

void percpu_snapshot_drop(void)
{
	if (!atomic_read(&bad_field_seen) && !atomic_xchg_relaxed(&bad_field_seen, 1))
		irq_work_queue(&bad_field_work);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_drop);

static __always_inline void update(struct percpu_snapshot *ps, const struct snapshot_delta *d,
				   unsigned int n, const u64 *less)
{
	if (!snapshot_deltas_fit(d, n, ps->nr_fields))
		return percpu_snapshot_drop();
#if defined(PERCPU_SNAPSHOT_HAS_LAZY) || defined(PERCPU_SNAPSHOT_HAS_BATCHED)
	if (unlikely(ps->kind) && percpu_snapshot_kind_update(ps, d, n, less))
		return;
#endif
	percpu_snapshot_update_bank(ps, this_cpu_ptr(READ_ONCE(ps->banks)), d, n, less);
}

void percpu_snapshot_add_slow(struct percpu_snapshot *ps, const struct snapshot_delta *deltas,
			      unsigned int n)
{
	update(ps, deltas, n, NULL);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_add_slow);

void percpu_snapshot_add_two_slow(struct percpu_snapshot *ps, unsigned int field0, s64 delta0,
				  unsigned int field1, s64 delta1)
{
	const struct snapshot_delta d[] = { { field0, delta0 }, { field1, delta1 } };

	update(ps, d, 2, NULL);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_add_two_slow);

/**
 * percpu_snapshot_sub() - subtract a value from every field, as one update
 * @ps: the counter
 * @values: one for each field
 *
 * Subtracting what a sum returned resets the counter and loses nothing. Use this
 * where the caller decides only later whether to reset.
 *
 * Context: Any but NMI.
 */
void percpu_snapshot_sub(struct percpu_snapshot *ps, const u64 *values)
{
	unsigned long flags;

	raw_local_irq_save(flags);
	if (ps->nr_fields)
		update(ps, NULL, 0, values);
	raw_local_irq_restore(flags);
}
EXPORT_SYMBOL_GPL(percpu_snapshot_sub);

/* Set @next to @sum plus part of a bank. If those two are one, a bank that changes spoils them. */
static __always_inline bool add_bank(struct percpu_snapshot *ps, const struct snapshot_bank *bank,
				     u64 epoch, size_t first, size_t n, const u64 *sum, u64 *next)
{
	size_t i;

	if (likely(next != sum)) {
		u32 done = snapshot_bank_read_begin(bank);

		for (i = 0; i < n; i++)
			next[i] = sum[i] + READ_ONCE(bank->cells[2 * (first + i)]);
		if (likely(snapshot_bank_read_end(bank, done, epoch)))
			return true;
	}
	while (!try_read(bank, ps->nr_fields, epoch, first, n, sum, next)) {
		/* Once the epoch is over, nothing limits the updates to this bank. */
		if (next == sum || !snapshot_epoch_holds(&ps->epoch, epoch))
			return false;
	}
	return true;
}

/*
 * Add up @n fields as they stood when @epoch began. Each bank is added to the totals
 * so far in the other of @totals and @spare, so that one that changes can be read
 * again. If those two are one, that fails the collect. So can the end of the epoch.
 */
static __always_inline bool add_up(struct percpu_snapshot *ps, u64 epoch, size_t first, size_t n,
				   u64 *totals, u64 *spare)
{
	struct snapshot_bank __percpu *banks = percpu_snapshot_banks(ps);
	u64 *sum = spare, *next = totals;
	unsigned int cpu;

	memset(sum, 0, n * sizeof(*sum));
	if (banks) {
		snapshot_for_each_cpu(cpu) {
			if (!add_bank(ps, per_cpu_ptr(banks, cpu), epoch, first, n, sum, next))
				return false;
			swap(sum, next);
		}
	}
#ifdef PERCPU_SNAPSHOT_HAS_LAZY
	/* Last, as a CPU adds to it first: a collect that holds the later add then sees both. */
	if (unlikely(percpu_snapshot_shared_bank(ps))) {
		if (!add_bank(ps, ps->kind, epoch, first, n, sum, next))
			return false;
		sum = next;
	}
#endif
	if (sum != totals)
		memcpy(totals, sum, n * sizeof(*sum));
	return true;
}

bool percpu_snapshot_collect_field(struct percpu_snapshot *ps, u64 epoch, size_t field, u64 *total)
{
	u64 spare;

	return add_up(ps, epoch, field, 1, total, &spare);
}

static noinline bool collect_any(struct percpu_snapshot *ps, u64 epoch, u64 *totals)
{
	u64 row[PERCPU_SNAPSHOT_MAX_FIELDS] snapshot_not_zeroed, *spare = row;

	if (ps->scratch)
		spare = atomic_read(&ps->scratch->turn) == raw_smp_processor_id() + 1 ?
			ps->scratch->rows : totals;
	return add_up(ps, epoch, 0, ps->nr_fields, totals, spare);
}

/* The totals are right if this returns true, and @epoch still holds afterwards. */
static bool collect(struct percpu_snapshot *ps, u64 epoch, u64 *totals)
{
	u64 pair[2] snapshot_not_zeroed;

	if (ps->nr_fields == 1)
		return percpu_snapshot_collect_field(ps, epoch, 0, totals);
	if (ps->nr_fields == 2)
		return add_up(ps, epoch, 0, 2, totals, pair);
	if (!ps->scratch)
		return collect_any(ps, epoch, totals);
	/* A sum that interrupts this one may use its scratch row, but then ends its epoch too. */
	return data_race(collect_any(ps, epoch, totals));
}

static bool collect_scan(struct snapshot_scan *s, u64 epoch, u64 *totals)
{
	return collect(container_of(s->epoch, struct percpu_snapshot, epoch), epoch, totals);
}

static noinline void sum_slow(struct percpu_snapshot *ps, u64 *totals)
{
	struct snapshot_scan s = { &ps->epoch, NULL, ps->nr_fields * sizeof(u64), collect_scan,
				   ps->scratch ? &ps->scratch->turn : NULL };

	snapshot_scan_on_cpu(&s, NULL, totals);
}

/**
 * percpu_snapshot_sum() - get every field's total at one instant
 * @ps: the counter
 * @totals: gets one for each field, modulo 2^64; cast to s64 for a gauge
 *
 * It cannot fail, sleep or allocate, and any number of callers may be in it at
 * once. With preemption off, it visits each CPU that has been online: once if it
 * is alone, and a few times if not, however many others it meets.
 *
 * It waits for nobody, unless the counter has more than 64 fields. Sums of those
 * take turns, and each waits a limited time for its own. One that is disturbed
 * tries again with interrupts off, so that a timer's sums cannot starve it.
 *
 * Context: Any, including NMI and panic, but not those two with GENERIC_ATOMIC64.
 */
void percpu_snapshot_sum(struct percpu_snapshot *ps, u64 *totals)
{
	unsigned int width = ps->nr_fields;
	u64 epoch;

	if (unlikely(!width))
		return;
	if (IS_ENABLED(CONFIG_GENERIC_ATOMIC64) && IS_ENABLED(CONFIG_DEBUG_PREEMPT))
		WARN_ON_ONCE(in_nmi());

	preempt_disable_notrace();
	snapshot_scan_begin(&ps->scans, width);
	if (width > PERCPU_SNAPSHOT_MAX_FIELDS ||
	    !snapshot_epoch_try_start(&ps->epoch, false, &epoch) || !collect(ps, epoch, totals) ||
	    !snapshot_epoch_holds(&ps->epoch, epoch))
		sum_slow(ps, totals);
	snapshot_scan_end(&ps->scans, width);
	preempt_enable_notrace();
}
EXPORT_SYMBOL_GPL(percpu_snapshot_sum);

/**
 * percpu_snapshot_sum_and_reset() - get every total, and start again from zero
 * @ps: the counter
 * @totals: gets one for each field
 *
 * Nothing is lost or counted twice: what all calls return adds up to all that was
 * added. It needs no lock. A reset that finds another under way yields to it: it
 * gives zeros, and leaves the counts to that reset and the next. A sum that
 * overlaps a reset counts from that reset or from the one before, and in all
 * fields from the same.
 *
 * Context: Any but NMI.
 */
void percpu_snapshot_sum_and_reset(struct percpu_snapshot *ps, u64 *totals)
{
	preempt_disable_notrace();
	/* A full barrier, so this never yields to a reset that precedes it. Litmus test: yield. */
	if (atomic_fetch_or(PERCPU_SNAPSHOT_RESETTING, &ps->scans) & PERCPU_SNAPSHOT_RESETTING) {
		memset(totals, 0, ps->nr_fields * sizeof(*totals));
	} else {
		percpu_snapshot_sum(ps, totals);
		percpu_snapshot_sub(ps, totals);
		/* B in that update puts it before this, so the next reset's sum holds it. */
		atomic_sub(PERCPU_SNAPSHOT_RESETTING, &ps->scans);
	}
	preempt_enable_notrace();
}
EXPORT_SYMBOL_GPL(percpu_snapshot_sum_and_reset);

static int hotplug_state;

/* Runs before @cpu does. So a scan either finds it in use, or began before all of its adds. */
static int cpu_comes(unsigned int cpu)
{
	struct cpu_seats *its;
	unsigned int i;

	if (cpus->of[cpu])
		return 0;
	its = kzalloc_node(sizeof(*its), GFP_KERNEL, cpu_to_node(cpu));
	if (!its)
		return -ENOMEM;
	for (i = 0; i < SNAPSHOT_CPU_SEATS; i++) {
		its->seats[i].nr = SNAPSHOT_TABLE_SEATS + cpu * SNAPSHOT_CPU_SEATS + i;
		its->seats[i].buffer = its->buffers[i][0];
		its->seats[i].reserve = its->buffers[i][1];
	}
	cpus->of[cpu] = its;
	WRITE_ONCE(snapshot_nr_cpus_in_use, cpumask_weight(&cpus->in_use) + 1);
	/* Y: a full barrier, after the seats and before the CPU reads an epoch. Pairs with F. */
	cpumask_test_and_set_cpu(cpu, &cpus->in_use);
	return 0;
}

static void forget_cpus(void)
{
	unsigned int cpu;

	if (!cpus)
		return;
	if (hotplug_state > 0)
		cpuhp_remove_state_nocalls(hotplug_state);
	snapshot_cpus_in_use = cpu_online_mask;
	for_each_possible_cpu(cpu)
		kfree(cpus->of[cpu]);
	kfree(cpus);
	cpus = NULL;
}

/* Built in, this runs before any other CPU does. Until then, the CPUs in use are those online. */
static int __init watch_cpus(void)
{
	if (!IS_ENABLED(CONFIG_SMP))
		return 0;
	cpus = kzalloc(struct_size(cpus, of, nr_cpu_ids), GFP_KERNEL);
	if (!cpus)
		return -ENOMEM;
	hotplug_state = cpuhp_setup_state(CPUHP_BP_PREPARE_DYN, "snapshot:seats", cpu_comes, NULL);
	if (hotplug_state < 0) {
		forget_cpus();
		return hotplug_state;
	}
	snapshot_cpus_in_use = &cpus->in_use;
	return 0;
}

#ifdef CONFIG_PERCPU_SNAPSHOT
early_initcall(watch_cpus);
#else
int __init percpu_snapshot_core_init(void)
{
	int err = watch_cpus() ?: percpu_snapshot_lazy_init();

	if (err)
		forget_cpus();
	return err;
}

void percpu_snapshot_core_exit(void)
{
	irq_work_sync(&bad_field_work);
	percpu_snapshot_lazy_exit();
	forget_cpus();
}
#endif
