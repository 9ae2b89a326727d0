// SPDX-License-Identifier: GPL-2.0-only
/*
 * percpu_snapshot is linearizable and wait-free. A process is a CPU, and there are
 * two counters, whose sums share the CPUs' seats. The letters of a script are:
 *
 *	f  add to the first field	A  add to both of those
 *	l  add to the last field	u  the same, with interrupts left on
 *	W  add to every field		b  add to a field that is out of range
 *	B  as A, by many batches	N  the same, but subtract
 *	p  add the most that stays unpublished to the first field, and take it from the last
 *	i  the same, with 1		x  the same, with nearly S64_MAX
 *	s  sum				r  sum and reset
 *	S  sum, just after a rival asked to share
 *	o  come online			y  use the second counter from here on
 *	d  once all of its users are here, destroy the counter and make it again
 *	k  the same, but free it for good
 *	F  sum the first field		L  sum the last field
 *	e  set every field		R  read the first field roughly
 *	c  compare it with 0		C  sum it, and then compare it with that sum
 *	M  a full barrier. The history's order needs one between an add and an R
 *	w  run the work that spreads	m  the same, with no memory to be had
 *
 * A lazy counter asks to spread at every second add. Its adds wait for each other, so
 * they have a bound only in the endless scenario, where one process makes them all.
 */
#include <linux/cpuhotplug.h>
#include <linux/jiffies.h>
#include <linux/percpu_snapshot.h>
#include <linux/percpu_spread.h>
#include <linux/slab.h>
#include <linux/snapshot/engine.h>
#include <linux/xarray.h>
#include <string.h>

#include "../explore.h"
#include "../invariants.h"

#define COUNTERS	2
/* The fields whose totals the specification follows: the first few, and the last. */
#define TRACKED		6U

/* How a scenario differs from two fields, and a counter at rest. */
#define MANY		BIT(0)	/* Three fields, saved only during a sum. */
#define WIDE		BIT(1)	/* Too many fields for a seat's buffers. */
#define LARGEST		BIT(2)	/* As many as there can be. */
#define SHARING		BIT(3)	/* As if a sum had stopped on asking to share. */
#define LAZY		BIT(4)
#define WANTED		(LAZY | BIT(5))	/* The first counter has asked to spread. */
#define BATCHED		BIT(6)
#define FULL		BIT(7)	/* As many fields as fit a seat. */

/* The first few weights stay unpublished, but not their sum. */
#define BATCH		17
#define SLACK		(BATCH - 1)

static struct counter {
	struct percpu_snapshot *ps;
	atomic_t arrived, renewals;
} counters[COUNTERS];

static const char *script;
static unsigned int how, width, nr_users;
static u64 update_bound, sum_bound;
static bool adds_wait;

static unsigned int tracked_field(unsigned int i)
{
	return i == TRACKED - 1 ? width - 1 : i;
}

static void print_values(const struct op *op, FILE *out)
{
	const u64 *values = op->data;

	fprintf(out, "%c", "xy"[op->arg[0]]);
	for (unsigned int i = 0; values && i < min(width, TRACKED); i++)
		fprintf(out, " %llx", values[tracked_field(i)]);
}

static void print_compare(const struct op *op, FILE *out)
{
	fprintf(out, "%c with %llx: %lld", "xy"[op->arg[0]], op->result[0], op->result[1]);
}

static const struct op_type add_op = { "add", "O(1)", print_values };
static const struct op_type sum_op = { "sum", "O(n)", print_values };
static const struct op_type reset_op = { "reset", "O(n)", print_values };
static const struct op_type wide_sum_op = { "wide-sum", NULL, print_values };
static const struct op_type subtract_op = { "subtract", NULL, print_values };
static const struct op_type field_op = { "sum-field", NULL, print_values };
static const struct op_type read_op = { "read", NULL, print_values };
static const struct op_type compare_op = { "compare", NULL, print_compare };
static const struct op_type set_op = { "set", NULL, print_values };
static const struct op_type replace_op = { "replace", NULL, print_values };
static const struct op_type work_op = { "work" };
static const struct op_type online_op = { "online" };
static const struct op_type destroy_op = { "destroy", NULL, print_values };

