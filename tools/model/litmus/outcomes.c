// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: outcomes arm64|power <PROGRAM
 *
 * Run a litmus test under every schedule of a weak machine, and print a line with
 * each run's registers and words. models.py writes the program, a step to a line:
 *
 *	CPU ACTION PRIMITIVE REGISTER WORD VALUE VALUE
 *
 * Each of the last three is "= N", or "r N" for what register N holds. A pointer is
 * the number of a word. The action "first" gives a word its first value.
 */
/* checkpatch: ignore MEMORY_BARRIER (the program says what pairs with what) */
#include <linux/atomic.h>
#include <sim.h>
#include <stdio.h>
#include <string.h>

#define MAX_STEPS	64
#define MAX_WORDS	16
#define MAX_REGISTERS	10
#define NR_STATES	(1U << 16)

static struct step {
	unsigned int cpu, to;
	char action[16], primitive[32], kinds[3];
	long operands[3];
} steps[MAX_STEPS], *end = steps;

static long registers[SIM_WEAK_PROCESSES][MAX_REGISTERS], words[MAX_WORDS];
static unsigned int nr_cpus;

/* The answers that lead to this run, each one of @n. */
static struct {
	unsigned int taken, n;
} path[8 * MAX_STEPS];
static unsigned int length, followed;
static u64 states[NR_STATES];

static long operand(const struct step *step, unsigned int i)
{
	return step->kinds[i] == 'r' ? registers[step->cpu][step->operands[i]] : step->operands[i];
}

static void act(const struct step *step)
{
	long *word = &words[operand(step, 0)], *to = &registers[step->cpu][step->to];
	long value = operand(step, 1), second = operand(step, 2);
	bool ordered = *step->primitive != '-';

	if (!strcmp(step->action, "follow") && !ordered)
		*to = (long)READ_ONCE(*(void **)word);
	else if (!strcmp(step->action, "load") || !strcmp(step->action, "follow"))
		*to = ordered ? smp_load_acquire(word) : READ_ONCE(*word);
	else if (!strcmp(step->action, "store"))
		ordered ? smp_store_release(word, value) : WRITE_ONCE(*word, value);
	else if (!strcmp(step->action, "cmpxchg"))
		*to = ordered ? cmpxchg(word, value, second) : cmpxchg_local(word, value, second);
	else if (!strcmp(step->action, "inc"))
		atomic64_inc((atomic64_t *)word);
	else if (!strcmp(step->action, "dec"))
		atomic64_dec((atomic64_t *)word);
	else if (!strcmp(step->primitive, "smp_rmb"))
		smp_rmb();
	else if (!strcmp(step->primitive, "smp_wmb"))
		smp_wmb();
	else if (!strcmp(step->primitive, "smp_mb"))
		smp_mb();
	else if (!strcmp(step->primitive, "smp_mb__before_atomic"))
		smp_mb__before_atomic();
	else if (!strcmp(step->primitive, "smp_mb__after_atomic"))
		smp_mb__after_atomic();
}

static void thread(void *arg)
{
	for (const struct step *step = steps; step < end; step++) {
		if (step->cpu == sim.current->id)
			act(step);
	}
}

static void setup(void)
{
	memset(words, 0, sizeof(words));
	for (const struct step *step = steps; step < end; step++) {
		if (!strcmp(step->action, "first"))
			words[step->operands[0]] = step->operands[1];
	}
	while (sim.nr_processes < nr_cpus)
		sim_spawn(thread, NULL);
}

static void print_outcome(void)
{
	for (const struct step *step = steps; step < end; step++)
		printf("%u:r%u=%ld ", step->cpu, step->to, registers[step->cpu][step->to]);
	for (unsigned int i = 0; i < MAX_WORDS; i++)
		printf("%u=%ld ", i, words[i]);
	putchar('\n');
}

static unsigned int choose(unsigned int n, unsigned int usual)
{
	if (followed == length) {
		path[length].taken = 0;
		path[length++].n = n;
	}
	return path[followed++].taken;
}

/* Like the explorer's search, this drops a state that it has seen. So that is tested too. */
static int schedule(struct sim_process *p)
{
	if (followed == length) {
		u64 hash = sim_state_hash();

		if (states[hash % NR_STATES] == hash)
			sim_abandon();
		states[hash % NR_STATES] = hash;
	}
	return sim_live_after(NULL, choose(sim.nr_live, 0));
}

int main(int argc, char **argv)
{
	static const struct sim_policy policy = { schedule, choose };
	const char *failure;

	while (end < steps + MAX_STEPS &&
	       scanf("%u %15s %31s %u %c %ld %c %ld %c %ld", &end->cpu, end->action,
		     end->primitive, &end->to, &end->kinds[0], &end->operands[0], &end->kinds[1],
		     &end->operands[1], &end->kinds[2], &end->operands[2]) == 10) {
		nr_cpus = max(nr_cpus, end->cpu + 1);
		end++;
	}
	if (argc != 2 || getchar() != EOF || nr_cpus > SIM_WEAK_PROCESSES) {
		fputs("outcomes: it takes a machine, and a small program on its input\n", stderr);
		return 2;
	}

	sim.model = strcmp(argv[1], "arm64") ? SIM_POWER : SIM_ARM64;
	sim.policy = &policy;
	do {
		followed = 0;
		failure = sim_run(setup, print_outcome);
		while (length && ++path[length - 1].taken == path[length - 1].n)
			length--;
	} while (length && !failure);
	if (failure)
		fprintf(stderr, "outcomes: %s\n", failure);
	return !!failure;
}
