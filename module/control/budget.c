// SPDX-License-Identifier: GPL-2.0
/* The bounds on memory: each cache's min_size and size, and the module's total_size. */
#include <linux/sched/mm.h>

#include "../writeback/writeback.h"
#include "memory.h"

/* If the sizes do not all fit, the automatic min_sizes share one part in this many of the rest. */
#define AUTO_SHARE 32

struct workqueue_struct *sac_memory_wq;
nodemask_t sac_reclaimed_nodes;
static struct delayed_work balance_work;

/* The lock covers what follows it. */
static DEFINE_MUTEX(budget_lock);
LIST_HEAD(sac_accounts);
static LIST_HEAD(closing_accounts);	/* their frames still count */
static unsigned int saved_noio;
static u64 total_size;
static bool hibernating;

/* Reclaim must not wait for a device here, since resuming that device may need this lock. */
void sac_budget_lock(void)
{
	mutex_lock(&budget_lock);
	saved_noio = memalloc_noio_save();
}

bool sac_budget_trylock(void)
{
	if (!mutex_trylock(&budget_lock))
		return false;
	saved_noio = memalloc_noio_save();
	return true;
}

void sac_budget_unlock(void)
{
	memalloc_noio_restore(saved_noio);
	mutex_unlock(&budget_lock);
}

void sac_balance_wake(void)
{
	if (!delayed_work_pending(&balance_work))
		queue_delayed_work(sac_memory_wq, &balance_work, HZ);
}

u64 sac_budget_total(void)
{
	return READ_ONCE(total_size);
}

u64 sac_budget_guarantee(const struct sac_cache *cache)
{
	return READ_ONCE(cache->budget->guarantee);
}

static unsigned long frames_in(struct list_head *accounts)
{
	struct sac_account *account;
	unsigned long frames = 0;
	struct sac_node *node;

	list_for_each_entry(account, accounts, link)
		sac_for_each_node(node, account->cache)
			frames += max(sac_partition_held(&node->partition), node->memory.promised);
	return frames;
}

/* The frames of total_size that no cache holds or has been promised. */
unsigned long sac_budget_slack(void)
{
	lockdep_assert_held(&budget_lock);
	if (!total_size)
		return ULONG_MAX;
	return max_t(s64, 0, (total_size >> SAC_PAGE_SHIFT) - frames_in(&sac_accounts) -
			     frames_in(&closing_accounts));
}

/* How many more frames @node may have, if the other caches leave it enough of total_size. */
unsigned long sac_budget_room(const struct sac_node *node)
{
	unsigned long limit = sac_node_limit(node);

	if (hibernating || node->memory.ceiling != ULONG_MAX)
		return 0;
	if (total_size)
		limit = min_t(u64, limit, sac_node_share(node, total_size) * SAC_WAYS);
	limit = max(limit, node->memory.least);
	return limit - min(limit, sac_node_target(node));
}

/* How many frames @node can be asked for. A resize that is under way keeps its promise. */
unsigned long sac_budget_spare(const struct sac_node *node)
{
	if (node->cache->budget->refitting && node->memory.promised)
		return 0;
	return round_down(max_t(long, sac_node_target(node) - node->memory.least, 0),
			  SAC_FRAMES_PER_PAGE);
}

/*
 * The most frames that @node's sets may have. Misses ask for memory only in a set that lacks a
 * frame, so a folded cache always leaves a few sets short.
 */
static unsigned long capacity(const struct sac_node *node)
{
	unsigned long ways = (unsigned long)READ_ONCE(node->partition.nr_sets) * SAC_WAYS;

	if (ways >= sac_node_limit(node))
		return ways;
	return round_down(ways - DIV_ROUND_UP(ways, SAC_FOLDED_GAP), SAC_FRAMES_PER_PAGE);
}

/*
 * Raises @node's target by up to @count frames, and returns by how many. The frames that its sets
 * have no room for are promised, and sac_refit_work() allocates them with new sets.
 */
unsigned long sac_budget_raise(struct sac_node *node, unsigned long count, gfp_t gfp,
			       enum sac_move reason)
{
	struct sac_account *account = node->cache->budget;
	unsigned long taken = 0, fits;

