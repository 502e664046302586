// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>
#include <linux/slab.h>

#include "dirty_index.h"

size_t sac_dirty_index_bytes(const struct sac_dirty_index *index)
{
	size_t words = 0;

	for (unsigned int i = 0; i < index->nr_levels; i++)
		words += index->words[i];
	return words * sizeof(unsigned long);
}

int sac_dirty_index_init(struct sac_dirty_index *index, u32 nr_sets, int node)
{
	u32 bits = nr_sets;

	index->nr_levels = 0;
	do {
		bits = BITS_TO_LONGS(bits);
		index->words[index->nr_levels++] = bits;
	} while (bits > 1);

	index->level[0] = kvzalloc_node(sac_dirty_index_bytes(index), GFP_KERNEL | __GFP_NOWARN,
					node);
	if (!index->level[0])
		return -ENOMEM;
	for (unsigned int i = 1; i < index->nr_levels; i++)
		index->level[i] = index->level[i - 1] + index->words[i - 1];
	return 0;
}

void sac_dirty_index_exit(struct sac_dirty_index *index)
{
	kvfree(index->level[0]);
	index->level[0] = NULL;
}

/*
 * Sets @bit and every summary bit above it. It cannot stop at a bit that is already set, since the
 * CPU that set that bit may not have reached the top yet.
 */
static void set_bits_upward(struct sac_dirty_index *index, unsigned int level, u32 bit)
{
	for (; level < index->nr_levels; level++, bit /= BITS_PER_LONG) {
		if (!test_bit(bit, index->level[level]))
			set_bit(bit, index->level[level]);
		/*
		 * Either clear_summary() sees this level's bit, or the next iteration sees that the
		 * summary bit was cleared.
		 */
		smp_mb();
	}
}

void sac_dirty_index_add(struct sac_dirty_index *index, u32 set)
{
	set_bits_upward(index, 0, set);
}

/*
 * Clears the summary bit of an empty @word, and restores it if the word has gained a bit meanwhile.
 */
static void clear_summary(struct sac_dirty_index *index, unsigned int level, u32 word)
{
	if (test_bit(word, index->level[level + 1]) &&
	    test_and_clear_bit(word, index->level[level + 1]) &&
	    READ_ONCE(index->level[level][word]))
		set_bits_upward(index, level + 1, word);
}

u32 sac_dirty_index_next(struct sac_dirty_index *index, u32 set)
{
	unsigned int level = 0;
	u32 bit = set;

	while (bit / BITS_PER_LONG < index->words[level]) {
		u32 word = bit / BITS_PER_LONG;
		unsigned long all = READ_ONCE(index->level[level][word]);
		unsigned long ahead = all >> bit % BITS_PER_LONG;

		if (ahead) {
			bit += __ffs(ahead);
			if (!level)
				return bit;
			level--;
			bit *= BITS_PER_LONG;
		} else if (level + 1 < index->nr_levels) {
			if (!all)
				clear_summary(index, level, word);
			level++;
			bit = word + 1;
		} else {
			break;
		}
	}
	return SAC_INDEX_END;
}
