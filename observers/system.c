// SPDX-License-Identifier: GPL-2.0-only
/* The built-in "system" object: scheduler and interrupt events, counted from tracepoints. */
#define pr_fmt(fmt) "snapshot: " fmt

#include <linux/completion.h>
#include <linux/interrupt.h>
#include <linux/moduleparam.h>
#include <linux/sched.h>
#include <linux/snapshot/description.h>
#include <linux/snapshot/probes.h>
#include <linux/spinlock.h>
#include <linux/string.h>
#include <linux/workqueue.h>

#include "../object/object.h"
#include "../sysfs/sysfs.h"
#include "system.h"

/* An out-of-line update can visit every CPU. On many, they could fall behind the tick. */
#define MAX_CPUS_OUT_OF_LINE	16

enum { SWITCHES, WAKEUPS, FORKS, EXITS, IRQS, SOFTIRQS };

static const struct snapshot_field fields[] = {
	[SWITCHES]	= { "switches" },
	[WAKEUPS]	= { "wakeups" },
	[FORKS]		= { "forks" },
	[EXITS]		= { "exits" },
	[IRQS]		= { "irqs" },
	[SOFTIRQS]	= { "softirqs" },
};

static const struct snapshot_metric metrics[] = {
	{ "switches", "Context switches." },
	{ "wakeups", "Tasks woken." },
	{ "forks", "Processes and threads created." },
	{ "exits", "Processes and threads that have exited." },
	{ "irqs", "Interrupt handlers run, for devices and for the timer." },
	{ "softirqs", "Softirq handlers run." },
};

static const struct snapshot_description description = {
	.family = "system", .metrics = metrics, .nr_metrics = ARRAY_SIZE(metrics),
};

static void notrace on_switch(void *s, bool preempt, struct task_struct *prev,
			      struct task_struct *next, unsigned int prev_state)
{
	snapshot_add(s, SWITCHES, 1);
}

static void notrace on_wakeup(void *s, struct task_struct *task)
{
	snapshot_add(s, WAKEUPS, 1);
}

/* Unlike sched_process_fork, this fires for every task that /proc/stat counts. */
static void notrace on_new_task(void *s, struct task_struct *task, SNAPSHOT_CLONE_FLAGS flags)
{
	snapshot_add(s, FORKS, 1);
}

static void notrace on_exit(void *s, struct task_struct *task SNAPSHOT_EXIT_PROBE_ARGS)
{
	snapshot_add(s, EXITS, 1);
}

/* arm64 traces its pseudo-NMIs here too, and not every engine takes an add from those. */
static void notrace on_irq(void *s, int irq, struct irqaction *action)
{
	if (!in_nmi())
		snapshot_add(s, IRQS, 1);
}

/* x86's timer has a vector of its own, where other architectures' is a device. */
static void __maybe_unused notrace on_timer(void *s, int vector)
{
	snapshot_add(s, IRQS, 1);
}

static void notrace on_softirq(void *s, unsigned int nr)
{
	snapshot_add(s, SOFTIRQS, 1);
}

static struct snapshot_probe probes[] = {
	{ "sched_switch", on_switch },
	{ "sched_wakeup", on_wakeup },
	{ "task_newtask", on_new_task },
	{ "sched_process_exit", on_exit },
	{ "irq_handler_entry", on_irq },
#ifdef CONFIG_X86_LOCAL_APIC
	{ "local_timer_entry", on_timer },
#endif
	{ "softirq_entry", on_softirq },
	{}
};

/* Guards all below. While @running is false, the parameters are only recorded. */
static DEFINE_MUTEX(system_lock);
static bool running;
static bool enabled = IS_ENABLED(CONFIG_TRACEPOINTS);
static char algo[SNAPSHOT_NAME_MAX + 1];

/* Changed under both locks. Readers of sysfs take only this one, which none can sleep under. */
static DEFINE_RAW_SPINLOCK(object_lock);
static struct snapshot *object;

/*
 * Done when the first start has succeeded or failed. Readers wait for this and not
 * for the work that starts it, which could be behind a stop() that waits for a reader.
 */
static DECLARE_COMPLETION(first_start);

static void set_object(struct snapshot *s)
{
	raw_spin_lock(&object_lock);
	object = s;
	raw_spin_unlock(&object_lock);
	complete_all(&first_start);
}

static void stop(void)
{
	struct snapshot *s = object;

	if (!s)
		return;
	set_object(NULL);
	snapshot_probes_unregister(probes, s);
	snapshot_destroy(s);
}

