// SPDX-License-Identifier: GPL-2.0
/* Counts the requests that a task submits under one block plug. */
#include <linux/percpu.h>
#include <linux/sched.h>

#include "ring.h"

/*
 * There is one counter for each CPU, because the allocation in blk_check_plugged() would cost more
 * than a single hit does. A task takes its CPU's counter, and gives it back from whichever CPU it
 * unplugs on.
 */
struct plug_count {
	struct blk_plug_cb cb;
	unsigned int count;
	bool taken;
};

static DEFINE_PER_CPU_ALIGNED(struct plug_count, plug_counts);

static void give_back(struct blk_plug_cb *cb, bool from_schedule)
{
	/* Pairs with sac_plug_count_add(). */
	smp_store_release(&container_of(cb, struct plug_count, cb)->taken, false);
}

unsigned int sac_plug_count_add(unsigned int count)
{
	struct blk_plug *plug = current->plug;
	struct blk_plug_cb *cb;
	struct plug_count *counter;

	if (!plug)
		return 0;
	list_for_each_entry(cb, &plug->cb_list, list) {
		if (cb->callback == give_back) {
			counter = container_of(cb, struct plug_count, cb);
			counter->count += count;
			return counter->count;
		}
	}

	counter = get_cpu_ptr(&plug_counts);
	/* A preempted task may still hold this CPU's counter. Pairs with give_back(). */
	if (unlikely(smp_load_acquire(&counter->taken))) {
		count = 0;
	} else {
		counter->taken = true;
		counter->count = count;
		counter->cb.callback = give_back;
		list_add(&counter->cb.list, &plug->cb_list);
	}
	put_cpu_ptr(&plug_counts);
	return count;
}

/* Waits until no plug can call give_back(). A plug may outlast its requests, and even the disk. */
void sac_plug_counts_exit(void)
{
	int cpu;

	for_each_possible_cpu(cpu)
		while (READ_ONCE(per_cpu_ptr(&plug_counts, cpu)->taken))
			schedule_timeout_idle(1);
}