	count = round_down(min3(count, sac_budget_room(node), sac_budget_slack()),
			   SAC_FRAMES_PER_PAGE);
	if (!count)
		return 0;
	if (!node->memory.promised) {
		fits = min_t(unsigned long, count,
			     max_t(long, capacity(node) - sac_node_frames(node), 0));
		taken = sac_node_take(node, fits, gfp, reason);
		if (taken < fits)
			count = taken;
	}
	if (taken < count) {
		/* A resize goes through all the sets, so it waits for more to be promised. */
		if (!node->memory.promised)
			mod_delayed_work(sac_memory_wq, &account->refit, HZ / 2);
		node->memory.promised = sac_node_target(node) + count - taken;
		WRITE_ONCE(account->reason, reason);
	}
	sac_worth_update(account);
	return count;
}

/* Frees the frames above @node's ceiling. Returns false if some of them are dirty or busy. */
static bool settle(struct sac_node *node, enum sac_move reason)
{
	struct sac_node_memory *memory = &node->memory;
	unsigned long held = sac_partition_held(&node->partition);

	if (held > memory->ceiling)
		sac_node_give(node, held - memory->ceiling, reason);
	if (sac_node_frames(node) > max(memory->ceiling, memory->least)) {
		sac_wb_squeeze(node);
		sac_balance_wake();
		return false;
	}
	memory->ceiling = ULONG_MAX;
	return true;
}

/* Lowers @node's target by up to @count frames, and returns by how many. */
unsigned long sac_budget_lower(struct sac_node *node, unsigned long count, enum sac_move reason)
{
	struct sac_node_memory *memory = &node->memory;
	unsigned long target;

	count = min(round_up(count, SAC_FRAMES_PER_PAGE), sac_budget_spare(node));
	if (!count)
		return 0;
	/* The shrinker may have taken frames since. */
	target = sac_node_target(node);
	target -= min(target, count);
	memory->promised = target > sac_node_frames(node) ? target : 0;
	if (!memory->promised) {
		memory->ceiling = target;
		settle(node, reason);
	}
	WRITE_ONCE(node->cache->budget->reason, reason);
	sac_worth_update(node->cache->budget);
	return count;
}

/* Of the caches that lose least by shrinking, returns the node with the most to spare, or NULL. */
static struct sac_node *cheapest(void)
{
	struct sac_node *node, *best = NULL;
	struct sac_account *account;
	u64 least = U64_MAX;

	sac_for_each_account(account) {
		u64 loss = sac_worth_in_requests(account, account->loss);

		sac_for_each_node(node, account->cache) {
			unsigned long spare = sac_budget_spare(node);

			if (!spare || loss > least ||
			    (best && loss == least && spare <= sac_budget_spare(best)))
				continue;
			best = node;
			least = loss;
		}
	}
	return best;
}

/* Lowers targets until they and all the guarantees fit in total_size. */
static void cut(void)
{
	long over = -(long)(total_size >> SAC_PAGE_SHIFT);
	struct sac_account *account;
	struct sac_node *node;

	sac_for_each_account(account) {
		sac_for_each_node(node, account->cache) {
			long reserved = atomic_long_read(&node->partition.nr_reserved);

			/* A dm table may have reserved these before there was a total_size. */
			if (reserved && !account->refitting)
				sac_node_give(node, reserved, SAC_MOVE_TOTAL_SIZE);
			over += max(sac_node_target(node), node->memory.least);
		}
	}
	while (over > 0 && (node = cheapest())) {
		long step = sac_budget_spare(node) / 8 + SAC_HUGE_FRAMES / 8;

		over -= sac_budget_lower(node, min(over, step), SAC_MOVE_TOTAL_SIZE);
	}
}

/* What the machine cannot spare now, misses bring back later. */
static void raise_to(struct sac_node *node, u64 frames, enum sac_move reason)
{
	if (frames > sac_node_target(node))
		sac_budget_raise(node, min(frames - sac_node_target(node),
					   sac_partition_room(&node->partition) * SAC_WAYS),
				 SAC_GFP_NODE, reason);
}

/* A folded cache that lacks no frame could never ask for more, so it is promised more sets. */
static void keep_gap(struct sac_account *account)
{
	struct sac_node *node;

	sac_for_each_node(node, account->cache)
		if (sac_node_frames(node) > capacity(node))
			node->memory.promised = sac_node_target(node);
}

