/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SNAPSHOT_OBJECT_RELEASE_H
#define _SNAPSHOT_OBJECT_RELEASE_H

#include "object.h"

void snapshot_object_put(struct snapshot_object *obj);

#endif /* _SNAPSHOT_OBJECT_RELEASE_H */
