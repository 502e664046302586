// SPDX-License-Identifier: GPL-2.0
/* Reads. The only thing that a read ever waits for is its own cgroup's read-ahead. */
#include "fill.h"
#include "hit.h"

/* How many pages after the span, of the @size bytes from it on, are in the same group of sets. */
static u32 followers_within(const struct sac_span *span, u32 size)
{
	return min(span->followers, (span->offset + size - 1) / SAC_PAGE_SIZE);
}

/* Asks for the sets of the run's pages together, so that their waits for memory overlap. */
static void prefetch_sets(struct sac_span span, u32 count)
{
	sac_set_prefetch(span.set);
	while (count--) {
		sac_span_next_page(&span);
		sac_set_prefetch(span.set);
	}
}

/* The same for the start of each later frame. It takes no lock. */
static void prefetch_frames(struct sac_span span, u32 count)
{
	while (count--) {
		int way;

		sac_span_next_page(&span);
		/* A wrong guess is harmless. */
		way = data_race(sac_ways_find(sac_set_ways(span.set), span.page));
		if (way < 0)
			return;
		/* So is a frame that has been freed. */
		__builtin_prefetch(data_race(sac_set_frame(span.set, way)));
	}
}

/* Serves the hits at the start of @bio, in its submitter. */
__flatten void sac_read_inline(struct sac_cache *cache, struct bio *bio,
			       struct sac_progress *progress)
{
	struct sac_cursor *at = &progress->at;
	const struct sac_sink sink = { .bio = bio, .at = at, .hints = progress->admission.hints };
	struct sac_span span;
	bool hit = true;

	while (hit && at->iter.bi_size) {
		u32 count;

		sac_span_init(&span, cache, at->pos, at->iter.bi_size);
		if (sac_span_remote(cache, &span, bio, &progress->crossing))
			break;
		preempt_disable();
		sac_span_locate_run(&span, cache);
		count = followers_within(&span, at->iter.bi_size);
		prefetch_sets(span, count);
		/* This is only a guess, so it takes no lock. The state machine looks again. */
		hit = sac_ways_peek(sac_set_ways(span.set), span.page) >= 0 ||
		      sac_span_elsewhere(&span);
		if (hit) {
			prefetch_frames(span, count);
			do {
				hit = !sac_try_hit(cache, &span, &sink);
			} while (hit && sac_span_follow(&span, at->iter.bi_size));
		}
		preempt_enable();
		sac_span_yield(&span);
	}
}

/* Did the lower read cover sectors that the caller does not need from the device? */
static bool read_too_much(const struct sac_lower *lower)
{
	return lower->flags & SAC_LOWER_HIT ||
	       (lower->nr_vecs && (lower->pos | lower->size) % SAC_PAGE_SIZE);
}

static void read_done(struct sac_lower *lower)
{
	blk_status_t status = lower->bio.bi_status;
	struct sac_io *io = lower->owner;

	sac_fill_end(lower, status ? NULL : io->bio, !status);
	/* A bad sector must not fail a read that does not need it. */
	if (unlikely(status) && status != BLK_STS_AGAIN && !io->exact && read_too_much(lower)) {
		WRITE_ONCE(io->retry, true);
		status = BLK_STS_OK;
	}
	sac_io_end_lower(lower, status);
}

void sac_read_close(struct sac_lower *lower, struct bio_list *ready)
{
	struct sac_io *io = lower->owner;

	sac_fill_make_bio(lower, io->bio, io->opf, read_done);
	bio_list_add(ready, &lower->bio);
}

/* Misses leave the cursor behind. This moves it to where @left bytes of the bio are left. */
static void catch_up(struct sac_io *io, u32 left)
{
	struct sac_cursor *at = &io->progress.at;

	if (at->iter.bi_size != left)
		sac_cursor_advance(at, io->bio, at->iter.bi_size - left);
}

/* Under the lock, after the first read of a page that was read ahead. */
static noinline void use_ahead(struct sac_io *io, struct sac_span span, int way)
{
	sac_span_admit_again(io->cache, &span, &io->progress.admission, way);
	sac_count(sac_span_node(&span), SAC_READAHEAD_HITS);
	io->used++;
}

/* Under the lock. Copies a page that is cached and not being filled. */
static void copy_cached(struct sac_io *io, const struct sac_span *span, int way)
{
	struct sac_progress *progress = &io->progress;
	bool ahead = unlikely(sac_set_holds_ahead(span->set, way));
	void *data = ahead ? sac_set_frame(span->set, way) + span->offset :
			     sac_hit_locked(io->cache, span, way, progress->admission.hints);

	sac_cursor_copy(&progress->at, io->bio, data, span->len, true);
	sac_count_hit(io->cache, span, false);
	if (io->open)
		sac_fill_skip(io->open, span->page, sac_set_dirty(span->set, way));
	if (ahead)
		use_ahead(io, *span, way);
}

/*
 * Under the lock. Should the read wait for the page in @way? Another cgroup's fill may be
 * throttled, and a read that goes to the device anyway gains nothing by waiting.
 */
