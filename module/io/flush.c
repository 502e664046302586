// SPDX-License-Identifier: GPL-2.0
/* A flush waits for a generation of write-back if pages may be dirty, and then goes below. */
#include "io.h"

/* For a flush or a FUA write. It also settles io->flush. */
bool sac_flush_needs_writeback(struct sac_io *io)
{
	struct sac_cache *cache = io->cache;
	struct sac_flusher *flusher = &cache->flusher;
	bool dirty = READ_ONCE(cache->wb_state) != SAC_WB_CLEAN;

	/*
	 * Device-mapper splits a journal's commit into a flush and a FUA write, and before Linux
	 * 6.1.194 and 6.12.121 it returns the write's status alone. So the write repeats the flush.
	 */
	if (dirty && READ_ONCE(flusher->failures) != READ_ONCE(flusher->repaired) && !io->internal)
		io->flush = true;
	if (io->flush)
		trace_sacache_flush(cache->name, dirty);
	/* The fronts always declare a write cache, so many a flush has nothing to do. */
	if (!dirty && !READ_ONCE(cache->loss_unreported) && !bdev_write_cache(cache->lower))
		io->flush = false;
	return dirty && io->flush;
}

/* This comes after the write-back, which may have found nothing to write because of the loss. */
static void report_loss(struct sac_io *io)
{
	struct sac_cache *cache = io->cache;

	if (unlikely(READ_ONCE(cache->loss_unreported)) && !io->internal &&
	    io->bio->bi_opf & REQ_PREFLUSH) {
		WRITE_ONCE(cache->loss_unreported, false);
		io->status = BLK_STS_IOERR;
	}
}

/* Flushes that end out of order can only lower the count, which costs one needless repeat. */
static void flush_done(struct sac_lower *lower)
{
	struct sac_flusher *flusher = &lower->cache->flusher;
	struct sac_io *io = lower->owner;

	if (unlikely(READ_ONCE(flusher->repaired) != io->rewritten) && !lower->bio.bi_status)
		WRITE_ONCE(flusher->repaired, io->rewritten);
	sac_io_end_lower(lower, lower->bio.bi_status);
}

/* This is the io's first lower bio. Its data, if it has any, follows when the flush completes. */
struct sac_lower *sac_flush_make_lower(struct sac_io *io)
{
	struct sac_lower *lower = sac_io_begin_lower(io, 0);

	report_loss(io);
	io->rewritten = READ_ONCE(io->cache->flusher.rewritten);
	sac_lower_make_bio(lower, io->bio,
			   REQ_OP_WRITE | REQ_PREFLUSH | (io->opf & (REQ_SYNC | REQ_IDLE)), 0);
	sac_lower_aim(lower, 0, flush_done);
	lower->bio.bi_iter.bi_sector = 0;
	return lower;
}
