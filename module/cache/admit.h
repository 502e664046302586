/* SPDX-License-Identifier: GPL-2.0 */
/* Admission to a cache that has frames and locks, and the counts of what became of each page. */
#ifndef SACACHE_ADMIT_H
#define SACACHE_ADMIT_H

#include <linux/ioprio.h>

#include "../trace.h"
#include "range.h"

/* The hints for an I/O priority. */
static inline unsigned int sac_ioprio_hints(unsigned int ioprio)
{
	static const u8 hints[1 << (16 - IOPRIO_CLASS_SHIFT)] = {
		[IOPRIO_CLASS_RT]	= SAC_HINT_META,
		[IOPRIO_CLASS_IDLE]	= SAC_HINT_IDLE,
	};

	return hints[IOPRIO_PRIO_CLASS(ioprio)];
}

static inline unsigned int sac_bio_hints(const struct bio *bio)
{
	unsigned int hints = sac_ioprio_hints(bio->bi_ioprio);

	if (unlikely(bio->bi_opf & (REQ_META | REQ_PRIO)) && !hints)
		hints = SAC_HINT_META;
	return hints | (op_is_write(bio->bi_opf) ? SAC_HINT_WRITE : 0);
}

static inline u64 sac_bio_first_page(const struct bio *bio)
{
	return bio->bi_iter.bi_sector >> SAC_PAGE_SECTORS_SHIFT;
}

static inline u64 sac_bio_last_page(const struct bio *bio)
{
	return (bio_end_sector(bio) - 1) >> SAC_PAGE_SECTORS_SHIFT;
}

static inline struct sac_admission sac_bio_admission(const struct bio *bio)
{
	return (struct sac_admission){
		.hints	= sac_bio_hints(bio),
		.end	= sac_bio_last_page(bio) + 1,
	};
}

/* Under the lock of @page's home set. Returns 0, or the negated reason why it cannot come in. */
static inline int sac_page_refused(struct sac_partition *partition, const struct sac_set *home,
				   u64 page)
{
	struct sac_cache *cache = container_of(partition, struct sac_node, partition)->cache;

	/* A last partial page is never cached. */
	if (unlikely(page >= READ_ONCE(cache->sectors) >> SAC_PAGE_SECTORS_SHIFT))
		return -SAC_REASON_PARTIAL;
	if (sac_set_fenced(home, page) || sac_range_fenced(cache, page))
		return -SAC_REASON_FENCED;
	return 0;
}

struct sac_span_miss {
	struct sac_miss miss;
	struct sac_cache *cache;
	struct sac_span *span;
};

static inline struct sac_span_miss *sac_span_miss_of(struct sac_miss *miss)
{
	return container_of(miss, struct sac_span_miss, miss);
}

static inline struct sac_streams *sac_miss_stream_table(struct sac_miss *miss, u64 page)
{
	return &sac_owner(sac_span_miss_of(miss)->cache, page)->streams;
}

static inline void sac_miss_ask_for_memory(struct sac_miss *miss)
{
	struct sac_node *node = sac_span_node(sac_span_miss_of(miss)->span);

	if (__this_cpu_inc_return(node->events->short_misses) % SAC_DEMAND_BATCH == 0 &&
	    !sac_regrow_paused(&node->memory)) {
		atomic_inc(&node->memory.demand);
		queue_work(node->cache->resume_wq, &node->memory.regrow);
	}
}

static inline int sac_miss_overflow(struct sac_miss *miss)
{
	struct sac_span *span = sac_span_miss_of(miss)->span;
	struct sac_place place = sac_span_overflow(span->partition, span->page, span->index,
						   miss->admission->hints, sac_page_refused);

	if (place.way >= 0) {
		sac_span_goto(span, place.index);
		miss->ways = sac_set_ways(span->set);
	}
	return place.way;
}

/* If the page came in while the lock was dropped, the read overlaps whatever brought it. */
static inline int sac_miss_prepare(struct sac_miss *miss)
{
	struct sac_span *span = sac_span_miss_of(miss)->span;

	if (!sac_span_exclude_absent(span))
		return -SAC_REASON_COMING;
	return sac_page_refused(span->partition, span->set, span->page);
}

static inline u32 sac_miss_unevictable(struct sac_miss *miss)
{
	return sac_set_unevictable(sac_span_miss_of(miss)->span->set);
}

static inline void sac_miss_fill(struct sac_miss *miss, unsigned int way)
{
	sac_partition_note_fill(sac_span_miss_of(miss)->span->partition);
}

