// SPDX-License-Identifier: GPL-2.0
#include "fill.h"

/* Gives a scratch page to each page before number @end that has no vec yet, or on failure to none. */
bool sac_fill_add_scratch(struct sac_lower *lower, unsigned int end)
{
	for (unsigned int i = lower->nr_vecs; i < end; i++) {
		/* The caller gets this page's bytes, and a device may leave some unwritten. */
		gfp_t zero = lower->role[i] == SAC_ROLE_BYPASS ? __GFP_ZERO : 0;
		void *scratch = (void *)__get_free_page(SAC_GFP_OPTIONAL | zero);

		if (!scratch) {
			while (i-- > lower->nr_vecs)
				__free_page(lower->vecs[i].bv_page);
			return false;
		}
		lower->vecs[i] = sac_frame_vec(scratch, 0, SAC_PAGE_SIZE);
	}
	lower->nr_vecs = end;
	return true;
}

/* How many bytes of the first page lie before the caller's, and of the last page after them. */
static unsigned int head_of(const struct sac_lower *lower)
{
	return lower->pos % SAC_PAGE_SIZE;
}

static unsigned int tail_of(const struct sac_lower *lower)
{
	return -(lower->pos + lower->size) % SAC_PAGE_SIZE;
}

static bool reads_whole_page(const struct sac_lower *lower, unsigned int index)
{
	return lower->role[index] == SAC_ROLE_FILL && !(lower->flags & SAC_LOWER_RETRY);
}

/* Does the bio cover sectors that the caller did not ask for? */
bool sac_fill_widened(const struct sac_lower *lower)
{
	return lower->nr_vecs && ((head_of(lower) && reads_whole_page(lower, 0)) ||
				  (tail_of(lower) && reads_whole_page(lower, lower->nr_vecs - 1)));
}

/* A fill reads its whole page, and any other page is read as far as the caller wants it. */
void sac_fill_make_bio(struct sac_lower *lower, struct bio *upper, blk_opf_t opf,
		       sac_lower_done_fn *done)
{
	unsigned int head = head_of(lower), tail = tail_of(lower), last = lower->nr_vecs - 1;
	struct bio_vec *vecs = lower->vecs;

	if (!lower->nr_vecs) {
		sac_lower_make_clone(lower, upper, opf, done);
		return;
	}
	if (unlikely(head || tail)) {
		head = reads_whole_page(lower, 0) ? 0 : head;
		tail = reads_whole_page(lower, last) ? 0 : tail;
		vecs[last].bv_len = SAC_PAGE_SIZE - tail;
		vecs[0] = sac_frame_vec(sac_vec_frame(vecs), head,
					(last ? SAC_PAGE_SIZE : vecs[0].bv_len) - head);
	}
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
			void *frame = sac_vec_frame(&lower->vecs[i]);
			enum sac_role role = lower->role[i++];

			if (reader && likely(role <= SAC_ROLE_BYPASS))
				sac_cursor_copy(&at, reader, frame + span.offset, span.len, true);
			else if (reader)
				sac_cursor_advance(&at, reader, span.len);
			if (likely(role == SAC_ROLE_FILL))
				sac_fill_release(&span, keep);
			else
				free_page((unsigned long)frame);
			size -= span.len;
		} while (sac_span_follow(&span, size));
		rcu_read_unlock();
	}
}
