// SPDX-License-Identifier: GPL-2.0
/* The read path for bios. */
#include "hit.h"
#include "io.h"

/* Returns true on a hit, which it has served, and otherwise false with the set locked. */
static __always_inline bool hit_or_lock(struct sac_cache *cache, struct sac_span *span,
					struct bio *bio, const struct bvec_iter *iter,
					unsigned long *flags)
{
	struct sac_set *set = span->set;
	void *data = sac_hit_shared(span);
	int way;

	if (unlikely(data)) {
		sac_copy_bio(bio, *iter, data, span->len, true);
		sac_set_leave();
	} else {
		sac_set_lock(set, flags);
		way = sac_set_find_readable(set, span->page);
		if (way < 0)
			return false;
		sac_copy_bio(bio, *iter, sac_hit(cache, span, way), span->len, true);
		sac_set_unlock(set, flags);
	}
	sac_count(span->node, SAC_READ_HITS);
	return true;
}

/* Under the lock. Counts the miss, and returns the way that it is to fill, or -1. */
static __always_inline int claim(struct sac_cache *cache, struct sac_span *span,
				 unsigned long *flags)
{
	struct sac_set *set = span->set;
	/* If another request is filling it, reading it once more keeps this one from waiting. */
	bool coming = unlikely(set->filling) && sac_ways_find(&set->ways, span->page) >= 0;

	if (!coming && (sac_span_streams(cache, span) || sac_passing_through(cache) ||
			(sac_ways_full(&set->ways) &&
			 !sac_reuse_admit(this_cpu_ptr(cache->reuse), &set->ways, span->page)))) {
		sac_count(span->node, SAC_BYPASSED);
		return -1;
	}
	sac_count(span->node, SAC_READ_MISSES);
	/* A write that slips in meanwhile overlaps this read, which may return what came before. */
	if (coming || (!sac_set_exclude(set, flags) && sac_ways_find(&set->ways, span->page) >= 0))
		return -1;
	return sac_span_admit(cache, span);
}

/* Returns the way to fill, which is now busy, or -1 to go around. */
static __always_inline int miss_and_unlock(struct sac_cache *cache, struct sac_span *span,
					   unsigned long *flags)
{
	struct sac_set *set = span->set;
	int way = claim(cache, span, flags);

	if (way >= 0) {
		set->busy |= BIT(way);
		set->filling |= BIT(way);
	}
	sac_set_unlock(set, flags);
	return way;
}

enum sac_step sac_read_step(struct sac_request *request, struct sac_span *span)
{
	unsigned long flags;
	int way;

	if (sac_passing_through(request->cache)) {
		sac_count(span->node, SAC_BYPASSED);
		return SAC_STEP_AROUND;
	}
	if (hit_or_lock(request->cache, span, request->bio, &request->at.iter, &flags))
		return SAC_STEP_DONE;
	way = miss_and_unlock(request->cache, span, &flags);
	if (way < 0)
		return SAC_STEP_AROUND;
	span->frame = span->set->frame[way];
	span->offset = 0;
	span->len = SAC_PAGE_SIZE;
	return SAC_STEP_FRAME;
}

/* Serves leading hits. */
void sac_read_inline(struct sac_cache *cache, struct bio *bio, struct sac_cursor *at)
{
	struct sac_span span = {};
	unsigned long flags;

	while (at->iter.bi_size && !sac_passing_through(cache)) {
		sac_span_init(&span, cache, at->pos, at->iter.bi_size);
		if (sac_span_remote(cache, &span))
			return;
		sac_span_locate(&span);
		if (!hit_or_lock(cache, &span, bio, &at->iter, &flags)) {
			sac_set_unlock(span.set, &flags);
			return;
		}
		sac_cursor_advance(at, bio, span.len);
		sac_span_yield(&span);
	}
}

/* Under the lock. */
static __always_inline void end_fill(struct sac_node *node, struct sac_set *set, int way, bool ok)
{
	set->busy &= ~BIT(way);
	set->filling &= ~BIT(way);
	if (unlikely(!ok))
		sac_partition_remove_clean(&node->partition, set, way);
}

void sac_fill_done(const struct sac_span *span, bool ok)
{
	unsigned long flags;

	sac_set_lock(span->set, &flags);
	end_fill(span->node, span->set, sac_ways_find(&span->set->ways, span->page), ok);
	sac_set_unlock_wake(span->set, &flags);
}

static void end_page_miss(struct bio *lower)
{
	struct sac_request *request = container_of(lower, struct sac_request, own_io.bio);
	const struct sac_page_miss *miss = &request->miss;
	blk_status_t status = lower->bi_status;
	struct bio *bio = request->bio;
	unsigned long flags;

	if (miss->way >= 0) {
		if (likely(!status))
			sac_copy_bio(bio, bio->bi_iter, miss->set->frame[miss->way], SAC_PAGE_SIZE,
				     true);
		sac_set_lock(miss->set, &flags);
		end_fill(miss->node, miss->set, miss->way, !status);
		sac_set_unlock_wake(miss->set, &flags);
	}
	if (unlikely(status))
		sac_count_error(miss->node, status);
	bio_uninit(lower);
	sac_request_end(request, status);
}

static __always_inline void submit_page_miss(struct sac_request *request, u64 pos)
{
	const struct sac_page_miss *miss = &request->miss;
	blk_opf_t opf = request->bio->bi_opf & SAC_INHERITED_FLAGS;
	struct sac_io *io = &request->own_io;

	if (miss->way >= 0) {
		sac_lower_init(&io->bio, request, io->inline_vecs, 1, opf);
		io->bio.bi_iter.bi_sector = sac_lower_sector(request->cache, pos);
		__bio_add_page(&io->bio, virt_to_page(miss->set->frame[miss->way]), SAC_PAGE_SIZE,
			       0);
	} else {
		sac_lower_clone(&io->bio, request, &request->bio->bi_iter, pos, opf);
	}
	io->bio.bi_end_io = end_page_miss;
	submit_bio_noacct(&io->bio);
}

/*
 * Serves a bio for exactly one page, which is the commonest by far. It needs at most one lower bio
 * and never waits, so it skips the walk, which would cost more than all else that the cache does
 * for it. Returns true if it has taken over the bio and the gate reference.
 */
bool sac_read_page(struct sac_cache *cache, struct bio *bio, unsigned long start_time)
{
	u64 pos = bio->bi_iter.bi_sector >> SAC_PAGE_SECTORS_SHIFT << SAC_PAGE_SHIFT;
	struct sac_request *request;
	struct sac_span span = {};
	unsigned long flags;

	sac_span_init(&span, cache, pos, SAC_PAGE_SIZE);
	if (sac_passing_through(cache) || sac_span_remote(cache, &span))
		return false;
	sac_span_locate(&span);
	if (hit_or_lock(cache, &span, bio, &bio->bi_iter, &flags)) {
		sac_bio_complete(cache, bio, start_time);
		return true;
	}

	request = sac_pool_take(&cache->requests);
	if (unlikely(!request)) {
		sac_set_unlock(span.set, &flags);
		return false;
	}
	request->cache = cache;
	request->bio = bio;
	request->start_time = start_time;
	request->miss.node = span.node;
	request->miss.set = span.set;
	request->miss.way = miss_and_unlock(cache, &span, &flags);
	submit_page_miss(request, pos);
	return true;
}
