// SPDX-License-Identifier: GPL-2.0
/* The commands that only look. */
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "attach.h"
#include "commands.h"
#include "output.h"

#define ROWS_PER_HEADING 20

struct survey {
	struct cache *caches;
	struct sample *samples;
	size_t count;
};

static int take_samples(struct survey *survey)
{
	for (size_t i = 0; i < survey->count; i++) {
		struct sample *sample = &survey->samples[i];

		sample->cache = &survey->caches[i];
		free(sample->nodes);
		free(sample->segments);
		sample->nr_nodes = cache_node_counters(sample->cache, &sample->nodes);
		sample->nr_segments = cache_segment_counters(sample->cache, &sample->segments);
		times_read(&sample->times, sample->cache);
		if (!cache_counters(sample->cache, &sample->totals))
			return fail("%s has been removed", sample->cache->name);
	}
	return 0;
}

/* Of the cache @name, or of all if that is NULL. The caller calls end_survey() in any case. */
static int begin_survey(struct survey *survey, const char *name)
{
	int err;

	if (name) {
		survey->caches = allocated(malloc(sizeof(*survey->caches)));
		survey->count = 1;
		err = cache_find(survey->caches, name);
	} else {
		survey->count = cache_list(&survey->caches);
		err = require_module();
	}
	survey->samples = allocated(calloc(survey->count + 1, sizeof(*survey->samples)));
	return err ?: take_samples(survey);
}

static void end_survey(struct survey *survey)
{
	for (size_t i = 0; i < survey->count; i++) {
		free(survey->samples[i].nodes);
		free(survey->samples[i].segments);
	}
	free(survey->samples);
	free(survey->caches);
}

int command_list(const struct invocation *call)
{
	struct survey survey;
	int err = begin_survey(&survey, NULL);

	if (!err && call->format == FORMAT_JSON)
		print_json(survey.samples, survey.count, true, false);
	else if (!err)
		print_list(survey.samples, survey.count);
	if (call->format == FORMAT_TEXT)
		note_lost_attachments();
	end_survey(&survey);
	return err;
}

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

static int watch(struct survey *survey, const struct invocation *call)
{
	struct counters *before = allocated(calloc(survey->count + 1, sizeof(*before)));
	struct timespec pause = { .tv_sec = call->interval };
	double then = now(), seconds;
	int err = 0;

	pause.tv_nsec = (call->interval - pause.tv_sec) * 1e9;
	for (unsigned long round = 0; !err && (!call->count || round < call->count); round++) {
		if (call->format == FORMAT_TEXT && round % ROWS_PER_HEADING == 0)
			print_rates_heading();
		for (size_t i = 0; i < survey->count; i++)
			before[i] = survey->samples[i].totals;
		fflush(stdout);
		nanosleep(&pause, NULL);
		err = take_samples(survey);
		seconds = now() - then;
		then += seconds;
		if (!err && call->format == FORMAT_JSON)
			print_json(survey->samples, survey->count, !call->words[0], true);
		for (size_t i = 0; !err && call->format == FORMAT_TEXT && i < survey->count; i++)
			print_rates(&survey->samples[i], &before[i], seconds);
	}
	free(before);
	return err;
}

static bool add_curve(struct sample *sample)
{
	return curve_read(&sample->curve, sample->cache, &sample->totals);
}

static void print_metrics(const struct survey *survey)
{
	struct budget budget;

	for (size_t i = 0; i < survey->count; i++)
		add_curve(&survey->samples[i]);
	print_prometheus(survey->samples, survey->count);
	if (budget_read(&budget))
		print_budget_prometheus(&budget, survey->samples, survey->count);
	budget_free(&budget);
}

static void print_once(const struct survey *survey, const struct invocation *call)
{
	if (call->format == FORMAT_JSON)
		print_json(survey->samples, survey->count, !call->words[0], false);
	if (call->format == FORMAT_PROMETHEUS)
		print_metrics(survey);
	for (size_t i = 0; call->format == FORMAT_TEXT && i < survey->count; i++) {
		if (i)
			putchar('\n');
		print_summary(&survey->samples[i]);
	}
}

int command_stats(const struct invocation *call)
{
	struct survey survey;
	int err = begin_survey(&survey, call->words[0]);

	if (!err && call->interval)
		err = watch(&survey, call);
	else if (!err)
		print_once(&survey, call);
	if (call->format == FORMAT_TEXT && !call->interval && (err || !call->words[0]))
		note_lost_attachments();
	end_survey(&survey);
	return err;
}

/* It is "stats", but a machine without a cache is an answer too. */
int command_status(const struct invocation *call)
{
	struct cache *caches;
	size_t count = cache_list(&caches);

	free(caches);
	if (count || call->words[0] || call->format != FORMAT_TEXT)
		return command_stats(call);
	printf("There is no cache%s. 'sacachectl create NAME DEVICE' makes one.\n",
	       geteuid() ? ", or only dm targets, which root can see" : "");
	note_lost_attachments();
	return 0;
}

int command_advise(const struct invocation *call)
{
	struct survey survey;
	int err = begin_survey(&survey, call->words[0]);

	if (!err && !add_curve(survey.samples))
		err = fail("the module that is loaded draws no curve for %s: %s",
			   survey.caches->name, "reload it, since it is of an older version");
	else if (!err && call->format == FORMAT_JSON)
		print_advice_json(survey.samples);
	else if (!err)
		print_advice(survey.samples);
	end_survey(&survey);
	return err;
}
