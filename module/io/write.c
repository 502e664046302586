// SPDX-License-Identifier: GPL-2.0
/*
 * Writes. A writer's pages are read once: into a frame, from which the lower device is then
 * written, or by the lower device, with the page kept out of the cache.
 *
 * A write that goes below goes as one bio, made of frames and of the caller's pages side by side.
 * So a write keeps its frames and fences while it waits for a later page, which cannot deadlock,
 * since all writes take their pages in ascending order. If no such bio can be made, a clone of the
 * caller's goes down, and the frames are dropped when it ends.
 *
 * A write is absorbed if it completes from RAM, and leaves its pages dirty.
 */
#include "io.h"

enum outcome {
	WRITTEN,
	FAILED,
	ABSORBED,
};

/* In an RCU read section, which sac_cache_hold() and sac_cache_follow_medium() wait for. */
static bool may_dirty(const struct sac_cache *cache)
{
	return READ_ONCE(cache->wb_state) == SAC_WB_ACTIVE && !sac_medium_changed(cache);
}

static bool may_absorb(const struct sac_cache *cache, const struct bio *bio)
{
	return READ_ONCE(cache->wb_state) == SAC_WB_ACTIVE &&
	       !(bio->bi_opf & (REQ_FUA | SAC_REQ_ATOMIC));
}

/* A writer over the dirty limit writes through, and so runs at the lower device's pace. */
static bool under_dirty_limit(struct sac_node *node, u32 pages)
{
	return percpu_counter_read(&node->partition.nr_dirty) + pages <=
	       READ_ONCE(node->dirty_limit);
}

/*
 * How many pages must fit under the dirty limit for the page at @at to be absorbed. A write that
 * reached the limit half way would go below as two requests, so all of it must fit if it ever can.
 */
static u32 pages_needed(const struct sac_node *node, const struct bio *bio,
			const struct sac_cursor *at)
{
	u32 pages = DIV_ROUND_UP(at->iter.bi_size, SAC_PAGE_SIZE);

	return at->iter.bi_size == bio->bi_iter.bi_size &&
	       pages <= READ_ONCE(node->dirty_limit) / 2 ? pages : 1;
}

/* If a physical block has several pages, write-back could take some before the others change. */
static bool absorbs_by_page(const struct sac_cache *cache, const struct bio *bio)
{
	return likely(!cache->blocks.unit_mask && !cache->blocks.misaligned) ||
	       (bio->bi_iter.bi_sector << SECTOR_SHIFT) % SAC_PAGE_SIZE + bio->bi_iter.bi_size <=
		       SAC_PAGE_SIZE;
}

/*
 * Under the lock, with the page's @way or -1. Returns the way that the span is written to, or for a
 * bypass a negated enum sac_reason. A bypass is the caller's to count, since it may try again.
 */
static int choose_way(struct sac_cache *cache, struct sac_span *span, int way,
		      struct sac_admission *admission)
{
	if (likely(way >= 0)) {
		sac_span_hit(cache, span, way, admission->hints | SAC_HINT_WRITE);
		sac_count_hit(cache, span, true);
		return way;
	}
	way = sac_span_admit(cache, span, admission);
	if (way >= 0)
		sac_count_absent(cache, span, true, way);
	return way;
}

/*
 * Under the lock. Finds the span's page, and drops a clean one if the mode caches no writes.
 * Returns false if the write must wait.
 */
static bool find_for_write(struct sac_cache *cache, struct sac_span *span, bool quiescer, int *way)
{
	bool at_home;

	do {
		*way = sac_span_find(span, true);
		if (sac_set_blocks_write(span->set, *way, quiescer))
			return false;
		if (likely(sac_mode_admits(cache, SAC_HINT_WRITE)) || *way < 0 ||
		    sac_set_dirty(span->set, *way))
			return true;
		at_home = sac_span_remove_for_fence(span, *way);
		*way = -1;
	} while (!at_home);
	return true;
}

