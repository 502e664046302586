// SPDX-License-Identifier: GPL-2.0
#include <linux/cdrom.h>
#include <linux/compat.h>
#include <linux/hdreg.h>
#include <linux/loop.h>
#include <linux/major.h>
#include <linux/nvme_ioctl.h>
#include <linux/raid/md_u.h>
#include <scsi/scsi.h>
#include <scsi/sg.h>

#include "../cache/range.h"
#include "../uapi/sacache_ioctl.h"
#include "front.h"

/* Any other, such as SG_IO, could read or write behind the cache. */
static bool only_describes(unsigned int cmd)
{
	switch (cmd) {
	case CDROM_GET_CAPABILITY:
	case GET_ARRAY_INFO:
	case GET_DISK_INFO:
	case HDIO_GET_32BIT:
	case HDIO_GET_IDENTITY:
	case LOOP_GET_STATUS:
	case LOOP_GET_STATUS64:
	case NVME_IOCTL_ID:
	case RAID_VERSION:
	case SCSI_IOCTL_GET_BUS_NUMBER:
	case SCSI_IOCTL_GET_IDLUN:
	case SCSI_IOCTL_GET_PCI:
	case SCSI_IOCTL_PROBE_HOST:
	case SG_EMULATED_HOST:
	case SG_GET_RESERVED_SIZE:
	case SG_GET_TIMEOUT:
	case SG_GET_VERSION_NUM:
		return true;
	default:
		return false;
	}
}

int sac_ioctl(struct sac_cache *cache, struct block_device *bdev, blk_mode_t mode, unsigned int cmd,
	      unsigned long arg)
{
	struct block_device *lower = cache->lower;
	const struct block_device_operations *operations = lower->bd_disk->fops;
	/* A 32-bit caller's structures may be smaller, and only the driver knows their layout. */
	typeof(operations->ioctl) ioctl =
		in_compat_syscall() ? operations->compat_ioctl : operations->ioctl;

	sac_cache_follow_medium(cache);
	if (cmd == SACACHE_IOC_BATCH)
		return sac_batch_ioctl(cache, bdev, arg);
	if (cmd == SACACHE_IOC_LIST)
		return sac_list_ioctl(cache, bdev, arg);
	if (cmd == SACACHE_IOC_WARM)
		return sac_warm_ioctl(cache, bdev, arg);
	if (!only_describes(cmd) || !ioctl)
		return -ENOTTY;
	/* Device-mapper's rule, for a caller who was given only a part of the device. */
	if (bdev_nr_sectors(bdev) < bdev_nr_sectors(lower) && !capable(CAP_SYS_RAWIO))
		return -ENOTTY;
	return ioctl(lower, mode, cmd, arg);
}
EXPORT_SYMBOL_GPL(sac_ioctl);

/* Without a geometry it is all zeros, as device-mapper's is. The start is the caller's own. */
int sac_geometry(struct sac_cache *cache, struct hd_geometry *geometry)
{
	const struct block_device_operations *operations = cache->lower->bd_disk->fops;
	unsigned long start = geometry->start;
	int err = 0;

	if (operations->getgeo)
		err = operations->getgeo(SAC_GETGEO_OF(cache->lower), geometry);
	geometry->start = start;
	return err;
}
