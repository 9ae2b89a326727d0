// SPDX-License-Identifier: GPL-2.0-only
/*
 * A consumer leaves a trace of the color that it has read. The producer could
 * recycle that color before the trace is out, so the consumer first asks for a
 * handshake, and each reveal answers by setting the new color aside. Either the
 * trace is out before the answer, and so before any garbage collection that
 * could miss the color, or the consumer sees the answer and takes the color
 * that was set aside, which the producer knows.
 */
#include <linux/bits.h>
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/snapshot/sc_word.h>

#include "handshake.h"
#include "traceable.h"

struct traceable_link {
	struct snapshot_handshake handshake;
	unsigned int trace;		/* The consumer writes this. */
	unsigned int aside;		/* The producer writes this. */
	u8 own_aside, own_color;	/* The producer's private copies. */
};

struct snapshot_traceable {
	struct snapshot_register *colors;
	struct traceable_link *links;
	unsigned int nr_consumers;
};

/* Returns one producer's colors, or the arena's error pointer. */
struct snapshot_traceable *snapshot_traceable_create(struct snapshot_arena *arena,
						     unsigned int nr_consumers)
{
	size_t words = snapshot_packed_words(nr_consumers, SNAPSHOT_COLOR_BITS);
	struct snapshot_traceable *t;

	t = snapshot_arena_alloc(arena, 1, sizeof(*t), GFP_KERNEL);
	if (IS_ERR(t))
		return t;
	t->nr_consumers = nr_consumers;
	t->colors = snapshot_registers_create(arena, 1, words, nr_consumers);
	if (IS_ERR(t->colors))
		return ERR_CAST(t->colors);
	t->links = snapshot_arena_alloc(arena, nr_consumers, sizeof(*t->links), GFP_KERNEL);
	return IS_ERR(t->links) ? ERR_CAST(t->links) : t;
}

/* Returns the color of @consumer, which may hold it until it consumes again. */
unsigned int snapshot_traceable_consume(struct snapshot_traceable *t, unsigned int consumer)
{
	struct traceable_link *link = &t->links[consumer];
	unsigned int color;

	snapshot_handshake_ask(&link->handshake);
	snapshot_step_begin();
	color = snapshot_packed_read(snapshot_register_read(t->colors, consumer), consumer,
				     SNAPSHOT_COLOR_BITS);
	snapshot_step_end();
	snapshot_sc_write(&link->trace, color);
	if (snapshot_handshake_answered(&link->handshake))
		color = snapshot_sc_read(&link->aside);
	return color;
}

/* Publishes @colors, a private packed array with an entry for each consumer. */
void snapshot_traceable_reveal(struct snapshot_traceable *t, const u64 *colors)
{
	unsigned int i;

	snapshot_register_write(t->colors, colors);
	for (i = 0; i < t->nr_consumers; i++) {
		struct traceable_link *link = &t->links[i];

		link->own_color = snapshot_packed_get(colors, i, SNAPSHOT_COLOR_BITS);
		if (!snapshot_handshake_asked(&link->handshake))
			continue;
		link->own_aside = link->own_color;
		snapshot_sc_write(&link->aside, link->own_aside);
		snapshot_handshake_answer(&link->handshake);
	}
}

/*
 * Garbage collection: returns a mask of the colors that @consumer holds, or can
 * come to hold before the next reveal. The caller adds those that the consumer
 * has stored, and must read them afterwards, for a color is stored before its
 * trace goes.
 */
unsigned long snapshot_traceable_collect(struct snapshot_traceable *t, unsigned int consumer)
{
	struct traceable_link *link = &t->links[consumer];
	unsigned int trace = snapshot_sc_read(&link->trace);

	return BIT(link->own_color) | BIT(link->own_aside) | BIT(trace);
}
