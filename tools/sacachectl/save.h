/* SPDX-License-Identifier: GPL-2.0 */
/* Writing down which pages a cache holds. */
#ifndef SACACHECTL_SAVE_H
#define SACACHECTL_SAVE_H

#include "cache.h"

/*
 * A cache that holds less than it did is no reason to shorten its list, so the pages of the list at
 * @path fill the new one up: always if the save is @unattended, and otherwise after a squeeze. An
 * unattended save prints nothing, and an empty cache then leaves @path alone.
 */
int save_cache(const struct cache *cache, const char *path, bool unattended);

#endif /* SACACHECTL_SAVE_H */
