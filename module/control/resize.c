// SPDX-License-Identifier: GPL-2.0
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "../writeback/writeback.h"
#include "memory.h"

/* Less than this is allocated sooner than a thread is started. */
#define MIN_PARALLEL SZ_64M

/* The allocation of one node's next_sets. */
struct job {
	struct work_struct work;
	struct sac_node *node;
	bool noio;
	bool *stop;
	int err;
	struct completion done;
};

struct reservation {
	struct list_head link;
	const struct sac_cache *cache;
	u64 size;
};

/* The allocations that are under way, for sysfs. */
static LIST_HEAD(reservations);
static DEFINE_SPINLOCK(reservations_lock);

ssize_t sac_reservations_show(char *buf)
{
	struct reservation *reservation;
	struct sac_node *node;
	int len = 0;

	spin_lock(&reservations_lock);
	list_for_each_entry(reservation, &reservations, link) {
		u64 sets = 0;

		sac_for_each_node(node, reservation->cache)
			sets += READ_ONCE(node->partition.nr_allocated);
		if (len < PAGE_SIZE / 2)
			len += sysfs_emit_at(buf, len, "%s %llu %llu\n", reservation->cache->name,
					     sets * SAC_SET_BYTES, reservation->size);
	}
	spin_unlock(&reservations_lock);
	return len;
}

/*
 * The sets that @node is to have once the cache's size is @size. A folded cache stays folded, and
 * under a total_size it is the budget that adds sets.
 */
static u64 sets_for_size(const struct sac_node *node, u64 size, bool budgeted)
{
	u64 old = node->cache->settings.size, sets = node->partition.nr_sets;
	u64 share = sac_node_share(node, size);

	old = old ? sac_node_share(node, old) : 0;
	if (budgeted || share <= old)
		return min(share, sets ?: SAC_MIN_FOLDED_SETS);
	return sets + share - old;
}

static u64 room(const struct sac_node *node)
{
	return min_t(u64, node->partition.nr_allocated + sac_partition_room(&node->partition),
		     SAC_MAX_SETS);
}

static int refuse(const struct sac_node *node, u64 size, struct sac_error *error)
{
	struct sac_node *other;
	u64 most = size;

	sac_for_each_node(other, node->cache) {
		u64 share = sac_node_share(other, size), sets = sets_for_size(other, size, false);
		u64 fit = share - sets + room(other);

		if (fit < share)
			most = min(most, mul_u64_u64_div_u64(size, fit, share));
	}
	if (most < SAC_MIN_SIZE || most == size)
		return sac_fail(error, -ENOMEM,
				"not enough memory on node %d for size=%lluM: use a smaller size, or free some",
				node->partition.node, size >> 20);
	return sac_fail(error, -ENOMEM,
			"not enough memory for size=%lluM on node %d: use at most %lluM, or free some",
			size >> 20, node->partition.node, most >> 20);
}

static void run(struct job *job)
{
	struct sac_node *node = job->node;

	do {
		job->err = sac_partition_reserve(&node->partition, node->memory.next_sets,
						 node->memory.next_frames);
		sac_node_report(node);
		cond_resched();
	} while (job->err > 0 && !READ_ONCE(*job->stop));
	if (job->err < 0)
		WRITE_ONCE(*job->stop, true);
}

static void run_work(struct work_struct *work)
{
	struct job *job = container_of(work, struct job, work);
	unsigned int noio = job->noio ? memalloc_noio_save() : 0;

	run(job);
	if (job->noio)
		memalloc_noio_restore(noio);
	complete(&job->done);
}

/* Each node zeroes its own memory, side by side with the others. Returns false if interrupted. */
static bool run_all(struct job *jobs, unsigned int count, bool *stop)
{
	struct workqueue_struct *wq = NULL;
	bool interrupted = false;
	struct job *job;

	if (jobs->node->memory.next_sets >
	    jobs->node->partition.nr_allocated + MIN_PARALLEL / SAC_SET_BYTES / count)
		wq = alloc_workqueue("sac-reserve", WQ_UNBOUND, 0);
	if (!wq) {
		for (job = jobs; job < jobs + count && !*stop; job++)
			run(job);
		return true;
	}
	for (job = jobs; job < jobs + count; job++) {
		INIT_WORK(&job->work, run_work);
		init_completion(&job->done);
		queue_work_node(job->node->partition.node, wq, &job->work);
	}
	for (job = jobs; job < jobs + count && !interrupted; job++)
		interrupted = wait_for_completion_killable(&job->done);
	WRITE_ONCE(*stop, true);
	destroy_workqueue(wq);
	return !interrupted;
}

