/* SPDX-License-Identifier: GPL-2.0 */
/* The counters that a cache shows. Reading or resetting them takes no lock. */
#ifndef SACACHE_COUNTERS_H
#define SACACHE_COUNTERS_H

#include <linux/types.h>

/* In the order of the dm status, which programs rely on. A new counter goes at the end. */
enum sac_stat {
	SAC_READ_HITS,
	SAC_READ_MISSES,
	SAC_WRITE_HITS,
	SAC_WRITE_MISSES,
	SAC_BYPASSED,
	SAC_EVICTIONS,
	SAC_WRITEBACKS,
	SAC_IO_ERRORS,
	SAC_LOST_PAGES,
	SAC_CACHED_PAGES,
	SAC_DIRTY_PAGES,
	SAC_REMOTE_REQUESTS,
	SAC_REMOTE_MESSAGES,
	SAC_ALLOCATED_PAGES,
	SAC_RECLAIMED_PAGES,
	SAC_READAHEAD_PAGES,
	SAC_READAHEAD_HITS,
	SAC_READ_BYPASSED,
	SAC_WRITE_BYPASSED,
	SAC_READ_REQUESTS,
	SAC_READ_REQUEST_HITS,
	SAC_DEVICE_READS,
	SAC_DEVICE_WRITES,
	SAC_NR_STATS,
	/* It is not shown. With SAC_READ_REQUEST_HITS it adds up to SAC_READ_REQUESTS. */
	SAC_READ_REQUEST_MISSES = SAC_NR_STATS,
	SAC_NR_EVENTS,
};

/* One CPU's counts for one node. stats.c works some counters out, and their entries stay 0. */
struct sac_events {
	u64 count[SAC_NR_EVENTS];
	unsigned int short_misses;	/* in sets that lack frames */
};

struct sac_cache;

const char *sac_stat_name(enum sac_stat stat);
/* For one node, or for all with NUMA_NO_NODE. */
u64 sac_stat_read(struct sac_cache *cache, int node, enum sac_stat stat);
/* Zeroes the counts of events, and not those of what the cache holds now. */
void sac_stats_reset(struct sac_cache *cache);

#endif /* SACACHE_COUNTERS_H */
