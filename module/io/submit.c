// SPDX-License-Identifier: GPL-2.0
/*
 * The way into a cache. Hits and absorbed writes are served on the spot. A read of exactly one page
 * and a read in passthrough mode have fast paths, since the state machine would cost more than all
 * else that the cache does for them.
 */
#include "fill.h"
#include "hit.h"

/* For a bio that has to wait for memory, or for the pages of an old medium to be dropped. */
static void defer(struct sac_cache *cache, struct bio *bio, unsigned long start_time)
{
	bool nowait = bio->bi_opf & REQ_NOWAIT;

	/* Once the lock is dropped, a queued bio may complete and the cache be gone. */
	spin_lock(&cache->deferred_lock);
	if (!nowait)
		bio_list_add(&cache->deferred, bio);
	queue_work(cache->deferred_wq, &cache->deferred_work);
	spin_unlock(&cache->deferred_lock);
	if (nowait) {
		bio->bi_status = BLK_STS_AGAIN;
		sac_bio_complete(cache, bio, start_time);
	}
}

static void fast_bypass_done(struct sac_lower *lower)
{
	sac_io_complete(lower->owner, lower->bio.bi_status);
}

static __flatten void fast_fill_done(struct sac_lower *lower)
{
	blk_status_t status = lower->bio.bi_status;
	struct sac_io *io = lower->owner;

	if (likely(!status))
		sac_copy_page_to_bio(io->bio, sac_vec_frame(lower->vecs));
	sac_fill_release(&io->filling, !status);
	sac_io_complete(io, status);
}

/* Reads all of @bio from the lower device, through @frame if that is not NULL. */
static void fast_read(struct sac_io *io, struct sac_node *node, struct bio *bio,
		      unsigned long start_time, void *frame)
{
	blk_opf_t opf = bio->bi_opf & SAC_INHERITED_FLAGS;
	struct sac_lower *lower = &io->own_lower;

	io->cache = node->cache;
	io->bio = bio;
	io->start_time = start_time;
	sac_count(node, SAC_READ_REQUEST_MISSES);
	sac_lower_init(lower, io->cache, io, bio->bi_iter.bi_sector << SECTOR_SHIFT, io->own_vecs,
		       1);
	lower->size = bio->bi_iter.bi_size;
	if (frame) {
		lower->vecs[lower->nr_vecs++] = sac_frame_vec(frame, 0, SAC_PAGE_SIZE);
		sac_lower_make_bio(lower, bio, opf, SAC_PAGE_SIZE);
		sac_lower_aim(lower, lower->pos, fast_fill_done);
	} else {
		lower->iter = bio->bi_iter;
		sac_lower_make_clone(lower, bio, opf, fast_bypass_done);
	}
	submit_bio_noacct(&lower->bio);
}

/*
 * Under the lock, for a one-page read whose page is absent. Returns an io, and in *@frame what to
 * fill, if anything. Returns NULL if the state machine has to serve the read.
 */
static struct sac_io *admit_one_page(struct sac_cache *cache, struct sac_span *span,
				     struct bio *bio, void **frame)
{
	struct sac_admission admission = sac_bio_admission(bio);
	/* Reading ahead is up to the state machine. */
	struct sac_io *io = READ_ONCE(cache->readahead) ? NULL : sac_pool_take(&cache->ios);
	int way;

	if (unlikely(!io))
		return NULL;
	way = sac_span_admit(cache, span, &admission);
	sac_count_absent(cache, span, false, way);
	*frame = NULL;
	if (way >= 0) {
		*frame = sac_set_begin_fill(span->set, way);
		io->filling = *span;
	}
	return io;
}

/* Returns false if the state machine has to serve the read, and then says where in *@crossing. */
static noinline __flatten bool read_one_page(struct sac_cache *cache, struct bio *bio,
					     unsigned long start_time, enum sac_crossing *crossing)
{
	struct sac_io *io = NULL;
	struct sac_span span;
	void *data, *frame;
	int way;

	sac_span_init(&span, cache, sac_bio_first_page(bio) << SAC_PAGE_SHIFT, SAC_PAGE_SIZE);
	if (sac_span_remote(cache, &span, bio, crossing))
		return false;
	*crossing = SAC_STAY;
	preempt_disable();
	sac_span_locate(&span);
	sac_set_prefetch(span.set);
	data = sac_hit_shared(&span);
	if (unlikely(data)) {
		sac_copy_page_to_bio(bio, data);
		sac_set_leave();
	} else {
		sac_set_lock_irq(span.set);
		way = sac_span_find(&span, false);
		if (sac_set_readable(span.set, way)) {
			__builtin_prefetch(sac_set_frame(span.set, way));
			data = sac_hit_locked(cache, &span, way, sac_bio_hints(bio));
			sac_copy_page_to_bio(bio, data);
		} else if (way < 0) {
			io = admit_one_page(cache, &span, bio, &frame);
		}
		sac_set_unlock_irq(span.set);
	}
	preempt_enable();

	if (data) {
		sac_count_hit(cache, &span, false);
		sac_count(sac_span_node(&span), SAC_READ_REQUEST_HITS);
		sac_bio_complete(cache, bio, start_time);
	} else if (io) {
		fast_read(io, sac_span_node(&span), bio, start_time, frame);
	}
	return data || io;
}

