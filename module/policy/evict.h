/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Eviction policies. All of a policy's state is inside one set, and the caller serialises calls on
 * it. The kind may differ from one call to the next, which is how policies switch live: every kind
 * keeps the ranks and the counts, and any state is valid for any kind. A way may be freed without
 * notice. Documentation/policies.md gives the rules and the figures behind the constants.
 */
#ifndef SACACHE_EVICT_H
#define SACACHE_EVICT_H

#include <linux/compiler.h>
#include <linux/types.h>

#include "ghost.h"

/* Inlines all that a hot function calls. Older kernels lack the name, and so does user space. */
#ifndef __flatten
#define __flatten __attribute__((__flatten__))
#endif

#define SAC_ALL_WAYS		(~0U >> (32 - SAC_WAYS))
#define SAC_WAY_WORDS		((SAC_WAYS + 7) / 8)

/* The window moves in fractions of a place, so that no single event decides it. */
#define SAC_WINDOW_UNIT		16
#define SAC_WINDOW_MAX		(8 * SAC_WINDOW_UNIT - 1)
#define SAC_WINDOW_EDGE_HIT	4
#define SAC_WINDOW_OLD_HIT	(-12)
#define SAC_WINDOW_EARLY_RETURN	12
#define SAC_WINDOW_HOT_RETURN	(-8)
/* What a hit adds to a count. A repeat of the set's last reference adds only 1. */
#define SAC_HIT_WORTH		20
/* From this count on, which one hit does not reach, a page has shown that it is used often. */
#define SAC_HOT_COUNT		24
/* Metadata starts out hot. Less so when it is written, since a journal is never read. */
#define SAC_META_READ_COUNT	(2 * SAC_HIT_WORTH)
#define SAC_META_WRITE_COUNT	SAC_HOT_COUNT
#define SAC_CLOCK_HIT		32
#define SAC_CLOCK_PERIOD	(SAC_WAYS * SAC_CLOCK_HIT)

enum sac_policy_kind {
	SAC_POLICY_ADAPTIVE,
	SAC_POLICY_LFU,
	SAC_POLICY_NRLFU,
	SAC_POLICY_LRU,
};

/* What is known of a reference. Only the adaptive kind evicts by it. */
enum sac_hint {
	SAC_HINT_WRITE	= 1 << 0,
	SAC_HINT_META	= 1 << 1,	/* a filesystem's own blocks, or the real-time I/O class */
	SAC_HINT_AHEAD	= 1 << 2,	/* the page is read ahead of a stream */
	SAC_HINT_WARM	= 1 << 3,	/* the page is read to warm the cache */
	SAC_HINT_IDLE	= 1 << 4,	/* the idle I/O class; never with SAC_HINT_META */
	SAC_HINT_APPEND	= 1 << 5,	/* admission has found that the write continues a stream */
};

#if SAC_WAYS <= 8
typedef u8 sac_mask_t;
#else
typedef u32 sac_mask_t;
#endif

/* A byte for each way, which can also be worked on eight at a time. */
union sac_bytes {
	u8 way[SAC_WAY_WORDS * 8];
	u64 word[SAC_WAY_WORDS];
};

struct sac_policy {
	union sac_bytes rank;	/* a permutation; 0 is the most recently used */
	union sac_bytes count;
	u16 clock;		/* the counts age each time that this passes SAC_CLOCK_PERIOD */
	u16 ghost_share;	/* ageing that the ghost entries still owe, as a factor of 256ths */
	u8 window;		/* the places that recency protects, in SAC_WINDOW_UNITs */
	sac_mask_t written;	/* the ways that a write filled since the last early return */
	sac_mask_t frameless;	/* the ways that had no frame at the last sac_policy_fit() */
	u8 frames;		/* how many ways had a frame then */
};

void sac_policy_init(struct sac_policy *policy);

/*
 * From now on the ways in @frameless have no frame. The adaptive kind scales its rules to the rest.
 */
void sac_policy_fit(struct sac_policy *policy, u32 frameless);

/* Chooses among @candidates, a mask of occupied ways that is not empty. */
unsigned int sac_policy_victim(const struct sac_policy *policy, enum sac_policy_kind kind,
			       u32 candidates);

/*
 * @page takes @way. If @evicted, it replaces @old_page; otherwise the way was free. Both pages are
 * given as the keys of their ghost entries.
 */
void sac_policy_admit(struct sac_policy *policy, struct sac_ghosts *ghosts,
		      enum sac_policy_kind kind, unsigned int way, u64 page, bool evicted,
		      u64 old_page, unsigned int hints);
/* The same for the adaptive kind and a victim, with few enough arguments for registers. */
void sac_policy_evict(struct sac_policy *policy, struct sac_ghosts *ghosts, unsigned int way,
		      u64 page, u64 old_page, unsigned int hints);

/* A resize moves the page in @from_way to the free @way of another set. */
void sac_policy_adopt(struct sac_policy *policy, unsigned int way, const struct sac_policy *from,
		      unsigned int from_way);

/* Two ways change places. */
void sac_policy_swap(struct sac_policy *policy, unsigned int a, unsigned int b);

/* The rules speak of 8 places in the recency order, whatever the size of the set. */
static inline unsigned int sac_policy_place(unsigned int rank)
{
	return rank * 8 / SAC_WAYS;
}

