// SPDX-License-Identifier: GPL-2.0
/* The device-mapper target: START LENGTH sacache DEVICE OFFSET [COUNT key=value...] */
#include <linux/device-mapper.h>
#include <linux/module.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "../cache/curve.h"
#include "../compat.h"
#include "../compat/dm.h"
#include "../control/control.h"
#include "../io/io.h"
#include "../uapi/version.h"
#include "front.h"

#define DM_MSG_PREFIX "sacache"

/*
 * A reloaded table takes over the cache of the one that it replaces, if it maps the same sectors.
 * So the cache stays warm, its memory is not needed twice, and there is only ever one copy of a
 * page.
 */
struct shared_cache {
	unsigned int users;
	struct sac_cache *cache;
	struct mapped_device *md;
	struct dm_target *owner;	/* the last to resume; under cache->lock */
	struct dm_target *reserver;	/* whose size is allocated ahead; under cache->lock */
	bool table_written;		/* the sectors of a partition table were written */
	/* Device-mapper can only forward an ioctl to a disk. This disk is never added. */
	struct gendisk *ioctl_disk;
};

struct target {
	struct list_head link;
	struct dm_target *ti;
	sector_t first;			/* on the lower device's whole disk */
	struct sac_cache *cache;
	struct shared_cache *shared;
	struct dm_dev *dev;
	struct sac_settings *pending;	/* the table's settings, until it first resumes */
};

/*
 * The targets, from before they get a cache until it has written its last. The lock also covers
 * target.shared and shared_cache.users, and is never held across I/O, nor to allocate.
 */
static LIST_HEAD(targets);
static DEFINE_MUTEX(targets_lock);

/* The target's table is live for as long as an ioctl runs. */
static int ioctl_disk_ioctl(struct block_device *bdev, blk_mode_t mode, unsigned int cmd,
			    unsigned long arg)
{
	struct shared_cache *shared = bdev->bd_disk->private_data;

	return sac_ioctl(shared->cache, dm_disk(shared->md)->part0, mode, cmd, arg);
}

static const struct block_device_operations ioctl_disk_operations = {
	.owner	= THIS_MODULE,
	.ioctl	= ioctl_disk_ioctl,
};

static struct shared_cache *find_shared(struct dm_target *ti, sector_t start)
{
	struct target *target = ti->private, *other;

	list_for_each_entry(other, &targets, link)
		if (other->shared && other->shared->md == dm_table_get_md(ti->table) &&
		    other->ti->begin == ti->begin && other->dev->bdev == target->dev->bdev &&
		    other->cache->start == start &&
		    sac_settings_same_placement(&other->cache->settings, target->pending))
			return other->shared;
	return NULL;
}

/*
 * All of device-mapper claims a device as one holder, so the claim does not keep another map out.
 * Only two tables of one mapped device may overlap, since they are never live together.
 */
static bool cached_elsewhere(const struct target *target)
{
	struct dm_table *table = target->ti->table;
	struct target *other;

	list_for_each_entry(other, &targets, link)
		if ((other->ti->table == table ||
		     dm_table_get_md(other->ti->table) != dm_table_get_md(table)) &&
		    other->dev->bdev->bd_disk == target->dev->bdev->bd_disk &&
		    other->first < target->first + target->ti->len &&
		    target->first < other->first + other->ti->len)
			return true;
	return false;
}

static struct shared_cache *create_shared(struct dm_target *ti, sector_t start,
					  struct sac_error *error)
{
	struct shared_cache *shared = kzalloc(sizeof(*shared), GFP_KERNEL);
	struct target *target = ti->private;
	enum sac_mode mode = target->pending->mode;
	int err = sac_no_memory(error);

	if (shared)
		shared->ioctl_disk = sac_alloc_bare_disk();
	if (!shared || !shared->ioctl_disk)
		goto free_shared;
	shared->ioctl_disk->fops = &ioctl_disk_operations;
	shared->ioctl_disk->private_data = shared;
	shared->md = dm_table_get_md(ti->table);
	/* Write-back waits for the first resume, so that an unused table has nothing to flush. */
	target->pending->mode = SAC_MODE_WRITETHROUGH;
	shared->cache = sac_cache_create(dm_disk(shared->md)->disk_name, target->dev->bdev, start,
					 ti->len, target->pending, error);
	target->pending->mode = mode;
	err = PTR_ERR_OR_ZERO(shared->cache);
	if (err)
		goto put_disk;
	return shared;

put_disk:
	sac_put_disk(shared->ioctl_disk);
free_shared:
	kfree(shared);
	return ERR_PTR(err);
}

