/* SPDX-License-Identifier: GPL-2.0 */
/* Which set a page belongs to. */
#ifndef SACACHE_MAP_H
#define SACACHE_MAP_H

#include <linux/bitops.h>
#include <linux/swab.h>
#include <linux/types.h>

#define SAC_PAGE_SHIFT	12
#define SAC_PAGE_SIZE	4096U

/* With every redraw the worst imbalance between two sets halves. */
#define SAC_MAP_REDRAWS	8

static inline u64 sac_mix(u64 x)
{
	x = (x + 1) * 0x9e3779b97f4a7c15ULL;
	x = (x ^ x >> 32) * 0xd6e8feb86659fd93ULL;
	return x ^ x >> 32;
}

/*
 * A hash whose low bits deal adjacent pages out evenly: the 2^k pages of an aligned run get every
 * value of the low k bits once. Shuffles and redraws undo some of that, but contiguous data still
 * fills the sets more evenly than by chance. Carries run from a page's high bytes to its low ones,
 * so pages that are far apart land at random.
 */
static inline u64 sac_spread(u64 page)
{
	u64 x = (swab64(page ^ page >> 3) + 1) * 0x9e3779b97f4a7c15ULL;

	x ^= x * 0xd6e8feb86659fd00ULL;
	return swab64(x * 0xd6e8feb86659fd93ULL);
}

/*
 * Turns the low bits of @page's hash into a set below the same power of two. The highest bit that
 * is set stays, and the rest are shuffled anew for each position of that bit. So a page's set in
 * the upper half of the range says nothing of the set that it would have in the lower half.
 */
static inline u32 sac_shuffle(u64 page, u32 bits)
{
	unsigned int top = __fls(bits | 1);
	u32 key = ((page >> top | 1) ^ (u64)top << 56) * 0x9e3779b97f4a7c15ULL >> 32;

	return bits ^ ((bits * 0x9e3779b1 + key) ^ bits) % (1U << top);
}

/*
 * A consistent hash: when @nr_sets grows, a page either stays or moves to one of the new sets.
 * Plain linear hashing does that too, but loads the sets that it has not split yet twice as heavily
 * as the others. Here a page that draws a set past the end draws again. It keeps a draw in the
 * upper half of the range, and otherwise stays where the next smaller power of two had it.
 */
static inline u32 sac_map_masked(u64 page, u32 nr_sets, u32 mask)
{
	u64 hash = sac_spread(page), draw = hash;
	u32 set = sac_shuffle(page, hash & mask);

	if (set < nr_sets)
		return set;
	for (int i = 0; i < SAC_MAP_REDRAWS; i++) {
		draw = sac_mix(draw + mask);
		if (((u32)draw & mask) <= mask >> 1)
			break;
		if (((u32)draw & mask) < nr_sets)
			return draw & mask;
	}
	return sac_shuffle(page, hash & (mask >> 1));
}

/* What sac_map_masked() needs for @nr_sets. */
static inline u32 sac_map_mask(u32 nr_sets)
{
	return ~0U >> (31 - __fls((nr_sets - 1) | 1));
}

static inline u32 sac_map(u64 page, u32 nr_sets)
{
	return sac_map_masked(page, nr_sets, sac_map_mask(nr_sets));
}

#endif /* SACACHE_MAP_H */
