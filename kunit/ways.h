/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SACACHE_TEST_WAYS_H
#define SACACHE_TEST_WAYS_H

#include "../module/policy/ways.h"

/* Gives @page a way outside @keep, with none of admission's filters. Returns that way, or -1. */
static inline int sac_test_place(struct sac_ways *ways, enum sac_policy_kind kind, u64 page,
				 u32 keep, unsigned int hints)
{
	int way = sac_ways_choose(ways, kind, keep);

	if (way >= 0 && sac_ways_full(ways))
		sac_ways_evict(ways, kind, way, page, hints);
	else if (way >= 0)
		sac_ways_fill(ways, kind, way, page, hints);
	return way;
}

#endif /* SACACHE_TEST_WAYS_H */
