// SPDX-License-Identifier: GPL-2.0
/* Output in Prometheus's text format, which wants all the series of a metric together. */
#include <stdlib.h>

#include "output.h"

static void begin_metric(const char *metric, const char *help)
{
	const char *end = strrchr(metric, '_');

	printf("# HELP %s %s\n# TYPE %s %s\n", metric, help, metric,
	       strcmp(end, "_total") ? "gauge" : "counter");
}

/* The caller adds any more labels, the closing brace and the value. */
static void begin_series(const char *metric, const struct sample *sample)
{
	printf("%s{cache=\"", metric);
	for (const char *c = cache_label(sample->cache); *c; c++)
		printf("%s%c", strchr("\\\"", *c) ? "\\" : "", *c);
	putchar('"');
}

/* Nodes have metrics of their own, so that a sum over either counts each page once. */
static void print_counter(const struct sample *samples, size_t count, const char *name,
			  bool by_node)
{
	bool size = !strcmp(name, "size");
	bool gauge = size || !strcmp(name, "cached_pages") || !strcmp(name, "dirty_pages") ||
		     !strcmp(name, "allocated_pages");
	char metric[64], help[128];

	scnprintf(metric, sizeof(metric), "sacache_%s%s%s", by_node ? "node_" : "", name,
		  size ? "_bytes" : gauge ? "" : "_total");
	scnprintf(help, sizeof(help), "The %s of %s, as in sysfs.", name,
		  by_node ? "a cache's part on one NUMA node" : "a cache");
	begin_metric(metric, help);
	for (const struct sample *sample = samples; sample < samples + count; sample++) {
		if (!by_node) {
			begin_series(metric, sample);
			printf("} %llu\n", counter(&sample->totals, name));
		}
		for (size_t i = 0; by_node && i < sample->nr_nodes; i++) {
			begin_series(metric, sample);
			printf(",node=\"%d\"} %llu\n", sample->nodes[i].node,
			       counter(&sample->nodes[i], name));
		}
	}
}

static void print_info(const struct sample *samples, size_t count)
{
	begin_metric("sacache_info", "Always 1. The labels give a cache's mode and policy.");
	for (const struct sample *sample = samples; sample < samples + count; sample++) {
		begin_series("sacache_info", sample);
		printf(",mode=\"%s\",policy=\"%s\"} 1\n", sample->cache->values[SAC_KEY_MODE],
		       sample->cache->values[SAC_KEY_POLICY]);
	}
}

enum figure {
	DIRTY_AGE, DISK_READS, DISK_TIME, LOWER_READS, LOWER_TIME,
	CURVE_READS, CURVE_SAMPLES, CURVE_BUFFERED,
};

struct metric {
	const char *metric, *help;
};

static const struct metric figures[] = {
	[DIRTY_AGE] = { "sacache_dirty_age_seconds", "The setting dirty_age_ms." },
	[DISK_READS] = { "sacache_disk_reads_total", "Reads that were timed on a cache." },
	[DISK_TIME] = { "sacache_disk_read_seconds_total", "The time of a cache's reads." },
	[LOWER_READS] = { "sacache_lower_reads_total", "Reads that were timed on its device." },
	[LOWER_TIME] = { "sacache_lower_read_seconds_total", "The time of its device's reads." },
	[CURVE_READS] = { "sacache_curve_read_pages", "Pages that were read lately." },
	[CURVE_SAMPLES] = { "sacache_curve_sampled_pages", "Recent pages that were sampled." },
	[CURVE_BUFFERED] = { "sacache_curve_buffered_pages", "Recent pages of buffered I/O." },
};

static void print_figure(const struct sample *samples, size_t count, enum figure figure)
{
	begin_metric(figures[figure].metric, figures[figure].help);
	for (const struct sample *sample = samples; sample < samples + count; sample++) {
		const double values[] = {
			[DIRTY_AGE]	 = atof(sample->cache->values[SAC_KEY_DIRTY_AGE_MS]) / 1000,
			[DISK_READS]	 = sample->times.disk.reads,
			[DISK_TIME]	 = sample->times.disk.milliseconds / 1000.0,
			[LOWER_READS]	 = sample->times.lower.reads,
			[LOWER_TIME]	 = sample->times.lower.milliseconds / 1000.0,
			[CURVE_READS]	 = sample->curve.reads,
			[CURVE_SAMPLES]	 = sample->curve.samples,
			[CURVE_BUFFERED] = sample->curve.buffered,
		};

		if (figure >= CURVE_READS && !sample->curve.count)
			continue;
		begin_series(figures[figure].metric, sample);
		printf("} %.15g\n", values[figure]);
	}
}

static void print_curves(const struct sample *samples, size_t count)
{
	static const char metric[] = "sacache_curve_read_hit_ratio";

	begin_metric(metric, "The hits that the load would get at each size that can be judged.");
	for (const struct sample *sample = samples; sample < samples + count; sample++) {
		const struct curve *curve = &sample->curve;

		for (const struct point *at = curve->points; at < curve_reach(curve); at++) {
			begin_series(metric, sample);
			printf(",size_bytes=\"%llu\",size=\"%s\"} %.4f\n", at->size,
			       human(at->size), curve_percent(curve, at->hits) / 100);
		}
	}
}

void print_prometheus(const struct sample *samples, size_t count)
{
	if (!count)
		return;
	for (unsigned int i = 0; i < samples->totals.count; i++) {
		print_counter(samples, count, samples->totals.items[i].name, false);
		print_counter(samples, count, samples->totals.items[i].name, true);
	}
	print_info(samples, count);
	for (size_t figure = 0; figure < ARRAY_SIZE(figures); figure++)
		print_figure(samples, count, figure);
	print_curves(samples, count);
}

enum share_figure { HELD, TARGET, MIN_SIZE, WORTH, REASON };

static const struct metric share_figures[] = {
	[HELD] = { "sacache_budget_held_bytes", "The memory that a cache holds." },
	[TARGET] = { "sacache_budget_target_bytes", "The memory that it is about to hold." },
	[MIN_SIZE] = { "sacache_budget_min_size_bytes", "The memory that it is guaranteed." },
	[WORTH] = { "sacache_budget_worth", "Device reads a second that a GiB more would save." },
	[REASON] = { "sacache_budget_info", "Always 1. The label says why its memory last moved." },
};

static void print_share(const struct share *share, const struct sample *sample,
			enum share_figure figure)
{
	const u64 values[] = {
		[HELD] = share->held, [TARGET] = share->target, [MIN_SIZE] = share->min_size,
		[WORTH] = share->worth, [REASON] = 1,
	};

	begin_series(share_figures[figure].metric, sample);
	if (figure == REASON)
		printf(",reason=\"%s\"", share->reason);
	printf("} %llu\n", values[figure]);
}

void print_budget_prometheus(const struct budget *budget, const struct sample *samples,
			     size_t count)
{
	begin_metric("sacache_total_size_bytes", "The limit on all caches, or 0 for none.");
	printf("sacache_total_size_bytes %llu\n", budget->total);
	for (size_t figure = 0; count && figure < ARRAY_SIZE(share_figures); figure++) {
		begin_metric(share_figures[figure].metric, share_figures[figure].help);
		for (const struct sample *sample = samples; sample < samples + count; sample++)
			for (size_t i = 0; i < budget->count; i++)
				if (!strcmp(budget->shares[i].disk, sample->cache->disk.name))
					print_share(&budget->shares[i], sample, figure);
	}
}
