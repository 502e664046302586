// SPDX-License-Identifier: GPL-2.0
/* Moving pages between sets, as their number changes. */
#include "partition.h"

/* Returns with the set quiesced and idle, so that its pages and their bytes stand still. */
static void quiesce(struct sac_set *set, atomic_t *nr_quiescing)
{
	unsigned long flags;

	sac_set_lock(set, &flags);
	while (!sac_set_quiesce(set, nr_quiescing, SAC_NO_PAGE, &flags)) {
		sac_set_unlock_sleep(set, &flags);
		sac_set_lock(set, &flags);
	}
	sac_set_unlock(set, &flags);
}

static void drop_overflow(struct sac_partition *partition, struct sac_set *set,
			  atomic_t *nr_quiescing)
{
	unsigned long flags, overflow;
	unsigned int way;

	quiesce(set, nr_quiescing);
	sac_set_lock_exclusive(set, &flags);
	overflow = set->ways.overflow;
	for_each_set_bit(way, &overflow, SAC_WAYS)
		sac_partition_remove(partition, set, way);
	sac_set_unlock(set, &flags);
	sac_set_resume(set, nr_quiescing);
}

/* An overflow page depends on two sets, which would move at different times. So it is dropped. */
u32 sac_rehash_begin(struct sac_partition *partition, u32 target, atomic_t *nr_quiescing)
{
	WRITE_ONCE(partition->whole_groups, 0);
	WRITE_ONCE(partition->resizing, true);
	if (partition->nr_sets)
		synchronize_rcu();
	for (u32 index = 0; index < partition->nr_sets; index++) {
		struct sac_set *set = sac_partition_set(partition, index);

		if (READ_ONCE(set->ways.overflow))
			drop_overflow(partition, set, nr_quiescing);
		cond_resched();
	}
	WRITE_ONCE(partition->target, target);
	partition->pass_to = 0;
	return target < partition->nr_sets ? target : 0;
}

/* The bytes move, and not the frame, so that the frames of a huge page are freed together. */
static bool copy_way(struct sac_set *to, const struct sac_set *from, unsigned int way)
{
	unsigned long flags;
	unsigned int free;
	bool room;

	sac_set_lock_exclusive(to, &flags);
	room = !sac_ways_full(&to->ways);
	if (room) {
		free = __ffs(sac_ways_free(&to->ways));
		sac_frame_copy(to->frame[free], from->frame[way]);
		sac_ways_set_page(&to->ways, free, from->ways.page[way]);
		to->ways.used |= BIT(free);
		/* Hits may be changing the count, which is only a hint. */
		sac_policy_adopt(&to->ways.policy, free, &from->ways.policy, way);
	}
	sac_set_unlock(to, &flags);
	return room;
}

/* A page is in both sets for a moment, while nobody can write it. One without room is dropped. */
void sac_rehash_set(struct sac_partition *partition, u32 index, atomic_t *nr_quiescing)
{
	struct sac_set *set = sac_partition_set(partition, index);
	unsigned long flags, leaving;
	unsigned int way;

	quiesce(set, nr_quiescing);
	leaving = set->ways.used;
	for_each_set_bit(way, &leaving, SAC_WAYS) {
		u32 to = sac_map(set->ways.page[way], partition->target);

		if (to == index)
			__clear_bit(way, &leaving);
		else if (!copy_way(sac_partition_set(partition, to), set, way))
			this_cpu_dec(*partition->nr_cached);
	}

	sac_set_lock_exclusive(set, &flags);
	for_each_set_bit(way, &leaving, SAC_WAYS)
		sac_ways_remove(&set->ways, way);
	/* Pairs with sac_partition_index(). */
	smp_store_release(&partition->split, index + 1);
	sac_set_unlock(set, &flags);
	sac_set_resume(set, nr_quiescing);
}

/* Counts the frames of new sets as in use, and those of the sets that have gone as reserved. */
static void recount_frames(struct sac_partition *partition)
{
	while (partition->nr_active != partition->nr_sets) {
		int step = partition->nr_active < partition->nr_sets ? SAC_FRAMES_PER_PAGE :
								       -SAC_FRAMES_PER_PAGE;
		struct sac_set *set =
			sac_partition_set(partition, partition->nr_active + min(step, 0));
		long frames;

		spin_lock(&partition->frames_lock);
		frames = (long)sac_ways_frames(&set->ways) * step;
		atomic_long_add(frames, &partition->nr_frames);
		atomic_long_sub(frames, &partition->nr_reserved);
		WRITE_ONCE(partition->nr_active, partition->nr_active + step);
		spin_unlock(&partition->frames_lock);
		cond_resched();
	}
}

void sac_rehash_end(struct sac_partition *partition)
{
	u32 new = partition->target;

	/* Whoever sees the new count sees the directory that has room for it. */
	smp_store_release(&partition->nr_sets, new);
	if (partition->split) {
		/* Lookups that saw the old count need the split, and may be in a set that goes. */
		synchronize_rcu();
		WRITE_ONCE(partition->split, 0);
		/* Lookups that saw the split need the target, which the next resize changes. */
		synchronize_rcu();
	}
	WRITE_ONCE(partition->nr_groups, DIV_ROUND_UP(new, SAC_RUN));
	WRITE_ONCE(partition->mask, sac_bucket_mask(partition->nr_groups));
	/* Pairs with sac_partition_group(). */
	smp_store_release(&partition->whole_groups, new / SAC_RUN);
	WRITE_ONCE(partition->resizing, false);
	recount_frames(partition);
}
