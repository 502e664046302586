// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <time.h>
#include <unistd.h>

#include "progress.h"

#define LOG_SECONDS 5

static pthread_t thread;
static bool running;
static sem_t done;

static bool done_within_a_second(void)
{
	struct timespec deadline;

	clock_gettime(CLOCK_MONOTONIC, &deadline);
	deadline.tv_sec++;
	return !sem_clockwait(&done, CLOCK_MONOTONIC, &deadline);
}

static void *show_progress(void *argument)
{
	bool terminal = isatty(STDERR_FILENO), shown = false;
	const struct cache *cache = argument;
	struct counters now;

	for (unsigned int seconds = 0; !done_within_a_second(); seconds++) {
		if ((!terminal && seconds % LOG_SECONDS) || !cache_counters(cache, &now) ||
		    !counter(&now, "dirty_pages"))
			continue;
		fprintf(stderr, "%s: %s left to write%s", cache->name,
			human(counter(&now, "dirty_pages") * SAC_PAGE_SIZE),
			terminal ? "\033[K\r" : "\n");
		shown = true;
	}
	if (shown && terminal)
		fputs("\033[K", stderr);
	return NULL;
}

void progress_start(const struct cache *cache)
{
	sem_init(&done, 0, 0);
	running = !pthread_create(&thread, NULL, show_progress, (void *)cache);
}

void progress_stop(void)
{
	int err = errno;

	sem_post(&done);
	if (running)
		pthread_join(thread, NULL);
	errno = err;
}
