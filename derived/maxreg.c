// SPDX-License-Identifier: GPL-2.0-only
/*
 * The max register of Aspnes, Attiya, Censor-Hillel and Ellen, "Limited-Use
 * Atomic Snapshots with Polylogarithmic Step Complexity". Algorithm 1 itself is
 * in algos/study/lib/max.c.
 */
#include <linux/err.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/snapshot/maxreg.h>

#include "../algos/study/lib/max.h"

struct snapshot_maxreg {
	u32 range;
	bool unbalanced;
	struct snapshot_max_shape shape;
	struct snapshot_max tree;
	u8 switches[];
};

/**
 * snapshot_maxreg_create() - make a max register that holds 0
 * @range: it takes values below this. It needs about that many bytes, rounded up
 *	to a power of two.
 * @flags: 0 or %SNAPSHOT_MAXREG_UNBALANCED
 *
 * Context: Process context; sleeps.
 * Return: the register, or an error pointer: -EINVAL for a range of 0 or an
 * unknown flag, -E2BIG for a range above %SNAPSHOT_MAXREG_MAX_RANGE, or -ENOMEM.
 */
struct snapshot_maxreg *snapshot_maxreg_create(u32 range, unsigned int flags)
{
	struct snapshot_max_shape shape;
	struct snapshot_maxreg *reg;
	unsigned int bits;

	if (!range || (flags & ~SNAPSHOT_MAXREG_UNBALANCED))
		return ERR_PTR(-EINVAL);
	bits = order_base_2(range);
	if (snapshot_max_shape_init(&shape, &bits, 1))
		return ERR_PTR(-E2BIG);
	reg = kvzalloc(struct_size(reg, switches, BIT(bits) + bits), GFP_KERNEL | __GFP_NOWARN);
	if (!reg)
		return ERR_PTR(-ENOMEM);

	reg->range = range;
	reg->unbalanced = flags & SNAPSHOT_MAXREG_UNBALANCED;
	reg->shape = shape;
	reg->tree = (struct snapshot_max){ &reg->shape, reg->switches, 1 };
	return reg;
}
EXPORT_SYMBOL_GPL(snapshot_maxreg_create);

/**
 * snapshot_maxreg_destroy() - free a max register
 * @reg: one that nobody is using; NULL and error pointers are ignored
 *
 * Context: May sleep.
 */
void snapshot_maxreg_destroy(struct snapshot_maxreg *reg)
{
	if (IS_ERR_OR_NULL(reg))
		return;
	might_sleep();
	kvfree(reg);
}
EXPORT_SYMBOL_GPL(snapshot_maxreg_destroy);

/**
 * snapshot_maxreg_write() - raise a max register to at least a value
 * @reg: the register
 * @value: the value
 *
 * Context: Any.
 * Return: 0; or -ERANGE, with the register unchanged, if @value is not below its range.
 */
int snapshot_maxreg_write(struct snapshot_maxreg *reg, u64 value)
{
	if (value >= reg->range)
		return -ERANGE;
	if (reg->unbalanced)
		snapshot_max_unbalanced_write(reg->switches, reg->shape.trees[0].bits, value);
	else
		snapshot_max_write(&reg->tree, 0, value);
	return 0;
}
EXPORT_SYMBOL_GPL(snapshot_maxreg_write);

/**
 * snapshot_maxreg_read() - read a max register
 * @reg: the register
 *
 * Context: Any.
 * Return: the largest value written so far.
 */
u32 snapshot_maxreg_read(struct snapshot_maxreg *reg)
{
	if (reg->unbalanced)
		return snapshot_max_unbalanced_read(reg->switches, reg->shape.trees[0].bits);
	return snapshot_max_read(&reg->tree, 0);
}
EXPORT_SYMBOL_GPL(snapshot_maxreg_read);

MODULE_DESCRIPTION("Wait-free max registers made of reads and writes");
MODULE_LICENSE("GPL");
