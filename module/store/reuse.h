/* SPDX-License-Identifier: GPL-2.0 */
/*
 * No reuse, no filling. Each CPU has its own struct sac_reuse, which starts zeroed, and calls with
 * preemption off. @set is the index of the page's set.
 *
 * Every miss in a full set runs up a debt, and hits pay it off. A hit on the page that its set
 * admitted last pays most, since that is the hit which filling buys; uniform reads give that page
 * only its fair share. With too much debt the CPU stops filling, but for sample sets, which go on
 * to show what filling would bring, and a trickle of misses everywhere, which catches a hot set
 * too small to reach a sample.
 */
#ifndef SACACHE_REUSE_H
#define SACACHE_REUSE_H

#include "ways.h"

#define SAC_REUSE_SAMPLE	32	/* one set in this many is a sample */
#define SAC_REUSE_TRICKLE	64	/* one miss in this many fills anyway */
#define SAC_REUSE_PATIENCE	4096	/* the debt that stops filling */
#define SAC_REUSE_DOUBT		32	/* the debt that the samples must pay off to resume it */
#define SAC_REUSE_NEWEST_HIT	(SAC_WAYS * 3 / 2)
#define SAC_REUSE_TRIAL		512

struct sac_reuse {
	int debt;
	bool stopped;
	u32 random;
};

static inline bool sac_reuse_watches(const struct sac_reuse *reuse, u32 set)
{
	return likely(!reuse->stopped) || !(set % SAC_REUSE_SAMPLE);
}

/* A read hit @way. */
static inline void sac_reuse_hit(struct sac_reuse *reuse, u32 set, const struct sac_ways *ways,
				 unsigned int way)
{
	if (!reuse->debt || !sac_reuse_watches(reuse, set))
		return;
	reuse->debt -= way == ways->policy.newest ? SAC_REUSE_NEWEST_HIT : 1;
	if (reuse->debt > 0)
		return;
	/* It resumes on trial, so that a chance run of hits is soon undone. */
	reuse->debt = reuse->stopped ? SAC_REUSE_PATIENCE - SAC_REUSE_TRIAL : 0;
	reuse->stopped = false;
}

/* A read of @page missed in a full set. Is it worth an eviction? */
static inline bool sac_reuse_admit(struct sac_reuse *reuse, u32 set, struct sac_ways *ways,
				   u64 page)
{
	if (!sac_reuse_watches(reuse, set)) {
		/* Not a counter, which a loop could stay in step with. */
		reuse->random = reuse->random * 1664525 + 1013904223;
		return reuse->random <= ~0U / SAC_REUSE_TRICKLE;
	}
	if (reuse->stopped) {
		reuse->debt += reuse->debt < SAC_REUSE_DOUBT;
	} else if (++reuse->debt == SAC_REUSE_PATIENCE) {
		reuse->stopped = true;
		reuse->debt = SAC_REUSE_DOUBT;
	}
	return true;
}

#endif /* SACACHE_REUSE_H */
