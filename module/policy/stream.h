/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Sequential streams, found from the pages that miss. A stream is known by where it is on the
 * device, so it does not matter which task or CPU carries it on. Any context may call, with no
 * lock: a race costs at worst a wrong guess.
 */
#ifndef SACACHE_STREAM_H
#define SACACHE_STREAM_H

#include <linux/compiler.h>
#include <linux/types.h>

#include "map.h"

/* The default cutoff follows the cache's size: a longer stream cannot fit. */
#define SAC_CUTOFF_CACHE_SIZE	(~0ULL)

#define SAC_STREAM_SLOTS	1024
#define SAC_STREAM_CANDIDATES	64
/* Pages that a stream may skip, because they hit, or come back to, because they were reordered. */
#define SAC_STREAM_SLACK	32
/*
 * Each step forward renews a stream's credit. Other misses that hash to the stream's slot use the
 * credit up. So, slowly, do repeats of its last page, which reads of less than a page make.
 */
#define SAC_STREAM_CREDIT	SAC_STREAM_SLACK
#define SAC_STREAM_COLLISION	(SAC_STREAM_CREDIT / 4)
/* How far one node's share of a stream may get ahead of another's, and for how many streams. */
#define SAC_STREAM_LEAD		(32 * SAC_EXTENT)
#define SAC_STREAM_EXITS	8

struct sac_stream {
	u64 last;
	u32 length;
	u16 credit;
	u16 holes;	/* pages that the stream skipped, and may yet come back for */
};

/*
 * What one CPU has seen of streams that are not in the table yet. Most misses start none, and so
 * write nothing that another CPU reads. Starts zeroed.
 */
struct sac_candidates {
	struct sac_stream slot[SAC_STREAM_CANDIDATES];
};

/* Starts zeroed. */
struct sac_streams {
	struct sac_stream slot[SAC_STREAM_SLOTS];
	struct sac_stream exit[SAC_STREAM_EXITS];	/* streams that neared an extent's end */
	unsigned int nr_exits;
};

static inline u64 sac_extent(u64 page)
{
	return page >> SAC_EXTENT_SHIFT;
}

static inline unsigned int sac_stream_hash(u64 extent)
{
	return extent * 0x9e3779b97f4a7c15ULL / (~0ULL / SAC_STREAM_SLOTS + 1);
}

static inline struct sac_stream *sac_stream_slot(struct sac_streams *streams, u64 extent)
{
	return &streams->slot[sac_stream_hash(extent)];
}

/* Might @page continue a stream from the extent before its own? */
static inline bool sac_stream_at_border(u64 page)
{
	return page % SAC_EXTENT < SAC_STREAM_SLACK && sac_extent(page);
}

static inline bool sac_stream_near(u64 last, u64 page)
{
	return page - last + SAC_STREAM_SLACK <= 2 * SAC_STREAM_SLACK;
}

static inline void sac_stream_record(struct sac_stream *stream, u64 last, u32 length)
{
	WRITE_ONCE(stream->last, last);
	WRITE_ONCE(stream->length, length);
	WRITE_ONCE(stream->credit, length > 1 ? SAC_STREAM_CREDIT : 0);
}

/*
 * Takes over the length of the stream that enters an extent at @page, or returns 0. Nothing stays
 * behind, so a second pass over the same pages is a new stream.
 */
static inline u32 sac_stream_inherit(struct sac_streams *streams, struct sac_streams *before,
				     u64 page)
{
	struct sac_stream *from = sac_stream_slot(before, sac_extent(page) - 1);
	u32 length = 0;

	if (sac_stream_near(READ_ONCE(from->last), page)) {
		length = READ_ONCE(from->length);
		sac_stream_record(from, 0, 0);
	}
	if (before == streams)
		return length;

	/* Nodes work side by side, so this node's last share may give a greater length. */
	for (from = streams->exit; from < streams->exit + SAC_STREAM_EXITS; from++) {
		u32 own = READ_ONCE(from->length);

		if (page - READ_ONCE(from->last) <= SAC_STREAM_LEAD && own) {
			length = own > length ? own : length;
			WRITE_ONCE(from->length, 0);
		}
	}
	return length;
}

