/* SPDX-License-Identifier: GPL-2.0 */
/* The state of giving a node's memory back, which control/shrinker.c keeps. */
#ifndef SACACHE_MEMORY_TYPES_H
#define SACACHE_MEMORY_TYPES_H

#include <linux/atomic.h>
#include <linux/jiffies.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

/* A CPU's misses in sets that lack frames ask for more in batches of this many. */
#define SAC_DEMAND_BATCH	64
#define SAC_REGROW_PAUSE	(5 * HZ)

struct sac_node_memory {
	unsigned long least;		/* frames; the node's share of min_size */
	unsigned long paused;		/* jiffies when it last shrank, or found no room to grow */
	unsigned long before_sleep;	/* during hibernation, 1 more than the frames that it had */
	atomic_long_t claimed;		/* frames that tasks are about to give back */
	atomic_long_t reclaimed;
	atomic_t demand;		/* batches */
	struct work_struct regrow;

	spinlock_t lock;		/* covers the rest */
	long reported;			/* to the kernel as reclaimable, in its pages */
	u64 written;			/* the write-backs when the OOM killer last asked */
	unsigned long written_at;	/* jiffies when that count was last seen to change */
};

static inline bool sac_regrow_paused(const struct sac_node_memory *memory)
{
	return jiffies - READ_ONCE(memory->paused) < SAC_REGROW_PAUSE;
}

#endif /* SACACHE_MEMORY_TYPES_H */
