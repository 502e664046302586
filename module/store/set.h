/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A set: eight frames, the pages that they hold, and one lock.
 *
 * The lock covers every field. Any context may take it, and holds it for at most one page's copy.
 * There are three ways to read a frame:
 *
 *  - under the lock;
 *  - pinned: sac_set_pin() under the lock, then the copy without it;
 *  - shared: between sac_set_enter() and sac_set_leave(), which write nothing that another CPU
 *    normally reads. A set becomes shared when several CPUs keep hitting it and nothing changes it.
 *
 * The last two run with preemption off and must not fault. Whoever writes a frame's bytes, gives a
 * frame to another page or marks it busy for anything but write-back first calls
 * sac_set_exclude(), in task context, which waits those readers out. So a reader never has to check
 * afterwards whether it copied the right page.
 *
 * A busy frame belongs to one I/O on the lower device. Until that clears the bit, nobody else
 * changes or evicts the frame. A completion cannot wait for readers, so an I/O whose completion
 * will write to a readable frame calls sac_set_bar_readers() when it starts.
 *
 * The set does not know what the bytes mean, and wakes waiters without knowing what they wait for.
 */
#ifndef SACACHE_SET_H
#define SACACHE_SET_H

#include <linux/atomic.h>
#include <linux/llist.h>
#include <linux/percpu.h>
#include <linux/smp.h>
#include <linux/spinlock.h>

#include "map.h"
#include "ways.h"

/* Hits with no change between them before a set may be shared. They pay for taking that back. */
#define SAC_SHARE_STREAK	128
/* One shared hit in this many takes the lock, so that the policy still hears of hot pages. */
#define SAC_SHARE_SAMPLE	127

enum sac_access {
	SAC_PRIVATE,
	SAC_SHARED,
	SAC_REVOKING,
};

struct sac_waiter {
	struct llist_node link;
	void (*wake)(struct sac_waiter *waiter);	/* any context, no lock held */
};

struct sac_set {
	void *frame[SAC_WAYS];
	struct llist_node *waiters;
	u32 dirtied;		/* jiffies when the set last went from clean to dirty */
	u32 fences;		/* writes in flight that go around the cache */
	u16 fenced;		/* a filter of their pages, which must not be admitted */
	u16 streak_cpu;
	raw_spinlock_t lock;
	atomic_t pins;
	u16 excluders;
	u8 access;		/* enum sac_access */
	u8 streak;
	bool frozen;		/* a patch keeps other writers out */
	/* Masks of ways */
	u8 busy;
	u8 filling;		/* busy, and not readable yet */
	u8 writing;		/* busy with write-back */
	u8 dirty;
	u8 failed;		/* dirty, and the last write-back failed */
	struct sac_ways ways;
} __aligned(64);

struct sac_reader {
	const struct sac_set *set;
	unsigned int visits;
};

DECLARE_PER_CPU_ALIGNED(struct sac_reader, sac_reader);

void sac_set_init(struct sac_set *set);
void sac_set_wait_for_readers(struct sac_set *set, unsigned long *flags);
void sac_set_wake(struct llist_node *waiters);
void sac_set_sleep(struct sac_set *set, unsigned long *flags);

static inline void sac_set_lock(struct sac_set *set, unsigned long *flags)
	__acquires(&set->lock)
{
	raw_spin_lock_irqsave(&set->lock, *flags);
}

static inline void sac_set_unlock(struct sac_set *set, unsigned long *flags)
	__releases(&set->lock)
{
	raw_spin_unlock_irqrestore(&set->lock, *flags);
}

/* For whoever cleared a busy bit, a fence or the frozen flag. */
static inline void sac_set_unlock_wake(struct sac_set *set, unsigned long *flags)
	__releases(&set->lock)
{
	struct llist_node *waiters = set->waiters;

	set->waiters = NULL;
	sac_set_unlock(set, flags);
	if (unlikely(waiters))
		sac_set_wake(waiters);
}

static inline void sac_set_add_waiter(struct sac_set *set, struct sac_waiter *waiter)
{
	waiter->link.next = set->waiters;
	set->waiters = &waiter->link;
}

