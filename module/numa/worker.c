// SPDX-License-Identifier: GPL-2.0
/* The workers, and their life as CPUs come and go. */
#include <linux/blkdev.h>
#include <linux/cpuhotplug.h>
#include <linux/kthread.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "worker.h"

static enum cpuhp_state hotplug_state;

void sac_handle_bundle(struct sac_message *first, bool delivered)
{
	struct sac_message *next;

	for (; first; first = next) {
		next = first->next;
		first->handle(first, delivered);
	}
}

bool sac_worker_post(struct sac_worker *worker, struct sac_message *first, unsigned int count)
{
	bool posted;

	/* Once posted, the bundle no longer keeps the rings alive. */
	rcu_read_lock();
	posted = !ptr_ring_produce_any(&worker->ring, first);
	if (posted) {
		if (count) {
			this_cpu_add(worker->traffic->messages, count);
			this_cpu_inc(worker->traffic->bundles);
		}
		/* Either the worker sees the bundle before it sleeps, or this sees it idle. */
		smp_mb();
		if (READ_ONCE(worker->idle))
			wake_up_process(worker->task);
	}
	rcu_read_unlock();
	return posted;
}

static void wait_for_bundle(struct sac_worker *worker)
{
	set_current_state(TASK_IDLE);
	/* Pairs with the barrier in sac_worker_post(). */
	smp_store_mb(worker->idle, true);
	if (__ptr_ring_empty(&worker->ring) && !kthread_should_stop())
		schedule();
	__set_current_state(TASK_RUNNING);
	WRITE_ONCE(worker->idle, false);
}

static int worker_thread(void *data)
{
	unsigned int noio = memalloc_noio_save();
	struct sac_worker *worker = data;
	struct sac_message *first;
	struct blk_plug plug;

	set_user_nice(current, MIN_NICE);
	while (!kthread_should_stop()) {
		first = __ptr_ring_consume(&worker->ring);
		if (!first) {
			wait_for_bundle(worker);
			continue;
		}
		/* The plug bundles the replies, and the I/O that the messages start. */
		blk_start_plug(&plug);
		worker->handling = true;
		sac_handle_bundle(first, true);
		worker->handling = false;
		blk_finish_plug(&plug);
		cond_resched();
	}
	memalloc_noio_restore(noio);
	return 0;
}

static struct sac_worker *create_worker(struct sac_rings *rings, unsigned int cpu)
{
	struct sac_worker *worker = kzalloc_node(sizeof(*worker), GFP_KERNEL, cpu_to_node(cpu));

	if (!worker)
		return NULL;
	if (ptr_ring_init(&worker->ring, SAC_RING_SLOTS, GFP_KERNEL))
		goto free_worker;
	worker->traffic = rings->crew[cpu_to_node(cpu)]->traffic;
	worker->task = kthread_create_on_node(worker_thread, worker, cpu_to_node(cpu),
					      "sac-ring/%u", cpu);
	if (IS_ERR(worker->task))
		goto free_ring;
	/* Not a per-CPU kthread to the scheduler, which would expect it to park with its CPU. */
	kthread_bind(worker->task, cpu);
	wake_up_process(worker->task);
	return worker;

free_ring:
	ptr_ring_cleanup(&worker->ring, NULL);
free_worker:
	kfree(worker);
	return NULL;
}

static void muster(struct sac_rings *rings, int node)
{
	struct sac_crew *crew = rings->crew[node];
	unsigned int cpu, count = 0;

	for_each_possible_cpu(cpu) {
		struct sac_worker *worker = rings->worker[cpu];

		if (worker && worker->online && cpu_to_node(cpu) == node) {
			WRITE_ONCE(worker->rank, count);
			/* Publishes a new worker to sac_rings_send(). */
			smp_store_release(&crew->online[count], worker);
			count++;
		}
	}
	/* The entries come before the count that covers them. */
	smp_store_release(&crew->nr_online, count);
}

static int cpu_arrives(unsigned int cpu, struct hlist_node *hotplug)
{
	struct sac_rings *rings = container_of(hotplug, struct sac_rings, hotplug);
	struct sac_worker *worker = rings->worker[cpu];

	if (worker) {
		set_cpus_allowed_ptr(worker->task, cpumask_of(cpu));
	} else {
		worker = create_worker(rings, cpu);
		if (!worker)
			return -ENOMEM;
		/* Publishes it to senders. */
		smp_store_release(&rings->worker[cpu], worker);
	}
	worker->online = true;
	muster(rings, cpu_to_node(cpu));
	return 0;
}

static int cpu_leaves(unsigned int cpu, struct hlist_node *hotplug)
{
	struct sac_rings *rings = container_of(hotplug, struct sac_rings, hotplug);

	rings->worker[cpu]->online = false;
	muster(rings, cpu_to_node(cpu));
	return 0;
}

static void free_rings(struct sac_rings *rings)
{
	int cpu, node;

	for_each_possible_cpu(cpu) {
		struct sac_worker *worker = rings->worker ? rings->worker[cpu] : NULL;

		if (worker) {
			kthread_stop(worker->task);
			ptr_ring_cleanup(&worker->ring, NULL);
			kfree(worker);
		}
	}
	for_each_node(node) {
		if (rings->crew[node])
			free_percpu(rings->crew[node]->traffic);
		kfree(rings->crew[node]);
	}
	kfree(rings->worker);
	kfree(rings);
}

struct sac_rings *sac_rings_create(void)
{
	struct sac_rings *rings = kzalloc(struct_size(rings, crew, nr_node_ids), GFP_KERNEL);
	struct sac_crew *crew;
	int node, err = -ENOMEM;

	if (!rings)
		return ERR_PTR(err);
	rings->worker = kcalloc(nr_cpu_ids, sizeof(*rings->worker), GFP_KERNEL);
	if (!rings->worker)
		goto fail;
	for_each_node(node) {
		crew = kzalloc(struct_size(crew, online, nr_cpu_ids), GFP_KERNEL);
		if (!crew)
			goto fail;
		rings->crew[node] = crew;
		crew->traffic = alloc_percpu(struct sac_traffic);
		if (!crew->traffic)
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
	int state = cpuhp_setup_state_multi(CPUHP_AP_ONLINE_DYN, "block/sacache:online",
					    cpu_arrives, cpu_leaves);

	if (state < 0)
		return state;
	hotplug_state = state;
	return 0;
}

void sac_rings_exit(void)
{
	cpuhp_remove_multi_state(hotplug_state);
}
