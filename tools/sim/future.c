// SPDX-License-Identifier: GPL-2.0
#include "future.h"
#include "util.h"

void future_record(struct future *future, const struct reference *refs, size_t count)
{
	if (count >= NEVER - future->count)
		errx(EXIT_FAILURE, "opt takes fewer than 2^32 references: leave it out");
	if (future->count + count > future->room) {
		future->room = 2 * future->room + count;
		future->next = must(reallocarray(future->next, future->room, sizeof(u32)));
		future->flags = must(realloc(future->flags, future->room * FUTURE_BITS / 8 + 1));
	}
	for (size_t i = 0; i < count; i++) {
		struct entry *entry = directory_find(&future->last, refs[i].page);
		unsigned int flags = refs[i].write * FUTURE_WRITE | !!refs[i].more * FUTURE_MORE;
		size_t bit = future->count * FUTURE_BITS;

		if (entry)
			future->next[entry->value] = future->count;
		else
			entry = directory_add(&future->last, refs[i].page);
		entry->value = future->count;
		if (bit % 8 == 0)
			future->flags[bit / 8] = 0;
		future->flags[bit / 8] |= flags << bit % 8;
		future->next[future->count++] = NEVER;
	}
}
