/* SPDX-License-Identifier: GPL-2.0 */
/* What the disk and the dm target share: settings, ioctls and the partitions below. */
#ifndef SACACHE_FRONT_H
#define SACACHE_FRONT_H

#include <linux/blkdev.h>
#include <linux/uaccess.h>

#include "../cache/cache.h"
#include "../compat.h"
#include "options.h"

/* Settings (change.c) */

/* Returns new settings with the defaults, to kfree(), or NULL. */
struct sac_settings *sac_settings_alloc(struct sac_error *error);
/* Applies one key=value word to @settings. */
int sac_settings_word(struct sac_settings *settings, const char *word, struct sac_error *error);
/*
 * Returns a copy of the cache's settings with @words applied, to kfree(), or an ERR_PTR() if a word
 * is bad or its key cannot change live. It modifies @words. The caller holds cache->lock.
 */
struct sac_settings *sac_settings_change(struct sac_cache *cache, char *words,
					 struct sac_error *error);
bool sac_settings_same_placement(const struct sac_settings *a, const struct sac_settings *b);
/* Prints one key=value word. Returns its length, like scnprintf(). */
int sac_settings_show(const struct sac_settings *settings, enum sac_key key, char *buf,
		      size_t size);

/*
 * The ioctls that the block layer does not answer itself (ioctl.c, batch.c and warm.c). @bdev is
 * what the caller has opened: the whole cache, or a partition of it. The contracts of the cache's
 * own ioctls are in uapi/sacache_ioctl.h.
 */

int sac_ioctl(struct sac_cache *cache, struct block_device *bdev, blk_mode_t mode, unsigned int cmd,
	      unsigned long arg);
int sac_batch_ioctl(struct sac_cache *cache, struct block_device *bdev, unsigned long arg);
int sac_list_ioctl(struct sac_cache *cache, struct block_device *bdev, unsigned long arg);
int sac_warm_ioctl(struct sac_cache *cache, struct block_device *bdev, unsigned long arg);
int sac_geometry(struct sac_cache *cache, struct hd_geometry *geometry);

/* These copies take no page fault: a caller that stalled in one would hold up a dm suspend. */
static __always_inline int sac_copy_in(void *to, const void __user *from, size_t size)
{
	unsigned long left;

	pagefault_disable();
	left = copy_from_user(to, from, size);
	pagefault_enable();
	return left ? -EFAULT : 0;
}

static __always_inline int sac_copy_out(void __user *to, const void *from, size_t size)
{
	unsigned long left;

	pagefault_disable();
	left = copy_to_user(to, from, size);
	pagefault_enable();
	return left ? -EFAULT : 0;
}

/*
 * Is @file an open @bdev? Device-mapper forwards ioctls from the devices above without translating
 * their offsets, and this check tells such a call from a direct one.
 */
static inline bool sac_file_is(struct file *file, struct block_device *bdev)
{
	return S_ISBLK(file_inode(file)->i_mode) && I_BDEV(file->f_mapping->host) == bdev;
}

/* The lower device's partitions (partitions.c) */

/* The sectors that hold an MBR and a GPT's header, with logical blocks of up to 4 KiB. */
#define SAC_TABLE_SECTORS 16

/* Sets *@table_written if @bio may change the partition table. */
static inline void sac_partitions_note(bool *table_written, const struct bio *bio)
{
	if (unlikely(bio->bi_iter.bi_sector < SAC_TABLE_SECTORS) && op_is_write(bio_op(bio)) &&
	    bio_sectors(bio) && !READ_ONCE(*table_written))
		WRITE_ONCE(*table_written, true);
}

bool sac_partitions_exist(struct block_device *bdev);
bool sac_partitions_shown(struct block_device *lower);
/* Call it when a cache that wrote the partition table has gone, while @lower is still claimed. */
void sac_partitions_reread(struct block_device *lower);

#endif /* SACACHE_FRONT_H */
