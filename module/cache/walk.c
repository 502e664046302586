// SPDX-License-Identifier: GPL-2.0
#include "walk.h"

struct purge {
	struct sac_walk walk;
	bool dirty;
	u64 count;
};

/* Under the lock. Returns false if it dropped the lock instead. */
static bool visit(struct sac_walk *walk, struct sac_span *span, int way, unsigned long *flags)
{
	u64 page_start = span->page << SAC_PAGE_SHIFT, start = max(walk->start, page_start);

	if (walk->wait && sac_write_blocked(span->set, way, false)) {
		sac_set_sleep(span->set, flags);
		return false;
	}
	if (way < 0)
		return true;
	if (!sac_set_exclude(span->set, flags))
		return false;
	span->offset = start - page_start;
	span->len = min_t(u64, walk->end - start, SAC_PAGE_SIZE - span->offset);
	walk->visit(walk, span, way);
	return true;
}

static void walk_page(struct sac_cache *cache, struct sac_walk *walk, u64 page)
{
	struct sac_span span;
	unsigned long flags;

	sac_span_of_page(&span, cache, page);
	sac_set_lock(span.set, &flags);
	while (!visit(walk, &span, sac_ways_find(&span.set->ways, page), &flags))
		;
	sac_set_unlock_wake(span.set, &flags);
	sac_span_yield(&span);
}

static void walk_set(struct sac_node *node, struct sac_walk *walk, u32 index, u64 first, u64 last)
{
	struct sac_set *set = sac_partition_set(&node->partition, index);
	struct sac_span span = { .node = node, .set = set, .index = index };
	unsigned long flags;

	sac_set_lock(set, &flags);
	for (int way = 0; way < SAC_WAYS;) {
		span.page = set->ways.page[way];
		way += visit(walk, &span, span.page >= first && span.page <= last ? way : -1,
			     &flags);
	}
	sac_set_unlock_wake(set, &flags);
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

void sac_walk(struct sac_cache *cache, struct sac_walk *walk)
{
	u64 first = walk->start >> SAC_PAGE_SHIFT, last = (walk->end - 1) >> SAC_PAGE_SHIFT;
	u64 page = skip_unused(cache, first, last), nr_sets = 0;
	struct sac_node *node;

	sac_for_each_node(node, cache)
		nr_sets += node->partition.nr_sets;
	if (last + 1 - page <= nr_sets) {
		for (; page <= last; page = skip_unused(cache, page + 1, last))
			walk_page(cache, walk, page);
		return;
	}
	sac_for_each_node(node, cache)
		for (u32 index = 0; index < sac_partition_live_sets(&node->partition); index++)
			walk_set(node, walk, index, first, last);
}

static void purge_page(struct sac_walk *walk, const struct sac_span *span, int way)
{
	struct purge *purge = container_of(walk, struct purge, walk);
	bool dirty = span->set->dirty & BIT(way);

	if (dirty != purge->dirty)
		return;
	if (dirty) {
		sac_count(span->node, SAC_LOST_PAGES);
		WRITE_ONCE(span->node->cache->loss_unreported, true);
	}
	sac_span_remove(span, way);
	purge->count++;
}

/* Drops the clean pages, or the @dirty ones, from @first_page on. Returns how many. */
u64 sac_cache_purge(struct sac_cache *cache, u64 first_page, bool dirty)
{
	struct purge purge = {
		.walk = { first_page << SAC_PAGE_SHIFT, U64_MAX, true, purge_page },
		.dirty = dirty,
	};

	lockdep_assert_held(&cache->lock);
	sac_walk(cache, &purge.walk);
	return purge.count;
}
EXPORT_SYMBOL_GPL(sac_cache_purge);
