// SPDX-License-Identifier: GPL-2.0
#include <linux/cpu.h>
#include <linux/sched/signal.h>

#include "../io/io.h"
#include "control.h"

/* A second try writes failed pages one by one, and a third rides out a short outage. */
#define DRAIN_TRIES	3
#define DRAIN_PAUSE	(HZ / 4)

/* A reboot loses dirty pages, so its wait outlasts a device's timeout and the reset after that. */
static const unsigned int timeout_seconds[] = {
	[SAC_DRAIN_SLEEP]	= 10,
	[SAC_DRAIN_COMMAND]	= 30,
	[SAC_DRAIN_REBOOT]	= 60,
	[SAC_DRAIN_ENDLESS]	= 30,	/* until the log says that the wait goes on */
};

static struct workqueue_struct *drain_wq;

static int flush(struct sac_cache *cache)
{
	struct bio bio;

	bio_init(&bio, cache->lower, NULL, 0, REQ_OP_WRITE | REQ_PREFLUSH | REQ_SYNC);
	return sac_io_sync(cache->own_io, cache, &bio);
}

static void drain_work(struct work_struct *work)
{
	struct sac_cache *cache = container_of(work, struct sac_cache, drain.work);
	struct sac_drain *drain = &cache->drain;
	u64 asked;
	int err;

	spin_lock(&drain->lock);
	asked = drain->asked;
	spin_unlock(&drain->lock);
	if (asked == drain->answered)
		return;

	for (int try = 1; (err = flush(cache)) && try < DRAIN_TRIES; try++)
		schedule_timeout_idle(DRAIN_PAUSE);

	spin_lock(&drain->lock);
	drain->answered = asked;
	drain->err = err;
	spin_unlock(&drain->lock);
	wake_up_all(&drain->wait);
}

/* Returns a ticket, which only a flush that begins after this call answers. */
static u64 ask(struct sac_drain *drain)
{
	u64 ticket;

	spin_lock(&drain->lock);
	ticket = ++drain->asked;
	spin_unlock(&drain->lock);
	queue_work(drain_wq, &drain->work);
	return ticket;
}

static bool answered(struct sac_drain *drain, u64 ticket, int *err)
{
	bool done;

	spin_lock(&drain->lock);
	done = drain->answered >= ticket;
	*err = drain->err;
	spin_unlock(&drain->lock);
	return done;
}

static u64 dirty_pages(struct sac_cache *cache)
{
	return sac_stat_read(cache, NUMA_NO_NODE, SAC_DIRTY_PAGES);
}

/* Returns a number that changes whenever a write ends, even with an error. */
static u64 progress(struct sac_cache *cache)
{
	return sac_stat_read(cache, NUMA_NO_NODE, SAC_IO_ERRORS) - dirty_pages(cache);
}

static int write_all(struct sac_cache *cache, enum sac_drain_for purpose, struct sac_error *error)
{
	unsigned int seconds = timeout_seconds[purpose];
	struct sac_drain *drain = &cache->drain;
	u64 seen = progress(cache), ticket = ask(drain);
	unsigned long since = jiffies;
	bool told = false;
	int err;

	while (!wait_event_idle_timeout(drain->wait, answered(drain, ticket, &err), DRAIN_PAUSE)) {
		u64 now = progress(cache);

		if (purpose == SAC_DRAIN_COMMAND && fatal_signal_pending(current))
			return sac_fail(error, -EINTR, "interrupted while writing the dirty pages");
		if (now != seen)
			since = jiffies;
		seen = now;
		if (told || time_before(jiffies, since + seconds * HZ))
			continue;
		err = sac_fail(error, -ETIMEDOUT,
			       "%pg has not answered for %u seconds, with %llu dirty pages to write: resume it, or make it fail",
			       cache->lower, seconds, dirty_pages(cache));
		if (purpose != SAC_DRAIN_ENDLESS)
			return err;
		sac_log(pr_warn, cache, "%s\n", error->text);
		told = true;
	}
	if (err)
		return sac_fail(error, -EIO,
				"cannot write %llu dirty pages to %pg (%d): repair it, or give them up with drop_dirty",
				dirty_pages(cache), cache->lower, err);
	return 0;
}

/*
 * Pages that were written but not flushed are where the device alone would have them, and the next
 * flush from above reaches it in any mode. But a flush that failed is owed until one succeeds.
 */
static bool owes_nothing(struct sac_cache *cache)
{
	u64 dirty;

	/* Linux 6.1 leaves out a CPU that has gone offline, until it has folded its count in. */
	cpus_read_lock();
	dirty = dirty_pages(cache);
	cpus_read_unlock();
	return !dirty && READ_ONCE(cache->flusher.failures) == READ_ONCE(cache->flusher.repaired);
}

/* The caller holds the cache, so no page becomes dirty. */
static void mark_clean(struct sac_cache *cache)
{
	spin_lock(&cache->drain.lock);
	WRITE_ONCE(cache->wb_state, SAC_WB_CLEAN);
	spin_unlock(&cache->drain.lock);
}

