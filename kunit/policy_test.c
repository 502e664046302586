// SPDX-License-Identifier: GPL-2.0
#include "../module/policy/model.h"
#include "random.h"
#include "ways.h"

#define ROUNDS 20000

static int set_up(struct kunit *test)
{
	test->priv = kunit_kzalloc(test, sizeof(struct sac_ways), GFP_KERNEL);
	if (!test->priv)
		return -ENOMEM;
	sac_ways_init(test->priv);
	return 0;
}

/* Returns whether @page hit. */
static bool refer_as(struct sac_ways *ways, enum sac_policy_kind kind, u64 page, unsigned int hints)
{
	int way = sac_ways_find(ways, page);

	if (way >= 0) {
		sac_policy_hit(&ways->policy, kind, way);
		sac_policy_favour(&ways->policy, kind, way, hints);
	} else {
		sac_test_place(ways, kind, page, 0, hints);
	}
	return way >= 0;
}

static bool refer(struct sac_ways *ways, enum sac_policy_kind kind, u64 page)
{
	return refer_as(ways, kind, page, 0);
}

static void pass_as(struct sac_ways *ways, u64 first, unsigned int count, unsigned int hints)
{
	while (count--)
		refer_as(ways, SAC_POLICY_ADAPTIVE, sac_mix(first++), hints);
}

/* Goes through @count pages @passes times, and returns the last pass's hits. */
static unsigned int loop(struct sac_ways *ways, enum sac_policy_kind kind, u64 first,
			 unsigned int count, unsigned int passes)
{
	unsigned int hits = 0;

	for (unsigned int i = 0; i < count * passes; i++)
		hits += refer(ways, kind, sac_mix(first + i % count)) && i / count == passes - 1;
	return hits;
}

static u32 any_candidates(struct rnd_state *random)
{
	return 1 + sac_test_below(random, SAC_ALL_WAYS);
}

static unsigned int least(const u32 *value, u32 candidates)
{
	unsigned int best = __ffs(candidates);

	for (unsigned int way = best; way < SAC_WAYS; way++)
		if (candidates >> way & 1 && value[way] < value[best])
			best = way;
	return best;
}

static void lru_and_lfu_agree_with_a_model(struct kunit *test)
{
	struct sac_policy *policy = &((struct sac_ways *)test->priv)->policy;
	struct rnd_state random = sac_test_random(test);
	u32 used_at[SAC_WAYS], count[SAC_WAYS], halvings = 0;

	for (u32 now = 0; now < ROUNDS; now++) {
		u32 way = now < SAC_WAYS ? now : sac_test_below(&random, SAC_WAYS);
		u32 candidates = any_candidates(&random);

		used_at[way] = now;
		if (now < SAC_WAYS || !sac_test_below(&random, 500)) {
			sac_policy_admit(policy, NULL, SAC_POLICY_LFU, way, now, now >= SAC_WAYS,
					 way, 0);
			count[way] = 1;
		} else {
			sac_policy_hit(policy, SAC_POLICY_LFU, way);
			if (count[way] == 255) {
				for (unsigned int i = 0; i < SAC_WAYS; i++)
					count[i] /= 2;
				halvings++;
			}
			count[way]++;
		}
		if (now < SAC_WAYS)
			continue;
		KUNIT_ASSERT_EQ(test, sac_policy_victim(policy, SAC_POLICY_LRU, candidates),
				least(used_at, candidates));
		KUNIT_ASSERT_EQ(test, sac_policy_victim(policy, SAC_POLICY_LFU, candidates),
				least(count, candidates));
	}
	KUNIT_EXPECT_GT(test, halvings, 0);
}

/* Each bucket as a plain array, with the newest entry first. */
struct model_bucket {
	struct {
		u64 tag;
		u32 count;
	} entry[5];
};

/* Returns the count, or -1. */
static int model_take(struct model_bucket *bucket, u64 tag)
{
	int at = 0, count;

	while (at < 4 && bucket->entry[at].tag != tag)
		at++;
	count = at < 4 ? bucket->entry[at].count : -1;
	for (; at < 4; at++)
		bucket->entry[at] = bucket->entry[at + 1];
	return count;
}

static void model_add(struct model_bucket *bucket, u64 tag, u32 count)
{
	if (bucket->entry[2].count >= bucket->entry[3].count)
		bucket->entry[3] = bucket->entry[2];
	bucket->entry[2] = bucket->entry[1];
	bucket->entry[1] = bucket->entry[0];
	bucket->entry[0].tag = tag;
	bucket->entry[0].count = count < SAC_GHOST_MAX_COUNT ? count : SAC_GHOST_MAX_COUNT;
}

