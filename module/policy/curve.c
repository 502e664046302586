// SPDX-License-Identifier: GPL-2.0
#include <linux/math64.h>

#include "curve.h"

/* The miniature for 64 MiB, which has the densest sample */
#define DENSEST		4
/* After this many hits in a row, a miniature takes only one read in QUIET_SAMPLE until it misses. */
#define QUIET_HITS	256
#define QUIET_SAMPLE	8
#define FADE_BITS	16

/* The part of a request that is in one sample. */
struct keys {
	u64 first, end;
	unsigned int shift;
	unsigned int flags;
};

/*
 * Time goes by the sum of the samples, and accuracy by a miniature's pages. From 64 MiB to 256 MiB
 * each has at least 512 pages, and the larger ones have twice that. The smaller ones are rough.
 */
static unsigned int shift_of(unsigned int i)
{
	static const u8 thinner[] = { 2, 2, 2, 1, 0, 1, 2 };

	return SAC_CURVE_SHIFT + (i < sizeof(thinner) ? thinner[i] : i - DENSEST - 1);
}

static u32 sets_for(u64 size, unsigned int shift)
{
	return ((size >> (SAC_PAGE_SHIFT + shift)) + SAC_WAYS / 2) / SAC_WAYS ?: 1;
}

static u32 most_sets(unsigned int i)
{
	return sets_for(2 * SAC_CURVE_SMALLEST << i, shift_of(i));
}

static unsigned int sizes_for(u64 largest)
{
	unsigned int count = DENSEST + 1;

	while (count < SAC_CURVE_MAX_SIZES && SAC_CURVE_SMALLEST << (count - 1) < largest)
		count++;
	return count;
}

size_t sac_curve_bytes(u64 largest)
{
	size_t bytes = sizeof(struct sac_curve);

	for (unsigned int i = 0; i < sizes_for(largest); i++)
		bytes += sizeof(struct sac_miniature) + most_sets(i) * sizeof(struct sac_model_set);
	return bytes;
}

void sac_curve_init(struct sac_curve *curve, u64 largest)
{
	struct sac_model_set *set;

	curve->nr_sizes = sizes_for(largest);
	set = (struct sac_model_set *)&curve->miniature[curve->nr_sizes];
	for (unsigned int i = 0; i < curve->nr_sizes; i++) {
		struct sac_miniature *miniature = &curve->miniature[i];

		miniature->shift = shift_of(i);
		miniature->size = SAC_CURVE_SMALLEST << i;
		miniature->model.set = set;
		miniature->model.streams = &miniature->streams;
		for (u32 left = most_sets(i); left; left--)
			sac_ways_init(&set++->ways);
	}
}

/* Of the two keys that are @key in the sample after that of @shift, the one that stays. */
static u64 pick(u64 key, unsigned int shift)
{
	return key * 2 + (sac_mix(key ^ (u64)shift << 56) >> 63);
}

/* Thins @keys out to the sample of @shift. Returns false if none is left. */
static bool thin(struct keys *keys, unsigned int shift)
{
	for (; keys->shift < shift && keys->first < keys->end; keys->shift++) {
		u64 first = pick(keys->first / 2, keys->shift);
		u64 last = keys->end - keys->first == 1 ? first :
							  pick((keys->end - 1) / 2, keys->shift);

		if (first != keys->first)
			keys->flags &= ~SAC_CURVE_PARTIAL_FIRST;
		if (last != keys->end - 1)
			keys->flags &= ~SAC_CURVE_PARTIAL_LAST;
		keys->first = first / 2 + (first < keys->first);
		keys->end = last / 2 + (last < keys->end);
	}
	return keys->first < keys->end;
}

static void remove_key(struct sac_model *model, u64 key)
{
	struct sac_model_page at;
	int way = sac_model_find(&at, model, sac_model_set_of(model, key), NULL, key, false);

	if (way >= 0)
		sac_model_remove(&at, way);
}

static noinline void remove_keys(struct sac_model *model, u64 first, u64 end)
{
	if (end - first < model->nr_sets) {
		while (first < end)
			remove_key(model, first++);
		return;
	}
	for (struct sac_model_set *set = model->set; set < model->set + model->nr_sets; set++)
		for (unsigned int way = 0; way < SAC_WAYS; way++)
			if (set->ways.page[way] - first < end - first)
				remove_key(model, set->ways.page[way]);
}

/*
 * Returns whether @key hit. The reuse filter's limits count pages of the whole load, so each step
 * towards a stop counts for as many pages as a key of the densest sample stands for. With larger
 * steps, chance would stop the filter. Whether a stop ends is a matter of shares, and needs no help.
 */
