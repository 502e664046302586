/* SPDX-License-Identifier: GPL-2.0 */
/* How long reads take, by the block layer's own statistics of a cache and of the devices below. */
#ifndef SACACHECTL_TIMES_H
#define SACACHECTL_TIMES_H

#include "cache.h"

struct read_time {
	u64 reads;		/* 0 also for a device that keeps no statistics */
	u64 milliseconds;	/* of all those together */
};

struct times {
	struct read_time disk, lower;
};

/* Since times_restart(), or else since each device appeared. */
void times_read(struct times *times, const struct cache *cache);
/* The block layer's counts cannot be zeroed, so this records them for times_read() to subtract. */
void times_restart(const struct cache *cache);

#endif /* SACACHECTL_TIMES_H */
