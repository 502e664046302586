// SPDX-License-Identifier: GPL-2.0
#include "partition.h"

/*
 * A slice is the SAC_HUGE_FRAMES adjacent sets that share huge pages. After this many slices in a
 * row have yielded nothing, reclaim gives evenness up, and after as many again it stops.
 */
#define MAX_EMPTY_SLICES 16

/* What a set has on average, rounded down. */
static unsigned int level(struct sac_partition *partition)
{
	return atomic_long_read(&partition->nr_frames) / READ_ONCE(partition->nr_sets);
}

static u32 nr_slices(const struct sac_partition *partition)
{
	return DIV_ROUND_UP(READ_ONCE(partition->nr_sets), SAC_HUGE_FRAMES);
}

static u32 next_slice(struct sac_partition *partition, atomic_t *cursor)
{
	return (u32)atomic_inc_return(cursor) % nr_slices(partition) * SAC_HUGE_FRAMES;
}

/*
 * Under the lock. The coldest page goes, but the frame is that of the last way, so that a huge page
 * becomes free as a whole. That way's page moves. An overflow page or one that was read ahead
 * cannot move, so it goes in place of the coldest.
 */
static void *take_frame(struct sac_partition *partition, struct sac_set *set,
			enum sac_policy_kind kind)
{
	struct sac_ways *ways = &set->ways;
	unsigned int last;
	void *frame;
	bool idle;
	int way;

	sac_set_exclude(set);
	way = set->quiesce ? -1 : sac_ways_choose(ways, kind, set->busy | set->dirty);
	if (way < 0)
		return NULL;
	last = __fls(ways->frameless ^ SAC_ALL_WAYS);
	idle = !((set->busy | set->dirty) & BIT(last));
	if (idle && (ways->overflow | ways->ahead) & BIT(last))
		way = last;
	if (ways->used & BIT(way))
		sac_partition_remove(partition, set, way);

	if (idle) {
		if (ways->used & BIT(last)) {
			sac_frame_copy(set->frame[way], set->frame[last]);
			sac_ways_move(ways, way, last);
		}
		way = last;
	}
	frame = set->frame[way];
	set->frame[way] = NULL;
	ways->frameless |= BIT(way);
	return frame;
}

/* From the sets that have more than @floor. */
static unsigned long shrink_slice(struct sac_partition *partition, enum sac_policy_kind kind,
				  unsigned int floor, unsigned long count)
{
	u32 first = next_slice(partition, &partition->take_from);
	unsigned long flags, freed = 0;

	for (u32 index = first; index < first + SAC_HUGE_FRAMES && freed < count; index++) {
		struct sac_set *set;
		void *frame = NULL;

		rcu_read_lock();
		set = sac_partition_try_set(partition, index);
		if (set) {
			sac_set_lock(set, &flags);
			if (sac_ways_frames(&set->ways) > floor)
				frame = take_frame(partition, set, kind);
			sac_set_unlock(set, &flags);
		}
		rcu_read_unlock();
		if (!set)
			break;
		if (frame) {
			sac_frame_free(frame);
			freed++;
		}
	}
	atomic_long_sub(freed, &partition->nr_frames);
	return freed;
}

unsigned long sac_partition_shrink(struct sac_partition *partition, enum sac_policy_kind kind,
				   unsigned long count)
{
	u32 tries = min_t(u32, nr_slices(partition), MAX_EMPTY_SLICES), failures = 0;
	unsigned long freed = 0;

	while (freed < count && failures < 2 * tries) {
		/* Only the sets that have at least the average number of frames give one. */
		unsigned long frames = atomic_long_read(&partition->nr_frames);
		unsigned int floor = failures < tries && frames ?
					     (frames - 1) / READ_ONCE(partition->nr_sets) : 0;
		unsigned long some = shrink_slice(partition, kind, floor, count - freed);

		freed += some;
		failures = some ? 0 : failures + 1;
		cond_resched();
	}
	return freed;
}

static bool needy(const struct sac_set *set, unsigned int ceiling)
{
	return set->ways.frameless && sac_ways_frames(&set->ways) <= ceiling && !set->quiesce;
}

/* Only a guess, so it takes no lock. */
static unsigned int count_needy(struct sac_partition *partition, u32 first, unsigned int ceiling)
{
	unsigned int count = 0;
	u32 end;

	rcu_read_lock();
	/* Pairs with sac_rehash_end(). */
	end = min(first + SAC_HUGE_FRAMES, smp_load_acquire(&partition->nr_sets));
	for (u32 index = first; index < end; index++)
		count += needy(sac_partition_set(partition, index), ceiling);
	rcu_read_unlock();
	return count;
}

/* Hands @count frames to the needy sets from *@index on, and frees the rest. */
static unsigned int give_frames(struct sac_partition *partition, u32 *index, u32 end,
				unsigned int ceiling, void *frame, unsigned int count)
{
	unsigned int given = 0;
	unsigned long flags;
	struct sac_set *set;

	rcu_read_lock();
	while (given < count && *index < end &&
	       (set = sac_partition_try_set(partition, (*index)++))) {
		sac_set_lock(set, &flags);
		if (needy(set, ceiling)) {
			unsigned int way = __ffs(set->ways.frameless);

			set->frame[way] = frame + given++ * SAC_PAGE_SIZE;
			set->ways.frameless &= ~BIT(way);
		}
		sac_set_unlock(set, &flags);
	}
	rcu_read_unlock();
	for (unsigned int i = given; i < count; i++)
		sac_frame_free(frame + i * SAC_PAGE_SIZE);
	atomic_long_add(given, &partition->nr_frames);
	return given;
}

unsigned long sac_partition_regrow(struct sac_partition *partition, gfp_t gfp, unsigned long count)
{
	unsigned long grown = 0;

	for (u32 failures = 0; grown < count && failures < nr_slices(partition); failures++) {
		u32 index = next_slice(partition, &partition->give_to),
		    end = index + SAC_HUGE_FRAMES;
		unsigned int ceiling = level(partition), batch = SAC_HUGE_FRAMES;
		unsigned int left = min_t(unsigned long, count_needy(partition, index, ceiling),
					  count - grown);

		for (; left; left -= batch) {
			unsigned int given;
			void *frame;

			batch = min(batch, left);
			frame = sac_frames_alloc(partition->node, gfp, &batch);
			if (!frame)
				return grown;
			given = give_frames(partition, &index, end, ceiling, frame, batch);
			grown += given;
			if (given)
				failures = -1;
		}
		cond_resched();
	}
	return grown;
}
