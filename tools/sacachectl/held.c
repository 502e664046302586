// SPDX-License-Identifier: GPL-2.0
#include <stdint.h>
#include <stdlib.h>

#include "held.h"
#include "pages.h"

#define PAGES_PER_CALL 8192

/* Each tier is one sweep of the device, so few tiers make for long runs. */
u8 tier_of(u32 heat)
{
	static const u8 tiers[] = { 48, 32, 16, 8, 4, 2, 1, 0 };
	const u8 *tier = tiers;

	while (*tier > heat)
		tier++;
	return *tier;
}

static s64 gather(const struct cache *cache, int fd, struct sorter *numbers, struct sorter *keys)
{
	static struct sacache_pages pages[PAGES_PER_CALL];
	struct sacache_list call = { .pages = (uintptr_t)pages, .count = PAGES_PER_CALL, .fd = fd };
	s64 total = 0;

	while (call.cursor != SACACHE_LIST_END) {
		int count = pages_list(cache, &call);

		if (count < 0)
			return -1;
		for (int i = 0; numbers && i < count; i++)
			sorter_add(numbers, pages[i].first);
		for (int i = 0; keys && i < count; i++)
			sorter_add(keys, make_key(pages[i].first, tier_of(pages[i].heat)));
		total += count;
	}
	return total;
}

s64 held_read(struct held *held, const struct cache *cache, int fd, struct sorter *keys)
{
	struct sorter numbers;
	struct runs out = {};
	s64 total;

	if (!held)
		return gather(cache, fd, NULL, keys);
	sorter_init(&numbers, SORTER_BATCH);
	total = gather(cache, fd, &numbers, keys);
	if (total >= 0) {
		*held = (struct held){};
		out.file = allocated(open_memstream(&held->coded, &held->size));
		sorter_write(&numbers, &out);
		allocated(fclose(out.file) ? NULL : held->coded);
		held->runs.file = allocated(fmemopen(held->coded, held->size, "r"));
	}
	sorter_free(&numbers);
	return total;
}

bool held_has(struct held *held, u64 page)
{
	struct run *run = &held->run;

	if (page < held->asked) {
		rewind(held->runs.file);
		held->runs = (struct runs){ .file = held->runs.file };
		*run = (struct run){};
	}
	held->asked = page;
	while (run->key + run->count <= page)
		if (runs_get(&held->runs, run) <= 0)
			return false;
	return run->key <= page;
}

void held_free(struct held *held)
{
	fclose(held->runs.file);
	free(held->coded);
}
