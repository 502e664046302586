/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Admission: whether a page that missed gets a frame, and which. Reads, writes, read-ahead and
 * warming all go through sac_admit(), in the module and in the simulator alike.
 *
 * The caller serialises calls on a set, and on a struct sac_admit_state. What depends on frames,
 * locks or other sets is in the caller's struct sac_admit_ops.
 */
#ifndef SACACHE_POLICY_ADMIT_H
#define SACACHE_POLICY_ADMIT_H

#include "append.h"
#include "map.h"
#include "reuse.h"
#include "stream.h"
#include "ways.h"

/*
 * Some sets overflow while others have room, so a page whose home set is full may take a free way
 * of one alternate set. In a full cache that look is wasted: after this many requests in a row
 * have failed, only one request in SAC_OVERFLOW_SAMPLE makes it.
 */
#define SAC_OVERFLOW_MAX_FAILURES	64
#define SAC_OVERFLOW_SAMPLE		32

/* What became of a page that was not cached. From SAC_REASON_MODE on, the cache chose to bypass. */
enum sac_reason {
	SAC_REASON_FILLED,
	SAC_REASON_COMING,
	SAC_REASON_FENCED,
	SAC_REASON_NO_FRAME,
	SAC_REASON_PARTIAL,
	SAC_REASON_MODE,
	SAC_REASON_STREAM,
	SAC_REASON_NO_REUSE,
};

/* What one CPU has learnt from its misses. It starts zeroed. */
struct sac_admit_state {
	struct sac_reuse reuse;
	struct sac_appends appends;
	u32 overflow_failures;
	struct sac_candidates candidates;
};

enum sac_verdict { SAC_VERDICT_OPEN, SAC_VERDICT_YES, SAC_VERDICT_NO };

/*
 * One read or write, across all of its pages. The caller sets @hints, @heat and @end, and zeroes
 * the rest. What depends on the CPU's state is decided once, so that the pages fare alike.
 */
struct sac_admission {
	unsigned int hints;	/* enum sac_hint */
	u8 heat;		/* with SAC_HINT_WARM, the count that the pages start with */
	u8 overflows;		/* enum sac_verdict: do the pages try their alternate sets? */
	u8 reused;		/* enum sac_verdict of the reuse filter */
	u8 victim_count;	/* of the last victim that a set chose */
	u64 to_victim;		/* that victim XOR the page that replaced it, or 0 */
	u64 end;		/* the page after the last */
	u64 noted;		/* the stream detector has heard of the pages before this one */
	u64 bypass_from;	/* the first noted page that lies past the sequential cutoff */
};

/* One page that missed. */
struct sac_miss {
	struct sac_admission *admission;
	struct sac_admit_state *state;
	struct sac_ways *ways;		/* of the home set, until the page overflows */
	u64 page;
	bool partial;			/* the read or write covers only part of the page */
	enum sac_policy_kind kind;
	u32 nr_sets;			/* that the page could have mapped to */
	u32 cutoff;			/* pages, or 0 for none */
};

struct sac_admit_ops {
	/* Returns the table of streams for the extent that starts at @page. */
	struct sac_streams *(*streams)(struct sac_miss *miss, u64 page);
	/* The set is full only because it has given frames back. */
	void (*lacks_frame)(struct sac_miss *miss);
	/*
	 * Tries sac_ways_overflow() on the alternate set, and on success points miss->ways there.
	 */
	int (*overflow)(struct sac_miss *miss);
	/* Makes the home set ready to take the page. Returns 0, or a negated enum sac_reason. */
	int (*prepare)(struct sac_miss *miss);
	/* Returns a mask of the ways that cannot be evicted now. */
	u32 (*unevictable)(struct sac_miss *miss);
	/* The page is about to take @way of its home set, which is free or else a victim's. */
	void (*fill)(struct sac_miss *miss, unsigned int way);
	void (*evict)(struct sac_miss *miss, unsigned int way);
};

/* A page's alternate set is the set that this key maps to. The keys of a run form a run. */
static inline u64 sac_alternate_key(u64 page)
{
	return sac_mix(page >> SAC_RUN_SHIFT) * SAC_RUN + page % SAC_RUN;
}

