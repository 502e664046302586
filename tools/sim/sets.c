// SPDX-License-Identifier: GPL-2.0
/* The module's cache on one node and one CPU. This is compiled once for each SAC_WAYS. */
#include "cache/settings.h"
#include "model.h"
#include "store/map.h"
#include "store/reuse.h"
#include "store/stream.h"
#include "store/ways.h"
#include "util.h"

/* References whose sets are fetched from memory together. */
#define LOOKAHEAD 32

struct sets {
	struct sac_streams streams;
	struct sac_reuse reuse;
	u64 cutoff;		/* pages */
	u32 count;
	struct sac_ways set[];
};

static bool bypasses(const struct model *model, const struct reference *ref, struct sac_ways *ways)
{
	struct sets *sets = model->state;
	struct sac_streams *before = sac_stream_at_border(ref->page) ? &sets->streams : NULL;

	if (model->cutoff && sac_stream_note(&sets->streams, before, ref->page) > sets->cutoff)
		return true;
	return model->governor && !ref->write && sac_ways_full(ways) &&
	       !sac_reuse_admit(&sets->reuse, ways, ref->page);
}

static void refer(struct model *model, const struct reference *ref, u32 set)
{
	struct sets *sets = model->state;
	struct sac_ways *ways = &sets->set[set];
	int way = sac_ways_find(ways, ref->page);

	if (way >= 0) {
		model->hits++;
		if (!ref->write)
			sac_reuse_hit(&sets->reuse, ways, way);
		sac_policy_hit(&ways->policy, model->kind, way);
	} else if (bypasses(model, ref, ways)) {
		model->bypassed++;
	} else {
		sac_ways_admit(ways, model->kind, ref->page, 0);
	}
}

static void run(struct model *model, const struct reference *refs, size_t count)
{
	struct sets *sets = model->state;
	u32 set[LOOKAHEAD];

	for (size_t step; count; refs += step, count -= step) {
		step = count < LOOKAHEAD ? count : LOOKAHEAD;
		for (size_t i = 0; i < step; i++) {
			set[i] = sac_map(refs[i].page, sets->count);
			__builtin_prefetch(sets->set[set[i]].page);
			__builtin_prefetch(&sets->set[set[i]].policy);
		}
		for (size_t i = 0; i < step; i++)
			refer(model, &refs[i], set[i]);
	}
}

void SETS_START(struct model *model)
{
	u64 count = model->pages / SAC_WAYS;
	struct sets *sets;

	if (!count || count > ~0U)
		errx(EXIT_USAGE, "%s cannot have %llu pages: it needs from 1 to 2^32 sets of %d",
		     model->name, model->pages, SAC_WAYS);
	sets = must(calloc(1, sizeof(*sets) + count * sizeof(*sets->set)));
	sets->count = count;
	sets->cutoff = model->cutoff == SAC_CUTOFF_CACHE_SIZE ? count * SAC_WAYS :
								model->cutoff / SAC_PAGE_SIZE;
	for (u32 set = 0; set < count; set++)
		sac_ways_init(&sets->set[set]);
	model->state = sets;
	model->run = run;
}
