// SPDX-License-Identifier: GPL-2.0
/* Choosing a message's worker, bundling messages, and following CPU hotplug. */
#include <linux/blkdev.h>
#include <linux/cpuhotplug.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "ring.h"

/* Large enough to hide a wake-up, and small enough that the worker starts while more is sent. */
#define MAX_BUNDLE 128

/* The messages that wait on a task's plug for one worker, which cb.data points to. */
struct bundle {
	struct blk_plug_cb cb;
	struct sac_message *first, *last;
	unsigned int count;
	unsigned int requests;	/* the rest of @count are replies, which are not traffic */
	bool wanted;		/* some message must go to the worker, however few there are */
	bool requeued;		/* the plug's other callbacks have run */
};

static void dispatch(struct sac_worker *worker, struct sac_message *first, unsigned int count)
{
	if (!worker || !sac_worker_post(worker, first, count))
		sac_handle_bundle(first, SAC_RETURNED);
}

static void dispatch_bundle(struct bundle *bundle)
{
	if (bundle->first)
		dispatch(bundle->cb.data, bundle->first, bundle->requests);
	bundle->first = NULL;
	bundle->count = 0;
	bundle->requests = 0;
}

static void unplug(struct blk_plug_cb *cb, bool from_schedule)
{
	struct bundle *bundle = container_of(cb, struct bundle, cb);

	if (bundle->wanted || from_schedule) {
		dispatch_bundle(bundle);
	} else if (bundle->requeued) {
		sac_handle_bundle(bundle->first, SAC_KEPT);
	} else {
		/*
		 * The task will serve these messages itself, and may sleep. Callbacks behind this
		 * one, such as md's, could not run meanwhile, so let them go first.
		 */
		bundle->requeued = true;
		list_add(&cb->list, &current->plug->cb_list);
		return;
	}
	kfree(cb);
}

/* Returns false if there is no worker, no plug or no free memory. */
static bool add_to_bundle(struct sac_worker *worker, struct sac_message *message, bool reply,
			  bool wanted)
{
	struct blk_plug_cb *cb = worker ? blk_check_plugged(unplug, worker, sizeof(struct bundle)) :
					  NULL;
	struct bundle *bundle;

	if (!cb)
		return false;
	bundle = container_of(cb, struct bundle, cb);
	if (bundle->first)
		bundle->last->next = message;
	else
		bundle->first = message;
	bundle->last = message;
	bundle->requests += !reply;
	bundle->wanted |= wanted;
	if (++bundle->count == MAX_BUNDLE)
		dispatch_bundle(bundle);
	return true;
}

static struct sac_worker *worker_of(const struct sac_rings *rings, int cpu)
{
	/* Pairs with cpu_arrives(). */
	return smp_load_acquire(&rings->worker[cpu]);
}

/*
 * A CPU always sends to the worker whose rank on @node equals the CPU's rank on its own node, so
 * that each ring has few producers.
 */
void sac_rings_send(struct sac_rings *rings, int node, struct sac_message *message, bool wanted)
{
	unsigned int cpu = raw_smp_processor_id();
	struct sac_worker *own = worker_of(rings, cpu), *worker = NULL;
	struct sac_node_workers *workers = rings->node[node];
	/* Pairs with list_online_workers(). */
	unsigned int nr_online = smp_load_acquire(&workers->nr_online);

	if (nr_online)
		worker = READ_ONCE(workers->online[(own ? READ_ONCE(own->rank) : cpu) % nr_online]);
	message->next = NULL;
	if (!add_to_bundle(worker, message, false, wanted))
		dispatch(worker, message, 1);
}

/*
 * Replies are bundled only on a worker's own plug, while it handles messages. Any other plug may be
 * issuing its requests, which a driver can complete at once. By then the plug has run its
 * callbacks, so a new callback would never run.
 */
void sac_rings_reply(struct sac_rings *rings, int cpu, struct sac_message *message)
{
	struct sac_worker *own = worker_of(rings, raw_smp_processor_id());
	bool bundling = in_task() && own && own->task == current && own->handling;
	struct sac_worker *worker = worker_of(rings, cpu);

	message->next = NULL;
	if (!bundling || !add_to_bundle(worker, message, true, true))
		dispatch(worker, message, 0);
}

struct sac_traffic sac_rings_traffic(const struct sac_rings *rings, int node)
{
	struct sac_traffic sum = {};
	int cpu;

