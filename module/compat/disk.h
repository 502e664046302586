/* SPDX-License-Identifier: GPL-2.0 */
/* A gendisk: its life, its operations and its partitions. */
#ifndef SACACHE_COMPAT_DISK_H
#define SACACHE_COMPAT_DISK_H

#include <linux/blkdev.h>
#include <sacache-features.inc>

#ifdef SAC_HAVE_VOID_SUBMIT_BIO
#define SAC_SUBMIT_RESULT	void
#define SAC_SUBMITTED
#else
#define SAC_SUBMIT_RESULT	blk_qc_t
#define SAC_SUBMITTED		BLK_QC_T_NONE
#endif

#ifdef SAC_HAVE_OPEN_GENDISK
#define SAC_OPEN_ARGS		struct gendisk *opened, blk_mode_t mode
#define SAC_OPENED_DISK		opened
#define SAC_RELEASE_ARGS	struct gendisk *released
#else
#define SAC_OPEN_ARGS		struct block_device *opened, fmode_t mode
#define SAC_OPENED_DISK		(opened->bd_disk)
#define SAC_RELEASE_ARGS	struct gendisk *released, fmode_t mode
#endif

#ifdef SAC_HAVE_GETGEO_GENDISK
#define SAC_GETGEO_ARG		struct gendisk *asked
#define SAC_GETGEO_DISK		asked
#define SAC_GETGEO_OF(bdev)	((bdev)->bd_disk)
#else
#define SAC_GETGEO_ARG		struct block_device *asked
#define SAC_GETGEO_DISK		(asked->bd_disk)
#define SAC_GETGEO_OF(bdev)	(bdev)
#endif

#ifndef SAC_HAVE_BDEV_NR_BYTES
#define bdev_nr_bytes(bdev)	i_size_read((bdev)->bd_inode)
#endif

#ifndef SAC_HAVE_DISK_OPENERS
#define disk_openers(disk)	((disk)->part0->bd_openers)
#endif

/* Changes with the medium in @bdev's disk. Linux 5.14 has no such number, and always gives 0. */
static inline u64 sac_diskseq(struct block_device *bdev)
{
#ifdef SAC_HAVE_DISKSEQ
	return READ_ONCE(bdev->bd_disk->diskseq);
#else
	return 0;
#endif
}

static inline struct gendisk *sac_alloc_bare_disk(void)
{
#ifdef SAC_HAVE_ALLOC_DISK_LIMITS
	struct gendisk *disk = blk_alloc_disk(NULL, NUMA_NO_NODE);
#else
	struct gendisk *disk = blk_alloc_disk(NUMA_NO_NODE);
#endif

	return IS_ERR(disk) ? NULL : disk;
}

static inline void sac_put_disk(struct gendisk *disk)
{
#ifdef SAC_HAVE_BLK_CLEANUP_DISK
	blk_cleanup_disk(disk);
#else
	put_disk(disk);
#endif
}

#ifndef SAC_HAVE_GENHD_FL_EXT_DEVT

static inline bool sac_takes_partitions(struct gendisk *disk)
{
	return !(disk->flags & GENHD_FL_NO_PART);
}

static inline void sac_allow_partitions(struct gendisk *disk, bool allow)
{
	WRITE_ONCE(disk->flags, (disk->flags & ~GENHD_FL_NO_PART) | (allow ? 0 : GENHD_FL_NO_PART));
}

#else

/* Linux 5.15.y has the new name, but its flag still only stops a scan. */
#ifndef SAC_HAVE_GENHD_FL_NO_PART
#define GENHD_FL_NO_PART GENHD_FL_NO_PART_SCAN
#endif

static inline bool sac_takes_partitions(struct gendisk *disk)
{
	return disk_part_scan_enabled(disk);
}

/* One flag stops a scan, and the lack of the other stops partx. */
static inline void sac_allow_partitions(struct gendisk *disk, bool allow)
{
	WRITE_ONCE(disk->flags, (disk->flags & ~(GENHD_FL_EXT_DEVT | GENHD_FL_NO_PART)) |
				(allow ? GENHD_FL_EXT_DEVT : GENHD_FL_NO_PART));
}

#endif

static inline bool sac_kernel_scans(struct gendisk *disk)
{
#ifdef SAC_HAVE_SUPPRESS_PART_SCAN
	if (test_bit(GD_SUPPRESS_PART_SCAN, &disk->state))
		return false;
#endif
	return sac_takes_partitions(disk);
}

/* Without @scan, it may leave the disk refusing partitions until sac_allow_partitions(). */
static inline int sac_add_disk(struct gendisk *disk, bool scan)
{
	int err = 0;

#ifdef SAC_HAVE_SUPPRESS_PART_SCAN
	assign_bit(GD_SUPPRESS_PART_SCAN, &disk->state, !scan);
#else
	if (!scan)
		sac_allow_partitions(disk, false);
#endif
#ifdef SAC_HAVE_ADD_DISK_RESULT
	err = add_disk(disk);
	/* Early 5.15 returns 1 for any late failure. */
	if (err > 0)
		err = -ENOMEM;
#else
	add_disk(disk);
	if (!(disk->flags & GENHD_FL_UP))
		err = -ENOMEM;
#endif
#ifdef SAC_HAVE_SUPPRESS_PART_SCAN
	clear_bit(GD_SUPPRESS_PART_SCAN, &disk->state);
#endif
	return err;
}

#endif /* SACACHE_COMPAT_DISK_H */
