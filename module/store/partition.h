/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One node's sets, with their frames. All of it is allocated on that node, ahead of any I/O.
 *
 * Pages change sets while I/O runs. So a set that was looked up stays valid until the RCU read
 * section ends, or for as long as the caller has a busy frame or a fence in it, or quiesces it. A
 * page that is found in a set is in the right one. A page that is not found may have moved, if
 * @split is not 0 under the set's lock.
 *
 * Or the page may have overflowed into its alternate set. It does so only under the locks of both
 * sets, so the home set's lock is enough to know that the page is in neither. A page is always
 * fenced and quiesced in its home set.
 */
#ifndef SACACHE_PARTITION_H
#define SACACHE_PARTITION_H

#include <linux/mm.h>
#include <linux/percpu_counter.h>

#include "dirty_index.h"
#include "frames.h"
#include "set.h"

#define SAC_SET_BYTES		(SAC_WAYS * SAC_PAGE_SIZE)
#define SAC_MAX_SETS		((u32)S32_MAX)

/* Sets come a group at a time, so that growing moves none of them. */
struct sac_directory {
	u32 capacity;		/* sets */
	struct sac_dirty_index dirty;
	struct sac_set *group[];
};

struct sac_partition {
	struct sac_directory __rcu *directory;
	u32 nr_sets;
	/* For sac_partition_group(). During a resize @whole_groups is 0. */
	u32 whole_groups, nr_groups, mask;
	u32 split;		/* in a resize, sets below this have given up their pages */
	u32 target;		/* what nr_sets will be */
	int node;
	s32 dirty_batch;
	bool resizing;		/* so no page may overflow */
	long __percpu *nr_cached;

	/*
	 * Any task may take frames from the sets or give them some, under this lock. It is taken
	 * before a set's lock, and covers the masks of frameless ways and the next five fields.
	 * Only whoever resizes changes the first three.
	 */
	spinlock_t frames_lock ____cacheline_aligned_in_smp;
	struct sac_directory *larger;	/* reserved, and not yet in use */
	u32 nr_allocated;		/* sets */
	u32 nr_active;			/* nr_sets, which it follows at the end of a resize */
	atomic_long_t nr_frames;	/* in the sets below @nr_active */
	atomic_long_t nr_reserved;	/* in the other sets */
	atomic_t take_from, give_to;	/* the slices where taking and giving frames go on */
	u32 pass_to;			/* the set where sac_rehash_pass_frames() goes on */

	struct percpu_counter nr_dirty ____cacheline_aligned_in_smp;
};

int sac_partitions_init(void);
void sac_partitions_exit(void);

int sac_partition_init(struct sac_partition *partition, int node);
void sac_partition_bound_dirty_slack(struct sac_partition *partition, u64 slack);
void sac_partition_exit(struct sac_partition *partition);
size_t sac_partition_metadata(const struct sac_partition *partition);
u64 sac_partition_cached(const struct sac_partition *partition);

/* How many more sets its node can spare. */
u64 sac_partition_room(const struct sac_partition *partition);
/*
 * Allocates some of the sets that @nr_sets needs, which is a multiple of SAC_FRAMES_PER_PAGE. They
 * get frames as long as the partition has fewer than @max_frames. Returns 1 while there are more
 * sets to allocate, 0 or -ENOMEM.
 */
int sac_partition_reserve(struct sac_partition *partition, u32 nr_sets, unsigned long max_frames);
/* Puts the reserved sets within reach. The partition is clean, and nobody scans its dirty index. */
void sac_partition_publish(struct sac_partition *partition);
/* Frees the sets that are not in use. */
void sac_partition_trim(struct sac_partition *partition);

/* The caller is in an RCU read section, or keeps resizes out, as a dirty page does. */
static inline struct sac_directory *sac_partition_directory(const struct sac_partition *partition)
{
	return rcu_dereference_raw(partition->directory);
}

/* The directory that has the reserved sets too. The caller resizes, or holds frames_lock. */
static inline struct sac_directory *sac_partition_newest(const struct sac_partition *partition)
{
	return partition->larger ?: sac_partition_directory(partition);
}

/* All the frames that the partition owns, in use or reserved. */
static inline unsigned long sac_partition_held(const struct sac_partition *partition)
{
	return atomic_long_read(&partition->nr_frames) + atomic_long_read(&partition->nr_reserved);
}

