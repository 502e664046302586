/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A bio that could not be served on the spot, and the lower bios that it needs.
 *
 * One task at a time walks a request's pages: its submitter, a ring's worker or resume_wq. The walk
 * never sleeps on anything of the cache's. Where it has to wait, it submits what it has gathered
 * and leaves the request to be resumed, so a busy frame's I/O is always under way.
 */
#ifndef SACACHE_REQUEST_H
#define SACACHE_REQUEST_H

#include "../numa/rings.h"
#include "span.h"

#define SAC_INLINE_VECS 4

/*
 * How far a bio has been served. iter.bi_sector is of no use: segments need not be whole sectors.
 */
struct sac_cursor {
	struct bvec_iter iter;
	u64 pos;
};

/* One lower bio, for adjacent spans that all took the same step. */
struct sac_io {
	struct sac_request *request;
	struct sac_cursor from;		/* iter.bi_size covers those spans alone */
	enum sac_step step;
	bool widened;			/* it covers more than those spans */
	struct bio_vec *vecs;
	struct work_struct work;
	struct bio_vec inline_vecs[SAC_INLINE_VECS];
	struct bio bio;
};

/* All that sac_read_page() keeps of a miss. */
struct sac_page_miss {
	struct sac_node *node;
	struct sac_set *set;
	int way;	/* -1 if it goes around the cache */
};

struct sac_request {
	struct sac_cache *cache;
	struct bio *bio;
	struct sac_cursor at;
	unsigned long start_time;
	atomic_t pending;		/* lower bios in flight, and one for the walk */
	blk_opf_t opf;			/* for the lower bios */
	int origin;			/* the CPU to reply to, or -1 if it has not travelled */
	unsigned int repairs;		/* the flusher's rewritten when the lower flush began */
	struct sac_node *sent_to;
	blk_status_t status;
	bool flush;			/* the lower device is still to be flushed */
	bool direct;			/* it crosses no more rings */
	bool internal;			/* see sac_request_sync() */
	bool own_io_taken;
	/* A request waits in one place at a time. */
	union {
		struct sac_message message;
		struct sac_waiter waiter;
		struct work_struct work;
		struct list_head flush_link;
		struct sac_page_miss miss;
	};
	/* With this one, a request makes progress when no other can be allocated. */
	struct sac_io own_io;
};

static __always_inline void sac_cursor_advance(struct sac_cursor *at, struct bio *bio,
					       unsigned int len)
{
	at->pos += len;
	if (likely(len == at->iter.bi_size))
		at->iter.bi_size = 0;
	else
		bio_advance_iter(bio, &at->iter, len);
}

/* With numa=auto, a smaller batch does not pay for the wake-ups that the rings cost. */
#define SAC_AUTO_BATCH 32

/* Should the owner's workers serve @span, and not the current task? */
static __always_inline bool sac_span_remote(const struct sac_cache *cache,
					    const struct sac_span *span)
{
	enum sac_numa numa = READ_ONCE(cache->settings.numa);

	if (!cache->rings || numa == SAC_NUMA_DIRECT || span->node_id == numa_node_id())
		return false;
	/* libaio and io_uring tell the plug how many requests are coming. */
	if (numa == SAC_NUMA_AUTO && (!current->plug || current->plug->nr_ios < SAC_AUTO_BATCH))
		return false;
	return READ_ONCE(cache->settings.mode) != SAC_MODE_PASSTHROUGH &&
	       sac_rings_reach(cache->rings, span->node_id);
}

/* Drops the gate reference, after which the cache may be gone. */
static __always_inline void sac_bio_complete(struct sac_cache *cache, struct bio *bio,
					     unsigned long start_time)
{
	if (cache->account)
		bio_end_io_acct(bio, start_time);
	sac_cache_leave(cache);
	bio_endio(bio);
}

static __always_inline void sac_request_end(struct sac_request *request, blk_status_t status)
{
	unsigned long start_time = request->start_time;
	struct sac_cache *cache = request->cache;
	struct bio *bio = request->bio;

	/* A bio that was split above may have an error from its other part already. */
	if (unlikely(status))
		bio->bi_status = status;
	sac_pool_put(&cache->requests, request);
	sac_bio_complete(cache, bio, start_time);
}

/* admit.c */
void sac_admit_deferred(struct work_struct *work);
void sac_gate_released(struct percpu_ref *gate);
void sac_gate_close(struct sac_cache *cache);
void sac_gate_open(struct sac_cache *cache);

/* request.c */
void sac_request_start(struct sac_request *request, struct sac_cache *cache, struct bio *bio,
		       const struct sac_cursor *at, unsigned long start_time);
int sac_request_sync(struct sac_request *request, struct sac_cache *cache, struct bio *bio);
void sac_request_resume(struct sac_request *request);
void sac_request_put(struct sac_request *request);

/*
 * read.c, write.c and erase.c. The first two serve leading spans that need no lower bio, in the
 * submitter. A step may widen a span to its whole page. The _done functions take any context.
 */
void sac_read_inline(struct sac_cache *cache, struct bio *bio, struct sac_cursor *at);
void sac_write_inline(struct sac_cache *cache, struct bio *bio, struct sac_cursor *at);
enum sac_step sac_read_step(struct sac_request *request, struct sac_span *span);
enum sac_step sac_write_step(struct sac_request *request, struct sac_span *span);
enum sac_step sac_erase_step(struct sac_request *request, struct sac_span *span);
bool sac_read_page(struct sac_cache *cache, struct bio *bio, unsigned long start_time);
void sac_fill_done(const struct sac_span *span, bool ok);
void sac_write_done(const struct sac_span *span, bool ok);
void sac_around_done(const struct sac_span *span, bool ok);
bool sac_erase_large(struct sac_request *request);

#endif /* SACACHE_REQUEST_H */
