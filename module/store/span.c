// SPDX-License-Identifier: GPL-2.0
#include "span.h"

/*
 * The slow path of sac_span_find(). Interrupts stay off as it changes locks, which keeps the next
 * set from being freed.
 */
struct sac_place sac_span_chase(struct sac_partition *partition, u64 page, u32 index,
				bool exclusive)
	__must_hold(&set->lock)
{
	struct sac_set *set = sac_partition_set(partition, index);
	bool at_home = true;

	for (;;) {
		u32 next = index;
		int way;

		if (!at_home || READ_ONCE(partition->split))
			next = sac_partition_index(partition, page);
		at_home = true;
		if (next == index) {
			if (sac_set_may_have_overflowed(set, page))
				next = sac_partition_find_overflow(partition, index, page);
			if (next == index)
				return (struct sac_place){ index, -1 };
			at_home = false;
		}

		raw_spin_unlock(&set->lock);
		index = next;
		set = sac_partition_set(partition, next);
		raw_spin_lock(&set->lock);
		if (exclusive)
			sac_set_exclude(set);
		way = sac_ways_find(&set->ways, page);
		if (way >= 0)
			return (struct sac_place){ index, way };
	}
}

static bool has_room(const struct sac_set *alternate)
{
	/* Without the alternate set's lock, this is a guess. */
	return data_race(!sac_ways_full(&alternate->ways) && !alternate->quiesce &&
			 sac_set_unread(alternate));
}

static u32 alternate_index(const struct sac_partition *partition, u64 page)
{
	return sac_partition_index(partition, sac_alternate_key(page));
}

/*
 * The caller holds the lock of set number @index, which is the full home set of the absent @page.
 * Gives the page a free way of its alternate set if it can, and then only that set is locked.
 * Otherwise it returns a way of -1.
 */
struct sac_place sac_span_overflow(struct sac_partition *partition, u64 page, u32 index,
				   unsigned int hints, sac_refusal_fn *refusal)
{
	struct sac_set *home = sac_partition_set(partition, index), *alternate;
	struct sac_place place = { alternate_index(partition, page), -1 };

	sac_set_assert_held(home);
	alternate = sac_partition_set(partition, place.index);
	if (READ_ONCE(partition->resizing) || !has_room(alternate) ||
	    !sac_set_may_overflow(home, page))
		return place;
	/* Sets have no order among themselves, so waiting for a second lock could deadlock. */
	if (!raw_spin_trylock(&alternate->lock))
		return place;
	/* Under both locks, so that a large discard cannot have visited either set unseen. */
	if (!has_room(alternate) || refusal(partition, home, page)) {
		raw_spin_unlock(&alternate->lock);
		return place;
	}
	place.way = sac_ways_overflow(&alternate->ways, page, hints);
	alternate->streak = 0;
	atomic_add(sac_overflow_unit(page), &home->overflowed);
	sac_partition_note_fill(partition);
	raw_spin_unlock(&home->lock);
	return place;
}

static bool could_overflow(const struct sac_span *span, u64 page)
{
	return sac_set_may_overflow(span->set, page) &&
	       has_room(sac_partition_set(span->partition, alternate_index(span->partition, page)));
}

/*
 * Under the lock, for an absent page. If both of its sets are full, this removes the coldest page
 * of the home set that could overflow, and returns true with that @page and its @heat. The caller
 * reads that page again. Without this, warming loses 7% of the pages of a full cache.
 */
bool sac_span_displace(const struct sac_span *span, u64 *page, u8 *heat)
{
	struct sac_ways *ways = &span->set->ways;
	unsigned long movable =
		ways->used & ~(sac_set_unevictable(span->set) | ways->overflow | ways->ahead);
	const u8 *count = ways->policy.count.way;
	int way, coldest = -1;

	if (!sac_ways_full(ways) || READ_ONCE(span->partition->resizing) ||
	    could_overflow(span, span->page))
		return false;
	for_each_set_bit(way, &movable, SAC_WAYS)
		if ((coldest < 0 || count[way] < count[coldest]) &&
		    could_overflow(span, ways->page[way]))
			coldest = way;
	if (coldest < 0)
		return false;
	*page = ways->page[coldest];
	*heat = count[coldest];
	sac_span_remove(span, coldest);
	return true;
}
