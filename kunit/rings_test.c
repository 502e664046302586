// SPDX-License-Identifier: GPL-2.0
#include <linux/blkdev.h>

#include "../module/numa/ring.h"
#include "random.h"

#define LETTERS 512

struct letter {
	struct sac_message message;
	struct fixture *fixture;
	atomic_t handled;
	bool delivered;
	int node;
	bool blocks;
	int reply_to;	/* a CPU, or -1 */
};

struct fixture {
	struct sac_rings *rings;
	struct completion blocked, go_on, handled;
	struct letter letter[LETTERS];
};

static void handle(struct sac_message *message, enum sac_delivery delivery)
{
	struct letter *letter = container_of(message, struct letter, message);
	struct fixture *f = letter->fixture;
	int cpu = letter->reply_to;

	if (letter->blocks) {
		complete(&f->blocked);
		wait_for_completion(&f->go_on);
	}
	if (cpu >= 0) {
		letter->reply_to = -1;
		sac_rings_reply(f->rings, cpu, message);
		return;
	}
	letter->delivered = delivery == SAC_DELIVERED || delivery == SAC_ALONE;
	letter->node = numa_node_id();
	atomic_inc(&letter->handled);
	complete(&f->handled);
}

static int set_up(struct kunit *test)
{
	struct fixture *f = kunit_kzalloc(test, sizeof(*f), GFP_KERNEL);

	if (!f)
		return -ENOMEM;
	init_completion(&f->blocked);
	init_completion(&f->go_on);
	init_completion(&f->handled);
	for (int i = 0; i < LETTERS; i++)
		f->letter[i] =
			(struct letter){ .message.handle = handle, .fixture = f, .reply_to = -1 };
	f->rings = sac_rings_create();
	if (IS_ERR(f->rings))
		return PTR_ERR(f->rings);
	test->priv = f;
	/* The sender's CPU chooses the ring. */
	return set_cpus_allowed_ptr(current, cpumask_of(cpumask_first(cpu_online_mask)));
}

static void tear_down(struct kunit *test)
{
	struct fixture *f = test->priv;

	if (f)
		sac_rings_destroy(f->rings);
}

static int far_node(void)
{
	return cpu_to_node(cpumask_last(cpu_online_mask));
}

static void send_bundle(struct fixture *f, int first, int count)
{
	struct blk_plug plug;

	blk_start_plug(&plug);
	for (int i = first; i < first + count; i++)
		sac_rings_send(f->rings, far_node(), &f->letter[i].message, true);
	blk_finish_plug(&plug);
}

static void expect_each_once(struct kunit *test, int count)
{
	struct fixture *f = test->priv;

	for (int i = 0; i < count; i++)
		KUNIT_ASSERT_NE(test, wait_for_completion_timeout(&f->handled, 30 * HZ), 0);
	for (int i = 0; i < LETTERS; i++)
		KUNIT_ASSERT_EQ(test, atomic_read(&f->letter[i].handled), i < count);
}

static void a_plug_makes_one_bundle(struct kunit *test)
{
	struct fixture *f = test->priv;

	send_bundle(f, 0, 40);
	expect_each_once(test, 40);
	KUNIT_EXPECT_TRUE(test, f->letter[39].delivered);
	KUNIT_EXPECT_EQ(test, f->letter[39].node, far_node());
	KUNIT_EXPECT_EQ(test, sac_rings_traffic(f->rings, far_node()).messages, 40);
	KUNIT_EXPECT_EQ(test, sac_rings_traffic(f->rings, far_node()).bundles, 1);
}

static void a_full_ring_pushes_back(struct kunit *test)
{
	struct fixture *f = test->priv;
	int queued = 0;

	f->letter[0].blocks = true;
	send_bundle(f, 0, 1);
	wait_for_completion(&f->blocked);
	for (int i = 1; i <= 2 * SAC_RING_SLOTS; i++) {
		send_bundle(f, i, 1);
		queued += !atomic_read(&f->letter[i].handled);
	}
	complete(&f->go_on);
	expect_each_once(test, 2 * SAC_RING_SLOTS + 1);
	KUNIT_EXPECT_LE(test, queued, SAC_RING_SLOTS);
	KUNIT_EXPECT_GE(test, queued, SAC_RING_SLOTS / 2);
	KUNIT_EXPECT_FALSE(test, f->letter[2 * SAC_RING_SLOTS].delivered);
}

static void random_bundles_come_back_to_the_senders_node(struct kunit *test)
{
	struct rnd_state random = sac_test_random(test);
	struct fixture *f = test->priv;

	for (int i = 0; i < LETTERS; i++)
		f->letter[i].reply_to = raw_smp_processor_id();
	for (int first = 0, count; first < LETTERS; first += count) {
		count = min_t(int, 10 + sac_test_below(&random, 200), LETTERS - first);
		send_bundle(f, first, count);
	}
	expect_each_once(test, LETTERS);
	for (int i = 0; i < LETTERS; i++)
		KUNIT_ASSERT_EQ(test, f->letter[i].node, numa_node_id());
	KUNIT_EXPECT_EQ(test, sac_rings_traffic(f->rings, far_node()).messages, LETTERS);
}

static int suite_init(struct kunit_suite *suite)
{
	return sac_rings_init();
}

static void suite_exit(struct kunit_suite *suite)
{
	sac_rings_exit();
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_plug_makes_one_bundle),
	KUNIT_CASE(a_full_ring_pushes_back),
	KUNIT_CASE(random_bundles_come_back_to_the_senders_node),
	{}
};

static struct kunit_suite suite = {
	.name		= "rings",
	.suite_init	= suite_init,
	.suite_exit	= suite_exit,
	.init		= set_up,
	.exit		= tear_down,
	.test_cases	= cases,
};

kunit_test_suite(suite);
