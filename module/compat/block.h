/* SPDX-License-Identifier: GPL-2.0 */
/* The differences between kernels in the block layer. */
#ifndef SACACHE_COMPAT_BLOCK_H
#define SACACHE_COMPAT_BLOCK_H

#include <linux/blk-cgroup.h>
#include <linux/blkdev.h>
#include <linux/cgroup.h>
#include <linux/file.h>
#include <linux/highmem.h>
#include <linux/ioprio.h>
#include <linux/version.h>
#include <sacache-features.inc>

/*
 * Bios
 */

#ifndef SAC_HAVE_BLK_OPF_T
#define blk_opf_t	unsigned int
#define sac_op_t	unsigned int

/*
 * Before 5.19 a clone kept the upper queue's blkg, and so escaped the cgroup's limits on the lower
 * device. Where that fix was backported, as in 5.15.y, associating the clone again changes nothing.
 */
static inline void sac_bio_clone_blkg_association(struct bio *to, struct bio *from)
{
	bio_clone_blkg_association(to, from);
	bio_associate_blkg(to);
}

#define bio_clone_blkg_association sac_bio_clone_blkg_association
#else
#define sac_op_t	enum req_op
#endif

#ifndef SAC_HAVE_BIO_INIT_BDEV
static inline void sac_bio_init(struct bio *bio, struct block_device *bdev, struct bio_vec *vecs,
				unsigned short max_vecs, blk_opf_t opf)
{
	bio_init(bio, vecs, max_vecs);
	bio->bi_opf = opf;
	if (bdev)
		bio_set_dev(bio, bdev);
}

static inline struct bio *sac_bio_alloc_bioset(struct block_device *bdev, unsigned short nr_vecs,
					       blk_opf_t opf, gfp_t gfp, struct bio_set *set)
{
	struct bio *bio = bio_alloc_bioset(gfp, nr_vecs, set);

	if (bio) {
		bio->bi_opf = opf;
		bio_set_dev(bio, bdev);
	}
	return bio;
}

#define bio_init		sac_bio_init
#define bio_alloc_bioset	sac_bio_alloc_bioset
#endif

#ifdef SAC_HAVE_BVEC_ITER_OFFSET
#define bi_bvec_done bi_offset
#endif

#ifndef SAC_HAVE_BVEC_MEMCPY
static inline void memcpy_from_bvec(char *to, struct bio_vec *vec)
{
	memcpy_from_page(to, vec->bv_page, vec->bv_offset, vec->bv_len);
}

static inline void memcpy_to_bvec(struct bio_vec *vec, const char *from)
{
	memcpy_to_page(vec->bv_page, vec->bv_offset, from, vec->bv_len);
}
#endif

/* Stacking drivers can pass atomic writes on from 6.14. Before that, a cache offers none. */
#ifdef BLK_FEAT_ATOMIC_WRITES
#define SAC_REQ_ATOMIC		REQ_ATOMIC
#define SAC_FEAT_ATOMIC		BLK_FEAT_ATOMIC_WRITES
#define SAC_DM_TARGET_ATOMIC	DM_TARGET_ATOMIC_WRITES
#else
#define SAC_REQ_ATOMIC		((__force blk_opf_t)0)
#define SAC_FEAT_ATOMIC		0
#define SAC_DM_TARGET_ATOMIC	0
#endif

/* Names the cgroup that pays for @bio. It is never 0. */
static inline u32 sac_bio_cgroup(struct bio *bio)
{
#if defined(CONFIG_BLK_CGROUP) && defined(SAC_HAVE_BIO_BLKCG_CSS)
	return bio->bi_blkg ? bio_blkcg_css(bio)->id : 1;
#elif defined(CONFIG_BLK_CGROUP)
	return bio->bi_blkg ? bio_blkcg(bio)->css.id : 1;
#else
	return 1;
#endif
}

static inline void sac_bio_copy_hints(struct bio *to, const struct bio *from)
{
	to->bi_ioprio = from->bi_ioprio;
#ifdef SAC_HAVE_BIO_WRITE_HINT
	to->bi_write_hint = from->bi_write_hint;
#endif
}

/*
 * Gives a bio without an I/O priority that of the current task, since another task may send it to
 * the lower device. Up to 6.7 and RHEL 9.4, the kernel does that only at the bottom of the stack.
 * Where submit_bio() has done it already, as in 6.1.y and 6.6.y, this changes nothing.
 */
static inline void sac_bio_keep_priority(struct bio *bio)
{
#ifndef SAC_HAVE_BDEV_FILE
	if (IOPRIO_PRIO_CLASS(bio->bi_ioprio) == IOPRIO_CLASS_NONE)
		bio->bi_ioprio = get_current_ioprio();
#endif
}