/*
 * Leaves the lock's holder alone with the frames. Returns false if it dropped the lock on the way:
 * the caller must look at the set again, and its next call returns true.
 */
static inline bool sac_set_exclude(struct sac_set *set, unsigned long *flags)
{
	set->streak = 0;
	/* Pairs with the release in sac_set_unpin(). */
	if (likely(set->access == SAC_PRIVATE && !atomic_read_acquire(&set->pins)))
		return true;
	sac_set_wait_for_readers(set, flags);
	return false;
}

static inline void sac_set_lock_exclusive(struct sac_set *set, unsigned long *flags)
	__acquires(&set->lock)
{
	sac_set_lock(set, flags);
	sac_set_exclude(set, flags);
}

/* With readers excluded. Until the bar is lifted, frames are read under the lock alone. */
static inline void sac_set_bar_readers(struct sac_set *set)
{
	set->excluders++;
}

static inline void sac_set_unbar_readers(struct sac_set *set)
{
	set->excluders--;
}

/* Returns the way that holds @page's bytes, or -1. */
static inline int sac_set_find_readable(const struct sac_set *set, u64 page)
{
	int way = sac_ways_find(&set->ways, page);

	return way >= 0 && unlikely(set->filling & BIT(way)) ? -1 : way;
}

static inline bool sac_set_busy(const struct sac_set *set, int way)
{
	return way >= 0 && set->busy & BIT(way);
}

/* Under the lock, for each read hit. */
static inline void sac_set_extend_streak(struct sac_set *set)
{
	u16 cpu = smp_processor_id();

	if (likely(set->streak < SAC_SHARE_STREAK)) {
		set->streak++;
		set->streak_cpu = cpu;
	} else if (cpu != set->streak_cpu && set->access == SAC_PRIVATE && !set->busy &&
		   !set->excluders) {
		/* Publishes the pages and their bytes to sac_set_enter(). */
		smp_store_release(&set->access, SAC_SHARED);
	}
}

static inline void sac_set_leave(void)
{
	/* The copy is over before sac_set_wait_for_readers() goes on. */
	smp_store_release(this_cpu_ptr(&sac_reader.set), NULL);
	preempt_enable();
}

/* Task context only. On success the set's pages and bytes stand still until sac_set_leave(). */
static __always_inline bool sac_set_enter(const struct sac_set *set)
{
	if (likely(READ_ONCE(set->access) != SAC_SHARED))
		return false;
	preempt_disable();
	if (__this_cpu_inc_return(sac_reader.visits) % SAC_SHARE_SAMPLE) {
		/* Either sac_set_wait_for_readers() sees this store, or the load sees its store. */
		smp_store_mb(*this_cpu_ptr(&sac_reader.set), set);
		/* Pairs with sac_set_extend_streak(). */
		if (smp_load_acquire(&set->access) == SAC_SHARED)
			return true;
	}
	sac_set_leave();
	return false;
}

/* Under the lock. It fails while a writer waits, so that readers cannot starve one. */
static inline bool sac_set_pin(struct sac_set *set)
{
	if (unlikely(set->excluders))
		return false;
	preempt_disable();
	atomic_inc(&set->pins);
	return true;
}

static inline void sac_set_unpin(struct sac_set *set)
{
	atomic_dec_return_release(&set->pins);
	preempt_enable();
}

/*
 * While a write goes around the cache, a copy of its page could be older or newer than what the
 * lower device ends up with. A fence keeps the page out of the set until then.
 */
static inline u16 sac_fence_bit(u64 page)
{
	return BIT(sac_mix(page) >> 60);
}

static inline void sac_set_fence(struct sac_set *set, u64 page)
{
	set->fences++;
	set->fenced |= sac_fence_bit(page);
}

static inline void sac_set_unfence(struct sac_set *set)
{
	if (!--set->fences)
		set->fenced = 0;
}

static inline bool sac_set_fenced(const struct sac_set *set, u64 page)
{
	return unlikely(set->fenced) && set->fenced & sac_fence_bit(page);
}

#endif /* SACACHE_SET_H */
