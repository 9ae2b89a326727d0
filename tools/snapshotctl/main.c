// SPDX-License-Identifier: GPL-2.0-only
/* The command line. */
#include <getopt.h>
#include <locale.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "../../include/linux/snapshot/version.h"
#include "snapshotctl.h"

#define MIN_INTERVAL	0.01
#define MAX_INTERVAL	86400

/* The options of iostat that disks takes. All but the first two ask for what it does anyway. */
#define IOSTAT		"xzdkmNty"

#define DASHED		"a name that starts with a dash goes after --"

struct options options = { .root = DEFAULT_ROOT, .interval = 1 };

static const char help[] =
"Usage: snapshotctl [OPTION...] COMMAND [--] [ARGUMENT...]\n"
"Read, watch, save and restore the counters of the snapshot kernel module.\n"
"\n"
"  disks [DISK...]         print disks' rates, latencies and errors at intervals\n"
"  list [OBJECT...]        name the objects\n"
"  show [OBJECT...]        print their values, each object at one instant\n"
"  watch [OBJECT...]       print rates, levels and histograms at intervals\n"
"  export [OBJECT...]      print them as Prometheus metrics\n"
"  serve [OBJECT...]       serve those metrics over HTTP\n"
"  save OBJECT FILE        write a checkpoint image; - is standard output\n"
"  restore OBJECT FILE     add an image to a new object; - is standard input\n"
"  help [COMMAND]          print this text, or the part for one command\n"
"  version                 as --version\n"
"\n"
"  -c, --per-cpu           show, watch: each CPU too\n"
"  -j, --json              disks, list, show, watch: print JSON\n"
"  -p, --prometheus        show: print metrics with the names as labels\n"
"  -o, --output FILE       list, show, export: replace FILE atomically\n"
"  -i, --interval TIME     disks, watch: such as 2, 500ms or 1m30s; by default 1s\n"
"  -n, --count N           disks, watch: stop after N intervals\n"
"  -x                      disks: show even the quickest discards and flushes\n"
"  -z                      disks: leave out those that were idle in the interval\n"
"  -f, --field NAMES       show, watch: only these fields\n"
"  -l, --listen ADDRESS    serve: in place of " DEFAULT_HOST ":" DEFAULT_PORT "\n"
"  -a, --all DIR           save, restore: every object, with the images in DIR\n"
"  -r, --root DIR          the tree to use in place of " DEFAULT_ROOT "\n"
"  -h, --help              print this text\n"
"  -V, --version           print the version\n"
"\n"
"An OBJECT is a name, a disk such as sda or /dev/sda, a pattern such as 'nvme*',\n"
"or a list with commas. With none, all are meant. As with iostat, disks and watch\n"
"take an interval and a count among them. snapshotctl(8) has the details.\n";

