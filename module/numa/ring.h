/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Messages between NUMA nodes. Every CPU that is not isolated has a worker: a bounded ring, and a
 * kthread that drains the ring and sleeps when it is empty.
 *
 * Any number of tasks may send, and any context may reply. Neither call waits. What a task sends to
 * one worker under a block plug travels as one bundle, which takes one slot of the ring.
 *
 * The sender owns a message's memory, and must not touch it until the message's handler is called.
 * The handler is called exactly once. It normally runs in the worker, but if the ring is full or
 * there is no worker, it runs on the sender's CPU. Bundles keep their order only while they share a
 * ring that has room.
 *
 * A worker outlives its CPU and drains its ring wherever the scheduler moves it, so CPU hotplug
 * strands no message. No message may be in flight when the rings are destroyed.
 */
#ifndef SACACHE_RING_H
#define SACACHE_RING_H

#include <linux/types.h>

#include "../compat.h"
#include "worker.h"

/*
 * A node's workers. The list changes under the CPU hotplug lock. Senders read it without a lock,
 * since the worker of an offline CPU still serves its ring.
 */
struct sac_node_workers {
	struct sac_traffic __percpu *traffic;
	unsigned int nr_online;
	struct sac_worker *online[];
};

struct sac_rings {
	struct hlist_node hotplug;
	struct sac_worker **worker;	/* by CPU; NULL if isolated or never online */
	struct sac_node_workers *node[];	/* by node */
};

/* Setup, for the module and for each cache */

int sac_rings_init(void);
void sac_rings_exit(void);
/* Returns an ERR_PTR() on failure. */
struct sac_rings *sac_rings_create(void);
void sac_rings_destroy(struct sac_rings *rings);

/* Sending */

/* Does @node have an online worker now? */
static inline bool sac_rings_reach(const struct sac_rings *rings, int node)
{
	return READ_ONCE(rings->node[node]->nr_online);
}

/*
 * Task context. If no message of a bundle is sent with @wanted, the sender handles the bundle
 * itself when it finishes its plug. If the sender sleeps first, the bundle goes to the worker after
 * all.
 */
void sac_rings_send(struct sac_rings *rings, int node, struct sac_message *message, bool wanted);
/* Any context. The replies that a worker sends while it handles one bundle are bundled too. */
void sac_rings_reply(struct sac_rings *rings, int cpu, struct sac_message *message);
/* Returns what was sent to @node through rings, not counting replies. */
struct sac_traffic sac_rings_traffic(const struct sac_rings *rings, int node);

/*
 * The size of the batch that the current task is submitting (plug.c). Only io_uring announces the
 * size, and the block layer forgets it with the first request, so requests are also counted.
 */

/* The largest batch that the block layer lets a task announce to its plug. */
#define SAC_ANNOUNCED_BATCH 32

/* Adds @count to the plug's counter, and returns the sum. Returns 0 if there is no counter. */
unsigned int sac_plug_count_add(unsigned int count);
void sac_plug_counts_exit(void);

/* Records an announced batch. Call it for every bio, before the lower device sees the plug. */
static inline void sac_plug_count_announced(void)
{
	struct blk_plug *plug = current->plug;

	if (plug && unlikely(sac_plug_announced(plug) >= SAC_ANNOUNCED_BATCH))
		sac_plug_count_add(SAC_ANNOUNCED_BATCH);
}

#endif /* SACACHE_RING_H */
