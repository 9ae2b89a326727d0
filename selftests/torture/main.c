// SPDX-License-Identifier: GPL-2.0-only
/*
 * Torture each kind of counter and each engine in turn, while the module loads.
 * Documentation/testing.rst describes the runs and the log.
 */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/prandom.h>
#include <linux/random.h>
#include <linux/sched/signal.h>

#include "torture.h"

static char *engine_name;
module_param_named(engine, engine_name, charp, 0444);
MODULE_PARM_DESC(engine, "An engine, percpu_snapshot[_lazy|_batched] or percpu_total; broken or percpu_counter to fail (default: each in turn)");

static unsigned int seconds = 10;
module_param(seconds, uint, 0444);
MODULE_PARM_DESC(seconds, "How long each engine runs (default: 10)");

static unsigned int updaters;
module_param(updaters, uint, 0444);
MODULE_PARM_DESC(updaters, "Updater threads (default: one for each online CPU)");

static unsigned int scanners = 2;
module_param(scanners, uint, 0444);
MODULE_PARM_DESC(scanners, "Scanner threads (default: 2)");

static unsigned int fields = 6;
module_param(fields, uint, 0444);
MODULE_PARM_DESC(fields, "Fields of the object that lasts, 4 to 512 (default: 6)");

static unsigned int hotplug_ms = 1000;
module_param(hotplug_ms, uint, 0444);
MODULE_PARM_DESC(hotplug_ms, "Time between taking CPUs offline; 0 for never (default: 1000)");

static bool nmi = true;
module_param(nmi, bool, 0444);
MODULE_PARM_DESC(nmi, "Update and scan from NMIs, on x86 (default: Y)");

static unsigned int seed;
module_param(seed, uint, 0444);
MODULE_PARM_DESC(seed, "Seed of every random choice (default: a random one)");

#define MAX_THREADS	4096

/* How much longer a run may go on, on a slow host, for the things that have yet to happen. */
#define GRACE_SECONDS	60

static const char *const kind_names[NR_KINDS] = {
	"percpu_snapshot", "percpu_snapshot_lazy", "percpu_snapshot_batched", "percpu_total",
	"percpu_counter",
};

static const char *const count_names[NR_COUNTS] = {
	"task", "softirq", "hardirq", "nmi", "task", "softirq", "hardirq", "nmi",
	"nested", "refused", "objects", "views", "resets", "yields", "below", "wide_nested",
	"spreads", "changes", "fills", "hotplugs", "arrivals", "violations",
};

static u64 total(const struct torture_run *run, enum count what)
{
	unsigned int cpu;
	u64 sum = 0;

	for_each_possible_cpu(cpu)
		sum += atomic64_read(&per_cpu_ptr(run->counts, cpu)->of[what]);
	return sum;
}

/* Bitmap of the counts that this run does not try to raise. */
static unsigned int skipped(const struct torture_run *run)
{
	const unsigned int interrupts = BIT(IN_SOFTIRQ) | BIT(IN_HARDIRQ) | BIT(IN_NMI);
	unsigned int traits = run->traits, counts = 0;

	if (!(traits & SNAPSHOT_ANY_CONTEXT))
		counts |= interrupts << SCANS;
	if (!run->nmis)
		counts |= BIT(UPDATES + IN_NMI) | BIT(SCANS + IN_NMI);
	if (!(traits & SNAPSHOT_NMI_UPDATES))
		counts |= BIT(UPDATES + IN_NMI);
	if (!(traits & SNAPSHOT_INLINE_ROWS))
		counts |= BIT(NESTED);
	if (!run->engine)
		counts |= BIT(VIEWS);
	if (run->ops != &torture_counter_ops)
		counts |= BIT(RESETS) | BIT(YIELDS) | BIT(BELOW) | BIT(WIDE_NESTED);
	if (run->ops != &torture_total_ops)
		counts |= BIT(CHANGES) | BIT(FILLS);
	if (run->kind == BATCHED)
		counts |= BIT(WIDE_NESTED);
	if (run->kind != LAZY && run->kind != TOTAL)
		counts |= BIT(SPREADS);
	if (run->late_cpu < 0)
		counts |= BIT(ARRIVALS);
	if (!run->hotplug_ms)
		counts |= BIT(HOTPLUGS);
	return counts;
}

