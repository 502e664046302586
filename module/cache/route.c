// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>
#include <linux/slab.h>

#include "../policy/map.h"
#include "../store/frames.h"
#include "route.h"

static_assert(SAC_MAX_STRIPES <= 1 << SAC_ROUTE_BITS);

void sac_route_hash(struct sac_route *route, const u64 *weight, unsigned int nr_nodes)
{
	u64 total = 0, so_far = 0;
	unsigned int slot = 0;

	route->chunk = 0;
	route->nr_slots = ARRAY_SIZE(route->node);
	for (unsigned int node = 0; node < nr_nodes; node++)
		total += weight[node];
	for (unsigned int node = 0; node < nr_nodes; node++) {
		so_far += weight[node];
		while (slot < DIV64_U64_ROUND_CLOSEST(so_far * route->nr_slots, total))
			route->node[slot++] = node;
	}
}

void sac_route_stripe(struct sac_route *route, const struct sac_placement *placement, u64 skew)
{
	route->chunk = placement->chunk >> SAC_PAGE_SHIFT;
	route->skew = skew;
	route->nr_slots = placement->nr_stripes;
	memcpy(route->node, placement->node, placement->nr_stripes * sizeof(*route->node));
}

int sac_route_init(struct sac_route *route, const struct sac_placement *placement, u64 skew,
		   struct sac_error *error)
{
	u64 *weight;

	if (placement->chunk) {
		for (unsigned int i = 0; i < placement->nr_stripes; i++)
			if (!sac_frames_possible(placement->node[i]))
				return sac_fail(error, -EINVAL,
						"placement names node %u, which has no memory: name the nearest node that has",
						placement->node[i]);
		sac_route_stripe(route, placement, skew);
		return 0;
	}

	weight = kcalloc(nr_node_ids, sizeof(*weight), GFP_KERNEL);
	if (!weight)
		return -ENOMEM;
	for (unsigned int node = 0; node < nr_node_ids; node++)
		weight[node] = sac_frames_possible(node);
	sac_route_hash(route, weight, nr_node_ids);
	kfree(weight);
	return 0;
}

/* It rounds the running sum and not each share, so that no set is lost to rounding. */
u64 sac_route_share(const struct sac_route *route, int node, u64 nr_sets)
{
	unsigned int before = 0, own = 0;

	for (unsigned int slot = 0; slot < route->nr_slots; slot++) {
		before += route->node[slot] < node;
		own += route->node[slot] == node;
	}
	if (!own)
		return 0;
	return max_t(u64, 1, mul_u64_u32_div(nr_sets, before + own, route->nr_slots) -
			     mul_u64_u32_div(nr_sets, before, route->nr_slots));
}
