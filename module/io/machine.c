// SPDX-License-Identifier: GPL-2.0
/* The state machine of an io. io.h has its contract. */
#include "io.h"

static void advance_io(struct sac_io *io);

static sac_op_t op_of(const struct sac_io *io)
{
	return io->opf & REQ_OP_MASK;
}

static inline void finish_io(struct sac_io *io)
{
	/* The lower device may find out only now that it lacks the command. */
	if (unlikely(io->status) && op_of(io) == REQ_OP_WRITE_ZEROES &&
	    !bdev_write_zeroes_sectors(io->cache->lower))
		blk_queue_disable_write_zeroes(bdev_get_queue(io->bio->bi_bdev));

	if (unlikely(io->internal)) {
		io->bio->bi_status = io->status;
		bio_endio(io->bio);
	} else {
		sac_io_complete(io, io->status);
	}
}

static void handle_reply(struct sac_message *message, enum sac_delivery delivery)
{
	finish_io(container_of(message, struct sac_io, message));
}

static void advance_elsewhere(struct sac_io *io)
{
	io->elsewhere = true;
	if (io->progress.crossing != SAC_CROSS)
		io->progress.crossing = SAC_STAY;
	advance_io(io);
}

static void resume_work(struct work_struct *work)
{
	advance_elsewhere(container_of(work, struct sac_io, work));
}

/* Any context. The caller hands over the state machine's reference. */
static void queue_io(struct sac_io *io, struct workqueue_struct *wq, work_func_t func)
{
	INIT_WORK(&io->work, func);
	queue_work(wq, &io->work);
}

static void resume_io(struct sac_io *io)
{
	queue_io(io, io->cache->resume_wq, resume_work);
}

/* Any context. The last reference ends the io, or resumes an io that waited for its bios. */
static void put_io(struct sac_io *io)
{
	if (!atomic_dec_and_test(&io->pending))
		return;
	if (unlikely(io->retry)) {
		io->progress.at = sac_cursor_of(io->bio);
		io->retry = false;
		io->exact = true;
	}
	if (unlikely(io->progress.at.iter.bi_size && !io->status)) {
		atomic_set(&io->pending, 1);
		io->own_lower_taken = false;
		resume_io(io);
	} else if (io->origin >= 0 && cpu_to_node(io->origin) != numa_node_id()) {
		io->message.handle = handle_reply;
		sac_rings_reply(io->cache->rings, io->origin, &io->message);
	} else {
		finish_io(io);
	}
}

static void wake_io(struct sac_waiter *waiter)
{
	resume_io(container_of(waiter, struct sac_io, waiter));
}

static bool is_blocked(const struct sac_io *io, const struct sac_span *span, int way)
{
	if (op_of(io) == REQ_OP_READ)
		return sac_read_waits(io, span, way);
	return sac_set_blocks_write(span->set, way, io->internal);
}

/* Parks the io on @page's set, if that set has any of the @quiesce bits or @if_blocked. */
static bool park_io(struct sac_io *io, u64 page, bool if_blocked, u8 quiesce)
{
	struct sac_span span;
	unsigned long flags;
	int way = sac_span_lock_page(&span, io->cache, page, &flags, false);
	bool wait = sac_set_in_quiesce(span.set, quiesce) ||
		    (if_blocked && is_blocked(io, &span, way));

	if (wait) {
		io->waiter.wake = wake_io;
		sac_set_add_waiter(span.set, &io->waiter);
	}
	sac_set_unlock(span.set, &flags);
	return wait;
}

/*
 * A write that holds pages passes a set that is quiescing, since the quiescer may be waiting for
 * those pages. So that such writes come to an end, each write first looks at the sets of all its
 * physical blocks.
 */
static bool park_for_quiesce(struct sac_io *io)
{
	const struct sac_cursor *at = &io->progress.at;
	const struct sac_blocks *blocks = &io->cache->blocks;
	u64 first = at->pos >> SAC_PAGE_SHIFT,
	    last = (at->pos + at->iter.bi_size - 1) >> SAC_PAGE_SHIFT;

	if (op_of(io) == REQ_OP_READ || io->internal || !at->iter.bi_size)
		return false;
	first -= min_t(u64, first, sac_unit_offset(blocks, first));
	last += blocks->unit_mask - sac_unit_offset(blocks, last);
	for (u64 page = first; page <= last; page++)
		if (park_io(io, page, false, SAC_QUIESCING))
			return true;
	return false;
}

