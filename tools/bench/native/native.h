/* SPDX-License-Identifier: GPL-2.0-only */
/* What the native driver offers beyond bench.h. */
#ifndef _SNAPSHOT_BENCH_NATIVE_H
#define _SNAPSHOT_BENCH_NATIVE_H

#include <linux/bug.h>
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

#endif /* _SNAPSHOT_BENCH_NATIVE_H */
