// SPDX-License-Identifier: GPL-2.0
#include "directory.h"
#include "policy/map.h"
#include "util.h"

#define FIRST_BUCKETS 1024

static struct entry **bucket(const struct directory *directory, u64 page)
{
	return &directory->buckets[sac_mix(page) & (directory->nr_buckets - 1)];
}

static void chain(struct directory *directory, struct entry *entry)
{
	struct entry **head = bucket(directory, entry->page);

	entry->chain = *head;
	*head = entry;
}

static void grow(struct directory *directory)
{
	struct directory old = *directory;

	directory->nr_buckets = old.nr_buckets ? 2 * old.nr_buckets : FIRST_BUCKETS;
	directory->buckets = must(calloc(directory->nr_buckets, sizeof(*directory->buckets)));
	for (u64 i = 0; i < old.nr_buckets; i++) {
		for (struct entry *entry = old.buckets[i], *next; entry; entry = next) {
			next = entry->chain;
			chain(directory, entry);
		}
	}
	free(old.buckets);
}

struct entry *directory_find(const struct directory *directory, u64 page)
{
	struct entry *entry = directory->nr_buckets ? *bucket(directory, page) : NULL;

	while (entry && entry->page != page)
		entry = entry->chain;
	return entry;
}

struct entry *directory_add(struct directory *directory, u64 page)
{
	struct entry *entry;

	if (directory->nr_entries++ == directory->nr_buckets)
		grow(directory);
	entry = must(calloc(1, sizeof(*entry) + directory->lanes * sizeof(*entry->link)));
	entry->page = page;
	chain(directory, entry);
	return entry;
}

void directory_remove(struct directory *directory, struct entry *entry)
{
	struct entry **at = bucket(directory, entry->page);

	for (unsigned int lane = 0; lane < directory->lanes; lane++)
		if (entry->link[lane].queue)
			queue_remove(entry->link[lane].queue, entry);
	while (*at != entry)
		at = &(*at)->chain;
	*at = entry->chain;
	directory->nr_entries--;
	free(entry);
}

void queue_push(struct queue *queue, struct entry *entry)
{
	struct link *link = &entry->link[queue->lane];

	if (link->queue)
		queue_remove(link->queue, entry);
	*link = (struct link){ .queue = queue, .older = queue->newest };
	if (queue->newest)
		queue->newest->link[queue->lane].newer = entry;
	else
		queue->oldest = entry;
	queue->newest = entry;
	queue->length++;
}

void queue_remove(struct queue *queue, struct entry *entry)
{
	struct link *link = &entry->link[queue->lane];

	if (link->older)
		link->older->link[queue->lane].newer = link->newer;
	else
		queue->oldest = link->newer;
	if (link->newer)
		link->newer->link[queue->lane].older = link->older;
	else
		queue->newest = link->older;
	link->queue = NULL;
	queue->length--;
}
