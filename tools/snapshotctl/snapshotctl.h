/* SPDX-License-Identifier: GPL-2.0-only */
/* checkpatch: ignore MACRO_ARG_REUSE,MACRO_ARG_PRECEDENCE,SPACING (for_each declares its cursor) */
#ifndef SNAPSHOTCTL_H
#define SNAPSHOTCTL_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/types.h>

#define EXIT_USAGE	2
#define DEFAULT_ROOT	"/sys/kernel/snapshot"
#define DEFAULT_HOST	"127.0.0.1"
#define DEFAULT_PORT	"9863"
#define DISK_PREFIX	"block-"
#define UNOBSERVED_FIELD "unobserved"
#define UNOBSERVED	"its I/O is not counted while queue/iostats is 0, on it or on a path to it"

/* The tests have a /sys, a /dev and a /run of their own. */
#ifndef SYSTEM
#define SYSTEM		""
#endif

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))

enum format { TEXT, JSON, PROMETHEUS };

struct names {
	char **at;
	size_t nr;
};

/* The objects that a command is about. With neither names nor patterns, all. */
struct choice {
	struct names names, patterns;
	bool public_only;	/* But for those that are named. */
};

struct options {
	const char *root;
	const char *output;
	const char *listen;
	enum format format;
	bool per_cpu, extended, skip_idle;
	bool quiet_repeats;	/* Make each complaint only once. */
	double interval;
	uint64_t count;		/* 0 is for ever. */
	struct names fields;	/* As typed. None is all. */
};

extern struct options options;

enum kind { COUNTER, GAUGE, HISTOGRAM };

/* A histogram's columns, from its first. */
enum { COUNT, SUM, BUCKETS };

/* One column of a view, or all those of a histogram. */
struct field {
	const char *name;
	enum kind kind;
	size_t column;
	size_t nr_buckets;
	const char *export_as, *unit, *help;	/* Each may be NULL. */
	int scale;
};

struct label {
	const char *name, *value;
};

/* How much of an object to read. Each includes those before it. */
enum depth { FIELDS, VALUES, DESCRIPTION };

struct column {
	const char *name;
	bool is_signed;
	uint64_t bound;		/* Of a bucket other than the last. */
};

/* One reading of an object. With @error set, only @name is valid. */
struct object {
	char *name;
	int error;
	char *algorithm, *generation;
	char *fields_text;	/* The names of fields and columns point into it. */
	struct field *fields;
	struct column *columns;
	size_t nr_fields, nr_columns, nr_cpus;
	uint64_t *cpus;		/* May be none, without --per-cpu. */
	uint64_t *values;	/* A row for each of @cpus, and then the totals. */
	double time;		/* Of the scan, on the monotonic clock. */
	bool unobserved;	/* It is a disk's, and does not see all of that disk's I/O. */
	char *family;		/* NULL if it has none. */
	char *labels_text, *metrics_text;
	struct label *labels;	/* Sorted by name. */
	size_t nr_labels;
};

struct objects {
	struct object *at;
	size_t nr;
};

static inline const uint64_t *row_of(const struct object *o, size_t row)
{
	return o->values + row * o->nr_columns;
}

/* Where the rows to print start. They end with the totals, in row nr_cpus. */
static inline size_t first_row(const struct object *o)
{
	return options.per_cpu ? 0 : o->nr_cpus;
}

/*
 * The printers take the @seconds over which counters gained their values, or 0
 * for totals. A gain of 2^63 or more is a counter that its owner set back.
 */
static inline bool fell(const struct field *f, const uint64_t *row, double seconds)
{
	uint64_t bits = row[f->column];

	for (size_t i = 0; i < f->nr_buckets; i++)
		bits |= row[f->column + BUCKETS + i];
	return seconds > 0 && f->kind != GAUGE && bits >> 63;
}

/* In seconds: an estimate, and the bounds of its bucket. */
struct percentile {
	double value, low, high;
};

enum { READ, WRITE, DISCARD, FLUSH, NR_OPS };

/* A disk's requests of one kind: the first two are for a second, and @await is in seconds. */
struct disk_op {
	double requests, bytes, await;
	struct percentile p99;
};

/* One disk in one interval. What is not known is NAN. */
struct disk_report {
	const char *device;
	const char *state;	/* Why numbers are missing, or NULL. */
	const char *offline;	/* The driver's word for it, or NULL. */
	bool stalled, quiet;	/* It completed nothing: with requests waiting, and with none. */
	struct disk_op ops[NR_OPS];	/* Only reads and writes have bytes and a p99. */
	double seconds, queue, util, errors, total_errors;
};

#define for_each(item, array, nr) \
	for (__typeof__((array)[0]) *item = (array); item && item < (array) + (nr); item++)

/* util.c. Running out of memory ends the program. */
int complain(const char *format, ...) __attribute__((format(printf, 1, 2)));
char *text_of(const char *format, ...) __attribute__((format(printf, 1, 2)));
void *must(void *allocated);
void *resize(void *array, size_t nr, size_t size);
void close_memory(FILE *stream);
bool parse_u64(const char *word, uint64_t *value);
uint64_t hash_of(const char *text);
double monotonic(void);

