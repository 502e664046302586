// SPDX-License-Identifier: GPL-2.0
/* A cache's creation, settings and destruction. */
#include <linux/slab.h>

#include "../cache/curve.h"
#include "../io/io.h"
#include "control.h"

/* How many ios can be in flight when no memory is free. */
#define RESERVED_IOS 64

static struct kmem_cache *io_slab;

static int check_lower(struct block_device *lower, struct sac_error *error)
{
	if (bdev_is_zoned(lower))
		return sac_fail(error, -EOPNOTSUPP,
				"%pg is a zoned device, which cannot be cached: put dm-zoned between",
				lower);
	if (bdev_logical_block_size(lower) > SAC_PAGE_SIZE)
		return sac_fail(error, -EOPNOTSUPP,
				"%pg has %u-byte sectors: format it with 4096 bytes or fewer",
				lower, bdev_logical_block_size(lower));
	if (!bdev_nr_sectors(lower))
		return sac_fail(error, -ENXIO, "%pg is empty: attach or assemble it first", lower);
	return 0;
}

static int add_node(struct sac_cache *cache, int id)
{
	struct sac_node *node = kvzalloc_node(sizeof(*node), GFP_KERNEL, id);

	if (!node)
		return -ENOMEM;
	cache->node[id] = node;
	list_add_tail(&node->link, &cache->nodes);
	node->cache = cache;
	node->partition.node = id;
	mutex_init(&node->wb.lock);
	sac_node_memory_init(node);
	if (sac_partition_init(&node->partition, id))
		return -ENOMEM;
	node->events = alloc_percpu(struct sac_events);
	return node->events ? 0 : -ENOMEM;
}

static int add_nodes(struct sac_cache *cache)
{
	struct sac_rings *rings;
	int id, err;

	cache->node = kcalloc(nr_node_ids, sizeof(*cache->node), GFP_KERNEL);
	if (!cache->node)
		return -ENOMEM;
	for_each_node(id) {
		err = sac_route_share(&cache->route, id, 1) ? add_node(cache, id) : 0;
		if (err)
			return err;
	}
	if (num_online_nodes() == 1 && list_is_singular(&cache->nodes)) {
		cache->only_node = list_first_entry(&cache->nodes, struct sac_node, link);
		return 0;
	}

	rings = sac_rings_create();
	if (IS_ERR(rings))
		return PTR_ERR(rings);
	cache->rings = rings;
	return 0;
}

static void prefetches_released(struct percpu_ref *ref)
{
	complete(&container_of(ref, struct sac_cache, prefetches)->prefetches_done);
}

static int add_resources(struct sac_cache *cache)
{
	/* The workqueues are unbound, so that none of their work runs on an isolated CPU. */
	const unsigned int flags = WQ_MEM_RECLAIM | WQ_UNBOUND;

	cache->cpu = alloc_percpu(struct sac_cpu);
	cache->ahead_streams = kvzalloc(sizeof(*cache->ahead_streams), GFP_KERNEL);
	cache->regions = bitmap_zalloc(SAC_REGIONS, GFP_KERNEL);
	cache->own_io = kmem_cache_alloc(io_slab, GFP_KERNEL);
	cache->deferred_wq = alloc_ordered_workqueue("sac-defer", WQ_MEM_RECLAIM);
	cache->discard_wq = alloc_workqueue("sac-discard", flags, 0);
	cache->resume_wq = alloc_workqueue("sac-resume", flags | WQ_HIGHPRI, 0);
	cache->lower_wq = alloc_workqueue("sac-lower", flags | WQ_HIGHPRI, WQ_MAX_ACTIVE);
	if (!cache->cpu || !cache->ahead_streams || !cache->regions || !cache->own_io ||
	    !cache->deferred_wq || !cache->discard_wq || !cache->resume_wq || !cache->lower_wq)
		return -ENOMEM;
	return sac_sampler_create(cache) ?:
	       sac_pool_init(&cache->ios, io_slab, RESERVED_IOS) ?:
	       sac_cluster_bios_init(&cache->writeback_bios) ?:
	       percpu_ref_init(&cache->prefetches, prefetches_released, 0, GFP_KERNEL);
}

/* Takes a cache at any stage of its creation, with no request inside. */
static void free_cache(struct sac_cache *cache)
{
	struct workqueue_struct *queues[] = { cache->deferred_wq, cache->discard_wq,
					      cache->resume_wq, cache->lower_wq };
	struct sac_node *node, *next;

	sac_memory_stop(cache);
	sac_for_each_node(node, cache)
		sac_wb_stop(node);
	for (size_t i = 0; i < ARRAY_SIZE(queues); i++)
		if (queues[i])
			destroy_workqueue(queues[i]);
	if (cache->rings)
		sac_rings_destroy(cache->rings);
	sac_for_each_node(node, cache)
		sac_partition_exit(&node->partition);
	sac_memory_exit(cache);
	list_for_each_entry_safe(node, next, &cache->nodes, link) {
		free_percpu(node->events);
		kvfree(node);
	}
	kfree(cache->node);
	percpu_ref_exit(&cache->prefetches);
	bioset_exit(&cache->writeback_bios);
	if (cache->own_io)
		kmem_cache_free(io_slab, cache->own_io);
	sac_pool_exit(&cache->ios);
	bitmap_free(cache->regions);
	kvfree(cache->ahead_streams);
	sac_sampler_destroy(cache);
	free_percpu(cache->cpu);
	kfree(cache);
}

