// SPDX-License-Identifier: GPL-2.0
#include <linux/delay.h>
#include <linux/workqueue.h>

#include "../module/store/set.h"
#include "random.h"
#include "ways.h"

#define PAGES 24

struct fixture {
	struct sac_set set;
	struct work_struct writer;
	bool written;
};

static int set_up(struct kunit *test)
{
	struct fixture *f = kunit_kzalloc(test, roundup_pow_of_two(sizeof(*f)), GFP_KERNEL);

	if (!f)
		return -ENOMEM;
	sac_set_init(&f->set);
	test->priv = f;
	return 0;
}

/* Pages that differ only far past 16 TiB. */
static u64 page_of(u32 number)
{
	return (u64)number << 44;
}

static void ways_agree_with_a_model(struct kunit *test)
{
	struct sac_ways unlocked, *ways = &unlocked;
	struct rnd_state random = sac_test_random(test);
	int way_of[PAGES], cached = 0;

	sac_ways_init(ways);
	memset(way_of, -1, sizeof(way_of));
	for (int round = 0; round < 10000; round++) {
		u32 number = sac_test_below(&random, PAGES), kind = round / 500 % 4;
		u32 keep = round % 16 ? prandom_u32_state(&random) & ways->used : ways->used;
		int way = sac_ways_find(ways, page_of(number));

		KUNIT_ASSERT_EQ(test, way, way_of[number]);
		if (way >= 0 && round % 4) {
			sac_policy_hit(&ways->policy, kind, way);
		} else if (way >= 0) {
			sac_ways_remove(ways, way);
			way_of[number] = -1;
			cached--;
		} else {
			way = sac_test_place(ways, kind, page_of(number), keep, 0);
			KUNIT_ASSERT_EQ(test, way < 0, keep == SAC_ALL_WAYS);
			if (way < 0)
				continue;
			KUNIT_ASSERT_FALSE(test, keep & BIT(way));
			for (int other = 0; other < PAGES; other++) {
				if (way_of[other] != way)
					continue;
				KUNIT_ASSERT_EQ_MSG(test, cached--, SAC_WAYS,
						    "evicted with a way free");
				way_of[other] = -1;
			}
			way_of[number] = way;
			cached++;
		}
	}
}

static void a_filling_page_is_not_readable(struct kunit *test)
{
	struct sac_set *set = &((struct fixture *)test->priv)->set;
	bool while_filling, afterwards;
	int way;

	sac_set_lock_irq(set);
	way = sac_test_place(&set->ways, SAC_POLICY_LFU, 7, 0, 0);
	sac_set_begin_fill(set, way);
	while_filling = sac_set_readable(set, way);
	sac_set_end_io(set, way);
	afterwards = sac_set_readable(set, way);
	sac_set_unlock_irq(set);
	KUNIT_EXPECT_FALSE(test, while_filling);
	KUNIT_EXPECT_TRUE(test, afterwards);
}

static void a_fence_stands_until_the_last_write_ends(struct kunit *test)
{
	struct sac_set *set = &((struct fixture *)test->priv)->set;
	bool after_the_first;

	sac_set_lock_irq(set);
	sac_set_fence(set, 5);
	sac_set_fence(set, 5);
	sac_set_unfence(set);
	after_the_first = sac_set_fenced(set, 5);
	sac_set_unfence(set);
	sac_set_unlock_irq(set);
	KUNIT_EXPECT_TRUE(test, after_the_first);
	KUNIT_EXPECT_FALSE(test, sac_set_fenced(set, 5));
}

/* A streak of hits, and then one that seems to come from another CPU if @moved. */
static void hit_often_since(struct sac_set *set, bool moved, u8 seconds)
{
	unsigned long flags;

	sac_set_lock(set, &flags);
	for (int i = 0; i < SAC_SHARE_STREAK; i++)
		sac_set_extend_streak(set);
	set->streak_cpu = smp_processor_id() + moved;
	set->streak_second = sac_set_seconds() - seconds;
	sac_set_extend_streak(set);
	sac_set_unlock(set, &flags);
}

