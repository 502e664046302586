/* SPDX-License-Identifier: GPL-2.0 */
/* The module's two calls for a warm start. */
#ifndef SACACHECTL_PAGES_H
#define SACACHECTL_PAGES_H

#include "../../module/uapi/sacache_ioctl.h"
#include "cache.h"

/* Fails for a cache that the calls can never reach. */
int pages_reachable(const struct cache *cache);
/* Returns a descriptor for the other two, or -1. */
int pages_open(const struct cache *cache);
/* These return what the ioctl does, or -1. */
int pages_list(const struct cache *cache, struct sacache_list *call);
int pages_warm(const struct cache *cache, struct sacache_warm *call);

/* Is a SIGTERM or SIGINT waiting, which the caller has blocked? */
bool told_to_stop(void);

#endif /* SACACHECTL_PAGES_H */
