// SPDX-License-Identifier: GPL-2.0
#include "../numa/ring.h"
#include "cache.h"
#include "curve.h"

const char *sac_stat_name(enum sac_stat stat)
{
	static const char *const names[SAC_NR_STATS] = {
		[SAC_READ_HITS]		= "read_hits",
		[SAC_READ_MISSES]	= "read_misses",
		[SAC_WRITE_HITS]	= "write_hits",
		[SAC_WRITE_MISSES]	= "write_misses",
		[SAC_BYPASSED]		= "bypassed",
		[SAC_EVICTIONS]		= "evictions",
		[SAC_WRITEBACKS]	= "writebacks",
		[SAC_IO_ERRORS]		= "io_errors",
		[SAC_LOST_PAGES]	= "lost_pages",
		[SAC_READAHEAD_PAGES]	= "readahead_pages",
		[SAC_READAHEAD_HITS]	= "readahead_hits",
		[SAC_CACHED_PAGES]	= "cached_pages",
		[SAC_DIRTY_PAGES]	= "dirty_pages",
		[SAC_REMOTE_REQUESTS]	= "remote_requests",
		[SAC_REMOTE_MESSAGES]	= "remote_messages",
		[SAC_ALLOCATED_PAGES]	= "allocated_pages",
		[SAC_RECLAIMED_PAGES]	= "reclaimed_pages",
		[SAC_READ_BYPASSED]	= "read_bypassed",
		[SAC_WRITE_BYPASSED]	= "write_bypassed",
		[SAC_READ_REQUESTS]	= "read_requests",
		[SAC_READ_REQUEST_HITS]	= "read_request_hits",
		[SAC_DEVICE_READS]	= "device_reads",
		[SAC_DEVICE_WRITES]	= "device_writes",
	};

	return names[stat];
}
EXPORT_SYMBOL_GPL(sac_stat_name);

static u64 sum_events(struct sac_node *node, enum sac_stat event)
{
	u64 sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu_ptr(node->events, cpu)->count[event]);
	return sum;
}

static u64 read_node(struct sac_node *node, enum sac_stat stat)
{
	struct sac_rings *rings = node->cache->rings;

	switch (stat) {
	case SAC_BYPASSED:
		return sum_events(node, SAC_READ_BYPASSED) + sum_events(node, SAC_WRITE_BYPASSED);
	case SAC_READ_REQUESTS:
		return sum_events(node, SAC_READ_REQUEST_HITS) +
		       sum_events(node, SAC_READ_REQUEST_MISSES);
	case SAC_CACHED_PAGES:
		return sac_partition_cached(&node->partition);
	case SAC_DIRTY_PAGES:
		return percpu_counter_sum_positive(&node->partition.nr_dirty);
	case SAC_REMOTE_REQUESTS:
		return rings ? sac_rings_traffic(rings, node->partition.node).messages : 0;
	case SAC_REMOTE_MESSAGES:
		return rings ? sac_rings_traffic(rings, node->partition.node).bundles : 0;
	case SAC_ALLOCATED_PAGES:
		return atomic_long_read(&node->partition.nr_frames);
	case SAC_RECLAIMED_PAGES:
		return atomic_long_read(&node->memory.reclaimed);
	default:
		return sum_events(node, stat);
	}
}

static u64 read_since_reset(struct sac_node *node, enum sac_stat stat)
{
	/*
	 * The count is read second, so that it cannot be the older.
	 * Pairs with sac_stats_reset().
	 */
	u64 zero = smp_load_acquire(&node->zeroed_at[stat]);

	return read_node(node, stat) - zero;
}

u64 sac_stat_read(struct sac_cache *cache, int id, enum sac_stat stat)
{
	struct sac_node *node;
	u64 sum = 0;

	sac_for_each_node(node, cache)
		if (id == NUMA_NO_NODE || id == node->partition.node)
			sum += read_since_reset(node, stat);
	return sum;
}
EXPORT_SYMBOL_GPL(sac_stat_read);

/* The counts are other CPUs' to write, so they run on, and readers subtract. */
void sac_stats_reset(struct sac_cache *cache)
{
	struct sac_node *node;

	sac_for_each_node(node, cache) {
		for (int stat = 0; stat < SAC_NR_STATS; stat++) {
			if (stat == SAC_CACHED_PAGES || stat == SAC_DIRTY_PAGES ||
			    stat == SAC_ALLOCATED_PAGES)
				continue;
			/* Pairs with read_since_reset(). */
			smp_store_release(&node->zeroed_at[stat], read_node(node, stat));
		}
	}
	sac_curve_reset(cache);
}
EXPORT_SYMBOL_GPL(sac_stats_reset);
