// SPDX-License-Identifier: GPL-2.0
/* sacache-sim: one pass over the references feeds every policy at every size. */
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "cli.h"
#include "future.h"
#include "replay.h"
#include "trace.h"
#include "util.h"

#define BATCH 65536

static struct job job;
static struct trace *trace;
static struct results results;
static struct future future;
static struct reference batch[BATCH];

static size_t read_batch(void)
{
	return trace ? trace_read(trace, batch, BATCH) : workload_read(&job.workload, batch, BATCH);
}

static double share_read(void)
{
	return trace ? trace_progress(trace) : (double)results.references / job.workload.references;
}

/* Once a second. On a terminal it returns to the line's start, so that later text replaces it. */
static void show_progress(const char *stage, double share)
{
	static time_t shown;

	if (!job.progress || shown == time(NULL))
		return;
	shown = time(NULL);
	fprintf(stderr, "%s: %.1f million references", stage, results.references / 1e6);
	if (share >= 0)
		fprintf(stderr, ", %.0f%%", 100 * share);
	fputs(isatty(STDERR_FILENO) ? "\033[K\r" : "\n", stderr);
}

static void end_progress(void)
{
	if (job.progress && isatty(STDERR_FILENO))
		fputs("\033[K", stderr);
}

/* Returns whether any model needs to see the future. */
static bool start_models(void)
{
	bool foresight = false;

	results.nr_sizes = job.nr_sizes;
	results.nr_policies = job.nr_policies;
	results.models = must(calloc(job.nr_sizes * job.nr_policies, sizeof(*results.models)));
	for (unsigned int size = 0; size < job.nr_sizes; size++) {
		for (unsigned int policy = 0; policy < job.nr_policies; policy++) {
			struct model *model = result(&results, size, policy);

			model->pages = job.sizes[size];
			model->mode = job.settings.mode;
			model->dirty_limit = job.settings.dirty_limit;
			model->cutoff = job.settings.sequential_cutoff;
			model->reuse_filter = job.reuse_filter;
			model->readahead = job.readahead;
			model->shrunk_to = job.shrunk_to;
			model_start(model, job.policies[policy]);
			foresight |= !!model->foresee;
		}
	}
	return foresight;
}

static void simulate(void)
{
	unsigned int nr_models = job.nr_sizes * job.nr_policies;
	bool foresight = start_models();
	struct model *models = results.models;
	size_t count;

	while ((count = read_batch())) {
		for (unsigned int i = 0; i < nr_models; i++)
			if (models[i].run)
				models[i].run(&models[i], batch, count);
		if (foresight)
			future_record(&future, batch, count);
		results.references += count;
		for (size_t i = 0; i < count; i++) {
			results.reads += !batch[i].write;
			results.read_requests += !batch[i].write && !batch[i].more;
		}
		show_progress("simulating", share_read());
	}
	for (unsigned int i = 0; i < nr_models; i++) {
		if (models[i].foresee) {
			show_progress(models[i].name, (double)i / nr_models);
			models[i].foresee(&models[i], &future);
		}
	}
	end_progress();
}

static void dump(void)
{
	size_t count;

	while ((count = read_batch()) && !ferror(stdout))
		for (size_t i = 0; i < count; i++)
			printf("%c %llu 1\n", batch[i].write ? 'W' : 'R', batch[i].page);
}

static void play(void)
{
	int fd = replay_open(job.device);
	size_t count;

	while ((count = read_batch())) {
		replay(fd, batch, count);
		results.references += count;
		show_progress("replaying", share_read());
	}
	end_progress();
	printf("%llu pages read\n", results.references);
}

int main(int argc, char **argv)
{
	cli_parse(&job, argc, argv);
	if (job.plot)
		plot_check(job.plot);
	if (job.workload.kind)
		workload_start(&job.workload);
	else
		trace = trace_open(job.paths, job.nr_paths, &job.reading);

	if (job.dump) {
		dump();
	} else if (job.device) {
		play();
	} else {
		simulate();
		job.report(&results);
	}
	if (job.plot)
		plot_draw(&results, job.plot, job.title);
	if (fflush(stdout) || ferror(stdout))
		err(EXIT_FAILURE, "standard output");
	return EXIT_SUCCESS;
}
