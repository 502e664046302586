// SPDX-License-Identifier: GPL-2.0
#include <linux/completion.h>
#include <linux/sched.h>
#include <linux/string.h>

#include "../compat.h"
#include "set.h"

static_assert(BITS_PER_BYTE >= SAC_WAYS);

#if defined(CONFIG_64BIT) && !defined(CONFIG_DEBUG_SPINLOCK) && !defined(CONFIG_DEBUG_LOCK_ALLOC)
static_assert(offsetof(struct sac_set, ways.page) % 64 == 0);
static_assert(offsetof(struct sac_set, frame) - offsetof(struct sac_set, ways.page) == 2 * 64);
#endif

DEFINE_PER_CPU_ALIGNED(struct sac_reader, sac_reader);

struct sleeper {
	struct sac_waiter waiter;
	struct completion woken;
};

void sac_set_init(struct sac_set *set)
{
	memset(set, 0, sizeof(*set));
	raw_spin_lock_init(&set->lock);
	sac_ways_init(&set->ways);
#ifdef CONFIG_LOCKDEP
	set->ways.lock = &set->lock.dep_map;
#endif
}

/* Under the lock, for a hit after a whole streak. */
void sac_set_share(struct sac_set *set)
{
	u8 second = sac_set_seconds();

	if (set->sharing == SAC_PRIVATE && (u8)(second - set->streak_second) > 1) {
		set->streak_second = second;
		set->streak = 0;
	} else if (set->sharing != SAC_REVOKING && !set->busy && !set->excluders &&
		   !set->ways.ahead) {
		set->sharing = SAC_SHARED;
		/* Publishes the pages and their bytes to sac_set_enter(). */
		smp_store_release(&set->sharers, set->sharers | sac_sharer_bit(smp_processor_id()));
	}
}

static void wait_for_sharers(const struct sac_set *set, unsigned long sharers)
{
	unsigned int bit, cpu;

	for_each_set_bit(bit, &sharers, BITS_PER_LONG) {
		for (cpu = bit; cpu < nr_cpu_ids; cpu += BITS_PER_LONG) {
			if (!cpu_possible(cpu))
				continue;
			/* Pairs with sac_set_leave(). */
			while (smp_load_acquire(per_cpu_ptr(&sac_reader.set, cpu)) == set)
				cpu_relax();
		}
	}
}

/*
 * The lock is dropped for the wait: a reader may be interrupted by a completion that needs it.
 * Preemption stays off, which bounds excluders by the number of CPUs.
 */
void sac_set_wait_for_readers(struct sac_set *set)
	__must_hold(&set->lock)
{
	/* An earlier excluder has cleared the mask of sharers, so any CPU may be one. */
	unsigned long sharers = set->sharing == SAC_REVOKING ? ~0UL : set->sharers;

	sac_assert(in_task());
	if (sharers) {
		set->sharing = SAC_REVOKING;
		WRITE_ONCE(set->sharers, 0);
	}
	set->excluders++;
	preempt_disable();
	sac_set_unlock_irq(set);

	/* Pairs with smp_store_mb() in sac_set_enter(). */
	smp_mb();
	wait_for_sharers(set, sharers);
	while (atomic_read_acquire(&set->pins))
		cpu_relax();

	sac_set_lock_irq(set);
	preempt_enable();
	set->excluders--;
	set->streak = 0;
	set->sharing = SAC_PRIVATE;
}

void sac_set_wake(struct llist_node *waiters)
{
	struct sac_waiter *waiter, *next;

	llist_for_each_entry_safe(waiter, next, llist_reverse_order(waiters), link)
		waiter->wake(waiter);
}

static void wake_sleeper(struct sac_waiter *waiter)
{
	complete(&container_of(waiter, struct sleeper, waiter)->woken);
}

/*
 * Drops the lock, and returns after the next sac_set_unlock_wake(). A resize may have freed the set
 * by then. Never from submit_bio().
 */
