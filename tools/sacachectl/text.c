// SPDX-License-Identifier: GPL-2.0
/* Output for people. */
#include <libsmartcols.h>
#include <stdlib.h>

#include "advice.h"
#include "figures.h"
#include "output.h"

#define BAR_WIDTH 40

struct column {
	const char *name;
	int flags;
};

struct percent_text {
	char text[16];
};

static struct percent_text format_percent(u64 part, u64 whole)
{
	struct percent_text out = { "-" };

	if (whole)
		snprintf(out.text, sizeof(out.text), "%.1f%%", 100.0 * part / whole);
	return out;
}

#define percent(part, whole)	(format_percent(part, whole).text)
#define bytes(counters, name)	human(counter(counters, name) * SAC_PAGE_SIZE)
#define read_hits(counters)	(format_read_hits(counters).text)
#define write_hits(counters)	(format_write_hits(counters).text)

static struct percent_text format_read_hits(const struct counters *counters)
{
	return format_percent(pages_spared(counters), pages_read(counters));
}

static struct percent_text format_write_hits(const struct counters *counters)
{
	return format_percent(counter(counters, "write_hits"), pages_written(counters));
}

static struct libscols_table *new_table(const struct column *columns, size_t count)
{
	struct libscols_table *table = allocated(scols_new_table());

	scols_table_set_column_separator(table, "  ");
	for (size_t i = 0; i < count; i++)
		allocated(scols_table_new_column(table, columns[i].name, 0, columns[i].flags));
	return table;
}

static void add_row(struct libscols_table *table, const char *const *cells)
{
	struct libscols_line *line = allocated(scols_table_new_line(table, NULL));

	for (size_t i = 0; i < scols_table_get_ncols(table); i++)
		scols_line_set_data(line, i, cells[i]);
}

static void finish_table(struct libscols_table *table)
{
	scols_print_table(table);
	scols_unref_table(table);
}

void print_list(const struct sample *samples, size_t count)
{
	static const struct column columns[] = {
		{ "NAME", 0 }, { "DISK", 0 }, { "DEVICE", 0 }, { "MODE", 0 }, { "POLICY", 0 },
		{ "SIZE", SCOLS_FL_RIGHT }, { "DIRTY", SCOLS_FL_RIGHT }, { "HITS", SCOLS_FL_RIGHT },
	};
	struct libscols_table *table = new_table(columns, ARRAY_SIZE(columns));

	for (size_t i = 0; i < count; i++) {
		const struct counters *totals = &samples[i].totals;
		const struct cache *cache = samples[i].cache;

		add_row(table, (const char *[]){
			cache->name, cache->path, cache->values[SAC_KEY_DEVICE],
			cache->values[SAC_KEY_MODE], cache->values[SAC_KEY_POLICY],
			human(counter(totals, "size")), bytes(totals, "dirty_pages"),
			read_hits(totals) });
	}
	finish_table(table);
}

static void print_parts(const struct counters *parts, size_t count, bool nodes)
{
	const struct column columns[] = {
		{ nodes ? "NODE" : "SECTOR", SCOLS_FL_RIGHT }, { "SIZE", SCOLS_FL_RIGHT },
		{ "CACHED", SCOLS_FL_RIGHT }, { "DIRTY", SCOLS_FL_RIGHT },
		{ "HITS", SCOLS_FL_RIGHT }, { "SHARE", SCOLS_FL_RIGHT },
	};
	struct libscols_table *table = new_table(columns, ARRAY_SIZE(columns));
	u64 all = 0;

	for (size_t i = 0; i < count; i++)
		all += pages_read(&parts[i]) + pages_written(&parts[i]);
	for (const struct counters *part = parts; part < parts + count; part++) {
		char name[32];

		snprintf(name, sizeof(name), "%s%llu", nodes ? "node" : "",
			 nodes ? (u64)part->node : part->sector);
		add_row(table, (const char *[]){
			name, human(counter(part, "size")), bytes(part, "cached_pages"),
			bytes(part, "dirty_pages"), read_hits(part),
			percent(pages_read(part) + pages_written(part), all) });
	}
	putchar('\n');
	finish_table(table);
}

