// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "policy/map.h"
#include "workload.h"

#define EXACT_TERMS 100000

/* The sum of i^-theta for i from 1 to n. Its smooth tail is an integral. */
static double zeta(u64 n, double theta)
{
	double sum = 0;

	for (u64 i = 1; i <= n && i <= EXACT_TERMS; i++)
		sum += pow(i, -theta);
	if (n > EXACT_TERMS)
		sum += (pow(n + 0.5, 1 - theta) - pow(EXACT_TERMS + 0.5, 1 - theta)) / (1 - theta);
	return sum;
}

void workload_start(struct workload *workload)
{
	workload->zeta = zeta(workload->keys, workload->theta);
	workload->zeta_2 = zeta(2, workload->theta);
	workload->eta = (1 - pow(2.0 / workload->keys, 1 - workload->theta)) /
			(1 - workload->zeta_2 / workload->zeta);
}

/* The method of Gray and others (SIGMOD 1994), which YCSB uses. */
static u64 zipf_key(const struct workload *workload, u64 random)
{
	double u = (random >> 11) / (double)(1ULL << 53), eta = workload->eta;

	if (u * workload->zeta < workload->zeta_2)
		return u * workload->zeta >= 1;
	return workload->keys * pow(eta * u - eta + 1, 1 / (1 - workload->theta));
}

static u64 next_page(struct workload *workload)
{
	u64 stream = sac_mix(workload->seed), now = workload->done++;
	u64 random = sac_mix(sac_mix(stream + now)), phase = 0;

	if (workload->kind == WORKLOAD_UNIFORM)
		return random % workload->pages;
	if (workload->kind == WORKLOAD_SHIFTING)
		phase = now / ((workload->references - 1) / workload->phases + 1);
	return sac_mix(sac_mix(stream + phase) + zipf_key(workload, random)) % workload->pages;
}

size_t workload_read(struct workload *workload, struct reference *refs, size_t room)
{
	size_t count = 0;

	while (count < room && workload->done < workload->references)
		refs[count++] = (struct reference){ .page = next_page(workload) };
	return count;
}
