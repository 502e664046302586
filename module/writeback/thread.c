// SPDX-License-Identifier: GPL-2.0
/* When a node's write-back thread makes a pass. With nothing dirty, the thread sleeps for good. */
#include <linux/kthread.h>
#include <linux/sched/mm.h>

#include "writeback.h"

#define MIN_BACKOFF	(HZ / 4)
#define MAX_BACKOFF	(30 * HZ)

void sac_flusher_init(struct sac_flusher *flusher)
{
	spin_lock_init(&flusher->lock);
	INIT_LIST_HEAD(&flusher->waiting);
	INIT_LIST_HEAD(&flusher->running);
}

static void start_generation(struct sac_cache *cache)
{
	struct sac_flusher *flusher = &cache->flusher;
	struct sac_node *node;

	if (flusher->nodes_left || list_empty(&flusher->waiting))
		return;
	list_splice_init(&flusher->waiting, &flusher->running);
	flusher->failed = false;
	sac_for_each_node(node, cache) {
		flusher->nodes_left++;
		/* Fully ordered, so the thread that sees the bit sees the dirty sets too. */
		if (!test_and_set_bit(SAC_WB_FLUSH, &node->wb.flags))
			sac_wb_wake(node);
	}
}

void sac_flush_join(struct sac_cache *cache, struct sac_flush_waiter *waiter)
{
	struct sac_flusher *flusher = &cache->flusher;

	spin_lock(&flusher->lock);
	list_add_tail(&waiter->link, &flusher->waiting);
	start_generation(cache);
	spin_unlock(&flusher->lock);
}

/* One node's thread has done its pass for the running generation. */
static void flush_pass_done(struct sac_cache *cache, bool ok)
{
	struct sac_flusher *flusher = &cache->flusher;
	struct sac_flush_waiter *waiter, *next;
	LIST_HEAD(finished);

	/* The gap between two flushes starts when the first ends, however long that took. */
	WRITE_ONCE(cache->bandwidth.flushed_at, jiffies);
	spin_lock(&flusher->lock);
	flusher->failed |= !ok;
	ok = !flusher->failed;
	if (!--flusher->nodes_left) {
		if (ok)
			WRITE_ONCE(flusher->rewritten, flusher->failures);
		else
			WRITE_ONCE(flusher->failures, flusher->failures + 1);
		list_splice_init(&flusher->running, &finished);
		start_generation(cache);
	}
	spin_unlock(&flusher->lock);

	list_for_each_entry_safe(waiter, next, &finished, link)
		waiter->done(waiter, ok);
}

static bool under_pressure(struct sac_node *node)
{
	return percpu_counter_read(&node->partition.nr_dirty) > READ_ONCE(node->dirty_limit) / 2;
}

static void raise_flag(struct sac_node *node, unsigned int flag)
{
	if (!test_bit(flag, &node->wb.flags) && !test_and_set_bit(flag, &node->wb.flags))
		sac_wb_wake(node);
}

/* A page has become dirty, or the limit has changed. */
void sac_wb_notify(struct sac_node *node)
{
	raise_flag(node, SAC_WB_TICKING);
	if (under_pressure(node))
		raise_flag(node, SAC_WB_PRESSED);
}

void sac_wb_squeeze(struct sac_node *node)
{
	if (test_bit(SAC_WB_TICKING, &node->wb.flags))
		raise_flag(node, SAC_WB_SQUEEZED);
}

static bool any_dirty(struct sac_node *node)
{
	return sac_dirty_index_next(&sac_partition_directory(&node->partition)->dirty, 0) !=
	       SAC_INDEX_END;
}

static bool keep_ticking(struct sac_node *node)
{
	if (any_dirty(node))
		return true;
	clear_bit(SAC_WB_TICKING, &node->wb.flags);
	clear_bit(SAC_WB_PRESSED, &node->wb.flags);
	clear_bit(SAC_WB_SQUEEZED, &node->wb.flags);
	/* Pairs with sac_dirty_index_add(), which comes before sac_wb_notify(). */
	smp_mb__after_atomic();
	if (!any_dirty(node))
		return false;
	set_bit(SAC_WB_TICKING, &node->wb.flags);
	return true;
}

