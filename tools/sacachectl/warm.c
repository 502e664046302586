// SPDX-License-Identifier: GPL-2.0
#include <stdint.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>
#include <unistd.h>

#include "commands.h"
#include "figures.h"
#include "held.h"
#include "pagelist.h"
#include "pages.h"
#include "warm.h"

/* What is on the device at once. Few devices heed priorities, so a user's miss may wait for it. */
#define RUNS_PER_CALL	64
#define PAGES_PER_CALL	2048
/* The cache is full when a stretch of this part of its size yields less than this part. */
#define STRETCH_PART	8
#define YIELD_PART	256
#define LOG_SECONDS	5
/* So many of the pages that a cache has frames for may still find their sets full. */
#define UNLUCKY_PART	20

struct warming {
	const struct cache *cache;
	struct pagelist list;
	struct run run;			/* what is left of the list's current run */
	u64 capacity, end;		/* pages of the cache, and of the device */
	u64 offered, brought, failed;
	u64 held;			/* of the list's pages, in the end */
	u64 stretch_offered, stretch_brought;	/* the totals when the stretch began */
	time_t shown_at;
	bool shown;
};

static time_t seconds_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec;
}

static void show_progress(struct warming *warming, unsigned int log_seconds)
{
	time_t now = seconds_now();
	bool terminal;

	if (now == warming->shown_at)
		return;
	terminal = isatty(STDERR_FILENO);
	if (!terminal && now - warming->shown_at < (time_t)log_seconds)
		return;
	fprintf(stderr, "%s: %s of %s warmed%s", warming->cache->name,
		human(MIN(warming->offered, warming->capacity) * SAC_PAGE_SIZE),
		human(MIN(warming->list.pages, warming->capacity) * SAC_PAGE_SIZE),
		terminal ? "\033[K\r" : "\n");
	warming->shown_at = now;
	warming->shown = terminal;
}

/* Returns how many of @pages it has filled in, or -1. */
static int next_batch(struct warming *warming, struct sacache_pages *pages)
{
	struct run *run = &warming->run;
	u32 room = PAGES_PER_CALL;
	int count = 0;

	while (count < RUNS_PER_CALL && room) {
		int got = run->count ? 1 : runs_get(&warming->list.runs, run);
		u64 page = key_page(run->key);
		u32 taken;

		if (got <= 0)
			return got ?: count;
		if (page >= warming->end) {
			run->count = 0;
			continue;
		}
		taken = MIN(MIN(run->count, warming->end - page), room);
		pages[count++] = (struct sacache_pages){ page, taken, key_heat(run->key) };
		run->key += taken;
		run->count -= taken;
		room -= taken;
		warming->offered += taken;
	}
	return count;
}

/* Pages that are cached already yield nothing either, so it first offers as many as would fit. */
static bool takes_no_more(struct warming *warming)
{
	u64 offered = warming->offered - warming->stretch_offered;
	bool full = warming->stretch_offered >= warming->capacity &&
		    warming->brought - warming->stretch_brought < offered / YIELD_PART;

	if (offered < warming->capacity / STRETCH_PART)
		return false;
	warming->stretch_offered = warming->offered;
	warming->stretch_brought = warming->brought;
	return full;
}

/* Returns whether it got to the end. */
static bool offer_all(struct warming *warming, int fd, const char *path, unsigned int log_seconds)
{
	struct sacache_pages pages[RUNS_PER_CALL];
	struct sacache_warm call = { .pages = (uintptr_t)pages, .fd = fd };
	int count;

	warming->shown_at = seconds_now();
	while (!told_to_stop()) {
		count = next_batch(warming, pages);
		if (count < 0)
			report("cannot read %s any more", path);
		if (count <= 0)
			return !count;
		call.count = count;
		count = pages_warm(warming->cache, &call);
		if (count < 0)
			return false;
		warming->brought += count;
		warming->failed += call.failed;
		if (takes_no_more(warming))
			return true;
		show_progress(warming, log_seconds);
	}
	return false;
}

