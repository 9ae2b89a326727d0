/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A benchmark case, in the kernel or natively. A file of cases in kernel/ or
 * native/ is found by its place, and ends with bench_main().
 * Cases with one @table are set side by side in the report.
 *
 * checkpatch: ignore MACRO_ARG_REUSE (the arguments are names)
 */
#ifndef _SNAPSHOT_BENCH_H
#define _SNAPSHOT_BENCH_H

#include <linux/compiler.h>
#include <linux/module.h>
#include <linux/types.h>

/**
 * struct bench_case - one operation to measure
 * @table: the table that it belongs in
 * @name: its row, with no semicolon
 * @loop: does the operation some number of times; see BENCH_LOOP()
 * @setup: optional, in the kernel; returns what @loop gets as its state, or an error pointer.
 *	-EOPNOTSUPP shows as a refusal. Any other error fails the run.
 * @teardown: optional; frees the state
 * @arg: for @setup; without one, it is the state
 * @max_ops: in the kernel, the most operations for one state, or 0; @setup may set it
 * @units: in the kernel, what one operation's cost is divided by, or 0
 * @prepare: optional; runs before each trial, and is not timed
 * @before: optional, in the kernel; runs before each operation, and is not timed
 * @within: optional, in the kernel; each operation is made by an interrupt of
 *	this function, and the figure is that of the worst instant
 */
struct bench_case {
	const char *table;
	const char *name;
	void (*loop)(void *state, unsigned long n);
	void *(*setup)(struct bench_case *c);
	void (*teardown)(void *state);
	const void *arg;
	unsigned long max_ops;
	unsigned long units;
	void (*prepare)(void *state);
	void (*before)(void *state);
	void (*within)(void *state);
};

/*
 * Define a loop around some statements, which can use "state" and the count
 * "n", which runs down to 1. The barrier keeps the compiler from carrying loads
 * from one operation to the next, which it could not do for a real client.
 */
#define BENCH_LOOP(name, ...)					\
static noinline void name(void *state, unsigned long n)		\
{								\
	do {							\
		__VA_ARGS__;					\
		barrier();					\
	} while (--n);						\
}

/* Make the compiler compute a value that nothing reads. */
#define bench_keep(value)	({ asm volatile("" : : "r" ((unsigned long)(value))); })

/* @value, as something that the compiler cannot know. */
#define bench_unknown(value)	({ long __v = (value); asm volatile("" : "+r" (__v)); __v; })

/* Measure @n cases, and print a record for each. Returns 0 or a negative errno. */
int bench_run(struct bench_case *cases, size_t n);

/* In the kernel, print the record of a case whose engine or object refused its shape. */
void bench_refused(const struct bench_case *c);

/* Print the record of a figure that the caller has measured: @total over @count. */
void bench_value(const char *table, const char *name, s64 total, u64 count);

/* Whether to run just enough to show that every case still works. */
extern bool bench_short;

/* End a file whose function @fn calls bench_run(). */
#ifdef __KERNEL__
#define bench_main(fn)						\
	static void __exit fn##_exit(void) { }			\
	module_init(fn);					\
	module_exit(fn##_exit);					\
	MODULE_DESCRIPTION("Snapshot benchmark cases");		\
	MODULE_LICENSE("GPL")
#else
extern int (*const bench_start)(void);
#define bench_main(fn)	int (*const bench_start)(void) = fn
#endif

#endif /* _SNAPSHOT_BENCH_H */
