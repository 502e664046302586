// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include "control.h"
#include "klog.h"
#include "load.h"
#include "progress.h"
#include "stripe.h"
#include "times.h"
#include "users.h"

#define CONTROL_PATH	"/dev/" SACACHE_CONTROL_NAME
#define NEED_ADMIN	"changes need CAP_SYS_ADMIN: run this as root"
#define OTHER_VERSION	"reload the module, which is of another version"
#define UDEV_TRIES	20
#define UDEV_WAIT_US	100000

static void prepare(struct sacache_control *request, const char *name, const struct spec *spec)
{
	memset(request, 0, sizeof(*request));
	if (strcmp(name, UNNAMED))
		scnprintf(request->name, sizeof(request->name), "%s", name);
	if (spec)
		spec_show(spec, request->options);
}

/* Returns 0 or an errno, and then request->error says why. */
static int submit(unsigned long command, struct sacache_control *request)
{
	int fd, err;

	/* The module is still loading. */
	while ((fd = open(CONTROL_PATH, O_RDWR | O_CLOEXEC)) < 0 && errno == EAGAIN)
		usleep(UDEV_WAIT_US);
	request->error[0] = '\0';
	err = fd < 0 || ioctl(fd, command, request) ? errno : 0;
	if (fd >= 0)
		close(fd);
	if (!err || request->error[0])
		return err;
	if (err == EPERM || err == EACCES)
		scnprintf(request->error, sizeof(request->error), NEED_ADMIN);
	else
		scnprintf(request->error, sizeof(request->error), CONTROL_PATH ": %s%s",
			  strerror(err), err == ENOTTY ? ": " OTHER_VERSION : "");
	return err;
}

int control_create(const struct spec *spec, const struct blockdev *lower)
{
	struct sacache_control request;
	struct spec resolved = *spec;
	struct cache cache;
	int err;

	/* A link may lead to the cache itself a moment from now, and the node never will. */
	scnprintf(resolved.settings.device, SAC_DEVICE_LEN, "/dev/%s", lower->name);
	if (access(resolved.settings.device, F_OK))
		sysfs_read(resolved.settings.device, SAC_DEVICE_LEN, "%s/dev", lower->dir);
	resolved.find_stripe = false;
	if (spec->find_stripe && stripe_placement(lower, &resolved.settings.placement))
		return -1;
	if (load_module())
		return -1;
	prepare(&request, spec->name, &resolved);
	progress_start_creation(request.name);
	err = submit(SACACHE_IOC_CREATE, &request);
	progress_stop();
	if (!err && cache_lookup_disk(&cache, spec->name))
		times_restart(&cache);
	if (!err)
		return 0;
	report("cannot create %s: %s", spec->name, request.error);
	if (err == EBUSY)
		report_users(lower);
	return -1;
}

static int send_words(const struct cache *cache, u64 sector, char *words)
{
	const char *word;

	while ((word = strsep(&words, " "))) {
		struct klog log;
		bool done;

		klog_begin(&log);
		done = dm_send_message(&cache->disk, sector, word, NULL);
		klog_end(&log, cache->disk.name);
		if (!done)
			return fail("%s refused %s at sector %llu: %s", cache->name, word, sector,
				    log.cause);
	}
	return 0;
}

/* The segments keep their proportions. */
static void share_sizes(struct spec *spec, const struct cache *cache, const struct dm_line *line)
{
	struct sac_settings now, *wanted = &spec->settings;
	double share;

	cache_line_settings(line, &now);
	share = now.size / strtod(cache->values[SAC_KEY_SIZE], NULL);
	wanted->size = MAX((u64)(wanted->size * share + 0.5), SAC_MIN_SIZE);
	if (wanted->min_size != SAC_MIN_SIZE_AUTO)
		wanted->min_size = wanted->min_size * share + 0.5;
}

/* Sends @spec's words, or else @message, to each of the device's targets. */
static int tell_targets(const struct cache *cache, const struct spec *spec, const char *message)
{
	char words[SACACHE_OPTIONS_LEN];
	struct dm_lines table;
	int err = 0;

	if (!dm_lines_read(&table, &cache->disk, DM_LIVE_TABLE))
		return fail("cannot read %s's table: %s", cache->name, strerror(errno));
	for (struct dm_line *line = table.line; line < dm_lines_end(&table); line++) {
		if (err || !is_cache_line(line))
			continue;
		if (spec) {
			struct spec own = *spec;

			if (cache->segmented)
				share_sizes(&own, cache, line);
			spec_show(&own, words);
		} else {
			scnprintf(words, sizeof(words), "%s", message);
		}
		err = send_words(cache, line->start, words);
	}
	dm_lines_free(&table);
	return err;
}

