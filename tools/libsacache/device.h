/* SPDX-License-Identifier: GPL-2.0 */
/* The open block device: its geometry and its batch ioctl. */
#ifndef LIBSACACHE_DEVICE_H
#define LIBSACACHE_DEVICE_H

#include <stdatomic.h>

#include "../../module/uapi/sacache_ioctl.h"
#include "job.h"

struct sac_device {
	int fd;			/* O_DIRECT */
	unsigned int block;	/* the logical block size */
	uint64_t size;
	bool writable;
	atomic_bool has_ioctl;	/* cleared by a refusal, until the next probe */
};

int sac_device_open(struct sac_device *device, const char *path, int flags);

/* Sets has_ioctl, which a new dm table can change. For any thread. It waits out a suspension. */
void sac_device_probe(struct sac_device *device);

/* Rereads the size, for a device that may have grown. */
void sac_device_measure(struct sac_device *device);

/*
 * Returns how many entries succeeded. Always sets every result: to -EAGAIN if the ioctl failed as a
 * whole. For any thread.
 */
unsigned int sac_device_batch(struct sac_device *device, const void *entries, int32_t *results,
			      unsigned int count);

static inline bool sac_device_holds(const struct sac_device *device,
				    const struct sacache_request *request)
{
	return request->offset <= device->size && request->size <= device->size - request->offset;
}

/* Whether direct I/O can use the caller's own buffer. */
static inline bool sac_device_aligned(const struct sac_device *device,
				      const struct sacache_request *request)
{
	return !(((uintptr_t)request->buf | request->offset | request->size) & (device->block - 1));
}

#endif /* LIBSACACHE_DEVICE_H */
