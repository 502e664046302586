/* SPDX-License-Identifier: GPL-2.0 */
/* Creating, changing and destroying a cache. All of it runs in tasks that may sleep. */
#ifndef SACACHE_CONTROL_H
#define SACACHE_CONTROL_H

#include "../cache/range.h"

int sac_caches_init(void);
void sac_caches_exit(void);
struct sac_cache *sac_cache_create(const char *name, struct block_device *lower, sector_t start,
				   sector_t limit, const struct sac_settings *settings,
				   struct sac_error *error);
u64 sac_cache_destroy(struct sac_cache *cache);

/* These need cache->lock. */
int sac_cache_configure(struct sac_cache *cache, const struct sac_settings *settings,
			struct sac_error *error);
void sac_cache_follow(struct sac_cache *cache, sector_t limit);

/*
 * Making a cache clean and keeping it so.
 *
 * A device may hold a write for ever, and its frame with it. So a work item does the flush, and
 * whoever gives up waiting for it leaves the cache whole, with the flush still under way.
 */

/* How long to wait for a device that completes nothing */
enum sac_drain_for {
	SAC_DRAIN_SLEEP,
	SAC_DRAIN_COMMAND,	/* this wait also ends when the task is killed */
	SAC_DRAIN_REBOOT,
	SAC_DRAIN_ENDLESS,
};

int sac_drains_init(void);
void sac_drains_exit(void);
void sac_drain_init(struct sac_cache *cache);
void sac_drain_exit(struct sac_cache *cache);

int sac_cache_hold_for(struct sac_cache *cache, enum sac_drain_for purpose,
		       struct sac_error *error);
void sac_cache_release(struct sac_cache *cache);
/* Starts write-back, if the mode asks for it and nothing holds the cache. */
void sac_cache_start_writeback(struct sac_cache *cache);

/* The rest need cache->lock. */
int sac_cache_hold(struct sac_cache *cache, struct sac_error *error);
void sac_cache_suspend(struct sac_cache *cache);
void sac_cache_resume(struct sac_cache *cache);
s64 sac_cache_try_drop_dirty(struct sac_cache *cache, struct sac_error *error);
u64 sac_cache_drop_dirty(struct sac_cache *cache);

/* This needs cache->lock too. */
int sac_cache_resize(struct sac_cache *cache, u64 size, struct sac_error *error);

/* Allocating for a size, while I/O runs. These need cache->lock. */

/* @node's sets in a cache of @size bytes. Their frames fill whole kernel pages. */
static inline u64 sac_node_share(const struct sac_node *node, u64 size)
{
	return sac_route_share(&node->cache->route, node->partition.node,
			       div_u64(size, SAC_SET_BYTES * SAC_FRAMES_PER_PAGE)) *
	       SAC_FRAMES_PER_PAGE;
}

/* The memory stays reserved, even after a failure, until a resize, a trim or reclaim takes it. */
int sac_cache_reserve(struct sac_cache *cache, u64 size, struct sac_error *error);
void sac_cache_trim(struct sac_cache *cache);

/* For sysfs, with no lock: the name, the bytes so far and the size of each cache that allocates. */
ssize_t sac_reservations_show(char *buf);

/* Sharing memory with programs, the page cache and other caches. memory.h has the design. */

int sac_balance_init(void);
void sac_balance_exit(void);

/* A cache goes through these in order. It needs the last three even if its creation failed. */
void sac_node_memory_init(struct sac_node *node);
/* Before the cache allocates its frames, so that reclaim can reach the first of them. */
int sac_memory_start(struct sac_cache *cache);
/* Ends all moves but those to programs. The caller does not hold cache->lock. */
void sac_memory_close(struct sac_cache *cache);
/* With no request inside. */
void sac_memory_stop(struct sac_cache *cache);
/* Once the frames have been freed. */
void sac_memory_exit(struct sac_cache *cache);

/* Takes back at once all the frames that free memory allows. It may wait for the lower device. */
void sac_memory_take_free(struct sac_cache *cache);

/* total_size in bytes, or 0 for none. */
u64 sac_budget_total(void);
int sac_budget_set_total(u64 total, struct sac_error *error);
/* The cache's min_size as it acts, in bytes. */
u64 sac_budget_guarantee(const struct sac_cache *cache);
/* Returns the text of the sysfs file, for kvfree(), or NULL if there is no memory. */
char *sac_budget_text(void);
/* Frees every clean frame of every cache, whatever its min_size, and takes them again. */
void sac_budget_hibernate(void);
void sac_budget_thaw(void);

/* These need cache->lock. */

/* Keeps room in total_size for the min_size of @settings, until sac_budget_apply(). */
int sac_budget_claim(struct sac_cache *cache, const struct sac_settings *settings,
		     struct sac_error *error);
/* Follows the cache's size and min_size. */
void sac_budget_apply(struct sac_cache *cache);
/* Allocates now the sets and frames that the budget has promised. */
void sac_cache_unfold(struct sac_cache *cache);

int sac_pm_init(void);
void sac_pm_exit(void);
void sac_pm_add(struct sac_cache *cache);
void sac_pm_remove(struct sac_cache *cache);
/* Drains the caches on @lower, which still works. */
void sac_pm_before_deletion(struct block_device *lower);

#endif /* SACACHE_CONTROL_H */
