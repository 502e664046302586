/* SPDX-License-Identifier: GPL-2.0 */
/* Which set a page belongs to. */
#ifndef SACACHE_MAP_H
#define SACACHE_MAP_H

#include <linux/bitops.h>
#include <linux/swab.h>
#include <linux/types.h>

#define SAC_PAGE_SHIFT	12
#define SAC_PAGE_SIZE	(1U << SAC_PAGE_SHIFT)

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
 * value of the low k bits once, so contiguous data fills all sets alike. Carries run from a
 * page's high bytes to its low ones, so pages that are far apart still land at random.
 */
static inline u64 sac_spread(u64 page)
{
	u64 x = (swab64(page ^ page >> 3) + 1) * 0x9e3779b97f4a7c15ULL;

	x ^= x * 0xd6e8feb86659fd00ULL;
	return swab64(x * 0xd6e8feb86659fd93ULL);
}

/*
 * A consistent hash: when @nr_sets grows, a page either stays or moves to one of the new sets.
 * Plain linear hashing does that too, but loads the sets that it has not split yet twice as heavily
 * as the others. Here a page that draws a set past the end draws again. It keeps a draw in the upper
 * half of the range, and otherwise stays where the next smaller power of two had it.
 */
static inline u32 sac_map(u64 page, u32 nr_sets)
{
	u32 mask = ~0U >> (31 - __fls((nr_sets - 1) | 1));
	u64 hash = sac_spread(page), draw = hash;

	if (((u32)hash & mask) < nr_sets)
		return hash & mask;
	for (int i = 0; i < SAC_MAP_REDRAWS; i++) {
		draw = sac_mix(draw + mask);
		if (((u32)draw & mask) <= mask >> 1)
			break;
		if (((u32)draw & mask) < nr_sets)
			return draw & mask;
	}
	return hash & mask >> 1;
}

#endif /* SACACHE_MAP_H */
