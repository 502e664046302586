// SPDX-License-Identifier: GPL-2.0
#include "advice.h"

/* In points of the hit ratio. The estimates are good to about one. */
#define NOTICEABLE	1.0
#define NEGLIGIBLE	0.2
/* In percent of the device's reads */
#define WORTHWHILE	10.0
#define USELESS		2.0
/* A size that gets this part of the best size's hits is the one to recommend. */
#define NEARLY		0.9

#define say(text, ...) append(text, ADVICE_LEN, __VA_ARGS__)

/* The part of the device's reads, in percent, that @more hits would save over @hits. */
static double saving(const struct curve *curve, double hits, double more)
{
	return hits < curve->reads ? 100 * (more - hits) / (curve->reads - hits) : 0;
}

/* The module rounds sizes to whole sets. */
static bool is_about(u64 size, double wanted)
{
	return size > wanted * 0.98 && size < wanted * 1.02;
}

/* The largest size that the curve can judge, or 0. */
static u64 reach(const struct curve *curve)
{
	const struct point *end = curve_reach(curve);

	return end > curve->points ? end[-1].size : 0;
}

static void advise_a_cache(char *text, const struct curve *curve)
{
	u64 best = 0;

	for (const struct point *point = curve->points; point < curve_reach(curve); point++)
		if (point->size <= total_ram() && point->hits > best)
			best = point->hits;
	if (curve_percent(curve, best) < WORTHWHILE) {
		say(text, "A cache would do little: up to %s, it would save at most %.0f%% %s.\n",
		    human(reach(curve)), curve_percent(curve, best), "of the device's reads");
		return;
	}
	for (const struct point *point = curve->points; point < curve_reach(curve); point++) {
		if (point->size < SAC_MIN_SIZE || point->hits < NEARLY * best)
			continue;
		say(text, "A cache of %s would save %.0f%% of the device's reads.\n",
		    human(point->size), curve_percent(curve, point->hits));
		return;
	}
}

/* Names the smallest larger size that is worth it, but skips those on the way to double. */
static bool advise_more(char *text, const struct curve *curve, u64 size)
{
	double hits = curve_hits(curve, size);

	for (const struct point *point = curve->points; point < curve_reach(curve); point++) {
		double saved = saving(curve, hits, point->hits);
		bool twice = is_about(point->size, 2.0 * size);

		if (point->size <= size || point->size > total_ram() || saved < WORTHWHILE ||
		    curve_percent(curve, point->hits - hits) < NOTICEABLE ||
		    (!twice && point->size < 2 * size && 2 * size <= total_ram() &&
		     2 * size <= reach(curve)))
			continue;
		if (twice)
			say(text, "Doubling it would save %.0f%% of the device's reads.\n", saved);
		else
			say(text, "%s%s would save %.0f%% of the device's reads.\n",
			    point->size > 2 * size ? "Doubling it would gain little, but " : "",
			    human(point->size), saved);
		return true;
	}
	return false;
}

static bool advise_less(char *text, const struct curve *curve, u64 size)
{
	/* A size that is not full yet may come to hit every read. */
	double hits = curve_trusts(curve, size) ? curve_hits(curve, size) : curve->reads;

	for (const struct point *point = curve->points; point < curve_reach(curve); point++) {
		double loss = curve_percent(curve, hits - point->hits);

		/* From 99% to 98% is one point, and yet doubles the device's reads. */
		if (point->size < SAC_MIN_SIZE || point->size > size * 0.98 || loss > NOTICEABLE ||
		    (loss > NEGLIGIBLE && curve_trusts(curve, size) &&
		     saving(curve, point->hits, hits) >= WORTHWHILE))
			continue;
		say(text, "%s would do as well.\n",
		    is_about(point->size, size / 8.0) ? "An eighth of this size" :
		    is_about(point->size, size / 4.0) ? "A quarter of this size" :
		    is_about(point->size, size / 2.0) ? "Half of this size" : human(point->size));
		return true;
	}
	return false;
}

static void advise_a_size(char *text, const struct curve *curve, u64 size)
{
	double percent = curve_percent(curve, curve_hits(curve, size));

	if (advise_more(text, curve, size))
		return;
	if (curve_trusts(curve, size) && percent < USELESS)
		say(text, "It saves next to nothing, and no size up to %s would do much better.\n",
		    human(reach(curve)));
	else if (advise_less(text, curve, size))
		return;
	else if (reach(curve) <= size && percent < 100 - NOTICEABLE &&
		 size < curve->points[curve->count - 1].size)
		say(text, "It has seen too little to tell what more than %s would give: %s.\n",
		    human(reach(curve)), "the recent reads could not have filled that");
	else
		say(text, "This size suits the load: less would cost hits, and up to %s %s.\n",
		    human(reach(curve)), "would gain little");
}

void advice_write(char *text, const struct curve *curve, const struct cache *cache, u64 size)
{
	*text = '\0';
	if (!reach(curve))
		say(text, "It has seen too little to tell: ask again under the usual load.\n");
	else if (!strcmp(cache->values[SAC_KEY_MODE], "passthrough"))
		advise_a_cache(text, curve);
	else
		advise_a_size(text, curve, size);
	if (curve->samples >= ENOUGH_SAMPLES && curve->buffered > curve->reads / 2)
		say(text, "But %.0f%% of the reads come from the page cache, which would use %s.\n",
		    curve_percent(curve, curve->buffered), "the same RAM itself");
}