void sac_set_unlock_sleep(struct sac_set *set, unsigned long *flags)
	__releases(&set->lock)
{
	struct sleeper sleeper = { .waiter.wake = wake_sleeper };

	sac_assert(!current->bio_list);
	init_completion(&sleeper.woken);
	sac_set_add_waiter(set, &sleeper.waiter);
	sac_set_unlock(set, flags);
	sac_wait_idle(&sleeper.woken);
}

/*
 * Under the lock. Keeps new writes off the set, and waits for nothing. Returns false if somebody
 * else is quiescing it. Writes look at their sets only while *@nr_quiescing is raised.
 */
bool sac_set_quiesce_begin(struct sac_set *set, atomic_t *nr_quiescing)
{
	sac_set_assert_held(set);
	if (set->quiesce)
		return false;
	set->quiesce = SAC_QUIESCING;
	atomic_inc(nr_quiescing);
	return true;
}

/* A fill or a write-back waits for nobody, so the quiescer's own write can wait for those. */
static bool must_wait(const struct sac_set *set, u64 page)
{
	int way;

	if (set->fences || page == SAC_NO_PAGE)
		return set->fences || set->busy;
	way = sac_ways_find(&set->ways, page);
	return way >= 0 && set->busy & ~set->filling & ~set->writing & BIT(way);
}

/*
 * The same, but it sleeps until no write to @page is in flight, and from then on all other writers
 * of the set wait. A resize passes SAC_NO_PAGE, to wait for all I/O and keep new pages out.
 */
bool sac_set_quiesce(struct sac_set *set, atomic_t *nr_quiescing, u64 page, unsigned long *flags)
	__must_hold(&set->lock)
{
	u8 resizing = page == SAC_NO_PAGE ? SAC_RESIZING : 0;

	sac_set_assert_held(set);
	if (set->quiesce)
		return false;
	if (must_wait(set, page)) {
		sac_set_quiesce_begin(set, nr_quiescing);
		set->quiesce |= resizing;
		do {
			sac_set_unlock_sleep(set, flags);
			sac_set_lock(set, flags);
		} while (must_wait(set, page));
		atomic_dec(nr_quiescing);
	}
	set->quiesce = SAC_QUIESCED | resizing;
	return true;
}

/* Undoes either of the above. The caller does not hold the lock. */
void sac_set_resume(struct sac_set *set, atomic_t *nr_quiescing)
{
	unsigned long flags;

	sac_set_lock(set, &flags);
	sac_assert(set->quiesce);
	if (set->quiesce & SAC_QUIESCING)
		atomic_dec(nr_quiescing);
	set->quiesce = 0;
	sac_set_unlock_wake(set, &flags);
}

/*
 * Copies the page of each way to @pages. It first sleeps until the set is not quiesced, since the
 * quiescer may be about to cache a page. The caller keeps resizes out.
 */
void sac_set_list(struct sac_set *set, u64 *pages)
{
	unsigned long flags;

	sac_set_lock(set, &flags);
	while (set->quiesce & SAC_QUIESCED) {
		sac_set_unlock_sleep(set, &flags);
		sac_set_lock(set, &flags);
	}
	memcpy(pages, set->ways.page, sizeof(set->ways.page));
	sac_set_unlock(set, &flags);
}

/* Lists the dirty pages, unless the set was still clean at the time @due. Returns how many. */
unsigned int sac_set_list_dirty(struct sac_set *set, u32 due, u64 *pages)
{
	unsigned int way, count = 0;
	unsigned long flags, ways;

	sac_set_lock(set, &flags);
	ways = set->dirtied - due - 1 <= (u32)jiffies - due ? 0 : set->dirty;
	for_each_set_bit(way, &ways, SAC_WAYS)
		pages[count++] = set->ways.page[way];
	sac_set_unlock(set, &flags);
	return count;
}
