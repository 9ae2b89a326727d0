// SPDX-License-Identifier: GPL-2.0-only
/*
 * Fail each allocation in the life of an object, or of each kind of counter, in turn.
 *
 * Loading the module runs the test on one engine, and fails if the test does.
 * Leaks and stale pointers are for kmemleak and KASAN to find.
 */

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/err.h>
#include <linux/module.h>
#include <linux/percpu.h>
#include <linux/percpu_snapshot.h>
#include <linux/percpu_total.h>
#include <linux/sched.h>
#include <linux/sizes.h>
#include <linux/snapshot.h>

static char *algo;
module_param(algo, charp, 0444);
MODULE_PARM_DESC(algo, "The engine to test");

static bool percpu;
module_param(percpu, bool, 0444);
MODULE_PARM_DESC(percpu, "Test wide rows, whose per-CPU memory is made to need fresh pages");

static bool counters;
module_param(counters, bool, 0444);
MODULE_PARM_DESC(counters, "Test each kind of percpu_snapshot and percpu_total, and no engine");

static unsigned int injected;
module_param(injected, uint, 0444);
MODULE_PARM_DESC(injected, "Result: the allocations that were made to fail");

static unsigned int refused;
module_param(refused, uint, 0444);
MODULE_PARM_DESC(refused, "Result: the calls that returned -ENOMEM");

/* Whether @err is the injected failure, after which a second try must work. */
static bool starved(long err)
{
	if (err != -ENOMEM || current->fail_nth)
		return false;
	refused++;
	return true;
}

static int check_view(struct snapshot *s)
{
	struct snapshot_view *view = snapshot_view_alloc(s, GFP_KERNEL);
	int err;

	if (IS_ERR(view))
		return PTR_ERR(view);
	err = snapshot_scan(view);
	if (!err && snapshot_view_sum(view, 0) != 1)
		err = -EBADMSG;
	snapshot_view_free(view);
	return err;
}

static int check_sum(struct snapshot *s)
{
	u64 total;
	int err = snapshot_sum(s, 0, 1, &total);

	return err ?: total == 1 ? 0 : -EBADMSG;
}

/* A second try shows that the first gave back the name, or the scanner's seat. */
static int live_once(const void *config)
{
	struct snapshot *s = snapshot_create(config);
	int err;

	if (starved(PTR_ERR_OR_ZERO(s)))
		s = snapshot_create(config);
	if (IS_ERR(s))
		return PTR_ERR(s);

	snapshot_add(s, 0, 1);
	err = check_view(s);
	if (starved(err))
		err = check_view(s);
	if (!err) {
		err = check_sum(s);
		if (starved(err))
			err = check_sum(s);
	}
	snapshot_destroy(s);
	return err;
}

static int init_batched(struct percpu_snapshot *ps, unsigned int width, gfp_t gfp)
{
	return percpu_snapshot_init_batched(ps, width, 32, gfp);
}

/* A kind without @init is allocated with its struct. */
static const struct kind {
	int (*init)(struct percpu_snapshot *ps, unsigned int width, gfp_t gfp);
	unsigned int width;
} kinds[] = {
	{ percpu_snapshot_init_wide, PERCPU_SNAPSHOT_MAX_WIDE_FIELDS },
	{ init_batched, PERCPU_SNAPSHOT_MAX_FIELDS },
	{ percpu_snapshot_init_lazy, 2 },
	{ percpu_snapshot_init_lazy, PERCPU_SNAPSHOT_MAX_WIDE_FIELDS },
	{ NULL, 2 },
	{ NULL, PERCPU_SNAPSHOT_MAX_WIDE_FIELDS },
};

static struct percpu_snapshot *make_counter(const struct kind *kind, struct percpu_snapshot *ps)
{
	int err;

	if (!kind->init)
		return percpu_snapshot_alloc_lazy(kind->width, GFP_KERNEL);
	memset(ps, 0xa5, sizeof(*ps));
	err = kind->init(ps, kind->width, GFP_KERNEL);
	if (!err)
		return ps;
	if (percpu_snapshot_initialized(ps))
		return ERR_PTR(-EBADMSG);
	percpu_snapshot_destroy(ps);
	return ERR_PTR(err);
}

static int count_once(const void *kind)
{
	struct percpu_snapshot embedded, *ps = make_counter(kind, &embedded);
	s64 total;

	if (starved(PTR_ERR_OR_ZERO(ps)))
		ps = make_counter(kind, &embedded);
	if (IS_ERR(ps))
		return PTR_ERR(ps);

	percpu_snapshot_add(ps, 1, 1);
	total = percpu_snapshot_sum_field(ps, 1);
	if (ps == &embedded)
		percpu_snapshot_destroy(ps);
	else
		percpu_snapshot_free(ps);
	return total == 1 ? 0 : -EBADMSG;
}

/* So many that they need fresh pages of per-CPU memory. */
static struct percpu_total group[512];

