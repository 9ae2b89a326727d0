/* SPDX-License-Identifier: GPL-2.0-only */
/* There are no cgroups. */
#ifndef _SHIM_LINUX_MEMCONTROL_H
#define _SHIM_LINUX_MEMCONTROL_H

#include <linux/types.h>

struct mem_cgroup;
struct obj_cgroup;

static inline struct mem_cgroup *get_mem_cgroup_from_mm(void *mm) { return NULL; }
static inline struct mem_cgroup *set_active_memcg(struct mem_cgroup *memcg) { return NULL; }
static inline struct mem_cgroup *get_mem_cgroup_from_objcg(struct obj_cgroup *o) { return NULL; }
static inline void obj_cgroup_put(struct obj_cgroup *objcg) { }
static inline void mem_cgroup_put(struct mem_cgroup *memcg) { }

#endif /* _SHIM_LINUX_MEMCONTROL_H */
