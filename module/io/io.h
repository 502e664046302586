/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A bio's way through the cache.
 *
 * submit.c serves what it can on the spot. Any other bio gets an io, whose state machine in
 * machine.c has read.c, write.c or discard.c take a step for each page, one run at a time.
 *
 * One task at a time advances an io: its submitter, a ring's worker or resume_wq. That task never
 * sleeps on anything of the cache's, and only the submitter sleeps for the lower device. An io that
 * has to wait is parked, and resumed on resume_wq.
 */
#ifndef SACACHE_IO_H
#define SACACHE_IO_H

#include "../cache/admit.h"
#include "../cache/lower.h"
#include "../numa/ring.h"
#include "../writeback/writeback.h"

#define SAC_INLINE_VECS		32
/* With numa=auto, fewer bios for other nodes do not pay for the wake-ups that rings cost. */
#define SAC_AUTO_BATCH		12
/* Up to this size a discard fences page by page, like a write. */
#define SAC_MAX_SMALL_DISCARD	SZ_4M

/* Who serves a bio's pages that other nodes own */
enum sac_crossing {
	SAC_UNDECIDED,
	SAC_STAY,		/* the current task */
	SAC_CROSS_IF_MANY,	/* the owner's workers, if the task's batch turns out large */
	SAC_CROSS,		/* the owner's workers */
};

/* Why the steps of a run ended, and so what the state machine does next */
enum sac_next {
	SAC_NEXT_RUN,
	SAC_NEXT_SUBMIT,	/* submit the open lower bio, and go on */
	SAC_NEXT_PARK,		/* wait for the span's set */
	SAC_NEXT_MEMORY,	/* wait for the lower bios in flight, to use their memory */
	SAC_NEXT_CLEAN,		/* write the dirty pages of the bio's range first */
};

/* How far a bio has come. The submitter hands this on to the io. */
struct sac_progress {
	struct sac_cursor at;
	struct sac_admission admission;
	enum sac_crossing crossing;
};

struct sac_io {
	struct sac_pooled pooled;
	struct sac_cache *cache;
	struct bio *bio;
	unsigned long start_time;
	/* The fast paths of submit.c use only the fields above, @filling and @own_lower. */
	union {				/* an io waits in one place at a time */
		struct sac_span filling;
		struct sac_message message;
		struct sac_waiter waiter;
		struct work_struct work;
		struct sac_flush_waiter flush_waiter;
	};
	struct sac_progress progress;
	u32 missed, used;		/* pages that were absent, and that had been read ahead */
	struct sac_lower *open;		/* the lower bio that is being built */
	struct sac_node *sent_to;	/* the node whose ring it last went through */
	void (*put)(struct sac_io *io);	/* drops a reference, in any context */
	atomic_t pending;		/* references: each lower bio's, and the state machine's */
	blk_opf_t opf;			/* for the lower bios */
	int origin;			/* the CPU to reply to, or -1 to complete anywhere */
	unsigned int rewritten;		/* sac_flusher.rewritten when the lower flush began */
	blk_status_t status;
	bool flush;			/* the lower device is still to be flushed */
	bool internal;			/* see sac_io_sync() */
	bool elsewhere;			/* the task that advances it is not its submitter */
	bool own_lower_taken;
	bool retry;			/* a lower read failed, maybe on a needless sector */
	bool exact;			/* so this is the retry, which reads only what is needed */
	/* With this lower bio, an io makes progress when no other can be allocated. */
	struct sac_lower own_lower;
	struct bio_vec own_vecs[SAC_INLINE_VECS];
};

/* What a caller that waits for its prefetches keeps. */
struct sac_prefetch_wait {
	atomic_t pending;	/* starts at 1 */
	atomic_t failed;	/* pages */
	struct completion done;
};

/* Pages to read that nobody has asked for yet. */
struct sac_prefetch {
	u64 first;
	u32 count;
	/* Read-ahead names the read whose cgroup pays, and never sleeps. */
	struct bio *reader;
	/* Warming waits, and replaces only pages whose count is below @heat. */
	struct sac_prefetch_wait *wait;
	u8 heat;
	/* The page made room for a fill that is not sent yet, so this must not sleep. */
	bool displaced;
};

/* submit.c. Sectors count from cache->start. */
void sac_cache_submit(struct sac_cache *cache, struct bio *bio);
void sac_submit_deferred(struct work_struct *work);

/* machine.c */
void sac_io_start(struct sac_io *io, struct sac_cache *cache, struct bio *bio,
		  const struct sac_progress *progress, unsigned long start_time);
int sac_io_sync(struct sac_io *io, struct sac_cache *cache, struct bio *bio);

/*
 * The steps start at a located span, in an RCU read section. Closing a lower bio puts it on @ready,
 * from where the state machine submits it once that section has ended.
 */
