// SPDX-License-Identifier: GPL-2.0
/* SACACHE_IOC_BATCH. Its contract is in uapi/sacache_ioctl.h. */
#include <linux/file.h>
#include <linux/pagemap.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "../io/hit.h"
#include "../io/io.h"
#include "../uapi/sacache_ioctl.h"
#include "front.h"

/* How many entries are copied from user space at once. */
#define GROUP 16

struct group {
	struct sacache_entry entries[GROUP];
	s32 results[GROUP];
};

/* The part of the cache that the caller's descriptor reaches. */
struct caller {
	struct sac_cache *cache;
	struct file *file;
	struct block_device *bdev;
	u64 start, size;	/* bytes */
};

/* Serves SACACHE_OP_PATCH, with the permission checks of blkdev_write_iter(). */
static noinline int patch(const struct caller *caller, const struct sacache_entry *entry)
{
	struct file *file = caller->file;
	pgoff_t index = entry->offset >> PAGE_SHIFT;
	void *data;
	int err;

	if (!(file->f_mode & FMODE_WRITE))
		return -EBADF;
	if (bdev_read_only(caller->bdev))
		return -EPERM;
	if (IS_SWAPFILE(file->f_mapping->host))
		return -ETXTBSY;
	if (entry->size > bdev_logical_block_size(caller->bdev))
		return -EINVAL;
	if (!entry->size)
		return 0;

	data = kmalloc(entry->size, GFP_NOIO);
	if (!data)
		return -ENOMEM;
	err = sac_copy_in(data, u64_to_user_ptr(entry->buf), entry->size) ?:
	      sac_cache_rmw(caller->cache, caller->start + entry->offset, data, entry->size,
			    file->f_flags & O_DSYNC ? REQ_FUA : 0);
	kfree(data);
	/*
	 * Drop the page cache's stale copy, but only if it is clean and unmapped. Writing a dirty
	 * folio out could wait for a dm suspend.
	 */
	invalidate_mapping_pages(file->f_mapping, index, index);
	return err;
}

/* Serves any entry but a plain read within one page. The caller has disabled page faults. */
static noinline int serve_other(const struct caller *caller, const struct sacache_entry *entry)
{
	u64 end = caller->start + entry->offset + entry->size;
	int err;

	if (entry->op > SACACHE_OP_PATCH || entry->size > SACACHE_ENTRY_MAX ||
	    entry->offset > caller->size || entry->size > caller->size - entry->offset)
		return -EINVAL;
	/* u64_to_user_ptr() would cut the address short on a 32-bit kernel. */
	if (entry->buf != (uintptr_t)entry->buf)
		return -EFAULT;
	if (end > sac_cache_sectors(caller->cache) << SECTOR_SHIFT)
		return -EIO;
	if (entry->op == SACACHE_OP_READ) {
		if (!(caller->file->f_mode & FMODE_READ))
			return -EBADF;
		if (sac_passing_through(caller->cache))
			return -EAGAIN;
		return sac_read_user(caller->cache, caller->start + entry->offset,
				     u64_to_user_ptr(entry->buf), entry->size);
	}

	pagefault_enable();
	err = patch(caller, entry);
	pagefault_disable();
	return err;
}

/* Below this offset, a read of up to a page may be served from the cache with no more checks. */
static u64 read_limit(const struct caller *caller)
{
	u64 end = sac_cache_sectors(caller->cache) << SECTOR_SHIFT;

	if (!(caller->file->f_mode & FMODE_READ) || sac_passing_through(caller->cache) ||
	    sac_task_hints() || end < caller->start)
		return 0;
	return max_t(s64, min(caller->size, end - caller->start) - SAC_PAGE_SIZE + 1, 0);
}

/* Returns how many entries failed. */
static __flatten int serve_group(const struct caller *caller, struct group *group, u32 count)
{
	const struct sacache_entry *entry = group->entries, *end = entry + count;
	struct sac_cache *cache = caller->cache;
	u64 limit = read_limit(caller), start = caller->start;
	int failed = 0, err;

	memset(group->results, 0, sizeof(group->results));
	pagefault_disable();
	for (; entry < end; entry++) {
		void __user *buf = u64_to_user_ptr(entry->buf);
		u64 pos = start + entry->offset;

		if (likely(entry->op == SACACHE_OP_READ && entry->offset < limit &&
			   entry->buf == (uintptr_t)entry->buf &&
			   sac_fits_user_page(pos, buf, entry->size)))
			err = sac_read_user_page(cache, pos, buf, entry->size);
		else
			err = serve_other(caller, entry);
		if (unlikely(err)) {
			group->results[entry - group->entries] = err;
			failed++;
		}
	}
	pagefault_enable();
	return failed;
}

/*
 * Copies in and serves @count entries. Returns how many succeeded, or -EFAULT. It is forced inline
 * because a constant @count lets the copies skip the hardened usercopy checks.
 */
static __always_inline int serve_part(const struct caller *caller,
				      const struct sacache_batch *batch, u32 first, u32 count,
				      struct group *group)
{
	const struct sacache_entry __user *entries = u64_to_user_ptr(batch->entries);
	s32 __user *results = u64_to_user_ptr(batch->results);
	int failed, err;

	err = sac_copy_in(group->entries, entries + first, count * sizeof(*entries));
	if (err)
		return err;
	failed = serve_group(caller, group, count);
	return sac_copy_out(results + first, group->results, count * sizeof(*results)) ?:
	       (int)count - failed;
}

static int serve(const struct caller *caller, const struct sacache_batch *batch)
{
	struct group group;
	int served = 0, ret;

	for (u32 first = 0; first < batch->count; first += GROUP) {
		if (fatal_signal_pending(current))
			return -EINTR;
		if (batch->count - first >= GROUP)
			ret = serve_part(caller, batch, first, GROUP, &group);
		else
			ret = serve_part(caller, batch, first, batch->count - first, &group);
		if (ret < 0)
			return ret;
		served += ret;
		cond_resched();
	}
	return served;
}

int sac_batch_ioctl(struct sac_cache *cache, struct block_device *bdev, unsigned long arg)
{
	struct caller caller = { .cache = cache, .bdev = bdev };
	struct sacache_batch batch;
	int ret;

	if (sac_copy_in(&batch, (void __user *)arg, sizeof(batch)))
		return -EFAULT;
	if (batch.reserved)
		return -EINVAL;
	if (batch.count > SACACHE_BATCH_MAX)
		return -E2BIG;
	caller.file = fget(batch.fd);
	if (!caller.file)
		return -EBADF;

	if (sac_file_is(caller.file, bdev)) {
		caller.start = get_start_sect(bdev) << SECTOR_SHIFT;
		caller.size = bdev_nr_bytes(bdev);
		ret = serve(&caller, &batch);
	} else {
		ret = -ENOTTY;
	}
	fput(caller.file);
	return ret;
}
