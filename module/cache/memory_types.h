/* SPDX-License-Identifier: GPL-2.0 */
/* How much memory one node's part of a cache holds and wants. control/memory.h has the design. */
#ifndef SACACHE_MEMORY_TYPES_H
#define SACACHE_MEMORY_TYPES_H

#include <linux/atomic.h>
#include <linux/jiffies.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

/* A CPU's misses in sets that lack frames ask for more in batches of this many. */
#define SAC_DEMAND_BATCH	64
#define SAC_REGROW_PAUSE	(5 * HZ)

/* Amounts are in frames, and times in jiffies. */
struct sac_node_memory {
	unsigned long least;		/* the node's share of min_size */
	unsigned long paused;		/* misses ask for nothing for SAC_REGROW_PAUSE after */
	unsigned long pressed;		/* when programs or the page cache last took frames */
	atomic_long_t claimed;		/* what reclaiming tasks are about to free */
	atomic_long_t reclaimed;
	atomic_t demand;		/* batches */
	atomic_t starved;		/* free memory did not meet the demand */
	struct work_struct regrow;
	struct delayed_work follow;	/* keeps ahead of programs that grow into swap */

	/* Under the budget's lock */
	unsigned long ceiling;		/* while dirty pages keep it above that, or ULONG_MAX */
	unsigned long promised;		/* what it will hold once it has more sets, or 0 */
	unsigned long given;		/* to other caches and the page cache, in this round */
	bool hungry;			/* it was starved, and has yet to be fed in this round */
	unsigned long before_sleep;	/* what it held before hibernation */

	/* Under the cache's lock: the resize that is under way */
	u32 next_sets;
	unsigned long next_frames;	/* the most that it may hold with those sets */
	unsigned long before_resize;

	spinlock_t lock;		/* covers the rest */
	long reported;			/* to the kernel as reclaimable, in its pages */
	u64 written;			/* the write-backs when the OOM killer last asked */
	unsigned long written_at;	/* when that count was last seen to change */
	u64 swapped;			/* the node's count of frames written to swap */
	u64 programs;			/* the most that programs have had while @follow runs */
	unsigned long follow_until;
	bool following;
};

static inline bool sac_regrow_paused(const struct sac_node_memory *memory)
{
	return jiffies - READ_ONCE(memory->paused) < SAC_REGROW_PAUSE;
}

#endif /* SACACHE_MEMORY_TYPES_H */
