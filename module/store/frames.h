/* SPDX-License-Identifier: GPL-2.0 */
/* Where frames come from, and how many a node can spare. */
#ifndef SACACHE_FRAMES_H
#define SACACHE_FRAMES_H

#include <linux/gfp.h>
#include <linux/mm.h>

#include "../policy/map.h"

/* A larger kernel page holds several frames, which are allocated and freed together. */
#define SAC_FRAMES_PER_PAGE	((unsigned int)(PAGE_SIZE / SAC_PAGE_SIZE))

/* Frames that are asked for together come from one huge page, if there is one. */
#define SAC_HUGE_FRAMES	512U

/* It may reclaim, but never calls the OOM killer or falls back to another node. */
#define SAC_GFP_NODE (GFP_KERNEL | __GFP_THISNODE | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)

/* The same, from free memory only: it neither reclaims nor wakes kswapd. */
#define SAC_GFP_FREE (__GFP_THISNODE | __GFP_NOMEMALLOC | __GFP_NOWARN)

/* The frames that @node could hold at all. */
u64 sac_frames_possible(unsigned int node);
/* Those that can be taken now, and leave the node's other users out of the OOM killer's reach. */
u64 sac_frames_available(int node);

/* How many frames @node is short of. */
u64 sac_frames_lacking(int node);
/* The same, but 0 while its page cache can give way. */
u64 sac_frames_wanted(int node);
/* How many frames @node can give a cache without reclaim, now or soon after. */
u64 sac_frames_spare(int node);

/* The size of @node's page cache, or the margin if that is more. It is never 0. */
u64 sac_frames_page_cache(int node);
/* How many frames a cache may take from that page cache. */
u64 sac_frames_in_files(int node);

/* One of the kernel's counts of pages for @node, in frames. */
static inline unsigned long sac_frames_stat(int node, enum node_stat_item item)
{
	return max(atomic_long_read(&NODE_DATA(node)->vm_stat[item]), 0L) * SAC_FRAMES_PER_PAGE;
}

/* Allocates up to *@count adjacent frames in whole kernel pages, and says there how many. */
void *sac_frames_alloc(int node, gfp_t gfp, unsigned int *count);

/* Frees the kernel page that starts at @frame, which may be NULL. */
static inline void sac_frames_free(void *frame)
{
	free_page((unsigned long)frame);
}

static inline void sac_frame_copy(void *to, void *from)
{
	if (SAC_FRAMES_PER_PAGE == 1)
		copy_page(to, from);
	else
		memcpy(to, from, SAC_PAGE_SIZE);
}

static inline unsigned int sac_frame_offset(const void *frame)
{
	return SAC_FRAMES_PER_PAGE > 1 ? offset_in_page(frame) : 0;
}

#endif /* SACACHE_FRAMES_H */