static void print_mean(const struct read_time *time, const char *where)
{
	double milliseconds = time->reads ? (double)time->milliseconds / time->reads : 0;

	if (!time->reads)
		printf("unknown %s (no read was timed)", where);
	else if (!time->milliseconds)
		printf("too short to time %s", where);
	else if (milliseconds < 1)
		printf("%.1f us %s", milliseconds * 1000, where);
	else
		printf("%.2f ms %s", milliseconds, where);
}

/* Is it helping? */
static void print_verdict(const struct sample *sample)
{
	const struct counters *totals = &sample->totals;
	u64 requests = counter(totals, "read_requests");
	s64 saved = requests_saved(totals);

	if (counts_requests(totals)) {
		printf("from RAM      %s%s of %llu reads needed no device\n",
		       counter(totals, "readahead_hits") ? "about " : "",
		       percent(requests_spared(totals), requests), requests);
		printf("%s         %lld device reads (%s); it sent %llu reads and %llu writes\n",
		       saved < 0 ? "ADDED" : "saved", llabs(saved), percent(llabs(saved), requests),
		       counter(totals, "device_reads"), counter(totals, "device_writes"));
	} else {
		puts("note          an older module: no requests, and hit ratios may read low");
	}
	printf("mean read     ");
	print_mean(&sample->times.disk, "with the cache");
	printf(", ");
	print_mean(&sample->times.lower, "on the device");
	putchar('\n');
}

void print_summary(const struct sample *sample)
{
	const struct counters *totals = &sample->totals;
	u64 messages = counter(totals, "remote_messages"), size = counter(totals, "size");
	const struct cache *cache = sample->cache;

	printf("%s on %s: mode=%s policy=%s numa=%s placement=%s\n", cache->path,
	       cache->values[SAC_KEY_DEVICE], cache->values[SAC_KEY_MODE],
	       cache->values[SAC_KEY_POLICY], cache->values[SAC_KEY_NUMA],
	       cache->values[SAC_KEY_PLACEMENT]);
	print_verdict(sample);
	printf("size          %s, %s full\n", human(size),
	       percent(counter(totals, "cached_pages") * SAC_PAGE_SIZE, size));
	printf("holds         %s, %s given back\n", bytes(totals, "allocated_pages"),
	       bytes(totals, "reclaimed_pages"));
	printf("read          %s, %s hits\n", human(pages_read(totals) * SAC_PAGE_SIZE),
	       read_hits(totals));
	printf("written       %s, %s hits\n", human(pages_written(totals) * SAC_PAGE_SIZE),
	       write_hits(totals));
	printf("bypassed      %s", bytes(totals, "bypassed"));
	if (counts_requests(totals))
		printf(": %s of the reads, %s of the writes", bytes(totals, "read_bypassed"),
		       bytes(totals, "write_bypassed"));
	putchar('\n');
	if (counter(totals, "readahead_pages"))
		printf("read ahead    %s, %s used\n", bytes(totals, "readahead_pages"),
		       percent(counter(totals, "readahead_hits"),
			       counter(totals, "readahead_pages")));
	printf("evicted       %s\n", bytes(totals, "evictions"));
	printf("dirty         %s, %s written back\n", bytes(totals, "dirty_pages"),
	       bytes(totals, "writebacks"));
	if (messages)
		printf("remote        %llu requests, %.1f a bundle\n",
		       counter(totals, "remote_requests"),
		       (double)counter(totals, "remote_requests") / messages);
	printf("I/O errors    %llu\n", counter(totals, "io_errors"));
	if (counter(totals, "lost_pages"))
		printf("lost          %s of dirty data\n", bytes(totals, "lost_pages"));
	if (sample->nr_nodes)
		print_parts(sample->nodes, sample->nr_nodes, true);
	if (sample->nr_segments)
		print_parts(sample->segments, sample->nr_segments, false);
}

