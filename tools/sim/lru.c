// SPDX-License-Identifier: GPL-2.0
/* Fully associative LRU. */
#include "directory.h"
#include "model.h"
#include "util.h"

struct lru {
	struct directory directory;
	struct queue queue;
};

static void run(struct model *model, const struct reference *refs, size_t count)
{
	struct lru *lru = model->state;

	for (size_t i = 0; i < count; i++) {
		struct entry *entry = directory_find(&lru->directory, refs[i].page);

		model_count(model, &refs[i], entry);
		queue_push(&lru->queue, entry ?: directory_add(&lru->directory, refs[i].page));
		if (lru->queue.length > model->pages)
			directory_remove(&lru->directory, lru->queue.oldest);
	}
}

void lru_start(struct model *model)
{
	struct lru *lru = must(calloc(1, sizeof(*lru)));

	lru->directory.lanes = 1;
	model->state = lru;
	model->run = run;
}
