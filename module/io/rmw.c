// SPDX-License-Identifier: GPL-2.0
/* Read-modify-write of part of a logical block, with the other writers of its set kept out. */
#include <linux/ioprio.h>
#include <linux/slab.h>

#include "io.h"

struct rmw {
	struct sac_io io;
	struct bio bio;
	struct bio_vec vec;
};

/* Writers to an overflow page do not see its home set quiesced, so it goes. Drops the lock. */
static bool evict_overflow(struct sac_cache *cache, const struct sac_span *span, int way,
			   unsigned long *flags)
	__releases(&span->set->lock)
{
	struct sac_clusters clusters;

	if (sac_set_blocks_write(span->set, way, false)) {
		sac_set_unlock_sleep(span->set, flags);
		return true;
	}
	if (!sac_set_dirty(span->set, way))
		sac_span_remove(span, way);
	sac_set_unlock(span->set, flags);

	sac_clusters_init_evicting(&clusters, cache, span->page, span->page);
	sac_cluster_write(&clusters, span->page);
	return sac_clusters_wait(&clusters);
}

/* Returns @page's home set, quiesced, or NULL if a dirty page could not be written. */
static struct sac_set *quiesce_page(struct sac_cache *cache, u64 page)
{
	struct sac_span span;
	unsigned long flags;

	for (;;) {
		int way = sac_span_lock_page(&span, cache, page, &flags, true);
		bool fenced;

		if (sac_set_holds_overflow(span.set, way)) {
			if (!evict_overflow(cache, &span, way, &flags))
				return NULL;
			continue;
		}
		if (!sac_set_quiesce(span.set, &cache->nr_quiescing, page, &flags)) {
			sac_set_unlock_sleep(span.set, &flags);
			continue;
		}
		fenced = sac_range_fenced(cache, page);
		sac_set_unlock(span.set, &flags);
		if (!fenced)
			return span.set;
		/* A large discard of the page is in flight, and may be waiting for this set. */
		sac_set_resume(span.set, &cache->nr_quiescing);
		schedule_timeout_idle(1);
	}
}

static int run_io(struct sac_cache *cache, struct rmw *rmw, struct page *page, u64 pos,
		  blk_opf_t opf)
{
	bio_init(&rmw->bio, cache->lower, &rmw->vec, 1, opf | REQ_SYNC);
	rmw->bio.bi_iter.bi_sector = pos >> SECTOR_SHIFT;
	rmw->bio.bi_ioprio = get_current_ioprio();
	__bio_add_page(&rmw->bio, page, bdev_logical_block_size(cache->lower), 0);
	return sac_io_sync(&rmw->io, cache, &rmw->bio);
}

int sac_cache_rmw(struct sac_cache *cache, u64 pos, const void *data, u32 size, blk_opf_t flags)
{
	unsigned int block = bdev_logical_block_size(cache->lower), offset = pos & (block - 1);
	struct page *page = NULL;
	struct sac_set *set;
	struct rmw *rmw;
	int err = -ENOMEM;

	if (size > block - offset)
		return -EINVAL;
	/* Reclaim must not write to this cache: a dm suspend may be waiting for this task. */
	rmw = kmalloc(sizeof(*rmw), GFP_NOIO);
	if (rmw)
		page = alloc_page(GFP_NOIO | __GFP_ZERO);
	if (!page)
		goto free_rmw;

	set = quiesce_page(cache, pos >> SAC_PAGE_SHIFT);
	err = set ? run_io(cache, rmw, page, pos - offset, REQ_OP_READ) : -EIO;
	if (!err) {
		memcpy_to_page(page, offset, data, size);
		err = run_io(cache, rmw, page, pos - offset, REQ_OP_WRITE | flags);
	}
	if (set)
		sac_set_resume(set, &cache->nr_quiescing);

	__free_page(page);
free_rmw:
	kfree(rmw);
	return err;
}
