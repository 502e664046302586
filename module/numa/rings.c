// SPDX-License-Identifier: GPL-2.0
/* The sending side: which worker gets a message, and what travels with it. */
#include <linux/blkdev.h>
#include <linux/slab.h>

#include "worker.h"

/* Large enough to hide a wake-up, and small enough that the worker starts while more is sent. */
#define MAX_BUNDLE 128

/* Lives on a task's plug. Its cb.data is the worker. */
struct bundle {
	struct blk_plug_cb cb;
	struct sac_message *first, *last;
	unsigned int count;
	unsigned int min_count;		/* 0 for replies */
};

static void dispatch(struct sac_worker *worker, struct sac_message *first, unsigned int count,
		     unsigned int min_count, enum sac_where fallback)
{
	/* A sender that is about to sleep cannot do the work, however little it is. */
	bool worth_it = count >= min_count || fallback == SAC_IN_SENDER_ATOMIC;

	if (!worker || !worth_it || !sac_worker_post(worker, first, min_count ? count : 0))
		sac_handle_bundle(first, fallback);
}

/* A handler may send again, or sleep and so free the bundle. It is emptied first. */
static void dispatch_bundle(struct bundle *bundle, enum sac_where fallback)
{
	struct sac_message *first = bundle->first;
	unsigned int count = bundle->count;

	bundle->first = NULL;
	bundle->count = 0;
	if (count)
		dispatch(bundle->cb.data, first, count, bundle->min_count, fallback);
}

static void unplug_requests(struct blk_plug_cb *cb, bool from_schedule)
{
	dispatch_bundle(container_of(cb, struct bundle, cb),
			from_schedule ? SAC_IN_SENDER_ATOMIC : SAC_IN_SENDER);
	kfree(cb);
}

static void unplug_replies(struct blk_plug_cb *cb, bool from_schedule)
{
	dispatch_bundle(container_of(cb, struct bundle, cb), SAC_IN_SENDER_ATOMIC);
	kfree(cb);
}

static void enqueue(struct sac_worker *worker, struct sac_message *message, unsigned int min_count,
		    blk_plug_cb_fn unplug, enum sac_where fallback)
{
	struct blk_plug_cb *cb = NULL;
	struct bundle *bundle;

	message->next = NULL;
	/* In an interrupt, the plug is the interrupted task's. */
	if (worker && in_task())
		cb = blk_check_plugged(unplug, worker, sizeof(*bundle));
	if (!cb) {
		dispatch(worker, message, 1, min_count, fallback);
		return;
	}

	bundle = container_of(cb, struct bundle, cb);
	if (bundle->first)
		bundle->last->next = message;
	else
		bundle->first = message;
	bundle->last = message;
	bundle->min_count = min_count;
	if (++bundle->count == MAX_BUNDLE)
		dispatch_bundle(bundle, fallback);
}

static struct sac_worker *worker_of(const struct sac_rings *rings, int cpu)
{
	/* Pairs with cpu_arrives(). */
	return smp_load_acquire(&rings->worker[cpu]);
}

bool sac_rings_reach(const struct sac_rings *rings, int node)
{
	return READ_ONCE(rings->crew[node]->nr_online);
}

/* Each CPU keeps to the worker of its own rank, so that a ring has few producers. */
void sac_rings_send(struct sac_rings *rings, int node, struct sac_message *message,
		    unsigned int min_bundle)
{
	struct sac_worker *own = worker_of(rings, raw_smp_processor_id()), *worker = NULL;
	struct sac_crew *crew = rings->crew[node];
	/* Pairs with muster(). */
	unsigned int nr_online = smp_load_acquire(&crew->nr_online);

	if (own && nr_online)
		worker = READ_ONCE(crew->online[READ_ONCE(own->rank) % nr_online]);
	enqueue(worker, message, max(min_bundle, 1U), unplug_requests, SAC_IN_SENDER);
}

void sac_rings_reply(struct sac_rings *rings, int cpu, struct sac_message *message)
{
	enqueue(worker_of(rings, cpu), message, 0, unplug_replies, SAC_IN_SENDER_ATOMIC);
}

struct sac_traffic sac_rings_traffic(const struct sac_rings *rings, int node)
{
	struct sac_traffic sum = {};
	int cpu;

	for_each_possible_cpu(cpu) {
		const struct sac_traffic *traffic = per_cpu_ptr(rings->crew[node]->traffic, cpu);

		sum.messages += READ_ONCE(traffic->messages);
		sum.bundles += READ_ONCE(traffic->bundles);
	}
	return sum;
}
