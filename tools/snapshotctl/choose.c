// SPDX-License-Identifier: GPL-2.0-only
/*
 * From what was typed to objects and fields. A name may hold commas, stars and
 * quotes, so a word is tried as it stands before it is read in any other way.
 */
#include <stdlib.h>
#include <string.h>

#include "snapshotctl.h"

static const char *disk_object(const struct names *all, const char *device)
{
	char *name = text_of(DISK_PREFIX "%s", device);
	const char *found;

	/* The kernel's name for /dev/cciss/c0d0 is cciss!c0d0. */
	for (char *slash = name; (slash = strchr(slash, '/')); )
		*slash = '!';
	found = find_name(all, name);
	free(name);
	return found;
}

/* An object's directory, or a file in it. */
static const char *object_at(const struct names *all, const char *path)
{
	char *directory = text_of("%s/objects", options.root);
	char *top = realpath(directory, NULL), *real = realpath(path, NULL);
	const char *found = NULL;

	if (top && real && after(real, top) && real[strlen(top)] == '/') {
		char *name = real + strlen(top) + 1;

		found = find_name(all, strsep(&name, "/"));
	}
	free(directory);
	free(top);
	free(real);
	return found;
}

/* A copy of @word without the label or the directory that came with it. */
static char *bare(const char *word)
{
	static const char *const prefixes[] = {
		"device=", "object=", DEFAULT_ROOT "/objects/", "objects/", "./", "/dev/",
	};
	char *name;

	for_each(prefix, prefixes, ARRAY_SIZE(prefixes))
		word = after(word, *prefix) ?: word;
	name = trimmed(word);
	while (cut_suffix(name, "/"))
		;
	return name;
}

static const char *lookup(const struct names *all, const char *word)
{
	const char *found = find_name(all, word);
	char *name, *device;

	if (found)
		return found;
	name = bare(word);
	found = find_name(all, name) ?: disk_object(all, name) ?: object_at(all, word);
	device = found ? NULL : find_device(word);
	if (device)
		found = disk_object(all, device);
	free(device);
	free(name);
	return found;
}

static bool pattern_fits(const char *pattern, const char *object)
{
	const char *device = disk_of(object);

	return matches(pattern, object) || (device && matches(pattern, device));
}

/* Whether @object is chosen other than by its name. */
bool fits(const struct choice *choice, const char *object)
{
	for_each(pattern, choice->patterns.at, choice->patterns.nr) {
		if (pattern_fits(*pattern, object))
			return true;
	}
	return !choice->patterns.nr && !choice->names.nr;
}

static size_t count_fitting(const struct names *all, const char *pattern, const char **last)
{
	size_t nr = 0;

	for_each(name, all->at, is_pattern(pattern) ? all->nr : 0) {
		if (pattern_fits(pattern, *name)) {
			*last = *name;
			nr++;
		}
	}
	return nr;
}

/* The name of the one object that @word stands for, or NULL. */
char *find_object(const char *word)
{
	char *item = trimmed(word), *pattern = bare(item), *object;
	const char *found, *only;
	struct names all;

	list_objects(&all);
	found = lookup(&all, word) ?: lookup(&all, item);
	if (!found && count_fitting(&all, pattern, &only) == 1)
		found = only;
	object = found ? must(strdup(found)) : NULL;
	free_names(&all);
	free(pattern);
	free(item);
	return object;
}

/* What stands for no object is kept as a name, so that reading it fails and says why. */
static void choose_item(struct choice *choice, const struct names *all, const char *item)
{
	const char *found = lookup(all, item), *any;
	char *pattern = bare(item);

	if (!found && count_fitting(all, pattern, &any))
		add_name(&choice->patterns, pattern);
	else if (!has_name(&choice->names, found ?: item))
		add_name(&choice->names, found ?: item);
	free(pattern);
}

/* The shell makes sda and sda1 of /dev/sd*. With its disk there, a partition is no mistake. */
static void drop_covered_partitions(struct choice *choice, const struct names *all)
{
	struct names kept = {};

	for_each(name, choice->names.at, choice->names.nr) {
		char *device = has_name(all, *name) ? NULL : find_device(*name);
		char *whole = device ? whole_device(device) : NULL;
		const char *disk = whole ? disk_object(all, whole) : NULL;

		if (!disk || !(has_name(&choice->names, disk) || fits(choice, disk)))
			add_name(&kept, *name);
		free(whole);
		free(device);
	}
	free_names(&choice->names);
	choice->names = kept;
}

struct choice choose_objects(const struct names *words)
{
	struct choice choice = {};
	struct names all;