/* Returns false, with nothing changed, if the span cannot become dirty now. */
static bool absorb_span(struct sac_cache *cache, struct sac_span *span, struct bio *bio,
			struct sac_progress *progress, bool quiescer)
{
	struct sac_node *node = sac_span_node(span);
	bool dirty;
	int way;

	sac_set_lock_irq(span->set);
	if (!find_for_write(cache, span, quiescer, &way) || !may_dirty(cache))
		goto refuse;
	dirty = sac_set_dirty(span->set, way);
	if (!dirty && !under_dirty_limit(node, pages_needed(node, bio, &progress->at)))
		goto refuse;
	way = choose_way(cache, span, way, &progress->admission);
	if (unlikely(way < 0))
		goto refuse;

	sac_cursor_copy(&progress->at, bio, sac_set_frame_to_write(span->set, way) + span->offset,
			span->len, false);
	if (!dirty)
		sac_span_mark_dirty(span, way);
	sac_set_unlock_irq(span->set);
	if (!dirty)
		sac_wb_notify(node);
	return true;
refuse:
	sac_set_unlock_irq(span->set);
	return false;
}

/* Returns false at the first span of the run that it cannot absorb. */
static noinline __flatten bool absorb_run(struct sac_cache *cache, struct sac_span *span,
					  struct bio *bio, struct sac_progress *progress,
					  bool quiescer)
{
	bool done;

	do {
		done = absorb_span(cache, span, bio, progress, quiescer);
	} while (done && sac_span_follow(span, progress->at.iter.bi_size));
	return done;
}

/* Absorbs the spans at the start of @bio, in its submitter. */
__flatten void sac_write_inline(struct sac_cache *cache, struct bio *bio,
				struct sac_progress *progress)
{
	struct sac_cursor *at = &progress->at;
	bool done = may_absorb(cache, bio) && absorbs_by_page(cache, bio);
	struct sac_span span;

	while (done && at->iter.bi_size) {
		sac_span_init(&span, cache, at->pos, at->iter.bi_size);
		if (sac_span_remote(cache, &span, bio, &progress->crossing))
			return;
		preempt_disable();
		sac_span_locate_run(&span, cache);
		done = absorb_run(cache, &span, bio, progress, false);
		preempt_enable();
		sac_span_yield(&span);
	}
}

/* Has @lower written all of the unit that @page goes below with when it is dirty? */
static bool covers_unit(const struct sac_lower *lower, u64 page)
{
	const struct sac_blocks *blocks = &lower->cache->blocks;
	s64 start = (page - sac_unit_offset(blocks, page)) << SAC_PAGE_SHIFT;
	s64 end = start + ((blocks->unit_mask + 1) << SAC_PAGE_SHIFT), pos = lower->pos;

	return start >= pos && end <= pos + lower->size;
}

/* Under the lock. A dirty page is the only copy of a completed write, so no failure drops it. */
static void release_frame(const struct sac_lower *lower, const struct sac_span *span, int way,
			  enum outcome outcome)
{
	sac_set_end_io(span->set, way);
	if (unlikely(sac_set_dirty(span->set, way))) {
		if (outcome != WRITTEN || !covers_unit(lower, span->page))
			return;
		sac_span_mark_clean(span, way);
		sac_count(sac_span_node(span), SAC_WRITEBACKS);
	}
	if (unlikely(outcome == ABSORBED))
		sac_span_mark_dirty(span, way);
	else if (unlikely(outcome == FAILED || lower->flags & SAC_LOWER_CLONE))
		sac_span_remove(span, way);
}

/* A fence keeps its page out, so a page that is cached has a frame that @lower made busy. */
static noinline __flatten void release_spans(const struct sac_lower *lower, enum outcome outcome)
{
	for (u32 size = lower->size; size;) {
		struct sac_span span;
		unsigned long flags;

		sac_span_init(&span, lower->cache, lower->pos + lower->size - size, size);
		rcu_read_lock();
		sac_span_locate_run(&span, lower->cache);
		do {
			int way;

			sac_set_lock(span.set, &flags);
			way = sac_span_find(&span, false);
			if (likely(way >= 0))
				release_frame(lower, &span, way, outcome);
			else
				sac_set_unfence(span.set);
			sac_set_unlock_wake(span.set, &flags);
			size -= span.len;
		} while (sac_span_follow(&span, size));
		rcu_read_unlock();
		if (outcome == ABSORBED)
			sac_wb_notify(sac_span_node(&span));
	}
}

