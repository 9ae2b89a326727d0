/* SPDX-License-Identifier: GPL-2.0-only */
/* The explored back end: each marked access is a call to the simulator of sim.h. */
/* checkpatch: ignore MACRO_ARG_REUSE,MACRO_ARG_UNUSED (it defines the kernel's own macros) */
#ifndef _SHIM_EXPLORED_ASM_SHIM_H
#define _SHIM_EXPLORED_ASM_SHIM_H

enum sim_model { SIM_SC, SIM_TSO, SIM_ARM64, SIM_POWER, SIM_POWER_LOCKED, SIM_NR_MODELS };

/* The source is compiled for an x86, unless the command line names another architecture. */
#if defined(CONFIG_ARM64)
#define SIM_MODELS	(1U << SIM_ARM64)
#elif defined(CONFIG_GENERIC_ATOMIC64)
#define SIM_MODELS	(1U << SIM_POWER_LOCKED)
#elif defined(CONFIG_PPC)
#define SIM_MODELS	(1U << SIM_POWER)
#else
#define SIM_MODELS	(1U << SIM_SC | 1U << SIM_TSO)
#define CONFIG_X86	1
#if __SIZEOF_LONG__ == 8
#define CONFIG_X86_64	1
#endif
#endif

enum sim_kind {
	SIM_LOAD,
	SIM_STORE,
	SIM_CMPXCHG_LOCAL,
	SIM_CMPXCHG,
	SIM_XCHG,
	SIM_ADD,
	SIM_OR,
	SIM_AND,
	SIM_FENCE,	/* From here on, no memory is touched and no step is counted. */
	SIM_RELAX,
	SIM_COPY,
	SIM_MASK,
	SIM_PAUSE,
};

u64 sim_access(enum sim_kind kind, const void *addr, unsigned int size, u64 value, u64 expected,
	       int order, const char *where);
void sim_fence(const char *where);
void sim_barrier(int order, const char *where);
void sim_relax(const char *where);
unsigned long sim_irq_save(const char *where);
void sim_irq_restore(unsigned long flags);
void sim_before_copy(const char *where);
void sim_step_begin(void);
void sim_step_end(void);
bool shim_in_nmi(void);
unsigned int shim_cpu(void);
unsigned long shim_percpu_offset(const void *p, unsigned int cpu);

/* A pointer passes through an integer of its own size. */
#define shim_word(x)	typeof(__builtin_choose_expr(sizeof(x) == 8, 0ULL, 0UL))
#define shim_bits(p, v)	((u64)(shim_word(*(p)))(shim_typeof(*(p)))(v))

/*
 * In place of an order: the access is made under a lock, as in lib/atomic64.c. That goes
 * for each read-modify-write of an s64. <linux/atomic.h> adds the loads and stores.
 */
#define SIM_LOCKED	__ATOMIC_ACQ_REL
#define shim_is_locked(kind, p)								\
	(IS_ENABLED(CONFIG_GENERIC_ATOMIC64) && (kind) > SIM_CMPXCHG_LOCAL &&		\
	 __builtin_types_compatible_p(typeof(*(p)), s64))

#define shim_access(kind, p, value, expected, order) ({					\
	_Static_assert(sizeof(*(p)) <= 8, "a marked access is to one word");		\
	(shim_typeof(*(p)))(shim_word(*(p)))						\
		sim_access(kind, p, sizeof(*(p)), shim_bits(p, value),			\
			   shim_bits(p, expected),					\
			   shim_is_locked(kind, p) ? SIM_LOCKED : (order), SHIM_HERE);	\
})

/* What follows the load of a pointer may depend on it. No other dependency is known here. */
#define shim_depends(p, order)								\
	((order) == __ATOMIC_RELAXED &&							\
	 __builtin_classify_type(*(p)) == __builtin_classify_type(p) ? __ATOMIC_CONSUME : (order))

#define shim_load(p, order)		shim_access(SIM_LOAD, p, 0, 0, shim_depends(p, order))
#define shim_store(p, value, order)	((void)shim_access(SIM_STORE, p, value, 0, order))
#define shim_cmpxchg(p, old, new, order) shim_access(SIM_CMPXCHG, p, new, old, order)
#define shim_cmpxchg_local(p, old, new) \
	shim_access(SIM_CMPXCHG_LOCAL, p, new, old, __ATOMIC_RELAXED)
#define shim_xchg(p, value, order)	shim_access(SIM_XCHG, p, value, 0, order)
#define shim_fetch_add(p, n, order)	shim_access(SIM_ADD, p, n, 0, order)
#define shim_fetch_or(p, n, order)	shim_access(SIM_OR, p, n, 0, order)
#define shim_fetch_and(p, n, order)	shim_access(SIM_AND, p, n, 0, order)

#ifdef CONFIG_X86
#define shim_order(order)		barrier()
#define shim_mb()			sim_fence(SHIM_HERE)
#define shim_mb_at_atomic()		barrier()
#else
#define shim_order(order)		sim_barrier(order, SHIM_HERE)
#define shim_mb()			shim_order(__ATOMIC_SEQ_CST)
#define shim_mb_at_atomic()		shim_mb()
#endif

#define shim_relax()			sim_relax(SHIM_HERE)
#define shim_before_copy()		sim_before_copy(SHIM_HERE)
#define shim_irq_save()			sim_irq_save(SHIM_HERE)
#define shim_irq_restore(flags)		sim_irq_restore(flags)

/* The hooks that the module's source offers. */
extern unsigned int sim_epoch_bits, sim_tag_bits, sim_few_fields;

#define SNAPSHOT_EPOCH_BITS		sim_epoch_bits
#define SNAPSHOT_TAG_BITS		sim_tag_bits
#define SNAPSHOT_FEW_FIELDS		sim_few_fields
#define SNAPSHOT_LAZY_CREDIT		1
#define SNAPSHOT_STORE_BUFFER		16
#define SNAPSHOT_NO_ASM
#define snapshot_step_begin()		sim_step_begin()
#define snapshot_step_end()		sim_step_end()

#endif /* _SHIM_EXPLORED_ASM_SHIM_H */
