/* SPDX-License-Identifier: GPL-2.0 */
/* A request that the batch ioctl did not serve, on its way through the ring or the pool. */
#ifndef LIBSACACHE_JOB_H
#define LIBSACACHE_JOB_H

#include <stdbool.h>
#include <stddef.h>

#include "sacache.h"

struct sac_job {
	struct sacache_reply reply;
	struct sac_job *next;
	/* The whole blocks that cover the request. */
	uint64_t start, length;
	/* Stands in for a buffer that direct I/O cannot use. */
	char *bounce;
	size_t bounce_size;
	bool bounced;
};

/* First in, first out. All zeroes is an empty queue. */
struct sac_queue {
	struct sac_job *first, *last;
};

static inline void sac_queue_push(struct sac_queue *queue, struct sac_job *job)
{
	job->next = NULL;
	if (queue->first)
		queue->last->next = job;
	else
		queue->first = job;
	queue->last = job;
}

static inline struct sac_job *sac_queue_pop(struct sac_queue *queue)
{
	struct sac_job *job = queue->first;

	if (job)
		queue->first = job->next;
	return job;
}

#endif /* LIBSACACHE_JOB_H */
