/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The lower device's physical blocks, inside which no write may be cut. Fixed for a cache's life.
 */
#ifndef SACACHE_BLOCKS_H
#define SACACHE_BLOCKS_H

#include <linux/blkdev.h>

#include "../policy/map.h"

struct sac_blocks {
	u32 mask;	/* bytes in a block, less one */
	u32 phase;	/* how far into a block the cache starts */
	/* Dirty pages go below in aligned units of this many, less one */
	u32 unit_mask;
	/*
	 * No unit can be made of whole blocks, so only a write within one page may become dirty.
	 */
	bool misaligned;
};

void sac_blocks_init(struct sac_blocks *blocks, struct block_device *lower, sector_t start);

/* The most pages in a write that the lower device is sure not to cut for its segments. */
static inline unsigned int sac_max_bio_pages(struct block_device *lower)
{
	return bio_max_segs(queue_max_segments(bdev_get_queue(lower)));
}

static inline bool sac_may_cut(const struct sac_blocks *blocks, u64 pos)
{
	return !((pos + blocks->phase) & blocks->mask);
}

/* How many pages of its unit come before @page. */
static inline u32 sac_unit_offset(const struct sac_blocks *blocks, u64 page)
{
	return (page + (blocks->phase >> SAC_PAGE_SHIFT)) & blocks->unit_mask;
}

#endif /* SACACHE_BLOCKS_H */
