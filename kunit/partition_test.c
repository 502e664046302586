// SPDX-License-Identifier: GPL-2.0
#include "../module/store/partition.h"
#include "random.h"
#include "ways.h"

#define PAGES 256

static int set_up(struct kunit *test)
{
	test->priv = kunit_kzalloc(test, sizeof(struct sac_partition), GFP_KERNEL);
	return test->priv ? sac_partition_init(test->priv, numa_mem_id()) : -ENOMEM;
}

static void tear_down(struct kunit *test)
{
	if (test->priv)
		sac_partition_exit(test->priv);
}

static struct sac_set *set_of(struct sac_partition *partition, u64 page)
{
	return sac_partition_set(partition, sac_partition_index(partition, page));
}

/* Each frame holds its page's number. */
static void fill(struct sac_partition *partition)
{
	for (u64 page = 0; page < PAGES; page++) {
		struct sac_set *set = set_of(partition, page);
		int way;

		if (sac_ways_full(&set->ways) || sac_ways_find(&set->ways, page) >= 0)
			continue;
		sac_set_lock_irq(set);
		way = sac_test_place(&set->ways, SAC_POLICY_ADAPTIVE, page, 0, 0);
		*(u64 *)set->frame[way] = page;
		sac_partition_note_fill(partition);
		sac_set_unlock_irq(set);
	}
}

/* A page that the sets hold and a lookup misses would come back stale after the next resize. */
static u64 check(struct kunit *test, struct sac_partition *partition)
{
	u64 found = 0, held = 0;

	for (u64 page = 0; page < PAGES; page++) {
		struct sac_set *set = set_of(partition, page);
		int way = sac_ways_find(&set->ways, page);

		if (way < 0)
			continue;
		KUNIT_ASSERT_EQ(test, *(u64 *)set->frame[way], page);
		KUNIT_ASSERT_EQ(test, page_to_nid(virt_to_page(set->frame[way])), partition->node);
		found++;
	}
	for (u32 index = 0; index < partition->nr_allocated; index++)
		held += hweight32(sac_partition_set(partition, index)->ways.used);
	KUNIT_ASSERT_EQ(test, found, held);
	KUNIT_ASSERT_EQ(test, found, sac_partition_cached(partition));
	return found;
}

static void resize(struct kunit *test, u32 nr_sets, bool busy)
{
	struct sac_partition *partition = test->priv;
	atomic_t nr_quiescing = ATOMIC_INIT(0);

	KUNIT_ASSERT_EQ(test, sac_partition_reserve(partition, nr_sets, ULONG_MAX), 0);
	sac_partition_publish(partition);
	for (u32 index = sac_rehash_begin(partition, nr_sets, &nr_quiescing);
	     index < partition->nr_sets; index++) {
		sac_rehash_set(partition, index, &nr_quiescing);
		if (index % 7)
			continue;
		if (busy)
			fill(partition);
		check(test, partition);
	}
	sac_rehash_end(partition);
	sac_partition_trim(partition);
	KUNIT_ASSERT_EQ(test, partition->nr_sets, nr_sets);
	KUNIT_ASSERT_EQ(test, partition->nr_allocated, nr_sets);
}

static void pages_are_found_between_the_steps_of_any_resize(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);

	for (int round = 0; round < 12; round++) {
		resize(test, 1 + sac_test_below(&random, 60), true);
		fill(test->priv);
		check(test, test->priv);
	}
}

static void growing_keeps_the_pages(struct kunit *test)
{
	u64 before;

	resize(test, 32, false);
	fill(test->priv);
	before = check(test, test->priv);
	resize(test, 100, false);
	KUNIT_EXPECT_GE(test, check(test, test->priv), before * 99 / 100);
}

/* Returns the most frames that a set has, less the fewest. */
static unsigned int check_frames(struct kunit *test, struct sac_partition *partition)
{
	unsigned int most = 0, fewest = SAC_WAYS;
	long total = 0;

	for (u32 index = 0; index < partition->nr_sets; index++) {
		struct sac_set *set = sac_partition_set(partition, index);
		unsigned int frames = sac_ways_frames(&set->ways);

		for (unsigned int way = 0; way < SAC_WAYS; way++)
			KUNIT_ASSERT_EQ(test, !set->frame[way], !!(set->ways.frameless & BIT(way)));
		KUNIT_ASSERT_EQ(test, set->ways.used & set->ways.frameless, 0);
		most = max(most, frames);
		fewest = min(fewest, frames);
		total += frames;
	}
	KUNIT_ASSERT_EQ(test, total, atomic_long_read(&partition->nr_frames));
	check(test, partition);
	return most - fewest;
}

static void frames_go_and_come_back_evenly(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);
	struct sac_partition *partition = test->priv;

	resize(test, 40, false);
	for (int round = 0; round < 40; round++) {
		long held = atomic_long_read(&partition->nr_frames);
		long count = sac_test_below(&random, 150);

		fill(partition);
		if (round % 2)
			KUNIT_ASSERT_EQ(test, sac_partition_regrow(partition, SAC_GFP_NODE, count),
					min(count, 40 * SAC_WAYS - held));
		else
			KUNIT_ASSERT_EQ(test,
					sac_partition_shrink(partition, SAC_POLICY_LRU, count),
					min(count, held));
		KUNIT_ASSERT_LE(test, check_frames(test, partition), 1);
	}
	resize(test, 25, true);
	check_frames(test, partition);
}

