/* SPDX-License-Identifier: GPL-2.0 */
/* Which node owns a page, and how much of the cache each node holds. Fixed for a cache's life. */
#ifndef SACACHE_ROUTE_H
#define SACACHE_ROUTE_H

#include <linux/hash.h>
#include <linux/math64.h>

#include "../policy/map.h"
#include "settings.h"

#define SAC_ROUTE_BITS		10

struct sac_route {
	unsigned int nr_slots;
	u32 chunk;		/* pages in a stripe's chunk, or 0 to hash extents */
	u64 skew;		/* the offset of page 0 on the striped device, in pages */
	u16 node[1 << SAC_ROUTE_BITS];
};

/* Divides the slots among @nr_nodes nodes, in proportion to each node's entry in @weight. */
void sac_route_hash(struct sac_route *route, const u64 *weight, unsigned int nr_nodes);
void sac_route_stripe(struct sac_route *route, const struct sac_placement *placement, u64 skew);

/* Sets up stripes if @placement has them, and otherwise a hash weighted by each node's memory. */
int sac_route_init(struct sac_route *route, const struct sac_placement *placement, u64 skew,
		   struct sac_error *error);

/* Returns @node's share of @nr_sets: 0 if the node owns no page, and otherwise at least 1. */
u64 sac_route_share(const struct sac_route *route, int node, u64 nr_sets);

/* Does every aligned group of @pages pages have a single owner? @pages is at most an extent. */
static inline bool sac_route_keeps(const struct sac_route *route, u32 pages)
{
	return !route->chunk || !((route->chunk | route->skew) & (pages - 1));
}

static inline int sac_route_node(const struct sac_route *route, u64 page)
{
	u32 slot;

	/* Fibonacci hashing spreads consecutive extents almost exactly by the weights. */
	if (likely(!route->chunk))
		slot = (page >> SAC_EXTENT_SHIFT) * GOLDEN_RATIO_64 >> (64 - SAC_ROUTE_BITS);
	else
		div_u64_rem(div_u64(page + route->skew, route->chunk), route->nr_slots, &slot);
	return route->node[slot];
}

#endif /* SACACHE_ROUTE_H */