static const struct option long_options[] = {
	{ "per-cpu", no_argument, NULL, 'c' },
	{ "json", no_argument, NULL, 'j' },
	{ "prometheus", no_argument, NULL, 'p' },
	{ "output", required_argument, NULL, 'o' },
	{ "interval", required_argument, NULL, 'i' },
	{ "count", required_argument, NULL, 'n' },
	{ "field", required_argument, NULL, 'f' },
	{ "listen", required_argument, NULL, 'l' },
	{ "all", required_argument, NULL, 'a' },
	{ "root", required_argument, NULL, 'r' },
	{ "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'V' },
	{}
};

static int print_help(const struct names *words);
static int print_version(const struct names *unused);

static const struct command {
	const char *name;
	int (*run)(const struct names *arguments);
	const char *options;
	int (*run_all)(const char *directory);	/* For those that take a file. */
} commands[] = {
	{ "list", list, "rjo", NULL },
	{ "ls", list, "rjo", NULL },
	{ "show", show, "rjopcf", NULL },
	{ "watch", watch, "rjcinf", NULL },
	{ "disks", disks, "rjin" IOSTAT, NULL },
	{ "export", export, "rop", NULL },
	{ "serve", serve, "rl", NULL },
	{ "save", save, "ra", save_all },
	{ "restore", restore, "ra", restore_all },
	{ "help", print_help, "r", NULL },
	{ "version", print_version, "r", NULL },
};

static bool given[128];
static const char *all_in;

static void __attribute__((noreturn)) misused(const char *problem, const char *word)
{
	complain("%s%s", problem, word);
	fputs("Try 'snapshotctl --help'.\n", stderr);
	exit(EXIT_USAGE);
}

static int print_text(const char *text)
{
	int error = replace_file("-", text, strlen(text), 0);

	return error ? complain("cannot write the output: %s", strerror(error)) : 0;
}

static const struct command *find_command(const char *name)
{
	for_each(command, commands, ARRAY_SIZE(commands)) {
		if (!strcasecmp(command->name, name))
			return command;
	}
	return NULL;
}

/* Whether a line of the help is about @command, or about all. */
static bool is_about(const char *line, const struct command *command)
{
	char name[16];

	if (sscanf(line, "%*[ ]%15s", name) != 1)
		return true;
	return *name == '-' ? !!strchr(command->options, name[1]) :
			      find_command(name)->run == command->run;
}

/* Of the first command among @words, or else of all. */
static int print_help(const struct names *words)
{
	const struct command *command = NULL;
	char text[sizeof(help)] = "";

	for_each(word, words->at, words->nr)
		command = command ?: find_command(*word);
	for (const char *line = help, *end; (end = strchr(line, '\n')); line = end + 1) {
		if (!command || is_about(line, command))
			strncat(text, line, end + 1 - line);
	}
	return print_text(text);
}

static int print_version(const struct names *unused)
{
	(void)unused;
	return print_text("snapshotctl " SNAPSHOT_VERSION "\n");
}

/* getopt takes "-i=1" for the value "=1". */
static char *value_in(const char *word)
{
	return trimmed(word + (*word == '='));
}

static void take_interval(const char *word)
{
	char *value = value_in(word);

	options.interval = parse_duration(value);
	free(value);
	if (!(options.interval >= MIN_INTERVAL && options.interval <= MAX_INTERVAL))
		misused("the interval must be from 0.01 to 86400 seconds, like 1.5 or 2m, not ",
			word);
}

static void take_count(const char *word)
{
	char *value = value_in(word);
	bool valid = parse_u64(value, &options.count) && options.count;

	free(value);
	if (!valid)
		misused("the count must be a whole number above 0, not ", word);
}

static void __attribute__((noreturn)) unknown_option(const char *word)
{
	static struct names known;
	static char *name;
	const char *meant;

	for (const struct option *option = long_options; option->name; option++)
		add_name(&known, option->name);
	word += strspn(word, "-");
	name = must(strndup(word, strcspn(word, "=")));
	meant = nearest(&known, name);
	if (meant && strcmp(meant, name))
		misused("did you mean --", meant);
	misused(DASHED, "");
}

static void take_option(int letter, const char *word)
{
	switch (letter) {
	case 'c':
		options.per_cpu = true;
		break;
	case 'j':
		options.format = JSON;
		break;
	case 'p':
		options.format = PROMETHEUS;
		break;
	case 'o':
		options.output = optarg;
		break;
	case 'i':
		take_interval(optarg);
		break;
	case 'n':
		take_count(optarg);
		break;
	case 'f':
		add_name(&options.fields, optarg);
		break;
	case 'l':
		options.listen = optarg;
		break;
	case 'a':
		all_in = optarg;
		break;
	case 'r':
		options.root = optarg;
		break;
	case 'x':
		options.extended = true;
		break;
	case 'z':
		options.skip_idle = true;
		break;
	case 'V':
		exit(print_version(NULL));
	case '?':
		if (optopt && strchr("oinflar", optopt))
			misused("a value must follow ", word);
		unknown_option(optopt ? "" : word);
	}
	given[letter] = true;
}

static bool is_object(const char *word)
{
	char *object = find_object(word);
	bool found = object;

	free(object);
	return found;
}

/* After --json or --prometheus, a first word that is no command is an object to show. */
static const struct command *take_command(struct names *arguments)
{
	const char *word = arguments->nr ? arguments->at[0] : NULL, *meant;
	const struct command *command = word ? find_command(word) : NULL;
	static struct names known;

	if (command) {
		arguments->at++;
		arguments->nr--;
		return command;
	}
	if (!word && options.format == TEXT)
		misused("name a command: ",
			"disks, list, show, watch, export, serve, save or restore");
	if (!word || (options.format != TEXT && is_object(word)))
		return find_command("show");

	for_each(other, commands, ARRAY_SIZE(commands))
		add_name(&known, other->name);
	meant = nearest(&known, word);
	if (!meant && options.format != TEXT)
		return find_command("show");
	if (is_object(word))
		complain("did you mean 'snapshotctl show %s'?", word);
	else if (meant)
		complain("did you mean '%s'?", meant);
	misused("there is no command named ", word);
}

/* "watch sda 2 10" or "disks 2 10 sda", as with iostat: take the numbers that name no object. */
static void take_pace(struct names *arguments)
{
	size_t kept = 0, wanted = given['i'] ? 0 : given['n'] ? 1 : 2, taken = 0;

	for_each(word, arguments->at, arguments->nr) {
		if (taken == wanted || strchr(*word, ':') || !(parse_duration(*word) >= 0) ||
		    is_object(*word))
			arguments->at[kept++] = *word;
		else if (taken++)
			take_count(*word);
		else
			take_interval(*word);
	}
	arguments->nr = kept;
}

int main(int argc, char **argv)
{
	const struct command *command;
	struct names arguments;
	int letter;

	/* Names are UTF-8 in every locale. This is for their widths. */
	setlocale(LC_CTYPE, "C.UTF-8");
	/* Past a limit on file size, fail and clean up as on a full disk. */
	signal(SIGXFSZ, SIG_IGN);

	while ((letter = getopt_long(argc, argv, "cjpo:i:n:f:l:a:r:hV" IOSTAT, long_options,
				     NULL)) != -1) {
		if (letter == 'h')
			return print_help(&(struct names){ argv + 1, argc - 1 });
		take_option(letter, argv[optind - 1]);
	}
	if (given['j'] && given['p'])
		misused("choose one of --json and --prometheus", "");

	arguments = (struct names){ argv + optind, argc - optind };
	command = take_command(&arguments);
	for (const struct option *option = long_options; option->name; option++) {
		if (given[option->val] && !strchr(command->options, option->val))
			misused("this command does not take --", option->name);
	}
	for (const char *option = IOSTAT; *option; option++) {
		if (given[(int)*option] && !strchr(command->options, *option))
			misused("only disks takes iostat's options; ", DASHED);
	}
	if (strchr(command->options, 'i'))
		take_pace(&arguments);
	if (all_in && arguments.nr)
		misused("--all takes a directory, and no object: ", arguments.at[0]);
	if (all_in)
		return command->run_all(all_in);
	if (command->run_all && arguments.nr != 2)
		misused("an object and a file must follow ", command->name);
	return command->run(&arguments);
}
