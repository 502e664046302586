/* SPDX-License-Identifier: GPL-2.0 */
/* Creates, changes, flushes and removes caches. */
#ifndef SACACHECTL_CONTROL_H
#define SACACHECTL_CONTROL_H

#include "spec.h"

enum removal {
	REMOVE,
	REMOVE_FORCED,		/* even if dirty pages are lost */
	REMOVE_IF_UNUSED,	/* being in use is no error */
};

int control_create(const struct spec *spec, const struct blockdev *lower);
int control_set(const struct cache *cache, const struct spec *spec);
int control_set_word(const struct cache *cache, const char *word);
int control_reset(const struct cache *cache);
/* For a dm device. It says how much was lost. */
int control_drop_dirty(const struct cache *cache);
int control_flush(const struct cache *cache);
int control_remove(const struct cache *cache, enum removal how);

#endif /* SACACHECTL_CONTROL_H */
