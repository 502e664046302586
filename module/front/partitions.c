// SPDX-License-Identifier: GPL-2.0
/* The lower device's partitions. */
#define pr_fmt(fmt) "sacache: " fmt

#include "../compat.h"
#include "front.h"

static bool is_scanned(struct block_device *bdev)
{
	return !bdev_is_partition(bdev) && sac_kernel_scans(bdev->bd_disk);
}

bool sac_partitions_exist(struct block_device *bdev)
{
	unsigned long first = 1;

	return !bdev_is_partition(bdev) &&
	       xa_find(&bdev->bd_disk->part_tbl, &first, ULONG_MAX, XA_PRESENT);
}

/* Does @lower show partitions? A loop device that is not scanned may have got some from partx. */
bool sac_partitions_shown(struct block_device *lower)
{
	return is_scanned(lower) || sac_partitions_exist(lower);
}

/* Does the work of BLKRRPART, which fails with EBUSY while the cache has claimed the device. */
void sac_partitions_reread(struct block_device *lower)
{
	struct gendisk *disk = lower->bd_disk;
	int err;

	if (!is_scanned(lower) || !bdev_nr_sectors(lower))
		return;
	mutex_lock(&disk->open_mutex);
	err = bdev_disk_changed(disk, false);
	mutex_unlock(&disk->open_mutex);
	if (err)
		pr_warn("cannot read the partition table of %pg again (%d): run blockdev --rereadpt\n",
			lower, err);
}
EXPORT_SYMBOL_GPL(sac_partitions_reread);
