// SPDX-License-Identifier: GPL-2.0-only
/* The commands list and show. */
#include <stdlib.h>
#include <string.h>

#include "snapshotctl.h"

int write_output(const char *data, size_t len)
{
	int error = replace_file(options.output ?: "-", data, len, 0666);

	return error ? complain("cannot write %s: %s", options.output ?: "the output",
				strerror(error)) : 0;
}

static int print(const struct objects *set, void (*printer)(FILE *, const struct objects *))
{
	char *data;
	size_t len;
	FILE *out = must(open_memstream(&data, &len));
	int status;

	printer(out, set);
	close_memory(out);
	status = write_output(data, len);
	free(data);
	return status;
}

/* Leave only the fields of --field, and only the objects that have one or have failed. */
static int narrow(struct objects *set)
{
	struct names fields;
	int status = choose_fields(set, &fields);
	size_t kept = 0;

	for_each(o, set->at, set->nr) {
		keep_fields(o, &fields);
		if (o->nr_fields || o->error)
			set->at[kept++] = *o;
		else
			free_object(o);
	}
	set->nr = kept;
	free_names(&fields);
	return status;
}

static int report(const struct names *words, enum depth depth,
		  void (*printer)(FILE *, const struct objects *))
{
	struct choice choice = choose_objects(words);
	struct objects set;
	int error = read_objects(&choice, depth, &set);
	int status = error ? tree_failed(error, &choice.names) :
			     narrow(&set) ?: print(&set, printer);

	for_each(o, set.at, set.nr) {
		if (o->error && !error)
			status = object_failed(o->name, o->error);
		if (o->unobserved && options.format == PROMETHEUS)
			complain("warning: %s: " UNOBSERVED, o->name);
	}
	free_objects(&set);
	free_choice(&choice);
	return status;
}

int list(const struct names *objects)
{
	return report(objects, FIELDS, options.format == JSON ? json_objects : text_list);
}

int show(const struct names *objects)
{
	return report(objects, VALUES, options.format == JSON ? json_objects :
				       options.format == PROMETHEUS ? prometheus_show : text_show);
}
