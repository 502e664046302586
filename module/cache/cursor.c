// SPDX-License-Identifier: GPL-2.0
#include "cursor.h"

void sac_cursor_copy_slowly(struct sac_cursor *at, struct bio *bio, void *data, unsigned int len,
			    bool to_bio)
{
	at->pos += len;
	while (len) {
		struct bio_vec vec = bio_iter_iovec(bio, at->iter);

		vec.bv_len = min(vec.bv_len, len);
		if (to_bio)
			memcpy_to_bvec(&vec, data);
		else
			memcpy_from_bvec(data, &vec);
		data += vec.bv_len;
		len -= vec.bv_len;
		bvec_iter_advance_single(bio->bi_io_vec, &at->iter, vec.bv_len);
	}
}

void sac_copy_to_bio_slowly(struct bio *bio, void *data)
{
	struct sac_cursor at = sac_cursor_of(bio);

	sac_cursor_copy_slowly(&at, bio, data, at.iter.bi_size, true);
}
