/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A cache with tags and no frames, as the module's would behave on one node and one CPU. The caller
 * serialises calls on it.
 */
#ifndef SACACHE_MODEL_H
#define SACACHE_MODEL_H

#include "admit.h"

struct sac_model_set {
	struct sac_ways ways;
	u32 dirty;		/* a mask of ways, which is the caller's to keep */
	u32 overflowed;		/* how many of its pages are in their alternate sets */
};

struct sac_model {
	struct sac_model_set *set;
	u32 nr_sets;
	enum sac_policy_kind kind;
	u32 cutoff;		/* pages, or 0 for none */
	struct sac_streams *streams;
	struct sac_admit_state state;
};

/* One page of a read or write. */
struct sac_model_page {
	struct sac_miss miss;
	struct sac_model *model;
	struct sac_model_set *set;	/* that holds the page, or else its home set */
	int way;			/* in @set, or the negated reason why the page is absent */
	bool ahead;			/* it was the first read of a page that was read ahead */
};

static inline struct sac_model_set *sac_model_set_of(struct sac_model *model, u64 key)
{
	return &model->set[sac_map(key, model->nr_sets)];
}

static inline struct sac_model_page *sac_model_page_of(struct sac_miss *miss)
{
	return (struct sac_model_page *)miss;
}

static inline void sac_model_goto(struct sac_model_page *at, struct sac_model_set *set)
{
	at->set = set;
	at->miss.ways = &set->ways;
}

/* Sets @at up for @page, whose home set is @home. Returns the page's way in at->set, or -1. */
static inline int sac_model_find(struct sac_model_page *at, struct sac_model *model,
				 struct sac_model_set *home, struct sac_admission *admission,
				 u64 page, bool partial)
{
	int way = sac_ways_find(&home->ways, page);
	struct sac_model_set *alternate;

	at->model = model;
	at->miss = (struct sac_miss){
		.admission	= admission,
		.state		= &model->state,
		.page		= page,
		.partial	= partial,
		.kind		= model->kind,
		.nr_sets	= model->nr_sets,
		.cutoff		= model->cutoff,
	};
	sac_model_goto(at, home);
	if (way >= 0 || !home->overflowed)
		return way;
	alternate = sac_model_set_of(model, sac_alternate_key(page));
	way = sac_ways_find(&alternate->ways, page);
	if (way >= 0)
		sac_model_goto(at, alternate);
	return way;
}

static inline struct sac_streams *sac_model_streams(struct sac_miss *miss, u64 page)
{
	return sac_model_page_of(miss)->model->streams;
}

static inline void sac_model_lacks_frame(struct sac_miss *miss)
{
}

static inline int sac_model_overflow(struct sac_miss *miss)
{
	struct sac_model_page *at = sac_model_page_of(miss);
	u64 key = sac_alternate_key(miss->page);
	struct sac_model_set *alternate = sac_model_set_of(at->model, key);

	if (sac_ways_full(&alternate->ways))
		return -1;
	at->set->overflowed++;
	sac_model_goto(at, alternate);
	return sac_ways_overflow(miss->ways, miss->page, miss->admission->hints);
}

static inline int sac_model_prepare(struct sac_miss *miss)
{
	return 0;
}

static inline u32 sac_model_unevictable(struct sac_miss *miss)
{
	return sac_model_page_of(miss)->set->dirty;
}

static inline void sac_model_fill(struct sac_miss *miss, unsigned int way)
{
}

static inline void sac_model_evict(struct sac_miss *miss, unsigned int way)
{
	struct sac_model *model = sac_model_page_of(miss)->model;

	if (miss->ways->overflow & 1U << way)
		sac_model_set_of(model, miss->ways->page[way])->overflowed--;
}

static const struct sac_admit_ops sac_model_ops = {
	.streams	= sac_model_streams,
	.lacks_frame	= sac_model_lacks_frame,
	.overflow	= sac_model_overflow,
	.prepare	= sac_model_prepare,
	.unevictable	= sac_model_unevictable,
	.fill		= sac_model_fill,
	.evict		= sac_model_evict,
};

static inline void sac_model_remove(struct sac_model_page *at, unsigned int way)
{
	sac_model_evict(&at->miss, way);
	sac_ways_remove(&at->set->ways, way);
}

/*
 * Takes @page of a read or write through the cache, fills in @at, and returns true for a hit. @home
 * is sac_model_set_of() the page. The pages of a request share @admission, and come in rising
 * order.
 */
static inline bool sac_model_access(struct sac_model_page *at, struct sac_model *model,
				    struct sac_model_set *home, struct sac_admission *admission,
				    u64 page, bool partial)
{
	at->ahead = false;
	at->way = sac_model_find(at, model, home, admission, page, partial);
	if (at->way < 0) {
		at->way = sac_admit(&sac_model_ops, &at->miss);
		return false;
	}
	at->ahead = at->set->ways.ahead & 1U << at->way && !(admission->hints & SAC_HINT_WRITE);
	if (!at->ahead) {
		sac_ways_hit(&at->set->ways, &model->state, model->kind, at->way, admission->hints);
	} else if (!sac_admit_again(&sac_model_ops, &at->miss, at->way)) {
		sac_model_remove(at, at->way);
		at->way = -SAC_REASON_STREAM;
	}
	return true;
}

#endif /* SACACHE_MODEL_H */
