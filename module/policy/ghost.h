/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Ghost entries: the pages that a set has evicted or bypassed, and their counts. A page is known by
 * a short hash of a key, so about one new page in 250 is mistaken for one that returns. That costs
 * hits, never data. Here @page is always that key, from sac_ways_ghost_key().
 *
 * The hash also picks a bucket, which is one word of four 16-bit entries with the newest lowest. So
 * every operation on a page reads one word, however many entries there are. An entry of 0 is empty.
 */
#ifndef SACACHE_GHOST_H
#define SACACHE_GHOST_H

#include <linux/bitops.h>
#include <linux/types.h>

/* The simulator also builds with 2 to 32. */
#ifndef SAC_WAYS
#define SAC_WAYS 8
#endif

#define SAC_GHOST_BUCKETS	(SAC_WAYS * 3 / 2)
#define SAC_GHOST_COUNT_BITS	6
#define SAC_GHOST_MAX_COUNT	((1U << SAC_GHOST_COUNT_BITS) - 1)
/* These multiply a value into each of a bucket's entries, and into each byte of a word. */
#define SAC_EACH_ENTRY		0x0001000100010001ULL
#define SAC_EACH_BYTE		0x0101010101010101ULL

/* Starts zeroed. */
struct sac_ghosts {
	u64 latest;	/* a byte of each of the last eight tags, the newest lowest */
	u64 bucket[SAC_GHOST_BUCKETS];
};

struct sac_ghost {
	bool found;
	u64 latest;	/* as from sac_ghost_latest() */
	unsigned int count;
};

/* Returns @page's bucket, and in @tag its entry without a count. */
static inline u64 *sac_ghost_locate(struct sac_ghosts *ghosts, u64 page, u64 *tag)
{
	/* With a linear hash, a whole range of keys would be mistaken for another range. */
	u64 hash = page * (page + 1) * 0xff51afd7ed558ccdULL;

	*tag = (hash >> (48 + SAC_GHOST_COUNT_BITS) ?: 1) << SAC_GHOST_COUNT_BITS;
	return &ghosts->bucket[(u64)(u32)(hash >> 22) * SAC_GHOST_BUCKETS >> 32];
}

/* Sets the lowest bit of each entry in @word that has @tag. */
static inline u64 sac_ghost_match(u64 word, u64 tag)
{
	u64 difference = (word ^ tag * SAC_EACH_ENTRY) & ~(SAC_GHOST_MAX_COUNT * SAC_EACH_ENTRY);

	/* Only a difference of zero leaves the top bit standing. */
	return (0x8000 * SAC_EACH_ENTRY - (difference >> 1)) >> 15 & SAC_EACH_ENTRY;
}

/* Sets bit 8n + 7 if @page seems to have been added n additions ago, for n from 0 to 7. */
static inline u64 sac_ghost_latest(struct sac_ghosts *ghosts, u64 page)
{
	const u64 low = 0x7f * SAC_EACH_BYTE;
	u64 tag, difference;

	sac_ghost_locate(ghosts, page, &tag);
	difference = ghosts->latest ^ (tag >> 8) * SAC_EACH_BYTE;
	return ~(((difference & low) + low) | difference | low);
}

/* Looks @page up, and forgets it. */
static inline struct sac_ghost sac_ghost_take(struct sac_ghosts *ghosts, u64 page)
{
	u64 tag, *bucket = sac_ghost_locate(ghosts, page, &tag);
	u64 match = sac_ghost_match(*bucket, tag), newer;
	struct sac_ghost ghost = {};

	if (!match)
		return ghost;
	ghost.found = true;
	ghost.latest = sac_ghost_latest(ghosts, page);
	ghost.count = *bucket >> __ffs64(match) & SAC_GHOST_MAX_COUNT;
	newer = (match & -match) - 1;
	*bucket = (*bucket & newer) | (*bucket >> 16 & ~newer);
	return ghost;
}

/* Of the bucket's two oldest entries, the one with the lower count makes room. */
static inline void sac_ghost_add(struct sac_ghosts *ghosts, u64 page, unsigned int count)
{
	u64 tag, *bucket = sac_ghost_locate(ghosts, page, &tag);
	u64 oldest = *bucket >> 48, kept = (u16)(*bucket >> 32);

	if ((oldest & SAC_GHOST_MAX_COUNT) > (kept & SAC_GHOST_MAX_COUNT))
		kept = oldest;
	if (count > SAC_GHOST_MAX_COUNT)
		count = SAC_GHOST_MAX_COUNT;
	*bucket = kept << 48 | (u64)(u32)*bucket << 16 | tag | count;
	ghosts->latest = ghosts->latest << 8 | tag >> 8;
}

/* Multiplies every count by @share / 256. */
static inline void sac_ghost_scale(struct sac_ghosts *ghosts, unsigned int share)
{
	const u64 mask = SAC_GHOST_MAX_COUNT * SAC_EACH_ENTRY;

#pragma GCC unroll 12
	for (unsigned int i = 0; i < SAC_GHOST_BUCKETS; i++) {
		u64 counts = ghosts->bucket[i] & mask;

		ghosts->bucket[i] ^= counts ^ (counts * share >> 8 & mask);
	}
}

#endif /* SACACHE_GHOST_H */
