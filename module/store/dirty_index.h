/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An index of the sets that have dirty pages. Level 0 has a bit for each set, and each higher level
 * has a summary bit for each word of the level below. So a search costs in proportion to the number
 * of dirty sets.
 *
 * A set's bit changes under that set's lock, in any context. Only one task at a time may search,
 * and only the search clears summary bits.
 */
#ifndef SACACHE_DIRTY_INDEX_H
#define SACACHE_DIRTY_INDEX_H

#include <linux/bitops.h>
#include <linux/types.h>

#define SAC_INDEX_LEVELS	7
#define SAC_INDEX_END		(~0U)

struct sac_dirty_index {
	unsigned int nr_levels;
	u32 words[SAC_INDEX_LEVELS];
	unsigned long *level[SAC_INDEX_LEVELS];
};

int sac_dirty_index_init(struct sac_dirty_index *index, u32 nr_sets, int node);
void sac_dirty_index_exit(struct sac_dirty_index *index);
size_t sac_dirty_index_bytes(const struct sac_dirty_index *index);

/* Implies a full barrier. */
void sac_dirty_index_add(struct sac_dirty_index *index, u32 set);

static inline void sac_dirty_index_remove(struct sac_dirty_index *index, u32 set)
{
	clear_bit(set, index->level[0]);
}

/* Returns the first dirty set from @set on, or SAC_INDEX_END. */
u32 sac_dirty_index_next(struct sac_dirty_index *index, u32 set);

#endif /* SACACHE_DIRTY_INDEX_H */
