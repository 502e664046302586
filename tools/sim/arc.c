// SPDX-License-Identifier: GPL-2.0
/* ARC (Megiddo and Modha, FAST 2003), with that paper's names. */
#include <math.h>

#include "directory.h"
#include "model.h"
#include "util.h"

struct arc {
	struct directory directory;
	struct queue t1, t2;	/* resident: seen once, and more often */
	struct queue b1, b2;	/* evicted from each of those */
	double p;		/* the length that t1 aims for */
	u64 c;
};

static void replace(struct arc *arc, bool in_b2)
{
	u64 t1 = arc->t1.length;

	if (t1 && (t1 > arc->p || (in_b2 && t1 == arc->p) || !arc->t2.length))
		queue_push(&arc->b1, arc->t1.oldest);
	else
		queue_push(&arc->b2, arc->t2.oldest);
}

static void admit_new_page(struct arc *arc, u64 page)
{
	if (arc->t1.length == arc->c) {
		directory_remove(&arc->directory, arc->t1.oldest);
	} else if (arc->directory.nr_entries >= arc->c) {
		if (arc->t1.length + arc->b1.length == arc->c)
			directory_remove(&arc->directory, arc->b1.oldest);
		else if (arc->directory.nr_entries == 2 * arc->c)
			directory_remove(&arc->directory, arc->b2.oldest);
		replace(arc, false);
	}
	queue_push(&arc->t1, directory_add(&arc->directory, page));
}

static bool refer(struct arc *arc, u64 page)
{
	struct entry *entry = directory_find(&arc->directory, page);
	double b1 = arc->b1.length, b2 = arc->b2.length;
	bool hit = false;

	if (!entry) {
		admit_new_page(arc, page);
		return false;
	}
	if (queue_has(&arc->b1, entry)) {
		arc->p = fmin(arc->p + fmax(b2 / b1, 1), arc->c);
		replace(arc, false);
	} else if (queue_has(&arc->b2, entry)) {
		arc->p = fmax(arc->p - fmax(b1 / b2, 1), 0);
		replace(arc, true);
	} else {
		hit = true;
	}
	queue_push(&arc->t2, entry);
	return hit;
}

static void run(struct model *model, const struct reference *refs, size_t count)
{
	for (size_t i = 0; i < count; i++)
		model_count(model, &refs[i], refer(model->state, refs[i].page));
}

void arc_start(struct model *model)
{
	struct arc *arc = must(calloc(1, sizeof(*arc)));

	arc->directory.lanes = 1;
	arc->c = model->pages;
	model->state = arc;
	model->run = run;
}
