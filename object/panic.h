/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SNAPSHOT_OBJECT_PANIC_H
#define _SNAPSHOT_OBJECT_PANIC_H

#include "object.h"

int __must_check snapshot_panic_add(struct snapshot_object *obj);
void snapshot_panic_remove(struct snapshot_object *obj);

#endif /* _SNAPSHOT_OBJECT_PANIC_H */
