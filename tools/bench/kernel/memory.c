// SPDX-License-Identifier: GPL-2.0-only
/*
 * What many two-field counters take, in time and by the kernel's own accounts of
 * its memory. The cost of each is taken between the first tenth and the last
 * counter, when the memory that the allocators had to spare is long gone.
 */
#include <linux/fs.h>
#include <linux/ktime.h>
#include <linux/percpu_counter.h>
#include <linux/sched.h>
#include <linux/string.h>
#include <linux/vmalloc.h>

#include "client.h"

/* Lines of /proc/meminfo. Clients' structs and the allocator's maps are in vmalloc space. */
enum { PERCPU, SLAB, VMALLOC, NR_ACCOUNTS };
static const char *const accounts[] = { "\nPercpu:", "\nSlab:", "\nVmallocUsed:" };

struct usage {
	s64 bytes[NR_ACCOUNTS], all, ns;
};

/* A tenth is @shared counters divided by the possible CPUs, and no more than @most. */
struct kind {
	const char *name;
	size_t size, shared, most;
	int (*init)(void *counter);
	void (*destroy)(void *counter);
};

struct batch {
	const struct kind *kind;
	size_t wanted, made;
	void *counters;
	struct usage after;
};

static int init_small(void *ps)
{
	return percpu_snapshot_init(ps, 2, GFP_KERNEL);
}

static int init_lazy(void *ps)
{
	return percpu_snapshot_init_lazy(ps, 2, GFP_KERNEL);
}

static int init_spread(void *ps)
{
	return bench_init_spread(ps);
}

static int init_batched(void *ps)
{
	return percpu_snapshot_init_batched(ps, 2, percpu_counter_batch, GFP_KERNEL);
}

static void destroy_small(void *ps)
{
	percpu_snapshot_destroy(ps);
}

static void destroy_pair(void *counter)
{
	struct percpu_counter *pair = counter;

	percpu_counter_destroy(&pair[0]);
	percpu_counter_destroy(&pair[1]);
}

static int init_pair(void *counter)
{
	struct percpu_counter *pair = counter;
	int err = percpu_counter_init(&pair[0], 0, GFP_KERNEL) ?:
		  percpu_counter_init(&pair[1], 0, GFP_KERNEL);

	if (err)
		destroy_pair(pair);
	return err;
}

static int init_words(u64 __percpu **words, size_t n)
{
	*words = __alloc_percpu(n * sizeof(u64), sizeof(u64));
	return *words ? 0 : -ENOMEM;
}

static int init_plain(void *words)
{
	return init_words(words, 2);
}

static int init_banks(void *words)
{
	return init_words(words, 4);
}

static void destroy_words(void *words)
{
	free_percpu(*(u64 __percpu **)words);
}

static int init_object(void *pointer)
{
	struct snapshot **s = pointer;

	*s = bench_object(NULL, NULL, 2);
	return PTR_ERR_OR_ZERO(*s);
}

static void destroy_object(void *pointer)
{
	snapshot_destroy(*(struct snapshot **)pointer);
}

#define SMALL	sizeof(struct percpu_snapshot)

static const struct kind kinds[] = {
	{ "percpu_snapshot", SMALL, 100000, 100000, init_small, destroy_small },
	{ "lazy, quiet", SMALL, SIZE_MAX, 100000, init_lazy, destroy_small },
	{ "lazy, spread", SMALL, 25000, 400, init_spread, destroy_small },
	{ "batched", SMALL, 25000, 2500, init_batched, destroy_small },
	{ "snapshot", sizeof(void *), 12500, 200, init_object, destroy_object },
	{ "plain pair", sizeof(void *), 400000, 40000, init_plain, destroy_words },
	{ "two percpu_counter", 2 * sizeof(struct percpu_counter), 150000, 10000, init_pair,
	  destroy_pair },
	/* Pointers to the banks and to the active one, and the totals. */
	{ "two banks and RCU", 4 * sizeof(u64), 50000, 5000, init_banks, destroy_words },
};

static int read_usage(struct usage *u)
{
	struct file *file = filp_open("/proc/meminfo", O_RDONLY, 0);
	static char text[4096];
	loff_t pos = 0;
	ssize_t len;
	int i;

	if (IS_ERR(file))
		return PTR_ERR(file);
	len = kernel_read(file, text, sizeof(text) - 1, &pos);
	filp_close(file, NULL);
	if (len < 0)
		return len;
	text[len] = '\0';

	u->all = 0;
	for (i = 0; i < NR_ACCOUNTS; i++) {
		const char *line = strstr(text, accounts[i]);

		if (!line || sscanf(line + strlen(accounts[i]), "%lld kB", &u->bytes[i]) != 1)
			return -ENODATA;
		u->bytes[i] *= 1024;
		u->all += u->bytes[i];
	}
	return 0;
}

static int make(struct batch *b)
{
	u64 start = ktime_get_ns();

	b->counters = vzalloc(b->wanted * b->kind->size);
	if (!b->counters)
		return -ENOMEM;
	for (; b->made < b->wanted; b->made++) {
		int err = b->kind->init(b->counters + b->made * b->kind->size);

		if (err)
			return err;
		cond_resched();
	}
	b->after.ns = ktime_get_ns() - start;
	return read_usage(&b->after);
}

static void unmake(struct batch *b)
{
	while (b->made) {
		b->kind->destroy(b->counters + --b->made * b->kind->size);
		cond_resched();
	}
	vfree(b->counters);
}

static void report(const struct usage *before, const struct batch *tenth, const struct batch *rest)
{
	const struct usage *a = &tenth->after, *b = &rest->after;
	const char *name = rest->kind->name;

	bench_value("bytes of its own", name,
		    rest->made * rest->kind->size + b->bytes[SLAB] - a->bytes[SLAB], rest->made);
	bench_value("bytes for each CPU", name, b->bytes[PERCPU] - a->bytes[PERCPU],
		    rest->made * num_possible_cpus());
	bench_value("bytes in all", name, b->all - a->all, rest->made);
	bench_value("memory, a tenth", name, a->all - before->all, 1);
	bench_value("memory, all", name, b->all - before->all, 1);
	bench_value("time, a tenth", name, a->ns, 1);
	bench_value("time, all", name, a->ns + b->ns, 1);
}

static int __init memory_run(void)
{
	/* Nothing is freed until the end, or a later batch would fit in its place. */
	static struct batch batches[2 * ARRAY_SIZE(kinds)];
	struct usage before;
	int err = 0;
	size_t i;

	for (i = 0; !err && i < ARRAY_SIZE(kinds); i++) {
		size_t n = min(kinds[i].shared / num_possible_cpus(), kinds[i].most);
		struct batch *tenth = &batches[2 * i], *rest = tenth + 1;

		*tenth = (struct batch){ &kinds[i], bench_short ? n / 200 + 1 : n };
		*rest = (struct batch){ &kinds[i], 9 * tenth->wanted };
		err = read_usage(&before) ?: make(tenth) ?: make(rest);
		if (!err)
			report(&before, tenth, rest);
	}
	for (i = ARRAY_SIZE(batches); i--;)
		unmake(&batches[i]);
	return err;
}

bench_main(memory_run);