/* words.c */
void add_name(struct names *names, const char *name);
bool has_name(const struct names *names, const char *name);
void free_names(struct names *names);
const char *after(const char *text, const char *prefix);
bool is_among(const char *word, const char *list);
bool cut_suffix(char *text, const char *suffix);
char *trimmed(const char *word);
struct names split_list(const char *text);
bool is_pattern(const char *word);
bool matches(const char *pattern, const char *name);
const char *find_name(const struct names *names, const char *word);
const char *nearest(const struct names *names, const char *word);
double parse_duration(const char *text);

/* disk.c. The caller frees each result that is not const. */
const char *disk_of(const char *object);
bool is_idle_disk(const struct object *o);
bool has_medium(const char *device);
struct names list_devices(void);
char *disk_attribute(const char *device, const char *file);
char *disk_alias(const char *device);
char *disk_owner(const char *device);
char *disk_state(const char *device);
bool is_offline(const char *state);
char *disk_serial(const char *device);
char *disk_identity(const char *device);
char *find_device(const char *word);
char *whole_device(const char *device);
char *why_unobserved(const char *device);
int need_observer(void);

/* choose.c */
char *find_object(const char *word);
struct choice choose_objects(const struct names *words);
bool fits(const struct choice *choice, const char *object);
void free_choice(struct choice *choice);
bool names_a_disk(const char *word);
char *why_missing(const char *word);
int choose_fields(const struct objects *set, struct names *fields);
void keep_fields(struct object *o, const struct names *fields);

/* file.c. An int is 0 or an errno. */
int list_directory(const char *path, struct names *names);
int read_all(int fd, size_t limit, char **data, size_t *len);
char *content_of(char *path);
int write_all(int fd, const char *data, size_t len);
int replace_file(const char *path, const char *data, size_t len, mode_t mode);
void try_to_sync(const char *directory);

/* parse.c */
bool parse_fields(struct object *o);
bool parse_sums(struct object *o, char *text);
bool parse_view(struct object *o, char *text);
bool parse_labels(struct object *o);
bool parse_metrics(struct object *o);

/* tree.c */
int open_attribute(const char *object, const char *file, int flags);
int read_attribute(const char *object, const char *file, char **data, size_t *len);
int list_objects(struct names *names);
int read_objects(const struct choice *choice, enum depth depth, struct objects *set);
const struct field *field_named(const struct object *o, const char *name);
uint64_t total_of(const struct object *o, const char *name);
void free_object(struct object *o);
void free_objects(struct objects *set);
bool is_gone(int error);

/* errors.c. Like complain(), the last two return EXIT_FAILURE. */
char *how_to_load(const char *problem, const char *module);
const char *explain(int error);
int tree_failed(int error, const struct names *wanted);
int object_failed(const char *name, int error);

/* watch.c */
struct pace {
	double due;
	uint64_t done;
};

bool next_interval(struct pace *pace, int *status);
bool can_subtract(const struct object *before, const struct object *now);
uint64_t *gains_of(const struct object *before, const struct object *now);

/* disks_print.c */
void text_disks(FILE *out, const struct disk_report *reports, size_t nr);
void json_disks(FILE *out, const struct disk_report *reports, size_t nr);

/* text.c */
const char *clock_text(void);
void text_list(FILE *out, const struct objects *set);
void text_show(FILE *out, const struct objects *set);
void text_rates(FILE *out, const struct object *gains, double seconds);
void text_event(FILE *out, const char *name, const char *event, const char *detail);

/* json.c */
void json_start_line(FILE *out);
void json_member(FILE *out, const char *before, const char *key, const char *text);
void json_objects(FILE *out, const struct objects *set);
void json_rates(FILE *out, const struct object *gains, double seconds);
void json_event(FILE *out, const char *name, const char *event, const char *detail);

/* prometheus.c */
void put_escaped(FILE *out, const char *text, const char *special);
void put_label(FILE *out, char before, const char *key, const char *text);
void prometheus_readable(FILE *out, const struct objects *set);
void prometheus_show(FILE *out, const struct objects *set);

/* metric.c */
char *metric_name(const struct object *o, const struct field *f, const char *mark, int *scale);

/* export.c and show.c. These return an exit status. */
int scrape(const struct names *words, char **text, size_t *len);
int write_output(const char *data, size_t len);

/* checkpoint.c */
enum outcome {
	RESTORED,
	NEEDLESS,	/* The object has the image's counts already. */
	REFUSED,	/* The fault is the image's. */
	FAILED,
};

int save_object(const char *object, const char *path);
enum outcome restore_object(const char *object, const char *path, bool identified);

/* The commands, which return an exit status. */
int list(const struct names *objects);
int show(const struct names *objects);
int watch(const struct names *objects);
int disks(const struct names *words);
int export(const struct names *objects);
int serve(const struct names *objects);
int save(const struct names *object_and_file);
int restore(const struct names *object_and_file);
int save_all(const char *directory);
int restore_all(const char *directory);

#endif /* SNAPSHOTCTL_H */