/* Returns how many requests io_uring has announced for @plug. Before 5.16 it announces none. */
static inline unsigned int sac_plug_announced(const struct blk_plug *plug)
{
#ifdef SAC_HAVE_PLUG_NR_IOS
	return plug->nr_ios;
#else
	return 0;
#endif
}

/*
 * A queue's limits and features
 */

#ifndef SAC_HAVE_BDEV_WRITE_CACHE
#define bdev_write_cache(bdev) test_bit(QUEUE_FLAG_WC, &bdev_get_queue(bdev)->queue_flags)
#endif

#ifndef SAC_HAVE_DISABLE_WRITE_ZEROES
#define blk_queue_disable_write_zeroes(queue) blk_queue_max_write_zeroes_sectors(queue, 0)
#endif

#ifdef SAC_HAVE_LIMITS_FEATURES

/*
 * Gives @disk the limits of @lower. A driver that stacks on @disk reads its features only once, and
 * the cache's mode can change later, so @disk always declares a write cache and FUA.
 */
static inline int sac_stack_limits(struct gendisk *disk, struct block_device *lower)
{
	struct queue_limits limits;

	blk_set_stacking_limits(&limits);
	limits.features = BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA | BLK_FEAT_IO_STAT | BLK_FEAT_NOWAIT |
			  BLK_FEAT_POLL | SAC_FEAT_ATOMIC;
	limits.dma_alignment = bdev_dma_alignment(lower);
	queue_limits_stack_bdev(&limits, lower, 0, disk->disk_name);
	return queue_limits_set(disk->queue, &limits);
}

#else

static inline void sac_stack_flags(struct request_queue *queue, struct request_queue *below)
{
	static const unsigned int inherited[] = {
		QUEUE_FLAG_NOWAIT, QUEUE_FLAG_NONROT, QUEUE_FLAG_STABLE_WRITES,
#ifdef QUEUE_FLAG_DISCARD
		/* Before 5.19, discard and secure erase each need a flag as well as a limit. */
		QUEUE_FLAG_DISCARD, QUEUE_FLAG_SECERASE,
#endif
	};

	for (size_t i = 0; i < ARRAY_SIZE(inherited); i++)
		if (test_bit(inherited[i], &below->queue_flags))
			blk_queue_flag_set(inherited[i], queue);
	blk_queue_flag_set(QUEUE_FLAG_IO_STAT, queue);
	blk_queue_write_cache(queue, true, true);
}

static inline int sac_stack_limits(struct gendisk *disk, struct block_device *lower)
{
	struct request_queue *queue = disk->queue, *below = bdev_get_queue(lower);
	struct queue_limits limits;

	sac_stack_flags(queue, below);
	blk_set_stacking_limits(&limits);
#ifdef SAC_HAVE_LIMITS_DMA_ALIGNMENT
	limits.dma_alignment = queue_dma_alignment(below);
#else
	blk_queue_dma_alignment(queue, queue_dma_alignment(below));
#endif
#ifdef SAC_HAVE_WRITE_SAME
	/* The cache would take WRITE_SAME for a discard. Without it, callers send plain writes. */
	limits.max_write_same_sectors = 0;
#endif
	blk_stack_limits(&limits, &below->limits, get_start_sect(lower));
#ifdef SAC_HAVE_QUEUE_LIMITS_SET
	return queue_limits_set(queue, &limits);
#else
	queue->limits = limits;
	return 0;
#endif
}

#endif

/*
 * Disks: their operations, life cycle and partitions
 */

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