int sac_cache_reserve(struct sac_cache *cache, u64 size, struct sac_error *error)
{
	struct reservation reservation = { .cache = cache, .size = size };
	bool budgeted = sac_budget_total();
	unsigned int count = 0;
	struct sac_node *node;
	bool stop = false;
	struct job *jobs;
	int err = 0;

	lockdep_assert_held(&cache->lock);
	sac_for_each_node(node, cache)
		if (budgeted &&
		    sac_node_share(node, size) > min_t(u64, SAC_MAX_SETS, LONG_MAX / SAC_WAYS))
			return sac_fail(error, -EINVAL,
					"size=%lluM is more than a cache can hold: use a smaller size",
					size >> 20);
	/* Check all nodes before allocating on any, since a node that runs dry has tasks killed. */
	sac_for_each_node(node, cache)
		if (!budgeted && sets_for_size(node, size, false) > room(node))
			return refuse(node, size, error);

	jobs = kcalloc(nr_node_ids, sizeof(*jobs), GFP_KERNEL);
	if (!jobs)
		return sac_no_memory(error);
	sac_for_each_node(node, cache) {
		node->memory.next_sets = sets_for_size(node, size, budgeted);
		node->memory.next_frames = budgeted ? 0 : LONG_MAX;
		jobs[count].node = node;
		jobs[count].noio = current->flags & PF_MEMALLOC_NOIO;
		jobs[count++].stop = &stop;
	}
	spin_lock(&reservations_lock);
	list_add(&reservation.link, &reservations);
	spin_unlock(&reservations_lock);
	if (!run_all(jobs, count, &stop))
		err = sac_fail(error, -EINTR, "interrupted while allocating memory");
	spin_lock(&reservations_lock);
	list_del(&reservation.link);
	spin_unlock(&reservations_lock);
	while (count-- && !err)
		if (jobs[count].err < 0)
			err = refuse(jobs[count].node, size, error);
	kfree(jobs);
	return err;
}
EXPORT_SYMBOL_GPL(sac_cache_reserve);

void sac_cache_trim(struct sac_cache *cache)
{
	struct sac_node *node;

	lockdep_assert_held(&cache->lock);
	sac_for_each_node(node, cache) {
		sac_partition_trim(&node->partition);
		sac_node_report(node);
	}
}
EXPORT_SYMBOL_GPL(sac_cache_trim);

/* Resizing. Memory is allocated, pages change sets, and memory is freed, all while I/O runs. */

#define SETS_PER_STEP 1024

static void rehash(struct sac_node *node)
{
	struct sac_partition *partition = &node->partition;
	u32 index, nr_sets = partition->nr_sets, target = node->memory.next_sets, passed = target;
	/* The sets that stay need the frames of those that go early, to have room for the pages. */
	u32 batch = clamp_t(u32, rounddown_pow_of_two(nr_sets / 64 | 1), SAC_RUN, SAC_HUGE_FRAMES);
	struct sac_cache *cache = node->cache;
	bool passing = target < nr_sets;

	if (target == nr_sets)
		return;
	/* With nothing dirty a pass is short, and it looks only at the dirty index. */
	mutex_lock(&node->wb.lock);
	sac_partition_publish(partition);
	mutex_unlock(&node->wb.lock);

	for (index = sac_rehash_begin(partition, target, &cache->nr_quiescing); index < nr_sets;) {
		sac_rehash_set(partition, index++, &cache->nr_quiescing);
		if (passing && (index % batch == 0 || index == nr_sets)) {
			passing = sac_rehash_pass_frames(partition, passed, index);
			passed = index;
		}
		if (index % SETS_PER_STEP == 0 || index == nr_sets)
			trace_sacache_resize_step(cache->name, partition->node, nr_sets, index,
						  target);
		cond_resched();
	}
	sac_rehash_end(partition);
}

/* Moves each node to its next_sets, which have been reserved. */
static int rehash_all(struct sac_cache *cache, struct sac_error *error)
{
	struct sac_node *node;
	bool same = true;
	int err;

	sac_for_each_node(node, cache)
		same &= node->memory.next_sets == node->partition.nr_sets;
	if (same)
		return 0;
	err = sac_cache_hold(cache, error);
	if (!err) {
		down_write(&cache->rehash_lock);
		sac_for_each_node(node, cache)
			rehash(node);
		up_write(&cache->rehash_lock);
	}
	sac_cache_release(cache);
	return err;
}

/* What the node has gained since it had memory.before_resize frames */
static long gained(const struct sac_node *node)
{
	return sac_node_frames(node) - node->memory.before_resize;
}

/* On failure the cache is as it was. */
int sac_cache_resize(struct sac_cache *cache, u64 size, struct sac_error *error)
{
	struct sac_node *node;
	u64 total = 0;
	int err;

	sac_for_each_node(node, cache) {
		total += sac_node_share(node, size) * SAC_SET_BYTES;
		node->memory.before_resize = sac_node_frames(node);
	}
	if (total == cache->settings.size)
		return 0;

	err = sac_cache_reserve(cache, size, error) ?: rehash_all(cache, error);
	sac_cache_trim(cache);
	if (err)
		return err;
	WRITE_ONCE(cache->settings.size, total);
	sac_for_each_node(node, cache)
		if (gained(node))
			trace_sacache_move(cache->name, node->partition.node, gained(node),
					   sac_node_frames(node), SAC_MOVE_SIZE);
	return 0;
}

bool sac_cache_refit_sets(struct sac_cache *cache, enum sac_move reason)
{
	struct sac_error error;
	struct sac_node *node;
	bool stop = false;

	sac_for_each_node(node, cache) {
		struct job job = { .node = node, .stop = &stop };

		node->memory.before_resize = sac_node_frames(node);
		run(&job);
	}
	stop = stop || rehash_all(cache, &error);
	sac_cache_trim(cache);
	sac_for_each_node(node, cache)
		sac_node_moved(node, max(gained(node), 0L), reason);
	sac_bandwidth_apply(cache);
	return !stop;
}
