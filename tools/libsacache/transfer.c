// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "buffer.h"
#include "transfer.h"

static int direct_io(const struct sac_device *device, uint32_t op, char *buf, size_t size,
		     uint64_t offset)
{
	while (size) {
		ssize_t n = op == SACACHE_READ ? pread(device->fd, buf, size, offset) :
						 pwrite(device->fd, buf, size, offset);

		if (n < 0 && errno == EINTR)
			continue;
		if (n <= 0)
			return n ? -errno : -EINVAL;	/* the device has shrunk */
		buf += n;
		offset += n;
		size -= n;
	}
	return 0;
}

static int lock_range(const struct sac_device *device, short type, uint64_t offset, uint64_t size)
{
	struct flock lock = { .l_type = type, .l_start = offset, .l_len = size };

	while (fcntl(device->fd, F_OFD_SETLKW, &lock))
		if (errno != EINTR)
			return -errno;
	return 0;
}

/*
 * Without the ioctl, part of a block is written by reading, changing and writing the whole of it.
 * Any write that fell in between would be undone, so whole blocks take the lock too.
 */
static int write_blocks(struct sac_device *device, char *buf, size_t size, uint64_t offset)
{
	int err;

	if (device->has_ioctl)
		return direct_io(device, SACACHE_WRITE, buf, size, offset);
	err = lock_range(device, F_WRLCK, offset, size);
	if (err)
		return err;
	err = direct_io(device, SACACHE_WRITE, buf, size, offset);
	lock_range(device, F_UNLCK, offset, size);
	return err;
}

static int rewrite_block(struct sac_device *device, char *bounce, const char *buf, size_t size,
			 uint64_t offset)
{
	uint64_t start = offset - offset % device->block;
	int err = lock_range(device, F_WRLCK, start, device->block);

	if (err)
		return err;
	err = direct_io(device, SACACHE_READ, bounce, device->block, start);
	if (!err) {
		memcpy(bounce + (offset - start), buf, size);
		err = direct_io(device, SACACHE_WRITE, bounce, device->block, start);
	}
	lock_range(device, F_UNLCK, start, device->block);
	return err;
}

static int write_edge(struct sac_device *device, char *bounce, const char *buf, size_t size,
		      uint64_t offset)
{
	/* The fallback's lock does not keep out the handles that use the ioctl. */
	if (!device->has_ioctl)
		sac_device_probe(device);
	while (device->has_ioctl) {
		struct sacache_entry entry = {
			.buf = (uintptr_t)bounce,
			.offset = offset,
			.size = size,
			.op = SACACHE_OP_PATCH,
		};
		int32_t result = 0;

		/* The ioctl takes no page fault, and a copy just made is resident. */
		memcpy(bounce, buf, size);
		sac_device_batch(device, &entry, &result, 1);
		if (result != -EAGAIN && result != -EFAULT)
			return result;
		/* On a suspended device, a read sleeps until it resumes. */
		result = direct_io(device, SACACHE_READ, bounce, device->block,
				   offset - offset % device->block);
		if (result)
			return result;
	}
	return rewrite_block(device, bounce, buf, size, offset);
}

/* These two move the first piece of @rest, and return its size or an error. */
static int write_piece(struct sac_device *device, char *bounce, const struct sacache_request *rest)
{
	uint32_t skip = rest->offset % device->block, size;

	if (skip || rest->size < device->block) {
		size = MIN(rest->size, device->block - skip);
		return write_edge(device, bounce, rest->buf, size, rest->offset) ?: (int)size;
	}
	size = MIN(rest->size - rest->size % device->block, SAC_BOUNCE_MAX);
	memcpy(bounce, rest->buf, size);
	return write_blocks(device, bounce, size, rest->offset) ?: (int)size;
}

static int read_piece(struct sac_device *device, char *bounce, const struct sacache_request *rest)
{
	uint32_t skip = rest->offset % device->block, size = MIN(rest->size, SAC_BOUNCE_MAX - skip);
	int err = direct_io(device, SACACHE_READ, bounce, roundup(skip + size, device->block),
			    rest->offset - skip);

	if (err)
		return err;
	memcpy(rest->buf, bounce + skip, size);
	return size;
}

int sac_transfer(struct sac_device *device, struct sac_job *job)
{
	struct sacache_request rest = job->reply.request;
	struct sac_checked checked = {};
	int ret;

	if (sac_device_aligned(device, &rest)) {
		if (rest.op == SACACHE_READ)
			ret = direct_io(device, rest.op, rest.buf, rest.size, rest.offset);
		else
			ret = write_blocks(device, rest.buf, rest.size, rest.offset);
		/* A few devices want memory aligned to more than a block. */
		if (ret != -EINVAL)
			return ret;
	}

	if (!sac_buffer_usable(&rest, &checked))
		return -EFAULT;
	ret = sac_bounce_reserve(job, MIN(job->length, SAC_BOUNCE_MAX));
	if (ret)
		return ret;
	while (rest.size) {
		if (rest.op == SACACHE_READ)
			ret = read_piece(device, job->bounce, &rest);
		else
			ret = write_piece(device, job->bounce, &rest);
		if (ret < 0)
			return ret;
		rest.buf += ret;
		rest.offset += ret;
		rest.size -= ret;
	}
	return 0;
}
