/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SNAPSHOT_OBJECT_CONFIG_H
#define _SNAPSHOT_OBJECT_CONFIG_H

#include "object.h"

int __must_check snapshot_config_check(const struct snapshot_config *config);

#endif /* _SNAPSHOT_OBJECT_CONFIG_H */
