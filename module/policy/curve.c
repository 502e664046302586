// SPDX-License-Identifier: GPL-2.0
#include <linux/math64.h>

#include "curve.h"

/* The miniature for 64 MiB, which alone has the densest sample */
#define DENSEST		4
/* After this many hits in a row, a miniature takes one short read in QUIET_SAMPLE. */
#define QUIET_HITS	256
#define QUIET_SAMPLE	4
#define FADE_BITS	16

/*
 * The model knows a key as a page at this distance from the next key's, and a request as all of the
 * pages in between too. So it places each key as it would a run, and its stream detector and reuse
 * filter, which count pages, see about as many as the cache does.
 */
enum { STRIDE = 1 << SAC_CURVE_SHIFT };
/* If a request counted for more than this many, chance would end a stop of the reuse filter. */
#define MAX_COPIES	4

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
	struct sac_miniature *last = &curve->miniature[DENSEST];
	struct sac_model_set *set;

	curve->nr_sizes = sizes_for(largest);
	set = (struct sac_model_set *)&curve->miniature[curve->nr_sizes];
	for (unsigned int i = 0; i < curve->nr_sizes; i++) {
		struct sac_miniature *miniature = &curve->miniature[i];

		miniature->shift = shift_of(i);
		miniature->next_is_thinner = shift_of(i + 1) > shift_of(i);
		miniature->size = SAC_CURVE_SMALLEST << i;
		miniature->model.set = set;
		miniature->model.streams = &miniature->streams;
		for (u32 left = most_sets(i); left; left--)
			sac_ways_init(&set++->ways);
	}
	for (unsigned int thinner = 1; thinner < SAC_CURVE_MAX_SIZES; thinner++) {
		for (unsigned int i = 0; i < curve->nr_sizes; i++) {
			if (shift_of(i) == SAC_CURVE_SHIFT + thinner) {
				last->next = &curve->miniature[i];
				last = last->next;
			}
		}
	}
}

/* Of the two keys that are @key in the sample after that of @shift, the one that stays. */
static u64 pick(u64 key, unsigned int shift)
{
	return key * 2 + (sac_mix(key ^ (u64)shift << 56) >> 63);
}

/* Thins @keys out to the next sample. Returns false if none is left. */
static bool thin(struct keys *keys)
{
	u64 first = pick(keys->first / 2, keys->shift), last = first;

	if (keys->end - keys->first > 1)
		last = pick((keys->end - 1) / 2, keys->shift);
	else if (first != keys->first)
		return false;
	if (unlikely(keys->flags)) {
		if (first != keys->first)
			keys->flags &= ~SAC_CURVE_PARTIAL_FIRST;
		if (last != keys->end - 1)
			keys->flags &= ~SAC_CURVE_PARTIAL_LAST;
	}
	keys->first = first / 2 + (first < keys->first);
	keys->end = last / 2 + (last < keys->end);
	keys->shift++;
	return keys->first < keys->end;
}

static void remove_page(struct sac_model *model, u64 page)
{
	struct sac_model_page at;
	int way = sac_model_find(&at, model, sac_model_set_of(model, page), NULL, page, false);

	if (way >= 0)
		sac_model_remove(&at, way);
}

static noinline void remove_pages(struct sac_model *model, u64 first, u64 end)
{
	if ((end - first) / STRIDE < model->nr_sets) {
		for (; first < end; first += STRIDE)
			remove_page(model, first);
		return;
	}
	for (struct sac_model_set *set = model->set; set < model->set + model->nr_sets; set++)
		for (unsigned int way = 0; way < SAC_WAYS; way++)
			if (set->ways.page[way] - first < end - first)
				remove_page(model, set->ways.page[way]);
}

/*
 * Returns whether @page hit, for a request that really has @count pages. While the reuse filter
 * fills, a hit pays for its whole stride. Once stopped, the filter goes by requests and their
 * sizes, so a short request keeps its size, and counts for several like it.
 */
static bool refer(struct sac_model *model, struct sac_admission *admission, u64 page, u32 count,
		  bool partial)
{
	struct sac_reuse *reuse = &model->state.reuse;
	bool stopped = reuse->stopped, hit;
	int debt = reuse->debt;
	struct sac_model_page at;

	if (stopped && count < STRIDE)
		admission->end = page + count;
	hit = sac_model_access(&at, model, sac_model_set_of(model, page), admission, page, partial);
	if (reuse->debt == debt || reuse->stopped != stopped)
		return hit;
	if (!stopped && reuse->debt < debt) {
		debt += (reuse->debt - debt) * STRIDE;
		reuse->debt = debt > 0 ? debt : 0;
	} else if (stopped && count < STRIDE) {
		int copies = STRIDE / count < MAX_COPIES ? STRIDE / count : MAX_COPIES;

		debt += (reuse->debt - debt) * copies;
		reuse->debt = debt < SAC_REUSE_DOUBT ? debt : SAC_REUSE_DOUBT;
	}
	return hit;
}

