// SPDX-License-Identifier: GPL-2.0-only
/*
 * The binary engine as it runs past 64 slots, at sizes that can be searched. A
 * second copy of it registers under another name, and so gets every engine
 * scenario. It declares reads and writes alone, so it does without the word.
 */
#include "../../../../algos/study/binary.c"

/* The priority puts this before the registration. */
static void __attribute__((constructor(101))) do_without_the_word(void)
{
	binary_engine.name = "binary-registers";
	binary_engine.traits |= SNAPSHOT_READ_WRITE;
}