static int spread_total(void)
{
	int err = percpu_total_spread(group, GFP_KERNEL);

	/* Without memory it stays quiet, and loses nothing. */
	if (percpu_total_is_spread(group) != !err || percpu_total_sum(group) != 6)
		return -EBADMSG;
	return err;
}

static int total_once(const void *lazy)
{
	int err, left = current->fail_nth;

	memset(group, 0xa5, sizeof(group));
	err = lazy ? percpu_total_init_many_lazy(group, 5, GFP_KERNEL, ARRAY_SIZE(group)) :
		     percpu_total_init_many(group, 5, GFP_KERNEL, ARRAY_SIZE(group));
	/* A lazy one allocates nothing, and one that failed is safe to destroy. */
	if ((lazy && current->fail_nth != left) || percpu_total_initialized(group) != !err)
		return -EBADMSG;
	if (!err) {
		percpu_total_inc(group);
		err = spread_total();
	}
	if (starved(err))
		err = lazy ? spread_total() : 0;
	percpu_total_destroy_many(group, ARRAY_SIZE(group));
	return err;
}

static void __percpu *hoard[2048];
static unsigned int hoarded;

/*
 * alloc_percpu() has no fault injection of its own. But once all the memory that
 * it has pages for is taken, it must ask for a page, and that can be failed.
 */
static void hoard_percpu_memory(void)
{
	size_t size = 2 * PAGE_SIZE;

	while (hoarded < ARRAY_SIZE(hoard) && size >= SZ_1K) {
		hoard[hoarded] = __alloc_percpu_gfp(size, 8, GFP_NOWAIT | __GFP_NOWARN);
		if (hoard[hoarded])
			hoarded++;
		else
			size /= 2;
	}
}

static int sweep(int (*life)(const void *arg), const void *arg)
{
	for (unsigned int nth = 1; ; nth++) {
		bool outlived;
		int err;

		if (percpu || counters)
			hoard_percpu_memory();
		current->fail_nth = nth;
		err = life(arg);
		outlived = current->fail_nth;
		current->fail_nth = 0;

		if (err) {
			pr_err("%ps: %pe with allocation %u failing\n", life, ERR_PTR(err), nth);
			return err;
		}
		if (outlived)
			return 0;
		injected++;
		cond_resched();
	}
}

static int __init sweep_hoarding(int (*life)(const void *arg), const void *arg)
{
	int err;

	/* On the guest's one CPU, this keeps the allocator's worker from refilling its pages. */
	sched_set_fifo(current);
	err = sweep(life, arg);
	sched_set_normal(current, 0);
	while (hoarded)
		free_percpu(hoard[--hoarded]);
	return err;
}

static int __init sweep_counters(void)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(kinds); i++) {
		unsigned int before = refused;
		int err = sweep_hoarding(count_once, &kinds[i]);

		pr_info("%ps, %u fields: %u calls refused\n", kinds[i].init, kinds[i].width,
			refused - before);
		if (err || refused == before)
			return err ?: -ENODATA;
	}
	for (int lazy = 0; lazy < 2; lazy++) {
		unsigned int before = refused;
		int err = sweep_hoarding(total_once, lazy ? "lazy" : NULL);

		if (err || refused == before)
			return err ?: -ENODATA;
	}
	return 0;
}

static int __init sweep_wide_rows(void)
{
	static struct snapshot_field fields[SNAPSHOT_MAX_FIELDS];
	static char names[SNAPSHOT_MAX_FIELDS][8];
	const struct snapshot_config config = {
		.algo = algo, .fields = fields, .nr_fields = ARRAY_SIZE(fields),
		.flags = SNAPSHOT_NMI,
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(fields); i++) {
		snprintf(names[i], sizeof(names[i]), "%u", i);
		fields[i].name = names[i];
	}
	return sweep_hoarding(live_once, &config);
}

static int __init inject_init(void)
{
	static const struct snapshot_field fields[] = { { "a" }, { "b" } };
	const struct snapshot_config configs[] = {
		{ .algo = algo, .fields = fields, .nr_fields = 1, .name = "inject" },
		{ .algo = algo, .fields = fields, .nr_fields = 2, .flags = SNAPSHOT_NMI },
	};

	if (percpu)
		return sweep_wide_rows();
	if (counters)
		return sweep_counters();

	for (unsigned int i = 0; i < ARRAY_SIZE(configs); i++) {
		int err = live_once(&configs[i]);

		if (err == -EOPNOTSUPP)
			continue;
		err = err ?: sweep(live_once, &configs[i]);
		if (err)
			return err;
	}
	if (!refused) {
		pr_err("%s: no call ran out of memory, so nothing was tested\n", algo);
		return -ENODATA;
	}
	return 0;
}
module_init(inject_init);

static void __exit inject_exit(void)
{
}
module_exit(inject_exit);

MODULE_DESCRIPTION("Fail each allocation of a snapshot object or counter in turn");
MODULE_LICENSE("GPL");
