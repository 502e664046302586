// SPDX-License-Identifier: GPL-2.0
#include <libdevmapper.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "inside.h"

#define RECORD_LEN 64

/* Finds a line of udev's record of @device. libudev would not tell a link's priority. */
static bool recorded(const struct blockdev *device, const char *start, char *rest)
{
	char path[PATH_MAX], *line = NULL;
	bool found = false;
	size_t size;
	FILE *file;

	scnprintf(path, sizeof(path), "/run/udev/data/b%u:%u", major(device->number),
		  minor(device->number));
	file = fopen(path, "re");
	if (!file)
		return false;
	while (!found && getline(&line, &size, file) > 0)
		found = !strncmp(line, start, strlen(start));
	if (found && rest)
		scnprintf(rest, RECORD_LEN, "%s", line + strlen(start));
	free(line);
	fclose(file);
	return found;
}

u16 inside_udev_flags(const struct blockdev *device)
{
	static const struct {
		const char *record;
		u16 flag;
	} flags[] = {
		{ "E:DM_UDEV_DISABLE_DM_RULES_FLAG=1", DM_UDEV_DISABLE_DM_RULES_FLAG },
		{ "E:DM_UDEV_DISABLE_SUBSYSTEM_RULES_FLAG=1",
		  DM_UDEV_DISABLE_SUBSYSTEM_RULES_FLAG },
		{ "E:DM_UDEV_DISABLE_DISK_RULES_FLAG=1", DM_UDEV_DISABLE_DISK_RULES_FLAG },
		{ "E:DM_UDEV_DISABLE_OTHER_RULES_FLAG=1", DM_UDEV_DISABLE_OTHER_RULES_FLAG },
		{ "E:DM_UDEV_LOW_PRIORITY_FLAG=1", DM_UDEV_LOW_PRIORITY_FLAG },
	};
	u16 found = 0;

	for (size_t i = 0; i < ARRAY_SIZE(flags); i++)
		if (recorded(device, flags[i].record, NULL))
			found |= flags[i].flag;
	/* The rules set this one themselves, for a moment, and not the device's owner. */
	if (recorded(device, "E:DM_SUSPENDED=1", NULL) || recorded(device, "E:DM_NOSCAN=1", NULL))
		found &= ~DM_UDEV_DISABLE_OTHER_RULES_FLAG;
	return found;
}

/* Its owner has told udev to keep out, and not just for a moment. */
static bool is_private(const struct blockdev *device)
{
	if (recorded(device, "E:DM_SUSPENDED=1", NULL) || recorded(device, "E:DM_NOSCAN=1", NULL))
		return false;
	return recorded(device, "E:DM_UDEV_DISABLE_DISK_RULES_FLAG=1", NULL) ||
	       recorded(device, "E:UDEV_DISABLE_PERSISTENT_STORAGE_RULES_FLAG=1", NULL) ||
	       recorded(device, "E:SACACHE_CONCEALED=all", NULL);
}

/* LVM looks for no physical volume inside a logical one. */
static bool is_closed_to_lvm(const struct blockdev *device)
{
	char uuid[sizeof("LVM-")];

	return (sysfs_read(uuid, sizeof(uuid), "%s/dm/uuid", device->dir) &&
		!strcmp(uuid, "LVM-")) ||
	       recorded(device, "E:SACACHE_CONCEALED=lvm", NULL);
}

const char *inside_concealed(const struct cache *cache)
{
	if (!strcmp(cache->values[SAC_KEY_PROBE], "always"))
		return NULL;
	if (is_private(&cache->lower))
		return "all";
	return is_closed_to_lvm(&cache->lower) ? "lvm" : NULL;
}

bool inside_shares_links(const struct cache *cache)
{
	return !cache->is_dm || sysfs_number("%s/size", cache->disk.dir) ==
				sysfs_number("%s/size", cache->lower.dir);
}

static bool is_within(const struct blockdev *device, const struct blockdev *disk)
{
	size_t len = strlen(disk->dir);

	return !strncmp(device->dir, disk->dir, len) && strchr("/", device->dir[len]);
}

bool inside_link_taken(const struct cache *cache, const char *link)
{
	struct blockdev owner;

	return blockdev_find(&owner, link) && !is_within(&owner, &cache->disk) &&
	       !is_within(&owner, &cache->lower);
}

/*
 * Among equals, udev gives a link to the device that it saw last. So at the lower device's priority
 * the cache takes that device's links over, and just below it, it takes nobody else's.
 */
int inside_link_priority(const struct cache *cache, bool taken)
{
	static const int known[] = { 100, 50, 0, -1, -100, -101 };
	char text[RECORD_LEN];
	long most = (recorded(&cache->lower, "L:", text) ? strtol(text, NULL, 10) : 0) - taken;
	size_t i = 0;

	while (i < ARRAY_SIZE(known) - 1 && known[i] > most)
		i++;
	return known[i];
}
