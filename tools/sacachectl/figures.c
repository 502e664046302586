// SPDX-License-Identifier: GPL-2.0
#include "figures.h"

/* Each node's share is rounded down to whole sets, which loses less than this part. */
#define ROUNDING_PART 16

bool counts_requests(const struct counters *counters)
{
	return has_counter(counters, "read_requests");
}

static u64 bypassed(const struct counters *counters, const char *part)
{
	return counter(counters, has_counter(counters, part) ? part : "bypassed");
}

u64 pages_read(const struct counters *counters)
{
	return counter(counters, "read_hits") + counter(counters, "read_misses") +
	       bypassed(counters, "read_bypassed");
}

u64 pages_written(const struct counters *counters)
{
	return counter(counters, "write_hits") + counter(counters, "write_misses") +
	       bypassed(counters, "write_bypassed");
}

u64 pages_spared(const struct counters *counters)
{
	u64 hits = counter(counters, "read_hits"), ahead = counter(counters, "readahead_hits");

	return hits > ahead ? hits - ahead : 0;
}

u64 requests_spared(const struct counters *counters)
{
	u64 hits = counter(counters, "read_hits");

	if (!hits)
		return 0;
	return counter(counters, "read_request_hits") * ((double)pages_spared(counters) / hits);
}

s64 requests_saved(const struct counters *counters)
{
	return counter(counters, "read_requests") - counter(counters, "device_reads");
}

bool is_squeezed(const struct counters *counters)
{
	u64 frames = counter(counters, "size") / SAC_PAGE_SIZE;

	return has_counter(counters, "allocated_pages") &&
	       counter(counters, "allocated_pages") < frames - frames / ROUNDING_PART;
}
