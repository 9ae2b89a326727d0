/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SNAPSHOT_OBJECT_DESCRIPTION_H
#define _SNAPSHOT_OBJECT_DESCRIPTION_H

#include "object.h"

int __must_check snapshot_description_check(const struct snapshot_config *config);

#endif /* _SNAPSHOT_OBJECT_DESCRIPTION_H */
