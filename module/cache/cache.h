/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a cache is. module/control/ makes and changes one, and module/io/ serves it.
 *
 * Locks are taken in this order:
 *
 *   sac_disk.lock
 *     sac_cache.lock
 *       sac_cache.medium_lock
 *         sac_cache.rehash_lock
 *           sac_wb.lock
 *             sac_set.lock
 *               sac_set.lock of an alternate set, only ever with trylock
 *
 * The budget's lock (control/memory.h) comes after sac_cache.lock, and before the curve's lock and
 * sac_partition.frames_lock, which comes just before sac_set.lock.
 *
 * The other locks are leaves, but for sac_flusher.lock and sac_clusters.wait.lock, under which a
 * thread is woken. Busy frames act as locks too: a write takes its pages in ascending order, and
 * neither a read nor write-back waits for a page while it holds another that it has not sent.
 */
#ifndef SACACHE_CACHE_H
#define SACACHE_CACHE_H

#include <linux/blkdev.h>
#include <linux/percpu-refcount.h>

#include "../compat.h"
#include "../policy/readahead.h"
#include "../store/span.h"
#include "blocks.h"
#include "counters.h"
#include "memory_types.h"
#include "pool.h"
#include "route.h"
#include "settings.h"
#include "writeback_types.h"

#define SAC_PAGE_SECTORS_SHIFT	(SAC_PAGE_SHIFT - SECTOR_SHIFT)
#define SAC_REGIONS		65536U

/* One node's part of a cache, allocated on that node. */
struct sac_node {
	struct sac_events __percpu *events;
	struct sac_cache *cache;
	struct list_head link;
	s64 dirty_limit; /* pages; the lower of what the settings and the device's speed allow */
	struct sac_partition partition;
	u64 zeroed_at[SAC_NR_STATS];	/* what each counter read when it was last reset */
	struct sac_node_memory memory;
	struct sac_wb wb;
	struct sac_streams streams ____cacheline_aligned_in_smp;
};

/* What one CPU has learnt from its misses. It is used with preemption off. */
struct sac_cpu {
	struct sac_admit_state admit;
	u64 ahead_debt;
};

/* The ranges of the large discards in flight, whose pages must not be admitted. */
struct sac_range_fences {
	unsigned long fenced;	/* a bit for each range that is in force */
	unsigned long taken;
	wait_queue_head_t wait;	/* for a range to be free */
	struct {
		u64 first, end;
	} range[BITS_PER_LONG];
};

struct sac_cache {
	/* Read by every request, and written only to reconfigure */
	struct percpu_ref prefetches;	/* in flight, maybe after the bios that began them */
	struct block_device *lower;
	u64 diskseq;			/* of the medium that the cached pages belong to */
	sector_t start;			/* on the lower device */
	sector_t sectors;		/* what can be served now */
	struct sac_rings *rings;	/* NULL on a machine with one node */
	struct sac_node *only_node;	/* on a machine with one node */
	struct sac_node **node;		/* by node ID; NULL where there is no partition */
	struct sac_cpu __percpu *cpu;
	struct sac_sampler_cpu __percpu *sampler_cpu;
	struct sac_sampler *sampler;	/* curve.c's */
	struct sac_readahead *ahead_streams;
	enum sac_wb_state wb_state;
	bool loss_unreported;		/* dirty pages were dropped, so the next flush fails */
	bool account;			/* iostat is up to the cache, not its front */
	bool whole_runs;		/* one node owns all the pages of a run */
	u32 cutoff;			/* pages */
	u32 readahead;			/* pages */
	struct sac_blocks blocks;
	/* The regions of the device that ever had a page cached. A discard skips the others. */
	unsigned long *regions;
	unsigned int region_shift;
	struct sac_pool ios;
	struct sac_settings settings;
	struct sac_route route;

	/* Work on each queue waits only for the queues below it, so each has its own rescuer. */
	struct workqueue_struct *deferred_wq;
	struct workqueue_struct *discard_wq;
	struct workqueue_struct *resume_wq;	/* its work never sleeps */
	struct workqueue_struct *lower_wq;	/* submits for those who must not sleep */

	atomic_t nr_quiescing ____cacheline_aligned_in_smp;	/* sets with SAC_QUIESCING */
	struct sac_range_fences fences ____cacheline_aligned_in_smp;
	/* Held for a resize's rehash, and shared by visits that go through the sets in order */
	struct rw_semaphore rehash_lock;
	struct mutex medium_lock;	/* serialises changes of @diskseq */

