// SPDX-License-Identifier: GPL-2.0
#include <blkid/blkid.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "identity.h"

/* Lists hold what these give, so a new one goes at the end. */
static const char *const hardware_files[] = {
	"dm/uuid", "md/uuid", "wwid", "device/wwid", "serial", "device/serial", "loop/backing_file",
};

/* Where the cache starts on its lower device, in bytes. */
static u64 start_of(const struct cache *cache)
{
	char line[DM_LINE_LEN];

	if (!cache->is_dm || !dm_table_line(&cache->disk, DM_TARGET, line))
		return 0;
	return strtoull(line + strcspn(line, " "), NULL, 10) * SECTOR_SIZE;
}

static u64 number_or_zero(const struct blockdev *device, const char *file)
{
	long long number = sysfs_number("%s/%s", device->dir, file);

	return number < 0 ? 0 : number;
}

static void describe(char *id, const char *text, u64 start)
{
	scnprintf(id, ID_LEN, start ? "%s at byte %llu" : "%s", text, start);
}

static void read_hardware(char *id, const struct blockdev *lower, u64 start)
{
	struct blockdev disk;
	char text[ID_LEN];

	if (!number_or_zero(lower, "partition") || !blockdev_at(&disk, "%s/..", lower->dir))
		disk = *lower;
	start += number_or_zero(lower, "start") * SECTOR_SIZE;
	start += number_or_zero(&disk, "loop/offset");
	for (size_t i = 0; i < ARRAY_SIZE(hardware_files) && !*id; i++)
		if (sysfs_read(text, sizeof(text), "%s/%s", disk.dir, hardware_files[i]) &&
		    text[strspn(text, " ")])
			describe(id, text, start);
}

/*
 * From the lower device, so that the probe leaves nothing in the cache. That device's page cache
 * sees none of the cache's writes, so it is emptied before and after.
 */
static void read_content(struct identity *identity, const struct cache *cache)
{
	blkid_probe probe = allocated(blkid_new_probe());
	char path[PATH_MAX];
	const char *uuid;
	int fd;

	scnprintf(path, sizeof(path), "/dev/%s", cache->lower.name);
	fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	if (fd >= 0) {
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
		if (!blkid_probe_set_device(probe, fd, start_of(cache), identity->size) &&
		    !blkid_probe_enable_partitions(probe, true) && !blkid_do_safeprobe(probe) &&
		    (!blkid_probe_lookup_value(probe, "UUID_SUB", &uuid, NULL) ||
		     !blkid_probe_lookup_value(probe, "UUID", &uuid, NULL) ||
		     !blkid_probe_lookup_value(probe, "PTUUID", &uuid, NULL)))
			describe(identity->content, uuid, 0);
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
		close(fd);
	}
	blkid_free_probe(probe);
}

static void read_sysfs(struct identity *identity, const struct cache *cache)
{
	/* The device that "attach" makes is another each time, but the volume is not. */
	const struct blockdev *device = cache->attached ? &cache->disk : &cache->lower;
	u64 start = start_of(cache);
	char name[NAME_MAX + 1];
	bool mapped = sysfs_read(name, sizeof(name), "%s/dm/name", device->dir);

	*identity = (struct identity){ .size = number_or_zero(&cache->disk, "size") * SECTOR_SIZE };
	describe(identity->name, mapped ? name : device->name, start);
	read_hardware(identity->hardware, device, start);
}

void identity_read(struct identity *identity, const struct cache *cache)
{
	read_sysfs(identity, cache);
	read_content(identity, cache);
}

static int compare(const char *path, const char *what, const char *saved, const char *now)
{
	if (!strcmp(saved, now))
		return 0;
	return fail("%s is the list of another device: its %s is '%s', not '%s'. %s", path, what,
		    saved, now, "If the data is the same, use 'sacachectl warm --force'");
}

int identity_check(const struct identity *saved, const struct cache *cache, const char *path)
{
	struct identity now;

	read_sysfs(&now, cache);
	if (*saved->content)
		read_content(&now, cache);
	if (*now.content)
		return compare(path, "UUID", saved->content, now.content);
	if (*saved->hardware && *now.hardware)
		return compare(path, "ID", saved->hardware, now.hardware);
	/* A name is weak evidence, and devices seldom shrink. */
	if (saved->size > now.size && !strcmp(saved->name, now.name))
		return compare(path, "size", human(saved->size), human(now.size));
	return compare(path, "name", saved->name, now.name);
}
