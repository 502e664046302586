/* SPDX-License-Identifier: GPL-2.0 */
/* Write-back: the thread of each node, its clusters, flush generations and the dirty limit. */
#ifndef SACACHE_WRITEBACK_H
#define SACACHE_WRITEBACK_H

#include "../cache/cache.h"

static inline void sac_wb_wake(struct sac_node *node)
{
	if (!test_and_set_bit(SAC_WB_WOKEN, &node->wb.flags))
		wake_up_process(node->wb.task);
	sac_watchdog_start(&node->wb.watchdog);
}

/* Each node has a kthread that writes its dirty pages. */
int sac_wb_start(struct sac_node *node);
void sac_wb_stop(struct sac_node *node);
void sac_wb_notify(struct sac_node *node);
/* Has the thread write all that is dirty, so that frames can be given back. It does not wait. */
void sac_wb_squeeze(struct sac_node *node);

/* A flush waits for a generation, in which every node writes what was dirty when that began. */
struct sac_flush_waiter {
	struct list_head link;
	void (*done)(struct sac_flush_waiter *waiter, bool ok);	/* must not sleep */
};

void sac_flusher_init(struct sac_flusher *flusher);
/* Task context. The generation that @waiter gets begins after this call. */
void sac_flush_join(struct sac_cache *cache, struct sac_flush_waiter *waiter);

/*
 * The clusters that one task has under way. A cluster is adjacent dirty pages that are written
 * together. It never ends inside a physical block next to a page that is dirty or being written to,
 * so a write that was absorbed reaches the device whole.
 */
struct sac_clusters {
	struct sac_cache *cache;
	struct sac_node *node;	/* if the task is that node's write-back thread */
	bool awaited;		/* the task waits for busy pages, and does not skip them */
	bool drop;		/* pages leave the cache once they are written */
	u64 first, last;	/* pages outside these are taken only to complete a block */
	u64 written;		/* pages */

	wait_queue_head_t wait;	/* its lock covers the two counts */
	unsigned int in_flight;
	unsigned int failures;
};

int sac_cluster_bios_init(struct bio_set *bios);

/* For the whole cache, in the background. The caller may then change the fields. */
void sac_clusters_init(struct sac_clusters *clusters, struct sac_cache *cache);
/*
 * For whoever wants the pages from @first to @last out of the cache. A page that stayed once it
 * was written could be dirty again before the next look.
 */
void sac_clusters_init_evicting(struct sac_clusters *clusters, struct sac_cache *cache,
				u64 first, u64 last);
/* Starts to write @page, if it is dirty, with its dirty neighbours. It sleeps. */
void sac_cluster_write(struct sac_clusters *clusters, u64 page);
/* Returns whether all have been written. */
bool sac_clusters_wait(struct sac_clusters *clusters);

enum sac_pass {
	SAC_PASS_AGED,
	SAC_PASS_PRESSURE,
	SAC_PASS_SQUEEZE,	/* everything, but in the background */
	SAC_PASS_ALL,
};

bool sac_wb_pass(struct sac_node *node, enum sac_pass kind);

/*
 * The dirty limit. No more is dirty than the device has been seen to write in half of dirty_age_ms,
 * because a flush may wait for the generation before its own. While flushes keep coming, far less
 * is dirty, so that each is short.
 */
void sac_bandwidth_init(struct sac_bandwidth *bandwidth);
/* After a change of the settings, or of the frames that the cache holds. */
void sac_bandwidth_apply(struct sac_cache *cache);
/* A flush from above waits for write-back. Task context. */
void sac_bandwidth_note_flush(struct sac_cache *cache);
/* The write-back threads call this whenever they wake, to notice that flushes have stopped. */
void sac_bandwidth_relax(struct sac_cache *cache);
/* Around each write-back bio, in any context. One that failed has written 0 @bytes. */
void sac_bandwidth_begin(struct sac_cache *cache);
void sac_bandwidth_end(struct sac_cache *cache, u32 bytes);

#endif /* SACACHE_WRITEBACK_H */
