// SPDX-License-Identifier: GPL-2.0-only
/* Every registered engine, held to each promise that its traits declare. */
#include <linux/snapshot/compat.h>

#include "conformance.h"

static char *only_engine;
module_param_named(engine, only_engine, charp, 0444);
MODULE_PARM_DESC(engine, "Test only this engine, and load it if need be");

static unsigned int run_ms = 100;
module_param(run_ms, uint, 0444);
MODULE_PARM_DESC(run_ms, "The least time that each concurrent case runs for");

#define MIN_STEPS	8

void conformance_ledger(struct kunit *test, struct ledger *l, const struct snapshot_instance *inst)
{
	l->nr_rows = inst->p.nr_slots;
	l->width = inst->p.width;
	l->promises = inst->engine->traits;
	l->limit = inst->p.limit;
	l->recent = test_alloc(test, LEDGER_RECENT * inst->p.nr_slots, sizeof(u64));
}

bool conformance_threads(struct kunit *test, unsigned int n, bool (*step)(struct test_thread *t),
			 void *arg)
{
	return test_threads_run(test, n, step, arg, MIN_STEPS, run_ms);
}

/* @nr counts from 1, as a parameter cannot be NULL. */
static const struct snapshot_engine *get_engine(unsigned long nr)
{
	if (only_engine)
		return nr == 1 ? snapshot_engine_get(only_engine) : NULL;
	return snapshot_engine_get_nth(nr - 1);
}

static const void *next_engine(SNAPSHOT_KUNIT_GENERATOR_ARG const void *prev, char *desc)
{
	unsigned long nr = (unsigned long)prev + 1;
	const struct snapshot_engine *engine = get_engine(nr);

	if (!engine)
		return NULL;
	strscpy(desc, IS_ERR(engine) ? "no such engine" : engine->name, KUNIT_PARAM_DESC_SIZE);
	snapshot_engine_put(engine);
	return (const void *)nr;
}

KUNIT_DEFINE_ACTION_WRAPPER(put_engine, snapshot_engine_put, void *);

static int conformance_init(struct kunit *test)
{
	test->priv = (void *)get_engine((unsigned long)test->param_value);
	if (IS_ERR_OR_NULL(test->priv))
		return -ENOENT;
	return kunit_add_action_or_reset(test, put_engine, test->priv);
}

#define CONFORMANCE_CASE(what) {						\
	.name = #what, .run_case = conformance_##what,				\
	.generate_params = next_engine, .module_name = KBUILD_MODNAME,		\
}

static struct kunit_case conformance_cases[] = {
	CONFORMANCE_CASE(declares_itself),
	CONFORMANCE_CASE(follows_a_model),
	CONFORMANCE_CASE(reuses_seats),
	CONFORMANCE_CASE(refuses_what_it_cannot_serve),
	CONFORMANCE_CASE(passes_a_stopped_updater),
	CONFORMANCE_CASE(takes_nmi_updates),
	CONFORMANCE_CASE(says_when_it_is_spent),
	CONFORMANCE_CASE(threads_on_few_slots),
	CONFORMANCE_CASE(threads_on_many_slots),
	CONFORMANCE_CASE(threads_on_one_field),
	CONFORMANCE_CASE(threads_on_wide_rows),
	CONFORMANCE_CASE(cpus_and_interrupts),
	{}
};

test_suite("snapshot-conformance", conformance_cases, .init = conformance_init);
