/* SPDX-License-Identifier: GPL-2.0 */
/* The settings that an administrator can choose. This header also builds in user space. */
#ifndef SACACHE_SETTINGS_H
#define SACACHE_SETTINGS_H

#include <linux/compiler.h>
#include <linux/types.h>

#include "../policy/evict.h"
#include "../policy/stream.h"

#define SAC_MIN_SIZE		(1024 * 1024ULL)
#define SAC_DEVICE_LEN		256
#define SAC_MAX_STRIPES		256
#define SAC_MIN_SIZE_AUTO	(~0ULL)

enum sac_mode {
	SAC_MODE_WRITETHROUGH,
	SAC_MODE_WRITEBACK,
	SAC_MODE_WRITEAROUND,
	SAC_MODE_PASSTHROUGH,
};

enum sac_numa {
	SAC_NUMA_RINGS,
	SAC_NUMA_DIRECT,
	SAC_NUMA_AUTO,
};

enum sac_probe {
	SAC_PROBE_AUTO,		/* scan the cache for partitions if its device shows any */
	SAC_PROBE_ALWAYS,
};

struct sac_placement {
	u64 chunk;			/* bytes; 0 for placement=hash */
	unsigned int nr_stripes;
	u16 node[SAC_MAX_STRIPES];
};

struct sac_settings {
	enum sac_mode mode;
	enum sac_policy_kind policy;
	enum sac_numa numa;
	unsigned int dirty_limit;	/* percent of the cache */
	unsigned int dirty_age_ms;
	enum sac_probe probe;
	u64 size;			/* bytes */
	u64 min_size;			/* bytes */
	u64 readahead;			/* bytes */
	u64 sequential_cutoff;		/* bytes */
	struct sac_placement placement;
	char device[SAC_DEVICE_LEN];
};

/* The default is an eighth of the size, which leaves each set one frame. */
static inline u64 sac_min_size(const struct sac_settings *settings)
{
	return settings->min_size == SAC_MIN_SIZE_AUTO ? settings->size / 8 : settings->min_size;
}

/* Why something was refused, and the remedy: one line, for the log or the caller. */
struct sac_error {
	char text[256];
};

/* Fills in @error and returns @err. */
__printf(3, 4) int sac_fail(struct sac_error *error, int err, const char *format, ...);

#endif /* SACACHE_SETTINGS_H */
