// SPDX-License-Identifier: GPL-2.0
/* A cache as a disk of its own: its creation, its block device operations and its removal. */
#include <linux/module.h>
#include <linux/slab.h>

#include "../cache/cache.h"
#include "../control/control.h"
#include "../io/io.h"
#include "front.h"
#include "gendisk.h"

static int lookup_device(const char *device, dev_t *dev)
{
	unsigned int major, minor;
	char more;

	if (sscanf(device, "%u:%u%c", &major, &minor, &more) != 2)
		return lookup_bdev(device, dev);
	*dev = MKDEV(major, minor);
	return MAJOR(*dev) == major && MINOR(*dev) == minor ? 0 : -ENXIO;
}

/*
 * A read-only device is claimed for reading only. Should it become writable later, that claim does
 * not keep write bios from reaching it.
 */
int sac_lower_claim(struct sac_claim *claim, const char *device, struct sac_error *error)
{
	dev_t dev;
	int err;

	if (!*device)
		return sac_fail(error, -EINVAL, "no device to cache: add device=PATH");
	err = lookup_device(device, &dev);
	if (!err) {
		claim->before_deletion = sac_pm_before_deletion;
		err = sac_claim(claim, dev, true);
		if (err == -EROFS || err == -EACCES)
			err = sac_claim(claim, dev, false);
	}

	switch (err) {
	case 0:
		return 0;
	case -ENOENT:
	case -ENXIO:
	case -ENODEV:
		return sac_fail(error, err,
				"device %.128s does not exist: check its name with lsblk", device);
	case -ENOTBLK:
		return sac_fail(error, err,
				"%.128s is not a block device: name one, or set a file up with losetup",
				device);
	case -EBUSY:
		return sac_fail(error, err,
				"device %.128s is busy (mounted, or held by another driver): unmount or release it",
				device);
	case -ENOMEM:
		return sac_no_memory(error);
	default:
		return sac_fail(error, err, "cannot open device %.128s (%d): check that it works",
				device, err);
	}
}

static SAC_SUBMIT_RESULT disk_submit_bio(struct bio *bio)
{
	struct sac_disk *disk = bio->bi_bdev->bd_disk->private_data;

	sac_partitions_note(&disk->table_written, bio);
	sac_cache_submit(disk->cache, bio);
	return SAC_SUBMITTED;
}

static int disk_open(SAC_OPEN_ARGS)
{
	struct sac_disk *disk = SAC_OPENED_DISK->private_data;

	if (disk->closing)
		return -ENXIO;
	if (mode & BLK_OPEN_WRITE)
		disk->had_writer = true;
	sac_name_fit_partitions(disk);
	sac_follow_now(disk);
	return 0;
}

/*
 * udev does not watch a disk that is not scanned for partitions. So the last close after a write
 * sends the uevent that tells udev of a new filesystem.
 */
static void disk_release(SAC_RELEASE_ARGS)
{
	struct sac_disk *disk = released->private_data;

	if (!disk->had_writer || disk_openers(released))
		return;
	disk->had_writer = false;
	if (!sac_disk_scans(disk))
		kobject_uevent(&disk_to_dev(released)->kobj, KOBJ_CHANGE);
}

static int disk_ioctl(struct block_device *bdev, blk_mode_t mode, unsigned int cmd,
		      unsigned long arg)
{
	struct sac_disk *disk = bdev->bd_disk->private_data;

	return sac_ioctl(disk->cache, bdev, mode, cmd, arg);
}

static int disk_getgeo(SAC_GETGEO_ARG, struct hd_geometry *geometry)
{
	struct sac_disk *disk = SAC_GETGEO_DISK->private_data;

	return sac_geometry(disk->cache, geometry);
}

/* No pr_ops: a reservation hands the device to another host, and the cache would not hear of it. */
static const struct block_device_operations disk_operations = {
	.owner		= THIS_MODULE,
	.submit_bio	= disk_submit_bio,
	.open		= disk_open,
	.release	= disk_release,
	.ioctl		= disk_ioctl,
	.compat_ioctl	= blkdev_compat_ptr_ioctl,
	.getgeo		= disk_getgeo,
};