/* The module does not say why it skips a page, so this looks which of them are there. */
static bool count_held(struct warming *warming, int fd)
{
	struct held held;
	struct run run;

	warming->held = warming->brought;
	if (warming->brought + warming->failed >= warming->list.pages)
		return true;
	if (held_read(&held, warming->cache, fd, NULL) < 0)
		return false;
	warming->held = 0;
	pagelist_rewind(&warming->list);
	while (runs_get(&warming->list.runs, &run) > 0)
		while (run.count--)
			warming->held += held_has(&held, key_page(run.key++));
	held_free(&held);
	return true;
}

static enum warmth conclude(const struct warming *warming)
{
	u64 pages = warming->list.pages, fit = MIN(pages, warming->capacity);
	u64 present = warming->held + warming->failed;
	const struct cache *cache = warming->cache;
	struct counters now;

	printf("%s: read %llu of the list's %llu pages (%s)", cache->name, warming->brought, pages,
	       human(warming->brought * SAC_PAGE_SIZE));
	if (warming->held > warming->brought)
		printf("; %llu were cached already", warming->held - warming->brought);
	if (present < pages)
		printf("; %llu did not fit", pages - present);
	putchar('\n');
	if (warming->failed) {
		report("%s could not read %llu of the pages: see dmesg",
		       cache->values[SAC_KEY_DEVICE], warming->failed);
		return warming->failed < warming->brought ? WARM_PATCHY : WARM_NOT_YET;
	}
	cache_counters(cache, &now);
	if (!is_squeezed(&now) || present >= fit - fit / UNLUCKY_PART)
		return WARM_DONE;
	report("%s is only partly warm, since memory is short: it holds %s of its %s. %s",
	       cache->name, human(counter(&now, "allocated_pages") * SAC_PAGE_SIZE),
	       human(counter(&now, "size")), "Warm it again later, or raise min_size");
	return WARM_PATCHY;
}

static enum warmth warm_from_list(struct warming *warming, const char *path,
				  unsigned int log_seconds)
{
	const struct cache *cache = warming->cache;
	int fd = pages_open(cache);
	struct counters counters;
	bool done;

	if (fd < 0)
		return WARM_NOT_YET;
	cache_counters(cache, &counters);
	warming->capacity = counter(&counters, "size") / SAC_PAGE_SIZE;
	warming->end = lseek(fd, 0, SEEK_END) / SAC_PAGE_SIZE;
	done = offer_all(warming, fd, path, log_seconds) && count_held(warming, fd);
	close(fd);
	if (warming->shown)
		fputs("\033[K", stderr);
	return done ? conclude(warming) : WARM_NOT_YET;
}

enum warmth warm_cache(const struct cache *cache, const char *path, struct warm_options options)
{
	struct warming warming = { .cache = cache };
	enum warmth warmth = WARM_NOT_YET;
	int err = pages_reachable(cache) ?: pagelist_open(&warming.list, path);

	if (err)
		return err == PAGELIST_USELESS ? WARM_BAD_LIST : WARM_NOT_YET;
	if (!cache->lower.name[0])
		report("cannot warm %s: its device is gone", cache->name);
	else if (!strcmp(cache->values[SAC_KEY_MODE], "passthrough"))
		report("cannot warm %s: with mode=passthrough it caches nothing", cache->name);
	else if (!options.any_device && identity_check(&warming.list.device, cache, path))
		warmth = WARM_BAD_LIST;
	else
		warmth = warm_from_list(&warming, path, options.log_seconds);
	pagelist_close(&warming.list);
	return warmth;
}

int command_warm(const struct invocation *call)
{
	struct warm_options options = { .any_device = call->force, .log_seconds = LOG_SECONDS };
	struct cache cache;

	if (cache_find(&cache, call->words[0]))
		return -1;
	return warm_cache(&cache, call->words[1], options) == WARM_DONE ? 0 : -1;
}
