/* SPDX-License-Identifier: GPL-2.0 */
/* What fully associative policies are made of: a hash table of pages, and queues of its entries. */
#ifndef SIM_DIRECTORY_H
#define SIM_DIRECTORY_H

#include <linux/types.h>

struct entry {
	u64 page;
	struct entry *chain;
	u64 value;		/* the policy's own */
	struct link {
		struct queue *queue;
		struct entry *older, *newer;
	} link[];
};

/* Starts zeroed, apart from @lane: which of its entries' links it uses. */
struct queue {
	struct entry *oldest, *newest;
	u64 length;
	unsigned int lane;
};

/* Starts zeroed, apart from @lanes: how many links its entries have. It grows with its contents. */
struct directory {
	struct entry **buckets;
	u64 nr_buckets, nr_entries;
	unsigned int lanes;
};

struct entry *directory_find(const struct directory *directory, u64 page);
/* The new entry is zeroed and in no queue. */
struct entry *directory_add(struct directory *directory, u64 page);
/* Also takes @entry out of its queues. */
void directory_remove(struct directory *directory, struct entry *entry);

/* Makes @entry the newest, taking it out of any queue of the same lane. */
void queue_push(struct queue *queue, struct entry *entry);
void queue_remove(struct queue *queue, struct entry *entry);

static inline bool queue_has(const struct queue *queue, const struct entry *entry)
{
	return entry && entry->link[queue->lane].queue == queue;
}

#endif /* SIM_DIRECTORY_H */