/* Refuses or allows new opens. Returns false, and allows them, if the disk is open. */
static bool mark_closing(struct sac_disk *disk, bool closing)
{
	bool unused;

	mutex_lock(&disk->gendisk->open_mutex);
	unused = !disk_openers(disk->gendisk);
	disk->closing = closing && unused;
	mutex_unlock(&disk->gendisk->open_mutex);
	return unused;
}

static int add_links(struct sac_disk *disk)
{
	int err = bd_link_disk_holder(disk->lower.bdev, disk->gendisk);

	/*
	 * A lower device that has been deleted meanwhile has no holders/ directory, so do without
	 * the link. Newer kernels report that as -ENODEV, and older ones pass on sysfs's -ENOENT.
	 */
	if (err && err != -ENODEV && err != -ENOENT)
		return err;
	disk->linked = !err;
	err = sac_sysfs_add(disk);
	if (err && disk->linked)
		bd_unlink_disk_holder(disk->lower.bdev, disk->gendisk);
	return err;
}

static int publish(struct sac_disk *disk)
{
	struct gendisk *gendisk = disk->gendisk;
	int err;

	gendisk->fops = &disk_operations;
	gendisk->private_data = disk;
	disk->cache->account = true;
	err = sac_stack_limits(gendisk, disk->cache->lower);
	if (err)
		return err;
	sac_follow_init(disk);
	/* Only the first partition scan may be skipped: an administrator can still ask for one. */
	err = sac_add_disk(gendisk, sac_disk_scans(disk));
	if (err)
		return err;
	sac_follow_start(disk);

	/* If somebody has opened the disk meanwhile, it cannot be deleted, so keep trying. */
	while ((err = add_links(disk))) {
		if (mark_closing(disk, true)) {
			sac_follow_stop(disk);
			del_gendisk(gendisk);
			return err;
		}
		schedule_timeout_idle(HZ / 10);
	}
	/* The first uevent came before the holder link and the sysfs files that udev rules read. */
	disk_uevent(gendisk, KOBJ_CHANGE);
	return 0;
}

static int create_cache(struct sac_disk *disk, struct block_device *lower,
			const struct sac_settings *settings, struct sac_error *error)
{
	int err;

	disk->cache = sac_cache_create(disk->name, lower, 0, SAC_WHOLE_DEVICE, settings, error);
	if (IS_ERR(disk->cache))
		return PTR_ERR(disk->cache);
	err = publish(disk);
	if (err) {
		sac_cache_destroy(disk->cache);
		return sac_fail(error, err,
				"cannot add the disk %s (%d): free some memory and try again",
				disk->name, err);
	}
	sac_log(pr_info, disk->cache, "caching %pg in %llu KiB\n", lower,
		disk->cache->settings.size >> 10);
	return 0;
}

static int create(struct sac_disk *disk, const struct sac_settings *settings,
		  struct sac_error *error)
{
	int err = sac_lower_claim(&disk->lower, settings->device, error);
	struct block_device *lower = disk->lower.bdev;

	if (err)
		return err;
	disk->lower_scans = sac_partitions_shown(lower);
	/* If the lower device is a cache that is scanned only on request, so is this disk. */
	if (lower->bd_disk->fops == &disk_operations && !sac_partitions_exist(lower))
		disk->lower_scans &= sac_disk_scans(lower->bd_disk->private_data);
	err = sac_name_expect(disk, disk->lower_scans ? lower->bd_disk : NULL, error);
	if (!err) {
		err = create_cache(disk, lower, settings, error);
		sac_name_expect(disk, NULL, error);
	}
	if (err)
		sac_unclaim(&disk->lower);
	return err;
}

static void free_disk(struct kref *ref)
{
	kfree(container_of(ref, struct sac_disk, ref));
}

static void unlock_and_put(struct sac_disk *disk)
{
	mutex_unlock(&disk->lock);
	kref_put(&disk->ref, free_disk);
}

