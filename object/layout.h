/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SNAPSHOT_OBJECT_LAYOUT_H
#define _SNAPSHOT_OBJECT_LAYOUT_H

#include "object.h"

int __must_check snapshot_layout_init(struct snapshot_object *obj,
				      const struct snapshot_config *config, unsigned int width);
void snapshot_layout_free(struct snapshot_object *obj);
int snapshot_find_field(const struct snapshot_field *fields, unsigned int n, const char *name);

#endif /* _SNAPSHOT_OBJECT_LAYOUT_H */