void print_rates_heading(void)
{
	printf("%-12s %9s %6s %9s %6s %9s %9s %9s %10s\n", "NAME", "READ/s", "HITS", "WRITE/s",
	       "HITS", "BYPASS/s", "EVICT/s", "WBACK/s", "DIRTY");
}

void print_rates(const struct sample *now, const struct counters *before, double seconds)
{
	struct counters change = now->totals;

	for (struct counter *item = change.items; item < change.items + change.count; item++) {
		u64 old = counter(before, item->name);

		/* Counters start again when a cache is replaced. */
		item->value -= old <= item->value ? old : 0;
	}
	printf("%-12s %9.0f %6s %9.0f %6s %9.0f %9.0f %9.0f %10s\n", cache_label(now->cache),
	       pages_read(&change) / seconds, read_hits(&change),
	       pages_written(&change) / seconds, write_hits(&change),
	       counter(&change, "bypassed") / seconds, counter(&change, "evictions") / seconds,
	       counter(&change, "writebacks") / seconds, bytes(&now->totals, "dirty_pages"));
}

/* Returns whether any size is in doubt. */
static bool print_curve(const struct curve *curve, u64 size_now)
{
	bool doubt = false;

	printf("%10s %7s\n", "SIZE", "HITS");
	for (const struct point *at = curve->points; at < curve->points + curve->count; at++) {
		int filled = curve_percent(curve, at->hits) * BAR_WIDTH / 100 + 0.5;

		doubt = !curve_trusts(curve, at->size);
		printf("%10s %7s%c ", human(at->size), percent(at->hits, curve->reads),
		       doubt ? '?' : ' ');
		for (int i = 0; i < BAR_WIDTH; i++)
			putchar(i < filled ? '#' : '.');
		puts(at->size == size_now ? "  now" : "");
	}
	return doubt;
}

void print_advice(const struct sample *sample)
{
	const char *mode = sample->cache->values[SAC_KEY_MODE];
	const struct curve *curve = &sample->curve;
	u64 size = counter(&sample->totals, "size");
	char advice[ADVICE_LEN];

	printf("%s: %s, mode=%s, %s read lately\n\n", sample->cache->path, human(size), mode,
	       human(curve->reads * SAC_PAGE_SIZE));
	if (curve->samples >= ENOUGH_SAMPLES) {
		if (print_curve(curve, strcmp(mode, "passthrough") ? size : 0))
			puts("?: the recent reads could not have filled it, so it may do better");
		putchar('\n');
	}
	advice_write(advice, curve, sample->cache, size);
	fputs(advice, stdout);
}

static void print_shares(const struct budget *budget)
{
	static const struct column columns[] = {
		{ "NAME", 0 }, { "HOLDS", SCOLS_FL_RIGHT }, { "TARGET", SCOLS_FL_RIGHT },
		{ "MIN_SIZE", SCOLS_FL_RIGHT }, { "SIZE", SCOLS_FL_RIGHT },
		{ "WORTH", SCOLS_FL_RIGHT }, { "WHY", 0 },
	};
	struct libscols_table *table = new_table(columns, ARRAY_SIZE(columns));

	for (size_t i = 0; i < budget->count; i++) {
		const struct share *share = &budget->shares[i];
		char worth[32];

		snprintf(worth, sizeof(worth), "%llu", share->worth);
		add_row(table, (const char *[]){
			share->label, human(share->held), human(share->target),
			human(share->min_size), human(share->size), worth, share_why(share) });
	}
	putchar('\n');
	finish_table(table);
	puts("\nWORTH: the device reads a second that a further GiB would save");
}

void print_budget(const struct budget *budget)
{
	u64 total = budget->total, held = budget->held;

	if (!total)
		printf("There is no total_size, so only its size limits a cache. They hold %s.\n",
		       human(held));
	else if (held <= total)
		printf("total_size is %s. The caches hold %s, which leaves %s.\n", human(total),
		       human(held), human(total - held));
	else
		printf("total_size is %s. The caches hold %s, until %s.\n", human(total),
		       human(held), "their dirty pages have been written");
	if (budget->count)
		print_shares(budget);
}
