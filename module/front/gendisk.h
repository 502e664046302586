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
 * A watch reports that a block device may have changed. The block layer tells a holder nothing, so
 * a watch listens to what udev listens to: uevents, and the closing of the device's node in /dev.
 * The closing covers the ioctls that send no uevent, such as BLKROSET and a partition's resize.
 */
struct sac_watch {
	/* Called on any device's event, and must not sleep. */
	void (*look)(struct sac_watch *watch);
	struct list_head link;
	struct fsnotify_group *group;
	struct fsnotify_mark *marks[2];	/* on the device's node, and on its whole disk's */
};

struct sac_disk {
	struct sac_cache *cache;
	struct gendisk *gendisk;
	struct sac_claim lower;
	bool table_written;		/* the partition table may have been changed */
	bool lower_scans;		/* the lower device shows its partitions */

	struct kref ref;
	struct mutex lock;		/* held to create, remove or change the disk by name */
	bool live;			/* created and not yet removed; under @lock */

	/* Under gendisk->open_mutex */
	bool linked;			/* the disk is in the lower device's holders/ */
	bool closing;			/* new opens are refused */
	bool had_writer;		/* opened for writing since the last close */

	/* Owned by names.c, under its lock */
	char name[DISK_NAME_LEN];	/* in /dev and /sys/block; gendisk's may be cut short */
	struct list_head link;
	struct gendisk *expected;	/* has the partitions that the first scan will find */

	/* Owned by follow.c */
	struct sac_watch watch;
	u64 diskseq;			/* the lower disk's, when the disk last followed it */
	struct work_struct follow_work;
	wait_queue_head_t followed;

	struct list_head folders;	/* owned by sysfs.c */
};

/* Is the disk scanned for partitions without anybody asking for that? */
static inline bool sac_disk_scans(const struct sac_disk *disk)
{
	return disk->lower_scans || READ_ONCE(disk->cache->settings.probe) == SAC_PROBE_ALWAYS;
}

static inline int sac_interrupted(struct sac_error *error)
{
	return sac_fail(error, -EINTR, "interrupted while another command had the cache");
}

/* Creating, changing and removing disks (disk.c). A @name is what follows "sacache-", or empty. */

int sac_disk_create(const char *name, const struct sac_settings *settings, struct sac_error *error);
int sac_disk_change_named(const char *name, char *words, struct sac_error *error);
int sac_disk_remove(const char *name, bool force, u64 *lost, struct sac_error *error);
void sac_disks_remove_all(void);
int sac_lower_claim(struct sac_claim *claim, const char *device, struct sac_error *error);

/* Names (names.c). No two disks or partitions may share a name, even as the kernel truncates it. */

int sac_name_take(struct sac_disk *disk, const char *name, struct sac_error *error);
void sac_name_give_back(struct sac_disk *disk);
/* Reserves the names of @table's partitions for @disk's first scan. A NULL @table ends that. */
int sac_name_expect(struct sac_disk *disk, struct gendisk *table, struct sac_error *error);
/* The caller holds gendisk->open_mutex. */
void sac_name_fit_partitions(struct sac_disk *disk);
/* These two return a disk with a reference. The disk may not be live yet, or not any more. */
struct sac_disk *sac_name_find(const char *name, struct sac_error *error);
struct sac_disk *sac_name_newest(void);

/* Watches (watch.c) */

int sac_watches_init(void);
void sac_watches_exit(void);
void sac_watch_start(struct sac_watch *watch, struct block_device *bdev);
/* Once this returns, the callback is not called any more. */
void sac_watch_stop(struct sac_watch *watch);

/* Following the lower device's size and read-only state, and changes of settings (follow.c) */

#define SAC_WHOLE_DEVICE (~(sector_t)0)

/* Gives a disk that is not yet added its size and state. */
void sac_follow_init(struct sac_disk *disk);
void sac_follow_start(struct sac_disk *disk);
/* Nobody may have the disk open. */
void sac_follow_stop(struct sac_disk *disk);
/* Catches up with the lower device, but waits for that no longer than a second. */
void sac_follow_now(struct sac_disk *disk);
int sac_disk_change(struct sac_disk *disk, char *words, struct sac_error *error);

/* The ways to control disks: sysfs.c, the module's parameters (params.c) and control.c's device */

void sac_sysfs_init(void);
int sac_sysfs_add(struct sac_disk *disk);
void sac_sysfs_remove(struct sac_disk *disk);

/* Creates /dev/sacache if the module's parameters ask for it. It logs the cause of a failure. */
int sac_params_apply(void);

int sac_control_init(void);
/* Lets the control device take commands. Call it once loading the module can no longer fail. */
void sac_control_start(void);
void sac_control_exit(void);

#endif /* SACACHE_GENDISK_H */
