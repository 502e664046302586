// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "sysfs.h"

static __printf(2, 0) const char *format_path(char *path, const char *format, va_list args)
{
	vsnprintf(path, PATH_MAX, format, args);
	return path;
}

static bool read_line(const char *path, char *buf, size_t size)
{
	FILE *file = fopen(path, "re");
	bool done = file && fgets(buf, size, file);

	if (file)
		fclose(file);
	buf[done ? strcspn(buf, "\n") : 0] = '\0';
	return done;
}

bool sysfs_read(char *buf, size_t size, const char *format, ...)
{
	char path[PATH_MAX];
	va_list args;

	va_start(args, format);
	format_path(path, format, args);
	va_end(args);
	return read_line(path, buf, size);
}

bool sysfs_write(const char *text, const char *format, ...)
{
	char path[PATH_MAX];
	va_list args;
	bool done;
	int fd;

	va_start(args, format);
	fd = open(format_path(path, format, args), O_WRONLY | O_CLOEXEC);
	va_end(args);
	if (fd < 0)
		return false;
	done = write(fd, text, strlen(text)) >= 0;
	close(fd);
	return done;
}

long long sysfs_number(const char *format, ...)
{
	char path[PATH_MAX], text[32];
	va_list args;

	va_start(args, format);
	format_path(path, format, args);
	va_end(args);
	return read_line(path, text, sizeof(text)) ? strtoll(text, NULL, 10) : -1;
}

size_t sysfs_glob(glob_t *matches, const char *format, ...)
{
	char pattern[PATH_MAX];
	va_list args;

	memset(matches, 0, sizeof(*matches));
	va_start(args, format);
	glob(format_path(pattern, format, args), 0, NULL, matches);
	va_end(args);
	return matches->gl_pathc;
}

bool parse_device_number(const char *text, dev_t *number)
{
	static const char digits[] = "0123456789";
	size_t first = strspn(text, digits);
	const char *second = text + first + 1;

	if (!first || text[first] != ':' || !*second || second[strspn(second, digits)])
		return false;
	*number = makedev(strtoul(text, NULL, 10), strtoul(second, NULL, 10));
	return true;
}

bool blockdev_at(struct blockdev *device, const char *format, ...)
{
	char path[PATH_MAX], number[32];
	va_list args;

	va_start(args, format);
	format_path(path, format, args);
	va_end(args);
	if (!realpath(path, device->dir) ||
	    !sysfs_read(number, sizeof(number), "%s/dev", device->dir))
		return false;
	scnprintf(device->name, sizeof(device->name), "%s", basename(device->dir));
	return parse_device_number(number, &device->number);
}

bool blockdev_find(struct blockdev *device, const char *text)
{
	struct stat status;

	if (!parse_device_number(text, &status.st_rdev)) {
		if (stat(text, &status))
			return false;
		errno = ENOTBLK;
		if (!S_ISBLK(status.st_mode))
			return false;
	}
	return blockdev_at(device, "/sys/dev/block/%u:%u", major(status.st_rdev),
			   minor(status.st_rdev));
}

bool blockdev_find_named(struct blockdev *device, const char *text)
{
	char path[PATH_MAX];

	scnprintf(path, sizeof(path), "/dev/%s", text);
	return blockdev_find(device, text) || blockdev_find(device, path);
}

size_t blockdev_partitions(const struct blockdev *disk, glob_t *matches)
{
	return sysfs_glob(matches, "%s/%s*[0-9]", disk->dir, disk->name);
}
