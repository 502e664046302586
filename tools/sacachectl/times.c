// SPDX-License-Identifier: GPL-2.0
#include "record.h"
#include "times.h"

#define RECORD "times"

static void add_device(struct read_time *time, const struct blockdev *device)
{
	u64 reads, milliseconds;
	char line[512];

	if (sysfs_read(line, sizeof(line), "%s/stat", device->dir) &&
	    sscanf(line, "%llu %*u %*u %llu", &reads, &milliseconds) == 2) {
		time->reads += reads;
		time->milliseconds += milliseconds;
	}
}

static void read_totals(struct times *times, const struct cache *cache)
{
	struct blockdev slave;
	glob_t slaves;

	*times = (struct times){};
	add_device(&times->disk, &cache->disk);
	sysfs_glob(&slaves, "%s/slaves/*", cache->disk.dir);
	for (size_t i = 0; i < slaves.gl_pathc; i++)
		if (blockdev_at(&slave, "%s", slaves.gl_pathv[i]) && cache_lies_on(cache, &slave))
			add_device(&times->lower, &slave);
	globfree(&slaves);
}

/* The counts are lower than at the start if a new table has another device below. */
static void subtract(struct read_time *time, const struct read_time *start)
{
	if (time->reads < start->reads || time->milliseconds < start->milliseconds)
		return;
	time->reads -= start->reads;
	time->milliseconds -= start->milliseconds;
}

void times_read(struct times *times, const struct cache *cache)
{
	char text[RECORD_TEXT_LEN];
	struct times start;

	read_totals(times, cache);
	if (!record_read(&cache->disk, RECORD, text) ||
	    sscanf(text, "%llu %llu %llu %llu", &start.disk.reads, &start.disk.milliseconds,
		   &start.lower.reads, &start.lower.milliseconds) != 4)
		return;
	subtract(&times->disk, &start.disk);
	subtract(&times->lower, &start.lower);
}

void times_restart(const struct cache *cache)
{
	char text[RECORD_TEXT_LEN];
	struct times now;

	read_totals(&now, cache);
	scnprintf(text, sizeof(text), "%llu %llu %llu %llu", now.disk.reads, now.disk.milliseconds,
		  now.lower.reads, now.lower.milliseconds);
	record_write(&cache->disk, RECORD, text);
}
