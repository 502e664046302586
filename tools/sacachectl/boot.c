// SPDX-License-Identifier: GPL-2.0
/* The commands that act on the caches of the configuration file. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "control.h"
#include "lvm.h"
#include "udev.h"

/* Runs @action on the line for @name, or on every good line if that is NULL. */
static int apply_to_file(const char *path, const char *name,
			 int (*action)(const struct spec *spec))
{
	struct config config;
	bool found = false;
	int err;

	if (config_read(&config, path))
		return -1;
	err = config.bad_lines && !name ? -1 : 0;
	for (size_t i = 0; i < config.count; i++) {
		if (name && strcasecmp(name, config.specs[i].name))
			continue;
		found = true;
		config_report_at(&config, config.specs[i].line);
		if (action(&config.specs[i]))
			err = -1;
	}
	config_report_at(&config, 0);
	config_free(&config);
	return name && !found ? fail("%s has no valid line for '%s': add one", path, name) : err;
}

static int check(const struct spec *spec)
{
	char words[SACACHE_OPTIONS_LEN];
	struct blockdev lower;

	if (spec->settings.size >= total_ram())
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

int command_check(const struct invocation *call)
{
	return apply_to_file(call->words[0] ?: call->config, NULL, check);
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

static int start(const struct spec *spec)
{
	struct blockdev lower;
	struct cache cache;
	bool running = cache_lookup_disk(&cache, spec->name);
	int err;

	/* A link by UUID or label is gone while its device waits, and then leads to the cache. */
	if (!spec_device(spec, &lower) && !udev_lower_device(spec->name, &lower))
		return fail("cannot create %s: %s is not present", spec->name,
			    spec->settings.device);
	note_min_size(sac_min_size(&spec->settings), spec->settings.size);
	if (running && lower.number == cache.disk.number)
		lower = cache.lower;

	if (running && lower.number == cache.lower.number) {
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

int command_start(const struct invocation *call)
{
	return apply_to_file(call->config, call->words[0], start);
}

/* Leaving write-back flushes, and unlike fsync() it gives up on a device that does not answer. */
static int stop_cache(const struct cache *cache)
{
	if (cache_writes_back(cache) && (control_set_word(cache, "mode=writethrough") ||
					 control_set_word(cache, "mode=writeback")))
		return -1;
	return control_remove(cache, REMOVE_IF_UNUSED);
}

static int stop(const struct spec *spec)
{
	struct cache cache;

	return cache_lookup_disk(&cache, spec->name) ? stop_cache(&cache) : 0;
}

/* A cache is flushed at shutdown even if its line has been deleted since it started. */
int command_stop(const struct invocation *call)
{
	struct cache cache;

	if (!call->words[0])
		return apply_to_file(call->config, NULL, stop);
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
