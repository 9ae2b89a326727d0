/* SPDX-License-Identifier: GPL-2.0-only */
/* Everything collides, which is the worst case. */
#ifndef _SHIM_LINUX_HASH_H
#define _SHIM_LINUX_HASH_H

#define hash_ptr(p, bits)	((void)(p), (void)(bits), 0)

#endif /* _SHIM_LINUX_HASH_H */
