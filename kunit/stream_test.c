// SPDX-License-Identifier: GPL-2.0
#include "../module/policy/stream.h"
#include "random.h"

#define REGION	SAC_EXTENT
/* Far past 16 TiB, and not at a region's start. */
#define START	((1ULL << 40) + 100)

struct fixture {
	struct sac_streams node[2];
	struct sac_candidates candidates;
	unsigned int nr_nodes;
	bool whole;
};

static int set_up(struct kunit *test)
{
	struct fixture *f = kunit_kzalloc(test, sizeof(*f), GFP_KERNEL);

	if (!f)
		return -ENOMEM;
	f->nr_nodes = 1;
	test->priv = f;
	return 0;
}

static unsigned int node_of(const struct fixture *f, u64 region)
{
	return (u32)sac_mix(region) % f->nr_nodes;
}

static u32 note_pages(struct fixture *f, u64 page, u32 count)
{
	u64 region = sac_extent(page);

	return sac_stream_note(&f->node[node_of(f, region)], sac_stream_at_border(page) ?
			       &f->node[node_of(f, region - 1)] : NULL, &f->candidates, page, count,
			       f->whole);
}

static u32 note(struct fixture *f, u64 page)
{
	return note_pages(f, page, 1);
}

/* Returns the length at the last page. */
static u32 note_range(struct fixture *f, u64 first, u32 count)
{
	u32 length = 0;

	for (u32 i = 0; i < count; i++)
		length = note(f, first + i);
	return length;
}

static void interleaved_streams_each_know_their_length(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);
	struct fixture *f = test->priv;
	u32 done[6] = {};

	f->nr_nodes = 2;
	for (int round = 0; round < 20000; round++) {
		u32 i = sac_test_below(&random, ARRAY_SIZE(done));
		u32 length = note(f, START + i * 100 * REGION + done[i]++);

		KUNIT_ASSERT_EQ(test, length, done[i]);
	}
}

static void a_stream_survives_random_reads(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);
	u32 length = 0;

	for (u32 i = 0; i < 4000; i++) {
		length = note(test->priv, START + i);
		for (int other = 0; other < 3; other++)
			KUNIT_ASSERT_LT(test, note(test->priv, prandom_u32_state(&random)), 4);
	}
	KUNIT_EXPECT_GE(test, length, 3990);
}

static void random_reads_of_a_small_device_are_no_stream(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);

	for (int round = 0; round < 20000; round++)
		KUNIT_ASSERT_LT(test, note(test->priv, sac_test_below(&random, 8 * REGION)), 64);
}

static void a_stream_may_skip_and_reorder_pages(struct kunit *test)
{
	u32 length = 0;

	/* Of each 16 pages, the second four come first, and the last eight hit. */
	for (u64 page = REGION; page < 11 * REGION; page += 16) {
		note_range(test->priv, page + 4, 4);
		length = note_range(test->priv, page, 4);
	}
	KUNIT_EXPECT_GE(test, length, 10 * REGION / 4 - 4);
}

static void a_node_may_run_ahead(struct kunit *test)
{
	struct fixture *f = test->priv;
	u32 length = 0;

	f->nr_nodes = 2;
	for (u64 first = 8; first < 8 + 64; first += 8)
		for (unsigned int node = 0; node < 2; node++)
			for (u64 region = first; region < first + 8; region++)
				if (node_of(f, region) == node)
					length = note_range(f, region * REGION, REGION);
	KUNIT_EXPECT_GE(test, length, 64 * REGION / 2);
	KUNIT_EXPECT_LE(test, length, 64 * REGION);
}

static void a_second_pass_is_a_new_stream(struct kunit *test)
{
	note_range(test->priv, 0, 8 * REGION);
	KUNIT_EXPECT_EQ(test, note_range(test->priv, 2 * REGION, 2 * REGION), 2 * REGION);
}

static void reuse_ends_a_stream(struct kunit *test)
{
	u32 length = note_range(test->priv, START, 1000);

	KUNIT_EXPECT_EQ(test, note(test->priv, START + 990), 1);

	/* Eight reads of a sector each are one visit to a page, but a hundred are not. */
	for (u32 i = 0; i < 8 * 1000; i++)
		length = note(test->priv, 2 * START + i / 8);
	KUNIT_EXPECT_EQ(test, length, 1000);
	for (u32 i = 0; i < 100; i++)
		length = note(test->priv, 2 * START + 999);
	KUNIT_EXPECT_EQ(test, length, 1);
}

static void requests_of_several_pages_add_up(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);
	struct fixture *f = test->priv;

	f->nr_nodes = 2;
	for (u32 done = 0, count; done < 20 * REGION; done += count) {
		count = min_t(u32, 1 + sac_test_below(&random, 80),
			      REGION - (START + done) % REGION);
		KUNIT_ASSERT_EQ(test, note_pages(f, START + done, count), done + 1);
	}
}

static void random_misses_leave_the_shared_table_alone(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);
	struct fixture *f = test->priv;
	int written = 0;

	for (int round = 0; round < 2000; round++)
		note_pages(f, (u64)prandom_u32_state(&random) * 4, 4);
	for (int i = 0; i < SAC_STREAM_SLOTS; i++)
		written += !!f->node[0].slot[i].last;
	KUNIT_EXPECT_LT(test, written, 100);
}

static void a_repeat_of_a_whole_page_ends_a_stream(struct kunit *test)
{
	struct fixture *f = test->priv;

	f->whole = true;
	note_range(f, START, 1000);
	KUNIT_EXPECT_EQ(test, note(f, START + 999), 1);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(interleaved_streams_each_know_their_length),
	KUNIT_CASE(a_stream_survives_random_reads),
	KUNIT_CASE(random_reads_of_a_small_device_are_no_stream),
	KUNIT_CASE(a_stream_may_skip_and_reorder_pages),
	KUNIT_CASE(a_node_may_run_ahead),
	KUNIT_CASE(a_second_pass_is_a_new_stream),
	KUNIT_CASE(reuse_ends_a_stream),
	KUNIT_CASE(requests_of_several_pages_add_up),
	KUNIT_CASE(random_misses_leave_the_shared_table_alone),
	KUNIT_CASE(a_repeat_of_a_whole_page_ends_a_stream),
	{}
};

static struct kunit_suite suite = { .name = "stream", .init = set_up, .test_cases = cases };

kunit_test_suite(suite);
