// SPDX-License-Identifier: GPL-2.0-only
/*
 * Scans that meet: how they share one epoch and one result, with nobody waiting.
 *
 * A scan is spoilt if another starts an epoch before it ends. If both just tried again,
 * they could spoil each other for ever. So a scanner that has failed once sits down in a
 * "seat" and posts a "ticket" there, which asks for the result of any epoch that starts
 * later. To "collect" is to read every bank once, and so make such a result.
 *
 * The epoch word has three states. An epoch is the whole word, flags included, so each
 * move between them starts a new one, even the move that only sets a flag:
 *
 *      .--.                     .---- a ticket is too new -----.
 *      |  v                     v                              |
 *     ALONE -- a ticket --> SHARED -- the first collect --> WON (seat)
 *       ^                                                      |
 *       '------------- all tickets are answered ---------------'
 *
 * Everyone who has a ticket collects the SHARED epoch, as any of the others may have
 * stopped. Their results can differ in late updates, so one compare-and-swap picks a
 * winner. While the word says WON, anyone can lend the winner's buffer to a ticket that
 * is old enough. When all of those are answered, that "round" is over. Nobody depends on
 * another's progress, and only a round that was already under way can pass a ticket by.
 * So a ticket costs at most two collects, however many scanners there are.
 *
 * A seat's inbox goes through these states:
 *
 *     0 -- post --> ticket -- lend --> result -- hand on --> result | OWNED
 *     ^                                  |                      |
 *     '---------- copied ----------------'----------------------'
 *
 * The winner cannot wait for its buffer to be copied, and must not fill it again before
 * then. So it hands the buffer on to a seat that still needs it, and takes that seat's
 * reserve buffer in exchange. The new owner does the same when it has made its copy.
 * Every seat thus keeps two buffers, and a result is written once for all who read it.
 */
#include <linux/cpuhotplug.h>
#include <linux/export.h>
#include <linux/percpu.h>
#include <linux/slab.h>
#include <linux/snapshot/compat.h>
#include <linux/snapshot/share.h>

/* The low bits of an inbox. A buffer's address has neither. */
#define INBOX_TICKET	1
#define INBOX_OWNED	2

/* Where the winner's seat number lies in a WON epoch word: just above the flags. */
#define SEAT_SHIFT	4

/*
 * A CPU's seats serve everything that is scanned, so a counter needs none of its own.
 * Scans on one CPU end in the reverse order of their starts, so the first @taken seats
 * are those in use.
 */
struct cpu_seats {
	unsigned int taken;
	struct snapshot_seat seats[SNAPSHOT_CPU_SEATS];
	u64 buffers[SNAPSHOT_CPU_SEATS][2][SNAPSHOT_SEAT_WORDS];
};

/* NULL until the CPU is in use. */
static DEFINE_PER_CPU(struct cpu_seats *, cpu_seats);

/* Early in boot only one CPU runs, and has no seats yet. Later the pointer is to this mask. */
static struct cpumask in_use __read_mostly;
const struct cpumask *snapshot_cpus_in_use __read_mostly = cpu_online_mask;
EXPORT_SYMBOL_GPL(snapshot_cpus_in_use);
unsigned int snapshot_nr_cpus_in_use __read_mostly = 1;

/*
 * Take a seat of this CPU. Preemption stays off until snapshot_cpu_seat_put(). There is
 * none early in boot, nor for a machine check that has interrupted four other scans.
 */
struct snapshot_seat *snapshot_cpu_seat_get(void)
{
	struct cpu_seats *mine = *this_cpu_ptr(&cpu_seats);
	unsigned int taken = mine ? READ_ONCE(mine->taken) : SNAPSHOT_CPU_SEATS;

	if (taken == SNAPSHOT_CPU_SEATS)
		return NULL;
	/* No atomic is needed: an interrupt leaves the count as it found it. */
	WRITE_ONCE(mine->taken, taken + 1);
	barrier();
	return &mine->seats[taken];
}
EXPORT_SYMBOL_GPL(snapshot_cpu_seat_get);

void snapshot_cpu_seat_put(void)
{
	struct cpu_seats *mine = *this_cpu_ptr(&cpu_seats);

	barrier();
	WRITE_ONCE(mine->taken, READ_ONCE(mine->taken) - 1);
}
EXPORT_SYMBOL_GPL(snapshot_cpu_seat_put);

/* The low bits of a WON epoch word, up to and including those that name the winner's seat. */
static u64 seat_mask(void)
{
	return (roundup_pow_of_two(SNAPSHOT_TABLE_SEATS + nr_cpu_ids * SNAPSHOT_CPU_SEATS)
		<< SEAT_SHIFT) - 1;
}

/* The seat that the epoch word @won names. A table's seats come first, and then the CPUs'. */
static struct snapshot_seat *winner_of(const struct snapshot_scan *s, u64 won)
{
	unsigned int nr = (won & seat_mask()) >> SEAT_SHIFT;

