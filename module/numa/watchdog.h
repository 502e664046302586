/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Keeps a kthread that others wait for from starving. It lives on its home CPUs, and a real-time
 * task there could keep it from running for a second. So whoever wakes it also starts a watchdog,
 * which moves it elsewhere for a while if it stays runnable without running.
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
	unsigned int strikes;	/* looks in a row that found it no further */
	u64 runtime;		/* the task's, at the last look */
	unsigned long away_until;	/* jiffies; 0 if it has not been moved */
};

int sac_watchdogs_init(void);
void sac_watchdogs_exit(void);

void sac_watchdog_init(struct sac_watchdog *watchdog, struct task_struct *task, int node);
/* Once the task has ended, and nobody starts the watchdog any more. */
void sac_watchdog_exit(struct sac_watchdog *watchdog);
void sac_watchdog_arm(struct sac_watchdog *watchdog);
/* The task calls this now and then, to live on those of @home that are not set aside. */
void sac_watchdog_settle(struct sac_watchdog *watchdog, const struct cpumask *home);

/* Any context, after waking the task. */
static inline void sac_watchdog_start(struct sac_watchdog *watchdog)
{
	if (!delayed_work_pending(&watchdog->work))
		sac_watchdog_arm(watchdog);
}

/* By isolcpus= or nohz_full=. */
static inline bool sac_cpu_set_aside(int cpu)
{
	return !housekeeping_cpu(cpu, HK_TYPE_DOMAIN) || !housekeeping_cpu(cpu, HK_TYPE_TICK);
}

#endif /* SACACHE_WATCHDOG_H */