/* Bitmap of the counts that must not be zero, and are. */
static unsigned int missing(const struct torture_run *run)
{
	unsigned int counts = 0, what;

	for (what = 0; what < NR_COUNTS; what++) {
		if (!total(run, what))
			counts |= BIT(what);
	}
	return counts & ~(skipped(run) | BIT(REFUSED) | BIT(VIOLATIONS));
}

static void print_counts(const struct torture_run *run, const char *title, enum count first,
			 enum count end)
{
	char line[320];
	size_t len = 0;

	for (; first < end; first++) {
		len += scnprintf(line + len, sizeof(line) - len, " %s=", count_names[first]);
		if (skipped(run) & BIT(first))
			len += scnprintf(line + len, sizeof(line) - len, "skipped");
		else
			len += scnprintf(line + len, sizeof(line) - len, "%llu", total(run, first));
	}
	pr_alert("%s: %s%s\n", run->name, title, line);
}

static const char *explain(unsigned int promise)
{
	switch (promise) {
	case TORTURE_BAD_ESTIMATE:
		return "the promise of a rough total or a comparison";
	case TORTURE_OVER_LIMIT:
		return "the limit";
	case TORTURE_BAD_REFUSAL:
		return "the promise to refuse nothing that fits";
	}
	return ledger_explain(promise);
}

/* Returns whether the engine passed. */
static bool report(const struct torture_run *run, int err)
{
	unsigned long broken = atomic_read(&run->broken);
	const char *name = run->name;
	unsigned int promise;

	print_counts(run, "updates", UPDATES, SCANS);
	print_counts(run, "scans", SCANS, NESTED);
	print_counts(run, "events", NESTED, NR_COUNTS);
	for_each_set_bit(promise, &broken, BITS_PER_LONG)
		pr_alert("%s: broke %s\n", name, explain(BIT(promise)));

	if (broken)
		pr_alert("%s: FAILURE: it broke a promise\n", name);
	else if (err)
		pr_alert("%s: FAILURE: the run was cut short by error %d\n", name, err);
	else if (missing(run))
		pr_alert("%s: FAILURE: a context or an event never ran\n", name);
	else
		pr_alert("%s: SUCCESS\n", name);
	return !broken && !err && !missing(run);
}

/* A violation ends the run, except that what is broken on purpose must trip every check. */
static bool is_over(const struct torture_run *run, time64_t elapsed)
{
	unsigned int broken = atomic_read(&run->broken);

	if (elapsed >= (time64_t)seconds + GRACE_SECONDS)
		return true;
	if (run->engine == &torture_broken_engine)
		return (broken & TORTURE_CHECKED) == TORTURE_CHECKED;
	if (run->kind == BROKEN_TOTAL)
		return broken == (SNAPSHOT_ONE_INSTANT | TORTURE_OVER_LIMIT | TORTURE_BAD_REFUSAL);
	return broken || (elapsed >= seconds && !missing(run));
}

static int churn_until_over(struct torture_run *run, struct rnd_state *random)
{
	ktime_t start = ktime_get();
	int err = 0;

	while (!err && !is_over(run, ktime_divns(ktime_sub(ktime_get(), start), NSEC_PER_SEC))) {
		msleep_interruptible(10);
		if (signal_pending(current))
			return -EINTR;
		err = run->ops->churn(run, prandom_u32_state(random));
	}
	return err;
}