static void write_done(struct sac_lower *lower)
{
	release_spans(lower, lower->bio.bi_status ? FAILED : WRITTEN);
	sac_io_end_lower(lower, lower->bio.bi_status);
}

/* Where a block has several pages, they become dirty together, now that all are busy. */
static bool absorb_whole(struct sac_lower *lower, const struct bio *bio)
{
	struct sac_node *node = sac_owner(lower->cache, lower->pos >> SAC_PAGE_SHIFT);
	bool absorb;

	rcu_read_lock();
	absorb = may_absorb(lower->cache, bio) && may_dirty(lower->cache) &&
		 !(lower->flags & SAC_LOWER_BYPASSES) &&
		 under_dirty_limit(node, DIV_ROUND_UP(lower->size, SAC_PAGE_SIZE));
	if (absorb)
		release_spans(lower, ABSORBED);
	rcu_read_unlock();
	return absorb;
}

/* Puts @lower on @ready, unless its pages can become dirty instead. */
void sac_write_close(struct sac_lower *lower, struct bio_list *ready)
{
	struct sac_cache *cache = lower->cache;
	struct sac_io *io = lower->owner;

	if (unlikely(cache->blocks.unit_mask) && absorb_whole(lower, io->bio)) {
		sac_io_end_lower(lower, BLK_STS_OK);
		return;
	}
	/* The lower device would cut a bio of too many segments anywhere. */
	if (!(lower->flags & SAC_LOWER_FRAMES) || lower->nr_vecs > sac_max_bio_pages(cache->lower))
		lower->flags |= SAC_LOWER_CLONE;
	if (lower->flags & SAC_LOWER_CLONE) {
		sac_lower_make_clone(lower, io->bio, io->opf, write_done);
	} else {
		sac_lower_make_bio(lower, io->bio, io->opf, lower->size);
		sac_lower_aim(lower, lower->pos, write_done);
	}
	bio_list_add(ready, &lower->bio);
}

static void add_vec(struct sac_lower *lower, struct bio_vec vec)
{
	if (unlikely(lower->nr_vecs == lower->max_vecs))
		lower->flags |= SAC_LOWER_CLONE;
	else
		lower->vecs[lower->nr_vecs++] = vec;
}

/* A device that allows no gaps takes the caller's pages only where they lie as frames would. */
static noinline void add_bypass(struct sac_io *io, struct sac_lower *lower, unsigned int len)
{
	struct sac_cursor *at = &io->progress.at;
	bool gapless = queue_virt_boundary(bdev_get_queue(lower->cache->lower));
	struct bio *bio = io->bio;

	lower->flags |= SAC_LOWER_BYPASSES;
	while (len && !(lower->flags & SAC_LOWER_CLONE)) {
		struct bio_vec vec = bio_iter_iovec(bio, at->iter);

		vec.bv_len = min(vec.bv_len, len);
		if (gapless && ((vec.bv_offset - at->pos) % SAC_PAGE_SIZE || vec.bv_len != len))
			lower->flags |= SAC_LOWER_CLONE;
		add_vec(lower, vec);
		sac_cursor_advance(at, bio, vec.bv_len);
		len -= vec.bv_len;
	}
	if (len)
		sac_cursor_advance(at, bio, len);
}

/* A write that has more pages than the device has segments is cut between blocks. */
static noinline bool must_cut(const struct sac_io *io, const struct sac_lower *open)
{
	const struct sac_blocks *blocks = &io->cache->blocks;
	unsigned int most = sac_max_bio_pages(io->cache->lower);
	const struct sac_cursor *at = &io->progress.at;
	u64 bytes = at->pos + at->iter.bi_size - round_down(open->pos, SAC_PAGE_SIZE);

	return open->nr_vecs && open->nr_vecs + blocks->unit_mask >= most &&
	       !(open->flags & SAC_LOWER_CLONE) && bytes > most * SAC_PAGE_SIZE &&
	       sac_may_cut(blocks, at->pos) && !(io->opf & SAC_REQ_ATOMIC);
}

