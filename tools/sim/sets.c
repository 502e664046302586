// SPDX-License-Identifier: GPL-2.0
/* The module's cache on one node and one CPU. This is compiled once for each SAC_WAYS. */
#include "model.h"
#include "policy/model.h"
#include "policy/readahead.h"
#include "util.h"

/* References whose sets are fetched from memory together. */
#define LOOKAHEAD 32

struct sets {
	struct sac_model cache;
	struct sac_streams streams;
	struct sac_readahead readahead;
	u64 ahead_debt;
	struct sac_admission admission;	/* of the current request */
	struct sac_ahead_read read;	/* the same request, so far */
	u64 nr_dirty, dirty_limit;
	u32 cleaned;			/* the set where write-back goes on */
	struct sac_model_set set[];
};

/* As the module's write-back does under pressure, on a device that takes no time. */
static void write_back(struct sets *sets)
{
	while (sets->nr_dirty > sets->dirty_limit * 3 / 8) {
		struct sac_model_set *set = &sets->set[sets->cleaned];

		sets->nr_dirty -= __builtin_popcount(set->dirty);
		set->dirty = 0;
		sets->cleaned = (sets->cleaned + 1) % sets->cache.nr_sets;
	}
}

/* Each page that becomes dirty is written once in the end, so only a rewrite is saved. */
static void absorb(struct model *model, struct sac_model_set *set, int way)
{
	struct sets *sets = model->state;

	if (set->dirty & 1U << way) {
		model->absorbed++;
		return;
	}
	set->dirty |= 1U << way;
	if (++sets->nr_dirty > sets->dirty_limit / 2)
		write_back(sets);
}

/* The mode keeps the request out of the cache. */
static void bypass(struct model *model, const struct reference *ref, struct sac_model_set *home)
{
	struct sets *sets = model->state;
	struct sac_model_page at;
	int way = sac_model_find(&at, &sets->cache, home, &sets->admission, ref->page,
				 ref->partial);

	if (way >= 0)
		sac_model_remove(&at, way);
	model_count(model, ref, false);
	model->bypassed++;
}

static void refer(struct model *model, const struct reference *ref, struct sac_model_set *home)
{
	struct sets *sets = model->state;
	struct sac_model_page at;

	if (model->mode == SAC_MODE_PASSTHROUGH ||
	    (model->mode == SAC_MODE_WRITEAROUND && ref->write)) {
		bypass(model, ref, home);
		return;
	}
	if (!model->reuse_filter)
		sets->cache.state.reuse.debt = 0;
	if (sac_model_access(&at, &sets->cache, home, &sets->admission, ref->page, ref->partial)) {
		model_count(model, ref, true);
		model->readahead_hits += at.ahead;
		sets->read.used += at.ahead;
	} else {
		model_count(model, ref, false);
		sets->read.missed++;
		model->bypassed += at.way <= -SAC_REASON_MODE;
	}
	if (model->mode == SAC_MODE_WRITEBACK && ref->write && at.way >= 0)
		absorb(model, at.set, at.way);
}

static void read_ahead(struct model *model)
{
	struct sac_admission admission = { .hints = SAC_HINT_AHEAD };
	struct sets *sets = model->state;
	u64 page = 0, before = model->readahead_pages;
	u32 count = sac_readahead_note(&sets->readahead, &sets->ahead_debt, &sets->read,
				       model->readahead, &page);

	for (admission.end = page + count; page < admission.end; page++) {
		struct sac_model_page at;

		if (sac_model_find(&at, &sets->cache, sac_model_set_of(&sets->cache, page),
				   &admission, page, false) >= 0 ||
		    sac_admit(&sac_model_ops, &at.miss) < 0)
			continue;
		model->readahead_pages++;
		sac_readahead_charge(&sets->ahead_debt, 1);
	}
	model->device_read_requests += model->readahead_pages > before;
}

static void begin_request(struct sets *sets, const struct reference *ref)
{
	sets->read.first = ref->page;
	sets->admission = (struct sac_admission){
		.hints	= (ref->write ? SAC_HINT_WRITE : 0) | (ref->meta ? SAC_HINT_META : 0),
		.end	= ref->page + 1 + ref->more,
	};
}

static void end_request(struct model *model, const struct reference *ref)
{
	struct sets *sets = model->state;

	if (model->readahead && model->mode != SAC_MODE_PASSTHROUGH && !ref->write &&
	    (sets->read.missed || sets->read.used))
		read_ahead(model);
	sets->read = (struct sac_ahead_read){};
}

static void run(struct model *model, const struct reference *refs, size_t count)
{
	struct sets *sets = model->state;
	struct sac_model_set *set[LOOKAHEAD];

	for (size_t step; count; refs += step, count -= step) {
		step = count < LOOKAHEAD ? count : LOOKAHEAD;
		for (size_t i = 0; i < step; i++) {
			set[i] = sac_model_set_of(&sets->cache, refs[i].page);
			__builtin_prefetch(set[i]->ways.page);
			__builtin_prefetch(&set[i]->ways.policy);
		}
		for (size_t i = 0; i < step; i++) {
			if (!sets->read.count++)
				begin_request(sets, &refs[i]);
			refer(model, &refs[i], set[i]);
			if (!refs[i].more)
				end_request(model, &refs[i]);
		}
	}
}

void SETS_START(struct model *model)
{
	u64 count = model->pages * 100 / model->shrunk_to / SAC_WAYS;
	u64 frames = model->shrunk_to < 100 ? model->pages : count * SAC_WAYS;
	u64 cutoff = model->cutoff == SAC_CUTOFF_CACHE_SIZE ? count * SAC_WAYS :
							      model->cutoff / SAC_PAGE_SIZE;
	struct sets *sets;

	if (!count || count > ~0U)
		errx(EXIT_USAGE, "%s cannot have %llu pages: it needs from 1 to 2^32 sets of %d",
		     model->name, model->pages, SAC_WAYS);
	sets = must(calloc(1, sizeof(*sets) + count * sizeof(*sets->set)));
	sets->cache = (struct sac_model){
		.set		= sets->set,
		.nr_sets	= count,
		.kind		= model->kind,
		.cutoff		= cutoff < ~0U ? cutoff : ~0U,
		.streams	= &sets->streams,
	};
	sets->dirty_limit = frames * model->dirty_limit / 100 ?: 1;
	for (u32 set = 0; set < count; set++) {
		/* Reclaim takes the last ways, and evenly. */
		unsigned int kept = frames / count + (set < frames % count);

		sac_ways_init(&sets->set[set].ways);
		if (kept < SAC_WAYS)
			sets->set[set].ways.frameless = SAC_ALL_WAYS >> kept << kept;
	}
	model->state = sets;
	model->run = run;
}
