// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "history.h"

#define MAX_TIME (1U << 30)

struct block {
	atomic_uint latest;
	/* Writes whose content does not name them are judged together. */
	atomic_uint running[CONTENT_STAMPED];
	atomic_uint ended[CONTENT_STAMPED];
};

static struct block *blocks;
static uint64_t first_block;
static unsigned int words_per_block;
static atomic_uint now;
static atomic_uint *end_times;	/* of each write; 0 while it runs */

void history_init(struct extent area, unsigned int block_size)
{
	first_block = area.start;
	words_per_block = block_size / sizeof(uint64_t);
	blocks = calloc(area.count, sizeof(*blocks));
	/* Far more than is ever touched. */
	end_times = mmap(NULL, MAX_TIME * sizeof(*end_times), PROT_READ | PROT_WRITE,
			 MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (!blocks || end_times == MAP_FAILED)
		err(2, "no memory for the history");
}

static struct block *block_of(uint64_t number)
{
	return &blocks[number - first_block];
}

static uint32_t tick(void)
{
	uint32_t time = ++now;

	if (time >= MAX_TIME)
		errx(2, "the history is full: run for less time");
	return time;
}

static void raise_to(atomic_uint *value, unsigned int floor)
{
	unsigned int old = *value;

	while (old < floor && !atomic_compare_exchange_weak(value, &old, floor))
		;
}

static uint64_t filler(uint64_t number, uint64_t write)
{
	return number * 0x9e3779b97f4a7c15ULL + write * 0xc2b2ae3d27d4eb4fULL;
}

uint32_t history_begin(struct extent extent, enum content content, void *data)
{
	uint32_t write = tick();
	uint64_t *word = data;

	for (uint64_t number = extent.start; number < extent.start + extent.count; number++) {
		if (content != CONTENT_STAMPED) {
			block_of(number)->running[content]++;
			continue;
		}
		*word++ = number;
		*word++ = write;
		for (unsigned int i = 2; i < words_per_block; i++)
			*word++ = filler(number, write) + i;
	}
	return write;
}

void history_end(struct extent extent, enum content content, uint32_t write, bool succeeded)
{
	uint32_t time = tick();

	end_times[write] = time;
	for (uint32_t i = 0; i < extent.count; i++) {
		struct block *block = block_of(extent.start + i);

		if (content != CONTENT_STAMPED) {
			raise_to(&block->ended[content], time);
			block->running[content]--;
		}
		if (succeeded)
			raise_to(&block->latest, write);
	}
}

void history_snapshot(struct extent extent, uint32_t *latest)
{
	for (uint32_t i = 0; i < extent.count; i++)
		latest[i] = block_of(extent.start + i)->latest;
}

static bool is_current(const struct block *block, enum content content, uint32_t latest)
{
	return block->running[content] || block->ended[content] > latest;
}

/* Returns what is wrong, or NULL. */
static const char *judge(uint64_t number, uint32_t latest, const uint64_t *word)
{
	uint32_t ended;

	if (word[0] == WILD_MAGIC)
		return is_current(block_of(number), CONTENT_WILD, latest) ? NULL : "stale";
	if (!word[0] && !word[1]) {
		for (unsigned int i = 2; i < words_per_block; i++)
			if (word[i])
				return "torn";
		return is_current(block_of(number), CONTENT_ZERO, latest) ? NULL : "wrongly zero";
	}
	if (word[0] != number || word[1] > now)
		return "another block's";
	for (unsigned int i = 2; i < words_per_block; i++)
		if (word[i] != filler(number, word[1]) + i)
			return "torn";
	ended = end_times[word[1]];
	return !ended || ended > latest ? NULL : "stale";
}

void history_check(struct extent extent, const uint32_t *latest, const void *data,
		   const char *what)
{
	const uint64_t *word = data;

	for (uint32_t i = 0; i < extent.count; i++, word += words_per_block) {
		uint64_t number = extent.start + i;
		const char *fault = judge(number, latest[i], word);

		if (!fault)
			continue;
		warnx("%s of blocks %" PRIu64 "+%u: block %" PRIu64 " is %s", what, extent.start,
		      extent.count, number, fault);
		warnx("it names block %" PRIu64 " and the write of times %" PRIu64 " to %u",
		      word[0], word[1], word[1] <= now ? end_times[word[1]] : 0);
		errx(1, "the latest write there began at %u and zeroing ended at %u; now is %u",
		     latest[i], block_of(number)->ended[CONTENT_ZERO], now);
	}
}