static noinline bool absorb_more(struct sac_io *io, struct sac_span *span)
{
	struct sac_cache *cache = io->cache;

	if (!may_absorb(cache, io->bio) || !absorbs_by_page(cache, io->bio))
		return false;
	if (absorb_run(cache, span, io->bio, &io->progress, io->internal))
		return true;
	/* The span may have ended up at an alternate set. */
	sac_span_locate_run(span, cache);
	return false;
}

/* Adds the span to @open. Returns false if the write must wait. */
static bool write_step(struct sac_io *io, struct sac_lower *open, struct sac_span *span)
{
	struct sac_cache *cache = io->cache;
	int way;

	sac_set_lock_irq(span->set);
	if (!find_for_write(cache, span, io->internal, &way)) {
		sac_set_unlock_irq(span->set);
		return false;
	}
	way = choose_way(cache, span, way, &io->progress.admission);
	if (likely(way >= 0)) {
		void *frame = sac_set_begin_write(span->set, way);

		sac_cursor_copy(&io->progress.at, io->bio, frame + span->offset, span->len, false);
		sac_set_unlock_irq(span->set);
		open->flags |= SAC_LOWER_FRAMES;
		add_vec(open, sac_frame_vec(frame, span->offset, span->len));
	} else {
		sac_set_fence(span->set, span->page);
		sac_set_unlock_irq(span->set);
		sac_count_absent(cache, span, true, way);
		if (way == -SAC_REASON_NO_FRAME || way == -SAC_REASON_FENCED)
			open->flags |= SAC_LOWER_LACKED_FRAME;
		add_bypass(io, open, span->len);
	}
	open->size += span->len;
	return true;
}

__flatten enum sac_next sac_write_steps(struct sac_io *io, struct sac_span *first)
{
	struct sac_progress *progress = &io->progress;
	struct sac_cache *cache = io->cache;
	int safe = sac_max_bio_pages(cache->lower) - cache->blocks.unit_mask;
	enum sac_next next = SAC_NEXT_RUN;
	struct sac_lower *open = io->open;
	struct sac_span span;

	if (!open) {
		u32 pages = progress->admission.end - first->page;
		bool admits = sac_mode_admits(cache, SAC_HINT_WRITE);

		if (unlikely(READ_ONCE(cache->wb_state) == SAC_WB_ACTIVE) && absorb_more(io, first))
			return SAC_NEXT_RUN;
		/*
		 * A step cannot be taken back, so its lower bio must be at hand first. The first
		 * and the last span of a long write may each take two of the caller's segments.
		 */
		open = sac_io_begin_lower(io, !admits ? 0 : pages + 2 * (pages > SAC_INLINE_VECS));
		if (unlikely(!open))
			return SAC_NEXT_MEMORY;
		open->flags = admits ? 0 : SAC_LOWER_CLONE;
		io->open = open;
	}
	span = *first;	/* a copy, which can stay in registers */
	do {
		if (unlikely(open->nr_vecs >= safe) && must_cut(io, open)) {
			if (open->flags & (SAC_LOWER_FRAMES | SAC_LOWER_LACKED_FRAME))
				return SAC_NEXT_SUBMIT;
			/* With nothing worth caching so far, the write had better stay whole. */
			open->flags |= SAC_LOWER_CLONE;
		}
		if (!write_step(io, open, &span)) {
			next = SAC_NEXT_PARK;
			break;
		}
	} while (sac_span_follow(&span, progress->at.iter.bi_size));
	first->page = span.page;

	/* A write that holds no page yet may still be absorbed when it has waited. */
	if (unlikely(!open->size)) {
		io->open = NULL;
		io->own_lower_taken &= open != &io->own_lower;
		sac_io_end_lower(open, BLK_STS_OK);
	}
	return next;
}
