// SPDX-License-Identifier: GPL-2.0
#include <linux/sched.h>
#include <linux/slab.h>

#include "partition.h"

#define GROUP_BYTES		(SAC_RUN * sizeof(struct sac_set))
#define MAX_DIRTY_BATCH		128

static struct kmem_cache *group_slab;

u32 sac_partition_index(const struct sac_partition *partition, u64 page)
{
	/* Pairs with sac_rehash_end(). */
	u32 index = sac_map(page, smp_load_acquire(&partition->nr_sets));

	/* Pairs with sac_rehash_set(), which comes after the target and its directory. */
	if (index < smp_load_acquire(&partition->split))
		return sac_map(page, READ_ONCE(partition->target));
	return index;
}

/*
 * Lists the readable pages of set number @index and their counts. Returns how many those are, or -1
 * if there is no such set.
 */
int sac_partition_list(struct sac_partition *partition, u32 index, u64 *pages, u8 *heat)
{
	struct sac_set *set;
	int count = -1;

	rcu_read_lock();
	set = sac_partition_try_set(partition, index);
	if (set) {
		count = 0;
		sac_set_lock_irq(set);
		for (unsigned int way = 0; way < SAC_WAYS; way++) {
			if (!(set->ways.used & BIT(way)) || !sac_set_readable(set, way))
				continue;
			pages[count] = set->ways.page[way];
			heat[count++] = set->ways.policy.count.way[way];
		}
		sac_set_unlock_irq(set);
	}
	rcu_read_unlock();
	return count;
}

/*
 * Set number @index is @page's home, and lacks it. Returns the number of the alternate set if that
 * holds the page, and otherwise @index. An overflow page never changes its way, so under the home
 * set's lock the only race is with the page's eviction.
 */
u32 sac_partition_find_overflow(const struct sac_partition *partition, u32 index, u64 page)
{
	u32 alternate = sac_partition_index(partition, sac_alternate_key(page));

	if (sac_ways_peek(&sac_partition_set(partition, alternate)->ways, page) >= 0)
		return alternate;
	/* The page may have left only now. Its last write-back precedes the caller's read. */
	smp_rmb();
	return index;
}

/* Under the lock of @alternate, before the overflow page in @way goes. */
void sac_partition_overflow_leaves(struct sac_partition *partition, struct sac_set *alternate,
				   unsigned int way)
{
	u64 page = alternate->ways.page[way];
	struct sac_set *home = sac_partition_set(partition, sac_partition_index(partition, page));

	/* Whoever sees the lower count finds the page on the lower device. */
	atomic_sub_return_release(sac_overflow_unit(page), &home->overflowed);
}

u64 sac_partition_room(const struct sac_partition *partition)
{
	return div_u64(sac_frames_available(partition->node) * SAC_PAGE_SIZE,
		       SAC_SET_BYTES + sizeof(struct sac_set) * 9 / 8);
}

static size_t groups_for(u32 nr_sets)
{
	return DIV_ROUND_UP(nr_sets, SAC_RUN);
}

static void free_directory(struct sac_directory *directory)
{
	if (directory)
		sac_dirty_index_exit(&directory->dirty);
	kvfree(directory);
}

static void replace_larger(struct sac_partition *partition, struct sac_directory *directory)
{
	spin_lock(&partition->frames_lock);
	swap(partition->larger, directory);
	spin_unlock(&partition->frames_lock);
	free_directory(directory);
}

static int reserve_directory(struct sac_partition *partition, u32 nr_sets)
{
	struct sac_directory *old = sac_partition_newest(partition), *new;

	if (old && old->capacity >= nr_sets)
		return 0;
	new = kvzalloc_node(struct_size(new, group, groups_for(nr_sets)), GFP_KERNEL | __GFP_NOWARN,
			    partition->node);
	if (!new || sac_dirty_index_init(&new->dirty, nr_sets, partition->node)) {
		kvfree(new);
		return -ENOMEM;
	}
	new->capacity = nr_sets;
	for (size_t i = 0; i < groups_for(partition->nr_allocated); i++)
		new->group[i] = old->group[i];
	replace_larger(partition, new);
	return 0;
}

/* Frees the sets from nr_allocated up to @end, which nobody else can reach. */
static void free_sets(struct sac_partition *partition, u32 end)
{
	while (end-- > partition->nr_allocated) {
		struct sac_set *set = sac_directory_set(sac_partition_newest(partition), end);

		for (unsigned int way = 0; way < SAC_WAYS && end % SAC_FRAMES_PER_PAGE == 0; way++)
			sac_frames_free(set->frame[way]);
		if (end % SAC_RUN == 0)
			kmem_cache_free(group_slab, set);
		cond_resched();
	}
}

/* Allocates frameless sets from nr_allocated up to @end. */
static int alloc_sets(struct sac_partition *partition, u32 end)
{
	struct sac_directory *directory = sac_partition_newest(partition);

	for (u32 index = partition->nr_allocated; index < end; index++) {
		struct sac_set **group = &directory->group[index / SAC_RUN];

		if (index % SAC_RUN == 0)
			*group = kmem_cache_alloc_node(group_slab, SAC_GFP_NODE, partition->node);
		if (!*group) {
			free_sets(partition, index);
			return -ENOMEM;
		}
		sac_set_init(sac_directory_set(directory, index));
		sac_directory_set(directory, index)->ways.frameless = SAC_ALL_WAYS;
	}
	return 0;
}

/*
 * Gives @left frames to the sets from nr_allocated up to @end. One way of adjacent sets gets
 * adjacent frames, so a run's pages tend to lie side by side.
 */
