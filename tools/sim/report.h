/* SPDX-License-Identifier: GPL-2.0 */
/* The results, as text on standard output or as a plot. */
#ifndef SIM_REPORT_H
#define SIM_REPORT_H

#include "model.h"

struct results {
	struct model *models;	/* each size's policies in turn */
	unsigned int nr_sizes, nr_policies;
	u64 references, reads, read_requests;
};

static inline struct model *result(const struct results *results, unsigned int size,
				   unsigned int policy)
{
	return &results->models[size * results->nr_policies + policy];
}

static inline double hit_percent(const struct results *results, const struct model *model)
{
	return 100.0 * model->hits / results->references;
}

void report_table(const struct results *results);
void report_csv(const struct results *results);
void report_json(const struct results *results);

/* Exits if a plot could not be drawn to @path, so that a long run is not wasted. */
void plot_check(const char *path);
void plot_draw(const struct results *results, const char *path, const char *title);

#endif /* SIM_REPORT_H */
