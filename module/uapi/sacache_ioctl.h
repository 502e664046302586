/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The ioctl ABI. Every structure has the same layout for 32-bit and 64-bit callers, and reserved
 * fields must be zero.
 */
#ifndef _UAPI_SACACHE_IOCTL_H
#define _UAPI_SACACHE_IOCTL_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define SACACHE_IOC_MAGIC	0xb9

/* The control device. Its ioctls need CAP_SYS_ADMIN. */
#define SACACHE_CONTROL_NAME	"sacachectl"

#define SACACHE_NAME_LEN	24
#define SACACHE_OPTIONS_LEN	2048
#define SACACHE_ERROR_LEN	256

/* SACACHE_IOC_REMOVE: go on even if dirty pages cannot be written. */
#define SACACHE_REMOVE_FORCE	(1U << 0)

/**
 * struct sacache_control - create, change or remove a cache
 * @name: letters, digits, '_', '-' and '.' for /dev/sacache-NAME, or empty for /dev/sacache
 * @flags: SACACHE_REMOVE_*
 * @reserved: zero
 * @lost_pages: out: the dirty pages that a removal could not write
 * @options: key=value words, separated by white space
 * @error: out: the cause of a failure and its remedy
 */
struct sacache_control {
	char name[SACACHE_NAME_LEN];
	__u32 flags;
	__u32 reserved;
	__aligned_u64 lost_pages;
	char options[SACACHE_OPTIONS_LEN];
	char error[SACACHE_ERROR_LEN];
};

#define SACACHE_IOC_CREATE	_IOWR(SACACHE_IOC_MAGIC, 0x40, struct sacache_control)
#define SACACHE_IOC_REMOVE	_IOWR(SACACHE_IOC_MAGIC, 0x41, struct sacache_control)
#define SACACHE_IOC_SET		_IOWR(SACACHE_IOC_MAGIC, 0x42, struct sacache_control)

#define SACACHE_BATCH_MAX	1024		/* entries in one call */
#define SACACHE_ENTRY_MAX	(1U << 20)	/* bytes in one entry */

/* Copy bytes that are cached. This operation never waits for the lower device. */
#define SACACHE_OP_READ		0
/*
 * Change bytes within one logical block, atomically against every other write to the cache. A patch
 * returns when a write of the whole block would have completed.
 *
 * Neither a read nor a patch sees buffered writes that are still in the page cache. When such a
 * write reaches the cache later, it can undo a patch of the same page.
 */
#define SACACHE_OP_PATCH	1

/**
 * struct sacache_entry - one request of a batch, laid out like the library's struct sacache_request
 * @buf: the caller's buffer, at any alignment
 * @offset: in bytes, from the start of the device or partition that was opened
 * @size: in bytes
 * @op: SACACHE_OP_*
 * @user_data: for the caller; the kernel ignores it
 */
struct sacache_entry {
	__aligned_u64 buf;
	__aligned_u64 offset;
	__u32 size;
	__u32 op;
	__aligned_u64 user_data;
};

/**
 * struct sacache_batch - the argument of SACACHE_IOC_BATCH, an ioctl on the block device
 * @entries: the address of @count struct sacache_entry, which are served in order
 * @results: the address of @count __s32, each set to 0 or to
 *	-EAGAIN: not served, and not counted as a miss; use direct I/O
 *	-EFAULT: @buf is bad, or not resident
 *	-EBADF: the open mode does not allow the operation
 *	-EPERM: a patch of a read-only device
 *	-EINVAL: an unknown operation, too large a size, or a range past the device's end
 *	-EIO and the like: a patch failed
 *	After a failed read, @buf may hold some of the bytes asked for.
 * @count: at most SACACHE_BATCH_MAX
 * @fd: the descriptor that the ioctl is issued on. Device-mapper forwards ioctls from a device
 *	above without translating offsets, and @fd lets the cache refuse such a call.
 * @reserved: zero
 *
 * The ioctl returns how many entries succeeded, or fails as a whole with E2BIG, EBADF, EINVAL,
 * EFAULT, EAGAIN (suspended) or ENOTTY (@fd is not itself a cache or a partition of one).
 *
 * The ioctl takes no page fault, since a caller that stalled in one would hold up a device-mapper
 * suspend, and all I/O that waits for the suspend. Memory that is swapped out or was never written
 * counts as a bad address.
 */
struct sacache_batch {
	__aligned_u64 entries;
	__aligned_u64 results;
	__u32 count;
	__s32 fd;
	__aligned_u64 reserved;
};

#define SACACHE_IOC_BATCH	_IOW(SACACHE_IOC_MAGIC, 0x48, struct sacache_batch)

#define SACACHE_LIST_MAX	65536		/* pages in one call */
#define SACACHE_WARM_MAX	4096		/* pages in one call */
#define SACACHE_LIST_END	(~0ULL)

/**
 * struct sacache_pages - adjacent pages of 4 KiB, counted from the cache's start
 * @first: the number of the first page
 * @count: the number of pages
 * @heat: from 0 to 255; higher for pages that were used more often
 */
struct sacache_pages {
	__aligned_u64 first;
	__u32 count;
	__u32 heat;
};

/**
 * struct sacache_list - the argument of SACACHE_IOC_LIST, which says which pages are cached
 * @pages: the address of @count struct sacache_pages, which receive one page each, in no order
 * @cursor: 0 to begin. Out: the cursor for the next call, or SACACHE_LIST_END.
 * @count: from 8 to SACACHE_LIST_MAX
 * @fd: as in struct sacache_batch
 *
 * The ioctl returns how many entries it has filled in. That may be 0 even before the end. The cache
 * keeps changing, so a page may be missed or listed twice.
 */
struct sacache_list {
	__aligned_u64 pages;
	__aligned_u64 cursor;
	__u32 count;
	__s32 fd;
};

/**
 * struct sacache_warm - the argument of SACACHE_IOC_WARM, which reads pages from the lower device
 * @pages: the address of @count struct sacache_pages, of at most SACACHE_WARM_MAX pages together
 * @count: at most SACACHE_WARM_MAX
 * @fd: as in struct sacache_batch
 * @failed: out: the pages that the lower device could not read
 *
 * The ioctl skips a page that is cached, is past the end, or would replace a page that is at least
 * as hot. To make room it may move a clean page to another set, by reading that page again. It
 * waits for the reads, which have the lowest best-effort priority, and returns how many pages it
 * has added.
 */
struct sacache_warm {
	__aligned_u64 pages;
	__u32 count;
	__s32 fd;
	__aligned_u64 failed;
};

/*
 * These two need CAP_SYS_ADMIN and the whole cache's block device, not a partition. Like
 * SACACHE_IOC_BATCH, they take no page fault.
 */
#define SACACHE_IOC_LIST	_IOWR(SACACHE_IOC_MAGIC, 0x49, struct sacache_list)
#define SACACHE_IOC_WARM	_IOWR(SACACHE_IOC_MAGIC, 0x4a, struct sacache_warm)

#endif /* _UAPI_SACACHE_IOCTL_H */
