/* SPDX-License-Identifier: GPL-2.0 */
/* Opening a block device exclusively, which has had four interfaces. */
#ifndef SACACHE_COMPAT_CLAIM_H
#define SACACHE_COMPAT_CLAIM_H

#include <linux/blkdev.h>
#include <linux/file.h>
#include <linux/version.h>
#include <sacache-features.inc>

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

/*
 * The kernel calls ->mark_dead() under bd_holder_lock. Linux 6.6 unlocks it afterwards, and from
 * 6.7 on the holder must. No header changed with that rule, and 6.6.y has taken 6.7's bdev_handle
 * without it. So the sign of the new rule is the version, or else an interface from 6.8 or later.
 */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 7, 0) || defined(SAC_HAVE_HOLDER_FREEZE) || \
	defined(SAC_HAVE_BDEV_FILE)
#define SAC_HOLDER_UNLOCKS
#endif

#if defined(SAC_HOLDER_UNLOCKS) || LINUX_VERSION_CODE >= KERNEL_VERSION(6, 6, 0)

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

#endif /* SACACHE_COMPAT_CLAIM_H */