/* A read or write has found its page in @way. The idle class leaves no trace. */
static inline void sac_ways_hit(struct sac_ways *ways, struct sac_admit_state *state,
				enum sac_policy_kind kind, unsigned int way, unsigned int hints)
{
	sac_ways_assert_held(ways);
	if (hints & SAC_HINT_WRITE && unlikely(ways->ahead))
		ways->ahead &= ~(1U << way);
	if (unlikely(hints & SAC_HINT_IDLE))
		return;
	if (!(hints & SAC_HINT_WRITE))
		sac_reuse_hit(&state->reuse, ways, way);
	else
		state->appends.next = ways->page[way] + 1;
	if (unlikely(ways->appended) &&
	    !sac_append_hit(&state->appends, ways, way, hints & SAC_HINT_WRITE) &&
	    kind == SAC_POLICY_ADAPTIVE && !(hints & SAC_HINT_META)) {
		sac_policy_promote(&ways->policy, way);
		return;
	}
	sac_policy_hit(&ways->policy, kind, way);
	sac_policy_favour(&ways->policy, kind, way, hints);
}

/* Is the page part of a stream that is longer than the cutoff? This also finds appends. */
static __always_inline bool sac_miss_streams(const struct sac_admit_ops *ops, struct sac_miss *miss)
{
	struct sac_admission *admission = miss->admission;
	u64 page = miss->page, first = page - page % SAC_EXTENT, end = first + SAC_EXTENT;
	struct sac_streams *before = NULL;
	u32 length;

	if (page < admission->noted)
		return page >= admission->bypass_from;
	if (!miss->cutoff && !(admission->hints & SAC_HINT_WRITE))
		return false;
	if (end > admission->end)
		end = admission->end;
	if (sac_stream_at_border(page))
		before = ops->streams(miss, first - SAC_EXTENT);
	length = sac_stream_note(ops->streams(miss, first), before, &miss->state->candidates, page,
				 end - page,
				 !(admission->hints & SAC_HINT_WRITE) && !miss->partial);
	admission->noted = end;
	if (admission->hints == SAC_HINT_WRITE &&
	    sac_append_continues(&miss->state->appends, page, length))
		admission->hints |= SAC_HINT_APPEND;
	if (!miss->cutoff) {
		admission->bypass_from = end;
		return false;
	}
	admission->bypass_from = length > miss->cutoff ? page : page + (miss->cutoff - length) + 1;
	return length > miss->cutoff;
}

/* Returns the way that the page has taken in its alternate set, or -1. */
static __always_inline int sac_miss_overflows(const struct sac_admit_ops *ops,
					      struct sac_miss *miss, unsigned int hints)
{
	struct sac_admission *admission = miss->admission;
	struct sac_admit_state *state = miss->state;
	int way;

	if (admission->overflows == SAC_VERDICT_OPEN) {
		/* Warming has no second chance. The paper's policies keep to one set. */
		bool tries = (++state->overflow_failures <= SAC_OVERFLOW_MAX_FAILURES ||
			      !(state->overflow_failures % SAC_OVERFLOW_SAMPLE) ||
			      hints & SAC_HINT_WARM) && miss->kind == SAC_POLICY_ADAPTIVE;

		admission->overflows = tries ? SAC_VERDICT_YES : SAC_VERDICT_NO;
	}
	if (admission->overflows == SAC_VERDICT_NO)
		return -1;
	way = ops->overflow(miss);
	if (way >= 0) {
		state->overflow_failures = 0;
		if (!(hints & SAC_HINT_IDLE))
			sac_reuse_room(&state->reuse);
	}
	return way;
}

/* Only a full set makes ghost entries, so only a miss in one has to follow the cache's size. */
static inline void sac_miss_key_ghosts(struct sac_miss *miss)
{
	miss->ways->ghost_shift = miss->nr_sets < SAC_RUN ? 0 : SAC_RUN_SHIFT;
}

/* Does the reuse filter let the page evict another? It never refuses a write, but hears of it. */
static inline bool sac_miss_reused(struct sac_miss *miss, unsigned int hints)
{
	struct sac_admission *admission = miss->admission;

	if (admission->reused == SAC_VERDICT_OPEN) {
		struct sac_reuse *reuse = &miss->state->reuse;
		u64 pages = admission->end - miss->page;

		if (pages > SAC_REUSE_MAX_DEBT)
			pages = SAC_REUSE_MAX_DEBT;
		admission->reused = SAC_VERDICT_YES;
		if (hints & SAC_HINT_WRITE)
			sac_reuse_write(reuse, miss->ways, miss->page, pages);
		else if (!sac_reuse_admit(reuse, miss->ways, miss->page, pages))
			admission->reused = SAC_VERDICT_NO;
	}
	if (admission->reused == SAC_VERDICT_YES)
		return true;
	sac_reuse_bypass(miss->ways, miss->page);
	return false;
}

/*
 * Returns a victim's way that is not in @keep, or -1.
 *
 * Requests of other sizes make the sets of a block differ, and each would then break up another
 * block. So a set evicts the neighbour of the request's last victim, if it holds that page. It
 * makes its own choice if the neighbour has had a hit more, or was written and may yet be read.
 */
