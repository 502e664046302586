/* SPDX-License-Identifier: GPL-2.0 */
/* Direct I/O through io_uring, for the jobs that are one read or one write of whole blocks. */
#ifndef LIBSACACHE_URING_H
#define LIBSACACHE_URING_H

#include <liburing.h>

#include "device.h"

struct sac_uring {
	struct sac_device *device;
	struct io_uring ring;
	bool exists, usable;
	unsigned int busy;		/* jobs that the kernel has */
	struct sac_queue staged;	/* jobs that it has yet to take */
	/*
	 * Jobs that it cannot run, or did not complete in full. The caller passes them to the pool,
	 * so that errors are the same with and without io_uring.
	 */
	struct sac_queue refused;
};

/* Where io_uring is not available, every job is refused. */
void sac_uring_init(struct sac_uring *uring, struct sac_device *device, unsigned int depth);
/* No job may be left. */
void sac_uring_exit(struct sac_uring *uring);
void sac_uring_stage(struct sac_uring *uring, struct sac_job *job);
void sac_uring_submit(struct sac_uring *uring);
/* Returns the finished jobs. Never waits. */
struct sac_queue sac_uring_reap(struct sac_uring *uring);

#endif /* LIBSACACHE_URING_H */
