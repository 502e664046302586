// SPDX-License-Identifier: GPL-2.0
#include <libmount.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cache.h"
#include "users.h"

static bool is_device(const char *path, const struct blockdev *device)
{
	struct stat status;

	return path && !stat(path, &status) && S_ISBLK(status.st_mode) &&
	       status.st_rdev == device->number;
}

static bool find_mounts(const struct blockdev *device, bool tell)
{
	struct libmnt_iter *iterator = allocated(mnt_new_iter(MNT_ITER_FORWARD));
	struct libmnt_table *table = allocated(mnt_new_table());
	struct libmnt_fs *fs;
	bool found = false;

	mnt_table_parse_file(table, "/proc/self/mountinfo");
	mnt_table_parse_swaps(table, NULL);
	while (!mnt_table_next_fs(table, iterator, &fs)) {
		if (mnt_fs_get_devno(fs) != device->number &&
		    !is_device(mnt_fs_get_srcpath(fs), device))
			continue;
		found = true;
		if (!tell)
			break;
		if (mnt_fs_is_swaparea(fs))
			report("/dev/%s is in use as swap: run swapoff first", device->name);
		else
			report("/dev/%s is mounted on %s: unmount it first", device->name,
			       mnt_fs_get_target(fs));
	}
	mnt_unref_table(table);
	mnt_free_iter(iterator);
	return found;
}

static void report_holder(const struct blockdev *device, const struct blockdev *holder)
{
	char name[NAME_MAX + 1];
	struct cache cache;

	if (sysfs_read(name, sizeof(name), "%s/dm/name", holder->dir))
		report("/dev/%s is held by /dev/mapper/%s: deactivate or remove that first",
		       device->name, name);
	else if (cache_from_disk(&cache, holder))
		report("/dev/%s is held by the cache %s: use that, or run 'sacachectl remove %s'",
		       device->name, cache.path, cache.name);
	else
		report("/dev/%s is held by /dev/%s: stop that first", device->name, holder->name);
}

static void report_processes(const struct blockdev *device)
{
	long reported = 0;
	char command[32];
	glob_t files;

	sysfs_glob(&files, "/proc/[0-9]*/fd/*");
	for (size_t i = 0; i < files.gl_pathc; i++) {
		long pid = strtol(files.gl_pathv[i] + strlen("/proc/"), NULL, 10);

		if (pid == reported || !is_device(files.gl_pathv[i], device))
			continue;
		sysfs_read(command, sizeof(command), "/proc/%ld/comm", pid);
		report("/dev/%s is open in process %ld (%s): end that first", device->name, pid,
		       command);
		reported = pid;
	}
	globfree(&files);
}

static bool find_users(const struct blockdev *device, bool tell)
{
	bool claimed = find_mounts(device, tell);
	struct blockdev other;
	glob_t found;

	claimed |= sysfs_glob(&found, "%s/holders/*", device->dir) > 0;
	for (size_t i = 0; tell && i < found.gl_pathc; i++)
		if (blockdev_at(&other, "%s", found.gl_pathv[i]))
			report_holder(device, &other);
	globfree(&found);
	if (tell)
		report_processes(device);

	blockdev_partitions(device, &found);
	for (size_t i = 0; i < found.gl_pathc; i++)
		if (blockdev_at(&other, "%s", found.gl_pathv[i]))
			claimed |= find_users(&other, tell);
	globfree(&found);
	return claimed;
}

void report_users(const struct blockdev *device)
{
	find_users(device, true);
}

bool is_claimed(const struct blockdev *device)
{
	return find_users(device, false);
}
