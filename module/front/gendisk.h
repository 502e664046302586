/* SPDX-License-Identifier: GPL-2.0 */
/* A cache as a disk of its own, and the ways to create and control such disks. */
#ifndef SACACHE_GENDISK_H
#define SACACHE_GENDISK_H

#include <linux/blkdev.h>
#include <linux/kref.h>

#include "../cache/cache.h"
#include "../cache/settings.h"
#include "../compat.h"

/*
 * Hearing that a block device may have changed. The block layer tells a holder nothing, so this
 * listens to what udev listens to: uevents, and the closing of a device's node. The second covers
 * the ioctls that send no uevent, such as BLKROSET and a partition's resize.
 */

struct sac_watch {
	/* Called on any device's event, and must not sleep. */
	void (*look)(struct sac_watch *watch);
	struct list_head link;
	struct fsnotify_group *group;
	struct fsnotify_mark *marks[2];	/* on the device's node, and on its whole disk's */
};

int sac_watches_init(void);
void sac_watches_exit(void);
void sac_watch_start(struct sac_watch *watch, struct block_device *bdev);
/* When it returns, @watch is not called any more. */
void sac_watch_stop(struct sac_watch *watch);

/* What a disk is. */

struct sac_disk {
	struct sac_cache *cache;
	struct gendisk *gendisk;
	struct sac_claim lower;
	bool table_written;		/* the first sectors were, so the partitions may differ */
	bool lower_scans;		/* the lower device shows its partitions */

	struct kref ref;
	struct mutex lock;		/* held to create, remove, or change it by name */
	bool live;			/* under lock */

	/* Under gendisk->open_mutex */
	bool linked;			/* under the lower device's holders/ */
	bool closing;
	bool had_writer;

	/* names.c's, under its lock */
	char name[DISK_NAME_LEN];	/* in /dev and /sys/block; gendisk's may be cut short */
	struct list_head link;
	struct gendisk *expected;	/* has the partitions that the first scan will find */

	/* follow.c's */
	struct sac_watch watch;
	struct work_struct follow_work;
	wait_queue_head_t followed;

	struct list_head folders;	/* sysfs.c's */
};

/* Are its partitions shown without anybody asking for them? */
static inline bool sac_disk_scans(const struct sac_disk *disk)
{
	return disk->lower_scans || READ_ONCE(disk->cache->settings.probe) == SAC_PROBE_ALWAYS;
}

static inline int sac_interrupted(struct sac_error *error)
{
	return sac_fail(error, -EINTR, "interrupted while another command had the cache");
}

/* A cache as a disk of its own. */

/* @name is what follows "sacache-", or empty. */
int sac_disk_create(const char *name, const struct sac_settings *settings, struct sac_error *error);
int sac_disk_remove(const char *name, bool force, u64 *lost, struct sac_error *error);
int sac_disk_change_named(const char *name, char *words, struct sac_error *error);
void sac_disks_remove_all(void);

/* Changes to a running disk's settings. */

int sac_disk_change(struct sac_disk *disk, char *words, struct sac_error *error);

int sac_lower_claim(struct sac_claim *claim, const char *device, struct sac_error *error);

/* The disks by name. No two disks or partitions may share one, whole or as the kernel cuts it. */

/* @name is what follows "sacache-", or empty. */
int sac_name_take(struct sac_disk *disk, const char *name, struct sac_error *error);
void sac_name_give_back(struct sac_disk *disk);
/* Takes the names of @table's partitions for @disk's first scan. NULL says that it is over. */
int sac_name_expect(struct sac_disk *disk, struct gendisk *table, struct sac_error *error);
/* It needs gendisk->open_mutex. */
void sac_name_fit_partitions(struct sac_disk *disk);

/* These return the disk with a reference. It may not be live yet, or any more. */
struct sac_disk *sac_name_find(const char *name, struct sac_error *error);
struct sac_disk *sac_name_newest(void);

/* A disk follows its lower device's size and read-only state. */

#define SAC_WHOLE_DEVICE (~(sector_t)0)

/* Gives a disk that is not yet added its size and state. */
void sac_follow_init(struct sac_disk *disk);
void sac_follow_start(struct sac_disk *disk);
/* Nobody may have the disk open. */
void sac_follow_stop(struct sac_disk *disk);
/* Catches up with the device, unless that takes long. */
void sac_follow_now(struct sac_disk *disk);

void sac_sysfs_init(void);
int sac_sysfs_add(struct sac_disk *disk);
void sac_sysfs_remove(struct sac_disk *disk);

/* Creates /dev/sacache if the module's parameters ask for it. Logs why not on failure. */
int sac_params_apply(void);

int sac_control_init(void);
/* Once the load can no longer fail. */
void sac_control_start(void);
void sac_control_exit(void);

#endif /* SACACHE_GENDISK_H */