	for_each_possible_cpu(cpu) {
		const struct sac_traffic *traffic = per_cpu_ptr(rings->node[node]->traffic, cpu);

		sum.messages += READ_ONCE(traffic->messages);
		sum.bundles += READ_ONCE(traffic->bundles);
	}
	return sum;
}

static enum cpuhp_state hotplug_state;

static void list_online_workers(struct sac_rings *rings, int node)
{
	struct sac_node_workers *workers = rings->node[node];
	unsigned int cpu, count = 0;

	for_each_possible_cpu(cpu) {
		struct sac_worker *worker = rings->worker[cpu];

		if (worker && worker->online && cpu_to_node(cpu) == node) {
			WRITE_ONCE(worker->rank, count);
			/* Publishes a new worker to sac_rings_send(). */
			smp_store_release(&workers->online[count], worker);
			count++;
		}
	}
	/* A sender that sees the count also sees the entries that it covers. */
	smp_store_release(&workers->nr_online, count);
}

static int cpu_arrives(unsigned int cpu, struct hlist_node *hotplug)
{
	struct sac_rings *rings = container_of(hotplug, struct sac_rings, hotplug);
	struct sac_worker *worker = rings->worker[cpu];

	if (sac_cpu_isolated(cpu))
		return 0;
	if (worker) {
		set_cpus_allowed_ptr(worker->task, cpumask_of(cpu));
	} else {
		worker = sac_worker_create(cpu, rings->node[cpu_to_node(cpu)]->traffic);
		if (!worker)
			return -ENOMEM;
		/* Publishes the worker to worker_of(). */
		smp_store_release(&rings->worker[cpu], worker);
	}
	worker->online = true;
	list_online_workers(rings, cpu_to_node(cpu));
	return 0;
}

static int cpu_leaves(unsigned int cpu, struct hlist_node *hotplug)
{
	struct sac_rings *rings = container_of(hotplug, struct sac_rings, hotplug);

	if (rings->worker[cpu])
		rings->worker[cpu]->online = false;
	list_online_workers(rings, cpu_to_node(cpu));
	return 0;
}

static void free_rings(struct sac_rings *rings)
{
	int cpu, node;

	for_each_possible_cpu(cpu) {
		struct sac_worker *worker = rings->worker ? rings->worker[cpu] : NULL;

		if (worker)
			sac_worker_destroy(worker);
	}
	for_each_node(node) {
		if (rings->node[node])
			free_percpu(rings->node[node]->traffic);
		kfree(rings->node[node]);
	}
	kfree(rings->worker);
	kfree(rings);
}

struct sac_rings *sac_rings_create(void)
{
	struct sac_rings *rings = kzalloc(struct_size(rings, node, nr_node_ids), GFP_KERNEL);
	struct sac_node_workers *workers;
	int node, err = -ENOMEM;

	if (!rings)
		return ERR_PTR(err);
	rings->worker = kcalloc(nr_cpu_ids, sizeof(*rings->worker), GFP_KERNEL);
	if (!rings->worker)
		goto fail;
	for_each_node(node) {
		workers = kzalloc(struct_size(workers, online, nr_cpu_ids), GFP_KERNEL);
		if (!workers)
			goto fail;
		rings->node[node] = workers;
		workers->traffic = alloc_percpu(struct sac_traffic);
		if (!workers->traffic)
			goto fail;
	}
	err = cpuhp_state_add_instance(hotplug_state, &rings->hotplug);
	if (!err)
		return rings;
fail:
	free_rings(rings);
	return ERR_PTR(err);
}

void sac_rings_destroy(struct sac_rings *rings)
{
	cpuhp_state_remove_instance_nocalls(hotplug_state, &rings->hotplug);
	synchronize_rcu();
	free_rings(rings);
}

int sac_rings_init(void)
{
	int state = sac_watchdogs_init();

	if (state)
		return state;
	state = cpuhp_setup_state_multi(CPUHP_AP_ONLINE_DYN, "block/sacache:online", cpu_arrives,
					cpu_leaves);
	if (state < 0) {
		sac_watchdogs_exit();
		return state;
	}
	hotplug_state = state;
	return 0;
}

void sac_rings_exit(void)
{
	cpuhp_remove_multi_state(hotplug_state);
	sac_watchdogs_exit();
}