	/* Bios that found no memory, or a new medium */
	spinlock_t deferred_lock ____cacheline_aligned_in_smp;	/* covers deferred */
	struct bio_list deferred;
	struct work_struct deferred_work;
	struct completion prefetches_done;

	struct sac_flusher flusher;
	struct sac_bandwidth bandwidth;
	struct sac_pressure *pressure;	/* control/shrinker.c's */
	struct sac_account *budget;	/* control/memory.h has it */
	struct bio_set writeback_bios;

	struct sac_drain drain;

	/* control/pm.c's, under its lock */
	struct list_head link;
	unsigned int pm_users;
	bool held_for_pm;

	struct mutex lock;		/* serialises reconfiguring, and covers the rest */
	struct sac_io *own_io;
	struct list_head nodes;
	bool suspended;
	sector_t reach;			/* no page past this is cached */
	char name[DISK_NAME_LEN];
	char label[sizeof("sacache: ") + DISK_NAME_LEN];	/* for the log */
};

#define sac_for_each_node(node, cache) list_for_each_entry(node, &(cache)->nodes, link)

static inline u64 sac_ram_bytes(void)
{
	return (u64)totalram_pages() << PAGE_SHIFT;
}

static inline int sac_no_memory(struct sac_error *error)
{
	strscpy(error->text, "out of memory: free some and try again", sizeof(error->text));
	return -ENOMEM;
}

/* Logs a line about @cache. The default disk's name is the module's, and is said once. */
#define sac_log(print, cache, format, ...) \
	print("%s: " format, (cache)->label, ##__VA_ARGS__)

sector_t sac_cache_shrunk(struct sac_cache *cache);

static inline sector_t sac_lower_sectors(const struct sac_cache *cache)
{
	return max(bdev_nr_sectors(cache->lower), cache->start) - cache->start;
}

/* How far both the cache and the lower device go. */
static inline sector_t sac_cache_sectors(struct sac_cache *cache)
{
	sector_t sectors = READ_ONCE(cache->sectors);

	if (unlikely(bdev_nr_sectors(cache->lower) < cache->start + sectors))
		return sac_cache_shrunk(cache);
	return sectors;
}

/* If so, nothing may be served or written back before sac_cache_follow_medium(). */
static inline bool sac_medium_changed(const struct sac_cache *cache)
{
	/* Pairs with sac_cache_follow_medium(). */
	return unlikely(smp_load_acquire(&cache->diskseq) != sac_diskseq(cache->lower));
}

static inline struct sac_node *sac_owner(const struct sac_cache *cache, u64 page)
{
	return cache->only_node ?: cache->node[sac_route_node(&cache->route, page)];
}

static inline void sac_count(struct sac_node *node, enum sac_stat event)
{
	this_cpu_inc(node->events->count[event]);
}

static inline struct sac_node *sac_span_node(const struct sac_span *span)
{
	return container_of(span->partition, struct sac_node, partition);
}

/*
 * The first span of @size bytes at @pos. This does not locate the span's set, since only the task
 * that serves a span should read its node's memory.
 */
static inline void sac_span_init(struct sac_span *span, const struct sac_cache *cache, u64 pos,
				 u64 size)
{
	unsigned int offset = pos % SAC_PAGE_SIZE;
	struct sac_node *node = cache->only_node;

	*span = (struct sac_span){
		.page	= pos >> SAC_PAGE_SHIFT,
		.offset	= offset,
		.len	= min_t(u64, size, SAC_PAGE_SIZE - offset),
	};
	if (!node) {
		span->node_id = sac_route_node(&cache->route, span->page);
		node = cache->node[span->node_id];
	}
	span->partition = &node->partition;
}

/* sac_span_locate(), for the first of the pages that sac_span_follow() is to go through. */
static inline void sac_span_locate_run(struct sac_span *span, const struct sac_cache *cache)
{
	sac_span_locate(span);
	if (unlikely(!cache->whole_runs))
		span->followers = 0;
}

static inline void sac_span_of_page(struct sac_span *span, const struct sac_cache *cache, u64 page)
{
	sac_span_init(span, cache, page << SAC_PAGE_SHIFT, SAC_PAGE_SIZE);
	sac_span_locate(span);
}

/* For a task's loop over runs, as one bio may cover gigabytes. @span is the last that it served. */
static inline void sac_span_yield(const struct sac_span *span)
{
	if (unlikely((span->page + 1) % SAC_EXTENT == 0))
		cond_resched();
}

int sac_span_lock_page(struct sac_span *span, const struct sac_cache *cache, u64 page,
		       unsigned long *flags, bool exclusive) __acquires(&span->set->lock);

#endif /* SACACHE_CACHE_H */
