// SPDX-License-Identifier: GPL-2.0
/*
 * Frames leave and join sets one kernel page at a time, under partition->frames_lock. A kernel page
 * holds the same way of SAC_FRAMES_PER_PAGE adjacent sets, called siblings, so whenever that lock
 * is free, siblings lack the same ways. A slice is the adjacent sets that share huge pages.
 */
#include "partition.h"

/* After this many slices have had only dirty or busy frames to offer, reclaim stops trying. */
#define MAX_BLOCKED_SLICES 16

/* The sets in use, or the reserved sets. Without the lock, it is only a guess. */
struct set_range {
	u32 first, end;
	atomic_long_t *frames;
};

static struct set_range range_of(struct sac_partition *partition, bool reserved)
{
	u32 active = READ_ONCE(partition->nr_active);

	if (reserved)
		return (struct set_range){ active, READ_ONCE(partition->nr_allocated),
					   &partition->nr_reserved };
	return (struct set_range){ 0, active, &partition->nr_frames };
}

static u32 nr_slices(const struct set_range *range)
{
	return DIV_ROUND_UP(range->end, SAC_HUGE_FRAMES) - range->first / SAC_HUGE_FRAMES;
}

/* Returns the slice's first set. */
static u32 next_slice(const struct set_range *range, atomic_t *cursor)
{
	return round_down(range->first, SAC_HUGE_FRAMES) +
	       (u32)atomic_inc_return(cursor) % nr_slices(range) * SAC_HUGE_FRAMES;
}

/* Returns the first of the siblings at @index, or NULL if they are not in that range now. */
static struct sac_set *siblings_at(struct sac_partition *partition, bool reserved, u32 index)
{
	struct set_range range = range_of(partition, reserved);

	lockdep_assert_held(&partition->frames_lock);
	if (index < range.first || index >= range.end)
		return NULL;
	return sac_directory_set(sac_partition_newest(partition), index);
}

/*
 * Under the set's lock. The coldest page is evicted, and the page in @way moves to its place. An
 * overflow page or a page that was read ahead cannot move, so it is evicted instead.
 */
static bool vacate(struct sac_partition *partition, struct sac_set *set, unsigned int way,
		   enum sac_policy_kind kind)
{
	struct sac_ways *ways = &set->ways;
	unsigned int victim = way;

	if (set->quiesce || sac_set_unevictable(set) & BIT(way))
		return false;
	if (!(ways->used & BIT(way)))
		return true;
	if (!((ways->overflow | ways->ahead) & BIT(way)))
		victim = sac_ways_choose(ways, kind, sac_set_unevictable(set));
	if (ways->used & BIT(victim))
		sac_partition_remove(partition, set, victim);
	if (victim != way) {
		sac_frame_copy(set->frame[victim], set->frame[way]);
		sac_ways_move(ways, victim, way);
	}
	return true;
}

/* Makes the frames of the kernel page at @frame the free way @way of @count siblings. */
static void attach(struct sac_set *set, unsigned int count, unsigned int way, void *frame)
{
	unsigned long flags;

	for (; count--; set++, frame += SAC_PAGE_SIZE) {
		sac_set_lock(set, &flags);
		set->frame[way] = frame;
		set->ways.frameless &= ~BIT(way);
		sac_set_unlock(set, &flags);
	}
}

/*
 * Takes a kernel page from the siblings and returns it, or returns NULL. It is that of the last way
 * that none of them has dirty or busy, so that a huge page becomes free as a whole.
 */
static void *detach(struct sac_partition *partition, struct sac_set *set, enum sac_policy_kind kind)
{
	u32 idle = set->ways.frameless ^ SAC_ALL_WAYS;
	unsigned long flags;
	unsigned int way;
	void *frame;

	for (unsigned int i = 0; i < SAC_FRAMES_PER_PAGE; i++)
		idle &= ~data_race(sac_set_unevictable(set + i)); /* vacate() looks again */
	if (!idle)
		return NULL;
	way = __fls(idle);
	frame = set->frame[way];
	for (unsigned int i = 0; i < SAC_FRAMES_PER_PAGE; i++) {
		bool vacant;

		sac_set_lock_exclusive(set + i, &flags);
		vacant = vacate(partition, set + i, way, kind);
		if (vacant) {
			set[i].frame[way] = NULL;
			set[i].ways.frameless |= BIT(way);
		}
		sac_set_unlock(set + i, &flags);
		if (!vacant) {
			attach(set, i, way, frame);
			return NULL;
		}
	}
	return frame;
}

struct shrink {
	enum sac_policy_kind kind;
	bool reserved;
	bool blocked;		/* a set of the last slice had a frame that it could not give */
	unsigned int floor;	/* only sets with more frames than this give one */
	unsigned long left;	/* frames that are still to be freed */
};

/* Returns whether the slice that starts at set number @first gave any frame. */
static bool shrink_slice(struct sac_partition *partition, struct shrink *shrink, u32 first)
{
	unsigned long before = shrink->left;

	shrink->blocked = false;
	for (u32 index = first; index < first + SAC_HUGE_FRAMES && shrink->left;
	     index += SAC_FRAMES_PER_PAGE) {
		struct sac_set *set;
		void *frame = NULL;

		spin_lock(&partition->frames_lock);
		set = siblings_at(partition, shrink->reserved, index);
		if (set && sac_ways_frames(&set->ways) > shrink->floor) {
			frame = detach(partition, set, shrink->kind);
			shrink->blocked |= !frame;
		}
		if (frame) {
			atomic_long_sub(SAC_FRAMES_PER_PAGE,
					range_of(partition, shrink->reserved).frames);
			shrink->left -= SAC_FRAMES_PER_PAGE;
		}
		spin_unlock(&partition->frames_lock);
		sac_frames_free(frame);
	}
	return shrink->left < before;
}

