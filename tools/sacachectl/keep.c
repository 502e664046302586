// SPDX-License-Identifier: GPL-2.0
/* "keep", which sacache-warm@.service runs: warm a cache, then save its list until told to stop. */
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "commands.h"
#include "config.h"
#include "pages.h"
#include "save.h"
#include "warm.h"

#define LIST_FOLDER	"/var/lib/sacache"
#define SAVE_SECONDS	1800
#define LOG_SECONDS	60

struct keeper {
	const char *name, *path;
	long long warmed;	/* that cache's diskseq, which no later one has; or 0 */
};

/* Returns 1 if the line for @name says warm=yes, and then writes its list's path. */
static int path_from_config(const char *config_path, const char *name, char *path)
{
	struct config config;
	int wanted = 0;

	if (config_read(&config, config_path))
		return -1;
	for (size_t i = 0; i < config.count; i++) {
		if (strcasecmp(config.specs[i].name, name) || !config.specs[i].warm)
			continue;
		scnprintf(path, PATH_MAX, LIST_FOLDER "/%s.warm", config.specs[i].name);
		wanted = 1;
	}
	config_free(&config);
	if (wanted && mkdir(LIST_FOLDER, 0700) && errno != EEXIST)
		return fail("cannot create " LIST_FOLDER ": %s", strerror(errno));
	return wanted;
}

/* Only a cache that has had all that the list can give may replace it. */
static int tend(struct keeper *keeper, bool last)
{
	struct warm_options options = { .log_seconds = LOG_SECONDS };
	struct cache cache;
	long long instance;

	if (!cache_lookup(&cache, keeper->name)) {
		if (!keeper->warmed && !last)
			report("waiting for a cache named '%s'", keeper->name);
		return 0;
	}
	instance = sysfs_number("%s/diskseq", cache.attached ? cache.lower.dir : cache.disk.dir);
	if (instance == keeper->warmed)
		return save_cache(&cache, keeper->path, true);
	if (last)
		report("%s has not been warmed, so %s stays as it is", cache.name, keeper->path);
	else if ((access(keeper->path, F_OK) && errno == ENOENT) ||
		 warm_cache(&cache, keeper->path, options) != WARM_NOT_YET)
		keeper->warmed = instance;
	return 0;
}

int command_keep(const struct invocation *call)
{
	struct keeper keeper = { .name = call->words[0], .path = call->words[1] };
	double seconds = call->interval ?: SAVE_SECONDS;
	struct timespec pause = { seconds, (seconds - (time_t)seconds) * 1e9 };
	char path[PATH_MAX];
	struct cache cache;
	sigset_t stop;

	if (!keeper.path) {
		int wanted = path_from_config(call->config, keeper.name, path);

		if (wanted <= 0)
			return wanted;
		keeper.path = path;
	}
	if (cache_lookup(&cache, keeper.name) && pages_reachable(&cache))
		return -1;
	sigemptyset(&stop);
	sigaddset(&stop, SIGTERM);
	sigaddset(&stop, SIGINT);
	sigprocmask(SIG_BLOCK, &stop, NULL);
	do {
		tend(&keeper, false);
		fflush(stdout);
	} while (sigtimedwait(&stop, NULL, &pause) < 0);
	return tend(&keeper, true);
}
