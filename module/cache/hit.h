/* SPDX-License-Identifier: GPL-2.0 */
/* Read hits, for bios and for user memory. Inline, since a call is a tenth of a small hit. */
#ifndef SACACHE_HIT_H
#define SACACHE_HIT_H

#include <linux/uaccess.h>

#include "span.h"

/* Passthrough is set only once nothing is dirty, so the lower device has every page. */
static inline bool sac_passing_through(const struct sac_cache *cache)
{
	return unlikely(READ_ONCE(cache->settings.mode) == SAC_MODE_PASSTHROUGH);
}

/* Returns the span's bytes, which stay until sac_set_leave(), or NULL if the lock is needed. */
static __always_inline void *sac_hit_shared(const struct sac_span *span)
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

/* Under the lock. Notes a hit in @way, and returns the span's bytes. */
static __always_inline void *sac_hit(struct sac_cache *cache, const struct sac_span *span, int way)
{
	struct sac_set *set = span->set;

	sac_reuse_hit(this_cpu_ptr(cache->reuse), &set->ways, way);
	sac_policy_hit(&set->ways.policy, READ_ONCE(cache->settings.policy), way);
	sac_set_extend_streak(set);
	return set->frame[way] + span->offset;
}

/* Not copy_to_user(): a span lies within one frame, and hardened checks would double the cost. */
static __always_inline int sac_hit_user(struct sac_cache *cache, struct sac_span *span,
					void __user *buf)
{
	struct sac_set *set;
	unsigned long left;
	void *data;
	int way;

	sac_span_locate(span);
	set = span->set;
	data = sac_hit_shared(span);
	if (unlikely(data)) {
		left = raw_copy_to_user(buf, data, span->len);
		sac_set_leave();
	} else {
		raw_spin_lock_irq(&set->lock);
		way = sac_set_find_readable(set, span->page);
		if (unlikely(way < 0 || !sac_set_pin(set))) {
			raw_spin_unlock_irq(&set->lock);
			return -EAGAIN;
		}
		data = sac_hit(cache, span, way);
		raw_spin_unlock_irq(&set->lock);
		left = raw_copy_to_user(buf, data, span->len);
		sac_set_unpin(set);
	}
	if (unlikely(left))
		return -EFAULT;
	sac_count(span->node, SAC_READ_HITS);
	return 0;
}

int sac_read_user_pages(struct sac_cache *cache, u64 pos, void __user *buf, u32 size);

/*
 * Copies cached bytes to user space, from whichever node. The caller has entered the cache, which
 * is not passing through, and disabled page faults. Returns -EAGAIN if any of the bytes is not
 * cached.
 */
static __always_inline int sac_read_user(struct sac_cache *cache, u64 pos, void __user *buf,
					 u32 size)
{
	struct sac_span span = {};

	if (unlikely(!access_ok(buf, size)))
		return -EFAULT;
	/* No bytes at all wrap around to many. */
	if (unlikely(size - 1 >= SAC_PAGE_SIZE - pos % SAC_PAGE_SIZE))
		return sac_read_user_pages(cache, pos, buf, size);
	sac_span_init(&span, cache, pos, size);
	span.len = size;
	return sac_hit_user(cache, &span, buf);
}

#endif /* SACACHE_HIT_H */
