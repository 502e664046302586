// SPDX-License-Identifier: GPL-2.0
#include "range.h"

#define LAST_PAGE	(U64_MAX >> SAC_PAGE_SHIFT)
#define MAX_SWAP_MS	5000

static bool take_fence(struct sac_range_fences *table, unsigned int *fence)
{
	for (*fence = 0; *fence < BITS_PER_LONG; ++*fence)
		if (!test_bit(*fence, &table->taken) && !test_and_set_bit(*fence, &table->taken))
			return true;
	return false;
}

unsigned int sac_range_fence(struct sac_cache *cache, u64 first, u64 end)
{
	struct sac_range_fences *table = &cache->fences;
	unsigned int fence;

	wait_event_idle(table->wait, take_fence(table, &fence));
	WRITE_ONCE(table->range[fence].first, first);
	WRITE_ONCE(table->range[fence].end, end);
	/* Fully ordered: after the range, and before the discard looks at the regions. */
	test_and_set_bit(fence, &table->fenced);
	return fence;
}

void sac_range_unfence(struct sac_cache *cache, unsigned int fence)
{
	struct sac_range_fences *table = &cache->fences;

	/* Whoever admits a page of the range from now on does so after the discard. */
	clear_bit_unlock(fence, &table->fenced);
	clear_bit_unlock(fence, &table->taken);
	wake_up_all(&table->wait);
}

/* A range that changes meanwhile is of a discard that has ended, or has yet to visit the set. */
bool sac_fences_cover(const struct sac_cache *cache, unsigned long fences, u64 page)
{
	unsigned int fence;

	for_each_set_bit(fence, &fences, BITS_PER_LONG)
		if (page >= READ_ONCE(cache->fences.range[fence].first) &&
		    page < READ_ONCE(cache->fences.range[fence].end))
			return true;
	return false;
}

static void visit_page(struct sac_cache *cache, struct sac_range *range, u64 page)
{
	struct sac_span span;
	unsigned long flags;
	bool more;
	int way;

	for (;;) {
		way = sac_span_lock_page(&span, cache, page, &flags, true);
		if (!sac_set_blocks_write(span.set, way, false))
			break;
		sac_set_unlock_sleep(span.set, &flags);
	}
	more = way >= 0 && range->visit(range, &span, way);
	sac_set_unlock(span.set, &flags);
	if (more)
		range->then(range, page);
	sac_span_yield(&span);
}

static void visit_set(struct sac_node *node, struct sac_range *range, u32 index)
{
	u64 pages[SAC_WAYS];

	sac_set_list(sac_partition_set(&node->partition, index), pages);
	for (unsigned int way = 0; way < SAC_WAYS; way++)
		if (pages[way] >= range->first && pages[way] <= range->last)
			visit_page(node->cache, range, pages[way]);
	cond_resched();
}

/* Returns the first page from @page on whose region was ever cached, or one past @last. */
static u64 skip_unused(struct sac_cache *cache, u64 page, u64 last)
{
	for (u32 i = 0; i < SAC_REGIONS && page <= last; i++) {
		if (test_bit(sac_region(cache, page), cache->regions))
			return page;
		page = ((page >> cache->region_shift) + 1) << cache->region_shift;
	}
	return last + 1;
}

void sac_range_visit(struct sac_cache *cache, struct sac_range *range)
{
	u64 last = range->last, page = skip_unused(cache, range->first, last), nr_sets = 0;
	struct sac_node *node;

	sac_for_each_node(node, cache)
		nr_sets += READ_ONCE(node->partition.nr_sets);
	/* A resize would move pages into sets that have been visited. A purge waits for it. */
	if (last == LAST_PAGE) {
		down_read(&cache->rehash_lock);
	} else if (last + 1 - page <= nr_sets || !down_read_trylock(&cache->rehash_lock)) {
		for (; page <= last; page = skip_unused(cache, page + 1, last))
			visit_page(cache, range, page);
		return;
	}
	sac_for_each_node(node, cache)
		for (u32 index = 0; index < node->partition.nr_sets; index++)
			visit_set(node, range, index);
	up_read(&cache->rehash_lock);
}

struct purge {
	struct sac_range range;
	bool dirty;
	u64 count;
};

static bool purge_page(struct sac_range *range, const struct sac_span *span, int way)
{
	struct purge *purge = container_of(range, struct purge, range);
	bool dirty = sac_set_dirty(span->set, way);

	if (dirty != purge->dirty)
		return false;
	if (dirty) {
		sac_count(sac_span_node(span), SAC_LOST_PAGES);
		WRITE_ONCE(sac_span_node(span)->cache->loss_unreported, true);
	}
	sac_span_mark_clean(span, way);
	sac_span_remove(span, way);
	purge->count++;
	return false;
}

/* Drops the clean pages, or the @dirty ones, from @first_page on. Returns how many. */
u64 sac_cache_purge(struct sac_cache *cache, u64 first_page, bool dirty)
{
	struct purge purge = {
		.range = { first_page, LAST_PAGE, purge_page },
		.dirty = dirty,
	};

	sac_range_visit(cache, &purge.range);
	return purge.count;
}
EXPORT_SYMBOL_GPL(sac_cache_purge);

/* Gives up the dirty pages from @first_page on, and returns how many those were. */
u64 sac_cache_lose(struct sac_cache *cache, u64 first_page)
{
	bool clean = READ_ONCE(cache->wb_state) == SAC_WB_CLEAN;
	u64 lost = clean ? 0 : sac_cache_purge(cache, first_page, true);

	if (lost)
		sac_log(pr_err, cache,
			"lost %llu dirty pages (%llu KiB) that could not be written to %pg\n",
			lost, lost * SAC_PAGE_SIZE / SZ_1K, cache->lower);
	return lost;
}
EXPORT_SYMBOL_GPL(sac_cache_lose);

/*
 * The loop driver announces a new medium a moment before it swaps the file, and suppresses the
 * disk's uevents until it has.
 */
static void wait_for_swap(struct block_device *lower)
{
	unsigned long deadline = jiffies + msecs_to_jiffies(MAX_SWAP_MS);

	while (dev_get_uevent_suppress(disk_to_dev(lower->bd_disk)) &&
	       time_before(jiffies, deadline))
		schedule_timeout_idle(1);
}

/*
 * Drops all pages if the lower device has a new medium. Meanwhile new bios are deferred, and
 * write-back fails. A fill that begins after the purge has passed its set reads the new medium.
 */
void sac_cache_follow_medium(struct sac_cache *cache)
{
	if (!sac_medium_changed(cache))
		return;
	mutex_lock(&cache->medium_lock);
	while (sac_medium_changed(cache)) {
		u64 diskseq = sac_diskseq(cache->lower);

		sac_log(pr_notice, cache, "%pg has a new medium\n", cache->lower);
		wait_for_swap(cache->lower);
		/* Writers that saw the old medium may still be making pages dirty. */
		synchronize_rcu();
		sac_cache_lose(cache, 0);
		sac_cache_purge(cache, 0, false);
		/* Pairs with sac_medium_changed(). */
		smp_store_release(&cache->diskseq, diskseq);
	}
	mutex_unlock(&cache->medium_lock);
}
EXPORT_SYMBOL_GPL(sac_cache_follow_medium);
