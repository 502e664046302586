/* SPDX-License-Identifier: GPL-2.0 */
/* Write-back: a kthread for each node, and the flushes that wait for all of them. */
#ifndef SACACHE_WRITEBACK_H
#define SACACHE_WRITEBACK_H

#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

struct bio_set;
struct sac_cache;
struct sac_node;
struct sac_request;

/* Bits of sac_writer.flags. Writers test them often and set them seldom. */
enum {
	SAC_WRITER_TICKING,	/* it wakes by itself to look for old pages */
	SAC_WRITER_PRESSED,	/* over half of the dirty limit is used */
	SAC_WRITER_FLUSH,	/* a flush waits for it */
	SAC_WRITER_WOKEN,	/* it must look again before it sleeps */
};

struct sac_writer {
	unsigned long flags ____cacheline_aligned_in_smp;
	struct task_struct *task;

	/* Held for a pass, and by whoever must keep passes out */
	struct mutex lock ____cacheline_aligned_in_smp;
	u32 cursor;		/* the set where the last background pass stopped */
	unsigned long last_aged;
	unsigned long backoff;	/* jiffies; 0 while the lower device works */
	unsigned long retry_at;

	wait_queue_head_t wait;	/* its lock covers the two counts */
	unsigned int in_flight;
	unsigned int failures;
};

enum sac_sweep {
	SAC_SWEEP_AGED,
	SAC_SWEEP_PRESSURE,
	SAC_SWEEP_ALL,
};

/* Flushes that arrive during a round share the next one. */
struct sac_flusher {
	spinlock_t lock;	/* covers all of this but repaired */
	struct list_head waiting, running;
	unsigned int writers_left;
	bool failed;

	/* Counts of failed rounds, also read without the lock. */
	unsigned int failures;
	unsigned int rewritten;	/* those that a good round has followed */
	unsigned int repaired;	/* and then a good lower flush, whose completion writes this */
};

/* writeback.c */
int sac_writer_start(struct sac_node *node);
void sac_writer_stop(struct sac_node *node);
void sac_writer_notify(struct sac_node *node);
void sac_writer_wake(struct sac_node *node);

/* sweep.c */
int sac_sweep_bios_init(struct bio_set *bios);
bool sac_sweep(struct sac_node *node, enum sac_sweep kind);

/* flush.c */
void sac_flusher_init(struct sac_flusher *flusher);
bool sac_flush_queue(struct sac_request *request);
void sac_flush_swept(struct sac_cache *cache, bool ok);

#endif /* SACACHE_WRITEBACK_H */
