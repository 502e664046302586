// SPDX-License-Identifier: GPL-2.0
/* Reading pages that nobody has asked for yet: ahead of a stream, or to warm the cache. */
#include <linux/ioprio.h>
#include <linux/slab.h>

#include "fill.h"

static unsigned int count_fills(const struct sac_lower *lower)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < lower->nr_vecs; i++)
		count += lower->role[i] == SAC_ROLE_FILL;
	return count;
}

/* Only a caller that waits hears of a failure. */
static void prefetch_done(struct sac_lower *lower)
{
	struct sac_prefetch_wait *wait = lower->owner;
	struct sac_cache *cache = lower->cache;

	sac_fill_end(lower, NULL, !lower->bio.bi_status);
	if (wait && lower->bio.bi_status)
		atomic_add(count_fills(lower), &wait->failed);
	kfree(lower);
	percpu_ref_put(&cache->prefetches);
	if (wait && atomic_dec_and_test(&wait->pending))
		complete(&wait->done);
}

/* The current task must not sleep in the device: it is a reader, or is about to claim more. */
static void send_prefetch(struct sac_lower *lower, const struct sac_prefetch *prefetch)
{
	if (!lower || !lower->nr_vecs) {
		kfree(lower);
		return;
	}
	/* The caller came through a front, which keeps the cache alive until here. */
	percpu_ref_get(&lower->cache->prefetches);
	sac_fill_make_bio(lower, prefetch->reader, REQ_OP_READ, prefetch_done);
	if (prefetch->reader) {
		lower->bio.bi_opf |= REQ_RAHEAD;
	} else {
		atomic_inc(&prefetch->wait->pending);
		/* Not the idle class, which may starve, since a write to one of the pages waits. */
		lower->bio.bi_ioprio = IOPRIO_PRIO_VALUE(IOPRIO_CLASS_BE, IOPRIO_BE_NR - 1);
	}
	sac_lower_hand_off(lower);
}

/* Returns the frame that it has made busy for @page, or NULL. */
static void *claim_frame(struct sac_cache *cache, const struct sac_prefetch *prefetch, u64 page,
			 struct sac_span *span, struct sac_prefetch *displaced)
{
	struct sac_admission admission = {
		.hints	= SAC_HINT_WARM,
		.heat	= prefetch->heat,
		.end	= prefetch->first + prefetch->count,
	};
	unsigned long flags;
	void *frame = NULL;
	int way = -1;

	if (prefetch->reader)
		admission.hints = SAC_HINT_AHEAD |
				  (sac_bio_hints(prefetch->reader) & SAC_HINT_IDLE);
	if (sac_span_lock_page(span, cache, page, &flags, false) < 0) {
		if (!prefetch->reader && !prefetch->displaced &&
		    READ_ONCE(cache->settings.policy) == SAC_POLICY_ADAPTIVE)
			displaced->count = sac_span_displace(span, &displaced->first,
							     &displaced->heat);
		way = sac_span_admit(cache, span, &admission);
	}
	if (way >= 0 && prefetch->reader)
		frame = sac_set_begin_readahead(span->set, way, sac_bio_cgroup(prefetch->reader));
	else if (way >= 0)
		frame = sac_set_begin_fill(span->set, way);
	sac_set_unlock(span->set, &flags);
	return frame;
}

/* Starts to read those of the pages that are absent and get a frame. Returns how many. */
u32 sac_prefetch(struct sac_cache *cache, const struct sac_prefetch *prefetch)
{
	gfp_t gfp = prefetch->reader || prefetch->displaced ? SAC_GFP_OPTIONAL :
							      GFP_NOIO | __GFP_NOWARN;
	u64 end = min(prefetch->first + prefetch->count,
		      sac_cache_sectors(cache) >> SAC_PAGE_SECTORS_SHIFT);
	struct sac_lower *lower = NULL;
	u32 started = 0;

	for (u64 page = prefetch->first; page < end; page++) {
		struct sac_prefetch displaced = { .wait = prefetch->wait, .displaced = true };
		struct sac_span span;
		void *frame;

		if (!lower || sac_fill_index(lower, page) == lower->max_vecs) {
			send_prefetch(lower, prefetch);
			lower = sac_lower_alloc(cache, prefetch->wait, page << SAC_PAGE_SHIFT,
						end - page, gfp);
			if (!lower)
				break;
		}
		frame = claim_frame(cache, prefetch, page, &span, &displaced);
		if (displaced.count)
			sac_prefetch(cache, &displaced);
		if (!frame && !lower->nr_vecs) {
			lower->pos += SAC_PAGE_SIZE;
		} else if (!frame) {
			sac_fill_skip(lower, page, false);
		} else if (sac_fill_add(lower, &span, frame)) {
			if (prefetch->reader)
				sac_count(sac_span_node(&span), SAC_READAHEAD_PAGES);
			started++;
		} else {
			/* There is no memory for scratch pages, so none for reading ahead. */
			sac_fill_release(&span, false);
			break;
		}
	}
	send_prefetch(lower, prefetch);
	return started;
}

/* For a read that has taken all of its steps. policy/readahead.h decides how far to go. */
void sac_read_ahead(struct sac_io *io)
{
	struct sac_cache *cache = io->cache;
	struct sac_prefetch prefetch = { .reader = io->bio };
	struct sac_ahead_read read = {
		.first	= sac_bio_first_page(io->bio),
		.count	= sac_bio_last_page(io->bio) - sac_bio_first_page(io->bio) + 1,
		.missed	= io->missed,
		.used	= io->used,
	};
	u32 started;

	if (!read.missed && !read.used)
		return;
	prefetch.count = sac_readahead_note(cache->ahead_streams,
					    &get_cpu_ptr(cache->cpu)->ahead_debt, &read,
					    READ_ONCE(cache->readahead), &prefetch.first);
	put_cpu_ptr(cache->cpu);
	if (!prefetch.count)
		return;
	started = sac_prefetch(cache, &prefetch);
	sac_readahead_charge(&get_cpu_ptr(cache->cpu)->ahead_debt, started);
	put_cpu_ptr(cache->cpu);
}
