// SPDX-License-Identifier: GPL-2.0-only
/* Max registers and max arrays are linearizable, wait-free, and made of reads and writes. */
#include <linux/log2.h>
#include <linux/snapshot/maxarray.h>
#include <linux/snapshot/maxreg.h>

#include "../../../../algos/study/lib/max.h"
#include "../explore.h"
#include "refused.h"

#define MAX_NR	3

/*
 * @nr:		components; 1 is a max register
 * @flags:	for its constructor
 * @bare:	Algorithm 2 as printed, with no scan after an update
 * @types:	the write to component 0, the other writes, and the read
 */
struct variant {
	unsigned int nr, flags;
	bool bare;
	struct op_type types[3];
};

static const struct variant *variant;
static unsigned int bits;
static u32 ceiling;	/* No larger value is written. */
static struct snapshot_maxreg *reg;
static struct snapshot_maxarray *array;
static struct snapshot_max_shape shape;
static struct snapshot_max bare;

static bool is_unbalanced(void)
{
	return variant->flags == (variant->nr == 1 ? SNAPSHOT_MAXREG_UNBALANCED :
						     SNAPSHOT_MAXARRAY_UNBALANCED);
}

/* The longest path to a value up to @value. */
static u64 depth_of(u32 value)
{
	return is_unbalanced() ? max(2 * fls(value), 1) : bits;
}

/* Lemma 3.5: at each level a switch, two scans of the second, and a write to it. */
static u64 full_scan_bound(unsigned int nr, u64 depth)
{
	u64 inner = nr > 1 ? full_scan_bound(nr - 1, depth) : 0;

	return inner + depth * (1 + 2 * inner + (nr - 1) * depth);
}

static u64 read_bound(void)
{
	if (variant->flags && !is_unbalanced())
		return variant->nr * bits;
	return full_scan_bound(variant->nr, depth_of(ceiling));
}

static u64 write_bound(unsigned int component)
{
	if (variant->flags && !is_unbalanced())
		return bits + full_scan_bound(variant->nr, bits) + read_bound();
	return depth_of(ceiling) + (component ? read_bound() : 0);
}

/* A register's cost follows the very value that is written or read. */
static void check_adaptive(const struct op *op, u32 value)
{
	if (variant->nr == 1 && op->meter.steps > depth_of(value))
		sim_fail("the value %u took %llu steps", value, op->meter.steps);
}

static void write_value(unsigned int component, u32 value)
{
	struct op *op = op_begin(&variant->types[!!component], write_bound(component));

	op->arg[0] = component;
	op->arg[1] = value;
	if (variant->bare)
		snapshot_max_write(&bare, component, value);
	else if (variant->nr == 1)
		op->err = snapshot_maxreg_write(reg, value);
	else
		op->err = snapshot_maxarray_update(array, component, value);
	op_end(op);
	check_adaptive(op, value);
}

/* The result has 16 bits for each component. */
static void read_values(void)
{
	struct op *op = op_begin(&variant->types[2], read_bound());
	u32 values[MAX_NR] = {};

	if (variant->bare)
		snapshot_max_scan(&bare, values);
	else if (variant->nr == 1)
		values[0] = snapshot_maxreg_read(reg);
	else
		snapshot_maxarray_scan(array, values);
	op->result[0] = values[0] | (u64)values[1] << 16 | (u64)values[2] << 32;
	op_end(op);
	check_adaptive(op, values[0]);
}

static bool apply(void *state, const struct op *op)
{
	u64 *values = state;

	if (op->type == &variant->types[2])
		return op->result[0] == (values[0] | values[1] << 16 | values[2] << 32);
	values[op->arg[0]] = max(values[op->arg[0]], op->arg[1]);
	return !op->err;
}

static const struct spec spec = { MAX_NR * sizeof(u64), apply };

static void create(const struct scenario *s, u32 range)
{
	const u32 ranges[MAX_NR] = { range, range, range };

	variant = s->data;
	bits = ilog2(range);
	ceiling = range - 1;
	reg = NULL;
	array = NULL;
	if (variant->bare) {
		if (snapshot_max_shape_init(&shape, (unsigned int []){ bits, bits }, 2))
			explore_refused("it is too large");
		bare = (struct snapshot_max){ &shape, sim_scratch(shape.size[0]), 1 };
	} else if (variant->nr == 1) {
		reg = explore_must(snapshot_maxreg_create(range, variant->flags));
	} else {
		array = explore_must(snapshot_maxarray_create(ranges, variant->nr, variant->flags));
	}
}

static void teardown(const struct scenario *s)
{
	snapshot_maxreg_destroy(reg);
	snapshot_maxarray_destroy(array);
}

static void random_writer(void *arg)
{
	if (reg) {
		MUST_REFUSE(-ERANGE, snapshot_maxreg_write(reg, 1 << bits));
	} else {
		MUST_REFUSE(-ERANGE, snapshot_maxarray_update(array, variant->nr - 1, 1 << bits));
		MUST_REFUSE(-EINVAL, snapshot_maxarray_update(array, variant->nr, 1));
	}
	for (unsigned int i = 0; i < 2; i++)
		write_value(get_random_u32() % variant->nr, get_random_u32() % (ceiling + 1));
}

