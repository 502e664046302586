/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Logs: data that is written in sequence and never read. The adaptive policy favours written pages,
 * and counts rewrites as hits, so a log would take the frames that reads need.
 *
 * A page is "appended" from when a stream of writes brings it in until a read hits it. A set is
 * "curbed" once two things are known: writes have replaced appended pages there, and a CPU that
 * needs a frame there has long had hits on other pages alone. A curbed set evicts appended pages
 * first, so a log keeps one frame of it. A read of an appended page ends the curb, and so does the
 * log's end.
 *
 * No write is refused, so write-back absorbs as much as ever. The caller holds the set's lock.
 */
#ifndef SACACHE_APPEND_H
#define SACACHE_APPEND_H

#include "reuse.h"

/* Random writes that fall near each other make streams of fewer pages than this. */
#define SAC_APPEND_LENGTH	8
/* A large file may replace one of its own pages in a set, and still be read back. */
#define SAC_APPEND_WASTED	2
/* Reads get as long to show an interest as the reuse filter gives them. */
#define SAC_APPEND_HITS		SAC_REUSE_MAX_DEBT

/* Each CPU has its own, which starts zeroed. */
struct sac_appends {
	u32 other_hits;	/* read hits beside appended pages, since the last hit on one */
	u64 next;	/* the page after the last that was written */
};

/*
 * Does a write that misses at @page append? The stream detector gives it this @length, but hears
 * only of misses. So it loses a recycled log whose pages are mostly cached.
 */
static inline bool sac_append_continues(const struct sac_appends *appends, u64 page, u32 length)
{
	return length > SAC_APPEND_LENGTH || (page && page == appends->next);
}

static inline void sac_append_waste(struct sac_ways *ways)
{
	ways->wasted += ways->wasted < 2 * SAC_APPEND_WASTED;
}

/* A hit on @way of a set that holds appended pages. Returns whether the hit may raise a count. */
static inline bool sac_append_hit(struct sac_appends *appends, struct sac_ways *ways,
				  unsigned int way, bool write)
{
	if (!(ways->appended & 1U << way)) {
		appends->other_hits += !write && appends->other_hits < SAC_APPEND_HITS;
		return true;
	}
	if (write) {
		sac_append_waste(ways);
		return !ways->curbed;
	}
	ways->appended &= ~(1U << way);
	ways->wasted = 0;
	ways->curbed = false;
	appends->other_hits = 0;
	return true;
}

/* A read is about to evict a page from a set that has wasted appended pages. */
static inline void sac_append_review(const struct sac_appends *appends, struct sac_ways *ways)
{
	/* A log comes in bursts, so one pause does not end the curb. */
	if (!ways->appended)
		ways->wasted--;
	ways->curbed = ways->wasted >= SAC_APPEND_WASTED && appends->other_hits == SAC_APPEND_HITS;
}

#endif /* SACACHE_APPEND_H */
