// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>

#include "writeback.h"

/* Until the device has shown its speed, in bytes a second. It counts as a short measurement. */
#define FIRST_GUESS	SZ_8M
#define GUESS_MS	32
/* Older measurements fade. */
#define WINDOW_NS	(2 * NSEC_PER_SEC)
/* A node must write something back, or the device's recovery would go unseen. */
#define MIN_PAGES	16
#define MAX_BANDWIDTH	(64ULL * SZ_1G)
/* While flushes keep coming, this share of dirty_age_ms takes its place, or FLUSH_MIN_MS. */
#define FLUSH_SHARE	50
#define FLUSH_MIN_MS	200U
/* Flushes have stopped after this long, which is more than a journal's usual commit interval. */
#define FLUSH_GAP	(6 * HZ)

void sac_bandwidth_init(struct sac_bandwidth *bandwidth)
{
	spin_lock_init(&bandwidth->lock);
	bandwidth->trusted = FIRST_GUESS;
	bandwidth->busy = GUESS_MS * NSEC_PER_MSEC;
	bandwidth->bytes = FIRST_GUESS * GUESS_MS / MSEC_PER_SEC;
}

static u64 measured(const struct sac_bandwidth *bandwidth)
{
	return min(mul_u64_u64_div_u64(bandwidth->bytes, NSEC_PER_SEC, bandwidth->busy),
		   MAX_BANDWIDTH);
}

static u64 allowed_pages(struct sac_cache *cache)
{
	u32 age = READ_ONCE(cache->settings.dirty_age_ms);
	const struct sac_bandwidth *bandwidth = &cache->bandwidth;
	u64 product = bandwidth->trusted * age;

	if (bandwidth->flushing)
		product = min(product, measured(bandwidth) * max(age / FLUSH_SHARE, FLUSH_MIN_MS));
	return div_u64(product, 2 * MSEC_PER_SEC * SAC_PAGE_SIZE);
}

static void share_out(struct sac_cache *cache)
{
	u32 percent = READ_ONCE(cache->settings.dirty_limit);
	struct sac_node *node;
	u64 all = 0;

	/* A folded cache has fewer sets than its size would give it. */
	sac_for_each_node(node, cache)
		all += READ_ONCE(node->partition.nr_sets);
	cache->bandwidth.allowed = allowed_pages(cache);
	sac_for_each_node(node, cache) {
		u64 sets = READ_ONCE(node->partition.nr_sets);
		u64 held = atomic_long_read(&node->partition.nr_frames);
		u64 by_size = max_t(u64, div_u64(held * percent, 100), 1);
		u64 by_bandwidth = mul_u64_u64_div_u64(cache->bandwidth.allowed, sets, all ?: 1);

		by_bandwidth = max_t(u64, by_bandwidth, MIN_PAGES + cache->blocks.unit_mask);
		WRITE_ONCE(node->dirty_limit, min(by_size, by_bandwidth));
	}
}

void sac_bandwidth_apply(struct sac_cache *cache)
{
	spin_lock_irq(&cache->bandwidth.lock);
	share_out(cache);
	spin_unlock_irq(&cache->bandwidth.lock);
}

static void set_flushing(struct sac_cache *cache, bool flushing)
{
	spin_lock_irq(&cache->bandwidth.lock);
	WRITE_ONCE(cache->bandwidth.flushing, flushing);
	share_out(cache);
	spin_unlock_irq(&cache->bandwidth.lock);
}

void sac_bandwidth_note_flush(struct sac_cache *cache)
{
	WRITE_ONCE(cache->bandwidth.flushed_at, jiffies);
	if (!READ_ONCE(cache->bandwidth.flushing))
		set_flushing(cache, true);
}

/* No timer is needed: a page that becomes dirty or passes half of the limit wakes a thread. */
void sac_bandwidth_relax(struct sac_cache *cache)
{
	if (READ_ONCE(cache->bandwidth.flushing) && !READ_ONCE(cache->flusher.nodes_left) &&
	    jiffies - READ_ONCE(cache->bandwidth.flushed_at) > FLUSH_GAP)
		set_flushing(cache, false);
}

void sac_bandwidth_begin(struct sac_cache *cache)
{
	struct sac_bandwidth *bandwidth = &cache->bandwidth;
	unsigned long flags;

	spin_lock_irqsave(&bandwidth->lock, flags);
	if (!bandwidth->in_flight++)
		bandwidth->since = ktime_get_ns();
	spin_unlock_irqrestore(&bandwidth->lock, flags);
}

/*
 * A device may take a burst faster than it can go on, so the limit grows by no more than has been
 * written. The limit falls at once.
 */
static void measure(struct sac_cache *cache, u64 ns, u32 bytes)
{
	u32 age = READ_ONCE(cache->settings.dirty_age_ms);
	struct sac_bandwidth *bandwidth = &cache->bandwidth;
	u64 allowed;

	bandwidth->busy += ns;
	bandwidth->bytes += bytes;
	bandwidth->trusted = min(measured(bandwidth), bandwidth->trusted +
				 DIV_ROUND_UP_ULL(2ULL * MSEC_PER_SEC * bytes, age));
	while (bandwidth->busy > WINDOW_NS) {
		bandwidth->busy /= 2;
		bandwidth->bytes /= 2;
	}
	/* Every write reads the limits, so they do not follow small changes. */
	allowed = allowed_pages(cache);
	if (abs((s64)(allowed - bandwidth->allowed)) > bandwidth->allowed / 16)
		share_out(cache);
}

void sac_bandwidth_end(struct sac_cache *cache, u32 bytes)
{
	struct sac_bandwidth *bandwidth = &cache->bandwidth;
	unsigned long flags;
	u64 now;

	spin_lock_irqsave(&bandwidth->lock, flags);
	now = ktime_get_ns();
	if (bytes)
		measure(cache, now - bandwidth->since, bytes);
	bandwidth->since = now;
	bandwidth->in_flight--;
	spin_unlock_irqrestore(&bandwidth->lock, flags);
}
