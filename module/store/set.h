/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A set: eight frames, the pages that they hold, and one lock.
 *
 * Only the store changes a set or names its lock. Other layers call the functions below, which
 * assert what they need. cache/cache.h has the order of all locks.
 *
 * The lock covers every field, but @pins and @overflowed also fall without it, and @sharers and the
 * pages' numbers are also read without it. Any context may take the lock, and holds it for at most
 * one page's copy. There are three ways to read a frame:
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
 * A busy frame belongs to one I/O on the lower device. Until that I/O ends, nobody else
 * changes or evicts the frame.
 *
 * The set does not know what the bytes mean, and wakes waiters without knowing what they wait for.
 */
#ifndef SACACHE_SET_H
#define SACACHE_SET_H

#include <linux/atomic.h>
#include <linux/jiffies.h>
#include <linux/llist.h>
#include <linux/log2.h>
#include <linux/percpu.h>
#include <linux/smp.h>
#include <linux/spinlock.h>

#include "../policy/admit.h"

/*
 * Hits in about a second, with no change between them, before a set may be shared. They pay for
 * the wait that the next writer has.
 */
#define SAC_SHARE_STREAK	128
/* One shared hit in this many takes the lock, so that the policy still hears of hot pages. */
#define SAC_SHARE_SAMPLE	127

enum sac_sharing {
	SAC_PRIVATE,
	SAC_SHARED,
	SAC_REVOKING,
};

/* Bits of sac_set.quiesce. Whoever set them calls sac_set_resume(). */
enum {
	SAC_QUIESCING	= 1,	/* new writes keep off, while those in flight end */
	SAC_QUIESCED	= 2,	/* they have ended, and every other writer waits */
	SAC_RESIZING	= 4,	/* it is for a resize, so no page comes in either */
};

struct sac_waiter {
	struct llist_node link;
	void (*wake)(struct sac_waiter *waiter);	/* any context, no lock held */
};

/* A hit reads a line of pages and a line of frames, and writes only the line between them. */
struct sac_set {
	struct llist_node *waiters;
	u32 dirtied;		/* jiffies when the set last went from clean to dirty */
	u32 ahead_cgroup;	/* whose read-ahead is filling ways, or 0 if several cgroups' is */
	u32 fences;		/* writes in flight that bypass the cache */
	atomic_t overflowed;	/* counts its pages that are in their alternate sets */
	struct sac_ways ways;
	raw_spinlock_t lock;
	atomic_t pins;
	unsigned long sharers;	/* sac_sharer_bit() of the CPUs that may read it shared */
	u16 fenced;		/* a filter of the fences' pages, which must not be admitted */
	u16 excluders;		/* tasks that wait for the readers without a lock to leave */
	u16 streak_cpu;
	u8 streak;		/* read hits since the set last changed */
	u8 streak_second;	/* when the last streak ended */
	u8 sharing;		/* enum sac_sharing */
	u8 quiesce;
	/* Masks of ways */
	u8 busy;
	u8 writing;		/* busy with its own node's write-back */
	u8 filling;		/* busy, and not readable yet */
	u8 dirty;
	u8 failed;		/* dirty, and the last write-back failed */
	void *frame[SAC_WAYS];
} __aligned(64);

struct sac_reader {
	const struct sac_set *set;
	unsigned int visits;
};

DECLARE_PER_CPU_ALIGNED(struct sac_reader, sac_reader);

void sac_set_init(struct sac_set *set);
void sac_set_wait_for_readers(struct sac_set *set);
void sac_set_wake(struct llist_node *waiters);
void sac_set_share(struct sac_set *set);
void sac_set_unlock_sleep(struct sac_set *set, unsigned long *flags) __releases(&set->lock);

bool sac_set_quiesce_begin(struct sac_set *set, atomic_t *nr_quiescing);
bool sac_set_quiesce(struct sac_set *set, atomic_t *nr_quiescing, u64 page, unsigned long *flags)
	__must_hold(&set->lock);
void sac_set_resume(struct sac_set *set, atomic_t *nr_quiescing);

void sac_set_list(struct sac_set *set, u64 *pages);
unsigned int sac_set_list_dirty(struct sac_set *set, u32 due, u64 *pages);

static inline void sac_set_assert_held(const struct sac_set *set)
{
	sac_ways_assert_held(&set->ways);
}

/* Asks for all that a hit needs at once, so that it waits for memory once and not three times. */
static inline void sac_set_prefetch(const struct sac_set *set)
{
	__builtin_prefetch(&set->lock);
	__builtin_prefetch(set->ways.page);
	__builtin_prefetch(set->frame);
}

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

/* The same for a task, which runs with interrupts on and so need not ask. */
static inline void sac_set_lock_irq(struct sac_set *set)
	__acquires(&set->lock)
{
	raw_spin_lock_irq(&set->lock);
}

