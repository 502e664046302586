/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A span is one page's share of a read or write. This file leads from a span to the set that holds
 * its page, and has the changes to a way that the partition must hear of.
 */
#ifndef SACACHE_SPAN_H
#define SACACHE_SPAN_H

#include "partition.h"

/* partition.h says for how long @set stays valid. */
struct sac_span {
	u64 page;
	unsigned int offset, len;	/* bytes within the page */
	struct sac_partition *partition;
	struct sac_set *set;
	int node_id;			/* the partition's, if the machine has several nodes */
	u32 index;			/* of the set */
	u32 followers;			/* the next pages whose home sets are in the same group */
};

/* A set and a way. It is small enough to be returned in a register, so spans stay in theirs. */
struct sac_place {
	u32 index;
	int way;
};

static inline void sac_span_goto(struct sac_span *span, u32 index)
{
	span->index = index;
	span->set = sac_partition_set(span->partition, index);
	span->followers = 0;
}

/* Goes to the page's home set. The caller is in an RCU read section. */
static inline void sac_span_locate(struct sac_span *span)
{
	const struct sac_partition *partition = span->partition;
	bool whole;
	u32 group = sac_partition_group(partition, span->page, &whole), lane;

	if (likely(whole)) {
		lane = sac_map_lane(span->page);
		span->index = group * SAC_RUN + lane;
		span->set = sac_partition_directory(partition)->group[group] + lane;
		span->followers = ~span->page % SAC_RUN;
	} else {
		sac_span_goto(span, sac_partition_index(partition, span->page));
	}
}

/* Goes on to the next page, which must be one of the span's followers. */
static inline void sac_span_next_page(struct sac_span *span)
{
	u32 index = span->index ^ span->page ^ (span->page + 1);

	span->followers--;
	span->page++;
	span->set += (long)index - span->index;
	span->index = index;
}

/* Goes on to the first span of the @size bytes that are left, if that needs no new lookup. */
static inline bool sac_span_follow(struct sac_span *span, u32 size)
{
	if (!size || !span->followers)
		return false;
	span->offset = 0;
	span->len = min(size, SAC_PAGE_SIZE);
	sac_span_next_page(span);
	return true;
}

/* The home set lacks the page. Could another set hold it? Without the lock, this is a guess. */
static inline bool sac_span_elsewhere(const struct sac_span *span)
{
	return unlikely(READ_ONCE(span->partition->split)) ||
	       unlikely(sac_set_may_have_overflowed(span->set, span->page));
}

struct sac_place sac_span_chase(struct sac_partition *partition, u64 page, u32 index,
				bool exclusive);

/*
 * The caller holds the lock of the page's home set. Returns the page's way, with the span at the
 * set that holds the page and only that set locked. Or it returns -1 with the span at the home set,
 * which a resize may have changed. If @exclusive, the locked set has no readers either.
 */
static inline int sac_span_find(struct sac_span *span, bool exclusive)
{
	struct sac_place place;
	int way;

	sac_set_assert_held(span->set);
	if (exclusive)
		sac_set_exclude(span->set);
	way = sac_ways_find(&span->set->ways, span->page);
	if (way >= 0 || !sac_span_elsewhere(span))
		return way;
	place = sac_span_chase(span->partition, span->page, span->index, exclusive);
	if (place.index != span->index)
		sac_span_goto(span, place.index);
	return place.way;
}

/*
 * sac_span_find() with no lock, in an RCU read section. The answer is a guess, unless the caller
 * has made the page's frame busy.
 */
static inline int sac_span_peek(struct sac_span *span)
{
	int way = sac_ways_peek(&span->set->ways, span->page);

	if (likely(way >= 0))
		return way;
	sac_span_goto(span, sac_partition_find_overflow(span->partition, span->index, span->page));
	return sac_ways_peek(&span->set->ways, span->page);
}

/*
 * sac_set_exclude(), for a page that was absent. Returns false if the lock had to be dropped, and
 * meanwhile the page may have come in or its home set have changed.
 */
static inline bool sac_span_exclude_absent(const struct sac_span *span)
{
	const struct sac_partition *partition = span->partition;

	if (sac_set_exclude(span->set))
		return true;
	return sac_ways_find(&span->set->ways, span->page) < 0 &&
	       (!sac_span_elsewhere(span) ||
		(sac_partition_index(partition, span->page) == span->index &&
		 sac_partition_find_overflow(partition, span->index, span->page) == span->index));
}

/* Says why @page must stay out of the cache now, or returns 0. */
typedef int sac_refusal_fn(struct sac_partition *partition, const struct sac_set *home, u64 page);

struct sac_place sac_span_overflow(struct sac_partition *partition, u64 page, u32 index,
				   unsigned int hints, sac_refusal_fn *refusal);
bool sac_span_displace(const struct sac_span *span, u64 *page, u8 *heat);

static inline void sac_span_mark_dirty(const struct sac_span *span, unsigned int way)
{
	struct sac_partition *partition = span->partition;
	struct sac_set *set = span->set;

	sac_set_assert_held(set);
	sac_assert(!sac_set_filling(set, way) && !sac_set_dirty(set, way));
	if (!set->dirty) {
		set->dirtied = jiffies;
		sac_dirty_index_add(&sac_partition_directory(partition)->dirty, span->index);
	}
	set->dirty |= BIT(way);
	percpu_counter_add_batch(&partition->nr_dirty, 1, READ_ONCE(partition->dirty_batch));
}

static inline void sac_span_mark_clean(const struct sac_span *span, unsigned int way)
{
	struct sac_partition *partition = span->partition;
	struct sac_set *set = span->set;

	sac_set_assert_held(set);
	if (!sac_set_dirty(set, way))
		return;
	set->dirty &= ~BIT(way);
	set->failed &= ~BIT(way);
	if (!set->dirty)
		sac_dirty_index_remove(&sac_partition_directory(partition)->dirty, span->index);
	percpu_counter_add_batch(&partition->nr_dirty, -1, READ_ONCE(partition->dirty_batch));
}

/* The page must be clean, and not busy. */
static inline void sac_span_remove(const struct sac_span *span, unsigned int way)
{
	sac_partition_remove(span->partition, span->set, way);
}

/*
 * Removes a page in order to fence it, which only its home set can do. For an overflow page, this
 * changes to the home set's lock and returns false, since the caller has to look again.
 */
static inline bool sac_span_remove_for_fence(struct sac_span *span, unsigned int way)
{
	bool overflow = sac_set_holds_overflow(span->set, way);

	sac_span_remove(span, way);
	if (likely(!overflow))
		return true;
	raw_spin_unlock(&span->set->lock);
	sac_span_goto(span, sac_partition_index(span->partition, span->page));
	raw_spin_lock(&span->set->lock);
	return false;
}

#endif /* SACACHE_SPAN_H */
