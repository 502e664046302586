/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The reuse filter: reads stop evicting pages while nothing is read twice. Each CPU has its own
 * struct sac_reuse, which starts zeroed. The caller holds the set's lock.
 *
 * Every page that misses in a full set adds to a debt, and hits pay the debt off. A hit on a set's
 * most recent page pays most, since any locality favours that page and uniform reads do not. With
 * too much debt the CPU stops filling. The pages that it bypasses become ghost entries, of which a
 * set's last eight stand for what filling would have cached. Reads of those pages pay the debt off
 * again, so no set has to keep filling as a sample, and the cache's size does not matter.
 *
 * The filter gives one verdict for each request. The debt counts pages, as the cost of filling
 * does. But the pages of a request return together, even by chance, so the debt of a stopped CPU
 * grows with the size of its requests, and it takes several of them to end the stop.
 *
 * A stop that ends was a mistake: the reuse came later than the CPU would wait. So each such stop
 * doubles the limit of the debt, and a stop that lasts halves the limit again.
 */
#ifndef SACACHE_REUSE_H
#define SACACHE_REUSE_H

#include "map.h"
#include "ways.h"

/* While the CPU fills, a miss adds 1 to the debt, and a hit takes 1 or SAC_REUSE_RECENT_HIT off. */
#define SAC_REUSE_MAX_DEBT	4096
#define SAC_REUSE_RECENT_HIT	(SAC_WAYS * 3 / 2)
/* Deep into a scan of nearby pages a miss adds more, so that a scan stops before it does harm. */
#define SAC_REUSE_LONG_SCAN	192
#define SAC_REUSE_SCAN_GAP	8
#define SAC_REUSE_SCAN_MISS	32
/* The most times that the limit of the debt and the length of a long scan double. */
#define SAC_REUSE_MAX_TRUST	3
/* While the CPU is stopped, a would-be hit takes 1 or SAC_REUSE_RECENT_SEEN off. */
#define SAC_REUSE_DOUBT		128
#define SAC_REUSE_UNSEEN	2
#define SAC_REUSE_RECENT_SEEN	14
/* One would-be hit in this many fills anyway, which lets in a few hot pages among many cold. */
#define SAC_REUSE_TRICKLE	4

