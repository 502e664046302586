// SPDX-License-Identifier: GPL-2.0
#include <search.h>

#include "util.h"
#include "volumes.h"

/* The bits above a page's own make this many parts. One more would end at SAC_NO_PAGE. */
#define PARTS		((1U << (64 - PAGE_BITS)) - 1)
/* Further volumes share those parts, at 64 PiB each. */
#define SHARE_BITS	44
#define MAX_VOLUMES	(PARTS << (PAGE_BITS - SHARE_BITS))

static int compare(const void *a, const void *b)
{
	const struct volume *one = a, *other = b;
	int order = 0;

	for (int i = 0; i < VOLUME_PARTS && !order && (one->name[i] || other->name[i]); i++)
		order = strcasecmp(one->name[i] ?: "", other->name[i] ?: "");
	return order;
}

struct volume *volumes_find(struct volumes *volumes, const struct request *request)
{
	struct volume key = {}, **found;

	memcpy(key.name, request->volume, sizeof(key.name));
	if (volumes->latest && !compare(volumes->latest, &key))
		return volumes->latest;
	found = tfind(&key, &volumes->tree, compare);
	if (!found) {
		struct volume *volume = must(calloc(1, sizeof(*volume)));

		for (int i = 0; i < VOLUME_PARTS && key.name[i]; i++)
			volume->name[i] = must(strdup(key.name[i]));
		found = must(tsearch(volume, &volumes->tree, compare));
	}
	volumes->latest = *found;
	return *found;
}

bool volumes_place(struct volumes *volumes, struct volume *volume, struct request *request)
{
	bool vast = request->first + request->count > 1ULL << SHARE_BITS;

	if (!volume->placed) {
		/* Strays are numbered from the end, so that a blank cell moves no other volume. */
		u64 nr = request->stray ? MAX_VOLUMES - ++volumes->nr_strays : volumes->nr_named++;

		volume->base = nr % PARTS << PAGE_BITS | nr / PARTS << SHARE_BITS;
		volume->placed = true;
	}
	volumes->vast |= vast;
	request->first += volume->base;
	if (vast && volume->base % (1ULL << PAGE_BITS))
		return false;
	return volumes->nr_named + volumes->nr_strays <= (volumes->vast ? PARTS : MAX_VOLUMES);
}

static void warn_unplaced(const void *node, VISIT visit, int depth)
{
	const struct volume *volume = *(struct volume *const *)node;

	if ((visit == postorder || visit == leaf) && !volume->placed)
		warnx("device %s is left out: it has none of the events that were counted (%s)",
		      volume->name[0], "see --event");
}

void volumes_warn_unplaced(const struct volumes *volumes)
{
	twalk(volumes->tree, warn_unplaced);
}