static void ghost_entries_agree_with_a_model(struct kunit *test)
{
	struct model_bucket *model = kunit_kzalloc(test, SAC_GHOST_BUCKETS * sizeof(*model),
						   GFP_KERNEL);
	struct sac_ghosts *ghosts = &((struct sac_ways *)test->priv)->ghosts;
	struct rnd_state random = sac_test_random(test);

	KUNIT_ASSERT_NOT_NULL(test, model);
	for (int round = 0; round < ROUNDS; round++) {
		u64 page = sac_mix(sac_test_below(&random, 100)), tag;
		u32 at = sac_ghost_locate(ghosts, page, &tag) - ghosts->bucket;
		struct sac_ghost ghost = sac_ghost_take(ghosts, page);
		u32 value = sac_test_below(&random, 256);

		KUNIT_ASSERT_EQ(test, ghost.found ? (int)ghost.count : -1,
				model_take(&model[at], tag));
		if (value % 4) {
			sac_ghost_add(ghosts, page, value / 3);
			model_add(&model[at], tag, value / 3);
			KUNIT_ASSERT_TRUE(test, sac_ghost_latest(ghosts, page) & 0x80);
		}
		if (round % 100)
			continue;
		sac_ghost_scale(ghosts, value);
		for (unsigned int i = 0; i < 4 * SAC_GHOST_BUCKETS; i++) {
			u32 *count = &model[i / 4].entry[i % 4].count;

			*count = *count * value / 256;
		}
	}
}

static void nrlfu_gives_a_page_its_count_back(struct kunit *test)
{
	struct sac_ways *ways = test->priv;
	u64 page = sac_mix(100);

	loop(ways, SAC_POLICY_NRLFU, 0, SAC_WAYS - 1, 20);
	loop(ways, SAC_POLICY_NRLFU, 100, 1, 10);
	loop(ways, SAC_POLICY_NRLFU, 200, 3, 1);
	KUNIT_ASSERT_FALSE(test, refer(ways, SAC_POLICY_NRLFU, page));
	KUNIT_EXPECT_EQ(test, ways->policy.count.way[sac_ways_find(ways, page)], 11);
}

static void adaptive_keeps_hot_pages_through_a_scan(struct kunit *test)
{
	for (unsigned int hot = 1; hot < SAC_WAYS - 1; hot++) {
		sac_ways_init(test->priv);
		loop(test->priv, SAC_POLICY_ADAPTIVE, 0, hot, 2);
		loop(test->priv, SAC_POLICY_ADAPTIVE, 100, 10 * SAC_WAYS, 1);
		KUNIT_EXPECT_EQ(test, loop(test->priv, SAC_POLICY_ADAPTIVE, 0, hot, 1), hot);
	}
}

static void adaptive_keeps_hot_pages_through_a_scan_of_writes(struct kunit *test)
{
	for (unsigned int hot = 1; hot < SAC_WAYS - 1; hot++) {
		sac_ways_init(test->priv);
		loop(test->priv, SAC_POLICY_ADAPTIVE, 0, hot, 2);
		pass_as(test->priv, 100, 10 * SAC_WAYS, SAC_HINT_WRITE);
		KUNIT_EXPECT_EQ(test, loop(test->priv, SAC_POLICY_ADAPTIVE, 0, hot, 1), hot);
	}
}

static void adaptive_keeps_what_was_just_written(struct kunit *test)
{
	pass_as(test->priv, 0, 2 * SAC_WAYS, SAC_HINT_WRITE);
	/* As a compaction does, which reads while it writes. */
	for (unsigned int i = 0; i < SAC_WAYS - 1; i++) {
		pass_as(test->priv, 100 + i, 1, SAC_HINT_WRITE);
		pass_as(test->priv, 200 + 3 * i, 3, 0);
	}
	KUNIT_EXPECT_EQ(test, loop(test->priv, SAC_POLICY_ADAPTIVE, 100, SAC_WAYS - 1, 1),
			SAC_WAYS - 1);
}

static void unread_writes_give_way_to_reads_that_return(struct kunit *test)
{
	pass_as(test->priv, 0, SAC_WAYS, SAC_HINT_WRITE);
	KUNIT_EXPECT_EQ(test, loop(test->priv, SAC_POLICY_ADAPTIVE, 100, 4, 3), 4);
}

static void metadata_outlives_a_scan(struct kunit *test)
{
	const unsigned int write = SAC_HINT_WRITE;

	for (unsigned int how = 0; how < 8; how++) {
		sac_ways_init(test->priv);
		for (u64 page = 0; page < 4; page++) {
			/* It may have been cached as data. */
			if (how & 1)
				pass_as(test->priv, page, 1, 0);
			pass_as(test->priv, page, 1, SAC_HINT_META | (how & 2 ? write : 0));
		}
		pass_as(test->priv, 100, 10 * SAC_WAYS, how & 4 ? write : 0);
		KUNIT_EXPECT_EQ(test, loop(test->priv, SAC_POLICY_ADAPTIVE, 0, 4, 1), 4);
	}
}

