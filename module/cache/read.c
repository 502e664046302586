// SPDX-License-Identifier: GPL-2.0
/* The read path. */
#include "../compat.h"
#include "request.h"

/* Passthrough is set only once nothing is dirty, so the lower device has every page. */
static bool passing_through(const struct sac_cache *cache)
{
	return unlikely(READ_ONCE(cache->settings.mode) == SAC_MODE_PASSTHROUGH);
}

/* Returns the page's bytes, which stay until sac_set_leave(), or NULL if the lock is needed. */
static __always_inline void *find_shared(const struct sac_span *span)
{
	int way;

	if (!sac_set_enter(span->set))
		return NULL;
	way = sac_ways_find(&span->set->ways, span->page);
	if (way >= 0)
		return span->set->frame[way] + span->offset;
	sac_set_leave();
	return NULL;
}

/* Under the lock. */
static __always_inline void *touch(struct sac_cache *cache, const struct sac_span *span, int way)
{
	struct sac_set *set = span->set;

	sac_policy_hit(&set->ways.policy, READ_ONCE(cache->settings.policy), way);
	sac_reuse_hit(this_cpu_ptr(cache->reuse), span->index, &set->ways, way);
	sac_set_extend_streak(set);
	return set->frame[way] + span->offset;
}

/* Under the lock. Returns the way that @span is to fill, or -1 and what to count instead. */
static int claim(struct sac_cache *cache, struct sac_span *span, unsigned long *flags,
		 enum sac_stat *event)
{
	struct sac_set *set = span->set;

	*event = SAC_READ_MISSES;
	/* Another request is filling it. Reading it once more keeps this one from waiting. */
	if (unlikely(set->filling) && sac_ways_find(&set->ways, span->page) >= 0)
		return -1;
	if (sac_span_streams(cache, span) || passing_through(cache) ||
	    (sac_ways_full(&set->ways) &&
	     !sac_reuse_admit(this_cpu_ptr(cache->reuse), span->index, &set->ways, span->page))) {
		*event = SAC_BYPASSED;
		return -1;
	}
	/* A write that slips in meanwhile overlaps this read, which may return what came before. */
	if (!sac_set_exclude(set, flags) && sac_ways_find(&set->ways, span->page) >= 0)
		return -1;
	return sac_span_admit(cache, span);
}

static __always_inline enum sac_step read_span(struct sac_cache *cache, struct sac_span *span,
					       struct bio *bio, const struct sac_cursor *at,
					       bool hits_only)
{
	enum sac_stat event = SAC_READ_HITS;
	enum sac_step step = SAC_STEP_DONE;
	struct sac_set *set = span->set;
	void *data = find_shared(span);
	unsigned long flags;
	int way;

	if (data) {
		sac_copy_bio(bio, at->iter, data, span->len, true);
		sac_set_leave();
		sac_count(span->node, event);
		return step;
	}

	sac_set_lock(set, &flags);
	way = sac_set_find_readable(set, span->page);
	if (way >= 0) {
		sac_copy_bio(bio, at->iter, touch(cache, span, way), span->len, true);
	} else if (hits_only) {
		sac_set_unlock(set, &flags);
		return SAC_STEP_WAIT;
	} else {
		way = claim(cache, span, &flags, &event);
		step = way < 0 ? SAC_STEP_AROUND : SAC_STEP_FRAME;
		if (way >= 0) {
			set->busy |= BIT(way);
			set->filling |= BIT(way);
			span->frame = set->frame[way];
			span->offset = 0;
			span->len = SAC_PAGE_SIZE;
		}
	}
	sac_set_unlock(set, &flags);
	sac_count(span->node, event);
	return step;
}

void sac_read_inline(struct sac_cache *cache, struct bio *bio, struct sac_cursor *at)
{
	struct sac_span span;

	while (at->iter.bi_size && !passing_through(cache)) {
		sac_span_init(&span, cache, at->pos, at->iter.bi_size);
		if (sac_span_remote(cache, &span))
			return;
		sac_span_locate(&span);
		if (read_span(cache, &span, bio, at, true) != SAC_STEP_DONE)
			return;
		sac_cursor_advance(at, bio, span.len);
		sac_span_yield(&span);
	}
}

enum sac_step sac_read_step(struct sac_request *request, struct sac_span *span)
{
	if (passing_through(request->cache)) {
		sac_count(span->node, SAC_BYPASSED);
		return SAC_STEP_AROUND;
	}
	return read_span(request->cache, span, request->bio, &request->at, false);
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

/* A span keeps the copy's source within one frame. */
static __always_inline int read_span_user(struct sac_cache *cache, struct sac_span *span,
					  void __user *buf)
{
	struct sac_set *set = span->set;
	void *data = find_shared(span);
	unsigned long flags, left;
	int way;

	if (data) {
		left = sac_copy_to_user(buf, data, span->len);
		sac_set_leave();
	} else {
		sac_set_lock(set, &flags);
		way = sac_set_find_readable(set, span->page);
		if (way >= 0 && sac_set_pin(set))
			data = touch(cache, span, way);
		sac_set_unlock(set, &flags);
		if (!data)
			return -EAGAIN;
		left = sac_copy_to_user(buf, data, span->len);
		sac_set_unpin(set);
	}
	if (unlikely(left))
		return -EFAULT;
	sac_count(span->node, SAC_READ_HITS);
	return 0;
}

static bool all_cached(struct sac_cache *cache, u64 pos, u32 size)
{
	struct sac_span span;
	unsigned long flags;
	int way = 0;

	for (u64 page = pos >> SAC_PAGE_SHIFT; way >= 0 && page << SAC_PAGE_SHIFT < pos + size;
	     page++) {
		sac_span_of_page(&span, cache, page);
		if (find_shared(&span)) {
			sac_set_leave();
			continue;
		}
		sac_set_lock(span.set, &flags);
		way = sac_set_find_readable(span.set, page);
		sac_set_unlock(span.set, &flags);
	}
	return way >= 0;
}

/*
 * Copies cached bytes to user space, from whichever node, with page faults disabled by the caller.
 * Returns -EAGAIN if any of them is not cached.
 */
int sac_cache_read_user(struct sac_cache *cache, u64 pos, void __user *buf, u32 size)
{
	struct sac_span span;
	int err;

	if (passing_through(cache))
		return -EAGAIN;
	/* The caller would read all of it again, and the hits would count twice. */
	if (unlikely(pos % SAC_PAGE_SIZE + size > SAC_PAGE_SIZE) && !all_cached(cache, pos, size))
		return -EAGAIN;

	while (size) {
		sac_span_init(&span, cache, pos, size);
		sac_span_locate(&span);
		err = read_span_user(cache, &span, buf);
		if (err)
			return err;
		pos += span.len;
		buf += span.len;
		size -= span.len;
	}
	return 0;
}
