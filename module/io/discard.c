// SPDX-License-Identifier: GPL-2.0
/*
 * Discard, write-zeroes and secure erase, which are all called discards here. They bypass the cache
 * as one bio. Dirty pages are written first: a discard may fail, or the device may ignore it, and
 * then their bytes must stay.
 */
#include "io.h"

struct discard {
	struct sac_range range;
	struct sac_clusters clusters;
	bool met_dirty;
};

/* Drops the span's page and fences it, unless the page is dirty or a write has to wait. */
static enum sac_next discard_step(struct sac_span *span)
{
	enum sac_next next = SAC_NEXT_RUN;
	int way;

	sac_set_lock_irq(span->set);
	do {
		way = sac_span_find(span, true);
		if (sac_set_dirty(span->set, way))
			next = SAC_NEXT_CLEAN;
		else if (sac_set_blocks_write(span->set, way, false))
			next = SAC_NEXT_PARK;
	} while (next == SAC_NEXT_RUN && way >= 0 && !sac_span_remove_for_fence(span, way));
	if (next == SAC_NEXT_RUN)
		sac_set_fence(span->set, span->page);
	sac_set_unlock_irq(span->set);
	return next;
}

enum sac_next sac_discard_steps(struct sac_io *io, struct sac_span *span)
{
	struct sac_cursor *at = &io->progress.at;

	/* A discard has one lower bio, so the io's own is free. */
	io->open = io->open ?: sac_io_begin_lower(io, 0);
	do {
		enum sac_next next = discard_step(span);

		if (next != SAC_NEXT_RUN)
			return next;
		io->open->size += span->len;
		at->pos += span->len;
		at->iter.bi_size -= span->len;
	} while (sac_span_follow(span, at->iter.bi_size));
	return SAC_NEXT_RUN;
}

static void unfence(const struct sac_lower *lower)
{
	u64 pos = lower->pos, end = pos + lower->size;
	struct sac_span span;
	unsigned long flags;

	for (; pos < end; pos = round_down(pos, SAC_PAGE_SIZE) + SAC_PAGE_SIZE) {
		sac_span_lock_page(&span, lower->cache, pos >> SAC_PAGE_SHIFT, &flags,
				   false);
		sac_set_unfence(span.set);
		sac_set_unlock_wake(span.set, &flags);
	}
}

static void discard_done(struct sac_lower *lower)
{
	unfence(lower);
	sac_io_end_lower(lower, lower->bio.bi_status);
}

void sac_discard_close(struct sac_lower *lower, struct bio_list *ready)
{
	struct sac_io *io = lower->owner;

	sac_lower_make_clone(lower, io->bio, io->opf, discard_done);
	bio_list_add(ready, &lower->bio);
}

static bool remove_if_clean(struct sac_range *range, const struct sac_span *span, int way)
{
	if (sac_set_dirty(span->set, way))
		return true;
	sac_span_remove(span, way);
	return false;
}

static void write_back(struct sac_range *range, u64 page)
{
	struct discard *discard = container_of(range, struct discard, range);

	discard->met_dirty = true;
	sac_cluster_write(&discard->clusters, page);
}

static void begin_cleaning(struct sac_clusters *clusters, const struct sac_io *io)
{
	sac_clusters_init_evicting(clusters, io->cache, sac_bio_first_page(io->bio),
				   sac_bio_last_page(io->bio));
}

/* Is any page of the io's range dirty? */
bool sac_range_dirty(const struct sac_io *io)
{
	u64 page = sac_bio_first_page(io->bio), last = sac_bio_last_page(io->bio);
	struct sac_span span;
	unsigned long flags;
	bool dirty = false;

	for (; page <= last && !dirty && READ_ONCE(io->cache->wb_state) != SAC_WB_CLEAN; page++) {
		int way = sac_span_lock_page(&span, io->cache, page, &flags, false);

		dirty = sac_set_dirty(span.set, way);
		sac_set_unlock(span.set, &flags);
	}
	return dirty;
}

/* Writes the dirty pages of the io's range once, and returns whether that succeeded. It sleeps. */
bool sac_clean_range(struct sac_io *io)
{
	struct sac_clusters clusters;

	begin_cleaning(&clusters, io);
	for (u64 page = clusters.first; page <= clusters.last; page++)
		sac_cluster_write(&clusters, page);
	return sac_clusters_wait(&clusters);
}

static void range_discard_done(struct sac_lower *lower)
{
	complete(lower->owner);
}

static blk_status_t send_and_wait(struct sac_io *io)
{
	struct sac_lower *lower = &io->own_lower;
	DECLARE_COMPLETION_ONSTACK(done);

	sac_lower_init(lower, io->cache, &done, sac_cursor_of(io->bio).pos, NULL, 0);
	lower->iter = io->bio->bi_iter;
	lower->size = io->bio->bi_iter.bi_size;
	sac_lower_make_clone(lower, io->bio, (io->opf & ~REQ_NOWAIT) | REQ_SYNC,
			     range_discard_done);
	submit_bio_noacct(&lower->bio);
	sac_wait_idle(&done);
	return lower->bio.bi_status;
}

/*
 * Serves all of a discard, whatever its steps have done, and sleeps. One fence keeps the whole
 * range out of the cache, so only the pages that are cached cost anything.
 */
void sac_discard_range(struct sac_io *io)
{
	struct discard discard = { .range = { .visit = remove_if_clean, .then = write_back } };
	struct sac_cache *cache = io->cache;
	unsigned int fence;
	bool clean;

	if (io->open) {
		unfence(io->open);
		sac_io_end_lower(io->open, BLK_STS_OK);
		io->open = NULL;
	}
	begin_cleaning(&discard.clusters, io);
	discard.range.first = discard.clusters.first;
	discard.range.last = discard.clusters.last;
	fence = sac_range_fence(cache, discard.range.first, discard.range.last + 1);
	do {
		discard.met_dirty = false;
		sac_range_visit(cache, &discard.range);
		clean = sac_clusters_wait(&discard.clusters);
	} while (clean && discard.met_dirty);

	io->status = clean ? send_and_wait(io) : BLK_STS_IOERR;
	sac_range_unfence(cache, fence);
	io->progress.at.iter.bi_size = 0;
}
