/* SPDX-License-Identifier: GPL-2.0 */
/* What the sending side (rings.c) and the serving side (worker.c) share. */
#ifndef SACACHE_WORKER_H
#define SACACHE_WORKER_H

#include <linux/ptr_ring.h>

#include "rings.h"

struct sac_worker {
	struct task_struct *task;
	struct sac_traffic __percpu *traffic;	/* its node's */
	unsigned int rank;			/* among its node's online CPUs */
	bool online;
	bool idle ____cacheline_aligned_in_smp;
	bool handling;				/* a bundle; only its own task looks */
	struct ptr_ring ring;	/* keeps its producers' and its consumer's cache lines apart */
};

/* Changed under the CPU hotplug lock. Senders read it with none, as a stale worker still works. */
struct sac_crew {
	struct sac_traffic __percpu *traffic;
	unsigned int nr_online;
	struct sac_worker *online[];
};

struct sac_rings {
	struct hlist_node hotplug;
	struct sac_worker **worker;	/* by CPU; NULL until it first comes online */
	struct sac_crew *crew[];	/* by node */
};

void sac_handle_bundle(struct sac_message *first, bool delivered);

/* Any context. Adds @count messages to the node's traffic. Returns false if the ring is full. */
bool sac_worker_post(struct sac_worker *worker, struct sac_message *first, unsigned int count);

#endif /* SACACHE_WORKER_H */