	if (nr < SNAPSHOT_TABLE_SEATS)
		return READ_ONCE(s->seats->table[nr]);
	nr -= SNAPSHOT_TABLE_SEATS;
	return &per_cpu(cpu_seats, nr / SNAPSHOT_CPU_SEATS)->seats[nr % SNAPSHOT_CPU_SEATS];
}

/*
 * A result on its way round the seats.
 *
 * @scan:	the scan of the scanner that carries it
 * @result:	the buffer that holds it
 * @collected:	the epoch that it is the result of
 * @won:	the epoch word while the result may be lent; 0 for its winner, who always may
 * @too_new:	some ticket was posted too late for it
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
	/* inbox: see the table that has these seats. Pairs with the cmpxchg that counted them. */
	unsigned int n = seats ? atomic_read_acquire(&seats->count) : 0, cpu;

	while (n--) {
		struct snapshot_seat *seat = READ_ONCE(seats->table[n]);

		if (seat && !visit(r, seat))
			return false;
	}
	snapshot_for_each_cpu(cpu) {
		struct cpu_seats *its;

		/* cpu-comes: a CPU in use has its seats. Pairs with cpu_comes(). */
		smp_rmb();
		its = per_cpu(cpu_seats, cpu);
		for (n = its ? READ_ONCE(its->taken) : 0; n--;) {
			if (!visit(r, &its->seats[n]))
				return false;
		}
	}
	return true;
}

/*
 * ticket -> result, if @seat has a ticket that this result can answer. Returns false
 * if the round turns out to be over.
 */
static bool lend(struct round *r, struct snapshot_seat *seat)
{
	/* ticket: see the request that the ticket stands for. Pairs with its posting. */
	u64 inbox = atomic64_read_acquire(&seat->inbox);

	/* A CPU's seat may be asking about some other counter. */
	if (!(inbox & INBOX_TICKET) || READ_ONCE(seat->epoch) != r->scan->epoch)
		return true;
	/* An epoch that began before the scan did may lack updates that the scan must hold. */
	if ((s64)(r->collected - READ_ONCE(seat->since)) <= 0) {
		r->too_new = true;
		return true;
	}
	/*
	 * Once the round is over, the winner may be filling that buffer again. This test
	 * comes after the ticket is read, so that compete() will find that ticket too.
	 */
	if (r->won && !snapshot_epoch_holds(r->scan->epoch, r->won))
		return false;
	/*
	 * inbox: the buffer is full before it is lent. Pairs with the read of the inbox.
	 * If the seat has moved on meanwhile, so has its ticket, and this fails.
	 */
	snapshot_fully_ordered(atomic64_cmpxchg(&seat->inbox, inbox, (unsigned long)r->result));
	return true;
}

/* WON -> ALONE, or WON -> SHARED, unless someone else is quicker. */
static void end_round(struct snapshot_scan *s, struct snapshot_seat *me, u64 won)
{
	struct snapshot_seat *winner = winner_of(s, won);
	struct round r = { s, READ_ONCE(winner->buffer), READ_ONCE(winner->collected), won };
	u64 next;

	/* Whoever can answer its own ticket leaves the rest to the winner, and those who cannot. */
	if (me != winner && (!lend(&r, me) || !r.too_new))
		return;
	/* A compare-and-swap that fails still takes the line from every writer, so look first. */
	if (!visit_seats(&r, lend) || atomic64_read(s->epoch) != won)
		return;
	next = snapshot_epoch_after(won) | (r.too_new ? SNAPSHOT_EPOCH_SHARED : 0);
	/* answered: who sees the round over sees its answers. Pairs with the loop of a scan. */
	snapshot_fully_ordered(atomic64_cmpxchg(s->epoch, won, next));
}

/* result -> result | OWNED, if @seat has yet to copy it. The caller then has its reserve. */
static bool exchange(struct round *r, struct snapshot_seat *seat)
{
	u64 lent = (unsigned long)r->result, owned = lent | INBOX_OWNED, *reserve;

	if (atomic64_read(&seat->inbox) != lent)
		return true;
	/* The winner has seen this seat's ticket, and so also its present reserve. */
	reserve = READ_ONCE(seat->reserve);
	/* copied: the new owner learns who has finished copying. Pairs with hand_on(). */
	if (snapshot_fully_ordered(atomic64_cmpxchg(&seat->inbox, lent, owned)) != lent)
		return true;
	r->result = reserve;
	return false;
}

/*
 * Give up a @result that can be lent to nobody new. Returns a buffer that no other
 * scanner reads: the same one if all have made their copies, or else a reserve.
 */
static u64 *hand_on(struct snapshot_scan *s, u64 *result)
{
	struct round r = { s, result };

	visit_seats(&r, exchange);
	/* copied: whoever has emptied its inbox has made its copy. Pairs with that emptying. */
	smp_mb();
	return r.result;
}

