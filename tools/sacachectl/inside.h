/* SPDX-License-Identifier: GPL-2.0 */
/* What udev may show of a cache's contents: as much as it showed of the lower device's. */
#ifndef SACACHECTL_INSIDE_H
#define SACACHECTL_INSIDE_H

#include "cache.h"

/* Returns "all", "lvm" for a physical volume alone, or NULL if nothing is to be concealed. */
const char *inside_concealed(const struct cache *cache);

/* The flags that a dm device's owner gave udev, which each resume must give again. */
u16 inside_udev_flags(const struct blockdev *device);

/* Returns false if the cache covers only a part of its device, and so has links of its own. */
bool inside_shares_links(const struct cache *cache);
/* Does @link, which the cache or a partition of it asks for, lead to an unrelated device? */
bool inside_link_taken(const struct cache *cache, const char *link);
/* The priority for the cache's links, of those that the rules know. */
int inside_link_priority(const struct cache *cache, bool taken);

#endif /* SACACHECTL_INSIDE_H */
