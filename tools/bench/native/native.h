/* SPDX-License-Identifier: GPL-2.0-only */
/* What the native driver offers beyond bench.h. */
#ifndef _SNAPSHOT_BENCH_NATIVE_H
#define _SNAPSHOT_BENCH_NATIVE_H

#include <linux/bug.h>
#include <linux/snapshot/engine.h>
#include <time.h>

#include "../bench.h"

/* End the program, and say where. */
#define bench_fail_if(condition)	(unlikely(condition) ? shim_bug(SHIM_HERE) : (void)0)

u64 bench_clock(clockid_t clock);
void bench_scatter(void);
void bench_tails(const struct bench_case *c, void *state);

/* lib/beside.c */
bool bench_pin(void);
void bench_beside(void (*fn)(void *arg), void *arg);
u64 bench_beside_clock(void);

/* An engine on its slots, with one scanner. */
struct bench_instance {
	struct snapshot_instance inst;
	struct snapshot_scanner scanner;
	u64 *view;
};

/* lib/instance.c */
void bench_instance_init(struct bench_instance *b, const struct snapshot_params *params);
void bench_instance_scan(void *b);

#endif /* _SNAPSHOT_BENCH_NATIVE_H */
