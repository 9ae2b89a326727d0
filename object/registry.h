/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SNAPSHOT_OBJECT_REGISTRY_H
#define _SNAPSHOT_OBJECT_REGISTRY_H

#include "object.h"

bool snapshot_engine_is_registered(const char *name);
void snapshot_visit_engines(void (*fn)(const struct snapshot_engine *engine, void *arg), void *arg);

#endif /* _SNAPSHOT_OBJECT_REGISTRY_H */