/* Collect a SHARED @epoch. Then SHARED -> WON, unless another collect is quicker. */
static void compete(struct snapshot_scan *s, struct snapshot_seat *me, u64 epoch)
{
	u64 won = snapshot_epoch_after(epoch | seat_mask()) | me->nr << SEAT_SHIFT |
		  SNAPSHOT_EPOCH_SHARED | SNAPSHOT_EPOCH_WON;
	struct round r = { s, me->buffer, epoch };

	WRITE_ONCE(me->collected, epoch);
	/*
	 * inbox: the buffer is full before it has won. Pairs with the loop of a scan.
	 * Success also shows that the epoch has held, as snapshot_epoch_holds() would.
	 */
	if (!s->collect(s, epoch, me->buffer) || atomic64_read(s->epoch) != epoch ||
	    snapshot_fully_ordered(atomic64_cmpxchg(s->epoch, epoch, won)) != epoch)
		return;
	end_round(s, me, won);
	/*
	 * round-over: the round is over before the tickets are read again. Pairs with
	 * snapshot_epoch_holds() in lend().
	 */
	smp_mb();
	/*
	 * A ticket can have come behind that visit, and a helper that has seen it can
	 * be about to lend. Answer it first, so that nobody can lend the buffer later.
	 */
	visit_seats(&r, lend);
	WRITE_ONCE(me->buffer, hand_on(s, me->buffer));
}

/* Scan in the seat @me, whose two buffers each hold a whole result, and may change hands. */
void snapshot_scan_shared(struct snapshot_scan *s, struct snapshot_seat *me, u64 *out)
{
	u64 epoch, inbox, *result;

	/*
	 * since: any epoch after the one read below starts after every update that
	 * precedes this scan. Pairs with the start of that epoch.
	 */
	smp_mb();
	WRITE_ONCE(me->since, atomic64_read(s->epoch));
	WRITE_ONCE(me->epoch, s->epoch);
	/*
	 * ticket: the request is whole when it is seen, and is out before the next round
	 * is won. Pairs with lend(). This is 0 -> ticket.
	 */
	snapshot_fully_ordered(atomic64_xchg(&me->inbox, ++me->tickets << 1 | INBOX_TICKET));

	/* Take whichever step the epoch word is waiting for, until the ticket is answered. */
	for (;;) {
		epoch = atomic64_read(s->epoch);
		/*
		 * helper, answered: an epoch that another scanner started is seen before any
		 * seat or bank is read. Pairs with snapshot_epoch_peek() and end_round().
		 */
		smp_mb();
		/* inbox: see the buffer that was lent. Pairs with lend(). */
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
	memcpy(out, result + s->first, s->n * sizeof(*out));
	/*
	 * copied: the copy is made before the buffer can be filled again. Pairs with hand_on().
	 * This is result -> 0. If the buffer has become this seat's, its reserve has gone instead.
	 */
	if (snapshot_fully_ordered(atomic64_xchg(&me->inbox, 0)) & INBOX_OWNED)
		WRITE_ONCE(me->reserve, hand_on(s, result));
}
EXPORT_SYMBOL_GPL(snapshot_scan_shared);

static int hotplug_state;

/*
 * Give @cpu its seats, and mark it in use for good. This runs before that CPU does. So a
 * scan either finds it in use, or began before all of its adds.
 */
static int cpu_comes(unsigned int cpu)
{
	struct cpu_seats *its;

	if (cpumask_test_cpu(cpu, &in_use))
		return 0;
	its = kzalloc_node(sizeof(*its), GFP_KERNEL, cpu_to_node(cpu));
	if (!its)
		return -ENOMEM;
	for (unsigned int i = 0; i < SNAPSHOT_CPU_SEATS; i++) {
		its->seats[i].nr = SNAPSHOT_TABLE_SEATS + cpu * SNAPSHOT_CPU_SEATS + i;
		its->seats[i].buffer = its->buffers[i][0];
		its->seats[i].reserve = its->buffers[i][1];
	}
	per_cpu(cpu_seats, cpu) = its;
	WRITE_ONCE(snapshot_nr_cpus_in_use, cpumask_weight(&in_use) + 1);
	/*
	 * cpu-comes: a full barrier, after the seats and before the CPU reads an epoch.
	 * Pairs with visit_seats(), and with the start of an epoch.
	 */
	cpumask_test_and_set_cpu(cpu, &in_use);
	return 0;
}

/* Built in, this runs before any other CPU does. Until then, the CPUs in use are those online. */
int snapshot_cpus_init(void)
{
	hotplug_state = cpuhp_setup_state(CPUHP_BP_PREPARE_DYN, "snapshot:seats", cpu_comes, NULL);
	if (hotplug_state < 0) {
		snapshot_cpus_exit();
		return hotplug_state;
	}
	snapshot_cpus_in_use = &in_use;
	return 0;
}

void snapshot_cpus_exit(void)
{
	unsigned int cpu;

	if (hotplug_state > 0)
		cpuhp_remove_state_nocalls(hotplug_state);
	for_each_cpu(cpu, &in_use)
		kfree(per_cpu(cpu_seats, cpu));
}
