/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SACACHE_CHANGE_H
#define SACACHE_CHANGE_H

#include "../cache/cache.h"
#include "options.h"

/* Returns new settings with the defaults, to kfree(), or NULL. */
struct sac_settings *sac_settings_alloc(struct sac_error *error);

/* Applies one key=value word to @settings. */
int sac_settings_word(struct sac_settings *settings, const char *word, struct sac_error *error);

/*
 * Returns a copy of the cache's settings with @words applied, to kfree(), or an ERR_PTR() if one of
 * them is bad or cannot change live. It cuts @words up, and needs cache->lock.
 */
struct sac_settings *sac_settings_change(struct sac_cache *cache, char *words,
					 struct sac_error *error);

bool sac_settings_same_placement(const struct sac_settings *a, const struct sac_settings *b);

/* Prints one key=value word. Returns its length, like scnprintf(). */
int sac_settings_show(const struct sac_settings *settings, enum sac_key key, char *buf,
		      size_t size);

#endif /* SACACHE_CHANGE_H */
