// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "inside.h"
#include "udev.h"
#include "users.h"

#define LOWER_LINKS	"disk/sacache-lower"
#define PV_LINKS	"/dev/disk/by-id/lvm-pv-uuid-"
#define FOLDER_TRIES	500
#define FOLDER_WAIT_US	10000
/* The kernel takes a synthetic event's arguments only after a UUID. */
#define TRIED_ARGUMENTS	"00000000-0000-0000-0000-000000000000 SACACHE=tried"

static const char *property(const char *name)
{
	return getenv(name) ?: "";
}

/* Returns the next of the links in @links, which it cuts up. */
static char *next_link(char **links)
{
	char *link = strsep(links, " ");

	return link && *link ? link : NULL;
}

/* LVM's rule makes this link, but only for a device that it is shown. */
static bool is_pv_link(const char *path)
{
	return !strcmp(property("ID_FS_TYPE"), "LVM2_member") &&
	       !strncasecmp(path, PV_LINKS, strlen(PV_LINKS)) &&
	       !strcasecmp(path + strlen(PV_LINKS), property("ID_FS_UUID_ENC"));
}

/* The links of this event do not exist yet, and one by UUID may already lead to the cache. */
static bool spec_names(const struct spec *spec, const struct blockdev *device)
{
	char *links = allocated(strdup(property("DEVLINKS"))), *rest = links, *link;
	bool match = spec->number == device->number;

	while (!match && (link = next_link(&rest)))
		match = !strcasecmp(link, spec->settings.device);
	free(links);
	return match || is_pv_link(spec->settings.device);
}

/* Sets @unsure if no line names @device, and some line's device is not present. */
static bool find_in_config(const char *path, const struct blockdev *device, char *name,
			   bool *unsure)
{
	bool found = false, absent = false;
	struct config config;

	if (access(path, F_OK) || config_read(&config, path))
		return false;
	for (size_t i = 0; i < config.count && !found; i++) {
		found = spec_names(&config.specs[i], device);
		if (found)
			scnprintf(name, NAME_MAX + 1, "%s", config.specs[i].name);
		else
			absent |= !config.specs[i].number;
	}
	config_free(&config);
	*unsure = absent && !found;
	return found;
}

static bool find_holder(const struct blockdev *device, char *name)
{
	struct blockdev holder;
	struct cache cache;
	bool found = false;
	glob_t holders;

	sysfs_glob(&holders, "%s/holders/*", device->dir);
	for (size_t i = 0; i < holders.gl_pathc && !found; i++)
		found = blockdev_at(&holder, "%s", holders.gl_pathv[i]) &&
			cache_from_disk(&cache, &holder) && cache_lies_on(&cache, device);
	globfree(&holders);
	if (found)
		scnprintf(name, NAME_MAX + 1, "%s", cache.name);
	return found;
}