/* Brings every cache within its bounds, as far as dirty pages and the machine's memory allow. */
void sac_budget_enforce(void)
{
	struct sac_account *account;
	struct sac_node *node;

	lockdep_assert_held(&budget_lock);
	sac_for_each_account(account)
		sac_for_each_node(node, account->cache)
			settle(node, READ_ONCE(account->reason));
	sac_for_each_account(account)
		if (!account->refitting)
			keep_gap(account);
	if (total_size)
		cut();
	sac_for_each_account(account)
		sac_for_each_node(node, account->cache)
			raise_to(node, node->memory.least, SAC_MOVE_MIN_SIZE);
}

static u64 explicit_min_size(u64 size, u64 min_size)
{
	return min_size == SAC_MIN_SIZE_AUTO ? 0 : min(min_size, size);
}

static u64 all_claims(void)
{
	struct sac_account *account;
	u64 sum = 0;

	sac_for_each_account(account)
		if (check_add_overflow(sum, account->claim, &sum))
			return U64_MAX;
	return sum;
}

static void set_guarantee(struct sac_account *account, u64 bytes)
{
	struct sac_node *node;

	WRITE_ONCE(account->guarantee, bytes);
	sac_for_each_node(node, account->cache) {
		u64 pages = DIV_ROUND_UP_ULL(bytes, PAGE_SIZE), frames = sac_node_limit(node);

		if (pages)
			pages = sac_route_share(&node->cache->route, node->partition.node, pages);
		if (bytes < account->size)
			frames = min(frames, pages * SAC_FRAMES_PER_PAGE);
		WRITE_ONCE(node->memory.least, frames);
		sac_node_report(node);
	}
}

/* Idle caches keep their guarantees, so automatic ones are small if the sizes do not all fit. */
static void share_guarantees(void)
{
	u64 rest = total_size - min(total_size, all_claims()), all_sets = 0, auto_sets = 0;
	struct sac_account *account;

	sac_for_each_account(account) {
		all_sets += account->size / SAC_SET_BYTES;
		if (account->min_size == SAC_MIN_SIZE_AUTO)
			auto_sets += account->size / SAC_SET_BYTES;
	}
	sac_for_each_account(account) {
		u64 bytes = account->size / 8;

		if (!account->size)
			continue;
		if (account->min_size != SAC_MIN_SIZE_AUTO)
			bytes = min(account->min_size, account->size);
		else if (total_size && all_sets > total_size / SAC_SET_BYTES)
			bytes = min(bytes, mul_u64_u64_div_u64(rest / AUTO_SHARE,
							       account->size / SAC_SET_BYTES,
							       auto_sets));
		set_guarantee(account, bytes);
	}
}

static int refuse(u64 total, u64 claims, struct sac_error *error)
{
	return sac_fail(error, -ENOSPC,
			"the caches' min_sizes do not fit in total_size=%lluM: use total_size=%lluM or more, or lower a min_size",
			total >> 20, (claims >> 20) + !!(claims % SZ_1M));
}

int sac_budget_set_total(u64 total, struct sac_error *error)
{
	int err = 0;

	sac_budget_lock();
	if (total && total < all_claims()) {
		err = refuse(total, all_claims(), error);
	} else {
		WRITE_ONCE(total_size, total);
		share_guarantees();
		sac_budget_enforce();
		/* The work item does not exist while the module loads and unloads. */
		if (!list_empty(&sac_accounts))
			sac_balance_wake();
	}
	sac_budget_unlock();
	return err;
}

int sac_budget_claim(struct sac_cache *cache, const struct sac_settings *settings,
		     struct sac_error *error)
{
	struct sac_account *account = cache->budget;
	u64 old;
	int err = 0;

	sac_budget_lock();
	old = account->claim;
	account->claim = max(old, explicit_min_size(settings->size, settings->min_size));
	if (total_size && total_size < all_claims()) {
		err = refuse(total_size, all_claims(), error);
		account->claim = old;
	}
	sac_budget_unlock();
	return err;
}

/* Under a total_size, a cache that is new or larger starts with what no other cache holds. */
static void grant_slack(struct sac_account *account, u64 more)
{
	u64 bytes = min_t(u64, more, (u64)sac_budget_slack() << SAC_PAGE_SHIFT);
	struct sac_node *node;

	sac_for_each_node(node, account->cache)
		raise_to(node, sac_node_target(node) + sac_node_share(node, bytes) * SAC_WAYS,
			 bytes < more ? SAC_MOVE_TOTAL_SIZE : SAC_MOVE_SIZE);
}

