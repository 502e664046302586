/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An allocator for the I/O path. Each CPU owns a few objects, and an object goes back to its owner
 * from whichever CPU completes its I/O. Further objects come from a mempool. A bioset's per-CPU
 * cache would not do, since its objects pile up on the CPU that takes the interrupts.
 */
#ifndef SACACHE_POOL_H
#define SACACHE_POOL_H

#include <linux/llist.h>
#include <linux/mempool.h>
#include <linux/percpu.h>

#define SAC_POOL_PER_CPU 128

struct sac_pool_cpu {
	struct llist_node *free;	/* only the owner uses it, with preemption off */
	unsigned int owned;
	struct llist_head returned ____cacheline_aligned_in_smp;
};

/* Every object in a pool starts with this header. */
struct sac_pooled {
	struct llist_node link;
	struct llist_head *home;	/* the owner's list, or NULL for the mempool */
};

struct sac_pool {
	struct sac_pool_cpu __percpu *cpu;
	struct kmem_cache *slab;
	mempool_t *reserve;
};

/* The caller has zeroed @pool, and must call sac_pool_exit() even if this fails. */
int sac_pool_init(struct sac_pool *pool, struct kmem_cache *slab, int reserved);
void sac_pool_exit(struct sac_pool *pool);
void *sac_pool_alloc(struct sac_pool *pool, gfp_t gfp);

/* Task context, with preemption off. Returns NULL if this CPU has no free object. */
static inline void *sac_pool_take(struct sac_pool *pool)
{
	struct sac_pool_cpu *cpu = this_cpu_ptr(pool->cpu);
	struct llist_node *object = cpu->free ?: llist_del_all(&cpu->returned);

	if (likely(object))
		cpu->free = object->next;
	return object;
}

static inline void *sac_pool_get(struct sac_pool *pool, gfp_t gfp)
{
	void *object;

	preempt_disable();
	object = sac_pool_take(pool);
	preempt_enable();
	return object ?: sac_pool_alloc(pool, gfp);
}

/* Any context. */
static inline void sac_pool_put(struct sac_pool *pool, struct sac_pooled *object)
{
	if (likely(object->home))
		llist_add(&object->link, object->home);
	else
		mempool_free(object, pool->reserve);
}

#endif /* SACACHE_POOL_H */