static void only_adaptive_heeds_hints(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);
	struct sac_ways *ways = test->priv, plain;

	for (enum sac_policy_kind kind = SAC_POLICY_LFU; kind <= SAC_POLICY_LRU; kind++) {
		sac_ways_init(ways);
		sac_ways_init(&plain);
		for (int round = 0; round < ROUNDS / 10; round++) {
			u64 page = sac_test_below(&random, 3 * SAC_WAYS);
			bool hit = refer_as(ways, kind, page, sac_test_below(&random, 4));

			KUNIT_ASSERT_EQ(test, hit, refer(&plain, kind, page));
		}
	}
}

static void adaptive_forgets_where_lfu_does_not(struct kunit *test)
{
	loop(test->priv, SAC_POLICY_LFU, 0, SAC_WAYS, 200);
	KUNIT_EXPECT_EQ(test, loop(test->priv, SAC_POLICY_LFU, 100, 6, 50), 0);

	sac_ways_init(test->priv);
	loop(test->priv, SAC_POLICY_ADAPTIVE, 0, SAC_WAYS, 200);
	KUNIT_EXPECT_EQ(test, loop(test->priv, SAC_POLICY_ADAPTIVE, 100, 6, 6), 6);
}

static void adaptive_keeps_part_of_a_loop_where_lru_does_not(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, loop(test->priv, SAC_POLICY_LRU, 0, 2 * SAC_WAYS, 20), 0);

	sac_ways_init(test->priv);
	KUNIT_EXPECT_GE(test, loop(test->priv, SAC_POLICY_ADAPTIVE, 0, 2 * SAC_WAYS, 20),
			SAC_WAYS / 2);
}

static void an_adopted_page_keeps_its_count(struct kunit *test)
{
	struct sac_ways *from = test->priv;
	struct sac_policy to;

	loop(from, SAC_POLICY_LFU, 0, 1, 9);
	sac_policy_init(&to);
	sac_policy_adopt(&to, 5, &from->policy, 0);
	KUNIT_EXPECT_EQ(test, to.count.way[5], 9);
	KUNIT_EXPECT_EQ(test, to.rank.way[5], 0);
}

static void a_shrunk_set_ranks_its_frames_first(struct kunit *test)
{
	struct sac_ways *ways = test->priv;
	struct sac_policy *policy = &ways->policy;

	pass_as(ways, 0, SAC_WAYS, 0);
	sac_policy_fit(policy, SAC_ALL_WAYS ^ (BIT(1) | BIT(4)));
	KUNIT_EXPECT_EQ(test, policy->rank.way[4], 0);
	KUNIT_EXPECT_EQ(test, policy->rank.way[1], 1);

	/* The second of two pages is the oldest, and a hit on it is four hits' time. */
	policy->window = SAC_WINDOW_MAX;
	sac_policy_hit(policy, SAC_POLICY_ADAPTIVE, 1);
	KUNIT_EXPECT_EQ(test, policy->window, SAC_WINDOW_MAX + SAC_WINDOW_OLD_HIT);
	KUNIT_EXPECT_EQ(test, policy->clock, 4 * SAC_CLOCK_HIT);
}

static void an_admission_notices_frames_come_and_go(struct kunit *test)
{
	struct sac_ways *ways = test->priv;

	for (unsigned int frames = 1; frames <= SAC_WAYS; frames++) {
		ways->frameless = SAC_ALL_WAYS >> frames << frames;
		loop(ways, SAC_POLICY_ADAPTIVE, 100 * frames, SAC_WAYS + 1, 3);
		KUNIT_EXPECT_EQ(test, ways->policy.frames, frames);
		KUNIT_EXPECT_EQ(test, ways->used, SAC_ALL_WAYS ^ ways->frameless);
	}
}

static void any_state_suits_any_kind(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);
	enum sac_policy_kind kind = SAC_POLICY_ADAPTIVE;
	struct sac_ways *ways = test->priv;

	for (int round = 0; round < ROUNDS; round++) {
		u32 candidates = any_candidates(&random), ranks = 0, victim;

		if (!sac_test_below(&random, 500))
			kind = sac_test_below(&random, SAC_POLICY_LRU + 1);
		if (!sac_test_below(&random, 50))
			sac_ways_remove(ways, sac_test_below(&random, SAC_WAYS));
		refer_as(ways, kind, sac_test_below(&random, 1 + sac_test_below(&random, 20)),
			 sac_test_below(&random, 4));

		for (unsigned int way = 0; way < SAC_WAYS; way++)
			ranks |= 1U << ways->policy.rank.way[way];
		KUNIT_ASSERT_EQ(test, ranks, SAC_ALL_WAYS);
		KUNIT_ASSERT_LE(test, ways->policy.window, SAC_WINDOW_MAX);
		victim = sac_policy_victim(&ways->policy, kind, candidates);
		KUNIT_ASSERT_TRUE(test, candidates >> victim & 1);
	}
}

