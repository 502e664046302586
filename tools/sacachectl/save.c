// SPDX-License-Identifier: GPL-2.0
#include <sys/param.h>
#include <unistd.h>

#include "commands.h"
#include "figures.h"
#include "held.h"
#include "pagelist.h"
#include "pages.h"
#include "save.h"

/* Opens the list at @path if it is a sound one of this cache's device. */
static bool open_earlier(struct pagelist *list, const struct cache *cache, const char *path)
{
	bool usable;

	report_muted = true;
	usable = !pagelist_open(list, path);
	if (usable && identity_check(&list->device, cache, path)) {
		pagelist_close(list);
		usable = false;
	}
	report_muted = false;
	return usable;
}

/*
 * Adds the hottest @room pages of @earlier that the cache lacks, and returns how many it found.
 * Their heat halves, so that after a squeeze that lasts, today's pages are warmed first.
 */
static u64 fill_up(struct sorter *keys, struct pagelist *earlier, struct held *held, s64 room)
{
	struct run run;
	s64 added = 0;

	while (added < room && runs_get(&earlier->runs, &run) > 0) {
		u8 heat = tier_of(key_heat(run.key) / 2);

		for (; added < room && run.count--; run.key++) {
			if (held_has(held, key_page(run.key)))
				continue;
			sorter_add(keys, make_key(key_page(run.key), heat));
			added++;
		}
	}
	return added;
}

/* Returns the number of cached pages, or -1. It sets @kept to that of the earlier list's. */
static s64 gather(const struct cache *cache, int fd, const char *path, bool unattended,
		  struct sorter *keys, u64 *kept)
{
	struct pagelist earlier;
	struct counters now;
	s64 pages, wanted;
	struct held held;

	cache_counters(cache, &now);
	if (!(unattended || is_squeezed(&now) || counter(&now, "reclaimed_pages")) ||
	    !open_earlier(&earlier, cache, path))
		return held_read(NULL, cache, fd, keys);
	wanted = MIN(earlier.pages, counter(&now, "size") / SAC_PAGE_SIZE);
	pages = held_read(&held, cache, fd, keys);
	if (pages >= 0) {
		*kept = fill_up(keys, &earlier, &held, wanted - pages);
		held_free(&held);
	}
	pagelist_close(&earlier);
	return pages;
}

int save_cache(const struct cache *cache, const char *path, bool unattended)
{
	int fd = pages_open(cache);
	struct identity device;
	struct sorter keys;
	u64 kept = 0;
	s64 pages;

	if (fd < 0)
		return -1;
	identity_read(&device, cache);
	sorter_init(&keys, SORTER_BATCH);
	pages = gather(cache, fd, path, unattended, &keys, &kept);
	close(fd);
	if (pages > 0 || (!pages && !unattended))
		pages = pagelist_write(path, &device, &keys);
	sorter_free(&keys);
	if (pages < 0 || unattended)
		return pages < 0 ? -1 : 0;

	printf("%s: listed %lld pages (%s) in %s", cache->name, pages, human(pages * SAC_PAGE_SIZE),
	       path);
	if (kept)
		printf("; %llu are from the earlier list, since the cache gave memory back", kept);
	putchar('\n');
	return 0;
}

int command_save(const struct invocation *call)
{
	struct cache cache;

	return cache_find(&cache, call->words[0]) ?: save_cache(&cache, call->words[1], false);
}