static noinline __flatten void feed(struct sac_miniature *miniature, const struct keys *keys,
				    const struct sac_curve_request *request)
{
	struct sac_admission admission = { .hints = request->hints, .end = keys->end * STRIDE };

	if (unlikely(keys->flags & SAC_CURVE_REMOVE)) {
		remove_pages(&miniature->model, keys->first * STRIDE, admission.end);
		return;
	}
	for (u64 key = keys->first; key < keys->end; key++) {
		bool partial = unlikely(keys->flags) &&
			       ((key == keys->first && keys->flags & SAC_CURVE_PARTIAL_FIRST) ||
				(key == keys->end - 1 && keys->flags & SAC_CURVE_PARTIAL_LAST));
		u64 weight;

		if (refer(&miniature->model, &admission, key * STRIDE, request->count, partial)) {
			miniature->streak += miniature->streak < QUIET_HITS;
			continue;
		}
		miniature->streak = 0;
		if (request->hints & SAC_HINT_WRITE)
			continue;
		weight = (u64)request->weight << keys->shift;
		miniature->total += weight;
		miniature->misses += weight;
		if (!miniature->next_is_thinner)
			miniature->shared += weight;
		else if (pick(key / 2, keys->shift) == key)
			miniature->shared += 2 * weight;
	}
}

/*
 * Hits teach a miniature little while nothing misses, and short hits are the cheapest requests,
 * beside which its work counts most. It then overlooks a few misses before it sees one. The choice
 * is random, since a loop could keep in step with a counter.
 */
static bool skips(struct sac_miniature *miniature, const struct keys *keys, unsigned int hints)
{
	if (miniature->streak < QUIET_HITS || keys->end - keys->first > 1 || hints & SAC_HINT_WRITE)
		return false;
	miniature->random = miniature->random * 1664525 + 1013904223;
	return miniature->random > ~0U / QUIET_SAMPLE;
}

/* The keys of @request in the densest sample. */
static struct keys keys_of(const struct sac_curve_request *request)
{
	struct keys keys = {
		.shift	= SAC_CURVE_SHIFT,
		.flags	= request->flags & ~SAC_CURVE_BUFFERED,
	};
	u64 end = request->first + request->count;

	if (request->count == 1) {
		keys.first = request->first >> SAC_CURVE_SHIFT;
		keys.end = keys.first + sac_curve_samples(request->first);
		return keys;
	}
	keys.first = sac_curve_rank(request->first);
	keys.end = sac_curve_rank(end);
	if (keys.flags && !sac_curve_samples(request->first))
		keys.flags &= ~SAC_CURVE_PARTIAL_FIRST;
	if (keys.flags && !sac_curve_samples(end - 1))
		keys.flags &= ~SAC_CURVE_PARTIAL_LAST;
	return keys;
}

void sac_curve_feed(struct sac_curve *curve, const struct sac_curve_request *request)
{
	struct sac_miniature *miniature = &curve->miniature[DENSEST];
	struct keys keys = keys_of(request);

	if (keys.first == keys.end)
		return;
	if (!(request->hints & SAC_HINT_WRITE))
		curve->samples += keys.end - keys.first;
	if (request->flags & SAC_CURVE_BUFFERED) {
		u64 pages = (keys.end - keys.first) * request->weight << SAC_CURVE_SHIFT;

		curve->buffered += pages;
		curve->total_buffered += pages;
	}
	do {
		if (!skips(miniature, &keys, request->hints))
			feed(miniature, &keys, request);
		miniature = miniature->next;
	} while (miniature && (miniature->shift == keys.shift || thin(&keys)));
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

/* Moves the page in @way of @from to its home set or its alternate set, if either has room. */
static void rehome(struct sac_model *model, struct sac_model_set *from, unsigned int way)
{
	u64 page = from->ways.page[way];
	struct sac_model_set *home = sac_model_set_of(model, page), *to = home;
	unsigned int free;

	if (home == from)
		return;
	sac_ways_remove(&from->ways, way);
	if (sac_ways_full(&home->ways))
		to = sac_model_set_of(model, sac_alternate_key(page));
	if (sac_ways_full(&to->ways))
		return;
	free = __ffs(sac_ways_free(&to->ways));
	sac_ways_set_page(&to->ways, free, page);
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

void sac_curve_configure(struct sac_miniature *miniature, enum sac_policy_kind kind, u64 cutoff)
{
	u32 nr_sets = sets_for(miniature->size, miniature->shift);

	if (cutoff == SAC_CUTOFF_CACHE_SIZE)
		cutoff = miniature->size;
	if (cutoff)
		cutoff = cutoff >> (SAC_PAGE_SHIFT + miniature->shift - SAC_CURVE_SHIFT) ?: 1;
	miniature->model.cutoff = cutoff < ~0U ? cutoff : ~0U;
	miniature->model.kind = kind;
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
