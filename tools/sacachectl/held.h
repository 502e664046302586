/* SPDX-License-Identifier: GPL-2.0 */
/* Which pages a cache holds now, in two or three bytes each. */
#ifndef SACACHECTL_HELD_H
#define SACACHECTL_HELD_H

#include "cache.h"
#include "sorter.h"

struct held {
	char *coded;		/* the pages as runs, all of one heat */
	size_t size;
	struct runs runs;
	struct run run;		/* the first that does not end before the page last asked for */
	u64 asked;
};

/*
 * Lists the pages into @held, and with their heats into @keys. Either may be NULL. @fd is from
 * pages_open(). Returns how many there are, or -1, and then there is nothing to free.
 */
s64 held_read(struct held *held, const struct cache *cache, int fd, struct sorter *keys);
/* Starts from the beginning whenever @page is below the one before, as once in each sweep. */
bool held_has(struct held *held, u64 page);
void held_free(struct held *held);

/* Rounds a heat down to one of the few that a list has. */
u8 tier_of(u32 heat);

#endif /* SACACHECTL_HELD_H */
