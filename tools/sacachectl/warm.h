/* SPDX-License-Identifier: GPL-2.0 */
/* Reading a list's pages into a cache. */
#ifndef SACACHECTL_WARM_H
#define SACACHECTL_WARM_H

#include "cache.h"

enum warmth {
	WARM_DONE,
	WARM_PATCHY,	/* done, but for pages that the device could not read, or for memory */
	WARM_BAD_LIST,	/* it is damaged, too new or another device's */
	WARM_NOT_YET,	/* failed or stopped, so another try may do better */
};

struct warm_options {
	bool any_device;
	unsigned int log_seconds;	/* between lines of progress, where there is no terminal */
};

/* Says how it went. It returns early if told_to_stop(). */
enum warmth warm_cache(const struct cache *cache, const char *path, struct warm_options options);

#endif /* SACACHECTL_WARM_H */
