// SPDX-License-Identifier: GPL-2.0-only
/* The schedule explorer's command line and report. Documentation/explorer.rst is its manual. */
#include <errno.h>
#include <fnmatch.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "runner.h"

/* A scenario gives a job for each memory model, or for each n from 2 to 1024. */
#define JOBS_PER_SCENARIO	10

static const char usage[] =
	"Usage: explore [OPTION...] [SUBJECT[/SCENARIO[/MACHINE]]...]\n"
	"\n"
	"Explore schedules, and print TAP. Each part of a name may be a glob.\n"
	"\n"
	"  -v, --verbose    print a line for each scenario, and expected failures\n"
	"  -l, --list       list the scenarios\n"
	"  -e, --effort N   spend N percent of the usual steps (100)\n"
	"  -s, --seed N     seed for the random schedules (1)\n"
	"  -j, --jobs N     processes to use (one for each CPU)\n"
	"  -a, --atomic     treat each bracketed primitive as one indivisible step\n"
	"  -f, --first      stop at the first violation; skip scenarios that expect one\n"
	"  -r, --replay S   run the one schedule that a failure named\n"
	"  -t, --trace      leave no step out of a trace\n"
	"  -w, --weaken P   on the weak machines, the primitive at P, a FILE:LINE, orders\n"
	"                   nothing; or only loads, for FILE:LINE=rmb\n"
	"  -S, --steps CSV  measure worst steps for growing n; append them to the file CSV\n"
	"  -n, --largest N  with --steps, go no further than this n (1024)\n"
	"\n"
	"The exit status is 1 for a violation, and 2 for any other failure.\n";

struct options options = { .effort = 100, .largest = 1024, .seed = 1 };

static struct job *jobs;
static unsigned int nr_jobs, nr_tests;
static bool listing;

static void __noreturn die(const char *format, const char *arg)
{
	fprintf(stderr, format, arg);
	exit(2);
}

static u64 number(const char *text, u64 least, u64 most)
{
	u64 value;
	char *end;

	errno = 0;
	value = strtoull(text, &end, 0);
	if (errno || end == text || *end || *text == '-' || value < least || value > most)
		die("explore: '%s' is not an integer in the option's range\n", text);
	return value;
}

static void parse_options(int argc, char **argv)
{
	static const struct option names[] = {
		{ "verbose", 0, NULL, 'v' }, { "list", 0, NULL, 'l' }, { "effort", 1, NULL, 'e' },
		{ "seed", 1, NULL, 's' }, { "jobs", 1, NULL, 'j' }, { "atomic", 0, NULL, 'a' },
		{ "first", 0, NULL, 'f' }, { "replay", 1, NULL, 'r' }, { "trace", 0, NULL, 't' },
		{ "steps", 1, NULL, 'S' }, { "largest", 1, NULL, 'n' }, { "help", 0, NULL, 'h' },
		{ "weaken", 1, NULL, 'w' }, {}
	};
	int option;

	options.program = argv[0];
	options.jobs = max(sysconf(_SC_NPROCESSORS_ONLN), 1L);
	while ((option = getopt_long(argc, argv, "vle:s:j:afr:tw:S:n:h", names, NULL)) != -1) {
		switch (option) {
		case 'v':
			options.verbose = true;
			break;
		case 'l':
			listing = true;
			break;
		case 'e':
			options.effort = number(optarg, 1, 1000000);
			break;
		case 's':
			options.seed = number(optarg, 0, U64_MAX);
			break;
		case 'j':
			options.jobs = number(optarg, 1, 1024);
			break;
		case 'a':
			options.atomic = true;
			break;
		case 'f':
			options.first = true;
			break;
		case 'r':
			options.replay = optarg;
			break;
		case 't':
			options.trace = true;
			break;
		case 'w':
			options.weaken = optarg;
			sim.weakened = strndup(optarg, strcspn(optarg, "="));
			sim.rmb_left = strchr(optarg, '=');
			if (sim.rmb_left && strcmp(strchr(optarg, '='), "=rmb"))
				die("explore: '%s' is not FILE:LINE[=rmb]\n", optarg);
			break;
		case 'S':
			options.csv = optarg;
			break;
		case 'n':
			options.largest = number(optarg, 2, 1024);
			break;
		case 'h':
			fputs(usage, stdout);
			exit(0);
		default:
			die("%s", usage);
		}
	}
}

/* @used notes which of the @patterns have matched. No pattern at all matches everything. */
static bool wanted(const char *name, char **patterns, bool *used)
{
	bool found = !*patterns;

	for (; *patterns; patterns++, used++) {
		if (!fnmatch(*patterns, name, FNM_PATHNAME | FNM_LEADING_DIR)) {
			*used = true;
			found = true;
		}
	}
	return found;
}

