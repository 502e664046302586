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

/* One read of @pages. */
static void request(struct fixture *f, u64 page, u32 pages)
{
	struct sac_reuse *reuse = &f->cpu[f->turn++ % f->nr_cpus];
	int verdict = -1;

	for (; pages; page++, pages--) {
		struct sac_ways *ways = &f->set[sac_map(page, SETS)];
		int way = sac_ways_find(ways, page);

		ways->ghost_shift = SAC_RUN_SHIFT;
		if (way >= 0) {
			sac_reuse_hit(reuse, ways, way);
			sac_policy_hit(&ways->policy, SAC_POLICY_ADAPTIVE, way);
			f->hits++;
			continue;
		}
		if (sac_ways_full(ways) && verdict < 0)
			verdict = sac_reuse_admit(reuse, ways, page, pages);
		if (sac_ways_full(ways) && !verdict) {
			sac_reuse_bypass(ways, page);
			continue;
		}
		sac_test_place(ways, SAC_POLICY_ADAPTIVE, page, 0, 0);
		f->fills++;
	}
}

static void refer(struct fixture *f, u64 page)
{
	request(f, page, 1);
}

/* Each of these starts the counts anew. */
static void read_uniformly(struct fixture *f, u32 span, unsigned int count)
{
	f->hits = 0;
	f->fills = 0;
	while (count--)
		refer(f, sac_test_below(&f->random, span));
}

static void read_range(struct fixture *f, u64 first, unsigned int count)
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
		read_range(f, HOT, PAGES / 2);
	KUNIT_EXPECT_GE(test, f->hits, PAGES / 2 * 9 / 10);
}

static void one_hot_page_is_soon_cached(struct kunit *test)
{
	struct fixture *f = test->priv;

	stop_filling(test, f);
	for (int pass = 0; pass < 14; pass++)
		read_range(f, HOT, 1);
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
	read_range(f, HOT, 64);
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
	read_range(f, HOT, SAC_REUSE_MAX_DEBT);
	KUNIT_EXPECT_LT(test, f->fills, SAC_REUSE_MAX_DEBT / 4);
}

/* Each range is long enough to stop filling at first, and is then read again. */
static void it_learns_to_wait_for_late_reuse(struct kunit *test)
{
	struct fixture *f = test->priv;
	const u32 length = PAGES / 2;

	read_uniformly(f, 2 * PAGES, 4 * PAGES);
	for (u64 range = 1; range <= 20; range++) {
		read_range(f, range * HOT, length);
		if (range == 1)
			KUNIT_EXPECT_LT(test, f->fills, length);
		if (range == 20)
			KUNIT_EXPECT_EQ(test, f->fills, length);
		for (int pass = 0; pass < 2; pass++)
			read_range(f, range * HOT, length);
	}

	read_range(f, 100 * HOT, SAC_REUSE_MAX_DEBT << (SAC_REUSE_MAX_TRUST + 2));
	KUNIT_EXPECT_TRUE(test, f->cpu[0].stopped);
	KUNIT_EXPECT_EQ(test, f->cpu[0].trust, 0);
}

/* A read that returns by chance brings 256 pages back, and is still only one sign of reuse. */
static void large_reads_that_return_by_chance_do_not_resume_it(struct kunit *test)
{
	struct fixture *f = test->priv;

	for (u64 i = 0; i < 40; i++)
		request(f, i * HOT, 256);
	for (u64 i = 40; i < 200; i++) {
		request(f, i * HOT, 256);
		if (i % 20)
			continue;
		request(f, i * HOT, 256);
		KUNIT_ASSERT_TRUE(test, f->cpu[0].stopped);
	}
	KUNIT_EXPECT_EQ(test, f->cpu[0].trust, 0);
}

/* Ghost entries know a page by its run, so one false match is 32 false matches. */
static void a_long_scan_by_pages_does_not_resume_it(struct kunit *test)
{
	struct fixture *f = test->priv;

	stop_filling(test, f);
	read_range(f, HOT, 2000 * SAC_RUN);
	KUNIT_EXPECT_LT(test, f->fills, 2000 * SAC_RUN / 50);
}

static void a_loop_of_large_reads_resumes_it(struct kunit *test)
{
	struct fixture *f = test->priv;

	for (u64 i = 1; i < 40; i++)
		request(f, i * HOT, 256);
	KUNIT_ASSERT_TRUE(test, f->cpu[0].stopped);
	for (int i = 0; i < 16; i++) {
		f->hits = 0;
		request(f, i % 2 * 256, 256);
	}
	KUNIT_EXPECT_GE(test, f->hits, 224);
}

static void one_long_read_among_short_ones_ends_no_stop(struct kunit *test)
{
	struct sac_reuse reuse = { .debt = SAC_REUSE_DOUBT, .stopped = true };
	struct sac_ways ways;

	sac_ways_init(&ways);
	sac_reuse_bypass(&ways, 1000);
	sac_reuse_admit(&reuse, &ways, 1000, 256);
	KUNIT_EXPECT_TRUE(test, reuse.stopped);
	sac_reuse_admit(&reuse, &ways, 1000, 256);
	KUNIT_EXPECT_FALSE(test, reuse.stopped);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(it_stops_and_resumes_on_several_cpus),
	KUNIT_CASE(one_hot_page_is_soon_cached),
	KUNIT_CASE(hot_pages_get_in_among_cold_ones),
	KUNIT_CASE(it_never_stops_while_half_the_reads_hit),
	KUNIT_CASE(a_scan_stops_it_sooner),
	KUNIT_CASE(it_learns_to_wait_for_late_reuse),
	KUNIT_CASE(large_reads_that_return_by_chance_do_not_resume_it),
	KUNIT_CASE(a_loop_of_large_reads_resumes_it),
	KUNIT_CASE(a_long_scan_by_pages_does_not_resume_it),
	KUNIT_CASE(one_long_read_among_short_ones_ends_no_stop),
	{}
};

static struct kunit_suite suite = { .name = "reuse", .init = set_up, .test_cases = cases };

kunit_test_suite(suite);
