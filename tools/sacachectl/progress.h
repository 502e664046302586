/* SPDX-License-Identifier: GPL-2.0 */
/* Shows the memory allocated, or the dirty data left, while the caller waits in the kernel. */
#ifndef SACACHECTL_PROGRESS_H
#define SACACHECTL_PROGRESS_H

#include "cache.h"

/* A wait of under a second shows nothing. progress_stop() keeps errno. */
void progress_start(const struct cache *cache);
/* @name is the one that the kernel is given. */
void progress_start_creation(const char *name);
void progress_start_attaching(const struct blockdev *volume);
void progress_stop(void);

#endif /* SACACHECTL_PROGRESS_H */
