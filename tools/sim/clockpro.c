// SPDX-License-Identifier: GPL-2.0
/*
 * CLOCK-Pro (Jiang, Chen and Zhang, USENIX 2005). Each of its three hands is a queue of the pages
 * that the hand stops at, in the clock's order, so no hand walks over pages that it would skip.
 * An entry's value is its reference bit.
 */
#include "directory.h"
#include "model.h"
#include "util.h"

enum { CLOCK_LANE, RESIDENT_LANE, TEST_LANE, NR_LANES };

/* Cold pages keep at least one frame in this many. */
#define MIN_COLD_SHARE 100

struct clockpro {
	struct directory directory;
	struct queue clock;	/* every page: the hot hand */
	struct queue hot;
	struct queue cold;	/* resident cold pages: the cold hand */
	struct queue test;	/* cold pages on test, resident or not: the test hand */
	u64 pages, cold_target, min_cold;
};

static bool resident(const struct entry *entry)
{
	return entry && entry->link[RESIDENT_LANE].queue;
}

static void end_test(struct clockpro *cp, struct entry *entry)
{
	cp->cold_target -= cp->cold_target > cp->min_cold;
	if (resident(entry))
		queue_remove(&cp->test, entry);
	else
		directory_remove(&cp->directory, entry);
}

static void move_hot_hand(struct clockpro *cp)
{
	struct entry *entry = cp->clock.oldest;

	queue_push(&cp->clock, entry);
	if (queue_has(&cp->hot, entry)) {
		if (!entry->value)
			queue_push(&cp->cold, entry);
		entry->value = 0;
	} else if (queue_has(&cp->test, entry)) {
		end_test(cp, entry);
	}
}

/* Moves @entry to the clock's head: hot if it was reused in its test period, and else on test. */
static void renew(struct clockpro *cp, struct entry *entry)
{
	entry->value = 0;
	queue_push(&cp->clock, entry);
	if (!queue_has(&cp->test, entry)) {
		queue_push(&cp->cold, entry);
		queue_push(&cp->test, entry);
		return;
	}
	queue_remove(&cp->test, entry);
	queue_push(&cp->hot, entry);
	cp->cold_target += cp->cold_target + cp->min_cold < cp->pages;
	while (cp->hot.length > cp->pages - cp->cold_target)
		move_hot_hand(cp);
}

static void move_cold_hand(struct clockpro *cp)
{
	struct entry *entry = cp->cold.oldest;

	if (entry->value)
		renew(cp, entry);
	else if (queue_has(&cp->test, entry))
		queue_remove(&cp->cold, entry);
	else
		directory_remove(&cp->directory, entry);
}

static void admit(struct clockpro *cp, u64 page)
{
	while (cp->hot.length + cp->cold.length == cp->pages)
		move_cold_hand(cp);
	renew(cp, directory_find(&cp->directory, page) ?: directory_add(&cp->directory, page));
	while (cp->clock.length > 2 * cp->pages)
		end_test(cp, cp->test.oldest);
}

static void run(struct model *model, const struct reference *refs, size_t count)
{
	struct clockpro *cp = model->state;

	for (size_t i = 0; i < count; i++) {
		struct entry *entry = directory_find(&cp->directory, refs[i].page);

		model_count(model, &refs[i], resident(entry));
		if (resident(entry))
			entry->value = 1;
		else
			admit(cp, refs[i].page);
	}
}

void clockpro_start(struct model *model)
{
	struct clockpro *cp = must(calloc(1, sizeof(*cp)));

	cp->directory.lanes = NR_LANES;
	cp->clock.lane = CLOCK_LANE;
	cp->hot.lane = RESIDENT_LANE;
	cp->cold.lane = RESIDENT_LANE;
	cp->test.lane = TEST_LANE;
	cp->pages = model->pages;
	cp->min_cold = model->pages / MIN_COLD_SHARE ?: 1;
	cp->cold_target = cp->min_cold;
	model->state = cp;
	model->run = run;
}