static inline void sac_miss_evict(struct sac_miss *miss, unsigned int way)
{
	struct sac_span *span = sac_span_miss_of(miss)->span;

	sac_count(sac_span_node(span), SAC_EVICTIONS);
	trace_sacache_eviction(sac_span_miss_of(miss)->cache->name, miss->ways->page[way],
			       span->page);
	sac_partition_note_eviction(span->partition, span->set, way);
}

static const struct sac_admit_ops sac_cache_admit_ops = {
	.streams	= sac_miss_stream_table,
	.lacks_frame	= sac_miss_ask_for_memory,
	.overflow	= sac_miss_overflow,
	.prepare	= sac_miss_prepare,
	.unevictable	= sac_miss_unevictable,
	.fill		= sac_miss_fill,
	.evict		= sac_miss_evict,
};

static inline struct sac_span_miss sac_span_miss(struct sac_cache *cache, struct sac_span *span,
						 struct sac_admission *admission)
{
	return (struct sac_span_miss){
		.miss.admission	= admission,
		.miss.state	= this_cpu_ptr(&cache->cpu->admit),
		.miss.ways	= sac_set_ways(span->set),
		.miss.page	= span->page,
		.miss.partial	= span->len != SAC_PAGE_SIZE,
		.miss.kind	= READ_ONCE(cache->settings.policy),
		.miss.nr_sets	= READ_ONCE(span->partition->nr_sets),
		.miss.cutoff	= READ_ONCE(cache->cutoff),
		.cache		= cache,
		.span		= span,
	};
}

/* Does the mode let a read or write with these @hints bring pages in? */
static inline bool sac_mode_admits(const struct sac_cache *cache, unsigned int hints)
{
	enum sac_mode mode = READ_ONCE(cache->settings.mode);

	return mode != SAC_MODE_PASSTHROUGH &&
	       (mode != SAC_MODE_WRITEAROUND || !(hints & SAC_HINT_WRITE));
}

/*
 * sac_admit(), in task context and under the lock of the absent page's home set. If the page
 * overflows, the span is then at the alternate set, and only that set is locked. The lock may be
 * dropped for a moment, unless the caller has excluded the set's readers.
 */
static __always_inline int sac_span_admit(struct sac_cache *cache, struct sac_span *span,
					  struct sac_admission *admission)
{
	struct sac_span_miss miss = sac_span_miss(cache, span, admission);

	if (unlikely(!sac_mode_admits(cache, admission->hints)))
		return -SAC_REASON_MODE;
	return sac_admit(&sac_cache_admit_ops, &miss.miss);
}

/* Under the lock, for the first read of a page that was read ahead, once it has been copied. */
static inline void sac_span_admit_again(struct sac_cache *cache, struct sac_span *span,
					struct sac_admission *admission, unsigned int way)
{
	struct sac_span_miss miss = sac_span_miss(cache, span, admission);

	/* A resize may be copying the page. */
	if (!sac_admit_again(&sac_cache_admit_ops, &miss.miss, way) &&
	    !sac_set_in_quiesce(span->set, SAC_QUIESCING | SAC_QUIESCED))
		sac_span_remove(span, way);
}

/* Under the lock. Tells the policy of a hit on @way. */
static inline void sac_span_hit(struct sac_cache *cache, const struct sac_span *span,
				unsigned int way, unsigned int hints)
{
	sac_ways_hit(sac_set_ways(span->set), this_cpu_ptr(&cache->cpu->admit),
		     READ_ONCE(cache->settings.policy), way, hints);
}

static inline void sac_count_hit(struct sac_cache *cache, const struct sac_span *span, bool write)
{
	sac_count(sac_span_node(span), write ? SAC_WRITE_HITS : SAC_READ_HITS);
	trace_sacache_hit(cache->name, span->page, write);
}

/* Counts what sac_span_admit() returned. A page that the cache chose to refuse is no miss. */
static inline void sac_count_absent(struct sac_cache *cache, const struct sac_span *span,
				    bool write, int way)
{
	enum sac_reason reason = way >= 0 ? SAC_REASON_FILLED : -way;

	if (reason < SAC_REASON_MODE) {
		sac_count(sac_span_node(span), write ? SAC_WRITE_MISSES : SAC_READ_MISSES);
		trace_sacache_miss(cache->name, span->page, write, reason);
	} else {
		sac_count(sac_span_node(span), write ? SAC_WRITE_BYPASSED : SAC_READ_BYPASSED);
		trace_sacache_bypass(cache->name, span->page, 1, write, reason);
	}
}

#endif /* SACACHE_ADMIT_H */
