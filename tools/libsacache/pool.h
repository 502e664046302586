/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Threads for the jobs that io_uring cannot run, so that those block neither the caller nor one
 * another. They start on demand, so a handle that only reads, or writes whole blocks, has none.
 * Every function is for the handle's thread.
 */
#ifndef LIBSACACHE_POOL_H
#define LIBSACACHE_POOL_H

#include <pthread.h>

#include "device.h"

#define SAC_POOL_THREADS	32

struct sac_pool {
	struct sac_device *device;
	unsigned int busy;		/* jobs submitted and not yet reaped */
	unsigned int nr_threads;
	pthread_t threads[SAC_POOL_THREADS];
	int event;			/* readable while @done holds a job */

	pthread_mutex_t lock;		/* guards all below */
	pthread_cond_t work, written;
	struct sac_queue todo, done;
	struct sac_job *writing;	/* writes under way; no two share a block */
	bool stopping;
};

int sac_pool_init(struct sac_pool *pool, struct sac_device *device);
/* No job may be left. */
void sac_pool_exit(struct sac_pool *pool);
void sac_pool_submit(struct sac_pool *pool, struct sac_job *job);
/* Returns the finished jobs. Never waits. */
struct sac_queue sac_pool_reap(struct sac_pool *pool);

#endif /* LIBSACACHE_POOL_H */
