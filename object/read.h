/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SNAPSHOT_OBJECT_READ_H
#define _SNAPSHOT_OBJECT_READ_H

#include "object.h"

void *__must_check snapshot_read_alloc(size_t size);
struct snapshot_view *__must_check snapshot_read(struct snapshot_object *obj);

#endif /* _SNAPSHOT_OBJECT_READ_H */
