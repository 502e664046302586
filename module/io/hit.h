/* SPDX-License-Identifier: GPL-2.0 */
/* A read hit, for bios and for the batch ioctl. A call would be a tenth of a small hit. */
#ifndef SACACHE_HIT_H
#define SACACHE_HIT_H

#include <linux/uaccess.h>

#include "../cache/curve.h"
#include "io.h"

/*
 * Up to this many bytes, the two atomics of a pin would take longer than the copy. On other
 * architectures a copy to user space may take a page table's lock, which must not nest in a set's.
 */
#define SAC_SHORT_COPY (IS_ENABLED(CONFIG_X86) || IS_ENABLED(CONFIG_ARM64) ? 256 : 0)

/* Passthrough is set only once nothing is dirty, so the lower device has every page. */
static inline bool sac_passing_through(const struct sac_cache *cache)
{
	return unlikely(READ_ONCE(cache->settings.mode) == SAC_MODE_PASSTHROUGH);
}

/* Returns the span's bytes, which stay until sac_set_leave(), or NULL if the lock is needed. */
static inline void *sac_hit_shared(const struct sac_span *span)
{
	int way;

	if (!sac_set_enter(span->set))
		return NULL;
	way = sac_ways_peek(sac_set_ways(span->set), span->page);
	if (way >= 0)
		return sac_set_frame(span->set, way) + span->offset;
	sac_set_leave();
	return NULL;
}

/* Under the lock, for a readable @way. Returns the span's bytes. */
static inline void *sac_hit_locked(struct sac_cache *cache, const struct sac_span *span, int way,
				   unsigned int hints)
{
	void *data = sac_set_frame(span->set, way) + span->offset;

	sac_span_hit(cache, span, way, hints & ~SAC_HINT_WRITE);
	sac_set_extend_streak(span->set);
	return data;
}

/* Where a hit's bytes go: to user space, or into @bio at @at, which moves on. */
struct sac_sink {
	struct bio *bio;
	struct sac_cursor *at;
	unsigned int hints;
	void __user *buf;
	bool user;
};

/* Not copy_to_user(): a span lies within one frame, and hardened checks would double the cost. */
static inline int sac_sink_copy(const struct sac_sink *sink, void *data, unsigned int len)
{
	if (sink->user)
		return raw_copy_to_user(sink->buf, data, len) ? -EFAULT : 0;
	sac_cursor_copy(sink->at, sink->bio, data, len, true);
	return 0;
}

/*
 * Serves a located span from its frame, with preemption off. Returns 0, -EFAULT, or -EAGAIN if it
 * is no plain hit. A copy to user space may be slow, so a long one pins the set and runs with
 * interrupts on.
 */
static __always_inline int sac_try_hit(struct sac_cache *cache, struct sac_span *span,
				       const struct sac_sink *sink)
{
	bool pin = sink->user && span->len > SAC_SHORT_COPY;
	void *data = sac_hit_shared(span);
	int way, err;

	if (unlikely(data)) {
		err = sac_sink_copy(sink, data, span->len);
		sac_set_leave();
	} else {
		sac_set_lock_irq(span->set);
		way = sac_span_find(span, false);
		if (!sac_set_readable(span->set, way) || (pin && !sac_set_pin(span->set))) {
			sac_set_unlock_irq(span->set);
			return -EAGAIN;
		}
		if (!sink->user)
			__builtin_prefetch(sac_set_frame(span->set, way) + span->offset);
		data = sac_hit_locked(cache, span, way, sink->hints);
		if (pin) {
			sac_set_unlock_irq(span->set);
			err = sac_sink_copy(sink, data, span->len);
			sac_set_unpin(span->set);
		} else {
			err = sac_sink_copy(sink, data, span->len);
			sac_set_unlock_irq(span->set);
		}
	}
	if (likely(!err))
		sac_count_hit(cache, span, false);
	return err;
}

/* The caller has disabled page faults, and checked @buf. Returns 0, -EFAULT or -EAGAIN. */
static __always_inline int sac_hit_user(struct sac_cache *cache, struct sac_span *span,
					void __user *buf, unsigned int hints)
{
	const struct sac_sink sink = { .hints = hints, .buf = buf, .user = true };
	int err;

	preempt_disable();
	sac_span_locate(span);
	err = sac_try_hit(cache, span, &sink);
	preempt_enable();
	if (likely(!err))
		sac_sample_user(cache, span);
	return err;
}

/* The batch ioctl has no bio, so its task's own priority counts. */
static inline unsigned int sac_task_hints(void)
{
	return sac_ioprio_hints(get_current_ioprio());
}

/* May sac_read_user_page() serve this read? A @size of 0 wraps around, and so does not fit. */
static inline bool sac_fits_user_page(u64 pos, void __user *buf, u32 size)
{
	return size - 1 <= (u32)~pos % SAC_PAGE_SIZE && access_ok(buf, SAC_PAGE_SIZE);
}

/* The fast path of sac_read_user(), for bytes within one page and a task without hints. */
static __always_inline int sac_read_user_page(struct sac_cache *cache, u64 pos, void __user *buf,
					      u32 size)
{
	struct sac_span span;
	int err;

	sac_span_init(&span, cache, pos, size);
	span.len = size;
	err = sac_hit_user(cache, &span, buf, 0);
	if (likely(!err))
		sac_count(sac_span_node(&span), SAC_READ_REQUEST_HITS);
	return err;
}

#endif /* SACACHE_HIT_H */