/* Needs targets_lock. */
static void join(struct target *target, struct shared_cache *shared)
{
	shared->users++;
	target->shared = shared;
	target->cache = shared->cache;
}

/* Allocates the table's size before the device is suspended. The resume reports a failure. */
static void reserve(struct target *target)
{
	struct sac_cache *cache = target->cache;
	struct sac_error error;
	unsigned int noio;
	bool suspended;

	mutex_lock(&cache->lock);
	suspended = cache->suspended;
	noio = suspended ? memalloc_noio_save() : 0;
	WRITE_ONCE(target->shared->reserver, target->ti);
	if (sac_cache_reserve(cache, target->pending->size, &error))
		sac_cache_trim(cache);
	if (suspended)
		memalloc_noio_restore(noio);
	mutex_unlock(&cache->lock);
}

/* Needs cache->lock. */
static void unreserve(struct target *target)
{
	if (target->shared->reserver != target->ti)
		return;
	sac_cache_trim(target->cache);
	WRITE_ONCE(target->shared->reserver, NULL);
}

/* Device-mapper builds one table at a time for a device, so no other creates this cache too. */
static int get_shared(struct dm_target *ti, sector_t start, struct sac_error *error)
{
	struct target *target = ti->private;
	struct shared_cache *shared;

	target->ti = ti;
	target->first = get_start_sect(target->dev->bdev) + start;
	mutex_lock(&targets_lock);
	if (cached_elsewhere(target)) {
		mutex_unlock(&targets_lock);
		strscpy(error->text, "another target caches these sectors: remove it first",
			sizeof(error->text));
		return -EBUSY;
	}
	shared = find_shared(ti, start);
	if (shared)
		join(target, shared);
	list_add(&target->link, &targets);
	mutex_unlock(&targets_lock);
	if (shared) {
		reserve(target);
		return 0;
	}

	shared = create_shared(ti, start, error);
	mutex_lock(&targets_lock);
	if (IS_ERR(shared))
		list_del(&target->link);
	else
		join(target, shared);
	mutex_unlock(&targets_lock);
	return PTR_ERR_OR_ZERO(shared);
}

/* Returns whether @target was the last user. Any other user leaves only if it @must. */
static bool leave(struct target *target, bool must)
{
	bool last;

	mutex_lock(&targets_lock);
	last = target->shared->users == 1;
	if (last || must) {
		target->shared->users--;
		target->shared = NULL;
	}
	mutex_unlock(&targets_lock);
	return last;
}

/* If @target was live, the table that replaced it may write to the device behind the cache. */
static void disown(struct target *target)
{
	struct shared_cache *shared = target->shared;
	struct sac_cache *cache = shared->cache;

	if (READ_ONCE(shared->owner) != target->ti && READ_ONCE(shared->reserver) != target->ti)
		return;
	mutex_lock(&cache->lock);
	unreserve(target);
	if (shared->owner == target->ti) {
		sac_cache_drop_dirty(cache);
		sac_cache_purge(cache, 0, false);
		WRITE_ONCE(shared->owner, NULL);
	}
	mutex_unlock(&cache->lock);
}

static void put_shared(struct target *target)
{
	struct shared_cache *shared = target->shared;
	bool last = leave(target, false);

	if (!last) {
		disown(target);
		last = leave(target, true);
	}
	if (last) {
		sac_cache_destroy(shared->cache);
		if (shared->table_written && !target->first)
			sac_partitions_reread(target->dev->bdev);
		sac_put_disk(shared->ioctl_disk);
		kfree(shared);
	}
	mutex_lock(&targets_lock);
	list_del(&target->link);
	mutex_unlock(&targets_lock);
}

static void target_dtr(struct dm_target *ti)
{
	struct target *target = ti->private;

	if (target->shared)
		put_shared(target);
	if (target->dev)
		dm_put_device(ti, target->dev);
	kfree(target->pending);
	kfree(target);
}

static int refuse(struct dm_target *ti, int err, char *cause)
{
	ti->error = cause;
	return err;
}

/* ti->error must outlive the call, so a cause that had to be formatted goes to the log. */
static int refuse_logged(struct dm_target *ti, int err, const struct sac_error *error)
{
	DMERR("%s", error->text);
	return refuse(ti, err, "Refused, for the reason in the previous line");
}

