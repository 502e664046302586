// SPDX-License-Identifier: GPL-2.0
#include "../cache/lower.h"
#include "../trace.h"
#include "writeback.h"

#define MAX_IN_FLIGHT		256
/* In pages. A cluster's bios follow each other, so the block layer can merge them. */
#define MAX_CLUSTER		1024

enum outcome {
	TAKEN,
	NOT_DIRTY,
	BUSY,
};

int sac_cluster_bios_init(struct bio_set *bios)
{
	return bioset_init(bios, BIO_POOL_SIZE, offsetof(struct sac_lower, bio), BIOSET_NEED_BVECS);
}

static void end_writeback(struct sac_clusters *clusters, u64 first, u64 end, bool written, bool ok)
{
	struct sac_span span;
	unsigned long flags;

	for (u64 page = first; page < end; page++) {
		int way = sac_span_lock_page(&span, clusters->cache, page, &flags, false);

		sac_set_end_io(span.set, way);
		if (ok) {
			sac_span_mark_clean(&span, way);
			sac_count(sac_span_node(&span), SAC_WRITEBACKS);
			if (clusters->drop)
				sac_span_remove(&span, way);
		} else if (written) {
			sac_set_mark_failed(span.set, way);
		}
		sac_set_unlock_wake(span.set, &flags);
	}
}

static void cluster_done(struct sac_lower *lower)
{
	struct sac_clusters *clusters = lower->owner;
	blk_status_t status = lower->bio.bi_status;
	struct sac_cache *cache = lower->cache;
	u64 first = lower->pos >> SAC_PAGE_SHIFT;
	unsigned long flags;

	if (status)
		sac_log(pr_err_ratelimited, cache,
			"write-back to %pg failed at sector %llu (%d); the pages stay dirty\n",
			cache->lower, cache->start + (first << SAC_PAGE_SECTORS_SHIFT),
			blk_status_to_errno(status));
	sac_bandwidth_end(cache, status ? 0 : lower->size);
	end_writeback(clusters, first, first + lower->size / SAC_PAGE_SIZE, true, !status);
	bio_put(&lower->bio);

	/* The task takes this lock before it goes on, so its stack outlives the wake-up. */
	spin_lock_irqsave(&clusters->wait.lock, flags);
	clusters->failures += !!status;
	clusters->in_flight--;
	if (!clusters->in_flight || clusters->in_flight == MAX_IN_FLIGHT / 2) {
		wake_up_locked(&clusters->wait);
		if (clusters->node)
			sac_watchdog_start(&clusters->node->wb.watchdog);
	}
	spin_unlock_irqrestore(&clusters->wait.lock, flags);
}

static unsigned int in_flight(struct sac_clusters *clusters, int change)
{
	unsigned int count;

	spin_lock_irq(&clusters->wait.lock);
	clusters->in_flight += change;
	count = clusters->in_flight;
	spin_unlock_irq(&clusters->wait.lock);
	return count;
}

/* A busy frame stays where it is, so this needs no lock. */
static void add_frame(struct bio *bio, struct sac_cache *cache, u64 page)
{
	struct sac_span span;
	void *frame;
	int way;

	rcu_read_lock();
	sac_span_of_page(&span, cache, page);
	way = sac_span_peek(&span);
	rcu_read_unlock();
	frame = sac_set_frame(span.set, way);
	__bio_add_page(bio, virt_to_page(frame), SAC_PAGE_SIZE, sac_frame_offset(frame));
}

static void submit_pages(struct sac_clusters *clusters, u64 first, unsigned int nr_pages)
{
	blk_opf_t opf = REQ_OP_WRITE | (clusters->awaited ? REQ_SYNC : REQ_BACKGROUND);
	struct sac_cache *cache = clusters->cache;
	struct sac_lower *lower;
	struct bio *bio;

	bio = bio_alloc_bioset(cache->lower, nr_pages, opf, GFP_NOIO, &cache->writeback_bios);
	for (unsigned int i = 0; i < nr_pages; i++)
		add_frame(bio, cache, first + i);
	lower = sac_lower_of(bio);
	sac_lower_init(lower, cache, clusters, first << SAC_PAGE_SHIFT, NULL, 0);
	lower->size = bio->bi_iter.bi_size;
	sac_lower_aim(lower, lower->pos, cluster_done);
	clusters->written += nr_pages;

	trace_sacache_writeback(cache->name, first, nr_pages, clusters->awaited);
	sac_bandwidth_begin(cache);
	in_flight(clusters, 1);
	if (!sac_medium_changed(cache)) {
		submit_bio_noacct(bio);
		return;
	}
	/* The pages belong to the old medium. They stay dirty until deferred_work drops them. */
	queue_work(cache->deferred_wq, &cache->deferred_work);
	bio->bi_status = BLK_STS_MEDIUM;
	cluster_done(lower);
}

static void submit_cluster(struct sac_clusters *clusters, u64 first, u64 end)
{
	const struct sac_blocks *blocks = &clusters->cache->blocks;
	unsigned int most = max(sac_max_bio_pages(clusters->cache->lower), blocks->unit_mask + 1);

	while (end - first > most) {
		unsigned int nr_pages = most - sac_unit_offset(blocks, first + most);

		submit_pages(clusters, first, nr_pages);
		first += nr_pages;
	}
	submit_pages(clusters, first, end - first);
	if (READ_ONCE(clusters->in_flight) >= MAX_IN_FLIGHT)
		wait_event_idle(clusters->wait, in_flight(clusters, 0) <= MAX_IN_FLIGHT / 2);
}

