// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>
#include <linux/slab.h>

#include "../module/policy/curve.h"
#include "random.h"

#define LARGEST		(16ULL * SZ_1G)
#define PAGES(bytes)	((bytes) >> SAC_PAGE_SHIFT)

static void resize(struct sac_curve *curve, u64 size)
{
	sac_curve_move(curve, size);
	for (unsigned int i = 0; i < curve->nr_sizes; i++)
		sac_curve_configure(&curve->miniature[i], SAC_POLICY_ADAPTIVE,
				    SAC_CUTOFF_CACHE_SIZE);
}

static int set_up(struct kunit *test)
{
	struct sac_curve *curve = kvzalloc(sac_curve_bytes(LARGEST), GFP_KERNEL);

	if (!curve)
		return -ENOMEM;
	sac_curve_init(curve, LARGEST);
	resize(curve, SZ_64M);
	test->priv = curve;
	return 0;
}

static void tear_down(struct kunit *test)
{
	kvfree(test->priv);
}

static void feed(struct sac_curve *curve, u64 first, u32 count, unsigned int hints, u8 flags)
{
	if (!(hints & SAC_HINT_WRITE))
		curve->reads += count;
	sac_curve_feed(curve, &(struct sac_curve_request){ first, count, hints, flags, 1 });
}

/* Reads @bytes from the start, in requests that are aligned to nothing. */
static void scan(struct sac_curve *curve, u64 bytes)
{
	for (u64 page = 0; page < PAGES(bytes); page += 77)
		feed(curve, page, min_t(u64, 77, PAGES(bytes) - page), 0, 0);
}

static int percent(const struct sac_curve *curve, u64 size)
{
	return div64_u64(sac_curve_hits(curve, size) * 100, curve->reads);
}

static void each_block_has_one_sampled_page(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);

	for (int i = 0; i < 1000; i++) {
		u64 key = (u64)prandom_u32_state(&random) << i % 16;

		for (u64 page = key << SAC_CURVE_SHIFT; page >> SAC_CURVE_SHIFT == key; page++) {
			KUNIT_ASSERT_EQ(test, sac_curve_samples(page), page == sac_curve_pick(key));
			KUNIT_ASSERT_EQ(test, sac_curve_rank(page + 1),
					sac_curve_rank(page) + sac_curve_samples(page));
		}
	}
}

static void every_sample_has_its_exact_share(struct kunit *test)
{
	struct sac_curve *curve = test->priv;

	scan(curve, SZ_256M);
	KUNIT_EXPECT_EQ(test, curve->samples << SAC_CURVE_SHIFT, curve->reads);
	for (unsigned int i = 0; i < curve->nr_sizes; i++) {
		KUNIT_EXPECT_EQ(test, curve->miniature[i].total, curve->reads);
		KUNIT_EXPECT_EQ(test, percent(curve, curve->miniature[i].size), 0);
	}
}

static void a_hot_page_counts_the_same_sampled_or_not(struct kunit *test)
{
	struct sac_curve *curve = test->priv;

	for (u64 other = 0; other <= 1; other++) {
		sac_curve_forget(curve);
		for (u64 page = 0; page < 8192; page++) {
			feed(curve, sac_curve_pick(5) ^ other, 1, 0, 0);
			feed(curve, (other + 1) * SZ_1M + page, 1, 0, 0);
		}
		KUNIT_EXPECT_LE(test, abs(percent(curve, SZ_64M) - 50), 1);
	}
}

static void misses_count_after_many_hits(struct kunit *test)
{
	struct sac_curve *curve = test->priv;
	u64 cold = SZ_1M;

	for (int round = 0; round < 20; round++) {
		for (u64 i = 0; i < 9 * 1024; i++)
			feed(curve, i % 1024, 1, 0, 0);
		for (u64 end = cold + 1024; cold < end; cold += round % 2 ? 1024 : 1)
			feed(curve, cold, round % 2 ? 1024 : 1, 0, 0);
	}
	KUNIT_EXPECT_LE(test, abs(percent(curve, SZ_64M) - 89), 1);
}

static void whole_writes_fill_and_discards_remove(struct kunit *test)
{
	struct sac_curve *curve = test->priv;

	for (u64 page = 0; page < PAGES(SZ_32M); page++)
		feed(curve, page, 1, SAC_HINT_WRITE,
		     page < PAGES(SZ_8M) ? SAC_CURVE_PARTIAL_LAST : 0);
	scan(curve, SZ_32M);
	KUNIT_EXPECT_EQ(test, percent(curve, SZ_256M), 75);

	sac_curve_forget(curve);
	feed(curve, 0, PAGES(SZ_4M), SAC_HINT_WRITE, SAC_CURVE_REMOVE);
	feed(curve, PAGES(SZ_16M + SZ_4M), U32_MAX, SAC_HINT_WRITE, SAC_CURVE_REMOVE);
	scan(curve, SZ_32M);
	KUNIT_EXPECT_EQ(test, percent(curve, SZ_256M), 50);
}

static void counts_and_tags_outlast_resizes(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);
	struct sac_curve *curve = test->priv;

	scan(curve, SZ_128M);
	for (int i = 0; i < 20; i++) {
		u64 size = SZ_1M + sac_test_below(&random, SZ_1G);

		sac_curve_forget(curve);
		scan(curve, SZ_128M);
		resize(curve, size);
		KUNIT_EXPECT_GE(test, percent(curve, 2ULL * SZ_1G), 99);
		KUNIT_EXPECT_LE(test, percent(curve, SZ_16M), 25);
	}
}

static void old_counts_fade_and_totals_stay(struct kunit *test)
{
	struct sac_curve *curve = test->priv;

	scan(curve, SZ_32M);
	sac_curve_fade(curve, 11);
	scan(curve, SZ_32M);
	KUNIT_EXPECT_EQ(test, percent(curve, SZ_256M), 67);
	sac_curve_fade(curve, ULONG_MAX);
	KUNIT_EXPECT_EQ(test, curve->reads + curve->samples + sac_curve_hits(curve, SZ_256M), 0);
	KUNIT_EXPECT_EQ(test, curve->miniature[curve->nr_sizes - 1].total, PAGES(SZ_32M));
}

static void it_takes_a_few_mib_on_any_machine(struct kunit *test)
{
	KUNIT_EXPECT_LE(test, sac_curve_bytes(U64_MAX), 3 * SZ_1M);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(each_block_has_one_sampled_page),
	KUNIT_CASE(every_sample_has_its_exact_share),
	KUNIT_CASE(a_hot_page_counts_the_same_sampled_or_not),
	KUNIT_CASE(misses_count_after_many_hits),
	KUNIT_CASE(whole_writes_fill_and_discards_remove),
	KUNIT_CASE(counts_and_tags_outlast_resizes),
	KUNIT_CASE(old_counts_fade_and_totals_stay),
	KUNIT_CASE(it_takes_a_few_mib_on_any_machine),
	{}
};

static struct kunit_suite suite = {
	.name = "curve", .init = set_up, .exit = tear_down, .test_cases = cases,
};

kunit_test_suite(suite);
