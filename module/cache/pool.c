// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "pool.h"

int sac_pool_init(struct sac_pool *pool, struct kmem_cache *slab, int reserved)
{
	pool->slab = slab;
	pool->cpu = alloc_percpu(struct sac_pool_cpu);
	pool->reserve = mempool_create_slab_pool(reserved, slab);
	return pool->cpu && pool->reserve ? 0 : -ENOMEM;
}

/*
 * A CPU's own objects come straight from the slab. An object from the mempool must go back there,
 * since another task may be waiting for it.
 */
void *sac_pool_alloc(struct sac_pool *pool, gfp_t gfp)
{
	struct sac_pooled *object = NULL;
	struct sac_pool_cpu *cpu;

	if (this_cpu_read(pool->cpu->owned) < SAC_POOL_PER_CPU)
		object = kmem_cache_alloc(pool->slab, GFP_NOWAIT | __GFP_NOWARN | __GFP_NOMEMALLOC);
	if (object) {
		cpu = get_cpu_ptr(pool->cpu);
		cpu->owned++;
		object->home = &cpu->returned;
		put_cpu_ptr(pool->cpu);
		return object;
	}
	object = mempool_alloc(pool->reserve, gfp);
	if (object)
		object->home = NULL;
	return object;
}

static void free_list(struct sac_pool *pool, struct llist_node *first)
{
	struct llist_node *object, *next;

	llist_for_each_safe(object, next, first)
		kmem_cache_free(pool->slab, object);
}

void sac_pool_exit(struct sac_pool *pool)
{
	int cpu;

	mempool_destroy(pool->reserve);
	if (!pool->cpu)
		return;
	for_each_possible_cpu(cpu) {
		free_list(pool, per_cpu_ptr(pool->cpu, cpu)->free);
		free_list(pool, per_cpu_ptr(pool->cpu, cpu)->returned.first);
	}
	free_percpu(pool->cpu);
}
