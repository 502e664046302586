// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>
#include <linux/slab.h>

#include "lower.h"

/* A completion that has more to copy or release than this leaves interrupt context first. */
#define MAX_INTERRUPT_BYTES SZ_64K

/* Returns a lower bio with room for up to @nr_vecs, to kfree(), or NULL. */
struct sac_lower *sac_lower_alloc(struct sac_cache *cache, void *owner, u64 pos, u64 nr_vecs,
				  gfp_t gfp)
{
	unsigned int count = min_t(u64, nr_vecs, BIO_MAX_VECS);
	struct sac_lower *lower = kmalloc(sizeof(*lower) + count * sizeof(*lower->vecs), gfp);

	if (lower)
		sac_lower_init(lower, cache, owner, pos, (struct bio_vec *)(lower + 1), count);
	return lower;
}

static void lower_done_work(struct work_struct *work)
{
	struct sac_lower *lower = container_of(work, struct sac_lower, work);

	lower->done(lower);
}

void sac_lower_end_io(struct bio *bio)
{
	struct sac_lower *lower = sac_lower_of(bio);
	struct sac_node *node = sac_owner(lower->cache, lower->pos >> SAC_PAGE_SHIFT);
	bool write = op_is_write(bio->bi_opf);

	/* The device has not seen a bio that was refused for REQ_NOWAIT. */
	if (likely(bio->bi_status != BLK_STS_AGAIN)) {
		sac_count(node, write ? SAC_DEVICE_WRITES : SAC_DEVICE_READS);
		if (unlikely(bio->bi_status))
			sac_count(node, SAC_IO_ERRORS);
	}
	if (likely(lower->size <= MAX_INTERRUPT_BYTES) || in_task() ||
	    (!write && !lower->nr_vecs)) {
		lower->done(lower);
		return;
	}
	INIT_WORK(&lower->work, lower_done_work);
	queue_work(lower->cache->resume_wq, &lower->work);
}

/*
 * The bios that a task hands off under one plug. They go down together, to share a wake-up and a
 * plug, but once one of them sleeps each of the rest gets a work item of its own. This has a work
 * item too, since a lower bio's could be needed again while submit_handoff() sleeps.
 */
struct handoff {
	struct blk_plug_cb cb;		/* cb.data is the cache */
	struct bio_list bios;
	struct work_struct work;
};

static void submit_one(struct work_struct *work)
{
	submit_bio_noacct(&container_of(work, struct sac_lower, work)->bio);
}

static void queue_one(struct sac_lower *lower)
{
	INIT_WORK(&lower->work, submit_one);
	queue_work(lower->cache->lower_wq, &lower->work);
}

static void scatter_handoff(struct blk_plug_cb *cb, bool from_schedule)
{
	struct handoff *handoff = container_of(cb, struct handoff, cb);
	struct bio *bio;

	while ((bio = bio_list_pop(&handoff->bios)))
		queue_one(sac_lower_of(bio));
}

static void submit_handoff(struct work_struct *work)
{
	struct handoff *handoff = container_of(work, struct handoff, work);
	struct blk_plug plug;
	struct bio *bio;

	blk_start_plug(&plug);
	handoff->cb.callback = scatter_handoff;
	list_add(&handoff->cb.list, &plug.cb_list);
	while ((bio = bio_list_pop(&handoff->bios)))
		submit_bio_noacct(bio);
	blk_finish_plug(&plug);
	kfree(handoff);
}

static void unplug_handoff(struct blk_plug_cb *cb, bool from_schedule)
{
	struct handoff *handoff = container_of(cb, struct handoff, cb);
	struct sac_cache *cache = cb->data;

	INIT_WORK(&handoff->work, submit_handoff);
	queue_work(cache->lower_wq, &handoff->work);
}

/*
 * Submits the bio from a workqueue. This is for tasks that must not sleep, as submit_bio() does for
 * a tag, io.cost or io.latency.
 */
void sac_lower_hand_off(struct sac_lower *lower)
{
	struct blk_plug_cb *cb =
		blk_check_plugged(unplug_handoff, lower->cache, sizeof(struct handoff));

	/* The workqueue may sleep, so the device need not refuse the bio. */
	lower->bio.bi_opf &= ~REQ_NOWAIT;
	if (cb)
		bio_list_add(&container_of(cb, struct handoff, cb)->bios, &lower->bio);
	else
		queue_one(lower);
}
