// SPDX-License-Identifier: GPL-2.0
/* Freeing and allocating one node's frames, and telling everybody who needs to know. */
#include <linux/mm.h>

#include "../writeback/writeback.h"
#include "memory.h"

/* Keeps the cache's part of MemAvailable up to date. */
void sac_node_report(struct sac_node *node)
{
	struct sac_node_memory *memory = &node->memory;
	long pages;

	spin_lock(&memory->lock);
	pages = READ_ONCE(node->partition.nr_allocated) ?
			sac_node_excess(node) / SAC_FRAMES_PER_PAGE : 0;
	mod_node_page_state(NODE_DATA(node->partition.node), NR_KERNEL_MISC_RECLAIMABLE,
			    pages - memory->reported);
	memory->reported = pages;
	spin_unlock(&memory->lock);
}

/* The node has gained @frames, or lost them if that is negative. */
void sac_node_moved(struct sac_node *node, long frames, enum sac_move reason)
{
	struct sac_cache *cache = node->cache;
	unsigned long held = sac_node_frames(node);

	if (!frames)
		return;
	WRITE_ONCE(cache->budget->reason, reason);
	sac_node_report(node);
	sac_bandwidth_apply(cache);
	if (frames < 0)
		trace_sacache_reclaim(cache->name, node->partition.node, -frames, held);
	else
		trace_sacache_regrow(cache->name, node->partition.node, frames, held);
	trace_sacache_move(cache->name, node->partition.node, frames, held, reason);
}

/*
 * Frees up to @count clean frames above min_size, reserved frames first, and returns how many. It
 * takes only spinlocks, so reclaim may call it.
 */
unsigned long sac_node_give(struct sac_node *node, unsigned long count, enum sac_move reason)
{
	enum sac_policy_kind kind = READ_ONCE(node->cache->settings.policy);
	unsigned long freed = sac_partition_shrink_reserved(&node->partition, kind, count);
	struct sac_node_memory *memory = &node->memory;
	long others;

	count -= freed;
	/* Tasks reclaim side by side, and together must leave min_size. */
	others = atomic_long_fetch_add(count, &memory->claimed);
	freed += sac_partition_shrink(&node->partition, kind,
				      clamp_t(long, sac_node_above_min(node) - others, 0, count));
	atomic_long_sub_return_release(count, &memory->claimed);

	atomic_long_add(freed, &memory->reclaimed);
	sac_node_moved(node, -freed, reason);
	return freed;
}

/* Gives up to @count frames to the sets that lack some, and returns how many. */
unsigned long sac_node_take(struct sac_node *node, unsigned long count, gfp_t gfp,
			    enum sac_move reason)
{
	unsigned long taken = 0, some;

	do {
		/* Other tasks allocate too, and reclaim must not drive them to the OOM killer. */
		if (gfpflags_allow_blocking(gfp) &&
		    sac_frames_available(node->partition.node) < SAC_HUGE_FRAMES)
			break;
		some = sac_partition_regrow(&node->partition, gfp,
					    min_t(unsigned long, count - taken, SAC_HUGE_FRAMES));
		taken += some;
	} while (some);
	sac_node_moved(node, taken, reason);
	return taken;
}
