// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lazy counters that a script makes and keeps busy, by writing to parameters:
 *
 *   make    "N FIELDS": N more counters, charged to the writer's cgroup. With 0 fields,
 *           each is the first of an array of percpu_totals. The other parameters act on
 *           these latest N.
 *   heat    keep them busy for so many milliseconds, or until all have spread
 *   burst   make so many adds to each, from this CPU
 *   leaving have the next CPU that goes offline make the first busy, and misuse it
 *
 * A write fails if an add was lost. The lock of the parameters keeps writers apart.
 */
#include <linux/cpuhotplug.h>
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/percpu_snapshot.h>
#include <linux/percpu_total.h>
#include <linux/slab.h>
#include <linux/smp.h>
#include <linux/snapshot.h>

#define BURST	2048
#define TOTALS	2048	/* The longest array that can spread. */

/* A CPU that goes down passes this state while it is online, but after its threads are parked. */
#define LAST_STATE	(CPUHP_AP_ONLINE_IDLE + 1)

/* Each is one of the two kinds. The other stays zeroed. */
static struct counter {
	struct percpu_snapshot ps;
	struct percpu_total *total;
	atomic64_t added;
} counters[128], *latest = counters, *end = counters;

static bool of_totals;
static struct snapshot *object;

static void add(struct counter *c, unsigned int n)
{
	atomic64_add(n, &c->added);
	while (n--) {
		if (of_totals)
			percpu_total_inc(c->total);
		else
			percpu_snapshot_add(&c->ps, 0, 1);
	}
}

/* Returns how many have spread, or -EBADMSG. */
static int count_spread(void)
{
	int spread = 0;

	for (struct counter *c = latest; c < end; c++) {
		s64 sum = of_totals ? percpu_total_sum(c->total) :
				      percpu_snapshot_sum_field(&c->ps, 0);

		if (sum != atomic64_read(&c->added))
			return -EBADMSG;
		spread += of_totals ? percpu_total_is_spread(c->total) :
				      percpu_snapshot_is_spread(&c->ps);
	}
	return spread;
}

static int get_spread(char *text, const struct kernel_param *kp)
{
	return sprintf(text, "%d\n", count_spread());
}
module_param_call(spread, NULL, get_spread, NULL, 0400);

static int make_totals(struct counter *c)
{
	c->total = kvcalloc(TOTALS, sizeof(*c->total), GFP_KERNEL);
	return c->total ? percpu_total_init_many_lazy(c->total, 0, GFP_KERNEL_ACCOUNT, TOTALS) :
			  -ENOMEM;
}

static int make(const char *text, const struct kernel_param *kp)
{
	unsigned int n, fields;
	int err = 0;

	if (sscanf(text, "%u %u", &n, &fields) != 2 || n > counters + ARRAY_SIZE(counters) - end)
		return -EINVAL;
	of_totals = !fields;
	for (latest = end; !err && n--; end += !err)
		err = of_totals ? make_totals(end) :
				  percpu_snapshot_init_lazy(&end->ps, fields, GFP_KERNEL_ACCOUNT);
	return err;
}
module_param_call(make, make, NULL, NULL, 0200);

/* For long enough that the other CPUs, which do the same, join in. */
static void contend(void *c)
{
	ktime_t until = ktime_add_ms(ktime_get(), 4);

	while (ktime_before(ktime_get(), until))
		add(c, 16);
}

static int heat(const char *text, const struct kernel_param *kp)
{
	unsigned long until;
	unsigned int ms;
	int spread;

	if (kstrtouint(text, 0, &ms))
		return -EINVAL;
	until = jiffies + msecs_to_jiffies(ms);
	do {
		for (struct counter *c = latest; c < end; c++) {
			if (!of_totals)
				add(c, BURST);
			else if (!percpu_total_is_spread(c->total))
				on_each_cpu(contend, c, true);
			usleep_range(1000, 2000);
		}
		spread = count_spread();
	} while (spread >= 0 && spread < end - latest && time_before(jiffies, until));
	return min(spread, 0);
}
module_param_call(heat, heat, NULL, NULL, 0200);

static int burst(const char *text, const struct kernel_param *kp)
{
	unsigned int n;

	if (kstrtouint(text, 0, &n))
		return -EINVAL;
	for (struct counter *c = latest; c < end; c++)
		add(c, n);
	return min(count_spread(), 0);
}
module_param_call(burst, burst, NULL, NULL, 0200);

/* Each of these calls queues an irq_work. */
static int leave(unsigned int cpu)
{
	add(latest, 16 * BURST);
	percpu_snapshot_add(&latest->ps, PERCPU_SNAPSHOT_MAX_WIDE_FIELDS, 1);
	snapshot_add(object, 1, 1);
	return 0;
}

static int leaving(const char *text, const struct kernel_param *kp)
{
	static const struct snapshot_field field = { "only" };
	static const struct snapshot_config config = { .fields = &field, .nr_fields = 1 };
	int err;

	if (object || of_totals || latest == end)
		return -EINVAL;
	object = snapshot_create(&config);
	err = PTR_ERR_OR_ZERO(object) ?:
	      cpuhp_setup_state_nocalls(LAST_STATE, "snapshot_inject:leave", NULL, leave);
	if (err) {
		snapshot_destroy(object);
		object = NULL;
	}
	return err;
}
module_param_call(leaving, leaving, NULL, NULL, 0200);

static void __exit destroy_all(void)
{
	if (object)
		cpuhp_remove_state_nocalls(LAST_STATE);
	snapshot_destroy(object);
	for (struct counter *c = counters; c < end; c++) {
		percpu_snapshot_destroy(&c->ps);
		if (c->total)
			percpu_total_destroy_many(c->total, TOTALS);
		kvfree(c->total);
	}
}
module_exit(destroy_all);

MODULE_DESCRIPTION("Lazy counters to spread under adverse conditions");
MODULE_LICENSE("GPL");
