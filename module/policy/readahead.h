/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What to read ahead. This hears only of the reads that missed, or that were the first to ask for a
 * page that had been read ahead. Other hits cost nothing.
 *
 * A stream opens a window with its third read. Whenever less than half of the window is left, the
 * window doubles and is filled again. It closes if the reader misses inside it, since its pages did
 * not last. Nothing tells of a reader that just stops, so every page that is read ahead is a debt
 * until it is used, and with too much debt only long streams go on.
 *
 * A stream is found by its place on the device, so any task or CPU may carry it on, and it moves to
 * another cache line with each extent. There is no lock: a race costs at worst a wrong guess. Each
 * CPU keeps its own debt.
 */
#ifndef SACACHE_READAHEAD_H
#define SACACHE_READAHEAD_H

#include <linux/math64.h>
#include <linux/types.h>

#include "stream.h"

#define SAC_AHEAD_BUCKETS	64
#define SAC_AHEAD_SLOTS		8
#define SAC_AHEAD_READS		3
#define SAC_AHEAD_FIRST_WINDOW	4
/*
 * A page read ahead adds this to the debt, and a page that misses takes 1 off. A page that is used
 * takes an eighth more off than it added. So the waste is at most an 80th of the misses and an
 * eighth of the pages that were used.
 */
#define SAC_AHEAD_COST		80
#define SAC_AHEAD_REFUND	(SAC_AHEAD_COST * 9 / 8)
/* The debt that is allowed, in the largest windows. */
#define SAC_AHEAD_CREDIT	2
/* Whatever the debt, a stream may be ahead by an eighth of its length past this many pages. */
#define SAC_AHEAD_LONG_STREAM	32
#define SAC_AHEAD_LONG_SHARE	8

struct sac_ahead_stream {
	u64 next;	/* the page after the last that the reader asked for */
	u64 ahead;	/* the page after the last that was read ahead, and at least @next */
	u32 length;	/* pages */
	u32 window;
	u32 refund;	/* what exceeded the last CPU's debt, and pays off the next CPU's */
	u8 reads;	/* 0 in a free slot */
	u8 credit;	/* how many new streams in its bucket the stream outlasts while idle */
};

/* It starts zeroed. A stream is in the bucket of the extent where its last read ended. */
struct sac_readahead {
	struct sac_ahead_stream bucket[SAC_AHEAD_BUCKETS][SAC_AHEAD_SLOTS];
};

/* A read, and what became of its pages. */
struct sac_ahead_read {
	u64 first;
	u32 count;
	u32 missed, used;
};

static inline struct sac_ahead_stream *sac_readahead_bucket(struct sac_readahead *table, u64 extent)
{
	return table->bucket[sac_stream_hash(extent) / (SAC_STREAM_SLOTS / SAC_AHEAD_BUCKETS)];
}

/* A read may skip pages that hit, and may start in the page where the last read ended. */
static inline struct sac_ahead_stream *sac_readahead_find(struct sac_readahead *table, u64 extent,
							  u64 first)
{
	struct sac_ahead_stream *slot = sac_readahead_bucket(table, extent);

	for (int i = 0; i < SAC_AHEAD_SLOTS; i++, slot++)
		/* Another CPU may be writing the slot. */
		if (data_race(first + 1 >= slot->next && first <= slot->ahead && slot->reads))
			return slot;
	return NULL;
}

/* Returns the slot of the most idle stream, so that random reads replace each other. */
static inline struct sac_ahead_stream *sac_readahead_slot(struct sac_readahead *table, u64 extent)
{
	struct sac_ahead_stream *slot = sac_readahead_bucket(table, extent), *weakest = slot;

	for (int i = 0; i < SAC_AHEAD_SLOTS; i++, slot++) {
		u8 credit = READ_ONCE(slot->credit);

		if (credit)
			WRITE_ONCE(slot->credit, credit - 1);
		if (READ_ONCE(slot->credit) < READ_ONCE(weakest->credit))
			weakest = slot;
	}
	return weakest;
}

