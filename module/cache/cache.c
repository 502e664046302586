// SPDX-License-Identifier: GPL-2.0
#include "cache.h"

/*
 * The lower device has shrunk. What is cached past its end stays out of reach, even if it grows
 * again, until sac_cache_follow() has dropped that.
 */
sector_t sac_cache_shrunk(struct sac_cache *cache)
{
	sector_t sectors = min(sac_lower_sectors(cache), READ_ONCE(cache->sectors));

	WRITE_ONCE(cache->sectors, sectors);
	return sectors;
}

void sac_blocks_init(struct sac_blocks *blocks, struct block_device *lower, sector_t start)
{
	u32 size = rounddown_pow_of_two(bdev_physical_block_size(lower));
	/* It is -1 if the devices further down disagree. */
	u32 offset = max(bdev_alignment_offset(lower), 0);
	u32 pages = DIV_ROUND_UP(size, SAC_PAGE_SIZE);

	blocks->mask = size - 1;
	blocks->phase = ((start << SECTOR_SHIFT) - offset) & blocks->mask;
	blocks->misaligned = blocks->phase % SAC_PAGE_SIZE || pages > sac_max_bio_pages(lower);
	blocks->unit_mask = blocks->misaligned ? 0 : pages - 1;
}

/* Locates @page, locks its set and returns sac_span_find(). With @exclusive, only in a task. */
__flatten int sac_span_lock_page(struct sac_span *span, const struct sac_cache *cache, u64 page,
				 unsigned long *flags, bool exclusive)
	__acquires(&span->set->lock)
{
	preempt_disable();
	sac_span_of_page(span, cache, page);
	sac_set_lock(span->set, flags);
	preempt_enable();
	return sac_span_find(span, exclusive);
}
