// SPDX-License-Identifier: GPL-2.0
/*
 * Reclaim calls the shrinker from any task that allocates, the cache's own among them. So it takes
 * no lock but spinlocks, starts no I/O and waits for none.
 */
#include <linux/cpuset.h>
#include <linux/mempolicy.h>
#include <linux/oom.h>
#include <linux/slab.h>
#include <linux/swap.h>
#include <linux/vmstat.h>

#include "../compat.h"
#include "../store/partition.h"
#include "../trace.h"
#include "../writeback/writeback.h"
#include "control.h"

/* The OOM killer waits for write-back that has moved within this time. */
#define WRITEBACK_TIMEOUT (2 * HZ)

struct sac_pressure {
	struct sac_cache *cache;
	struct sac_shrinker shrinker;
	struct notifier_block oom;
};

static unsigned long held(struct sac_node *node)
{
	return atomic_long_read(&node->partition.nr_frames);
}

static unsigned long above_min(struct sac_node *node)
{
	return max_t(long, held(node) - READ_ONCE(node->memory.least), 0);
}

/* The frames that programs can have. No min_size protects those that a resize has reserved. */
static unsigned long excess(struct sac_node *node)
{
	return above_min(node) + atomic_long_read(&node->partition.nr_reserved);
}

/* For MemAvailable. */
static void report(struct sac_node *node)
{
	struct sac_node_memory *memory = &node->memory;
	long pages;

	spin_lock(&memory->lock);
	pages = excess(node) / SAC_FRAMES_PER_PAGE;
	mod_node_page_state(NODE_DATA(node->partition.node), NR_KERNEL_MISC_RECLAIMABLE,
			    pages - memory->reported);
	memory->reported = pages;
	spin_unlock(&memory->lock);
}

static void changed(struct sac_node *node)
{
	report(node);
	sac_bandwidth_apply(node->cache);
}

/* Returns how many of @count frames it has freed. */
static unsigned long give_back(struct sac_node *node, unsigned long count)
{
	struct sac_node_memory *memory = &node->memory;
	struct sac_cache *cache = node->cache;
	enum sac_policy_kind kind = READ_ONCE(cache->settings.policy);
	unsigned long freed = sac_partition_shrink_reserved(&node->partition, kind, count);
	long others;

	count -= freed;
	/* Tasks reclaim side by side, and together must leave min_size. */
	others = atomic_long_fetch_add(count, &memory->claimed);
	freed += sac_partition_shrink(&node->partition, kind,
				      clamp_t(long, above_min(node) - others, 0, count));
	atomic_long_sub_return_release(count, &memory->claimed);

	WRITE_ONCE(memory->paused, jiffies);
	if (above_min(node))
		sac_wb_squeeze(node);
	if (freed) {
		atomic_long_add(freed, &memory->reclaimed);
		changed(node);
		trace_sacache_reclaim(cache->name, node->partition.node, freed, held(node));
	}
	return freed;
}

static struct sac_node *node_of(struct shrinker *shrinker, struct shrink_control *control)
{
	struct sac_pressure *pressure =
		container_of(sac_shrinker_of(shrinker), struct sac_pressure, shrinker);

	return pressure->cache->node[control->nid];
}

/* drop_caches calls the shrinkers too, and is no reclaim. */
static unsigned long due(struct sac_node *node)
{
	if (!node || !excess(node))
		return 0;
	if (!current->reclaim_state)
		return excess(node);
	return min_t(u64, excess(node), sac_frames_wanted(node->partition.node));
}

/* Reclaim scans half of this, in whole batches. The node's caches each give their share. */
static unsigned long count_frames(struct shrinker *shrinker, struct shrink_control *control)
{
	struct sac_node *node = node_of(shrinker, control);
	unsigned long count = due(node), own, all;

	if (!count)
		return 0;
	own = excess(node);
	all = atomic_long_read(&NODE_DATA(control->nid)->vm_stat[NR_KERNEL_MISC_RECLAIMABLE]) *
	      SAC_FRAMES_PER_PAGE;
	if (current->reclaim_state && all > own)
		count = mul_u64_u64_div_u64(count, own, all);
	return 2 * (count + SAC_HUGE_FRAMES);
}

static unsigned long scan_frames(struct shrinker *shrinker, struct shrink_control *control)
{
	struct sac_node *node = node_of(shrinker, control);
	unsigned long freed = due(node) ? give_back(node, control->nr_to_scan) : 0;

	/* Or reclaim would think that it gets nowhere, and go on to kill. */
	sac_account_reclaimed(freed / SAC_FRAMES_PER_PAGE);
	return freed ?: SHRINK_STOP;
}

static bool cleaning(struct sac_node *node)
{
	u64 written = sac_stat_read(node->cache, node->partition.node, SAC_WRITEBACKS);
	struct sac_node_memory *memory = &node->memory;
	bool moving;

	if (!above_min(node) || !percpu_counter_sum_positive(&node->partition.nr_dirty))
		return false;
	spin_lock(&memory->lock);
	if (written != memory->written)
		memory->written_at = jiffies;
	memory->written = written;
	moving = jiffies - memory->written_at < WRITEBACK_TIMEOUT;
	spin_unlock(&memory->lock);
	return moving;
}

static bool of_use_to_current(int node)
{
#ifdef CONFIG_NUMA
	const struct mempolicy *policy = current->mempolicy;

	if (policy && policy->mode == MPOL_BIND && !node_isset(node, policy->nodes))
		return false;
#endif
	return node_isset(node, cpuset_current_mems_allowed);
}

