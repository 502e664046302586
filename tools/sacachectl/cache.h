/* SPDX-License-Identifier: GPL-2.0 */
/* The caches that exist, be they disks of their own or dm targets, and their counters. */
#ifndef SACACHECTL_CACHE_H
#define SACACHECTL_CACHE_H

#include <string.h>

#include "../../module/front/options.h"
#include "dm.h"

/* What /dev/sacache, which has no name in the kernel, is called here. */
#define UNNAMED		"sacache"
#define VALUE_LEN	(32 + 5 * SAC_MAX_STRIPES)
#define MAX_COUNTERS	48
#define DM_TARGET	"sacache"
/* How the UUID starts of the device that "attach" puts below a cache. attach.c says why. */
#define HIDDEN_UUID	"LVM-sacache_"

/*
 * A dm device is one cache, however many of its table's lines are sacache targets. Their sizes and
 * counters add up, and other values that differ are listed with commas.
 */
struct cache {
	char name[NAME_MAX + 1];
	char path[NAME_MAX + 16];
	bool is_dm;
	bool segmented;			/* its table has several lines */
	bool attached;			/* its lower device was made by "attach" */
	bool shadowed;			/* its name stands for another cache */
	struct blockdev disk;
	struct blockdev lower;		/* its name is empty if it is gone */
	char values[SAC_NR_KEYS][VALUE_LEN];
};

struct counter {
	char name[32];
	u64 value;
};

struct counters {
	int node;
	u64 sector;			/* where a segment starts */
	unsigned int count;
	struct counter items[MAX_COUNTERS];
};

/* What tells it from every other cache, and names it on the command line. */
static inline const char *cache_label(const struct cache *cache)
{
	return cache->shadowed ? cache->path : cache->name;
}

static inline bool is_cache_line(const struct dm_line *line)
{
	return !strcmp(line->target, DM_TARGET);
}

/* Has the cache, or any segment of it, this value? */
bool cache_has_value(const struct cache *cache, enum sac_key key, const char *value);

static inline bool cache_writes_back(const struct cache *cache)
{
	return cache_has_value(cache, SAC_KEY_MODE, "writeback");
}

/* Reads a sacache target's table line. */
void cache_line_settings(const struct dm_line *line, struct sac_settings *settings);
/* Other lines of a dm table, and a table that is only loaded, give the disk slaves too. */
bool cache_lies_on(const struct cache *cache, const struct blockdev *slave);
bool is_hidden_device(const struct blockdev *device);

/* Checks a new cache's name, and writes it in lower case to @name[SACACHE_NAME_LEN]. */
int cache_parse_name(const char *text, char *name);

/* Returns false if @disk is not a cache. */
bool cache_from_disk(struct cache *cache, const struct blockdev *disk);
/* @name may also be the disk's name or path. cache_lookup() prints nothing. */
bool cache_lookup(struct cache *cache, const char *name);
int cache_find(struct cache *cache, const char *name);
/* For a name from cache_parse_name(). It looks at no other cache, and at no dm target. */
bool cache_lookup_disk(struct cache *cache, const char *name);
/* These three return how many there are. The caller frees the array. */
size_t cache_list(struct cache **caches);
size_t cache_node_counters(const struct cache *cache, struct counters **nodes);
size_t cache_segment_counters(const struct cache *cache, struct counters **segments);

/* The counters include "size". Returns false if the cache is gone. */
bool cache_counters(const struct cache *cache, struct counters *totals);
/* A counter that an older module lacks reads as 0. */
bool has_counter(const struct counters *counters, const char *name);
u64 counter(const struct counters *counters, const char *name);

int require_module(void);

#endif /* SACACHECTL_CACHE_H */
