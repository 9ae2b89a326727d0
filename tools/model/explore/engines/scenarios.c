// SPDX-License-Identifier: GPL-2.0-only
/* Which scripts an engine gets. That follows from its traits and limits alone. */
#include <stdlib.h>
#include <string.h>

#include "../runner.h"
#include "engines.h"

#define NESTING		SNAPSHOT_ANY_CONTEXT
#define NMIS		(SNAPSHOT_ANY_CONTEXT | SNAPSHOT_NMI_UPDATES)
#define ROWS		SNAPSHOT_INLINE_ROWS
#define STOPS		EXPLORE_STOPS
#define RANDOM		EXPLORE_RANDOM_ONLY
#define ATOMIC		EXPLORE_ATOMIC
#define ENDLESS		EXPLORE_ENDLESS

/*
 * @effort:	for an engine with inline rows, and for any other; 0 to leave it out
 * @needs:	traits that the engine must have
 * @lacks:	traits that it must not have
 */
static const struct plan {
	const char *name, *text;
	unsigned int effort[2], needs, flags, lacks, limit, epoch_bits, few;
	const char *expect;
} plans[] = {
	{ "pair",	"AA|ss",		{ 6, 2 } },
	{ "fields",	"fafa|s",		{ 4, 0 } },
	{ "kinds",	"SMa|ss",		{ 6, 1 } },
	{ "instant",	"Aa|A|ss",		{ 10, 2 } },
	{ "both",	"As|As",		{ 8, 2 } },
	{ "two-scans",	"A|s|s",		{ 14, 1 } },
	{ "order",	"A|A|s|s",		{ 12, 2 } },
	{ "helping",	"AA|ss|ss",		{ 24, 2 } },
	{ "three",	"AAA|ss|ss|ss",		{ 20, 2 } },
	{ "seats",	"AA|sds|+sds|+s",	{ 14, 1 } },
	{ "first-seats", "A|+s|+s",		{ 2, 0 } },
	{ "stopped",	"AS|A|ss",		{ 6, 1 }, SNAPSHOT_WAIT_FREE, STOPS },
	{ "stopped-scan", "AA|s|sss",		{ 8, 2 }, SNAPSHOT_WAIT_FREE, STOPS },
	{ "irq",	"AA^A|ss",		{ 8, 1 }, NESTING },
	{ "irq-one",	"fa^f^S|ss",		{ 10, 0 }, NESTING },
	{ "irq-set",	"AA^S^M|ss",		{ 10, 0 }, NESTING },
	{ "irq-scan",	"AS^s|s^A",		{ 6, 1 }, NESTING },
	{ "scan-in-scan", "AA|ss^s",		{ 6, 1 }, NESTING },
	{ "nmi",	"AA!A!a|ss",		{ 10, 2 }, NMIS },
	{ "nmi-set",	"SA!A|ss",		{ 10, 2 }, NMIS },
	{ "nmi-modify",	"MM!A!A|s",		{ 8, 2 }, NMIS },
	{ "nmi-behind",	"AM!A|s",		{ 16, 2 }, NMIS },
	{ "nmi-deep",	"A^S!A|ss",		{ 30, 2 }, NMIS },
	{ "nmi-scan",	"AS!s|ss",		{ 4, 1 }, NESTING },
	/* With more than a few fields, a row is saved only during a scan. */
	{ "many",	"Afa|ss",		{ 5, 0 }, ROWS, .few = 1 },
	{ "many-set",	"fSfM|ss",		{ 5, 0 }, ROWS, .few = 1 },
	{ "many-irq",	"AA^f^S|ss",		{ 10, 0 }, ROWS, .few = 1 },
	{ "many-nmi",	"fS!f!a|ss",		{ 10, 0 }, ROWS, .few = 1 },
	{ "many-scans",	"fAa|s|ss",		{ 8, 0 }, ROWS, .few = 1 },
	{ "endless",	"AS|Ma|s",		{ 1, 1 }, SNAPSHOT_WAIT_FREE, ENDLESS },
	{ "endless-scans", "A|s|s|s",		{ 3, 1 }, SNAPSHOT_WAIT_FREE, ENDLESS },
	{ "endless-irq", "AS^A^M|s^s",		{ 1, 1 }, SNAPSHOT_WAIT_FREE | NESTING, ENDLESS },
	{ "endless-nmi", "ASM!A|s",		{ 1, 1 }, SNAPSHOT_WAIT_FREE | NMIS, ENDLESS },
	{ "mixed",	NULL,			{ 36, 6 }, 0, RANDOM | STOPS },
	{ "long",	"AAaSAMAAaAAA|AaAAMAASAAAA|ssssssssssss", { 4, 2 }, 0, RANDOM },
	{ "long-scans",	"AAaSAMAAAA|AaAAMAASAA|ssssssss|ssssssss|ssssssss", { 20, 4 }, 0, RANDOM },
	{ "atomic-pair", "AAA|ss",		{ 0, 2 }, 0, ATOMIC },
	{ "atomic-order", "A|A|s|s",		{ 0, 4 }, 0, ATOMIC },
	{ "atomic-mixed", NULL,			{ 0, 6 }, 0, ATOMIC | RANDOM | STOPS },
	{ "spent",	"AAA|AS|sss",		{ 8, 4 }, SNAPSHOT_LIMITED_USE, .limit = 3 },
	{ "disorder",	"A|A|s|s",		{ 30, 16 }, 0, ATOMIC | EXPLORE_WITNESS,
	  .lacks = SNAPSHOT_ONE_ORDER, .expect = "not linearizable" },
	/* The scan at the end of each run makes these three scans and four. */
	{ "epoch-below", "AA|ss",		{ 4, 0 }, ROWS, .epoch_bits = 2 },
	{ "epoch-at",	"AA|sss",		{ 4, 0 }, ROWS, .epoch_bits = 2,
	  .expect = "not linearizable" },
};

