// SPDX-License-Identifier: GPL-2.0
#include <linux/completion.h>
#include <linux/sched.h>
#include <linux/string.h>

#include "set.h"

static_assert(BITS_PER_BYTE >= SAC_WAYS);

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
}

/*
 * The lock is dropped for the wait: a reader may be interrupted by a completion that needs it.
 * Preemption stays off, which bounds excluders by the number of CPUs and ways.
 */
void sac_set_wait_for_readers(struct sac_set *set, unsigned long *flags)
	__must_hold(&set->lock)
{
	bool shared = set->access != SAC_PRIVATE;
	int cpu;

	if (shared)
		WRITE_ONCE(set->access, SAC_REVOKING);
	set->excluders++;
	preempt_disable();
	sac_set_unlock(set, flags);

	/* Pairs with smp_store_mb() in sac_set_enter(). */
	smp_mb();
	if (shared) {
		for_each_possible_cpu(cpu) {
			/* Pairs with sac_set_leave(). */
			while (smp_load_acquire(per_cpu_ptr(&sac_reader.set, cpu)) == set)
				cpu_relax();
		}
	}
	while (atomic_read_acquire(&set->pins))
		cpu_relax();

	sac_set_lock(set, flags);
	preempt_enable();
	set->excluders--;
	set->streak = 0;
	WRITE_ONCE(set->access, SAC_PRIVATE);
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

/* Drops the lock until the next sac_set_unlock_wake(). Never from submit_bio(). */
void sac_set_sleep(struct sac_set *set, unsigned long *flags)
	__must_hold(&set->lock)
{
	struct sleeper sleeper = { .waiter.wake = wake_sleeper };

	init_completion(&sleeper.woken);
	sac_set_add_waiter(set, &sleeper.waiter);
	sac_set_unlock(set, flags);
	wait_for_completion_state(&sleeper.woken, TASK_IDLE);
	sac_set_lock(set, flags);
}
