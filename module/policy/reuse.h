/* SPDX-License-Identifier: GPL-2.0 */
/*
 * No reuse, no filling. Each CPU has its own struct sac_reuse, which starts zeroed, and calls under
 * the set's lock.
 *
 * Every miss in a full set runs up a debt, and hits pay it off. A hit on its set's most recent page
 * pays most: any locality favours that page, and uniform reads give it only its fair share. With
 * too much debt the CPU stops filling. The pages that it turns away go into their sets' histories,
 * where the last eight stand in for what filling would have cached. Would-be hits on those pay the
 * debt off again, so no set is kept filling as a sample, and the cache's size does not matter.
 *
 * A stop that ends was a mistake: the reuse came later than the CPU would wait. So each one doubles
 * its patience, and a stop that lasts takes that back.
 */
#ifndef SACACHE_REUSE_H
#define SACACHE_REUSE_H

#include "ways.h"

/* While it fills, a miss adds 1 to the debt, and a hit takes 1 or SAC_REUSE_RECENT_HIT off. */
#define SAC_REUSE_MAX_DEBT	4096
#define SAC_REUSE_RECENT_HIT	(SAC_WAYS * 3 / 2)
/* Deep into a run of nearby pages a miss adds more, so that a scan stops before it does harm. */
#define SAC_REUSE_LONG_SCAN	192
#define SAC_REUSE_SCAN_GAP	8
#define SAC_REUSE_SCAN_MISS	32
/* The most times that the patience and the length of a long run double. */
#define SAC_REUSE_MAX_TRUST	3
/* While it is stopped, a would-be hit takes 1 or SAC_REUSE_RECENT_SEEN off. */
#define SAC_REUSE_DOUBT		128
#define SAC_REUSE_UNSEEN	2
#define SAC_REUSE_RECENT_SEEN	14
/* One would-be hit in this many fills anyway, which lets in a few hot pages among many cold. */
#define SAC_REUSE_TRICKLE	4

struct sac_reuse {
	int debt;
	bool stopped;
	u8 trust;
	u32 refused;	/* since it stopped, or since the trust last fell */
	u32 random;
	u32 scan;	/* misses in a row at nearby pages */
	u64 last;	/* the page that missed last */
};

/* A read hit @way. Call this before sac_policy_hit(), which makes it the most recent. */
static inline void sac_reuse_hit(struct sac_reuse *reuse, const struct sac_ways *ways,
				 unsigned int way)
{
	bool recent = !ways->policy.rank.way[way];

	if (reuse->debt <= 0)
		return;
	if (!reuse->stopped)
		reuse->debt -= recent ? SAC_REUSE_RECENT_HIT : 1;
	else if (recent)	/* Uniform hits cancel out. */
		reuse->debt -= SAC_WAYS - 1;
	else
		reuse->debt += reuse->debt < SAC_REUSE_DOUBT;
}

/*
 * A page has become a guest, so the cache still has room. A page that is evicted meanwhile may find
 * some too when it returns, and that is how the last of what fits gets in.
 */
static inline void sac_reuse_room(struct sac_reuse *reuse)
{
	if (reuse->debt > 0 && !reuse->stopped)
		reuse->debt -= SAC_REUSE_RECENT_HIT;
}

static inline void sac_reuse_charge(struct sac_reuse *reuse, struct sac_ghosts *ghosts, u64 page)
{
	reuse->scan = page - reuse->last <= SAC_REUSE_SCAN_GAP ? reuse->scan + 1 : 0;
	reuse->last = page;
	/* A second pass is no scan. */
	if (reuse->scan >= SAC_REUSE_LONG_SCAN && sac_ghost_latest(ghosts, page))
		reuse->scan = SAC_REUSE_LONG_SCAN - SAC_REUSE_SCAN_GAP;
	reuse->debt += reuse->scan >> reuse->trust < SAC_REUSE_LONG_SCAN ? 1 : SAC_REUSE_SCAN_MISS;
	if (reuse->debt >= SAC_REUSE_MAX_DEBT << reuse->trust) {
		reuse->debt = SAC_REUSE_DOUBT;
		reuse->refused = 0;
		reuse->stopped = true;
	}
}

/* Not a counter, which a loop could stay in step with. */
static inline bool sac_reuse_trickle(struct sac_reuse *reuse)
{
	reuse->random = reuse->random * 1664525 + 1013904223;
	return reuse->random <= ~0U / SAC_REUSE_TRICKLE;
}

/* A read of @page missed in a full set. Is it worth an eviction? */
static inline bool sac_reuse_admit(struct sac_reuse *reuse, struct sac_ways *ways, u64 page)
{
	struct sac_ghosts *ghosts = &ways->ghosts;
	u64 seen;

	if (!reuse->stopped) {
		sac_reuse_charge(reuse, ghosts, page);
		return true;
	}
	seen = sac_ghost_latest(ghosts, page);
	if (seen)
		reuse->debt -= (u8)seen ? SAC_REUSE_RECENT_SEEN : 1;
	else if (reuse->debt < SAC_REUSE_DOUBT)
		reuse->debt += SAC_REUSE_UNSEEN;
	if (reuse->debt <= 0) {
		/* With little debt, so that the pages have time to be hit. */
		reuse->debt = SAC_REUSE_MAX_DEBT / 4;
		reuse->stopped = false;
		reuse->trust += reuse->trust < SAC_REUSE_MAX_TRUST;
		return true;
	}
	if (reuse->trust && ++reuse->refused >> reuse->trust >= SAC_REUSE_MAX_DEBT) {
		reuse->trust--;
		reuse->refused = 0;
	}
	if (seen && sac_reuse_trickle(reuse))
		return true;
	sac_ghost_add(ghosts, page, 0);
	return false;
}

#endif /* SACACHE_REUSE_H */
