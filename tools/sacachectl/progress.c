// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "../../module/uapi/sacache_ioctl.h"
#include "progress.h"

#define LOG_SECONDS 5

static pthread_t thread;
static bool running;
static sem_t done;
static const char *disk_name;

static bool done_within_a_second(void)
{
	struct timespec deadline;

	clock_gettime(CLOCK_MONOTONIC, &deadline);
	deadline.tv_sec++;
	return !sem_clockwait(&done, CLOCK_MONOTONIC, &deadline);
}

/* The module lists the caches that are allocating, also those that have no disk yet. */
static bool describe_allocation(char *text, size_t size)
{
	FILE *list = fopen("/sys/class/misc/" SACACHE_CONTROL_NAME "/allocating", "re");
	unsigned long long so_far, all;
	bool found = false;
	char name[64];

	if (!list)
		return false;
	while (!found && fscanf(list, "%63s %llu %llu", name, &so_far, &all) == 3)
		found = !strcmp(name, disk_name);
	fclose(list);
	if (found)
		scnprintf(text, size, "%s of %s allocated", human(so_far), human(all));
	return found;
}

static bool describe_dirt(const struct cache *cache, char *text, size_t size)
{
	struct counters now;

	if (!cache || !cache_counters(cache, &now) || !counter(&now, "dirty_pages"))
		return false;
	scnprintf(text, size, "%s left to write",
		  human(counter(&now, "dirty_pages") * SAC_PAGE_SIZE));
	return true;
}

static void *show_progress(void *argument)
{
	bool terminal = isatty(STDERR_FILENO), shown = false;
	const struct cache *cache = argument;
	char text[80];

	for (unsigned int seconds = 0; !done_within_a_second(); seconds++) {
		if ((!terminal && seconds % LOG_SECONDS) ||
		    (!describe_allocation(text, sizeof(text)) &&
		     !describe_dirt(cache, text, sizeof(text))))
			continue;
		fprintf(stderr, "%s: %s%s", cache ? cache->name : disk_name, text,
			terminal ? "\033[K\r" : "\n");
		shown = true;
	}
	if (shown && terminal)
		fputs("\033[K", stderr);
	return NULL;
}

static void start(const struct cache *cache, const char *name)
{
	disk_name = name;
	sem_init(&done, 0, 0);
	running = !pthread_create(&thread, NULL, show_progress, (void *)cache);
}

void progress_start(const struct cache *cache)
{
	start(cache, cache->disk.name);
}

void progress_start_creation(const char *name)
{
	static char disk[sizeof(UNNAMED "-") + SACACHE_NAME_LEN];

	scnprintf(disk, sizeof(disk), UNNAMED "%s%s", *name ? "-" : "", name);
	start(NULL, disk);
}

void progress_start_attaching(const struct blockdev *volume)
{
	start(NULL, volume->name);
}

void progress_stop(void)
{
	int err = errno;

	sem_post(&done);
	if (running)
		pthread_join(thread, NULL);
	errno = err;
}
