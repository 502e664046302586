// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "report.h"
#include "policy/map.h"

static int column_width(const struct model *model)
{
	return strlen(model->name) < 6 ? 6 : strlen(model->name);
}

static double read_hit_percent(const struct results *results, const struct model *model)
{
	return results->reads ? 100.0 * model->read_hits / results->reads : 0;
}

static u64 device_reads(const struct results *results, const struct model *model)
{
	return results->reads - model->read_hits + model->readahead_pages;
}

static u64 device_writes(const struct results *results, const struct model *model)
{
	return results->references - results->reads - model->absorbed;
}

static void print_size(u64 pages)
{
	double size = pages * (SAC_PAGE_SIZE / 1024.0);
	const char *unit = "KMGTPE";

	for (; size >= 1024; size /= 1024)
		unit++;
	printf("%7.4g%c %11llu", size, *unit, pages);
}

static void print_traffic_heads(const struct model *model)
{
	printf("  %s:read-hit%%  %s:device-reads", model->name, model->name);
	if (model->mode == SAC_MODE_WRITEBACK)
		printf("  %s:device-writes", model->name);
}

static void print_traffic(const struct results *results, const struct model *model)
{
	int name = strlen(model->name);

	printf("  %*.2f  %*llu", name + 10, read_hit_percent(results, model), name + 13,
	       device_reads(results, model));
	if (model->mode == SAC_MODE_WRITEBACK)
		printf("  %*llu", name + 14, device_writes(results, model));
}

void report_table(const struct results *results)
{
	/* With reads alone and none ahead, the hit ratio says it all. */
	bool traffic = results->reads < results->references || results->models->readahead;

	printf("Hit ratio (%%) over %llu page references", results->references);
	if (traffic)
		printf(", of which %llu are reads", results->reads);
	printf("\n%8s %11s", "size", "pages");
	for (unsigned int policy = 0; policy < results->nr_policies; policy++)
		printf("  %6s", result(results, 0, policy)->name);
	for (unsigned int policy = 0; traffic && policy < results->nr_policies; policy++)
		print_traffic_heads(result(results, 0, policy));
	for (unsigned int size = 0; size < results->nr_sizes; size++) {
		putchar('\n');
		print_size(result(results, size, 0)->pages);
		for (unsigned int policy = 0; policy < results->nr_policies; policy++) {
			const struct model *model = result(results, size, policy);

			printf("  %*.2f", column_width(model), hit_percent(results, model));
		}
		for (unsigned int policy = 0; traffic && policy < results->nr_policies; policy++)
			print_traffic(results, result(results, size, policy));
	}
	putchar('\n');
}

void report_csv(const struct results *results)
{
	fputs("policy,bytes,pages,references,hits,bypassed,hit_percent,", stdout);
	fputs("reads,read_hits,read_hit_percent,device_reads,device_writes,", stdout);
	puts("readahead_pages,readahead_hits,read_requests,device_read_requests");
	for (unsigned int i = 0; i < results->nr_sizes * results->nr_policies; i++) {
		const struct model *model = &results->models[i];

		printf("%s,%llu,%llu,%llu,%llu,%llu,%.4f,", model->name,
		       model->pages * SAC_PAGE_SIZE, model->pages, results->references, model->hits,
		       model->bypassed, hit_percent(results, model));
		printf("%llu,%llu,%.4f,%llu,%llu,", results->reads, model->read_hits,
		       read_hit_percent(results, model), device_reads(results, model),
		       device_writes(results, model));
		printf("%llu,%llu,%llu,%llu\n", model->readahead_pages, model->readahead_hits,
		       results->read_requests, model->device_read_requests);
	}
}

/* Names are checked against a fixed list, so nothing needs escaping. */
void report_json(const struct results *results)
{
	printf("{\n  \"references\": %llu,\n  \"reads\": %llu,\n", results->references,
	       results->reads);
	printf("  \"read_requests\": %llu,\n  \"results\": [", results->read_requests);
	for (unsigned int i = 0; i < results->nr_sizes * results->nr_policies; i++) {
		const struct model *model = &results->models[i];

		printf("%s\n    {\"policy\": \"%s\", \"bytes\": %llu, \"pages\": %llu, ",
		       i ? "," : "", model->name, model->pages * SAC_PAGE_SIZE, model->pages);
		printf("\"hits\": %llu, \"bypassed\": %llu, \"hit_percent\": %.4f, ", model->hits,
		       model->bypassed, hit_percent(results, model));
		printf("\"read_hits\": %llu, \"read_hit_percent\": %.4f, ", model->read_hits,
		       read_hit_percent(results, model));
		printf("\"device_reads\": %llu, \"device_writes\": %llu, ",
		       device_reads(results, model), device_writes(results, model));
		printf("\"readahead_pages\": %llu, \"readahead_hits\": %llu, ",
		       model->readahead_pages, model->readahead_hits);
		printf("\"device_read_requests\": %llu}", model->device_read_requests);
	}
	puts("\n  ]\n}");
}