static void *copy_of(const void *original, size_t size)
{
	void *copy = malloc(size);

	if (!copy)
		abort();
	return memcpy(copy, original, size);
}

static void add_plan(const struct snapshot_engine *engine, const struct plan *plan,
		     const struct op_type *types)
{
	unsigned int traits = engine->traits;
	struct script script = {
		engine, plan->text, plan->limit, plan->epoch_bits, plan->few, types,
	};
	struct scenario s = {
		.subject = engine->name,
		.name = plan->name,
		.setup = script_setup,
		.spec = (traits & SNAPSHOT_ONE_ORDER) || plan->expect ? &snapshot_spec : NULL,
		.check = script_finish,
		.teardown = script_teardown,
		.expect = plan->expect,
		.flags = plan->flags | (traits & SNAPSHOT_READ_WRITE ? EXPLORE_READ_WRITE : 0),
		.effort = plan->effort[!(traits & ROWS)],
	};

	if (!s.effort || (plan->needs & ~traits) || (plan->lacks & traits) ||
	    (plan->text && script_seats(plan->text) > engine->max_seats))
		return;
	if (!(traits & SNAPSHOT_WAIT_FREE))
		s.flags &= ~EXPLORE_STOPS;
	/* One scanner tests only the rows, and the engine with one seat has the same ones. */
	if ((traits & ROWS) && engine->max_seats > 1 && plan->text && !plan->expect &&
	    script_seats(plan->text) == 1)
		s.effort = 1;

	s.data = copy_of(&script, sizeof(script));
	explore_add(&s);
}

static const struct op_type *types_of(const struct snapshot_engine *engine, const char *update,
				      const char *scan)
{
	const struct op_type both[] = {
		[UPDATE] = { update, engine->update_cost, print_update },
		[SCAN] = { scan, engine->scan_cost, print_scan },
	};

	return copy_of(both, sizeof(both));
}

static void add_steps(const struct snapshot_engine *engine, const struct op_type *types,
		      struct scenario s)
{
	s.subject = engine->name;
	s.data = copy_of(&(struct script){ engine, .types = types }, sizeof(struct script));
	explore_add(&s);
}

static void add_engine(const struct snapshot_engine *engine)
{
	const struct op_type *types = types_of(engine, "update", "scan");
	unsigned int crowd = min(min(engine->max_slots, engine->max_seats), MAX_SCANNERS), i;

	for (i = 0; i < ARRAY_SIZE(plans); i++)
		add_plan(engine, &plans[i], types);
	add_steps(engine, types, (struct scenario){
		.name = "steps", .setup = workload_setup, .max_n = engine->max_slots,
	});
	if (crowd > 2)
		add_steps(engine, types_of(engine, "crowd-update", "crowd-scan"), (struct scenario){
			.name = "crowd-steps", .setup = crowd_setup, .max_n = crowd,
		});
}

static void __constructor add_engine_scenarios(void)
{
	const struct snapshot_engine *engine;
	unsigned int n;

	for (n = 0; (engine = snapshot_engine_get_nth(n)); n++)
		add_engine(engine);
}
