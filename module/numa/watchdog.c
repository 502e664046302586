// SPDX-License-Identifier: GPL-2.0
#include <linux/cpumask.h>
#include <linux/gfp.h>
#include <linux/sched/task.h>
#include <linux/topology.h>

#include "watchdog.h"

#define PERIOD		(msecs_to_jiffies(4) + 1)
#define STAY_AWAY	(5 * HZ)

static struct workqueue_struct *watchdog_wq;

void sac_watchdog_arm(struct sac_watchdog *watchdog)
{
	queue_delayed_work(watchdog_wq, &watchdog->work, PERIOD);
}

/*
 * Lets @task run on the CPUs of @wanted, leaving out @avoided and isolated CPUs. If that leaves
 * none, the task may run on any other active CPU that is not isolated.
 */
static void confine(struct task_struct *task, const struct cpumask *wanted, int avoided)
{
	cpumask_var_t cpus;
	int cpu;

	if (!zalloc_cpumask_var(&cpus, GFP_NOWAIT | __GFP_NOWARN))
		return;
	for_each_cpu(cpu, cpu_active_mask)
		if (cpu != avoided && !sac_cpu_isolated(cpu))
			cpumask_set_cpu(cpu, cpus);
	if (cpumask_intersects(cpus, wanted))
		cpumask_and(cpus, cpus, wanted);
	if (!cpumask_empty(cpus) && !cpumask_equal(cpus, task->cpus_ptr))
		set_cpus_allowed_ptr(task, cpus);
	free_cpumask_var(cpus);
}

static bool waits_for_a_cpu(const struct task_struct *task)
{
#ifdef CONFIG_SMP
	return task_is_running(task) && !READ_ONCE(task->on_cpu);
#else
	return false;
#endif
}

/*
 * Moves a starved task to another CPU of its node. If the task is still starved at the next check,
 * the whole node may be busy, so any node will do.
 */
static void check_progress(struct work_struct *work)
{
	struct sac_watchdog *watchdog =
		container_of(to_delayed_work(work), struct sac_watchdog, work);
	struct task_struct *task = watchdog->task;
	u64 runtime = READ_ONCE(task->se.sum_exec_runtime);

	if (runtime != watchdog->runtime || !waits_for_a_cpu(task)) {
		watchdog->runtime = runtime;
		watchdog->strikes = 0;
	} else {
		WRITE_ONCE(watchdog->away_until, (jiffies + STAY_AWAY) | 1);
		confine(task,
			watchdog->strikes++ ? cpu_active_mask : cpumask_of_node(watchdog->node),
			task_cpu(task));
	}
	if (task_is_running(task) || READ_ONCE(task->__state) == TASK_WAKING)
		sac_watchdog_arm(watchdog);
}

void sac_watchdog_settle(struct sac_watchdog *watchdog, const struct cpumask *home)
{
	unsigned long until = READ_ONCE(watchdog->away_until);

	if (until && time_in_range(jiffies, until - STAY_AWAY - 1, until))
		return;
	WRITE_ONCE(watchdog->away_until, 0);
	/* The task may be starved as soon as it is back on its home CPUs. */
	sac_watchdog_start(watchdog);
	confine(current, home, -1);
}

void sac_watchdog_init(struct sac_watchdog *watchdog, struct task_struct *task, int node)
{
	INIT_DELAYED_WORK(&watchdog->work, check_progress);
	watchdog->task = get_task_struct(task);
	watchdog->node = node;
}

void sac_watchdog_exit(struct sac_watchdog *watchdog)
{
	cancel_delayed_work_sync(&watchdog->work);
	put_task_struct(watchdog->task);
}

int sac_watchdogs_init(void)
{
	watchdog_wq = alloc_workqueue("sac-watchdog", WQ_UNBOUND | WQ_HIGHPRI, 0);
	return watchdog_wq ? 0 : -ENOMEM;
}

void sac_watchdogs_exit(void)
{
	destroy_workqueue(watchdog_wq);
}