int sac_disk_create(const char *name, const struct sac_settings *settings, struct sac_error *error)
{
	struct sac_disk *disk = kzalloc(sizeof(*disk), GFP_KERNEL);
	int err;

	if (disk)
		disk->gendisk = sac_alloc_bare_disk();
	if (!disk || !disk->gendisk) {
		kfree(disk);
		return sac_no_memory(error);
	}
	kref_init(&disk->ref);
	mutex_init(&disk->lock);
	mutex_lock(&disk->lock);
	err = sac_name_take(disk, name, error);
	if (!err) {
		err = create(disk, settings, error);
		if (err)
			sac_name_give_back(disk);
	}
	disk->live = !err;
	if (err)
		sac_put_disk(disk->gendisk);
	else
		kref_get(&disk->ref);
	unlock_and_put(disk);
	return err;
}

/* Returns the live disk, locked and with a reference, or an ERR_PTR(). */
static struct sac_disk *get_and_lock(const char *name, struct sac_error *error)
{
	struct sac_disk *disk;

	while (!IS_ERR(disk = sac_name_find(name, error))) {
		if (mutex_lock_killable(&disk->lock)) {
			kref_put(&disk->ref, free_disk);
			return ERR_PTR(sac_interrupted(error));
		}
		if (disk->live)
			break;
		unlock_and_put(disk);
	}
	return disk;
}

/* Nobody has the disk open, or can open it. Returns how many dirty pages were lost. */
static u64 destroy(struct sac_disk *disk)
{
	struct block_device *lower = disk->cache->lower;
	u64 lost;

	sac_sysfs_remove(disk);
	sac_follow_stop(disk);
	/*
	 * The disk stays until its dirty pages are written, so that nobody takes its absence as a
	 * sign that the lower device is ready to use.
	 */
	mutex_lock(&disk->cache->lock);
	lost = sac_cache_drop_dirty(disk->cache);
	mutex_unlock(&disk->cache->lock);
	if (disk->linked)
		bd_unlink_disk_holder(lower, disk->gendisk);
	del_gendisk(disk->gendisk);
	sac_name_give_back(disk);
	sac_cache_destroy(disk->cache);
	sac_put_disk(disk->gendisk);
	if (disk->table_written)
		sac_partitions_reread(lower);
	sac_unclaim(&disk->lower);
	disk->live = false;
	kref_put(&disk->ref, free_disk);
	return lost;
}

/* Returns how many dirty pages were given up, or a negative errno. */
static s64 make_clean(struct sac_cache *cache, bool force, struct sac_error *error)
{
	s64 ret;

	if (mutex_lock_killable(&cache->lock))
		return sac_interrupted(error);
	if (force) {
		ret = sac_cache_try_drop_dirty(cache, error);
	} else {
		ret = sac_cache_hold(cache, error);
		sac_cache_release(cache);
	}
	mutex_unlock(&cache->lock);
	return ret;
}

static int remove(struct sac_disk *disk, bool force, u64 *lost, struct sac_error *error)
{
	s64 dropped;

	if (!mark_closing(disk, true))
		return sac_fail(error, -EBUSY, "%s is in use: unmount or close it first",
				disk->name);
	dropped = make_clean(disk->cache, force, error);
	if (dropped < 0) {
		mark_closing(disk, false);
		return dropped;
	}
	*lost = dropped + destroy(disk);
	return 0;
}

int sac_disk_remove(const char *name, bool force, u64 *lost, struct sac_error *error)
{
	struct sac_disk *disk = get_and_lock(name, error);
	int err;

	if (IS_ERR(disk))
		return PTR_ERR(disk);
	err = remove(disk, force, lost, error);
	unlock_and_put(disk);
	return err;
}

int sac_disk_change_named(const char *name, char *words, struct sac_error *error)
{
	struct sac_disk *disk = get_and_lock(name, error);
	int err;

	if (IS_ERR(disk))
		return PTR_ERR(disk);
	err = sac_disk_change(disk, words, error);
	unlock_and_put(disk);
	return err;
}

/* For module unloading. No disk is open, since an open disk holds a reference to the module. */
void sac_disks_remove_all(void)
{
	struct sac_disk *disk;

	while ((disk = sac_name_newest())) {
		mutex_lock(&disk->lock);
		if (disk->live)
			destroy(disk);
		unlock_and_put(disk);
	}
}