static inline void sac_set_unlock_irq(struct sac_set *set)
	__releases(&set->lock)
{
	raw_spin_unlock_irq(&set->lock);
}

/* For whoever has ended an I/O or removed a fence. */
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
	sac_set_assert_held(set);
	waiter->link.next = set->waiters;
	set->waiters = &waiter->link;
}

static inline bool sac_set_unread(const struct sac_set *set)
{
	/* Pairs with the release in sac_set_unpin(). */
	return set->sharing == SAC_PRIVATE && !atomic_read_acquire(&set->pins);
}

/*
 * Leaves the lock's holder alone with the frames. Returns false if it dropped the lock on the way:
 * the caller must look at the set again, and its next call returns true.
 */
static inline bool sac_set_exclude(struct sac_set *set)
{
	sac_set_assert_held(set);
	set->streak = 0;
	if (likely(sac_set_unread(set)))
		return true;
	sac_set_wait_for_readers(set);
	return false;
}

static inline void sac_set_lock_exclusive(struct sac_set *set, unsigned long *flags)
	__acquires(&set->lock)
{
	sac_set_lock(set, flags);
	sac_set_exclude(set);
}

/* Is a read of @way, as from sac_ways_find(), a plain hit? */
static inline bool sac_set_readable(const struct sac_set *set, int way)
{
	return way >= 0 && likely(!((set->filling | set->ways.ahead) & BIT(way)));
}

static inline bool sac_set_busy(const struct sac_set *set, int way)
{
	return way >= 0 && set->busy & BIT(way);
}

static inline bool sac_set_filling(const struct sac_set *set, int way)
{
	return way >= 0 && set->filling & BIT(way);
}

static inline bool sac_set_dirty(const struct sac_set *set, int way)
{
	return way >= 0 && set->dirty & BIT(way);
}

static inline bool sac_set_failed(const struct sac_set *set, unsigned int way)
{
	return set->failed & BIT(way);
}

static inline bool sac_set_under_own_writeback(const struct sac_set *set, unsigned int way)
{
	return set->writing & BIT(way);
}

static inline bool sac_set_holds_ahead(const struct sac_set *set, int way)
{
	return way >= 0 && set->ways.ahead & BIT(way);
}

static inline bool sac_set_holds_overflow(const struct sac_set *set, int way)
{
	return way >= 0 && set->ways.overflow & BIT(way);
}

/* Has the set any of these bits of sac_set.quiesce? */
static inline bool sac_set_in_quiesce(const struct sac_set *set, unsigned int bits)
{
	return unlikely(set->quiesce & bits);
}

/* Must a write to @way, or with -1 to an absent page, wait? The set's @quiescer may write. */
static inline bool sac_set_blocks_write(const struct sac_set *set, int way, bool quiescer)
{
	return unlikely(sac_set_busy(set, way)) ||
	       (sac_set_in_quiesce(set, SAC_QUIESCED) && !quiescer);
}

static inline u32 sac_set_unevictable(const struct sac_set *set)
{
	return set->busy | set->dirty;
}

/* For the functions of policy/, which assert the lock. */
static inline struct sac_ways *sac_set_ways(struct sac_set *set)
{
	return &set->ways;
}

static inline void *sac_set_frame(const struct sac_set *set, unsigned int way)
{
	return set->frame[way];
}

/* Returns the frame of @way, for the caller to change before it unlocks. */
static inline void *sac_set_frame_to_write(struct sac_set *set, unsigned int way)
{
	sac_set_assert_held(set);
	sac_assert(sac_set_unread(set) && !sac_set_busy(set, way));
	return set->frame[way];
}

/* Makes @way busy for a write-through, and returns its frame as above. */
static inline void *sac_set_begin_write(struct sac_set *set, unsigned int way)
{
	void *frame = sac_set_frame_to_write(set, way);

	set->busy |= BIT(way);
	return frame;
}

/* Makes @way busy and unreadable, and returns the frame that the lower device is to fill. */
static inline void *sac_set_begin_fill(struct sac_set *set, unsigned int way)
{
	set->filling |= BIT(way);
	return sac_set_begin_write(set, way);
}

/* The same for read-ahead, which @cgroup pays for. */
static inline void *sac_set_begin_readahead(struct sac_set *set, unsigned int way, u32 cgroup)
{
	bool alone = !(set->filling & set->ways.ahead) || set->ahead_cgroup == cgroup;

	set->ahead_cgroup = alone ? cgroup : 0;
	return sac_set_begin_fill(set, way);
}

/* Is it certain that @cgroup pays for the read-ahead that is filling ways of this set? */
static inline bool sac_set_reads_ahead_for(const struct sac_set *set, u32 cgroup)
{
	return set->ahead_cgroup == cgroup;
}

/*
 * Write-back changes neither a frame's page nor its bytes, so readers carry on. @own says that the
 * caller is the write-back thread of the set's node.
 */