static struct op *begin(const struct op_type *type, u64 bound, unsigned int counter)
{
	struct op *op = op_begin(type, bound);

	op->arg[0] = counter;
	op->data = sim_scratch(width * sizeof(u64));
	return op;
}

static s64 amount(char letter, u64 weight)
{
	if (strchr("BN", letter))
		return (letter == 'B' ? 256 : -256) * weight;
	return letter == 'p' ? SLACK : letter == 'i' ? 1 : letter == 'x' ? S64_MAX - 8 : weight;
}

static void add(unsigned int counter, char letter, u64 weight)
{
	s64 first = amount(letter, weight), last = (strchr("pix", letter) ? -1 : 3) * first;
	struct snapshot_delta d[TRACKED] = { { 0, first }, { width - 1, last } };
	struct percpu_snapshot *ps = counters[counter].ps;
	struct op *op = begin(&add_op, adds_wait ? 0 : update_bound, counter);
	unsigned int n = letter == 'W' ? width : strchr("fl", letter) ? 1 : 2, i;
	u64 *added = op->data;

	if (letter == 'l')
		d[0] = d[1];
	for (i = 0; letter == 'W' && i < n; i++)
		d[i] = (struct snapshot_delta){ i, (2 * i + 1) * weight };
	for (i = 0; letter != 'b' && i < n; i++)
		added[d[i].field] += d[i].delta;
	d[1].field += letter == 'b';

	if (letter == 'W')
		percpu_snapshot_add_many(ps, d, n);
	else if (letter == 'u')
		__percpu_snapshot_add_many(ps, d, 2);
	else if (n == 2)
		percpu_snapshot_add_many(ps, d, 2);
	else
		percpu_snapshot_add(ps, d[0].field, d[0].delta);
	op_end(op);
}

/* What the manual promises of each kind of sum, besides its result. */
static void end_sum(struct op *op)
{
	if (width <= PERCPU_SNAPSHOT_MAX_FIELDS && op->meter.passes > 3)
		sim_fail("%s makes %llu collects", op->type->name, op->meter.passes);
	if (op->meter.masked_spins)
		sim_fail("%s waits with interrupts off", op->type->name);
	op_end(op);
}

static void sum(unsigned int counter, char letter)
{
	bool reset = letter == 'r';
	struct op *op;

	if (width > PERCPU_SNAPSHOT_MAX_FIELDS)
		op = begin(&wide_sum_op, strchr(script, '|') ? 0 : 2 * sum_bound, counter);
	else if (reset)
		op = begin(&reset_op, adds_wait ? 0 : sum_bound + update_bound, counter);
	else
		op = begin(&sum_op, sum_bound, counter);

	/* A sum must not count on what the buffer held. */
	memset(op->data, 0xee, width * sizeof(u64));
	if (letter == 'S')
		atomic64_or(SNAPSHOT_EPOCH_SHARED, &counters[counter].ps->epoch);
	if (reset)
		op->arg[1] = !percpu_snapshot_sum_and_reset(counters[counter].ps, op->data);
	else
		percpu_snapshot_sum(counters[counter].ps, op->data);
	invariants_summed(op, op->data);
	if (reset)
		op_end(op);
	else
		end_sum(op);
}

static s64 sum_field(unsigned int counter, unsigned int field)
{
	struct op *op = begin(&field_op, how & WIDE ? 0 : sum_bound, counter);

	op->result[0] = field;
	((u64 *)op->data)[field] = percpu_snapshot_sum_field(counters[counter].ps, field);
	end_sum(op);
	return ((u64 *)op->data)[field];
}

static void compare(unsigned int counter, s64 rhs)
{
	struct op *op = begin(&compare_op, how & WIDE ? 0 : sum_bound + 8, counter);

	op->result[0] = rhs;
	op->result[1] = percpu_snapshot_compare(counters[counter].ps, 0, rhs);
	end_sum(op);
}

static void read_roughly(unsigned int counter)
{
	struct op *op = begin(&read_op, 1, counter);

	*(u64 *)op->data = percpu_snapshot_read(counters[counter].ps, 0);
	op_end(op);
}

