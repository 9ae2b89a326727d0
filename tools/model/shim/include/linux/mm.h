/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SHIM_LINUX_MM_H
#define _SHIM_LINUX_MM_H

#define PAGE_SIZE		4096UL
#define totalram_pages()	(1UL << 20)

#endif /* _SHIM_LINUX_MM_H */