static inline struct sac_set *sac_directory_set(const struct sac_directory *directory, u32 index)
{
	return &directory->group[index / SAC_RUN][index % SAC_RUN];
}

static inline struct sac_set *sac_partition_set(const struct sac_partition *partition, u32 index)
{
	return sac_directory_set(sac_partition_directory(partition), index);
}

u32 sac_partition_index(const struct sac_partition *partition, u64 page);
int sac_partition_list(struct sac_partition *partition, u32 index, u64 *pages, u8 *heat);

/* In an RCU read section. Returns set number @index, or NULL if there are not that many now. */
static inline struct sac_set *sac_partition_try_set(struct sac_partition *partition, u32 index)
{
	/* Pairs with sac_rehash_end(). */
	if (index >= smp_load_acquire(&partition->nr_sets))
		return NULL;
	return sac_partition_set(partition, index);
}

/*
 * The fast path of sac_partition_index(). Returns the group of @page's run, and says in *@whole
 * whether all of that run is sure to be in the group.
 */
static inline u32 sac_partition_group(const struct sac_partition *partition, u64 page,
				      bool *whole)
{
	/* Pairs with sac_rehash_end(). */
	u32 whole_groups = smp_load_acquire(&partition->whole_groups);
	u32 group = sac_bucket_masked(page >> SAC_RUN_SHIFT, READ_ONCE(partition->nr_groups),
				      READ_ONCE(partition->mask));

	*whole = group < whole_groups;
	return group;
}

u32 sac_partition_find_overflow(const struct sac_partition *partition, u32 index, u64 page);
void sac_partition_overflow_leaves(struct sac_partition *partition, struct sac_set *alternate,
				   unsigned int way);

/* Under the set's lock, as a page takes a free way. */
static inline void sac_partition_note_fill(struct sac_partition *partition)
{
	this_cpu_inc(*partition->nr_cached);
}

/* Under the set's lock, before the page in @way is evicted or removed. */
static inline void sac_partition_note_eviction(struct sac_partition *partition, struct sac_set *set,
					       unsigned int way)
{
	sac_assert(!(sac_set_unevictable(set) & BIT(way)));
	if (unlikely(set->ways.overflow & BIT(way)))
		sac_partition_overflow_leaves(partition, set, way);
}

static inline void sac_partition_remove(struct sac_partition *partition, struct sac_set *set,
					unsigned int way)
{
	sac_partition_note_eviction(partition, set, way);
	sac_ways_remove(&set->ways, way);
	this_cpu_dec(*partition->nr_cached);
}

/*
 * Taking frames from a partition's sets and giving them back, evenly and while it serves I/O. Both
 * go round the sets a huge page's worth at a time, one way of each, as the frames were allocated.
 */

/*
 * Frees up to @count frames that are free or clean, in whole kernel pages, and returns how many. It
 * allocates nothing, and waits for nothing but spinlocks and a set's readers.
 */
unsigned long sac_partition_shrink(struct sac_partition *partition, enum sac_policy_kind kind,
				   unsigned long count);
/* The same for the sets that a resize has reserved. */
unsigned long sac_partition_shrink_reserved(struct sac_partition *partition,
					    enum sac_policy_kind kind, unsigned long count);
/* Brings up to @count frames back, and returns how many. It gives up when @gfp does. */
unsigned long sac_partition_regrow(struct sac_partition *partition, gfp_t gfp, unsigned long count);

/*
 * Moving a partition's pages to another number of sets, one set at a time, while it serves I/O. It
 * is clean throughout. The sets are reserved and published beforehand, and trimmed afterwards.
 */

/* Returns the first set to rehash. The last is nr_sets - 1. */
u32 sac_rehash_begin(struct sac_partition *partition, u32 target, atomic_t *nr_quiescing);
/* Quiesces the set, so it waits for the set's own I/O. */
void sac_rehash_set(struct sac_partition *partition, u32 index, atomic_t *nr_quiescing);
/*
 * When the sets become fewer, hands the frames of those from @first to @end, which have been
 * rehashed, to the sets that stay. Returns false once none of those lacks a frame.
 */
bool sac_rehash_pass_frames(struct sac_partition *partition, u32 first, u32 end);
void sac_rehash_end(struct sac_partition *partition);

#endif /* SACACHE_PARTITION_H */