void sac_budget_apply(struct sac_cache *cache)
{
	struct sac_account *account = cache->budget;
	u64 size = cache->settings.size, old = account->size;
	struct sac_node *node;

	lockdep_assert_held(&cache->lock);
	sac_budget_lock();
	account->size = size;
	account->min_size = cache->settings.min_size;
	account->claim = explicit_min_size(size, account->min_size);
	share_guarantees();
	if (size != old) {
		WRITE_ONCE(account->reason, total_size && size > old ? SAC_MOVE_TOTAL_SIZE :
								       SAC_MOVE_SIZE);
		sac_for_each_node(node, cache) {
			node->memory.promised = 0;
			node->memory.ceiling = ULONG_MAX;
		}
	}
	sac_budget_enforce();
	if (total_size && size > old)
		grant_slack(account, size - old);
	keep_gap(account);
	sac_worth_update(account);
	sac_budget_unlock();
}

/* The cache takes no more part, and the others may have its guarantee. */
void sac_budget_close(struct sac_account *account)
{
	account->closing = true;
	list_move(&account->link, &closing_accounts);
	share_guarantees();
}

void sac_budget_hibernate(void)
{
	struct sac_account *account;
	struct sac_node *node;

	sac_budget_lock();
	hibernating = true;
	sac_for_each_account(account) {
		enum sac_policy_kind kind = READ_ONCE(account->cache->settings.policy);

		sac_for_each_node(node, account->cache) {
			struct sac_partition *partition = &node->partition;
			unsigned long freed;

			node->memory.before_sleep = sac_node_target(node);
			if (!account->refitting)
				node->memory.promised = 0;
			freed = sac_partition_shrink_reserved(partition, kind, ULONG_MAX) +
				sac_partition_shrink(partition, kind, ULONG_MAX);
			sac_node_moved(node, -freed, SAC_MOVE_HIBERNATION);
		}
	}
	sac_budget_unlock();
}

void sac_budget_thaw(void)
{
	struct sac_account *account;
	struct sac_node *node;

	sac_budget_lock();
	hibernating = false;
	sac_for_each_account(account) {
		sac_for_each_node(node, account->cache) {
			raise_to(node, node->memory.before_sleep, SAC_MOVE_HIBERNATION);
			node->memory.before_sleep = 0;
		}
	}
	sac_budget_unlock();
}

/* A name, five numbers, a reason and their keys */
#define LINE_LEN (DISK_NAME_LEN + 5 * 20 + SAC_REASON_LEN + 48)

char *sac_budget_text(void)
{
	struct sac_account *account;
	size_t size = 1, len = 0;
	char *text;

	sac_budget_lock();
	sac_for_each_account(account)
		size += LINE_LEN;
	text = kvzalloc(size, GFP_KERNEL);
	sac_for_each_account(account) {
		struct sac_node *node;
		u64 held = 0;

		/* A cache has no size until it has been created. */
		if (!text || !account->size)
			continue;
		sac_worth_measure(account);
		sac_for_each_node(node, account->cache)
			held += sac_partition_held(&node->partition);
		len += scnprintf(text + len, size - len,
				 "%s held=%llu target=%llu min_size=%llu size=%llu worth=%llu reason=%s\n",
				 account->cache->name, held << SAC_PAGE_SHIFT,
				 (u64)sac_account_target(account) << SAC_PAGE_SHIFT,
				 account->guarantee, account->size, sac_worth_of_a_gib(account),
				 sac_move_text[READ_ONCE(account->reason)]);
	}
	sac_budget_unlock();
	return text;
}

int sac_budget_init(work_func_t balance)
{
	INIT_DELAYED_WORK(&balance_work, balance);
	/* It is freezable so that no resize begins while devices are suspended. */
	sac_memory_wq = alloc_workqueue("sac-memory", WQ_MEM_RECLAIM | WQ_UNBOUND | WQ_FREEZABLE,
					0);
	return sac_memory_wq ? 0 : -ENOMEM;
}

void sac_budget_exit(void)
{
	cancel_delayed_work_sync(&balance_work);
	destroy_workqueue(sac_memory_wq);
}
