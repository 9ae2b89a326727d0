/* SPDX-License-Identifier: GPL-2.0-only */
/* checkpatch: ignore MACRO_ARG_REUSE,MACRO_ARG_PRECEDENCE (it defines the kernel's own macros) */
#ifndef _SHIM_LINUX_LIST_H
#define _SHIM_LINUX_LIST_H

#include <linux/kernel.h>

#define LIST_HEAD(name)		struct list_head name = { &(name), &(name) }
#define INIT_LIST_HEAD(head)	(*(head) = (struct list_head){ head, head })
#define list_empty(head)	((head)->next == (head))
#define list_for_each_entry(p, head, member)				\
	for (struct list_head *__at = (head)->next;			\
	     (p) = container_of(__at, typeof(*(p)), member), __at != (head); __at = __at->next)

static inline void list_add(struct list_head *new, struct list_head *head)
{
	*new = (struct list_head){ head->next, head };
	head->next->prev = new;
	head->next = new;
}

static inline void list_del(struct list_head *old)
{
	old->next->prev = old->prev;
	old->prev->next = old->next;
}

#endif /* _SHIM_LINUX_LIST_H */
