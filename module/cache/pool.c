// SPDX-License-Identifier: GPL-2.0
#include "pool.h"

int sac_pool_init(struct sac_pool *pool, struct kmem_cache *slab, int reserved)
{
	pool->cpu = alloc_percpu(struct sac_pool_cpu);
	return pool->cpu ? mempool_init_slab_pool(&pool->reserve, reserved, slab) : -ENOMEM;
}

void sac_pool_exit(struct sac_pool *pool)
{
	void **object, **next;
	int cpu;

	if (!pool->cpu)
		return;
	for_each_possible_cpu(cpu) {
		for (object = per_cpu_ptr(pool->cpu, cpu)->first; object; object = next) {
			next = *object;
			mempool_free(object, &pool->reserve);
		}
	}
	mempool_exit(&pool->reserve);
	free_percpu(pool->cpu);
}
