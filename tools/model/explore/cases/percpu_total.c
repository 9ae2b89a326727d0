// SPDX-License-Identifier: GPL-2.0-only
/*
 * percpu_total, against one number. Each process is a CPU, and runs the letters of a script:
 *
 *	a n f	add a power of two of its own: to the slot, negated, or with a fold
 *	u U	subtract what just fits in a slot, or the scenario's @big
 *	l L	add those amounts unless that passes the @limit
 *	z Z x	subtract 1: plainly, down to a limit of 0, or down to one that is far off
 *	s y	sum; sync
 *	S w	spread now; run the spreader's work, if it is pending
 *	c g	this CPU comes; it goes
 *	W	2^32 - 1 sums go by, while this CPU is offline and no other is at work
 *	d D	destroy the counter, if a sum or a read gives zero
 *	e E	say that this process has ended; destroy the counter if all others have
 *
 * The source is included, so that each run can start with fresh variables. The counter is
 * the second of an array, so that spreading must find the first.
 */
#include <linux/percpu.h>
#include <linux/processor.h>
#include <stdlib.h>
#include <string.h>

/* A counter's state is a long that holds an address, so what follows its load depends on it. */
/* checkpatch: ignore MACRO_ARG_REUSE (the order is a constant) */
#undef shim_depends
#define shim_depends(p, order) \
	(_Generic(*(p), unsigned long : (order) ?: __ATOMIC_CONSUME, default : (order)))

/* An IPI to each CPU, which waits for a limited add that is under way there. */
static DEFINE_PER_CPU(int, interrupts_off);

static void kick(void)
{
	unsigned int cpu;

	smp_mb(); /* Pairs with call(). */
	for_each_possible_cpu(cpu) {
		while (smp_load_acquire(per_cpu_ptr(&interrupts_off, cpu))) /* Likewise. */
			cpu_relax();
	}
}

#undef kick_all_cpus_sync
#define kick_all_cpus_sync	kick

#include <snapshot_total.c>

#include "../explore.h"

/*
 * @warm:	one more change of CPU makes it ask to spread
 * @short_of_memory: the spreader's work finds none
 * @idle:	CPU 0 has added, and then not for nearly 2^32 sums
 * @late:	this many CPUs are not online at first
 */
struct plot {
	const char *script;
	s64 start, limit, big;
	bool lazy, warm, short_of_memory, idle;
	unsigned int late;
};

static const struct plot *plot;
static struct percpu_total *pair, *t;
static raw_spinlock_t *hotplug_lock;
static atomic_t *ended;

static void print_op(const struct op *op, FILE *out)
{
	fprintf(out, "%lld, limit %lld: %lld", op->arg[0], op->arg[1], op->result[0]);
}

static const struct op_type add_op = { "add", NULL, print_op };
static const struct op_type limited_op = { "limited add", NULL, print_op };
static const struct op_type sum_op = { "sum", NULL, print_op };

static bool apply(void *state, const struct op *op)
{
	s64 *added = state, amount = op->arg[0], limit = op->arg[1];
	s64 total = plot->start + *added + amount;
	bool room = amount > 0 ? total <= limit : total >= limit;

	if (op->type == &add_op || room)
		*added += amount;
	return op->type == &add_op || op->result[0] == (op->type == &sum_op ? total : room);
}

static const struct spec spec = { sizeof(s64), apply };

/* An add that does not fold waits for nobody, so it has a bound. */
static s64 call(const struct op_type *type, s64 amount, s64 limit, s32 batch)
{
	struct op *op = op_begin(type, type == &add_op && batch == INT_MAX ? 16 : 0);

	op->arg[0] = amount;
	op->arg[1] = limit;
	if (plot->late && type == &limited_op)
		smp_store_mb(*this_cpu_ptr(&interrupts_off), 1); /* Pairs with kick(). */
	if (type == &add_op)
		percpu_total_add_batch(t, amount, batch);
	else if (type == &limited_op)
		op->result[0] = __percpu_total_limited_add(t, limit, amount, batch);
	else
		op->result[0] = percpu_total_sum(t);
	if (plot->late && type == &limited_op)
		smp_store_release(this_cpu_ptr(&interrupts_off), 0); /* Likewise. */
	op_end(op);
	return op->result[0];
}