static int start(void)
{
	const struct snapshot_config config = {
		.name = "system",
		.algo = *algo ? algo : NULL,
		.fields = fields,
		.nr_fields = ARRAY_SIZE(fields),
		.flags = SNAPSHOT_PUBLIC,
		.description = &description,
	};
	struct snapshot *s;
	int err;

	if (object || !running || !enabled)
		return 0;

	s = snapshot_create(&config);
	if (IS_ERR(s))
		return PTR_ERR(s);
	if (nr_cpu_ids > MAX_CPUS_OUT_OF_LINE &&
	    !(to_object(s)->inst.engine->traits & SNAPSHOT_INLINE_ROWS)) {
		pr_err("system: engine %s is too slow for the scheduler on more than %u CPUs\n",
		       algo, MAX_CPUS_OUT_OF_LINE);
		err = -EOPNOTSUPP;
	} else {
		err = snapshot_probes_register(probes, s);
	}
	if (err)
		snapshot_destroy(s);
	else
		set_object(s);
	return err;
}

static void start_late(struct work_struct *work)
{
	mutex_lock(&system_lock);
	if (start())
		pr_err("the system object is off; write another engine to system_algo\n");
	complete_all(&first_start);
	mutex_unlock(&system_lock);
}

static DECLARE_WORK(late_start, start_late);

static int set_enabled(const char *value, const struct kernel_param *kp)
{
	int err;

	mutex_lock(&system_lock);
	err = param_set_bool(value, kp);
	if (!err && !enabled)
		stop();
	if (!err)
		err = start();
	if (err && running)
		enabled = object;
	mutex_unlock(&system_lock);
	return err;
}

static int set_algo(const char *value, const struct kernel_param *kp)
{
	const struct snapshot_engine *engine = NULL;
	char name[sizeof(algo)] = "", old[sizeof(algo)];
	size_t len = strlen(value);
	int err = 0;

	if (len && value[len - 1] == '\n')
		len--;
	if (len >= sizeof(name)) {
		pr_err("system_algo is longer than %u bytes\n", SNAPSHOT_NAME_MAX);
		return -EINVAL;
	}
	memcpy(name, value, len);

	mutex_lock(&system_lock);
	/* A mistyped name must not cost the counts so far. */
	if (running) {
		engine = snapshot_engine_get(len ? name : NULL);
		err = PTR_ERR_OR_ZERO(engine);
	}
	if (!err) {
		strscpy(old, algo, sizeof(old));
		strscpy(algo, name, sizeof(algo));
		if (object && to_object(object)->inst.engine != engine)
			stop();
		err = start();
		if (err) {
			strscpy(algo, old, sizeof(algo));
			start();
		}
	}
	mutex_unlock(&system_lock);
	snapshot_engine_put(engine);
	return err;
}

static int get_algo(char *buf, const struct kernel_param *kp)
{
	return sysfs_emit(buf, "%s\n", algo);
}

static const struct kernel_param_ops enabled_ops = {
	.flags = KERNEL_PARAM_OPS_FL_NOARG,
	.set = set_enabled,
	.get = param_get_bool,
};

module_param_cb(system, &enabled_ops, &enabled, 0644);
MODULE_PARM_DESC(system, "Count scheduler and interrupt events in the system object (default: on)");

static const struct kernel_param_ops algo_ops = { .set = set_algo, .get = get_algo };

module_param_cb(system_algo, &algo_ops, NULL, 0644);
MODULE_PARM_DESC(system_algo, "Engine of the system object; a change restarts its counts");

static int format_view(void *unused, struct snapshot_text *text)
{
	struct snapshot_object *obj;
	int err;

	/* Even with nothing to wait for, a wait could give up the CPU. */
	if (!completion_done(&first_start) && wait_for_completion_killable(&first_start))
		return -EINTR;
	raw_spin_lock(&object_lock);
	obj = object ? to_object(object) : NULL;
	if (obj)
		kref_get(&obj->ref);
	raw_spin_unlock(&object_lock);
	if (!obj)
		return -ENODEV;

	err = snapshot_format_view(obj, text);
	snapshot_object_put(obj);
	return err;
}

/* /sys/kernel/snapshot/view, which is there even while the object is off. */
static struct snapshot_cached_attr view = { .render = format_view };

int __init snapshot_system_init(void)
{
	int err = snapshot_cached_attr_add(snapshot_files_root(), &view, "view", 0444);

	if (err)
		return err;

	mutex_lock(&system_lock);
	running = true;
	/* An engine's module needs this one's symbols, so it cannot load until this returns. */
	if (!*algo || snapshot_engine_is_registered(algo)) {
		err = start();
		complete_all(&first_start);
	} else if (__is_defined(MODULE)) {
		queue_work(system_long_wq, &late_start);
	}
	running = !err;
	mutex_unlock(&system_lock);
	if (err)
		snapshot_cached_attr_remove(snapshot_files_root(), &view);
	return err;
}

#ifndef MODULE
/* Built in, the other engines register at a later level than snapshot.ko. */
static int __init start_after_engines(void)
{
	start_late(NULL);
	return 0;
}
late_initcall(start_after_engines);
#endif

void snapshot_system_exit(void)
{
	snapshot_cached_attr_remove(snapshot_files_root(), &view);
	cancel_work_sync(&late_start);
	mutex_lock(&system_lock);
	running = false;
	stop();
	mutex_unlock(&system_lock);
}