static int construct(struct dm_target *ti, unsigned int argc, char **argv)
{
	struct target *target = ti->private;
	unsigned int count = 0;
	struct sac_error error;
	u64 start;
	int err;

	if (argc < 2 || kstrtou64(argv[1], 10, &start))
		return refuse(ti, -EINVAL, "Expected DEVICE OFFSET [COUNT key=value...]");
	if (argc > 2 && (kstrtouint(argv[2], 10, &count) || count != argc - 3))
		return refuse(ti, -EINVAL, "COUNT must be the number of key=value words after it");

	target->pending = sac_settings_alloc(&error);
	err = target->pending ? 0 : -ENOMEM;
	for (unsigned int i = 0; i < count && !err; i++)
		err = sac_settings_word(target->pending, argv[3 + i], &error);
	if (err)
		return refuse_logged(ti, err, &error);
	if (*target->pending->device)
		return refuse(ti, -EINVAL, "The device is the first argument: drop device=");

	err = dm_get_device(ti, argv[0], dm_table_get_mode(ti->table), &target->dev);
	if (err)
		return refuse(ti, err, err == -EBUSY ? "The device is busy: unmount or release it" :
						       "Cannot open the device: check its name");
	if (start > bdev_nr_sectors(target->dev->bdev) ||
	    ti->len > bdev_nr_sectors(target->dev->bdev) - start)
		return refuse(ti, -EINVAL, "OFFSET and LENGTH reach past the device's end");
	err = get_shared(ti, start, &error);
	return err ? refuse_logged(ti, err, &error) : 0;
}

static int target_ctr(struct dm_target *ti, unsigned int argc, char **argv)
{
	struct target *target = kzalloc(sizeof(*target), GFP_KERNEL);
	int err;

	if (!target)
		return refuse(ti, -ENOMEM, "Out of memory");
	ti->private = target;
	err = construct(ti, argc, argv);
	if (err) {
		target_dtr(ti);
		return err;
	}
	/* A message can turn write-back on, and the queue's limits are set only now. */
	ti->flush_supported = true;
	ti->num_flush_bios = 1;
	ti->num_discard_bios = 1;
	ti->num_secure_erase_bios = 1;
	ti->num_write_zeroes_bios = 1;
	sac_dm_want_cgroup(ti);
	return 0;
}

static int target_map(struct dm_target *ti, struct bio *bio)
{
	struct target *target = ti->private;

	bio->bi_iter.bi_sector =
		bio_sectors(bio) ? dm_target_offset(ti, bio->bi_iter.bi_sector) : 0;
	sac_partitions_note(&target->shared->table_written, bio);
	sac_cache_submit(target->cache, bio);
	return DM_MAPIO_SUBMITTED;
}

static void target_postsuspend(struct dm_target *ti)
{
	struct target *target = ti->private;

	mutex_lock(&target->cache->lock);
	sac_cache_suspend(target->cache);
	mutex_unlock(&target->cache->lock);
}

/* Reclaim must not wait for I/O that is queued on the suspended device. */
static int configure(struct sac_cache *cache, const struct sac_settings *settings,
		     struct sac_error *error)
{
	bool suspended = cache->suspended;
	unsigned int noio = suspended ? memalloc_noio_save() : 0;
	int err = sac_cache_configure(cache, settings, error);

	if (suspended)
		memalloc_noio_restore(noio);
	return err;
}

/* Failing would leave the device suspended, so the cache takes as much of the table as it can. */
static void adopt(struct sac_cache *cache, struct sac_settings *settings)
{
	struct sac_error error;

	if (!configure(cache, settings, &error))
		return;
	DMERR("%s: keeping the old size: %s", cache->name, error.text);
	settings->size = cache->settings.size;
	if (configure(cache, settings, &error))
		DMERR("%s: keeping the old settings: %s", cache->name, error.text);
}

static int target_preresume(struct dm_target *ti)
{
	struct target *target = ti->private;
	struct sac_cache *cache = target->cache;

	mutex_lock(&cache->lock);
	if (target->shared->owner != ti) {
		WRITE_ONCE(target->shared->owner, ti);
		/* What lies past the end of a shorter table may soon be somebody else's. */
		sac_cache_lose(cache, ti->len >> SAC_PAGE_SECTORS_SHIFT);
		adopt(cache, target->pending);
		unreserve(target);
	}
	sac_cache_follow(cache, ti->len);
	mutex_unlock(&cache->lock);
	return 0;
}