bool sac_read_waits(const struct sac_io *io, const struct sac_span *span, int way)
{
	return !io->open && sac_set_filling(span->set, way) &&
	       sac_set_holds_ahead(span->set, way) &&
	       sac_set_reads_ahead_for(span->set, sac_bio_cgroup(io->bio));
}

/* Closes the open lower read, if any, and opens one at @span. Returns false if memory is short. */
static noinline bool begin_lower_read(struct sac_io *io, struct sac_span span, void *frame,
				      struct bio_list *ready)
{
	if (io->open)
		sac_read_close(io->open, ready);
	io->open = sac_io_begin_lower(io, io->progress.admission.end - span.page);
	if (likely(io->open))
		return sac_fill_add(io->open, &span, frame);
	if (frame)
		sac_fill_release(&span, false);
	return false;
}

/* If it serves the span, it takes that off the *@left bytes. */
static enum sac_next read_step(struct sac_io *io, struct sac_span *span, u32 *left,
			       struct bio_list *ready)
{
	struct sac_progress *progress = &io->progress;
	struct sac_cache *cache = io->cache;
	/* Without the lock, there is no telling whether the page is dirty. */
	void *frame = io->open ? NULL : sac_hit_shared(span);
	int way;

	if (unlikely(frame)) {
		sac_cursor_copy(&progress->at, io->bio, frame, span->len, true);
		sac_set_leave();
		sac_count_hit(cache, span, false);
		*left -= span->len;
		return SAC_NEXT_RUN;
	}

	sac_set_lock_irq(span->set);
	way = sac_span_find(span, false);
	if (way >= 0 && likely(!sac_set_filling(span->set, way))) {
		catch_up(io, *left);
		copy_cached(io, span, way);
		sac_set_unlock_irq(span->set);
		*left -= span->len;
		return unlikely(io->exact) ? SAC_NEXT_SUBMIT : SAC_NEXT_RUN;
	}
	if (unlikely(way >= 0) && sac_read_waits(io, span, way)) {
		sac_set_unlock_irq(span->set);
		return SAC_NEXT_PARK;
	}
	if (unlikely(way >= 0))
		way = -SAC_REASON_COMING;
	else if (unlikely(io->exact) && span->len != SAC_PAGE_SIZE)
		way = -SAC_REASON_PARTIAL;
	else
		way = sac_span_admit(cache, span, &progress->admission);
	if (way >= 0)
		frame = sac_set_begin_fill(span->set, way);
	sac_set_unlock_irq(span->set);

	if (unlikely(!io->open || !sac_fill_add(io->open, span, frame))) {
		catch_up(io, *left);
		if (!begin_lower_read(io, *span, frame, ready))
			return SAC_NEXT_MEMORY;
	}
	sac_count_absent(cache, span, false, way);
	io->missed++;
	*left -= span->len;
	return SAC_NEXT_RUN;
}

__flatten enum sac_next sac_read_steps(struct sac_io *io, struct sac_span *first,
				       struct bio_list *ready)
{
	struct sac_span span = *first;	/* a copy, which can stay in registers */
	u32 left = io->progress.at.iter.bi_size;
	enum sac_next next;

	do {
		next = read_step(io, &span, &left, ready);
	} while (next == SAC_NEXT_RUN && sac_span_follow(&span, left));
	catch_up(io, left);
	first->page = span.page;
	return next;
}

/* This is only a guess, so it takes no lock. */
static bool all_cached(struct sac_cache *cache, u64 pos, u32 size)
{
	u64 end = DIV_ROUND_UP_ULL(pos + size, SAC_PAGE_SIZE);
	struct sac_span span;
	bool cached = true;

	rcu_read_lock();
	for (u64 page = pos >> SAC_PAGE_SHIFT; cached && page < end; page++) {
		int way;

		sac_span_of_page(&span, cache, page);
		way = sac_span_peek(&span);
		/* The copy looks again, under the lock. */
		cached = data_race(sac_set_readable(span.set, way));
	}
	rcu_read_unlock();
	return cached;
}

/*
 * Copies cached bytes to user space, from whichever node. The cache is not passing through, and the
 * caller has disabled page faults. Returns -EAGAIN if any of the bytes is not cached.
 */
int sac_read_user(struct sac_cache *cache, u64 pos, void __user *buf, u32 size)
{
	struct sac_span span;
	int err = 0;

	if (!access_ok(buf, size))
		return -EFAULT;
	if (!size)
		return 0;
	/* After a miss the caller reads all of the bytes again, and the hits would count twice. */
	if (!all_cached(cache, pos, size))
		return -EAGAIN;
	for (u32 done = 0; done < size && !err; done += span.len) {
		sac_span_init(&span, cache, pos + done, size - done);
		err = sac_hit_user(cache, &span, buf + done, sac_task_hints());
	}
	if (!err)
		sac_count(sac_owner(cache, pos >> SAC_PAGE_SHIFT), SAC_READ_REQUEST_HITS);
	return err;
}
