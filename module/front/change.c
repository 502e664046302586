// SPDX-License-Identifier: GPL-2.0
/* Making, changing and printing settings, for the disk and the dm target. */
#include <linux/slab.h>

#include "front.h"

struct sac_settings *sac_settings_alloc(struct sac_error *error)
{
	struct sac_settings *settings = kmalloc(sizeof(*settings), GFP_KERNEL);

	if (settings)
		sac_options_defaults(settings, sac_ram_bytes());
	else
		sac_no_memory(error);
	return settings;
}
EXPORT_SYMBOL_GPL(sac_settings_alloc);

int sac_settings_word(struct sac_settings *settings, const char *word, struct sac_error *error)
{
	return sac_options_word(settings, word, sac_ram_bytes(), error);
}
EXPORT_SYMBOL_GPL(sac_settings_word);

int sac_settings_show(const struct sac_settings *settings, enum sac_key key, char *buf, size_t size)
{
	int len = scnprintf(buf, size, "%s=", sac_key_names[key]);

	return len + sac_options_show(settings, key, buf + len, size - len);
}
EXPORT_SYMBOL_GPL(sac_settings_show);

bool sac_settings_same_placement(const struct sac_settings *a, const struct sac_settings *b)
{
	const struct sac_placement *x = &a->placement, *y = &b->placement;

	return x->chunk == y->chunk && x->nr_stripes == y->nr_stripes &&
	       !memcmp(x->node, y->node, x->nr_stripes * sizeof(*x->node));
}
EXPORT_SYMBOL_GPL(sac_settings_same_placement);

struct sac_settings *sac_settings_change(struct sac_cache *cache, char *words,
					 struct sac_error *error)
{
	struct sac_settings *settings = kmemdup(&cache->settings, sizeof(*settings), GFP_KERNEL);
	int err;

	lockdep_assert_held(&cache->lock);
	if (!settings)
		return ERR_PTR(sac_no_memory(error));
	err = sac_options_parse(settings, words, sac_ram_bytes(), error);
	if (!err && (strcmp(settings->device, cache->settings.device) ||
		     !sac_settings_same_placement(settings, &cache->settings)))
		err = sac_fail(error, -EINVAL,
			       "device and placement cannot change live: create the cache anew");
	if (!err)
		return settings;
	kfree(settings);
	return ERR_PTR(err);
}
EXPORT_SYMBOL_GPL(sac_settings_change);
