/* SPDX-License-Identifier: GPL-2.0 */
/* Block devices as sysfs shows them. Nothing here prints. */
#ifndef SACACHECTL_SYSFS_H
#define SACACHECTL_SYSFS_H

#include <glob.h>
#include <limits.h>
#include <sys/types.h>

#include "util.h"

struct blockdev {
	dev_t number;
	char name[NAME_MAX + 1];	/* the kernel's, such as "dm-3" */
	char dir[PATH_MAX];		/* under /sys/devices */
};

/* Reads the first line of a file. */
__printf(3, 4) bool sysfs_read(char *buf, size_t size, const char *format, ...);
/* Sets errno when it fails. */
__printf(2, 3) bool sysfs_write(const char *text, const char *format, ...);
/* Returns -1 if there is no such file. */
__printf(1, 2) long long sysfs_number(const char *format, ...);
/* Returns the number of matches. The caller calls globfree() even if there are none. */
__printf(2, 3) size_t sysfs_glob(glob_t *matches, const char *format, ...);

/* These set errno when they fail. The format names a device's sysfs folder, or a link to it. */
__printf(2, 3) bool blockdev_at(struct blockdev *device, const char *format, ...);
/* @text is a value of the key "device". */
bool blockdev_find(struct blockdev *device, const char *text);
/* For a command line, which may also name a logical volume as LVM does: GROUP/VOLUME. */
bool blockdev_find_named(struct blockdev *device, const char *text);
/* Finds the partitions of @disk, as paths for blockdev_at(). */
size_t blockdev_partitions(const struct blockdev *disk, glob_t *matches);

/* Returns true if @text has the form major:minor. */
bool parse_device_number(const char *text, dev_t *number);

#endif /* SACACHECTL_SYSFS_H */