static void add_jobs(struct scenario s, char **patterns, bool *used)
{
	enum sim_model model;
	char name[256];

	if (!!s.max_n != !!options.csv || (s.expect && options.first))
		return;
	if (options.atomic) {
		s.flags |= EXPLORE_ATOMIC;
		s.models &= BIT(SIM_SC);
	}

	for (model = 0; model < SIM_NR_MODELS; model++) {
		if (!(s.models & BIT(model)) || (options.weaken && model < SIM_ARM64))
			continue;
		snprintf(name, sizeof(name), "%s/%s/%s", s.subject, s.name, model_names[model]);
		if (!wanted(name, patterns, used))
			continue;
		if (listing)
			puts(name);
		if (!s.max_n)
			jobs[nr_jobs++] = (struct job){ s, model, .depth = -1 };
		else
			for (s.n = 2; s.n <= min(s.max_n, options.largest); s.n *= 2)
				jobs[nr_jobs++] = (struct job){ s };
	}
}

static void print_depth(int depth)
{
	if (depth == UNBOUNDED)
		fputs("all", stdout);
	else if (depth < 0)
		fputs("none", stdout);
	else
		printf("%d", depth);
}

static bool report_subject(const struct job *first, unsigned int n)
{
	struct worst table[MAX_OP_TYPES] = {}, *worst;
	int shallowest = UNBOUNDED, deepest = -1;
	u64 searched = 0, sampled = 0;
	const struct job *each;
	bool failed = false;
	unsigned int i;

	for (each = first; each < first + n; each++) {
		failed |= each->failed;
		searched += each->searched;
		sampled += each->sampled;
		for (i = 0; i < MAX_OP_TYPES && each->worst[i].type; i++)
			note_worst(table, &each->worst[i]);
		if (each->searched && !each->witnessed) {
			shallowest = min(shallowest, each->depth);
			deepest = max(deepest, each->depth);
		}
		if (!options.verbose)
			continue;
		printf("#   %-20s %-12s %9llu random, %9llu searched; deviations: ",
		       each->scenario.name, model_names[each->model], each->sampled,
		       each->searched);
		print_depth(each->depth);
		puts(each->failed ? " FAILED" : "");
	}

	printf("%sok %u %s\n", failed ? "not " : "", ++nr_tests, first->scenario.subject);
	printf("#   %llu random schedules, %llu searched", sampled, searched);
	if (deepest >= 0) {
		fputs("; deviations searched in full, by scenario: ", stdout);
		if (shallowest != deepest) {
			print_depth(shallowest);
			fputs(" to ", stdout);
		}
		print_depth(deepest);
	}
	for (worst = table; worst < table + MAX_OP_TYPES && worst->type; worst++) {
		printf("\n#   %-12s worst %5llu steps, ", worst->type->name, worst->steps);
		if (worst->bound)
			printf("bound %llu", worst->bound);
		else
			fputs("no bound", stdout);
	}
	putchar('\n');
	return !failed;
}

int main(int argc, char **argv)
{
	bool *used = calloc(argc, sizeof(*used)), checker, passed = true;
	char **patterns;
	unsigned int i;

	parse_options(argc, argv);
	patterns = argv + optind;
	/* Each job's report is then one write, which no other job's can split. */
	setvbuf(stdout, malloc(1 << 16), _IOFBF, 1 << 16);

	jobs = mmap(NULL, nr_scenarios * JOBS_PER_SCENARIO * sizeof(*jobs), PROT_READ | PROT_WRITE,
		    MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (!used || jobs == MAP_FAILED)
		die("explore: %s\n", "out of memory");
	for (i = 0; i < nr_scenarios; i++)
		add_jobs(scenarios[i], patterns, used);
	checker = !options.csv && wanted("checker", patterns, used);
	for (i = 0; patterns[i]; i++) {
		if (!used[i])
			die("explore: nothing is called '%s'; try --list\n", patterns[i]);
	}
	if (options.replay && nr_jobs != 1)
		die("explore: %s\n", "--replay needs one SUBJECT/SCENARIO/MODEL");
	if (listing)
		return 0;
	if (options.csv)
		return !run_jobs(jobs, nr_jobs, measure_job, report_steps);

	printf("TAP version 13\n# seed %llu, effort %u%%\n", options.seed, options.effort);
	if (checker) {
		passed = test_checker();
		printf("%sok %u checker\n", passed ? "" : "not ", ++nr_tests);
	}
	passed &= run_jobs(jobs, nr_jobs, explore_job, report_subject);
	printf("1..%u\n", nr_tests);
	return !passed;
}
