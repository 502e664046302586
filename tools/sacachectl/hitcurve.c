// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <sys/param.h>

#include "figures.h"
#include "hitcurve.h"

/* The text is "READS SAMPLES BUFFERED", and then a line "SIZE HITS" for each point. */
static bool parse(struct curve *curve, FILE *text)
{
	struct point point;
	u64 last = 0;

	*curve = (struct curve){};
	if (!text)
		return false;
	if (fscanf(text, "%llu %llu %llu", &curve->reads, &curve->samples, &curve->buffered) == 3) {
		while (curve->count < MAX_POINTS &&
		       fscanf(text, "%llu %llu", &point.size, &point.hits) == 2) {
			if (point.size <= last)
				continue;
			last = point.size;
			point.hits = MIN(point.hits, curve->reads);
			curve->points[curve->count++] = point;
		}
	}
	curve->buffered = MIN(curve->buffered, curve->reads);
	fclose(text);
	return curve->count;
}

const struct point *curve_reach(const struct curve *curve)
{
	const struct point *end = curve->points;

	while (end < curve->points + curve->count && curve_trusts(curve, end->size))
		end++;
	return end;
}

double curve_hits(const struct curve *curve, double size)
{
	struct point below = {};

	for (const struct point *at = curve->points; at < curve->points + curve->count; at++) {
		if (at->size >= size)
			return below.hits + ((double)at->hits - below.hits) * (size - below.size) /
					    (at->size - below.size);
		below = *at;
	}
	return below.hits;
}

/*
 * A new size is shared out among the segments in their present proportions, so each point of @sum
 * gets the hits of @part at that share of its size. The first segment chooses the points.
 */
static void add_segment(struct curve *sum, const struct curve *part, u64 part_size, u64 size)
{
	double share = (double)part_size / size;
	bool first = !sum->count;

	for (size_t i = 0; first && i < part->count; i++)
		if (part->points[i].size / share <= MAX(total_ram(), 4 * size) + 0.5)
			sum->points[sum->count++].size = part->points[i].size / share + 0.5;
	if (first && sum->count && sum->count < MAX_POINTS &&
	    sum->points[sum->count - 1].size < total_ram())
		sum->points[sum->count++].size = total_ram();
	for (size_t i = 0; i < sum->count; i++)
		sum->points[i].hits += curve_hits(part, sum->points[i].size * share) + 0.5;
	sum->reads += part->reads;
	sum->samples += part->samples;
	sum->buffered += part->buffered;
}

static bool ask_target(struct curve *curve, const struct cache *cache, u64 sector)
{
	char reply[DM_LINE_LEN];

	return dm_send_message(&cache->disk, sector, "curve", reply) &&
	       parse(curve, fmemopen(reply, strlen(reply), "r"));
}

static void read_segments(struct curve *curve, const struct cache *cache, u64 size)
{
	struct counters *segments;
	size_t count = cache_segment_counters(cache, &segments);
	struct curve part;

	for (size_t i = 0; i < count; i++)
		if (ask_target(&part, cache, segments[i].sector))
			add_segment(curve, &part, counter(&segments[i], "size"), size);
	free(segments);
}

bool curve_read(struct curve *curve, const struct cache *cache, const struct counters *counters)
{
	char path[PATH_MAX];

	*curve = (struct curve){};
	if (!cache->is_dm) {
		scnprintf(path, sizeof(path), "%s/sacache/curve", cache->disk.dir);
		return parse(curve, fopen(path, "re"));
	}
	/* An older module would log each message that it does not know. */
	if (!counts_requests(counters))
		return false;
	if (!cache->segmented)
		return ask_target(curve, cache, 0);
	read_segments(curve, cache, counter(counters, "size"));
	return curve->count;
}
