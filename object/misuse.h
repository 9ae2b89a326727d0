/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SNAPSHOT_OBJECT_MISUSE_H
#define _SNAPSHOT_OBJECT_MISUSE_H

#include "object.h"

/* Why an update or a read was dropped. Each cause is logged once for each object. */
enum snapshot_misuse {
	SNAPSHOT_BAD_FIELD,
	SNAPSHOT_BAD_RANGE,
	SNAPSHOT_BAD_CONTEXT,
	SNAPSHOT_SPENT,
	SNAPSHOT_ENGINE_FAILED,
	SNAPSHOT_NR_MISUSES,
};

void snapshot_misuse(struct snapshot_object *obj, enum snapshot_misuse cause);
void snapshot_misuse_init(struct snapshot_object *obj);
void snapshot_misuse_stop(struct snapshot_object *obj);

#endif /* _SNAPSHOT_OBJECT_MISUSE_H */
