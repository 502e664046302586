/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Keeps a kthread that others wait for from starving. The kthread is bound to its home CPUs, where
 * a real-time task could keep it from running for a second. So whoever wakes the kthread also
 * starts its watchdog. If the kthread stays runnable without running, the watchdog moves it to
 * other CPUs for a while.
 */
#ifndef SACACHE_WATCHDOG_H
#define SACACHE_WATCHDOG_H

#include <linux/sched/isolation.h>
#include <linux/workqueue.h>

#include "../compat.h"

struct sac_watchdog {
	struct delayed_work work;
	struct task_struct *task;
	int node;
	unsigned int strikes;	/* checks in a row that found the task starved */
	u64 runtime;		/* the task's CPU time at the last check */
	unsigned long away_until;	/* jiffies; 0 while the task is on its home CPUs */
};

int sac_watchdogs_init(void);
void sac_watchdogs_exit(void);

void sac_watchdog_init(struct sac_watchdog *watchdog, struct task_struct *task, int node);
/* Call it once the task has ended, and nobody can start the watchdog any more. */
void sac_watchdog_exit(struct sac_watchdog *watchdog);
void sac_watchdog_arm(struct sac_watchdog *watchdog);
/*
 * The watched task calls this now and then. It binds the task to the CPUs of @home that are not
 * isolated, unless the watchdog has moved the task lately.
 */
void sac_watchdog_settle(struct sac_watchdog *watchdog, const struct cpumask *home);

/* Any context, after waking the task. */
static inline void sac_watchdog_start(struct sac_watchdog *watchdog)
{
	if (!delayed_work_pending(&watchdog->work))
		sac_watchdog_arm(watchdog);
}

/* Is @cpu isolated by isolcpus= or nohz_full=? */
static inline bool sac_cpu_isolated(int cpu)
{
	return !housekeeping_cpu(cpu, HK_TYPE_DOMAIN) || !housekeeping_cpu(cpu, HK_TYPE_TICK);
}

#endif /* SACACHE_WATCHDOG_H */
