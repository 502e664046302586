// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "dm.h"
#include "stripe.h"

#define NO_NODE		(-1)
#define MANY_NODES	(-2)
#define BY_HAND		"write placement=stripe:CHUNK:NODE:NODE... yourself, or use placement=hash"

/* The values of md's "layout" for RAID 5 and 6. */
enum { LEFT_ASYMMETRIC, RIGHT_ASYMMETRIC, LEFT_SYMMETRIC, RIGHT_SYMMETRIC };

struct md_array {
	long long level, layout, drives, parities;
};

static int common_node(int a, int b)
{
	if (a == NO_NODE || b == NO_NODE)
		return a == NO_NODE ? b : a;
	return a == b ? a : MANY_NODES;
}

/* Looks below stacked devices, at an NVMe subsystem's controllers, then up towards the bus. */
static int node_of(const char *dir)
{
	char path[PATH_MAX];
	int node = NO_NODE;
	glob_t found;

	if (!realpath(dir, path))
		return NO_NODE;
	if (sysfs_number("%s/partition", path) > 0)
		*strrchr(path, '/') = '\0';
	if (!sysfs_glob(&found, "%s/slaves/*", path))
		sysfs_glob(&found, "%s/device/nvme*/device", path);
	for (size_t i = 0; i < found.gl_pathc; i++)
		if (!strstr(found.gl_pathv[i], "/device/nvme") ||
		    sysfs_number("%s/numa_node", found.gl_pathv[i]) >= 0)
			node = common_node(node, node_of(found.gl_pathv[i]));
	globfree(&found);
	for (; node == NO_NODE && *path; *strrchr(path, '/') = '\0')
		node = sysfs_number("%s/numa_node", path);
	return node;
}

static int drive_node(const struct blockdev *drive, u16 *out)
{
	int node = node_of(drive->dir);
	char online[64];

	sysfs_read(online, sizeof(online), "/sys/devices/system/node/online");
	if (node < 0 && !strpbrk(online, ",-"))
		node = strtol(online, NULL, 10);
	if (node < 0)
		return fail("/dev/%s is attached to %s NUMA node: " BY_HAND, drive->name,
			    node == NO_NODE ? "no particular" : "more than one");
	*out = node;
	return 0;
}

static int from_dm(char *line, struct sac_placement *placement)
{
	unsigned long stripes = strtoul(line, &line, 10);
	struct blockdev drive;

	if (stripes > SAC_MAX_STRIPES)
		return fail("the stripe has over %d drives: use placement=hash", SAC_MAX_STRIPES);
	placement->chunk = strtoull(line, &line, 10) * 512;
	placement->nr_stripes = stripes;
	line++;
	for (unsigned int i = 0; i < stripes; i++) {
		const char *number = strsep(&line, " ");

		if (!strsep(&line, " ") || !blockdev_find(&drive, number))
			return fail("drive %u of the stripe is gone: repair the array first", i);
		if (drive_node(&drive, &placement->node[i]))
			return -1;
	}
	return 0;
}

/* Which drive holds a chunk. RAID 5 and 6 move the parity by one drive in each row. */
static unsigned int md_drive(const struct md_array *md, unsigned int chunk)
{
	unsigned int column = chunk % (md->drives - md->parities);
	unsigned int parity = chunk / (md->drives - md->parities);

	if (md->level < 5)
		return column;
	if (md->layout == LEFT_ASYMMETRIC || md->layout == LEFT_SYMMETRIC)
		parity = md->drives - 1 - parity;
	if (md->layout >= LEFT_SYMMETRIC)
		return (parity + md->parities + column) % md->drives;
	return column + (column >= parity);
}

static bool read_md(const struct blockdev *array, struct md_array *md)
{
	char level[32];

	sysfs_read(level, sizeof(level), "%s/md/level", array->dir);
	md->level = strncmp(level, "raid", 4) ? -1 : strtol(level + 4, NULL, 10);
	md->layout = sysfs_number("%s/md/layout", array->dir);
	md->drives = sysfs_number("%s/md/raid_disks", array->dir);
	md->parities = md->level == 6 ? 2 : md->level > 0;
	if (md->level == 5)
		return md->layout <= RIGHT_SYMMETRIC;
	if (md->level == 6)
		return md->layout == LEFT_SYMMETRIC || md->layout == RIGHT_SYMMETRIC;
	return md->level == 0 || md->level == 4;
}

static int from_md(const struct blockdev *array, struct sac_placement *placement)
{
	u16 nodes[SAC_MAX_STRIPES];
	struct blockdev drive;
	struct md_array md;
	long long period;

	if (!read_md(array, &md))
		return fail("/dev/%s is not RAID 0, 4, 5 or 6 in a usual layout: " BY_HAND,
			    array->name);
	period = (md.drives - md.parities) * (md.level < 5 ? 1 : md.drives);
	if (period > SAC_MAX_STRIPES || md.drives > SAC_MAX_STRIPES)
		return fail("/dev/%s repeats after %lld chunks, and at most %d can be placed: %s",
			    array->name, period, SAC_MAX_STRIPES, "use placement=hash");
	for (int i = 0; i < md.drives; i++) {
		if (!blockdev_at(&drive, "%s/md/rd%d/block", array->dir, i))
			return fail("/dev/%s lacks drive %d: repair it first", array->name, i);
		if (!md.level && sysfs_number("%s/md/rd%d/size", array->dir, i) !=
				 sysfs_number("%s/md/rd0/size", array->dir))
			return fail("the drives of /dev/%s differ in size, so its stripes do: %s",
				    array->name, BY_HAND);
		if (drive_node(&drive, &nodes[i]))
			return -1;
	}
	placement->chunk = sysfs_number("%s/md/chunk_size", array->dir);
	placement->nr_stripes = period;
	for (unsigned int chunk = 0; chunk < period; chunk++)
		placement->node[chunk] = nodes[md_drive(&md, chunk)];
	return 0;
}

int stripe_placement(const struct blockdev *array, struct sac_placement *placement)
{
	char line[DM_LINE_LEN];
	int err;

	if (sysfs_number("%s/md/raid_disks", array->dir) > 0)
		err = from_md(array, placement);
	else if (dm_table_line(array, "striped", line))
		err = from_dm(line, placement);
	else
		err = fail("/dev/%s is neither an md array nor a dm device of one stripe: " BY_HAND,
			   array->name);
	if (!err && placement->chunk % SAC_PAGE_SIZE)
		return fail("the chunks of /dev/%s are not whole 4K pages: use placement=hash",
			    array->name);
	return err;
}
