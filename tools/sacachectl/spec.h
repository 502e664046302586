/* SPDX-License-Identifier: GPL-2.0 */
/* A cache as the command line or the configuration file asks for it. */
#ifndef SACACHECTL_SPEC_H
#define SACACHECTL_SPEC_H

#include "../../module/uapi/sacache_ioctl.h"
#include "cache.h"

struct spec {
	char name[SACACHE_NAME_LEN];
	struct sac_settings settings;
	bool given[SAC_NR_KEYS];
	bool find_stripe;	/* placement=stripe, with the rest to be worked out */
	bool warm, warm_given;	/* a word for sacachectl, which the module never sees */
	unsigned int line;	/* of the configuration file */
	dev_t number;		/* its device when that file was read, or 0 if it was absent */
};

void spec_init(struct spec *spec);
/* A path alone stands for device=PATH. */
int spec_add_word(struct spec *spec, const char *word);
/* Fills in @spec from a command line's words, which end in NULL. */
int spec_parse(struct spec *spec, char **words);
/* Says what a min_size above the size means. */
void note_min_size(u64 min_size, u64 size);
/* Writes the words that were given to @words[SACACHE_OPTIONS_LEN]. */
void spec_show(const struct spec *spec, char *words);
/* Finds the device that spec names. It sets errno and prints nothing. */
bool spec_device(const struct spec *spec, struct blockdev *device);

#endif /* SACACHECTL_SPEC_H */
