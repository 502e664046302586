/* SPDX-License-Identifier: GPL-2.0 */
/* Serves any request with plain, blocking system calls. */
#ifndef LIBSACACHE_TRANSFER_H
#define LIBSACACHE_TRANSFER_H

#include "device.h"

/*
 * Returns the request's status. Writes lock their blocks against other handles where they need to,
 * but the caller keeps apart the writes of one handle that share a block.
 */
int sac_transfer(struct sac_device *device, struct sac_job *job);

#endif /* LIBSACACHE_TRANSFER_H */