/*
 * Stops write-back from taking writes, and writes what is dirty to stable storage. Whether that
 * fails or not, the cache writes through until sac_cache_release(). Fails with -EIO if the device
 * did, and with -ETIMEDOUT or -EINTR if writes are still in flight.
 */
int sac_cache_hold_for(struct sac_cache *cache, enum sac_drain_for purpose, struct sac_error *error)
{
	struct sac_drain *drain = &cache->drain;
	bool clean;
	int err;

	spin_lock(&drain->lock);
	drain->holds++;
	clean = cache->wb_state == SAC_WB_CLEAN;
	if (!clean)
		WRITE_ONCE(cache->wb_state, SAC_WB_DRAINING);
	spin_unlock(&drain->lock);
	if (clean)
		return 0;
	/* A write reads wb_state under a raw spinlock, which is an RCU read section. */
	synchronize_rcu();

	err = owes_nothing(cache) ? 0 : write_all(cache, purpose, error);
	if (!err)
		mark_clean(cache);
	return err;
}

/* A suspended cache must leave no write in flight, since another table may be next. */
int sac_cache_hold(struct sac_cache *cache, struct sac_error *error)
{
	lockdep_assert_held(&cache->lock);
	return sac_cache_hold_for(cache,
				  cache->suspended ? SAC_DRAIN_ENDLESS : SAC_DRAIN_COMMAND,
				  error);
}

void sac_cache_start_writeback(struct sac_cache *cache)
{
	spin_lock(&cache->drain.lock);
	if (!cache->drain.holds && READ_ONCE(cache->settings.mode) == SAC_MODE_WRITEBACK)
		WRITE_ONCE(cache->wb_state, SAC_WB_ACTIVE);
	spin_unlock(&cache->drain.lock);
}

void sac_cache_release(struct sac_cache *cache)
{
	spin_lock(&cache->drain.lock);
	cache->drain.holds--;
	spin_unlock(&cache->drain.lock);
	sac_cache_start_writeback(cache);
}

static void mark_suspended(struct sac_cache *cache, bool suspended)
{
	struct sac_node *node;

	WRITE_ONCE(cache->suspended, suspended);
	sac_for_each_node(node, cache) {
		/* Waits for a pass that began before. */
		mutex_lock(&node->wb.lock);
		mutex_unlock(&node->wb.lock);
		sac_wb_wake(node);
	}
}

/* For a front that sends no more requests: writes what it can, and then leaves the device alone. */
void sac_cache_suspend(struct sac_cache *cache)
{
	struct sac_error error;

	if (cache->suspended)
		return;
	if (sac_cache_hold_for(cache, SAC_DRAIN_ENDLESS, &error))
		sac_log(pr_err, cache, "%s\n", error.text);
	mark_suspended(cache, true);
}
EXPORT_SYMBOL_GPL(sac_cache_suspend);

void sac_cache_resume(struct sac_cache *cache)
{
	if (!cache->suspended)
		return;
	mark_suspended(cache, false);
	sac_cache_release(cache);
}
EXPORT_SYMBOL_GPL(sac_cache_resume);

static s64 drop_dirty(struct sac_cache *cache, enum sac_drain_for purpose, struct sac_error *error)
{
	bool held = !cache->suspended;
	s64 ret = 0;

	/* A suspended cache has tried already, and its device may be another table's by now. */
	if (held)
		ret = sac_cache_hold_for(cache, purpose, error);
	if (!ret || ret == -EIO) {
		ret = sac_cache_lose(cache, 0);
		mark_clean(cache);
	}
	if (held)
		sac_cache_release(cache);
	return ret;
}

/* Gives up the dirty pages that cannot be written, and returns how many those were. */
u64 sac_cache_drop_dirty(struct sac_cache *cache)
{
	struct sac_error error;

	return drop_dirty(cache, SAC_DRAIN_ENDLESS, &error);
}
EXPORT_SYMBOL_GPL(sac_cache_drop_dirty);

/* The same, or a negative errno if the device does not answer. */
s64 sac_cache_try_drop_dirty(struct sac_cache *cache, struct sac_error *error)
{
	return drop_dirty(cache, SAC_DRAIN_COMMAND, error);
}
EXPORT_SYMBOL_GPL(sac_cache_try_drop_dirty);

void sac_drain_init(struct sac_cache *cache)
{
	spin_lock_init(&cache->drain.lock);
	init_waitqueue_head(&cache->drain.wait);
	INIT_WORK(&cache->drain.work, drain_work);
}

/* Waits for any flush whose caller has timed out. No new flush may be asked for. */
void sac_drain_exit(struct sac_cache *cache)
{
	struct sac_drain *drain = &cache->drain;
	int err;

	wait_event_idle(drain->wait, answered(drain, drain->asked, &err));
	cancel_work_sync(&drain->work);
}

int sac_drains_init(void)
{
	drain_wq = alloc_workqueue("sac-drain", WQ_MEM_RECLAIM | WQ_UNBOUND, 0);
	return drain_wq ? 0 : -ENOMEM;
}

void sac_drains_exit(void)
{
	destroy_workqueue(drain_wq);
}
