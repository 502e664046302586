// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "../control/control.h"
#include "front.h"
#include "gendisk.h"

/* Longer than following takes, unless a resize or a flush has the cache's lock. */
#define FOLLOW_WAIT HZ

static bool size_is_stale(struct sac_disk *disk)
{
	struct sac_cache *cache = disk->cache;
	sector_t sectors = sac_lower_sectors(cache);

	return sectors != READ_ONCE(cache->sectors) || sectors != READ_ONCE(cache->reach) ||
	       sectors > get_capacity(disk->gendisk);
}

static bool medium_is_stale(struct sac_disk *disk)
{
	return READ_ONCE(disk->diskseq) != sac_diskseq(disk->cache->lower);
}

static bool is_stale(struct sac_disk *disk)
{
	return size_is_stale(disk) || medium_is_stale(disk) ||
	       test_bit(GD_READ_ONLY, &disk->gendisk->state) != bdev_read_only(disk->cache->lower);
}

static void follow_read_only(struct sac_disk *disk)
{
	set_disk_ro(disk->gendisk, bdev_read_only(disk->cache->lower));
}

/* The disk does not shrink, so that lost sectors fail loudly. */
static void follow_size(struct sac_disk *disk)
{
	struct sac_cache *cache = disk->cache;

	/* No signal comes, but an interruptible wait counts as neither load nor a hung task. */
	if (mutex_lock_interruptible(&cache->lock))
		return;
	sac_cache_follow(cache, SAC_WHOLE_DEVICE);
	if (cache->reach > get_capacity(disk->gendisk))
		set_capacity_and_notify(disk->gendisk, cache->reach);
	mutex_unlock(&cache->lock);
}

/* The page cache, a filesystem or another cache above the disk holds the old medium's bytes too. */
static void follow_medium(struct sac_disk *disk)
{
	u64 diskseq = sac_diskseq(disk->cache->lower);

	sac_cache_follow_medium(disk->cache);
	sac_disk_new_medium(disk->gendisk);
	assign_bit(GD_NEED_PART_SCAN, &disk->gendisk->state, sac_disk_scans(disk));
	WRITE_ONCE(disk->diskseq, diskseq);
}

static void follow_work(struct work_struct *work)
{
	struct sac_disk *disk = container_of(work, struct sac_disk, follow_work);

	if (medium_is_stale(disk))
		follow_medium(disk);
	follow_read_only(disk);
	if (size_is_stale(disk))
		follow_size(disk);
	wake_up_all(&disk->followed);
}

static void look(struct sac_watch *watch)
{
	struct sac_disk *disk = container_of(watch, struct sac_disk, watch);

	if (is_stale(disk))
		queue_work(system_long_wq, &disk->follow_work);
}

void sac_follow_now(struct sac_disk *disk)
{
	look(&disk->watch);
	wait_event_idle_timeout(disk->followed, !is_stale(disk), FOLLOW_WAIT);
}

void sac_follow_init(struct sac_disk *disk)
{
	disk->watch.look = look;
	disk->diskseq = disk->cache->diskseq;
	INIT_WORK(&disk->follow_work, follow_work);
	init_waitqueue_head(&disk->followed);
	set_capacity(disk->gendisk, disk->cache->reach);
	follow_read_only(disk);
}

void sac_follow_start(struct sac_disk *disk)
{
	sac_watch_start(&disk->watch, disk->cache->lower);
}

void sac_follow_stop(struct sac_disk *disk)
{
	sac_watch_stop(&disk->watch);
	cancel_work_sync(&disk->follow_work);
}

int sac_disk_change(struct sac_disk *disk, char *words, struct sac_error *error)
{
	struct sac_cache *cache = disk->cache;
	struct sac_settings *settings;
	enum sac_probe probe;
	int err;

	sac_follow_now(disk);
	if (mutex_lock_killable(&cache->lock))
		return sac_interrupted(error);
	probe = cache->settings.probe;
	settings = sac_settings_change(cache, words, error);
	err = PTR_ERR_OR_ZERO(settings);
	if (!err) {
		err = sac_cache_configure(cache, settings, error);
		kfree(settings);
	}
	/* udev's rules act on it. */
	if (probe != cache->settings.probe)
		disk_uevent(disk->gendisk, KOBJ_CHANGE);
	mutex_unlock(&cache->lock);
	return err;
}