static void set(unsigned int counter, u64 weight)
{
	struct op *op = begin(&set_op, 0, counter);
	u64 *values = op->data;

	for (unsigned int i = 0; i < width; i++)
		values[i] = (i + 5) * weight;
	op->arg[1] = !percpu_snapshot_set(counters[counter].ps, values);
	op_end(op);
}

static void work(bool short_of_memory)
{
	struct op *op = op_begin(&work_op, 0);

	shim_short_of_memory = short_of_memory;
	shim_run_work();
	op_end(op);
}

/* Enough adds to ask, if the counter may. They change no total, so the history has none of them. */
static void make_busy(struct percpu_snapshot *ps)
{
	for (unsigned int i = 0; i <= SNAPSHOT_LAZY_CREDIT; i++)
		percpu_snapshot_add(ps, 0, 0);
}

static void init(struct percpu_snapshot *ps, bool sharing)
{
	if (how & LAZY ? percpu_snapshot_init_lazy(ps, width, GFP_KERNEL) :
	    how & BATCHED ? percpu_snapshot_init_batched(ps, width, BATCH, GFP_KERNEL) :
	    percpu_snapshot_init_wide(ps, width, GFP_KERNEL))
		explore_refused("it has no memory");
	ps->epoch.counter = sharing ? SNAPSHOT_EPOCH_SHARED : 0;
	invariants_watch(ps, percpu_snapshot_banks(ps));
}

/* The last user to arrive does it, at once. Sums of the other counter go on meanwhile. */
static void destroy(unsigned int counter, bool renew)
{
	struct counter *c = &counters[counter];
	struct op *op;

	if (atomic_inc_return(&c->arrived) < nr_users) {
		while (renew && !atomic_read_acquire(&c->renewals))
			cpu_relax();
		return;
	}

	op = op_begin(&destroy_op, 0);
	op->arg[0] = counter;
	percpu_snapshot_destroy(c->ps);
	if (renew) {
		init(c->ps, true);
	} else {
		kfree(c->ps);
		c->ps = NULL;
	}
	op_end(op);
	atomic_set_release(&c->renewals, 1);
}

static void come_online(void)
{
	struct op *op = op_begin(&online_op, 0);

	if (shim_cpu_up(shim_cpu()))
		explore_refused("it has no seats");
	op_end(op);
}

static void act(struct player *player, char letter, u64 weight)
{
	if (letter == 'y')
		player->state = 1;
	else if (letter == 'o')
		come_online();
	else if (strchr("sSr", letter))
		sum(player->state, letter);
	else if (letter == 'F' || letter == 'L')
		sum_field(player->state, letter == 'F' ? 0 : width - 1);
	else if (letter == 'c' || letter == 'C')
		compare(player->state, letter == 'c' ? 0 : sum_field(player->state, 0));
	else if (letter == 'M')
		smp_mb(); /* a caller's own, to put its adds before a rough read */
	else if (letter == 'R')
		read_roughly(player->state);
	else if (letter == 'e')
		set(player->state, weight);
	else if (letter == 'w' || letter == 'm')
		work(letter == 'm');
	else if (letter == 'd' || letter == 'k')
		destroy(player->state, letter == 'd');
	else
		add(player->state, letter, weight);
}

/*
 * An attempt on a bank fails for each store of the old epoch that was buffered,
 * twice for the update under way, and twice for entering an epoch. @k sums may meet.
 */
static void set_bounds(u64 k)
{
	u64 attempts = 6 + (sim.store_buffers ? SNAPSHOT_STORE_BUFFER : 0);
	u64 banks = nr_cpu_ids + !!(how & LAZY);

	update_bound = 20 + 6 * width;
	if (how & BATCHED)
		update_bound += 3 * max(width, 2U);
	if (how & LAZY)
		update_bound += 20;
	sum_bound = snapshot_scan_bound(banks * attempts * (7 + width), nr_cpu_ids + k);
}

