/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Eviction policies. All of a policy's state is inside one set, and the caller serialises calls on
 * it. The kind may differ from one call to the next, which is how policies switch live.
 */
#ifndef SACACHE_POLICY_H
#define SACACHE_POLICY_H

#include <linux/types.h>

#ifndef SAC_WAYS
#define SAC_WAYS 8
#endif

enum sac_policy_kind {
	SAC_POLICY_ADAPTIVE,
	SAC_POLICY_LFU,
	SAC_POLICY_NRLFU,
	SAC_POLICY_LRU,
};

struct sac_policy {
	u8 count[SAC_WAYS];
};

void sac_policy_init(struct sac_policy *policy);

/* The page in @way was referenced. */
void sac_policy_hit(struct sac_policy *policy, enum sac_policy_kind kind, unsigned int way);

/* Chooses among @candidates, a mask of occupied ways that is not empty. */
unsigned int sac_policy_victim(const struct sac_policy *policy, enum sac_policy_kind kind,
			       u32 candidates);

/* @page takes @way. If @evicted, it replaces @old_page; otherwise the way was free. */
void sac_policy_admit(struct sac_policy *policy, enum sac_policy_kind kind, unsigned int way,
		      u64 page, bool evicted, u64 old_page);

/* A resize moves the page in @from_way to the free @way of another set. */
void sac_policy_adopt(struct sac_policy *policy, unsigned int way, const struct sac_policy *from,
		      unsigned int from_way);

#endif /* SACACHE_POLICY_H */
