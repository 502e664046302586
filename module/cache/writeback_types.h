/* SPDX-License-Identifier: GPL-2.0 */
/* The state of write-back, which module/writeback/ keeps. */
#ifndef SACACHE_WRITEBACK_TYPES_H
#define SACACHE_WRITEBACK_TYPES_H

#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "../numa/watchdog.h"

/* The dirty pages that a write-back thread sorts at a time. */
#define SAC_PASS_BATCH 8192

enum sac_wb_state {
	SAC_WB_CLEAN,	/* no page is dirty, or can become so */
	SAC_WB_DRAINING,	/* some may be dirty, but no more become so */
	SAC_WB_ACTIVE,	/* writes complete from RAM */
};

/* Bits of sac_wb.flags. Writes test them often and set them seldom. */
enum {
	SAC_WB_TICKING,	/* the thread wakes by itself to look for old pages */
	SAC_WB_PRESSED,	/* over half of the dirty limit is used */
	SAC_WB_SQUEEZED,	/* memory is short, so all is due */
	SAC_WB_FLUSH,	/* a flush waits for the thread */
	SAC_WB_WOKEN,	/* the thread must look again before it sleeps */
};

struct sac_wb {
	unsigned long flags ____cacheline_aligned_in_smp;
	struct task_struct *task;

	/* Held for a pass, and by whoever must keep passes out */
	struct mutex lock ____cacheline_aligned_in_smp;
	u32 cursor;		/* the set where the last background pass stopped */
	unsigned long last_aged;
	unsigned long backoff;	/* jiffies; 0 while the lower device works */
	unsigned long retry_at;

	struct sac_watchdog watchdog;
	u64 batch[SAC_PASS_BATCH];
};

/* How fast the lower device takes write-back. */
struct sac_bandwidth {
	spinlock_t lock;	/* covers all of this, and writes to each node's dirty_limit */
	unsigned int in_flight;
	u64 since;		/* ns; up to when busy has been counted */
	u64 busy, bytes;	/* lately: the ns with a bio in flight, and the bytes written */
	u64 trusted;		/* bytes a second */
	u64 allowed;		/* the pages that the limits were last worked out from */
	bool flushing;		/* flushes keep coming, so the limits are tight */
	unsigned long flushed_at;	/* jiffies; it is written without the lock */
};

/* Flushes that arrive during a generation share the next generation. */
struct sac_flusher {
	spinlock_t lock;	/* covers all of this but repaired */
	struct list_head waiting, running;
	unsigned int nodes_left;
	bool failed;

	/* Counts of failed generations, also read without the lock. */
	unsigned int failures;
	unsigned int rewritten;	/* those that a good generation has followed */
	unsigned int repaired;	/* and then a good lower flush, whose completion writes this */
};

/* control/drain.c's */
struct sac_drain {
	spinlock_t lock;	/* covers all of this, and changes of cache->wb_state */
	unsigned int holds;
	u64 asked, answered;	/* flushes of the cache's own */
	int err;		/* the last flush's */
	struct work_struct work;
	wait_queue_head_t wait;
};

#endif /* SACACHE_WRITEBACK_TYPES_H */