/* With no @engine, torture a @kind of counter. @late asks for a late CPU. */
static bool torture(const struct snapshot_engine *engine, enum kind kind, bool late)
{
	struct torture_run run = {
		.name = engine ? engine->name : kind_names[kind],
		.engine = engine,
		.ops = engine ? &torture_object_ops : &torture_counter_ops,
		.kind = kind,
		.traits = engine ? engine->traits : SNAPSHOT_ALL_PROMISES,
		.nr_updaters = updaters,
		.nr_scanners = scanners,
		.nr_fields = fields,
		.hotplug_ms = torture_hotplug_cpu(0) < 0 ? 0 : hotplug_ms,
		.seed = seed,
		.counts = alloc_percpu(struct torture_counts),
	};
	struct rnd_state random;
	bool passed;
	int err;

	if (!run.counts) {
		pr_alert("%s: FAILURE: out of memory\n", run.name);
		return false;
	}

	if (kind >= TOTAL) {
		run.ops = &torture_total_ops;
		run.traits = SNAPSHOT_ANY_CONTEXT;
	}
	run.late_cpu = late && run.hotplug_ms ? torture_late_cpu() : -1;
	prandom_seed_state(&random, ~seed);
	err = run.ops->replace(&run, STEADY, prandom_u32_state(&random)) ?:
	      run.ops->replace(&run, FLEETING, prandom_u32_state(&random));
	if (!err) {
		run.nmis = nmi && kind < TOTAL && (run.traits & SNAPSHOT_ANY_CONTEXT) &&
			   torture_nmi_start(&run);
		err = torture_workers_start(&run) ?: churn_until_over(&run, &random);
		torture_workers_stop(&run);
		if (run.nmis)
			torture_nmi_stop();
	}
	run.ops->remove_all(&run);

	passed = report(&run, err);
	free_percpu(run.counts);
	return passed;
}

static const struct snapshot_engine *get_engine(unsigned int n)
{
	if (!engine_name)
		return snapshot_engine_get_nth(n);
	if (n || match_string(kind_names, NR_KINDS, engine_name) >= 0)
		return NULL;
	return snapshot_engine_get(engine_name);
}

static int torture_each(void)
{
	const struct snapshot_engine *engine;
	unsigned int n, runs = 0, failed = 0;

	pr_alert("--- Start of test: seed=%u seconds=%u updaters=%u scanners=%u fields=%u\n", seed,
		 seconds, updaters, scanners, fields);
	for (n = 0; (engine = get_engine(n)); n++, runs++) {
		if (IS_ERR(engine))
			return PTR_ERR(engine);
		failed += !torture(engine, PLAIN, n == 0);
		snapshot_engine_put(engine);
	}
	for (n = 0; n < NR_KINDS; n++) {
		if (engine_name ? !strcmp(engine_name, kind_names[n]) : n != BROKEN_TOTAL) {
			failed += !torture(NULL, n, true);
			runs++;
		}
	}
	pr_alert("--- End of test: %s: %u passed, %u failed\n", failed ? "FAILURE" : "SUCCESS",
		 runs - failed, failed);
	return 0;
}

/* A failed verdict is no error: some module loaders would answer it with a second run. */
static int __init torture_init(void)
{
	int err;

	if (fields < LEDGER_DELTAS || fields > SNAPSHOT_MAX_FIELDS) {
		pr_err("fields must be %u to %u\n", LEDGER_DELTAS, SNAPSHOT_MAX_FIELDS);
		return -EINVAL;
	}
	if (!scanners || scanners > MAX_THREADS || updaters > MAX_THREADS) {
		pr_err("updaters and scanners must each be 1 to %u\n", MAX_THREADS);
		return -EINVAL;
	}
	updaters = updaters ?: num_online_cpus();
	seed = seed ?: get_random_u32();

	if (!engine_name || strcmp(engine_name, torture_broken_engine.name))
		return torture_each();

	err = snapshot_engine_register(&torture_broken_engine);
	if (err)
		return err;
	err = torture_each();
	snapshot_engine_unregister(&torture_broken_engine);
	return err;
}
module_init(torture_init);

static void __exit torture_exit(void)
{
}
module_exit(torture_exit);

MODULE_DESCRIPTION("Torture test for snapshot engines");
MODULE_LICENSE("GPL");
