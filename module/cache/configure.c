// SPDX-License-Identifier: GPL-2.0
/* Changes to a running cache. All under cache->lock, which no request ever takes. */
#define pr_fmt(fmt) "sacache: " fmt

#include "request.h"

/* A second try writes failed pages one by one, and a third rides out a short outage. */
#define DRAIN_TRIES	3
#define DRAIN_PAUSE	(HZ / 4)

static int flush(struct sac_cache *cache)
{
	struct bio bio;

	bio_init(&bio, cache->lower, NULL, 0, REQ_OP_WRITE | REQ_PREFLUSH | REQ_SYNC);
	return sac_request_sync(cache->own_request, cache, &bio);
}

/*
 * Stops absorbing writes, and writes what is dirty to stable storage. Whether that fails or not,
 * the cache writes through until sac_cache_release().
 */
int sac_cache_hold(struct sac_cache *cache, struct sac_error *error)
{
	int err;

	lockdep_assert_held(&cache->lock);
	cache->holds++;
	if (cache->dirt == SAC_CLEAN)
		return 0;
	WRITE_ONCE(cache->dirt, SAC_DRAINING);
	/* Writers decide under a raw spinlock, which makes them RCU readers. */
	synchronize_rcu();

	for (int try = 1; (err = flush(cache)) && try < DRAIN_TRIES; try++)
		schedule_timeout_idle(DRAIN_PAUSE);
	if (err)
		return sac_fail(error, -EIO,
				"cannot write %llu dirty pages to %pg (%d): repair it, or give them up with drop_dirty",
				sac_stat_read(cache, NUMA_NO_NODE, SAC_DIRTY_PAGES), cache->lower,
				err);
	WRITE_ONCE(cache->dirt, SAC_CLEAN);
	return 0;
}

static void start_absorbing(struct sac_cache *cache)
{
	if (!cache->holds && cache->settings.mode == SAC_MODE_WRITEBACK)
		WRITE_ONCE(cache->dirt, SAC_ABSORBING);
}

void sac_cache_release(struct sac_cache *cache)
{
	lockdep_assert_held(&cache->lock);
	cache->holds--;
	start_absorbing(cache);
}

static void set_suspended(struct sac_cache *cache, bool suspended)
{
	struct sac_node *node;

	WRITE_ONCE(cache->suspended, suspended);
	sac_for_each_node(node, cache) {
		/* Waits for a pass that began before. */
		mutex_lock(&node->writer.lock);
		mutex_unlock(&node->writer.lock);
		sac_writer_wake(node);
	}
}

/* For a front that sends no more requests: writes what it can, and then leaves the device alone. */
void sac_cache_suspend(struct sac_cache *cache)
{
	struct sac_error error;

	if (cache->suspended)
		return;
	if (sac_cache_hold(cache, &error))
		pr_err("%s: %s\n", cache->name, error.text);
	set_suspended(cache, true);
}
EXPORT_SYMBOL_GPL(sac_cache_suspend);

void sac_cache_resume(struct sac_cache *cache)
{
	if (!cache->suspended)
		return;
	set_suspended(cache, false);
	sac_cache_release(cache);
}
EXPORT_SYMBOL_GPL(sac_cache_resume);

/* Gives up the dirty pages from @first_page on, and returns how many those were. */
u64 sac_cache_lose(struct sac_cache *cache, u64 first_page)
{
	u64 lost = cache->dirt == SAC_CLEAN ? 0 : sac_cache_purge(cache, first_page, true);

	if (lost)
		pr_err("%s: lost %llu dirty pages (%llu KiB) that could not be written to %pg\n",
		       cache->name, lost, lost * SAC_PAGE_SIZE / SZ_1K, cache->lower);
	return lost;
}
EXPORT_SYMBOL_GPL(sac_cache_lose);

/* Gives up the dirty pages that cannot be written, and returns how many those were. */
u64 sac_cache_drop_dirty(struct sac_cache *cache)
{
	bool held = !cache->suspended;
	struct sac_error error;
	u64 lost;

	/* A suspended cache has tried already, and its device may be another table's by now. */
	if (held)
		sac_cache_hold(cache, &error);
	lost = sac_cache_lose(cache, 0);
	WRITE_ONCE(cache->dirt, SAC_CLEAN);
	if (held)
		sac_cache_release(cache);
	return lost;
}
EXPORT_SYMBOL_GPL(sac_cache_drop_dirty);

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

static void set_mode(struct sac_cache *cache, enum sac_mode mode)
{
	bool empty = mode == SAC_MODE_PASSTHROUGH && cache->settings.mode != mode;

	WRITE_ONCE(cache->settings.mode, mode);
	if (empty) {
		/* As in sac_cache_hold(). */
		synchronize_rcu();
		sac_cache_purge(cache, 0, false);
	}
	start_absorbing(cache);
}

static void set_limits(struct sac_cache *cache)
{
	u64 cutoff = cache->settings.sequential_cutoff;
	struct sac_node *node;

	if (cutoff == SAC_CUTOFF_CACHE_SIZE)
		cutoff = cache->settings.size;
	cutoff = min_t(u64, cutoff, (u64)U32_MAX << SAC_PAGE_SHIFT);
	WRITE_ONCE(cache->cutoff, DIV_ROUND_UP_ULL(cutoff, SAC_PAGE_SIZE));

	sac_for_each_node(node, cache) {
		u64 pages = (u64)node->partition.nr_sets * SAC_WAYS;
		u64 limit = max_t(u64, div_u64(pages * cache->settings.dirty_limit, 100), 1);

		WRITE_ONCE(node->dirty_limit, limit);
		sac_partition_set_dirty_slack(&node->partition, limit / 4);
		if (node->writer.task)
			sac_writer_wake(node);
	}
}

/* Applies all that can change live, or on failure nothing. */
int sac_cache_configure(struct sac_cache *cache, const struct sac_settings *settings,
			struct sac_error *error)
{
	bool drain = cache->settings.mode == SAC_MODE_WRITEBACK &&
		     settings->mode != SAC_MODE_WRITEBACK;
	int err = 0;

	lockdep_assert_held(&cache->lock);
	if (drain)
		err = sac_cache_hold(cache, error);
	if (!err)
		err = sac_cache_resize(cache, settings->size, error);
	if (!err) {
		WRITE_ONCE(cache->settings.policy, settings->policy);
		WRITE_ONCE(cache->settings.numa, settings->numa);
		WRITE_ONCE(cache->settings.sequential_cutoff, settings->sequential_cutoff);
		WRITE_ONCE(cache->settings.dirty_limit, settings->dirty_limit);
		WRITE_ONCE(cache->settings.dirty_age_ms, settings->dirty_age_ms);
		set_limits(cache);
		set_mode(cache, settings->mode);
	}
	if (drain)
		sac_cache_release(cache);
	return err;
}
EXPORT_SYMBOL_GPL(sac_cache_configure);
