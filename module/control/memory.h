/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Who gets memory. A frame belongs to whoever saves the most device reads with it.
 *
 *   shrinker.c	gives frames to programs at once, from any task that reclaims
 *   balance.c	moves frames among the caches, free memory and the page cache, by their worth
 *   worth.c	measures that worth
 *   budget.c	keeps each cache within min_size and size, and all of them within total_size
 *   fold.c	fits the number of sets to the frames, by a live resize
 *   memory.c	frees and allocates the frames
 *
 * Memory moves a way at a time, which needs no I/O. Only folding waits for the lower device, and
 * each cache has its own work item for that.
 *
 * A cache gains frames only under the budget's lock, or within a promise that was made under it.
 * That lock comes after sac_cache.lock. Its holder waits for no I/O, not even in reclaim.
 */
#ifndef SACACHE_MEMORY_H
#define SACACHE_MEMORY_H

#include "../cache/curve.h"
#include "../trace.h"
#include "control.h"

/* A cache's rates of reading, which fade over a few seconds. They are fixed-point, per second. */
struct sac_worth {
	unsigned long measured;			/* jiffies */
	struct sac_curve_totals totals;		/* as of then */
	u64 requests_seen;
	u64 requests, reads;			/* requests, and their pages */
	u64 buffered;				/* of those pages, the page cache's */
	u64 misses[SAC_CURVE_MAX_SIZES];	/* pages, at each of totals.size */
};

/* A cache's entry in the budget. The budget's lock covers it. */
struct sac_account {
	struct list_head link;
	struct sac_cache *cache;
	u64 size, min_size;	/* the settings, in bytes */
	u64 claim;		/* the explicit min_size that total_size must have room for */
	u64 guarantee;		/* min_size as it acts; also read without the lock */
	enum sac_move reason;	/* of the last move; the shrinker writes it without the lock */
	bool closing;		/* the cache is being destroyed, and takes no part */

	struct sac_worth worth;
	/* At its target: the pages a second for each GiB that growing saves, and shrinking costs */
	u64 gain, loss;

	struct delayed_work refit;
	bool refitting;
	bool small;		/* it has had too many sets since @small_since */
	unsigned long small_since, small_frames;
};

extern struct workqueue_struct *sac_memory_wq;
/* The nodes on which the kernel has called the shrinker since the last round of balancing */
extern nodemask_t sac_reclaimed_nodes;

/* memory.c. Amounts are in frames. */

static inline unsigned long sac_node_frames(const struct sac_node *node)
{
	return atomic_long_read(&node->partition.nr_frames);
}

static inline unsigned long sac_node_above_min(const struct sac_node *node)
{
	return max_t(long, sac_node_frames(node) - READ_ONCE(node->memory.least), 0);
}

/* What programs can have. No min_size protects the frames that a resize has reserved. */
static inline unsigned long sac_node_excess(const struct sac_node *node)
{
	return sac_node_above_min(node) + atomic_long_read(&node->partition.nr_reserved);
}

/* What the node holds, or will hold once the moves that were decided are complete. */
static inline unsigned long sac_node_target(const struct sac_node *node)
{
	return min(max(sac_node_frames(node), node->memory.promised), node->memory.ceiling);
}

static inline unsigned long sac_node_limit(const struct sac_node *node)
{
	return sac_node_share(node, node->cache->budget->size) * SAC_WAYS;
}

/* Keeps the node from growing for a while, since programs or the page cache need the memory. */
static inline void sac_node_pause(struct sac_node *node)
{
	WRITE_ONCE(node->memory.paused, jiffies);
	WRITE_ONCE(node->memory.pressed, jiffies);
}

static inline bool sac_node_pressed(const struct sac_node *node)
{
	return jiffies - READ_ONCE(node->memory.pressed) < SAC_REGROW_PAUSE;
}

unsigned long sac_node_give(struct sac_node *node, unsigned long count, enum sac_move reason);
unsigned long sac_node_take(struct sac_node *node, unsigned long count, gfp_t gfp,
			    enum sac_move reason);
void sac_node_moved(struct sac_node *node, long frames, enum sac_move reason);
void sac_node_report(struct sac_node *node);

/* worth.c */

/* What the page cache of one node does with its memory. */
struct sac_page_cache {
	unsigned long measured;		/* jiffies */
	unsigned long refaults;		/* the kernel's count as of then */
	unsigned long wanted;		/* the frames that it has lately missed in a second */
	u64 worth;			/* in the unit of sac_account.gain */
};

unsigned long sac_account_target(const struct sac_account *account);
void sac_worth_measure(struct sac_account *account);
void sac_worth_update(struct sac_account *account);
u64 sac_worth_in_requests(const struct sac_account *account, u64 pages);
u64 sac_worth_beside_page_cache(const struct sac_account *account, u64 pages);
u64 sac_worth_of_a_gib(const struct sac_account *account);
unsigned long sac_worth_misses(const struct sac_account *account);
void sac_page_cache_measure(struct sac_page_cache *page_cache, int node, bool short_of_memory);
void sac_page_cache_skip(struct sac_page_cache *page_cache, int node);

/* budget.c */

/* A folded cache leaves at least one way in this many without a frame. */
#define SAC_FOLDED_GAP 64

void sac_budget_lock(void);
bool sac_budget_trylock(void);
void sac_budget_unlock(void);

/* These need the lock. */
extern struct list_head sac_accounts;

#define sac_for_each_account(account) list_for_each_entry(account, &sac_accounts, link)

unsigned long sac_budget_slack(void);
unsigned long sac_budget_room(const struct sac_node *node);
unsigned long sac_budget_raise(struct sac_node *node, unsigned long count, gfp_t gfp,
			       enum sac_move reason);
unsigned long sac_budget_lower(struct sac_node *node, unsigned long count, enum sac_move reason);
unsigned long sac_budget_spare(const struct sac_node *node);
void sac_budget_enforce(void);
void sac_budget_close(struct sac_account *account);

/* Asks for a round of balancing within a second. Any context may call it. */
void sac_balance_wake(void);
int sac_budget_init(work_func_t balance);
void sac_budget_exit(void);

/* resize.c */

/* No node folds into fewer sets. */
#define SAC_MIN_FOLDED_SETS 32U

/* Moves to each node's next_sets, and returns whether that worked. It needs cache->lock. */
bool sac_cache_refit_sets(struct sac_cache *cache, enum sac_move reason);

/* fold.c */

void sac_refit_work(struct work_struct *work);
/* Under the budget's lock. Starts the work item if the cache needs more sets, or fewer. */
void sac_refit_consider(struct sac_account *account);

/* shrinker.c */

void sac_follow_work(struct work_struct *work);
int sac_shrinker_start(struct sac_cache *cache);
void sac_shrinker_stop(struct sac_cache *cache);

#endif /* SACACHE_MEMORY_H */
