/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A handshake: two single-writer bits by which one process asks and another
 * answers, any number of times. A request is pending while the bits differ.
 * It starts as zeros, with none pending.
 *
 * 1. An asker that finds its request answered knows that an answer was written
 *    after it began to ask, and sees what the answerer wrote before that.
 * 2. An asker that finds it unanswered knows that no snapshot_handshake_asked()
 *    that began after it had asked has been followed by its answer yet.
 * 3. A request is answered once, so what came with the answer stays still until
 *    the asker asks again.
 */
#ifndef _SNAPSHOT_ALGOS_HANDSHAKE_H
#define _SNAPSHOT_ALGOS_HANDSHAKE_H

#include <linux/snapshot/sc_word.h>
#include <linux/types.h>

struct snapshot_handshake {
	unsigned int request, own_request;	/* The asker's bit, and its private copy. */
	unsigned int reply, own_reply;		/* The same for the answerer. */
};

/* The asker's side: two steps, and one. */
static inline void snapshot_handshake_ask(struct snapshot_handshake *h)
{
	h->own_request = !snapshot_sc_read(&h->reply);
	snapshot_sc_write(&h->request, h->own_request);
}

static inline bool snapshot_handshake_answered(struct snapshot_handshake *h)
{
	return snapshot_sc_read(&h->reply) == h->own_request;
}

/* The answerer's side: one step each. Answer only a request that you have seen. */
static inline bool snapshot_handshake_asked(struct snapshot_handshake *h)
{
	return snapshot_sc_read(&h->request) != h->own_reply;
}

static inline void snapshot_handshake_answer(struct snapshot_handshake *h)
{
	h->own_reply = !h->own_reply;
	snapshot_sc_write(&h->reply, h->own_reply);
}

#endif /* _SNAPSHOT_ALGOS_HANDSHAKE_H */
