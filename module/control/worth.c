// SPDX-License-Identifier: GPL-2.0
/* What memory is worth to a cache, by its curve, and to the page cache, by its refaults. */
#include <linux/sizes.h>

#include "memory.h"

/* Rates have this many bits after the point, and follow a change over about FADE. */
#define RATE_SHIFT	8
#define FADE		(5 * HZ)
#define GIB_FRAMES	(SZ_1G / SAC_PAGE_SIZE)

/* Returns @rate, moved towards @sample, which was taken over @elapsed jiffies. */
static u64 fade(u64 rate, u64 sample, unsigned long elapsed)
{
	elapsed = min_t(unsigned long, elapsed, FADE);
	return div_u64(rate * (FADE - elapsed) + sample * elapsed, FADE);
}

static u64 per_second(u64 count, unsigned long elapsed)
{
	return div64_ul((count << RATE_SHIFT) * HZ, elapsed);
}

static void note(u64 *rate, u64 count, unsigned long elapsed)
{
	*rate = fade(*rate, per_second(count, elapsed), elapsed);
}

unsigned long sac_account_target(const struct sac_account *account)
{
	unsigned long frames = 0;
	struct sac_node *node;

	sac_for_each_node(node, account->cache)
		frames += sac_node_target(node);
	return frames;
}

/* Brings the cache's rates up to date. */
void sac_worth_measure(struct sac_account *account)
{
	/* It is too large for the stack, and the budget's lock covers it. */
	static struct sac_curve_totals now;
	struct sac_worth *worth = &account->worth;
	unsigned long elapsed = jiffies - worth->measured;
	u64 requests;

	if (elapsed < HZ / 2)
		return;
	sac_curve_snapshot(account->cache, &now);
	requests = sac_stat_read(account->cache, NUMA_NO_NODE, SAC_READ_REQUESTS);
	/* If the counter has fallen, it was reset. */
	if (requests < worth->requests_seen)
		worth->requests_seen = 0;
	note(&worth->requests, requests - worth->requests_seen, elapsed);
	note(&worth->reads, now.reads - worth->totals.reads, elapsed);
	note(&worth->buffered, now.buffered - worth->totals.buffered, elapsed);
	for (unsigned int i = 0; i < now.nr_sizes; i++)
		note(&worth->misses[i], now.misses[i] - worth->totals.misses[i], elapsed);
	worth->totals = now;
	worth->requests_seen = requests;
	worth->measured += elapsed;
	sac_worth_update(account);
}

static unsigned long frames_at(const struct sac_worth *worth, unsigned int point)
{
	return worth->totals.size[point] >> SAC_PAGE_SHIFT;
}

/*
 * The rate of misses with @frames, on straight lines between the curve's points. Where the sample
 * says that a larger cache misses more, the line is level.
 */
static u64 misses_with(const struct sac_worth *worth, unsigned long frames)
{
	unsigned long from = 0;
	u64 misses = worth->reads;

	for (unsigned int i = 0; i < worth->totals.nr_sizes; i++) {
		u64 saved = misses - min(misses, worth->misses[i]);
		unsigned long to = frames_at(worth, i);

		if (frames < to)
			return misses - mul_u64_u64_div_u64(saved, frames - from, to - from);
		misses -= saved;
		from = to;
	}
	return misses;
}

static u64 slope(const struct sac_worth *worth, unsigned long from, unsigned long to)
{
	if (from >= to)
		return 0;
	return div64_ul((misses_with(worth, from) - misses_with(worth, to)) * GIB_FRAMES,
			to - from);
}

/*
 * Works out the gain and the loss at the cache's target. A loop gains nothing until all of it fits,
 * so the gain is that of the best larger size, and a cache on its way there has as much to lose.
 */
void sac_worth_update(struct sac_account *account)
{
	unsigned long frames = sac_account_target(account), limit = account->size >> SAC_PAGE_SHIFT;
	unsigned long near = frames + frames / 4 + SAC_HUGE_FRAMES;
	const struct sac_worth *worth = &account->worth;

	account->gain = slope(worth, frames, min(near, limit));
	for (unsigned int i = 0; i < worth->totals.nr_sizes; i++)
		if (frames_at(worth, i) > near)
			account->gain = max(account->gain,
					    slope(worth, frames, min(frames_at(worth, i), limit)));
	account->loss = max(slope(worth, frames - frames / 5, frames), account->gain);
}

/* The device charges by the request. This converts a rate of @pages by the size of the reads. */
u64 sac_worth_in_requests(const struct sac_account *account, u64 pages)
{
	const struct sac_worth *worth = &account->worth;

	if (!worth->reads)
		return 0;
	return mul_u64_u64_div_u64(pages, min(worth->requests, worth->reads), worth->reads);
}

/*
 * A rate of @pages, to compare with the page cache's. That is in pages too, since the size of its
 * reads is unknown. Reads for the page cache count half: the curve takes them as given, but a cache
 * that grows at the page cache's expense causes more of them, and holds second copies.
 */
u64 sac_worth_beside_page_cache(const struct sac_account *account, u64 pages)
{
	const struct sac_worth *worth = &account->worth;

	if (!worth->reads)
		return 0;
	return pages - mul_u64_u64_div_u64(pages, min(worth->buffered, worth->reads) / 2,
					   worth->reads);
}

/* The device reads a second that a further GiB would save, whatever the cache's size allows. */
u64 sac_worth_of_a_gib(const struct sac_account *account)
{
	unsigned long frames = sac_account_target(account);
	u64 pages = slope(&account->worth, frames, frames + GIB_FRAMES);

	return sac_worth_in_requests(account, pages) >> RATE_SHIFT;
}

/* The pages that the cache misses in a second. */
unsigned long sac_worth_misses(const struct sac_account *account)
{
	return misses_with(&account->worth, sac_account_target(account)) >> RATE_SHIFT;
}

/* Leaves the refaults since the last measurement out of account. */
void sac_page_cache_skip(struct sac_page_cache *page_cache, int node)
{
	page_cache->refaults = sac_frames_stat(node, WORKINGSET_REFAULT_FILE);
	page_cache->measured = jiffies;
	page_cache->wanted = 0;
}

/*
 * The page cache has no curve. The estimate is that twice its memory would save all its refaults,
 * which is close for skewed reads. Refaults while the node is not short of memory are those of a
 * cgroup at its own limit, and more memory would not save them.
 */
void sac_page_cache_measure(struct sac_page_cache *page_cache, int node, bool short_of_memory)
{
	unsigned long elapsed = max(jiffies - page_cache->measured, 1UL);
	unsigned long before = page_cache->refaults;
	u64 rate = 0;

	sac_page_cache_skip(page_cache, node);
	if (short_of_memory)
		rate = per_second(page_cache->refaults - before, elapsed);
	page_cache->wanted = rate >> RATE_SHIFT;
	rate = div64_u64(rate * GIB_FRAMES, sac_frames_page_cache(node));
	page_cache->worth = fade(page_cache->worth, rate, elapsed);
}