static void start(unsigned int k)
{
	struct percpu_spreader *s = &percpu_snapshot_spreader;

	nr_cpu_ids = sim.nr_processes;
	set_bounds(k);
	jiffies = 0;
	/* The last run may have been cut short anywhere. */
	shim_work = NULL;
	shim_xarray = (struct shim_xarray){};
	*s = (struct percpu_spreader)PERCPU_SPREADER_INIT((*s), s->need, s->give);
	shim_late_cpus = !!strchr(script, 'o');
	explore_seat_cpus();
	shim_late_cpus = 0;
	for (unsigned int i = 0; i < COUNTERS; i++) {
		counters[i] = (struct counter){};
		if (i && !strchr(script, 'y'))
			break;
		counters[i].ps = explore_must(kzalloc(sizeof(struct percpu_snapshot), GFP_KERNEL));
		init(counters[i].ps, how & SHARING);
	}
	/* The first bad field ever takes a step more, and each run must be like the last. */
	percpu_snapshot_add(counters->ps, width, 1);
	if ((how & WANTED) == WANTED)
		make_busy(counters->ps);
}

static char pick(const char *letters)
{
	return letters[get_random_u32() % strlen(letters)];
}

/* Two to four CPUs. Only the second runs the work. */
static const char *make_up_script(void)
{
	unsigned int cpus = 2 + get_random_u32() % 3, cpu, n;
	char *text = sim_scratch(128), *end = text;

	for (cpu = 0; cpu < cpus; cpu++) {
		for (n = 1 + get_random_u32() % 4; n; n--)
			*end++ = pick(cpu ? "flAWssSSry" : "flAAWbrs");
		if (how & BATCHED)
			*end++ = pick("BNpcCM");
		if (end[-1] == 'M')
			*end++ = 'R';
		if (how & (LAZY | BATCHED))
			*end++ = pick(cpu == 1 && how & LAZY ? "wwwm" : "AFLe");
		for (n = get_random_u32() % 3; n; n--) {
			char mark = pick("^^!");

			*end++ = mark;
			if (!(get_random_u32() % 4))
				*end++ = 'y';
			*end++ = pick(mark == '^' ? "flAWss" : "s");
		}
		*end++ = '|';
	}
	end[-1] = '\0';
	return text;
}

static void setup(const struct scenario *s)
{
	how = s->n;
	adds_wait = how & LAZY && !(s->flags & EXPLORE_ENDLESS);
	script = s->data ?: make_up_script();
	width = how & LARGEST ? PERCPU_SNAPSHOT_MAX_WIDE_FIELDS :
		how & WIDE ? PERCPU_SNAPSHOT_MAX_FIELDS + 1 :
		how & FULL ? PERCPU_SNAPSHOT_MAX_FIELDS : how & MANY ? 3 : 2;
	if (!s->data) {
		width = 1 + min(get_random_u32() % 5, get_random_u32() % 6);
		how |= get_random_u32() % 3 ? 0 : SHARING;
	}
	sim_few_fields = how & (WIDE | LARGEST) ? 8 : 2;
	sim.pause_at_copies = true;

	nr_users = 0;
	for (const char *c = script; *c; c++)
		nr_users += *c == 'd' || *c == 'k';
	start(explore_cast(script, act));
}

/*
 * A fault in lending takes several long stalls, each at just the right step. So
 * stall mostly before a read-modify-write or a copy, and let the others run far.
 */
static u64 dice, spinning, stalls_left;

static int stall(struct sim_process *p)
{
	bool crucial = p && p->context.next.kind > SIM_STORE && p->context.next.kind != SIM_FENCE;
	u64 roll = shim_mix(++dice);

	/* One that spins goes on until it gives up. */
	spinning = p && p->context.next.kind == SIM_RELAX ? 2 : spinning - !!spinning;
	if (p && (spinning || !stalls_left || roll % (crucial ? 4 : 128)))
		return p->id;
	stalls_left -= !!p;
	/* The lower a process's number, the longer it lies still. */
	for (unsigned int id = sim.nr_processes; id--; roll >>= 8) {
		if (sim.processes[id].live && &sim.processes[id] != p && (roll >> 8) % 3)
			return id;
	}
	return sim_live_after(p, 0);
}

static void setup_stalls(const struct scenario *s)
{
	static const struct sim_policy policy = { stall };

	setup(s);
	dice = sim.seed;
	spinning = 0;
	stalls_left = 2 + shim_mix(dice) % 8;
	sim.policy = &policy;
}

