// SPDX-License-Identifier: GPL-2.0
/*
 * Moving memory to where it saves the most device reads. Misses take free memory at once. All other
 * moves are made in rounds, a second apart, and only while a cache wants more memory or the kernel
 * reclaims some.
 */
#include <linux/mm.h>
#include <linux/slab.h>

#include "memory.h"

/* Each miss may bring this many frames back, so a cache is whole again well within one pass. */
#define FRAMES_PER_MISS (SAC_HUGE_FRAMES / SAC_DEMAND_BATCH)

/* One node of the machine. The budget's lock covers these. */
static struct machine_node {
	struct sac_page_cache page_cache;
	unsigned long yielded;	/* jiffies when caches last gave frames to the page cache */
	bool took;		/* caches took frames from the page cache in the last round */
	bool may_take;		/* they may in this round */
} *machine;

/*
 * The most that one round moves to or from @node, for a claimant that would @gain what the other
 * would @lose. Steps are small near the balance, so that a steady load gives a steady size.
 */
static unsigned long step(const struct sac_node *node, u64 gain, u64 loss)
{
	u64 whole = min_not_zero(sac_budget_total(), sac_ram_bytes() / 2);

	return sac_node_share(node, div_u64(whole, gain / 4 > loss ? 8 : 32)) * SAC_WAYS;
}

/* A node that wants frames. Its worth is in the unit that the givers' is compared in. */
struct claimant {
	const struct sac_account *account;	/* NULL for the page cache */
	u64 worth;
	enum sac_move reason;			/* the givers' */
};

static u64 loss_to(const struct claimant *claimant, const struct sac_account *account)
{
	return claimant->account ? sac_worth_in_requests(account, account->loss) :
				   sac_worth_beside_page_cache(account, account->loss);
}

static unsigned long offer(const struct claimant *claimant, const struct sac_node *node)
{
	unsigned long most = step(node, claimant->worth, loss_to(claimant, node->cache->budget));

	return min(most - min(most, node->memory.given), sac_budget_spare(node));
}

/* Returns whoever loses least by giving @claimant frames on node @id, or on any, or else NULL. */
static struct sac_node *find_giver(const struct claimant *claimant, int id)
{
	struct sac_node *node, *best = NULL;
	struct sac_account *account;
	u64 least = claimant->worth;

	sac_for_each_account(account) {
		if (account == claimant->account || loss_to(claimant, account) >= least)
			continue;
		sac_for_each_node(node, account->cache) {
			if ((id == NUMA_NO_NODE || id == node->partition.node) &&
			    offer(claimant, node)) {
				best = node;
				least = loss_to(claimant, account);
			}
		}
	}
	return best;
}

/* Has caches give up to @count frames for @claimant, and returns how many they gave. */
static unsigned long collect(const struct claimant *claimant, int id, unsigned long count)
{
	unsigned long got = 0, some;
	struct sac_node *node;

	while (got < count && (node = find_giver(claimant, id))) {
		some = sac_budget_lower(node, min(count - got, offer(claimant, node)),
					claimant->reason);
		node->memory.given += some;
		got += some;
		if (!claimant->account)
			sac_node_pause(node);
	}
	return got;
}

/* Measures the page cache of node @id, and gives it memory if that saves reads. */
static void serve_page_cache(int id, bool short_of_memory)
{
	struct claimant claimant = { .reason = SAC_MOVE_PAGE_CACHE };
	struct machine_node *state = &machine[id];

	/* A cache's own growth causes reclaim, which says nothing of what the page cache needs. */
	state->may_take = !state->took;
	state->took = false;
	if (!state->may_take) {
		sac_page_cache_skip(&state->page_cache, id);
		return;
	}
	/* While the page cache fills the frames that it was given, there is no reclaim. */
	sac_page_cache_measure(&state->page_cache, id,
			       short_of_memory || jiffies - state->yielded < 3 * HZ);
	claimant.worth = state->page_cache.worth;
	/* A few stray refaults beside a backup move only a few frames. */
	if (short_of_memory && collect(&claimant, id, 2 * state->page_cache.wanted))
		state->yielded = jiffies;
}

