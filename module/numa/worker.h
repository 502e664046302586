/* SPDX-License-Identifier: GPL-2.0 */
/* A worker: one ring, and the kthread that drains it. */
#ifndef SACACHE_WORKER_H
#define SACACHE_WORKER_H

#include <linux/ptr_ring.h>

#include "watchdog.h"

#define SAC_RING_SLOTS 64

/* Where a message's handler is called */
enum sac_delivery {
	SAC_DELIVERED,	/* in the worker, which serves everybody, so it must not sleep */
	SAC_ALONE,	/* the same, and no other message came with it */
	SAC_KEPT,	/* in the sender's task as it unplugs, since the batch stayed small */
	SAC_RETURNED,	/* in the sender's context: no worker, or a full ring */
};

struct sac_message {
	struct sac_message *next;
	void (*handle)(struct sac_message *message, enum sac_delivery delivery);
};

struct sac_traffic {
	u64 messages;
	u64 bundles;
};

struct sac_worker {
	struct task_struct *task;
	struct sac_traffic __percpu *traffic;	/* shared by the workers of its node */
	unsigned int cpu;
	unsigned int rank;			/* among its node's online CPUs */
	bool online;
	bool idle ____cacheline_aligned_in_smp;
	bool handling;				/* inside a handler; only the worker reads it */
	struct sac_watchdog watchdog;
	struct ptr_ring ring;	/* keeps its producers' and its consumer's cache lines apart */
};

struct sac_worker *sac_worker_create(unsigned int cpu, struct sac_traffic __percpu *traffic);
void sac_worker_destroy(struct sac_worker *worker);

/* Calls the handler of each message from @first on. */
void sac_handle_bundle(struct sac_message *first, enum sac_delivery delivery);

/* Any context. Adds @count messages to the node's traffic. Returns false if the ring is full. */
bool sac_worker_post(struct sac_worker *worker, struct sac_message *first, unsigned int count);

#endif /* SACACHE_WORKER_H */