static void destroy(void)
{
	if (pair)
		percpu_total_destroy_many(pair, 2);
	kfree(pair);
	pair = NULL;
}

static void plug(int (*callback)(unsigned int cpu))
{
	raw_spin_lock(hotplug_lock);
	callback(shim_cpu());
	raw_spin_unlock(hotplug_lock);
	smp_mb(); /* Starting a CPU is a full barrier. */
}

static void act(struct player *player, char letter, u64 weight)
{
	s32 batch = READ_ONCE(percpu_total_batch);
	s64 amount = letter == 'u' || letter == 'l' ? batch - 1 : plot->big;

	if (strchr("anf", letter))
		call(&add_op, letter == 'n' ? -weight : weight, 0, letter == 'f' ? 1 : INT_MAX);
	else if (strchr("uUz", letter))
		call(&add_op, letter == 'z' ? -1 : -amount, 0, batch);
	else if (strchr("lL", letter))
		call(&limited_op, amount, plot->limit, batch);
	else if (strchr("Zx", letter))
		call(&limited_op, -1, letter == 'Z' ? 0 : -1000, batch);
	else if (letter == 's')
		call(&sum_op, 0, 0, 0);
	else if (letter == 'y')
		percpu_total_sync(t);
	else if (letter == 'S')
		WARN_ON(percpu_total_spread(t, GFP_KERNEL) || !percpu_total_is_spread(pair));
	else if (letter == 'w')
		shim_run_work();
	else if (strchr("cg", letter))
		plug(letter == 'c' ? shim_cpu_up : shim_cpu_down);
	else if (letter == 'W')
		t->epoch--;
	else if (letter == 'e')
		atomic_inc_return(ended);
	else if (letter == 'E' ? atomic_read_acquire(ended) == player->nr :
		 !(letter == 'd' ? call(&sum_op, 0, 0, 0) : percpu_total_read(t)))
		destroy();
}

static void setup(const struct scenario *s)
{
	unsigned int cpu;

	plot = s->data;
	explore_cast(plot->script, act);
	nr_cpu_ids = sim.nr_processes;
	shim_late_cpus = plot->late;
	shim_short_of_memory = plot->short_of_memory;
	shim_work = NULL;
	spreader = (typeof(spreader))PERCPU_SPREADER_INIT(spreader, memory_needed, take_memory);
	INIT_LIST_HEAD(&spread_counters);
	cpus_up.bits[0] = 0;
	most_cpus = 0;
	percpu_total_batch = 0;
	for_each_possible_cpu(cpu) {
		*per_cpu_ptr(&adding_to, cpu) = NULL;
		*per_cpu_ptr(&interrupts_off, cpu) = 0;
	}
	WARN_ON(percpu_total_load());
	shim_late_cpus = 0;

	hotplug_lock = sim_scratch(sizeof(*hotplug_lock));
	ended = sim_scratch(sizeof(*ended));
	pair = kcalloc(2, sizeof(*pair), GFP_KERNEL);
	t = pair + 1;
	WARN_ON(plot->lazy ? percpu_total_init_many_lazy(pair, plot->start, GFP_KERNEL, 2) :
			     percpu_total_init_many(pair, plot->start, GFP_KERNEL, 2));
	jiffies = 0;
	if (plot->warm)
		t->state |= (MAX_CHANGES - 1) << CHANGES_SHIFT;
	if (plot->idle) {
		call(&sum_op, 0, 0, 0);
		call(&add_op, BIT(29), 0, INT_MAX);
		t->epoch -= 2;
	}
}

/* At rest, a sum is right, and a read is off by less than the batch for each CPU that is left. */
static void check(const struct scenario *s)
{
	s64 slack = (percpu_total_batch - 1) * cpumask_weight(&cpus_up), off;

	shim_run_work();
	if (!pair)
		return;
	off = call(&sum_op, 0, 0, 0) - percpu_total_read(t);
	if (!percpu_total_is_spread(t) ? off : !strpbrk(plot->script, "an") && llabs(off) > slack)
		sim_fail("a read is off by %lld", off);
	if (plot->warm && percpu_total_is_spread(pair) == plot->short_of_memory)
		sim_fail("it has not spread when it should, or has when it could not");
}

