/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A cache's live curve of hits against size. Each CPU queues the requests that have a sampled page,
 * and now and then takes its queue through the miniatures of policy/curve.h. No request waits for
 * that lock, sleeps or allocates.
 */
#ifndef SACACHE_CURVE_H
#define SACACHE_CURVE_H

#include "../policy/curve.h"
#include "admit.h"

#define SAC_SAMPLER_QUEUE	64
/* A CPU reports this often even if it samples nothing, so that its reads fade in time. */
#define SAC_SAMPLER_REPORT	8192

/* One CPU's part. Only that CPU writes it, but for @tail and @taken, which the lock covers. */
struct sac_sampler_cpu {
	/* Pages read, and how many of them the curve knows of. Another CPU reads a long whole. */
	unsigned long reads, taken;
	unsigned int head, tail;
	unsigned int queued;		/* sampled pages since this CPU last emptied the queue */
	unsigned int lost;		/* reads that found the queue full */
	unsigned int repeats;		/* of a request for only the page @last */
	u64 last;
	struct sac_curve_request queue[SAC_SAMPLER_QUEUE];
};

/*
 * Counts that only rise, whatever is reset. Entry i of @misses estimates how many of @reads would
 * have missed in a cache of size[i] bytes. It comes from a sample, so over a short time it may rise
 * by more than @reads, or than a smaller size's entry. The sizes double from between 4 and 8 MiB to
 * past the machine's RAM. A new `size` moves each of them by less than a factor of two.
 */
struct sac_curve_totals {
	u64 reads;	/* pages */
	u64 buffered;	/* those for the page cache, estimated from the sample too */
	unsigned int nr_sizes;
	u64 size[SAC_CURVE_MAX_SIZES];
	u64 misses[SAC_CURVE_MAX_SIZES];
};

int sac_sampler_create(struct sac_cache *cache);
void sac_sampler_destroy(struct sac_cache *cache);
/* Follows cache->settings, under cache->lock. */
void sac_sampler_apply(struct sac_cache *cache);

/* These may sleep, and do not take cache->lock. */
void sac_curve_snapshot(struct sac_cache *cache, struct sac_curve_totals *totals);
void sac_curve_reset(struct sac_cache *cache);
/* Writes the text of the sysfs file, and returns its length. */
int sac_curve_show(struct sac_cache *cache, char *buf, size_t size);

/* The rest is for task context, once for each request. */
void sac_sample_pages(struct sac_cache *cache, struct bio *bio);
void sac_sample_user_page(struct sac_cache *cache, u64 page, bool partial);

static inline void sac_sample_bio(struct sac_cache *cache, struct bio *bio)
{
	u64 first = sac_bio_first_page(bio);
	u32 pages = sac_bio_last_page(bio) - first + 1;
	bool report = false;

	if (bio_op(bio) == REQ_OP_READ && likely(bio_sectors(bio)))
		report = pages > this_cpu_add_return(cache->sampler_cpu->reads, pages) %
				 SAC_SAMPLER_REPORT;
	if (report || (pages == 1 ? sac_curve_samples(first) :
				    sac_curve_rank(first) != sac_curve_rank(first + pages)))
		sac_sample_pages(cache, bio);
}

/* For a page that the batch ioctl has read. */
static inline void sac_sample_user(struct sac_cache *cache, const struct sac_span *span)
{
	this_cpu_inc(cache->sampler_cpu->reads);
	if (unlikely(sac_curve_samples(span->page)))
		sac_sample_user_page(cache, span->page, span->len != SAC_PAGE_SIZE);
}

#endif /* SACACHE_CURVE_H */
