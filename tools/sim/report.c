// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "report.h"
#include "store/map.h"

static int column_width(const struct model *model)
{
	return strlen(model->name) < 6 ? 6 : strlen(model->name);
}

static void print_size(u64 pages)
{
	double size = pages * (SAC_PAGE_SIZE / 1024.0);
	const char *unit = "KMGTPE";

	for (; size >= 1024; size /= 1024)
		unit++;
	printf("%7.4g%c %11llu", size, *unit, pages);
}

void report_table(const struct results *results)
{
	printf("Hit ratio (%%) over %llu page references\n%8s %11s", results->references, "size",
	       "pages");
	for (unsigned int policy = 0; policy < results->nr_policies; policy++)
		printf("  %6s", result(results, 0, policy)->name);
	for (unsigned int size = 0; size < results->nr_sizes; size++) {
		putchar('\n');
		print_size(result(results, size, 0)->pages);
		for (unsigned int policy = 0; policy < results->nr_policies; policy++) {
			const struct model *model = result(results, size, policy);

			printf("  %*.2f", column_width(model), hit_percent(results, model));
		}
	}
	putchar('\n');
}

void report_csv(const struct results *results)
{
	puts("policy,bytes,pages,references,hits,bypassed,hit_percent");
	for (unsigned int i = 0; i < results->nr_sizes * results->nr_policies; i++) {
		const struct model *model = &results->models[i];

		printf("%s,%llu,%llu,%llu,%llu,%llu,%.4f\n", model->name,
		       model->pages * SAC_PAGE_SIZE, model->pages, results->references, model->hits,
		       model->bypassed, hit_percent(results, model));
	}
}

/* Names are checked against a fixed list, so nothing needs escaping. */
void report_json(const struct results *results)
{
	printf("{\n  \"references\": %llu,\n  \"results\": [", results->references);
	for (unsigned int i = 0; i < results->nr_sizes * results->nr_policies; i++) {
		const struct model *model = &results->models[i];

		printf("%s\n    {\"policy\": \"%s\", \"bytes\": %llu, \"pages\": %llu, ",
		       i ? "," : "", model->name, model->pages * SAC_PAGE_SIZE, model->pages);
		printf("\"hits\": %llu, \"bypassed\": %llu, \"hit_percent\": %.4f}", model->hits,
		       model->bypassed, hit_percent(results, model));
	}
	puts("\n  ]\n}");
}