static void reader(void *arg)
{
	read_values();
	read_values();
}

static void mixed_setup(const struct scenario *s)
{
	create(s, s->n);
	for (unsigned int i = 0; i < 3; i++)
		sim_spawn(random_writer, NULL);
	sim_spawn(reader, NULL);
	sim_spawn(reader, NULL);
}

/* Raise the components from the last to the first, to a value in the left half. */
static void backward_writer(void *arg)
{
	unsigned int i = variant->nr;

	while (i--)
		write_value(i, 1);
}

static void backward_setup(const struct scenario *s)
{
	create(s, 4);
	sim_spawn(backward_writer, NULL);
	sim_spawn(reader, NULL);
}

static void top_writer(void *arg)
{
	unsigned int i;

	for (i = 0; i < variant->nr; i++)
		write_value(i, ceiling);
	read_values();
}

/* Here n is the range of each component. */
static void steps_setup(const struct scenario *s)
{
	create(s, s->n);
	explore_let('k', s->n);
	explore_let('v', s->n);
	sim_spawn(top_writer, NULL);
	sim_spawn(reader, NULL);
}

/* The range stays the same, and n is the ceiling of the values. */
static void low_values_setup(const struct scenario *s)
{
	create(s, 4096);
	ceiling = s->n - 1;
	explore_let('v', s->n);
	sim_spawn(top_writer, NULL);
	sim_spawn(random_writer, NULL);
	sim_spawn(reader, NULL);
}

static void final_read(const struct scenario *s)
{
	read_values();
}

static const struct variant balanced = {
	1, .types = { { "write", "O(log k)" }, [2] = { "read", "O(log k)" } },
};

static const struct variant unbalanced = {
	1, SNAPSHOT_MAXREG_UNBALANCED,
	.types = { { "write", "O(log v)" }, [2] = { "read", "O(log v)" } },
};

static const struct variant pair = {
	2,
	.types = { { "update0", "O(log k)" }, { "update1", "O(log k) (erratum)" },
		   { "scan", "O(log^2 k)" } },
};

static const struct variant fast = {
	2, SNAPSHOT_MAXARRAY_FAST_SCAN,
	.types = { { "update0", "O(log^2 k)" }, { "update1", "O(log^2 k)" },
		   { "scan", "O(log k)" } },
};

static const struct variant unbalanced_pair = {
	2, SNAPSHOT_MAXARRAY_UNBALANCED,
	.types = { { "update0", "O(log v)" }, { "update1", "O(log^2 v)" },
		   { "scan", "O(log^2 v)" } },
};

static const struct variant unbalanced_triple = {
	3, SNAPSHOT_MAXARRAY_UNBALANCED,
	.types = { { "update0", "O(log v)" }, { "update1-2", "O(log^3 v)" },
		   { "scan", "O(log^3 v)" } },
};

static const struct variant triple = {
	3,
	.types = { { "update0", "O(log k)" }, { "update1-2", "O(log k) (erratum)" },
		   { "scan", "O(log^3 k)" } },
};

static const struct variant printed = {
	2, .bare = true, .types = { { "bare-update0" }, { "bare-update1" }, { "bare-scan" } },
};

static void __constructor add_scenarios(void)
{
	static const struct scenario subjects[] = {
		{ "maxreg", .data = &balanced, .n = 8 },
		{ "maxreg-unbalanced", .data = &unbalanced, .n = 8 },
		{ "maxarray", .data = &pair, .n = 8 },
		{ "maxarray-fast", .data = &fast, .n = 4 },
		{ "maxarray-3", .data = &triple, .n = 4 },
		{ "maxarray-unbalanced", .data = &unbalanced_pair, .n = 8 },
		{ "maxarray-unbalanced-3", .data = &unbalanced_triple, .n = 4 },
	};
	const struct scenario *each;

	for (each = subjects; each < subjects + ARRAY_SIZE(subjects); each++) {
		struct scenario s = {
			each->subject, "mixed", mixed_setup, &spec, final_read, teardown,
			.flags = EXPLORE_READ_WRITE | EXPLORE_STOPS | EXPLORE_RANDOM_ONLY,
			.effort = 4, .n = each->n, .data = each->data,
		};

		explore_add(&s);
		s.name = "backward";
		s.setup = backward_setup;
		s.flags &= ~EXPLORE_RANDOM_ONLY;
		s.effort = 1;
		explore_add(&s);
		s.name = "endless";
		s.setup = mixed_setup;
		s.flags = EXPLORE_ENDLESS | EXPLORE_SC_ONLY;
		explore_add(&s);
		explore_add(&(struct scenario){
			each->subject, "steps",
			each->data == &unbalanced_pair ? low_values_setup : steps_setup,
			.max_n = 1024, .data = each->data,
		});
	}
	explore_add(&(struct scenario){
		"maxarray-unbalanced", "low-values", low_values_setup, &spec, final_read, teardown,
		.flags = EXPLORE_RANDOM_ONLY, .effort = 1, .n = 4, .data = &unbalanced_pair,
	});
	explore_add(&(struct scenario){
		"maxarray", "as-printed", backward_setup, &spec, .expect = "not linearizable",
		.flags = EXPLORE_SC_ONLY, .data = &printed,
	});
}
