/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SACACHE_KUNIT_RANDOM_H
#define SACACHE_KUNIT_RANDOM_H

#include <kunit/test.h>
#include <linux/prandom.h>

/* The module's seed= parameter. */
extern unsigned long sac_test_seed;

static inline struct rnd_state sac_test_random(struct kunit *test)
{
	struct rnd_state random;

	kunit_info(test, "seed %lu\n", sac_test_seed);
	prandom_seed_state(&random, sac_test_seed);
	return random;
}

static inline u32 sac_test_below(struct rnd_state *random, u32 limit)
{
	return prandom_u32_state(random) % limit;
}

#endif /* SACACHE_KUNIT_RANDOM_H */
