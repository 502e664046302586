// SPDX-License-Identifier: GPL-2.0
/* From a page to its node, and from there to its set. */
#include "../module/cache/route.h"
#include "../module/policy/map.h"
#include "random.h"

static struct sac_route *new_route(struct kunit *test)
{
	struct sac_route *route = kunit_kzalloc(test, sizeof(*route), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, route);
	return route;
}

static void extents_follow_the_weights_of_sparse_nodes(struct kunit *test)
{
	static const u64 weight[] = { 0, 100, 0, 0, 300, 0 };
	struct rnd_state random = sac_test_random(test);
	u64 first = (u64)prandom_u32_state(&random) << 8;
	struct sac_route *route = new_route(test);
	int count[ARRAY_SIZE(weight)] = {};

	sac_route_hash(route, weight, ARRAY_SIZE(weight));
	for (u64 extent = first; extent < first + 400; extent++) {
		int node = sac_route_node(route, extent << SAC_EXTENT_SHIFT);

		KUNIT_ASSERT_EQ(test, sac_route_node(route, (extent << SAC_EXTENT_SHIFT) + 255),
				node);
		count[node]++;
	}
	for (size_t node = 0; node < ARRAY_SIZE(weight); node++)
		KUNIT_EXPECT_LE(test, abs(count[node] - (int)weight[node]), weight[node] ? 5 : 0);
}

static void shares_add_up(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);
	struct sac_route *route = new_route(test);
	u64 weight[8];

	for (int round = 0; round < 30; round++) {
		u64 nr_sets = 2048 + sac_test_below(&random, 1 << 30), sum = 0;

		for (int node = 0; node < 8; node++)
			weight[node] = node == round % 8 ? 0 : 1 + sac_test_below(&random, 1 << 28);
		sac_route_hash(route, weight, 8);
		for (int node = 0; node < 8; node++)
			sum += sac_route_share(route, node, nr_sets);
		KUNIT_EXPECT_EQ(test, sum, nr_sets);
		KUNIT_EXPECT_EQ(test, sac_route_share(route, round % 8, nr_sets), 0);
		KUNIT_EXPECT_EQ(test, sac_route_share(route, route->node[0], 1), 1);
	}
}

static void chunks_go_to_their_drives_node(struct kunit *test)
{
	static const struct sac_placement placement = { 3 * SAC_PAGE_SIZE, 3, { 2, 0, 2 } };
	static const int nodes[] = { 2, 2, 0, 0, 0, 2, 2, 2, 2, 2, 2, 0 };
	struct sac_route *route = new_route(test);

	sac_route_stripe(route, &placement, 1);
	for (size_t page = 0; page < ARRAY_SIZE(nodes); page++) {
		KUNIT_EXPECT_EQ(test, sac_route_node(route, page), nodes[page]);
		KUNIT_EXPECT_EQ(test, sac_route_node(route, page + (9ULL << 40)), nodes[page]);
	}
	KUNIT_EXPECT_EQ(test, sac_route_share(route, 2, 300), 200);
}

static void growing_moves_pages_only_to_new_sets(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);

	for (int round = 0; round < 20000; round++) {
		u32 before = 1 + sac_test_below(&random, 1 << round % 30);
		u32 after = before + sac_test_below(&random, 1 << round % 29);
		u64 page = (u64)prandom_u32_state(&random) << round % 20;
		u32 from = sac_map(page, before), to = sac_map(page, after);

		KUNIT_ASSERT_TRUE_MSG(test,
				      from < before && to < after && (to == from || to >= before),
				      "page %llu: set %u of %u, then %u of %u", page, from, before,
				      to, after);
	}
}

/*
 * How many of 1000 * @nr_sets pages are due to @set. Every lane gets as many as any other, so a
 * lane that the last group lacks shares its pages among fewer sets: 1,500 each among 48 sets.
 */
static int share_of(u32 set, u32 nr_sets)
{
	if (nr_sets < SAC_RUN)
		return 1000;
	return 1000 * nr_sets / SAC_RUN / DIV_ROUND_UP(nr_sets - set % SAC_RUN, SAC_RUN);
}

static void sets_get_their_share_at_any_size_and_stride(struct kunit *test)
{
	static const u32 sizes[] = { 1, 3, 15, 17, 24, 31, 32, 33, 48, 64, 250 };

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		for (unsigned int shift = 0; shift <= 32; shift += 8) {
			u16 count[250] = {};

			for (u64 page = 0; page < 1000 * sizes[i]; page++)
				count[sac_map(page << shift, sizes[i])]++;
			for (u32 set = 0; set < sizes[i]; set++)
				KUNIT_ASSERT_LE(test, abs(count[set] - share_of(set, sizes[i])),
						150);
		}
	}
}

static void a_run_has_a_group_of_sets_to_itself(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);

	for (int round = 0; round < 1000; round++) {
		u32 nr_sets = (1 + sac_test_below(&random, 1 << round % 24)) * SAC_RUN;
		u64 first = (u64)prandom_u32_state(&random) * SAC_RUN;
		u32 set = sac_map(first, nr_sets);

		for (u32 i = 1; i < SAC_RUN; i++)
			KUNIT_ASSERT_EQ(test, sac_map(first + i, nr_sets), set ^ i);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(extents_follow_the_weights_of_sparse_nodes),
	KUNIT_CASE(shares_add_up),
	KUNIT_CASE(chunks_go_to_their_drives_node),
	KUNIT_CASE(growing_moves_pages_only_to_new_sets),
	KUNIT_CASE(a_run_has_a_group_of_sets_to_itself),
	KUNIT_CASE(sets_get_their_share_at_any_size_and_stride),
	{}
};

static struct kunit_suite suite = { .name = "route", .test_cases = cases };

kunit_test_suite(suite);