/* The last resort, for page cache that cannot give way after all. Anything freed stops the kill. */
static int before_kill(struct notifier_block *block, unsigned long event, void *data)
{
	struct sac_cache *cache = container_of(block, struct sac_pressure, oom)->cache;
	unsigned long *freed = data;
	struct sac_node *node;

	sac_for_each_node(node, cache) {
		u64 lacking = sac_frames_lacking(node->partition.node);

		if (lacking && of_use_to_current(node->partition.node))
			*freed += give_back(node, max_t(u64, lacking, SAC_HUGE_FRAMES)) ?:
				  cleaning(node);
	}
	return NOTIFY_OK;
}

static unsigned long take_again(struct sac_node *node, gfp_t gfp, unsigned long count)
{
	unsigned long grown = sac_partition_regrow(&node->partition, gfp, count);

	if (grown) {
		changed(node);
		trace_sacache_regrow(node->cache->name, node->partition.node, grown, held(node));
	}
	return grown;
}

/* Each batch of misses is worth a huge page, so the frames are back well within one pass. */
static void regrow_work(struct work_struct *work)
{
	struct sac_node *node = container_of(work, struct sac_node, memory.regrow);
	struct sac_node_memory *memory = &node->memory;

	for (int demand = atomic_xchg(&memory->demand, 0); demand; demand--) {
		if (sac_regrow_paused(memory) || READ_ONCE(memory->before_sleep))
			return;
		if (sac_frames_spare(node->partition.node) < SAC_HUGE_FRAMES) {
			WRITE_ONCE(memory->paused, jiffies - SAC_REGROW_PAUSE + HZ);
			return;
		}
		if (!take_again(node, SAC_GFP_FREE, SAC_HUGE_FRAMES))
			return;
	}
}

/* What the node cannot spare now, misses bring back later. */
static void take_up_to(struct sac_node *node, unsigned long frames)
{
	while (held(node) < frames &&
	       sac_frames_available(node->partition.node) >= SAC_HUGE_FRAMES &&
	       take_again(node, SAC_GFP_NODE, min_t(u64, frames - held(node), SAC_HUGE_FRAMES)))
		;
}

void sac_memory_take_free(struct sac_cache *cache)
{
	struct sac_node *node;

	sac_for_each_node(node, cache)
		while (!READ_ONCE(node->memory.before_sleep) &&
		       held(node) < (u64)READ_ONCE(node->partition.nr_sets) * SAC_WAYS &&
		       sac_frames_spare(node->partition.node) >= SAC_HUGE_FRAMES &&
		       take_again(node, SAC_GFP_FREE, SAC_HUGE_FRAMES))
			;
}

void sac_memory_hibernate(struct sac_cache *cache)
{
	enum sac_policy_kind kind = READ_ONCE(cache->settings.policy);
	struct sac_node *node;

	sac_for_each_node(node, cache) {
		unsigned long freed;

		WRITE_ONCE(node->memory.before_sleep, held(node) + 1);
		freed = sac_partition_shrink_reserved(&node->partition, kind, ULONG_MAX) +
			sac_partition_shrink(&node->partition, kind, ULONG_MAX);
		changed(node);
		trace_sacache_reclaim(cache->name, node->partition.node, freed, held(node));
	}
}

void sac_memory_thaw(struct sac_cache *cache)
{
	struct sac_node *node;

	sac_for_each_node(node, cache) {
		if (node->memory.before_sleep)
			take_up_to(node, node->memory.before_sleep - 1);
		WRITE_ONCE(node->memory.before_sleep, 0);
	}
}

void sac_memory_apply(struct sac_cache *cache)
{
	u64 size = cache->settings.size, least = min(sac_min_size(&cache->settings), size);
	struct sac_node *node;

	sac_for_each_node(node, cache) {
		u64 frames =
			mul_u64_u64_div_u64((u64)node->partition.nr_sets * SAC_WAYS, least, size);

		WRITE_ONCE(node->memory.least, round_up(frames, SAC_FRAMES_PER_PAGE));
		take_up_to(node, node->memory.least);
		report(node);
	}
}

void sac_node_memory_init(struct sac_node *node)
{
	spin_lock_init(&node->memory.lock);
	INIT_WORK(&node->memory.regrow, regrow_work);
	node->memory.paused = jiffies - SAC_REGROW_PAUSE;
	node->memory.written = U64_MAX;
}

int sac_memory_start(struct sac_cache *cache)
{
	struct sac_pressure *pressure = kzalloc(sizeof(*pressure), GFP_KERNEL);
	int err;

	if (!pressure)
		return -ENOMEM;
	pressure->cache = cache;
	err = sac_shrinker_register(&pressure->shrinker, cache->name, count_frames, scan_frames,
				    SAC_HUGE_FRAMES);
	if (err) {
		kfree(pressure);
		return err;
	}
	pressure->oom.notifier_call = before_kill;
	register_oom_notifier(&pressure->oom);
	cache->pressure = pressure;
	return 0;
}

void sac_memory_stop(struct sac_cache *cache)
{
	struct sac_node *node;

	if (cache->pressure) {
		unregister_oom_notifier(&cache->pressure->oom);
		sac_shrinker_unregister(&cache->pressure->shrinker);
		kfree(cache->pressure);
	}
	sac_for_each_node(node, cache) {
		cancel_work_sync(&node->memory.regrow);
		node->memory.least = held(node);
		atomic_long_set(&node->partition.nr_reserved, 0);
		report(node);
	}
}
