/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Building and ending a lower read. A device charges by the request, so one lower read reaches from
 * the first absent page to the last, and reads the cached pages between them again.
 *
 * If no page fills a frame and none is dirty, the read is a clone of the caller's. Otherwise it has
 * a vec for each page: a frame, the caller's page if that lies as a frame would, or a scratch page.
 * A dirty page always gets a scratch page, so the caller never sees the device's older copy.
 * Scratch pages are not shared, since drivers below may checksum what they have read.
 */
#ifndef SACACHE_FILL_H
#define SACACHE_FILL_H

#include "io.h"

bool sac_fill_add_vecs(struct sac_lower *lower, unsigned int end);
void sac_fill_make_bio(struct sac_lower *lower, struct bio *upper, blk_opf_t opf,
		       sac_lower_done_fn *done);
void sac_fill_end(struct sac_lower *lower, struct bio *reader, bool keep);

static inline u32 sac_fill_index(const struct sac_lower *lower, u64 page)
{
	return page - (lower->pos >> SAC_PAGE_SHIFT);
}

static inline void sac_fill_set_role(struct sac_lower *lower, u64 page, enum sac_role role)
{
	u32 index = sac_fill_index(lower, page);

	if (index < lower->max_vecs)
		lower->role[index] = role;
}

/* Notes a page that needs no reading. It is read only if a later page needs reading. */
static inline void sac_fill_skip(struct sac_lower *lower, u64 page, bool dirty)
{
	sac_fill_set_role(lower, page, dirty ? SAC_ROLE_DIRTY_HIT : SAC_ROLE_CLEAN_HIT);
	lower->flags |= SAC_LOWER_HIT | (dirty ? SAC_LOWER_DIRTY_HIT : 0);
}

/*
 * Extends the read over @span, into @frame or with NULL past the cache. Returns false, and leaves
 * the read fit to be sent, if there is no room or no memory. A read's first page always fits.
 */
static inline bool sac_fill_add(struct sac_lower *lower, const struct sac_span *span, void *frame)
{
	u32 index = sac_fill_index(lower, span->page);

	sac_fill_set_role(lower, span->page, frame ? SAC_ROLE_FILL : SAC_ROLE_BYPASS);
	if (frame || lower->nr_vecs || lower->flags & SAC_LOWER_DIRTY_HIT) {
		if (unlikely(index >= lower->max_vecs))
			return false;
		if (unlikely(lower->nr_vecs != index || !frame) &&
		    !sac_fill_add_vecs(lower, index + !frame))
			return false;
		if (frame)
			lower->vecs[lower->nr_vecs++] = sac_frame_vec(frame, 0, SAC_PAGE_SIZE);
	}
	lower->size = (span->page << SAC_PAGE_SHIFT) + span->offset + span->len - lower->pos;
	return true;
}

/* Any context. Ends the fill of a located span, and removes the page unless it is to @keep it. */
static inline void sac_fill_release(struct sac_span *span, bool keep)
{
	unsigned long flags;
	int way;

	sac_set_lock(span->set, &flags);
	way = sac_span_find(span, false);
	sac_set_end_io(span->set, way);
	if (unlikely(!keep))
		sac_span_remove(span, way);
	sac_set_unlock_wake(span->set, &flags);
}

#endif /* SACACHE_FILL_H */
