/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Stand-ins that cost what the kernel's do on x86: a thread's own offset to add
 * to a per-CPU pointer, and a thread's own preemption count to raise, lower and
 * test. <linux/snapshot.h> and every per-CPU peer pay for the same ones.
 */
#ifndef _SNAPSHOT_BENCH_PERCPU_H
#define _SNAPSHOT_BENCH_PERCPU_H

#include <linux/bug.h>
#include <linux/preempt.h>

extern __thread unsigned long bench_cpu_offset __attribute__((tls_model("local-exec")));
extern __thread int bench_preempt_count __attribute__((tls_model("local-exec")));

#define raw_cpu_ptr(p)	((typeof(p))((unsigned long)(p) + bench_cpu_offset))

#include_next <linux/percpu.h>

#undef preempt_disable
#undef preempt_enable
#define preempt_disable	preempt_disable_notrace
#define preempt_enable	preempt_enable_notrace

#undef preempt_disable_notrace
#undef preempt_enable_notrace

static __always_inline void preempt_disable_notrace(void)
{
	bench_preempt_count++;
	barrier();
}

/* The count rests at 1, as the kernel's is not 0 unless there is a task to switch to. */
static __always_inline void preempt_enable_notrace(void)
{
	barrier();
	if (unlikely(!--bench_preempt_count))
		shim_bug(SHIM_HERE);
}

#endif /* _SNAPSHOT_BENCH_PERCPU_H */
