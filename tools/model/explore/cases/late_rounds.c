// SPDX-License-Identifier: GPL-2.0-only
/* The engines that number their rounds keep working as the numbers pass 32 bits. */
#include "../engines/engines.h"

/* These copies are for access to the engines' state, and are not registered. */
#undef module_snapshot_engine
#define module_snapshot_engine(...)	SHIM_NOTHING
#define snapshot_attiya_rachman		attiya_rachman_engine
#define snapshot_attiya_rachman_slot_scan	unused_slot_scan
#include "../../../../algos/study/attiya_rachman.c"
#include "../../../../algos/study/chandra_dwork.c"

#define FIRST_ROUND	((u64)U32_MAX - 2)
#define SCRIPT		"AASA|AMAA|ssss"

static const struct op_type types[] = {
	[UPDATE] = { "update", .print = print_update },
	[SCAN] = { "scan", .print = print_scan },
};

static void setup_attiya_rachman(const struct scenario *s)
{
	struct attiya_rachman *ar;
	unsigned int i;

	script_setup(s);
	ar = instance.priv;
	for (i = 0; i < snapshot_processes(&instance); i++)
		ar->processes[i].own_round = FIRST_ROUND;
}

static void setup_chandra_dwork(const struct scenario *s)
{
	struct chandra_dwork *cd;

	script_setup(s);
	cd = instance.priv;
	atomic64_set(&cd->decision, FIRST_ROUND << WINNER_BITS);
}

#define LATE(name, engine)									\
	{ "late-rounds", name, setup_##engine, &snapshot_spec, script_finish, script_teardown,	\
	  .flags = EXPLORE_STOPS | EXPLORE_RANDOM_ONLY,						\
	  .data = &(const struct script){ &engine##_engine, SCRIPT, .types = types } }

static const struct scenario late_scenarios[] = {
	LATE("attiya-rachman", attiya_rachman),
	LATE("chandra-dwork", chandra_dwork),
};

EXPLORE_SCENARIOS(late_scenarios);
