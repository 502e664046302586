/* SPDX-License-Identifier: GPL-2.0 */
/* Keeping a range of pages out of the cache, and visiting or dropping those that are cached. */
#ifndef SACACHE_RANGE_H
#define SACACHE_RANGE_H

#include "cache.h"

struct sac_range {
	u64 first, last;	/* pages */
	/*
	 * Called with the set locked, when the page is neither busy nor quiesced, and has no
	 * readers. If it returns true, @then follows without the lock, and may sleep.
	 */
	bool (*visit)(struct sac_range *range, const struct sac_span *span, int way);
	void (*then)(struct sac_range *range, u64 page);
};

/* These sleep. A visit costs in proportion to the range or to the cache, whichever is smaller. */
void sac_range_visit(struct sac_cache *cache, struct sac_range *range);
u64 sac_cache_purge(struct sac_cache *cache, u64 first_page, bool dirty);
u64 sac_cache_lose(struct sac_cache *cache, u64 first_page);
void sac_cache_follow_medium(struct sac_cache *cache);

/* For a discard that is too large to fence page by page. Returns the fence's number, and sleeps. */
unsigned int sac_range_fence(struct sac_cache *cache, u64 first, u64 end);
void sac_range_unfence(struct sac_cache *cache, unsigned int fence);
bool sac_fences_cover(const struct sac_cache *cache, unsigned long fences, u64 page);

static inline unsigned int sac_region(const struct sac_cache *cache, u64 page)
{
	return (page >> cache->region_shift) % SAC_REGIONS;
}

/*
 * Is @page in a fenced range? If not, a later discard will visit the page's set, whose lock the
 * caller holds.
 */
static inline bool sac_range_fenced(struct sac_cache *cache, u64 page)
{
	unsigned int region = sac_region(cache, page);
	unsigned long fences;

	if (unlikely(!test_bit_acquire(region, cache->regions))) {
		set_bit(region, cache->regions);
		/* Either the discard sees the region's bit, or this sees the discard's fence. */
		smp_mb__after_atomic();
	} else if (!IS_ENABLED(CONFIG_X86) && !IS_ENABLED(CONFIG_ARM64)) {
		/* Elsewhere, a third CPU's set_bit() may reach this CPU before the discard's. */
		smp_mb();
	}
	/* Pairs with sac_range_fence() and sac_range_unfence(). */
	fences = smp_load_acquire(&cache->fences.fenced);
	return unlikely(fences) && sac_fences_cover(cache, fences, page);
}

#endif /* SACACHE_RANGE_H */
