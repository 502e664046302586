/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The lower device's physical blocks. No write may be split inside one. The geometry is fixed for a
 * cache's life.
 */
#ifndef SACACHE_BLOCKS_H
#define SACACHE_BLOCKS_H

#include <linux/blkdev.h>

#include "../policy/map.h"

struct sac_blocks {
	u32 mask;	/* the size of a block in bytes, minus 1 */
	u32 phase;	/* how many bytes into a block the cache starts */
	/*
	 * A unit is the pages of one block, which are written back together. Their number minus 1.
	 */
	u32 unit_mask;
	/*
	 * Blocks start inside pages, or are too large for one bio. Then a unit is one page, and
	 * only a write within one page may leave it dirty.
	 */
	bool misaligned;
};

void sac_blocks_init(struct sac_blocks *blocks, struct block_device *lower, sector_t start);

/* Returns how many pages a write can have without exceeding the lower device's segment limit. */
static inline unsigned int sac_max_bio_pages(struct block_device *lower)
{
	return bio_max_segs(queue_max_segments(bdev_get_queue(lower)));
}

/* Is byte @pos of the cache on a boundary between physical blocks? */
static inline bool sac_may_cut(const struct sac_blocks *blocks, u64 pos)
{
	return !((pos + blocks->phase) & blocks->mask);
}

/* Returns how many pages come before @page in its unit. */
static inline u32 sac_unit_offset(const struct sac_blocks *blocks, u64 page)
{
	return (page + (blocks->phase >> SAC_PAGE_SHIFT)) & blocks->unit_mask;
}

#endif /* SACACHE_BLOCKS_H */