static void take_page(struct sac_clusters *clusters, const struct sac_span *span, int way)
{
	sac_set_begin_writeback(span->set, way, sac_span_node(span) == clusters->node);
}

/* A page that has failed goes with its block alone, so that a bad sector takes no others along. */
static enum outcome take_neighbour(struct sac_clusters *clusters, u64 page, bool same_block)
{
	struct sac_span span;
	unsigned long flags;
	int way = sac_span_lock_page(&span, clusters->cache, page, &flags, false);
	enum outcome outcome = NOT_DIRTY;
	struct sac_set *set = span.set;

	if (sac_set_busy(set, way) && !sac_set_filling(set, way)) {
		outcome = BUSY;
	} else if (sac_set_dirty(set, way) && (same_block || !sac_set_failed(set, way))) {
		take_page(clusters, &span, way);
		outcome = TAKEN;
	}
	sac_set_unlock(set, &flags);
	return outcome;
}

static bool worth_taking(const struct sac_clusters *clusters, u64 page)
{
	return page >= clusters->first && page <= clusters->last &&
	       (!clusters->node || sac_owner(clusters->cache, page) == clusters->node);
}

/*
 * Takes up to about @most pages from *@edge on, or with a @step of -1 below it, and moves it along.
 * A write to a block has all of its pages busy before any becomes dirty, so a busy neighbour in the
 * same block means that this block must wait. Returns false if that is the block it started in.
 */
static bool extend(struct sac_clusters *clusters, u64 *edge, int step, unsigned int most)
{
	bool passed_cut = false;
	u64 cut = *edge;

	for (unsigned int taken = 0; *edge || step > 0; taken++, *edge += step) {
		bool same_block = sac_unit_offset(&clusters->cache->blocks, *edge);
		u64 page = *edge - (step < 0);
		enum outcome outcome;

		if (!same_block) {
			if (taken >= most || !worth_taking(clusters, page))
				break;
			passed_cut = true;
			cut = *edge;
		}
		outcome = take_neighbour(clusters, page, same_block);
		if (outcome == TAKEN)
			continue;
		if (outcome == NOT_DIRTY || !same_block)
			break;
		if (passed_cut) {
			end_writeback(clusters, min(cut, *edge), max(cut, *edge), false, false);
			*edge = cut;
		}
		return passed_cut;
	}
	return true;
}

static void wait_for_page(struct sac_cache *cache, u64 page)
{
	struct sac_span span;
	unsigned long flags;
	int way = sac_span_lock_page(&span, cache, page, &flags, false);

	if (sac_set_busy(span.set, way))
		sac_set_unlock_sleep(span.set, &flags);
	else
		sac_set_unlock(span.set, &flags);
}

/* Returns false if it must wait for the page in *@blocker. */
static bool try_write(struct sac_clusters *clusters, u64 page, u64 *blocker)
{
	u64 first = page, end = page + 1;
	unsigned int most = MAX_CLUSTER;
	struct sac_span span;
	unsigned long flags;
	int way = sac_span_lock_page(&span, clusters->cache, page, &flags, false);
	struct sac_set *set = span.set;
	/* The task's own bios are waited for at the end. Anybody else's may yet fail. */
	bool due = sac_set_dirty(set, way) &&
		   !(clusters->node && sac_set_under_own_writeback(set, way));
	bool busy = sac_set_busy(set, way);

	if (due && !busy) {
		take_page(clusters, &span, way);
		if (sac_set_failed(set, way))
			most = 0;
	}
	sac_set_unlock(set, &flags);
	*blocker = page;
	if (!due || busy)
		return !due;

	if (!extend(clusters, &first, -1, most)) {
		*blocker = first - 1;
	} else if (!extend(clusters, &end, 1, most)) {
		*blocker = end;
	} else {
		submit_cluster(clusters, first, end);
		return true;
	}
	end_writeback(clusters, first, end, false, false);
	return false;
}

/* Keeps new writes off @page's block. Returns its set, or NULL if another task quiesces it. */
static struct sac_set *hold_writers_off(struct sac_cache *cache, u64 page)
{
	struct sac_set *set = NULL;
	struct sac_span span;
	unsigned long flags;

	sac_span_lock_page(&span, cache, page, &flags, false);
	if (sac_set_quiesce_begin(span.set, &cache->nr_quiescing))
		set = span.set;
	sac_set_unlock(span.set, &flags);
	return set;
}

void sac_cluster_write(struct sac_clusters *clusters, u64 page)
{
	struct sac_cache *cache = clusters->cache;
	struct sac_set *quiescing = NULL;
	unsigned int tries = 0;
	u64 blocker;

	while (!try_write(clusters, page, &blocker) && clusters->awaited) {
		/* Writes to a hot block could keep some page of it busy for ever. */
		if (tries++ && !quiescing)
			quiescing = hold_writers_off(cache, page);
		wait_for_page(cache, blocker);
		cond_resched();
	}
	if (quiescing)
		sac_set_resume(quiescing, &cache->nr_quiescing);
}

void sac_clusters_init(struct sac_clusters *clusters, struct sac_cache *cache)
{
	*clusters = (struct sac_clusters){ .cache = cache, .last = U64_MAX };
	init_waitqueue_head(&clusters->wait);
}

void sac_clusters_init_evicting(struct sac_clusters *clusters, struct sac_cache *cache,
				u64 first, u64 last)
{
	sac_clusters_init(clusters, cache);
	clusters->awaited = true;
	clusters->drop = true;
	clusters->first = first;
	clusters->last = last;
}

bool sac_clusters_wait(struct sac_clusters *clusters)
{
	wait_event_idle(clusters->wait, !in_flight(clusters, 0));
	return !clusters->failures;
}
