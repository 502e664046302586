// SPDX-License-Identifier: GPL-2.0
/* Replaces libsacache's uring.c in the 32-bit build: Debian's multilib has no liburing. */
#include "../../libsacache/uring.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"

void sac_uring_init(struct sac_uring *uring, struct sac_device *device, unsigned int depth)
{
}

void sac_uring_exit(struct sac_uring *uring)
{
}

void sac_uring_stage(struct sac_uring *uring, struct sac_job *job)
{
	sac_queue_push(&uring->refused, job);
}

void sac_uring_submit(struct sac_uring *uring)
{
}

struct sac_queue sac_uring_reap(struct sac_uring *uring)
{
	return (struct sac_queue) {};
}

int __io_uring_get_cqe(struct io_uring *ring, struct io_uring_cqe **cqe, unsigned int submit,
		       unsigned int wait, sigset_t *mask)
{
	return -EOPNOTSUPP;
}
