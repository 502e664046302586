/* SPDX-License-Identifier: GPL-2.0 */
/*
 * No reuse, no filling. Each CPU has its own struct sac_reuse, which starts zeroed, and calls with
 * preemption off. @set is the index of the page's set.
 */
#ifndef SACACHE_REUSE_H
#define SACACHE_REUSE_H

#include "ways.h"

#define SAC_REUSE_SAMPLE	32
#define SAC_REUSE_PATIENCE	128

struct sac_reuse {
	u32 misses;
};

/* A read hit @way. */
static inline void sac_reuse_hit(struct sac_reuse *reuse, u32 set, const struct sac_ways *ways,
				 unsigned int way)
{
	reuse->misses = 0;
}

/* A read of @page missed in a full set. Is it worth an eviction? */
static inline bool sac_reuse_admit(struct sac_reuse *reuse, u32 set, struct sac_ways *ways,
				   u64 page)
{
	if (set % SAC_REUSE_SAMPLE)
		return reuse->misses < SAC_REUSE_PATIENCE;
	reuse->misses += reuse->misses < SAC_REUSE_PATIENCE;
	return true;
}

#endif /* SACACHE_REUSE_H */
