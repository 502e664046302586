/* SPDX-License-Identifier: GPL-2.0 */
/* Which set a page belongs to. */
#ifndef SACACHE_MAP_H
#define SACACHE_MAP_H

#include <linux/bitops.h>
#include <linux/compiler.h>
#include <linux/swab.h>
#include <linux/types.h>

#define SAC_PAGE_SHIFT	12
#define SAC_PAGE_SIZE	4096U

/*
 * An aligned run of this many pages goes to one group of adjacent sets, a page to each. A run is
 * also the largest block whose pages are evicted together.
 */
#define SAC_RUN_SHIFT	5
#define SAC_RUN		((u32)1 << SAC_RUN_SHIFT)

/* One node owns all the pages of an extent, unless the cache's placement is a stripe. */
#define SAC_EXTENT_SHIFT	8
#define SAC_EXTENT		((u32)1 << SAC_EXTENT_SHIFT)

/* With every redraw the worst imbalance between two sets halves. */
#define SAC_MAP_REDRAWS	8

static inline u64 sac_mix(u64 x)
{
	x = (x + 1) * 0x9e3779b97f4a7c15ULL;
	x = (x ^ x >> 32) * 0xd6e8feb86659fd93ULL;
	return x ^ x >> 32;
}

/*
 * A hash whose low bits deal adjacent keys out evenly: the 2^k keys of an aligned range get every
 * value of the low k bits once. Shuffles and redraws undo some of that, but contiguous data still
 * fills the sets more evenly than by chance. Carries run from a key's high bytes to its low ones,
 * so keys that are far apart land at random.
 */
static inline u64 sac_spread(u64 key)
{
	u64 x = (swab64(key ^ key >> 3) + 1) * 0x9e3779b97f4a7c15ULL;

	x ^= x * 0xd6e8feb86659fd00ULL;
	return swab64(x * 0xd6e8feb86659fd93ULL);
}

/*
 * Turns the low bits of @key's hash into a bucket below the same power of two. The highest bit that
 * is 1 stays, and the rest are shuffled anew for each position of that bit. So a key's bucket in
 * the upper half of the range says nothing of the one that it would have in the lower half.
 */
static inline u32 sac_shuffle(u64 key, u32 bits)
{
	unsigned int top = __fls(bits | 1);
	u32 salt = ((key >> top | 1) ^ (u64)top << 56) * 0x9e3779b97f4a7c15ULL >> 32;

	return bits ^ ((bits * 0x9e3779b1 + salt) ^ bits) % (1U << top);
}

/*
 * A consistent hash: when @count grows, a key either stays or moves to one of the new buckets.
 * Plain linear hashing does that too, but loads the buckets that it has not split yet twice as
 * heavily as the others. Here a key that draws a bucket past the end draws again. It keeps a draw
 * in the upper half of the range, and otherwise stays where the next smaller power of two had it.
 */
static inline u32 sac_bucket_masked(u64 key, u32 count, u32 mask)
{
	u64 hash = sac_spread(key), draw = hash;
	u32 bucket = sac_shuffle(key, hash & mask);

	if (bucket < count)
		return bucket;
	for (int i = 0; i < SAC_MAP_REDRAWS; i++) {
		draw = sac_mix(draw + mask);
		if (((u32)draw & mask) <= mask >> 1)
			break;
		if (((u32)draw & mask) < count)
			return draw & mask;
	}
	return sac_shuffle(key, hash & (mask >> 1));
}

/* What sac_bucket_masked() needs for @count. */
static inline u32 sac_bucket_mask(u32 count)
{
	return ~0U >> (31 - __fls((count - 1) | 1));
}

static inline u32 sac_bucket(u64 key, u32 count)
{
	return sac_bucket_masked(key, count, sac_bucket_mask(count));
}

/* The last group may lack some of its sets. */
static inline u32 sac_map_group(u64 page, u32 nr_sets)
{
	return sac_bucket(page >> SAC_RUN_SHIFT, (nr_sets + SAC_RUN - 1) / SAC_RUN);
}

/*
 * The page's set within its group. Each run has its own order of sets, or reads of one page in each
 * run would crowd one set. XOR keeps aligned blocks aligned: two blocks of the same size share all
 * of their sets or none. Those sets then see the same references, and make the same choices.
 */
static inline u32 sac_map_lane(u64 page)
{
	return (page ^ (page >> SAC_RUN_SHIFT) * 0xd6e8feb86659fd93ULL >> (64 - SAC_RUN_SHIFT)) %
	       SAC_RUN;
}

/* This is consistent too: if the last group lacks its set, a page maps as if without that group. */
static inline u32 sac_map(u64 page, u32 nr_sets)
{
	u32 lane = sac_map_lane(page), set = sac_map_group(page, nr_sets) * SAC_RUN + lane;

	if (set < nr_sets)
		return set;
	if (nr_sets < SAC_RUN)
		return sac_bucket(page, nr_sets);
	return sac_map_group(page, nr_sets - nr_sets % SAC_RUN) * SAC_RUN + lane;
}

#endif /* SACACHE_MAP_H */
