// SPDX-License-Identifier: GPL-2.0-only
/* An add to one number: alone, and beside a thread that adds or sums without a pause. */
#include <linux/slab.h>

#include "../contenders.h"
#include "native.h"

/* 1 and -1 in turn never fold. A fold would time the stand-in for a lock, which is not fair. */
BENCH_LOOP(adds, contender_add(state, n % 2 ? 1 : -1))

static void add_some(void *c)
{
	adds(c, 256);
}

static void sum(void *c)
{
	bench_keep(contender_sum(c));
}

static void start_writer(void *c)
{
	bench_beside(add_some, c);
}

static void start_reader(void *c)
{
	bench_beside(sum, c);
}

static int total_run(void)
{
	static const struct bench_case tables[] = {
		{ "total alone" },
		{ "total beside a writer", .prepare = start_writer },
		{ "total beside a reader", .prepare = start_reader },
	};
	struct bench_case cases[NR_WAYS];
	int err = 0;

	for (size_t i = 0; !err && i < ARRAY_SIZE(tables); i++) {
		for (enum way way = 0; way < NR_WAYS; way++) {
			struct contender *c = kzalloc(sizeof(*c), GFP_KERNEL);

			bench_scatter();
			bench_fail_if(!c || contender_init(c, way));
			cases[way] = (struct bench_case){ tables[i].table, way_names[way], adds,
							  .arg = c, .prepare = tables[i].prepare };
		}
		err = bench_run(cases, NR_WAYS);
	}
	return err;
}

bench_main(total_run);
