// SPDX-License-Identifier: GPL-2.0
/* The commands that act on one cache, named on the command line. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "control.h"
#include "lvm.h"
#include "stripe.h"
#include "times.h"

static int no_device(const char *text)
{
	return fail("cannot use %s: %s: name a block device, as lsblk lists them", text,
		    strerror(errno));
}

int command_create(const struct invocation *call)
{
	struct blockdev lower;
	struct spec spec;

	if (strpbrk(call->words[0], "=/"))
		return fail("the name comes first: sacachectl create NAME %s...", call->words[0]);
	if (spec_parse(&spec, call->words + 1) || cache_parse_name(call->words[0], spec.name))
		return -1;
	if (!spec.given[SAC_KEY_DEVICE])
		return fail("which device should %s cache? Add its full path", spec.name);
	if (!spec_device(&spec, &lower))
		return no_device(spec.settings.device);
	if (control_create(&spec, &lower))
		return -1;
	note_min_size(sac_min_size(&spec.settings), spec.settings.size);
	lvm_advise(&lower, spec.name);
	return 0;
}

int command_remove(const struct invocation *call)
{
	struct cache cache;

	return cache_find(&cache, call->words[0]) ?:
	       control_remove(&cache, call->force ? REMOVE_FORCED : REMOVE);
}

int command_set(const struct invocation *call)
{
	struct cache cache;
	struct spec spec;

	if (spec_parse(&spec, call->words + 1) || cache_find(&cache, call->words[0]) ||
	    control_set(&cache, &spec))
		return -1;
	if ((spec.given[SAC_KEY_SIZE] || spec.given[SAC_KEY_MIN_SIZE]) &&
	    cache_from_disk(&cache, &cache.disk))
		note_min_size(strtoull(cache.values[SAC_KEY_MIN_SIZE], NULL, 10),
			      strtoull(cache.values[SAC_KEY_SIZE], NULL, 10));
	return 0;
}

int command_flush(const struct invocation *call)
{
	struct cache cache;

	return cache_find(&cache, call->words[0]) ?: control_flush(&cache);
}

int command_reset(const struct invocation *call)
{
	struct cache cache;

	if (cache_find(&cache, call->words[0]) || control_reset(&cache))
		return -1;
	times_restart(&cache);
	return 0;
}

int command_placement(const struct invocation *call)
{
	char words[SACACHE_OPTIONS_LEN];
	struct blockdev array;
	struct spec spec;

	spec_init(&spec);
	if (!blockdev_find(&array, call->words[0]))
		return no_device(call->words[0]);
	if (stripe_placement(&array, &spec.settings.placement))
		return -1;
	spec.given[SAC_KEY_PLACEMENT] = true;
	spec_show(&spec, words);
	puts(words);
	return 0;
}