/*
 * A helper comes to a seat during a round, and the seat gets its ticket only after that round.
 * Luck would take too long to find this, so the turns are given. Each ends before an ordered
 * step of one kind, and chance picks one of those steps.
 */
static const struct turn {
	unsigned int process;
	enum sim_kind until;
} turns[] = {
	{ 0, SIM_XCHG },	/* It is about to post a ticket. */
	{ 1, SIM_CMPXCHG },	/* It has won a round. */
	{ 2, SIM_LOAD },	/* It helps, and is about to look for that ticket. */
	{ 1, SIM_PAUSE },	/* It runs to its end, and so fills its buffer again. */
	{ 0, SIM_CMPXCHG },
	{ 2, SIM_PAUSE },
}, *turn;

static int take_turns(struct sim_process *p)
{
	const struct turn *end = turns + ARRAY_SIZE(turns);

	if (p && turn < end && p->context.next.kind == turn->until &&
	    p->context.next.order != __ATOMIC_RELAXED)
		turn += shim_mix(++dice) % 2;
	while (turn < end && !sim.processes[turn->process].live)
		turn++;
	return turn < end ? turn->process : sim_live_after(NULL, 0);
}

static void setup_turns(const struct scenario *s)
{
	static const struct sim_policy policy = { take_turns };

	setup(s);
	dice = sim.seed;
	turn = turns;
	sim.policy = &policy;
}

static void add_and_sum(void *arg)
{
	add(0, 'A', 1);
	sum(0, sim.current->id ? 's' : 'r');
}

/* For "make steps": n CPUs, which all sum. */
static void setup_crowd(const struct scenario *s)
{
	script = "";
	how = 0;
	adds_wait = false;
	width = 2;
	for (unsigned int cpu = 0; cpu < s->n; cpu++)
		sim_spawn(add_and_sum, NULL);
	start(s->n);
}

static bool resets(const struct op *op)
{
	return op->type == &reset_op || op->type == &set_op;
}

/* A reset or a set that says that it has yielded must overlap another, and a reset gives zeros. */
static void check_yield(const struct op *op)
{
	for (unsigned int i = 0; op->type == &reset_op && i < width; i++) {
		if (((u64 *)op->data)[i])
			sim_fail("a reset has yielded, and gives no zeros");
	}
	for (const struct op *other = history.ops; other < history.ops + history.n; other++) {
		if (other != op && resets(other) && other->arg[0] == op->arg[0] &&
		    !op_precedes(op, other) && !op_precedes(other, op))
			return;
	}
	sim_fail("a %s has yielded to nobody", op->type->name);
}

/* Whatever went before, a counter that stays busy spreads in the end. */
static void check_spreads(struct percpu_snapshot *ps)
{
	work(false);
	jiffies += HZ;
	make_busy(ps);
	make_busy(ps);
	work(false);
	if (!percpu_snapshot_is_spread(ps))
		sim_fail("a busy counter does not spread");
}

static void check_rough(struct percpu_snapshot *ps, const u64 *totals)
{
	for (unsigned int i = 0; i < width; i++) {
		s64 total = totals[i], error = percpu_snapshot_read(ps, i) - total;

		if (max(error, -error) > SLACK * nr_cpu_ids)
			sim_fail("the rough total of field %u is off by %lld", i, error);
		for (int side = -1; side <= 1; side++) {
			if (percpu_snapshot_compare(ps, i, total - side) != side)
				sim_fail("field %u compares wrongly with %lld", i, total - side);
		}
	}
}

/* Add up the rises, and the falls, of all updates that a rough total may count. */
static void note_changes(struct op *read)
{
	for (const struct op *op = history.ops; op < history.ops + history.n; op++) {
		if (op->arg[0] != read->arg[0] || op_precedes(read, op))
			continue;
		/* Nobody learns what a set has subtracted, or a reset that was stopped. */
		read->arg[1] |= op->type == &set_op || (op->type == &reset_op && !op->done);
		if (op->type == &add_op || op->type == &reset_op) {
			s64 change = (op->type == &add_op ? 1 : -1) * *(u64 *)op->data;

			read->result[change < 0] += change;
		}
	}
}

/*
 * A reset is checked as a sum, and then a subtraction of what that returned. So is a
 * set, which adds its values too. A last sum, with everything at rest, shows whatever
 * was lost.
 */