static bool run_pass(struct sac_node *node, enum sac_pass kind)
{
	struct sac_wb *wb = &node->wb;
	bool ok = sac_wb_pass(node, kind);

	/* The device's speed may have changed the limit. */
	sac_partition_bound_dirty_slack(&node->partition, READ_ONCE(node->dirty_limit) / 4);
	wb->backoff = ok ? 0 : clamp_t(unsigned long, wb->backoff * 2, MIN_BACKOFF,
					   MAX_BACKOFF);
	wb->retry_at = jiffies + wb->backoff;
	return ok;
}

/* Makes the background pass that is due, if any. Returns how long to sleep. */
static long write_in_background(struct sac_node *node)
{
	long tick = msecs_to_jiffies(READ_ONCE(node->cache->settings.dirty_age_ms)) / 4 + 1;
	struct sac_wb *wb = &node->wb;
	unsigned long now = jiffies;

	if (READ_ONCE(node->cache->suspended) || !keep_ticking(node))
		return MAX_SCHEDULE_TIMEOUT;
	if (wb->backoff && time_before(now, wb->retry_at))
		return wb->retry_at - now;

	if (test_and_clear_bit(SAC_WB_SQUEEZED, &wb->flags)) {
		run_pass(node, SAC_PASS_SQUEEZE);
		return 0;
	}
	if (now - wb->last_aged >= (unsigned long)tick) {
		wb->last_aged = now;
		run_pass(node, SAC_PASS_AGED);
		return 0;
	}
	clear_bit(SAC_WB_PRESSED, &wb->flags);
	if (!under_pressure(node))
		return wb->last_aged + tick - now;
	set_bit(SAC_WB_PRESSED, &wb->flags);
	run_pass(node, SAC_PASS_PRESSURE);
	/* A discard may be holding the dirty pages, so do not spin. */
	return under_pressure(node);
}

static void settle(struct sac_node *node, bool first)
{
	const struct cpumask *home = cpumask_of_node(node->partition.node);

	/* The scheduler forgets the affinity when all of the node's CPUs go offline. */
	if (first || READ_ONCE(node->wb.watchdog.away_until) ||
	    !cpumask_subset(current->cpus_ptr, home))
		sac_watchdog_settle(&node->wb.watchdog, home);
}

static int wb_thread(void *data)
{
	unsigned int noio = memalloc_noio_save();
	struct sac_node *node = data;
	struct sac_wb *wb = &node->wb;
	long timeout = 0;

	settle(node, true);
	while (!kthread_should_stop()) {
		clear_bit(SAC_WB_WOKEN, &wb->flags);
		/* What a waker changed before it set the bit is seen below. */
		smp_mb__after_atomic();

		mutex_lock(&wb->lock);
		if (test_and_clear_bit(SAC_WB_FLUSH, &wb->flags))
			flush_pass_done(node->cache, run_pass(node, SAC_PASS_ALL));
		sac_bandwidth_relax(node->cache);
		timeout = write_in_background(node);
		mutex_unlock(&wb->lock);
		settle(node, false);

		set_current_state(TASK_IDLE);
		if (timeout && !test_bit(SAC_WB_WOKEN, &wb->flags) &&
		    !kthread_should_stop())
			schedule_timeout(timeout);
		__set_current_state(TASK_RUNNING);
		cond_resched();
	}
	memalloc_noio_restore(noio);
	return 0;
}

/* The partition must have its sets. */
int sac_wb_start(struct sac_node *node)
{
	struct task_struct *task = kthread_create_on_node(wb_thread, node, node->partition.node,
							  "sac-wb/%d", node->partition.node);

	if (IS_ERR(task))
		return PTR_ERR(task);
	sac_watchdog_init(&node->wb.watchdog, task, node->partition.node);
	node->wb.task = task;
	sac_wb_wake(node);
	return 0;
}

void sac_wb_stop(struct sac_node *node)
{
	if (!node->wb.task)
		return;
	kthread_stop(node->wb.task);
	sac_watchdog_exit(&node->wb.watchdog);
}