struct sac_reuse {
	int debt;
	bool stopped;
	u8 trust;	/* how often the limit of the debt has doubled */
	u32 refused;	/* pages since the stop, or since the trust last fell */
	u32 random;
	u32 last_pages;	/* of the last read that it judged */
	u32 scan;	/* misses in a row at nearby pages */
	u64 last;	/* the page that missed last */
	u64 last_seen;	/* the last would-be hit */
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
 * A page has overflowed, so the cache still has room. A page that is evicted meanwhile may find
 * room too when it returns, which is how the last pages of a working set that fits get in.
 */
static inline void sac_reuse_room(struct sac_reuse *reuse)
{
	if (reuse->debt > 0 && !reuse->stopped)
		reuse->debt -= SAC_REUSE_RECENT_HIT;
}

/*
 * The debt of a CPU that has stopped, and bypasses requests of this many @pages. It is more than
 * one such request pays by hitting.
 */
static inline int sac_reuse_doubt(u32 pages)
{
	return pages * SAC_WAYS > SAC_REUSE_DOUBT ? pages * SAC_WAYS : SAC_REUSE_DOUBT;
}

static inline void sac_reuse_charge(struct sac_reuse *reuse, struct sac_ways *ways, u64 page,
				    u32 pages)
{
	u32 limit = SAC_REUSE_LONG_SCAN << reuse->trust;

	reuse->scan = page - reuse->last <= SAC_REUSE_SCAN_GAP ? reuse->scan + pages : pages - 1;
	reuse->last = page + pages - 1;
	reuse->debt += pages;
	if (unlikely(reuse->scan >= SAC_REUSE_LONG_SCAN)) {
		/* A second pass is no scan. */
		if (sac_ghost_latest(&ways->ghosts, sac_ways_ghost_key(ways, page))) {
			reuse->scan = SAC_REUSE_LONG_SCAN - SAC_REUSE_SCAN_GAP;
		} else if (reuse->scan >= limit) {
			u32 deep = reuse->scan - limit < pages ? reuse->scan - limit + 1 : pages;

			reuse->debt += deep * (SAC_REUSE_SCAN_MISS - 1);
		}
	}
	if (reuse->debt >= SAC_REUSE_MAX_DEBT << reuse->trust) {
		reuse->debt = sac_reuse_doubt(pages);
		reuse->refused = 0;
		reuse->stopped = true;
	}
}

/* This is random, since a loop could stay in step with a counter. */
static inline bool sac_reuse_trickle(struct sac_reuse *reuse)
{
	reuse->random = reuse->random * 1664525 + 1013904223;
	return reuse->random <= ~0U / SAC_REUSE_TRICKLE;
}

/*
 * What a would-be hit pays. A request's other pages only take back what they would have added. A
 * whole run is mistaken for another at once, so only one of its pages counts as the most @recent.
 */
static inline int sac_reuse_worth(struct sac_reuse *reuse, u64 page, u32 pages, bool recent)
{
	bool neighbour = page != reuse->last_seen && (page ^ reuse->last_seen) < SAC_RUN;

	reuse->last_seen = page;
	return (recent && !neighbour ? SAC_REUSE_RECENT_SEEN : 1) + (pages - 1) * SAC_REUSE_UNSEEN;
}

/*
 * Short requests leave little debt. The first long request after them may seem to return by chance,
 * so it pays no more than a short one would.
 */
static inline u32 sac_reuse_paying_pages(struct sac_reuse *reuse, u32 pages)
{
	u32 before = reuse->last_pages;

	reuse->last_pages = pages;
	return pages * SAC_REUSE_UNSEEN > SAC_REUSE_DOUBT / 2 && pages > 2 * before ? 1 : pages;
}

/*
 * @page is the first of a read to miss in a full set, and the read has @pages from there on, which
 * are at most SAC_REUSE_MAX_DEBT. Are they worth evictions? If not, the caller passes each page
 * that it refuses to sac_reuse_bypass().
 */
static inline bool sac_reuse_admit(struct sac_reuse *reuse, struct sac_ways *ways, u64 page,
				   u32 pages)
{
	u32 paying = sac_reuse_paying_pages(reuse, pages);
	u64 seen;

	if (!reuse->stopped) {
		sac_reuse_charge(reuse, ways, page, pages);
		return true;
	}
	seen = sac_ghost_latest(&ways->ghosts, sac_ways_ghost_key(ways, page));
	if (seen)
		reuse->debt -= sac_reuse_worth(reuse, page, paying, (u8)seen);
	else if (reuse->debt < sac_reuse_doubt(pages))
		reuse->debt += pages * SAC_REUSE_UNSEEN;
	if (reuse->debt <= 0) {
		/* It resumes with little debt, so that the pages have time to be hit. */
		reuse->debt = SAC_REUSE_MAX_DEBT / 4;
		reuse->stopped = false;
		reuse->trust += reuse->trust < SAC_REUSE_MAX_TRUST;
		return true;
	}
	reuse->refused += pages;
	if (reuse->trust && reuse->refused >> reuse->trust >= SAC_REUSE_MAX_DEBT) {
		reuse->trust--;
		reuse->refused = 0;
	}
	return seen && sac_reuse_trickle(reuse);
}

/*
 * The same for a write. If the page is the last that its set bypassed, the write would have hit on
 * the most recent page. Loads that read data in order to change it show their reuse only this way.
 */
static inline void sac_reuse_write(struct sac_reuse *reuse, struct sac_ways *ways, u64 page,
				   u32 pages)
{
	if (reuse->stopped && reuse->debt > 0 &&
	    (u8)sac_ghost_latest(&ways->ghosts, sac_ways_ghost_key(ways, page)))
		reuse->debt -= pages * (SAC_WAYS - 1);
}

static inline void sac_reuse_bypass(struct sac_ways *ways, u64 page)
{
	sac_ghost_add(&ways->ghosts, sac_ways_ghost_key(ways, page), 0);
}

#endif /* SACACHE_REUSE_H */