static void finish(const struct scenario *s)
{
	unsigned int n = history.n, i;
	struct op *op;

	for (op = history.ops; op < history.ops + n; op++) {
		if (op->type == &read_op)
			note_changes(op);
		if (!resets(op))
			continue;
		if (op->arg[1])
			check_yield(op);
		history.ops[history.n] = *op;
		history.ops[history.n++].type = op->type == &set_op ? &replace_op : &subtract_op;
	}
	for (i = 0; i < COUNTERS; i++) {
		if (!counters[i].ps)
			continue;
		if (how & LAZY && !sim.nr_stopped)
			check_spreads(counters[i].ps);
		sum(i, 's');
		if (how & BATCHED && !sim.nr_stopped)
			check_rough(counters[i].ps, history.ops[history.n - 1].data);
	}
}

static void teardown(const struct scenario *s)
{
	for (unsigned int i = 0; i < COUNTERS; i++) {
		if (counters[i].ps)
			percpu_snapshot_destroy(counters[i].ps);
		kfree(counters[i].ps);
	}
	snapshot_cpus_exit();
}

/* @risen is the sum of the updates that have raised the first field. */
struct totals {
	u64 of[TRACKED], at_set[TRACKED], risen;
	bool resetting;
};

/* Within each CPU's slack, a rough total has all updates so far, and any that are under way. */
static bool is_near(const struct totals *totals, const struct op *read)
{
	s64 low = totals->risen + read->result[1], slack = SLACK * nr_cpu_ids;
	s64 high = totals->of[0] - totals->risen + read->result[0], got = *(u64 *)read->data;

	return low - slack <= got && got <= high + slack;
}

/* An operation with an @arg[1] has yielded, or cannot be judged. */
static bool apply(void *state, const struct op *op)
{
	struct totals *totals = (struct totals *)state + op->arg[0];
	const u64 *values = op->data, before = totals->of[0];
	bool right = true;

	if (op->type == &online_op || op->type == &work_op || op->arg[1])
		return true;
	if (op->type == &read_op)
		return is_near(totals, op);
	if (op->type == &compare_op) {
		s64 total = totals->of[0], rhs = op->result[0];

		return op->result[1] == (total > rhs) - (total < rhs);
	}
	if (op->type == &destroy_op) {
		*totals = (struct totals){};
		return true;
	}
	if (resets(op) || op->type == &subtract_op || op->type == &replace_op) {
		right = totals->resetting != resets(op);
		totals->resetting = resets(op);
	}
	for (unsigned int i = 0; i < min(width, TRACKED); i++) {
		u64 value = values[tracked_field(i)];

		if (op->type == &add_op)
			totals->of[i] += value;
		else if (op->type == &subtract_op)
			totals->of[i] -= value;
		else if (op->type == &set_op)
			totals->at_set[i] = totals->of[i];
		else if (op->type == &replace_op)
			totals->of[i] += value - totals->at_set[i];
		else if (op->type != &field_op || op->result[0] == tracked_field(i))
			right &= totals->of[i] == value;
	}
	totals->risen += max_t(s64, totals->of[0] - before, 0);
	return right;
}

static const struct spec spec = { COUNTERS * sizeof(struct totals), apply };

#define RANDOM	EXPLORE_RANDOM_ONLY
#define STOPS	EXPLORE_STOPS
#define WEAK	EXPLORE_WEAK_ONLY

#define PLAY_AS(subject, name, text, how, millions, more_flags)				\
	{ subject, name, setup, &spec, finish, teardown, .data = text, .n = how,	\
	  .effort = millions, .flags = more_flags }

#define PLAY(...)		PLAY_AS("percpu", __VA_ARGS__)
#define LAZILY(...)		PLAY_AS("lazy", __VA_ARGS__)
#define ROUGHLY(...)		PLAY_AS("batched", __VA_ARGS__)

#define STALL(name, text, how, millions)						\
	{ "percpu", name, setup_stalls, &spec, finish, teardown, .data = text,		\
	  .n = how, .effort = millions, .flags = RANDOM | EXPLORE_SC_ONLY }

