// SPDX-License-Identifier: GPL-2.0-only
/* The three properties that algos/study/lib/handshake.h states. */
#include "../../../../algos/study/lib/handshake.h"
#include "../explore.h"

#define QUESTIONS	3

static const struct op_type ask_op = { "ask" }, test_op = { "test" }, serve_op = { "serve" };

static struct snapshot_handshake handshake;
static u64 parcel;

static void asker(void *arg)
{
	unsigned int i;
	struct op *op;

	for (i = 0; i < QUESTIONS; i++) {
		op = op_begin(&ask_op, 2);
		snapshot_handshake_ask(&handshake);
		op_end(op);

		op = op_begin(&test_op, 3);
		if (snapshot_handshake_answered(&handshake)) {
			op->result[0] = true;
			op->result[1] = READ_ONCE(parcel);
		}
		op_end(op);
	}
}

/* Each answer comes with a parcel, which names the operation that gave it. */
static void answerer(void *arg)
{
	unsigned int i;

	for (i = 0; i <= QUESTIONS; i++) {
		struct op *op = op_begin(&serve_op, 3);

		if (snapshot_handshake_asked(&handshake)) {
			WRITE_ONCE(parcel, op - history.ops + 1);
			snapshot_handshake_answer(&handshake);
		}
		op_end(op);
	}
}

static void setup(const struct scenario *s)
{
	handshake = (struct snapshot_handshake){};
	parcel = 0;
	sim_spawn(asker, NULL);
	sim_spawn(answerer, NULL);
}

static void check_question(const struct op *ask, const struct op *test)
{
	const struct op *op;

	if (test->result[0]) {
		if (!test->result[1] || op_precedes(&history.ops[test->result[1] - 1], ask))
			sim_fail("the answer is older than the question");
		return;
	}
	for (op = history.ops; op < history.ops + history.n; op++) {
		if (op->type == &serve_op && op_precedes(ask, op) && op_precedes(op, test))
			sim_fail("a question was served, but is not answered");
	}
}

static void check(const struct scenario *s)
{
	const struct op *op, *ask = NULL;
	u64 last_parcel = 0;

	for (op = history.ops; op < history.ops + history.n; op++) {
		if (op->type == &ask_op)
			ask = op;
		if (op->type != &test_op)
			continue;
		check_question(ask, op);
		if (op->result[0] && op->result[1] == last_parcel)
			sim_fail("two questions have the same answer");
		last_parcel = op->result[1];
	}
}

static const struct scenario handshake_scenarios[] = {
	{ "handshake", "questions", setup, .check = check, .flags = EXPLORE_READ_WRITE },
};

EXPLORE_SCENARIOS(handshake_scenarios);
