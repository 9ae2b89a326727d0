// SPDX-License-Identifier: GPL-2.0-only
/* Freeing an object, once its creator and all of its views have let go of it. */
#include <linux/slab.h>

#include "object.h"

static void release(struct kref *ref)
{
	struct snapshot_object *obj = container_of(ref, struct snapshot_object, ref);

	snapshot_seating_free(obj);
	snapshot_instance_destroy(&obj->inst);
	snapshot_engine_put(obj->inst.engine);
	kvfree(obj->row_table);
	free_percpu(obj->nmi_rows);
	free_percpu(obj->s.rows);
	kvfree(obj->base);
	snapshot_layout_free(obj);
	kfree(obj);
}

void snapshot_object_put(struct snapshot_object *obj)
{
	kref_put(&obj->ref, release);
}