/* A cache of one set, which requests of one page reach through admission. */
struct one_set {
	struct sac_model model;
	struct sac_model_set set;
	struct sac_streams streams;
};

static struct one_set *one_set(struct kunit *test)
{
	struct one_set *cache = kunit_kzalloc(test, sizeof(*cache), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, cache);
	cache->model.set = &cache->set;
	cache->model.nr_sets = 1;
	cache->model.streams = &cache->streams;
	sac_ways_init(&cache->set.ways);
	return cache;
}

/* Returns how many of the @count pages hit. */
static unsigned int submit(struct one_set *cache, u64 page, unsigned int count, unsigned int hints)
{
	unsigned int hits = 0;

	for (; count; page++, count--) {
		struct sac_admission admission = { .hints = hints, .end = page + 1 };
		struct sac_model_page at;

		hits += sac_model_access(&at, &cache->model, &cache->set, &admission, page, false);
	}
	return hits;
}

static void the_idle_class_leaves_a_full_set_as_it_was(struct kunit *test)
{
	struct one_set *cache = one_set(test);
	struct sac_ways *before = test->priv;
	int debt;

	submit(cache, 0, SAC_WAYS / 2, SAC_HINT_IDLE);
	KUNIT_EXPECT_EQ(test, submit(cache, 0, SAC_WAYS, 0), SAC_WAYS / 2);
	submit(cache, 100, 2, 0);
	*before = cache->set.ways;
	debt = cache->model.state.reuse.debt;
	KUNIT_EXPECT_EQ(test, submit(cache, 0, 200, SAC_HINT_IDLE), SAC_WAYS);
	KUNIT_EXPECT_EQ(test, submit(cache, 0, 200, SAC_HINT_IDLE | SAC_HINT_WRITE), SAC_WAYS);
	KUNIT_EXPECT_EQ(test, memcmp(before, &cache->set.ways, sizeof(*before)), 0);
	KUNIT_EXPECT_EQ(test, cache->model.state.reuse.debt, debt);
}

static void a_log_is_curbed_until_it_is_read(struct kunit *test)
{
	struct one_set *cache = one_set(test);
	u64 log = 1000;

	for (int round = 0; round < SAC_APPEND_HITS; round++) {
		submit(cache, log++, 1, SAC_HINT_WRITE);
		submit(cache, 0, 3, 0);
	}
	/* Without the curb, the written pages would outlast those that are read once. */
	for (u64 page = 100; page < 104; page++) {
		submit(cache, page, 1, 0);
		submit(cache, log, 20, SAC_HINT_WRITE);
		log += 20;
	}
	KUNIT_EXPECT_EQ(test, submit(cache, 100, 4, 0), 4);
	KUNIT_EXPECT_EQ(test, submit(cache, log - 1, 1, 0), 1);
	KUNIT_EXPECT_FALSE(test, cache->set.ways.curbed);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(lru_and_lfu_agree_with_a_model),
	KUNIT_CASE(ghost_entries_agree_with_a_model),
	KUNIT_CASE(nrlfu_gives_a_page_its_count_back),
	KUNIT_CASE(adaptive_keeps_hot_pages_through_a_scan),
	KUNIT_CASE(adaptive_keeps_hot_pages_through_a_scan_of_writes),
	KUNIT_CASE(adaptive_keeps_what_was_just_written),
	KUNIT_CASE(unread_writes_give_way_to_reads_that_return),
	KUNIT_CASE(metadata_outlives_a_scan),
	KUNIT_CASE(only_adaptive_heeds_hints),
	KUNIT_CASE(adaptive_forgets_where_lfu_does_not),
	KUNIT_CASE(adaptive_keeps_part_of_a_loop_where_lru_does_not),
	KUNIT_CASE(an_adopted_page_keeps_its_count),
	KUNIT_CASE(a_shrunk_set_ranks_its_frames_first),
	KUNIT_CASE(an_admission_notices_frames_come_and_go),
	KUNIT_CASE(any_state_suits_any_kind),
	KUNIT_CASE(the_idle_class_leaves_a_full_set_as_it_was),
	KUNIT_CASE(a_log_is_curbed_until_it_is_read),
	{}
};

static struct kunit_suite suite = { .name = "policy", .init = set_up, .test_cases = cases };

kunit_test_suite(suite);
