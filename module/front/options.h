/* SPDX-License-Identifier: GPL-2.0 */
/* The one parser of key=value words. Builds in user space too, with module/cache/settings.c. */
#ifndef SACACHE_OPTIONS_H
#define SACACHE_OPTIONS_H

#include "../cache/settings.h"

enum sac_key {
	SAC_KEY_DEVICE,
	SAC_KEY_SIZE,
	SAC_KEY_MODE,
	SAC_KEY_POLICY,
	SAC_KEY_NUMA,
	SAC_KEY_PLACEMENT,
	SAC_KEY_SEQUENTIAL_CUTOFF,
	SAC_KEY_DIRTY_LIMIT,
	SAC_KEY_DIRTY_AGE_MS,
	SAC_KEY_PROBE,
	SAC_KEY_MIN_SIZE,
	SAC_KEY_READAHEAD,
	SAC_NR_KEYS,
};

extern const char *const sac_key_names[SAC_NR_KEYS];

/* Returns the key that the first @len characters of @name spell, or -1. */
int sac_options_key(const char *name, size_t len);

/* @ram is the machine's memory in bytes, which percentages refer to. */
void sac_options_defaults(struct sac_settings *settings, u64 ram);

/* These return 0 or a negative errno. A word that is refused changes nothing. */
int sac_options_assign(struct sac_settings *settings, enum sac_key key, const char *value, u64 ram,
		       struct sac_error *error);
int sac_options_word(struct sac_settings *settings, const char *word, u64 ram,
		     struct sac_error *error);
/* Cuts @words up at white space. */
int sac_options_parse(struct sac_settings *settings, char *words, u64 ram, struct sac_error *error);

/* Prints a value so that it parses again. Returns its length, like scnprintf(). */
int sac_options_show(const struct sac_settings *settings, enum sac_key key, char *buf, size_t size);

/* The module's total_size, which is no key of a cache. */
int sac_options_total_size(const char *value, u64 ram, u64 *bytes, struct sac_error *error);

#endif /* SACACHE_OPTIONS_H */
