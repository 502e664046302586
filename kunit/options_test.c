// SPDX-License-Identifier: GPL-2.0
#include "../module/front/options.h"
#include "random.h"

#define RAM (64ULL << 30)

struct fixture {
	struct sac_settings settings, other;
	struct sac_error error;
	char text[2048];
};

static int set_up(struct kunit *test)
{
	struct fixture *f = kunit_kzalloc(test, sizeof(*f), GFP_KERNEL);

	if (!f)
		return -ENOMEM;
	sac_options_defaults(&f->settings, RAM);
	test->priv = f;
	return 0;
}

static int parse(struct fixture *f, const char *words)
{
	strscpy(f->text, words, sizeof(f->text));
	return sac_options_parse(&f->settings, f->text, RAM, &f->error);
}

static void defaults(struct kunit *test)
{
	struct fixture *f = test->priv;

	KUNIT_EXPECT_EQ(test, f->settings.size, RAM / 10);
	KUNIT_EXPECT_EQ(test, f->settings.mode, SAC_MODE_WRITETHROUGH);
	KUNIT_EXPECT_EQ(test, f->settings.policy, SAC_POLICY_ADAPTIVE);
	KUNIT_EXPECT_EQ(test, f->settings.numa, SAC_NUMA_AUTO);
	KUNIT_EXPECT_EQ(test, f->settings.placement.chunk, 0);
}

static void sizes(struct kunit *test)
{
	static const struct {
		const char *word;
		u64 bytes;
	} cases[] = {
		{ "size=1048576", 1 << 20 }, { "size=1024k", 1 << 20 }, { "size=010M", 10 << 20 },
		{ "size=3GB", 3ULL << 30 }, { "SIZE=3gIb", 3ULL << 30 }, { "size=2T", 2ULL << 40 },
		{ "size=1.5G", 3ULL << 29 }, { "size=25%", RAM / 4 }, { "size=12.5%", RAM / 8 },
	};
	struct fixture *f = test->priv;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		KUNIT_EXPECT_EQ_MSG(test, parse(f, cases[i].word), 0, "%s", cases[i].word);
		KUNIT_EXPECT_EQ_MSG(test, f->settings.size, cases[i].bytes, "%s", cases[i].word);
	}
}

static void total_sizes(struct kunit *test)
{
	static const char *const bad[] = { "", "auto", "1023K", "101%", "4G 1", "-1" };
	struct fixture *f = test->priv;
	u64 bytes;

	KUNIT_EXPECT_EQ(test, sac_options_total_size("25%", RAM, &bytes, &f->error), 0);
	KUNIT_EXPECT_EQ(test, bytes, RAM / 4);
	KUNIT_EXPECT_EQ(test, sac_options_total_size("0", RAM, &bytes, &f->error), 0);
	KUNIT_EXPECT_EQ(test, bytes, 0);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		KUNIT_EXPECT_EQ_MSG(test, sac_options_total_size(bad[i], RAM, &bytes, &f->error),
				    -EINVAL, "%s", bad[i]);
}

static void several_words(struct kunit *test)
{
	struct fixture *f = test->priv;

	KUNIT_ASSERT_EQ(test, parse(f, " Mode=WriteBack\tdevice=/dev/Md0\r\n"), 0);
	KUNIT_ASSERT_EQ(test, parse(f, "placement=STRIPE:64k:1:0"), 0);
	KUNIT_EXPECT_EQ(test, f->settings.mode, SAC_MODE_WRITEBACK);
	KUNIT_EXPECT_STREQ(test, f->settings.device, "/dev/Md0");
	KUNIT_EXPECT_EQ(test, f->settings.placement.chunk, 65536);
	KUNIT_EXPECT_EQ(test, f->settings.placement.nr_stripes, 2);
	KUNIT_EXPECT_EQ(test, f->settings.placement.node[0], 1);
}

static void refusals_name_the_key_and_change_nothing(struct kunit *test)
{
	static const char *const words[] = {
		"size=", "size", "size=0", "size=1023K", "size=-1G", "size=1X", "size=1Gi",
		"size=1.G", "size=101%", "size=100.5%", "size=2000000.5", "size=16777217T",
		"size=18446744073710600192", "mode=write", "mode=writebacks", "policy=arc",
		"numa=1", "device=", "placement=stripe", "placement=stripe:64K",
		"placement=stripe:64K:", "placement=hash:1", "placement=stripe:1K:0",
		"placement=stripe:0:0", "placement=stripe:4K:65536", "sequential_cutoff=5%",
		"dirty_limit=0", "dirty_limit=101", "dirty_age_ms=1s", "mdoe=lru",
	};
	struct fixture *f = test->priv;

	memcpy(&f->other, &f->settings, sizeof(f->other));
	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		KUNIT_EXPECT_EQ_MSG(test, parse(f, words[i]), -EINVAL, "%s", words[i]);
		KUNIT_EXPECT_MEMEQ(test, &f->settings, &f->other, sizeof(f->other));
		strscpy(f->text, words[i], strcspn(words[i], "=") + 1);
		KUNIT_EXPECT_NOT_NULL_MSG(test, strstr(f->error.text, f->text), "%s",
					  f->error.text);
	}
}

static void what_is_shown_parses_again(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);
	struct fixture *f = test->priv;
	struct sac_settings *s = &f->other;

	for (int round = 0; round < 100; round++) {
		sac_options_defaults(s, RAM);
		strscpy(s->device, "8:16", sizeof(s->device));
		s->size = SAC_MIN_SIZE + ((u64)prandom_u32_state(&random) << 12);
		s->mode = sac_test_below(&random, 4);
		s->policy = sac_test_below(&random, 4);
		s->numa = sac_test_below(&random, 3);
		s->dirty_limit = 1 + sac_test_below(&random, 100);
		s->dirty_age_ms = 1 + sac_test_below(&random, 100000);
		s->probe = sac_test_below(&random, 2);
		if (round % 2) {
			s->sequential_cutoff = prandom_u32_state(&random);
			s->placement.chunk = 4096 * (1 + sac_test_below(&random, 1000));
			s->placement.nr_stripes = 1 + sac_test_below(&random, SAC_MAX_STRIPES);
		}
		for (unsigned int i = 0; i < s->placement.nr_stripes; i++)
			s->placement.node[i] = sac_test_below(&random, 1024);

		s->min_size = s->size / 3;

		for (int key = 0; key < SAC_NR_KEYS; key++) {
			sac_options_show(s, key, f->text, sizeof(f->text));
			if (sac_options_assign(&f->settings, key, f->text, RAM, &f->error))
				KUNIT_FAIL(test, "%s", f->error.text);
		}
		KUNIT_ASSERT_MEMEQ(test, &f->settings, s, sizeof(*s));
	}
}

static struct kunit_case cases[] = {
	KUNIT_CASE(defaults),
	KUNIT_CASE(sizes),
	KUNIT_CASE(total_sizes),
	KUNIT_CASE(several_words),
	KUNIT_CASE(refusals_name_the_key_and_change_nothing),
	KUNIT_CASE(what_is_shown_parses_again),
	{}
};

static struct kunit_suite suite = { .name = "options", .init = set_up, .test_cases = cases };

kunit_test_suite(suite);