static void the_coldest_clean_pages_go_first(struct kunit *test)
{
	struct sac_partition *partition = test->priv;
	struct sac_set *set;

	resize(test, 1, false);
	fill(partition);
	set = sac_partition_set(partition, 0);
	set->dirty = BIT(sac_ways_find(&set->ways, 1));
	set->busy = BIT(sac_ways_find(&set->ways, 2));
	sac_policy_hit(&set->ways.policy, SAC_POLICY_LRU, sac_ways_find(&set->ways, 0));
	KUNIT_ASSERT_EQ(test, sac_partition_shrink(partition, SAC_POLICY_LRU, 4), 4);
	for (u64 page = 0; page < SAC_WAYS; page++)
		KUNIT_EXPECT_EQ(test, sac_ways_find(&set->ways, page) >= 0, page < 3 || page == 7);
	check_frames(test, partition);
	KUNIT_EXPECT_EQ(test, sac_partition_shrink(partition, SAC_POLICY_LRU, 4), 2);
}

static void a_reservation_can_be_given_up(struct kunit *test)
{
	struct sac_partition *partition = test->priv;
	u64 before;

	resize(test, 5, false);
	fill(partition);
	before = check(test, partition);
	KUNIT_ASSERT_EQ(test, sac_partition_reserve(partition, 50, ULONG_MAX), 0);
	sac_partition_trim(partition);
	KUNIT_EXPECT_EQ(test, partition->nr_allocated, 5);
	KUNIT_EXPECT_EQ(test, check(test, partition), before);
}

static void reserved_frames_can_be_given_back(struct kunit *test)
{
	struct sac_partition *partition = test->priv;

	resize(test, 5, false);
	fill(partition);
	KUNIT_ASSERT_EQ(test, sac_partition_reserve(partition, 50, ULONG_MAX), 0);
	KUNIT_EXPECT_EQ(test, sac_partition_shrink_reserved(partition, SAC_POLICY_LRU, 100), 100);
	KUNIT_EXPECT_EQ(test, atomic_long_read(&partition->nr_frames), 5 * SAC_WAYS);
	resize(test, 50, true);
	KUNIT_EXPECT_EQ(test, atomic_long_read(&partition->nr_frames), 50 * SAC_WAYS - 100);
	KUNIT_EXPECT_EQ(test, atomic_long_read(&partition->nr_reserved), 0);
	check_frames(test, partition);
}

static void folding_keeps_the_frames_and_fills_the_sets_that_stay(struct kunit *test)
{
	struct sac_partition *partition = test->priv;
	atomic_t nr_quiescing = ATOMIC_INIT(0);
	u64 before;

	resize(test, 64, false);
	KUNIT_ASSERT_EQ(test, sac_partition_shrink(partition, SAC_POLICY_LRU, 64 * 6), 64 * 6);
	fill(partition);
	before = check(test, partition);
	for (u32 index = sac_rehash_begin(partition, 16, &nr_quiescing); index < 64; index++) {
		sac_rehash_set(partition, index, &nr_quiescing);
		sac_rehash_pass_frames(partition, index, index + 1);
		KUNIT_ASSERT_EQ(test, sac_partition_held(partition), 16 * SAC_WAYS);
	}
	sac_rehash_end(partition);
	sac_partition_trim(partition);
	KUNIT_EXPECT_EQ(test, atomic_long_read(&partition->nr_frames), 16 * SAC_WAYS);
	check_frames(test, partition);
	/* Without the frames that were passed on, a quarter would be left. */
	KUNIT_EXPECT_GT(test, check(test, partition), before * 3 / 4);
}

static void the_dirty_index_agrees_with_a_bitmap(struct kunit *test)
{
	static const u32 sizes[] = { 1, 64, 65, 4097, 300000 };
	unsigned long *model =
		kunit_kzalloc(test, BITS_TO_LONGS(300000) * sizeof(long), GFP_KERNEL);
	struct rnd_state random = sac_test_random(test);
	struct sac_dirty_index index;

	KUNIT_ASSERT_NOT_NULL(test, model);
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		u32 size = sizes[i];

		bitmap_zero(model, size);
		KUNIT_ASSERT_EQ(test, sac_dirty_index_init(&index, size, NUMA_NO_NODE), 0);
		for (int round = 0; round < 2000; round++) {
			u32 from = sac_test_below(&random, size + 1);
			u32 next = find_next_bit(model, size, from);

			KUNIT_EXPECT_EQ(test, sac_dirty_index_next(&index, from),
					next < size ? next : SAC_INDEX_END);
			if (from < size && (next == size || round % 2)) {
				__set_bit(from, model);
				sac_dirty_index_add(&index, from);
			} else if (next < size) {
				__clear_bit(next, model);
				sac_dirty_index_remove(&index, next);
			}
		}
		sac_dirty_index_exit(&index);
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(pages_are_found_between_the_steps_of_any_resize),
	KUNIT_CASE(growing_keeps_the_pages),
	KUNIT_CASE(frames_go_and_come_back_evenly),
	KUNIT_CASE(the_coldest_clean_pages_go_first),
	KUNIT_CASE(a_reservation_can_be_given_up),
	KUNIT_CASE(reserved_frames_can_be_given_back),
	KUNIT_CASE(folding_keeps_the_frames_and_fills_the_sets_that_stay),
	KUNIT_CASE(the_dirty_index_agrees_with_a_bitmap),
	{}
};

static int suite_init(struct kunit_suite *suite)
{
	return sac_partitions_init();
}

static void suite_exit(struct kunit_suite *suite)
{
	sac_partitions_exit();
}

static struct kunit_suite suite = {
	.name		= "partition",
	.suite_init	= suite_init,
	.suite_exit	= suite_exit,
	.init		= set_up,
	.exit		= tear_down,
	.test_cases	= cases,
};

kunit_test_suite(suite);