/* Makes @way the most recent, and returns the rank that it had. */
static inline unsigned int sac_policy_promote(struct sac_policy *policy, unsigned int way)
{
	unsigned int rank = policy->rank.way[way];

	/* Bit 7 of (0x7f + rank - other) says that the other way is more recent. */
	for (unsigned int i = 0; i < SAC_WAY_WORDS; i++)
		policy->rank.word[i] +=
			((0x7f + rank) * SAC_EACH_BYTE - policy->rank.word[i]) >> 7 & SAC_EACH_BYTE;
	policy->rank.way[way] = 0;
	return rank;
}

/* Multiplies every count by @share / 256. The ghost entries catch up at the next miss. */
static inline void sac_policy_age(struct sac_policy *policy, unsigned int share)
{
	const u64 even = 0xff * SAC_EACH_ENTRY;

	for (unsigned int i = 0; i < SAC_WAY_WORDS; i++) {
		u64 word = policy->count.word[i];

		policy->count.word[i] = ((word & even) * share >> 8 & even) |
					((word >> 8 & even) * share & ~even);
	}
	policy->ghost_share = policy->ghost_share * share >> 8;
}

static inline void sac_policy_tick(struct sac_policy *policy, unsigned int ticks)
{
	policy->clock += ticks;
	if (unlikely(policy->clock >= SAC_CLOCK_PERIOD)) {
		policy->clock %= SAC_CLOCK_PERIOD;
		sac_policy_age(policy, 256 * 7 / 8);
	}
}

static inline void sac_policy_move_window(struct sac_policy *policy, int step)
{
	int window = policy->window + step;

	policy->window = window < 0 ? 0 : window > SAC_WINDOW_MAX ? SAC_WINDOW_MAX : window;
}

static inline void sac_adaptive_count(struct sac_policy *policy, unsigned int way, unsigned int to)
{
	policy->count.way[way] = to < SAC_GHOST_MAX_COUNT ? to : SAC_GHOST_MAX_COUNT;
}

static inline void sac_adaptive_hit(struct sac_policy *policy, unsigned int way,
				    unsigned int place, unsigned int ticks)
{
	unsigned int count = policy->count.way[way], edge = policy->window / SAC_WINDOW_UNIT;

	if (place == sac_policy_place(SAC_WAYS - 1))
		sac_policy_move_window(policy, SAC_WINDOW_OLD_HIT);
	else if (count < SAC_HOT_COUNT && edge - place <= 1)
		sac_policy_move_window(policy, SAC_WINDOW_EDGE_HIT);

	if (!place) {
		sac_adaptive_count(policy, way, count + 1);
		return;
	}
	sac_adaptive_count(policy, way, count + SAC_HIT_WORTH);
	sac_policy_tick(policy, ticks);
}

/* The rest of sac_policy_hit() in a set that lacks frames. */
void sac_policy_hit_shrunk(struct sac_policy *policy, unsigned int way, unsigned int rank);

/* The page in @way was referenced. */
static inline void sac_policy_hit(struct sac_policy *policy, enum sac_policy_kind kind,
				  unsigned int way)
{
	unsigned int rank = sac_policy_promote(policy, way);

	if (likely(kind == SAC_POLICY_ADAPTIVE)) {
		if (unlikely(policy->frameless))
			sac_policy_hit_shrunk(policy, way, rank);
		else
			sac_adaptive_hit(policy, way, sac_policy_place(rank), SAC_CLOCK_HIT);
		return;
	}
	if (policy->count.way[way] == 0xff)
		sac_policy_age(policy, 256 / 2);
	policy->count.way[way]++;
}

/*
 * Raises the count of metadata to its minimum. sac_policy_admit() calls this, but sac_policy_hit()
 * leaves it to its caller.
 */
static inline void sac_policy_favour(struct sac_policy *policy, enum sac_policy_kind kind,
				     unsigned int way, unsigned int hints)
{
	u8 least = hints & SAC_HINT_WRITE ? SAC_META_WRITE_COUNT : SAC_META_READ_COUNT;

	if (unlikely(hints & SAC_HINT_META) && kind == SAC_POLICY_ADAPTIVE &&
	    policy->count.way[way] < least)
		policy->count.way[way] = least;
}

static inline void sac_policy_mark_written(struct sac_policy *policy, unsigned int way,
					   bool written)
{
	policy->written = (policy->written & ~(1U << way)) | (u32)written << way;
}

/* All that sac_policy_admit() does for a free way while the set has no ghost entries. */
static inline void sac_policy_enter(struct sac_policy *policy, enum sac_policy_kind kind,
				    unsigned int way, unsigned int hints)
{
	sac_policy_promote(policy, way);
	sac_policy_mark_written(policy, way, hints & SAC_HINT_WRITE);
	policy->count.way[way] = kind != SAC_POLICY_ADAPTIVE;
	sac_policy_favour(policy, kind, way, hints);
}

/*
 * A page of the idle class takes the free @way. It gets no count, and is not made the most recent.
 */
static inline void sac_policy_enter_idle(struct sac_policy *policy, unsigned int way)
{
	sac_policy_mark_written(policy, way, false);
	policy->count.way[way] = 0;
}

#endif /* SACACHE_EVICT_H */
