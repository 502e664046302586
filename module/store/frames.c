// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>
#include <linux/sizes.h>
#include <linux/vmstat.h>

#include "frames.h"

/* Frames cannot move, so the zones for movable memory do not count. This declares zone. */
#define for_each_kernel_zone(id) \
	for (struct zone *zone = NODE_DATA(id)->node_zones; zone_idx(zone) <= ZONE_NORMAL; zone++)

u64 sac_frames_possible(unsigned int node)
{
	u64 pages = 0;

	if (node >= nr_node_ids || !node_online(node))
		return 0;
	for_each_kernel_zone(node)
		pages += zone_managed_pages(zone);
	return pages * SAC_FRAMES_PER_PAGE;
}

/*
 * @node's share of the memory that caches must leave available. Movable memory counts towards the
 * amount, because its page tables come from the kernel's zones.
 */
static u64 kept_back(int node)
{
	u64 kept = min_t(u64, (u64)totalram_pages() * SAC_FRAMES_PER_PAGE / 16,
			 SZ_2G / SAC_PAGE_SIZE), all = 0;
	int other;

	for_each_online_node(other)
		all += sac_frames_possible(other);
	return div64_u64(kept * sac_frames_possible(node), all);
}

/* The zone's free kernel pages above the watermark at which reclaim stops. It may be negative. */
static long free_in(struct zone *zone, enum zone_type asker)
{
	return zone_page_state(zone, NR_FREE_PAGES) - zone_page_state(zone, NR_FREE_CMA_PAGES) -
	       high_wmark_pages(zone) - zone->lowmem_reserve[asker];
}

static long file_in(struct zone *zone)
{
	return zone_page_state(zone, NR_ZONE_ACTIVE_FILE) +
	       zone_page_state(zone, NR_ZONE_INACTIVE_FILE);
}

/* As si_mem_available() counts, but for one node's kernel zones. */
u64 sac_frames_available(int node)
{
	long slab = atomic_long_read(&NODE_DATA(node)->vm_stat[NR_SLAB_RECLAIMABLE_B]);
	long pages = 0, low = 0;

	for_each_kernel_zone(node) {
		long file = file_in(zone);

		file -= min_t(long, file / 2, low_wmark_pages(zone));
		pages += max(free_in(zone, ZONE_NORMAL) + file, 0L);
		low += low_wmark_pages(zone);
	}
	pages += slab - min(slab / 2, low);
	return max_t(s64, 0, (s64)pages * SAC_FRAMES_PER_PAGE - (s64)kept_back(node));
}

/* Reclaim frees one margin, and growth leaves two, so that steady pressure gives a steady size. */
static s64 margin(int node)
{
	return kept_back(node) / 2;
}

/* The frames that programs can take without reclaim. A zone keeps more back from them. */
static s64 headroom(int node)
{
	long pages = 0;

	for_each_kernel_zone(node)
		pages += max(free_in(zone, ZONE_MOVABLE), 0L);
	return (s64)pages * SAC_FRAMES_PER_PAGE;
}

/* The page cache in the zones that frames can come from. */
static s64 files(int node)
{
	long pages = 0;

	for_each_kernel_zone(node)
		pages += file_in(zone);
	return (s64)pages * SAC_FRAMES_PER_PAGE;
}

u64 sac_frames_wanted(int node)
{
	return files(node) > margin(node) ? 0 : sac_frames_lacking(node);
}

u64 sac_frames_page_cache(int node)
{
	return max_t(u64, margin(node) + 1, sac_frames_stat(node, NR_ACTIVE_FILE) +
					    sac_frames_stat(node, NR_INACTIVE_FILE));
}

/* Mapped pages belong to programs. Twice the margin stays, or the shrinker would undo the move. */
u64 sac_frames_in_files(int node)
{
	s64 in_use = sac_frames_stat(node, NR_FILE_MAPPED) + sac_frames_stat(node, NR_FILE_DIRTY) +
		     sac_frames_stat(node, NR_WRITEBACK);

	return max_t(s64, 0, files(node) - in_use - 2 * margin(node));
}

u64 sac_frames_lacking(int node)
{
	return max_t(s64, 0, margin(node) - headroom(node));
}

u64 sac_frames_spare(int node)
{
	return max_t(s64, 0, headroom(node) - 2 * margin(node));
}

/* Frames start zeroed in case a lower device completes a read without writing all of it. */
void *sac_frames_alloc(int node, gfp_t gfp, unsigned int *count)
{
	unsigned int pages = min(*count, SAC_HUGE_FRAMES) / SAC_FRAMES_PER_PAGE;
	gfp_t large;

	gfp |= __GFP_ZERO;
	large = (gfp & ~__GFP_RETRY_MAYFAIL) | __GFP_NORETRY;
	/*
	 * Reclaim may empty the whole page cache to make one huge page. Balancing, which runs
	 * without I/O, is to take only what it has weighed.
	 */
	if (current->flags & PF_MEMALLOC_NOIO)
		large = SAC_GFP_FREE | __GFP_ZERO;
	for (int order = ilog2(pages); order >= 0; order--) {
		struct page *page = alloc_pages_node(node, order ? large : gfp, order);

		if (page) {
			split_page(page, order);
			*count = SAC_FRAMES_PER_PAGE << order;
			return page_address(page);
		}
	}
	return NULL;
}