static inline void sac_readahead_advance(struct sac_ahead_stream *stream,
					 const struct sac_ahead_read *read)
{
	u64 end = read->first + read->count;

	if (read->missed && end <= stream->ahead) {
		stream->window = 0;
		stream->length = 0;
		stream->reads = 0;
	}
	if (stream->length < ~0U / 2)
		stream->length += end - stream->next;
	stream->reads += stream->reads < SAC_AHEAD_READS;
	stream->credit = 4 * SAC_AHEAD_SLOTS;
	stream->next = end;
	if (stream->ahead < end)
		stream->ahead = end;
}

/* Returns how many pages past @stream->ahead the debt allows. */
static inline u64 sac_readahead_allowance(const struct sac_ahead_stream *stream, u64 debt,
					  u32 limit)
{
	u64 credit = (u64)SAC_AHEAD_CREDIT * limit, owed = div_u64(debt, SAC_AHEAD_COST);
	u64 lead = stream->ahead - stream->next, earned = 0;

	credit = credit > owed ? credit - owed : 0;
	if (stream->length > SAC_AHEAD_LONG_STREAM)
		earned = (stream->length - SAC_AHEAD_LONG_STREAM) / SAC_AHEAD_LONG_SHARE;
	return earned > lead + credit ? earned - lead : credit;
}

/* Moves @stream->ahead on if that is due, and returns by how many pages. */
static inline u32 sac_readahead_extend(struct sac_ahead_stream *stream, u32 read_pages, u64 debt,
				       u32 limit)
{
	u64 lead = stream->ahead - stream->next, window, count, allowed;

	if (stream->reads < SAC_AHEAD_READS || lead > stream->window / 2)
		return 0;
	window = 2ULL * (stream->window > read_pages ? stream->window : read_pages);
	if (window < SAC_AHEAD_FIRST_WINDOW)
		window = SAC_AHEAD_FIRST_WINDOW;
	if (window > limit)
		window = limit;
	count = window > lead ? window - lead : 0;
	allowed = sac_readahead_allowance(stream, debt, limit);
	if (count > allowed)
		count = allowed;
	stream->window = lead + count;
	stream->ahead += count;
	return count;
}

/*
 * Notes @read. Returns how many pages to read ahead from *@first, so that the reader has at most
 * @limit before it. The caller skips the pages that are cached, and charges the rest to *@debt.
 */
static inline u32 sac_readahead_note(struct sac_readahead *table, u64 *debt,
				     const struct sac_ahead_read *read, u32 limit, u64 *first)
{
	u64 extent = sac_extent(read->first), end = read->first + read->count, due, paid;
	struct sac_ahead_stream *slot = sac_readahead_find(table, extent, read->first);
	struct sac_ahead_stream stream = {
		.next = end, .ahead = end, .length = read->count, .reads = 1,
		.credit = SAC_AHEAD_SLOTS - 1,
	};
	u32 count = 0;

	if (!slot)
		slot = sac_readahead_find(table, --extent, read->first);
	if (slot)
		stream = data_race(*slot);	/* if it is torn, @limit still bounds the count */

	*debt -= read->missed < *debt ? read->missed : *debt;
	due = (u64)read->used * SAC_AHEAD_REFUND + stream.refund;
	paid = due < *debt ? due : *debt;
	*debt -= paid;
	stream.refund = due - paid < limit * SAC_AHEAD_COST ? due - paid : limit * SAC_AHEAD_COST;

	if (end > stream.next) {
		sac_readahead_advance(&stream, read);
		*first = stream.ahead;
		count = sac_readahead_extend(&stream, read->count, *debt, limit);
	}
	if (slot && extent != sac_extent(end - 1)) {
		WRITE_ONCE(slot->reads, 0);
		WRITE_ONCE(slot->credit, 0);
		slot = NULL;
	}
	if (!slot)
		slot = sac_readahead_slot(table, sac_extent(end - 1));
	data_race(*slot = stream);	/* of two readers, the later wins */
	return count;
}

/* This many pages are being read ahead. */
static inline void sac_readahead_charge(u64 *debt, u32 pages)
{
	*debt += (u64)pages * SAC_AHEAD_COST;
}

#endif /* SACACHE_READAHEAD_H */
