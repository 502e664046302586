/* SPDX-License-Identifier: GPL-2.0 */
/* How far a bio has been served, and copies to and from it. */
#ifndef SACACHE_CURSOR_H
#define SACACHE_CURSOR_H

#include <linux/blkdev.h>
#include <linux/highmem.h>

#include "../compat.h"
#include "../store/frames.h"

/* @pos is in bytes. iter.bi_sector would drift, since a segment need not be whole sectors. */
struct sac_cursor {
	struct bvec_iter iter;
	u64 pos;
};

static inline struct sac_cursor sac_cursor_of(const struct bio *bio)
{
	return (struct sac_cursor){ bio->bi_iter, bio->bi_iter.bi_sector << SECTOR_SHIFT };
}

void sac_cursor_copy_slowly(struct sac_cursor *at, struct bio *bio, void *data, unsigned int len,
			    bool to_bio);
void sac_copy_to_bio_slowly(struct bio *bio, void *data);

static inline void sac_cursor_advance(struct sac_cursor *at, struct bio *bio,
				      unsigned int len)
{
	at->pos += len;
	if (likely(len == at->iter.bi_size))
		at->iter.bi_size = 0;
	else if (likely(len <= bio->bi_io_vec[at->iter.bi_idx].bv_len - at->iter.bi_bvec_done))
		bvec_iter_advance_single(bio->bi_io_vec, &at->iter, len);
	else
		bio_advance_iter(bio, &at->iter, len);
}

/* Is the page that starts @done bytes into @vec aligned, and all there? */
static inline bool sac_page_contiguous(const struct bio_vec *vec, unsigned int done)
{
	return likely(!((vec->bv_offset + done) % SAC_PAGE_SIZE) &&
		      vec->bv_len - done >= SAC_PAGE_SIZE);
}

/* Copies such a page to or from @data. */
static inline void sac_copy_page_at(const struct bio_vec *vec, unsigned int done,
				    void *data, bool to_bio)
{
	unsigned int offset = vec->bv_offset + done;
	struct page *page = vec->bv_page + offset / PAGE_SIZE;
	void *mapped = kmap_local_page(page) + (SAC_FRAMES_PER_PAGE > 1 ? offset % PAGE_SIZE : 0);

	if (to_bio) {
		sac_frame_copy(mapped, data);
		flush_dcache_page(page);
	} else {
		sac_frame_copy(data, mapped);
	}
	kunmap_local(mapped);
}

/* For a bio of one page. */
static inline void sac_copy_page_to_bio(struct bio *bio, void *data)
{
	const struct bio_vec *vec = &bio->bi_io_vec[bio->bi_iter.bi_idx];

	if (sac_page_contiguous(vec, bio->bi_iter.bi_bvec_done))
		sac_copy_page_at(vec, bio->bi_iter.bi_bvec_done, data, true);
	else
		sac_copy_to_bio_slowly(bio, data);
}

/* Copies between @data and the next @len bytes of @bio, and moves past them. */
static inline void sac_cursor_copy(struct sac_cursor *at, struct bio *bio, void *data,
				   unsigned int len, bool to_bio)
{
	struct bio_vec vec = bio->bi_io_vec[at->iter.bi_idx];
	unsigned int done = at->iter.bi_bvec_done;

	if (unlikely(len != SAC_PAGE_SIZE) || !sac_page_contiguous(&vec, done)) {
		sac_cursor_copy_slowly(at, bio, data, len, to_bio);
		return;
	}
	if (vec.bv_len - done == SAC_PAGE_SIZE) {
		at->iter.bi_idx++;
		at->iter.bi_bvec_done = 0;
	} else {
		at->iter.bi_bvec_done = done + SAC_PAGE_SIZE;
	}
	at->iter.bi_size -= SAC_PAGE_SIZE;
	at->pos += SAC_PAGE_SIZE;
	sac_copy_page_at(&vec, done, data, to_bio);
}

#endif /* SACACHE_CURSOR_H */
