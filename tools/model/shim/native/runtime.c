// SPDX-License-Identifier: GPL-2.0-only
/* The native back end's memory, randomness and assertions. */
#include <linux/cache.h>
#include <linux/kernel.h>
#include <linux/percpu.h>
#include <linux/random.h>
#include <linux/slab.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *shim_alloc(size_t size)
{
	void *p;

	return posix_memalign(&p, SMP_CACHE_BYTES, size ?: 1) ? NULL : memset(p, 0, size);
}

unsigned int nr_cpu_ids = 1;

void *shim_alloc_percpu(size_t size)
{
	return shim_alloc(shim_percpu_offset(NULL, nr_cpu_ids - 1) + size);
}

void shim_free(const void *p)
{
	free((void *)p);
}

u64 get_random_u64(void)
{
	static __thread u64 state;
	static u64 threads;

	if (!state)
		state = shim_mix(shim_fetch_add(&threads, 1, __ATOMIC_RELAXED) + 1);
	return shim_mix(++state);
}

void shim_bug(const char *where)
{
	fprintf(stderr, "%s: assertion failed\n", where);
	abort();
}
