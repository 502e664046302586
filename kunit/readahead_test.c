// SPDX-License-Identifier: GPL-2.0
#include "../module/policy/readahead.h"
#include "random.h"

#define LIMIT	32
#define READERS	8
/* Far past 16 TiB. */
#define FAR	0x10000000000ULL

/* The pages from @next to @ahead are cached for it. */
struct reader {
	u64 next, ahead;
};

struct fixture {
	struct sac_readahead table;
	u64 debt[2];	/* of two CPUs */
	unsigned int cpu;
	unsigned int missed, used, fetched;
};

static int set_up(struct kunit *test)
{
	test->priv = kunit_kzalloc(test, sizeof(struct fixture), GFP_KERNEL);
	return test->priv ? 0 : -ENOMEM;
}

static void read_page(struct kunit *test, struct reader *reader)
{
	bool used = reader->next < reader->ahead;
	struct sac_ahead_read read = { reader->next++, 1, !used, used };
	struct fixture *f = test->priv;
	u64 first = 0;
	u32 count = sac_readahead_note(&f->table, &f->debt[f->cpu], &read, LIMIT, &first);

	f->missed += !used;
	f->used += used;
	if (!count)
		return;
	KUNIT_ASSERT_GE(test, first, reader->next);
	KUNIT_ASSERT_LE(test, first + count, reader->next + LIMIT);
	/* Only what follows on is of use to this reader. */
	if (first <= reader->next || first <= reader->ahead)
		reader->ahead = first + count;
	sac_readahead_charge(&f->debt[f->cpu], count);
	f->fetched += count;
}

static void read_stream(struct kunit *test, u64 first, unsigned int count)
{
	struct reader reader = { first };

	while (count--)
		read_page(test, &reader);
}

static void interleaved_streams_hit_among_random_reads(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);
	struct reader reader[READERS] = {};
	struct fixture *f = test->priv;

	for (int i = 0; i < READERS; i++)
		reader[i].next = (i + 1) * FAR;
	for (int i = 0; i < READERS * 1000; i++) {
		read_page(test, &reader[i % READERS]);
		read_stream(test, prandom_u32_state(&random), 1);
	}
	KUNIT_EXPECT_GE(test, f->used, READERS * 950);
	KUNIT_EXPECT_LE(test, f->fetched, f->used + READERS * LIMIT);
}

static void short_streams_waste_little_and_a_long_one_still_hits(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);
	struct fixture *f = test->priv;

	for (unsigned int length = 1; length <= 8; length++) {
		memset(f, 0, sizeof(*f));
		for (unsigned int pages = 0; pages < 40000; pages += length)
			read_stream(test, prandom_u32_state(&random), length);
		if (length < SAC_AHEAD_READS)
			KUNIT_EXPECT_EQ(test, f->fetched, 0);
		/* Under 2% more reads, but for what the hits have earned. */
		KUNIT_EXPECT_LT(test, f->fetched - f->used, 40000 / 60 + f->used / 8);
		f->used = 0;
		read_stream(test, FAR, 1000);
		KUNIT_EXPECT_GE(test, f->used, 900);
	}
}

static void the_window_closes_when_its_pages_do_not_last(struct kunit *test)
{
	struct reader reader = { FAR };
	struct fixture *f = test->priv;

	for (int i = 0; i < 100; i++)
		read_page(test, &reader);
	f->fetched = 0;
	for (int i = 0; i < 10000; i++) {
		reader.ahead = 0;
		read_page(test, &reader);
	}
	KUNIT_EXPECT_LT(test, f->fetched, 10000 / 20);
}

static void a_stream_may_change_cpus_at_every_read(struct kunit *test)
{
	struct reader reader = { FAR };
	struct fixture *f = test->priv;

	for (int i = 0; i < 10000; i++) {
		f->cpu = i % 2;
		read_page(test, &reader);
	}
	KUNIT_EXPECT_EQ(test, f->missed, SAC_AHEAD_READS);
	/* Whichever CPU reads ahead, the reads on the other pay its debt off. */
	KUNIT_EXPECT_LE(test, f->debt[0] + f->debt[1], 2 * LIMIT * SAC_AHEAD_COST);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(interleaved_streams_hit_among_random_reads),
	KUNIT_CASE(short_streams_waste_little_and_a_long_one_still_hits),
	KUNIT_CASE(the_window_closes_when_its_pages_do_not_last),
	KUNIT_CASE(a_stream_may_change_cpus_at_every_read),
	{}
};

static struct kunit_suite suite = { .name = "readahead", .init = set_up, .test_cases = cases };

kunit_test_suite(suite);