static bool starts_with(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

/* Ends SACACHE_LINKS with the links that do not come from what the device holds. */
static void print_own_links(bool below_partition_table)
{
	char *links = allocated(strdup(property("DEVLINKS"))), *rest = links, *link;

	while ((link = next_link(&rest)))
		if (!starts_with(link, "/dev/disk/by-uuid/") &&
		    !starts_with(link, "/dev/disk/by-label/") &&
		    !(below_partition_table && starts_with(link, "/dev/disk/by-part")))
			printf(" %s", link + strlen("/dev/"));
	putchar('\n');
	free(links);
}

/* A disk and a dm target may share a name, so there is also a link that is the device's alone. */
static void hide(const struct blockdev *device, const char *name, bool below_partition_table)
{
	printf("SACACHE_HIDDEN=%s\nSACACHE_LINKS=" LOWER_LINKS "/%s", name, name);
	if (below_partition_table)
		printf("-part%s", property("PARTN"));
	printf(" " LOWER_LINKS "/@%s", device->name);
	print_own_links(below_partition_table);
}

static bool any_link_taken(const struct cache *cache)
{
	char *links = allocated(strdup(property("DEVLINKS"))), *rest = links, *link;
	bool taken = false;

	while (!taken && (link = next_link(&rest)))
		taken = inside_link_taken(cache, link);
	free(links);
	return taken;
}

/* For the cache's own device, or a partition of it. */
static void describe_cache(const struct cache *cache, bool whole)
{
	const char *concealed = inside_concealed(cache);

	if (inside_shares_links(cache))
		printf("SACACHE_PRIORITY=%d\n", inside_link_priority(cache, any_link_taken(cache)));
	if (!whole)
		return;
	printf("SACACHE_LOWER=%s\n", cache->lower.dir);
	if (!sysfs_number("%s/sacache/partition_scan", cache->disk.dir))
		puts("SACACHE_UNSCANNED=1");
	if (!concealed)
		return;
	printf("SACACHE_CONCEALED=%s\nSACACHE_LINKS=" LOWER_LINKS "/@%s", concealed,
	       cache->disk.name);
	print_own_links(false);
}

/* A disk is announced just before its folder is there, and LVM acts on that first event. */
static void await_folder(const struct blockdev *disk)
{
	for (int try = 0; try < FOLDER_TRIES && sysfs_number("%s/size", disk->dir) >= 0 &&
	     sysfs_number("%s/sacache/stats/read_hits", disk->dir) < 0; try++)
		usleep(FOLDER_WAIT_US);
}

int udev_print_properties(const char *config_path)
{
	char name[NAME_MAX + 1];
	struct blockdev device, disk;
	struct cache cache;
	bool on_cache, waits, unsure = false;

	if (!blockdev_at(&device, "/sys%s", property("DEVPATH")))
		return fail("'udev' is for udev's rules, which name a block device in DEVPATH");
	if (*property("SACACHE_HIDDEN")) {
		hide(&device, property("SACACHE_HIDDEN"), true);
		return 0;
	}

	if (sysfs_number("%s/partition", device.dir) < 0 ||
	    !blockdev_at(&disk, "%s/..", device.dir))
		disk = device;
	if (starts_with(disk.name, UNNAMED))
		await_folder(&disk);
	/* A volume must keep its links when a cache is attached, or systemd unmounts it. */
	on_cache = cache_from_disk(&cache, &disk) && !cache.attached;
	if (on_cache && cache.lower.name[0])
		describe_cache(&cache, disk.number == device.number);

	waits = !on_cache && !starts_with(disk.name, UNNAMED) && !*property("SACACHE_TRIED") &&
		find_in_config(config_path, &device, name, &unsure);
	if (waits)
		printf("SACACHE_START=%s\n", name);
	/* systemd may unmount a file system whose link disappears. */
	if (find_holder(&device, name) || (waits && !is_claimed(&device)))
		hide(&device, name, false);
	else if (unsure && !is_claimed(&device))
		puts("SACACHE_UNSURE=1");
	return 0;
}

static void send_events(const struct blockdev *device, const char *action)
{
	glob_t partitions;
	char event[128];

	scnprintf(event, sizeof(event), "%s " TRIED_ARGUMENTS, action);
	sysfs_write(event, "%s/uevent", device->dir);
	blockdev_partitions(device, &partitions);
	for (size_t i = 0; i < partitions.gl_pathc; i++)
		sysfs_write(event, "%s/uevent", partitions.gl_pathv[i]);
	globfree(&partitions);
}

void udev_stop_waiting(const struct blockdev *lower, bool cached)
{
	send_events(lower, "change");
	/* LVM activates an md array's volumes on "change", but a plain disk's only on "add". */
	if (!cached)
		send_events(lower, "add");
}

bool udev_lower_device(const char *name, struct blockdev *lower)
{
	char link[PATH_MAX];

	scnprintf(link, sizeof(link), "/dev/" LOWER_LINKS "/%s", name);
	return blockdev_find(lower, link);
}
