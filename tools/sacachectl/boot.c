// SPDX-License-Identifier: GPL-2.0
/* The commands that act on the caches of the configuration file. */
#include <errno.h>
#include <linux/overflow.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "budget.h"
#include "commands.h"
#include "control.h"
#include "lvm.h"
#include "udev.h"

static bool is_chosen(const struct spec *spec, const char *name)
{
	return !name || !strcasecmp(name, spec->name);
}

/* Runs @action on the line for @name, or on every good line if that is NULL. */
static int each_line(const struct config *config, const char *name,
		     int (*action)(const struct config *config, const struct spec *spec))
{
	int err = config->bad_lines && !name ? -1 : 0;

	for (size_t i = 0; i < config->count; i++) {
		config_report_at(config, config->specs[i].line);
		if (is_chosen(&config->specs[i], name) && action(config, &config->specs[i]))
			err = -1;
	}
	config_report_at(config, 0);
	return err;
}

static int apply_to_file(const char *path, const char *name,
			 int (*action)(struct config *config, const char *name))
{
	struct config config;
	bool found = !name;
	int err;

	if (config_read(&config, path))
		return -1;
	for (size_t i = 0; i < config.count; i++)
		found |= is_chosen(&config.specs[i], name);
	if (found)
		err = action(&config, name);
	else
		err = fail("%s has no valid line for '%s': add one", path, name);
	config_free(&config);
	return err;
}

/* An automatic min_size scales down to fit. */
static u64 explicit_min_size(const struct sac_settings *settings)
{
	if (settings->min_size == SAC_MIN_SIZE_AUTO)
		return 0;
	return MIN(settings->min_size, settings->size);
}

static int check_budget(const struct config *config)
{
	u64 total = config->total_size, sum = 0;

	if (!config->total_size_line)
		return 0;
	config_report_at(config, config->total_size_line);
	for (size_t i = 0; total && i < config->count; i++)
		if (check_add_overflow(sum, explicit_min_size(&config->specs[i].settings), &sum))
			sum = ULLONG_MAX;
	if (sum >= total_ram())
		return fail("the caches' min_sizes add up to %s, and this machine has %s: %s",
			    human(sum), human(total_ram()), "lower a min_size");
	if (sum > total)
		return budget_refuse(total, sum);
	note_total_size(total);
	printf(TOTAL_SIZE "=%llu\n", total);
	return 0;
}

static int check(const struct config *config, const struct spec *spec)
{
	char words[SACACHE_OPTIONS_LEN];
	struct blockdev lower;

	if (!config->total_size && spec->settings.size >= total_ram())
		return fail("a size of %s needs more memory than this machine's %s: choose less",
			    human(spec->settings.size), human(total_ram()));
	if (!spec_device(spec, &lower)) {
		if (errno == ENOTBLK)
			return fail("%s is not a block device", spec->settings.device);
		report("note: %s is not present; %s starts when it appears", spec->settings.device,
		       spec->name);
	} else {
		lvm_advise(&lower, spec->name);
	}
	note_min_size(sac_min_size(&spec->settings), spec->settings.size);
	spec_show(spec, words);
	printf("%s %s%s\n", spec->name, words, spec->warm ? " warm=yes" : "");
	return 0;
}

static int check_file(struct config *config, const char *name)
{
	int err = check_budget(config);

	return each_line(config, name, check) ?: err;
}

int command_check(const struct invocation *call)
{
	return apply_to_file(call->words[0] ?: call->config, NULL, check_file);
}

/* Keys that the line leaves out go back to their defaults. */
static int update(const struct cache *cache, const struct spec *spec)
{
	struct spec live = *spec;

	for (int key = 0; key < SAC_NR_KEYS; key++)
		live.given[key] = key != SAC_KEY_DEVICE && key != SAC_KEY_PLACEMENT &&
				  (spec->given[key] || *cache->values[key]);
	return control_set(cache, &live);
}