static void hit_often(struct sac_set *set, bool moved)
{
	hit_often_since(set, moved, 0);
}

static void a_slow_streak_starts_again(struct kunit *test)
{
	struct sac_set *set = &((struct fixture *)test->priv)->set;

	hit_often_since(set, true, 3);
	KUNIT_EXPECT_EQ(test, set->sharing, SAC_PRIVATE);
	KUNIT_EXPECT_EQ(test, set->streak, 0);
}

static void only_a_quiet_set_on_several_cpus_is_shared(struct kunit *test)
{
	struct sac_set *set = &((struct fixture *)test->priv)->set;

	hit_often(set, false);
	KUNIT_EXPECT_EQ(test, set->sharing, SAC_PRIVATE);
	set->busy = 1;
	hit_often(set, true);
	KUNIT_EXPECT_EQ(test, set->sharing, SAC_PRIVATE);
	set->busy = 0;
	hit_often(set, true);
	KUNIT_EXPECT_EQ(test, set->sharing, SAC_SHARED);
}

static void write_set(struct work_struct *work)
{
	struct fixture *f = container_of(work, struct fixture, writer);
	unsigned long flags;

	sac_set_lock_exclusive(&f->set, &flags);
	WRITE_ONCE(f->written, true);
	sac_set_unlock(&f->set, &flags);
}

/* With preemption off, as a reader. Returns whether a writer on another CPU got in. */
static bool writer_gets_in(struct fixture *f)
{
	INIT_WORK(&f->writer, write_set);
	queue_work_on(cpumask_any_but(cpu_online_mask, smp_processor_id()), system_highpri_wq,
		      &f->writer);
	while (!READ_ONCE(f->set.excluders) && !READ_ONCE(f->written))
		cpu_relax();
	mdelay(50);
	return READ_ONCE(f->written);
}

static void check_writer_waits(struct kunit *test, bool shared)
{
	struct fixture *f = test->priv;
	bool early, pinned_again, entered = false;
	unsigned long flags;

	if (num_online_cpus() < 2)
		kunit_skip(test, "it needs two CPUs");
	preempt_disable();
	if (shared) {
		hit_often(&f->set, true);
		/* One try in SAC_SHARE_SAMPLE is sent to the lock. */
		entered = sac_set_enter(&f->set) || sac_set_enter(&f->set);
	} else {
		sac_set_lock(&f->set, &flags);
		sac_set_pin(&f->set);
		sac_set_unlock(&f->set, &flags);
	}
	early = writer_gets_in(f);

	sac_set_lock(&f->set, &flags);
	pinned_again = sac_set_pin(&f->set);
	sac_set_unlock(&f->set, &flags);
	for (int pins = pinned_again + !shared; pins; pins--)
		sac_set_unpin(&f->set);
	if (entered)
		sac_set_leave();
	preempt_enable();

	flush_work(&f->writer);
	KUNIT_EXPECT_EQ(test, entered, shared);
	KUNIT_EXPECT_FALSE(test, early);
	KUNIT_EXPECT_FALSE(test, pinned_again);
	KUNIT_EXPECT_TRUE(test, f->written);
	KUNIT_EXPECT_EQ(test, f->set.sharing, SAC_PRIVATE);
}

static void a_writer_waits_for_a_shared_reader(struct kunit *test)
{
	check_writer_waits(test, true);
}

static void a_writer_waits_for_a_pin(struct kunit *test)
{
	check_writer_waits(test, false);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(ways_agree_with_a_model),
	KUNIT_CASE(a_filling_page_is_not_readable),
	KUNIT_CASE(a_fence_stands_until_the_last_write_ends),
	KUNIT_CASE(a_slow_streak_starts_again),
	KUNIT_CASE(only_a_quiet_set_on_several_cpus_is_shared),
	KUNIT_CASE(a_writer_waits_for_a_shared_reader),
	KUNIT_CASE(a_writer_waits_for_a_pin),
	{}
};

static struct kunit_suite suite = { .name = "set", .init = set_up, .test_cases = cases };

kunit_test_suite(suite);