static bool refer(struct sac_model *model, struct sac_admission *admission, u64 key, bool partial)
{
	const int others = (1 << SAC_CURVE_SHIFT) - 1;
	struct sac_reuse *reuse = &model->state.reuse;
	struct sac_reuse was = *reuse;
	struct sac_model_page at;
	bool hit = sac_model_access(&at, model, sac_model_set_of(model, key), admission, key, partial);

	if (was.stopped) {
		if (reuse->refused > was.refused)
			reuse->refused += (reuse->refused - was.refused) * others;
	} else if (reuse->debt != was.debt && !reuse->stopped) {
		reuse->debt += (reuse->debt - was.debt) * others;
		if (reuse->debt < 0)
			reuse->debt = 0;
	}
	return hit;
}

static noinline __flatten void feed(struct sac_miniature *miniature, const struct keys *keys,
				    const struct sac_curve_request *request, bool next_is_thinner)
{
	struct sac_admission admission = { .hints = request->hints, .end = keys->end };
	u64 weight = (u64)request->weight << keys->shift;

	if (unlikely(keys->flags & SAC_CURVE_REMOVE)) {
		remove_keys(&miniature->model, keys->first, keys->end);
		return;
	}
	for (u64 key = keys->first; key < keys->end; key++) {
		bool partial = unlikely(keys->flags) &&
			       ((key == keys->first && keys->flags & SAC_CURVE_PARTIAL_FIRST) ||
				(key == keys->end - 1 && keys->flags & SAC_CURVE_PARTIAL_LAST));
		bool hit = refer(&miniature->model, &admission, key, partial);

		miniature->streak = hit ? miniature->streak + (miniature->streak < QUIET_HITS) : 0;
		if (hit || request->hints & SAC_HINT_WRITE)
			continue;
		miniature->total += weight;
		miniature->misses += weight;
		if (!next_is_thinner)
			miniature->shared += weight;
		else if (pick(key / 2, keys->shift) == key)
			miniature->shared += 2 * weight;
	}
}

/*
 * Hits teach a miniature little while nothing misses, and such requests are the cheapest, beside
 * which its work would count most. The choice is random, as a loop could keep in step with a counter.
 */
static bool skips(struct sac_miniature *miniature, const struct sac_curve_request *request)
{
	if (miniature->streak < QUIET_HITS || request->hints & SAC_HINT_WRITE)
		return false;
	miniature->random = miniature->random * 1664525 + 1013904223;
	return miniature->random > ~0U / QUIET_SAMPLE;
}

void sac_curve_feed(struct sac_curve *curve, const struct sac_curve_request *request)
{
	u64 end = request->first + request->count;
	struct keys keys = {
		.first	= sac_curve_rank(request->first),
		.end	= sac_curve_rank(end),
		.shift	= SAC_CURVE_SHIFT,
		.flags	= request->flags,
	};

	if (!sac_curve_samples(request->first))
		keys.flags &= ~SAC_CURVE_PARTIAL_FIRST;
	if (!sac_curve_samples(end - 1))
		keys.flags &= ~SAC_CURVE_PARTIAL_LAST;
	if (!(request->hints & SAC_HINT_WRITE))
		curve->samples += keys.end - keys.first;
	/* Up from the densest sample, and down from it, the samples only get thinner. */
	for (int step = -1; step <= 1; step += 2) {
		struct keys left = keys;

		for (unsigned int i = DENSEST - (step < 0); i < curve->nr_sizes; i += step) {
			struct sac_miniature *miniature = &curve->miniature[i];

			if (!thin(&left, miniature->shift))
				break;
			if (!skips(miniature, request))
				feed(miniature, &left, request, shift_of(i + 1) > left.shift);
		}
	}
}

/*
 * A thin sample says little of how many misses there are, but it does say what share of a smaller
 * cache's misses a larger one saves. So each estimate above the densest builds on the one before.
 */
static u64 estimate(const struct sac_curve *curve, unsigned int i, u64 before)
{
	const struct sac_miniature *miniature = &curve->miniature[i];
	u64 misses = miniature->misses;

	if (i > DENSEST) {
		u64 shared = miniature[-1].shared;

		misses = misses < shared ? mul_u64_u64_div_u64(before, misses, shared) :
					   before + misses - shared;
	}
	return misses < curve->reads ? misses : curve->reads;
}