static inline int sac_miss_victim(struct sac_miss *miss, u32 keep)
{
	struct sac_admission *admission = miss->admission;
	struct sac_ways *ways = miss->ways;
	int way;

	if (admission->to_victim && !ways->curbed) {
		way = sac_ways_find(ways, miss->page ^ admission->to_victim);
		if (way >= 0 && !((keep | ways->policy.written | ways->appended) & 1U << way) &&
		    ways->policy.count.way[way] < admission->victim_count + SAC_HIT_WORTH)
			return way;
	}
	way = sac_ways_choose(ways, miss->kind, keep);
	if (way >= 0 && miss->kind == SAC_POLICY_ADAPTIVE) {
		admission->to_victim = miss->page ^ ways->page[way];
		admission->victim_count = ways->policy.count.way[way];
	}
	return way;
}

static __always_inline int sac_miss_place(const struct sac_admit_ops *ops, struct sac_miss *miss,
					  unsigned int hints)
{
	bool filtered = !(hints & (SAC_HINT_META | SAC_HINT_AHEAD | SAC_HINT_WARM));
	struct sac_ways *ways = miss->ways;
	int way;

	if (filtered && sac_miss_streams(ops, miss))
		return -SAC_REASON_STREAM;
	hints = miss->admission->hints;
	if (hints & SAC_HINT_WRITE)
		miss->state->appends.next = miss->page + 1;
	/* Caching part of a page would take a read of the rest. */
	if (hints & SAC_HINT_WRITE && miss->partial)
		return -SAC_REASON_PARTIAL;
	if (sac_ways_full(ways)) {
		if (unlikely(ways->frameless) && !(hints & SAC_HINT_IDLE))
			ops->lacks_frame(miss);
		way = sac_miss_overflows(ops, miss, hints);
		if (way >= 0)
			return way;
		sac_miss_key_ghosts(miss);
		if (unlikely(hints & SAC_HINT_IDLE) || (filtered && !sac_miss_reused(miss, hints)))
			return -SAC_REASON_NO_REUSE;
	}

	way = ops->prepare(miss);
	if (way)
		return way;
	if (!sac_ways_full(ways)) {
		way = __ffs(sac_ways_free(ways));
		ops->fill(miss, way);
		sac_ways_fill(ways, miss->kind, way, miss->page, hints);
		return way;
	}
	if (unlikely(ways->wasted) && !(hints & SAC_HINT_WRITE))
		sac_append_review(&miss->state->appends, ways);
	way = sac_miss_victim(miss, ops->unevictable(miss));
	if (way < 0 ||
	    (hints & SAC_HINT_WARM && ways->policy.count.way[way] >= miss->admission->heat))
		return -SAC_REASON_NO_FRAME;
	if (hints & SAC_HINT_WRITE && ways->appended & 1U << way)
		sac_append_waste(ways);
	ops->evict(miss, way);
	sac_ways_evict(ways, miss->kind, way, miss->page, hints);
	return way;
}

/*
 * Returns the way of miss->ways that now holds the page, or a negated enum sac_reason. It is forced
 * inline so that @ops become direct calls.
 */
static __always_inline int sac_admit(const struct sac_admit_ops *ops, struct sac_miss *miss)
{
	unsigned int hints = miss->admission->hints;
	int way;

	sac_ways_assert_held(miss->ways);
	way = sac_miss_place(ops, miss, hints);
	if (unlikely(hints & (SAC_HINT_AHEAD | SAC_HINT_WARM)) && way >= 0) {
		if (hints & SAC_HINT_AHEAD)
			miss->ways->ahead |= 1U << way;
		else
			miss->ways->policy.count.way[way] = miss->admission->heat;
	}
	return way;
}

/*
 * The first read of a page that was read ahead into @way is the miss that it would have been, and
 * no sign of reuse. Returns false if that miss would have bypassed the cache. The caller then
 * removes the page, so that the next page of the stream takes its frame.
 */
static __always_inline bool sac_admit_again(const struct sac_admit_ops *ops, struct sac_miss *miss,
					    unsigned int way)
{
	unsigned int hints = miss->admission->hints;
	struct sac_ways *ways = miss->ways;

	sac_ways_assert_held(ways);
	ways->ahead &= ~(1U << way);
	sac_policy_favour(&ways->policy, miss->kind, way, hints);
	if (hints & SAC_HINT_META)
		return true;
	if (sac_miss_streams(ops, miss))
		return miss->partial;
	if (!sac_ways_full(ways) || hints & SAC_HINT_IDLE)
		return true;
	if (ways->frameless)
		ops->lacks_frame(miss);
	sac_miss_key_ghosts(miss);
	return sac_miss_reused(miss, hints) || miss->partial;
}

#endif /* SACACHE_POLICY_ADMIT_H */