static void target_resume(struct dm_target *ti)
{
	struct target *target = ti->private;

	mutex_lock(&target->cache->lock);
	sac_cache_resume(target->cache);
	mutex_unlock(&target->cache->lock);
}

static void target_status(struct dm_target *ti, status_type_t type, unsigned int flags,
			  char *result, unsigned int maxlen)
{
	struct target *target = ti->private;
	struct sac_cache *cache = target->cache;
	bool live = READ_ONCE(target->shared->owner) == ti;
	unsigned int sz = 0;

	switch (type) {
	case STATUSTYPE_INFO:
		/* Programs may count the words, so the size stays among the counters. */
		for (int stat = 0; stat < SAC_NR_STATS; stat++) {
			if (stat == SAC_ALLOCATED_PAGES)
				DMEMIT(" size=%llu", READ_ONCE(cache->settings.size));
			DMEMIT("%s%s=%llu", stat ? " " : "", sac_stat_name(stat),
			       sac_stat_read(cache, NUMA_NO_NODE, stat));
		}
		break;
	case STATUSTYPE_TABLE:
		DMEMIT("%s %llu %d", target->dev->name, cache->start, SAC_NR_KEYS - 1);
		for (int key = SAC_KEY_DEVICE + 1; key < SAC_NR_KEYS; key++) {
			DMEMIT(" ");
			sz += sac_settings_show(live ? &cache->settings : target->pending, key,
						result + sz, maxlen - sz);
		}
		break;
	default:
		*result = '\0';
		break;
	}
}

static int change(struct sac_cache *cache, char *word)
{
	struct sac_error error;
	struct sac_settings *settings = sac_settings_change(cache, word, &error);
	int err = PTR_ERR_OR_ZERO(settings);

	if (!err) {
		err = configure(cache, settings, &error);
		kfree(settings);
	}
	if (err)
		DMERR("%s: %s", cache->name, error.text);
	return err;
}

static int drop_dirty(struct sac_cache *cache)
{
	struct sac_error error;
	s64 lost = sac_cache_try_drop_dirty(cache, &error);

	if (lost >= 0)
		return 0;
	DMERR("%s: %s", cache->name, error.text);
	return lost;
}

static int target_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
			  unsigned int maxlen)
{
	struct sac_cache *cache = ((struct target *)ti->private)->cache;
	int err = 0;

	/* 1 tells device-mapper that there is a reply. */
	if (argc == 1 && !strcasecmp(argv[0], "curve")) {
		sac_curve_show(cache, result, maxlen);
		return 1;
	}
	mutex_lock(&cache->lock);
	for (unsigned int i = 0; i < argc && !err; i++) {
		if (!strcasecmp(argv[i], "drop_dirty"))
			err = drop_dirty(cache);
		else if (!strcasecmp(argv[i], "reset_stats"))
			sac_stats_reset(cache);
		else
			err = change(cache, argv[i]);
	}
	mutex_unlock(&cache->lock);
	return err;
}

/* Ioctls never reach the lower device, where they could read or write behind the cache. */
static int target_prepare_ioctl(struct dm_target *ti, SAC_PREPARE_IOCTL_ARGS)
{
	struct target *target = ti->private;

	*bdev = target->shared->ioctl_disk->part0;
	return 0;
}

static int target_iterate_devices(struct dm_target *ti, iterate_devices_callout_fn fn, void *data)
{
	struct target *target = ti->private;

	return fn(ti, target->dev, target->cache->start, ti->len, data);
}

static struct target_type sacache_target = {
	.name		= "sacache",
	.version	= { 1, 0, 0 },
	.features	= DM_TARGET_NOWAIT | SAC_DM_TARGET_ATOMIC,
	.module		= THIS_MODULE,
	.ctr		= target_ctr,
	.dtr		= target_dtr,
	.map		= target_map,
	.postsuspend	= target_postsuspend,
	.preresume	= target_preresume,
	.resume		= target_resume,
	.status		= target_status,
	.message	= target_message,
	.prepare_ioctl	= target_prepare_ioctl,
	.iterate_devices = target_iterate_devices,
};

static int __init dm_sacache_init(void)
{
	return dm_register_target(&sacache_target);
}

static void __exit dm_sacache_exit(void)
{
	dm_unregister_target(&sacache_target);
}

module_init(dm_sacache_init);
module_exit(dm_sacache_exit);

MODULE_DESCRIPTION("Device-mapper target for sacache");
MODULE_LICENSE("GPL");
MODULE_VERSION(SACACHE_VERSION);
