/* SPDX-License-Identifier: GPL-2.0-only */
/* Objects are not tracked. */
#ifndef _SHIM_LINUX_DEBUGOBJECTS_H
#define _SHIM_LINUX_DEBUGOBJECTS_H

#include <linux/types.h>

enum debug_obj_state { ODEBUG_STATE_ACTIVE };

struct debug_obj_descr {
	const char *name;
	bool (*fixup_free)(void *object, enum debug_obj_state state);
};

#define debug_object_init(object, descr)	((void)(object), (void)(descr))
#define debug_object_activate			debug_object_init
#define debug_object_deactivate			debug_object_init
#define debug_object_free			debug_object_init

#endif /* _SHIM_LINUX_DEBUGOBJECTS_H */