static int alloc_frames(struct sac_partition *partition, u32 end, unsigned int left)
{
	struct sac_directory *directory = sac_partition_newest(partition);

	for (unsigned int way = 0; left; way++) {
		unsigned int count = SAC_HUGE_FRAMES;

		for (u32 index = partition->nr_allocated; index < end && left; left -= count) {
			void *frame;

			count = min3(count, end - index, left);
			frame = sac_frames_alloc(partition->node, SAC_GFP_NODE, &count);
			if (!frame)
				return -ENOMEM;
			for (unsigned int i = 0; i < count; i++, frame += SAC_PAGE_SIZE) {
				struct sac_set *set = sac_directory_set(directory, index++);

				set->frame[way] = frame;
				set->ways.frameless &= ~BIT(way);
			}
		}
	}
	return 0;
}

int sac_partition_reserve(struct sac_partition *partition, u32 nr_sets, unsigned long max_frames)
{
	u32 first = partition->nr_allocated;
	u32 end = min(nr_sets, round_down(first, SAC_HUGE_FRAMES) + SAC_HUGE_FRAMES);
	unsigned long held = sac_partition_held(partition), frames;
	int err;

	BUILD_BUG_ON(SAC_RUN % SAC_FRAMES_PER_PAGE);
	if (first >= nr_sets)
		return 0;
	/* If @max_frames is too few, the sets that are still to come each go short alike. */
	frames = mul_u64_u32_div(max(max_frames, held) - held, end - first, nr_sets - first);
	frames = min_t(unsigned long, round_down(frames, SAC_FRAMES_PER_PAGE),
		       (end - first) * SAC_WAYS);
	/* Other tasks may have allocated since the caller checked that the whole size fits. */
	if (sac_partition_room(partition) < frames / SAC_WAYS / 2)
		return -ENOMEM;
	err = reserve_directory(partition, nr_sets) ?: alloc_sets(partition, end);
	if (err)
		return err;
	if (alloc_frames(partition, end, frames)) {
		free_sets(partition, end);
		return -ENOMEM;
	}
	spin_lock(&partition->frames_lock);
	WRITE_ONCE(partition->nr_allocated, end);
	atomic_long_add(frames, &partition->nr_reserved);
	spin_unlock(&partition->frames_lock);
	return end < nr_sets;
}

void sac_partition_publish(struct sac_partition *partition)
{
	struct sac_directory *old = sac_partition_directory(partition);

	if (!partition->larger)
		return;
	spin_lock(&partition->frames_lock);
	rcu_assign_pointer(partition->directory, partition->larger);
	partition->larger = NULL;
	spin_unlock(&partition->frames_lock);
	if (old)
		synchronize_rcu();
	free_directory(old);
}

void sac_partition_trim(struct sac_partition *partition)
{
	u32 end = partition->nr_allocated;

	spin_lock(&partition->frames_lock);
	WRITE_ONCE(partition->nr_allocated, partition->nr_active);
	atomic_long_set(&partition->nr_reserved, 0);
	spin_unlock(&partition->frames_lock);
	free_sets(partition, end);
	replace_larger(partition, NULL);
}

size_t sac_partition_metadata(const struct sac_partition *partition)
{
	const struct sac_directory *directory;
	size_t bytes;

	rcu_read_lock();
	directory = sac_partition_directory(partition);
	bytes = groups_for(READ_ONCE(partition->nr_sets)) * GROUP_BYTES +
		struct_size(directory, group, groups_for(directory->capacity)) +
		sac_dirty_index_bytes(&directory->dirty);
	rcu_read_unlock();
	return bytes;
}

u64 sac_partition_cached(const struct sac_partition *partition)
{
	long sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(*per_cpu_ptr(partition->nr_cached, cpu));
	return max(sum, 0L);
}

static void sync_counter(void *counter)
{
	percpu_counter_sync(counter);
}

/* Keeps percpu_counter_read() of nr_dirty within @slack pages of the truth. Task context. */
void sac_partition_bound_dirty_slack(struct sac_partition *partition, u64 slack)
{
	s32 batch = clamp_t(u64, div_u64(slack, num_present_cpus()), 1, MAX_DIRTY_BATCH);
	bool smaller = batch < READ_ONCE(partition->dirty_batch);

	WRITE_ONCE(partition->dirty_batch, batch);
	/* A CPU keeps what it held back under the old batch until it next counts a page. */
	if (smaller)
		on_each_cpu(sync_counter, &partition->nr_dirty, true);
}

/* @partition is zeroed, and has no sets until it is resized. */
int sac_partition_init(struct sac_partition *partition, int node)
{
	partition->node = node;
	partition->dirty_batch = 1;
	spin_lock_init(&partition->frames_lock);
	partition->nr_cached = alloc_percpu(long);
	if (!partition->nr_cached)
		return -ENOMEM;
	return percpu_counter_init(&partition->nr_dirty, 0, GFP_KERNEL);
}

/* It may also follow a sac_partition_init() that failed. */
void sac_partition_exit(struct sac_partition *partition)
{
	partition->nr_active = 0;
	sac_partition_trim(partition);
	free_directory(sac_partition_directory(partition));
	percpu_counter_destroy(&partition->nr_dirty);
	free_percpu(partition->nr_cached);
}

int sac_partitions_init(void)
{
	group_slab = kmem_cache_create(KBUILD_MODNAME "_sets", GROUP_BYTES,
				       __alignof__(struct sac_set), 0, NULL);
	return group_slab ? 0 : -ENOMEM;
}

void sac_partitions_exit(void)
{
	kmem_cache_destroy(group_slab);
}