void sac_read_inline(struct sac_cache *cache, struct bio *bio, struct sac_progress *progress);
enum sac_next sac_read_steps(struct sac_io *io, struct sac_span *span, struct bio_list *ready);
void sac_read_close(struct sac_lower *lower, struct bio_list *ready);
bool sac_read_waits(const struct sac_io *io, const struct sac_span *span, int way);
int sac_read_user(struct sac_cache *cache, u64 pos, void __user *buf, u32 size);

void sac_write_inline(struct sac_cache *cache, struct bio *bio, struct sac_progress *progress);
enum sac_next sac_write_steps(struct sac_io *io, struct sac_span *span);
void sac_write_close(struct sac_lower *lower, struct bio_list *ready);

enum sac_next sac_discard_steps(struct sac_io *io, struct sac_span *span);
void sac_discard_close(struct sac_lower *lower, struct bio_list *ready);
void sac_discard_range(struct sac_io *io);
bool sac_range_dirty(const struct sac_io *io);
bool sac_clean_range(struct sac_io *io);

/* flush.c */
bool sac_flush_needs_writeback(struct sac_io *io);
struct sac_lower *sac_flush_make_lower(struct sac_io *io);

/* prefetch.c */
u32 sac_prefetch(struct sac_cache *cache, const struct sac_prefetch *prefetch);
void sac_read_ahead(struct sac_io *io);

/* rmw.c */
int sac_cache_rmw(struct sac_cache *cache, u64 pos, const void *data, u32 size, blk_opf_t flags);

static inline void sac_bio_complete(struct sac_cache *cache, struct bio *bio,
				    unsigned long start_time)
{
	if (cache->account)
		bio_end_io_acct(bio, start_time);
	bio_endio(bio);
}

/* Frees the io and completes its bio. After this the cache may be gone. */
static inline void sac_io_complete(struct sac_io *io, blk_status_t status)
{
	unsigned long start_time = io->start_time;
	struct sac_cache *cache = io->cache;
	struct bio *bio = io->bio;

	/* A bio that was split above may have an error from its other part already. */
	if (unlikely(status))
		bio->bi_status = status;
	sac_pool_put(&cache->ios, &io->pooled);
	sac_bio_complete(cache, bio, start_time);
}

/*
 * Starts an empty lower bio at the io's cursor, if possible with room for @nr_vecs. Returns NULL
 * when memory is short, and then the io has lower bios to wait for.
 */
static inline struct sac_lower *sac_io_begin_lower(struct sac_io *io, u32 nr_vecs)
{
	const struct sac_cursor *at = &io->progress.at;
	struct sac_lower *lower = NULL;

	if (unlikely(io->own_lower_taken || nr_vecs > SAC_INLINE_VECS))
		lower = sac_lower_alloc(io->cache, io, at->pos, nr_vecs, SAC_GFP_OPTIONAL);
	if (likely(!lower)) {
		if (unlikely(io->own_lower_taken))
			return NULL;
		io->own_lower_taken = true;
		lower = &io->own_lower;
		sac_lower_init(lower, io->cache, io, at->pos, io->own_vecs, SAC_INLINE_VECS);
	}
	lower->caller = io->bio;
	lower->iter = at->iter;
	atomic_inc(&io->pending);
	return lower;
}

/* Any context. For a lower bio whose pages have been released, whether it was submitted or not. */
static inline void sac_io_end_lower(struct sac_lower *lower, blk_status_t status)
{
	struct sac_io *io = lower->owner;

	if (unlikely(status))
		WRITE_ONCE(io->status, status);
	if (unlikely(lower != &io->own_lower))
		kfree(lower);
	io->put(io);
}

static inline enum sac_crossing sac_choose_crossing(const struct sac_cache *cache,
						    const struct bio *bio)
{
	enum sac_numa numa = READ_ONCE(cache->settings.numa);
	unsigned int batch;

	if (numa != SAC_NUMA_AUTO)
		return numa == SAC_NUMA_RINGS ? SAC_CROSS : SAC_STAY;
	batch = sac_plug_count_add(1);
	if (likely(batch <= 1))
		return SAC_STAY;
	/* Such a bio can be refused only before its submitter moves on, so no plug may hold it. */
	if (bio->bi_opf & REQ_NOWAIT)
		return batch >= SAC_ANNOUNCED_BATCH ? SAC_CROSS : SAC_STAY;
	return batch >= SAC_AUTO_BATCH ? SAC_CROSS : SAC_CROSS_IF_MANY;
}

/* Should the owner's workers serve @span, and not the current task? A bio decides that once. */
static inline bool sac_span_remote(const struct sac_cache *cache, const struct sac_span *span,
				   const struct bio *bio, enum sac_crossing *crossing)
{
	if (!cache->rings || *crossing == SAC_STAY || span->node_id == numa_node_id())
		return false;
	if (*crossing == SAC_UNDECIDED)
		*crossing = sac_choose_crossing(cache, bio);
	return *crossing != SAC_STAY && sac_rings_reach(cache->rings, span->node_id);
}

#endif /* SACACHE_IO_H */
