// SPDX-License-Identifier: GPL-2.0
/* The read path for bios. */
#include "hit.h"
#include "io.h"

/* Returns true on a hit, which it has served, and otherwise false with the set locked. */
static __always_inline bool hit_or_lock(struct sac_cache *cache, struct sac_span *span,
					struct bio *bio, const struct sac_cursor *at,
					unsigned long *flags)
{
	struct sac_set *set = span->set;
	void *data = sac_hit_shared(span);
	int way;

	if (unlikely(data)) {
		sac_copy_bio(bio, at->iter, data, span->len, true);
		sac_set_leave();
	} else {
		sac_set_lock(set, flags);
		way = sac_set_find_readable(set, span->page);
		if (way < 0)
			return false;
		sac_copy_bio(bio, at->iter, sac_hit(cache, span, way), span->len, true);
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

static __always_inline enum sac_step miss_and_unlock(struct sac_cache *cache, struct sac_span *span,
						     unsigned long *flags)
{
	struct sac_set *set = span->set;
	int way = claim(cache, span, flags);

	if (way >= 0) {
		set->busy |= BIT(way);
		set->filling |= BIT(way);
		span->frame = set->frame[way];
		span->offset = 0;
		span->len = SAC_PAGE_SIZE;
	}
	sac_set_unlock(set, flags);
	return way < 0 ? SAC_STEP_AROUND : SAC_STEP_FRAME;
}

enum sac_step sac_read_step(struct sac_request *request, struct sac_span *span)
{
	unsigned long flags;

	if (sac_passing_through(request->cache)) {
		sac_count(span->node, SAC_BYPASSED);
		return SAC_STEP_AROUND;
	}
	if (hit_or_lock(request->cache, span, request->bio, &request->at, &flags))
		return SAC_STEP_DONE;
	return miss_and_unlock(request->cache, span, &flags);
}

void sac_fill_done(const struct sac_span *span, bool ok)
{
	struct sac_set *set = span->set;
	unsigned long flags;
	int way;

	sac_set_lock(set, &flags);
	way = sac_ways_find(&set->ways, span->page);
	set->busy &= ~BIT(way);
	set->filling &= ~BIT(way);
	if (unlikely(!ok))
		sac_span_remove(span, way);
	sac_set_unlock_wake(set, &flags);
}

static void end_lone_miss(struct bio *lower)
{
	struct sac_request *request = container_of(lower, struct sac_request, own_io.bio);
	const struct sac_span *span = &request->lone;
	blk_status_t status = lower->bi_status;

	if (span->frame) {
		if (likely(!status))
			sac_copy_bio(request->bio, request->at.iter, span->frame, SAC_PAGE_SIZE,
				     true);
		sac_fill_done(span, !status);
	}
	if (unlikely(status))
		sac_count_error(span->node, status);
	bio_uninit(lower);
	sac_request_end(request, status);
}

/*
 * The commonest miss by far is of one whole page. It needs one lower bio and never waits, so it
 * skips the walk, which would cost more than all the rest that the cache does for it.
 */
static __always_inline void submit_lone_miss(struct sac_request *request, enum sac_step step)
{
	blk_opf_t opf = request->bio->bi_opf & SAC_INHERITED_FLAGS;
	struct sac_io *io = &request->own_io;

	if (step == SAC_STEP_FRAME) {
		sac_lower_init(&io->bio, request, io->inline_vecs, 1, opf);
		io->bio.bi_iter.bi_sector = sac_lower_sector(request->cache, request->at.pos);
		__bio_add_page(&io->bio, virt_to_page(request->lone.frame), SAC_PAGE_SIZE, 0);
	} else {
		sac_lower_clone(&io->bio, request, &request->at, opf);
	}
	io->bio.bi_end_io = end_lone_miss;
	submit_bio_noacct(&io->bio);
}

/* Returns true if it has taken over the bio, and the gate reference. */
bool sac_read_inline(struct sac_cache *cache, struct bio *bio, struct sac_cursor *at,
		     unsigned long start_time)
{
	struct sac_request *request = NULL;
	struct sac_span span = {};
	unsigned long flags;
	enum sac_step step;

	if (!at->iter.bi_size || sac_passing_through(cache))
		return false;
	for (;;) {
		sac_span_init(&span, cache, at->pos, at->iter.bi_size);
		if (sac_span_remote(cache, &span))
			return false;
		sac_span_locate(&span);
		if (!hit_or_lock(cache, &span, bio, at, &flags))
			break;
		sac_cursor_advance(at, bio, span.len);
		if (likely(!at->iter.bi_size))
			return false;
		sac_span_yield(&span);
	}

	if (at->iter.bi_size == SAC_PAGE_SIZE && !span.offset)
		request = sac_pool_take(&cache->requests);
	if (!request) {
		sac_set_unlock(span.set, &flags);
		return false;
	}
	step = miss_and_unlock(cache, &span, &flags);
	request->cache = cache;
	request->bio = bio;
	request->at = *at;
	request->start_time = start_time;
	request->lone = span;
	submit_lone_miss(request, step);
	return true;
}
