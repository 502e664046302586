/* SPDX-License-Identifier: GPL-2.0 */
/* The formats of list, stats, advise and budget. */
#ifndef SACACHECTL_OUTPUT_H
#define SACACHECTL_OUTPUT_H

#include "budget.h"
#include "hitcurve.h"
#include "times.h"

struct sample {
	const struct cache *cache;
	struct counters totals;
	struct counters *nodes, *segments;
	size_t nr_nodes, nr_segments;
	struct times times;
	struct curve curve;		/* only if it was asked for */
};

/* text.c */
void print_list(const struct sample *samples, size_t count);
void print_summary(const struct sample *sample);
void print_rates_heading(void);
void print_rates(const struct sample *now, const struct counters *before, double seconds);
void print_advice(const struct sample *sample);
void print_budget(const struct budget *budget);

/* json.c. It prints an array, or else the first sample alone. */
void print_json(const struct sample *samples, size_t count, bool array, bool one_line);
void print_advice_json(const struct sample *sample);
void print_budget_json(const struct budget *budget);

/* prometheus.c */
void print_prometheus(const struct sample *samples, size_t count);
/* Only the shares of the caches in @samples */
void print_budget_prometheus(const struct budget *budget, const struct sample *samples,
			     size_t count);

#endif /* SACACHECTL_OUTPUT_H */
