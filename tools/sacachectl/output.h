/* SPDX-License-Identifier: GPL-2.0 */
/* The formats of list and stats. */
#ifndef SACACHECTL_OUTPUT_H
#define SACACHECTL_OUTPUT_H

#include "cache.h"

struct sample {
	const struct cache *cache;
	struct counters totals;
	struct counters *nodes;
	size_t nr_nodes;
};

/* text.c */
void print_list(const struct sample *samples, size_t count);
void print_summary(const struct sample *sample);
void print_rates_heading(void);
void print_rates(const struct sample *now, const struct counters *before, double seconds);

/* export.c. JSON is an array, or else the first sample alone. */
void print_json(const struct sample *samples, size_t count, bool array, bool one_line);
void print_prometheus(const struct sample *samples, size_t count);

#endif /* SACACHECTL_OUTPUT_H */
