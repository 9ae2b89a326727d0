/* SPDX-License-Identifier: GPL-2.0-only */
/* A multiprocessor with coherent caches, on which simulated processes keep virtual time. */
#ifndef _SNAPSHOT_BENCH_MACHINE_H
#define _SNAPSHOT_BENCH_MACHINE_H

#include <sim.h>

#define MACHINE_MAX_CPUS	64

/* Each process's time, in cycles. To wait, a process adds to its own. */
extern u64 machine_clock[MACHINE_MAX_CPUS];

/* From now on, the calling process pays for a bracketed primitive as for one access. */
void machine_widen_registers(void);

/* As sim_run(), but from cold caches, and until every clock has passed @cycles. */
const char *machine_run(void (*setup)(void), u64 cycles, unsigned int line_bytes);

/* total.c: print the records of adds to one number, each from a run of @duration cycles. */
void run_totals(u64 duration);

#endif /* _SNAPSHOT_BENCH_MACHINE_H */
