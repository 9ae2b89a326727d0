// SPDX-License-Identifier: GPL-2.0-only
/* Acting out a script on an engine. engines.h describes the language. */
#include <linux/gfp.h>
#include <string.h>

#include "engines.h"

#define MAX_SCRIPT	256
/* Endless updaters spend a limited-use engine in some runs, and not in others. */
#define ENDLESS_LIMIT	60

/* A process or an interrupt, with the @n letters that it acts out. */
struct actor {
	const char *letters;
	unsigned int n, slot, first_update;
	struct sim_process *process;
	struct snapshot_scanner scanner;
};

struct snapshot_instance instance;

static const struct script *script;
static struct actor *scanners[MAX_SCANNERS];
static unsigned int nr_scanners;
static u64 update_bound, scan_bound;

static unsigned int count(const char *text, size_t n, const char *letters)
{
	unsigned int found = 0;

	for (; n && *text; n--, text++)
		found += *text == letters[0] || (letters[1] && strchr(letters, *text));
	return found;
}

static unsigned int count_updates(const char *text, size_t n)
{
	return count(text, n, "AafSM");
}

static void modify(u64 *values, void *arg)
{
	struct update *update = arg;

	update->called = true;
	memcpy(update->old, values, instance.p.width * sizeof(u64));
	update_row(update, values);
}

static void make_update(struct update *update)
{
	unsigned int width = instance.p.width, i;
	struct snapshot_delta deltas[MAX_WIDTH];
	u64 values[MAX_WIDTH] = {};
	struct snapshot_change change = {
		.n = width, .deltas = deltas, .values = values, .fn = modify, .arg = update,
	};
	struct op *op;

	update_row(update, values);
	for (i = 0; i < width; i++)
		deltas[i] = (struct snapshot_delta){ width - 1 - i, values[width - 1 - i] };
	if (update->letter == 'a' || update->letter == 'f') {
		change.deltas += update->letter == 'f' ? width - 1 : 0;
		change.n = 1;
	} else if (update->letter != 'A') {
		change.op = update->letter == 'S' ? SNAPSHOT_OP_SET : SNAPSHOT_OP_MODIFY;
	}

	op = op_begin(&script->types[UPDATE], update_bound);
	op->data = update;
	op->err = snapshot_instance_update(&instance, update->slot, &change);
	op_end(op);
}

static size_t view_size(void)
{
	return snapshot_instance_words(&instance) * sizeof(u64);
}

static void make_scan(struct actor *actor, u64 *view)
{
	struct op *op = op_begin(&script->types[SCAN], scan_bound);

	op->arg[0] = SCAN;
	/* An engine must not count on what the buffer held. */
	op->data = memset(view, 0xee, view_size());
	op->err = snapshot_instance_scan(&instance, &actor->scanner, view);
	op_end(op);
}

static void attach(struct actor *actor)
{
	int err = snapshot_instance_attach(&instance, &actor->scanner, actor->scanner.seat,
					   GFP_KERNEL);

	if (err)
		explore_refused(strerror(-err));
}

static void detach(struct actor *actor)
{
	snapshot_instance_detach(&instance, &actor->scanner);
}

/* In hexadecimal, each of the first updates has a digit to itself. */
static u64 weight_of(unsigned int nth)
{
	return nth < 12 ? 1ULL << 4 * nth : shim_mix(nth);
}

static void act(void *arg)
{
	struct actor *actor = arg;
	unsigned int nth = actor->first_update, i;
	struct update *update;

	for (i = 0; i < actor->n; i++) {
		switch (actor->letters[i]) {
		case 's':
			make_scan(actor, sim_scratch(view_size()));
			break;
		case 'd':
			detach(actor);
			fallthrough;
		case '+':
			attach(actor);
			break;
		default:
			update = sim_scratch(sizeof(*update));
			*update = (struct update){ actor->letters[i], actor->slot };
			update->weight = weight_of(nth++);
			make_update(update);
		}
	}
}

static void seat(struct actor *actor)
{
	if (nr_scanners == MAX_SCANNERS)
		sim_fail("the script needs more than %d seats", MAX_SCANNERS);
	actor->scanner.seat = nr_scanners;
	scanners[nr_scanners++] = actor;
}

static void start_instance(struct snapshot_params *params)
{
	const struct snapshot_engine *engine = script->engine;
	unsigned int i;

	params->nr_seats = nr_scanners;
	if (snapshot_instance_init(&instance, engine, params))
		explore_refused(instance.why);
	if ((engine->traits & SNAPSHOT_WAIT_FREE) && !(engine->update_bound && engine->scan_bound))
		sim_fail("a wait-free engine must state its bounds");
	update_bound = engine->update_bound ? engine->update_bound(&instance) : 0;
	scan_bound = engine->scan_bound ? engine->scan_bound(&instance) : 0;

	for (i = 0; i < nr_scanners; i++) {
		if (!scanners[i]->letters || scanners[i]->letters[0] != '+')
			attach(scanners[i]);
	}
}

/* The length of the letters of one actor, which start at @text. */
static size_t actor_length(const char *text, bool interrupt)
{
	return interrupt ? 1 : strcspn(text, "^!|");
}

unsigned int script_seats(const char *text)
{
	bool interrupt = false;
	unsigned int seats = 0;

	for (;;) {
		size_t n = actor_length(text, interrupt);

		seats += !!count(text, n, "s");
		text += n;
		if (!*text)
			return seats;
		interrupt = *text++ != '|';
	}
}

