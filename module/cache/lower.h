/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A lower bio. Everything that the cache sends to the lower device is one of these: fills,
 * bypasses, read-ahead, write-through, write-back, flushes and discards.
 */
#ifndef SACACHE_LOWER_H
#define SACACHE_LOWER_H

#include "cache.h"
#include "cursor.h"

/* The flags that a lower bio inherits. It is never polled, so it completes by interrupt. */
#define SAC_INHERITED_FLAGS \
	(REQ_OP_MASK | REQ_FAILFAST_MASK | REQ_SYNC | REQ_META | REQ_PRIO | REQ_NOMERGE | \
	 REQ_IDLE | REQ_FUA | REQ_RAHEAD | REQ_BACKGROUND | REQ_NOWAIT | REQ_SWAP | REQ_NOUNMAP | \
	 SAC_REQ_ATOMIC)

/* For memory that the I/O path can do without. */
#define SAC_GFP_OPTIONAL (GFP_NOWAIT | __GFP_NOWARN | __GFP_NOMEMALLOC)

/* What a lower read does for one of its pages. */
enum sac_role {
	SAC_ROLE_FILL,		/* it reads into a frame, and copies that to the caller */
	SAC_ROLE_BYPASS,	/* the same with a scratch page */
	SAC_ROLE_CLEAN_HIT,	/* it reads into a scratch page, since the caller has the bytes */
	SAC_ROLE_DIRTY_HIT,	/* the same, and the device's bytes are older */
	SAC_ROLE_DIRECT,	/* a bypass or a clean hit reads into the caller's own page */
};

/* Bits of sac_lower.flags */
enum {
	SAC_LOWER_CLONE		= 1 << 0,	/* a write must be sent from the caller's pages */
	SAC_LOWER_FRAMES	= 1 << 1,	/* a write has made frames busy */
	SAC_LOWER_BYPASSES	= 1 << 2,	/* a write has fenced pages */
	SAC_LOWER_LACKED_FRAME	= 1 << 3,	/* a write wanted to cache a page, and could not */
	SAC_LOWER_DIRTY_HIT	= 1 << 4,	/* a read has passed a dirty page */
	SAC_LOWER_HIT		= 1 << 5,	/* a read has passed a cached page */
	SAC_LOWER_MIXED		= 1 << 6,	/* a read has set @unmapped up */
};

struct sac_lower;
typedef void sac_lower_done_fn(struct sac_lower *lower);

struct sac_lower {
	struct sac_cache *cache;
	void *owner;
	/* Any context, but in a task if the bio has many pages. It may free this structure. */
	sac_lower_done_fn *done;
	u64 pos;			/* of the bytes that the bio is for, within the cache */
	u32 size;
	unsigned short flags;
	unsigned short nr_vecs, max_vecs;
	struct bio_vec *vecs;
	struct bio *caller;		/* the bio that has those bytes, if any */
	struct bvec_iter iter;		/* where @pos is in @caller */
	struct sac_cursor unmapped;	/* a place in @caller, not past the last of the vecs */
	struct work_struct work;
	u8 role[BIO_MAX_VECS];		/* of each page of a read */
	struct bio bio;			/* last, as a bio_set's front_pad needs */
};

struct sac_lower *sac_lower_alloc(struct sac_cache *cache, void *owner, u64 pos, u64 nr_vecs,
				  gfp_t gfp);
void sac_lower_end_io(struct bio *bio);
void sac_lower_hand_off(struct sac_lower *lower);

static inline struct sac_lower *sac_lower_of(struct bio *bio)
{
	return container_of(bio, struct sac_lower, bio);
}

static inline void sac_lower_init(struct sac_lower *lower, struct sac_cache *cache, void *owner,
				  u64 pos, struct bio_vec *vecs, unsigned int max_vecs)
{
	lower->cache = cache;
	lower->owner = owner;
	lower->caller = NULL;
	lower->pos = pos;
	lower->size = 0;
	lower->flags = 0;
	lower->nr_vecs = 0;
	lower->max_vecs = max_vecs;
	lower->vecs = vecs;
}

/* Aims a bio that has been initialised at @pos. */
static inline void sac_lower_aim(struct sac_lower *lower, u64 pos, sac_lower_done_fn *done)
{
	lower->done = done;
	lower->bio.bi_iter.bi_sector = lower->cache->start + (pos >> SECTOR_SHIFT);
	lower->bio.bi_end_io = sac_lower_end_io;
}

/*
 * Initialises the bio over the vecs, with the cgroup and the priority of @upper, or of the current
 * task if that is NULL. bio_endio() drops the cgroup, so a bio that is sent needs no bio_uninit().
 */
static inline void sac_lower_make_bio(struct sac_lower *lower, struct bio *upper, blk_opf_t opf,
				      u32 size)
{
	struct bio *bio = &lower->bio;

	/* With a device, bio_init() charges the bio to the current task's cgroup. */
	bio_init(bio, upper ? NULL : lower->cache->lower, lower->vecs, lower->max_vecs, opf);
	bio->bi_vcnt = lower->nr_vecs;
	bio->bi_iter.bi_size = size;
	if (upper) {
		bio->bi_bdev = lower->cache->lower;
		bio_clone_blkg_association(bio, upper);
		sac_bio_copy_hints(bio, upper);
	}
}

/*
 * Initialises the bio over the pages of @upper, and aims it. bio_init_clone() would look the cgroup
 * up twice, and may allocate for integrity and inline encryption, which no front offers.
 */
static inline void sac_lower_make_clone(struct sac_lower *lower, struct bio *upper, blk_opf_t opf,
					sac_lower_done_fn *done)
{
	struct bio *bio = &lower->bio;

	bio_init(bio, NULL, upper->bi_io_vec, 0, opf);
	bio->bi_bdev = lower->cache->lower;
	bio_clone_blkg_association(bio, upper);
	sac_bio_copy_hints(bio, upper);
	bio_set_flag(bio, BIO_CLONED);
	bio->bi_iter = lower->iter;
	bio->bi_iter.bi_size = lower->size;
	sac_lower_aim(lower, lower->pos, done);
}

static inline struct bio_vec sac_frame_vec(void *frame, unsigned int offset, unsigned int len)
{
	return (struct bio_vec){
		.bv_page	= virt_to_page(frame),
		.bv_len		= len,
		.bv_offset	= sac_frame_offset(frame) + offset,
	};
}

static inline void *sac_vec_frame(const struct bio_vec *vec)
{
	return page_address(vec->bv_page) +
	       (SAC_FRAMES_PER_PAGE > 1 ? round_down(vec->bv_offset, SAC_PAGE_SIZE) : 0);
}

#endif /* SACACHE_LOWER_H */
