/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SNAPSHOT_OBJECT_CHECKPOINT_H
#define _SNAPSHOT_OBJECT_CHECKPOINT_H

#include "object.h"

#define SNAPSHOT_WHY_SIZE	128
size_t snapshot_image_size(const struct snapshot_object *obj);
void snapshot_image_write(const struct snapshot_view *view, void *data);
int __must_check snapshot_object_restore(struct snapshot_object *obj, const void *image,
					 size_t size, char why[SNAPSHOT_WHY_SIZE]);

#endif /* _SNAPSHOT_OBJECT_CHECKPOINT_H */