/* The free frames that @node may have, less those that it has been promised. */
static unsigned long free_for(const struct sac_node *node)
{
	return max_t(s64, 0, sac_frames_spare(node->partition.node) -
			     max_t(long, node->memory.promised - sac_node_frames(node), 0));
}

/* Finds frames for a starved node, in free memory, the page cache and other caches. */
static void feed(struct sac_node *node)
{
	struct sac_account *account = node->cache->budget;
	int id = node->partition.node;
	struct machine_node *state = &machine[id];
	u64 gain = sac_worth_beside_page_cache(account, account->gain);
	u64 rival = 2 * state->page_cache.worth;
	/* The margins keep memory from going back and forth between claimants of equal worth. */
	struct claimant claimant = {
		.account	= account,
		.worth		= div_u64(sac_worth_in_requests(account, account->gain) * 4, 5),
		.reason		= SAC_MOVE_OTHER_CACHE,
	};
	unsigned long want = min3(sac_budget_room(node), step(node, U64_MAX, 0),
				  sac_worth_misses(account) * FRAMES_PER_MISS);
	unsigned long slack = sac_budget_slack(), found = free_for(node);
	gfp_t gfp = SAC_GFP_FREE;

	if (slack < want) {
		found += collect(&claimant, id, want - slack);
		collect(&claimant, NUMA_NO_NODE, want - min(want, sac_budget_slack()));
		want = min(want, sac_budget_slack());
	}
	if (found < want && state->may_take && gain > rival) {
		unsigned long some = min_t(u64, sac_frames_in_files(id), step(node, gain, rival));

		found += some;
		state->took |= !!some;
		gfp = some ? SAC_GFP_NODE : gfp;
	}
	if (found < want)
		found += collect(&claimant, id, want - found);
	sac_budget_raise(node, min(want, found), gfp, SAC_MOVE_EARNED);
}

/* Returns the starved node that gains most, or NULL. */
static struct sac_node *next_starved(void)
{
	struct sac_node *node, *best = NULL;
	struct sac_account *account;
	u64 most = 0;

	sac_for_each_account(account) {
		u64 gain = sac_worth_in_requests(account, account->gain);

		sac_for_each_node(node, account->cache) {
			if (node->memory.hungry && (!best || gain > most)) {
				best = node;
				most = gain;
			}
		}
	}
	return best;
}

/* The multi-generation LRU seldom calls a shrinker if the memory belongs to cgroups. */
static bool kswapd_has_run(void)
{
	static unsigned long events[NR_VM_EVENT_ITEMS];
	unsigned long before = events[PAGEOUTRUN];

	all_vm_events(events);
	return events[PAGEOUTRUN] != before;
}

static void balance(struct work_struct *work)
{
	bool kswapd = kswapd_has_run();
	struct sac_account *account;
	struct sac_node *node;
	int id;

	sac_budget_lock();
	sac_for_each_account(account) {
		sac_worth_measure(account);
		sac_for_each_node(node, account->cache) {
			node->memory.hungry = atomic_xchg(&node->memory.starved, 0);
			node->memory.given = 0;
			/* The next reclaim may not call the shrinker, as above. */
			if (kswapd && sac_node_excess(node))
				sac_balance_wake();
		}
	}
	sac_budget_enforce();
	for_each_online_node(id) {
		bool reclaimed = test_and_clear_bit(id, sac_reclaimed_nodes.bits);

		serve_page_cache(id, reclaimed || (kswapd && sac_frames_lacking(id)));
	}
	while ((node = next_starved())) {
		node->memory.hungry = false;
		if (!sac_node_pressed(node))
			feed(node);
	}
	sac_for_each_account(account)
		sac_refit_consider(account);
	sac_budget_unlock();
}

/* Takes up to @count frames of free memory, and returns how many. */
static unsigned long take_free(struct sac_node *node, unsigned long count)
{
	return sac_budget_raise(node, min(count, free_for(node)), SAC_GFP_FREE, SAC_MOVE_FREE);
}

