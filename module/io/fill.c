// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "fill.h"

/* Makes the caller's own page the vec for page number @index, if that is whole and aligned. */
static bool use_callers_page(struct sac_lower *lower, unsigned int index)
{
	u64 pos = round_down(lower->pos, SAC_PAGE_SIZE) + (u64)index * SAC_PAGE_SIZE;
	struct sac_cursor *at = &lower->unmapped;
	struct bio *caller = lower->caller;

	if (!(lower->flags & SAC_LOWER_MIXED))
		*at = (struct sac_cursor){ lower->iter, lower->pos };
	lower->flags |= SAC_LOWER_MIXED;
	if (pos < at->pos || pos + SAC_PAGE_SIZE > at->pos + at->iter.bi_size)
		return false;
	sac_cursor_advance(at, caller, pos - at->pos);
	if (!sac_page_contiguous(&caller->bi_io_vec[at->iter.bi_idx], at->iter.bi_bvec_done))
		return false;
	lower->vecs[index] = bio_iter_iovec(caller, at->iter);
	lower->vecs[index].bv_len = SAC_PAGE_SIZE;
	lower->role[index] = SAC_ROLE_DIRECT;
	return true;
}

/* Gives a vec to each page before number @end that has none yet, or on failure to none of them. */
bool sac_fill_add_vecs(struct sac_lower *lower, unsigned int end)
{
	for (unsigned int i = lower->nr_vecs; i < end; i++) {
		/* The caller gets a bypass's bytes, and a device may leave some unwritten. */
		gfp_t zero = lower->role[i] == SAC_ROLE_BYPASS ? __GFP_ZERO : 0;
		void *scratch;

		if (lower->caller && lower->role[i] != SAC_ROLE_DIRTY_HIT &&
		    use_callers_page(lower, i))
			continue;
		/* The kernel's page may be larger, and kmalloc() aligns a power of two. */
		scratch = kmalloc(SAC_PAGE_SIZE, SAC_GFP_OPTIONAL | zero);
		if (!scratch) {
			while (i-- > lower->nr_vecs)
				if (lower->role[i] != SAC_ROLE_DIRECT)
					kfree(sac_vec_frame(&lower->vecs[i]));
			return false;
		}
		lower->vecs[i] = sac_frame_vec(scratch, 0, SAC_PAGE_SIZE);
	}
	lower->nr_vecs = end;
	return true;
}

/* A fill reads its whole page, and any other page is read as far as the caller wants it. */
void sac_fill_make_bio(struct sac_lower *lower, struct bio *upper, blk_opf_t opf,
		       sac_lower_done_fn *done)
{
	unsigned int head = lower->pos % SAC_PAGE_SIZE, last = lower->nr_vecs - 1;
	unsigned int tail = -(lower->pos + lower->size) % SAC_PAGE_SIZE;

	if (!lower->nr_vecs) {
		sac_lower_make_clone(lower, upper, opf, done);
		return;
	}
	if (lower->role[0] == SAC_ROLE_FILL)
		head = 0;
	if (lower->role[last] == SAC_ROLE_FILL)
		tail = 0;
	lower->vecs[0].bv_offset += head;
	lower->vecs[0].bv_len -= head;
	lower->vecs[last].bv_len -= tail;
	sac_lower_make_bio(lower, upper, opf, lower->nr_vecs * SAC_PAGE_SIZE - head - tail);
	sac_lower_aim(lower, round_down(lower->pos, SAC_PAGE_SIZE) + head, done);
}

/*
 * Any context. Copies what was missing to @reader, unless that is NULL, and lets go of the frames
 * and the scratch pages. The filled pages stay cached if it is to @keep them.
 */
__flatten void sac_fill_end(struct sac_lower *lower, struct bio *reader, bool keep)
{
	struct sac_cursor at = { lower->iter, lower->pos };
	u32 size = lower->nr_vecs ? lower->size : 0;
	unsigned int i = 0;

	while (size) {
		struct sac_span span;

		sac_span_init(&span, lower->cache, lower->pos + lower->size - size, size);
		rcu_read_lock();
		sac_span_locate_run(&span, lower->cache);
		do {
			const struct bio_vec *vec = &lower->vecs[i];
			enum sac_role role = lower->role[i++];

			if (reader && likely(role <= SAC_ROLE_BYPASS))
				sac_cursor_copy(&at, reader, sac_vec_frame(vec) + span.offset,
						span.len, true);
			else if (reader)
				sac_cursor_advance(&at, reader, span.len);
			if (likely(role == SAC_ROLE_FILL))
				sac_fill_release(&span, keep);
			else if (role != SAC_ROLE_DIRECT)
				kfree(sac_vec_frame(vec));
			size -= span.len;
		} while (sac_span_follow(&span, size));
		rcu_read_unlock();
	}
}