	list_objects(&all);
	for_each(word, words->at, words->nr) {
		struct names items = lookup(&all, *word) ? (struct names){} : split_list(*word);

		if (!items.nr)
			add_name(&items, *word);
		for_each(item, items.at, items.nr)
			choose_item(&choice, &all, *item);
		free_names(&items);
	}
	drop_covered_partitions(&choice, &all);
	free_names(&all);
	return choice;
}

void free_choice(struct choice *choice)
{
	free_names(&choice->names);
	free_names(&choice->patterns);
}

/* Whether @word stands for a block device, or for its object, whether or not there is one. */
bool names_a_disk(const char *word)
{
	char *name = bare(word), *device = find_device(word);
	struct names devices = list_devices();
	bool found = device || disk_of(name);

	for_each(other, devices.at, devices.nr)
		found |= matches(name, *other);
	free_names(&devices);
	free(device);
	free(name);
	return found;
}

/* Why @word stands for no one object, or NULL if there is nothing special to say. */
char *why_missing(const char *word)
{
	char *name = bare(word), *why = NULL;
	char *device = find_device(word) ?: find_device(disk_of(name) ?: name);
	struct names all, spellings = {};
	const char *meant;

	list_objects(&all);
	for_each(object, all.at, all.nr) {
		bool is_short = disk_of(*object) && !after(name, "block");

		add_name(&spellings, *object + (is_short ? strlen(DISK_PREFIX) : 0));
	}

	if (device)
		why = why_unobserved(device);
	else if (count_fitting(&all, name, &meant) > 1)
		why = text_of("several objects match, and this command takes one");
	else if (!has_name(&all, name) && nearest(&spellings, name))
		why = text_of("no such object; did you mean %s?", nearest(&spellings, name));
	free_names(&spellings);
	free_names(&all);
	free(device);
	free(name);
	return why;
}

/* The fields behind a heading of the command disks, or of iostat, without its "/s". Or NULL. */
static const char *behind_heading(const char *heading)
{
	static const struct {
		const char *headings, *fields;
	} meanings[] = {
		{ " r ", "reads" }, { " read rkB rMB ", "read_bytes" },
		{ " w ", "writes" }, { " written wkB wMB ", "write_bytes" },
		{ " d ", "discards" }, { " d_await ", "discard_time_us" },
		{ " f ", "flushes" }, { " f_await ", "flush_time_us" },
		{ " r_await ", "read_latency_us" }, { " w_await ", "write_latency_us" },
		{ " await p99 ", "read_latency_us,write_latency_us" },
		{ " queue aqu-sz util %util ", "pending" }, { " errors ", "failed,abandoned" },
	};

	for_each(meaning, meanings, ARRAY_SIZE(meanings)) {
		if (is_among(heading, meaning->headings))
			return meaning->fields;
	}
	return NULL;
}

static int choose_field(const struct names *all, char *item, struct names *fields)
{
	const char *found = find_name(all, item), *meant;
	size_t before = fields->nr;

	/* As in the header that watch prints. */
	if (!found && cut_suffix(item, "/s"))
		found = find_name(all, item);
	if (!found && cut_suffix(item, "_count"))
		found = find_name(all, item);
	for_each(name, all->at, all->nr) {
		if (found ? *name == found : is_pattern(item) && matches(item, *name))
			add_name(fields, *name);
	}
	if (fields->nr > before)
		return 0;
	meant = has_name(all, "read_latency_us") ? behind_heading(item) : NULL;
	if (meant)
		return complain("%s: no such field; did you mean %s? Or see 'snapshotctl disks'",
				item, meant);
	meant = nearest(all, item);
	return meant ? complain("%s: no such field; did you mean %s?", item, meant) :
		       complain("%s: no such field; see 'snapshotctl show'",
				*item ? item : "an empty name");
}

/* The fields of @set that --field stands for. Returns an exit status. */
int choose_fields(const struct objects *set, struct names *fields)
{
	struct names all = {};
	int status = 0;

	*fields = (struct names){};
	for_each(o, set->at, options.fields.nr ? set->nr : 0) {
		for_each(f, o->fields, o->nr_fields) {
			if (!has_name(&all, f->name))
				add_name(&all, f->name);
		}
	}
	for_each(word, options.fields.at, options.fields.nr) {
		struct names items = has_name(&all, *word) ? (struct names){} :
				     split_list(*word + (**word == '='));

		if (!items.nr)
			add_name(&items, *word);
		for_each(item, items.at, items.nr)
			status |= choose_field(&all, *item, fields);
		free_names(&items);
	}
	free_names(&all);
	return status;
}

/* Drop the fields of @o that are not among @fields, unless there are none. */
void keep_fields(struct object *o, const struct names *fields)
{
	size_t kept = 0;

	for_each(f, o->fields, o->nr_fields) {
		if (!fields->nr || has_name(fields, f->name))
			o->fields[kept++] = *f;
	}
	o->nr_fields = kept;
}