static void teardown(const struct scenario *s)
{
	destroy();
	shim_short_of_memory = false;
	percpu_total_unload();
	if (!list_empty(&spread_counters))
		sim_fail("a counter is still on the list");
}

#define PLOT(name, flags, ...) {						\
	"total", name, setup, &spec, check, teardown, NULL, flags, 1,		\
	.data = &(const struct plot){ __VA_ARGS__ },				\
}

/*
 * The batch is twice the CPUs, so the slots of two hold less than 8, and of three less than 18.
 * Freeing after a bare add is safe by coherence alone, which the weak machines take for a race.
 */
static const struct scenario scenarios[] = {
	PLOT("pair", 0, "aa|nn|ss"),
	PLOT("nested", 0, "aa^a^s|n^f|ss"),
	PLOT("two-sums", 0, "aa|a|s|s"),
	PLOT("folds", 0, "afa|aya|ss"),
	PLOT("wraps", 0, "sss|aa|s", .idle = true),
	PLOT("wraps-offline", 0, "|asagWcs"),
	PLOT("wide-amounts", 0, "UuU|s", .big = BIT_ULL(32)),
	PLOT("spreads", 0, "aa|na|Ss|s", .lazy = true),
	PLOT("spreads-nested", 0, "aa^a|Sfs|s", .lazy = true),
	PLOT("spreads-in-sum", 0, "s|Sa|f", .lazy = true),
	PLOT("asks", 0, "a|aa|wS|ws", .lazy = true, .warm = true),
	PLOT("no-memory", 0, "a|aa|ws", .lazy = true, .warm = true, .short_of_memory = true),
	PLOT("slots-full", 0, "l|l|l", .limit = 14),
	PLOT("last-room", 0, "ll|L", .limit = 20, .big = 19),
	PLOT("crowd-at-limit", 0, "lly|lL|ls", .limit = 22, .big = 8),
	PLOT("limit-and-frees", 0, "lul|uL^u|s", .start = 10, .limit = 28, .big = 14),
	PLOT("too-big", 0, "LL|lu|l", .limit = 20, .big = 100),
	PLOT("limit-spreads", 0, "L|Sll|s", .lazy = true, .limit = 20, .big = 19),
	PLOT("late-free", 0, "U|Sl|s", .lazy = true, .start = 40, .limit = 40, .big = 30),
	PLOT("comes-and-goes", 0, "a|cag|ss", .late = 1),
	PLOT("limit-comes", 0, "lL|cl|cl", .limit = 12, .big = 2, .late = 2),
	PLOT("batch-grows", 0, "L|cl|cl", .limit = 18, .big = 11, .late = 2),
	PLOT("limit-goes", 0, "lg|Ll", .limit = 8, .big = 4),
	PLOT("leaves-counts", 0, "l|g|g", .limit = 100),
	PLOT("freed", EXPLORE_TSO_ONLY, "z|Z|x|d", .start = 3),
	PLOT("freed-quiet", EXPLORE_TSO_ONLY, "Z|z|w|D", .lazy = true, .warm = true, .start = 2),
	PLOT("freed-spreading", 0, "ae|ae|E|w", .lazy = true, .warm = true),
	PLOT("weak-handoff", EXPLORE_WEAK_ONLY, "a|a|s"),
	PLOT("weak-entering", EXPLORE_WEAK_ONLY, "aa|a|ss"),
	PLOT("weak-spreading", EXPLORE_WEAK_ONLY, "aa^a|Sas|s", .lazy = true),
	PLOT("weak-late-free", EXPLORE_WEAK_ONLY, "U|l|Ss", .lazy = true, .start = 40, .limit = 40,
	     .big = 30),
	PLOT("weak-deciding", EXPLORE_WEAK_ONLY, "l|L", .limit = 20, .big = 19),
};

EXPLORE_SCENARIOS(scenarios);