static void handle_forwarded(struct sac_message *message, enum sac_delivery delivery)
{
	struct sac_io *io = container_of(message, struct sac_io, message);

	switch (delivery) {
	case SAC_ALONE:
		/* A reply would take as many wake-ups again as the completion itself. */
		io->origin = -1;
		fallthrough;
	case SAC_DELIVERED:
		io->progress.crossing = SAC_CROSS;
		advance_elsewhere(io);
		break;
	case SAC_KEPT:
		io->origin = -1;
		io->progress.crossing = SAC_STAY;
		advance_io(io);
		break;
	case SAC_RETURNED:
		io->progress.crossing = SAC_STAY;
		resume_io(io);
		break;
	}
}

static void forward(struct sac_io *io, const struct sac_span *span)
{
	if (!io->sent_to)
		io->origin = raw_smp_processor_id();
	io->sent_to = sac_span_node(span);
	io->message.handle = handle_forwarded;
	sac_rings_send(io->cache->rings, span->node_id, &io->message,
		       io->progress.crossing == SAC_CROSS);
}

/*
 * A worker whose CPU went offline may run on any node, and must not pass its work on for ever. An
 * io stays where it opened a lower bio, so that the device gets one request.
 */
static bool must_forward(struct sac_io *io, const struct sac_span *span)
{
	return io->cache->rings && !io->open && sac_span_node(span) != io->sent_to &&
	       sac_span_remote(io->cache, span, io->bio, &io->progress.crossing);
}

static inline void close_lower(struct sac_io *io, struct bio_list *ready)
{
	struct sac_lower *open = io->open;

	if (!open)
		return;
	io->open = NULL;
	if (op_of(io) == REQ_OP_READ)
		sac_read_close(open, ready);
	else if (op_of(io) == REQ_OP_WRITE)
		sac_write_close(open, ready);
	else
		sac_discard_close(open, ready);
}

/*
 * Only all of a bio can be refused for REQ_NOWAIT: io_uring tries again only if it hears so in the
 * submitter, and the other parts may end anywhere. A bio that must be split would be refused every
 * time, and its pages would miss twice, which the stream detector takes for reuse. And a write
 * cannot take back what it has done to dirty pages.
 */
static bool may_be_refused(const struct sac_io *io, const struct sac_lower *lower)
{
	struct request_queue *queue = bdev_get_queue(lower->bio.bi_bdev);
	unsigned int size = lower->bio.bi_iter.bi_size;

	if (lower->flags & SAC_LOWER_FRAMES && READ_ONCE(io->cache->wb_state) != SAC_WB_CLEAN)
		return false;
	return lower->size == io->bio->bi_iter.bi_size &&
	       size >> SECTOR_SHIFT <= queue_max_sectors(queue) &&
	       size >> SAC_PAGE_SHIFT <= queue_max_segments(queue);
}

static void send_lower(const struct sac_io *io, struct sac_lower *lower)
{
	if (unlikely(io->elsewhere ||
		     (lower->bio.bi_opf & REQ_NOWAIT && !may_be_refused(io, lower))))
		sac_lower_hand_off(lower);
	else
		submit_bio_noacct(&lower->bio);
}

static inline void send_ready(const struct sac_io *io, struct bio_list *ready)
{
	struct bio *bio;

	while ((bio = bio_list_pop(ready)))
		send_lower(io, sac_lower_of(bio));
}

static enum sac_next take_steps(struct sac_io *io, struct sac_span *span,
				struct bio_list *ready)
{
	enum sac_next next;

	rcu_read_lock();
	sac_span_locate_run(span, io->cache);
	if (op_of(io) == REQ_OP_READ)
		next = sac_read_steps(io, span, ready);
	else if (op_of(io) == REQ_OP_WRITE)
		next = sac_write_steps(io, span);
	else
		next = sac_discard_steps(io, span);
	rcu_read_unlock();
	return next;
}

static void discard_work(struct work_struct *work)
{
	struct sac_io *io = container_of(work, struct sac_io, work);

	sac_discard_range(io);
	put_io(io);
}

