// SPDX-License-Identifier: GPL-2.0-only
/*
 * The simulator itself. It must reach each outcome that x86 allows and none that
 * it forbids, as listed by Sewell and others in "x86-TSO: A Rigorous and Usable
 * Programmer's Model for x86 Multiprocessors". And each of its guards must fire.
 * tools/model/litmus/run tests the outcomes of the weak machines.
 *
 * A program has a part for each process, with "|" between, and then the values
 * that x and y end with. "X1" stores 1 to x, "x1" loads x and hopes for 1, "!1"
 * exchanges x with 1, "F." is a fence and "~." frees both words. "(." and ")."
 * mask interrupts and unmask them; "^." and "*." start an IRQ's and an NMI's part.
 * "R1" stores 1 to x as a release, and "a1" and "m1" end the part unless an acquire
 * or a mere load finds 1 there. "P1" and "p." are plain accesses to y; "C." clears it
 * with memset(). "w." and "r." are a write and a read barrier. "L0" and "L1" are
 * 64-bit exchanges, of two other words.
 */
#include <linux/atomic.h>
#include <linux/irqflags.h>
#include <linux/slab.h>
#include <string.h>

#include "../explore.h"

#define REACHED		"the outcome was reached"

static const struct op_type program_op = { "program" };

static int *words;
static atomic64_t others[2];

/* Returns whether the part goes on. */
static bool act(struct op *op, char letter, int value, unsigned long *flags)
{
	int *word = &words[!!strchr("yYpPC", letter)];

	if (letter == 'a')
		return smp_load_acquire(word) == value; /* Pairs with the release. */
	if (letter == 'm')
		return READ_ONCE(*word) == value;

	if (letter == 'X' || letter == 'Y')
		WRITE_ONCE(*word, value);
	else if (letter == 'R')
		smp_store_release(word, value); /* Pairs with the acquire. */
	else if (letter == 'P')
		*word = value;
	else if (letter == 'p')
		op->result[1] = *word;
	else if (letter == 'C')
		memset(word, 0, sizeof(*word));
	else if (letter == '!')
		xchg(word, value);
	else if (letter == 'L')
		atomic64_xchg(&others[value], 0);
	else if (letter == 'F')
		smp_mb(); /* Pairs with the other part's. */
	else if (letter == 'w')
		smp_wmb(); /* Likewise. */
	else if (letter == 'r')
		smp_rmb(); /* Likewise. */
	else if (letter == '~')
		kfree(words);
	else if (letter == '(')
		local_irq_save(*flags);
	else if (letter == ')')
		local_irq_restore(*flags);
	else
		op->result[0] += READ_ONCE(*word) != value;
	return true;
}

static void run_part(void *arg)
{
	struct op *op = op_begin(&program_op, 0);
	unsigned long flags = 0;
	const char *text = arg;

	while (!strchr("|^*=", *text) && act(op, *text, text[1] - '0', &flags))
		text += 2;
	op_end(op);
}

static void setup(const struct scenario *s)
{
	char *text = (char *)s->data;
	struct sim_process *p = sim_spawn(run_part, text);

	words = kcalloc(2, sizeof(*words), GFP_KERNEL);
	for (; *text; text++) {
		if (*text == '|')
			p = sim_spawn(run_part, text + 1);
		else if (*text == '^' || *text == '*')
			sim_add_interrupt(p, run_part, text + 2, *text == '*');
	}
}

static void check(const struct scenario *s)
{
	const char *end = strchr(s->data, '=');
	unsigned int surprises = 0, i;

	for (i = 0; i < history.n; i++)
		surprises += history.ops[i].result[0];
	if (!surprises && words[0] == end[1] - '0' && words[1] == end[2] - '0')
		sim_fail(REACHED);
}

#define PROGRAM(name, text, ...) \
	{ "machine", name, setup, .check = check, .data = text, .effort = 1, __VA_ARGS__ }
#define FORBIDDEN(name, text)	PROGRAM(name, text)
#define ALLOWED(name, text)	PROGRAM(name, text, .expect = REACHED)
#define IN_SC_FORBIDDEN(name, text) PROGRAM(name, text, .flags = EXPLORE_SC_ONLY)
#define IN_TSO_ALLOWED(name, text) PROGRAM(name, text, .flags = EXPLORE_TSO_ONLY, .expect = REACHED)
#define NO_RACE(name, text)	PROGRAM(name, text "=99", .flags = EXPLORE_WEAK_ONLY)
#define RACE(name, text) \
	PROGRAM(name, text "=99", .flags = EXPLORE_WEAK_ONLY, .expect = "data race")

static const struct scenario machine_scenarios[] = {
#ifdef CONFIG_X86
	IN_SC_FORBIDDEN("store-buffering", "X1y0|Y1x0=11"),
	IN_TSO_ALLOWED("store-buffering", "X1y0|Y1x0=11"),
	IN_TSO_ALLOWED("one-fence", "X1F.y0|Y1x0=11"),
	IN_TSO_ALLOWED("forwarding", "X1x1y0|Y1y1x0=11"),
	IN_TSO_ALLOWED("late-store", "X1x1y0|Y2X2=12"),
	IN_TSO_ALLOWED("store-after-store", "X1Y1|Y2x0=12"),
	FORBIDDEN("two-fences", "X1F.y0|Y1F.x0=11"),
	FORBIDDEN("locked", "!1y0|Y1F.x0=11"),
	FORBIDDEN("message", "X1Y1|y1x0=11"),
	FORBIDDEN("two-orders", "X1Y2|Y1X2=11"),
	FORBIDDEN("causality", "X1|x1Y1|y1x0=11"),
	FORBIDDEN("independent-reads", "X1|Y1|x1y0|y1x0=11"),
	FORBIDDEN("coherence", "X1x2|X2x1=10"),
	ALLOWED("irq", "X1X2^.x1=20"),
	FORBIDDEN("masked-irq", "(.X1X2).^.x1=20"),
	ALLOWED("masked-nmi", "(.X1X2).*.x1=20"),
	PROGRAM("use-after-free", "x0x0|y0~.=99", .expect = "use after free"),
	PROGRAM("read-write", "!1=99", .flags = EXPLORE_READ_WRITE, .expect = "read-modify-write"),
#else
	PROGRAM("exchanges", "X1L0y0|Y1L1x0=11", .flags = EXPLORE_WEAK_ONLY,
		.expect = IS_ENABLED(CONFIG_GENERIC_ATOMIC64) ? REACHED : NULL),
	PROGRAM("one-lock", "X1L0y0|Y1L0x0=11", .flags = EXPLORE_WEAK_ONLY),
	NO_RACE("handed-over", "P1R1|a1p."),
	NO_RACE("handed-back", "p.R1|a1C.~."),
	NO_RACE("fenced", "P1w.X1|m1r.p."),
	RACE("no-release", "P1X1|a1p."),
	RACE("no-acquire", "P1R1|m1p."),
	RACE("after-release", "R1P1|a1p."),
	RACE("still-read", "p.X1|a1C."),
	RACE("still-marked", "y0X1|a1P1"),
	RACE("freed-early", "p.X1|a1~."),
#endif
};

EXPLORE_SCENARIOS(machine_scenarios);