/* Returns false if memory is short. */
static noinline __flatten bool pass_read_through(struct sac_cache *cache, struct bio *bio,
						 unsigned long start_time)
{
	struct sac_io *io = sac_pool_get(&cache->ios, GFP_NOWAIT);
	u64 page = sac_bio_first_page(bio);
	u32 pages = sac_bio_last_page(bio) - page + 1;
	struct sac_node *node = sac_owner(cache, page);

	if (unlikely(!io))
		return false;
	this_cpu_add(node->events->count[SAC_READ_BYPASSED], pages);
	trace_sacache_bypass(cache->name, page, pages, false, SAC_REASON_MODE);
	fast_read(io, node, bio, start_time, NULL);
	return true;
}

static bool is_one_page(const struct bio *bio)
{
	return bio->bi_iter.bi_size == SAC_PAGE_SIZE &&
	       IS_ALIGNED(bio->bi_iter.bi_sector, SAC_PAGE_SIZE / SECTOR_SIZE);
}

/* A deferred bio starts afresh: until it completes, its pages may be copied any number of times. */
static noinline void serve_spans(struct sac_cache *cache, struct bio *bio, unsigned long start_time,
				 enum sac_crossing crossing, gfp_t gfp)
{
	struct sac_progress progress = { sac_cursor_of(bio), sac_bio_admission(bio), crossing };
	bool read = bio_op(bio) == REQ_OP_READ;
	struct sac_io *io;

	if (likely(!op_is_flush(bio->bi_opf))) {
		if (bio_op(bio) == REQ_OP_WRITE && READ_ONCE(cache->wb_state) == SAC_WB_ACTIVE)
			sac_write_inline(cache, bio, &progress);
		else if (read && !is_one_page(bio))
			sac_read_inline(cache, bio, &progress);
		if (!progress.at.iter.bi_size) {
			if (read)
				sac_count(sac_owner(cache, sac_bio_first_page(bio)),
					  SAC_READ_REQUEST_HITS);
			sac_bio_complete(cache, bio, start_time);
			return;
		}
	}

	io = sac_pool_get(&cache->ios, gfp);
	if (likely(io)) {
		sac_io_start(io, cache, bio, &progress, start_time);
		return;
	}
	/* The pages that a write has made dirty cannot be taken back, so it cannot be refused. */
	if (!read && progress.at.iter.bi_size != bio->bi_iter.bi_size)
		bio->bi_opf &= ~REQ_NOWAIT;
	defer(cache, bio, start_time);
}

static inline void serve(struct sac_cache *cache, struct bio *bio, unsigned long start_time,
			 gfp_t gfp)
{
	bool read = bio_op(bio) == REQ_OP_READ && bio_sectors(bio);
	enum sac_crossing crossing = SAC_UNDECIDED;

	if (sac_medium_changed(cache)) {
		defer(cache, bio, start_time);
		return;
	}
	if (unlikely(bio_end_sector(bio) > sac_cache_sectors(cache)) && bio_sectors(bio)) {
		bio->bi_status = BLK_STS_IOERR;
		sac_bio_complete(cache, bio, start_time);
		return;
	}
	if (sac_passing_through(cache)) {
		crossing = SAC_STAY;
		if (read && pass_read_through(cache, bio, start_time))
			return;
	} else if (read && is_one_page(bio) && read_one_page(cache, bio, start_time, &crossing)) {
		return;
	}
	serve_spans(cache, bio, start_time, crossing, gfp);
}

/* This never waits for the pool: the bios that would refill it may be on current->bio_list. */
void sac_cache_submit(struct sac_cache *cache, struct bio *bio)
{
	unsigned long start_time = cache->account ? bio_start_io_acct(bio) : 0;

	if (cache->rings)
		sac_plug_count_announced();
	sac_bio_keep_priority(bio);
	sac_sample_bio(cache, bio);
	serve(cache, bio, start_time, GFP_NOWAIT);
}
EXPORT_SYMBOL_GPL(sac_cache_submit);

void sac_submit_deferred(struct work_struct *work)
{
	struct sac_cache *cache = container_of(work, struct sac_cache, deferred_work);
	struct blk_plug plug;
	struct bio *bio;

	blk_start_plug(&plug);
	do {
		sac_cache_follow_medium(cache);
		spin_lock(&cache->deferred_lock);
		bio = bio_list_pop(&cache->deferred);
		spin_unlock(&cache->deferred_lock);
		if (bio)
			serve(cache, bio, jiffies, GFP_NOIO);
		cond_resched();
	} while (bio);
	blk_finish_plug(&plug);
}
