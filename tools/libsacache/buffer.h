/* SPDX-License-Identifier: GPL-2.0 */
/* Bounce buffers, and checks that turn a caller's bad pointer into an error instead of a crash. */
#ifndef LIBSACACHE_BUFFER_H
#define LIBSACACHE_BUFFER_H

#include "job.h"

/* Longer requests go through a bounce buffer a piece at a time. */
#define SAC_BOUNCE_MAX	(1U << 20)

/* Pages that passed a check. It holds only until the caller's code runs again. */
struct sac_checked {
	uintptr_t start, end;
};

/* Whether the library may copy to the buffer of a read, or from that of a write. */
bool sac_buffer_usable(const struct sacache_request *request, struct sac_checked *checked);

/* Returns 0 or -ENOMEM. */
int sac_bounce_reserve(struct sac_job *job, size_t size);
void sac_bounce_free(struct sac_job *job);

/* Small buffers stay with the job for its next request. */
static inline void sac_bounce_trim(struct sac_job *job)
{
	if (job->bounce_size > 16384)
		sac_bounce_free(job);
}

#endif /* LIBSACACHE_BUFFER_H */
