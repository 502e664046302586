/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which pages a set holds, and which of them goes next. The caller serialises calls on one set. The
 * simulator compiles this too, so it knows neither frames nor locks.
 */
#ifndef SACACHE_WAYS_H
#define SACACHE_WAYS_H

#include <linux/bitops.h>
#include <linux/lockdep.h>
#include <linux/types.h>

#include "evict.h"

#define SAC_NO_PAGE	(~0ULL)

/* States a rule that a kernel with lockdep checks. On other kernels it costs nothing. */
#ifdef CONFIG_LOCKDEP
#define sac_assert(condition)	WARN_ON_ONCE(!(condition))
#else
#define sac_assert(condition)	((void)sizeof(condition))
#endif

struct sac_ways {
	struct sac_ghosts ghosts;	/* no hit touches these */
	u64 page[SAC_WAYS];	/* SAC_NO_PAGE in a free way */
	sac_mask_t used;
	sac_mask_t frameless;	/* their frames have been given back */
	sac_mask_t overflow;	/* this set is the alternate set of their pages */
	sac_mask_t ahead;	/* read ahead, and not asked for yet */
	sac_mask_t appended;	/* a stream of writes brought the page in, and no read has hit it */
	u8 wasted;		/* appended pages that writes have replaced lately */
	bool curbed;		/* appended pages go first; see append.h */
	u8 ghost_shift;		/* see sac_ways_ghost_key() */
	struct sac_policy policy;
#ifdef CONFIG_LOCKDEP
	struct lockdep_map *lock;	/* that covers the ways, or NULL */
#endif
};

static inline void sac_ways_assert_held(const struct sac_ways *ways)
{
#ifdef CONFIG_LOCKDEP
	sac_assert(!debug_locks || !ways->lock || lock_is_held(ways->lock));
#endif
}

static inline void sac_ways_init(struct sac_ways *ways)
{
	*ways = (struct sac_ways){};
	for (unsigned int way = 0; way < SAC_WAYS; way++)
		ways->page[way] = SAC_NO_PAGE;
	sac_policy_init(&ways->policy);
}

/* Returns the way that holds @page, or -1. */
static inline int sac_ways_find(const struct sac_ways *ways, u64 page)
{
#pragma GCC unroll 8
	for (int way = 0; way < SAC_WAYS; way++)
		if (ways->page[way] == page)
			return way;
	return -1;
}

/* The same, for a caller that does not hold the lock. */
static inline int sac_ways_peek(const struct sac_ways *ways, u64 page)
{
#pragma GCC unroll 8
	for (int way = 0; way < SAC_WAYS; way++)
		if (READ_ONCE(ways->page[way]) == page)
			return way;
	return -1;
}

static inline void sac_ways_set_page(struct sac_ways *ways, unsigned int way, u64 page)
{
	sac_ways_assert_held(ways);
	WRITE_ONCE(ways->page[way], page);
}

static inline u32 sac_ways_free(const struct sac_ways *ways)
{
	return (ways->used | ways->frameless) ^ SAC_ALL_WAYS;
}

static inline unsigned int sac_ways_frames(const struct sac_ways *ways)
{
	return SAC_WAYS - hweight32(ways->frameless);
}

static inline bool sac_ways_full(const struct sac_ways *ways)
{
	return !sac_ways_free(ways);
}

/*
 * What the ghost entries know @page by. That is the number of its run, so that all sets of a block
 * remember and forget the block together. Only in a cache of fewer sets than a run has pages do
 * those pages share a set, and there the key is the page's own number.
 */
static inline u64 sac_ways_ghost_key(const struct sac_ways *ways, u64 page)
{
	return page >> ways->ghost_shift;
}

