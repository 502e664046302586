/* SPDX-License-Identifier: GPL-2.0 */
/* The differences between kernels outside the block layer. */
#ifndef SACACHE_COMPAT_CORE_H
#define SACACHE_COMPAT_CORE_H

#include <linux/bitops.h>
#include <linux/completion.h>
#include <linux/sched/isolation.h>
#include <linux/shrinker.h>
#include <linux/swap.h>
#include <sacache-features.inc>

#ifndef SAC_HAVE_HK_TYPE
#define HK_TYPE_DOMAIN	HK_FLAG_DOMAIN
#define HK_TYPE_TICK	HK_FLAG_TICK
#endif

#ifndef test_bit_acquire
static inline bool sac_test_bit_acquire(unsigned long nr, const unsigned long *bits)
{
	/* The comment at each caller names the release that this pairs with. */
	return smp_load_acquire(&bits[BIT_WORD(nr)]) & BIT_MASK(nr);
}

#define test_bit_acquire sac_test_bit_acquire
#endif

/* Waits for @done with no time limit, and without tripping the hung-task check. */
static inline void sac_wait_idle(struct completion *done)
{
#ifdef SAC_HAVE_WAIT_COMPLETION_STATE
	wait_for_completion_state(done, TASK_IDLE);
#else
	while (!wait_for_completion_timeout(done, HZ))
		;
#endif
}

/* Before 5.18 the kernel takes a kobj_type without const, though it never writes to one. */
#define SAC_KOBJ_TYPE(type) ((void *)(type))

/* What the callbacks of a binary sysfs file are given. */
#ifdef SAC_HAVE_CONST_BIN_ATTR
#define sac_bin_attribute_t const struct bin_attribute
#else
#define sac_bin_attribute_t struct bin_attribute
#endif

#ifdef SAC_HAVE_FSNOTIFY_GROUP_FLAGS
#define sac_fsnotify_alloc_group(operations) fsnotify_alloc_group(operations, 0)
#else
#define sac_fsnotify_alloc_group(operations) fsnotify_alloc_group(operations)
#endif

typedef unsigned long sac_shrinker_fn(struct shrinker *shrinker, struct shrink_control *control);

/*
 * A NUMA-aware shrinker with seeks of 0, which tells reclaim that its objects are cheap to make
 * again. From 6.7 the kernel allocates struct shrinker. Before that, the caller embeds it.
 */
#ifdef SAC_HAVE_SHRINKER_ALLOC

struct sac_shrinker {
	struct shrinker *shrinker;
};

static inline struct sac_shrinker *sac_shrinker_of(struct shrinker *shrinker)
{
	return shrinker->private_data;
}

static inline int sac_shrinker_register(struct sac_shrinker *own, const char *name,
					sac_shrinker_fn *count, sac_shrinker_fn *scan, long batch)
{
	own->shrinker = shrinker_alloc(SHRINKER_NUMA_AWARE, "sacache:%s", name);
	if (!own->shrinker)
		return -ENOMEM;
	own->shrinker->count_objects = count;
	own->shrinker->scan_objects = scan;
	own->shrinker->batch = batch;
	own->shrinker->seeks = 0;
	own->shrinker->private_data = own;
	shrinker_register(own->shrinker);
	return 0;
}

static inline void sac_shrinker_unregister(struct sac_shrinker *own)
{
	shrinker_free(own->shrinker);
}

#else

struct sac_shrinker {
	struct shrinker shrinker;
};

static inline struct sac_shrinker *sac_shrinker_of(struct shrinker *shrinker)
{
	return container_of(shrinker, struct sac_shrinker, shrinker);
}

static inline int sac_shrinker_register(struct sac_shrinker *own, const char *name,
					sac_shrinker_fn *count, sac_shrinker_fn *scan, long batch)
{
	own->shrinker = (struct shrinker){
		.count_objects	= count,
		.scan_objects	= scan,
		.batch		= batch,
		.flags		= SHRINKER_NUMA_AWARE,
	};
#ifdef SAC_HAVE_SHRINKER_NAME
	return register_shrinker(&own->shrinker, "sacache:%s", name);
#else
	return register_shrinker(&own->shrinker);
#endif
}

static inline void sac_shrinker_unregister(struct sac_shrinker *own)
{
	unregister_shrinker(&own->shrinker);
}

#endif

/* Credits the current task's reclaim with @pages that a shrinker has freed. */
static inline void sac_account_reclaimed(unsigned long pages)
{
#ifdef SAC_HAVE_ACCOUNT_RECLAIMED
	mm_account_reclaimed_pages(pages);
#else
	if (current->reclaim_state)
		current->reclaim_state->reclaimed_slab += pages;
#endif
}

#endif /* SACACHE_COMPAT_CORE_H */