/* Spawns the processes of @text, and returns how many updates they make. */
static unsigned int cast(const char *text, struct snapshot_params *params)
{
	struct sim_process *process = NULL;
	unsigned int updates = 0;
	char mark = '|';

	while (mark) {
		struct actor *actor = sim_scratch(sizeof(*actor));

		*actor = (struct actor){ text, actor_length(text, mark != '|') };
		if (mark == '|') {
			params->nr_slots += !!count_updates(text, strcspn(text, "|"));
			process = sim_spawn(act, actor);
		} else {
			sim_add_interrupt(process, act, actor, mark == '!');
		}
		actor->process = process;
		actor->slot = params->nr_slots - 1;
		actor->first_update = updates;
		updates += count_updates(text, actor->n);
		params->nmi |= mark == '!' && *text != 's';
		if (count(text, actor->n, "s"))
			seat(actor);
		text += actor->n;
		mark = *text++;
	}
	return updates;
}

static char pick(const char *letters)
{
	return letters[get_random_u32() % strlen(letters)];
}

/* Up to three updaters and three scanners, with whatever interrupts the engine can take. */
static const char *make_up_script(const struct snapshot_engine *engine)
{
	unsigned int updaters = min(1 + get_random_u32() % 3, engine->max_slots), i, n;
	unsigned int scanning = min(1 + get_random_u32() % 3, engine->max_seats);
	unsigned int spare_seats = min(engine->max_seats, 4U) - scanning;
	char *text = sim_scratch(MAX_SCRIPT), *end = text;

	for (i = 0; i < updaters + scanning; i++) {
		for (n = 1 + get_random_u32() % 4; n; n--)
			*end++ = pick(i < updaters ? "afAASM" : "sssssd");
		if (i >= updaters)
			end[-1] = 's';

		for (n = get_random_u32() % 4; n && (engine->traits & SNAPSHOT_ANY_CONTEXT); n--) {
			bool scan = spare_seats && !(get_random_u32() % 6);
			bool nmi = (engine->traits & SNAPSHOT_NMI_UPDATES) && get_random_u32() % 2;

			if (i >= updaters && !scan)
				continue;
			spare_seats -= scan;
			*end++ = nmi ? '!' : '^';
			*end++ = pick(scan ? "s" : nmi ? "afAA" : "afASSM");
		}
		*end++ = '|';
	}
	end[-1] = '\0';
	return text;
}

void script_setup(const struct scenario *s)
{
	struct snapshot_params params = { .width = WIDTH };
	unsigned int updates;

	script = s->data;
	nr_scanners = 0;
	sim_epoch_bits = script->epoch_bits ?: sim_epoch_bits;
	sim_few_fields = script->few ?: sim_few_fields;
	/* Many fields make long runs, so the smaller of two draws. */
	if (!script->text)
		params.width = 1 + min(get_random_u32() % MAX_WIDTH, get_random_u32() % MAX_WIDTH);
	updates = cast(script->text ?: make_up_script(script->engine), &params);
	if (sim.endless)
		updates = ENDLESS_LIMIT;
	if (script->engine->traits & SNAPSHOT_LIMITED_USE)
		params.limit = script->limit ?: updates;
	start_instance(&params);
	snapshot_spec.size = view_size();
	/* Reading the script takes time too. */
	sim.work += 8 * sim.nr_processes;
}

/* A last scan, with everything at rest, shows damage that no other scan came across. */
void script_finish(const struct scenario *s)
{
	unsigned int i;

	for (i = 0; i < nr_scanners; i++) {
		if (!scanners[i]->process->stopped) {
			make_scan(scanners[i], sim_scratch(view_size()));
			break;
		}
	}
	check_errors();
	if (instance.p.nmi)
		split_modifies();
	if (!s->spec)
		check_weak_axioms();
}

void script_teardown(const struct scenario *s)
{
	unsigned int i;

	for (i = 0; i < nr_scanners; i++)
		detach(scanners[i]);
	snapshot_instance_destroy(&instance);
}

static void keep_scanning(void *arg)
{
	u64 *view = sim_scratch(view_size());

	make_scan(arg, view);
	make_scan(arg, view);
}

static void keep_updating(void *slot)
{
	for (unsigned int i = 0; i < 2; i++)
		make_update(&(struct update){ pick("ASM"), (uintptr_t)slot, weight_of(i) });
}

/* For "make steps": an updater for each of n slots, and k scanners. */
static void start_workload(const struct scenario *s, unsigned int k)
{
	struct snapshot_params params = { .nr_slots = s->n, .width = WIDTH };

	script = s->data;
	for (uintptr_t slot = 0; slot < s->n; slot++)
		sim_spawn(keep_updating, (void *)slot);
	for (nr_scanners = 0; nr_scanners < min(script->engine->max_seats, k);) {
		struct actor *actor = sim_scratch(sizeof(*actor));

		actor->process = sim_spawn(keep_scanning, actor);
		seat(actor);
	}
	start_instance(&params);
	explore_let('k', nr_scanners);
	explore_let('b', instance.p.limit + s->n);
	explore_let('s', 2 * s->n);
}

void workload_setup(const struct scenario *s)
{
	start_workload(s, 2);
}

void crowd_setup(const struct scenario *s)
{
	start_workload(s, s->n);
}