/* Gives away the state machine's reference. */
static __flatten void advance_io(struct sac_io *io)
{
	const struct sac_cursor *at = &io->progress.at;
	struct sac_cache *cache = io->cache;
	struct bio_list ready = BIO_EMPTY_LIST;
	enum sac_next next = SAC_NEXT_RUN;

	if (unlikely(io->flush)) {
		io->flush = false;
		send_lower(io, sac_flush_make_lower(io));
		put_io(io);
		return;
	}
	if (unlikely(atomic_read(&cache->nr_quiescing)) &&
	    (!io->open || !io->open->size) && park_for_quiesce(io))
		return;

	while (at->iter.bi_size && next != SAC_NEXT_MEMORY) {
		struct sac_span span;

		sac_span_init(&span, cache, at->pos, at->iter.bi_size);
		send_ready(io, &ready);
		if (must_forward(io, &span)) {
			forward(io, &span);
			return;
		}
		next = take_steps(io, &span, &ready);
		if (likely(next == SAC_NEXT_RUN)) {
			sac_span_yield(&span);
		} else if (next == SAC_NEXT_SUBMIT) {
			close_lower(io, &ready);
		} else if (next == SAC_NEXT_PARK) {
			send_ready(io, &ready);
			if (park_io(io, span.page, true, 0))
				return;
		} else if (next == SAC_NEXT_CLEAN) {
			queue_io(io, cache->discard_wq, discard_work);
			return;
		}
	}
	close_lower(io, &ready);
	send_ready(io, &ready);
	if (op_of(io) == REQ_OP_READ && !at->iter.bi_size && !io->internal && !io->exact) {
		sac_count(sac_owner(cache, sac_bio_first_page(io->bio)),
			  io->missed ? SAC_READ_REQUEST_MISSES : SAC_READ_REQUEST_HITS);
		if (unlikely(READ_ONCE(cache->readahead)))
			sac_read_ahead(io);
	}
	put_io(io);
}

/* If an atomic write failed, the dirty pages that it had changed would keep part of it. */
static void clean_work(struct work_struct *work)
{
	struct sac_io *io = container_of(work, struct sac_io, work);

	if (sac_clean_range(io)) {
		advance_elsewhere(io);
	} else {
		io->status = BLK_STS_IOERR;
		put_io(io);
	}
}

static inline void begin_io(struct sac_io *io, bool here)
{
	struct sac_cache *cache = io->cache;

	if (unlikely(io->opf & SAC_REQ_ATOMIC) && sac_range_dirty(io))
		queue_io(io, cache->discard_wq, clean_work);
	else if (op_of(io) != REQ_OP_READ && op_of(io) != REQ_OP_WRITE &&
		 io->progress.at.iter.bi_size > SAC_MAX_SMALL_DISCARD)
		queue_io(io, cache->discard_wq, discard_work);
	else if (here)
		advance_io(io);
	else
		resume_io(io);
}

/* Even after a failure, what was written should reach stable storage. */
static void writeback_done(struct sac_flush_waiter *waiter, bool ok)
{
	struct sac_io *io = container_of(waiter, struct sac_io, flush_waiter);

	if (!ok) {
		io->status = BLK_STS_IOERR;
		resume_io(io);
	} else {
		begin_io(io, false);
	}
}

static inline void launch_io(struct sac_io *io, struct sac_cache *cache,
			     struct bio *bio, bool internal)
{
	io->cache = cache;
	io->bio = bio;
	io->missed = 0;
	io->used = 0;
	io->open = NULL;
	io->sent_to = NULL;
	io->put = put_io;
	atomic_set(&io->pending, 1);
	io->opf = bio->bi_opf & SAC_INHERITED_FLAGS;
	io->origin = -1;
	io->status = BLK_STS_OK;
	io->flush = bio->bi_opf & REQ_PREFLUSH;
	io->internal = internal;
	io->elsewhere = false;
	io->own_lower_taken = false;
	io->retry = false;
	io->exact = false;
	if (internal || (op_of(io) != REQ_OP_READ && op_of(io) != REQ_OP_WRITE))
		io->progress.crossing = SAC_STAY;

	if (unlikely(op_is_flush(bio->bi_opf)) && sac_flush_needs_writeback(io)) {
		if (!internal)
			sac_bandwidth_note_flush(cache);
		io->flush_waiter.done = writeback_done;
		sac_flush_join(cache, &io->flush_waiter);
	} else {
		begin_io(io, true);
	}
}

/* Serves the rest of @bio. */
void sac_io_start(struct sac_io *io, struct sac_cache *cache, struct bio *bio,
		  const struct sac_progress *progress, unsigned long start_time)
{
	io->start_time = start_time;
	io->progress = *progress;
	launch_io(io, cache, bio, false);
}

static void sync_end_io(struct bio *bio)
{
	complete(bio->bi_private);
}

/*
 * Serves a bio of the cache's own, and waits for it. The caller brings the memory, so this waits
 * for no other io to end. The bio may write to a set that the caller has quiesced.
 */
int sac_io_sync(struct sac_io *io, struct sac_cache *cache, struct bio *bio)
{
	DECLARE_COMPLETION_ONSTACK(done);

	bio->bi_private = &done;
	bio->bi_end_io = sync_end_io;
	io->progress = (struct sac_progress){ sac_cursor_of(bio), sac_bio_admission(bio) };
	launch_io(io, cache, bio, true);
	sac_wait_idle(&done);
	bio_uninit(bio);
	return blk_status_to_errno(bio->bi_status);
}