static const struct scenario percpu_scenarios[] = {
	PLAY("pair",		"AuA|ss",		0,		3, 0),
	PLAY("fields",		"flfNl|s",		0,		2, 0),
	PLAY("instant",		"Al|A|ss",		0,		5, 0),
	PLAY("bad-field",	"AbW|ss",		0,		1, 0),
	PLAY("order",		"A|A|s|s",		0,		6, 0),
	PLAY("helping",		"AA|ss|ss",		0,		8, 0),
	PLAY("sharing",		"sAs|As",		SHARING,		6, 0),
	PLAY("sharing-three",	"AAA|ss|ss|ss",		SHARING,		8, RANDOM),
	PLAY("stopped",		"AA|s|sss",		0,		5, STOPS),
	PLAY("irq",		"AA^A^l|ss",		0,		3, 0),
	PLAY("irq-sum",		"uu^s|s^A",		0,		4, 0),
	PLAY("nmi-sum",		"Ar!s|s",		0,		3, 0),
	PLAY("sum-in-sum",	"AA|s^s^s!s",		SHARING,		5, 0),
	PLAY("reset",		"AlA|rr|s",		0,		5, 0),
	PLAY("resets",		"Ar|Ar^r|s",		0,		4, 0),
	PLAY("late-cpu",	"sAs|s|oAs",		0,		4, 0),
	PLAY("reset-irq",	"Arr^A|As",		0,		3, 0),
	PLAY("two-counters",	"AyA|sys|sys",		SHARING,		8, 0),
	PLAY("two-nested",	"AyA|s^ys|ys^s",	SHARING,		4, 0),
	PLAY("renewed",		"AsdAs|sds|yss",	SHARING,		5, 0),
	PLAY("freed",		"Ask|sk|yAss",		SHARING,		3, 0),
	PLAY("many",		"flAW|ss",		MANY,		4, 0),
	PLAY("many-instant",	"Af|lA|ss",		MANY,		5, 0),
	PLAY("many-sums",	"AfA|ss|s",		MANY,		6, 0),
	PLAY("many-reset",	"fr^l|Ass",		MANY,		4, 0),
	PLAY("wide",		"AlA|As^s",		WIDE,		1, RANDOM),
	PLAY("wide-nested",	"As^s|As!s",		WIDE,		1, RANDOM),
	PLAY("largest",		"ls^s",			LARGEST | SHARING, 1, RANDOM),
	PLAY("mixed",		NULL,			0,		16, RANDOM | STOPS),
	PLAY("endless",		"Al|s|r|r",		0,		3, EXPLORE_ENDLESS),
	PLAY("endless-two",	"AyA|sys|sys|s",	MANY,		1, EXPLORE_ENDLESS),
	PLAY("endless-wide",	"s^s",			WIDE,		1, EXPLORE_ENDLESS),
	PLAY("endless-nested",	"A^A|s^s!s",		0,		1, EXPLORE_ENDLESS),
	/* Where the writer comes last, no barrier of a later bank hides a missing one. */
	PLAY("weak-handoff",	"A|W|s",		0,		2, WEAK),
	PLAY("weak-late",	"s|ss|AA",		0,		2, WEAK | RANDOM),
	PLAY("weak-many",	"s|Afl",		MANY,		2, WEAK),
	PLAY("weak-sharing",	"As|As|As",		SHARING,		2, WEAK | RANDOM),
	PLAY("weak-resets",	"Ar|Ar",		0,		1, WEAK),
	PLAY("weak-turns",	"s|s",			WIDE,		1, WEAK | RANDOM),
	STALL("two-winners",	"A|A|S|S",		0,		3),
	STALL("stalled",	"SyS|ASyS|SyS|SyAS",	0,		6),
	STALL("late-ticket",	"S|ASySSS",		0,		6),
	STALL("wide-stalled",	"AAs|As|lAs",		WIDE,		6),
	{ "percpu", "slow-helper", setup_turns, &spec, finish, teardown, .data = "S|ASySS|S",
	  .effort = 1, .flags = RANDOM | EXPLORE_SC_ONLY },
	{ "percpu", "steps", setup_crowd, .max_n = 128 },

	LAZILY("quiet",		"Af|NW|ss",		LAZY,		1, 0),
	LAZILY("order",		"AA|w|s",		WANTED,		4, RANDOM),
	LAZILY("spreading",	"AwA|s",		WANTED,		1, 0),
	LAZILY("spreading-two",	"AAA|wA|sL",		LAZY,		2, 0),
	LAZILY("sharing",	"AwA|ss|s",		WANTED | SHARING, 1, 0),
	LAZILY("reset",		"AlA|rs|w",		WANTED,		1, 0),
	LAZILY("set",		"AA|eF|w",		WANTED,		1, 0),
	LAZILY("many",		"flwA|Wss",		WANTED | MANY,	1, 0),
	LAZILY("wide",		"AwlA|sL",		WANTED | WIDE,	1, RANDOM),
	LAZILY("irq",		"AA^A!s|w^l",		WANTED,		1, 0),
	LAZILY("crossed",	"u^yA|yu^A",		LAZY,		1, 0),
	LAZILY("crossed-slow",	"su^yA|ysu^A",		LAZY,		1, 0),
	LAZILY("stopped",	"AA|s|ss",		LAZY,		1, STOPS),
	LAZILY("no-memory",	"AAA|mw|s",		WANTED,		1, 0),
	LAZILY("asked-twice",	"AAA|ww",		WANTED,		1, 0),
	LAZILY("two-counters",	"AAk|yAA|ww",		LAZY,		1, 0),
	LAZILY("freed",		"k|w",			WANTED,		1, 0),
	LAZILY("freed-asking",	"AAk|ww",		WANTED,		1, 0),
	LAZILY("freed-refused",	"k|m",			WANTED,		1, 0),
	LAZILY("renewed",	"dAAs|ww",		WANTED,		1, 0),
	LAZILY("mixed",		NULL,			LAZY,		3, RANDOM),
	LAZILY("endless",	"Al|s|F",		LAZY,		1, EXPLORE_ENDLESS),

	ROUGHLY("unpublished",	"Af|of",		BATCHED,	1, 0),
	ROUGHLY("publishing",	"ssssA|A",		BATCHED,	1, 0),
	ROUGHLY("edge",		"pCRypi|pCRypi",	BATCHED,	1, 0),
	ROUGHLY("full",		"pB|piS|SL",		BATCHED | FULL,	1, RANDOM),
	ROUGHLY("wrapping",	"xp|p",			BATCHED,	1, 0),
	ROUGHLY("read",		"BNp|Br|RFR",		BATCHED,	1, 0),
	ROUGHLY("pair",		"AuNflW|sLF",		BATCHED,	1, 0),
	ROUGHLY("field",	"Al|A|LL|s",		BATCHED,	2, 0),
	ROUGHLY("field-spoilt",	"F|sS|S",		BATCHED,	1, 0),
	ROUGHLY("compare",	"BN|Ccs",		BATCHED,	1, 0),
	ROUGHLY("compare-reset", "B|r|cC",		BATCHED,	1, 0),
	ROUGHLY("compare-inside", "Br!cC|N^C",		BATCHED,	1, 0),
	ROUGHLY("compare-after-add", "Npc|Bs",		BATCHED,	1, 0),
	ROUGHLY("weak-compare",	"BN|c|cC",		BATCHED,	1, WEAK),
	ROUGHLY("irq",		"fAA^A^l|s",		BATCHED,	1, 0),
	ROUGHLY("reset",	"AlA|Ar|s",		BATCHED,	1, 0),
	ROUGHLY("set",		"AA|e|sL",		BATCHED,	1, 0),
	ROUGHLY("sets",		"Ae|r|e",		BATCHED,	1, 0),
	ROUGHLY("many",		"flAW|LFe",		BATCHED | MANY,	1, 0),
	ROUGHLY("wide",		"AlA|Le|s",		WIDE,		1, RANDOM),
	ROUGHLY("weak-sets",	"e|e",			WIDE,		1, WEAK | RANDOM),
	ROUGHLY("mixed",	NULL,			BATCHED,	3, RANDOM | STOPS),
	ROUGHLY("endless",	"Al|F|L|r",		BATCHED,	1, EXPLORE_ENDLESS),
};

EXPLORE_SCENARIOS(percpu_scenarios);