static int start(const struct config *config, const struct spec *spec)
{
	struct blockdev lower;
	struct cache cache;
	bool running = cache_lookup_disk(&cache, spec->name);
	bool in_place;
	int err;

	/* A link by UUID or label is gone while its device waits, and then leads to the cache. */
	if (!spec_device(spec, &lower) && !udev_lower_device(spec->name, &lower))
		return fail("cannot create %s: %s is not present", spec->name,
			    spec->settings.device);
	note_min_size(sac_min_size(&spec->settings), spec->settings.size);
	if (running && lower.number == cache.disk.number)
		lower = cache.lower;
	in_place = running && lower.number == cache.lower.number;
	/* Without their budget, the sizes may add up to all of RAM. */
	if (config->total_size_failed) {
		udev_stop_waiting(&lower, in_place);
		return fail("%s is not %s, since total_size could not be set", spec->name,
			    running ? "changed" : "created");
	}
	if (in_place) {
		udev_stop_waiting(&lower, true);
		return update(&cache, spec);
	}
	/* The line names another device now, or its device was unplugged and is back. */
	err = running ? control_remove(&cache, REMOVE) : 0;
	if (!err)
		err = control_create(spec, &lower);
	if (!err)
		lvm_advise(&lower, spec->name);
	udev_stop_waiting(&lower, !err);
	return err;
}

static int update_min_size(const struct config *config __attribute__((unused)),
			   const struct spec *spec)
{
	struct spec live = { .settings = spec->settings, .given[SAC_KEY_MIN_SIZE] = true };
	struct cache cache;

	if (live.settings.min_size != SAC_MIN_SIZE_AUTO)
		live.settings.min_size = explicit_min_size(&spec->settings);
	return cache_lookup_disk(&cache, spec->name) ? control_set(&cache, &live) : 0;
}

/* Without a line, a total_size that was set by hand or in modprobe.d stays. */
static int start_budget(const struct config *config, const char *name)
{
	int err;

	if (!config->total_size_line)
		return 0;
	/* A lower total_size may fit only once the running caches have their lines' min_sizes. */
	report_muted = true;
	err = budget_set(config->total_size);
	if (err)
		each_line(config, name, update_min_size);
	report_muted = false;
	config_report_at(config, config->total_size_line);
	return err ? budget_set(config->total_size) : 0;
}

static int start_file(struct config *config, const char *name)
{
	int err = start_budget(config, name);

	config->total_size_failed = err;
	return each_line(config, name, start) ?: err;
}

int command_start(const struct invocation *call)
{
	return apply_to_file(call->config, call->words[0], start_file);
}

/* For the caches that the file does not list. "check" comes next, and names the bad lines. */
int command_start_budget(const struct invocation *call)
{
	struct config config;
	int err;

	report_muted = true;
	err = config_read(&config, call->config);
	report_muted = false;
	err = err ?: start_budget(&config, NULL);
	config_free(&config);
	return err;
}

/* Leaving write-back flushes, and unlike fsync() it gives up on a device that does not answer. */
static int stop_cache(const struct cache *cache)
{
	if (cache_writes_back(cache) && (control_set_word(cache, "mode=writethrough") ||
					 control_set_word(cache, "mode=writeback")))
		return -1;
	return control_remove(cache, REMOVE_IF_UNUSED);
}

static int stop(const struct config *config __attribute__((unused)), const struct spec *spec)
{
	struct cache cache;

	return cache_lookup_disk(&cache, spec->name) ? stop_cache(&cache) : 0;
}

static int stop_file(struct config *config, const char *name)
{
	return each_line(config, name, stop);
}

/* A cache is flushed at shutdown even if its line has been deleted since it started. */
int command_stop(const struct invocation *call)
{
	struct cache cache;

	if (!call->words[0])
		return apply_to_file(call->config, NULL, stop_file);
	return cache_lookup(&cache, call->words[0]) && !cache.is_dm ? stop_cache(&cache) : 0;
}

/*
 * In any order: what an upper cache writes to a lower one is flushed there. Removing a cache may
 * read its device's partition table, so that too is done while the device can be reached.
 */
int command_shutdown(const struct invocation *call __attribute__((unused)))
{
	struct cache *caches;
	size_t count = cache_list(&caches);
	int err = 0;

	for (struct cache *cache = caches; cache < caches + count; cache++)
		if ((cache_writes_back(cache) && control_set_word(cache, "mode=writethrough")) ||
		    (!cache->is_dm && control_remove(cache, REMOVE_IF_UNUSED)))
			err = -1;
	free(caches);
	return err;
}

int command_udev(const struct invocation *call)
{
	return udev_print_properties(call->config);
}
