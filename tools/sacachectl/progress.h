/* SPDX-License-Identifier: GPL-2.0 */
/* Shows the dirty data left while the caller waits in the kernel for it to be written. */
#ifndef SACACHECTL_PROGRESS_H
#define SACACHECTL_PROGRESS_H

#include "cache.h"

/* A wait of under a second shows nothing. progress_stop() keeps errno. */
void progress_start(const struct cache *cache);
void progress_stop(void);

#endif /* SACACHECTL_PROGRESS_H */