static int build(struct sac_cache *cache, const struct sac_settings *settings, sector_t limit,
		 struct sac_error *error)
{
	u64 pages = bdev_nr_sectors(cache->lower) >> SAC_PAGE_SECTORS_SHIFT;
	struct sac_node *node;
	int err;

	cache->region_shift = max(fls64(pages / SAC_REGIONS), SAC_RUN_SHIFT);
	cache->settings = *settings;
	cache->settings.size = 0;
	err = sac_route_init(&cache->route, &settings->placement,
			     cache->start >> SAC_PAGE_SECTORS_SHIFT, error) ?:
	      add_resources(cache) ?: add_nodes(cache);
	if (err)
		return err;
	cache->whole_runs = cache->only_node || sac_route_keeps(&cache->route, SAC_RUN);
	sac_blocks_init(&cache->blocks, cache->lower, cache->start);

	err = sac_memory_start(cache);
	if (err)
		return err;

	mutex_lock(&cache->lock);
	err = sac_cache_configure(cache, settings, error);
	sac_cache_follow(cache, limit);
	mutex_unlock(&cache->lock);
	sac_for_each_node(node, cache)
		err = err ?: sac_wb_start(node);
	return err;
}

/*
 * Caches up to @limit sectors of @lower from @start on. The caller has claimed @lower, and keeps it
 * until the cache is destroyed. Returns an ERR_PTR() on failure, and explains it in @error.
 */
struct sac_cache *sac_cache_create(const char *name, struct block_device *lower, sector_t start,
				   sector_t limit, const struct sac_settings *settings,
				   struct sac_error *error)
{
	struct sac_cache *cache;
	int err;

	/* A failure that sets no message of its own is a lack of memory. */
	sac_no_memory(error);
	err = check_lower(lower, error);
	if (err)
		return ERR_PTR(err);
	cache = kzalloc(sizeof(*cache), GFP_KERNEL);
	if (!cache)
		return ERR_PTR(-ENOMEM);

	strscpy(cache->name, name, sizeof(cache->name));
	snprintf(cache->label, sizeof(cache->label), "%s%s",
		 strcmp(name, KBUILD_MODNAME) ? KBUILD_MODNAME ": " : "", name);
	cache->lower = lower;
	cache->diskseq = sac_diskseq(lower);
	cache->start = start;
	mutex_init(&cache->lock);
	mutex_init(&cache->medium_lock);
	INIT_LIST_HEAD(&cache->nodes);
	spin_lock_init(&cache->deferred_lock);
	INIT_WORK(&cache->deferred_work, sac_submit_deferred);
	init_completion(&cache->prefetches_done);
	init_waitqueue_head(&cache->fences.wait);
	init_rwsem(&cache->rehash_lock);
	sac_flusher_init(&cache->flusher);
	sac_drain_init(cache);
	sac_bandwidth_init(&cache->bandwidth);

	err = build(cache, settings, limit, error);
	if (err) {
		free_cache(cache);
		return ERR_PTR(err);
	}
	/* Buffered writes that were made to the lower device must not land behind the cache. */
	sync_blockdev(lower);
	sac_pm_add(cache);
	return cache;
}
EXPORT_SYMBOL_GPL(sac_cache_create);

/* The front sends no more requests. Returns how many dirty pages could not be written. */
u64 sac_cache_destroy(struct sac_cache *cache)
{
	u64 lost;

	sac_memory_close(cache);
	mutex_lock(&cache->lock);
	flush_work(&cache->deferred_work);
	percpu_ref_kill(&cache->prefetches);
	sac_wait_idle(&cache->prefetches_done);
	lost = sac_cache_drop_dirty(cache);
	mutex_unlock(&cache->lock);

	sac_pm_remove(cache);
	sac_drain_exit(cache);
	flush_work(&cache->deferred_work);
	/* The lower device's page cache knows nothing of what was written through this one. */
	invalidate_bdev(cache->lower);
	free_cache(cache);
	return lost;
}
EXPORT_SYMBOL_GPL(sac_cache_destroy);

int sac_caches_init(void)
{
	int err;

	io_slab = KMEM_CACHE(sac_io, SLAB_HWCACHE_ALIGN);
	if (!io_slab)
		return -ENOMEM;
	err = sac_partitions_init();
	if (err)
		goto free_slab;
	err = sac_balance_init();
	if (err)
		goto exit_partitions;
	err = sac_pm_init();
	if (err)
		goto exit_balance;
	return 0;

exit_balance:
	sac_balance_exit();
exit_partitions:
	sac_partitions_exit();
free_slab:
	kmem_cache_destroy(io_slab);
	return err;
}

