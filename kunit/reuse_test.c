// SPDX-License-Identifier: GPL-2.0
#include "../module/policy/map.h"
#include "../module/policy/reuse.h"
#include "random.h"
#include "ways.h"

#define SETS	128
#define PAGES	(SETS * SAC_WAYS)
#define CPUS	4
/* Hot pages are far from the others. */
#define HOT	0x10000000000ULL

struct fixture {
	struct sac_ways set[SETS];
	struct sac_reuse cpu[CPUS];
	struct rnd_state random;
	unsigned int nr_cpus, turn;
	unsigned int hits, fills;
};

static int set_up(struct kunit *test)
{
	struct fixture *f = kunit_kzalloc(test, sizeof(*f), GFP_KERNEL);

	if (!f)
		return -ENOMEM;
	for (unsigned int set = 0; set < SETS; set++)
		sac_ways_init(&f->set[set]);
	f->random = sac_test_random(test);
	f->nr_cpus = 1;
	test->priv = f;
	return 0;
}

static void refer(struct fixture *f, u64 page)
{
	struct sac_reuse *reuse = &f->cpu[f->turn++ % f->nr_cpus];
	struct sac_ways *ways = &f->set[sac_map(page, SETS)];
	int way = sac_ways_find(ways, page);

	if (way >= 0) {
		sac_reuse_hit(reuse, ways, way);
		sac_policy_hit(&ways->policy, SAC_POLICY_ADAPTIVE, way);
		f->hits++;
	} else if (!sac_ways_full(ways) || sac_reuse_admit(reuse, ways, page)) {
		sac_test_place(ways, SAC_POLICY_ADAPTIVE, page, 0, 0);
		f->fills++;
	}
}

/* Each of these starts the counts anew. */
static void read_uniformly(struct fixture *f, u32 span, unsigned int count)
{
	f->hits = 0;
	f->fills = 0;
	while (count--)
		refer(f, sac_test_below(&f->random, span));
}

static void read_run(struct fixture *f, u64 first, unsigned int count)
{
	f->hits = 0;
	f->fills = 0;
	while (count--)
		refer(f, first++);
}

static void stop_filling(struct kunit *test, struct fixture *f)
{
	read_uniformly(f, 16 * PAGES, 2 * SAC_REUSE_MAX_DEBT * f->nr_cpus);
	read_uniformly(f, 16 * PAGES, 4000);
	KUNIT_ASSERT_LT(test, f->fills, 4000 / 20);
}

static void it_stops_and_resumes_on_several_cpus(struct kunit *test)
{
	struct fixture *f = test->priv;

	f->nr_cpus = CPUS;
	stop_filling(test, f);
	for (int pass = 0; pass < 5; pass++)
		read_run(f, HOT, PAGES / 2);
	KUNIT_EXPECT_GE(test, f->hits, PAGES / 2 * 9 / 10);
}

static void one_hot_page_is_soon_cached(struct kunit *test)
{
	struct fixture *f = test->priv;

	stop_filling(test, f);
	for (int pass = 0; pass < 14; pass++)
		read_run(f, HOT, 1);
	KUNIT_EXPECT_EQ(test, f->hits, 1);
}

static void hot_pages_get_in_among_cold_ones(struct kunit *test)
{
	struct fixture *f = test->priv;

	stop_filling(test, f);
	for (int i = 0; i < 64 * 30; i++) {
		refer(f, HOT + i % 64);
		read_uniformly(f, 1000 * PAGES, 4);
	}
	KUNIT_EXPECT_TRUE(test, f->cpu[0].stopped);
	read_run(f, HOT, 64);
	KUNIT_EXPECT_GE(test, f->hits, 56);
}

static void it_never_stops_while_half_the_reads_hit(struct kunit *test)
{
	struct fixture *f = test->priv;

	read_uniformly(f, 2 * PAGES, 8 * SAC_REUSE_MAX_DEBT);
	KUNIT_EXPECT_EQ(test, f->hits + f->fills, 8 * SAC_REUSE_MAX_DEBT);
}

static void a_scan_stops_it_sooner(struct kunit *test)
{
	struct fixture *f = test->priv;

	read_uniformly(f, 2 * PAGES, 4 * PAGES);
	read_run(f, HOT, SAC_REUSE_MAX_DEBT);
	KUNIT_EXPECT_LT(test, f->fills, SAC_REUSE_MAX_DEBT / 4);
}

/* Each run is long enough to stop it at first, and is then read again. */
static void it_learns_to_wait_for_late_reuse(struct kunit *test)
{
	struct fixture *f = test->priv;
	const u32 length = PAGES / 2;

	read_uniformly(f, 2 * PAGES, 4 * PAGES);
	for (u64 run = 1; run <= 20; run++) {
		read_run(f, run * HOT, length);
		if (run == 1)
			KUNIT_EXPECT_LT(test, f->fills, length);
		if (run == 20)
			KUNIT_EXPECT_EQ(test, f->fills, length);
		for (int pass = 0; pass < 2; pass++)
			read_run(f, run * HOT, length);
	}

	read_run(f, 100 * HOT, SAC_REUSE_MAX_DEBT << (SAC_REUSE_MAX_TRUST + 2));
	KUNIT_EXPECT_TRUE(test, f->cpu[0].stopped);
	KUNIT_EXPECT_EQ(test, f->cpu[0].trust, 0);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(it_stops_and_resumes_on_several_cpus),
	KUNIT_CASE(one_hot_page_is_soon_cached),
	KUNIT_CASE(hot_pages_get_in_among_cold_ones),
	KUNIT_CASE(it_never_stops_while_half_the_reads_hit),
	KUNIT_CASE(a_scan_stops_it_sooner),
	KUNIT_CASE(it_learns_to_wait_for_late_reuse),
	{}
};

static struct kunit_suite suite = { .name = "reuse", .init = set_up, .test_cases = cases };

kunit_test_suite(suite);
