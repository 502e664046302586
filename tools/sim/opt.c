// SPDX-License-Identifier: GPL-2.0
/*
 * Belady's OPT: admit every miss, and evict the page whose next use is furthest away. A resident
 * page is known only by the time of that use, so the cache is a set of times.
 */
#include <linux/bitops.h>

#include "future.h"
#include "util.h"

/* A tree of bitmaps, 64 to a node. Six levels cover 32 bits. */
#define LEVELS		6
#define LEVEL_BITS	6

struct times {
	u64 *level[LEVELS];
};

static void add(struct times *times, u32 time)
{
	for (int i = 0; i < LEVELS; i++, time /= 64)
		times->level[i][time / 64] |= 1ULL << time % 64;
}

/* Returns whether @time was in the set. */
static bool take(struct times *times, u32 time)
{
	if (!(times->level[0][time / 64] >> time % 64 & 1))
		return false;
	for (int i = 0; i < LEVELS; i++, time /= 64) {
		times->level[i][time / 64] &= ~(1ULL << time % 64);
		if (times->level[i][time / 64])
			break;
	}
	return true;
}

static u32 latest(const struct times *times)
{
	u32 time = 0;

	for (int i = LEVELS - 1; i >= 0; i--)
		time = time * 64 + __fls(times->level[i][time]);
	return time;
}

static void foresee(struct model *model, const struct future *future)
{
	/* A page that is never used again is as good as a free frame. */
	u64 wanted = 0;
	struct times times;

	for (int i = 0; i < LEVELS; i++) {
		size_t words = ((u64)future->count >> LEVEL_BITS * (i + 1)) + 1;

		times.level[i] = must(calloc(words, sizeof(u64)));
	}
	for (u32 now = 0; now < future->count; now++) {
		struct reference ref = future_reference(future, now);
		bool hit = take(&times, now);

		model_count(model, &ref, hit);
		if (hit) {
			wanted--;
		} else if (wanted == model->pages) {
			take(&times, latest(&times));
			wanted--;
		}
		if (future->next[now] != NEVER) {
			add(&times, future->next[now]);
			wanted++;
		}
	}
	for (int i = 0; i < LEVELS; i++)
		free(times.level[i]);
}

void opt_start(struct model *model)
{
	model->foresee = foresee;
}