/* Misses start this work, on a queue whose work must not wait for the budget's lock. */
static void regrow_work(struct work_struct *work)
{
	struct sac_node *node = container_of(work, struct sac_node, memory.regrow);
	struct sac_account *account = node->cache->budget;
	struct sac_node_memory *memory = &node->memory;
	unsigned long want;

	if (!sac_budget_trylock())
		return;
	want = (unsigned long)atomic_xchg(&memory->demand, 0) * SAC_HUGE_FRAMES;
	if (!account->closing && !sac_regrow_paused(memory)) {
		if (take_free(node, want) < want) {
			/* Until the next round, it is enough that misses ask once or twice. */
			WRITE_ONCE(memory->paused, jiffies - SAC_REGROW_PAUSE + HZ / 2);
			atomic_set(&memory->starved, 1);
			sac_balance_wake();
		}
		/* A large promise need not wait for more. */
		if (memory->promised > sac_node_frames(node) + sac_node_frames(node) / 8)
			sac_refit_consider(account);
	}
	sac_budget_unlock();
}

void sac_memory_take_free(struct sac_cache *cache)
{
	struct sac_node *node;
	bool unfold = false;

	sac_budget_lock();
	sac_for_each_node(node, cache) {
		take_free(node, ULONG_MAX);
		unfold |= !!node->memory.promised;
	}
	if (unfold)
		sac_refit_consider(cache->budget);
	sac_budget_unlock();
	if (unfold)
		flush_delayed_work(&cache->budget->refit);
}

void sac_node_memory_init(struct sac_node *node)
{
	struct sac_node_memory *memory = &node->memory;

	spin_lock_init(&memory->lock);
	INIT_WORK(&memory->regrow, regrow_work);
	INIT_DELAYED_WORK(&memory->follow, sac_follow_work);
	memory->paused = jiffies - SAC_REGROW_PAUSE;
	memory->pressed = memory->paused;
	memory->ceiling = ULONG_MAX;
	memory->written = U64_MAX;
	memory->swapped = sac_frames_stat(node->partition.node, NR_VMSCAN_WRITE);
}

int sac_memory_start(struct sac_cache *cache)
{
	struct sac_account *account = kzalloc(sizeof(*account), GFP_KERNEL);

	if (!account)
		return -ENOMEM;
	account->cache = cache;
	account->worth.measured = jiffies;
	INIT_DELAYED_WORK(&account->refit, sac_refit_work);
	cache->budget = account;
	sac_budget_lock();
	list_add_tail(&account->link, &sac_accounts);
	sac_budget_unlock();
	return sac_shrinker_start(cache);
}

void sac_memory_close(struct sac_cache *cache)
{
	if (!cache->budget)
		return;
	sac_budget_lock();
	sac_budget_close(cache->budget);
	sac_budget_unlock();
	cancel_delayed_work_sync(&cache->budget->refit);
}

void sac_memory_stop(struct sac_cache *cache)
{
	struct sac_node *node;

	sac_memory_close(cache);
	sac_shrinker_stop(cache);
	sac_for_each_node(node, cache) {
		cancel_work_sync(&node->memory.regrow);
		cancel_delayed_work_sync(&node->memory.follow);
	}
}

void sac_memory_exit(struct sac_cache *cache)
{
	struct sac_node *node;

	if (!cache->budget)
		return;
	sac_for_each_node(node, cache)
		sac_node_report(node);
	sac_budget_lock();
	list_del(&cache->budget->link);
	sac_budget_enforce();
	sac_budget_unlock();
	kfree(cache->budget);
}

int sac_balance_init(void)
{
	int id, err;

	machine = kcalloc(nr_node_ids, sizeof(*machine), GFP_KERNEL);
	if (!machine)
		return -ENOMEM;
	for_each_online_node(id)
		sac_page_cache_skip(&machine[id].page_cache, id);
	kswapd_has_run();
	err = sac_budget_init(balance);
	if (err)
		kfree(machine);
	return err;
}

void sac_balance_exit(void)
{
	sac_budget_exit();
	kfree(machine);
}
