/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SNAPSHOT_OBJECT_CREATE_H
#define _SNAPSHOT_OBJECT_CREATE_H

#include "object.h"

/*
 * What shows objects to userspace. Both calls may sleep.
 * @add:	the last step of creating an object; an error pointer fails that
 * @remove:	the first step of destroying it; gets what @add returned
 */
struct snapshot_presenter {
	void *(*add)(struct snapshot_object *obj, const struct snapshot_config *config);
	void (*remove)(void *shown);
};

void snapshot_set_presenter(const struct snapshot_presenter *new);

#endif /* _SNAPSHOT_OBJECT_CREATE_H */
