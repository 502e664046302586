/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Messages between NUMA nodes. Every CPU that is not set aside has a bounded ring, and a kthread
 * that drains it and sleeps when it is empty.
 *
 * Any number of tasks may send, and any context may reply. Neither call waits. What a task sends
 * to one worker under a block plug travels as one bundle, which takes one slot of the ring.
 *
 * The sender owns a message's memory and must leave it alone until its handler is called. That
 * happens exactly once: in the worker, or, if the ring is full or there is no worker, back on the
 * sender's CPU, which so has to do the work itself. Bundles keep their order only while they share
 * a ring that has room.
 *
 * A worker outlives its CPU and drains its ring wherever the scheduler moves it, so CPU hotplug
 * strands nothing. No message may be in flight when the rings are destroyed.
 */
#ifndef SACACHE_RING_H
#define SACACHE_RING_H

#include <linux/types.h>

#include "../compat.h"
#include "worker.h"

/* Changed under the CPU hotplug lock. Senders read it with none, as a stale worker still works. */
struct sac_node_workers {
	struct sac_traffic __percpu *traffic;
	unsigned int nr_online;
	struct sac_worker *online[];
};

struct sac_rings {
	struct hlist_node hotplug;
	struct sac_worker **worker;	/* by CPU; NULL until it comes online, or if set aside */
	struct sac_node_workers *node[];	/* by node */
};

/* Has @node any worker now? */
static inline bool sac_rings_reach(const struct sac_rings *rings, int node)
{
	return READ_ONCE(rings->node[node]->nr_online);
}

/* Task context. A bundle in which no message is @wanted there is kept, if the task can serve it. */
void sac_rings_send(struct sac_rings *rings, int node, struct sac_message *message, bool wanted);
/* Any context. What a worker replies while it handles one bundle is bundled too. */
void sac_rings_reply(struct sac_rings *rings, int cpu, struct sac_message *message);

/* What was sent to @node through rings, replies aside. */
struct sac_traffic sac_rings_traffic(const struct sac_rings *rings, int node);

int sac_rings_init(void);
void sac_rings_exit(void);

/* Returns an ERR_PTR() on failure. */
struct sac_rings *sac_rings_create(void);
void sac_rings_destroy(struct sac_rings *rings);

/*
 * How large the batch is that the current task submits. Only io_uring says so beforehand, and the
 * block layer forgets that with the first request, so the rest is counted under the task's plug.
 */

/* The most that a plug is told. */
#define SAC_ANNOUNCED_BATCH 32

/* Adds to the plug's counter, and returns that. Without a plug it is always 0. */
unsigned int sac_plug_count_add(unsigned int count);

/* For every request, before it goes below. */
static inline void sac_plug_count_announced(void)
{
	struct blk_plug *plug = current->plug;

	if (plug && unlikely(sac_plug_announced(plug) >= SAC_ANNOUNCED_BATCH))
		sac_plug_count_add(SAC_ANNOUNCED_BATCH);
}

void sac_plug_counts_exit(void);

#endif /* SACACHE_RING_H */