int control_set(const struct cache *cache, const struct spec *spec)
{
	struct sacache_control request;
	int err;

	if (spec->given[SAC_KEY_DEVICE] || spec->given[SAC_KEY_PLACEMENT])
		return fail("device and placement cannot change live: %s",
			    "remove the cache and create it again");
	prepare(&request, cache->name, spec);
	progress_start(cache);
	if (cache->is_dm)
		err = tell_targets(cache, spec, NULL);
	else
		err = submit(SACACHE_IOC_SET, &request);
	progress_stop();
	return err > 0 ? fail("cannot change %s: %s", cache->name, request.error) : err;
}

int control_set_word(const struct cache *cache, const char *word)
{
	struct spec spec;

	spec_init(&spec);
	return spec_add_word(&spec, word) ?: control_set(cache, &spec);
}

int control_reset(const struct cache *cache)
{
	if (cache->is_dm)
		return tell_targets(cache, NULL, "reset_stats");
	if (sysfs_write("1", "%s/sacache/reset_stats", cache->disk.dir))
		return 0;
	return fail("cannot zero %s's counters: %s", cache->name,
		    errno == EPERM || errno == EACCES ? NEED_ADMIN :
		    errno == ENOENT ? OTHER_VERSION : strerror(errno));
}

static void report_loss(const char *deed, const struct cache *cache, u64 pages)
{
	report("%s %s, and lost %llu dirty pages (%s): check the data on %s", deed, cache->name,
	       pages, human(pages * SAC_PAGE_SIZE),
	       cache->is_dm ? cache->path : cache->values[SAC_KEY_DEVICE]);
}

int control_drop_dirty(const struct cache *cache)
{
	struct counters before, after;

	cache_counters(cache, &before);
	if (tell_targets(cache, NULL, "drop_dirty"))
		return -1;
	cache_counters(cache, &after);
	report_loss("gave up writing to", cache,
		    counter(&after, "lost_pages") - counter(&before, "lost_pages"));
	return 0;
}

int control_flush(const struct cache *cache)
{
	char path[PATH_MAX];
	int fd, err;

	scnprintf(path, sizeof(path), "/dev/%s", cache->disk.name);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return fail("cannot open %s: %s%s", path, strerror(errno),
			    errno == EACCES ? ": run this as root" : "");
	progress_start(cache);
	err = fsync(fd) ? errno : 0;
	progress_stop();
	close(fd);
	if (!err)
		return 0;
	return fail("cannot write %s's dirty data to %s (%s): repair it and flush again, or %s",
		    cache->name, cache->values[SAC_KEY_DEVICE], strerror(err),
		    cache->is_dm ? "give the data up with 'sacachectl detach --force'" :
				   "give the data up with 'sacachectl remove --force'");
}

int control_remove(const struct cache *cache, enum removal how)
{
	/* udev opens a disk for a moment after each writer closes it. */
	int tries = how == REMOVE_IF_UNUSED || access("/run/udev/control", F_OK) ? 1 : UDEV_TRIES;
	struct sacache_control request;
	int err;

	if (cache->is_dm) {
		report("%s is a dm device: run 'sacachectl detach %s' to take its cache out",
		       cache->name, cache->name);
		if (!cache->attached)
			report("'dmsetup remove %s' would delete the whole device", cache->name);
		return -1;
	}
	prepare(&request, cache->name, NULL);
	request.flags = how == REMOVE_FORCED ? SACACHE_REMOVE_FORCE : 0;
	progress_start(cache);
	while ((err = submit(SACACHE_IOC_REMOVE, &request)) == EBUSY && --tries)
		usleep(UDEV_WAIT_US);
	progress_stop();

	if (!err && request.lost_pages)
		report_loss("removed", cache, request.lost_pages);
	if (!err || (err == EBUSY && how == REMOVE_IF_UNUSED))
		return 0;
	report("cannot remove %s: %s", cache->name, request.error);
	if (err == EBUSY)
		report_users(&cache->disk);
	return -1;
}
