/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Objects for the I/O path: a short list on each CPU, in front of a mempool. Any context may put
 * one back. A bioset's per-CPU cache would do, but on Linux 6.1 an interrupt may not use it.
 */
#ifndef SACACHE_POOL_H
#define SACACHE_POOL_H

#include <linux/mempool.h>
#include <linux/percpu.h>

#define SAC_POOL_PER_CPU 128

struct sac_pool_cpu {
	void *first;	/* each object starts with a pointer to the next */
	unsigned int count;
};

struct sac_pool {
	struct sac_pool_cpu __percpu *cpu;
	mempool_t reserve;
};

/* @pool is zeroed. sac_pool_exit() is due even if this fails. */
int sac_pool_init(struct sac_pool *pool, struct kmem_cache *slab, int reserved);
void sac_pool_exit(struct sac_pool *pool);

/* With interrupts off. Returns NULL if this CPU has none. */
static inline void *sac_pool_take(struct sac_pool *pool)
{
	struct sac_pool_cpu *cpu = this_cpu_ptr(pool->cpu);
	void **object = cpu->first;

	if (likely(object)) {
		cpu->first = *object;
		cpu->count--;
	}
	return object;
}

static inline void *sac_pool_get(struct sac_pool *pool, gfp_t gfp)
{
	unsigned long flags;
	void *object;

	local_irq_save(flags);
	object = sac_pool_take(pool);
	local_irq_restore(flags);
	return object ?: mempool_alloc(&pool->reserve, gfp);
}

static __always_inline void sac_pool_put(struct sac_pool *pool, void *object)
{
	struct sac_pool_cpu *cpu;
	unsigned long flags;
	bool keep;

	local_irq_save(flags);
	cpu = this_cpu_ptr(pool->cpu);
	/* The reserve comes first: somebody may be waiting for it. */
	keep = cpu->count < SAC_POOL_PER_CPU &&
	       READ_ONCE(pool->reserve.curr_nr) >= pool->reserve.min_nr;
	if (likely(keep)) {
		*(void **)object = cpu->first;
		cpu->first = object;
		cpu->count++;
	}
	local_irq_restore(flags);
	if (unlikely(!keep))
		mempool_free(object, &pool->reserve);
}

#endif /* SACACHE_POOL_H */