void sac_caches_exit(void)
{
	/* The last completions may still be on their way out of this module's code. */
	synchronize_rcu();
	sac_pm_exit();
	sac_balance_exit();
	sac_partitions_exit();
	kmem_cache_destroy(io_slab);
}

/* Changes to a running cache. All under cache->lock, which no request ever takes. */

/* Serves as much of the lower device as it now has, up to @limit sectors. */
void sac_cache_follow(struct sac_cache *cache, sector_t limit)
{
	sector_t sectors = min(sac_lower_sectors(cache), limit);
	sector_t kept = min(sectors, READ_ONCE(cache->sectors));

	lockdep_assert_held(&cache->lock);
	/* Dirty pages stay, and fail every flush, until the device is back or they are given up. */
	if (kept < cache->reach) {
		WRITE_ONCE(cache->sectors, kept);
		sac_cache_purge(cache, kept >> SAC_PAGE_SECTORS_SHIFT, false);
	}
	cache->reach = sectors;
	WRITE_ONCE(cache->sectors, sectors);
}
EXPORT_SYMBOL_GPL(sac_cache_follow);

static void apply_mode(struct sac_cache *cache, enum sac_mode mode)
{
	bool empty = mode == SAC_MODE_PASSTHROUGH && cache->settings.mode != mode;

	WRITE_ONCE(cache->settings.mode, mode);
	if (empty) {
		/* Admission reads the mode under a raw spinlock, which is an RCU read section. */
		synchronize_rcu();
		sac_cache_purge(cache, 0, false);
	}
	sac_cache_start_writeback(cache);
}

static void apply_limits(struct sac_cache *cache)
{
	u64 cutoff = cache->settings.sequential_cutoff;
	struct sac_node *node;

	if (cutoff == SAC_CUTOFF_CACHE_SIZE)
		cutoff = cache->settings.size;
	cutoff = min_t(u64, cutoff, (u64)U32_MAX << SAC_PAGE_SHIFT);
	WRITE_ONCE(cache->cutoff, DIV_ROUND_UP_ULL(cutoff, SAC_PAGE_SIZE));
	WRITE_ONCE(cache->readahead, cache->settings.readahead >> SAC_PAGE_SHIFT);

	sac_budget_apply(cache);
	sac_cache_unfold(cache);
	sac_bandwidth_apply(cache);
	sac_sampler_apply(cache);
	sac_for_each_node(node, cache) {
		sac_partition_bound_dirty_slack(&node->partition, READ_ONCE(node->dirty_limit) / 4);
		if (node->wb.task)
			sac_wb_wake(node);
	}
}

static void explain_min_size(struct sac_cache *cache, const struct sac_settings *settings)
{
	if (sac_min_size(settings) > settings->size)
		sac_log(pr_notice, cache,
			"min_size=%lluK is more than %s, so it acts as size=%lluK: the cache gives no memory back\n",
			settings->min_size >> 10,
			settings->min_size > sac_ram_bytes() ? "the machine's RAM" : "size",
			cache->settings.size >> 10);
}

/* Applies all that can change live, or on failure nothing. */
int sac_cache_configure(struct sac_cache *cache, const struct sac_settings *settings,
			struct sac_error *error)
{
	bool drain = cache->settings.mode == SAC_MODE_WRITEBACK &&
		     settings->mode != SAC_MODE_WRITEBACK;
	bool new_sizes = settings->size != cache->settings.size ||
			 settings->min_size != cache->settings.min_size;
	int err;

	lockdep_assert_held(&cache->lock);
	err = sac_budget_claim(cache, settings, error);
	if (err)
		return err;
	if (drain)
		err = sac_cache_hold(cache, error);
	if (!err)
		err = sac_cache_resize(cache, settings->size, error);
	if (!err) {
		WRITE_ONCE(cache->settings.min_size, settings->min_size);
		WRITE_ONCE(cache->settings.readahead, settings->readahead);
		WRITE_ONCE(cache->settings.policy, settings->policy);
		WRITE_ONCE(cache->settings.numa, settings->numa);
		WRITE_ONCE(cache->settings.sequential_cutoff, settings->sequential_cutoff);
		WRITE_ONCE(cache->settings.dirty_limit, settings->dirty_limit);
		WRITE_ONCE(cache->settings.dirty_age_ms, settings->dirty_age_ms);
		WRITE_ONCE(cache->settings.probe, settings->probe);
		apply_limits(cache);
		apply_mode(cache, settings->mode);
		if (new_sizes)
			explain_min_size(cache, settings);
	} else if (cache->settings.size) {
		sac_budget_apply(cache);
	}
	if (drain)
		sac_cache_release(cache);
	return err;
}
EXPORT_SYMBOL_GPL(sac_cache_configure);