/* If @evenly, only the sets that have at least the average number of frames give one. */
static void shrink_range(struct sac_partition *partition, struct shrink *shrink, bool evenly)
{
	u32 fruitless = 0, blocked = 0;

	while (shrink->left && blocked < MAX_BLOCKED_SLICES) {
		struct set_range range = range_of(partition, shrink->reserved);
		long frames = atomic_long_read(range.frames);

		if (!frames || range.first >= range.end || fruitless++ >= nr_slices(&range))
			return;
		shrink->floor = evenly ? (frames - 1) / (range.end - range.first) : 0;
		if (shrink_slice(partition, shrink, next_slice(&range, &partition->take_from))) {
			fruitless = 0;
			blocked = 0;
		} else {
			blocked += shrink->blocked;
		}
		cond_resched();
	}
}

static unsigned long shrink_sets(struct sac_partition *partition, enum sac_policy_kind kind,
				 bool reserved, unsigned long count)
{
	struct shrink shrink = { .kind = kind, .reserved = reserved };

	count = round_down(count, SAC_FRAMES_PER_PAGE);
	shrink.left = count;
	shrink_range(partition, &shrink, true);
	shrink_range(partition, &shrink, false);
	return count - shrink.left;
}

unsigned long sac_partition_shrink(struct sac_partition *partition, enum sac_policy_kind kind,
				   unsigned long count)
{
	return shrink_sets(partition, kind, false, count);
}

unsigned long sac_partition_shrink_reserved(struct sac_partition *partition,
					    enum sac_policy_kind kind, unsigned long count)
{
	return shrink_sets(partition, kind, true, count);
}

/* Returns the siblings at @index if they are in use, lack a frame and have at most @ceiling. */
static struct sac_set *needy(struct sac_partition *partition, u32 index, unsigned int ceiling)
{
	struct sac_set *set = siblings_at(partition, false, index);

	return set && set->ways.frameless && sac_ways_frames(&set->ways) <= ceiling ? set : NULL;
}

static unsigned int count_needy(struct sac_partition *partition, u32 first, unsigned int ceiling)
{
	unsigned int count = 0;

	spin_lock(&partition->frames_lock);
	for (u32 index = first; index < first + SAC_HUGE_FRAMES; index += SAC_FRAMES_PER_PAGE)
		count += needy(partition, index, ceiling) ? SAC_FRAMES_PER_PAGE : 0;
	spin_unlock(&partition->frames_lock);
	return count;
}

/* Hands @count frames to the needy sets from *@index on, and frees the rest. */
static unsigned int give_frames(struct sac_partition *partition, u32 *index, u32 end,
				unsigned int ceiling, void *frame, unsigned int count)
{
	unsigned int given = 0;

	for (; given < count && *index < end; *index += SAC_FRAMES_PER_PAGE) {
		struct sac_set *set;

		spin_lock(&partition->frames_lock);
		set = needy(partition, *index, ceiling);
		if (set) {
			attach(set, SAC_FRAMES_PER_PAGE, __ffs(set->ways.frameless),
			       frame + given * SAC_PAGE_SIZE);
			atomic_long_add(SAC_FRAMES_PER_PAGE, &partition->nr_frames);
			given += SAC_FRAMES_PER_PAGE;
		}
		spin_unlock(&partition->frames_lock);
	}
	for (unsigned int i = given; i < count; i += SAC_FRAMES_PER_PAGE)
		sac_frames_free(frame + i * SAC_PAGE_SIZE);
	return given;
}

unsigned long sac_partition_regrow(struct sac_partition *partition, gfp_t gfp, unsigned long count)
{
	struct set_range range = range_of(partition, false);
	unsigned long grown = 0;

	count = round_down(count, SAC_FRAMES_PER_PAGE);
	for (u32 fruitless = 0; grown < count && fruitless++ < nr_slices(&range);) {
		u32 index = next_slice(&range, &partition->give_to), end = index + SAC_HUGE_FRAMES;
		unsigned int ceiling = atomic_long_read(range.frames) / range.end;
		unsigned int batch = SAC_HUGE_FRAMES;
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
				fruitless = 0;
		}
		cond_resched();
	}
	return grown;
}

/*
 * Moves a kernel page from the empty siblings at @index to the next that stay and lack one. Returns
 * false if none of those does.
 */
static bool pass_on(struct sac_partition *partition, u32 index)
{
	for (u32 tried = 0; tried < partition->target; tried += SAC_FRAMES_PER_PAGE) {
		struct sac_set *to;
		void *frame = NULL;

		spin_lock(&partition->frames_lock);
		to = needy(partition, partition->pass_to, SAC_WAYS);
		if (to)
			frame = detach(partition, siblings_at(partition, false, index),
				       SAC_POLICY_LRU);
		if (frame)
			attach(to, SAC_FRAMES_PER_PAGE, __ffs(to->ways.frameless), frame);
		spin_unlock(&partition->frames_lock);
		if (to && !frame)
			return true;
		partition->pass_to = (partition->pass_to + SAC_FRAMES_PER_PAGE) % partition->target;
		if (to)
			return true;
		cond_resched();
	}
	return false;
}

bool sac_rehash_pass_frames(struct sac_partition *partition, u32 first, u32 end)
{
	for (unsigned int way = 0; way < SAC_WAYS; way++)
		for (u32 index = first; index < end; index += SAC_FRAMES_PER_PAGE)
			if (!pass_on(partition, index))
				return false;
	return true;
}
