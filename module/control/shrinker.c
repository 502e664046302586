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
#include "../writeback/writeback.h"
#include "memory.h"

/* The OOM killer waits for write-back that has moved within this time. */
#define WRITEBACK_TIMEOUT (2 * HZ)
/* How often sac_follow_work() runs, and how long after it last had anything to free. */
#define FOLLOW_INTERVAL	(HZ / 100)
#define FOLLOW_TIME	(2 * HZ)

struct sac_pressure {
	struct sac_cache *cache;
	struct sac_shrinker shrinker;
	struct notifier_block oom;
};

/* Returns how many of @count frames it has freed. */
static unsigned long give_back(struct sac_node *node, unsigned long count, enum sac_move reason)
{
	unsigned long freed = sac_node_give(node, count, reason);

	sac_node_pause(node);
	if (sac_node_above_min(node))
		sac_wb_squeeze(node);
	/* The cache may have become small enough to fold. */
	sac_balance_wake();
	return freed;
}

/* The frames that programs have on @node, and all that they have ever had swapped out there. */
static u64 programs_size(int node)
{
	return sac_frames_stat(node, NR_ACTIVE_ANON) + sac_frames_stat(node, NR_INACTIVE_ANON) +
	       sac_frames_stat(node, NR_VMSCAN_WRITE);
}

/*
 * Reclaim swaps first and calls the shrinkers afterwards, and the multi-generation LRU swaps even
 * while there is page cache. So once it has swapped, this work frees frames ahead of the programs
 * for as long as they grow.
 */
void sac_follow_work(struct work_struct *work)
{
	struct sac_node *node = container_of(work, struct sac_node, memory.follow.work);
	struct sac_node_memory *memory = &node->memory;
	u64 now = programs_size(node->partition.node), count = 0;
	bool go_on;

	spin_lock(&memory->lock);
	if (now > memory->programs) {
		count = min(2 * (now - memory->programs), sac_frames_lacking(node->partition.node));
		memory->programs = now;
	}
	if (count)
		memory->follow_until = jiffies + FOLLOW_TIME;
	go_on = time_before(jiffies, memory->follow_until) && sac_node_excess(node);
	memory->following = go_on;
	spin_unlock(&memory->lock);
	if (count)
		give_back(node, count, SAC_MOVE_PROGRAMS);
	if (go_on)
		queue_delayed_work(sac_memory_wq, &memory->follow, FOLLOW_INTERVAL);
}

/* The kernel is reclaiming on @node, for the machine and not for a cgroup. */
static void note_reclaim(struct sac_node *node)
{
	struct sac_node_memory *memory = &node->memory;
	int id = node->partition.node;
	u64 swapped = sac_frames_stat(id, NR_VMSCAN_WRITE);

	if (!node_isset(id, sac_reclaimed_nodes))
		node_set(id, sac_reclaimed_nodes);
	if (!sac_node_excess(node))
		return;
	sac_balance_wake();
	if (swapped == READ_ONCE(memory->swapped))
		return;
	spin_lock(&memory->lock);
	if (!memory->following && swapped > memory->swapped) {
		memory->programs = programs_size(id) - (swapped - memory->swapped);
		memory->following = true;
		queue_delayed_work(sac_memory_wq, &memory->follow, 0);
	}
	WRITE_ONCE(memory->swapped, swapped);
	memory->follow_until = jiffies + FOLLOW_TIME;
	spin_unlock(&memory->lock);
}

static struct sac_node *node_of(struct shrinker *shrinker, struct shrink_control *control)
{
	struct sac_pressure *pressure =
		container_of(sac_shrinker_of(shrinker), struct sac_pressure, shrinker);

	return pressure->cache->node[control->nid];
}

/* The frames to free now. drop_caches, which has no reclaim state, gets all that can go. */
static unsigned long due(struct sac_node *node)
{
	if (!node || !sac_node_excess(node))
		return 0;
	if (!current->reclaim_state)
		return sac_node_excess(node);
	return min_t(u64, sac_node_excess(node), sac_frames_wanted(node->partition.node));
}

/* Reclaim scans half of this, in whole batches. The node's caches each give their share. */
static unsigned long count_frames(struct shrinker *shrinker, struct shrink_control *control)
{
	struct sac_node *node = node_of(shrinker, control);
	unsigned long count = due(node), own, all;

	if (node && current->reclaim_state)
		note_reclaim(node);
	if (!count)
		return 0;
	own = sac_node_excess(node);
	all = atomic_long_read(&NODE_DATA(control->nid)->vm_stat[NR_KERNEL_MISC_RECLAIMABLE]) *
	      SAC_FRAMES_PER_PAGE;
	if (current->reclaim_state && all > own)
		count = mul_u64_u64_div_u64(count, own, all);
	return 2 * (count + SAC_HUGE_FRAMES);
}

static unsigned long scan_frames(struct shrinker *shrinker, struct shrink_control *control)
{
	struct sac_node *node = node_of(shrinker, control);
	enum sac_move reason = current->reclaim_state ? SAC_MOVE_PROGRAMS : SAC_MOVE_DROP_CACHES;
	unsigned long freed = due(node) ? give_back(node, control->nr_to_scan, reason) : 0;

	/* Without this, reclaim would see no progress and go on to the OOM killer. */
	sac_account_reclaimed(freed / SAC_FRAMES_PER_PAGE);
	return freed ?: SHRINK_STOP;
}

/* Is write-back making frames clean that could then be freed? */
static bool cleaning(struct sac_node *node)
{
	u64 written = sac_stat_read(node->cache, node->partition.node, SAC_WRITEBACKS);
	struct sac_node_memory *memory = &node->memory;
	bool moving;

	if (!sac_node_above_min(node) || !percpu_counter_sum_positive(&node->partition.nr_dirty))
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
			*freed += give_back(node, max_t(u64, lacking, SAC_HUGE_FRAMES),
					    SAC_MOVE_PROGRAMS) ?: cleaning(node);
	}
	return NOTIFY_OK;
}

int sac_shrinker_start(struct sac_cache *cache)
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

void sac_shrinker_stop(struct sac_cache *cache)
{
	if (!cache->pressure)
		return;
	unregister_oom_notifier(&cache->pressure->oom);
	sac_shrinker_unregister(&cache->pressure->shrinker);
	kfree(cache->pressure);
}
