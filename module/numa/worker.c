// SPDX-License-Identifier: GPL-2.0
#include <linux/blkdev.h>
#include <linux/kthread.h>
#include <linux/sched/clock.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "../trace.h"
#include "worker.h"

/* About what a sleep and a wake-up cost the worker and its waker together. */
#define POLL_NS (20 * NSEC_PER_USEC)

void sac_handle_bundle(struct sac_message *first, enum sac_delivery delivery)
{
	struct sac_message *next;

	for (; first; first = next) {
		next = first->next;
		first->handle(first, delivery);
	}
}

bool sac_worker_post(struct sac_worker *worker, struct sac_message *first, unsigned int count)
{
	bool posted;

	/*
	 * Once the bundle is posted, it may complete and the cache may be removed.
	 * sac_rings_destroy() waits for this RCU read section.
	 */
	rcu_read_lock();
	posted = !ptr_ring_produce_any(&worker->ring, first);
	trace_sacache_ring_message(worker->cpu, count, posted);
	if (posted) {
		if (count) {
			this_cpu_add(worker->traffic->messages, count);
			this_cpu_inc(worker->traffic->bundles);
		}
		/* Either the worker sees the bundle before it sleeps, or this CPU sees it idle. */
		smp_mb();
		if (READ_ONCE(worker->idle))
			wake_up_process(worker->task);
		sac_watchdog_start(&worker->watchdog);
	}
	rcu_read_unlock();
	return posted;
}

static bool poll_for_bundle(struct sac_worker *worker, u64 since)
{
	while (!need_resched() && local_clock() - since < POLL_NS) {
		cpu_relax();
		if (!__ptr_ring_empty(&worker->ring))
			return true;
	}
	return false;
}

/*
 * With @poll, the worker spins for a moment before it sleeps. Returns whether the wait was so short
 * that polling is worth trying next time.
 */
static bool wait_for_bundle(struct sac_worker *worker, bool poll)
{
	u64 since = local_clock();

	if (poll && poll_for_bundle(worker, since))
		return true;
	if (unlikely(READ_ONCE(worker->watchdog.away_until)))
		sac_watchdog_settle(&worker->watchdog, cpumask_of(worker->cpu));
	set_current_state(TASK_IDLE);
	/* Pairs with the barrier in sac_worker_post(). */
	smp_store_mb(worker->idle, true);
	if (__ptr_ring_empty(&worker->ring) && !kthread_should_stop())
		schedule();
	__set_current_state(TASK_RUNNING);
	WRITE_ONCE(worker->idle, false);
	return local_clock() - since < POLL_NS;
}

static int worker_thread(void *data)
{
	unsigned int noio = memalloc_noio_save();
	struct sac_worker *worker = data;
	struct sac_message *first;
	struct blk_plug plug;
	bool poll = false;

	set_user_nice(current, MIN_NICE);
	while (!kthread_should_stop()) {
		first = __ptr_ring_consume(&worker->ring);
		if (!first) {
			poll = wait_for_bundle(worker, poll);
			continue;
		}
		/* The plug bundles the replies, and the I/O that the messages start. */
		blk_start_plug(&plug);
		worker->handling = true;
		sac_handle_bundle(first, first->next ? SAC_DELIVERED : SAC_ALONE);
		worker->handling = false;
		blk_finish_plug(&plug);
		cond_resched();
	}
	memalloc_noio_restore(noio);
	return 0;
}

struct sac_worker *sac_worker_create(unsigned int cpu, struct sac_traffic __percpu *traffic)
{
	struct sac_worker *worker = kzalloc_node(sizeof(*worker), GFP_KERNEL, cpu_to_node(cpu));

	if (!worker)
		return NULL;
	if (ptr_ring_init(&worker->ring, SAC_RING_SLOTS, GFP_KERNEL))
		goto free_worker;
	worker->cpu = cpu;
	worker->traffic = traffic;
	worker->task = kthread_create_on_node(worker_thread, worker, cpu_to_node(cpu),
					      "sac-ring/%u", cpu);
	if (IS_ERR(worker->task))
		goto free_ring;
	sac_watchdog_init(&worker->watchdog, worker->task, cpu_to_node(cpu));
	/* Not kthread_create_on_cpu(): the scheduler expects such a thread to park with its CPU. */
	kthread_bind(worker->task, cpu);
	wake_up_process(worker->task);
	return worker;

free_ring:
	ptr_ring_cleanup(&worker->ring, NULL);
free_worker:
	kfree(worker);
	return NULL;
}

void sac_worker_destroy(struct sac_worker *worker)
{
	kthread_stop(worker->task);
	sac_watchdog_exit(&worker->watchdog);
	ptr_ring_cleanup(&worker->ring, NULL);
	kfree(worker);
}