/* Between two miniatures, and from nothing to the first, the curve is a straight line. */
u64 sac_curve_hits(const struct sac_curve *curve, u64 size)
{
	u64 from = 0, before = curve->reads;

	for (unsigned int i = 0; i < curve->nr_sizes; i++) {
		u64 to = curve->miniature[i].size, misses = estimate(curve, i, before);

		if (size < to)
			return mul_u64_u64_div_u64(curve->reads - before, to - size, to - from) +
			       mul_u64_u64_div_u64(curve->reads - misses, size - from, to - from);
		from = to;
		before = misses;
	}
	return curve->reads - before;
}

/* @size times the power of two that suits miniature @i. */
static u64 size_of(u64 size, unsigned int i)
{
	while (size < SAC_CURVE_SMALLEST << i)
		size *= 2;
	while (size >= 2 * SAC_CURVE_SMALLEST << i)
		size /= 2;
	return size;
}

void sac_curve_move(struct sac_curve *curve, u64 size)
{
	u64 hits[SAC_CURVE_MAX_SIZES];

	for (unsigned int i = 0; i < curve->nr_sizes; i++)
		hits[i] = sac_curve_hits(curve, size_of(size, i));
	for (unsigned int i = 0; i < curve->nr_sizes; i++) {
		struct sac_miniature *miniature = &curve->miniature[i];

		miniature->size = size_of(size, i);
		miniature->misses = curve->reads - hits[i];
		miniature->shared = miniature->misses;
	}
}

/* Moves the key in @way of @from to its home set, or else its alternate set, if either has room. */
static void rehome(struct sac_model *model, struct sac_model_set *from, unsigned int way)
{
	u64 key = from->ways.page[way];
	struct sac_model_set *home = sac_model_set_of(model, key), *to = home;
	unsigned int free;

	if (home == from)
		return;
	sac_ways_remove(&from->ways, way);
	if (sac_ways_full(&home->ways))
		to = sac_model_set_of(model, sac_alternate_key(key));
	if (sac_ways_full(&to->ways))
		return;
	free = __ffs(sac_ways_free(&to->ways));
	sac_ways_set_page(&to->ways, free, key);
	to->ways.used |= 1U << free;
	sac_policy_adopt(&to->ways.policy, free, &from->ways.policy, way);
}

static void resize(struct sac_model *model, u32 nr_sets)
{
	struct sac_model_set *set, *end = model->set + model->nr_sets;

	model->nr_sets = nr_sets;
	for (set = model->set; set < end; set++) {
		set->ways.overflow = 0;
		set->overflowed = 0;
		for (unsigned int way = 0; way < SAC_WAYS; way++)
			if (set->ways.used & 1U << way)
				rehome(model, set, way);
	}
	for (set = model->set; set < model->set + nr_sets; set++) {
		for (unsigned int way = 0; way < SAC_WAYS; way++) {
			struct sac_model_set *home = sac_model_set_of(model, set->ways.page[way]);

			if (set->ways.used & 1U << way && home != set) {
				set->ways.overflow |= 1U << way;
				home->overflowed++;
			}
		}
	}
}

void sac_curve_configure(struct sac_miniature *miniature, const struct sac_settings *settings)
{
	u32 nr_sets = sets_for(miniature->size, miniature->shift);
	u64 cutoff = settings->sequential_cutoff;

	if (cutoff == SAC_CUTOFF_CACHE_SIZE)
		cutoff = miniature->size;
	if (cutoff)
		cutoff = cutoff >> (SAC_PAGE_SHIFT + miniature->shift) ?: 1;
	miniature->model.cutoff = cutoff < ~0U ? cutoff : ~0U;
	miniature->model.kind = settings->policy;
	if (nr_sets != miniature->model.nr_sets)
		resize(&miniature->model, nr_sets);
}

/* Multiplies the recent counts by @factor / 2^FADE_BITS. */
static void scale(struct sac_curve *curve, u32 factor)
{
	curve->reads = curve->reads * factor >> FADE_BITS;
	curve->buffered = curve->buffered * factor >> FADE_BITS;
	curve->samples = curve->samples * factor >> FADE_BITS;
	for (unsigned int i = 0; i < curve->nr_sizes; i++) {
		struct sac_miniature *miniature = &curve->miniature[i];

		miniature->misses = miniature->misses * factor >> FADE_BITS;
		miniature->shared = miniature->shared * factor >> FADE_BITS;
	}
}

void sac_curve_fade(struct sac_curve *curve, unsigned long times)
{
	u32 factor = 1U << FADE_BITS;

	while (factor && times--)
		factor = factor * 15 / 16;
	scale(curve, factor);
}

void sac_curve_forget(struct sac_curve *curve)
{
	scale(curve, 0);
}
