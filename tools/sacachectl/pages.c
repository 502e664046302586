// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "pages.h"

#define FAULT_TRIES		100
#define SUSPENDED_WAIT_US	100000

bool told_to_stop(void)
{
	sigset_t pending;

	return !sigpending(&pending) &&
	       (sigismember(&pending, SIGTERM) || sigismember(&pending, SIGINT));
}

int pages_reachable(const struct cache *cache)
{
	if (!cache->segmented)
		return 0;
	return fail("cannot reach %s's pages, since device-mapper passes no ioctl to a table of %s",
		    cache->name, "several segments: 'sacachectl detach' and 'attach' make it one");
}

int pages_open(const struct cache *cache)
{
	char path[PATH_MAX];
	int fd;

	if (pages_reachable(cache))
		return -1;
	scnprintf(path, sizeof(path), "/dev/%s", cache->disk.name);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		report("cannot open %s: %s%s", path, strerror(errno),
		       errno == EACCES ? ": run this as root" : "");
	return fd;
}

/* The module takes no page fault, and swap or NUMA balancing may unmap a page at any time. */
static void make_resident(void *memory, size_t size)
{
	u8 *bytes = memory;

	for (size_t at = 0; at < size; at += SAC_PAGE_SIZE)
		__atomic_fetch_or(&bytes[at], 0, __ATOMIC_SEQ_CST);
	__atomic_fetch_or(&bytes[size - 1], 0, __ATOMIC_SEQ_CST);
}

static const char *explain(int err)
{
	if (err == EPERM)
		return "that needs CAP_SYS_ADMIN: run this as root";
	return err == ENOTTY ? "reload the module, which is of another version" : strerror(err);
}

static int submit(const struct cache *cache, int fd, unsigned long command, void *call, u64 pages,
		  u32 count)
{
	struct sacache_pages *array = (void *)(uintptr_t)pages;
	bool waited = false;
	int faults = 0, ret;

	while ((ret = ioctl(fd, command, call)) < 0) {
		if (errno == EFAULT && ++faults < FAULT_TRIES) {
			make_resident(array, count * sizeof(*array));
			make_resident(call, _IOC_SIZE(command));
		} else if (errno == EAGAIN && !told_to_stop()) {
			if (!waited)
				report("waiting for %s, which is suspended", cache->name);
			waited = true;
			usleep(SUSPENDED_WAIT_US);
		} else {
			return fail("cannot reach %s's pages: %s", cache->name, explain(errno));
		}
	}
	return ret;
}

int pages_list(const struct cache *cache, struct sacache_list *call)
{
	return submit(cache, call->fd, SACACHE_IOC_LIST, call, call->pages, call->count);
}

int pages_warm(const struct cache *cache, struct sacache_warm *call)
{
	return submit(cache, call->fd, SACACHE_IOC_WARM, call, call->pages, call->count);
}
