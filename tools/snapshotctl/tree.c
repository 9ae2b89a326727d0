// SPDX-License-Identifier: GPL-2.0-only
/* Reading objects from sysfs, while they come, go and are restored. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../../include/linux/snapshot/limits.h"
#include "snapshotctl.h"

#define TRIES		8
#define MAX_TEXT	(1 << 30)

bool is_gone(int error)
{
	return error == ENOENT || error == ENODEV;
}

/* Returns a descriptor, or a negative errno. */
int open_attribute(const char *object, const char *file, int flags)
{
	char *path;
	int fd;

	if (!*object || strlen(object) > SNAPSHOT_NAME_MAX || strchr(object, '/') ||
	    !strcmp(object, ".") || !strcmp(object, ".."))
		return -ENOENT;

	path = text_of("%s/objects/%s/%s", options.root, object, file);
	fd = open(path, flags);
	if (fd < 0)
		fd = -errno;
	free(path);
	return fd;
}

/* One whole pass, which is one instant. */
int read_attribute(const char *object, const char *file, char **data, size_t *len)
{
	int error, tries = TRIES;

	do {
		int fd = open_attribute(object, file, O_RDONLY);

		if (fd < 0)
			return -fd;
		error = read_all(fd, MAX_TEXT, data, len);
		close(fd);
	} while ((error == ESTALE || error == EAGAIN) && --tries);
	return error;
}

static int read_text(const struct object *o, const char *file, char **text)
{
	size_t len;

	return read_attribute(o->name, file, text, &len);
}

static int read_line(const struct object *o, const char *file, char **line)
{
	int error = read_text(o, file, line);

	if (!error)
		(*line)[strcspn(*line, "\n")] = '\0';
	return error;
}

/* Free all but the name. */
static void forget(struct object *o)
{
	free(o->algorithm);
	free(o->generation);
	free(o->fields_text);
	free(o->fields);
	free(o->columns);
	free(o->cpus);
	free(o->values);
	free(o->family);
	free(o->labels_text);
	free(o->metrics_text);
	free(o->labels);
	*o = (struct object){ .name = o->name };
}

static int read_description(struct object *o)
{
	const char *disk = disk_of(o->name);
	int error = read_line(o, "family", &o->family);

	/* A module of release 1.0.0 has none of these files. */
	if (error == ENOENT) {
		o->family = disk ? text_of("block") : NULL;
		o->labels_text = disk ? text_of("device=%s\n", disk) : must(strdup(""));
		o->metrics_text = must(strdup(""));
		return 0;
	}
	if (!error && !*o->family) {
		free(o->family);
		o->family = NULL;
	}
	return error ?: read_text(o, "labels", &o->labels_text) ?:
			read_text(o, "metrics", &o->metrics_text);
}

/* The files belong together if the generation is the same before and after them. */
static int try_object(struct object *o, enum depth depth)
{
	bool (*parse_values)(struct object *o, char *text) = parse_sums;
	char *values = NULL, *later = NULL;
	int error;

	error = read_line(o, "generation", &o->generation) ?:
		read_line(o, "algorithm", &o->algorithm) ?:
		read_text(o, "fields", &o->fields_text);
	if (!error && depth >= DESCRIPTION)
		error = read_description(o);
	o->time = monotonic();
	if (!error && depth >= VALUES) {
		/* An older module has only the view. */
		error = options.per_cpu ? ENOENT : read_text(o, "sums", &values);
		if (error == ENOENT) {
			error = read_text(o, "view", &values);
			parse_values = parse_view;
		}
	}
	error = error ?: read_line(o, "generation", &later);
	if (!error && strcmp(o->generation, later))
		error = ERESTART;
	if (!error && (!parse_fields(o) || (values && !parse_values(o, values)) ||
		       (depth >= DESCRIPTION && !(parse_labels(o) && parse_metrics(o)))))
		error = EPROTO;
	o->unobserved = !error && values && disk_of(o->name) && total_of(o, UNOBSERVED_FIELD);
	free(values);
	free(later);
	return error;
}

static void add_object(struct objects *set, const char *name, enum depth depth)
{
	struct object *o = &set->at[set->nr++];
	int error, tries = TRIES;

	*o = (struct object){ .name = must(strdup(name)) };
	do {
		error = try_object(o, depth);
		if (error)
			forget(o);
	} while (error == ERESTART && --tries);
	o->error = error;
}

int list_objects(struct names *names)
{
	char *path = text_of("%s/objects", options.root);
	int error = list_directory(path, names);

	free(path);
	return error;
}

static bool is_hidden(const struct choice *choice, const char *object)
{
	char *path = text_of("%s/objects/%s/view", options.root, object);
	struct stat st;
	bool hidden = choice->public_only && (stat(path, &st) || !(st.st_mode & 0004));

	free(path);
	return hidden;
}

/* Each object keeps its own error. The result is that of the tree as a whole. */
int read_objects(const struct choice *choice, enum depth depth, struct objects *set)
{
	struct names all;
	int error = list_objects(&all);

	*set = (struct objects){ resize(NULL, choice->names.nr + all.nr, sizeof(*set->at)), 0 };
	for_each(name, choice->names.at, choice->names.nr)
		add_object(set, *name, depth);
	for_each(name, all.at, all.nr) {
		if (!fits(choice, *name) || has_name(&choice->names, *name) ||
		    is_hidden(choice, *name))
			continue;
		add_object(set, *name, depth);
		/* It may be half made or half destroyed, or be another object by now. */
		if (is_gone(set->at[set->nr - 1].error) || is_hidden(choice, *name))
			free_object(&set->at[--set->nr]);
	}
	free_names(&all);
	return error;
}

const struct field *field_named(const struct object *o, const char *name)
{
	for_each(f, o->fields, name ? o->nr_fields : 0) {
		if (!strcmp(f->name, name))
			return f;
	}
	return NULL;
}

/* 0 for a field that an older module lacks. */
uint64_t total_of(const struct object *o, const char *name)
{
	const struct field *f = field_named(o, name);

	return f ? row_of(o, o->nr_cpus)[f->column] : 0;
}

void free_object(struct object *o)
{
	forget(o);
	free(o->name);
}

void free_objects(struct objects *set)
{
	for_each(o, set->at, set->nr)
		free_object(o);
	free(set->at);
}
