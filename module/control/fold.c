// SPDX-License-Identifier: GPL-2.0
/*
 * A cache that stays small folds into fewer, fuller sets, which hit more often and need less
 * metadata. It unfolds when it is promised more frames than those sets have ways.
 */
#include <linux/sched/mm.h>

#include "memory.h"

/* A node is small while it has fewer frames than this share of its ways. */
#define SMALL_PERCENT	80
#define FOLD_DELAY	(10 * HZ)

/* The sets for @frames, with one way in 17 to spare so that small moves need no resize. */
static u32 sets_for(unsigned long frames)
{
	return round_up(DIV_ROUND_UP(frames + frames / 16, SAC_WAYS), SAC_FRAMES_PER_PAGE);
}

static u32 folded_sets(const struct sac_node *node)
{
	return max(sets_for(sac_node_frames(node)), SAC_MIN_FOLDED_SETS);
}

static bool is_small(const struct sac_node *node)
{
	u64 sets = READ_ONCE(node->partition.nr_sets);

	/* A resize would free the sets that a dm table has reserved. */
	return sets > folded_sets(node) && sets == READ_ONCE(node->partition.nr_allocated) &&
	       !node->memory.before_sleep &&
	       (u64)sac_node_target(node) * 100 < sets * SAC_WAYS * SMALL_PERCENT;
}

void sac_refit_consider(struct sac_account *account)
{
	struct sac_node *node;
	bool small = false;

	sac_for_each_node(node, account->cache) {
		if (node->memory.promised) {
			mod_delayed_work(sac_memory_wq, &account->refit, 0);
			return;
		}
		small |= is_small(node);
	}
	if (small && !account->small) {
		account->small_since = jiffies;
		account->small_frames = sac_account_target(account);
		queue_delayed_work(sac_memory_wq, &account->refit, FOLD_DELAY);
	}
	account->small = small;
}

/* A cache that is on its way back is not worth folding. */
static bool stayed_small(const struct sac_account *account)
{
	return account->small && jiffies - account->small_since >= FOLD_DELAY &&
	       sac_account_target(account) <= account->small_frames + account->small_frames / 8;
}

/* The new sets are nearly full from the start, or the pages that move there would be dropped. */
static u32 unfolded_sets(const struct sac_node *node)
{
	unsigned long promised = node->memory.promised, held = sac_node_frames(node);
	u64 sets = node->partition.nr_sets + sets_for(promised - min(promised, held));
	u64 least = DIV_ROUND_UP(promised + DIV_ROUND_UP(promised, SAC_FOLDED_GAP - 1), SAC_WAYS);

	return min_t(u64, max(sets, round_up(least, SAC_FRAMES_PER_PAGE)),
		     sac_node_limit(node) / SAC_WAYS);
}

/* Have programs needed the memory since it was promised? */
static bool overtaken(const struct sac_node *node)
{
	return sac_node_pressed(node) &&
	       READ_ONCE(node->cache->budget->reason) == SAC_MOVE_PROGRAMS;
}

/* Sets each node's next_sets and next_frames. Returns whether there is anything to do. */
static bool plan(struct sac_account *account, bool may_fold)
{
	bool fold = may_fold && stayed_small(account), any = false;
	struct sac_node *node;

	sac_for_each_node(node, account->cache) {
		struct sac_node_memory *memory = &node->memory;

		if (overtaken(node))
			memory->promised = min(memory->promised, memory->least);
		if (memory->promised < sac_node_frames(node))
			memory->promised = 0;
		memory->next_frames = memory->promised;
		memory->next_sets = node->partition.nr_sets;
		if (memory->promised)
			memory->next_sets = unfolded_sets(node);
		else if (fold && is_small(node))
			memory->next_sets = min(folded_sets(node), memory->next_sets);
		any |= memory->promised || memory->next_sets != node->partition.nr_sets;
	}
	return any;
}

/* Ends the promises that the resize was for. The old sets take what did not fit in the new. */
static void conclude(struct sac_account *account, bool resized, enum sac_move reason)
{
	struct sac_node *node;

	sac_for_each_node(node, account->cache) {
		struct sac_node_memory *memory = &node->memory;
		long lacking = memory->promised - sac_node_frames(node);

		memory->promised = 0;
		if (!resized)
			WRITE_ONCE(memory->paused, jiffies);
		else if (lacking > 0 && !overtaken(node))
			sac_budget_raise(node, lacking, SAC_GFP_NODE, reason);
	}
}

static void refit(struct sac_account *account, bool allowed, bool may_fold)
{
	struct sac_cache *cache = account->cache;
	enum sac_move reason;
	unsigned int noio;
	bool resized;

	lockdep_assert_held(&cache->lock);
	sac_budget_lock();
	reason = READ_ONCE(account->reason);
	account->refitting = !account->closing && plan(account, may_fold);
	account->small &= !may_fold;
	sac_budget_unlock();
	if (!account->refitting) {
		if (may_fold)
			sac_balance_wake();
		return;
	}

	/* Reclaim must not swap programs out for this, or write to the cache that it resizes. */
	noio = memalloc_noio_save();
	resized = allowed && sac_cache_refit_sets(cache, reason);
	memalloc_noio_restore(noio);

	sac_budget_lock();
	account->refitting = false;
	conclude(account, resized, reason);
	sac_budget_unlock();
	/* After a failure, only more misses or more pressure lead to another try. */
	if (resized)
		sac_balance_wake();
}

void sac_cache_unfold(struct sac_cache *cache)
{
	refit(cache->budget, true, false);
}

void sac_refit_work(struct work_struct *work)
{
	struct sac_account *account = container_of(work, struct sac_account, refit.work);
	struct sac_cache *cache = account->cache;

	/* The lock's holder may be waiting for a task that waits for this work. */
	if (!mutex_trylock(&cache->lock)) {
		queue_delayed_work(sac_memory_wq, &account->refit, HZ);
		return;
	}
	/* The device of a suspended cache may be another table's by now. */
	refit(account, !cache->suspended, true);
	mutex_unlock(&cache->lock);
}