static inline void sac_set_begin_writeback(struct sac_set *set, unsigned int way, bool own)
{
	sac_set_assert_held(set);
	sac_assert(sac_set_dirty(set, way) && !sac_set_busy(set, way));
	set->busy |= BIT(way);
	if (own)
		set->writing |= BIT(way);
}

/* Ends what any of the above began. The caller unlocks with sac_set_unlock_wake(). */
static inline void sac_set_end_io(struct sac_set *set, int way)
{
	sac_set_assert_held(set);
	sac_assert(sac_set_busy(set, way));
	set->busy &= ~BIT(way);
	set->filling &= ~BIT(way);
	set->writing &= ~BIT(way);
}

static inline void sac_set_mark_failed(struct sac_set *set, unsigned int way)
{
	sac_set_assert_held(set);
	sac_assert(sac_set_dirty(set, way));
	set->failed |= BIT(way);
}

/* A clock that ticks about once a second. */
static inline u8 sac_set_seconds(void)
{
	return jiffies / rounddown_pow_of_two(HZ);
}

/* Under the lock, for each read hit. */
static inline void sac_set_extend_streak(struct sac_set *set)
{
	u16 cpu = smp_processor_id();

	if (likely(set->streak < SAC_SHARE_STREAK)) {
		set->streak++;
		set->streak_cpu = cpu;
	} else if (cpu != set->streak_cpu || set->sharing == SAC_SHARED) {
		sac_set_share(set);
	}
}

static inline unsigned long sac_sharer_bit(unsigned int cpu)
{
	return BIT(cpu % BITS_PER_LONG);
}

static inline void sac_set_leave(void)
{
	/* The copy is over before sac_set_wait_for_readers() goes on. */
	smp_store_release(this_cpu_ptr(&sac_reader.set), NULL);
	preempt_enable();
}

/* Task context only. On success the set's pages and bytes stand still until sac_set_leave(). */
static inline bool sac_set_enter(const struct sac_set *set)
{
	sac_assert(in_task());
	if (likely(!READ_ONCE(set->sharers)))
		return false;
	preempt_disable();
	if (__this_cpu_inc_return(sac_reader.visits) % SAC_SHARE_SAMPLE) {
		/* Either sac_set_wait_for_readers() sees this store, or the load sees its store. */
		smp_store_mb(*this_cpu_ptr(&sac_reader.set), set);
		/* Pairs with sac_set_share(). */
		if (smp_load_acquire(&set->sharers) & sac_sharer_bit(smp_processor_id()))
			return true;
	}
	sac_set_leave();
	return false;
}

/*
 * Under the lock, and the caller keeps preemption off until it unpins. It fails while a writer
 * waits, so that readers cannot starve one.
 */
static inline bool sac_set_pin(struct sac_set *set)
{
	sac_set_assert_held(set);
	if (unlikely(set->excluders))
		return false;
	atomic_inc(&set->pins);
	return true;
}

static inline void sac_set_unpin(struct sac_set *set)
{
	atomic_dec_return_release(&set->pins);
}

/* sac_set.overflowed has eight counts of four bits, so that few misses look in a second set. */
static inline u32 sac_overflow_unit(u64 page)
{
	return 1U << ((u32)page * 0x9e3779b1 >> 29) * 4;
}

static inline bool sac_set_may_have_overflowed(const struct sac_set *set, u64 page)
{
	/* Pairs with sac_partition_overflow_leaves(). */
	u32 counts = atomic_read_acquire(&set->overflowed);

	return counts && counts & 15 * sac_overflow_unit(page);
}

static inline bool sac_set_may_overflow(const struct sac_set *set, u64 page)
{
	return !set->quiesce && ~atomic_read(&set->overflowed) & 15 * sac_overflow_unit(page);
}

/*
 * While a write bypasses the cache, a copy of its page could be older or newer than what the lower
 * device ends up with. A fence keeps the page out of the set until the write ends.
 */
static inline u16 sac_fence_bit(u64 page)
{
	return BIT(sac_mix(page) >> 60);
}

static inline void sac_set_fence(struct sac_set *set, u64 page)
{
	sac_set_assert_held(set);
	sac_assert(sac_ways_find(&set->ways, page) < 0);
	set->fences++;
	set->fenced |= sac_fence_bit(page);
}

static inline void sac_set_unfence(struct sac_set *set)
{
	sac_set_assert_held(set);
	sac_assert(set->fences);
	if (!--set->fences)
		set->fenced = 0;
}

/* Does a fence or a resize keep @page out of this set, its home? */
static inline bool sac_set_fenced(const struct sac_set *set, u64 page)
{
	return (unlikely(set->fenced) && set->fenced & sac_fence_bit(page)) ||
	       sac_set_in_quiesce(set, SAC_RESIZING);
}

#endif /* SACACHE_SET_H */
