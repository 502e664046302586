// SPDX-License-Identifier: GPL-2.0
#include <linux/string.h>

#include "policy.h"

void sac_policy_init(struct sac_policy *policy)
{
	memset(policy, 0, sizeof(*policy));
}

void sac_policy_hit(struct sac_policy *policy, enum sac_policy_kind kind, unsigned int way)
{
	if (policy->count[way] == 255)
		for (unsigned int i = 0; i < SAC_WAYS; i++)
			policy->count[i] /= 2;
	policy->count[way]++;
}

unsigned int sac_policy_victim(const struct sac_policy *policy, enum sac_policy_kind kind,
			       u32 candidates)
{
	unsigned int victim = 0, lowest = 256;

	for (unsigned int way = 0; way < SAC_WAYS; way++) {
		if (candidates >> way & 1 && policy->count[way] < lowest) {
			lowest = policy->count[way];
			victim = way;
		}
	}
	return victim;
}

void sac_policy_admit(struct sac_policy *policy, enum sac_policy_kind kind, unsigned int way,
		      u64 page, bool evicted, u64 old_page)
{
	policy->count[way] = 1;
}

void sac_policy_adopt(struct sac_policy *policy, unsigned int way, const struct sac_policy *from,
		      unsigned int from_way)
{
	policy->count[way] = from->count[from_way];
}
