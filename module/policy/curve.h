/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The curve of misses against a cache's size, from miniature caches that each see a sample of the
 * pages. The caller serialises calls on a curve. Documentation/curve.md has the method.
 *
 * A sample takes exactly one page of each aligned block of 2^shift, and a miniature knows that page
 * by the block's number, its key. So the miniature sees the same load on a smaller device: streams
 * stay sequential, and contiguous data has exactly its share. Each sample lies within all denser
 * samples.
 */
#ifndef SACACHE_POLICY_CURVE_H
#define SACACHE_POLICY_CURVE_H

#include "model.h"

/* The densest sample has one page in 2^SAC_CURVE_SHIFT. */
#define SAC_CURVE_SHIFT		5
/* Its low bits are all ones, which makes sac_curve_samples() and sac_curve_pick() agree. */
#define SAC_CURVE_HASH		0x6a09e67fU
/* Miniature i stands for the cache's size times a power of two, from this << i to twice that. */
#define SAC_CURVE_SMALLEST	(4ULL << 20)
#define SAC_CURVE_MAX_SIZES	26

enum sac_curve_flag {
	SAC_CURVE_PARTIAL_FIRST	= 1 << 0,	/* the request covers only part of that page */
	SAC_CURVE_PARTIAL_LAST	= 1 << 1,
	SAC_CURVE_REMOVE	= 1 << 2,	/* its pages leave the cache, as in a discard */
	SAC_CURVE_BUFFERED	= 1 << 3,	/* it reads into the page cache */
};

struct sac_curve_request {
	u64 first;	/* page */
	u32 count;
	u16 hints;	/* enum sac_hint */
	u8 flags;
	u8 weight;	/* how many requests it counts for */
};

struct sac_miniature {
	struct sac_model model;
	struct sac_miniature *next;	/* in the order of their shifts */
	unsigned int shift;
	bool next_is_thinner;		/* the next larger miniature's sample is */
	unsigned int streak;		/* hits in a row */
	u32 random;
	u64 size;		/* the bytes that it stands for */
	/* These are scaled up to the whole load. */
	u64 total;		/* misses, ever */
	u64 misses;		/* lately */
	u64 shared;		/* the same, going only by the next larger miniature's sample */
	struct sac_streams streams;
};

struct sac_curve {
	/* Pages lately. The caller adds to @reads. */
	u64 reads, buffered, samples;
	u64 total_buffered;	/* ever */
	unsigned int nr_sizes;
	struct sac_miniature miniature[];
};

/* Is @page in the densest sample? */
static inline bool sac_curve_samples(u64 page)
{
	u32 rotated = (u32)page >> SAC_CURVE_SHIFT | (u32)page << (32 - SAC_CURVE_SHIFT);

	return rotated * SAC_CURVE_HASH < 1U << (32 - SAC_CURVE_SHIFT);
}

/* The page that the densest sample knows as @key. */
static inline u64 sac_curve_pick(u64 key)
{
	u32 low = key & (~0U >> SAC_CURVE_SHIFT);

	return key << SAC_CURVE_SHIFT | low * SAC_CURVE_HASH >> (32 - SAC_CURVE_SHIFT);
}

/* How many pages before @page are in the densest sample. */
static inline u64 sac_curve_rank(u64 page)
{
	u64 key = page >> SAC_CURVE_SHIFT;

	return key + (sac_curve_pick(key) < page);
}

/* The memory that a curve needs to reach a size of @largest bytes. */
size_t sac_curve_bytes(u64 largest);
/* @curve is that much zeroed memory. Configure each of its miniatures before the first request. */
void sac_curve_init(struct sac_curve *curve, u64 largest);

/*
 * To follow new settings, call sac_curve_move() and then sac_curve_configure() for each miniature.
 * Requests may come in between. Counts and tags carry over.
 */
void sac_curve_move(struct sac_curve *curve, u64 size);
void sac_curve_configure(struct sac_miniature *miniature, enum sac_policy_kind kind, u64 cutoff);

void sac_curve_feed(struct sac_curve *curve, const struct sac_curve_request *request);
/* Takes a sixteenth off the recent counts, @times times. */
void sac_curve_fade(struct sac_curve *curve, unsigned long times);
/* Zeroes the recent counts. The miniatures stay warm, as the cache does. */
void sac_curve_forget(struct sac_curve *curve);
/* How many of curve->reads would have hit in a cache of @size bytes. */
u64 sac_curve_hits(const struct sac_curve *curve, u64 size);

#endif /* SACACHE_POLICY_CURVE_H */
