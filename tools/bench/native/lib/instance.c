// SPDX-License-Identifier: GPL-2.0-only
/* The default engine with one scanner. A failure would spoil a figure, so it is fatal. */
#include <linux/slab.h>

#include "../native.h"

void bench_instance_init(struct bench_instance *b, const struct snapshot_params *params)
{
	bench_scatter();
	bench_fail_if(snapshot_instance_init(&b->inst, snapshot_engine_get(NULL), params) ||
		      snapshot_instance_attach(&b->inst, &b->scanner, 0, GFP_KERNEL));
	bench_scatter();
	b->view = kcalloc(snapshot_instance_words(&b->inst), sizeof(u64), GFP_KERNEL);
	bench_fail_if(!b->view);
}

void bench_instance_scan(void *arg)
{
	struct bench_instance *b = arg;

	bench_fail_if(snapshot_instance_scan(&b->inst, &b->scanner, b->view));
}