/* Returns a free way, or else a victim's that is not in @keep, or -1. */
static inline int sac_ways_choose(const struct sac_ways *ways, enum sac_policy_kind kind, u32 keep)
{
	if (!sac_ways_full(ways))
		return __ffs(sac_ways_free(ways));
	if (!(ways->used & ~keep))
		return -1;
	if (unlikely(ways->curbed) && ways->appended & ~keep && kind == SAC_POLICY_ADAPTIVE)
		return sac_policy_victim(&ways->policy, SAC_POLICY_LRU, ways->appended & ~keep);
	return sac_policy_victim(&ways->policy, kind, ways->used & ~keep);
}

static inline void sac_ways_fit(struct sac_ways *ways)
{
	if (unlikely(ways->policy.frameless != ways->frameless))
		sac_policy_fit(&ways->policy, ways->frameless);
}

/* @page takes a free way. */
static inline void sac_ways_fill(struct sac_ways *ways, enum sac_policy_kind kind,
				 unsigned int way, u64 page, unsigned int hints)
{
	sac_ways_fit(ways);
	sac_ways_set_page(ways, way, page);
	ways->used |= 1U << way;
	if (hints & SAC_HINT_APPEND)
		ways->appended |= 1U << way;
	if (unlikely(hints & SAC_HINT_IDLE))
		sac_policy_enter_idle(&ways->policy, way);
	else if (likely(!ways->ghosts.latest))
		sac_policy_enter(&ways->policy, kind, way, hints);
	else
		sac_policy_admit(&ways->policy, &ways->ghosts, kind, way,
				 sac_ways_ghost_key(ways, page), false, 0, hints);
}

/* @page takes a victim's way. */
static inline void sac_ways_evict(struct sac_ways *ways, enum sac_policy_kind kind,
				  unsigned int way, u64 page, unsigned int hints)
{
	u64 key = sac_ways_ghost_key(ways, page), old = sac_ways_ghost_key(ways, ways->page[way]);
	/* A log's ghost entries would crowd out those of the reads. */
	bool forget = unlikely(ways->curbed) && ways->appended & 1U << way;

	sac_ways_fit(ways);
	sac_ways_set_page(ways, way, page);
	if (unlikely(ways->overflow | ways->ahead | ways->appended)) {
		ways->appended &= ~(1U << way);
		ways->overflow &= ~(1U << way);
		ways->ahead &= ~(1U << way);
	}
	if (hints & SAC_HINT_APPEND)
		ways->appended |= 1U << way;
	if (likely(kind == SAC_POLICY_ADAPTIVE && !forget))
		sac_policy_evict(&ways->policy, &ways->ghosts, way, key, old, hints);
	else
		sac_policy_admit(&ways->policy, &ways->ghosts, kind, way, key,
				 kind != SAC_POLICY_ADAPTIVE, old, hints);
}

/* @page takes a free way of this set, which is its alternate set. Returns that way. */
static inline unsigned int sac_ways_overflow(struct sac_ways *ways, u64 page, unsigned int hints)
{
	unsigned int way = __ffs(sac_ways_free(ways));

	sac_ways_fill(ways, SAC_POLICY_ADAPTIVE, way, page, hints);
	ways->overflow |= 1U << way;
	return way;
}

static inline void sac_ways_remove(struct sac_ways *ways, unsigned int way)
{
	sac_ways_set_page(ways, way, SAC_NO_PAGE);
	ways->used &= ~(1U << way);
	ways->appended &= ~(1U << way);
	ways->overflow &= ~(1U << way);
	ways->ahead &= ~(1U << way);
}

/* Moves a page to a free way. It must not be in @overflow or @ahead. The caller moves its bytes. */
static inline void sac_ways_move(struct sac_ways *ways, unsigned int to, unsigned int from)
{
	sac_ways_set_page(ways, to, ways->page[from]);
	ways->used |= 1U << to;
	ways->appended |= (ways->appended >> from & 1U) << to;
	sac_policy_swap(&ways->policy, to, from);
	sac_ways_remove(ways, from);
}

#endif /* SACACHE_WAYS_H */
