/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PROBE_H
#define PROBE_H

#include <stdbool.h>
#include <stdint.h>

/* The events in one batch, whose instructions are counted together. */
#define BATCH	64
#define PAGE	4096L
/* modules/counters.c makes this file. */
#define SPREAD_FILE "/sys/module/counters/parameters/spread"

struct reading {
	int64_t events;
	bool possible;		/* The subsystem can have been in this state. */
	int64_t amount;		/* Their bytes, or else the level of the gauge. */
};

/* A subsystem's counter. Each process opens it for itself. Any error ends the process. */
struct subject {
	const char *name;
	/* The first process calls this before it starts the others, which call it again. */
	void (*open)(void);
	/* Cause one event, which is counted by the time this returns. */
	void (*event)(void);
	/* If not NULL, undo a batch of events. */
	void (*undo)(void);
	/* Take this CPU's part in a race. Return the number of events caused. */
	int (*load)(int cpu);
	/* If not NULL, sleep and then cause an event, so that it interrupts other work. */
	void (*slow_event)(void);
	/* NULL if it is only there for its instructions, and so takes no part in races. */
	struct reading (*read)(bool reset);
	int reads_per_load;
	/* It goes up and down, and has no reset. */
	bool gauge;
	/* A CPU skips its load while another is at it. */
	bool by_turns;
};

extern const struct subject packets, messages, inodes;
extern const struct subject forks, faults, spread_faults, opens, writes, sockets;

void move_to(int cpu);

/* Send a packet to the address of a set's element. Return false if the firewall dropped it. */
bool send_to_element(uint32_t element);
/* Dump the set "s" of the table "ip big", and return the packets of all its elements. */
long list_set(void);

/* Whether this process's counters of memory have per-CPU parts. */
bool is_spread(void);
void weigh_self(bool threaded);
void ring(void);
void race_for_space(long pages, long seconds);

#endif
