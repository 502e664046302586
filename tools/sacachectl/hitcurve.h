/* SPDX-License-Identifier: GPL-2.0 */
/* The module's estimate of the hits that the present load would get at other sizes. */
#ifndef SACACHECTL_HITCURVE_H
#define SACACHECTL_HITCURVE_H

#include "cache.h"

#define MAX_POINTS	64
/* With fewer, the estimates are too rough to act on. */
#define ENOUGH_SAMPLES	1000

struct point {
	u64 size;	/* in bytes */
	u64 hits;
};

/* The counts are of pages, and fade over minutes. */
struct curve {
	u64 reads, samples;
	u64 buffered;		/* of the reads, those that came from the page cache */
	size_t count;		/* 0 if the module has no curve */
	struct point points[MAX_POINTS];	/* by rising size */
};

/* @counters are the cache's. It prints nothing. */
bool curve_read(struct curve *curve, const struct cache *cache, const struct counters *counters);
/* Between two points it interpolates. */
double curve_hits(const struct curve *curve, double size);

static inline double curve_percent(const struct curve *curve, double pages)
{
	return curve->reads ? 100 * pages / curve->reads : 0;
}

/* A cache that the reads could not have filled may do better yet. */
static inline bool curve_trusts(const struct curve *curve, u64 size)
{
	return curve->samples >= ENOUGH_SAMPLES && size / SAC_PAGE_SIZE <= curve->reads;
}

/* The end of the points that it trusts, which come first. */
const struct point *curve_reach(const struct curve *curve);

#endif /* SACACHECTL_HITCURVE_H */
