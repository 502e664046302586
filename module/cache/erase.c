// SPDX-License-Identifier: GPL-2.0
/*
 * Discard, write-zeroes and secure erase. They go around the cache. A dirty page is held busy until
 * the erase has succeeded, since until then it is the only copy of a completed write.
 */
#include "io.h"
#include "walk.h"

/* Up to here an erase fences page by page, like a write. Larger ones take turns. */
#define MAX_SMALL_ERASE SZ_4M

struct erase {
	struct sac_walk walk;
	bool ok;
	bool holding;
};

/* With readers excluded. Returns whether the page is now held. */
static bool begin_page(const struct sac_span *span, int way)
{
	struct sac_set *set = span->set;

	if (!(set->dirty & BIT(way))) {
		sac_span_remove(span, way);
		return false;
	}
	set->busy |= BIT(way);
	if (span->len < SAC_PAGE_SIZE)
		sac_set_bar_readers(set);
	return true;
}

static void end_page(const struct sac_span *span, int way, bool ok)
{
	struct sac_set *set = span->set;

	set->busy &= ~BIT(way);
	if (span->len < SAC_PAGE_SIZE) {
		/* The page stays dirty, and write-back must not bring these bytes back. */
		if (ok)
			memset(set->frame[way] + span->offset, 0, span->len);
		sac_set_unbar_readers(set);
	} else if (ok) {
		sac_span_remove(span, way);
	}
}

enum sac_step sac_erase_step(struct sac_request *request, struct sac_span *span)
{
	enum sac_step step = SAC_STEP_WAIT;
	struct sac_set *set = span->set;
	unsigned long flags;
	int way;

	sac_set_lock_exclusive(set, &flags);
	way = sac_ways_find(&set->ways, span->page);
	if (!sac_write_blocked(set, way, false)) {
		if (way >= 0)
			begin_page(span, way);
		sac_set_fence(set, span->page);
		step = SAC_STEP_AROUND;
	}
	sac_set_unlock(set, &flags);
	return step;
}

/* Ends a write or a small erase. Its fence kept the page out, so a frame is one that it holds. */
void sac_around_done(const struct sac_span *span, bool ok)
{
	struct sac_set *set = span->set;
	unsigned long flags;
	int way;

	sac_set_lock(set, &flags);
	way = sac_ways_find(&set->ways, span->page);
	if (way >= 0)
		end_page(span, way, ok);
	sac_set_unfence(set);
	sac_set_unlock_wake(set, &flags);
}

static void visit_before(struct sac_walk *walk, const struct sac_span *span, int way)
{
	container_of(walk, struct erase, walk)->holding |= begin_page(span, way);
}

static void visit_after(struct sac_walk *walk, const struct sac_span *span, int way)
{
	end_page(span, way, container_of(walk, struct erase, walk)->ok);
}

/*
 * One fence for the whole range keeps its pages out, so only those that are cached cost anything.
 */
static void erase_large(struct work_struct *work)
{
	struct sac_request *request = container_of(work, struct sac_request, work);
	struct sac_cache *cache = request->cache;
	u64 start = request->at.pos, end = start + request->at.iter.bi_size;
	struct erase erase = { .walk = { start, end, true, visit_before } };

	WRITE_ONCE(cache->erase_first, start >> SAC_PAGE_SHIFT);
	/* Pairs with the acquire in sac_erasing(). */
	smp_store_release(&cache->erase_end, DIV_ROUND_UP_ULL(end, SAC_PAGE_SIZE));
	/* Pairs with the barrier there. */
	smp_mb();
	sac_walk(cache, &erase.walk);

	request->opf &= ~REQ_NOWAIT;
	request->status = sac_io_around_sync(request);
	if (erase.holding) {
		erase.ok = !request->status;
		erase.walk.wait = false;
		erase.walk.visit = visit_after;
		sac_walk(cache, &erase.walk);
	}
	/* Whoever admits a page of the range from now on does so after the erase. */
	smp_store_release(&cache->erase_end, 0);

	request->at.iter.bi_size = 0;
	sac_request_put(request);
}

/* Takes over an erase if it is large. */
bool sac_erase_large(struct sac_request *request)
{
	if (request->at.iter.bi_size <= MAX_SMALL_ERASE)
		return false;
	INIT_WORK(&request->work, erase_large);
	queue_work(request->cache->erase_wq, &request->work);
	return true;
}
