// SPDX-License-Identifier: GPL-2.0
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "../store/partition.h"
#include "../trace.h"
#include "control.h"

/* Less than this is allocated sooner than a thread is started. */
#define MIN_PARALLEL SZ_64M

/* One node's part. */
struct job {
	struct work_struct work;
	struct sac_partition *partition;
	u32 nr_sets;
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

/* Those under way, for whoever watches. */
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

static u64 room(const struct sac_node *node)
{
	return min_t(u64, node->partition.nr_allocated + sac_partition_room(&node->partition),
		     SAC_MAX_SETS);
}

static int refuse(const struct sac_node *node, u64 size, struct sac_error *error)
{
	struct sac_node *other;
	u64 most = size;

	sac_for_each_node(other, node->cache)
		if (room(other) < sac_node_share(other, size))
			most = min(most, mul_u64_u64_div_u64(size, room(other),
							     sac_node_share(other, size)));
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
	do {
		job->err = sac_partition_reserve(job->partition, job->nr_sets, ULONG_MAX);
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

	if (jobs->nr_sets > jobs->partition->nr_allocated + MIN_PARALLEL / SAC_SET_BYTES / count)
		wq = alloc_workqueue("sac-reserve", WQ_UNBOUND, 0);
	if (!wq) {
		for (job = jobs; job < jobs + count && !*stop; job++)
			run(job);
		return true;
	}
	for (job = jobs; job < jobs + count; job++) {
		INIT_WORK(&job->work, run_work);
		init_completion(&job->done);
		queue_work_node(job->partition->node, wq, &job->work);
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
	unsigned int count = 0;
	struct sac_node *node;
	bool stop = false;
	struct job *jobs;
	int err = 0;

	lockdep_assert_held(&cache->lock);
	/* Before any is allocated, since a node that runs dry has its tasks killed. */
	sac_for_each_node(node, cache)
		if (sac_node_share(node, size) > room(node))
			return refuse(node, size, error);

	jobs = kcalloc(nr_node_ids, sizeof(*jobs), GFP_KERNEL);
	if (!jobs)
		return sac_no_memory(error);
	sac_for_each_node(node, cache) {
		jobs[count].partition = &node->partition;
		jobs[count].nr_sets = sac_node_share(node, size);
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
			err = refuse(cache->node[jobs[count].partition->node], size, error);
	kfree(jobs);
	return err;
}
EXPORT_SYMBOL_GPL(sac_cache_reserve);

void sac_cache_trim(struct sac_cache *cache)
{
	struct sac_node *node;

	lockdep_assert_held(&cache->lock);
	sac_for_each_node(node, cache)
		sac_partition_trim(&node->partition);
}
EXPORT_SYMBOL_GPL(sac_cache_trim);

/* Resizing. Memory is allocated, pages change sets, and memory is freed, all while I/O runs. */

#define SETS_PER_STEP 1024

static void rehash(struct sac_node *node, u32 target)
{
	struct sac_partition *partition = &node->partition;
	u32 index, nr_sets = partition->nr_sets;
	struct sac_cache *cache = node->cache;

	if (target == nr_sets)
		return;
	/* With nothing dirty a pass is short, and it looks only at the dirty index. */
	mutex_lock(&node->wb.lock);
	sac_partition_publish(partition);
	mutex_unlock(&node->wb.lock);

	for (index = sac_rehash_begin(partition, target, &cache->nr_quiescing); index < nr_sets;) {
		sac_rehash_set(partition, index++, &cache->nr_quiescing);
		if (index % SETS_PER_STEP == 0 || index == nr_sets)
			trace_sacache_resize_step(cache->name, partition->node, nr_sets, index,
						  target);
		cond_resched();
	}
	sac_rehash_end(partition);
}

/* On failure the cache is as it was. */
int sac_cache_resize(struct sac_cache *cache, u64 size, struct sac_error *error)
{
	struct sac_node *node;
	bool same = true;
	u64 total = 0;
	int err;

	sac_for_each_node(node, cache)
		same &= sac_node_share(node, size) == node->partition.nr_sets;
	if (same)
		return 0;

	err = sac_cache_reserve(cache, size, error);
	if (!err) {
		err = sac_cache_hold(cache, error);
		if (!err) {
			down_write(&cache->rehash_lock);
			sac_for_each_node(node, cache)
				rehash(node, sac_node_share(node, size));
			up_write(&cache->rehash_lock);
		}
		sac_cache_release(cache);
	}

	sac_cache_trim(cache);
	sac_for_each_node(node, cache)
		total += (u64)node->partition.nr_sets * SAC_SET_BYTES;
	WRITE_ONCE(cache->settings.size, total);
	return err;
}