static inline void sac_stream_note_exit(struct sac_streams *streams, u64 page, u32 length)
{
	unsigned int nr = READ_ONCE(streams->nr_exits);

	WRITE_ONCE(streams->nr_exits, nr + 1);
	sac_stream_record(&streams->exit[nr % SAC_STREAM_EXITS], page, length);
}

/*
 * Returns the length of the candidate that @page continues, and notes the pages up to @end in it.
 */
static inline u32 sac_stream_candidate(struct sac_candidates *candidates, u64 page, u64 end)
{
	unsigned int hash = sac_stream_hash(sac_extent(page));
	struct sac_stream *candidate =
		&candidates->slot[hash / (SAC_STREAM_SLOTS / SAC_STREAM_CANDIDATES)];
	u64 gap = page - candidate->last;
	u32 length = gap <= SAC_STREAM_SLACK && candidate->length ? candidate->length - !gap : 0;

	candidate->last = end;
	candidate->length = length + end - page + 1;
	return length;
}

/*
 * Notes a miss of @count pages within one extent, and returns the length in pages of their stream
 * at the first. @before is the table that holds the previous extent if sac_stream_at_border(), and
 * NULL otherwise. @whole says that all of @page is being read, so that a repeat is reuse and not
 * the next part of it.
 */
static inline u32 sac_stream_note(struct sac_streams *streams, struct sac_streams *before,
				  struct sac_candidates *candidates, u64 page, u32 count,
				  bool whole)
{
	struct sac_stream *slot = sac_stream_slot(streams, sac_extent(page));
	u64 extent_end = page | (SAC_EXTENT - 1), exit = extent_end - SAC_STREAM_SLACK;
	u64 last = READ_ONCE(slot->last), end = page + count - 1;
	u32 length, credit, holes;

	if (!sac_stream_near(last, page)) {
		length = before ? sac_stream_inherit(streams, before, page) : 0;
		holes = length ? page % SAC_EXTENT : 0;
		if (!length) {
			length = sac_stream_candidate(candidates, page, end);
			/*
			 * Most misses return here. Those that end an extent or are long go on, so a
			 * stream is found even if each of its requests comes from another CPU. So
			 * do misses in the extent of the slot's stream, which may have ended.
			 */
			if (likely(!length && end < extent_end && count < SAC_STREAM_SLACK &&
				   (sac_extent(last ^ page) || READ_ONCE(slot->length) < 2)))
				return 1;
			credit = READ_ONCE(slot->credit);
			if (credit >= SAC_STREAM_COLLISION) {
				WRITE_ONCE(slot->credit, credit - SAC_STREAM_COLLISION);
				return 1;
			}
		}
	} else {
		length = READ_ONCE(slot->length);
		credit = READ_ONCE(slot->credit);
		holes = READ_ONCE(slot->holes);
		if (page > last) {
			holes += page - last - 1;
		} else if (page == last && end > last && !whole) {
			length -= !!length;
		} else {
			if (page == last && credit && !whole) {
				WRITE_ONCE(slot->credit, credit - 1);
				return length;
			}
			if (holes) {
				WRITE_ONCE(slot->holes, holes > count ? holes - count : 0);
				return length;
			}
			/* Pages that the stream passed are wanted again, so a new stream starts. */
			length = 0;
		}
	}
	if (length > ~0U - count)
		length = ~0U - count;
	if (unlikely(end > exit &&
		     (page <= exit || (last <= exit && sac_stream_near(last, page)))) &&
	    length + count > SAC_STREAM_SLACK)
		sac_stream_note_exit(streams, end, length + count - 1);
	sac_stream_record(slot, end, length + count);
	WRITE_ONCE(slot->holes, holes < SAC_STREAM_SLACK ? holes : SAC_STREAM_SLACK);
	return length + 1;
}

#endif /* SACACHE_STREAM_H */
