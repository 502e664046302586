// SPDX-License-Identifier: GPL-2.0
/* S3-FIFO (Yang and others, SOSP 2023). An entry's value counts its hits. */
#include "directory.h"
#include "model.h"
#include "util.h"

#define SMALL_SHARE	10	/* the small queue aims for one page in this many */
#define HITS_TO_STAY	2
#define MAX_HITS	3

struct s3fifo {
	struct directory directory;
	struct queue small, main, ghost;
	u64 pages, small_pages;
};

/* Looks at one page, which it may or may not evict. */
static void advance(struct s3fifo *s3)
{
	struct entry *entry;

	if (s3->small.length >= s3->small_pages) {
		entry = s3->small.oldest;
		queue_push(entry->value >= HITS_TO_STAY ? &s3->main : &s3->ghost, entry);
		entry->value = 0;
		if (s3->ghost.length > s3->pages - s3->small_pages)
			directory_remove(&s3->directory, s3->ghost.oldest);
		return;
	}
	entry = s3->main.oldest;
	if (entry->value--)
		queue_push(&s3->main, entry);
	else
		directory_remove(&s3->directory, entry);
}

static void run(struct model *model, const struct reference *refs, size_t count)
{
	struct s3fifo *s3 = model->state;

	for (size_t i = 0; i < count; i++) {
		struct entry *entry = directory_find(&s3->directory, refs[i].page);

		if (queue_has(&s3->ghost, entry)) {
			queue_remove(&s3->ghost, entry);
		} else if (entry) {
			entry->value += entry->value < MAX_HITS;
			model_count(model, &refs[i], true);
			continue;
		}
		model_count(model, &refs[i], false);
		while (s3->small.length + s3->main.length == s3->pages)
			advance(s3);
		if (entry)
			queue_push(&s3->main, entry);
		else
			queue_push(&s3->small, directory_add(&s3->directory, refs[i].page));
	}
}

void s3fifo_start(struct model *model)
{
	struct s3fifo *s3 = must(calloc(1, sizeof(*s3)));

	s3->directory.lanes = 1;
	s3->pages = model->pages;
	s3->small_pages = model->pages / SMALL_SHARE ?: 1;
	model->state = s3;
	model->run = run;
}
