/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Sequential streams, found from the pages that miss. A stream is known by where it is on the
 * device, so it does not matter which task or CPU carries it on. Any context may call, with no lock:
 * a race costs at worst a wrong guess.
 */
#ifndef SACACHE_STREAM_H
#define SACACHE_STREAM_H

#include <linux/compiler.h>
#include <linux/types.h>

#include "map.h"

#define SAC_STREAM_SLOTS	1024
#define SAC_STREAM_REGION_SHIFT	8
/* Pages that a stream may skip, because they hit, or come back to, because they were reordered. */
#define SAC_STREAM_SLACK	32
/* Strangers that a stream turns away from its slot before it gives way. */
#define SAC_STREAM_CREDIT	3

struct sac_stream {
	u64 last;
	u32 length;
	u32 credit;
};

/* Starts zeroed. */
struct sac_streams {
	struct sac_stream slot[SAC_STREAM_SLOTS];
};

static inline u64 sac_stream_region(u64 page)
{
	return page >> SAC_STREAM_REGION_SHIFT;
}

static inline struct sac_stream *sac_stream_slot(struct sac_streams *streams, u64 region)
{
	return &streams->slot[region * 0x9e3779b97f4a7c15ULL / (~0ULL / SAC_STREAM_SLOTS + 1)];
}

/* Might @page continue a stream from the region before its own? */
static inline bool sac_stream_at_border(u64 page)
{
	return page % (1U << SAC_STREAM_REGION_SHIFT) < SAC_STREAM_SLACK && sac_stream_region(page);
}

static inline bool sac_stream_near(u64 last, u64 page)
{
	return page - last + SAC_STREAM_SLACK <= 2 * SAC_STREAM_SLACK;
}

/*
 * Notes a miss of @page, and returns the length in pages of the stream that it belongs to. @before
 * is the table that holds the previous region if sac_stream_at_border(), and NULL otherwise.
 */
static inline u32 sac_stream_note(struct sac_streams *streams, struct sac_streams *before, u64 page)
{
	struct sac_stream *slot = sac_stream_slot(streams, sac_stream_region(page)), *from = slot;
	u64 last = READ_ONCE(slot->last);
	u32 length, credit;

	if (!sac_stream_near(last, page) && before) {
		from = sac_stream_slot(before, sac_stream_region(page) - 1);
		last = READ_ONCE(from->last);
	}
	if (sac_stream_near(last, page)) {
		length = READ_ONCE(from->length);
		if (page <= last)
			return length;
		length += length < ~0U;
		credit = SAC_STREAM_CREDIT;
		/* A second pass over the same pages is a new stream. */
		if (from != slot) {
			WRITE_ONCE(from->length, 0);
			WRITE_ONCE(from->credit, 0);
		}
	} else {
		length = 1;
		credit = READ_ONCE(slot->credit);
		if (credit) {
			WRITE_ONCE(slot->credit, credit - 1);
			return length;
		}
	}
	WRITE_ONCE(slot->last, page);
	WRITE_ONCE(slot->length, length);
	WRITE_ONCE(slot->credit, credit);
	return length;
}

#endif /* SACACHE_STREAM_H */
