// SPDX-License-Identifier: GPL-2.0
/* The list of disks, and the rules that keep their names and their partitions' names unique. */
#define pr_fmt(fmt) "sacache: " fmt

#include <linux/ctype.h>

#include "../uapi/sacache_ioctl.h"
#include "gendisk.h"

#define PREFIX		"sacache"
/* How much of a shortened name fits before '~', the longest minor and a partition's suffix. */
#define SHORT_LEN	((int)(DISK_NAME_LEN - sizeof("~1048575p255")))
#define EVERY_PARTITION	(-1)

static_assert(sizeof(PREFIX "-") + SACACHE_NAME_LEN - 1 <= DISK_NAME_LEN);

/* Newest first, so that a cache is removed before any cache that it stacks on. */
static LIST_HEAD(disks);
/* Protects the list. It is never held across I/O or an allocation. */
static DEFINE_MUTEX(disks_lock);

static int make_name(char *disk_name, const char *name, struct sac_error *error)
{
	for (const char *c = name; *c; c++)
		if (!isascii(*c) || !(isalnum(*c) || strchr("_-.", *c)))
			return sac_fail(error, -EINVAL,
					"bad name: use letters, digits, '_', '-' and '.'");
	snprintf(disk_name, DISK_NAME_LEN, PREFIX "%s%s", *name ? "-" : "", name);
	return 0;
}

static struct sac_disk *find_disk(const char *disk_name)
{
	struct sac_disk *disk;

	list_for_each_entry(disk, &disks, link)
		if (!strcmp(disk->name, disk_name))
			return disk;
	return NULL;
}

/* What the kernel puts between a disk's name and a partition's number. */
static const char *separator(const char *name)
{
	return isdigit(name[strlen(name) - 1]) ? "p" : "";
}

/*
 * Returns the number of the partition of @disk that would have @other's name, or 0 if none would.
 * For names such as db1 and db1p, whose partitions are both called db1pN, it returns
 * EVERY_PARTITION.
 */
static int clashing_partition(const struct sac_disk *disk, const struct sac_disk *other)
{
	char stem[DISK_NAME_LEN + 1], others[DISK_NAME_LEN + 1];
	int len = scnprintf(stem, sizeof(stem), "%s%s", disk->name, separator(disk->name));
	u8 number;

	if (disk == other)
		return 0;
	scnprintf(others, sizeof(others), "%s%s", other->name, separator(other->name));
	if (!strcmp(stem, others))
		return EVERY_PARTITION;
	if (strncmp(stem, other->name, len) || other->name[len] == '0' ||
	    kstrtou8(other->name + len, 10, &number))
		return 0;
	return number;
}

static bool has_partition(const struct sac_disk *disk, int number)
{
	return xa_load(&disk->gendisk->part_tbl, number) ||
	       (disk->expected && xa_load(&disk->expected->part_tbl, number));
}

static int check_pair(const struct sac_disk *disk, const struct sac_disk *other,
		      struct sac_error *error)
{
	int clash = clashing_partition(disk, other);

	for (int n = 1; clash && n < DISK_MAX_PARTS; n++)
		if (has_partition(disk, n) &&
		    (clash == EVERY_PARTITION ? has_partition(other, n) : clash == n))
			return sac_fail(error, -EEXIST,
					"/dev/%s%s%d would exist twice, once as a partition of %s: choose another name",
					disk->name, separator(disk->name), n, disk->name);
	return 0;
}

static int check_clashes(const struct sac_disk *disk, struct sac_error *error)
{
	struct sac_disk *other;
	int err = 0;

	list_for_each_entry(other, &disks, link)
		err = err ?: check_pair(disk, other, error) ?: check_pair(other, disk, error);
	return err;
}

/*
 * The kernel names a new partition without asking the driver. So a disk takes no new partitions
 * while their names could clash with another disk's.
 */
static void restrict_partitions(struct sac_disk *disk)
{
	struct sac_disk *other;
	bool allow = true;

	list_for_each_entry(other, &disks, link) {
		if (disk->expected || !clashing_partition(disk, other))
			continue;
		allow = false;
		if (sac_takes_partitions(disk->gendisk))
			pr_notice("%s: it takes no new partitions while %s exists, whose name they might need\n",
				  disk->name, other->name);
		break;
	}
	sac_allow_partitions(disk->gendisk, allow);
}

/*
 * Decides again for each disk whose partitions could clash with @changed, which has come or gone.
 */
static void restrict_clashing(const struct sac_disk *changed)
{
	struct sac_disk *disk;

	list_for_each_entry(disk, &disks, link)
		if (clashing_partition(disk, changed))
			restrict_partitions(disk);
}

int sac_name_take(struct sac_disk *disk, const char *name, struct sac_error *error)
{
	int err = make_name(disk->name, name, error);

	if (err)
		return err;
	strscpy(disk->gendisk->disk_name, disk->name, DISK_NAME_LEN);
	mutex_lock(&disks_lock);
	if (find_disk(disk->name))
		err = sac_fail(error, -EEXIST, "/dev/%s exists already: choose another name",
			       disk->name);
	err = err ?: check_clashes(disk, error);
	if (!err) {
		list_add(&disk->link, &disks);
		restrict_clashing(disk);
	}
	mutex_unlock(&disks_lock);
	return err;
}

void sac_name_give_back(struct sac_disk *disk)
{
	mutex_lock(&disks_lock);
	list_del(&disk->link);
	restrict_clashing(disk);
	mutex_unlock(&disks_lock);
}

int sac_name_expect(struct sac_disk *disk, struct gendisk *table, struct sac_error *error)
{
	int err;

	mutex_lock(&disks_lock);
	disk->expected = table;
	err = table ? check_clashes(disk, error) : 0;
	if (err)
		disk->expected = NULL;
	else
		restrict_partitions(disk);
	mutex_unlock(&disks_lock);
	return err;
}

/*
 * A filesystem registers in sysfs under the "%pg" name of its device, which is cut to 31
 * characters, so two partitions of a disk with a long name could collide. "%pg" reads disk_name, so
 * this shortens disk_name, but only if a partition needs it. The paths in /dev and /sys do not
 * change, since they were fixed when the disk was added.
 */
void sac_name_fit_partitions(struct sac_disk *disk)
{
	struct gendisk *gendisk = disk->gendisk;
	char *name = gendisk->disk_name;
	unsigned long number, last = 0;
	struct block_device *part;

	xa_for_each(&gendisk->part_tbl, number, part)
		last = number;
	if (last && snprintf(NULL, 0, "%s%s%lu", name, separator(name), last) >= DISK_NAME_LEN)
		snprintf(name + SHORT_LEN, DISK_NAME_LEN - SHORT_LEN, "~%d", gendisk->first_minor);
}

struct sac_disk *sac_name_find(const char *name, struct sac_error *error)
{
	char disk_name[DISK_NAME_LEN];
	struct sac_disk *disk;
	int err = make_name(disk_name, name, error);

	if (err)
		return ERR_PTR(err);
	mutex_lock(&disks_lock);
	disk = find_disk(disk_name);
	if (disk)
		kref_get(&disk->ref);
	mutex_unlock(&disks_lock);
	return disk ?: ERR_PTR(sac_fail(error, -ENOENT, "there is no cache %s: see sacachectl list",
					disk_name));
}

struct sac_disk *sac_name_newest(void)
{
	struct sac_disk *disk;

	mutex_lock(&disks_lock);
	disk = list_first_entry_or_null(&disks, struct sac_disk, link);
	if (disk)
		kref_get(&disk->ref);
	mutex_unlock(&disks_lock);
	return disk;
}