/* Drops the page cache of @disk, shuts its filesystem down and gives it a new sequence number. */
static inline void sac_disk_new_medium(struct gendisk *disk)
{
#if defined(SAC_HAVE_FORCE_MEDIA_CHANGE)
	disk_force_media_change(disk);
#elif defined(SAC_HAVE_DISKSEQ)
	disk_force_media_change(disk, DISK_EVENT_MEDIA_CHANGE);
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

/* Linux 5.15.y has this flag's new name, but there too the flag only stops a scan. */
#ifndef SAC_HAVE_GENHD_FL_NO_PART
#define GENHD_FL_NO_PART GENHD_FL_NO_PART_SCAN
#endif

static inline bool sac_takes_partitions(struct gendisk *disk)
{
	return disk_part_scan_enabled(disk);
}

/* GENHD_FL_NO_PART stops a scan. Only the lack of GENHD_FL_EXT_DEVT stops partx. */
static inline void sac_allow_partitions(struct gendisk *disk, bool allow)
{
	WRITE_ONCE(disk->flags, (disk->flags & ~(GENHD_FL_EXT_DEVT | GENHD_FL_NO_PART)) |
				(allow ? GENHD_FL_EXT_DEVT : GENHD_FL_NO_PART));
}

#endif

/* Does the kernel read @disk's partition table by itself? */
static inline bool sac_kernel_scans(struct gendisk *disk)
{
#ifdef SAC_HAVE_SUPPRESS_PART_SCAN
	if (test_bit(GD_SUPPRESS_PART_SCAN, &disk->state))
		return false;
#endif
	return sac_takes_partitions(disk);
}

/*
 * Adds @disk, and reads its partition table if @scan is set. Before 5.19 the scan can be left out
 * only by refusing partitions, and the disk then refuses them until sac_allow_partitions().
 */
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
	/* Linux 5.15 returns 1, and no error code, for most failures. */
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

/*
 * Opening a block device exclusively, for which the kernel has had four interfaces
 */

#ifndef SAC_HAVE_BLK_MODE_T
#define blk_mode_t	fmode_t
#define BLK_OPEN_READ	FMODE_READ
#define BLK_OPEN_WRITE	FMODE_WRITE
#endif

struct sac_claim {
	struct block_device *bdev;
	void *handle;
	blk_mode_t mode;
	/*
	 * Called while the device still takes writes, perhaps under its bd_holder_lock. Kernels
	 * before 6.6 tell a holder too late or not at all, so there it is never called.
	 */
	void (*before_deletion)(struct block_device *bdev);
};

#define SAC_LINUX_IS(major, minor) \
	((major) == LINUX_VERSION_MAJOR && (minor) == LINUX_VERSION_PATCHLEVEL)

/*
 * The kernel calls ->mark_dead() under bd_holder_lock. Linux 6.6 unlocks it afterwards, and from
 * 6.7 on the holder must. No header changed with that rule, and 6.6.y has taken 6.7's bdev_handle
 * without it. So the sign of the new rule is the version, or else an interface from 6.8 or later.
 */
#if SAC_LINUX_IS(6, 7) || defined(SAC_HAVE_HOLDER_FREEZE) || defined(SAC_HAVE_BDEV_FILE)
#define SAC_HOLDER_UNLOCKS
#endif

#if defined(SAC_HOLDER_UNLOCKS) || SAC_LINUX_IS(6, 6)

static inline void sac_claim_mark_dead(struct block_device *bdev, bool surprise)
{
	struct sac_claim *claim = bdev->bd_holder;
	void (*before_deletion)(struct block_device *bdev) = claim->before_deletion;

#ifdef SAC_HOLDER_UNLOCKS
	/* The claim may be freed from here on. */
	mutex_unlock(&bdev->bd_holder_lock);
#endif
	if (!surprise)
		before_deletion(bdev);
}

static inline const struct blk_holder_ops *sac_holder_operations(void)
{
	static const struct blk_holder_ops operations = { .mark_dead = sac_claim_mark_dead };

	return &operations;
}

#else
#define sac_holder_operations() NULL
#endif

/* The caller sets @claim->before_deletion first. */
static inline int sac_claim(struct sac_claim *claim, dev_t dev, bool write)
{
	claim->mode = BLK_OPEN_READ | (write ? BLK_OPEN_WRITE : 0);
#if defined(SAC_HAVE_BDEV_FILE)
	claim->handle = bdev_file_open_by_dev(dev, claim->mode, claim, sac_holder_operations());
#elif defined(SAC_HAVE_BDEV_HANDLE)
	claim->handle = bdev_open_by_dev(dev, claim->mode, claim, sac_holder_operations());
#elif defined(SAC_HAVE_BLKDEV_GET_HOLDER_OPS)
	claim->handle = blkdev_get_by_dev(dev, claim->mode, claim, sac_holder_operations());
#else
	claim->handle = blkdev_get_by_dev(dev, claim->mode | FMODE_EXCL, claim);
#endif
	if (IS_ERR(claim->handle))
		return PTR_ERR(claim->handle);
#if defined(SAC_HAVE_BDEV_FILE)
	claim->bdev = file_bdev(claim->handle);
#elif defined(SAC_HAVE_BDEV_HANDLE)
	claim->bdev = ((struct bdev_handle *)claim->handle)->bdev;
#else
	claim->bdev = claim->handle;
#endif
	return 0;
}

static inline void sac_unclaim(struct sac_claim *claim)
{
#if defined(SAC_HAVE_BDEV_FILE)
	/* fput() alone would keep the claim until the task returns to user space. */
	bdev_fput(claim->handle);
#elif defined(SAC_HAVE_BDEV_HANDLE)
	bdev_release(claim->handle);
#elif defined(SAC_HAVE_BLKDEV_GET_HOLDER_OPS)
	blkdev_put(claim->bdev, claim);
#else
	blkdev_put(claim->bdev, claim->mode | FMODE_EXCL);
#endif
}

#endif /* SACACHE_COMPAT_BLOCK_H */
